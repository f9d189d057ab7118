"""Pearson's densities with mean 0, variance 1 and no negative skewness, accurate in both tails."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy import stats

from ..geometry.arrays import Floats

# The ten-point Gauss-Legendre rule on 0 to 1.
_NODES, _WEIGHTS = (leggauss(10)[0] + 1) / 2, leggauss(10)[1] / 2
# The log density below which ``exp`` underflows.
_UNDERFLOW = -745.0


class Density(Protocol):
    def pdf(self, x: Floats) -> Floats: ...
    def cdf(self, x: Floats) -> Floats: ...
    def sf(self, x: Floats) -> Floats: ...
    def support(self) -> tuple[float, float]: ...


class Equation(NamedTuple):
    """Pearson's equation, ``p'/p = -(slope x + linear) / (constant + linear x + square x²)``."""

    slope: float
    constant: float
    linear: float
    square: float

    @classmethod
    def of(cls, skewness: float, kurtosis: float) -> Equation:
        return cls(
            10 * kurtosis - 12 * skewness**2 - 18,
            4 * kurtosis - 3 * skewness**2,
            skewness * (kurtosis + 3),
            2 * (kurtosis - 3) - 3 * skewness**2,
        )

    @property
    def discriminant(self) -> float:
        return self.linear**2 - 4 * self.constant * self.square

    def support(self) -> tuple[float, float]:
        if self.discriminant <= 0:
            return -math.inf, math.inf
        half = (self.linear + math.sqrt(self.discriminant)) / 2
        return -self.constant / half, -half / self.square if self.square < 0 else math.inf

    def log_density_unbounded(self, x: Floats) -> Floats:
        """Return the log density of types IV and VII, up to a constant. It stays exact near V."""
        root, power = math.sqrt(-self.discriminant), self.slope / (2 * self.square)
        size = np.hypot(2 * self.square * x + self.linear, root) / math.hypot(self.linear, root)
        angle = np.arctan2(root * x, 2 * self.constant + self.linear * x)
        return 2 * self.linear * (power - 1) * angle / root - 2 * power * np.log(size)

    def log_density_near_normal(self, x: Floats) -> Floats:
        """Return the log density up to a constant, by quadrature. The poles must be far away."""
        end = x.clip(-50, 50)
        t = end[..., None] * _NODES
        rates = (self.slope * t + self.linear) / (
            self.constant + t * (self.linear + t * self.square)
        )
        return -end * (rates @ _WEIGHTS)


class Beta:
    """Types I and II. Each value is reckoned from the nearer end, which keeps its digits."""

    def __init__(self, near: float, far: float, start: float, scale: float) -> None:
        self._near, self._far, self._start, self._scale = near, far, start, scale

    def support(self) -> tuple[float, float]:
        return self._start, self._start + self._scale

    def _shares(self, x: Floats) -> tuple[Floats, Floats, Floats | float]:
        """The beta variable, 1 less it, and its slope."""
        start, end = self.support()
        return (x - start) / self._scale, (end - x) / self._scale, 1 / self._scale

    def _either(self, x: Floats, forward: str, backward: str) -> Floats:
        share, rest, _ = self._shares(x)
        values, low = np.empty(len(x)), share < rest
        values[low] = getattr(stats.beta, forward)(share[low], self._near, self._far)
        values[~low] = getattr(stats.beta, backward)(rest[~low], self._far, self._near)
        return values

    def pdf(self, x: Floats) -> Floats:
        start, end = self.support()
        values, inside = np.zeros(len(x)), (start < x) & (x < end)
        values[inside] = self._either(x[inside], "pdf", "pdf") * self._shares(x[inside])[2]
        return values

    def cdf(self, x: Floats) -> Floats:
        return self._either(x, "cdf", "sf")

    def sf(self, x: Floats) -> Floats:
        return self._either(x, "sf", "cdf")


class BetaPrime(Beta):
    """Type VI: the odds of a beta variable."""

    def support(self) -> tuple[float, float]:
        return self._start, math.inf

    def _shares(self, x: Floats) -> tuple[Floats, Floats, Floats | float]:
        odds = np.maximum(x - self._start, 0) / self._scale
        rest = 1 / (1 + odds)
        return odds * rest, rest, rest**2 / self._scale


class Tabulated:
    """A density known by its logarithm, integrated over ``asinh(x)`` from each end inwards."""

    def __init__(
        self, log_density: Callable[[Floats], Floats], reach: float, ends: tuple[float, float]
    ) -> None:
        self._log_density, self._ends = log_density, ends
        knots = np.arange(-reach, reach + 0.1, 0.25)
        for _ in range(50):
            logs = log_density(np.sinh(knots))
            steep = (np.abs(np.diff(logs)) > 3) & (np.maximum(logs[1:], logs[:-1]) > _UNDERFLOW)
            if not steep.any():
                break
            knots = np.union1d(knots, (knots[1:] + knots[:-1])[steep] / 2)
        masses = self._mass(knots[:-1], knots[1:])
        self._knots, self._total = knots, masses.sum()
        self._below = np.r_[0, np.cumsum(masses)]
        self._above = np.r_[np.cumsum(masses[::-1])[::-1], 0]

    def support(self) -> tuple[float, float]:
        return self._ends

    def _mass(self, low: Floats, high: Floats) -> Floats:
        u = low[:, None] + (high - low)[:, None] * _NODES
        return (np.exp(self._log_density(np.sinh(u))) * np.cosh(u)) @ _WEIGHTS * (high - low)

    def _tails(self, x: Floats) -> tuple[Floats, Floats]:
        u, upper = np.arcsinh(x), x > 0
        knot = np.searchsorted(self._knots, u).clip(1, len(self._knots) - 1) - 1 + upper
        whole = np.where(upper, self._above[knot], self._below[knot])
        tail = (whole + np.abs(self._mass(u, self._knots[knot]))) / self._total
        return np.where(upper, 1 - tail, tail), np.where(upper, tail, 1 - tail)

    def pdf(self, x: Floats) -> Floats:
        return np.exp(self._log_density(x)) / self._total

    def cdf(self, x: Floats) -> Floats:
        return self._tails(x)[0]

    def sf(self, x: Floats) -> Floats:
        return self._tails(x)[1]
