"""Finds the contacts of a document, without being misled by link sources that lie about."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

from ..study.authoring.contacts import missing_contacts
from ..study.authoring.entries import Entry
from .instances import PlacedSolid, require_solids
from .model import Model

_INTERFERENCE = 0.02
"""Solids that share more of the smaller one's volume collide; less may be a press fit."""
_TOUCHING = 1e-3


def _collide(a: Any, b: Any) -> bool:
    if not a.BoundBox.intersect(b.BoundBox):
        return False
    limit = _INTERFERENCE * min(a.Volume, b.Volume)
    box = a.BoundBox.intersected(b.BoundBox)
    if box.XLength * box.YLength * box.ZLength <= limit:
        return False
    try:
        return bool(a.common(b).Volume > limit)
    except Part.OCCError:
        return True


def candidates(model: Model) -> tuple[list[PlacedSolid], list[PlacedSolid]]:
    """The solids that are surely in the assembly, and the link sources that have room to be."""
    solids = model.layout.solids
    sure = [solid for solid in solids if not solid.is_source or solid in model.named]
    sources = [s for s in solids if s.is_source and not s.is_spare and s not in model.named]
    if not sources:
        return sure, []
    shapes = {solid: solid.place(solid.solid.shape) for solid in sure + sources}

    def is_clear(solid: PlacedSolid, others: list[PlacedSolid]) -> bool:
        return not any(_collide(shapes[solid], shapes[o]) for o in others if o is not solid)

    def touches_assembly(solid: PlacedSolid) -> bool:
        box = shapes[solid].BoundBox
        box.enlarge(_TOUCHING)
        near = [shapes[other] for other in sure if box.intersect(shapes[other].BoundBox)]
        return any(shapes[solid].distToShape(shape)[0] < _TOUCHING for shape in near)

    kept = [solid for solid in sources if is_clear(solid, sure)]
    kept = [solid for solid in kept if is_clear(solid, kept) or touches_assembly(solid)]
    kept = [solid for solid in kept if is_clear(solid, kept)]
    if dropped := [solid.name for solid in sources if solid not in kept]:
        FreeCAD.Console.PrintWarning(
            f"No contacts were sought on link sources that overlap other solids: "
            f"{', '.join(dropped)}. If one is a part of the assembly, ground it or give it a "
            "contact first.\n"
        )
    return sure, kept


def new_contacts(model: Model, max_gap: Any) -> list[Entry]:
    """The contacts that the study does not have yet, with no labels."""
    require_solids(model.doc, model.layout.solids)
    return missing_contacts(model, *candidates(model), max_gap)
