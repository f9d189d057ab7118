"""Bayesian linear regression of an assembly function.

The prior is the flat limit of the conjugate normal-inverse-gamma family, so the posterior of the
coefficients and the prediction of a new assembly are both Student's t.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, ndtr, stdtrit

from ..errors import TolError, listed
from ..geometry.arrays import Floats

CONSTANT = "constant"
SPARE_ROWS = 3
"""With fewer rows than this beyond the terms, the posterior has no variance."""
_COLLINEAR = 1e-3
"""A blend of standardised columns that varies less than this is taken for rounding."""
# Values whose range is at most this share of their size count as constant.
_STEADY = 1e-12
# The most columns that a message names.
_NAMED = 12


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior of a linear regression on ``d`` columns.

    ``terms``, ``mean`` and ``std`` have ``d + 1`` entries: the columns and then the constant.
    ``freedoms`` is the degrees of freedom, ``centre`` ``(d,)`` holds the columns' means, and
    ``observed`` and ``predicted`` have one value for each assembly.
    """

    terms: list[str]
    mean: Floats
    scale: float
    """The residuals' standard deviation."""
    freedoms: int
    centre: Floats
    root: Floats
    """``(d, d)``; ``root @ root.T`` is the inverse of the centred columns' Gram matrix."""
    observed: Floats
    predicted: Floats

    @property
    def covariance(self) -> Floats:
        root = np.vstack([self.root, -self.centre @ self.root])
        unscaled = root @ root.T
        unscaled[-1, -1] += 1 / len(self.observed)
        return unscaled * self.scale**2 * self.freedoms / (self.freedoms - 2)

    @property
    def std(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def error(self) -> float:
        """The posterior mean of the model error's sigma."""
        half = self.freedoms / 2
        return self.scale * math.sqrt(half) * math.exp(gammaln(half - 0.5) - gammaln(half))

    @property
    def residuals(self) -> Floats:
        return self.observed - self.predicted

    @property
    def r_squared(self) -> float:
        """The coefficient of determination, taken as 1 if the response is constant."""
        if is_steady(self.observed):
            return 1.0
        return float(1 - self.residuals.var() / self.observed.var())

    def interval(self, level: float = 0.95) -> Floats:
        """``(terms, 2)``: each coefficient's central credible interval."""
        reach = stdtrit(self.freedoms, (1 + level) / 2) * math.sqrt(1 - 2 / self.freedoms)
        return self.mean[:, None] + np.outer(reach * self.std, [-1, 1])

    def expected(self, x: Floats) -> Floats:
        return x @ self.mean[:-1] + self.mean[-1]

    def leverage(self, x: Floats) -> Floats:
        """The coefficients' share of a prediction's variance, in units of the model error's."""
        return 1 / len(self.observed) + (((x - self.centre) @ self.root) ** 2).sum(axis=-1)

    def student(self, u: Floats) -> Floats:
        """The Student variable that has the same probability as the standard normal ``u``."""
        return -np.sign(u) * stdtrit(self.freedoms, ndtr(-np.minimum(np.abs(u), 20)))

    def response(self, x: Floats, u: Floats) -> Floats:
        """A new assembly's value for the columns ``x`` ``(n, d)``.

        The one standard normal variable ``u`` ``(n,)`` carries, exactly, the uncertainty of the
        coefficients, the model error, and the uncertainty of that error's sigma.
        """
        return self.expected(x) + self.scale * np.sqrt(1 + self.leverage(x)) * self.student(u)


def is_steady(values: Floats) -> bool:
    return bool(np.ptp(values) <= _STEADY * np.abs(values).max())


def regress(columns: Mapping[str, ArrayLike], response: ArrayLike) -> Posterior:
    """Return the posterior of ``response = columns · coefficients + constant + normal error``.

    ``response`` and each of the ``d`` named ``columns`` are ``(n,)``, with ``n >= d + 4``. The
    coefficients follow Student's t with ``n - d - 1`` degrees of freedom, centred on the least
    squares solution, with the scale matrix ``s² (X'X)^-1`` and ``s² = RSS / (n - d - 1)``. Raises
    ``TolError`` for constant or collinear columns.
    """
    names, y = list(columns), _numbers("The response", response)
    values = [_numbers(name, columns[name]) for name in names]
    for name, column in zip(names, values, strict=True):
        if len(column) != len(y):
            raise TolError(
                f"{name} has {len(column)} values and the response has {len(y)}. "
                "Give one of each for every assembly."
            )
    needed = len(names) + 1 + SPARE_ROWS
    if len(y) < needed:
        raise TolError(
            f"Too few observations: {len(y)} assemblies cannot fit {listed(names, _NAMED)} and a "
            f"constant. Measure at least {needed}."
        )
    if steady := [name for name, column in zip(names, values, strict=True) if is_steady(column)]:
        raise TolError(
            f"The effect of {listed(steady, _NAMED)} cannot be found: the value is the same in "
            "every assembly. Measure assemblies in which it differs."
        )
    x = np.reshape(values, (len(names), len(y))).T
    centre = x.mean(axis=0)
    lengths = np.linalg.norm(x - centre, axis=0)
    left, singular, right = np.linalg.svd((x - centre) / lengths, full_matrices=False)
    _refuse_collinear(names, right[singular < _COLLINEAR])
    root = right.T / singular / lengths[:, None]
    along = left.T @ (y - y.mean())
    slopes, predicted = root @ along, y.mean() + left @ along
    freedoms = len(y) - len(names) - 1
    scale = float(np.linalg.norm(y - predicted)) / math.sqrt(freedoms)
    mean = np.append(slopes, y.mean() - centre @ slopes)
    return Posterior([*names, CONSTANT], mean, scale, freedoms, centre, root, y, predicted)


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise TolError(f"{name} holds something that is not a number. Correct it.") from None
    if values.ndim != 1 or not np.isfinite(values).all():
        raise TolError(f"{name} must be one column of finite numbers. Leave out rows with gaps.")
    return values


def _refuse_collinear(names: Sequence[str], blends: Floats) -> None:
    if len(blends):
        weights = np.linalg.norm(blends, axis=0)
        tied = [names[i] for i in np.flatnonzero(weights > 0.01 * weights.max())]
        raise TolError(
            f"{listed(tied, _NAMED)} are collinear: one follows from the rest, so their effects "
            "cannot be told apart. Measure assemblies in which they vary independently."
        )
