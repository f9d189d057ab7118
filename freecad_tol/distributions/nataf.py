"""The Nataf model: the correlation of normal variables that gives the marginals theirs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..errors import TolError
from ..geometry.arrays import Floats
from .distribution import Distribution, parse_distribution
from .quantiles import Quantiles

# The number of terms in each marginal's Hermite series.
_TERMS = 60
# Eigenvalues, and differences between shares of variance, below this count as zero.
ROUND_OFF = 1e-10


def variable_names(count: int, labels: Sequence[str] | None) -> list[str]:
    return [f"variable {k + 1}" for k in range(count)] if labels is None else list(labels)


def marginal(variable: Any, name: str) -> Quantiles:
    """Return the ``Quantiles`` of a frozen scipy distribution, a ``Distribution`` or its text."""
    if isinstance(variable, str | Distribution):
        return parse_distribution(variable).plain().quantiles()
    if all(hasattr(variable, method) for method in ("ppf", "isf", "cdf", "sf")):
        try:
            with np.errstate(all="ignore"):
                median = variable.ppf(0.5)
        except TypeError:
            median = math.nan
        if np.ndim(median) == 0 and np.isfinite(median):
            return Quantiles(variable)
    raise TolError(
        f"{name} is not one distribution with valid parameters. Give a frozen one, such as "
        "scipy.stats.norm(10, 0.1), or text such as 'normal(mean=10, std=0.1)'."
    )


def nataf_matrix(
    frozen: Sequence[Any],
    correlation: ArrayLike,
    labels: Sequence[str] | None = None,
    singular: bool = False,
) -> Floats:
    """Return the underlying normals' correlation ``(n, n)`` for a Pearson ``correlation``.

    For each pair, the normals' correlation ``r`` solves Mehler's series
    ``rho = sum_k a_k b_k r**k``, where ``a`` and ``b`` are the Hermite coefficients of the two
    standardised marginals in ``frozen``. Raises ``TolError`` if a correlation is not attainable, or
    the result is not positive definite (semi-definite, if ``singular``).

    Liu and Der Kiureghian (1986), "Multivariate distribution models with prescribed marginals and
    covariances", Probabilistic Engineering Mechanics 1(2).
    """
    names = variable_names(len(frozen), labels)
    wanted = _checked(correlation, names)
    _need_definite(wanted, names, singular, "The correlation matrix is not positive definite")
    pairs = np.argwhere(np.triu(wanted, 1))
    series = {k: _hermite(marginal(frozen[k], names[k]), names[k]) for k in np.unique(pairs)}
    matrix = np.eye(len(names))
    for i, j in pairs:
        # Mehler's formula: the variables' correlation is a power series in the normals'.
        terms = series[i] * series[j]
        least, most = polyval([-1.0, 1.0], terms)
        if not least - 1e-9 <= wanted[i, j] <= most + 1e-9:
            raise TolError(
                f"A correlation of {wanted[i, j]:g} between {names[i]} and {names[j]} is not "
                f"attainable with their distributions. Give one from {least:.4f} to {most:.4f}."
            )
        if least + 1e-12 < wanted[i, j] < most - 1e-12:
            terms[0] = -wanted[i, j]
            matrix[i, j] = matrix[j, i] = brentq(polyval, -1, 1, args=(terms,), xtol=1e-14)
        else:
            matrix[i, j] = matrix[j, i] = np.sign(wanted[i, j])
    fault = "The correlations are not attainable together with these distributions, as the "
    _need_definite(matrix, names, singular, fault + "Nataf matrix is not positive definite")
    return matrix


def _checked(correlation: ArrayLike, names: list[str]) -> Floats:
    try:
        matrix: Floats = np.array(correlation, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.shape != (len(names), len(names)):
        raise TolError(
            f"Give the correlation as a {len(names)} by {len(names)} matrix of numbers, with a "
            "row for each variable."
        )
    for (k,) in np.argwhere(~(np.abs(np.diag(matrix) - 1) <= 1e-9)):
        raise TolError(
            f"The correlation of {names[k]} with itself is {matrix[k, k]:g}. Put ones on the "
            "diagonal: give correlations, not covariances."
        )
    for i, j in np.argwhere(~(np.abs(matrix) <= 1 + 1e-9)):
        raise TolError(
            f"The correlation of {names[i]} and {names[j]} is {matrix[i, j]:g}. "
            "Give one from -1 to 1."
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > 1e-9):
        raise TolError(
            f"The correlation matrix is not symmetric: {names[i]} and {names[j]} have both "
            f"{matrix[i, j]:g} and {matrix[j, i]:g}. Give one value."
        )
    return (matrix + matrix.T) / 2


def _need_definite(matrix: Floats, names: list[str], singular: bool, fault: str) -> None:
    values, vectors = np.linalg.eigh(matrix)
    if not len(values) or values[0] > (-ROUND_OFF if singular else ROUND_OFF):
        return
    weights = np.abs(vectors[:, 0])
    involved = [names[k] for k in np.flatnonzero(weights > 0.2 * weights.max())]
    listed = ", ".join(involved[:8]) + (" and others" if len(involved) > 8 else "")
    if values[0] > -ROUND_OFF:
        raise TolError(
            f"{fault}: among {listed}, one follows exactly from the rest. Weaken their "
            "correlations, or truncate the expansion with keep below 1."
        )
    raise TolError(
        f"{fault} (it has an eigenvalue of {values[0]:.3g}): the correlations among {listed} "
        "contradict each other. Weaken them, or give those that are missing."
    )


def _hermite(quantiles: Quantiles, name: str) -> Floats:
    """The standardised variable's coefficients in orthonormal Hermite polynomials."""
    if not 0 < quantiles.frozen.std() < math.inf:
        raise TolError(f"{name} has no finite variance, so it has no correlation. Remove it.")
    z = np.linspace(-12, 12, 2401)
    values = quantiles.physical(z)
    values = np.where(np.isfinite(values), values - values[len(z) // 2], 0.0)
    weighted = values * np.exp(-(z**2) / 2)
    series, before, current = np.zeros(_TERMS), np.ones(len(z)), z
    for k in range(1, _TERMS):
        series[k] = weighted @ current
        before, current = current, (z * current - math.sqrt(k) * before) / math.sqrt(k + 1)
    return series / np.linalg.norm(series)
