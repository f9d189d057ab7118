"""Check each verdict against the rows themselves, whatever path the pivots took."""

from __future__ import annotations

import numpy as np

from freecad_tol.lp.bases import PIVOT_TOLERANCE, Bases
from freecad_tol.lp.simplex import ROUNDING
from freecad_tol.lp.solution import INFEASIBLE, OPTIMAL, STALLED
from freecad_tol.lp.table import RowTable

ZERO_DUAL = 1e-8  # relative to the largest entry of the cost's level
WRONG_DUAL = 1e-7  # a dual this negative, or loads this far out of balance, fail the final check


def multipliers(
    table: RowTable, positions: np.ndarray, inverse: np.ndarray, forms: np.ndarray
) -> np.ndarray:
    """(k, q, n) the weights that make forms from the rows at positions (k, n), refined once."""
    weights = forms @ inverse
    return weights + (forms - table.combine(positions, weights)) @ inverse


def check_optimal(
    table: RowTable, bases: Bases, status: np.ndarray, cost: np.ndarray, tolerance: np.ndarray
) -> None:
    """Verify optimality with duals recomputed from the rows; set failures to STALLED in place."""
    duals = multipliers(table, bases.positions, bases.inverse, cost)
    size = np.maximum(1.0, 1e-3 * np.abs(duals).max(axis=2, keepdims=True))
    duals *= (np.abs(duals) > ZERO_DUAL * size) & ~bases.free[:, None]
    loaded = np.zeros_like(bases.free)
    for level in range(duals.shape[1]):
        duals[:, level] *= loaded | (duals[:, level] > 0)
        loaded |= duals[:, level] > 0
    unbalanced = np.abs(table.combine(bases.positions, duals) - cost) > WRONG_DUAL * size
    allowed = tolerance + ROUNDING * np.abs(bases.x).max(axis=1)
    met = np.abs(table.times(bases.positions, bases.x) + bases.offsets) <= allowed[:, None]
    status[(status == OPTIMAL) & (unbalanced.any(axis=(1, 2)) | ~met.all(axis=1))] = STALLED
    bases.duals[:, :-1] = duals


def check_infeasible(
    table: RowTable, bases: Bases, status: np.ndarray, offsets: np.ndarray, tolerance: np.ndarray
) -> None:
    """Verify Farkas's certificate of each infeasible sample; set failures to STALLED in place.

    The certificate is weights y >= 0 with `y @ matrix = 0` and `y @ d < 0`.
    """
    samples = np.flatnonzero(status == INFEASIBLE)
    if not len(samples):
        return
    positions, blocker = bases.positions[samples], bases.blocker[samples]
    row = table.expand(blocker[:, None])
    weights = -multipliers(table, positions, bases.inverse[samples], row)
    weights *= (weights > 0) & ~bases.free[samples, None]
    total = 1.0 + weights.sum(axis=(1, 2))
    leftover = np.abs(table.combine(positions, weights) + row).max(axis=(1, 2))
    gap = offsets[samples, blocker] + (weights[:, 0] * bases.offsets[samples]).sum(axis=1)
    proven = (leftover <= 10 * PIVOT_TOLERANCE * total) & (gap < -tolerance[samples] * total)
    status[samples[~proven]] = STALLED
