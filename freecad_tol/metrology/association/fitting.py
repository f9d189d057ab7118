"""The usual criteria for one feature."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import TolError
from ...geometry.arrays import Floats, dot, unit
from .axes import widening
from .engine import associate
from .expressions import Expression, Term, max_norm, max_of, min_of, sum_of_squares
from .ideals import Circle, Cone, Cylinder, Line, Plane, Point
from .starts import checked_normals, checked_points, start

_BATCH = 500  # points of a large cloud that join the fit at a time, on each side
# The most batches that are added before the whole cloud is fitted at once.
_MOST_BATCHES = 8
_ALWAYS = ("least_squares", "minimum_zone")
_SIZED = (*_ALWAYS, "maximum_inscribed", "minimum_circumscribed", "tangent")
CRITERIA = {
    "point": _ALWAYS,
    "line": (*_ALWAYS, "tangent"),
    "plane": (*_ALWAYS, "tangent"),
    "circle": _SIZED,
    "cylinder": _SIZED,
    "sphere": _SIZED,
    "cone": (*_ALWAYS, "tangent"),
}
"""The criteria that have a meaning for each kind of feature."""


@dataclass(frozen=True, eq=False)
class Fit:
    """An associated ideal ``feature``, and how far the points depart from it, in mm."""

    feature: Any
    form: float
    """The width of the zone about the feature that holds the points; for a line, its diameter."""
    residuals: Floats
    """``(n,)``, the feature's ``distances`` to the points."""


def fit(
    kind: str,
    points: ArrayLike,
    criterion: str = "least_squares",
    normals: ArrayLike | None = None,
    *,
    direction: ArrayLike | None = None,
    centred: bool = True,
) -> Fit:
    """Fit an ideal feature of this ``kind`` to ``points`` ``(n, 3)``, by one of ``CRITERIA``.

    With ``d`` the points' distances from the feature, the criteria are:

    - "least_squares" minimises ``sum(d**2)``.
    - "minimum_zone" minimises ``max(d) - min(d)``, or ``max(d)`` for a point or a line.
    - "maximum_inscribed" maximises the radius with ``d >= 0``.
    - "minimum_circumscribed" minimises the radius with ``d <= 0``.
    - "tangent" is the minimum-zone feature, moved out of the material to touch the highest point.

    ``normals``, ``(n, 3)`` or one for all, point out of the material; "tangent" needs them.
    ``direction`` ``(3,)`` holds the axis or normal fixed. ``centred`` is as for ``associate``.
    """
    check_criterion(kind, criterion, normals is not None)
    cloud = checked_points(points)
    outward = checked_normals(normals, len(cloud))
    guess = start(kind, cloud, outward, direction)
    # About the centroid, distances keep all their digits wherever the part lies.
    centre = cloud.mean(axis=0)
    local = np.asfortranarray(cloud - centre)
    feature = replace(guess, origin=guess.origin - centre)
    held = direction is not None and kind not in ("point", "sphere")
    if kind not in ("point", "line", "plane"):
        feature = _best(feature, held, lambda get: sum_of_squares(_misses(get, local)))
    if criterion == "tangent" and kind == "line" and outward is not None:
        return _tangent_line(feature, local, outward, held, centred, centre)
    if criterion != "least_squares":
        feature = _extreme(feature, local, criterion, held or kind == "circle", centred)
        feature = settled(feature, local, criterion, outward)
    feature = widening(feature)
    result = measured(feature, local)
    return replace(result, feature=replace(feature, origin=feature.origin + centre))


def check_criterion(kind: str, criterion: str, has_normals: bool) -> None:
    """Raise ``TolError`` unless this kind of feature can be fitted by the criterion."""
    if kind not in CRITERIA:
        raise TolError(f"{kind!r} is not a kind of feature. Use one of {', '.join(CRITERIA)}.")
    if criterion not in CRITERIA[kind]:
        raise TolError(
            f"A {kind} cannot be fitted by {criterion!r}. Use one of {', '.join(CRITERIA[kind])}."
        )
    if criterion == "tangent" and not has_normals:
        raise TolError(f"A tangent {kind} needs the side of the material. Give the normals.")


def measured(feature: Any, points: Floats) -> Fit:
    """Return the residuals and the form error of ``points`` ``(n, 3)`` about a fixed feature."""
    residuals = feature.distances(points)
    form = 2 * residuals.max() if isinstance(feature, Point | Line) else np.ptp(residuals)
    return Fit(feature, float(form), residuals)


def grown(feature: Any, distance: float) -> Any:
    """The surface that is parallel to the feature at this signed distance."""
    if isinstance(feature, Plane):
        return Plane(feature.origin + distance * feature.direction, feature.direction)
    if isinstance(feature, Cone):
        distance /= np.cos(feature.half_angle)
    return replace(feature, radius=float(feature.radius + distance))


def faces_outwards(feature: Any, points: Floats, normals: Floats) -> bool:
    """Whether the feature's distances grow out of the material."""
    away = feature.direction if isinstance(feature, Plane) else unit(feature.offsets(points))
    agreement = float(dot(away, normals).mean())
    if abs(agreement) < 1e-3:
        raise TolError(
            f"The normals do not say which side of the {feature.kind} is material. "
            "Give normals that point out of it."
        )
    return agreement > 0


def settled(feature: Any, points: Floats, criterion: str, normals: Floats | None) -> Any:
    """The parallel surface in the middle of the points, or touching them, as the criterion asks."""
    if isinstance(feature, Point | Line):
        return feature
    distances = feature.distances(points)
    low, high = float(distances.min()), float(distances.max())
    if criterion == "tangent" and normals is not None:
        return grown(feature, high if faces_outwards(feature, points, normals) else low)
    shifts = {"maximum_inscribed": low, "minimum_circumscribed": high}
    return grown(feature, shifts.get(criterion, (low + high) / 2))


def _best(
    feature: Any, held: bool, objective: Callable[[Term], Expression], centred: bool = False
) -> Any:
    """Minimise ``objective(get)``, where ``get`` takes the feature from the unknowns."""

    def get(unknowns: Any) -> Any:
        moved = unknowns["feature"]
        return replace(moved, direction=feature.direction) if held else moved

    return get(associate({"feature": feature}, objective(get), centred=centred))


def _misses(get: Term, points: Floats) -> Term:
    def misses(unknowns: Any) -> Floats:
        feature = get(unknowns)
        if isinstance(feature, Circle):
            return np.concatenate([feature.distances(points), feature.heights(points)])
        return feature.distances(points)

    return misses


def _extreme(feature: Any, points: Floats, criterion: str, held: bool, centred: bool) -> Any:
    """The feature's best position. Its size is left to ``settled``.

    Of a large cloud, a sample and the outermost points are fitted. Those that the answer leaves
    outside then join them, until there are none.
    """
    if len(points) <= 8 * _BATCH:
        return _extreme_of_all(feature, points, criterion, held, centred)
    signs = {"maximum_inscribed": [-1], "minimum_circumscribed": [1]}.get(criterion, [1, -1])
    if isinstance(feature, Point | Line):
        signs = [1]
    rows = np.random.default_rng(0).integers(len(points), size=2 * _BATCH)
    distances, rounding = feature.distances(points), 1e-15 * np.abs(points).max()
    for _ in range(_MOST_BATCHES):
        leaders = [np.argpartition(sign * distances, -_BATCH)[-_BATCH:] for sign in signs]
        rows = np.unique(np.concatenate([rows, *leaders]))
        try:
            found = _extreme_of_all(feature, points[rows], criterion, held, centred)
        except TolError:
            break
        distances = found.distances(points)
        if all((s * distances).max() <= (s * distances[rows]).max() + rounding for s in signs):
            return found
    return _extreme_of_all(feature, points, criterion, held, centred)


def _extreme_of_all(feature: Any, points: Floats, criterion: str, held: bool, centred: bool) -> Any:
    def objective(get: Term) -> Expression:
        def reaches(unknowns: Any) -> Floats:
            moved = get(unknowns)
            return moved.distances(points) + moved.radius

        def distances(unknowns: Any) -> Floats:
            return get(unknowns).distances(points)

        if isinstance(feature, Point | Line):
            return max_norm(lambda unknowns: get(unknowns).offsets(points))
        if criterion == "maximum_inscribed":
            return -min_of(reaches)
        if criterion == "minimum_circumscribed":
            return max_of(reaches)
        return max_of(distances) - min_of(distances)

    if isinstance(feature, Circle):  # In its plane, a circle is a cylinder seen along its axis.
        cylinder = Cylinder(feature.origin, feature.direction, feature.radius)
        return replace(feature, origin=_best(cylinder, True, objective, centred).origin)
    return _best(feature, held, objective, centred)


def _tangent_line(
    line: Line, points: Floats, normals: Floats, held: bool, centred: bool, centre: Floats
) -> Fit:
    """The tangent line in the plane of the points' line and their mean normal.

    Its residuals are heights in that plane, negative in the material.
    """
    out = normals.mean(axis=0)
    out = out - (out @ line.direction) * line.direction
    if np.linalg.norm(out) < 1e-3:
        raise TolError("The normals do not say which side of the line is material. Give others.")
    side = np.cross(line.direction, unit(out))
    flat = points - np.outer(points @ side, side)
    plane = _extreme(Plane(line.origin, out), flat, "tangent", held, centred)
    plane = settled(plane, flat, "tangent", normals)
    result = measured(plane, flat)
    return replace(result, feature=Line(plane.origin + centre, np.cross(plane.direction, side)))
