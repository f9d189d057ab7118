"""Several variables, perhaps correlated, as a function of independent standard normals."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components

from ..errors import TolError
from ..geometry.arrays import Floats, Ints
from .distribution import Distribution
from .nataf import ROUND_OFF, marginal, nataf_matrix, variable_names
from .quantiles import Quantiles


class Elasticities(NamedTuple):
    """Each variable's ``(p / beta) d beta / d p``, with its mean or its std as ``p``."""

    mean: Floats
    std: Floats


class _Group(NamedTuple):
    variables: Ints
    columns: Ints
    factor: Floats
    """``(variables, columns)``, from independent normals to correlated ones."""


class JointDistribution:
    """Random variables joined by Nataf's model, as a map from independent standard normals ``z``.

    Variable k is ``F_k^-1(Phi(y_k))``, where ``y = L z`` has the correlation of ``nataf_matrix``.
    ``variables`` are frozen scipy distributions, ``Distribution`` objects or their texts.
    ``correlation`` ``(variables, variables)`` is Pearson's, of the variables themselves. ``labels``
    name them in error messages.

    With ``keep`` at 1, ``L`` is the symmetric root and column k of ``z`` belongs to variable k.
    Below 1, each correlated group keeps the leading Karhunen-Loeve terms that hold this share of
    its variance, rescaled so that every variable keeps its own distribution. ``dimension``, the
    number of columns of ``z``, can then be less than the number of variables.
    """

    def __init__(
        self,
        variables: Iterable[Any],
        correlation: ArrayLike | None = None,
        keep: float = 1.0,
        labels: Sequence[str] | None = None,
    ) -> None:
        listed = [] if isinstance(variables, str) or not np.iterable(variables) else list(variables)
        if not listed:
            raise TolError("Give the variables as a list of one or more distributions.")
        if not 0 < keep <= 1:
            raise TolError(f"keep is a share of the variance: give above 0 up to 1, not {keep}.")
        names = variable_names(len(listed), labels)
        self._marginals = [marginal(*pair) for pair in zip(listed, names, strict=True)]
        self.variables = [each.frozen for each in self._marginals]
        self.dimension = len(listed)
        self._columns: Ints = np.arange(len(listed))
        self._groups: list[_Group] = []
        if correlation is not None:
            self._correlate(nataf_matrix(self.variables, correlation, names, keep < 1), keep)

    def _correlate(self, matrix: Floats, keep: float) -> None:
        count, member = connected_components(matrix != 0)
        groups = [np.flatnonzero(member == k) for k in range(count)]
        factors = [_factor(matrix[np.ix_(group, group)], keep) for group in groups]
        used = np.zeros(len(matrix), dtype=bool)
        for group, factor in zip(groups, factors, strict=True):
            used[group[: factor.shape[1]]] = True
        self.dimension, self._columns = int(used.sum()), np.cumsum(used) - 1
        self._groups = [
            _Group(group, self._columns[group[: factor.shape[1]]], factor)
            for group, factor in zip(groups, factors, strict=True)
            if len(group) > 1
        ]

    def stretched(self, variables: Sequence[Any]) -> JointDistribution:
        """Return a copy with new marginals, which may differ only in location and scale.

        The correlation of the underlying normals is not recomputed.
        """
        other = copy.copy(self)
        names = variable_names(len(self.variables), None)
        other._marginals = [marginal(*pair) for pair in zip(variables, names, strict=True)]
        other.variables = [each.frozen for each in other._marginals]
        return other

    def normals(self, z: ArrayLike) -> Floats:
        """The correlated standard normals ``(n, variables)`` for ``z`` ``(n, dimension)``."""
        rows = np.asarray(z, dtype=float)
        if rows.ndim != 2 or rows.shape[1] != self.dimension:
            raise TolError(f"Give z the shape (n, {self.dimension}), not {rows.shape}.")
        normals = rows.T[self._columns]
        for group in self._groups:
            # Unlike a BLAS product, this rounds a row alike however many rows come with it.
            total = np.zeros((len(group.variables), len(rows)))
            for weights, column in zip(group.factor.T, group.columns, strict=True):
                total += weights[:, None] * rows[:, column].copy()
            normals[group.variables] = total
        return normals.T

    def physical(self, z: ArrayLike) -> Floats:
        """The variables' values ``(n, variables)`` for ``z`` ``(n, dimension)``."""
        values = self.normals(z)
        for index, each in enumerate(self._marginals):
            values[:, index] = each.physical(values[:, index])
        return values

    def elasticities(self, z_design: ArrayLike, beta: float) -> Elasticities:
        """Return the elasticities at a design point ``(dimension,)``, at fixed normal correlation.

        They are NaN if beta is zero, and for the variables of a truncated group.
        """
        z = np.asarray(z_design, dtype=float).reshape(1, -1)
        normals = self.normals(z)[0]
        pull = z[0, self._columns]  # Half the gradient of beta squared by the correlated normals.
        for variables, columns, factor in self._groups:
            whole = len(variables) == len(columns)
            pull[variables] = np.linalg.solve(factor.T, z[0, columns]) if whole else np.nan
        with np.errstate(all="ignore"):
            moves = np.array([_moves(*pair) for pair in zip(self._marginals, normals, strict=True)])
            mean, std = pull * moves.T / beta**2 if beta else np.full(moves.T.shape, np.nan)
        return Elasticities(mean, std)


def _factor(matrix: Floats, keep: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    values, vectors = np.maximum(values[::-1], 0), vectors[:, ::-1]
    if keep == 1:
        return (vectors * np.sqrt(values)) @ vectors.T
    leading = (np.abs(vectors) > 1e-6).argmax(axis=0)
    terms = vectors * np.sign(vectors[leading, np.arange(len(values))]) * np.sqrt(values)
    held = np.cumsum(terms**2, axis=1)
    # A variable that the leading terms hardly touch would be made up by the rescaling.
    enough = (held.mean(axis=0) >= keep - ROUND_OFF) & (held.min(axis=0) >= keep / 2)
    last = int(enough.argmax())
    return terms[:, : last + 1] / np.sqrt(held[:, [last]])


def _moves(quantiles: Quantiles, normal: float) -> Floats:
    """How the normal score of a fixed value moves with the logarithms of the mean and the std."""
    below, value, above = quantiles.physical(normal + np.array([-1e-3, 0, 1e-3]))
    mean, std = float(quantiles.frozen.mean()), float(quantiles.frozen.std())
    by_std = value - mean
    by_mean = mean
    family = {"lognorm": "lognormal", "weibull_min": "weibull"}.get(quantiles.name)
    if family and np.isfinite(std):
        # These keep their lower bound and change shape. The others are shifted and stretched.
        lower = quantiles.parameters[1]
        laws = [Distribution(family, mean=mean, std=std * k, lower=lower) for k in (1.001, 0.999)]
        wider, narrower = (float(law.plain().quantiles().physical(normal)) for law in laws)
        by_std = (wider - narrower) / 0.002
        by_mean = mean * (value - lower - by_std) / (mean - lower)
    return -np.array([by_mean, by_std]) * 2e-3 / (above - below)
