"""The fit of a screw or a dowel through two parts, as gaps between those parts alone.

A straight pin passes three rings if, in each direction, the middle ring's gap on one side and the
outer rings' on the other add up to zero or more. The pin's own pose drops out of that sum.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..affine import Affine
from .mates import SIDES, Mate, Rows
from .sorting import TOUCHING

_ROUND = np.arange(SIDES)
_OPPOSITE = np.roll(_ROUND, SIDES // 2)
# The least distance, in mm, taken between the outer two of three rings.
_SAME_HEIGHT = 1e-3


class _Ring(NamedTuple):
    height: float
    gaps: Rows
    """Their matrix is zero on the first part."""
    is_loose: bool
    part: int


def _rings(bores: Sequence[Mate], part: int, like: Mate) -> list[_Ring]:
    """The outermost two of a part's tightest holes."""
    axis = np.cross(like.normals[0], like.normals[SIDES // 4])

    def room(mate: Mate) -> float:
        return mate.clearance if mate.kind == "clearance" else -1.0

    rings = []
    for mate in bores:
        if room(mate) > min(map(room, bores)) + TOUCHING:
            continue
        order = (like.normals[:SIDES] @ mate.normals[:SIDES].T).argmax(axis=1)
        for start in (0, SIDES):
            gaps = mate.gaps[start + order]
            if mate.kind != "clearance":  # The pin takes the hole's axis, whatever its size.
                gaps = gaps.through(2 / SIDES * like.normals[:SIDES] @ like.normals[:SIDES].T)
                gaps = gaps.from_drawing()
            height = float(mate.points[start : start + SIDES].mean(axis=0) @ axis)
            rows = Rows(part * gaps.matrix, gaps.values)
            rings.append(_Ring(height, rows, mate.kind == "clearance", part))
    rings.sort(key=lambda ring: ring.height)
    return [rings[0], rings[-1]]


def through_both(first: Sequence[Mate], second: Sequence[Mate]) -> Rows:
    """Return the gaps between two parts that must not be negative if one pin is to pass both.

    ``first`` and ``second`` are the pin's bores in each part, each from the pin to the hole. Each
    gap grows by one if the radius of every clearance hole does.
    """
    if all(any(mate.kind != "clearance" for mate in own) for own in (first, second)):
        a, b = (next(m for m in own if m.kind != "clearance") for own in (first, second))
        order = (a.normals[:SIDES] @ b.normals[:SIDES].T).argmax(axis=1)
        own, other = a.on_axis()[_OPPOSITE], b.on_axis()[order]
        return Rows(other.matrix, own.values + other.values)
    rings = sorted([*_rings(first, 0, first[0]), *_rings(second, 1, first[0])], key=lambda r: r[0])
    found = []
    for ring in (ring for ring in rings if ring.is_loose):
        across = (ring.gaps.values + ring.gaps.values[_OPPOSITE]).through(np.eye(SIDES // 2, SIDES))
        found.append(Rows(np.zeros((SIDES // 2, 6)), across.through(np.eye(SIDES // 2) / 2)))
    seen = set()
    for low, middle, high in combinations(rings, 3):
        share = (middle.height - low.height) / max(high.height - low.height, _SAME_HEIGHT)
        terms = [(1.0, middle, _ROUND), (1 - share, low, _OPPOSITE), (share, high, _OPPOSITE)]
        terms = [term for term in terms if term[0] > 1e-4]
        key = frozenset(id(ring) for _, ring, _ in terms)
        room = sum(weight for weight, ring, _ in terms if ring.is_loose)
        if key in seen or room < 0.01:
            continue
        seen.add(key)
        matrix, values = np.zeros((SIDES, 6)), Affine.fixed(np.zeros(SIDES))
        for weight, ring, order in terms:
            own = ring.gaps[order].through(np.eye(SIDES) * weight / room)
            matrix, values = matrix + own.matrix, values + own.values
        found.append(Rows(matrix, values))
    return Rows.stack(found)
