"""What the adapters of all CAD kernels share: where to sample, and a face's true surface."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, unit
from ..recognition import facing, recognise
from ..surfaces import Cone, Cylinder, Plane, Sphere, Surface, Torus
from .brep import Face

_INTERVALS = 16
_MOST_SURFACE_INTERVALS = 600
MOST_CURVE_INTERVALS = 4000
FACET_SAG = 1e-3
"""How far a kernel's own facets may stray from a face, as a share of the face's extent."""
FACET_ANGLE = 0.4


def _spans(first: float, last: float, knots: Sequence[float], periodic: bool, most: int) -> Floats:
    """Parameters from ``first`` to ``last``, with several between each pair of knots."""
    inner = np.array(knots, dtype=float)
    if periodic and len(inner):
        inner = first + (inner - first) % (inner[-1] - inner[0])
    margin = 1e-5 * (last - first)
    inner = np.sort(inner[(inner > first + margin) & (inner < last - margin)])
    breaks = np.concatenate([[first], inner[np.diff(inner, prepend=first) > margin], [last]])
    each = max(min(4, most // (len(breaks) - 1)), 1)
    counts = np.maximum(np.ceil(_INTERVALS * np.diff(breaks) / (last - first) - 0.0731), each)
    marks = np.concatenate([[0], np.cumsum(counts)])
    return np.interp(np.arange(marks[-1] + 1), marks, breaks)


Bounds = tuple[float, float, float, float]
"""The first and last u of a face, then v."""


@dataclass(frozen=True)
class Run:
    """How geometry runs along one parameter: between knots, or in so many even steps."""

    steps: int = _INTERVALS
    knots: Sequence[float] = ()
    periodic: bool = False

    def samples(self, first: float, last: float, most: int = _MOST_SURFACE_INTERVALS) -> Floats:
        if self.knots:
            return _spans(first, last, self.knots, self.periodic, most)
        even = np.arange(self.steps + 1.0) * ((last - first) / self.steps) + first
        even[-1] = last
        return even


PLAIN, WINDING = Run(), Run(4 * _INTERVALS)
"""Of a line or a circle, and of another curve that has no knots."""
ALONG_CYLINDER, ALONG_CONE, ALONG_EXTRUSION = Run(2), Run(8), Run(4)


@dataclass(frozen=True, eq=False)
class Analytic:
    """A surface as a kernel defines it, whichever side the material is on."""

    kind: str
    origin: Floats
    """A cone's apex."""
    axis: Floats
    sizes: tuple[float, ...] = ()
    """A radius, a cone's half angle, or a torus's major and minor radii."""


def true_surface(face: Face, bounds: Bounds, analytic: Analytic | None) -> Surface:
    """The surface facing out of the material. With no definition, it is recognised by samples."""
    if analytic is None:
        uv = np.stack(np.meshgrid(*face.samples), axis=-1).reshape(-1, 2)
        uv += 1e-3 * (uv.mean(axis=0) - uv)  # off the poles, where normals are noise
        return recognise(face.points(uv), face.normals(uv))
    kind, origin, axis, sizes = analytic.kind, analytic.origin, analytic.axis, analytic.sizes
    u0, u1, v0, v1 = bounds
    uv = np.array([[(u0 + u1) / 2, (v0 + v1) / 2]])
    if kind == "torus" and sizes[0] <= sizes[1]:
        uv[0, 1] = v0 + 0.37 * (v1 - v0)  # the middle may be where it pinches to its axis
    point, normal = face.points(uv), face.normals(uv)
    if kind == "plane":
        return Plane(point[0], normal[0] + 0.0)
    if kind == "cone":
        axis = axis if (point[0] - origin) @ axis > 0 else -axis
        return facing(Cone(origin, axis, abs(sizes[0]), True), point, normal)
    if kind == "cylinder":
        origin = origin + ((point[0] - origin) @ axis) * axis
        return facing(Cylinder(origin, unit(axis), sizes[0], True), point, normal)
    if kind == "sphere":
        return facing(Sphere(origin, sizes[0], True), point, normal)
    major, minor = sizes
    major = math.copysign(major, major + minor * math.cos(uv[0, 1]))
    return facing(Torus(origin, axis, major, minor, True), point, normal)
