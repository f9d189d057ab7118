"""The extremes of responses along a free variable, from a few solves: Beaurepaire's inner loop.

The operating conditions follow a path, straight between a table's rows. Each response is taken as
a quadratic in the conditions, fitted to solves at points of that path.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist, pdist

from ..errors import TolError
from ..geometry.arrays import Floats, Ints

# How many well-spread points of the path the design is chosen from, at the least.
_CANDIDATES = 200


class Surface:
    """Quadratic response surfaces along ``path`` ``(p, c)``, the conditions row by row.

    ``design`` ``(r, c)`` holds the conditions to solve at, in the path's order: 1 row if none
    varies, 5 if they vary along one line, 9 in a plane and 15 in space. Every method takes the
    responses there, ``(r, k)``. One that is not finite at some row has NaN for all its results.
    """

    def __init__(self, path: ArrayLike) -> None:
        self.path = _checked(path)
        rows = _coordinates(self.path)
        halves = np.arange(2 * len(rows) - 1) / 2
        if not rows.shape[1]:
            self.design: Floats = self.path[:1].copy()
            self._along, self._misses = np.ones((len(halves), 1)), np.zeros((1, 1))
            return
        length = np.r_[0, np.cumsum(np.linalg.norm(np.diff(rows, axis=0), axis=1))]
        even = np.interp(np.linspace(0, length[-1], 257), length, np.arange(len(rows)))
        places = np.r_[halves, halves[:-1] + 0.25, even]
        points = _between(rows, places)
        terms = _quadratic(points)
        # Only the quadratics that differ on the path: two straight legs have five, not six.
        basis, sizes, _ = np.linalg.svd(terms, full_matrices=False)
        basis = basis[:, sizes > 1e-9 * sizes[0]] * math.sqrt(len(places))
        chosen = _choose(points, basis, math.ceil(1.5 * terms.shape[1]))
        chosen = chosen[np.argsort(places[chosen])]
        self.design = _between(self.path, places[chosen])
        self._along = basis[: len(halves)] @ np.linalg.pinv(basis[chosen])
        self._misses = np.eye(len(chosen))
        for row, index in enumerate(chosen):
            rest = chosen != index
            self._misses[row, rest] = -basis[index] @ np.linalg.pinv(basis[chosen[rest]])

    def extremes(self, responses: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Each response's lowest and highest value on the path, and its error, all ``(k,)``.

        The error is in the response's unit: the largest miss at a solve that is left out of the
        fit. Compare it with the distance from an extreme to its limit.
        """
        change, start = self._changes(responses)
        values, _ = self._peaks(change)
        errors = np.abs(self._misses @ change).max(axis=0)
        return start + values.min(axis=0), start + values.max(axis=0), errors

    def worst_at(self, responses: ArrayLike) -> tuple[Floats, Floats]:
        """Where each response is lowest and highest, in rows from 0: 2.5 is between 2 and 3."""
        change, start = self._changes(responses)
        values, places = self._peaks(change)
        each, unknown = np.arange(len(start)), 0 * start
        lowest, highest = values.argmin(axis=0), values.argmax(axis=0)
        return places[lowest, each] + unknown, places[highest, each] + unknown

    def r_squared(self, responses: ArrayLike) -> Floats:
        """The coefficient of determination for prediction ``(k,)``. A perfect fit has 1."""
        change, start = self._changes(responses)
        missed = ((self._misses @ change) ** 2).sum(axis=0)
        spread = len(change) * change.var(axis=0)
        varies = np.abs(change).max(axis=0) > 1e-12 * np.abs(start)
        return 1 - np.divide(missed, spread, out=0 * start, where=varies)

    def _changes(self, responses: ArrayLike) -> tuple[Floats, Floats]:
        values = np.asarray(responses, dtype=float)
        if values.ndim not in (1, 2) or len(values) != len(self.design):
            raise TolError(
                f"Give a row of responses for each of the design's {len(self.design)} rows, not "
                f"the shape {values.shape}."
            )
        values = values.reshape(len(values), -1)
        values = np.where(np.isfinite(values).all(axis=0), values, np.nan)
        return values - values[0], values[0]

    def _peaks(self, change: Floats) -> tuple[Floats, Floats]:
        """Values and places at the rows, and at the vertex of the parabola between each two."""
        values = self._along @ change
        first, middle, last = values[:-1:2], values[1::2], values[2::2]
        slope, bend = 4 * middle - 3 * first - last, 2 * (first + last) - 4 * middle
        share = np.divide(-slope, 2 * bend, out=np.zeros_like(bend), where=bend != 0).clip(0, 1)
        rows = np.arange(len(self.path))[:, None] + np.zeros(change.shape[1])
        vertices = first + share * (slope + share * bend)
        return np.vstack([values[::2], vertices]), np.vstack([rows, rows[:-1] + share])


def _checked(path: ArrayLike) -> Floats:
    try:
        table: Floats = np.array(path, dtype=float)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim not in (1, 2) or not table.size or not np.isfinite(table).all():
        raise TolError(
            "Give the conditions as a table of finite numbers, with a row for each place along "
            "the free variable and a column for each condition."
        )
    return table.reshape(len(table), -1)


def _coordinates(path: Floats) -> Floats:
    """The rows, free of units, in as few dimensions as they span."""
    spans = np.ptp(path, axis=0)
    varies = spans > 1e-12 * np.abs(path).max(axis=0)
    scaled = (path - path.mean(axis=0))[:, varies] / spans[varies]
    if not varies.any():
        return scaled
    _, sizes, axes = np.linalg.svd(scaled, full_matrices=False)
    return scaled @ axes[sizes > 1e-6 * sizes[0]].T


def _between(rows: Floats, places: Floats) -> Floats:
    return np.column_stack([np.interp(places, np.arange(len(rows)), each) for each in rows.T])


def _quadratic(points: Floats) -> Floats:
    padded = np.column_stack([np.ones(len(points)), points])
    first, second = np.triu_indices(padded.shape[1])
    return padded[:, first] * padded[:, second]


def _spread_out(points: Floats, count: int) -> Ints:
    """Up to ``count`` distinct points, each the farthest from those before it."""
    chosen = [int(np.linalg.norm(points - points.mean(axis=0), axis=1).argmax())]
    gaps = np.full(len(points), np.inf)
    while len(chosen) < count:
        gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
        if gaps.max() < 1e-9:
            break
        chosen.append(int((gaps > gaps.max() * (1 - 1e-9)).argmax()))
    return np.array(chosen)


def _choose(points: Floats, basis: Floats, count: int) -> Ints:
    """Points that cover the path, moved if need be until any one of them can be left out."""
    pool = _spread_out(points, max(_CANDIDATES, 2 * count))
    chosen = pool[:count].copy()
    unlike = _spread_out(basis, 4 * count)
    pool, spacing = np.union1d(pool, unlike), pdist(basis[unlike[:count]]).min()
    # Points keep apart, since a twin would hide the error of the one that is left out.
    for share in (0.6, 0.4, 0.4, 0.2, 0.1):
        inverse = np.linalg.inv(_information(basis[chosen]))
        variances = ((basis @ inverse) * basis).sum(axis=1)
        if variances[chosen].max() < 0.93 and variances.max() < 1.5:
            break
        for row in range(count):
            rest = np.delete(chosen, row)
            apart = cdist(basis[pool], basis[rest]).min(axis=1) >= share * spacing
            trials = np.r_[chosen[row], pool[apart]]
            merits = _merits(basis[rest], basis[trials])
            chosen[row] = trials[(merits > merits.max() - 1e-6).argmax()]
    return chosen


def _information(rows: Floats) -> Floats:
    return rows.T @ rows + 1e-8 * np.eye(rows.shape[1])


def _merits(rest: Floats, trials: Floats) -> Floats:
    """With each trial added: the mean log determinant of the designs that lack one point."""
    merits = np.zeros(len(trials))
    for row in range(len(rest)):
        inverse = np.linalg.inv(_information(np.delete(rest, row, axis=0)))
        merits += np.log1p(np.abs(((trials @ inverse) * trials).sum(axis=1)))
    return merits / len(rest)
