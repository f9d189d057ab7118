"""What the sampling estimators share: scores, running sums and when to stop."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.special import bdtr, bdtrc

from ..errors import TolError
from ..geometry.arrays import Bools, Floats
from .estimate import Estimate
from .monte_carlo import Count

# The standard normal quantile of a two-sided 95 % interval.
Z95 = 1.959964
SURE = 1e-4
"""The risk taken at each look when a run stops early at a target."""
# The standard normal quantile with ``SURE`` above it.
_Z_SURE = 3.719


class NotConverged(TolError):
    """A method could not reach an answer, and so gives none."""


def fails(margins: Floats) -> Bools:
    """Return ``(n,)``, true for each row of ``margins`` ``(n, count)`` with a negative margin."""
    return np.asarray((margins < 0).any(axis=1))


def spreads(margins: Floats) -> Floats:
    """Return each margin's standard deviation ``(count,)``, or 1, so that units compare."""
    columns = (column[np.isfinite(column)] for column in margins.T)
    return np.array([(np.std(column) if len(column) else 0.0) or 1.0 for column in columns])


def scores(margins: Floats, scale: Floats) -> Floats:
    """Return each row's least scaled margin ``(n,)``, which is negative exactly where it fails."""
    worst = np.fmin.reduce(margins / scale, axis=1)
    return np.where(fails(margins), np.minimum(worst, -np.finfo(float).tiny), worst)


def log_interval(pf: float, cov: float) -> tuple[float, float]:
    """Return the lognormal 95 % interval ``pf * exp(±1.96 sqrt(ln(1 + cov²)))``, capped at 1."""
    factor = math.exp(Z95 * math.sqrt(math.log1p(cov**2)))
    return pf / factor, min(pf * factor, 1.0)


def block_size(dimension: int) -> int:
    """How many samples to hold in memory at once."""
    return int(np.clip(2_000_000 // max(dimension, 1), 256, 50_000))


def target_note(target: float, met: bool) -> str:
    return f"Stopped early: the target of {target:.3g} is surely {'met' if met else 'missed'}."


def stopped_early(found: Estimate) -> bool:
    return any(note.startswith("Stopped early") for note in found.notes)


@dataclass
class FailureSums:
    """Running sums over failures. Weights are likelihood ratios, or absent for plain samples."""

    samples: int = 0
    failures: int = 0
    total: float = 0.0
    squares: float = 0.0
    weighted: bool = False
    by_limit: Floats = field(default_factory=lambda: np.zeros(1))
    history: list[tuple[int, float, float, float]] = field(default_factory=list)

    def add(self, margins: Floats, calls: int, weights: Floats | None = None) -> None:
        """Add ``margins`` ``(n, count)``. ``weights`` has one value for each row that fails."""
        broken = margins[fails(margins)] < 0
        self.weighted = weights is not None
        weights = np.ones(len(broken)) if weights is None else weights
        self.samples += len(margins)
        self.failures += len(broken)
        self.total += float(weights.sum())
        self.squares += float(weights @ weights)
        self.by_limit = self.by_limit + weights @ broken
        if self.total or not self.weighted:
            self.history.append((calls, self.pf, *self.interval))

    @property
    def pf(self) -> float:
        if self.weighted:
            return min(self.total / self.samples, 1.0)
        return Count(self.failures, self.samples).pf

    @property
    def cov(self) -> float:
        """The coefficient of variation of ``pf``: ``sqrt(sum(w²) / sum(w)² - 1 / samples)``."""
        if not self.squares:
            return math.inf
        return math.sqrt(max(self.squares / self.total**2 - 1 / self.samples, 0.0))

    @property
    def interval(self) -> tuple[float, float]:
        if self.weighted:
            return log_interval(self.pf, self.cov)
        return Count(self.failures, self.samples).interval

    def settles(self, target: float | None) -> bool:
        """Whether the probability is surely on one side of the target."""
        if target is None or not self.samples:
            return False
        if self.weighted:
            return self.cov < 0.1 and abs(math.log(self.pf / target)) > _Z_SURE * self.cov
        k, n = self.failures, self.samples
        return bool(bdtr(k, n, target) < SURE or (k and bdtrc(k - 1, n, target) < SURE))

    def next_block(self, precision: float | None, limit: int, dimension: int) -> int:
        """Return how many samples to draw next, or 0 once ``precision`` or ``limit`` is reached."""
        wanted = max(self.samples // 2, 1000)
        if precision is not None and self.failures >= 30:
            if self.cov <= precision:
                return 0
            missing = self.samples * ((self.cov / precision) ** 2 - 1)
            wanted = min(wanted, int(missing) + self.samples // 20 + 1)
        return max(min(wanted, limit - self.samples, block_size(dimension)), 0)

    def estimate(self, method: str, calls: int, notes: tuple[str, ...] = ()) -> Estimate:
        if not self.failures:
            notes += (f"No failure in {self.samples:,} samples: this is a 95 % upper bound.",)
        return Estimate(
            self.pf,
            self.cov if self.failures else math.nan,
            self.interval,
            calls,
            method,
            is_upper_bound=not self.failures,
            notes=notes,
            history=tuple(self.history),
            modes=tuple((self.by_limit / self.total).tolist()) if self.total else (),
        )
