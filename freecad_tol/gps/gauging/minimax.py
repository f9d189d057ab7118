"""The linearised minimum-zone fit, for many shapes at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, Ints
from ...lp import OPTIMAL, Program


@dataclass(frozen=True, eq=False)
class MinimumZone:
    """The result of ``Minimax.fit`` on ``N`` shapes."""

    reach: Floats
    """``(N,)``, the objective: the largest residual after the fit."""
    motion: Floats
    """``(N, f)``, the fitted motion of the zone."""
    rows: Ints
    """``(N, r)``, the indices of the active constraints, which are the contact points."""
    shares: Floats
    """``(N, r)``, their dual values: the derivatives of ``reach`` by those rows' values."""


class _Alike:
    """Rows that a motion changes alike, of which only the highest can decide a fit.

    A hole that may only swing about a parallel axis has ten times more rows than kinds of row.
    """

    def __init__(self, kinds: Ints) -> None:
        order, counts = np.argsort(kinds, kind="stable"), np.bincount(kinds)
        ranks = np.minimum(np.arange(counts.max()), counts[:, None] - 1)
        self.table = order[(np.cumsum(counts) - counts)[:, None] + ranks]
        """``(kinds, most)``, the rows of each kind, with the last repeated."""

    @classmethod
    def among(cls, freedom: Floats) -> _Alike | None:
        """Group the equal rows of ``freedom``, or return None if that would save little."""
        scaled = (freedom / np.maximum(np.abs(freedom).max(axis=0), 1e-300)).round(11) + 0.0
        _, kinds, counts = np.unique(scaled, axis=0, return_inverse=True, return_counts=True)
        is_even = len(counts) * counts.max() <= 2 * len(freedom)
        return cls(kinds.ravel()) if is_even and 2 * len(counts) <= len(freedom) else None

    def highest(self, values: Floats) -> Floats:
        return values[:, self.table.T].max(axis=1)

    def rows(self, values: Floats, kinds: Ints) -> Ints:
        """``(N, r)``, the highest row of each of ``kinds`` ``(N, r)``."""
        own = values[np.arange(len(values))[:, None, None], self.table[kinds]]
        return self.table[kinds, own.argmax(axis=2)]


class Minimax:
    """A linear Chebyshev (minimum-zone) fit, solved as a linear program.

    For each shape it solves

        minimise reach  subject to  values - freedom @ motion <= reach

    ``freedom`` ``(m, f)`` says how each of ``f`` motions of the zone changes each of ``m``
    distances. The fit is one-sided. For a two-sided zone, pass every row with both signs; ``reach``
    is then half of the zone's width.
    """

    def __init__(self, freedom: Floats) -> None:
        self._count = freedom.shape[1]
        self._program = None
        self._alike = _Alike.among(freedom) if freedom.size else None
        if self._alike is not None:
            freedom = freedom[self._alike.table[:, 0]]
        if self._count:
            matrix = np.hstack([freedom, np.ones((len(freedom), 1))])
            self._program = Program(matrix, np.eye(self._count + 1)[-1])

    @property
    def bounded(self) -> bool:
        """Whether the fit has a finite optimum, so that no motion lowers every residual."""
        return self._program is None or bool(self._program.bounded)

    def fit(self, values: Floats, centred: bool = False) -> MinimumZone:
        """Fit each row of ``values`` ``(N, m)``.

        When the deciding points lie on one line, a range of motions fits equally well.
        ``centred`` takes the middle of that range, so that a datum has one answer.
        """
        if self._program is None:
            rows = values.argmax(axis=1)[:, None]
            reach = np.take_along_axis(values, rows, axis=1)[:, 0]
            return MinimumZone(reach, np.zeros((len(values), 0)), rows, np.ones(rows.shape))
        room = -(values if self._alike is None else self._alike.highest(values))
        solution = self._program.solve(room)
        if np.any(solution.status != OPTIMAL):
            raise TolError("A minimum-zone fit did not converge. Try another mesh size.")
        motion = solution.x
        if centred:
            askew = np.append(np.sqrt(np.arange(2, self._count + 2)), 0.0)
            tied = ~self._program.is_constant(solution, askew[None])
            if tied.any():
                ends = [self._program.refine(solution, room, s * askew, tied).x for s in (1, -1)]
                middle = (ends[0] + ends[1]) / 2
                motion = np.where(np.isfinite(middle), middle, motion)
        real = solution.rows >= 0
        rows = np.where(real, solution.rows, 0)
        if self._alike is not None:
            rows = self._alike.rows(values, rows)
        return MinimumZone(
            solution.objective, motion[:, :-1], rows, np.where(real, solution.duals, 0.0)
        )
