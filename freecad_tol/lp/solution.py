"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from freecad_tol.lp.block import Vertices

# Ordered so that the verdict on independent blocks is the largest of theirs.
OPTIMAL = 0
UNBOUNDED = 1
STALLED = 2
INFEASIBLE = 3


@dataclass(frozen=True, eq=False)
class Solution:
    """The optima of N samples. Where a sample is not optimal, values are NaN and rows are -1.

    status: (N,) OPTIMAL, INFEASIBLE, UNBOUNDED (feasible, with no optimum) or STALLED.
    x: (N, n) the minimisers.
    objective: (N,) the first level of the cost at x.
    rows: (N, r) the rows of the basis, r being the rank; -1 for a slot with no real row.
    level_duals: (N, levels, r) with `matrix[rows].T @ level_duals[:, k] = cost[k]`. In each slot
        the first level that is not zero is positive.
    """

    status: np.ndarray
    x: np.ndarray
    objective: np.ndarray
    rows: np.ndarray
    level_duals: np.ndarray
    # For warm starts: which samples have an optimal set, and a vertex of it in each block.
    _solved: np.ndarray | None = field(default=None, repr=False)
    _vertices: tuple[Vertices, ...] = field(default=(), repr=False)

    @property
    def duals(self) -> np.ndarray:
        """(N, r) the reactions to the first level of the cost; never negative."""
        return self.level_duals[:, 0]
