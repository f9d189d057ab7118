"""Pairs two features once, on their true nominal surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, dot
from ...geometry.surfaces import Cone, Cylinder, Freeform, Plane, Sphere, Torus
from ...skin.deviations import Detail
from . import outlines
from .features import PARALLEL, Feature
from .free_forms import ball_on_free_form
from .outlines import COINCIDENT
from .pairs import (
    ALIGNED,
    APART,
    NOT_FACING,
    Pairs,
    Unpaired,
    distinct,
    form_points,
    make_pairs,
)
from .round_fits import ball_in_socket, cones, pin_in_hole
from .tangencies import ball, ring_on_plane, roller

_DEEPEST = 2.0
"""Planes of two parts that are drawn further through each other, in mm, stand back to back."""


def pair(label: str, first: Feature, second: Feature, loads: Sequence[Floats] = ()) -> Pairs:
    """Find the pairs of points at which two features can touch, or raise TolError.

    ``label`` names the object in that error. Holes are paired more finely along ``loads``, which
    are force vectors ``(3,)``.
    """
    try:
        return find_pairs(first, second, loads)
    except Unpaired as reason:
        raise TolError(f"{label}: {first} and {second} {reason}.") from None


def find_pairs(first: Feature, second: Feature, loads: Sequence[Floats] = ()) -> Pairs:
    """As ``pair``, but raises ``Unpaired``."""
    if rank(first) > rank(second):
        return find_pairs(second, first, loads).swapped()
    a, b = first.surface, second.surface
    if isinstance(a, Plane) and isinstance(b, Plane):
        return _planes(first, a, second, b)
    if isinstance(a, Sphere) and a.convex:
        if isinstance(b, Freeform):
            return ball_on_free_form(first, a, second)
        if isinstance(b, Sphere) and not b.convex:
            return ball_in_socket(first, a, second, b)
        return ball(first, a, second)
    if isinstance(a, Cylinder) and a.convex and isinstance(b, (Plane, Cylinder)):
        if isinstance(b, Cylinder) and not b.convex:
            return pin_in_hole(first, a, second, b, loads)
        return roller(first, a, second, b)
    if isinstance(a, Cone) and isinstance(b, Cone) and a.convex and not b.convex:
        return cones(first, a, second, b)
    if isinstance(a, Torus) and a.convex and isinstance(b, Plane):
        return ring_on_plane(first, a, second, b)
    return _matching(first, second)


def rank(feature: Feature) -> tuple[bool, int]:
    """A sort key: of two features, the lower is paired against the higher."""
    kinds = ("sphere", "cylinder", "cone", "torus", "plane", "freeform")
    return not getattr(feature.surface, "convex", False), kinds.index(feature.surface.kind)


def _half_depth(plane: Feature) -> float:
    """Half the extent of a plane's part along its normal."""
    assert plane.direction is not None
    return np.ptp(plane.body.mesh.vertices @ (plane.direction @ plane.body.placement[:3, :3])) / 2


def _planes(first: Feature, a: Plane, second: Feature, b: Plane) -> Pairs:
    if a.normal @ b.normal > 0 or np.linalg.norm(np.cross(a.normal, b.normal)) > ALIGNED:
        raise Unpaired(NOT_FACING)
    origin, sides = a.project(first.centre[None])[0][0], first.frame(a.normal)[:2]
    shared = outlines.overlap(
        (first.edges - origin) @ sides.T, (second.edges[:, ::-1] - origin) @ sides.T
    )
    if shared is None:
        raise Unpaired(APART)
    outline = shared.outline[distinct(shared.outline, COINCIDENT)]
    flat = outline[outlines.corners(outline)]
    core = len(flat)
    if max(first.detail, second.detail) >= Detail.BENT:
        vertices = (form_points(first, second, Detail.BENT) - origin) @ sides.T
        flat = np.vstack([flat, outline, vertices])
    points = origin + flat @ sides
    centre = origin + shared.centre @ sides
    gaps = (b.origin - points) @ b.normal / (a.normal @ b.normal)
    if np.linalg.norm(a.normal + b.normal) < PARALLEL / 10:
        gaps[:] = (b.origin - centre) @ b.normal / (a.normal @ b.normal)
    if (
        gaps.max() < -COINCIDENT
        and first.body is not second.body
        and -gaps.max() > min(_DEEPEST, *map(_half_depth, (first, second)))
    ):
        raise Unpaired(NOT_FACING)
    normals = np.tile(a.normal, (len(points), 1))
    pairs = make_pairs(points, points + gaps[:, None] * normals, normals, gaps, core)
    return replace(pairs, centre=centre, press=np.r_[a.normal, 0, 0, 0], clearance=0.0)


def sag(feature: Feature) -> float:
    """How far a free form's facets lie from its surface, at most."""
    if not isinstance(feature.surface, Freeform):
        return 0.0
    mesh = feature.body.mesh.faces[feature.ref.face]
    corners = mesh.points[mesh.triangles]
    rises = dot(corners - np.roll(corners, 1, axis=1), mesh.normals[mesh.triangles])
    return float(np.abs(rises).max()) / 4


def _matching(first: Feature, second: Feature) -> Pairs:
    """Any two surfaces of which one is the other's imprint."""
    points = np.vstack([first.points, second.points])
    points, normals = first.project(points[first.covers(points) & second.covers(points)])
    if len(points) < 3:
        raise Unpaired(APART)
    foot, facing = second.project(points)
    opposed = np.linalg.norm(normals + facing, axis=1) < 2 * ALIGNED
    if opposed.mean() < 0.9:
        raise Unpaired(
            f"are a {first.surface.kind} and a {second.surface.kind} that do not match, which is "
            "not supported. Pick faces of one shape, or a ball or shaft and what it rests on"
        )
    gaps = dot(foot - points, normals)
    if isinstance(first.surface, Freeform) or isinstance(second.surface, Freeform):
        # What is left of the chord error must not read as an interference.
        noise = 1e-3 * max(first.body.mesh.size, second.body.mesh.size)
        noise = max(noise, 0.1 * (sag(first) + sag(second)))
        if np.ptp(gaps[opposed]) < noise:
            gaps[:] = np.median(gaps) if abs(np.median(gaps)) > noise / 10 else 0.0
    return make_pairs(
        points[opposed], foot[opposed], normals[opposed], gaps[opposed], opposed.sum()
    )
