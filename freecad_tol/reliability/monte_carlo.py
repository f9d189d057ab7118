"""Plain Monte Carlo, in blocks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from ..geometry.arrays import Floats
from .model import Model, failed
from .progress import SILENT, Progress

_STREAM = 256
"""Samples to each random stream. Stored results name samples by number: never change it."""


def normals(seed: int, start: int, stop: int, dimension: int) -> Floats:
    """Return the standard normal samples ``(stop - start, dimension)`` of a seed, by number.

    A sample is the same however the run is divided into blocks.
    """
    first = start // _STREAM
    blocks = [
        np.random.default_rng([seed, stream]).standard_normal((_STREAM, dimension))
        for stream in range(first, -(-stop // _STREAM))
    ]
    return np.vstack(blocks)[start - first * _STREAM : stop - first * _STREAM]


@dataclass(frozen=True)
class Count:
    """A binomial count of failures among independent samples."""

    failures: int
    samples: int

    @property
    def interval(self) -> tuple[float, float]:
        """The Clopper-Pearson 95 % interval; one-sided when every sample fell the same way."""
        k, n = self.failures, self.samples
        if k == 0:
            return 0.0, 1 - 0.05 ** (1 / n)
        if k == n:
            return 0.05 ** (1 / n), 1.0
        return float(betaincinv(k, n - k + 1, 0.025)), float(betaincinv(k + 1, n - k, 0.975))

    @property
    def pf(self) -> float:
        """The share that failed or, if none did, the upper bound: never zero."""
        return self.failures / self.samples if self.failures else self.interval[1]


def monte_carlo(
    model: Model,
    samples: int,
    seed: int,
    observe: Callable[[int, Floats], None] | None = None,
    progress: Progress = SILENT,
) -> Count:
    """Count failures. ``observe`` is given each block's first sample number and its responses."""
    failures = 0
    for start in range(0, samples, model.batch):
        progress(start / samples, f"Sample {start:,} of {samples:,}")
        responses = model(normals(seed, start, min(start + model.batch, samples), model.dimension))
        failures += int(failed(model, responses).sum())
        if observe is not None:
            observe(start, responses)
    return Count(failures, samples)
