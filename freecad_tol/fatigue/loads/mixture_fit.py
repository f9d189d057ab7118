"""Gaussian-Weibull mixtures of rainflow matrices, by weighted expectation-maximisation.

In each component the mean is normal and the amplitude is Weibull (Echard 2012, eq. 1.28 to 1.31).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, gammaln

from ...errors import TolError
from ...geometry.arrays import Floats
from ..spectrum import Spectrum
from .records import COMPARED_POWER, normal_nodes

# The most components that a mixture may have.
MOST_COMPONENTS = 8
_LEAST_CYCLES = 10
"""The fewest cycles needed for each component."""
# The cycles are merged into at most this many cells for the fit.
_MOST_POINTS = 3000
# The range of a component's Weibull shape.
_SHAPES = (0.3, 100.0)
# The number of amplitude bands into which a component is discretised.
_BANDS = 40


class MixtureFit(NamedTuple):
    components: Floats
    """Rows of weight, Weibull shape and scale, and the means' mean and standard deviation."""
    log_likelihood: float
    bic: float


def fit_mixture(cycles: Spectrum, components: int | None = None) -> MixtureFit:
    """The best mixture by BIC, or that with so many ``components``. Counts are numbers seen."""
    amplitude, mean, count = _points(cycles)
    most = min(MOST_COMPONENTS, int(count.sum() // _LEAST_CYCLES), len(count) // 5)
    if most < (components or 1):
        raise TolError(
            f"A mixture needs {_LEAST_CYCLES} cycles of 5 sizes to a component, and there are "
            f"{count.sum():g} of {len(count)}. Give a longer history, or do without the mixture."
        )
    data = _Data(np.log(amplitude), mean, count, 1e-3 * float(amplitude.max()))
    fits = [data.climb(np.ones((1, len(count))), 200)]
    while len(fits) < (components or most):
        trials = [data.climb(start, 12) for start in data.splits(fits[-1].components)]
        best = max(trials, key=lambda fit: fit.log_likelihood)
        if not math.isfinite(best.log_likelihood):
            break
        fits.append(data.climb(data.expect(best.components)[0], 300))
        if not math.isfinite(fits[-1].log_likelihood):
            fits.pop()
            break
        if not components and min(fit.bic for fit in fits[-2:]) > min(fit.bic for fit in fits):
            break
    if components and len(fits) < components:
        raise TolError(f"The cycles support only {len(fits)} components. Ask for no more.")
    found = fits[-1] if components else min(fits, key=lambda fit: fit.bic)
    return found._replace(components=found.components[np.argsort(found.components[:, 2])])


def _points(cycles: Spectrum) -> tuple[Floats, Floats, Floats]:
    """The cycles, averaged in cells that are made no larger than their number demands."""
    kept = (cycles.amplitude > 0) & (cycles.count > 0)
    amplitude, mean, count = cycles.amplitude[kept], cycles.mean[kept], cycles.count[kept]
    logs, across = np.log(amplitude), (mean - mean.min()) / (np.ptp(mean) or 1)
    along = amplitude / amplitude.max() + 0.3 * (logs - logs.min()) / (np.ptp(logs) or 1)
    for cells in (1e6, 200, 140, 100, 70, 45):
        keys = np.floor(along * cells) * (cells + 1) + np.floor(across * cells)
        cell = np.unique(keys, return_inverse=True)[1]
        if cell.max() < _MOST_POINTS:
            break
    total: Floats = np.bincount(cell, count).astype(float)
    return (
        np.bincount(cell, count * amplitude) / total,
        np.bincount(cell, count * mean) / total,
        total,
    )


class _Data(NamedTuple):
    logs: Floats
    mean: Floats
    counts: Floats
    least_std: float

    def climb(self, belonging: Floats, steps: int) -> MixtureFit:
        """From each point's shares in the components, ``(components, points)``."""
        shape, before, total = None, -math.inf, self.counts.sum()
        for _ in range(steps):
            weights = belonging * self.counts
            if weights.sum(axis=1).min() < _LEAST_CYCLES / 2:
                return MixtureFit(np.empty((0, 5)), -math.inf, math.inf)
            components = self._maximise(weights, shape)
            shape = components[:, 1]
            belonging, likelihood = self.expect(components)
            if abs(likelihood - before) < 1e-6 * total:
                break
            before = likelihood
        free = 5 * len(components) - 1
        return MixtureFit(components, likelihood, free * math.log(total) - 2 * likelihood)

    def expect(self, components: Floats) -> tuple[Floats, float]:
        weight, shape, scale, centre, std = components.T[:, :, None]
        reduced = np.minimum(shape * (self.logs - np.log(scale)), 200)
        logs = reduced - np.exp(reduced) - self.logs - ((self.mean - centre) / std) ** 2 / 2
        logs += np.log(weight * shape / (std * math.sqrt(2 * math.pi)))
        top = logs.max(axis=0)
        densities = np.exp(np.maximum(logs - top, -600))
        total = densities.sum(axis=0)
        return densities / total, float(self.counts @ (top + np.log(total)))

    def _maximise(self, weights: Floats, shape: Floats | None) -> Floats:
        totals = weights.sum(axis=1)
        shares = weights / totals[:, None]
        centre, middle = shares @ self.mean, shares @ self.logs
        std = np.sqrt(np.sum(shares * (self.mean - centre[:, None]) ** 2, axis=1))
        offsets = self.logs - middle[:, None]
        steps = 1
        if shape is None:
            spread = np.sqrt(np.sum(shares * offsets**2, axis=1))
            shape, steps = np.clip(1.28 / np.maximum(spread, 1e-9), *_SHAPES), 4
        for step in range(steps + 1):  # Newton's method on the shape's likelihood equation.
            tilted = shares * np.exp(np.minimum(shape[:, None] * offsets, 200))
            mass = tilted.sum(axis=1)
            if step < steps:
                first, second = (np.sum(tilted * offsets**k, axis=1) / mass for k in (1, 2))
                move = (first - 1 / shape) / (np.maximum(second - first**2, 0) + shape**-2)
                shape = np.clip(np.clip(shape - move, shape / 2, shape * 2), *_SHAPES)
        scale = np.exp(middle + np.log(mass) / shape)
        return np.c_[totals / totals.sum(), shape, scale, centre, np.maximum(std, self.least_std)]

    def splits(self, components: Floats) -> list[Floats]:
        """Starts with one component more: each cut by amplitude, by mean, and round its mean."""
        belonging = self.expect(components)[0]
        starts = []
        for k, (_, _, scale, centre, std) in enumerate(components):
            off = self.mean - centre
            for side in (self.logs > math.log(scale), off > 0, np.abs(off) > std):
                part = belonging[k] * np.where(side, 0.98, 0.02)
                starts.append(np.vstack([np.delete(belonging, k, 0), part, belonging[k] - part]))
        return starts


def discretised(components: Floats, count: float, units: float) -> Spectrum:
    """``count`` cycles, in bands up to the amplitude met once in ``units`` times as many."""
    nodes, across = normal_nodes(5)
    rows = []
    for weight, shape, scale, centre, std in components:
        last = math.log(max(weight * count * units, 20))
        edges = np.r_[last * np.linspace(0, 1, _BANDS) ** min(shape, 4), np.inf]
        shares = -np.diff(np.exp(-edges))
        order = 1 + COMPARED_POWER / shape
        moments = np.maximum(-np.diff(gammaincc(order, edges)), 1e-300) / shares
        amplitudes = scale * np.exp((gammaln(order) + np.log(moments)) / COMPARED_POWER)
        counts = weight * count * np.outer(shares, across).ravel()
        rows.append([np.repeat(amplitudes, 5), np.tile(centre + std * nodes, _BANDS), counts])
    return Spectrum(*np.hstack(rows))
