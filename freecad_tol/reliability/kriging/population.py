"""Weighted candidates, and the probability that their scores give."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtr

from ...geometry.arrays import Bools, Floats, Ints

SURE = 2.0
"""The U from which a sign is taken as known."""
MEMORY = 20_000_000
"""The most coordinates that a population holds."""


@dataclass(frozen=True)
class PopulationEstimate:
    """The failure probability that a surrogate predicts on a population, with its uncertainty."""

    pf: float
    low: float
    """The probability of the sure failures, whose score is ``-SURE`` or less (Beaurepaire 2018)."""
    high: float
    """The probability of all but the surely safe points, whose score is ``SURE`` or more."""
    error: float
    """The standard error of sampling."""
    resolution: float
    """The probability that one independent sample stands for."""

    @property
    def cov(self) -> float:
        return self.error / self.pf if self.pf else np.inf

    def interval(self, deviations: float = 1.959963985) -> tuple[float, float]:
        """The bounds, widened as by Clopper and Pearson for a count with the same error."""
        tail = float(ndtr(-deviations))
        if not self.pf:
            return 0.0, min(1.0, self.high - float(np.log(2 * tail)) * self.resolution)
        varies = self.pf < 1 - 1e-12 and self.error > 0
        size = self.pf * (1 - self.pf) / self.error**2 if varies else 1 / self.resolution
        low, high = min(self.low, 1.0) * size, min(self.high, 1.0) * size
        return (
            float(betaincinv(low, size - low + 1, tail)) if low else 0.0,
            float(betaincinv(high + 1, size - high, 1 - tail)) if high < size else 1.0,
        )


@dataclass(frozen=True, eq=False)
class Population:
    """Weighted points in standard normal space, for a surrogate to classify."""

    points: Floats
    """``(n, d)``."""
    weights: Floats
    """``(n,)``, the probability that each stands for."""
    draws: int
    """The independent samples behind the points, with those dropped as safe."""
    resolution: float
    roots: Ints | None = None
    """``(n,)``, the draw that each point descends from, if points share draws."""

    @classmethod
    def plain(cls, points: Floats, draws: int) -> Population:
        return cls(points, np.broadcast_to(1 / draws, len(points)), draws, 1 / draws)

    def thinned(self, stride: int) -> Population:
        if stride == 1:
            return self
        return Population(
            self.points[::stride],
            self.weights[::stride] * stride,
            max(1, self.draws // stride),
            self.resolution * stride,
            None if self.roots is None else self.roots[::stride],
        )

    def _mass(self, chosen: Bools) -> float:
        return min(1.0, float(self.weights[chosen].sum()))

    def tally(self, scores: Floats) -> PopulationEstimate:
        """Sum the weights by ``scores`` ``(n,)``, the signed U of ``Surrogate.scores``."""
        failing = scores < 0
        parts, pf = self.weights[failing], self._mass(failing)
        if self.roots is not None:
            parts = np.bincount(self.roots[failing], parts)
        error = float(np.sqrt(max(parts @ parts - pf**2 / self.draws, 0.0)))
        low, high = self._mass(scores <= -SURE), self._mass(scores < SURE)
        return PopulationEstimate(pf, low, high, error, self.resolution)
