"""Built-ins for the sizes, distances and angles of fitted nominal features."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import dot, move_points
from ...gps.features import OF_SIZE
from .lazy import Characteristic, as_positive, as_shape
from .registry import builtin
from .standard_frames import undo


@builtin("Growth(N)", "How far a resized nominal feature has grown out of the material.")
def growth(feature: Any) -> Characteristic:
    shape = as_shape(feature, "nominal")
    return Characteristic.of("scalar", lambda state: shape.at(state).growth, [shape])


@builtin("FittedRadius(N)", "The radius of a resized nominal cylinder, sphere or toroid's tube.")
def fitted_radius(feature: Any) -> Characteristic:
    shape = as_shape(feature, "nominal")
    first = shape.at({}).features[0]
    if first.kind not in ("cylinder", "sphere", "torus"):
        raise TolError(f"a {first.kind} has no radius. Give a cylinder, a sphere or a toroid.")
    radius, rate = replace(first, kind="radius").size, 1 if first.external else -1
    return Characteristic.of(
        "scalar", lambda state: radius + rate * shape.at(state).growth, [shape]
    )


@builtin(
    "Spacing(N1, N2)",
    "The distance from the plane, axis or centre of one fitted nominal feature to the middle of "
    "another.",
)
def spacing(first: Any, second: Any) -> Characteristic:
    shapes = [as_shape(each, "nominal") for each in (first, second)]
    one, other = (shape.at({}).features[0] for shape in shapes)
    if one.kind not in ("plane", "cylinder", "cone", "sphere"):
        raise TolError(f"a {one.kind} has no plane, axis or centre to measure from. Give another.")
    along = np.zeros((3, 3)) if one.direction is None else np.outer(one.direction, one.direction)
    keep = along if one.kind == "plane" else np.eye(3) - along

    def distance(state: Any) -> float:
        start, end = (shape.at(state).placement for shape in shapes)
        return float(
            np.linalg.norm((undo(start, move_points(end, other.centre)) - one.centre) @ keep)
        )

    return Characteristic.of("scalar", distance, shapes)


@builtin("RimSize(CO, N)", "The diameter of a cone where its axis meets a fitted nominal plane.")
def rim_size(cone: Any, plane: Any) -> Characteristic:
    shapes = [as_shape(cone, "cone"), as_shape(plane, "nominal")]
    flat = shapes[1].at({}).features[0]
    if flat.kind != "plane":
        raise TolError("expected a cone, and the nominal feature of a plane.")

    def diameter(state: Any) -> float:
        ideal, placement = shapes[0].at(state), shapes[1].at(state).placement
        normal = placement[:3, :3] @ flat.normals[0]
        height = (move_points(placement, flat.centre) - ideal.apex) @ normal
        return float(2 * abs(height / (ideal.direction @ normal)) * np.tan(ideal.half_angle))

    return Characteristic.of("scalar", diameter, shapes)


@builtin("FittedSize(N)", "The diameter, width or step of a resized nominal feature.")
def fitted_size(feature: Any) -> Characteristic:
    shape = as_shape(feature, "nominal")
    first = shape.at({}).features[0]
    if first.kind not in (*OF_SIZE, "step"):
        raise TolError(f"a {first.kind} has no size. Give a cylinder, a sphere or two planes.")
    size, rate = as_positive(first.size, "a size"), 2 if first.external else -2
    return Characteristic.of("scalar", lambda state: size + rate * shape.at(state).growth, [shape])


@builtin("Opening(N1, N2)", "The angle in radians that two fitted nominal planes enclose.")
def opening(first: Any, second: Any) -> Characteristic:
    shapes = [as_shape(each, "nominal") for each in (first, second)]
    if any(shape.at({}).features[0].kind != "plane" for shape in shapes):
        raise TolError("expected the nominal features of two planes.")

    def angle(state: Any) -> float:
        ideals = [shape.at(state) for shape in shapes]
        one, other = (each.placement[:3, :3] @ each.features[0].normals[0] for each in ideals)
        return float(np.arctan2(np.linalg.norm(np.cross(one, other)), -dot(one, other)))

    return Characteristic.of("scalar", angle, shapes)
