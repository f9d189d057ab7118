"""Subset simulation, and iSubset, whose first level lies outside a sphere known to be safe."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, chdtri

from ..errors import TolError
from ..geometry.arrays import Floats, Ints
from .estimate import Estimate
from .limit_state import LimitState
from .methods import check_held
from .monte_carlo import Count, normals
from .sampling import FailureSums, NotConverged, fails, log_interval, scores, spreads

# The conditional probability of each intermediate level.
_LEVEL = 0.1
# The descent stops once a level's probability is this small.
_DEEPEST = 1e-18
LEAST_BOUND = 1e-12
"""A search that finds no failure claims no bound lower than this."""


@dataclass(frozen=True, eq=False)
class Descent:
    """The result of one run of subset simulation."""

    estimate: Estimate
    failures: Floats
    """``(n, d)``, the last level's failures. Samples of one chain are next to each other."""
    margins: Floats
    """``(n, count)``, the margins of those failures."""
    stalled: bool
    """The margins went flat, or the calls ran out, before any failure."""


def subset(
    state: LimitState,
    seed: int = 0,
    samples: int | None = None,
    precision: float | None = None,
    radius: float = 0.0,
) -> Estimate:
    """Estimate the failure probability by subset simulation.

    ``pf`` is the product of the levels' conditional probabilities, each about 0.1, and the share of
    the last level that fails. ``samples`` is the size of a level. If it is left out, the run is
    repeated with larger levels until the coefficient of variation reaches ``precision``.

    A ``radius``, in standard deviations, gives iSubset: nothing may fail inside that sphere, the
    samples lie outside it, and ``pf`` has the further factor ``P(chi²_d > radius²)``.

    Au and Beck (2001), "Estimation of small failure probabilities in high dimensions by subset
    simulation", Probabilistic Engineering Mechanics 16(4).
    """
    if not 0 <= radius < 30:
        raise TolError(f"radius must be from 0 to 30 standard deviations, not {radius!r}.")
    most = 20_000_000 // state.dimension
    size = samples or min(10_000, most)
    if size < 100:
        raise TolError(f"Subset simulation needs at least 100 samples to a level, not {size}.")
    check_held(size, state.dimension, "Subset simulation")
    while True:
        z = outside_sphere(normals(seed, 0, size, state.dimension), radius)
        found = descend(state, np.random.default_rng([seed, 2, size]), z, state(z), radius).estimate
        if precision is None or found.is_upper_bound or found.cov <= precision:
            break
        size = int(1.3 * size * (found.cov / precision) ** 2)
        if samples or size > most:
            raise NotConverged(
                f"Subset simulation reached a precision of {found.cov:.2g}, not {precision:g}. "
                'Allow more samples, or use method="auto".'
            )
    if radius:
        note = f"It holds only if nothing fails within {radius:g} standard deviations."
        found = replace(found, notes=(*found.notes, note))
    return found


def outside_sphere(z: Floats, radius: float) -> Floats:
    """Move standard normal samples ``(n, d)`` along their rays to beyond ``radius``.

    The result has the standard normal distribution conditional on ``|z| > radius``.
    """
    if not radius:
        return z
    dimension, squares = z.shape[1], np.sum(z**2, axis=1)
    moved = chdtri(dimension, chdtrc(dimension, squares) * chdtrc(dimension, radius**2))
    return z * np.sqrt(moved / squares)[:, None]


def descend(
    state: LimitState,
    rng: np.random.Generator,
    z: Floats,
    margins: Floats,
    radius: float = 0.0,
    max_calls: float = math.inf,
) -> Descent:
    """Run subset simulation until a tenth of a level fails.

    ``z`` ``(n, d)`` is the first level, and ``margins`` ``(n, count)`` are its margins. If no
    failure is found, the estimate is an upper bound.
    """
    size, scale = len(z), spreads(margins)
    mass = float(chdtrc(state.dimension, radius**2))
    ancestors: Ints = np.arange(size)
    stride, levels, stalled, independent = 0.6, 1, False, 0.0
    while fails(margins).mean() < _LEVEL and mass > _DEEPEST:
        score = scores(margins, scale)
        threshold = np.sort(score)[int(_LEVEL * size)]
        seeds = np.flatnonzero(score < threshold)
        stalled = not len(seeds) or state.calls + size > max_calls
        if stalled or fails(margins[seeds]).all():
            break
        mass *= len(seeds) / size
        independent += 1 / len(seeds) - 1 / size
        z, margins, parents, stride = _grow(
            state, rng, z[seeds], margins[seeds], size, scale, threshold, radius, stride
        )
        ancestors = ancestors[seeds][parents]
        levels += 1
        state.done += (1 - state.done) * 0.08
    failed = fails(margins)
    if levels == 1 and not radius:
        tally = FailureSums()
        tally.add(margins, state.calls)
        found = tally.estimate("subset", state.calls)
    elif failed.any():
        pf = mass * float(failed.mean())
        # Families descended from different first samples are nearly independent, so their
        # shares of the failures measure the error, correlation between levels included.
        families = np.bincount(ancestors[failed], minlength=size) / failed.sum()
        independent += 1 / failed.sum() - 1 / size
        cov = math.sqrt(max(families @ families - 1 / size, independent))
        interval = log_interval(pf, cov)
        modes = tuple((margins[failed] < 0).mean(axis=0).tolist())
        history = ((state.calls, pf, *interval),)
        found = Estimate(pf, cov, interval, state.calls, "subset", history=history, modes=modes)
    else:
        reached = log_interval(mass, 3 * math.sqrt(independent))[1]
        bound = max(reached * Count(0, int(_LEVEL * size)).pf, LEAST_BOUND)
        note = (
            f"No failure was found in {levels} level(s) of subset simulation: this is an upper "
            "bound, which holds unless a failure region gives no warning in the margins."
        )
        found = Estimate(
            bound, math.nan, (0.0, bound), state.calls, "subset", is_upper_bound=True, notes=(note,)
        )
    found.extras["levels"] = levels
    return Descent(found, z[failed], margins[failed], stalled and not failed.any())


def _grow(
    state: LimitState,
    rng: np.random.Generator,
    z: Floats,
    margins: Floats,
    size: int,
    scale: Floats,
    threshold: float,
    radius: float,
    stride: float,
) -> tuple[Floats, Floats, Ints, float]:
    """Return ``size`` samples below the threshold, their margins, their seeds and the new stride.

    Each seed starts a Markov chain with the proposal ``sqrt(1 - stride²) z + stride * noise``. That
    preserves the standard normal distribution, so the acceptance rate does not fall with the
    dimension. The stride is adapted towards an acceptance rate of 0.4.
    """
    lengths = np.full(len(z), size // len(z))
    lengths[rng.choice(len(z), size % len(z), replace=False)] += 1
    first = np.cumsum(lengths) - lengths
    points, values = np.repeat(z, lengths, axis=0), np.repeat(margins, lengths, axis=0)
    for step in range(1, lengths.max()):
        rows = first[lengths > step] + step
        points[rows], values[rows] = points[rows - 1], values[rows - 1]
        noise = rng.standard_normal((len(rows), state.dimension))
        trial = math.sqrt(1 - stride**2) * points[rows] + stride * noise
        allowed = np.sum(trial**2, axis=1) >= radius**2
        trial, answers = trial[allowed], state(trial[allowed])
        kept = scores(answers, scale) < threshold
        points[rows[allowed][kept]], values[rows[allowed][kept]] = trial[kept], answers[kept]
        surplus = (kept.sum() - 0.4 * len(rows)) / max(len(rows), 20)
        stride = min(stride * math.exp(surplus / math.sqrt(step)), 1.0)
    return points, values, np.repeat(np.arange(len(z)), lengths), stride
