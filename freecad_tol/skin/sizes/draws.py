"""Sizes drawn from standard normal variables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr

from ...errors import TolError
from ...geometry.arrays import Floats
from ...gps.annotations import Size
from ...gps.features import Feature
from ...gps.size_distributions import SizeDistribution, size_distribution

# Each distribution of a size, in units of the half-width of its limits over Cp.
_SHAPES = {
    "normal": stats.norm(0, 1 / 3),
    "uniform": stats.uniform(-1, 2),
    "triangular": stats.triang(0.5, -1, 2),
}


@dataclass(frozen=True, eq=False)
class SizeDraw:
    """One feature's size: the diameter of its least-squares fit, or its mean width."""

    size: Size
    feature: Feature
    lower: float
    upper: float
    variable: int

    def from_normals(self, own: Floats, inspected: bool) -> Floats:
        """Return the sizes ``(N,)`` for this size's standard normal variable ``own`` ``(N,)``.

        It maps them by the inverse cumulative distribution. With ``inspected``, the distribution is
        truncated at the limits.
        """
        if self.size.law or self.size.mean_drift or self.size.sigma_drift:
            return self._law.values(own, inspected)
        mean = (self.lower + self.upper) / 2 + self.size.shift
        reach = (self.upper - self.lower) / 2 / self.size.cp
        if self.size.distribution == "normal" and not inspected:
            return mean + reach / 3 * own
        law = _SHAPES[self.size.distribution]
        low, high = 0.0, 1.0
        if inspected:
            low, high = law.cdf((np.array([self.lower, self.upper]) - mean) / reach)
        if high - low < 1e-6:
            raise TolError(
                f"{self.size.label}: no part passes inspection. Reduce the mean's shift."
            )
        return mean + reach * law.ppf(low + (high - low) * ndtr(own))

    @property
    def distribution(self) -> Any:
        """The frozen distribution of the sizes as made, before any inspection."""
        return self._law.quantiles.frozen

    @cached_property
    def _law(self) -> SizeDistribution:
        return size_distribution(self.size, self.feature, self.lower, self.upper)

    def inside(self, sizes: Floats, least: Floats, most: Floats) -> Floats:
        """Return ``sizes`` ``(N,)`` squeezed into the part of their limits that form leaves.

        ``least <= 0 <= most``, each ``(N,)``, are the extreme local sizes less the mean size, as
        material gained.
        """
        width = self.upper - self.lower
        room = np.maximum(width - (most - least), 0) / width
        back = (least + most) / 2 * (1 if self.feature.external else -1)
        middle = (self.lower + self.upper) / 2
        if self.size.law:
            # Measured sizes are facts: one moves only if it is within limits and its form is not.
            fitted = np.clip(sizes, *(middle - back + k * room * width / 2 for k in (-1, 1)))
            return np.where((sizes < self.lower) | (sizes > self.upper), sizes, fitted)
        return middle - back + room * (sizes - middle)

    @property
    def gain_limits(self) -> tuple[float, float]:
        """The least and the most material that the feature may gain on its model's size."""
        lower, upper = self.lower - self.feature.size, self.upper - self.feature.size
        return (lower, upper) if self.feature.external else (-upper, -lower)

    def excess(self, least: Floats, most: Floats) -> Floats:
        """How far a feature that has gained between ``least`` and ``most`` is beyond its limits."""
        lower, upper = self.gain_limits
        return np.maximum(lower - least, most - upper)

    def bonus(self, sizes: Floats, modifier: str) -> Floats:
        """How far each size has left its maximum (M) or least (L) material limit."""
        from_upper = self.feature.external == (modifier == "M")
        gained = self.upper - sizes if from_upper else sizes - self.lower
        return np.clip(gained, 0, self.upper - self.lower)
