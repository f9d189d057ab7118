"""The unknowns as one vector of lengths, and the derivatives of terms along it."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from .expressions import Term, Unknowns, evaluate

Values = dict[Term, Floats]
_EPSILON = float(np.finfo(float).eps)


def evaluate_all(terms: Iterable[Term], unknowns: Unknowns) -> Values:
    values = {term: evaluate(term, unknowns) for term in terms}
    for value in values.values():
        if not value.size:
            raise TolError("An association has a term with no points. Give each some points.")
        if not np.isfinite(value).all():
            raise TolError("An association met a value that is not a number. Check its points.")
    return values


class Chart:
    """Local coordinates for a step of all the unknowns, in mm.

    A rotation counts as the arc that it sweeps at the features' ``size``.
    """

    def __init__(self, unknowns: Unknowns, size: float) -> None:
        self.size = size
        self.owners = [(name, k) for name, ideal in unknowns.items() for k in range(ideal.freedoms)]
        self.is_turn = np.array(
            [k >= unknowns[name].freedoms - unknowns[name].turns for name, k in self.owners], bool
        )
        self.units = np.where(self.is_turn, 1 / size, 1.0)
        far = max(float(np.abs(getattr(i, "origin", 0.0)).max()) for i in unknowns.values())
        self.rounding = 16 * _EPSILON * (far + 4 * size)
        """The length that is lost in computing a distance."""
        self.probe = size * (_EPSILON * (1 + far / size)) ** (1 / 3)
        """The finite-difference step, in mm."""
        self.blur = 300 * (self.probe / size) ** 2
        """The share of a term's largest slope below which a slope may be rounding."""

    def moved(self, unknowns: Unknowns, step: Floats) -> Unknowns:
        """Return the unknowns after ``step`` ``(freedoms,)``."""
        result, first = dict(unknowns), 0
        step = step * self.units
        for name, ideal in unknowns.items():
            own = step[first : first + ideal.freedoms]
            if own.any():
                result[name] = ideal.moved(own)
            first += ideal.freedoms
        return result


class Derivatives:
    """Central differences of terms. ``slopes[term]`` is ``(freedoms, entries)``."""

    def __init__(self, chart: Chart, unknowns: Unknowns, values: Values) -> None:
        self.chart, self.unknowns, self.values = chart, unknowns, values
        self._probes = chart.probe * np.eye(len(chart.units))
        ahead = [chart.moved(unknowns, probe) for probe in self._probes]
        behind = [chart.moved(unknowns, -probe) for probe in self._probes]
        self._ahead = {term: [evaluate(term, u).ravel() for u in ahead] for term in values}
        self._behind = {term: [evaluate(term, u).ravel() for u in behind] for term in values}
        self.slopes: Values = {}
        self.gains: dict[Term, float] = {}
        """Each term's largest slope."""
        for term, value in values.items():
            slopes = np.empty((len(ahead), value.size))
            for k, row in enumerate(slopes):
                np.subtract(self._ahead[term][k], self._behind[term][k], out=row)
            largest = np.maximum(slopes.max(axis=1), -slopes.min(axis=1))
            if not np.isfinite(largest).all():
                raise TolError("An association met a value that is not a number. Check its terms.")
            felt = largest > chart.rounding
            slopes *= felt[:, None] / (2 * chart.probe)
            self.slopes[term] = slopes
            self.gains[term] = float((largest * felt).max()) / (2 * chart.probe)

    def predicted(self, step: Floats) -> Values:
        """Return the terms' values after ``step`` ``(freedoms,)``, to first order."""
        return {t: v + (step @ self.slopes[t]).reshape(v.shape) for t, v in self.values.items()}

    def curvature(self, weights: Values) -> Floats:
        """The Hessian of the sum of the terms' entries, each with its weight."""
        weights = {term: weight for term, weight in weights.items() if weight.any()}
        count = len(self._probes)
        ahead, behind, hessian = np.zeros(count), np.zeros(count), np.zeros((count, count))
        for term, weight in weights.items():
            here = self.values[term].ravel()
            ahead += [(there - here) @ weight for there in self._ahead[term]]
            behind += [(there - here) @ weight for there in self._behind[term]]
        for i, j in combinations(range(count), 2):
            moved = self.chart.moved(self.unknowns, self._probes[i] + self._probes[j])
            both = sum(
                (evaluate(t, moved) - self.values[t]).ravel() @ w for t, w in weights.items()
            )
            hessian[i, j] = hessian[j, i] = both - ahead[i] - ahead[j]
        return (hessian + np.diag(ahead + behind)) / self.chart.probe**2


def chart_for(unknowns: Unknowns, values: Values) -> Chart:
    """The chart whose size is the largest radius, or the longest lever that the terms show."""
    radius = max(abs(getattr(ideal, "radius", 0.0)) for ideal in unknowns.values())
    trial = Chart(unknowns, radius or 1.0)
    size = radius
    if trial.is_turn.any():
        for slopes in Derivatives(trial, unknowns, values).slopes.values():
            largest = np.abs(slopes).max(axis=1) / trial.units
            shift, turn = largest[~trial.is_turn].max(), largest[trial.is_turn].max()
            if shift > 1e-3:
                size = max(size, turn / max(shift, 0.5))
    if size < 1e-6:
        size = max([1e-3, *(float(np.abs(value).max()) for value in values.values())])
        size = max(size, 1.0)
    return Chart(unknowns, float(size))
