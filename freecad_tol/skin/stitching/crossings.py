"""Finds faces that pass through one another, which they can do with no triangle flipped."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.arrays import Bools, Floats, Ints, dot
from ...geometry.mesh import PartMesh

# How far an edge must reach on both sides of a triangle to pierce it, relative to its size.
_MARGIN = 1e-7
# The triangles that are tested at once, which bounds the memory.
_CHUNK = 2000


def _pierced(first: Floats, second: Floats) -> Bools:
    """Whether a side of each of ``first`` ``(n, 3, 3)`` passes through that of ``second``."""
    origin = second[:, :1]
    u, v, ends = second[:, 1:2] - origin, second[:, 2:] - origin, first - origin
    normal = np.cross(u, v)
    square = dot(normal, normal)
    heights = dot(ends, normal)
    following = np.roll(heights, -1, axis=1)
    through = (heights * following < 0) & (
        np.minimum(np.abs(heights), np.abs(following)) > _MARGIN * square**0.75
    )
    share = heights / np.where(through, heights - following, 1.0)
    point = ends + share[:, :, None] * (np.roll(ends, -1, axis=1) - ends)
    a, b = dot(point, np.cross(v, normal)), dot(point, np.cross(normal, u))
    return np.asarray((through & (a >= 0) & (b >= 0) & (a + b <= square)).any(axis=1))


def _cross(points: Floats, first: Ints, second: Ints) -> bool:
    """Whether any of the triangles ``first`` passes through any of ``second``."""
    own, other = points[first], points[second]
    centres = own.mean(axis=1), other.mean(axis=1)
    radii = np.linalg.norm(own - centres[0][:, None], axis=2).max(axis=1)
    other_radii = np.linalg.norm(other - centres[1][:, None], axis=2).max(axis=1)
    tree, reach = cKDTree(centres[1]), radii.max() + other_radii.max()
    for start in range(0, len(first), _CHUNK):
        chunk = cKDTree(centres[0][start : start + _CHUNK])
        pairs = chunk.sparse_distance_matrix(tree, reach, output_type="ndarray")
        near = pairs[pairs["v"] <= radii[pairs["i"] + start] + other_radii[pairs["j"]]]
        a, b = own[near["i"] + start], other[near["j"]]
        if _pierced(a, b).any() or _pierced(b, a).any():
            return True
    return False


def crossing_faces(mesh: PartMesh, points: Floats) -> tuple[int, ...]:
    """Two faces that cross when the vertices are at ``points`` ``(v, 3)``, or none."""
    triangles = [face.vertex_ids[face.triangles] for face in mesh.faces]
    boxes = []
    for each in triangles:
        a, b, c = (points[each[:, corner]] for corner in range(3))
        boxes.append((np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)))
    lows = np.array([low.min(axis=0) for low, _ in boxes])
    highs = np.array([high.max(axis=0) for _, high in boxes])

    def reaching(face: int, other: int) -> Ints:
        low, high = boxes[face]
        return triangles[face][((low <= highs[other]) & (high >= lows[other])).all(axis=1)]

    for face in range(len(triangles)):
        overlap = ((lows[:face] <= highs[face]) & (highs[:face] >= lows[face])).all(axis=1)
        for other in map(int, np.flatnonzero(overlap)):
            first, second = reaching(face, other), reaching(other, face)
            if len(first) and len(second) and _cross(points, first, second):
                return other, face
    return ()
