"""The torsors between some pairs of parts at one station, and their play."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.arrays import Bools, Floats
from ...geometry.motions import torsors_of
from ...lp import OPTIMAL, Program, Solution
from ..affine import Affine
from .blocks import Block, scatter
from .freedoms import NEGLIGIBLE
from .large_motion import Rest
from .structure import Structure


class Torsors:
    """The relative torsors of pairs of bodies, concatenated into ``size = 6 * pairs`` values.

    Each is the second body's against the first's, about the structure's origin.
    """

    def __init__(self, structure: Structure, pairs: Sequence[tuple[int, int]]) -> None:
        self.structure, self.pairs, self.size = structure, list(pairs), 6 * len(pairs)
        self.shift = Affine.stack([structure.shift(*pair, np.eye(6)) for pair in pairs])
        self.blocks = list(dict.fromkeys(b for pair in pairs for b in structure.crossed(*pair)))
        self._whole: dict[Block, Floats] = {}
        for index, pair in enumerate(pairs):
            for block, torsor in structure.reach(*pair).items():
                whole = self._whole.setdefault(block, np.zeros((self.size, block.size)))
                whole[6 * index : 6 * index + 6] = torsor
        self.reach = {
            block: whole[:, block.rest.columns]
            for block, whole in self._whole.items()
            if block.program is not None
        }

    def unbounded(self) -> list[tuple[Floats, str]]:
        """Each motion that nothing stops, and its description."""
        return [
            (whole @ motion, block.describe(motion))
            for block, whole in self._whole.items()
            for motion in block.rest.free.T
            if np.abs(whole @ motion).max() > NEGLIGIBLE
        ]


def _program(block: Block) -> Program:
    assert block.program is not None
    return block.program


@dataclass(frozen=True, eq=False)
class Placed:
    """``values`` ``(n, size)`` of the torsors. They mean nothing unless a sample ``fits``."""

    torsors: Torsors
    width: int
    rests: Mapping[Block, Rest]
    solutions: Mapping[Block, Solution]
    fits: Bools
    values: Floats

    @staticmethod
    def of(torsors: Torsors, coefficients: Floats) -> Placed:
        """Bring samples ``(n, width)`` to rest and read their torsors."""
        structure = torsors.structure
        rests = {block: structure.resting[block].rest(coefficients) for block in torsors.blocks}
        fits = np.all([np.ones(len(coefficients), bool), *(r.fits for r in rests.values())], axis=0)
        solutions = {block: rests[block].solved for block in torsors.reach}
        values = torsors.shift(coefficients)
        for block, reach in torsors.reach.items():
            values[fits] += solutions[block].x[fits] @ reach.T
        for index, pair in enumerate(torsors.pairs):
            far = fits & structure.repaired(*pair, rests, len(fits))
            if far.any():
                poses = structure.poses(*pair, rests, coefficients, far)
                values[far, 6 * index : 6 * index + 6] = torsors_of(poses, structure.origin)
        return Placed(torsors, coefficients.shape[1], rests, solutions, fits, values)

    def playing(self, forms: Floats) -> Bools:
        """The samples in which the play may change one of ``forms`` ``(k, size)``."""
        playing = np.zeros(len(self.fits), bool)
        for block, reach in self.torsors.reach.items() if len(forms) else ():
            felt = forms @ reach
            felt[np.abs(felt) < 1e-9 * np.abs(reach).max()] = 0.0
            playing |= ~_program(block).is_constant(self.solutions[block], felt)
        return playing & self.fits

    def pushed(self, directions: Floats, where: Bools) -> Placed:
        """Move the samples ``where`` along ``directions`` as far as the play allows.

        ``directions`` is ``(size,)`` or ``(n, size)``.
        """
        where, solutions, values = where & self.fits, {}, self.values.copy()
        for block, reach in self.torsors.reach.items():
            old = self.solutions[block]
            new = _program(block).refine(old, self.rests[block].d, -directions @ reach, where)
            block.check(new, may_jam=old.status != OPTIMAL)
            values[where] += (new.x - old.x)[where] @ reach.T
            solutions[block] = new
        return replace(self, solutions=solutions, values=values)

    def gradient(self, slopes: Floats) -> Floats:
        """Return the gradient ``(n, width)`` of ``sum(slopes * values)``; slopes ``(n, size)``."""
        gradient = np.zeros((len(slopes), self.width))
        self.torsors.shift.add_gradient(slopes, gradient)
        for block, reach in self.torsors.reach.items():
            solution = self.solutions[block]
            mu = np.nan_to_num(_program(block).sensitivity(solution, slopes @ reach))
            block.gaps.add_gradient(scatter(solution.rows, -mu, len(block.gaps)), gradient)
        return gradient
