"""True surfaces. Normals point out of the material.

``convex`` says that the material is on the inside (a shaft, a ball) and not around it (a hole).
``project`` maps points ``(n, 3)`` to their feet on the unbounded surface and the normals there.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .arrays import Floats, across, unit


def _radial(points: Floats, origin: Floats, axis: Floats) -> tuple[Floats, Floats, Floats]:
    """Height along an axis, distance from it, and the unit vector away from it."""
    offset = points - origin
    height = offset @ axis
    out: Floats = offset - height[:, None] * axis
    distance = np.linalg.norm(out, axis=1)
    if (distance > 1e-12).all():
        return height, distance, out / distance[:, None]
    return height, distance, np.where(distance[:, None] > 1e-12, unit(out), across(axis)[0])


@dataclass(frozen=True, eq=False)
class Plane:
    kind: ClassVar[str] = "plane"
    origin: Floats
    normal: Floats

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        height = (points - self.origin) @ self.normal
        return points - height[:, None] * self.normal, np.tile(self.normal, (len(points), 1))


@dataclass(frozen=True, eq=False)
class Cylinder:
    kind: ClassVar[str] = "cylinder"
    origin: Floats
    axis: Floats
    radius: float
    convex: bool

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        height, _, out = _radial(points, self.origin, self.axis)
        foot = self.origin + height[:, None] * self.axis + self.radius * out
        return foot, out if self.convex else -out


@dataclass(frozen=True, eq=False)
class Cone:
    """``origin`` is the apex, and ``axis`` points from it into the widening cone."""

    kind: ClassVar[str] = "cone"
    origin: Floats
    axis: Floats
    half_angle: float
    convex: bool

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        height, distance, out = _radial(points, self.origin, self.axis)
        cos, sin = np.cos(self.half_angle), np.sin(self.half_angle)
        along = (height * cos + distance * sin)[:, None]
        normal = cos * out - sin * self.axis
        foot = self.origin + along * (cos * self.axis + sin * out)
        return foot, normal if self.convex else -normal


@dataclass(frozen=True, eq=False)
class Sphere:
    kind: ClassVar[str] = "sphere"
    origin: Floats
    radius: float
    convex: bool

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        out = unit(points - self.origin)
        return self.origin + self.radius * out, out if self.convex else -out


@dataclass(frozen=True, eq=False)
class Torus:
    """A barrel, whose arc's centre lies beyond the axis, has a negative ``major_radius``."""

    kind: ClassVar[str] = "torus"
    origin: Floats
    axis: Floats
    major_radius: float
    minor_radius: float
    convex: bool

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        spine = self.origin + self.major_radius * _radial(points, self.origin, self.axis)[2]
        out = unit(points - spine)
        return spine + self.minor_radius * out, out if self.convex else -out


@dataclass(frozen=True, eq=False)
class Freeform:
    """Any other surface. Its face's vertices and normals describe it."""

    kind: ClassVar[str] = "freeform"


Surface = Plane | Cylinder | Cone | Sphere | Torus | Freeform
