"""Brings a block to rest, and follows the true surfaces in the samples that move far.

This is a chord method. The block keeps its matrix, and so its batched solver. Only ``d`` is
corrected, by what the linear gaps missed at the last pose, until that stops changing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints
from ...geometry.motions import screw, undo
from ...lp import OPTIMAL, Solution
from ..contacts.clusters import PairedContact
from ..contacts.true_gaps import TrueGaps
from .blocks import Block
from .supports import Hold

# The largest rotation that is treated as a small displacement.
SMALL_TURN = np.radians(1)
_SMALL_CURVING = 1e-6
"""How far, in mm, a surface may curve off its tangent plane before it is followed."""
# The chord iteration has converged once its corrections change by less than this, in mm.
_CONVERGED = 1e-8
# The most steps of the chord iteration.
_STEPS = 40


@dataclass(frozen=True, eq=False)
class Rest:
    """A block at rest in ``n`` samples. ``solution`` is None if it has nothing to solve for.

    The masks are ``(n,)``. ``repaired`` marks the samples that needed the chord iteration.
    """

    d: Floats
    """The gaps of the block's ``rest``."""
    solution: Solution | None
    fits: Bools
    motion: Floats
    """``(n, 6 * movers)``, the movers' variables, supports included."""
    repaired: Bools
    unsolved: Bools
    """The samples in which the chord iteration failed. They count as not fitting."""
    wandering: Bools
    """The samples whose play takes a curved contact far from where it is paired."""

    @property
    def solved(self) -> Solution:
        assert self.solution is not None
        return self.solution


class Resting:
    """Finds a block's rest pose: by its linear program, then by chord steps if it moves far."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self._gaps = [TrueGaps(j.first, j.second, j.pairs, block.origin) for j in block.joints]
        count = len(block.movers)
        lengths = np.repeat([mover.length for mover in block.movers.values()], 3)
        turns = np.eye(6 * count)[np.tile(np.arange(6) >= 3, count)]
        curving = [
            gaps.curving() @ block.across(joint) / np.sqrt(_SMALL_CURVING)
            for joint, gaps in zip(block.joints, self._gaps, strict=True)
        ]
        self._turns = len(turns)
        self._far = np.vstack([turns / (SMALL_TURN * lengths[:, None]), *curving])
        """Forms of the movers' variables that pass one when a motion is no longer small."""
        self.spread = block.basis[:, block.rest.columns]
        """From the program's variables to the movers', with no needless turn along a freedom."""
        if block.rest.free.size:
            self.spread = block.basis @ block.staying[:, block.rest.columns]

    def rest(self, coefficients: Floats) -> Rest:
        """Bring the samples ``(n, width)`` to rest."""
        block, count = self.block, len(coefficients)
        d, solution = np.zeros((count, 0)), None
        if block.program is None:
            fits = block.assembles(coefficients)
        else:
            d, solution = block.solve(coefficients)
            fits = solution.status == OPTIMAL
        motion = self._motion(solution, count)
        if block.holds:
            motion += block.held(coefficients)
        repaired, wandering = self._moves_far(d, solution, motion, fits)
        unsolved = np.zeros(count, bool)
        if repaired.any():
            own = np.flatnonzero(repaired)
            gaps, motion[own], converged = self._follow(coefficients[own], motion[own], d[own])
            unsolved[own[~converged]] = True
            if block.program is not None:
                d[own[converged]] = gaps[converged]
                solution = self._solve(d, repaired)
                unsolved |= repaired & (solution.status != OPTIMAL)
        return Rest(d, solution, fits & ~unsolved, motion, repaired, unsolved, wandering)

    def _motion(self, solution: Solution | None, count: int) -> Floats:
        if solution is None:
            return np.zeros((count, len(self.spread)))
        return np.where((solution.status == OPTIMAL)[:, None], solution.x, 0.0) @ self.spread.T

    def _moves_far(
        self, d: Floats, solution: Solution | None, motion: Floats, fits: Bools
    ) -> tuple[Bools, Bools]:
        """The samples that must move far, and those in which a curved contact merely can."""
        sizes = np.abs(motion @ self._far.T)
        far = fits & (sizes.max(axis=1, initial=0) > 1)
        if solution is None or self.block.program is None or not far.any():
            return far, np.zeros(len(far), bool)
        forms = self._far[sizes.argmax(axis=1)]
        forms = forms * np.sign(np.sum(forms * motion, axis=1))[:, None]
        slopes = forms @ self.spread
        slopes[np.abs(slopes) < 1e-9 * np.abs(forms).max(axis=1, keepdims=True)] = 0.0
        back = self.block.program.refine(solution, d, slopes, far)
        must = sizes.max(axis=1) + np.sum(slopes * (back.x - solution.x), axis=1) > 1
        rolling = sizes[:, self._turns :].max(axis=1, initial=0) > 30
        return far & must, far & ~must & rolling

    def _solve(self, d: Floats, where: Bools) -> Solution:
        """Solve, always choosing the same corner of the play so that the steps do not hop."""
        program = self.block.program
        assert program is not None
        corner = np.cos(np.arange(1.0, 1 + self.spread.shape[1]) ** 2)
        return program.refine(program.solve(d), d, corner, where)

    def _follow(
        self, coefficients: Floats, motion: Floats, d: Floats
    ) -> tuple[Floats, Floats, Bools]:
        """The corrected gaps and motions of some samples, and which of them converged."""
        block = self.block
        linear, held, d = d, block.held(coefficients), d.copy()
        lift = np.zeros(motion.shape)
        converged = np.zeros(len(d), bool)
        active: Ints = np.arange(len(d))
        for _ in range(_STEPS):
            missed, new_lift = self.missed(coefficients[active], motion[active])
            change = np.abs(new_lift - lift[active]).max(axis=1)
            lift[active], solution = new_lift, None
            alive = np.ones(len(active), bool)
            if block.program is not None:
                new = linear[active] + missed[:, block.rest.rows]
                change = np.maximum(change, np.abs(new - d[active]).max(axis=1))
                d[active], solution = new, self._solve(new, alive)
                alive = solution.status == OPTIMAL
            motion[active] = self._motion(solution, len(active)) + held[active] + new_lift
            alive &= np.abs(motion[active] @ self._far[: self._turns].T).max(axis=1) < 120
            converged[active] = alive & (change < _CONVERGED)
            active = active[alive & ~converged[active]]
            if not len(active):
                break
        motion[~converged] = 0.0
        return d, motion, converged

    def missed(self, coefficients: Floats, motion: Floats) -> tuple[Floats, Floats]:
        """Return what the linear model misses at the poses ``motion`` ``(n, 6 * movers)``.

        The corrections are to all the gaps ``(n, rows)``, and to the movers' variables
        ``(n, 6 * movers)`` so that the supports hold.
        """
        block, offsets = self.block, self.block.clusters.offsets

        def poses(link: PairedContact | Hold) -> tuple[Floats, Floats, Floats]:
            within = [offsets[body](coefficients) for body in link.bodies]
            first, second = (
                self.pose(block.clusters.of[body], motion) @ screw(own, block.origin)
                for body, own in zip(link.bodies, within, strict=True)
            )
            torsors: Floats = motion @ block.across(link).T + within[1] - within[0]
            return undo(first) @ second, torsors, coefficients

        none = np.zeros((len(motion), 0))
        misfits = [hold.missed(block.origin, *poses(hold)) for hold in block.holds]
        lift = np.hstack([none, *misfits]) @ block.unfit.T
        missed = [
            gaps.missed(*poses(joint)) + lift @ block.across(joint).T @ joint.rows(block.origin).T
            for joint, gaps in zip(block.joints, self._gaps, strict=True)
        ]
        return np.hstack([none, *missed]), lift

    def pose(self, node: int, motion: Floats) -> Floats:
        """``(n, 4, 4)``, a cluster against the block's root."""
        block = self.block
        return screw(motion @ block.between(block.loop.root, node).T, block.origin)
