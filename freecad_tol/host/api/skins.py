"""The calls that hand whole skin shapes on, and that take scans apart."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import FreeCAD

from ...errors import TolError
from .. import scans
from ..scan_tasks import decomposing
from ..whole_skins import add_meshes, stitching
from .base import StudyBase

if TYPE_CHECKING:
    from ...skin.generators import Decomposition


class Skins(StudyBase):
    def export_skins(
        self,
        path: Any,
        seed: int = 0,
        sample: int = 0,
        magnification: float = 1.0,
        method: str = "global",
        parts: Any = None,
    ) -> Path:
        """Write the skin shapes that ``generate`` shows as STL, PLY or OBJ, by the extension."""
        from ...exchange.skins import write_skins

        if not isinstance(path, str | os.PathLike):
            raise TolError(f"The path must name a file, not {path!r}.")
        write_skins(path, stitching(self._model(), seed, sample, magnification, method, parts)())
        return Path(path)

    def add_meshes(
        self,
        seed: int = 0,
        sample: int = 0,
        magnification: float = 1.0,
        method: str = "global",
        parts: Any = None,
    ) -> list[Any]:
        """Add the same skin shapes as ordinary FreeCAD meshes, which the study then leaves be."""
        skins = stitching(self._model(), seed, sample, magnification, method, parts)()
        with self._change("Add skin meshes"):
            return add_meshes(self._doc, skins, seed, sample, magnification)

    def decompose(self, faces: Any, points: Any, generator: str = "dct") -> Decomposition:
        """A scan of some faces as a generator's modes. ``points`` is a file or an array."""
        found, notes = decomposing(self._model(), faces, points, generator)()
        for note in notes if scans.is_ambiguous(notes) else ():
            FreeCAD.Console.PrintWarning(f"{note}\n")
        return found
