"""The mesh of one solid, in the solid's own coordinates."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .arrays import Bools, Floats, Ints, dot, unit
from .proximity import TriangleSearch
from .surfaces import Freeform, Surface


@dataclass(frozen=True, eq=False)
class Located:
    """Where ``n`` points fall on a face."""

    foot: Floats
    """``(n, 3)``, on the true surface."""
    normals: Floats
    """``(n, 3)``, the true outward normals there."""
    outside: Floats
    """``(n,)``, how far each foot lies beyond the face's facets, measured along the surface."""
    weights: sparse.csr_matrix
    """``(n, k)``, interpolates values given at the face's ``k`` vertices."""


@dataclass(frozen=True, eq=False)
class FaceMesh:
    """One face. Its vertices lie on the true surface and carry its true outward normals."""

    surface: Surface
    vertex_ids: Ints
    """``(k,)``, rows of the part's vertices."""
    points: Floats
    """``(k, 3)``. On an edge they may differ from the part's vertices by the model's tolerance."""
    normals: Floats
    triangles: Ints
    """``(t, 3)``, rows of ``points``, anticlockwise seen from outside."""
    area: float
    centre: Floats
    """The true face's centre of area."""

    @cached_property
    def vertex_areas(self) -> Floats:
        """``(k,)``, a third of the area of the triangles around each vertex."""
        a, b, c = self.points[self.triangles].transpose(1, 0, 2)
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 6
        return np.bincount(self.triangles.ravel(), np.repeat(areas, 3), len(self.points))

    @cached_property
    def boundary(self) -> Ints:
        """``(e, 2)``, the directed edges that only one of the face's triangles has."""
        edges = self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
        count = len(self.points)
        return edges[~np.isin(edges @ [count, 1], edges @ [1, count])]

    @cached_property
    def _search(self) -> TriangleSearch:
        return TriangleSearch(self.points[self.triangles])

    @cached_property
    def _inner(self) -> Bools:
        return np.bincount(self.boundary.ravel(), minlength=len(self.points)) == 0

    def locate(self, points: Floats) -> Located:
        """Drop points ``(n, 3)`` onto the true surface, and find the triangle under each."""
        count = len(points)
        if count == 0:
            none = np.zeros((0, 3))
            return Located(none, none, np.zeros(0), sparse.csr_matrix((0, len(self.points))))
        foot = points
        if not isinstance(self.surface, Freeform):
            foot, normals = self.surface.project(points)
        nearest, shares = self._search.nearest(foot)
        ids = self.triangles[nearest]
        corners = self.points[ids]
        on_facet = np.einsum("nc,nci->ni", shares, corners)
        weights = sparse.csr_matrix(
            (shares.flatten(), ids.flatten(), np.arange(0, 3 * count + 1, 3)),
            (count, len(self.points)),
        )
        rise = dot(corners - on_facet[:, None], self.normals[ids])
        if isinstance(self.surface, Freeform):
            # Half the mean height of the corners' tangent planes is the chord error, nearly.
            normals = unit(weights @ self.normals)
            base = on_facet + 0.5 * dot(rise, shares)[:, None] * normals
            foot = points - dot(points - base, normals)[:, None] * normals
        miss = foot - on_facet
        sideways = np.linalg.norm(miss - dot(miss, normals)[:, None] * normals, axis=1)
        sideways[(shares > 0).all(axis=1) | ((shares > 0) & self._inner[ids]).any(axis=1)] = 0
        # From the far side of a round surface the miss is along the normal, but is no chord error.
        outside = np.maximum(sideways, np.linalg.norm(miss, axis=1) - np.abs(rise).max(axis=1))
        return Located(foot, normals, outside, weights)


@dataclass(frozen=True, eq=False)
class PartMesh:
    """The triangle mesh of a solid, which is watertight unless it has a ``defect``.

    ``vertices`` is ``(v, 3)`` in mm and ``triangles`` is ``(t, 3)``. ``faces[i]`` is the solid's
    face ``i + 1``.
    """

    vertices: Floats
    triangles: Ints
    triangle_face: Ints
    """``(t,)``, each triangle's index into ``faces``."""
    faces: tuple[FaceMesh, ...]
    size: float
    """The edge length aimed at, in mm."""
    defect: str = ""
    """Why the mesh is not sound, as in "Face12 could only be meshed roughly". Empty if it is."""

    @cached_property
    def volume(self) -> float:
        a, b, c = (self.vertices - self.vertices.mean(axis=0))[self.triangles].transpose(1, 0, 2)
        return float(dot(a, np.cross(b, c)).sum() / 6)

    @cached_property
    def watertight(self) -> bool:
        """Whether every edge is walked exactly once in each direction."""
        edges = self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64)
        count = len(self.vertices)
        forward, back = np.sort(edges @ [count, 1]), np.sort(edges @ [1, count])
        return bool(np.array_equal(forward, back) and np.all(np.diff(forward) > 0))

    def summary(self) -> dict[str, object]:
        """What ``freecad-tol mesh`` reports of it."""
        return {
            "vertices": len(self.vertices),
            "triangles": len(self.triangles),
            "watertight": self.watertight,
            "volume": self.volume,
            "surfaces": dict(Counter(face.surface.kind for face in self.faces)),
        }
