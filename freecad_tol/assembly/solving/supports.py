"""Two-sided supports. They are equations, so a block solves them once and keeps what they leave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import qr

from ...errors import TolError
from ...geometry.arrays import Floats, invert, move_points, move_vectors, unit
from ...geometry.motions import carry, screw, turns_of, undo
from ...geometry.torsor import normal_rows
from ..affine import Affine
from ..contacts.features import PARALLEL, Feature, Features
from ..definition import Support, Vector


@dataclass(frozen=True, eq=False)
class Hold:
    """A support on ``second``. ``first`` is None for the world, which is the last body."""

    label: str
    first: Feature | None
    second: Feature
    bodies: tuple[int, int]
    centre: Floats
    radius: float
    """The face's size: a turn counts as much as the shift that it causes this far away."""
    shifts: Floats
    """``(s, 3)``, orthonormal, like ``turns``."""
    turns: Floats
    carried: Floats
    """``(s + t,)``, the misfits that came of moving the parts from where they are drawn."""
    growths: Floats
    """``(2, 3)`` as in the support, or empty."""
    is_idle: bool = False

    @property
    def features(self) -> list[Feature]:
        return [self.second] if self.first is None else [self.first, self.second]

    def rows(self, about: Floats) -> Floats:
        """``(s + t, 6)``, the misfits in mm of a torsor of the second part against the first."""
        turns = np.c_[np.zeros_like(self.turns), self.radius * self.turns]
        return np.vstack([normal_rows(self.centre[None], self.shifts, about), turns])

    def misfit(self) -> Affine:
        """The misfits with the parts where they are paired."""
        apart = self.second.motion(self.centre)
        if self.first is not None:
            apart = apart - self.first.motion(self.centre)
        rows = self.rows(self.centre)
        misfit = apart.through(rows) + Affine.fixed(self.carried)
        for feature, growth in zip(self.features, self.growths, strict=False):
            if growth.any():
                misfit = misfit - _radius_gain(feature).through(rows[:, :3] @ growth[:, None])
        return misfit

    def missed(
        self, origin: Floats, poses: Floats, torsors: Floats, coefficients: Floats
    ) -> Floats:
        """``(n, s + t)``, true less linear misfits. ``torsors`` stand for the parts' ``poses``."""
        own = self.second.motion(origin)(coefficients)
        poses, torsors = poses @ screw(own, origin), torsors + own
        if self.first is not None:
            own = self.first.motion(origin)(coefficients)
            poses, torsors = undo(screw(own, origin)) @ poses, torsors - own
        return self._misfits(poses) - torsors @ self.rows(origin).T

    def _misfits(self, poses: Floats) -> Floats:
        steps = carry(poses, self.centre[None])[:, 0] - self.centre
        return np.c_[steps @ self.shifts.T, self.radius * turns_of(poses) @ self.turns.T]

    def forces(self, reactions: Floats) -> list[tuple[Floats, Floats]]:
        """Points and forces on the second part. A moment is a couple across the face."""
        force = reactions[: len(self.shifts)] @ self.shifts
        moment = self.radius * reactions[len(self.shifts) :] @ self.turns
        found: list[tuple[Floats, Floats]] = [(self.centre, force)]
        if np.linalg.norm(moment) > 1e-9 * self.radius * np.abs(reactions).max():
            arms = np.cross(moment, self.second.points - self.second.centre)
            arm = unit(np.cross(arms[np.linalg.norm(arms, axis=1).argmax()], moment))
            push = np.cross(moment, arm) / (2 * self.radius)
            found += [(self.centre + s * self.radius * arm, s * push) for s in (1, -1)]
        return found


def _radius_gain(feature: Feature) -> Affine:
    """The mean change of a cylinder's or a sphere's radius, about its least-squares feature."""
    points, normals = feature.project(feature.points)
    moved = feature.motion(feature.centre).through(normal_rows(points, normals, feature.centre))
    outward = 1.0 if getattr(feature.surface, "convex", True) else -1.0
    mean = np.full((1, len(points)), outward / len(points))
    return (feature.deviation(points) - moved).through(mean)


def make_hold(features: Features, support: Support, moves: Floats) -> Hold:
    """Check a support and turn it into equations.

    ``moves`` ``(bodies, 4, 4)`` took the bodies from where they are drawn to where they are.
    """
    label = support.label
    second = features.find(support.face, label)
    first = None if support.other is None else features.find(support.other, label)
    if first is not None and first.body_index == second.body_index:
        raise TolError(f"{label}: {first} and {second} are on the same part. Pick two parts.")
    if not len(support.shifts) and not len(support.turns):
        raise TolError(f"{label} holds nothing. Give it a shift or a turn to stop.")
    if support.at is not None and (np.shape(support.at) != (3,) or not _finite(support.at)):
        raise TolError(f"{label}: its point must be three numbers.")
    own = moves[second.body_index]
    other = np.eye(4) if first is None else moves[first.body_index]
    shifts, turns = _span(label, support.shifts), _span(label, support.turns)
    hold = Hold(
        label,
        first,
        second,
        (len(features.bodies) if first is None else first.body_index, second.body_index),
        second.centre if support.at is None else move_points(own, np.array(support.at, float)),
        float(np.sqrt(np.mean(np.sum((second.points - second.centre) ** 2, axis=1)) / 2)),
        move_vectors(other, shifts),
        move_vectors(other, turns),
        np.zeros(0),
        move_vectors(other, np.reshape(support.growths, (-1, 3))),
        support.is_idle,
    )
    # The held point went with the second part, and the place that holds it with the first.
    return replace(hold, carried=-hold._misfits((other @ invert(own))[None])[0])


def _finite(vector: Vector) -> bool:
    return bool(np.isfinite(vector).all())


def _span(label: str, directions: Sequence[Vector]) -> Floats:
    if any(np.shape(d) != (3,) or not _finite(d) or not np.any(d) for d in directions):
        raise TolError(f"{label}: each direction must be three numbers, not all zero.")
    if not len(directions):
        return np.zeros((0, 3))
    _, sizes, basis = np.linalg.svd(unit(np.array(directions, float)), full_matrices=False)
    return basis[sizes > PARALLEL]


def eliminate(matrix: Floats) -> tuple[Floats, Floats]:
    """Solve ``matrix @ x + misfit = 0`` by least squares, for any misfit.

    Returns ``basis`` and ``solve``, such that the solutions are ``x = basis @ y + solve @ misfit``
    for any ``y``. Each entry of ``y`` stands for one of ``x``, so that it keeps its meaning.
    """
    count = matrix.shape[1]
    if matrix.size == 0:
        return np.eye(count), np.zeros((count, len(matrix)))
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    kept = sizes > PARALLEL * sizes[0]
    rows = right[kept]
    order = qr(rows, mode="r", pivoting=True)[1]
    bound, free = order[: len(rows)], np.sort(order[len(rows) :])
    basis = np.eye(count)[:, free]
    basis[bound] = -np.linalg.solve(rows[:, bound], rows[:, free])
    basis[np.abs(basis) < 1e-12] = 0.0
    return basis, -(rows.T / sizes[kept]) @ left[:, kept].T
