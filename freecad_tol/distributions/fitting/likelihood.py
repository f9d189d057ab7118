"""Maximum likelihood for many samples at once, which is what makes a bootstrap affordable.

Samples are the sorted rows of ``(B, n)``, scaled to about unit spread. A fit is scipy's shapes,
location and scale, each ``(B, 1)``. A fitted bound stays at least one expected gap, and half a
rounding step, clear of the values: at a value the likelihood can be infinite, and the fit would
call the next part impossible.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from ...geometry.arrays import Floats
from ..distribution import Distribution

Fit = tuple[Floats, ...]
_GOLDEN = (math.sqrt(5) - 1) / 2


class Scale(NamedTuple):
    """How values were standardised, and the step that they were rounded to, standardised too."""

    mean: float
    std: float
    step: float

    @property
    def zero(self) -> float:
        return -self.mean / self.std


class Family(NamedTuple):
    """A family that can be fitted: its scipy distribution, parameter count and fitter."""

    scipy: Any
    parameters: int
    fit: Callable[[Floats, Scale], Fit]
    law: Callable[..., Distribution]
    """Builds the ``Distribution`` from scipy's shapes, location and scale."""


def _mean(x: Floats) -> Floats:
    return x.mean(axis=1, keepdims=True)


def _normal(x: Floats) -> Fit:
    return _mean(x), x.std(axis=1, keepdims=True)


def _gumbel(x: Floats) -> Fit:
    least = x.min(axis=1, keepdims=True)
    y = x - least
    mean = _mean(y)
    scale = np.minimum(0.78 * y.std(axis=1, keepdims=True), mean)
    for _ in range(50):
        weights = np.exp(y / -scale)
        total, weighted = _mean(weights), weights * y
        first = _mean(weighted) / total
        step = (scale - mean + first) / (1 + (_mean(weighted * y) / total - first**2) / scale**2)
        scale = np.maximum(scale - step, scale / 4)
        if not np.any(np.abs(step) > 1e-5 * scale):
            break
    return least - scale * np.log(_mean(np.exp(y / -scale))), scale


def _gumbel_min(x: Floats) -> Fit:
    location, scale = _gumbel(-x)
    return -location, scale


# Each of these takes the values above a lower bound. It gives the mean log-likelihood, less a
# constant, then the shapes and the scale.
def _lognormal(y: Floats) -> Fit:
    centre, spread = _normal(np.log(y))
    return -centre - np.log(spread), spread, np.exp(centre)


def _weibull(y: Floats, least_shape: float = 0.0) -> Fit:
    logs = np.log(y)
    location, scale = _gumbel_min(logs)
    held = scale * least_shape > 1
    location, scale = np.where(held, np.log(_mean(y)), location), np.where(held, 1.0, scale)
    centre = _mean(logs)
    return (centre - location) / scale - centre - np.log(scale), 1 / scale, np.exp(location)


def _rayleigh(y: Floats) -> Fit:
    variance = _mean(y**2) / 2
    return _mean(np.log(y)) - np.log(variance), np.sqrt(variance)


def _gap(x: Floats, scale: Scale) -> Floats:
    return np.maximum((_mean(x) - x[:, :1]) / (x.shape[1] - 1), scale.step / 2)


def _best_distance(score: Callable[[Floats], Floats], least: Floats, most: float) -> Floats:
    """The distance ``(B, 1)`` with the highest score, by golden sections of its logarithm."""
    low, high = np.log(least), np.log(np.maximum(least, most))
    inner = low + _GOLDEN * (high - low)
    best = score(np.exp(inner))
    for _ in range(24 if len(least) == 1 else 12):
        trial = low + high - inner
        value = score(np.exp(trial))
        better = value > best
        inner, loser = np.where(better, trial, inner), np.where(better, inner, trial)
        best = np.where(better, value, best)
        low, high = np.where(loser < inner, loser, low), np.where(loser < inner, high, loser)
    return np.exp(inner)


def _from_zero(above: Callable[[Floats], Fit]) -> Callable[[Floats, Scale], Fit]:
    def fit(x: Floats, scale: Scale) -> Fit:
        _, *shapes, spread = above(np.maximum(x - scale.zero, scale.step / 2))
        return *shapes, np.full_like(spread, scale.zero), spread

    return fit


def _shifted(above: Callable[[Floats], Fit]) -> Callable[[Floats, Scale], Fit]:
    def fit(x: Floats, scale: Scale) -> Fit:
        y = x - x[:, :1]
        distance = _best_distance(lambda d: above(y + d)[0], _gap(x, scale), 200.0)
        _, *shapes, spread = above(y + distance)
        return *shapes, x[:, :1] - distance, spread

    return fit


def _exponential(x: Floats, scale: Scale) -> Fit:
    lower = x[:, :1] - _gap(x, scale)
    return lower, _mean(x) - lower


def _uniform(x: Floats, scale: Scale) -> Fit:
    span = x[:, -1:] - x[:, :1]
    gap = np.maximum(span / (x.shape[1] - 1), scale.step / 2)
    return x[:, :1] - gap, span + 2 * gap


def _triangular(x: Floats, scale: Scale) -> Fit:
    count, span = x.shape[1], x[:, -1:] - x[:, :1]

    def side(y: Floats) -> Floats:
        """The log-likelihood of the values up to each, were it the mode. The best is a value."""
        logs = np.log(y)
        return np.cumsum(logs, axis=1) - np.arange(1, count + 1) * logs

    def margin(y: Floats, opposite: Floats, other: Floats) -> Floats:
        fixed = side(opposite + other)[:, ::-1]

        def score(distance: Floats) -> Floats:
            best = (side(y + distance) + fixed).max(axis=1, keepdims=True)
            return best - count * np.log(span + distance + other)

        return _best_distance(score, _gap(y, scale), 5.0)

    rising, falling = x - x[:, :1], x[:, -1:] - x[:, ::-1]
    below = above = span / math.sqrt(2 * count)
    for _ in range(2):
        below = margin(rising, falling, above)
        above = margin(falling, rising, below)
    peak = (side(rising + below) + side(falling + above)[:, ::-1]).argmax(axis=1)
    width = span + below + above
    return (np.take_along_axis(rising, peak[:, None], 1) + below) / width, x[:, :1] - below, width


def _by_moments(name: str, family: Any) -> Callable[..., Distribution]:
    return lambda *fit: Distribution(name, mean=family.mean(*fit), std=family.std(*fit))


def _by_bound(name: str, family: Any) -> Callable[..., Distribution]:
    return lambda lower, scale: Distribution(name, mean=family.mean(lower, scale), lower=lower)


def _bound(lower: float) -> dict[str, float]:
    return {"lower": lower} if lower else {}


def _lognormal_law(shape: float, lower: float, scale: float) -> Distribution:
    mean = scale * math.exp(shape**2 / 2)
    std = mean * math.sqrt(math.expm1(shape**2))
    return Distribution("lognormal", _bound(lower), mean=lower + mean, std=std)


def _weibull_law(shape: float, lower: float, scale: float) -> Distribution:
    return Distribution("weibull", _bound(lower), shape=shape, scale=scale)


def _uniform_law(lower: float, width: float) -> Distribution:
    return Distribution("uniform", lower=lower, upper=lower + width)


def _triangular_law(peak: float, lower: float, width: float) -> Distribution:
    return Distribution("triangular", lower=lower, mode=lower + peak * width, upper=lower + width)


FITTERS = {
    "normal": Family(stats.norm, 2, lambda x, _: _normal(x), _by_moments("normal", stats.norm)),
    "lognormal": Family(stats.lognorm, 2, _from_zero(_lognormal), _lognormal_law),
    "weibull": Family(stats.weibull_min, 2, _from_zero(_weibull), _weibull_law),
    "gumbel": Family(
        stats.gumbel_r, 2, lambda x, _: _gumbel(x), _by_moments("gumbel", stats.gumbel_r)
    ),
    "gumbel_min": Family(
        stats.gumbel_l, 2, lambda x, _: _gumbel_min(x), _by_moments("gumbel_min", stats.gumbel_l)
    ),
    "uniform": Family(stats.uniform, 2, _uniform, _uniform_law),
    "exponential": Family(stats.expon, 2, _exponential, _by_bound("exponential", stats.expon)),
    "rayleigh": Family(
        stats.rayleigh, 2, _shifted(_rayleigh), _by_bound("rayleigh", stats.rayleigh)
    ),
    "triangular": Family(stats.triang, 3, _triangular, _triangular_law),
    "shifted_lognormal": Family(stats.lognorm, 3, _shifted(_lognormal), _lognormal_law),
    # Below a shape of 1 the density is infinite at the bound.
    "shifted_weibull": Family(
        stats.weibull_min, 3, _shifted(lambda y: _weibull(y, 1.0)), _weibull_law
    ),
}
FAMILIES = tuple(FITTERS)
