"""Finds the points into which a corner of four or more surfaces parts when they deviate.

The surfaces around a corner are its *sectors*. Every three deviated ones meet in a point, so each
triangulation of the ring of sectors is a tree of points and short edges. The offset solid has the
one in which no sector's outline crosses itself.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from ...geometry.arrays import Floats

Triple = tuple[int, int, int]
_SINGULAR = 1e-3
"""Three unit normals that span less volume than this have no usable common point."""


def parting(
    normals: Floats, heights: Floats, spokes: Sequence[Floats], tolerance: float
) -> tuple[Floats, list[list[int]]] | None:
    """Split a corner into points ``(p, 3)``, relative to it, and list those of each sector.

    The ``k`` sectors run anticlockwise, with ``normals`` ``(k, 3)``, deviations ``heights``
    ``(k,)``, and ``spokes``, the mesh edges ``(s, 3)`` that leave the corner in each. Points closer
    than ``tolerance`` are merged. Returns None if these surfaces alone cannot close the corner.
    """
    last = len(normals) - 1
    onward = [np.cross(normal, own) for normal, own in zip(normals, spokes, strict=True)]

    @cache
    def point(triple: Triple) -> Floats | None:
        rows = list(triple)
        if abs(np.linalg.det(normals[rows])) < _SINGULAR:
            return None
        return np.asarray(np.linalg.solve(normals[rows], heights[rows]), float)

    @cache
    def shortest(low: int, high: int, outer: Triple | None) -> tuple[float, tuple[Triple, ...]]:
        """The tree of the sectors ``low`` to ``high``, which hangs from the point ``outer``."""
        best: tuple[float, tuple[Triple, ...]] = (0.0 if high == low + 1 else math.inf, ())
        start = None if outer is None else point(outer)
        for middle in range(low + 1, high):
            triple = low, middle, high
            if (end := point(triple)) is None:
                continue
            edge = np.zeros(3) if start is None else end - start
            length = float(np.linalg.norm(edge))
            if length > tolerance and not (
                (onward[low] @ edge).max() > 0 > (onward[high] @ edge).min()
            ):
                continue
            left, right = shortest(low, middle, triple), shortest(middle, high, triple)
            if length + left[0] + right[0] < best[0]:
                best = length + left[0] + right[0], (triple, *left[1], *right[1])
        return best

    triples = shortest(0, last, None)[1]
    if not triples:
        return None
    points = np.array([point(triple) for triple in triples])
    same = (np.linalg.norm(points[:, None] - points, axis=2) <= tolerance).argmax(axis=1)
    kept, ids = np.unique(same, return_inverse=True)
    chains = []
    for sector in range(last + 1):
        # The outline comes from the sector before, and leaves by the one after.
        visits = sorted(
            (-sum((other - sector) % (last + 1) for other in triple), int(own))
            for triple, own in zip(triples, ids, strict=True)
            if sector in triple
        )
        chains.append(list(dict.fromkeys(own for _, own in visits)))
    return points[kept], chains
