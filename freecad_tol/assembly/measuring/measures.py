"""Requirements as functions of the torsor between two parts and of the coefficients."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, unit
from ...geometry.surfaces import Plane
from ...geometry.torsor import normal_rows
from ..affine import Affine
from ..contacts.features import PARALLEL, Feature, Features
from ..contacts.outlines import COINCIDENT
from ..contacts.pairing import pair
from ..contacts.true_gaps import TrueGaps
from ..definition import REQUIREMENT_KINDS, Requirement
from .true_values import Angle, Bearing, CentreLine, Gap, Length, TrueValue

_NEAR = 1.0
"""Centres nearer than this, in mm, have no line between them that stays put."""
# Within this of parallel, an angle is the norm of its components instead of a linear value.
_NEARLY_PARALLEL = np.radians(2)
# The distance of two axes is taken across them if the sine of their angle is below this.
_PARALLEL_AXES = 100 * PARALLEL
_DEGREES = 180 / np.pi


@dataclass(frozen=True, eq=False)
class Measure:
    """A requirement's value: ``base + scale * f(rows @ torsor + offset(coefficients))``.

    ``rows`` is ``(r, 6)``. The torsor is the second feature's part against the first's, about the
    assembly's origin. ``f`` is the least of the ``r`` values or their norm, as ``form`` says. The
    result is in mm, or in degrees for an angle.
    """

    first: Feature
    second: Feature
    rows: Floats
    offset: Affine
    true: TrueValue
    form: Literal["least", "norm"] = "least"
    base: float = 0.0
    scale: float = 1.0
    side: float = 1.0
    """Minus one if a direction was reversed to make the value positive, or acute, as drawn."""
    curved: bool = False
    """Whether ``true``, the value on finite poses, is needed even when motions are small."""

    def reduce(self, values: Floats) -> Floats:
        """``f`` of values ``(n, r)``."""
        return values.min(axis=1) if self.form == "least" else np.linalg.norm(values, axis=1)

    def slope(self, values: Floats) -> Floats:
        """The gradient ``(n, r)`` of ``f``."""
        if self.form == "norm":
            return unit(np.where(self.reduce(values)[:, None] > 1e-12, values, 0.0))
        slope = np.zeros(values.shape)
        slope[np.arange(len(values)), values.argmin(axis=1)] = 1.0
        return slope

    @property
    def nominal(self) -> float:
        return self.base + self.scale * float(self.reduce(self.offset.constant[None])[0])


def make_measure(
    features: Features,
    requirement: Requirement,
    origin: Floats,
    moves: Floats | None = None,
    drawn: Measure | None = None,
) -> Measure:
    """Check a requirement and linearise it in the torsor about ``origin``.

    ``moves`` ``(bodies, 4, 4)`` took the bodies from where they are drawn. ``drawn`` is the measure
    before those moves, whose sign convention is kept.
    """
    _check(requirement)
    label = requirement.label
    first = features.find(requirement.first, label)
    second = features.find(requirement.second, label)
    if (first.body_index, first.faces) == (second.body_index, second.faces):
        raise TolError(f"{label}: {first} and {second} are one feature. Pick two different ones.")
    side = drawn.side if drawn else None
    if requirement.kind == "gap":
        return _gap(label, first, second, origin)
    direction = None
    if requirement.direction is not None:
        turn = np.eye(3) if moves is None else moves[first.body_index, :3, :3]
        direction = turn @ unit(requirement.direction)
    if requirement.kind == "distance":
        return _distance(first, second, direction, origin, side)
    if direction is None:
        return _angle(label, first, second, side)
    return _bearing(label, first, second, direction, origin)


def _check(requirement: Requirement) -> None:
    label, lower, upper = requirement.label, requirement.lower, requirement.upper
    if requirement.kind not in REQUIREMENT_KINDS:
        kinds = ", ".join(REQUIREMENT_KINDS)
        raise TolError(f"{label}: the kind {requirement.kind!r} is not one of {kinds}.")
    if any(limit is not None and np.isnan(limit) for limit in (lower, upper)):
        raise TolError(f"{label}: a limit is not a number. Give a number, or leave it out.")
    if lower is not None and upper is not None and lower > upper:
        raise TolError(
            f"{label}: the lower limit {lower:g} is above the upper limit {upper:g}. Swap them."
        )
    if requirement.direction is not None:
        if requirement.kind == "gap":
            raise TolError(f"{label}: a gap takes no direction. Leave it out.")
        if np.shape(requirement.direction) != (3,) or not (
            0 < np.linalg.norm(requirement.direction) < np.inf
        ):
            raise TolError(f"{label}: the direction must be three numbers, not all zero.")


def _gap(label: str, first: Feature, second: Feature, origin: Floats) -> Measure:
    """Measure the least gap, or the wall's thickness between back-to-back faces of one part."""
    pairs = pair(label, first, second)
    gaps = pairs.deviated(first, second)
    if first.body_index == second.body_index and pairs.gaps.min() < -COINCIDENT:
        if pairs.gaps.max() > COINCIDENT:
            raise TolError(
                f"{label}: {first} and {second} are on one part, and have neither only air nor "
                "only material between them. Pick other faces, or measure a distance."
            )
        gaps = -gaps
    true = Gap(gaps, TrueGaps(first, second, pairs, origin))
    return Measure(first, second, pairs.rows(origin), gaps, true)


def _line(first: Feature, second: Feature) -> CentreLine:
    start, end = (
        Affine.fixed(feature.centre) + feature.motion(feature.centre)[np.arange(3)]
        for feature in (first, second)
    )
    return CentreLine(start, end)


def _across(first: Feature, second: Feature) -> Floats:
    """Rows that span the directions across two parallel axes, or else all directions."""
    a, b = first.direction, second.direction
    flat = any(isinstance(feature.surface, Plane) for feature in (first, second))
    if flat or a is None or b is None or np.linalg.norm(np.cross(a, b)) >= _PARALLEL_AXES:
        return first.body.placement[:3, :3].T
    return first.frame(a)[:2]


def _distance(
    first: Feature, second: Feature, direction: Floats | None, origin: Floats, side: float | None
) -> Measure:
    between, line = second.centre - first.centre, _line(first, second)
    at = second.centre
    planes = [feature for feature in (first, second) if isinstance(feature.surface, Plane)]
    if direction is not None:
        directions = direction[None]
        true = Length(line, directions, False)
    elif planes:
        normal = planes[0].direction
        assert normal is not None
        if planes[0] is second:
            # A normal turns with its own part.
            at, normal = first.centre, -normal
        side = side or (1.0 if normal @ between > -COINCIDENT else -1.0)
        directions = side * normal[None]
        true = Length(line, directions, planes[0] is second)
    else:
        directions = _across(first, second)
        true = Length(line, directions, False)
        apart = directions.T @ directions @ between
        if np.linalg.norm(apart) >= _NEAR:
            directions = unit(apart)[None]
    moved = (line.end - line.start).through(directions)
    nominal = np.where(np.abs(moved.constant) < COINCIDENT / 10, 0.0, moved.constant)
    rows = normal_rows(at[None], directions, origin)
    offset = replace(moved, constant=nominal)
    form: Literal["least", "norm"] = "norm" if len(rows) > 1 else "least"
    return Measure(first, second, rows, offset, true, form, side=side or 1.0)


def _bearing(
    label: str, first: Feature, second: Feature, direction: Floats, origin: Floats
) -> Measure:
    """The angle between a direction and the line of centres, which lies across parallel axes."""
    span, line = _across(first, second), _line(first, second)
    if np.linalg.norm(span @ direction) < 1 - PARALLEL:
        span = np.eye(3)
    within = span.T @ span
    between = within @ (second.centre - first.centre)
    length, along = float(np.linalg.norm(between)), unit(between)
    if length < _NEAR:
        raise TolError(
            f"{label}: the centres of {first} and {second} are under {_NEAR:g} mm apart, so the "
            "line between them has no steady direction. Pick features further apart."
        )
    true = Bearing(line, within, direction)
    angle = float(np.arctan2(np.linalg.norm(np.cross(along, direction)), along @ direction))
    if _NEARLY_PARALLEL < angle < np.pi - _NEARLY_PARALLEL:
        sides, base, scale = unit((along @ direction) * along - direction)[None], angle, 1.0
    else:
        flat = within @ (np.eye(3) - np.outer(direction, direction))
        sides = np.linalg.svd(flat)[2][: len(span) - 1]
        base, scale = (0.0, 1.0) if angle < np.pi / 2 else (np.pi, -1.0)
    return Measure(
        first,
        second,
        normal_rows(second.centre[None], sides, origin) / length,
        (line.end - line.start).through(sides / length),
        true,
        "least" if base == angle and 0 < angle < np.pi else "norm",
        base * _DEGREES,
        scale * _DEGREES,
        curved=True,
    )


def _angle(label: str, first: Feature, second: Feature, side: float | None) -> Measure:
    a, b = first.direction, second.direction
    if a is None or b is None:
        raise TolError(
            f"{label}: {first if a is None else second} has no direction to measure an angle "
            "from. Pick a plane, a cylinder or a cone."
        )
    flat = [isinstance(feature.surface, Plane) for feature in (first, second)]
    # The acute angle. A right angle between planes is the one between the faces themselves.
    sense = side or (-1.0 if a @ b < PARALLEL * (1 if all(flat) else -1) else 1.0)
    b = sense * b
    hinge = np.cross(a, b)
    angle = float(np.arctan2(np.linalg.norm(hinge), a @ b))
    motions = first.motion(first.centre), second.motion(second.centre)
    turned, mixed = motions[1] - motions[0], flat[0] != flat[1]
    true = Angle((a, b), motions, mixed)

    def measure(axes: Floats, nominal: Floats, base: float, scale: float, norm: bool) -> Measure:
        rows = np.c_[np.zeros_like(axes), axes]
        offset = turned.through(rows) + Affine.fixed(nominal * (np.abs(nominal) > PARALLEL / 100))
        return Measure(
            first, second, rows, offset, true, "norm" if norm else "least", base, scale, sense
        )

    base, scale = (90.0, -_DEGREES) if mixed else (0.0, _DEGREES)
    if angle < _NEARLY_PARALLEL:
        sides = first.frame(a)[:2]
        return measure(sides, sides @ unit(hinge) * angle, base, scale, True)
    if mixed and np.pi / 2 - angle < _NEARLY_PARALLEL:
        return measure(unit(hinge)[None], np.array([angle - np.pi / 2]), 0.0, _DEGREES, True)
    return measure(unit(hinge)[None], np.array([angle]), base, scale, False)
