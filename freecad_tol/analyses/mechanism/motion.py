"""Moves a mechanism by a finite amount, keeping its loops closed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.torsor import to_placement
from .joint import SPIN, TILTS, WORLD, Joint, Mechanism, direction, is_turn, stopped
from .resolving import Driver
from .spans import ConstraintRows

Motions = dict[str, Floats]
"""Each body's rigid motion ``(4, 4)`` from where it is drawn."""

_STEP = 0.05
"""The longest step, in radians or as a share of the mechanism's size."""
_SHORTEST = 1e-6
_LEAP = 0.2
"""A correction larger than this may have landed on another way of closing the loop."""
_CLOSED = 1e-11
_SLACK = 1e-7
"""What redundant joints, drawn with round-off, may leave unclosed."""
_ITERATIONS = 25


@dataclass(frozen=True, eq=False)
class _State:
    travel: float
    motions: Motions
    rate: Floats
    """The last step's torsors for each unit of travel, which keeps the next on its branch."""


class Linkage:
    """``drivers`` stay as they are drawn, but for the first, which is moved."""

    def __init__(self, mechanism: Mechanism, drivers: Sequence[Driver]) -> None:
        self.rows = ConstraintRows(mechanism)
        joints = {joint.label: joint for joint in mechanism.joints}
        self.conditions = [(joints[label], motion) for label, motion in drivers]
        self.conditions += [(j, motion) for j in mechanism.joints for motion in stopped(j)]
        self.scale = np.pi / 180 if is_turn(drivers[0][1]) else 1 / self.rows.size
        still = {name: np.eye(4) for name in (WORLD, *(body.name for body in mechanism.bodies))}
        self.start = _State(0.0, still, np.zeros(6 * len(self.rows.moving)))

    def _condition(
        self, drawn: Joint, motion: str, motions: Motions, travel: float
    ) -> tuple[float, Floats]:
        """How far a condition is from being met, and its row ``(1, 6)``."""
        joint = drawn.moved(motions)
        if not is_turn(motion):
            now, before = (
                direction(j, motion) @ (j.point - j.first.frame[:3, 3]) for j in (joint, drawn)
            )
            return (now - before) / self.rows.size - travel, self.rows.of(joint, [motion])
        axes = joint.first.frame[:3, :3].T
        carried = (motions[joint.second.body] @ drawn.first.frame)[:3, :3].T
        before = 0.0
        if motion == SPIN:
            first, second = np.cos(travel) * axes[1] - np.sin(travel) * axes[0], carried[0]
        elif motion in TILTS:
            first, second = axes[1 - TILTS.index(motion)], carried[2]
        else:
            first, second = joint.axis, joint.second.frame[:3, 2]
            before = drawn.axis @ drawn.second.frame[:3, 2]
        return first @ second - before, self.rows.turns(np.cross(second, first)[None])

    def _moved(self, motions: Motions, torsors: Floats) -> Motions:
        moved = dict(motions)
        for name, torsor in zip(self.rows.moving, torsors.reshape(-1, 6), strict=True):
            step = np.r_[torsor[:3] * self.rows.size, torsor[3:]]
            moved[name] = to_placement(step, self.rows.origin) @ motions[name]
        return moved

    def _step(self, state: _State, travel: float) -> _State | None:
        """Close the loops at a nearby travel by Gauss-Newton, or fail."""
        guess = state.rate * (travel - state.travel)
        motions, correction = self._moved(state.motions, guess), np.zeros_like(guess)
        for _ in range(_ITERATIONS):
            misses, rows = [], []
            for index, (joint, motion) in enumerate(self.conditions):
                miss, row = self._condition(joint, motion, motions, 0.0 if index else travel)
                misses.append(miss)
                rows.append(self.rows.between(*joint.bodies, row))
            step = np.linalg.lstsq(np.vstack(rows), -np.array(misses), rcond=1e-6)[0]
            if np.abs(step).max() < _CLOSED:
                rate = (guess + correction) / (travel - state.travel)
                return _State(travel, motions, rate) if np.abs(misses).max() < _SLACK else None
            correction += step
            if np.abs(correction).max() > _LEAP:
                return None
            motions = self._moved(motions, step)
        return None

    def _walk(self, state: _State, goal: float) -> _State | None:
        stride = _STEP
        while abs(goal - state.travel) > 1e-13:
            travel = float(np.clip(goal, state.travel - stride, state.travel + stride))
            if reached := self._step(state, travel):
                state, stride = reached, min(2 * stride, _STEP)
            elif (stride := stride / 4) < _SHORTEST:
                return None
        return state

    def reach(self, travels: Sequence[float]) -> list[Motions | None]:
        """The motions at each travel from the drawing, in mm or degrees. None if out of reach."""
        found: list[Motions | None] = [None] * len(travels)
        for sign in (1, -1):
            state: _State | None = self.start
            ahead = [index for index, travel in enumerate(travels) if sign * travel >= 0]
            for index in sorted(ahead, key=lambda index: abs(travels[index])):
                state = self._walk(state, travels[index] * self.scale) if state else None
                found[index] = state.motions if state else None
        return found
