"""Finds the contacts of a document, without being misled by link sources that lie about."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import FreeCAD

from ...assembly.definition import Body
from ...errors import TolError
from ...items.contacts import missing_contacts
from ...items.entries import Entry
from ...study.roles import IGNORED
from ..model import DocumentModel
from ..shapes.instances import PlacedSolid, require_solids

_BURIED = 0.1
"""A link's source with more of its surface inside other parts is no part of the assembly."""
_TOUCHING = 1e-3


def stock_among(
    sources: Sequence[PlacedSolid], solids: Sequence[PlacedSolid], size: float | None
) -> list[PlacedSolid]:
    """The link sources that have no room among ``solids``, as they lie where they were modelled."""
    from ...analyses.joining.nearness import buried_share, nearest_faces

    bodies = {s: Body(s.name, s.mesh(size), s.placement) for s in solids} if sources else {}
    sure = [solid for solid in solids if solid not in sources]

    def is_clear(solid: PlacedSolid, others: Sequence[PlacedSolid]) -> bool:
        return buried_share(bodies[solid], [bodies[o] for o in others if o is not solid]) < _BURIED

    def touches_assembly(solid: PlacedSolid) -> bool:
        found = (nearest_faces(bodies[solid], bodies[other], _TOUCHING) for other in sure)
        return any(each.distance < _TOUCHING for each in found)

    kept = [solid for solid in sources if is_clear(solid, sure)]
    kept = [solid for solid in kept if is_clear(solid, kept) or touches_assembly(solid)]
    kept = [solid for solid in kept if is_clear(solid, kept)]
    return [solid for solid in sources if solid not in kept]


def _warn(text: str) -> None:
    FreeCAD.Console.PrintWarning(f"No contacts were sought on {text}\n")


def candidates(model: DocumentModel) -> tuple[list[PlacedSolid], list[PlacedSolid]]:
    """The solids that are surely in the assembly, and the link sources that have room to be."""
    size, solids = model.settings.mesh_size, []
    for solid in model.layout.solids:
        if (solid in model.named or not solid.is_spare) and model.role_of(solid).role != IGNORED:
            solid.require_sound()
            try:
                solid.mesh(size)
                solids.append(solid)
            except TolError as error:
                _warn(f"{solid.name}. {error}")
    sources = [solid for solid in solids if solid.is_source and solid not in model.named]
    if stock := stock_among(sources, solids, size):
        _warn(
            f"link sources that overlap other solids: {', '.join(s.name for s in stock)}. If one "
            "is a part of the assembly, ground it or give it a contact first."
        )
    sure = [solid for solid in solids if solid not in sources]
    return sure, [solid for solid in sources if solid not in stock]


def new_contacts(model: DocumentModel, max_gap: Any) -> list[Entry]:
    """The contacts that the study does not have yet, with no labels."""
    require_solids(model.doc, model.layout.solids)
    return missing_contacts(model, *candidates(model), max_gap)
