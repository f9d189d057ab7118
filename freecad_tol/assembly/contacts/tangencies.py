"""Pairs for balls, shafts and rings that touch another face at a point or along a line."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats, dot, unit
from ...geometry.surfaces import Cone, Cylinder, Plane, Sphere, Torus
from ...skin.deviations import Detail
from .features import Feature
from .outlines import COINCIDENT
from .pairs import (
    ALIGNED,
    APART,
    BENT_RINGS,
    NOT_FACING,
    RING,
    ROUND_A_ROLLER,
    Pairs,
    Unpaired,
    make_pairs,
    on_axis_of,
    rolls_in,
    snap,
)


def _touching(
    first: Feature, second: Feature, spine: Floats, radius: float, foot: Floats, facing: Floats
) -> Pairs:
    """Pair a surface ``radius`` from the points ``spine`` with the tangent planes at ``foot``."""
    heights = dot(spine - foot, facing)
    if np.all(heights < 0):
        raise Unpaired(NOT_FACING)
    points = spine - radius * facing
    met = first.covers(points) & second.covers(foot)
    return make_pairs(points[met], foot[met], -facing[met], heights[met] - radius, int(met.sum()))


def _across_groove(a: Sphere, b: Torus) -> Floats:
    """Points round a groove's spine where a ball lies: it may touch anywhere across the groove."""
    offset = a.origin - b.origin
    out = unit(offset - (offset @ b.axis) * b.axis)
    spine = b.origin + b.major_radius * out
    fan = np.c_[np.cos(RING), np.sin(RING)] @ [out, b.axis]
    closest = unit(snap(a.origin - spine))
    return spine + 1e-3 * np.vstack([fan, closest[None][: int(closest.any())]])


def ball(first: Feature, a: Sphere, second: Feature) -> Pairs:
    """Pair the ball ``first`` with a face: at one point, or all round a bore or a groove."""
    b, probes = second.surface, a.origin[None]
    if isinstance(b, (Cylinder, Cone)) and not b.convex:
        out = np.c_[np.cos(RING), np.sin(RING)] @ second.frame(b.axis)[:2]
        on_axis = on_axis_of(second, a.origin)
        closest = unit(snap(a.origin - on_axis))
        probes = on_axis + 1e-3 * np.vstack([out, closest[None][: int(closest.any())]])
        if rolls_in(a, b) and closest.any():
            fan = np.c_[np.cos(ROUND_A_ROLLER), np.sin(ROUND_A_ROLLER)]
            probes = np.vstack([probes, on_axis + fan @ [closest, np.cross(b.axis, closest)]])
        if isinstance(b, Cone):
            probes += 1e-3 * np.tan(b.half_angle) * -b.axis
    if isinstance(b, Torus) and not b.convex:
        probes = _across_groove(a, b)
    foot, facing = second.project(probes)
    return _touching(first, second, np.tile(a.origin, (len(foot), 1)), a.radius, foot, facing)


def ring_on_plane(first: Feature, a: Torus, second: Feature, b: Plane) -> Pairs:
    """Pair the torus ``first`` with a plane that it lies flat on."""
    if np.linalg.norm(np.cross(a.axis, b.normal)) > ALIGNED:
        raise Unpaired("do not lie flat on each other, which is not supported")
    out = np.c_[np.cos(RING), np.sin(RING)] @ first.frame(a.axis)[:2]
    spine = a.origin + a.major_radius * out
    return _touching(first, second, spine, a.minor_radius, *b.project(spine))


def roller(first: Feature, a: Cylinder, second: Feature, b: Plane | Cylinder) -> Pairs:
    """Pair the shaft ``first`` with a plane that it lies on, or a shaft along or across it."""
    if isinstance(b, Plane) and abs(a.axis @ b.normal) > ALIGNED:
        raise Unpaired(NOT_FACING)
    if isinstance(b, Cylinder) and np.linalg.norm(np.cross(a.axis, b.axis)) > ALIGNED:
        steps = np.linalg.lstsq(np.c_[a.axis, -b.axis], b.origin - a.origin, rcond=None)[0]
        spine = (a.origin + steps[0] * a.axis)[None]
        return _touching(first, second, spine, a.radius, *b.project(spine))

    def met(heights: Floats) -> Floats:
        spine = first.centre + heights[:, None] * a.axis
        foot, facing = b.project(spine)
        return first.covers(spine - a.radius * facing) & second.covers(foot)

    own, other = ((f.points - first.centre) @ a.axis for f in (first, second))
    low, high = max(own.min(), other.min()), min(own.max(), other.max())
    if high - low < 10 * COINCIDENT:
        raise Unpaired(APART)
    size = min(first.body.mesh.size, second.body.mesh.size)
    steps = (BENT_RINGS - 1) * int(np.ceil((high - low) / size))
    heights = np.linspace(low, high, steps + 1)
    covered = met(heights)
    if not covered.any():
        raise Unpaired(APART)
    change = np.flatnonzero(covered[1:] != covered[:-1])
    within, beyond = heights[change + ~covered[change]], heights[change + covered[change]]
    for _ in range(20 if len(change) else 0):
        middle = (within + beyond) / 2
        good = met(middle)
        within, beyond = np.where(good, middle, within), np.where(good, beyond, middle)
    found = np.r_[heights[covered], within]
    chosen = np.array([found.min(), found.max()])
    detail = max(first.detail, second.detail)
    if detail >= Detail.BENT:
        more = np.linspace(chosen[0], chosen[1], BENT_RINGS)
        if detail == Detail.FORM:
            more = np.r_[more, heights[::2]]
        chosen = np.r_[chosen, within, more[met(more)]]
    spine = first.centre + chosen[:, None] * a.axis
    foot, facing = b.project(spine)
    gaps = dot(spine - foot, facing) - a.radius
    if gaps.max() < -a.radius + COINCIDENT:
        raise Unpaired(NOT_FACING)
    return make_pairs(spine - a.radius * facing, foot, -facing, gaps, 2)
