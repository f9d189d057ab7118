"""The dominant patterns of a covariance matrix: its principal components."""

from __future__ import annotations

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats

_ROUNDED = 1e-3  # The fault, beside the largest variance, that rounding a printed table explains.


def patterns(covariance: ArrayLike, keep: float = 1.0) -> tuple[Floats, Floats]:
    """Return the principal components of ``covariance`` ``(p, p)``.

    The results are the variances ``(M,)``, largest first, and the unit vectors ``(p, M)``. They are
    the fewest that hold the share ``keep`` of the variance, and none has zero variance. Components
    of equal variance are kept together, since a choice among them would be arbitrary.
    """
    if not (isinstance(keep, Real) and 0 < float(keep) <= 1):
        raise TolError(f"keep is a share of the variance: give above 0 up to 1, not {keep!r}.")
    values, vectors = np.linalg.eigh(_checked(covariance))
    values, vectors = values[::-1], vectors[:, ::-1]
    if values[-1] < -_ROUNDED * values[0]:
        raise TolError(
            f"The covariance matrix has a negative eigenvalue, {values[-1]:.3g}, so its entries "
            "contradict each other. Compute them all from the same parts, with more digits."
        )
    values = values[values > 1e-13 * values[0]]
    if len(values) and keep < 1:
        last = np.searchsorted(np.cumsum(values), (keep - 1e-12) * values.sum())
        values = values[values >= values[last] * (1 - 1e-9)]
    vectors = vectors[:, : len(values)]
    # The first large entry is positive, whichever sign the linear algebra library chose.
    leading = (np.abs(vectors) > 0.499 * np.abs(vectors).max(axis=0)).argmax(axis=0)
    return values, vectors * np.sign(vectors[leading, np.arange(len(values))])


def _checked(covariance: ArrayLike) -> Floats:
    try:
        matrix: Floats = np.array(covariance, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1] > 0
    if not (square and np.isfinite(matrix).all()):
        raise TolError("Give the covariance as a square matrix of finite numbers.")
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDED * np.abs(matrix).max()):
        raise TolError(
            f"The covariance matrix is not symmetric: points {i + 1} and {j + 1} have both "
            f"{matrix[i, j]:g} and {matrix[j, i]:g}. Give one value."
        )
    for (k,) in np.argwhere(np.diag(matrix) < -1e-12 * np.abs(matrix).max()):
        raise TolError(f"Point {k + 1} has the variance {matrix[k, k]:g}. Give 0 or more.")
    return (matrix + matrix.T) / 2
