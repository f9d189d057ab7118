"""The calls that hand whole skin shapes on, and that take scans apart."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import TolError
from ..geometry.arrays import Floats
from ..items import values
from ..items.entries import check_picks
from ..items.model import StudyModel
from ..items.protocols import Solid
from ..study.options import STITCHING
from . import scans
from .base import StudyCalls

if TYPE_CHECKING:
    from ..geometry.arrays import Ints
    from ..skin.generators import Decomposition

    Skins = dict[str, tuple[Floats, Ints]]


def stitching(
    model: StudyModel, seed: Any, sample: Any, magnification: Any, method: Any, parts: Any = None
) -> Callable[[], Skins]:
    """Reads the study now. What it returns is safe on any thread."""
    from ..study.rigid.views import whole_skins

    seed, sample = values.draw(seed, sample)
    magnification = values.positive(magnification, "The magnification")
    draw = seed, sample, magnification, values.choice(method, "The stitching method", STITCHING)
    if parts is None:
        return partial(whole_skins, model.spec("skin"), *draw)
    return partial(whole_skins, model.skin_spec(named_solids(model, parts)), *draw)


def named_solids(model: StudyModel, parts: Any) -> list[Solid]:
    """The instances that one path, or a list of them, names."""
    is_path = (
        isinstance(parts, tuple) and len(parts) == 2 and hasattr(type(parts[0]), "getSubObject")
    )
    if not isinstance(parts, list | tuple) or (is_path and isinstance(parts[1], str)):
        parts = [parts]
    if not parts:
        raise TolError("No part is given. Choose at least one, or leave parts out for all.")
    return [model.layout.part(part).solid for part in parts]


def scanned(model: StudyModel, faces: Any, who: str) -> tuple[Solid, tuple[int, ...]]:
    picks = model.layout.faces(faces, any_instance=True)
    check_picks("form", {"faces": picks}, who)
    return picks[0].solid, tuple(pick.face for pick in picks)


def decomposing(
    model: StudyModel, faces: Any, points: Any, generator: Any
) -> Callable[[], tuple[Decomposition, list[str]]]:
    """The work gives the notes on the scan's registration too."""
    from ..skin.generators import decompose

    generator = values.text(generator, "The generator")
    solid, indices = scanned(model, faces, "The decomposition")
    part, placement, points = model.sound_part(solid), solid.placement, scans.checked_points(points)

    def work() -> tuple[Decomposition, list[str]]:
        specimen, notes = scans.registered(part, placement, points)
        return decompose(part, indices, specimen, generator), notes

    return work


class SkinCalls(StudyCalls):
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
        from ..exchange.skins import write_skins

        if not isinstance(path, str | os.PathLike):
            raise TolError(f"The path must name a file, not {path!r}.")
        write_skins(path, stitching(self._model(), seed, sample, magnification, method, parts)())
        return Path(path)

    def decompose(self, faces: Any, points: Any, generator: str = "dct") -> Decomposition:
        """A scan of some faces as a generator's modes. ``points`` is a file or an array."""
        found, notes = decomposing(self._model(), faces, points, generator)()
        for note in notes if scans.is_ambiguous(notes) else ():
            self._warn(note)
        return found
