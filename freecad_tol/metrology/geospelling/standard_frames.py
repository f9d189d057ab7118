"""Nominal geometry carried by a rigid frame that has only some of its motions left."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...geometry.arrays import Floats, move_points
from ...gps.datums import DatumStep, DatumSystem
from ...gps.features import Feature
from ...gps.freedoms import ALL, Reference
from ..specimen import Specimen

NO_DATUMS = DatumSystem((), ALL)
_IDENTITY = np.eye(4)


def screw(twist: Floats, reference: Reference) -> Floats:
    """The placement ``(4, 4)`` reached by following a torsor ``(6,)`` as a screw motion.

    Unlike a turn followed by a shift, it keeps exactly whatever the torsor keeps to first order.
    """
    if not twist.any():
        return _IDENTITY
    x, y, z = twist[3:] / reference.length
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    square, angle = skew @ skew, math.sqrt(x * x + y * y + z * z)
    if angle < 1e-4:
        first, second, third = 1 - angle**2 / 6, 0.5 - angle**2 / 24, 1 / 6
    else:
        first, second = math.sin(angle) / angle, 2 * (math.sin(angle / 2) / angle) ** 2
        third = (1 - first) / angle**2
    turning = first * skew + second * square
    placement = _IDENTITY.copy()
    placement[:3, :3] += turning
    shift = twist[:3] + (second * skew + third * square) @ twist[:3]
    placement[:3, 3] = shift - turning @ reference.about
    return placement


@dataclass(frozen=True, eq=False)
class EstablishedFrame:
    """Where a specimen's datums put its nominal model, and what they leave free."""

    noun = "a datum frame"
    specimen: Specimen
    placement: Floats
    datums: DatumSystem = NO_DATUMS


@dataclass(frozen=True, eq=False)
class Nominal:
    """An ideal feature for ``gps.association``: nominal faces, moved by ``f`` parameters.

    ``motions`` ``(13, f)`` turns them into a torsor of the frame, a torsor of the faces within the
    frame, and the faces' growth out of the material.
    """

    kind: ClassVar[str] = "nominal"
    turns: ClassVar[int] = 0  # Torsors are in millimetres throughout.
    frame: EstablishedFrame
    reference: Reference
    features: tuple[Feature, ...]
    motions: Floats
    free: Floats
    """``(6, f)``: for a datum, what it leaves free; for a zone, what it may do in its frame."""
    step: DatumStep | None = None
    offset: float = 0.0
    start: Floats = field(default_factory=lambda: _IDENTITY)
    """Where the faces start within the frame."""
    travel: Floats = field(default_factory=lambda: np.zeros(13))
    leads: dict[Feature, float] = field(default_factory=dict)
    """How far a feature has grown before they all grow together."""

    @property
    def freedoms(self) -> int:
        return max(self.motions.shape[1], 1)

    @property
    def radius(self) -> float:
        """The length over which the faces curve, which scales an association's steps."""
        radii = [getattr(each.surface, "radius", np.inf) for each in self.features]
        return min(self.reference.length, *radii)

    @property
    def growth(self) -> float:
        return self.offset + float(self.travel[12])

    @cached_property
    def frame_placement(self) -> Floats:
        return self.frame.placement @ screw(self.travel[:6], self.reference)

    @cached_property
    def within(self) -> Floats:
        return self.start @ screw(self.travel[6:12], self.reference)

    @cached_property
    def placement(self) -> Floats:
        return self.frame_placement @ self.within

    @property
    def origin(self) -> Floats:
        return move_points(self.placement, self.reference.about)

    def moved(self, step: Floats) -> Nominal:
        return replace(self, travel=self.travel + self.motions @ step[: self.motions.shape[1]])


def motions(frame: Floats | None = None, own: Floats | None = None, grows: bool = False) -> Floats:
    """``Nominal.motions``, from the torsors ``(6, k)`` that the frame and the faces may make."""
    columns = [np.eye(13)[:, 12 : 12 + grows]]
    for first, space in ((0, frame), (6, own)):
        if space is not None:
            columns.append(np.eye(13)[:, first : first + 6] @ space)
    return np.hstack(columns)


def undo(placement: Floats, points: Floats) -> Floats:
    """Real points ``(n, 3)`` in the coordinates of a nominal model that is at ``placement``."""
    return (points - placement[:3, 3]) @ placement[:3, :3]
