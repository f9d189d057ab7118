"""A run's settings, and the defect probability that they give on any model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats
from ..reliability.estimate import Estimate
from ..reliability.model import Model, failed
from ..reliability.monte_carlo import Count, monte_carlo, normals
from ..reliability.progress import Progress

MOST_SAMPLES = 20_000_000
PLAIN_SAMPLES = 100_000
_PLAIN_SECONDS = 20
_PRECISION = 0.03
_FAILURES_KEPT = 50
CONTRADICTED = "which contradicts this estimate"


@dataclass(frozen=True)
class Options:
    samples: int | None = None
    seed: int = 0
    method: str = "mc"
    precision: float | None = None
    target: float | None = None

    def __post_init__(self) -> None:
        from ..reliability.methods import METHODS

        if self.method not in METHODS:
            raise TolError(
                f"The study cannot run by method {self.method!r}. Use one of {', '.join(METHODS)}."
            )
        samples = 1 if self.samples is None else self.samples
        if not isinstance(samples, Integral) or not 1 <= int(samples) <= MOST_SAMPLES:
            raise TolError(
                f"The study's samples must be a whole number from 1 to {MOST_SAMPLES:,}."
            )
        if not isinstance(self.seed, Integral) or int(self.seed) < 0:
            raise TolError("The study's seed must be a whole number, zero or more.")
        for name, value in (("precision", self.precision), ("target", self.target)):
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < 1):
                raise TolError(f"The study's {name} must lie between 0 and 1, not {value!r}.")

    def plain_samples(self, cost: float) -> int:
        """How many plain samples give the statistics, for a model of ``cost`` seconds each."""
        affordable = _PLAIN_SECONDS / max(cost, 1e-9)
        if self.method == "mc":
            return int(self.samples or np.clip(30 * affordable, 100, PLAIN_SAMPLES))
        if self.method == "auto" and self.samples:
            return int(self.samples)
        return int(np.clip(affordable, 30, 20_000))


def plain_estimate(
    model: Model,
    samples: int,
    seed: int,
    observe: Callable[[int, Floats], None],
    progress: Progress,
) -> Estimate:
    """Plain Monte Carlo, with its convergence and the share of the failures at each limit."""
    broken: list[Floats] = []
    failures: list[Floats] = []
    outside: list[int] = []

    def watch(start: int, responses: Floats) -> None:
        observe(start, responses)
        failures.append(start + np.flatnonzero(failed(model, responses)))
        below, above = responses < model.lower, responses > model.upper
        rows = np.flatnonzero((below | above).any(axis=1))
        outside.extend(start + rows[: _FAILURES_KEPT - len(outside)])
        low, high = below.sum(axis=0), above.sum(axis=0)
        broken.append(np.r_[low[np.isfinite(model.lower)], high[np.isfinite(model.upper)]])

    count = monte_carlo(model, samples, seed, watch, progress)
    marks = np.unique(np.geomspace(min(100, samples), samples, 30).round().astype(int))
    so_far = np.searchsorted(np.concatenate(failures), marks)
    counts = [Count(int(k), int(n)) for k, n in zip(so_far, marks, strict=True)]
    return Estimate(
        count.pf,
        float(np.sqrt((1 - count.pf) / count.failures)) if count.failures else np.nan,
        count.interval,
        samples,
        "mc",
        is_upper_bound=count.failures == 0,
        history=tuple((each.samples, each.pf, *each.interval) for each in counts),
        modes=tuple(np.sum(broken, axis=0) / max(count.failures, 1)),
        extras={"failed_samples": [int(number) for number in outside]},
    )


def final_estimate(model: Model, plain: Estimate, options: Options, progress: Progress) -> Estimate:
    """``plain`` if that is what was asked for or is good enough, and otherwise a new estimate."""
    from ..reliability.methods import estimate

    limited = np.isfinite(model.lower).any() or np.isfinite(model.upper).any()
    if options.method == "mc" or model.dimension == 0 or not limited:
        return plain
    auto = options.method == "auto"
    if auto and plain.cov <= (options.precision or _PRECISION):
        return replace(
            plain, reason="Plain samples fail often enough to give the precision sought."
        )
    if auto and options.target and not plain.interval[0] <= options.target <= plain.interval[1]:
        return replace(plain, reason="Plain samples already show whether the target is met.")
    samples = None if auto else options.samples
    own = {"_failures": _failed_inputs(plain, int(options.seed), model.dimension)} if auto else {}
    # Another stream than the plain samples', so that the two check each other.
    found = estimate(
        model,
        options.method,
        int(options.seed) + 1,
        samples,
        options.precision,
        options.target,
        progress,
        **own,
    )
    notes = found.notes
    if _contradicts(plain, found):
        doubt = (
            f"The {plain.calls:,} plain samples give {plain.interval[0]:.2g} to "
            f"{plain.interval[1]:.2g}, {CONTRADICTED}. Do not rely on it: run "
            'with method="mc".'
        )
        notes += (doubt,)
    shift = tuple((row[0] + plain.calls, *row[1:]) for row in found.history)
    return replace(found, calls=found.calls + plain.calls, notes=notes, history=shift)


def _failed_inputs(plain: Estimate, seed: int, dimension: int) -> Floats:
    """``(n, d)``, the first plain samples that broke a limit."""
    numbers = np.array(plain.extras.get("failed_samples", ()), int)
    return np.array([normals(seed, n, n + 1, dimension) for n in numbers]).reshape(-1, dimension)


def _contradicts(plain: Estimate, found: Estimate) -> bool:
    """Whether the plain count would be a one-in-a-thousand event at the nearer end of ``found``."""
    from scipy.stats import binom

    failures = 0 if plain.is_upper_bound else round(plain.pf * plain.calls)
    low, high = np.where(np.isnan(found.interval), found.pf, found.interval)
    chance = min(binom.cdf(failures, plain.calls, low), binom.sf(failures - 1, plain.calls, high))
    return bool(chance < 1e-3)


def reported(estimate: Estimate, model: Model, names: Sequence[str]) -> dict[str, Any]:
    """The fields of a result that an estimate gives. ``names`` are the responses'."""
    limits = [f"{names[i]}: too low" for i in np.flatnonzero(np.isfinite(model.lower))]
    limits += [f"{names[i]}: too high" for i in np.flatnonzero(np.isfinite(model.upper))]
    modes = sorted(zip(estimate.modes, limits, strict=False), reverse=True)
    low, high = map(_number, estimate.interval)
    return {
        "pf": float(estimate.pf),
        "interval": None if low is None or high is None else (low, high),
        "is_upper_bound": bool(estimate.is_upper_bound),
        "method": estimate.method,
        "cov": _number(estimate.cov),
        "calls": int(estimate.calls),
        "reason": estimate.reason,
        "convergence": [[int(calls), *map(_number, rest)] for calls, *rest in estimate.history],
        "failure_modes": {name: float(share) for share, name in modes if share > 0},
    }


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
