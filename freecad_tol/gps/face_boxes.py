"""A box round each face, which spares a search of the faces that are out of reach."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..geometry.arrays import Floats, Ints, dot
from ..geometry.mesh import FaceMesh

# In mm, the margin within which a further face is still tested as the nearest.
_TIE = 1e-6


@dataclass(frozen=True, eq=False)
class _Box:
    """Along a face's principal axes, so that it is as tight at any placement."""

    axes: Floats
    low: Floats
    high: Floats
    bulge: float
    """The true surface stands off the facets by less than this."""


_boxes: WeakKeyDictionary[FaceMesh, _Box] = WeakKeyDictionary()


def _box(face: FaceMesh) -> _Box:
    if face not in _boxes:
        arms = face.points - face.points.mean(axis=0)
        axes = np.linalg.eigh(arms.T @ arms)[1]
        along, corners = face.points @ axes, face.points[face.triangles]
        normals = face.normals[face.triangles]
        rises = [dot(np.roll(corners, shift, axis=1) - corners, normals) for shift in (1, 2)]
        bulge = float(np.abs(rises).max(initial=0))
        _boxes[face] = _Box(axes, along.min(axis=0), along.max(axis=0), bulge)
    return _boxes[face]


def least_distances(face: FaceMesh, points: Floats) -> Floats:
    """Return a lower bound ``(n,)`` on the distances of ``points`` ``(n, 3)`` from the facets."""
    box = _box(face)
    along = points @ box.axes
    beyond: Floats = along - np.clip(along, box.low, box.high)
    return np.sqrt(dot(beyond, beyond))


def within(face: FaceMesh, points: Floats, reach: float) -> Ints:
    """Return the indices of ``points`` ``(n, 3)`` that may lie within ``reach`` mm of the face."""
    return np.flatnonzero(least_distances(face, points) <= reach + _box(face).bulge)


def nearest_faces(faces: Sequence[FaceMesh], points: Floats) -> Ints:
    """Return the index ``(n,)`` of the face nearest each point. A tie goes to the first."""
    if len(faces) == 1:
        return np.zeros(len(points), int)
    bounds = np.array([least_distances(face, points) for face in faces])
    distances = np.full(bounds.shape, np.inf)
    for is_first_try in (True, False):
        limits = bounds.min(axis=0) if is_first_try else distances.min(axis=0) + _TIE
        for face, bound, found in zip(faces, bounds, distances, strict=True):
            rows = np.flatnonzero((bound <= limits) & np.isinf(found))
            if len(rows):
                feet = face.locate(points[rows]).weights @ face.points
                found[rows] = np.linalg.norm(feet - points[rows], axis=1)
    return distances.round(7).argmin(axis=0)
