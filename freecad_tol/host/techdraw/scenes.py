"""Turns FreeCAD's shapes into the triangles and points on which a sheet is laid out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import product
from typing import Any

import FreeCAD
import numpy as np
import Part

from ...geometry.arrays import Floats
from ...geometry.mesh import PartMesh
from ...geometry.surfaces import Cone, Cylinder, Sphere, Surface
from ...reporting.drawing.sight import Samples, Sight, ViewedGeometry
from ..shapes.own_shapes import matrix_array
from .views import Shown

_CHORD = 1 / 4000
"""Of the part's diagonal."""
_MOST_EDGES = 24


def _inner(face: Any) -> list[tuple[float, float]]:
    """Parameters within a face: on a grid, and at its largest facets in case it is narrow."""
    u0, u1, v0, v1 = face.ParameterRange
    is_round = isinstance(face.Surface, Part.Cylinder | Part.Cone) and u1 - u0 > math.tau - 1e-6
    across = [n / 8 + 1e-5 for n in range(8)] if is_round else [0.25, 0.5, 0.75]
    grid = [(u0 + a * (u1 - u0), v0 + b * (v1 - v0)) for a, b in product(across, (0.5, 0.25, 0.75))]
    found = [pair for pair in grid if face.isPartOfDomain(*pair)]
    corners = _triangles(face, face.BoundBox.DiagonalLength)
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1)
    for centre in corners[np.argsort(-areas)[:12]].mean(axis=1):
        found.append(face.Surface.parameter(FreeCAD.Vector(*centre)))
    return found


def _samples(face: Any, surface: Surface) -> Samples:
    rim = []
    edges = (edge for edge in face.Edges if not edge.Degenerated)
    for edge in sorted(edges, key=lambda edge: -edge.Length)[:_MOST_EDGES]:
        first, last = edge.ParameterRange
        shares = [(n + 0.5) / 12 for n in range(12)] if edge.isClosed() else [0.5, 0.2, 0.8]
        rim += [face.Surface.parameter(edge.valueAt(first + s * (last - first))) for s in shares]
    pairs = [*rim, *_inner(face)]
    return Samples(
        np.array([[*face.valueAt(*pair)] for pair in pairs]),
        np.array([[*_normal(face, pair)] for pair in pairs]),
        np.arange(len(pairs)) < len(rim),
        surface.axis if isinstance(surface, Cylinder | Cone) else None,
        isinstance(surface, Cylinder | Cone | Sphere) and not surface.convex,
    )


def _normal(face: Any, pair: tuple[float, float]) -> Any:
    try:
        return face.normalAt(*pair)
    except Part.OCCError:  # At a pole. No view takes a point with no normal.
        return FreeCAD.Vector(math.nan, math.nan, math.nan)


def _triangles(shape: Any, chord: float) -> Floats:
    points, triangles = shape.tessellate(chord)
    corners = np.array([[*point] for point in points]).reshape(-1, 3)
    return np.asarray(corners[np.array(triangles, int).reshape(-1, 3)])


class Scenes:
    """Makes the sights of one part, sampling its annotated faces once."""

    def __init__(self, shape: Any, mesh: PartMesh, faces: Iterable[int]) -> None:
        meshed = shape.copy()
        self.chord = _CHORD * meshed.BoundBox.DiagonalLength
        self.triangles = _triangles(meshed, self.chord)
        shapes = meshed.Faces
        self.samples = {face: _samples(shapes[face], mesh.faces[face].surface) for face in faces}

    def _sight(self, triangles: Floats, axes: Floats, scale: float = 1, turn: float = 0) -> Sight:
        """TechDraw centres a view on the box around its shapes, and then turns it."""
        corners = triangles.reshape(-1, 3) @ axes.T
        middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
        cos, sin = math.cos(math.radians(turn)), math.sin(math.radians(turn))
        turned = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ axes
        return Sight(
            ViewedGeometry(triangles, self.chord, self.samples), turned, middle @ axes, scale
        )

    def alone(self, axes: Floats) -> Sight:
        return self._sight(self.triangles, axes)

    def of(self, shown: Shown) -> Sight:
        own, triangles = matrix_array(shown.matrices[0]), [self.triangles]
        for solid, matrix in zip(shown.solids[1:], shown.matrices[1:], strict=True):
            relative = np.linalg.inv(own) @ matrix_array(matrix)
            corners = _triangles(solid.solid.shape.copy(), self.chord)
            triangles.append(corners @ relative[:3, :3].T + relative[:3, 3])
        return self._sight(np.concatenate(triangles), own[:3, :3], shown.scale, shown.turn)
