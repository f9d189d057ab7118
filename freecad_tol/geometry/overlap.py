"""How near points come to a solid, and how deep they lie in it, as far as its mesh can tell."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Ints, dot
from .mesh import PartMesh
from .proximity import TriangleSearch

# The most points searched in one query; how many of the deepest are tested for being inside.
_MOST_POINTS, _DEEPEST_TRIED = 1000, 8


class Hull:
    """A solid's mesh, indexed for queries of distance and depth. It need not be convex.

    Points are ``(n, 3)``, in the mesh's own coordinates. If very many are near the mesh, only an
    evenly spaced subset of them is tested.
    """

    def __init__(self, mesh: PartMesh) -> None:
        self.mesh, self._corners = mesh, mesh.vertices[mesh.triangles]
        self._search = TriangleSearch(self._corners)
        self._low, self._high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
        middles = (self._corners + self._corners[:, [1, 2, 0]]) / 2
        self.points = np.vstack([mesh.vertices, np.unique(middles.reshape(-1, 3), axis=0)])
        """Its vertices, and the middles of its triangles' sides."""
        self.chord_error = 0.0
        for face in mesh.faces:
            start, end = face.triangles.ravel(), face.triangles[:, [1, 2, 0]].ravel()
            sags = dot(
                face.points[end] - face.points[start], face.normals[end] - face.normals[start]
            )
            self.chord_error = max(self.chord_error, float(np.abs(sags).max(initial=0)) / 8)

    def _near(self, points: Floats, margin: float) -> tuple[Ints, Ints, Floats]:
        """Rows of the points within a margin of the box, their facets, and the ways from those."""
        rows = np.flatnonzero(
            np.all((points > self._low - margin) & (points < self._high + margin), axis=1)
        )
        if not len(rows):
            return rows, rows, np.zeros((0, 3))
        rows = rows[:: -(-len(rows) // _MOST_POINTS)]
        nearest, shares = self._search.nearest(points[rows])
        return rows, nearest, points[rows] - np.einsum("nc,nci->ni", shares, self._corners[nearest])

    def touched(self, points: Floats, reach: float) -> tuple[Ints, Ints]:
        """Rows of the points that are within ``reach`` of the facets, and the face nearest each."""
        rows, nearest, ways = self._near(points, reach)
        close = np.linalg.norm(ways, axis=1) < reach
        return rows[close], self.mesh.triangle_face[nearest[close]]

    def depth(self, points: Floats, least: float) -> float:
        """Return the depth in mm of the deepest point inside, or zero if none exceeds ``least``."""
        rows, nearest, ways = self._near(points, -least)
        a, b, c = self._corners[nearest].transpose(1, 0, 2)
        depths = np.linalg.norm(ways, axis=1) * (dot(ways, np.cross(b - a, c - a)) < 0)
        # Beside a sharp edge the nearest facet can face either way, so each is confirmed.
        for index in np.argsort(-depths)[:_DEEPEST_TRIED]:
            if depths[index] > least and self._encloses(points[rows[index]]):
                return float(depths[index])
        return 0.0

    def _encloses(self, point: Floats) -> bool:
        """Test whether a point is inside, by the solid angle that the facets subtend at it.

        Van Oosterom and Strackee (1983), "The solid angle of a plane triangle", IEEE Transactions
        on Biomedical Engineering 30(2).
        """
        arms = self._corners - point
        a, b, c = (arms / np.linalg.norm(arms, axis=2, keepdims=True)).transpose(1, 0, 2)
        halves = np.arctan2(dot(a, np.cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
        return bool(halves.sum() > np.pi)
