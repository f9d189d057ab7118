"""The dual simplex iteration, run on many samples in step.

Every choice is made from a sample's own data, so its path does not depend on its neighbours.
"""

from __future__ import annotations

import numpy as np

from freecad_tol.lp.bases import Bases, Candidates
from freecad_tol.lp.pivots import pivot_dense, pivot_sparse
from freecad_tol.lp.pricing import Pricer
from freecad_tol.lp.solution import INFEASIBLE, OPTIMAL, STALLED
from freecad_tol.lp.table import RowTable

ROUNDING = 1e-12  # the slack that is lost in a sum, relative to the largest unknown
REPRICE = 0.02  # look at all rows again once the worst candidate has shrunk to this share


def iterate(
    table: RowTable,
    bases: Bases,
    offsets: np.ndarray,
    tolerance: np.ndarray,
    samples: np.ndarray,
    careful: bool = False,
) -> np.ndarray:
    """Pivot the given samples' dual feasible bases, in place, until no row is violated.

    offsets is (N, M) and tolerance (N,). A careful run inverts each basis afresh in every
    round. Returns the status of those samples.
    """
    status = np.full(len(bases.x), STALLED, dtype=np.int8)
    live, pricer = samples, Pricer(table, offsets)
    pivot = pivot_dense if table.dense else pivot_sparse
    bases.x[live] = 0.0
    for turn in range(200 + 20 * table.unknowns):
        if not len(live):
            break
        if careful:
            bases.inverse[live] = invert(table, bases.positions[live]) * bases.signs[live, None]
        x = _polish(table, bases, live)
        allowed = tolerance[live] + ROUNDING * np.abs(x).max(axis=1)
        guess = turn == 0 and table.dense
        if guess:
            positions, gaps, slack = pricer.highest_points(live, x)
        else:
            positions, gaps, slack = pricer.candidates(live, x, bases.positions[live], allowed)
        violation = -slack[np.arange(len(live)), slack.argmin(axis=1)]
        finished = (violation <= allowed) & (not guess)
        status[live[finished]] = OPTIMAL
        going = np.flatnonzero(violation > allowed)
        if len(going):
            enough = np.maximum(allowed, REPRICE * violation)
            chosen = (a.take(going, axis=0) for a in (live, positions, gaps, slack, enough))
            blocked = going[pivot(table, bases, Candidates(*chosen))]
            status[live[blocked]], finished[blocked] = INFEASIBLE, True
        live = live[~finished]
    return status[samples]


def invert(table: RowTable, positions: np.ndarray) -> np.ndarray:
    """(k, n, n) the inverses of the bases at positions (k, n)."""
    matrices = table.expand(positions)
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:  # the final check rejects the singular sample, and it alone
        singular = np.linalg.slogdet(matrices)[0] == 0
        matrices[singular] = np.eye(table.unknowns)
        return np.linalg.inv(matrices)


def _polish(table: RowTable, bases: Bases, live: np.ndarray) -> np.ndarray:
    """Move the vertices back onto their rows, so that rounding does not pile up."""
    x = bases.x.take(live, axis=0)
    residual = table.times(bases.positions.take(live, axis=0), x) * bases.signs.take(live, axis=0)
    residual += bases.offsets.take(live, axis=0)
    inverse = bases.inverse if len(live) == len(bases.x) else bases.inverse.take(live, axis=0)
    x -= (inverse @ residual[:, :, None])[:, :, 0]
    bases.x[live] = x
    return x
