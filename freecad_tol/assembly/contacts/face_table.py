"""A part's features in arrays, so that the few pairs that might touch are found at once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, move_points, move_vectors
from ...geometry.mesh import PartMesh
from ..definition import Body, FaceRef
from .features import Feature, siblings

_BULGE = 0.02
"""A curved feature's box grows by this share of its size, for the bulge between its vertices."""


@dataclass(frozen=True, eq=False)
class FaceTable:
    """A part's ``f`` features, one in each row. What a kind of surface lacks is zero."""

    faces: list[tuple[int, ...]]
    kinds: np.ndarray
    convex: Bools
    directions: Floats
    """``(f, 3)``, a plane's normal or an axis."""
    origins: Floats
    radii: Floats
    areas: Floats
    points: Floats
    """The vertices of each feature in turn, from its place in ``starts``."""
    starts: Ints

    def moved(self, placement: Floats) -> FaceTable:
        return replace(
            self,
            directions=move_vectors(placement, self.directions),
            origins=move_points(placement, self.origins),
            points=move_points(placement, self.points),
        )

    def ranges(self, values: Floats) -> tuple[Floats, Floats]:
        """Each feature's least and most of ``values``, which has a row for each of ``points``."""
        return np.minimum.reduceat(values, self.starts), np.maximum.reduceat(values, self.starts)

    def boxes(self) -> Floats:
        """``(f, 2, 3)``, the lowest and the highest corners."""
        low, high = self.ranges(self.points)
        bulge = (_BULGE * (high - low).max(axis=1) * (self.kinds != "plane"))[:, None]
        return np.stack([low - bulge, high + bulge], axis=1)

    def feature(self, body: Body, index: int, row: int) -> Feature:
        """Return the feature in ``row``, on a body whose number in the assembly is ``index``."""
        return Feature(FaceRef(body.name, self.faces[row][0]), body, index, 0, self.faces[row])


_tables: WeakKeyDictionary[PartMesh, FaceTable] = WeakKeyDictionary()


def face_table(mesh: PartMesh) -> FaceTable:
    """Return a mesh's table of features, in the part's own coordinates. It is cached."""
    if mesh not in _tables:
        groups: list[tuple[int, ...]] = []
        seen: set[int] = set()
        for face in range(len(mesh.faces)):
            if face not in seen and len(mesh.faces[face].triangles):
                groups.append(siblings(mesh, face))
                seen.update(groups[-1])
        surfaces = [mesh.faces[group[0]].surface for group in groups]
        points = [np.vstack([mesh.faces[face].points for face in group]) for group in groups]
        none = np.zeros(3)
        _tables[mesh] = FaceTable(
            groups,
            np.array([surface.kind for surface in surfaces]),
            np.array([getattr(surface, "convex", False) for surface in surfaces], bool),
            np.array([getattr(s, "normal", getattr(s, "axis", none)) for s in surfaces]),
            np.array([getattr(surface, "origin", none) for surface in surfaces]),
            np.array([getattr(surface, "radius", 0.0) for surface in surfaces]),
            np.array([sum(mesh.faces[face].area for face in group) for group in groups]),
            np.vstack(points),
            np.cumsum([0] + [len(own) for own in points[:-1]]),
        )
    return _tables[mesh]


def near_boxes(first: Floats, second: Floats, reach: float) -> Ints:
    """``(p, 2)``, the pairs of boxes ``(n, 2, 3)`` that come within ``reach``."""
    close = np.ones((len(first), len(second)), bool)
    for axis in range(3):
        close &= first[:, None, 0, axis] <= second[:, 1, axis] + reach
        close &= second[:, 0, axis] <= first[:, None, 1, axis] + reach
    return np.argwhere(close)


def near_bodies(bodies: list[Body], reach: float) -> list[tuple[int, int]]:
    """The pairs of bodies whose boxes come within ``reach``, in order."""
    boxes = np.reshape([body.box for body in bodies], (-1, 2, 3))
    boxes = (
        boxes
        + np.array([[-1], [1]]) * _BULGE / 4 * np.ptp(boxes, axis=1).max(axis=1)[:, None, None]
    )
    return [(i, j) for i, j in near_boxes(boxes, boxes, reach).tolist() if i < j]
