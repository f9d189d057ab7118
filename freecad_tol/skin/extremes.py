"""The parts that meet all their annotations at once, as linear programs in their amounts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..errors import TolError
from ..geometry.arrays import Bools, Floats, Ints
from ..geometry.grouping import joined
from ..gps.gauging.frames import DatumFrame
from ..gps.gauging.zones import Zone
from ..lp import OPTIMAL, Program
from .amounts import Amounts
from .gauge import Gauge
from .sizes.draws import SizeDraw
from .sources import Source

# A smaller effect on a constraint, or violation of it, is ignored; so is a price below round-off.
_UNFELT, _ROUND_OFF = 1e-7, 1e-11
_FEW = 64
"""The most unknowns of a program that is solved for many directions at once."""
# The most rounds of constraint generation, and the random violated rows added for each limit.
_MOST_ROUNDS, _TAKEN = 200, 40
_NEAR = 0.003
"""A form that is outside its zones by no more than this share is shrunk to fit them."""
_FINE = {"presolve": False, "primal_feasibility_tolerance": 1e-9}


@dataclass(frozen=True, eq=False)
class _Limit:
    """``rows @ amounts[columns] - freedom @ motion <= room``, for some motion."""

    owner: SizeDraw | Source
    columns: Ints
    rows: Floats
    freedom: Floats
    room: Floats


Furthest = tuple[Floats, dict[SizeDraw | Source, float]]
"""A cell's amounts, and how much of the way there each annotation's own tolerance allows."""


class Cell:
    """A group of a part's amounts, ``columns``, that no annotation ties to any others.

    Its conforming values form a polytope, over which ``furthest`` optimises.
    """

    def __init__(self, amounts: Amounts, columns: Ints, limits: list[_Limit]) -> None:
        self.columns, self._amounts, self._limits = columns, amounts, limits
        self._room = np.concatenate([np.zeros(0), *(limit.room for limit in limits)])
        self._stops = np.cumsum([len(limit.room) for limit in limits], dtype=int)
        self._tight = np.zeros(len(self._room), bool)
        """The rows that have stopped some direction."""
        self._has_form = bool(np.any(amounts.forms[columns] >= 0))
        self._known: dict[bytes, Furthest] = {}

    @cached_property
    def _matrix(self) -> sparse.spmatrix:
        """``matrix @ (amounts, motions) <= room``."""
        picks = sparse.eye(len(self.columns), format="csr")
        own = [
            sparse.csr_matrix(limit.rows) @ picks[np.searchsorted(self.columns, limit.columns)]
            for limit in self._limits
        ]
        freedom = sparse.block_diag([sparse.csr_matrix(each.freedom) for each in self._limits])
        return sparse.hstack([sparse.vstack(own), -freedom], format="csr")

    @cached_property
    def _program(self) -> Program:
        box = np.eye(len(self.columns), self._matrix.shape[1])
        return Program(np.vstack([-self._matrix.toarray(), box, -box]), 0 * box[0])

    def furthest(self, directions: Floats, frozen: Bools) -> list[Furthest]:
        """Maximise ``direction @ amounts`` over the cell, for each row of ``directions``.

        ``directions`` and ``frozen`` are ``(n, columns)``, and frozen amounts stay at zero. Each
        result holds the amounts ``(columns,)`` and, from the dual values, the part of the maximum
        that is due to each annotation.
        """
        keys = [row.tobytes() for row in np.c_[directions.round(8), frozen] + 0.0]
        new = {key: at for at, key in enumerate(keys) if key not in self._known}
        if rows := [*new.values()]:
            self._known.update(zip(new, self._solved(directions[rows], frozen[rows]), strict=True))
        return [self._known[key] for key in keys]

    def _solved(self, directions: Floats, frozen: Bools) -> list[Furthest]:
        ends, count = self._amounts.ends[self.columns] * ~frozen, len(self.columns)
        found, duals = np.sign(directions) * ends, np.zeros((len(ends), len(self._room)))
        if self._limits:
            costs = np.pad(-directions, ((0, 0), (0, self._matrix.shape[1] - count)))
            left = np.ones(len(ends), bool)
            if costs.shape[1] <= _FEW and not self._has_form:
                found, duals, left = self._together(costs, ends)
            for at in np.flatnonzero(left):
                found[at], duals[at] = self._alone(costs[at], ends[at])
            directions = directions - (self._matrix.T @ duals.T).T[:, :count]
        owners = [self._amounts.owners[column] for column in self.columns]
        owners += [limit.owner for limit in self._limits]
        starts = self._stops - [len(limit.room) for limit in self._limits]
        spent = np.add.reduceat(duals * self._room, starts, axis=1) if self._limits else duals
        prices: list[dict[SizeDraw | Source, float]] = [defaultdict(float) for _ in ends]
        for own, values in zip(prices, np.c_[directions * found, spent], strict=True):
            for at in np.flatnonzero(values > _ROUND_OFF):
                own[owners[at]] += values[at]
        return list(zip(found, prices, strict=True))

    def _together(self, costs: Floats, ends: Floats) -> tuple[Floats, Floats, Bools]:
        """The amounts, the rows' duals, and the directions that the batched solver failed on."""
        room, program = np.c_[np.tile(self._room, (len(ends), 1)), ends, ends], self._program
        solution = program.refine(program.solve(room), room, costs)
        duals = np.zeros((len(room), room.shape[1] + 1))
        np.put_along_axis(duals, solution.rows, program.sensitivity(solution, costs), axis=1)
        failed = solution.status != OPTIMAL
        return solution.x[:, : ends.shape[1]].copy(), duals[:, : len(self._room)], failed

    def _alone(self, cost: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """Solve one direction by constraint generation, since few of a face's rows are active."""
        bounds = np.full((len(cost), 2), [-np.inf, np.inf])
        bounds[: len(ends)] = np.c_[-ends, ends]
        used, rng = self._tight.copy(), np.random.default_rng(0)
        for _ in range(_MOST_ROUNDS):
            rows = np.flatnonzero(used)
            found = linprog(
                cost, self._matrix[rows], self._room[rows], bounds=bounds, options=_FINE
            )
            if not found.success:
                break
            beyond = (self._matrix @ found.x - self._room) * ~used
            broken = beyond >= _UNFELT
            over = np.max(beyond[broken] / np.maximum(self._room[broken], _ROUND_OFF), initial=0)
            if over <= _NEAR * self._has_form:
                duals = np.zeros(len(used))
                duals[rows] = -found.ineqlin.marginals
                self._tight |= duals > 0
                return found.x[: len(ends)] / (1 + over), duals
            # The worst rows are neighbours, so others are taken from all over too.
            for own in np.split(np.arange(len(used)), self._stops[:-1]):
                if len(rows := own[broken[own]]):
                    used[rows[beyond[rows].argmax()]] = True
                    used[rng.choice(rows, min(len(rows), _TAKEN), replace=False)] = True
        part = self._amounts.skin.part.name
        raise TolError(f"The limits of the annotations of {part} could not be found.")


def cells(amounts: Amounts, free: Ints) -> list[Cell]:
    """Split the amounts with the indices ``free`` into independent cells. Others stay at zero.

    Datums are fitted by least squares here. A feature follows the frame that its gauge takes, so
    that seldom matters, and ``Amounts.excess`` tells where it does.
    """
    limits = [limit for limit in _Linearised(amounts, free).limits() if len(limit.columns)]
    groups = joined([*(limit.columns.tolist() for limit in limits), *([int(at)] for at in free)])
    return [
        Cell(amounts, np.array(sorted(own)), [each for each in limits if each.columns[0] in own])
        for own in groups
    ]


class _Linearised:
    def __init__(self, amounts: Amounts, free: Ints) -> None:
        self.amounts, self.free, self.generator = amounts, free, amounts.generator

        def made(values: Floats) -> Floats:
            return amounts.coefficients(values, DatumFrame.averaged)

        self.middle = made(np.zeros((1, len(amounts))))
        self.slopes = amounts.slopes(made, len(amounts), free)
        self._by_column = self.slopes.tocsc()

    def _moving(self, columns: Ints) -> Ints:
        """Those of the free amounts that move some coefficients, by their place among them."""
        return np.unique(self._by_column[:, columns].indices)

    def limits(self) -> Iterator[_Limit]:
        for gauge in self.amounts.skin.gauges:
            yield from self._zones(gauge)
        for draw, local in self.generator.local_sizes.items():
            yield self._size(draw, local.columns, *local.limits(*draw.gain_limits))
        for draw, row in self.generator.readings.items():
            least, most = draw.gain_limits
            columns = np.flatnonzero(row)
            rows = np.outer([1, -1] if draw.feature.external else [-1, 1], row[columns])
            yield self._size(draw, columns, rows, np.zeros((2, 0)), np.array([most, -least]))

    def _size(
        self, draw: SizeDraw, columns: Ints, rows: Floats, freedom: Floats, room: Floats
    ) -> _Limit:
        moving = self._moving(columns)
        slopes = rows @ self.slopes[moving][:, columns].toarray().T
        taken = rows @ self.middle[0, columns]
        return _reduced(draw, self.free[moving], slopes, freedom, np.maximum(room - taken, 0))

    def _zones(self, gauge: Gauge) -> Iterator[_Limit]:
        source, generator = gauge.source, self.generator
        moving = self._moving(
            np.r_[gauge.columns, generator.frames[source.control.datums.names].columns]
        )
        parts = self.middle + np.vstack([0 * self.middle, self.slopes[moving].toarray()])
        ends = generator.limits(source, self.amounts.size_limits) / 2
        # Half a zone grows by half of what its size departs from the limit that earns nothing.
        bonus, halves = np.zeros((ends.shape[1], len(self.amounts))), ends.min(axis=0)
        for index, draw in enumerate(generator.bonus_draws[source]):
            if draw is not None and ends[0, index] != ends[1, index]:
                bonus[index, draw.variable] = np.sign(ends[1, index] - ends[0, index]) / 2
                halves[index] += (draw.upper - draw.lower) / 4
        is_capped = np.any(2 * halves - ends.sum(axis=0) > _UNFELT)
        columns = np.union1d(self.free[moving], self.free[bonus[:, self.free].any(axis=0)])
        for zone, values in zip(
            gauge.zones, gauge.distances(parts, DatumFrame.averaged), strict=True
        ):
            rows, owned = np.zeros((values.shape[1], len(columns))), slice(len(zone.owner))
            rows[:, np.searchsorted(columns, self.free[moving])] = (values[1:] - values[0]).T
            taken = _fitted(zone, values[0], np.minimum(halves, ends.max(axis=0)))
            freedom, room, capped = zone.freedom, -taken, rows[owned].copy()
            room[owned] += halves[zone.owner]
            rows[owned] -= bonus[:, columns][zone.owner]
            if is_capped:
                rows, freedom = np.vstack([rows, capped]), np.vstack([freedom, freedom[owned]])
                room = np.r_[room, ends.max(axis=0)[zone.owner] - taken[owned]]
            yield _reduced(source, columns, rows, freedom, np.maximum(room, 0))


def _fitted(zone: Zone, distances: Floats, halves: Floats) -> Floats:
    """The middle part's distances, with the zone moved if that is needed to hold them."""
    beyond = distances - np.pad(halves[zone.owner], (0, len(distances) - len(zone.owner)))
    if beyond.max() <= 0:
        return distances
    return np.asarray(distances - zone.freedom @ zone.minimax.fit(beyond[None]).motion[0])


def _reduced(
    owner: SizeDraw | Source, columns: Ints, rows: Floats, freedom: Floats, room: Floats
) -> _Limit:
    """Without the amounts that a motion takes up whole."""
    left = rows
    if freedom.size and rows.size:
        left = rows - freedom @ np.linalg.lstsq(freedom, rows, rcond=1e-10)[0]
    felt = np.abs(left).max(axis=0, initial=0) > _UNFELT
    return _Limit(owner, columns[felt], rows[:, felt], freedom, room)
