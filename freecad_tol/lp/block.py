"""One full-rank block of a program: its starting basis, checked solves and warm starts."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass

import numpy as np

from freecad_tol.lp.bases import Bases
from freecad_tol.lp.certificates import ZERO_DUAL, check_infeasible, check_optimal, multipliers
from freecad_tol.lp.fallback import scipy_basis
from freecad_tol.lp.simplex import invert, iterate
from freecad_tol.lp.solution import INFEASIBLE, OPTIMAL, STALLED, UNBOUNDED
from freecad_tol.lp.table import RowTable

CHUNK = 9_000_000  # offsets and entries of inverses worked on at a time
RAY_TOLERANCE = 5e-8  # how fast a ray may close a row; above what the smallest pivot leaves
FAR = 1e12  # walls stand this many tolerances away: some hundred times the data


@dataclass(eq=False)
class Vertices:
    """A block's optimal vertices for N samples, in scaled units.

    positions and x are (N, n), duals (N, levels, n). The bases' inverses (N, n, n) are kept if they
    are not much larger than the offsets.
    """

    positions: np.ndarray
    x: np.ndarray
    duals: np.ndarray
    inverse: np.ndarray | None

    def copy(self) -> Vertices:
        """An independent copy."""
        inverse = None if self.inverse is None else self.inverse.copy()
        return Vertices(self.positions.copy(), self.x.copy(), self.duals.copy(), inverse)

    def store(self, samples: np.ndarray, bases: Bases, which: np.ndarray) -> None:
        """Record the chosen bases as those of the given samples."""
        self.positions[samples] = bases.positions[which]
        self.x[samples] = bases.x[which]
        self.duals[samples] = bases.duals[which, : self.duals.shape[1]]
        if self.inverse is not None:
            self.inverse[samples] = bases.inverse[which]


class Block:
    """Minimise cost (levels, n) over the rows of a table. Offsets are by position, (N, M).

    ray: (n,) a direction of unbounded descent, or None. With a ray, solves only test feasibility.
    """

    def __init__(self, table: RowTable, cost: np.ndarray) -> None:
        self.table = table
        n = table.unknowns
        self.cost_scale = _largest_or_one(cost)
        self.cost = cost / self.cost_scale[:, None]
        self.chunk = int(np.clip(CHUNK // (table.size + n * n), 32 if n > 8 else 4, 4096))
        self.ray: np.ndarray | None = None
        self.start: Bases | None = None
        for careful in (False, True):
            bases = self._unit_bases(self.cost)
            self._raise_walls(bases, np.ones(1))
            status = self._lower_walls(bases, np.arange(1), careful)[0]
            if status == UNBOUNDED:
                self.ray = bases.x[0]
                self.cost = np.zeros_like(cost)
                bases = self._unit_bases(self.cost)
            if status != STALLED:
                self.start = self._bases(bases.positions, invert(table, bases.positions), self.cost)
                break

    def start_near(self, offsets: np.ndarray) -> None:
        """Move the start to the optimum for offsets (1, M) of about unit size.

        The first start is found with no gaps, where a pin may rest on any rows round its hole.
        """
        status, bases = self.solve(offsets, np.full(1, RAY_TOLERANCE))
        if status[0] == OPTIMAL:
            inverse = invert(self.table, bases.positions)
            self.start = self._bases(bases.positions, inverse, self.cost)

    def empty(self, count: int) -> Vertices:
        """Room for the vertices of so many samples."""
        n = self.table.unknowns
        keep = n * n <= 4 * self.table.size + 256
        return Vertices(
            np.tile(self.table.size + np.arange(n), (count, 1)),
            np.zeros((count, n)),
            np.zeros((count, len(self.cost), n)),
            np.zeros((count, n, n)) if keep else None,
        )

    def solve(self, offsets: np.ndarray, tolerance: np.ndarray) -> tuple[np.ndarray, Bases]:
        """The status (N,) and the final bases of N samples."""
        count = len(offsets)
        if self.start is None:
            nothing = self._unit_bases(self.cost).take(np.zeros(count, dtype=np.intp))
            return np.full(count, STALLED, dtype=np.int8), nothing
        start = self.start

        def attempt(data: np.ndarray, allowed: np.ndarray, careful: bool) -> tuple:
            bases = start.take(np.zeros(len(data), dtype=np.intp))
            bases.offsets = self._slot_offsets(bases.positions, data)
            status = iterate(self.table, bases, data, allowed, np.arange(len(data)), careful)
            check_optimal(self.table, bases, status, self.cost, allowed)
            check_infeasible(self.table, bases, status, data, 0.0 * allowed if careful else allowed)
            return status, bases

        status, bases = attempt(offsets, tolerance, False)
        again = np.flatnonzero(status == STALLED)
        if len(again):
            relaxed = self._relax(offsets[again], tolerance[again])
            status[again], retried = attempt(relaxed, tolerance[again], True)
            bases.put(again, retried)
            for sample, data in zip(again, relaxed, strict=True):
                if status[sample] == STALLED:
                    status[sample] = self._last_resort(bases, sample, data, tolerance[[sample]])
        return status, bases

    def with_cost(self, extra: np.ndarray) -> Block:
        """The block with extra (levels, n) added to its cost. It can only resume and refine."""
        other, cost = copy(self), self.cost * self.cost_scale[:, None] + extra
        other.cost_scale, other.start = _largest_or_one(cost), None
        other.cost = cost / other.cost_scale[:, None]
        return other

    def resume(
        self, vertices: Vertices, samples: np.ndarray, offsets: np.ndarray, tolerance: np.ndarray
    ) -> tuple[np.ndarray, Bases]:
        """Like `solve`, but from the samples' vertices for another cost."""
        inverse = self._inverse(vertices, samples)
        bases = self._bases(vertices.positions[samples], inverse, self.cost)
        status = self._from_any_basis(bases, offsets, tolerance, False)
        check_optimal(self.table, bases, status, self.cost, tolerance)
        return status, bases

    def express(self, vertices: Vertices, samples: np.ndarray, forms: np.ndarray) -> np.ndarray:
        """(k, q, n) the multipliers of the slots that make up forms (k, q, n) or (q, n)."""
        return multipliers(
            self.table, vertices.positions[samples], self._inverse(vertices, samples), forms
        )

    def can_descend(
        self, vertices: Vertices, samples: np.ndarray, forms: np.ndarray, either_way: bool
    ) -> np.ndarray:
        """(k,) whether an edge that keeps the cost lowers (or changes) a form of unit size."""
        unloaded = ~vertices.duals[samples].any(axis=1)
        result = unloaded.any(axis=1)
        chosen = np.flatnonzero(result)
        samples = samples[chosen]
        slopes = self.express(vertices, samples, forms[chosen] if forms.ndim == 3 else forms)
        two_sided = (vertices.positions[samples] >= self.table.size) | either_way
        falling = np.where(two_sided[:, None], np.abs(slopes), -slopes) > ZERO_DUAL
        result[chosen] = (falling & unloaded[chosen, None]).any(axis=(1, 2))
        return result

    def refine(
        self,
        vertices: Vertices,
        samples: np.ndarray,
        offsets: np.ndarray,
        tolerance: np.ndarray,
        forms: np.ndarray,
    ) -> tuple[np.ndarray, Bases]:
        """Minimise forms (k, n), of unit size, as one more level after the cost."""
        cost = np.broadcast_to(self.cost, (len(samples), *self.cost.shape))
        cost = np.concatenate([cost, forms[:, None]], axis=1)

        def attempt(which: np.ndarray, data: np.ndarray, careful: bool) -> tuple:
            chosen, allowed = samples[which], tolerance[which]
            inverse = self._inverse(vertices, chosen)
            bases = self._bases(vertices.positions[chosen], inverse, cost[which])
            bases.duals[:, :-2] = vertices.duals[chosen]
            status = self._from_any_basis(bases, data, allowed, careful)
            check_optimal(self.table, bases, status, cost[which], allowed)
            status[status == INFEASIBLE] = STALLED  # the set is known not to be empty
            return status, bases

        status, bases = attempt(np.arange(len(samples)), offsets, False)
        again = np.flatnonzero(status == STALLED)
        if len(again):
            relaxed = self._relax(offsets[again], 2 * tolerance[again])
            status[again], retried = attempt(again, relaxed, True)
            bases.put(again, retried)
        return status, bases

    def _from_any_basis(
        self, bases: Bases, offsets: np.ndarray, tolerance: np.ndarray, careful: bool
    ) -> np.ndarray:
        """Solve from bases that need not be dual feasible. Returns the status."""
        every = np.arange(len(offsets))
        bases.offsets = self._slot_offsets(bases.positions, offsets)
        self._raise_walls(bases, FAR * tolerance)
        status = np.full(len(every), STALLED, dtype=np.int8)
        if not careful:  # nearly always, real rows take over from all the walls
            status = iterate(self.table, bases, offsets, tolerance, every)
        walled = every if careful else every[bases.walls.any(axis=1)]
        if len(walled):
            status[walled] = self._lower_walls(bases, walled, careful)
            walled = walled[status[walled] == OPTIMAL]
            bases.offsets[walled] = self._slot_offsets(bases.positions, offsets)[walled]
            status[walled] = iterate(self.table, bases, offsets, tolerance, walled, careful)
        return status

    def _last_resort(
        self, bases: Bases, sample: int, offsets: np.ndarray, tolerance: np.ndarray
    ) -> int:
        """Let scipy solve one sample, and finish from the vertex it found. Returns the status."""
        status, positions = scipy_basis(self.table, self.cost[0], offsets)
        if positions is None:
            return status
        own = self._bases(positions[None], invert(self.table, positions[None]), self.cost)
        verdict = self._from_any_basis(own, offsets[None], tolerance, True)
        check_optimal(self.table, own, verdict, self.cost, tolerance)
        check_infeasible(self.table, own, verdict, offsets[None], 0.0 * tolerance)
        bases.put(np.array([sample]), own)
        return STALLED if verdict[0] == UNBOUNDED else int(verdict[0])

    def _inverse(self, vertices: Vertices, samples: np.ndarray) -> np.ndarray:
        if vertices.inverse is None:
            return invert(self.table, vertices.positions[samples])
        return vertices.inverse.take(samples, axis=0)

    def _unit_bases(self, cost: np.ndarray) -> Bases:
        n = self.table.unknowns
        return self._bases(self.table.size + np.arange(n)[None], np.eye(n)[None], cost)

    def _bases(self, positions: np.ndarray, inverse: np.ndarray, cost: np.ndarray) -> Bases:
        free = positions >= self.table.size
        duals = multipliers(self.table, positions, inverse, cost)
        duals *= np.abs(duals) > ZERO_DUAL
        ties = self.table.jitter[positions] * ~free
        return Bases(
            positions=positions,
            signs=np.ones(positions.shape),
            offsets=np.zeros(positions.shape),
            walls=np.zeros(positions.shape, dtype=bool),
            free=free,
            inverse=np.ascontiguousarray(inverse),
            duals=np.concatenate([duals, ties[:, None]], axis=1),
            x=np.zeros(positions.shape),
            blocker=np.zeros(len(positions), dtype=np.intp),
        )

    def _slot_offsets(self, positions: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        real = positions < self.table.size
        return np.take_along_axis(offsets, np.where(real, positions, 0), axis=1) * real

    def _relax(self, offsets: np.ndarray, tolerance: np.ndarray) -> np.ndarray:
        """Offsets opened unevenly by about the tolerance, which parts coincident vertices."""
        return offsets + tolerance[:, None] * self.table.jitter[: self.table.used]

    def _raise_walls(self, bases: Bases, distance: np.ndarray) -> None:
        """Make bases dual feasible by bounding, at a distance (N,), each edge that descends."""
        leading = _leading(bases.duals[:, :-1])
        bases.walls = (leading < 0) | (bases.free & (leading != 0))
        bases.free &= ~bases.walls
        bases.signs = np.where(leading < 0, -1.0, 1.0)
        bases.inverse *= bases.signs[:, None]
        bases.duals *= bases.signs[:, None]
        jitter = self.table.jitter[bases.positions]
        bases.duals[:, -1] = jitter * ~bases.free
        bases.offsets = bases.offsets * bases.signs + bases.walls * jitter * distance[:, None]

    def _lower_walls(self, bases: Bases, samples: np.ndarray, careful: bool) -> np.ndarray:
        """Solve with zero offsets, where only the walls allow motion. Returns the samples' status.

        If a wall still carries load, x is a ray. Otherwise the basis is dual feasible without them.
        """
        own = bases.take(samples)
        own.offsets = own.walls * self.table.jitter[own.positions]
        zeros = np.zeros((len(samples), self.table.used))
        tolerance = np.full(len(samples), RAY_TOLERANCE * (10 if careful else 1))
        status = iterate(self.table, own, zeros, tolerance, np.arange(len(samples)), careful)
        status[status == INFEASIBLE] = STALLED
        loaded = (np.abs(own.duals[:, :-1]) > ZERO_DUAL).any(axis=1)
        status[(status == OPTIMAL) & (own.walls & loaded).any(axis=1)] = UNBOUNDED
        own.inverse *= own.signs[:, None]
        own.duals[:, :-1] *= ~own.walls[:, None]
        own.free = own.positions >= self.table.size
        own.duals[:, -1] = self.table.jitter[own.positions] * ~own.free
        own.signs[:], own.walls[:] = 1.0, False
        bases.put(samples, own)
        return status


def _largest_or_one(forms: np.ndarray) -> np.ndarray:
    largest = np.abs(forms).max(axis=-1, initial=0.0)
    return np.where(largest > 0, largest, 1.0)


def _leading(duals: np.ndarray) -> np.ndarray:
    """(N, n) each slot's first dual (N, levels, n) that is not zero."""
    return np.take_along_axis(duals, (duals != 0).argmax(axis=1)[:, None], axis=1)[:, 0]
