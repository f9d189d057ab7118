"""The solver's entry point: it checks and scales a program, and solves it block by block."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from freecad_tol.errors import TolError
from freecad_tol.lp.block import Block, Vertices
from freecad_tol.lp.reduction import Matrix, checked_matrix, reduce_matrix
from freecad_tol.lp.simplex import ROUNDING
from freecad_tol.lp.solution import INFEASIBLE, OPTIMAL, STALLED, UNBOUNDED, Solution
from freecad_tol.lp.table import RowTable

FEASIBILITY = 2e-10  # allowed violation, per unit norm of the offsets (clipped to 1e-3..1)
PENETRATION = 5e-8  # no optimum is reported that violates a row by more
RUN_COST = 10_000  # entries that take as long to gather singly as one more run of columns
COST_NOISE = 1e-12  # a block with no more than this share of a level of the cost is unloaded

# `expect` leaves alone the starting basis of a block with no more unknowns than this.
_FEW_COLUMNS = 6


@dataclass(frozen=True, eq=False)
class _Piece:
    """A block, with the program's columns, and its row and row factor at each position."""

    block: Block
    columns: np.ndarray
    rows: np.ndarray
    row_scale: np.ndarray

    def gather(self, offsets: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """(k, M) the scaled offsets of ascending samples, by position."""
        size = self.block.table.used
        first, last = samples[0], samples[-1] + 1
        chosen = offsets[first:last] if last - first == len(samples) else offsets[samples]
        if not np.array_equal(self.rows[:size], np.arange(offsets.shape[1])):
            chosen = _take_columns(chosen, self.rows[:size])
        if (self.row_scale[:size] != 1.0).any():
            chosen = chosen * self.row_scale[:size]
        return np.ascontiguousarray(chosen)

    def chunks(self, mask: np.ndarray) -> Iterator[np.ndarray]:
        """The samples of a mask, as many at a time as suit the block."""
        samples = np.flatnonzero(mask)
        if len(samples):
            yield from np.array_split(samples, -(-len(samples) // self.block.chunk))


class Program:
    """Minimise `cost @ x` over free x, subject to `matrix @ x + d >= 0`, for many d.

    matrix is (m, n), dense or sparse, of any rank: x has no part in its null space. cost is (n,),
    or (levels, n) to minimise each level over the optima of those before it.

    bounded: whether feasible samples have an optimum; it does not depend on d.
    ray: (n,) a unit direction in which the cost falls without end, or None.

    For example, to minimise x subject to x + d >= 0, for d = 1 and d = -2:

        Program(np.array([[1.0]]), [1.0]).solve([[1.0], [-2.0]]).x  # [[-1.0], [2.0]]
    """

    def __init__(self, matrix: Matrix, cost: ArrayLike) -> None:
        self._matrix = checked_matrix(matrix)
        self._shape = self._matrix.shape
        self._cost = self._checked_forms(cost, "cost")
        if not len(self._cost):
            self._cost = np.zeros((1, self._shape[1]))
        reduction = reduce_matrix(self._matrix)
        self._column_scale, self._idle_rows = reduction.column_scale, reduction.idle_rows
        self._null, self._null_error = reduction.null, reduction.null_error
        self._kernel = reduction.kernel
        self._leak = 10 * ROUNDING + float(self._null_error.max(initial=0.0))

        scaled, size = self._scaled(self._cost)
        self._pieces = []
        for rows, columns, part in reduction.blocks:
            table = RowTable(part)
            own = scaled[:, columns]
            own = own * (np.abs(own).max(axis=1, keepdims=True) > COST_NOISE) * size[:, None]
            source, spare = rows[table.source], len(columns)
            self._pieces.append(
                _Piece(
                    Block(table, own),
                    columns,
                    np.concatenate([source, np.full(spare, -1)]),
                    np.concatenate([reduction.row_scale[source], np.zeros(spare)]),
                )
            )
        for piece in self._pieces:
            if not piece.block.table.dense:
                piece.block.start_near(np.ones((1, piece.block.table.used)))
        self.ray = self._find_ray(scaled)
        self.bounded = self.ray is None

    @cached_property
    def can_jam(self) -> bool:
        """False when every d is feasible, which is when some motion opens all rows at once."""
        status = self.solve(np.full((1, self._shape[0]), -1.0)).status[0]
        return bool(status in (INFEASIBLE, STALLED))

    def solve(self, offsets: ArrayLike) -> Solution:
        """Solve for each row d of offsets (N, m)."""
        data = self._checked_offsets(offsets)
        tolerance = tolerance_for(data)
        jammed = (data[:, self._idle_rows] < -tolerance[:, None]).any(axis=1)
        status = np.where(jammed, INFEASIBLE, OPTIMAL if self.bounded else UNBOUNDED)
        found = []
        for piece in self._pieces:
            vertices = piece.block.empty(len(data))
            for samples in piece.chunks(status != INFEASIBLE):
                verdict, bases = piece.block.solve(piece.gather(data, samples), tolerance[samples])
                status[samples] = np.maximum(status[samples], verdict)
                good = np.flatnonzero(verdict == OPTIMAL)
                vertices.store(samples[good], bases, good)
            found.append(vertices)
        return self._solution(status, status == OPTIMAL, found, data)

    def expect(self, offsets: ArrayLike) -> None:
        """Start later solves of large blocks from the optimum for typical offsets (m,)."""
        data = self._checked_offsets(np.asarray(offsets)[None])
        if self.bounded and data.any():
            for piece in self._pieces:
                if len(piece.columns) > _FEW_COLUMNS:
                    piece.block.start_near(
                        piece.gather(data / np.abs(data).max(), np.zeros(1, int))
                    )

    def is_constant(self, solution: Solution, directions: ArrayLike) -> np.ndarray:
        """(N,) True where every form of directions (k, n) is surely constant on the optimal set.

        False says only that the basis does not prove it, or that the sample is not optimal.
        """
        self._checked_solution(solution)
        forms, _ = self._scaled(self._checked_forms(directions, "directions"))
        constant = (solution.status == OPTIMAL) & ~self._feels_null_space(forms).any()
        for piece, vertices in zip(self._pieces, solution._vertices, strict=True):
            own = forms[:, piece.columns]
            own = own[own.any(axis=1)]
            for samples in piece.chunks(constant & bool(len(own))):
                constant[samples] = ~piece.block.can_descend(vertices, samples, own, True)
        return constant

    def refine(
        self,
        solution: Solution,
        offsets: ArrayLike,
        direction: ArrayLike,
        where: ArrayLike | None = None,
    ) -> Solution:
        """Minimise `direction @ x`, with direction (n,) or (N, n), over each optimal set.

        Samples outside the mask `where` (N,) pass through. The status is UNBOUNDED where the set
        has no end that way. The objective and the duals remain those of the cost, and the result
        can be refined again over the same sets, even where it is UNBOUNDED.
        """
        solved = self._checked_solution(solution)
        count = len(solved)
        data = self._checked_offsets(offsets, count)
        chosen = solved.copy()
        if where is not None:
            if np.shape(where) != (count,):
                raise TolError(f"The mask has shape {np.shape(where)}; give it ({count},).")
            chosen &= np.asarray(where, dtype=bool)
        forms, _ = self._scaled(self._per_sample(direction, chosen))
        status = np.where(chosen, OPTIMAL, solution.status)
        status[chosen & self._feels_null_space(forms)] = UNBOUNDED
        forms = np.broadcast_to(forms, (count, self._shape[1]))
        found = []
        for piece, old in zip(self._pieces, solution._vertices, strict=True):
            own = forms[:, piece.columns]
            moving = chosen & (status == OPTIMAL) & own.any(axis=1)
            for samples in piece.chunks(moving):
                moving[samples] = piece.block.can_descend(old, samples, own[samples, None], False)
            vertices = old.copy() if moving.any() else old
            for samples in piece.chunks(moving):
                part, tolerance = piece.gather(data, samples), tolerance_for(data[samples])
                verdict, bases = piece.block.refine(old, samples, part, tolerance, own[samples])
                status[samples] = verdict
                good = np.flatnonzero(verdict == OPTIMAL)
                vertices.store(samples[good], bases, good)
            found.append(vertices)
        return self._solution(status, solved, found, data)

    def sensitivity(self, solution: Solution, direction: ArrayLike) -> np.ndarray:
        """(N, r) mu, such that `direction @ x` changes by `-mu` per unit of `offsets[rows]`.

        direction is (n,) or (N, n). It is zero in slots with no row, and NaN where not optimal.
        """
        count = len(self._checked_solution(solution))
        optimal = solution.status == OPTIMAL
        forms = self._without_kernel(self._per_sample(direction, optimal)) * self._column_scale
        parts = [np.zeros((count, 0))]
        for piece, vertices in zip(self._pieces, solution._vertices, strict=True):
            own = np.broadcast_to(forms[:, piece.columns], vertices.x.shape)
            slopes = np.zeros(own.shape)
            for samples in piece.chunks(optimal & own.any(axis=1)):
                slopes[samples] = piece.block.express(vertices, samples, own[samples, None])[:, 0]
            parts.append(slopes * piece.row_scale[vertices.positions])
        result = np.concatenate(parts, axis=1)
        result[~optimal] = np.nan
        return result

    def _solution(
        self, status: np.ndarray, solved: np.ndarray, found: list[Vertices], offsets: np.ndarray
    ) -> Solution:
        count = len(status)
        x = np.zeros((count, self._shape[1]))
        all_rows = [np.zeros((count, 0), dtype=np.intp)]
        all_duals = [np.zeros((count, len(self._cost), 0))]
        for piece, vertices in zip(self._pieces, found, strict=True):
            x[:, piece.columns] = vertices.x
            all_rows.append(piece.rows[vertices.positions])
            scale = piece.row_scale[vertices.positions][:, None] * piece.block.cost_scale[:, None]
            all_duals.append(vertices.duals * scale)
        # Far from the origin, rounding and a nearly null direction can cost real penetration.
        size = (np.abs(x) * np.maximum(1.0, self._column_scale)).max(axis=1, initial=0.0)
        far = size * self._leak > PENETRATION
        x = self._without_kernel(x * self._column_scale)
        for sample in np.flatnonzero(far & (status == OPTIMAL)):
            slack = self._matrix @ x[sample] + offsets[sample]
            if (slack < -PENETRATION - ROUNDING * np.abs(offsets[sample]).max()).any():
                status[sample] = STALLED
        rows, duals = np.concatenate(all_rows, axis=1), np.concatenate(all_duals, axis=2)
        objective = (x * self._cost[0]).sum(axis=1)
        failed = status != OPTIMAL
        x[failed], objective[failed], rows[failed], duals[failed] = np.nan, np.nan, -1, np.nan
        return Solution(status, x, objective, rows, duals, solved, tuple(found))

    def _without_kernel(self, vectors: np.ndarray) -> np.ndarray:
        if not self._kernel.size:
            return vectors
        # One product for each sample: a joint one would round differently as the block changes.
        return vectors - (vectors[:, None] @ self._kernel @ self._kernel.T)[:, 0]

    def _scaled(self, forms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Forms (k, n) on the scaled unknowns with a largest entry of one, and their sizes (k,)."""
        forms = forms * self._column_scale
        size = np.abs(forms).max(axis=1, initial=0.0)
        return forms / np.where(size > 0, size, 1.0)[:, None], size

    def _feels_null_space(self, forms: np.ndarray) -> np.ndarray:
        return (np.abs(forms @ self._null) > self._null_error).any(axis=1)

    def _find_ray(self, cost: np.ndarray) -> np.ndarray | None:
        """The ray along which the earliest level of the scaled cost falls."""
        rays = []
        for slopes in cost @ self._null:
            felt = np.abs(slopes) > self._null_error
            if felt.any():
                rays.append(-self._null @ (slopes * felt) * self._column_scale)
                break
        for piece in self._pieces:
            if piece.block.ray is not None:
                ray = np.zeros(self._shape[1])
                ray[piece.columns] = piece.block.ray
                rays.append(ray * self._column_scale)
        if not rays:
            return None

        def first_level(ray: np.ndarray) -> int:
            scaled = ray / self._column_scale
            return int(np.argmax(cost @ scaled < -1e-10 * np.abs(scaled).max()))

        ray = min(rays, key=first_level)
        return ray / np.linalg.norm(ray)

    def _checked_forms(self, forms: ArrayLike, name: str) -> np.ndarray:
        array, n = np.array(forms, dtype=float, ndmin=2), self._shape[1]
        if array.ndim != 2 or array.shape[1] != n:
            raise TolError(f"The {name} has shape {np.shape(forms)}; give it {n} columns.")
        if not np.isfinite(array).all():
            raise TolError(f"The {name} holds NaN or infinity; give it finite numbers.")
        return array

    def _per_sample(self, direction: ArrayLike, needed: np.ndarray) -> np.ndarray:
        """(1, n) or (N, n). Samples that are not needed (N,) may have any direction, even NaN."""
        array = np.asarray(direction, dtype=float)
        if array.ndim == 2:
            if len(array) != len(needed):
                raise TolError(f"There are {len(array)} directions; give one, or {len(needed)}.")
            array = np.where(needed[:, None], array, 0.0)
            bad = np.flatnonzero(~np.isfinite(array).all(axis=1))
            if len(bad):
                raise TolError(f"The direction of sample {bad[0]} is not finite; make it so.")
        return self._checked_forms(array, "direction")

    def _checked_offsets(self, offsets: ArrayLike, count: int | None = None) -> np.ndarray:
        array, m = np.asarray(offsets, dtype=float), self._shape[0]
        if array.ndim != 2 or array.shape[1] != m or count not in (None, len(array)):
            wanted = "samples" if count is None else count
            raise TolError(f"The offsets have shape {array.shape}; give them ({wanted}, {m}).")
        return array

    def _checked_solution(self, solution: Solution) -> np.ndarray:
        """(N,) which samples have an optimal set."""
        sizes = [vertices.x.shape[1] for vertices in solution._vertices]
        if solution._solved is None or sizes != [len(piece.columns) for piece in self._pieces]:
            raise TolError("The solution is not this program's; pass what its solve returned.")
        return solution._solved


def _take_columns(array: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """`array[:, columns]`. A contact's rows are neighbours, and a run of them copies faster."""
    steps = np.diff(columns)
    breaks = np.flatnonzero((steps != 0) & (steps != 1) | (np.diff(steps, prepend=1) != 0)) + 1
    if len(array) * len(columns) < RUN_COST * (len(breaks) + 1):
        return array.take(columns, axis=1)
    result = np.empty((len(array), len(columns)))
    for start, stop in pairwise([0, *breaks, len(columns)]):
        result[:, start:stop] = array[:, columns[start] : columns[stop - 1] + 1]
    return result


def tolerance_for(offsets: np.ndarray) -> np.ndarray:
    """(N,) how far each sample's rows may be violated."""
    size = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    if not np.isfinite(size).all():
        sample = np.flatnonzero(~np.isfinite(size))[0]
        raise TolError(f"The offsets of sample {sample} hold NaN or infinity; make them finite.")
    return np.ldexp(FEASIBILITY, np.frexp(np.clip(size, 1e-3, 0.9))[1])
