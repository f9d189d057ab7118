"""A second opinion from scipy, for a sample on which the batched solver has stalled."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from freecad_tol.lp.solution import INFEASIBLE, OPTIMAL, STALLED
from freecad_tol.lp.table import RowTable


def scipy_basis(
    table: RowTable, cost: np.ndarray, offsets: np.ndarray
) -> tuple[int, np.ndarray | None]:
    """The verdict for offsets (M,), and the positions (n,) of a basis at scipy's optimum."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    rows = table.spread(np.arange(table.used)[None], np.zeros(1, dtype=np.intp), 1)
    scale = float(np.clip(np.abs(offsets).max(), 1e-3, 1.0))
    options = {"presolve": False, "primal_feasibility_tolerance": 1e-9}
    found = linprog(cost, -rows, offsets / scale, bounds=(None, None), options=options)
    if found.status != 0:
        return (INFEASIBLE if found.status == 2 else STALLED), None
    # Pivoting takes loaded rows first, then tight ones, and fills up with unit rows.
    n, loaded = table.unknowns, found.ineqlin.marginals != 0
    tight = np.flatnonzero(loaded | (found.slack < 1e-9))
    positions = np.concatenate([tight, table.size + np.arange(n)])
    weights = np.concatenate([np.where(loaded[tight], 1.0, 1e-4), np.full(n, 1e-8)])
    order = linalg.qr(table.expand(positions[None])[0].T * weights, mode="r", pivoting=True)[1]
    return OPTIMAL, positions[order[:n]]
