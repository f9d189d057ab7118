"""First guesses at features, from points alone."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import TolError
from ...geometry.arrays import Floats, across, dot, unit
from .axes import find_axis
from .ideals import Circle, Line, Plane, Point, Sphere

# For each kind: the fewest points, and the fewest dimensions that they span.
_NEEDS = {
    "point": (1, 0),
    "line": (2, 1),
    "plane": (3, 2),
    "circle": (3, 2),
    "sphere": (4, 3),
    "cylinder": (5, 3),
    "cone": (6, 3),
}
_NEEDS_GIVEN_DIRECTION = _NEEDS | {
    "line": (1, 0),
    "plane": (1, 0),
    "cylinder": (3, 2),
    "cone": (4, 2),
}
_SPANS = ("all coincide", "lie on one line", "lie in one plane")


def checked_points(points: ArrayLike, name: str = "points") -> Floats:
    """Return finite ``points`` as ``(n, 3)``, or raise. Rows of two numbers get a z of zero."""
    try:
        array = np.asarray(points, dtype=float)
    except (TypeError, ValueError):
        raise TolError(f"The {name} are not rows of numbers. Give rows of x, y, z.") from None
    if not array.size:
        return np.zeros((0, 3))
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise TolError(f"The {name} have shape {array.shape}. Give rows of x, y, z.")
    if not np.abs(array).max() < 1e100:
        raise TolError(f"The {name} hold a value that is not a finite number. Remove it.")
    return array if array.shape[1] == 3 else np.column_stack([array, np.zeros(len(array))])


def checked_normals(normals: ArrayLike | None, count: int) -> Floats | None:
    """Return unit normals ``(count, 3)``, given one for each point or one for all."""
    if normals is None:
        return None
    array = checked_points(np.atleast_2d(normals), "normals")
    if len(array) not in (1, count):
        raise TolError(f"There are {len(array)} normals for {count} points. Give one for each.")
    return np.broadcast_to(unit(array), (count, 3))


def start(
    kind: str,
    points: ArrayLike,
    normals: ArrayLike | None = None,
    direction: ArrayLike | None = None,
) -> Any:
    """A feature close to the least-squares one, with its origin among ``points`` ``(n, 3)``.

    ``normals`` point out of the material: they turn a plane outwards, and help to find an axis.
    ``direction`` is the axis or normal, if known; fewer points are then enough.
    """
    if kind not in _NEEDS:
        raise TolError(f"{kind!r} is not a kind of feature. Use one of {', '.join(_NEEDS)}.")
    cloud = checked_points(points)
    outward = checked_normals(normals, len(cloud))
    axis = None if direction is None else Line(np.zeros(3), np.asarray(direction)).direction
    centre, offsets, principal = _spread(kind, cloud, axis is not None)
    if kind == "point":
        return Point(centre)
    if kind == "line":
        return Line(centre, forwards(principal[0]) if axis is None else axis)
    if kind == "sphere":
        middle, radius = _round(offsets)
        return Sphere(centre + middle, radius)
    normal = forwards(principal[2]) if axis is None else axis
    if kind == "plane":
        inwards = outward is not None and outward.sum(axis=0) @ normal < 0
        return Plane(centre, -normal if inwards else normal)
    frame = np.array(across(normal))
    if axis is not None:
        _spread("circle", offsets @ frame.T @ frame, True, f"Seen along the {kind}'s axis, the")
    if kind == "circle":
        middle, radius = _round(offsets @ frame.T)
        return Circle(centre + middle @ frame, normal, radius)
    feature = find_axis(kind, offsets, principal, outward, axis)
    if kind == "cylinder" and axis is None:
        feature = replace(feature, direction=forwards(feature.direction))
    return replace(feature, origin=feature.origin + centre)


def forwards(direction: Floats) -> Floats:
    """The direction or its opposite, whichever has its largest component positive."""
    return direction if direction[np.argmax(np.round(np.abs(direction), 6))] > 0 else -direction


def _spread(
    kind: str, points: Floats, directed: bool, subject: str = "The"
) -> tuple[Floats, Floats, Floats]:
    """The centroid, the offsets from it and the principal directions, longest first."""
    fewest, dimensions = (_NEEDS_GIVEN_DIRECTION if directed else _NEEDS)[kind]
    count = len(np.unique(points, axis=0)) if 0 < len(points) < 50 else len(points)
    if count < fewest:
        raise TolError(f"A {kind} needs at least {fewest} different points, and there are {count}.")
    centre = points.mean(axis=0)
    offsets = points - centre
    _, sizes, principal = np.linalg.svd(np.linalg.qr(offsets, mode="r"))
    noise = 1e-14 * np.abs(centre).max() * np.sqrt(len(points))
    spanned = int((sizes > 1e-8 * sizes[0] + noise).sum())
    if spanned < dimensions:
        cure = "Fit a circle, or add" if spanned == 2 else "Add"
        raise TolError(
            f"{subject} {len(points)} points {_SPANS[spanned]}, which does not decide a {kind}. "
            f"{cure} points that are spread over the feature."
        )
    return centre, offsets, principal


def _round(offsets: Floats) -> tuple[Floats, float]:
    """Fit a circle or a sphere to centred points by Taubin's method: its centre and radius.

    It does not shrink on a short arc. See G. Taubin (1991), "Estimation of planar curves, surfaces,
    and nonplanar space curves defined by implicit equations with applications to edge and range
    image segmentation", IEEE Transactions on Pattern Analysis and Machine Intelligence 13(11).
    """
    squares = dot(offsets, offsets)
    scale = 2 * np.sqrt(squares.mean())
    rows = np.column_stack([(squares - squares.mean()) / scale, offsets])
    bend, *slope = np.linalg.svd(np.linalg.qr(rows, mode="r"))[2][-1]
    if abs(bend) < 1e-7:
        raise TolError("The points do not curve, so they have no centre. Fit a line or a plane.")
    centre = -np.array(slope) * scale / (2 * bend)
    return centre, float(np.linalg.norm(offsets - centre, axis=1).mean())
