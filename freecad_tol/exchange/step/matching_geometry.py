"""The curves and surfaces of a STEP file, evaluated without a kernel."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import BSpline

from ...geometry.arrays import Floats, across, dot, unit
from ...geometry.surfaces import Cone, Cylinder, Plane, Sphere, Torus
from .matching_search import nearest_on_arcs
from .part21 import Entity, StepFile

Projection = Callable[[Floats], tuple[Floats, Floats]]
"""Maps points to their feet on a surface, and to its own normals there."""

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
    inner = spline.t[(spline.t > first) & (spline.t < last)]
    breaks = np.unique(np.concatenate([[first, last], inner]))
    counts = each * np.ceil(least / each * np.diff(breaks) / (last - first) - 1e-9).clip(1)
    marks = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(marks[-1] + 1), marks, breaks)


def _domain(spline: BSpline) -> tuple[float, float]:
    return spline.t[spline.k], spline.t[-spline.k - 1]


def _cartesian(weighted: Floats) -> Floats:
    return weighted[..., :3] / weighted[..., 3:]


def _straight(corners: Floats) -> Floats:
    path = np.repeat(corners, 2, axis=0)
    return (path[:-1] + path[1:]) / 2


def _spline_path(spline: BSpline, start: Floats, end: Floats, closed: bool) -> Floats:
    """The stretch from ``start`` to ``end``, which on a closed curve may pass its join."""

    def between(first: float, last: float) -> tuple[Floats, Floats]:
        along = _divided(spline, first, last, 8, 32)
        return along, _cartesian(spline(along))

    low, high = _domain(spline)
    along, path = between(low, high)
    if closed or math.dist(path[0], start) + math.dist(path[-1], end) < 1e-4:
        return path
    arcs = np.stack([path[:-1:2], path[1::2], path[2::2]], axis=1)
    found = []
    for point in (start, end):
        distance, where, _ = nearest_on_arcs(arcs, point)
        best = int(distance.argmin())
        found.append(float(np.interp(2 * best + 1 + where[best], np.arange(len(along)), along)))
    first, last = found
    if first < last or math.dist(path[0], path[-1]) > 1e-3:
        return between(min(found), max(found))[1][:: 1 if first < last else -1]
    pieces = [between(a, b)[1] for a, b in ((first, high), (low, last)) if a < b]
    return np.concatenate([pieces[0], *(piece[1:] for piece in pieces[1:])])


def _onto_spline(rows: BSpline, columns: BSpline, points: Floats) -> tuple[Floats, Floats]:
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
    return feet, unit(np.cross(slopes[:, 0], slopes[:, 1]))


class Geometry:
    """Reads in mm. ``length`` and ``angle`` are the context's units, in mm and radians."""

    def __init__(self, file: StepFile, length: float, angle: float) -> None:
        self.file, self.length, self.angle = file, length, angle

    def points(self, numbers: Sequence[int]) -> Floats:
        listed = [self.file[number].args[-1] for number in numbers]
        return self.length * np.array(listed, float).reshape(len(numbers), 3)

    def _direction(self, number: int | None, default: tuple[int, int, int]) -> Floats:
        x, y, z = default if number is None else self.file[number].args[-1]
        size = math.hypot(x, y, z)
        return np.array([x / size, y / size, z / size])

    def _axis(self, placement: int) -> tuple[Floats, Floats]:
        args = self.file[placement].args
        return self.points(args[1:2])[0], self._direction(args[2], (0, 0, 1))

    def _frame(self, placement: int) -> tuple[Floats, Floats]:
        """The origin, and the x and y directions as rows."""
        origin, z = self._axis(placement)
        x = self._direction(self.file[placement].args[3], (1, 0, 0))
        x = x - (x @ z) * z
        size = math.hypot(*x)
        (a, b, c), (d, e, f) = z, (x / size if size > 1e-9 else across(z)[0])
        return origin, np.array([(d, e, f), (b * f - c * e, c * d - a * f, a * e - b * d)])

    def path(self, curve: int, start: Floats, end: Floats, closed: bool) -> Floats:
        """An odd number of points along a curve, each three of which span a parabolic arc."""
        entity, backwards = self.file[curve], False
        for _ in range(_MOST_WRAPPERS):
            kind = next((name for name in _WRAPPERS if name in entity.parts), None)
            if kind is None:
                break
            args = _own(entity, kind, 1)
            backwards ^= kind == "TRIMMED_CURVE" and args[3] == "F"
            entity = self.file[args[0]]
        if backwards:
            return self._path(entity, end, start, closed)[::-1]
        return self._path(entity, start, end, closed)

    def _path(self, entity: Entity, start: Floats, end: Floats, closed: bool) -> Floats:
        if entity.name == "LINE":
            return np.array([start, (start + end) / 2, end])
        if entity.name == "POLYLINE":
            return _straight(self.points(entity.args[1]))
        if entity.name in ("CIRCLE", "ELLIPSE", "HYPERBOLA", "PARABOLA"):
            return self._conic(entity, start, end, closed)
        degree, poles, *_ = _own(entity, "B_SPLINE_CURVE", 1)
        listed = "B_SPLINE_CURVE_WITH_KNOTS"
        knots = _own(entity, listed, 6)[:2] if listed in entity.parts else ()
        weighted = self._weighted(poles, entity.parts.get("RATIONAL_B_SPLINE_CURVE"))
        spline = BSpline(_knots(entity, len(poles), degree, knots), weighted, degree)
        return _spline_path(spline, start, end, closed)

    def _weighted(self, poles: Sequence[int], weights: Any) -> Floats:
        weighted = np.ones((len(poles), 4))
        weighted[:, :3] = self.points(poles)
        return weighted * np.array(weights, float).reshape(-1, 1) if weights else weighted

    def _conic(self, entity: Entity, start: Floats, end: Floats, closed: bool) -> Floats:
        origin, axes = self._frame(entity.args[1])
        a, b = entity.args[2] * self.length, entity.args[-1] * self.length
        (x0, y0), (x1, y1) = (np.array([start - origin, end - origin]) @ axes.T).tolist()
        if entity.name == "PARABOLA":
            y = np.linspace(y0, y1, 3)
            x = y * y / (4 * a)
        elif entity.name == "HYPERBOLA":
            along = np.linspace(math.asinh(y0 / b), math.asinh(y1 / b), 4 * _ARCS_A_TURN + 1)
            x, y = a * np.cosh(along), b * np.sinh(along)
        else:
            first = math.atan2(y0 / b, x0 / a)
            sweep = math.tau if closed else (math.atan2(y1 / b, x1 / a) - first) % math.tau
            steps = 2 * max(math.ceil(_ARCS_A_TURN * sweep / math.tau), 1) * (1 if a == b else 2)
            along = first + np.arange(steps + 1) * (sweep / steps)
            x, y = a * np.cos(along), b * np.sin(along)
        return origin + x[:, None] * axes[0] + y[:, None] * axes[1]

    def sheets(self, surface: int) -> list[Projection]:
        """A surface's projections: two if it passes through its axis, none if it is not known."""
        entity = self.file[surface]
        kind, args = entity.name, entity.args
        if "B_SPLINE_SURFACE" in entity.parts or kind == "B_SPLINE_SURFACE_WITH_KNOTS":
            return [self._spline_surface(entity)]
        if kind != "PLANE" and not kind.endswith(("ICAL_SURFACE", "TOROIDAL_SURFACE")):
            return []
        origin, axis = self._axis(args[1])
        if kind == "PLANE":
            return [Plane(origin, axis).project]
        radius = args[2] * self.length
        if kind == "SPHERICAL_SURFACE":
            return [Sphere(origin, radius, True).project]
        if kind == "CYLINDRICAL_SURFACE":
            return [Cylinder(origin, axis, radius, True).project]
        if kind == "CONICAL_SURFACE":
            half = args[3] * self.angle
            apex = origin - axis * (radius / math.tan(half))
            return [Cone(apex, sign * axis, abs(half), True).project for sign in (1, -1)]
        return [
            Torus(origin, axis, r, args[3] * self.length, True).project for r in (radius, -radius)
        ]

    def _spline_surface(self, entity: Entity) -> Projection:
        u_degree, v_degree, poles, *_ = _own(entity, "B_SPLINE_SURFACE", 1)
        listed = "B_SPLINE_SURFACE_WITH_KNOTS"
        knots = _own(entity, listed, 8)[:4] if listed in entity.parts else ()
        weighted = self._weighted(
            [pole for row in poles for pole in row], entity.parts.get("RATIONAL_B_SPLINE_SURFACE")
        ).reshape(len(poles), -1, 4)
        count = weighted.shape[1]
        rows = BSpline(_knots(entity, len(poles), u_degree, knots[::2]), weighted, u_degree)
        columns = BSpline(_knots(entity, count, v_degree, knots[1::2]), np.eye(count), v_degree)
        return partial(_onto_spline, rows, columns)
