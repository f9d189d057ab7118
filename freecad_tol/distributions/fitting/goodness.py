"""Kolmogorov-Smirnov and Anderson-Darling tests that hold for fitted parameters."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats
from .likelihood import Family, Fit, Scale

# The tests use a random subset of this size if there are more values.
MOST_TESTED = 1000


def rounding_step(values: Floats) -> float:
    """The step of the grid that the values lie on; zero if none repeats or there is no grid."""
    gaps = np.diff(np.sort(values))
    distinct = gaps[gaps > 1e-13 * np.abs(values).max()]
    if 0 < len(distinct) < len(gaps):
        near = distinct[distinct < 20 * distinct.min()]
        for parts in range(1, 11):
            steps = near * parts / near.min()
            if np.abs(steps - np.round(steps)).max() < 0.05:
                return float(near.sum() / np.round(steps).sum())
    return 0.0


def statistics(family: Family, x: Floats, fit: Fit) -> Floats:
    """Kolmogorov-Smirnov's D and Anderson-Darling's A², ``(2, B)``, of sorted rows ``(B, n)``."""
    count = x.shape[1]
    below = family.scipy.cdf(x, *fit)
    middles = (np.arange(count) + 0.5) / count
    tails = np.log(np.maximum([below, family.scipy.sf(x, *fit)[:, ::-1]], 1e-300)).sum(axis=0)
    return np.array(
        [np.abs(below - middles).max(axis=1) + 0.5 / count, -count - 2 * tails @ middles]
    )


def goodness(
    family: Family, x: Floats, scale: Scale, bootstrap: int, seed: int
) -> tuple[Floats, Floats]:
    """Return the statistics ``[D, A²]`` and their p-values, for sorted standardised ``x`` ``(n,)``.

    The p-values come from a parametric bootstrap: ``(1 + worse) / (1 + bootstrap)``, where
    ``worse`` counts the samples whose statistic is at least the observed one. Each sample is drawn
    from the fit, rounded as the data were, and fitted again. Tables of critical values would assume
    known parameters, and accept far too much.
    """
    random = np.random.default_rng(seed)
    if len(x) > MOST_TESTED:
        x = np.sort(random.choice(x, MOST_TESTED, replace=False))
    fit = family.fit(x[None], scale)
    observed = statistics(family, x[None], fit)
    if not bootstrap or not np.isfinite(observed).all():
        return observed[:, 0], np.full(2, np.nan)
    worse = np.zeros(2)
    for done in range(0, bootstrap, 50):
        shares = np.sort(random.random((min(50, bootstrap - done), len(x))), axis=1)
        drawn = family.scipy.ppf(shares, *fit)
        if scale.step:
            drawn = x[0] + scale.step * np.round((drawn - x[0]) / scale.step)
        worse += (~(statistics(family, drawn, family.fit(drawn, scale)) < observed)).sum(axis=1)
    return observed[:, 0], (1 + worse) / (1 + bootstrap)
