"""Characteristics between an ideal feature and points."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, dot, unit
from ..association import Circle, Cone, Line, Plane, Point
from .arithmetic import negated, operate
from .lazy import Characteristic, Relation, Shape, State, as_cloud, as_shape
from .registry import builtin
from .values import Cloud, flatten

KINDS = ("point", "line", "plane", "circle", "cylinder", "sphere", "cone")
_CLEAR_SIDE = 0.3
_SIDE_SAMPLE = 64

Measure = Callable[[Any, Cloud], Floats]


def _points(value: Any) -> tuple[Callable[[State], Cloud], list[Shape]]:
    """The points in a state, and the ideal points among them, which may move."""
    items = list(flatten(value))
    moving = [item for item in items if isinstance(item, Shape) and item.kind == "point"]
    if not moving:
        fixed = as_cloud(value)
        return lambda state: fixed, []
    others = [item for item in items if not (isinstance(item, Shape) and item.kind == "point")]
    rest = [as_cloud(others).points] if others else []
    variables = list({variable: None for point in moving for variable in point.variables})
    last: list[Any] = [None, None]

    def cloud(state: State) -> Cloud:
        now = [state.get(variable.key, variable.ideal) for variable in variables]
        if now != last[0]:
            last[:] = now, Cloud(np.vstack([*rest, *(point.at(state).origin for point in moving)]))
        return last[1]

    return cloud, moving


def _ordered(first: Any, second: Any) -> tuple[Shape, Any]:
    """The ideal feature and the points, which may come in either order."""
    swapped = isinstance(second, Shape) and (
        not isinstance(first, Shape) or first.kind == "point" != second.kind
    )
    feature, points = (second, first) if swapped else (first, second)
    return as_shape(feature, *KINDS), points


def _between(first: Any, second: Any, form: str, measure: Measure, name: str) -> Characteristic:
    shape, points = _ordered(first, second)
    cloud, moving = _points(points)
    for variable in shape.variables if not moving else ():
        variable.first_related = variable.first_related or cloud({})
    relation = Relation(shape, cloud if moving else cloud({}), name)
    return Characteristic.of(
        form, lambda state: measure(shape.at(state), cloud(state)), [shape, *moving], [relation]
    )


def misses(ideal: Any, cloud: Cloud) -> Floats:
    """``(n, k)``: smooth vectors whose lengths are the points' distances from the feature."""
    if isinstance(ideal, Point | Line):
        return ideal.offsets(cloud.points)
    if isinstance(ideal, Circle):
        return np.column_stack([ideal.distances(cloud.points), ideal.heights(cloud.points)])
    return ideal.distances(cloud.points)[:, None]


def weighted_misses(ideal: Any, cloud: Cloud) -> Floats:
    """Numbers whose squares add up to the mean square distance, by area."""
    return (misses(ideal, cloud) * np.sqrt(cloud.shares)[:, None]).ravel()


def outwards(ideal: Any, points: Floats) -> Floats:
    """``(n, 3)``, the directions in which a surface's or a circle's signed distances grow."""
    if isinstance(ideal, Plane):
        return np.broadcast_to(ideal.direction, points.shape)
    out = unit(ideal.offsets(points))
    if isinstance(ideal, Cone):
        return np.cos(ideal.half_angle) * out - np.sin(ideal.half_angle) * ideal.direction
    return out


def _sided(ideal: Any, cloud: Cloud) -> Any:
    """The feature, or for a line in a section the plane through it that is square to the cut."""
    if isinstance(ideal, Line) and cloud.flat is not None:
        return Plane(ideal.origin, np.cross(cloud.flat, ideal.direction))
    if isinstance(ideal, Point | Line):
        raise TolError(
            f"a {ideal.kind} has no sides, unless it is a line in a section. Use Dmax or Dmin."
        )
    return ideal


def _signed(ideal: Any, cloud: Cloud) -> Floats:
    return _sided(ideal, cloud).distances(cloud.points)


def _material(ideal: Any, cloud: Cloud) -> Floats:
    """Distances that are positive where the feature is outside the material."""
    if cloud.normals is None:
        raise TolError("these points are not on a surface, so they have no material side.")
    ideal = _sided(ideal, cloud)
    if isinstance(ideal, Plane):
        agreement = cloud.facing @ ideal.direction
    else:
        some = slice(None, None, 1 + len(cloud.points) // _SIDE_SAMPLE)
        agreement = dot(unit(ideal.offsets(cloud.points[some])), cloud.normals[some]).mean()
    if abs(agreement) < (_CLEAR_SIDE if isinstance(ideal, Plane) else 0.01):
        raise TolError(
            f"the material is on neither side of the {ideal.kind}. Take one side of the feature "
            "at a time, with Partition."
        )
    distances = ideal.distances(cloud.points)
    return -distances if agreement > 0 else distances


def _both_signs(ideal: Any, cloud: Cloud) -> Floats:
    distances = ideal.distances(cloud.points)
    return np.concatenate([distances, -distances])


@builtin("Dmax(F, S)", "The largest distance from the ideal feature F to the points of S.")
def largest_distance(first: Any, second: Any) -> Characteristic:
    if _ordered(first, second)[0].kind in ("point", "line", "circle"):
        return _between(first, second, "norm", misses, "distance")
    return _between(first, second, "max", _both_signs, "distance")


@builtin("Dmin(F, S)", "The smallest distance from the ideal feature F to the points of S.")
def smallest_distance(first: Any, second: Any) -> Any:
    def nearness(ideal: Any, cloud: Cloud) -> Floats:
        return -np.linalg.norm(misses(ideal, cloud), axis=1)

    return negated(_between(first, second, "max", nearness, "distance"))


@builtin("Dquad(F, S)", "The root mean square distance from F to S: minimise it for least squares.")
def quadratic_distance(first: Any, second: Any) -> Characteristic:
    return _between(first, second, "rms", weighted_misses, "distance")


@builtin("Dmatmax(F, S)", "The largest distance from S to F, positive if F is out of the material.")
def largest_material_distance(first: Any, second: Any) -> Characteristic:
    return _between(first, second, "max", _material, "signed")


@builtin("Dmatmin(F, S)", "The smallest such distance: at least 0 if F is wholly out of it.")
def smallest_material_distance(first: Any, second: Any) -> Any:
    return negated(_between(first, second, "max", lambda f, s: -_material(f, s), "clearance"))


@builtin("Dsmax(F, S)", "The largest signed distance of S, along F's normal or away from its axis.")
def largest_signed_distance(first: Any, second: Any) -> Characteristic:
    return _between(first, second, "max", _signed, "signed")


@builtin("Dsmin(F, S)", "The smallest signed distance of S from F.")
def smallest_signed_distance(first: Any, second: Any) -> Any:
    return negated(_between(first, second, "max", lambda f, s: -_signed(f, s), "signed"))


@builtin("Drange(F, S)", "Dsmax less Dsmin: the width of the zone parallel to F that holds S.")
def distance_range(first: Any, second: Any) -> Any:
    highest = largest_signed_distance(first, second)
    return operate(highest, "-", smallest_signed_distance(first, second))
