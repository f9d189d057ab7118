"""Requirements measured on finite poses ``(n, 4, 4)`` of the second part against the first."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...geometry.arrays import Floats, dot
from ...geometry.motions import screw
from ..affine import Affine
from ..contacts.true_gaps import TrueGaps


class TrueValue(Protocol):
    def __call__(self, poses: Floats, coefficients: Floats) -> Floats: ...


def _degrees(a: Floats, b: Floats) -> Floats:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), dot(a, b)))


@dataclass(frozen=True, eq=False)
class CentreLine:
    """The vector ``(n, 3)`` from one feature's centre to another's."""

    start: Affine
    end: Affine

    def __call__(self, poses: Floats, coefficients: Floats) -> Floats:
        end = np.einsum("nij,nj->ni", poses[:, :3, :3], self.end(coefficients)) + poses[:, :3, 3]
        return end - self.start(coefficients)


@dataclass(frozen=True, eq=False)
class Length:
    """A centre line's signed component along one direction, or its norm over several, in mm."""

    line: CentreLine
    directions: Floats
    turns_with_second: bool

    def __call__(self, poses: Floats, coefficients: Floats) -> Floats:
        line = self.line(poses, coefficients)
        if self.turns_with_second:
            line = np.einsum("nij,ni->nj", poses[:, :3, :3], line)
        parts = line @ self.directions.T
        return parts[:, 0] if len(self.directions) == 1 else np.linalg.norm(parts, axis=1)


@dataclass(frozen=True, eq=False)
class Bearing:
    """The angle between a direction and a line, which is first projected by ``within``."""

    line: CentreLine
    within: Floats
    direction: Floats

    def __call__(self, poses: Floats, coefficients: Floats) -> Floats:
        return _degrees(self.line(poses, coefficients) @ self.within, self.direction)


@dataclass(frozen=True, eq=False)
class Angle:
    """The angle in degrees between two directions that turn by ``motions``.

    If ``mixed`` (a plane and an axis), it is that angle's distance from 90°.
    """

    directions: tuple[Floats, Floats]
    motions: tuple[Affine, Affine]
    mixed: bool

    def __call__(self, poses: Floats, coefficients: Floats) -> Floats:
        first, second = (screw(motion(coefficients), np.zeros(3)) for motion in self.motions)
        a, b = self.directions
        angles = _degrees(first[:, :3, :3] @ a, (poses @ second)[:, :3, :3] @ b)
        return np.abs(90 - angles) if self.mixed else angles


@dataclass(frozen=True, eq=False)
class Gap:
    """The least gap between two features' skins, in mm."""

    drawn: Affine
    gaps: TrueGaps

    def __call__(self, poses: Floats, coefficients: Floats) -> Floats:
        opened = self.gaps.missed(poses, np.zeros((len(poses), 6)), coefficients)
        return (self.drawn(coefficients) + opened).min(axis=1)
