"""Finds the fits that are drawn with no clearance, which general tolerances then jam."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any

from ...errors import listed
from .entries import Entry
from .seam import Pick

_TOUCHING = 1e-3
_LISTED = 3


def _surface(pick: Pick, mesh_size: float | None) -> Any:
    return pick.solid.mesh(mesh_size).faces[pick.face].surface


def _is_tight_round(a: Any, b: Any) -> bool:
    is_round = a.kind == b.kind and a.kind in ("cylinder", "sphere")
    return bool(is_round and a.convex != b.convex and abs(a.radius - b.radius) < _TOUCHING)


def tight_fit_notes(entries: Sequence[Entry], mesh_size: float | None) -> list[str]:
    """A note on the pins, balls and slots that are drawn line to line and have no size."""
    sized = {(p.solid.part, p.face) for e in entries if e.kind == "size" for p in e.all_picks}
    tight, planes = [], defaultdict(list)
    for entry in entries:
        if entry.kind != "contact" or entry.settings["kind"] == "fixed":
            continue
        a, b = sorted(entry.all_picks, key=lambda pick: pick.solid.name)
        if any((pick.solid.part, pick.face) in sized for pick in (a, b)):
            continue
        first, second = _surface(a, mesh_size), _surface(b, mesh_size)
        if _is_tight_round(first, second):
            tight.append(entry.label)
        elif first.kind == second.kind == "plane" and entry.settings["kind"] is None:
            planes[a.solid, b.solid].append((entry.label, first.normal))
    for sides in planes.values():
        pairs = combinations(sides, 2)
        tight += [label for (label, one), (_, other) in pairs if one @ other < _TOUCHING - 1][:1]
    if not tight:
        return []
    note = (
        f"Fits drawn line to line, with no clearance: {len(tight)}. General tolerances make the "
        "inner part the larger in about half of the samples of each, and those do not assemble. "
        'Give such faces a size, such as H7 and g6, or make the contact "fixed" if it is a press '
        f"fit or a thread. They are: {listed(tight, _LISTED)}."
    )
    return [note]
