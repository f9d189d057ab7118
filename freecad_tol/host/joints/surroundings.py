"""The study's own items that bear on how its joints are treated."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...analyses.mechanism.joint import Joint, Mechanism
from ...assembly.definition import Body, FaceRef
from ...items.entries import Entry
from ...items.stages import make_stages
from ..shapes.instances import PlacedSolid
from ..shapes.paths import Layout

_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def with_surroundings(
    joints: list[Joint],
    solids: list[PlacedSolid],
    grounds: list[str],
    layout: Layout,
    entries: dict[Any, Entry],
    mesh_size: float | None,
) -> Mechanism:
    """What an earlier station has joined is rigid by the time that the joints are made."""
    *stations, last = make_stages(entries, (), ())
    contacts = [replace(c, kind="fixed") for station in stations for c in station.contacts]
    supports = [
        replace(support, shifts=_AXES, turns=_AXES)
        for station in stations
        for support in station.supports
        if support.other
    ]
    used = set(solids)
    sized: set[FaceRef] = set()
    for entry in entries.values():
        picks = entry.all_picks
        if entry.kind == "size":
            alike = [solid for solid in layout.solids if solid.part == picks[0].solid.part]
            sized.update(FaceRef(solid.name, pick.face) for solid in alike for pick in picks)
        elif entry.kind in ("ground", "contact", "support"):
            used.update(pick.solid for pick in picks)
    return Mechanism(
        tuple(Body(s.name, s.mesh(mesh_size), s.placement) for s in layout.solids if s in used),
        (*joints,),
        (*grounds, *last.grounds),
        (*contacts, *last.contacts),
        (*supports, *last.supports),
        frozenset(sized),
    )
