"""Find which of many points lie on which of many curves."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...geometry.arrays import Floats, Ints, dot

_LEAF = 64


def nearest_on_arcs(arcs: Floats, points: Floats) -> tuple[Floats, Floats, Floats]:
    """Distance, place (-1 to 1) and tangent, on parabolas through 3 points ``(n, 3, 3)``."""
    offset = points - arcs[:, 1]
    slope, bend = (arcs[:, 2] - arcs[:, 0]) / 2, (arcs[:, 2] + arcs[:, 0]) / 2 - arcs[:, 1]
    where, tangent, gap = np.zeros((len(arcs), 1)), slope, offset
    for _ in range(4):
        step = dot(gap, tangent) / (dot(tangent, tangent) + 1e-300)
        where = (where + step[:, None]).clip(-1, 1)
        tangent, gap = slope + 2 * where * bend, offset - where * (slope + where * bend)
    return np.sqrt(dot(gap, gap)), where[:, 0], tangent


def _inside(points: Floats, low: Floats, high: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Batches of points and of the boxes that hold them, by halving the points again and again."""
    work = [(np.arange(len(points)), np.arange(len(low)))]
    while work:
        some, boxes = work.pop()
        own = points[some]
        least, most = own.min(axis=0), own.max(axis=0)
        boxes = boxes[((low[boxes] <= most) & (high[boxes] >= least)).all(axis=1)]
        if len(some) > _LEAF and len(boxes):
            order = some[np.argsort(own[:, (most - least).argmax()])]
            work += [(order[: len(some) // 2], boxes), (order[len(some) // 2 :], boxes)]
        elif len(boxes):
            own = own[:, None]
            i, j = np.nonzero(((low[boxes] <= own) & (own <= high[boxes])).all(axis=2))
            yield some[i], boxes[j]


def on_paths(
    points: Floats, paths: Sequence[Floats], reach: Floats
) -> Iterator[tuple[int, int, float, list[float]]]:
    """A point, a path that passes within its own ``reach``, the distance, and the tangent there."""
    if not len(points) or not paths:
        return
    sizes = np.array([len(path) for path in paths])
    owner = np.repeat(np.arange(len(paths)), sizes // 2)
    first = 2 * np.arange(len(owner)) + owner
    arcs = np.concatenate(paths)[first[:, None] + np.arange(3)]
    bulge = np.abs((arcs[:, 0] + arcs[:, 2]) / 2 - arcs[:, 1]) / 4 + reach[owner, None]
    for point, arc in _inside(points, arcs.min(axis=1) - bulge, arcs.max(axis=1) + bulge):
        distance, _, tangent = nearest_on_arcs(arcs[arc], points[point])
        near = distance <= reach[owner[arc]]
        found = (column[near].tolist() for column in (point, owner[arc], distance, tangent))
        yield from zip(*found, strict=True)
