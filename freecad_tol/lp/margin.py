"""How far a set of constraints is from jamming."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from freecad_tol.errors import TolError
from freecad_tol.lp.program import Program
from freecad_tol.lp.reduction import Matrix, checked_matrix, split_blocks
from freecad_tol.lp.solution import OPTIMAL, Solution


class Margin:
    """The largest uniform clearance of a set of constraints, for many offsets d.

        maximise t  subject to  matrix @ x + d >= t  and  t <= cap

    matrix is (m, n), dense or sparse. t has the units of d, and is negative when no x is feasible.
    """

    def __init__(self, matrix: Matrix, cap: float) -> None:
        matrix = checked_matrix(matrix)
        if not np.isfinite(cap):
            raise TolError(f"The margin's cap is {cap}; give it a finite length.")
        self._cap = float(cap)
        self._shape = m, n = matrix.shape
        # The clearance would tie independent blocks together, so each gets its own.
        blocks = [(np.arange(m), np.arange(n), matrix)]
        if sparse.issparse(matrix):
            matrix.eliminate_zeros()
            moved = np.diff(matrix.indptr) > 0
            blocks = [b for b in split_blocks(matrix, moved) if len(b[0])]
            if not moved.all():
                idle = np.flatnonzero(~moved)
                blocks.append((idle, np.arange(0), np.zeros((len(idle), 0))))
        self._blocks = [(rows, columns, _widest(part)) for rows, columns, part in blocks]

    def solve(self, offsets: ArrayLike) -> Solution:
        """Solve for offsets (N, m). The objective is t, and `d t / d offsets[rows] = duals`."""
        data, (m, n) = np.asarray(offsets, dtype=float), self._shape
        if data.ndim != 2 or data.shape[1] != m:
            raise TolError(f"The offsets have shape {data.shape}; give them (samples, {m}).")
        x = np.zeros((len(data), n))
        verdicts, margins, all_rows, all_duals = [], [], [], []
        for rows, columns, program in self._blocks:
            own = data if len(rows) == m else data.take(rows, axis=1)
            found = program.solve(np.column_stack([own, np.full(len(data), self._cap)]))
            x[:, columns] = found.x[:, :-1]
            capped = found.rows == len(rows)
            verdicts.append(found.status)
            margins.append(np.where(capped.any(axis=1), self._cap, found.x[:, -1]))
            all_rows.append(np.append(rows, -1)[found.rows])
            all_duals.append(found.duals * ~capped)
        status, tightest = np.max(verdicts, axis=0), np.argmin(margins, axis=0)
        rows = np.hstack(all_rows)
        duals = np.hstack([d * (tightest == index)[:, None] for index, d in enumerate(all_duals)])
        failed = status != OPTIMAL
        x[failed], rows[failed], duals[failed] = np.nan, -1, np.nan
        margin = np.minimum(np.min(margins, axis=0), self._cap)
        return Solution(status, x, margin, rows, duals[:, None])


def _widest(matrix: Matrix) -> Program:
    """The program with the clearance as its last unknown, and the cap as its last row."""
    m, n = matrix.shape
    clearance = np.full((m + 1, 1), -1.0)
    if sparse.issparse(matrix):
        whole = sparse.hstack([sparse.vstack([matrix, sparse.csr_matrix((1, n))]), clearance])
    else:
        whole = np.hstack([np.vstack([matrix, np.zeros((1, n))]), clearance])
    return Program(whole, -np.eye(1, n + 1, n))
