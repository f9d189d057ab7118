"""The curves and surfaces of a STEP file, evaluated without a kernel."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from ....geometry.arrays import Floats, across, dot
from ..part21 import Entity, StepFile
from .search import nearest_on_arcs

Point = tuple[float, float, float]
Heights = Callable[[Floats], list[float]]
"""Maps points to their distances from a surface: positive on the side of its own normal."""

UNREADABLE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
"""What an instance with the wrong parameters raises, here."""

_WRAPPERS = ("SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "TRIMMED_CURVE")
_ARCS_A_TURN = 32
_MOST_WRAPPERS = 8


def _own(entity: Entity, name: str, start: int) -> tuple[Any, ...]:
    """The parameters of one type, which begin at ``start`` if the instance is simple."""
    return entity.args[start:] if entity.name else entity.parts[name]


def _knots(entity: Entity, count: int, degree: int, listed: Sequence[Any]) -> Floats:
    """``listed`` holds the multiplicities and the knots, unless the type implies them."""
    if listed:
        if sum(listed[0]) != count + degree + 1 or min(listed[0]) < 0:
            raise ValueError("the knots do not suit the poles")
        return np.repeat(np.array(listed[1], float), listed[0])
    if not 0 < degree < count:
        raise ValueError("the degree does not suit the poles")
    steps = np.arange(-degree, count + 1.0)
    if any(name.startswith("BEZIER") for name in entity.parts):
        return np.ceil(steps / degree).clip(0)
    clamped = any(name.startswith("QUASI") for name in entity.parts)
    return steps.clip(0, count - degree) if clamped else steps


def _divided(spline: BSpline, first: float, last: float, each: int, least: int) -> Floats:
    """Parameters from ``first`` to ``last``, a multiple of ``each`` steps to a knot span."""
    breaks = sorted({first, last, *(knot for knot in spline.t.tolist() if first < knot < last)})
    marks = [0]
    for a, b in pairwise(breaks):
        marks.append(marks[-1] + each * math.ceil(least / each * (b - a) / (last - first)))
    return np.interp(np.arange(marks[-1] + 1), marks, breaks)


def _spline(knots: Floats, poles: Floats, degree: int) -> BSpline:
    listed = knots.tolist()
    if not 0 < degree < len(poles) or sorted(listed) != listed or not math.isfinite(sum(listed)):
        raise ValueError("the knots do not rise")
    return BSpline.construct_fast(knots, poles, degree)


def _domain(spline: BSpline) -> tuple[float, float]:
    return float(spline.t[spline.k]), float(spline.t[-spline.k - 1])


def _cartesian(weighted: Floats) -> Floats:
    return weighted[..., :3] / weighted[..., 3:]


def _straight(corners: Floats) -> Floats:
    path = np.repeat(corners, 2, axis=0)
    return (path[:-1] + path[1:]) / 2


def _spline_path(spline: BSpline, start: Point, end: Point, closed: bool) -> Floats:
    """The stretch from ``start`` to ``end``, which on a closed curve may pass its join."""

    def between(first: float, last: float) -> tuple[Floats, Floats]:
        along = _divided(spline, first, last, 8, 32)
        return along, _cartesian(spline(along))

    low, high = _domain(spline)
    along, path = between(low, high)
    if closed or math.dist(path[0].tolist(), start) + math.dist(path[-1].tolist(), end) < 1e-3:
        return path
    arcs = np.stack([path[:-1:2], path[1::2], path[2::2]], axis=1)
    found = []
    for point in (start, end):
        distance, where, _ = nearest_on_arcs(arcs, np.array(point))
        best = int(distance.argmin())
        found.append(float(np.interp(2 * best + 1 + where[best], np.arange(len(along)), along)))
    first, last = found
    if first < last or math.dist(path[0], path[-1]) > 1e-3:
        return between(min(found), max(found))[1][:: 1 if first < last else -1]
    pieces = [between(a, b)[1] for a, b in ((first, high), (low, last)) if a < b]
    return np.concatenate([pieces[0], *(piece[1:] for piece in pieces[1:])])


def _onto_spline(rows: BSpline, columns: BSpline, points: Floats) -> list[float]:
    """Gauss-Newton from the nearest point of a grid. ``columns`` gives the basis along v."""
    u, v = (_divided(spline, *_domain(spline), 2, 16) for spline in (rows, columns))
    u, v = (u[1:] + u[:-1]) / 2, (v[1:] + v[:-1]) / 2
    grid = _cartesian(columns(v) @ rows(u)).reshape(-1, 3)
    i, j = np.divmod(np.linalg.norm(grid - points[:, None], axis=2).argmin(axis=1), len(v))
    u, v = u[i], v[j]
    for _ in range(12):
        row, column = rows(u), columns(v)[:, None]
        at = (column @ row)[:, 0]
        feet = _cartesian(at)
        slopes = np.concatenate([column @ rows(u, 1), columns(v, 1)[:, None] @ row], axis=1)
        slopes = (slopes[..., :3] - feet[:, None] * slopes[..., 3:]) / at[:, None, 3:]
        step = dot(np.linalg.pinv(slopes.transpose(0, 2, 1)), (points - feet)[:, None])
        if np.abs(step[:, None] @ slopes).max() < 1e-6:
            break
        u, v = (u + step[:, 0]).clip(*_domain(rows)), (v + step[:, 1]).clip(*_domain(columns))
    side = dot(points - feet, np.cross(slopes[:, 0], slopes[:, 1]))
    return list(np.copysign(np.linalg.norm(points - feet, axis=1), side))


def _dot(a: Point, b: Point) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def _less(a: Point, b: Point, times: float = 1.0) -> Point:
    return a[0] - times * b[0], a[1] - times * b[1], a[2] - times * b[2]


def _unit(a: Point) -> Point:
    size = math.hypot(*a)
    return a[0] / size, a[1] / size, a[2] / size


def _revolved(
    origin: Point, axis: Point, profile: Callable[[float, float], float], points: Floats
) -> list[float]:
    """``profile`` gives the height from the distances along the axis and away from it."""
    heights = []
    for point in points.tolist():
        offset = _less(point, origin)
        along = _dot(offset, axis)
        heights.append(profile(along, math.hypot(*_less(offset, axis, along))))
    return heights


def segment(start: Point, end: Point) -> Floats:
    """A straight path."""
    return np.array([start, _less(start, _less(start, end), 0.5), end])


class Geometry:
    """Reads in mm. ``length`` and ``angle`` are the context's units, in mm and radians."""

    def __init__(self, file: StepFile, length: float, angle: float) -> None:
        self.file, self.length, self.angle = file, length, angle
        self._points: dict[int, Point] = {}

    def point(self, number: int) -> Point:
        if number not in self._points:
            x, y, z = self.file[number].triple()
            self._points[number] = x * self.length, y * self.length, z * self.length
        return self._points[number]

    def points(self, numbers: Sequence[int]) -> Floats:
        return self.length * np.array([self.file[number].triple() for number in numbers])

    def _axis(self, placement: int) -> tuple[Point, Point]:
        _, origin, axis, *_ = self.file[placement].args
        return self.point(origin), _unit(self.file[axis].triple() if axis else (0, 0, 1))

    def _frame(self, placement: int) -> tuple[Point, Point, Point]:
        """The origin, and the x and y directions."""
        origin, z = self._axis(placement)
        given = self.file[placement].args[3]
        x = self.file[given].triple() if given else (1, 0, 0)
        x = _less(x, z, _dot(x, z))
        (a, b, c), (d, e, f) = z, _unit(x) if math.hypot(*x) > 1e-9 else across(np.array(z))[0]
        return origin, (d, e, f), (b * f - c * e, c * d - a * f, a * e - b * d)

    def path(self, curve: int, start: Point, end: Point, closed: bool) -> Floats:
        """An odd number of points along a curve, each three of which span a parabolic arc."""
        entity, backwards = self.file[curve], False
        for _ in range(_MOST_WRAPPERS):
            if entity.name and entity.name not in _WRAPPERS:
                break
            kind = next((name for name in _WRAPPERS if name in entity.parts), None)
            if kind is None:
                break
            args = _own(entity, kind, 1)
            backwards ^= kind == "TRIMMED_CURVE" and args[3] == "F"
            entity = self.file[args[0]]
        if backwards:
            return self._path(entity, end, start, closed)[::-1]
        return self._path(entity, start, end, closed)

    def _path(self, entity: Entity, start: Point, end: Point, closed: bool) -> Floats:
        if entity.name == "LINE":
            return segment(start, end)
        if entity.name == "POLYLINE":
            return _straight(self.points(entity.args[1]))
        if entity.name in ("CIRCLE", "ELLIPSE", "HYPERBOLA", "PARABOLA"):
            return self._conic(entity, start, end, closed)
        degree, poles, *_ = _own(entity, "B_SPLINE_CURVE", 1)
        listed = "B_SPLINE_CURVE_WITH_KNOTS"
        knots = _own(entity, listed, 6)[:2] if listed in entity.parts else ()
        weighted = self._weighted(poles, entity.parts.get("RATIONAL_B_SPLINE_CURVE"))
        spline = _spline(_knots(entity, len(poles), degree, knots), weighted, degree)
        return _spline_path(spline, start, end, closed)

    def _weighted(self, poles: Sequence[int], weights: Any) -> Floats:
        weighted = np.ones((len(poles), 4))
        weighted[:, :3] = self.points(poles)
        return weighted * np.array(weights, float).reshape(-1, 1) if weights else weighted

    def _conic(self, entity: Entity, start: Point, end: Point, closed: bool) -> Floats:
        origin, u, v = self._frame(entity.args[1])
        a, b = entity.args[2] * self.length, entity.args[-1] * self.length
        start, end = _less(start, origin), _less(end, origin)
        x0, y0, x1, y1 = _dot(start, u), _dot(start, v), _dot(end, u), _dot(end, v)
        if entity.name == "PARABOLA":
            y = np.linspace(y0, y1, 3)
            x = y * y / (4 * a)
        elif entity.name == "HYPERBOLA":
            along = np.linspace(math.asinh(y0 / b), math.asinh(y1 / b), 4 * _ARCS_A_TURN + 1)
            x, y = a * np.cosh(along), b * np.sinh(along)
        else:
            first = math.atan2(y0 / b, x0 / a)
            sweep = math.tau if closed else (math.atan2(y1 / b, x1 / a) - first) % math.tau
            # An arc strays by the radius times its angle to the fourth: a micron at 300 mm.
            finer = min(max(a / 300, 1) ** 0.25, 8) * (1 if a == b else 2)
            steps = 2 * max(math.ceil(finer * _ARCS_A_TURN * sweep / math.tau), 1)
            along = first + np.arange(steps + 1) * (sweep / steps)
            x, y = a * np.cos(along), b * np.sin(along)
        return np.array([x, y]).T @ np.array([u, v]) + origin

    def heights(self, surface: int) -> Heights | None:
        """None for a swept or offset surface, which is not read."""
        entity = self.file[surface]
        kind, args = entity.name, entity.args
        if "B_SPLINE_SURFACE" in entity.parts or kind == "B_SPLINE_SURFACE_WITH_KNOTS":
            return self._spline_surface(entity)
        if kind != "PLANE" and not kind.endswith(("ICAL_SURFACE", "TOROIDAL_SURFACE")):
            return None
        return partial(_revolved, *self._axis(args[1]), self._profile(kind, args[2:]))

    def _profile(self, kind: str, sizes: Sequence[float]) -> Callable[[float, float], float]:
        if kind == "PLANE":
            return lambda along, _: along
        radius = sizes[0] * self.length
        if kind == "SPHERICAL_SURFACE":
            return lambda along, out: math.hypot(along, out) - radius
        if kind.endswith("TOROIDAL_SURFACE"):
            tube = sizes[1] * self.length
            return lambda along, out: min(
                (math.hypot(along, out - ring) - tube for ring in (radius, -radius)), key=abs
            )
        half = sizes[1] * self.angle if kind == "CONICAL_SURFACE" else 0.0
        return lambda along, out: (out - abs(radius + along * math.tan(half))) * math.cos(half)

    def _spline_surface(self, entity: Entity) -> Heights:
        u_degree, v_degree, poles, *_ = _own(entity, "B_SPLINE_SURFACE", 1)
        listed = "B_SPLINE_SURFACE_WITH_KNOTS"
        knots = _own(entity, listed, 8)[:4] if listed in entity.parts else ()
        weighted = self._weighted(
            [pole for row in poles for pole in row], entity.parts.get("RATIONAL_B_SPLINE_SURFACE")
        ).reshape(len(poles), -1, 4)
        count = weighted.shape[1]
        rows = _spline(_knots(entity, len(poles), u_degree, knots[::2]), weighted, u_degree)
        columns = _spline(_knots(entity, count, v_degree, knots[1::2]), np.eye(count), v_degree)
        return partial(_onto_spline, rows, columns)
