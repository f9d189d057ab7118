"""Picks one basis where a decomposition leaves the choice to round-off.

An eigenvector's sign is arbitrary, and so is the basis among equal eigenvalues, which every
symmetric face has. Saving a document moves its vertices by round-off, and a seed must still give
the same parts.
"""

from __future__ import annotations

import numpy as np

from ..geometry.arrays import Floats

# Eigenvalues count as equal within these shares of their own size and of the largest one.
_CLOSE, _ROUND_OFF = 1e-6, 1e-9
_LARGE = 0.6180339
"""A row may lead if it has this share of the largest row's square. No symmetry gives this ratio."""


def settling(columns: Floats, values: Floats) -> Floats:
    """Return the orthogonal matrix ``(k, k)`` that takes ``columns`` ``(n, k)`` to a fixed basis.

    ``values`` ``(k,)`` are their eigenvalues or singular values, in descending order. Only columns
    of equal value are mixed, and columns that can be kept on separate rows stay so.
    """
    turn = np.eye(len(values))
    if len(values):
        apart = -np.diff(values) > _CLOSE * np.abs(values[1:]) + _ROUND_OFF * values[0]
        for equal in np.split(np.arange(len(values)), np.flatnonzero(apart) + 1):
            turn[np.ix_(equal, equal)] = _by_leading_rows(columns[:, equal])
    return turn


def _by_leading_rows(rows: Floats) -> Floats:
    """Gram-Schmidt on the rows, each time on the first of which much is left."""
    basis = np.zeros((rows.shape[1],) * 2)
    left = np.sum(rows**2, axis=1)
    for direction in basis:
        row = rows[np.argmax(left >= _LARGE * left.max())]
        for _ in range(2):
            row = row - (basis @ row) @ basis
        direction[:] = row / np.linalg.norm(row)
        left -= (rows @ direction) ** 2
    return basis.T
