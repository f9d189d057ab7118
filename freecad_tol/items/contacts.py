"""Finds the contacts that a study does not have yet."""

from __future__ import annotations

from typing import Any

from ..assembly.definition import Body
from ..errors import TolError
from . import values
from .entries import Entry
from .model import StudyModel
from .protocols import Solid


def missing_contacts(
    model: StudyModel, sure: list[Solid], sources: list[Solid], max_gap: Any
) -> list[Entry]:
    """Entries with no labels. ``sources`` count only if they touch the ``sure`` solids."""
    from ..assembly.contacts.detection import detect_contacts

    if max_gap is not None:
        max_gap = values.number(max_gap, "max_gap", "mm")
        if max_gap < 0:
            raise TolError(f"max_gap must not be negative, but is {max_gap:g}.")
    chosen = {*sure, *sources}
    solids = {solid.name: solid for solid in model.layout.solids if solid in chosen}
    for solid in solids.values():
        solid.require_sound()
    size = model.settings.mesh_size
    bodies = [Body(name, solid.mesh(size), solid.placement) for name, solid in solids.items()]
    found = [
        (
            model.pick(solids[c.first.body], c.first.face),
            model.pick(solids[c.second.body], c.second.face),
            c,
        )
        for c in detect_contacts(bodies, max_gap)
    ]
    # Sources that touch only one another are a heap beside the assembly.
    joined = set(sure)
    while more := {
        pick.solid
        for a, b, _ in found
        if (a.solid in joined) != (b.solid in joined)
        for pick in (a, b)
    }:
        joined |= more
    known = {frozenset(e.all_picks) for e in model.entries.values() if e.kind == "contact"}
    return [
        Entry("contact", "", {"a": [a], "b": [b]}, {"kind": contact.kind})
        for a, b, contact in found
        if a.solid in joined and frozenset((a, b)) not in known
    ]
