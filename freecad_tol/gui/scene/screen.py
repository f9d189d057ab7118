"""Between the model's coordinates and a 3D view's pixels."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from FreeCAD import Rotation, Vector
from pivy import coin

Pixel = complex
"""x + iy, in device pixels from the view's lower left corner."""


@dataclass(frozen=True)
class Screen:
    """A camera and its viewport at one moment. Equal screens show the same picture."""

    position: tuple[float, ...]
    orientation: tuple[float, ...]
    focal_distance: float
    span: float
    """The length seen across the view's shorter side: at unit depth, if in ``perspective``."""
    perspective: bool
    width: int
    height: int

    @classmethod
    def of(cls, view: Any) -> Screen:
        camera = view.getCameraNode()
        perspective = bool(camera.isOfType(coin.SoPerspectiveCamera.getClassTypeId()))
        if perspective:
            span = 2 * math.tan(camera.heightAngle.getValue() / 2)
        else:
            span = camera.height.getValue()
        width, height = view.getSize()
        return cls(
            tuple(camera.position.getValue().getValue()),
            tuple(camera.orientation.getValue().getValue()),
            camera.focalDistance.getValue(),
            max(span, 1e-9),
            perspective,
            max(width, 1),
            max(height, 1),
        )

    @property
    def centre(self) -> Pixel:
        return complex(self.width, self.height) / 2

    @cached_property
    def _inverse(self) -> Rotation:
        return Rotation(*self.orientation).inverted()

    def pixel_size(self, depth: float) -> float:
        """Millimetres to a pixel, at this distance in front of the camera."""
        span = self.span * max(depth, 1e-6) if self.perspective else self.span
        return span / min(self.width, self.height)

    def turned(self, direction: Vector) -> Vector:
        """A direction in the camera's axes: x to the right, y up, z towards the viewer."""
        return self._inverse.multVec(direction)

    def project(self, point: Vector) -> tuple[Pixel, float]:
        """A point's pixel and depth."""
        local = self.turned(point - Vector(*self.position))
        return self.centre + complex(local.x, local.y) / self.pixel_size(-local.z), -local.z

    def before_camera(self, pixel: Pixel, depth: float) -> Vector:
        """The point at a pixel and depth, in the camera's coordinates."""
        across = (pixel - self.centre) * self.pixel_size(depth)
        return Vector(across.real, across.imag, -depth)

    def unproject(self, pixel: Pixel, depth: float) -> Vector:
        local = self.before_camera(pixel, depth)
        return Vector(*self.position) + Rotation(*self.orientation).multVec(local)
