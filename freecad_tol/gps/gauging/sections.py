"""The lines of a surface that straightness, circularity, line profile and circular run-out judge.

A drawing's view says which lines are meant. A model has no view, so the lines follow the shape.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import ConvexHull

from ...geometry.arrays import Floats, across, unit
from ..controls import Control
from ..features import Feature
from ..freedoms import Reference
from ..relations import turning_axis

# The number of parallel cuts, or rings, across a feature.
SECTIONS = 9
# The number of cuts through the axis of a feature of revolution.
MERIDIANS = 12
# The share of the feature's extent that the first and last cuts keep from its ends.
_INSET = 0.02
# A line with fewer points is not measured.
_FEWEST_POINTS = 4


@dataclass(frozen=True, eq=False)
class Section:
    """Where a cut crosses the mesh's edges. ``n`` counts the vertices of a group of features."""

    weights: sparse.csr_matrix
    """``(m, n)``, interpolates values at the vertices."""
    points: Floats
    normals: Floats
    across: Floats
    """The normal of the plane in which the line lies."""


def long_direction(points: Floats, normal: Floats) -> Floats:
    """The long side of the smallest rectangle around points, as seen along ``normal``."""
    plane = np.array(across(normal))
    hull = (points @ plane.T)[ConvexHull(points @ plane.T).vertices]
    sides = unit(np.roll(hull, 1, axis=0) - hull)
    sides = np.vstack([sides, sides[:, ::-1] * [-1, 1]])
    lengths = np.ptp(hull @ sides.T, axis=0)
    areas = lengths * np.roll(lengths, len(hull))
    best = np.flatnonzero(areas < 1.001 * areas.min())
    best = best[lengths[best] > 0.999 * lengths[best].max()]
    side = sides[best[np.argmax(np.round(np.abs(sides[best, 0]), 6))]]
    return side @ plane


def _edges(group: tuple[Feature, ...]) -> Floats:
    faces = [feature.mesh.faces[face] for feature in group for face in feature.faces]
    starts = np.cumsum([0] + [len(face.points) for face in faces[:-1]])
    triangles = np.vstack([f.triangles + start for f, start in zip(faces, starts, strict=True)])
    return np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)


class _Cutter:
    def __init__(self, group: tuple[Feature, ...]) -> None:
        self.points = np.vstack([feature.points for feature in group])
        self.normals = np.vstack([feature.normals for feature in group])
        self.edges = _edges(group)

    def cut(self, field: Floats, normal: Floats, side: Floats | None = None) -> Section:
        """The line where ``field`` ``(n,)`` is zero, and ``side`` ``(n,)`` positive."""
        values = np.where(np.abs(field) < 1e-9, 1e-9, field)[self.edges]
        crossed = values[:, 0] * values[:, 1] < 0
        if side is not None:
            crossed &= side[self.edges].sum(axis=1) > 0
        ends, values = self.edges[crossed], np.abs(values[crossed])
        shares = values[:, ::-1] / values.sum(axis=1, keepdims=True)
        weights = sparse.csr_matrix(
            (shares.ravel(), ends.ravel(), 2 * np.arange(len(ends) + 1)),
            (len(ends), len(self.points)),
        )
        return Section(weights, weights @ self.points, unit(weights @ self.normals), normal)

    def levels(self, field: Floats, normal: Floats) -> list[Section]:
        shares = np.linspace(_INSET, 1 - _INSET, SECTIONS)
        return [self.cut(field - field.min() - s * np.ptp(field), normal) for s in shares]

    def parallel(self, normal: Floats) -> list[Section]:
        return self.levels(self.points @ normal, normal)

    def meridians(self, origin: Floats, axis: Floats) -> list[Section]:
        offsets = self.points - origin
        out: Floats = offsets - np.outer(offsets @ axis, axis)
        mean = unit(out).mean(axis=0)
        whole = np.linalg.norm(mean) < 0.05
        first = across(axis)[0] if whole else unit(mean)
        second = np.cross(axis, first)
        turns = 2 * np.pi * (np.arange(MERIDIANS) + 0.25) / MERIDIANS
        if not whole:
            reach = np.arctan2(out @ second, out @ first)
            shares = np.linspace(_INSET, 1 - _INSET, MERIDIANS)
            turns = reach.min() + shares * np.ptp(reach)
        rays = np.outer(np.cos(turns), first) + np.outer(np.sin(turns), second)
        return [self.cut(out @ np.cross(axis, r), np.cross(axis, r), out @ r) for r in rays]

    def rings(self, origin: Floats, axis: Floats) -> list[Section]:
        """Circles about an axis, spaced along it or, on a face that is nearly flat, outwards."""
        heights = (self.points - origin) @ axis
        radii = np.linalg.norm(self.points - origin - np.outer(heights, axis), axis=1)
        return self.levels(heights if np.ptp(heights) > 0.1 * np.ptp(radii) else radii, axis)


def _profile_lines(cutter: _Cutter, group: tuple[Feature, ...]) -> list[Section]:
    """Across an extruded outline, along a turned one, and otherwise the long way of the face."""
    spreads, directions = np.linalg.eigh(cutter.normals.T @ cutter.normals / len(cutter.normals))
    if spreads[0] < 1e-8 < spreads[1]:
        return cutter.parallel(directions[:, 0])
    for feature in group:
        if feature.kind in ("cone", "torus"):
            assert feature.direction is not None
            return cutter.meridians(feature.centre, feature.direction)
    facing = directions[:, 2]
    return cutter.parallel(np.cross(facing, long_direction(cutter.points, facing)))


def sections(control: Control, group: tuple[Feature, ...]) -> list[Section]:
    """Return the lines on which a control is measured, for a ``group`` that shares a zone.

    Circular run-out takes rings about the datum axis, circularity cuts across the feature's axis,
    and straightness of a round feature takes meridians. Other lines follow the shape.
    """
    name, first, cutter = control.callout.characteristic, group[0], _Cutter(group)
    axis = np.eye(3)[2] if first.direction is None else first.direction
    if name == "circular_runout":
        turning = turning_axis(control.datums, Reference.of(first.mesh))
        assert turning is not None
        found = cutter.rings(*turning)
    elif name == "circularity" and first.kind == "sphere":
        found = [section for normal in np.eye(3) for section in cutter.parallel(normal)]
    elif name == "circularity":
        found = cutter.parallel(axis)
    elif name == "straightness" and first.kind != "plane":
        found = cutter.meridians(first.centre, axis)
    else:
        found = _profile_lines(cutter, group)
    # A cut that grazes the surface measures nothing of it.
    return [
        section
        for section in found
        if len(section.points) >= _FEWEST_POINTS
        and (name == "circular_runout" or np.abs(section.normals @ section.across).max() < 0.95)
    ]
