"""Which faces of a nominal part lie nearest to a cloud of points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.arrays import Floats, Ints, dot, unit
from ...geometry.mesh import FaceMesh, PartMesh
from ...geometry.surfaces import Freeform
from ...gps.features import surface_features

_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Nearest:
    """For each of ``n`` points, its face (-1 if none is in reach) and the next nearest surface."""

    face: Ints
    distance: Floats
    height: Floats
    """Out of the material."""
    normals: Floats
    rival: Ints
    rival_distance: Floats


def _lattice(corners: Floats, spacing: float) -> tuple[Ints, Floats]:
    """Triangles ``(m,)`` and barycentric ``(m, 3)`` of points no further apart than ``spacing``."""
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    cuts = np.ceil(longest / spacing).astype(int).clip(1)
    owners, shares = [], []
    for count in np.unique(cuts):
        first, second = np.triu_indices(count)
        grid = (np.column_stack([first, second - first, count - 1 - second]) + 1 / 3) / count
        members = np.flatnonzero(cuts == count)
        owners.append(np.repeat(members, len(grid)))
        shares.append(np.tile(grid, (len(members), 1)))
    return np.concatenate(owners), np.vstack(shares)


class _FaceCover:
    def __init__(self, face: FaceMesh, spacing: float) -> None:
        self.face = face
        corners = face.points[face.triangles]
        owners, shares = _lattice(corners, spacing)
        self.points = facets = np.einsum("nc,nci->ni", shares, corners[owners])
        self.normals = unit(np.einsum("nc,nci->ni", shares, face.normals[face.triangles[owners]]))
        if not isinstance(face.surface, Freeform):
            self.points, self.normals = face.surface.project(facets)
        self.margin = spacing + 2 * float(np.linalg.norm(self.points - facets, axis=1).max())
        self.tree = cKDTree(self.points)
        rim = [
            np.linspace(start, end, 2 + int(2 * np.linalg.norm(end - start) / spacing))
            for start, end in face.points[face.boundary]
        ]
        self.rim = cKDTree(np.vstack(rim)) if rim else None

    def measure(self, points: Floats, reach: float) -> tuple[Ints, Floats, Floats, Floats]:
        """The rows of the points in reach, with their distances, heights and normals."""
        low, high = self.tree.mins - reach - self.margin, self.tree.maxes + reach + self.margin
        rows = np.arange(len(points))
        for axis in np.argsort(high - low):
            along = points[rows, axis]
            rows = rows[(along > low[axis]) & (along < high[axis])]
        surface = self.face.surface
        if not isinstance(surface, Freeform):
            own = points[rows]
            rows = rows[np.linalg.norm(surface.project(own)[0] - own, axis=1) < reach]
        own = points[rows]
        foot, normals = (
            (own + 0, own * 0) if isinstance(surface, Freeform) else surface.project(own)
        )
        gap = self.tree.query(foot, distance_upper_bound=reach + self.margin)[0]
        sure = (gap < self.margin) & (not isinstance(surface, Freeform))
        if self.rim is not None:
            sure &= np.isinf(self.rim.query(foot, distance_upper_bound=1.3 * self.margin)[0])
        outside = np.where(sure, 0.0, np.inf)
        unsure = np.flatnonzero(~sure & np.isfinite(gap))
        found = self.face.locate(own[unsure])
        foot[unsure], normals[unsure], outside[unsure] = found.foot, found.normals, found.outside
        heights = dot(own - foot, normals)
        distances = np.hypot(heights, outside)
        near = distances < reach
        return rows[near], distances[near], heights[near], normals[near]


class Cover:
    """A part's true surface, sampled densely enough to search."""

    def __init__(self, mesh: PartMesh) -> None:
        self.spacing = float(np.sqrt(sum(face.area for face in mesh.faces) / _SAMPLES))
        self._faces = [_FaceCover(face, self.spacing) for face in mesh.faces]
        self.points = np.vstack([face.points for face in self._faces])
        self.normals = np.vstack([face.normals for face in self._faces])
        self.areas = np.concatenate(
            [np.full(len(own.points), own.face.area / len(own.points)) for own in self._faces]
        )
        self.tree = cKDTree(self.points, balanced_tree=False, compact_nodes=False)
        self.surface_of = np.arange(len(mesh.faces))
        """Faces into which the CAD kernel split one curved surface share a number."""
        for feature in surface_features(mesh, range(len(mesh.faces)), join_planes=False):
            self.surface_of[list(feature.faces)] = feature.faces[0]

    def nearest(self, points: Floats, reach: float) -> Nearest:
        count = len(points)
        face, rival = np.full((2, count), -1)
        distance, rival_distance = np.full((2, count), np.inf)
        height, normals = np.zeros(count), np.zeros((count, 3))
        for index, cover in enumerate(self._faces):
            rows, gaps, heights, outwards = cover.measure(points, reach)
            wins = gaps < distance[rows]
            loser, lost_by = np.where(wins, face[rows], index), np.maximum(gaps, distance[rows])
            second = self.surface_of[face[rows]] != self.surface_of[index]
            second &= lost_by < rival_distance[rows]
            rival[rows[second]], rival_distance[rows[second]] = loser[second], lost_by[second]
            won = rows[wins]
            face[won], distance[won] = index, gaps[wins]
            height[won], normals[won] = heights[wins], outwards[wins]
        return Nearest(face, distance, height, normals, rival, rival_distance)
