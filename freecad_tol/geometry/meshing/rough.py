"""A face that the mesher cannot fill, from the facets that the CAD kernel would draw it with."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, unit
from ..surfaces import Freeform, Surface
from .brep import Face
from .faces import Patch
from .planar import directed_edges
from .topology import TOUCHING

_FEWEST_TRIANGLES = 32  # as many as the smallest sound face has
_MOST_TRIANGLES = 20_000
_SPECK = 1e-3  # mm


@dataclass(frozen=True, eq=False)
class RoughFace:
    """It shares only corners with its neighbours."""

    surface: Surface
    patch: Patch
    area: float
    centre: Floats
    missing: bool = False
    """Whether a speck stands in for it, only to keep the faces' numbers."""


def _area_vectors(points: Floats, triangles: Ints) -> Floats:
    a, b, c = points[triangles].transpose(1, 0, 2)
    return np.cross(b - a, c - a) / 2


def _quartered(points: Floats, triangles: Ints) -> tuple[Floats, Ints]:
    sides, which = np.unique(np.sort(directed_edges(triangles)), axis=0, return_inverse=True)
    nodes = np.hstack([triangles, len(points) + which.reshape(-1, 3)])
    return (
        np.concatenate([points, points[sides].mean(axis=1)]),
        nodes[:, [0, 3, 5, 1, 4, 3, 2, 5, 4, 3, 4, 5]].reshape(-1, 3),
    )


def rough_face(face: Face, size: float, corners: Floats, own: Ints) -> RoughFace | None:
    """None if the kernel cannot draw the face either. ``own`` are its rows of ``corners``."""
    points, triangles = face.facets()
    if not len(triangles) or not np.isfinite(points).all():
        return None
    # A kernel gives the points of a seam or a pole more than once.
    tree = cKDTree(points)
    triangles = np.array([min(near) for near in tree.query_ball_point(points, 1e-7)])[triangles]
    areas = np.linalg.norm(_area_vectors(points, triangles), axis=1)
    triangles = triangles[areas > 1e-14]
    if not len(triangles):
        return None
    used, triangles = np.unique(triangles.ravel(), return_inverse=True)
    points, triangles = points[used], triangles.reshape(-1, 3)
    while len(triangles) < np.clip(areas.sum() / size**2, _FEWEST_TRIANGLES, _MOST_TRIANGLES):
        points, triangles = _quartered(points, triangles)

    gaps, nearest = cKDTree(points).query(corners[own])
    rows, first = np.unique(nearest[gaps < TOUCHING], return_index=True)
    order = np.concatenate([rows, np.setdiff1d(np.arange(len(points)), rows)])
    points, triangles = points[order], np.argsort(order)[triangles]
    normals = np.zeros_like(points)
    np.add.at(normals, triangles, unit(_area_vectors(points, triangles))[:, None])
    if not isinstance(face.surface, Freeform):
        points, normals = face.surface.project(points)
    areas = np.linalg.norm(_area_vectors(points, triangles), axis=1)
    if not areas.sum() > 0:
        return None
    shared = own[gaps < TOUCHING][first]
    patch = Patch(shared, points, unit(normals), triangles, np.zeros((0, 3, 2)))
    centre = areas @ points[triangles].mean(axis=1) / areas.sum()
    return RoughFace(face.surface, patch, float(areas.sum()), centre)


def speck(at: Floats) -> RoughFace:
    """What stands in for a face that has no facets at all. Nothing can rest on it."""
    points = at + _SPECK * np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]])
    normals, triangles = np.tile([0.0, 0, 1], (3, 1)), np.array([[0, 1, 2]])
    patch = Patch(np.zeros(0, int), points, normals, triangles, np.zeros((0, 3, 2)))
    return RoughFace(Freeform(), patch, _SPECK**2 / 2, points.mean(axis=0), missing=True)
