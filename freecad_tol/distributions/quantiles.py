"""Distributions as rising maps from a standard normal variable, accurate in both far tails."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline
from scipy.special import log_ndtr, ndtr, ndtri

from ..geometry.arrays import Floats

_CORE = 5.0  # Within this many sigmas, a costly quantile function is interpolated.
_FURTHEST = 37.0  # Beyond it a tail's probability underflows.


def normal_mass(low: float, high: float) -> float:
    """The probability that a standard normal variable lies between two values."""
    return float(ndtr(-low) - ndtr(-high) if low > 0 else ndtr(high) - ndtr(low))


def truncate(z: Floats, low: float, high: float) -> Floats:
    """Map standard normal values to a standard normal truncated at ``low`` and ``high``."""
    mass = normal_mass(low, high)
    below, above = ndtr(low) + mass * ndtr(z), ndtr(-high) + mass * ndtr(-z)
    return np.clip(normal_score(below, above), low, high)


def normal_score(below: Floats, above: Floats) -> Floats:
    """Return the standard normal value that has the probabilities ``below`` and ``above``.

    It is computed from the smaller of the two, which keeps its digits.
    """
    return np.where(below < above, 1.0, -1.0) * ndtri(np.minimum(below, above))


def _triangular(z: Floats, mode: float) -> Floats:
    below = ndtr(z)
    return np.where(below < mode, np.sqrt(mode * below), 1 - np.sqrt((1 - mode) * ndtr(-z)))


# With location 0 and scale 1, by scipy's names.
_CLOSED: dict[str, Any] = {
    "norm": lambda z: z,
    "truncnorm": truncate,
    "halfnorm": lambda z: truncate(z, 0.0, np.inf),
    "lognorm": lambda z, s: np.exp(s * z),
    "uniform": ndtr,
    "triang": _triangular,
    "expon": lambda z: -log_ndtr(-z),
    "rayleigh": lambda z: np.sqrt(-2 * log_ndtr(-z)),
    "weibull_min": lambda z, c: (-log_ndtr(-z)) ** (1 / c),
    "weibull_max": lambda z, c: -((-log_ndtr(z)) ** (1 / c)),
    "gumbel_r": lambda z: -np.log(-log_ndtr(z)),
    "gumbel_l": lambda z: np.log(-log_ndtr(-z)),
}


def scipy_parameters(frozen: Any) -> tuple[str, tuple[float, ...]]:
    """Return the name, and the shapes, location and scale, of a continuous scipy distribution.

    The name is empty for anything that is not one of scipy's own.
    """
    family = getattr(frozen, "dist", None)
    if type(family).__module__ != "scipy.stats._continuous_distns" or family is None:
        return "", ()
    keys = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0.0, "scale": 1.0, **dict(zip(keys, frozen.args, strict=False)), **frozen.kwds}
    return family.name, tuple(float(given[key]) for key in keys)


class Quantiles:
    """The map between a standard normal variable and a frozen distribution."""

    def __init__(self, frozen: Any) -> None:
        self.frozen = frozen
        self.name, self.parameters = scipy_parameters(frozen)

    def physical(self, z: ArrayLike) -> Floats:
        """Return ``F^-1(Phi(z))`` in the shape of ``z``, where ``F`` is the distribution's CDF."""
        scores: Floats = np.asarray(z, dtype=float)
        if hasattr(self.frozen, "physical"):
            return self.frozen.physical(scores)
        if self.name != "norm":
            scores = np.clip(scores, -_FURTHEST, _FURTHEST)
        if self.name in _CLOSED:
            *shapes, location, scale = self.parameters
            return location + scale * _CLOSED[self.name](scores, *shapes)
        flat = scores.ravel()
        if self._spline is None:
            return self._exact(flat).reshape(scores.shape)
        values, far = self._spline(flat), np.abs(flat) > _CORE
        if far.any():
            values[far] = self._exact(flat[far])
        return values.reshape(scores.shape)

    def standard(self, values: ArrayLike) -> Floats:
        """The inverse of ``physical``; infinite outside the support."""
        return normal_score(self.frozen.cdf(values), self.frozen.sf(values))

    @cached_property
    def _spline(self) -> CubicSpline | None:
        """A spline of ``physical``, or None if it errs by over a billionth of the spread."""
        z = np.linspace(-_CORE, _CORE, 2001)
        values = self._exact(z)
        if not np.isfinite(values).all():
            return None
        spline = CubicSpline(z[::2], values[::2])
        allowed = 1e-9 * (values[1200] - values[800]) + 1e-14 * np.abs(values)
        # Near a bound a value must also be right beside its small distance from that bound.
        allowed = np.minimum(allowed, 1e-4 * np.gradient(values) + 1e-14 * np.abs(values))
        return spline if np.all(np.abs(spline(z) - values) <= allowed) else None

    def _exact(self, z: Floats) -> Floats:
        values, upper, tail = np.empty(len(z)), z > 0, ndtr(-np.abs(z))
        with np.errstate(all="ignore"):
            values[~upper] = self.frozen.ppf(tail[~upper])
            values[upper] = self.frozen.isf(tail[upper])
            far = np.flatnonzero(z > _CORE)
            if len(far) and self.name:
                # Many scipy distributions take isf(q) as ppf(1 - q), which loses the tail.
                lost = far[~(np.abs(self.frozen.sf(values[far]) / tail[far] - 1) < 1e-8)]
                if len(lost):
                    values[lost] = self._invert_upper_tail(tail[lost])
        return values

    def _invert_upper_tail(self, tail: Floats) -> Floats:
        middle, start = self.frozen.isf([0.5, ndtr(1 - _CORE)])
        low, high = np.full(len(tail), middle), np.full(len(tail), start)
        for _ in range(200):
            short = self.frozen.sf(high) > tail
            if not short.any():
                break
            low, high = np.where(short, high, low), np.where(short, 4 * high - 3 * middle, high)
        for _ in range(56):
            half = (low + high) / 2
            short = self.frozen.sf(half) > tail
            low, high = np.where(short, half, low), np.where(short, high, half)
        return low
