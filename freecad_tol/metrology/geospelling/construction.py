"""Declaring ideal features, and constructing them from others. Constructions are lazy."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from ...gps.features import surface_features
from ..association import Circle, Cone, Cylinder, Line, Plane, Point, Sphere
from . import limits
from .lazy import Derived, Shape, Variable, as_cloud, as_number, as_quantity, as_shape
from .registry import builtin
from .situations import DIRECTED, SITUATION, cross
from .values import as_faces, mismatch

_CENTRED = ("point", "circle", "sphere")
_AXIAL = ("line", "cylinder", "cone")
_FARTHEST = 1e9
_TINY = 1e-9


def _bounded(number: float) -> float:
    if not abs(number) <= _FARTHEST:
        raise TolError(f"a length has a limit of {_FARTHEST:g} mm.")
    return number


def _radius(diameter: float) -> float:
    if diameter <= 0:
        raise TolError(f"a diameter must be above zero, and is {diameter:g}.")
    return _bounded(diameter) / 2


def _spanning(vector: Floats, fault: str) -> Floats:
    if not np.linalg.norm(vector) > _TINY:
        raise TolError(f"{fault}, so this cannot be constructed.")
    return vector


def _direction(value: Any) -> Shape:
    """A feature that has a direction, from one or from ``[x, y, z]``."""
    if isinstance(value, tuple) and len(value) == 3:
        vector = np.array([_bounded(as_number(each)) for each in value])
        return Variable("line", Line(np.zeros(3), _spanning(vector, "the direction is zero")))
    if not isinstance(value, Shape) or value.kind not in DIRECTED:
        raise mismatch("a direction: a line, a plane, an axis or [x, y, z]", value)
    return value


def _declared(kind: str, *arguments: Any) -> Variable | None:
    return Variable(kind) if all(each is None for each in arguments) else None


def _built(shape: Derived) -> Derived:
    """The construction, tried now if it can be, so that an error names this line."""
    if all(variable.ideal is not None for variable in shape.variables):
        shape.at({})
    return shape


@builtin("Point() or Point(X, Y, Z)", "A point to associate, or the point at these coordinates.")
def point(x: Any = None, y: Any = None, z: Any = None) -> Shape:
    return _declared("point", x, y, z) or _built(
        Derived(
            "point",
            lambda *given: Point(np.array([_bounded(each) for each in given])),
            *map(as_quantity, (x, y, z)),
        )
    )


@builtin(
    "StraightLine() or StraightLine(PT, PT2 | DIRECTION)",
    "A line to associate, or the line through a point and a second point or along a direction.",
    aliases=("Line",),
)
def straight_line(first: Any = None, second: Any = None) -> Shape:
    def through(a: Any, b: Any) -> Line:
        along = _spanning(b.origin - a.origin, "the points coincide")
        return Line((a.origin + b.origin) / 2, along)

    if free := _declared("line", first, second):
        return free
    start = as_shape(first, *_CENTRED)
    if isinstance(second, Shape) and second.kind in _CENTRED:
        return _built(Derived("line", through, start, second))
    return Derived("line", lambda a, b: Line(a.origin, b.direction), start, _direction(second))


@builtin(
    "Plane() or Plane(PT, NORMAL) or Plane(PT1, PT2, PT3)",
    "A plane to associate, or the plane through a point with a normal, or through three points.",
)
def plane(first: Any = None, second: Any = None, third: Any = None) -> Shape:
    def through(*corners: Any) -> Plane:
        a, b, c = (each.origin for each in corners)
        return Plane((a + b + c) / 3, _spanning(cross(b - a, c - a), "the points are in line"))

    if free := _declared("plane", first, second, third):
        return free
    start = as_shape(first, *_CENTRED)
    if third is None:
        return Derived(
            "plane", lambda a, b: Plane(a.origin, b.direction), start, _direction(second)
        )
    others = (as_shape(each, *_CENTRED) for each in (second, third))
    return _built(Derived("plane", through, start, *others))


@builtin("Circle() or Circle(PT, NORMAL, DIA)", "A circle to associate, or the circle given.")
def circle(middle: Any = None, normal: Any = None, diameter: Any = None) -> Shape:
    return _declared("circle", middle, normal, diameter) or _built(
        Derived(
            "circle",
            lambda a, b, size: Circle(a.origin, b.direction, _radius(size)),
            as_shape(middle, *_CENTRED),
            _direction(normal),
            as_quantity(diameter),
        )
    )


@builtin("Cylinder() or Cylinder(AXIS, DIA)", "A cylinder to associate, or the cylinder given.")
def cylinder(line: Any = None, diameter: Any = None) -> Shape:
    return _declared("cylinder", line, diameter) or _built(
        Derived(
            "cylinder",
            lambda a, size: Cylinder(a.origin, a.direction, _radius(size)),
            as_shape(line, *_AXIAL),
            as_quantity(diameter),
        )
    )


@builtin("Sphere() or Sphere(PT, DIA)", "A sphere to associate, or the sphere given.")
def sphere(middle: Any = None, diameter: Any = None) -> Shape:
    return _declared("sphere", middle, diameter) or _built(
        Derived(
            "sphere",
            lambda a, size: Sphere(a.origin, _radius(size)),
            as_shape(middle, *_CENTRED),
            as_quantity(diameter),
        )
    )


@builtin("Cone()", "A cone to associate.")
def cone() -> Shape:
    return Variable("cone")


@builtin("Copy(F)", "A feature where F now is, which does not follow F and can be associated.")
def copy(feature: Any) -> Shape:
    shape = as_shape(feature)
    return Variable(shape.kind, shape.at({}))


@builtin("NominalFeature(N)", "The ideal feature of the nominal faces N, where the part is placed.")
def nominal_feature(faces: Any) -> Any:
    chosen = as_faces(faces)
    limits.spend(20 * len(chosen.specimen.part.mesh.triangles))
    found = surface_features(chosen.specimen.part.mesh, chosen.faces, join_planes=True)
    if len(found) != 1 or found[0].kind not in SITUATION:
        raise TolError("the faces must lie on one plane, cylinder, sphere or cone.")
    kind, middle = found[0].kind, found[0].centre
    surface: Any = found[0].surface
    ideal: Any
    if kind == "plane":
        ideal = Plane(middle, surface.normal)
    elif kind == "sphere":
        ideal = Sphere(middle, surface.radius)
    elif kind == "cylinder":
        ideal = Cylinder(middle, surface.axis, surface.radius)
    else:
        reach = (middle - surface.origin) @ surface.axis * np.tan(surface.half_angle)
        ideal = Cone(middle, surface.axis, float(reach), surface.half_angle)
    return ideal.placed(chosen.specimen.placement)


@builtin("Axis(F)", "The axis of a cylinder, a cone or a circle.")
def axis(feature: Any) -> Shape:
    shape = as_shape(feature, *_AXIAL, "circle")
    return Derived("line", lambda ideal: Line(ideal.origin, ideal.direction), shape)


@builtin(
    "Center(F)",
    "The centre of a circle or a sphere; for other features, the middle of their points.",
    aliases=("Centre",),
)
def centre(feature: Any) -> Any:
    if isinstance(feature, Shape):
        return Derived("point", lambda ideal: Point(ideal.origin), feature)
    return Point(as_cloud(feature).centre)


@builtin("Apex(CO)", "The apex of a cone.")
def apex(feature: Any) -> Shape:
    return _built(Derived("point", lambda ideal: Point(ideal.apex), as_shape(feature, "cone")))


@builtin("MidPoint(F1, F2)", "The point halfway between two points or centres.")
def mid_point(first: Any, second: Any) -> Shape:
    ends = (as_shape(each, *_CENTRED) for each in (first, second))
    return Derived("point", lambda a, b: Point((a.origin + b.origin) / 2), *ends)


@builtin("MidPlane(PL1, PL2)", "The plane halfway between two planes, in their acute angle.")
def mid_plane(first: Any, second: Any) -> Shape:
    def build(a: Plane, b: Plane) -> Plane:
        other = b.direction if a.direction @ b.direction >= 0 else -b.direction
        normal, middle = a.direction + other, (a.origin + b.origin) / 2
        miss = (middle - a.origin) @ a.direction + (middle - b.origin) @ other
        return Plane(middle - miss * normal / (normal @ normal), normal)

    return Derived("plane", build, as_shape(first, "plane"), as_shape(second, "plane"))


@builtin("Offset(F, D)", "The feature parallel to F, at D along its normal or away from its axis.")
def offset(feature: Any, distance: Any) -> Shape:
    def build(ideal: Any, length: float) -> Any:
        if isinstance(ideal, Plane):
            return Plane(ideal.origin + _bounded(length) * ideal.direction, ideal.direction)
        growth = length / np.cos(getattr(ideal, "half_angle", 0.0))
        return replace(ideal, radius=_radius(2 * (ideal.radius + float(growth))))

    shape = as_shape(feature, "plane", "circle", "cylinder", "sphere", "cone")
    return _built(Derived(shape.kind, build, shape, as_quantity(distance)))


@builtin("Projection(F, ONTO)", "A point dropped on a line or a plane, or a line on a plane.")
def projection(feature: Any, onto: Any) -> Shape:
    def build(ideal: Any, base: Any) -> Any:
        foot = ideal.origin - base.offsets(ideal.origin[None])[0]
        if ideal.kind in _CENTRED:
            return Point(foot)
        along = ideal.direction - (ideal.direction @ base.direction) * base.direction
        return Line(foot, _spanning(along, "the line is square to the plane"))

    shape = as_shape(feature, *_CENTRED, *_AXIAL)
    base = as_shape(onto, "plane", *(_AXIAL if shape.kind in _CENTRED else ()))
    return _built(Derived(SITUATION[shape.kind], build, shape, base))


def _meeting_planes(a: Plane, b: Plane) -> Line:
    along = _spanning(cross(a.direction, b.direction), "the planes are parallel")
    middle = (a.origin + b.origin) / 2
    rows = np.array([a.direction, b.direction, along])
    misses = np.array([a.heights(middle), b.heights(middle), 0.0])
    return Line(middle - np.linalg.solve(rows, misses), along)


def _piercing(line: Line, base: Plane) -> Point:
    slope = _spanning(np.array([line.direction @ base.direction]), "the line is along the plane")
    return Point(line.origin - base.heights(line.origin) / slope * line.direction)


def _meeting_lines(a: Line, b: Line) -> Point:
    common = _spanning(cross(a.direction, b.direction), "the lines are parallel")
    near = _piercing(a, Plane(b.origin, cross(b.direction, common))).origin
    return Point(near - b.offsets(near) / 2)


@builtin(
    "Intersection(F1, F2) or Intersection(PL1, PL2, PL3)",
    "Where planes and lines meet. For two lines, the middle of their shortest link.",
    aliases=("Intersect",),
)
def intersection(first: Any, second: Any, third: Any = None) -> Shape:
    if third is not None:
        planes = [as_shape(each, "plane") for each in (first, second, third)]
        return intersection(intersection(*planes[:2]), planes[2])
    pair = sorted((as_shape(f, "line", "plane") for f in (first, second)), key=lambda f: f.kind)
    if pair[0].kind == "plane":
        return _built(Derived("line", _meeting_planes, *pair))
    return _built(Derived("point", _piercing if pair[1].kind == "plane" else _meeting_lines, *pair))
