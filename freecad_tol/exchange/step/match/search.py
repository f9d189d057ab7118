"""Find which of many points lie on which of many curves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....geometry.arrays import Floats, Ints, dot

_LEAF = 48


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


def _inside(points: Floats, low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """Points and the boxes that hold them, by halving the points again and again."""
    # Each box as six upper bounds, and each point as the six values that they bound.
    values, bounds = np.hstack([points, -points]).T.copy(), np.hstack([high, -low]).T.copy()
    work = [(np.arange(len(points)), np.arange(len(low)))]
    found = [np.empty((2, 0), int)]
    while work:
        some, boxes = work.pop()
        own = values.take(some, axis=1)
        least = own.min(axis=1)
        boxes = boxes[(least[:, None] <= bounds.take(boxes, axis=1)).all(axis=0)]
        if len(some) > _LEAF and len(boxes):
            order = some[np.argsort(own[(least[:3] + least[3:]).argmin()])]
            work += [(order[: len(some) // 2], boxes), (order[len(some) // 2 :], boxes)]
        elif len(boxes):
            i, j = np.nonzero((own[:, :, None] <= bounds.take(boxes, axis=1)[:, None]).all(axis=0))
            found.append(np.array([some[i], boxes[j]]))
    point, box = np.hstack(found)
    return point, box


def on_paths(
    points: Floats, paths: Sequence[Floats], reach: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """Points, the paths within their own ``reach`` of those, distances and tangents."""
    sizes = np.array([len(path) for path in paths])
    owner = np.repeat(np.arange(len(paths)), sizes // 2)
    first = 2 * np.arange(len(owner)) + owner
    arcs = np.concatenate(paths)[first[:, None] + np.arange(3)]
    bulge = np.abs((arcs[:, 0] + arcs[:, 2]) / 2 - arcs[:, 1]) / 4 + reach[owner, None]
    point, arc = _inside(points, arcs.min(axis=1) - bulge, arcs.max(axis=1) + bulge)
    distance, _, tangent = nearest_on_arcs(arcs[arc], points[point])
    near = distance <= reach[owner[arc]]
    return point[near], owner[arc[near]], distance[near], tangent[near]
