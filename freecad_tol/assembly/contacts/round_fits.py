"""Pairs for pins in holes, tapers, and balls in sockets.

They are paired by direction, not by position: towards ``n`` a pin that is ``e`` off centre has
the gap ``R - r - e.n``. That holds at any eccentricity and owes nothing to the mesh.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.arrays import Floats, dot, unit
from ...geometry.directions import even_directions
from ...geometry.surfaces import Cone, Cylinder, Sphere
from ...skin.deviations import Detail
from .features import PARALLEL, Feature
from .outlines import COINCIDENT
from .pairs import (
    ALIGNED,
    APART,
    BENT_RINGS,
    DIRECTIONS,
    NOT_FACING,
    RING,
    ROUND_A_ROLLER,
    Pairs,
    Unpaired,
    distinct,
    form_points,
    make_pairs,
    on_axis_of,
    rolls_in,
    snap,
)

# The angles of extra pairs about a load's direction and about its opposite.
_ROUND_A_LOAD = np.radians([-3, -1, -0.25, 0, 0.25, 1, 3])


def _rings(
    first: Feature, second: Feature, frame: Floats, loads: Sequence[Floats] = ()
) -> tuple[Floats, Floats, int, int]:
    """Heights ``(n,)`` and directions ``(n, 3)`` that cover two coaxial features' overlap.

    Also how many of them come first as its core and its even spread, as ``make_pairs`` takes them.
    """
    origin = first.centre
    extra = [np.zeros(0)]
    for feature in (first, second):
        x, y, _ = np.moveaxis((feature.edges - on_axis_of(feature, origin)) @ frame.T, -1, 0)
        angle = np.arctan2(y, x)
        lengthwise = np.abs(np.sin(angle[:, 0] - angle[:, 1])) < PARALLEL
        extra.append(angle[lengthwise, 0])
    for x, y, _ in (frame @ unit(load) for load in loads):
        if np.hypot(x, y) > 1e-3:
            extra.extend(np.arctan2(y, x) + side + _ROUND_A_LOAD for side in (0, np.pi))
    x, y, _ = frame @ (origin - on_axis_of(second, origin))
    if rolls_in(first.surface, second.surface) and np.hypot(x, y) > COINCIDENT:
        extra.append(np.arctan2(y, x) + ROUND_A_ROLLER)
    angles = np.concatenate([RING, *extra])
    angles = angles[distinct(np.c_[np.cos(angles), np.sin(angles)], 1e-3)]

    # A line exactly along an edge belongs to the face on either side of it.
    starts, stops = [], []
    for nudge in (PARALLEL, -PARALLEL):
        (a, b), (c, d) = (
            f.spans(on_axis_of(f, origin), frame, angles + nudge) for f in (first, second)
        )
        starts.append(np.maximum(a[:, :, None], c[:, None]).reshape(len(angles), -1))
        stops.append(np.minimum(b[:, :, None], d[:, None]).reshape(len(angles), -1))
    start, stop = np.hstack(starts), np.hstack(stops)
    real = (stop > start + 10 * COINCIDENT) & np.isfinite(stop)
    start, stop = np.where(real, start, np.inf), np.where(real, stop, -np.inf)
    met = real.any(axis=1)
    even = 2 * int(met[:DIRECTIONS].sum())
    angles, start, stop = angles[met], start[met], stop[met]
    low, high = start.min(axis=1), stop.max(axis=1)
    heights, turns = [np.c_[low, high].ravel()], [np.repeat(angles, 2)]
    if max(first.detail, second.detail) >= Detail.BENT:
        for share in np.linspace(0, 1, BENT_RINGS)[1:-1]:
            wanted = low + share * (high - low)
            nearest = np.minimum(np.maximum(wanted[:, None], start), stop)
            choice = np.abs(nearest - wanted[:, None]).argmin(axis=1)
            heights.append(nearest[np.arange(len(angles)), choice])
            turns.append(angles)
    for own, other in ((first, second), (second, first)):
        if own.detail == Detail.FORM:
            points = own.points[other.covers(own.points)]
            x, y, height = frame @ (points - on_axis_of(own, origin)).T
            heights.append(height)
            turns.append(np.arctan2(y, x))
    turn = np.concatenate(turns)
    directions = np.c_[np.cos(turn), np.sin(turn)] @ frame[:2]
    return np.concatenate(heights), directions, 2 * len(angles), even


def pin_in_hole(
    first: Feature, a: Cylinder, second: Feature, b: Cylinder, loads: Sequence[Floats]
) -> Pairs:
    """Pair the pin ``first`` with the hole ``second``, more finely along ``loads``."""
    if np.linalg.norm(np.cross(a.axis, b.axis)) > ALIGNED:
        raise Unpaired("are not parallel. Line the pin up with its hole")
    closest = first.centre - on_axis_of(second, first.centre)
    towards = [*loads, closest] if np.linalg.norm(closest) > COINCIDENT else loads
    heights, normals, core, even = _rings(first, second, first.frame(a.axis), towards)
    on_pin = first.centre + heights[:, None] * a.axis
    on_hole = on_axis_of(second, on_pin)
    offset: Floats = on_pin - on_hole
    eccentricity = np.linalg.norm(offset, axis=1)
    if core == 0 or eccentricity.min() > max(a.radius, b.radius):
        raise Unpaired(APART)
    clearance = float(snap(np.array(b.radius - a.radius)))
    gaps = clearance - dot(offset, normals) * (eccentricity.max() > COINCIDENT)
    wall = b.project(on_hole + b.radius * normals)[0]
    pairs = make_pairs(on_pin + a.radius * normals, wall, normals, gaps, core, even)
    return replace(pairs, clearance=clearance)


def cones(first: Feature, a: Cone, second: Feature, b: Cone) -> Pairs:
    """Pair the convex cone ``first`` with the matching concave cone ``second``."""
    if a.axis @ b.axis < 0 or np.linalg.norm(np.cross(a.axis, b.axis)) > ALIGNED:
        raise Unpaired(NOT_FACING)
    if abs(a.half_angle - b.half_angle) > ALIGNED:
        raise Unpaired("are cones of different angles, which meet at an edge. Pick matching cones")
    heights, out, core, even = _rings(first, second, first.frame(a.axis))
    on_axis = first.centre + heights[:, None] * a.axis
    radii = np.maximum((on_axis - a.origin) @ a.axis * np.tan(a.half_angle), COINCIDENT)
    points = on_axis + radii[:, None] * out
    normals = np.cos(a.half_angle) * out - np.sin(a.half_angle) * a.axis
    apex_offset = np.linalg.norm(on_axis_of(second, first.centre) - first.centre)
    if core == 0 or apex_offset > radii.max():
        raise Unpaired(APART)
    # Against the tangent plane in the same direction, which an offset leaves exact.
    sideways = unit(out - (out @ b.axis)[:, None] * b.axis)
    facing = np.cos(b.half_angle) * sideways - np.sin(b.half_angle) * b.axis
    gaps = dot(b.origin - points, facing)
    wall = b.project(points + gaps[:, None] * normals)[0]
    return make_pairs(points, wall, normals, gaps, core, even)


def ball_in_socket(first: Feature, a: Sphere, second: Feature, b: Sphere) -> Pairs:
    """Pair the ball ``first`` with the socket ``second``, in evenly spread directions."""
    offset = snap(a.origin - b.origin)
    if np.linalg.norm(offset) > max(a.radius, b.radius):
        raise Unpaired(APART)
    even = even_directions(3) @ first.body.placement[:3, :3].T
    rims = [unit(first.edges[:, 0] - a.origin), unit(second.edges[:, 0] - b.origin)]
    closest = unit(offset)[None][: int(offset.any())]
    groups = [even, np.vstack([*rims, closest]), unit(form_points(first, second) - a.origin)]
    groups = [
        n[first.covers(a.origin + a.radius * n) & second.covers(b.origin + b.radius * n)]
        for n in groups
    ]
    normals = np.vstack(groups)
    clearance = float(snap(np.array(b.radius - a.radius)))
    pairs = make_pairs(
        a.origin + a.radius * normals,
        b.origin + b.radius * normals,
        normals,
        clearance - normals @ offset,
        len(groups[0]) + len(groups[1]),
        len(groups[0]),
    )
    return replace(pairs, clearance=clearance)
