"""Constrained Delaunay triangulation of a flat region, and the points that fill it."""

from __future__ import annotations

from collections import deque

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order
from scipy.spatial import Delaunay, QhullError, cKDTree

from ..arrays import Bools, Floats, Ints
from .brep import MeshingFailure, TooManyVertices
from .charts import Lattice

_CLEARANCE = 0.5371  # cells between the boundary and a lattice point
# A slight skew decides the ties of a square lattice the same way on every machine.
_SKEW = np.array([[1.0, 0.0], [0.00731, 1.00293]])


def directed_edges(triangles: Ints) -> Ints:
    """``(3 t, 2)``. Row ``3 i + j`` runs from corner ``j`` of triangle ``i`` to the next."""
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)


def among(keys: Ints, others: Ints) -> Bools:
    """Which ``keys`` are among ``others``. Several times as fast as ``np.isin`` on few keys."""
    if not len(others):
        return np.zeros(keys.shape, dtype=bool)
    others = np.sort(others)
    return others[np.minimum(np.searchsorted(others, keys), len(others) - 1)] == keys


def signed_area(xy: Floats, segments: Ints) -> float:
    a, b = xy[segments[:, 0]], xy[segments[:, 1]]
    return float((a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]).sum() / 2)


def _ranges(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Every integer of every range, after the index of its range."""
    counts = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(counts.sum()) + (starts - np.cumsum(counts) + counts)[owner]


def fill(xy: Floats, segments: Ints, lattice: Lattice, most: int) -> Floats:
    """The lattice points ``(n, 2)`` inside closed loops of ``segments``, and clear of them."""
    a, b = xy[segments[:, 0]], xy[segments[:, 1]]
    heights, spacings = lattice.heights[1:-1], lattice.spacings[1:-1]
    low, high = np.minimum(a[:, 1], b[:, 1]), np.maximum(a[:, 1], b[:, 1])
    crossed, row = _ranges(np.searchsorted(heights, low), np.searchsorted(heights, high))
    start, step = a[crossed], (b - a)[crossed]
    x = start[:, 0] + step[:, 0] * (heights[row] - start[:, 1]) / step[:, 1]
    order = np.lexsort((x, row))
    if (np.bincount(row) % 2).any():
        raise MeshingFailure("its outline is open")
    columns, row = np.ceil(x / spacings[row])[order].astype(int), row[order][::2]
    if (columns[1::2] - columns[::2]).sum() > 2 * most + len(xy):  # the border's go below
        raise TooManyVertices
    span, column = _ranges(columns[::2], columns[1::2])
    spacing = spacings[row[span]]
    points = np.column_stack([column * spacing, heights[row[span]]])
    fence = np.concatenate([a, (2 * a + b) / 3, (a + 2 * b) / 3])
    distance = cKDTree(fence).query(points, distance_upper_bound=lattice.spacings.max())[0]
    return points[distance > _CLEARANCE * spacing]


def triangulate(xy: Floats, segments: Ints) -> Ints:
    """Anticlockwise triangles ``(t, 3)`` of the region to the left of ``segments`` ``(s, 2)``."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    frame = ((high - low) / 2 + 0.31 * (high - low).max()) * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
    points = np.concatenate([xy - (low + high) / 2, frame]) @ _SKEW
    try:
        delaunay = Delaunay(points)
    except QhullError as error:
        raise MeshingFailure("its outline has no area") from error
    count = len(points)
    triangles = delaunay.simplices.astype(np.int64)
    if among(delaunay.coplanar[:, 0], segments[:, 0]).any():
        raise MeshingFailure("its outline touches itself")
    keys = directed_edges(triangles) @ [count, 1]
    missing = ~among(segments @ [count, 1], keys)
    if missing.any():
        near = _near(points, triangles, segments[missing])
        flipped = _recover(points, triangles[near], segments, segments[missing])
        triangles = np.concatenate([triangles[~near], flipped])
    inside = triangles[_left_of(triangles, segments, count)]
    if inside.max() >= len(xy):
        raise MeshingFailure("its outline is open or crosses itself")
    first = inside.argmin(axis=1)[:, None]
    inside = np.take_along_axis(inside, (first + np.arange(3)) % 3, axis=1)
    return inside[np.argsort(inside[:, :2] @ [count, 1])]


def _left_of(triangles: Ints, segments: Ints, count: int) -> Ints:
    """The triangles that can be reached from the left of a segment without crossing one."""
    tails, heads = directed_edges(triangles).T
    keys = _side_keys(tails, heads, count)
    order = np.argsort(keys)
    keys = keys[order]
    wanted = _side_keys(segments[:, 0], segments[:, 1], count)
    left, right = order[np.searchsorted(keys, wanted)], order[np.searchsorted(keys, wanted ^ 1)]
    twin = np.arange(len(keys))
    paired = np.flatnonzero(keys[:-1] == keys[1:] ^ 1)
    twin[order[paired]], twin[order[paired + 1]] = order[paired + 1], order[paired]
    twin[left], twin[right] = left, right
    # The last node leads to the triangle on the left of each segment.
    last, links = len(triangles), (np.concatenate([twin, left]) // 3).astype(np.int32)
    rows = np.append(np.arange(0, len(twin) + 1, 3), len(links)).astype(np.int32)
    graph = sparse.csr_matrix((np.ones(len(links)), links, rows), (last + 1,) * 2)
    inside = np.zeros(last + 1, dtype=bool)
    inside[breadth_first_order(graph, last, return_predecessors=False)] = True
    if inside[right[~among(right, left)] // 3].any():
        raise MeshingFailure("its outline is open or crosses itself")
    return np.flatnonzero(inside[:last])


def _side_keys(tails: Ints, heads: Ints, count: int) -> Ints:
    """A number for each directed edge. That of its reverse differs only in the last bit."""
    return 2 * (np.minimum(tails, heads) * count + np.maximum(tails, heads)) + (tails > heads)


def _near(points: Floats, triangles: Ints, segments: Ints) -> Bools:
    """Which triangles' boxes meet that of any segment."""
    corners, ends = points[triangles.T], points[segments.T]
    (left, bottom), (right, top) = corners.min(axis=0).T.copy(), corners.max(axis=0).T.copy()
    near = np.zeros(len(triangles), dtype=bool)
    for x0, y0, x1, y1 in np.hstack([ends.min(axis=0), ends.max(axis=0)]).tolist():
        near |= (left <= x1) & (right >= x0) & (bottom <= y1) & (top >= y0)
    return near


def _recover(points: Floats, triangles: Ints, segments: Ints, missing: Ints) -> Ints:
    """Flip the edges that cross each missing segment until it appears (Sloan's method)."""
    xy = points.tolist()
    apex: dict[tuple[int, int], int] = {}  # a directed edge's third corner
    spoke: dict[int, int] = {}  # any one neighbour of a vertex
    fixed = {(min(a, b), max(a, b)) for a, b in segments.tolist()}

    def add(a: int, b: int, c: int) -> None:
        apex[a, b], apex[b, c], apex[c, a] = c, a, b
        spoke[a], spoke[b], spoke[c] = b, c, a

    def side(a: int, b: int, c: int) -> float:
        (ax, ay), (bx, by), (cx, cy) = xy[a], xy[b], xy[c]
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    def flip(p: int, q: int) -> tuple[int, int] | None:
        r, s = apex[p, q], apex[q, p]
        if side(r, p, s) <= 1e-13 or side(s, q, r) <= 1e-13:
            return None
        del apex[p, q], apex[q, p]
        add(r, p, s)
        add(s, q, r)
        return r, s

    def crossings(a: int, b: int) -> deque[tuple[int, int]]:
        right = spoke[a]
        for _ in xy:
            left = apex[a, right]
            if side(a, b, right) < 0 <= side(a, b, left):
                break
            right = left
        found: deque[tuple[int, int]] = deque()
        while True:
            if (min(left, right), max(left, right)) in fixed or (left, right) not in apex:
                raise MeshingFailure("its outline crosses itself")
            found.append((left, right))
            ahead = apex[left, right]
            if ahead == b:
                return found
            left, right = (left, ahead) if side(a, b, ahead) < 0 else (ahead, right)

    def encroached(p: int, q: int) -> bool:
        r, s = apex[p, q], apex[q, p]
        x, y = xy[s]
        lifted = [(xy[v][0] - x) ** 2 + (xy[v][1] - y) ** 2 for v in (p, q, r)]
        return (
            lifted[0] * side(s, q, r) + lifted[1] * side(s, r, p) + lifted[2] * side(s, p, q)
            > 1e-12
        )

    for triangle in triangles.tolist():
        add(*triangle)
    for a, b in missing.tolist():
        if (a, b) in apex:
            continue
        queue, fresh, stalled = crossings(a, b), [], 0
        for _ in range(10 * len(queue) ** 2):
            if not queue or stalled > len(queue):
                break
            edge = queue.popleft()
            flipped = flip(*edge)
            stalled = 0 if flipped else stalled + 1
            r, s = flipped or edge
            if not flipped or side(a, b, r) * side(a, b, s) < 0:
                queue.append((r, s))
            else:
                fresh.append((r, s))
        if (a, b) not in apex:
            raise MeshingFailure("its outline touches itself")
        for _ in range(len(fresh)):
            before = list(fresh)
            for i, (p, q) in enumerate(fresh):
                if (min(p, q), max(p, q)) not in fixed and encroached(p, q):
                    fresh[i] = flip(p, q) or (p, q)
            if fresh == before:
                break
    return np.array([(a, b, c) for (a, b), c in apex.items() if a < b and a < c])
