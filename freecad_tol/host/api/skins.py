"""The call that adds whole skin shapes to the document."""

from __future__ import annotations

from typing import Any

from ...api.skins import SkinCalls, stitching
from ..storage.whole_skins import add_meshes
from .base import StudyBase


class Skins(StudyBase, SkinCalls):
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
