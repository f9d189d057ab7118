"""Slow work on scans: read from the document at once, and worked out on any thread."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import freecad_tol

from ..study.authoring.entries import check_picks
from . import scans, values
from .job import Task
from .model import Model

if TYPE_CHECKING:
    from ..skin.generators import Decomposition
    from .instances import PlacedSolid


def _scanned(model: Model, faces: Any, who: str) -> tuple[PlacedSolid, tuple[int, ...]]:
    picks = model.layout.faces(faces, any_instance=True)
    check_picks("form", {"faces": picks}, who)
    return picks[0].solid, tuple(pick.face for pick in picks)


def learning(model: Model, given: dict[str, Any], obj: Any = None) -> Task:
    """``Study.form`` with scans, or an edit of ``obj`` that gives it new ones."""
    who = given.get("label") or "The form"
    solid, faces = _scanned(model, given["faces"], who)
    part = model.sound_part(solid, obj)

    def keep(learned: scans.Learned) -> Any:
        # The recipe can name the learned modes only once the item holds them.
        plain: dict[str, Any] = {**given, "recipe": "noise", "scans": None}
        study = freecad_tol.Study(model.doc)
        item = study.form(**plain) if obj is None else study.edit(obj, **plain)
        scans.write_learned(item, learned)
        return study.edit(item, recipe=given["recipe"])

    def work() -> scans.Learned:
        return scans.learn_from(part, solid.placement, faces, given["scans"], who)

    return Task("Learn form from scans", work, keep)


def decomposing(
    model: Model, faces: Any, points: Any, generator: Any
) -> Callable[[], tuple[Decomposition, list[str]]]:
    """The work gives the notes on the scan's registration too."""
    from ..skin.generators import decompose

    generator = values.text(generator, "The generator")
    solid, indices = _scanned(model, faces, "The decomposition")
    part, placement, points = model.sound_part(solid), solid.placement, scans.checked_points(points)

    def work() -> tuple[Decomposition, list[str]]:
        specimen, notes = scans.registered(part, placement, points)
        return decompose(part, indices, specimen, generator), notes

    return work
