"""Ideal features: the unknowns of an association.

Each has an ``origin`` and, where it has an orientation, a unit ``direction``: a plane's or circle's
normal, or an axis. Features turn about their origin, so keep it near the points.

``moved(step)`` takes one number for each of ``freedoms``: millimetres, then the last ``turns`` in
radians. For points ``(n, 3)``, ``distances`` gives ``(n,)``, positive along a plane's normal and
away from a centre or axis. ``offsets`` gives the vectors ``(n, 3)`` to the points from the
feature's centre, axis or plane.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, across, dot, move_points, move_vectors
from ...geometry.torsor import to_placement

_Self = TypeVar("_Self", bound="_Located")


@dataclass(frozen=True, eq=False)
class _Located:
    kind: ClassVar[str]
    freedoms: ClassVar[int]
    turns: ClassVar[int] = 0
    origin: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "origin", np.asarray(self.origin, dtype=float))

    def offsets(self, points: Floats) -> Floats:
        return points - self.origin

    def distances(self, points: Floats) -> Floats:
        offsets = self.offsets(points)
        return np.sqrt(dot(offsets, offsets))

    def placed(self: _Self, placement: Floats) -> _Self:
        """The feature after a rigid placement ``(4, 4)``."""
        changes: dict[str, Any] = {"origin": move_points(placement, self.origin)}
        if isinstance(self, _Directed):
            changes["direction"] = move_vectors(placement, self.direction)
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class _Directed(_Located):
    turns: ClassVar[int] = 2
    direction: Floats

    def __post_init__(self) -> None:
        super().__post_init__()
        direction = np.asarray(self.direction, dtype=float)
        length = math.sqrt(direction @ direction)
        if not length > 0:
            raise TolError(f"The direction of a {self.kind} has no length. Give another.")
        object.__setattr__(self, "direction", direction / length)

    @cached_property
    def sideways(self) -> Floats:
        """``(2, 3)``, unit vectors square to the direction and to each other."""
        return np.array(across(self.direction))

    def heights(self, points: Floats) -> Floats:
        """``(n,)``, how far the points are from the origin along the direction."""
        return (points - self.origin) @ self.direction

    def offsets(self, points: Floats) -> Floats:
        return (points - self.origin) @ (np.eye(3) - self.direction[:, None] * self.direction)

    def _shifted(self, step: Floats) -> Floats:
        return self.origin + step[:2] @ self.sideways

    def _tilted(self, step: Floats) -> Floats:
        return self.direction + step[-2:] @ self.sideways


@dataclass(frozen=True, eq=False)
class Point(_Located):
    kind: ClassVar[str] = "point"
    freedoms: ClassVar[int] = 3

    def moved(self, step: Floats) -> Point:
        return Point(self.origin + step)


@dataclass(frozen=True, eq=False)
class Line(_Directed):
    kind: ClassVar[str] = "line"
    freedoms: ClassVar[int] = 4

    def moved(self, step: Floats) -> Line:
        return Line(self._shifted(step), self._tilted(step))


@dataclass(frozen=True, eq=False)
class Plane(_Directed):
    kind: ClassVar[str] = "plane"
    freedoms: ClassVar[int] = 3

    @property
    def normal(self) -> Floats:
        return self.direction

    def distances(self, points: Floats) -> Floats:
        return self.heights(points)

    def offsets(self, points: Floats) -> Floats:
        return self.heights(points)[..., None] * self.direction

    def moved(self, step: Floats) -> Plane:
        return Plane(self.origin + step[0] * self.direction, self._tilted(step))


@dataclass(frozen=True, eq=False)
class Circle(_Directed):
    """``distances`` are radial, as if projected on the circle's plane; ``heights`` are off it."""

    kind: ClassVar[str] = "circle"
    freedoms: ClassVar[int] = 6
    radius: float

    def distances(self, points: Floats) -> Floats:
        return super().distances(points) - self.radius

    def moved(self, step: Floats) -> Circle:
        origin = self._shifted(step) + step[2] * self.direction
        return Circle(origin, self._tilted(step), float(self.radius + step[3]))


@dataclass(frozen=True, eq=False)
class Cylinder(_Directed):
    kind: ClassVar[str] = "cylinder"
    freedoms: ClassVar[int] = 5
    radius: float

    def distances(self, points: Floats) -> Floats:
        return super().distances(points) - self.radius

    def moved(self, step: Floats) -> Cylinder:
        return Cylinder(self._shifted(step), self._tilted(step), float(self.radius + step[2]))


@dataclass(frozen=True, eq=False)
class Sphere(_Located):
    kind: ClassVar[str] = "sphere"
    freedoms: ClassVar[int] = 4
    radius: float

    def distances(self, points: Floats) -> Floats:
        return super().distances(points) - self.radius

    def moved(self, step: Floats) -> Sphere:
        return Sphere(self.origin + step[:3], float(self.radius + step[3]))


@dataclass(frozen=True, eq=False)
class Cone(_Directed):
    """It has ``radius`` at ``origin`` and widens along ``direction``. ``half_angle`` is radians."""

    kind: ClassVar[str] = "cone"
    freedoms: ClassVar[int] = 6
    turns: ClassVar[int] = 3
    radius: float
    half_angle: float

    @property
    def apex(self) -> Floats:
        if not self.half_angle:
            raise TolError("A cone with no angle has no apex. Fit a cylinder.")
        return self.origin - self.radius / math.tan(self.half_angle) * self.direction

    def distances(self, points: Floats) -> Floats:
        radial = super().distances(points) - self.radius
        return radial * math.cos(self.half_angle) - self.heights(points) * math.sin(self.half_angle)

    def moved(self, step: Floats) -> Cone:
        radius, half_angle = float(self.radius + step[2]), float(self.half_angle + step[3])
        return Cone(self._shifted(step), self._tilted(step), radius, half_angle)


@dataclass(frozen=True, eq=False)
class Rigid:
    """A ``placement`` ``(4, 4)`` that carries nominal geometry: a pattern, a profile, a frame.

    It turns about ``pivot``, in nominal coordinates: give the middle of what it carries.
    """

    kind: ClassVar[str] = "rigid"
    freedoms: ClassVar[int] = 6
    turns: ClassVar[int] = 3
    placement: Floats = field(default_factory=lambda: np.eye(4))
    pivot: Floats = field(default_factory=lambda: np.zeros(3))

    @cached_property
    def origin(self) -> Floats:
        return self.apply(np.asarray(self.pivot, dtype=float))

    def apply(self, points: Floats) -> Floats:
        """Where nominal points ``(..., 3)`` are carried to."""
        return move_points(self.placement, points)

    def undo(self, points: Floats) -> Floats:
        """Real points ``(..., 3)`` in nominal coordinates."""
        return (points - self.placement[:3, 3]) @ self.placement[:3, :3]

    def carry(self, feature: _Self) -> _Self:
        return feature.placed(self.placement)

    def placed(self, placement: Floats) -> Rigid:
        return Rigid(placement @ self.placement, self.pivot)

    def moved(self, step: Floats) -> Rigid:
        return self.placed(to_placement(step, self.origin))


@dataclass(frozen=True, eq=False)
class Scalar:
    """A free length, such as the radius that the holes of a pattern share."""

    kind: ClassVar[str] = "scalar"
    freedoms: ClassVar[int] = 1
    turns: ClassVar[int] = 0
    value: float

    def moved(self, step: Floats) -> Scalar:
        return Scalar(float(self.value + step[0]))


Ideal = Point | Line | Plane | Circle | Cylinder | Sphere | Cone | Rigid | Scalar
