"""Characteristics of ideal features: sizes, and the distances and angles between them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from .arithmetic import operate
from .lazy import Atom, Characteristic, Relation, Shape, State, as_shape, linear
from .registry import builtin

SITUATION = {
    "point": "point",
    "sphere": "point",
    "circle": "point",
    "line": "line",
    "cylinder": "line",
    "cone": "line",
    "plane": "plane",
}
"""What stands for each kind of feature in a distance: its centre, its axis or itself."""
DIRECTED = ("line", "plane", "circle", "cylinder", "cone")
ROUND = ("circle", "cylinder", "sphere")
_NEARLY_PARALLEL = math.sin(math.radians(5))
_RIGHT = math.pi / 2


def cross(a: Floats, b: Floats) -> Floats:
    """``np.cross`` of two vectors, at a tenth of its cost."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def _length(vector: Floats) -> float:
    return math.sqrt(vector @ vector)


def _from_parallel(first: Any, second: Any) -> Floats:
    """A vector as long as the angle between two directions, whichever way they point."""
    turn = cross(first.direction, second.direction)
    sine = _length(turn)
    return turn * (math.atan2(sine, abs(first.direction @ second.direction)) / sine if sine else 1)


def _from_square(first: Any, second: Any) -> Floats:
    sine = _length(cross(first.direction, second.direction))
    return np.array([math.atan2(first.direction @ second.direction, sine)])


def _norm(vector: Callable[[Any, Any], Floats], relation: Relation) -> Characteristic:
    first, second = relation.shape, as_shape(relation.other)
    return Characteristic.of(
        "norm", lambda s: vector(first.at(s), second.at(s))[None], [first, second], [relation]
    )


def _switching(
    recast: Callable[[State, float | None], Characteristic],
    value: Callable[[Any, Any], float],
    relation: Relation,
) -> Characteristic:
    first, second = relation.shape, as_shape(relation.other)
    atom = Atom.of(
        "scalar", lambda s: value(first.at(s), second.at(s)), [first, second], [relation], recast
    )
    return Characteristic({atom: 1.0})


@builtin("Angle(F1, F2)", "The angle between lines, axes or planes, from 0 to pi/2 radians.")
def angle(first: Any, second: Any) -> Characteristic:
    one, other = as_shape(first, *DIRECTED), as_shape(second, *DIRECTED)
    relation = Relation(one, other, "angle")
    mixed = (one.kind in ("plane", "circle")) != (other.kind in ("plane", "circle"))

    def value(a: Any, b: Any) -> float:
        return _length((_from_square if mixed else _from_parallel)(a, b))

    def recast(state: State, target: float | None) -> Characteristic:
        near = value(one.at(state), other.at(state)) if target is None else target
        from_zero, from_right = (_from_parallel, _from_square)[:: -1 if mixed else 1]
        if near < _RIGHT / 2:
            return _norm(from_zero, relation)
        return linear([(_RIGHT, 1.0), (-1.0, _norm(from_right, relation))])

    return _switching(recast, value, relation)


def _gap(first: str, second: str, a: Any, b: Any) -> Callable[[Any, Any], Floats]:
    """The function to a vector as long as the distance, for features that lie like these."""
    if "point" not in (first, second):
        sine = _length(cross(a.direction, b.direction))
        if first != second:
            sine = abs(a.direction @ b.direction)
        if sine > _NEARLY_PARALLEL:
            return _skew_gap if first == second == "line" else lambda a, b: np.zeros(1)
    order = ("point", "line", "plane")
    reverse = order.index(second) > order.index(first)

    def gap(a: Any, b: Any) -> Floats:
        base, point = (b, a.origin) if reverse else (a, b.origin)
        if "plane" in (first, second):
            return base.heights(point[None])
        return base.offsets(point) if "line" in (first, second) else point - base.origin

    return gap


def _skew_gap(a: Any, b: Any) -> Floats:
    common = cross(a.direction, b.direction)
    return np.array([(b.origin - a.origin) @ common / _length(common)])


@builtin("Distance(F1, F2)", "The distance between ideal features' centres, axes or planes.")
def distance(first: Any, second: Any) -> Characteristic:
    if not isinstance(first, Shape) or not isinstance(second, Shape):
        raise TolError("expected two ideal features. For a non-ideal one, use Dmin or Dmax.")
    one, other = as_shape(first, *SITUATION), as_shape(second, *SITUATION)
    relation, kinds = Relation(one, other), (SITUATION[one.kind], SITUATION[other.kind])
    return _switching(
        lambda state, _: _norm(_gap(*kinds, one.at(state), other.at(state)), relation),
        lambda a, b: _length(_gap(*kinds, a, b)(a, b)),
        relation,
    )


def _scalar(shape: Shape, read: Callable[[Any], float]) -> Characteristic:
    return Characteristic.of("scalar", lambda state: read(shape.at(state)), [shape])


@builtin("SignedDistance(PL, F)", "How far F's centre is from a plane, along the plane's normal.")
def signed_distance(plane: Any, feature: Any) -> Characteristic:
    base, other = as_shape(plane, "plane"), as_shape(feature, *SITUATION)
    return Characteristic.of(
        "scalar",
        lambda state: base.at(state).heights(other.at(state).origin),
        [base, other],
        [Relation(base, other)],
    )


@builtin("Radius(F)", "The radius of a circle, a cylinder or a sphere.")
def radius(feature: Any) -> Characteristic:
    return _scalar(as_shape(feature, *ROUND), lambda ideal: ideal.radius)


@builtin("Dia(F)", "The diameter of a circle, a cylinder or a sphere.", aliases=("Diameter",))
def diameter(feature: Any) -> Any:
    return operate(2.0, "*", radius(feature))


@builtin("ApexAngle(CO)", "The included angle of a cone, in radians.")
def apex_angle(cone: Any) -> Characteristic:
    return _scalar(as_shape(cone, "cone"), lambda ideal: 2 * abs(ideal.half_angle))


@builtin("Coordinates(F)", "The list [x, y, z] of a point, or of a feature's centre.")
def coordinates(feature: Any) -> list[Characteristic]:
    shape = as_shape(feature, *SITUATION)

    def along(axis: int) -> Characteristic:
        return _scalar(shape, lambda ideal: ideal.origin[axis])

    return [along(axis) for axis in range(3)]
