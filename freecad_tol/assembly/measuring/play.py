"""A requirement's extremes over the play that is left when the parts are at rest.

The play is the product of the blocks' optimal sets, so a linear function is minimised over it one
block at a time. The highest gap and the lowest norm are convex problems, solved as one program
with an extra variable. The lowest gap and the highest norm are not: see ``extremes``.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints
from ...geometry.directions import even_directions
from ...lp import OPTIMAL, Program, Solution
from ..affine import Affine
from ..connections.high_points import HighPoints
from ..connections.leeway import Leeway
from ..solving.blocks import TOUCH, Block, compact, scatter
from ..solving.freedoms import NEGLIGIBLE
from ..solving.large_motion import Rest
from .extremes import around, climb, farthest, lowest_coordinate
from .measures import Measure

# The most starting pairs in the search for a gap's lowest value.
_STARTS = 6


@dataclass(frozen=True, eq=False)
class Extreme:
    """Values ``(n,)``, the relative torsors ``(n, 6)`` that give them, and their gradients."""

    values: Floats
    torsors: Floats
    gradient: Floats | None


class Play:
    """A measure in its assembly.

    ``shift`` is what fixed contacts add to its values, and ``reach[block]`` ``(6, size)`` the
    torsor that it feels from a block's variables. A free motion that it feels is an error,
    unless such motions ``stay`` as they are drawn: ``held`` then describes them.
    """

    def __init__(
        self,
        label: str,
        measure: Measure,
        shift: Affine,
        reach: Mapping[Block, Floats],
        stay: bool = False,
    ) -> None:
        self.label, self.measure = label, measure
        self.held: list[str] = []
        self.leeway: Leeway | None = None
        """The play of the connections between its parts."""
        self.uneven: list[tuple[HighPoints, Floats]] = []
        """Their seats that have form, each with its slopes ``(r, 6)`` on the values."""
        self.ends = measure.first.body_index, measure.second.body_index
        self.offset = measure.offset + shift
        self.reach: dict[Block, Floats] = {}
        self._felt: dict[Block, Floats] = {}
        for block, torsor in reach.items():
            felt = _felt(measure, torsor)
            loose = felt @ block.rest.free
            if np.abs(loose).max(initial=0) > NEGLIGIBLE:
                motion = block.rest.free @ loose[np.linalg.norm(loose, axis=1).argmax()]
                if not stay:
                    raise TolError(
                        f"{label} has no definite value, because {block.describe(motion)}. Add a "
                        "contact that stops it, a force that holds it, or make a contact fixed."
                    )
                self.held.append(block.describe(motion))
                torsor = torsor @ block.staying
                felt = _felt(measure, torsor)
            if block.program is not None:
                self.reach[block] = torsor[:, block.rest.columns]
                self._felt[block] = felt[:, block.rest.columns]

    @cached_property
    def starts(self) -> Ints:
        """A few of a gap's pairs, far apart in how they feel the play."""
        rows = np.hstack([self.measure.rows @ torsor for torsor in self.reach.values()])
        distance = np.linalg.norm(rows - rows.mean(axis=0), axis=1)
        chosen: list[int] = []
        while len(chosen) < _STARTS and (not chosen or distance.max() > 1e-9):
            chosen.append(int(distance.round(9).argmax()))
            apart = np.linalg.norm(rows - rows[chosen[-1]], axis=1)
            distance = apart if len(chosen) == 1 else np.minimum(distance, apart)
        return np.array(chosen)

    @cached_property
    def joint_program(self) -> tuple[Program, Floats | None]:
        """In all blocks, maximise the least of the values, or of ``sides @ values`` for a norm."""
        measure, blocks = self.measure, list(self.reach)
        sides = around(len(measure.rows)) if measure.form == "norm" else None
        rows = (measure.rows if sides is None else sides @ measure.rows) @ self.joint_reach
        matrix = sparse.bmat(
            [
                [sparse.block_diag([block.cut(block.rest) for block in blocks]), None],
                [sparse.csr_matrix(rows), sparse.csr_matrix(-np.ones((len(rows), 1)))],
            ]
        )
        costs = np.zeros((max(len(block.costs) for block in blocks) + 1, matrix.shape[1]))
        start = 0
        for block in blocks:
            own = block.costs[:, block.rest.columns]
            costs[: len(own), start : start + own.shape[1]] = own
            start += own.shape[1]
        costs[-1, -1] = -1.0
        return Program(compact(matrix.tocsr()), costs), sides

    @cached_property
    def joint_reach(self) -> Floats:
        return np.hstack(list(self.reach.values()))

    def playing(self, rests: Mapping[Block, Rest], assembled: Bools) -> dict[Block, Bools]:
        """For each block, the samples in which its play may change the value."""
        return {
            block: assembled & ~_program(block).is_constant(rests[block].solved, felt)
            for block, felt in self._felt.items()
        }


def _felt(measure: Measure, torsor: Floats) -> Floats:
    """Orthonormal forms of a block's variables that span what the measure feels of them."""
    _, sizes, directions = np.linalg.svd(measure.rows @ torsor, full_matrices=False)
    return directions[sizes > NEGLIGIBLE * max(sizes[0], 1e-3 * np.abs(torsor).max())]


def _program(block: Block) -> Program:
    assert block.program is not None
    return block.program


class PlaySearch:
    """One requirement over one batch of samples. Values mean nothing unless ``assembled``."""

    def __init__(
        self, play: Play, rests: Mapping[Block, Rest], coefficients: Floats, assembled: Bools
    ) -> None:
        self.play, self.measure, self.rests = play, play.measure, rests
        self.width, self.assembled = coefficients.shape[1], assembled
        self.offset = play.offset(coefficients)
        self._seated = [seat.rest(coefficients) for seat, _ in play.uneven]
        for (seat, slopes), rest in zip(play.uneven, self._seated, strict=True):
            self.offset += seat.torsors(rest) @ slopes.T
        self.playing = play.playing(rests, assembled)
        self.loose = np.any([np.zeros(len(assembled), bool), *self.playing.values()], axis=0)
        self.at_rest = {block: rests[block].solved for block in play.reach}

    def extreme(self, highest: bool, gradients: bool) -> Extreme:
        """Return the requirement's highest or lowest value over the play, in each sample."""
        measure = self.measure
        sign = -1.0 if highest == (measure.scale > 0) else 1.0
        linear = measure.form == "least" and len(measure.rows) == 1
        solutions = self.at_rest
        convex = not linear and (sign > 0) == (measure.form == "norm")
        if self.loose.any() and not convex:
            slope = np.ones((1, 1)) if linear else measure.slope(self._summit())
            solutions = self._push(sign * slope, self.loose, solutions)
        torsors = self.torsors(solutions)
        values = self.values(torsors)
        gradient = self.gradient(solutions, measure.slope(values)) if gradients else None
        found = measure.reduce(values)
        if self.loose.any() and convex:
            self._improve(sign, found, torsors, gradient)
        if gradient is not None:
            gradient *= measure.scale
        return Extreme(measure.base + measure.scale * found, torsors, gradient)

    def may_fall_short(self, highest: bool) -> bool:
        """Whether that extreme is found by a search that does not try every corner of the play."""
        measure = self.measure
        if measure.form == "norm":
            is_searched = len(measure.rows) > 2 and highest == (measure.scale > 0)
        else:
            is_searched = len(measure.rows) > 2 * _STARTS and not highest
        return is_searched and bool(self.loose.any())

    def torsors(self, solutions: Mapping[Block, Solution]) -> Floats:
        torsors = np.zeros((len(self.offset), 6))
        for block, reach in self.play.reach.items():
            torsors += solutions[block].x @ reach.T
        torsors[~self.assembled] = 0.0
        return torsors

    def values(self, torsors: Floats) -> Floats:
        return self.offset + torsors @ self.measure.rows.T

    def _push(
        self, slope: Floats, where: Bools, solutions: Mapping[Block, Solution]
    ) -> dict[Block, Solution]:
        """Minimise ``slope @ values`` for slopes ``(1, r)`` or ``(n, r)``."""
        wrench = slope @ self.measure.rows
        pushed = dict(solutions)
        for block, reach in self.play.reach.items():
            moving = where & self.playing[block]
            if moving.any():
                direction = (wrench[0] if len(wrench) == 1 else wrench) @ reach
                pushed[block] = _program(block).refine(
                    solutions[block], self.rests[block].d, direction, moving
                )
                block.check(pushed[block], may_jam=~self.assembled)
        return pushed

    def _summit(self) -> Floats:
        """The values ``(n, r)`` where their least is lowest, or their norm highest."""
        measure, solutions = self.measure, self.at_rest

        def push(slope: Floats, where: Bools) -> Floats:
            nonlocal solutions
            solutions = self._push(-slope, where, solutions)
            return self.values(self.torsors(solutions))

        size = len(measure.rows)
        if measure.form == "least":
            return lowest_coordinate(push, self.loose, self.play.starts, size)
        if size == 2:
            return climb(push, self.loose, [farthest(push, self.loose)])
        starts = around(1) if size == 1 else even_directions(1)
        return climb(push, self.loose, [push(start[None], self.loose) for start in starts])

    def _add_offset_gradient(self, slope: Floats, gradient: Floats) -> None:
        self.play.offset.add_gradient(slope, gradient)
        for (seat, slopes), rest in zip(self.play.uneven, self._seated, strict=True):
            seat.add_gradient(rest, slope @ slopes, gradient)

    def gradient(self, solutions: Mapping[Block, Solution], slope: Floats) -> Floats:
        gradient = np.zeros((len(slope), self.width))
        self._add_offset_gradient(slope, gradient)
        for block, reach in self.play.reach.items():
            solution = solutions[block]
            mu = _program(block).sensitivity(solution, slope @ self.measure.rows @ reach)
            block.gaps.add_gradient(scatter(solution.rows, -mu, len(block.gaps)), gradient)
        return gradient

    def _improve(
        self, sign: float, found: Floats, torsors: Floats, gradient: Floats | None
    ) -> None:
        """Overwrite the samples that have play with the minimum of ``sign * f``, a convex one."""
        measure, samples = self.measure, np.flatnonzero(self.loose)
        program, sides = self.play.joint_program
        offset = self.offset[samples]
        gaps = [self.rests[block].d[samples] for block in self.play.reach]
        extra = offset if sides is None else offset @ sides.T
        solution = program.solve(np.hstack([*gaps, extra]))
        if np.any(solution.status != OPTIMAL):
            # A sample on the very edge of jamming may fall on the other side in this program.
            solution = program.solve(np.hstack([*gaps, extra]) + TOUCH)
        if np.any(solution.status != OPTIMAL):
            raise TolError(
                f"{self.play.label}: the play could not be searched for one of the samples. "
                "Add a force that takes up the play, or make a contact fixed."
            )
        torsors[samples] = solution.x[:, :-1] @ self.play.joint_reach.T
        values = offset + torsors[samples] @ measure.rows.T
        found[samples] = measure.reduce(values)
        if gradient is None:
            return
        slope = measure.slope(values)
        direction = np.c_[slope @ measure.rows @ self.play.joint_reach, np.zeros(len(samples))]
        ends = np.cumsum([part.shape[1] for part in (*gaps, extra)])
        weights = scatter(solution.rows, -program.sensitivity(solution, direction), ends[-1])
        *by_block, by_extra = np.split(weights, ends[:-1], axis=1)
        own = np.zeros((len(samples), self.width))
        slope += by_extra if sides is None else by_extra @ sides
        slopes = np.zeros(self.offset.shape)
        slopes[samples] = slope
        gradient[samples] = 0.0
        self._add_offset_gradient(slopes, gradient)
        for block, part in zip(self.play.reach, by_block, strict=True):
            block.gaps.add_gradient(part, own)
        gradient[samples] += own
