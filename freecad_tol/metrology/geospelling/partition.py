"""Partition, extraction and collection: the operations that choose points."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, dot, unit
from ..association import Plane, Point
from . import limits
from .associating import SECTIONS
from .lazy import Shape, as_cloud, as_count, as_positive, as_shape
from .registry import builtin
from .values import Cloud, Faces, WholePart, as_word, check_length, flatten, mismatch

_ON = 1e-9
_STEEP = 0.1  # the squared sine of the least angle at which a cut counts as crossing a surface
_MISSED = "the plane does not cut the feature. Move it, or give a wider band."


def _cut(cloud: Cloud, plane: Plane) -> Cloud:
    """Where a plane crosses the triangles' edges, on the curved surface and not on its chords."""
    assert cloud.triangles is not None and cloud.normals is not None
    heights = plane.heights(cloud.points)
    heights[np.abs(heights) < _ON] = 0.0
    above = heights > 0 if heights.max() > 0 else heights >= 0
    edges = np.sort(cloud.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1).astype(np.int64)
    edges = edges[above[edges[:, 0]] != above[edges[:, 1]]]  # Two in a row from each triangle.
    if len(edges) == 0:
        raise TolError(_MISSED)
    for end in (0, 1):  # Edges that meet the plane at one vertex give one point.
        at_vertex = heights[edges[:, end]] == 0
        edges[at_vertex] = edges[at_vertex, end, None]
    keys, rows = np.unique(edges @ [len(heights), 1], return_inverse=True)
    a, b = np.divmod(keys, len(heights))
    share = (heights[a] / np.where(a == b, 1.0, heights[a] - heights[b]))[:, None]
    chord, turn = cloud.points[b] - cloud.points[a], cloud.normals[b] - cloud.normals[a]
    blend = cloud.normals[a] + share * turn
    normals = unit(blend)
    radius = dot(chord, turn) / np.maximum(dot(turn, turn), 1e-18)
    bulge = radius * (1 - np.linalg.norm(blend, axis=1)) * (dot(turn, turn) > 1e-12)
    inside: Floats = normals - np.outer(normals @ plane.direction, plane.direction)
    points = cloud.points[a] + share * chord
    points += inside * (bulge / np.maximum(dot(inside, inside), _STEEP))[:, None]
    lengths = np.linalg.norm(points[rows[::2]] - points[rows[1::2]], axis=1)
    weights = np.bincount(rows, np.repeat(lengths, 2)) + _ON
    return Cloud(points, normals, weights, None, cloud.source, plane.direction)


def _band(cloud: Cloud, plane: Plane, width: float | None) -> Cloud:
    """The points near a plane, slid onto it along their surface."""
    heights = plane.heights(cloud.points)
    width = width or max(float(np.ptp(heights)) / SECTIONS, 4 * _ON)
    rows = np.flatnonzero(np.abs(heights) <= width / 2)
    if len(rows) == 0:
        raise TolError(_MISSED)
    near, way = cloud.subset(rows), np.tile(plane.direction, (len(rows), 1))
    if near.normals is not None:
        along = way - near.normals * (near.normals @ plane.direction)[:, None]
        rise = dot(along, way)[:, None]
        way = np.where(rise > _STEEP, along / np.maximum(rise, _STEEP), way)
    points = near.points - heights[rows, None] * way
    return replace(near, points=points, triangles=None, flat=plane.direction)


def _region(points: Floats, shape: Shape, bound: Any) -> Bools:
    ideal = shape.at({})
    distances = ideal.distances(points)
    if isinstance(bound, Shape):
        other = as_shape(bound, shape.kind).at({})
        facing = shape.kind != "plane" or ideal.direction @ other.direction > 0
        beyond = other.distances(points) * (1 if facing else -1)
        return (np.minimum(distances, beyond) <= _ON) & (np.maximum(distances, beyond) >= -_ON)
    sides = ("below", "above") if shape.kind == "plane" else ("inside", "outside")
    return distances <= _ON if as_word(bound or sides[0], sides) == sides[0] else distances >= -_ON


@builtin(
    'Partition(SM, NM, N) or Partition(S, PL) or Partition(S, F, "SIDE" | F2 | WIDTH)',
    "The real surface of nominal faces; a section by a plane; or the part of S in a region.",
)
def partition(whole: Any, by: Any = None, bound: Any = None) -> Cloud:
    chosen = [each for each in (whole, by, bound) if each is not None]
    if chosen and all(isinstance(each, WholePart) for each in chosen[:-1]):
        if not all(isinstance(each, Faces) for each in flatten(chosen[-1])):
            if len(chosen) == 1 or not isinstance(chosen[-1], Shape):
                raise mismatch("a name that is bound to faces", chosen[-1])
        else:
            return as_cloud(chosen[-1])
    cloud, shape = as_cloud(whole), as_shape(by, "plane", "cylinder", "sphere", "cone")
    limits.spend(20_000 + 30 * len(cloud.points))
    if shape.kind != "plane" or isinstance(bound, str | Shape):
        return cloud.subset(np.flatnonzero(_region(cloud.points, shape, bound)))
    if bound is None and cloud.triangles is not None and cloud.normals is not None:
        return _cut(cloud, shape.at({}))
    return _band(cloud, shape.at({}), None if bound is None else as_positive(bound, "the width"))


@builtin(
    "Extract(S, COUNT | POINTS)",
    "COUNT points of S, spread evenly, or its point nearest to each of some points.",
    aliases=("Extraction",),
)
def extract(feature: Any, how: Any) -> Cloud:
    cloud = as_cloud(feature)
    work = limits.EVALUATION + 2 * len(cloud.points)

    def reach(point: Floats) -> Floats:
        limits.spend(work)
        offsets = cloud.points - point
        # Rounded, so that ties on a regular mesh fall alike at any placement.
        return np.round(np.sqrt(dot(offsets, offsets)), 7)

    if isinstance(how, float):
        rows = [int(np.argmax(reach(cloud.centre)))]
        gaps = reach(cloud.points[rows[0]])
        for _ in range(min(as_count(how, most=limits.POINTS), len(gaps)) - 1):
            rows.append(int(np.argmax(gaps)))
            gaps = np.minimum(gaps, reach(cloud.points[rows[-1]]))
    else:
        rows = [int(np.argmin(reach(point))) for point in as_cloud(how).points]
    return replace(cloud.subset(np.array(list(dict.fromkeys(rows)))), areas=None, triangles=None)


@builtin(
    "Collect(F, ...)",
    "Non-ideal features as one feature; anything else as one list.",
    aliases=("Collection",),
)
def collect(*features: Any) -> Any:
    items = list(flatten(features))
    return as_cloud(items) if items and all(isinstance(e, Cloud | Faces) for e in items) else items


@builtin("Count(LIST | S)", "The number of items in a list, or of points in a feature.")
def count(value: Any) -> Any:
    return float(len(value)) if isinstance(value, tuple) else len(as_cloud(value).points)


@builtin("Points(S)", "The points of a non-ideal feature, as a list of ideal points.")
def points_of(feature: Any) -> list[Point]:
    points = as_cloud(feature).points
    check_length(len(points))
    limits.spend(300 * len(points))
    return [Point(point) for point in points]
