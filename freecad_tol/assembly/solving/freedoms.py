"""What a set of rows ``matrix @ x + d >= 0`` leaves free, whatever ``d`` is.

These run once, on nominal geometry, and allow for round-off in the CAD data. They hand the
batched solver a program of full rank with a bounded optimal set, so that no sample's verdict
hangs on a slope of 1e-9.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.optimize import linprog

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints

NEGLIGIBLE = 1e-5
"""A slope, or a share of a load, that is taken for round-off."""

# The default bound on each variable, in mm. A motion that nears it counts as unbounded.
_FAR = 1e3
# The gap given to each row in the search for unbounded motions, to absorb round-off.
_SLACK = 2e-7 * _FAR
# The trial gap, in mm, of contacts that are not seated, when reactions are found.
_PLAY = 0.1
# How far, in mm, a seat may open in that trial.
_AJAR = 1e-4


class Runaway(Exception):
    """The loads drive the motion ``ray``, and nothing stops it."""

    def __init__(self, ray: Floats) -> None:
        self.ray = ray


@dataclass(frozen=True, eq=False)
class Bounded:
    """The ``rows`` and ``columns`` that matter, and an orthonormal basis ``free`` of the rest."""

    rows: Ints
    columns: Ints
    free: Floats


def minimise(cost: Floats, matrix: Any, d: Floats, bounds: Any = (-_FAR, _FAR)) -> Any:
    """Minimise ``cost @ x`` subject to ``matrix @ x + d >= 0``. Returns scipy's HiGHS result."""
    for method, presolve in (("highs-ds", False), ("highs-ipm", True)):
        options = {"presolve": presolve}
        result = linprog(cost, -matrix, d, bounds=bounds, method=method, options=options)
        if result.status == 0:
            return result
    raise TolError(f"The contacts could not be analysed ({result.message}). Remove some of them.")


def _null(matrix: sparse.csr_matrix) -> Floats:
    """``(n, k)``, the motions that no row feels."""
    if matrix.shape[0] == 0:
        return np.eye(matrix.shape[1])
    squares, vectors = np.linalg.eigh((matrix.T @ matrix).toarray())
    feeble = vectors[:, squares < NEGLIGIBLE**2 * matrix.shape[0]]
    return feeble[:, np.abs(matrix @ feeble).max(axis=0, initial=0) < NEGLIGIBLE]


def _independent(free: Floats) -> Ints:
    """The columns that are left when one is held at zero for each free motion."""
    held = qr(free.T, mode="r", pivoting=True)[1][: free.shape[1]] if free.size else []
    return np.setdiff1d(np.arange(len(free)), held).astype(int)


def bounded_part(matrix: sparse.csr_matrix, core: Bools, shut: Floats) -> Bounded:
    """Drop the rows that a part can move away from for ever, and pin what that frees.

    ``core`` marks rows of which the others are weighted means, or near enough. Motions
    that raise any of ``shut`` ``(s, n)`` do not count.
    """
    kept = np.ones(matrix.shape[0], bool)
    while True:
        rows = matrix[kept & core]
        free = _null(rows)
        columns = _independent(free)
        if len(columns) == 0:
            return Bounded(np.flatnonzero(kept), columns, free)
        limits = sparse.vstack([rows, sparse.csr_matrix(-shut)]).tocsr()[:, columns]
        opening = np.asarray(rows[:, columns].sum(axis=0)).ravel()
        ray = minimise(-opening, limits, np.full(limits.shape[0], _SLACK)).x
        escaped = kept & (matrix[:, columns] @ ray > 1e-3 * _FAR)
        if np.abs(ray).max() < _FAR / 2 or not np.any(escaped & core):
            return Bounded(np.flatnonzero(kept), columns, free)
        kept &= ~escaped


def hold_shut(
    matrix: sparse.csr_matrix, seated: Bools, presses: Floats, cost: Floats
) -> tuple[Floats, Floats]:
    """Reactions at the rows that balance the loads, and the force that holds each seat shut.

    ``presses`` ``(s, n)`` measure how far each seat is open, and ``cost`` has length one. Seats
    are tried shut and other contacts slack, so that no tight fit happens to do a seat's work.
    """
    free = _null(matrix)
    if np.linalg.norm(cost @ free) > NEGLIGIBLE:
        raise Runaway(-free @ (cost @ free))
    columns = _independent(free)
    limits = sparse.vstack([matrix, sparse.csr_matrix(-presses)]).tocsr()[:, columns]
    d = np.r_[np.where(seated, 0.0, _PLAY), np.full(len(presses), _AJAR)]
    holding = np.zeros(len(presses))
    for _ in range(20 + len(presses)):
        result = minimise((cost + holding @ presses)[columns], limits, d)
        unmet = np.abs(result.lower.marginals + result.upper.marginals)
        if unmet.max() > NEGLIGIBLE:
            ray = np.zeros(len(cost))
            ray[columns] = result.x * (unmet > NEGLIGIBLE)
            raise Runaway(ray)
        forces = -result.ineqlin.marginals
        forces[forces < NEGLIGIBLE / 10] = 0.0
        reactions, needed = np.split(forces, [matrix.shape[0]])
        if not needed.any():
            return reactions, holding
        holding += 2 * needed
    raise TolError("No pressing force holds the seated contacts shut. Make some of them fixed.")
