"""How well an S-N curve fits its tests, by a bootstrap that stops and refits them as they were."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...geometry.arrays import Bools, Floats
from .likelihood import Maxima, Tests, climb, residuals

# The number of bootstrap samples.
REPLICATES = 199
# The probabilities at which the Anderson-Darling integral is evaluated.
_SHARES = special.ndtr(np.linspace(-2.5, 2.5, 21))
# The limit on cycles for a simulated test that no run-out stops.
_LONGEST = 1e30


def p_value(model: str, found: Maxima, tests: Tests) -> float:
    """Return the parametric bootstrap p-value of the fit's Anderson-Darling distance.

    It is ``(1 + worse) / (1 + replicates)``, where ``worse`` counts the simulated tables that lie
    at least as far from their own refitted curve. An estimated knee is held fixed in the refits,
    which errs towards a high value.
    """
    random = np.random.default_rng(0)
    order = np.lexsort(tests[::-1])  # So that the order of the rows does not matter.
    tests = Tests(*(column[order] for column in tests))
    shape = (REPLICATES, len(tests.stress))
    lives = np.maximum(found.curve(model).life(tests.stress, random.standard_normal(shape)), 1.0)
    limits = _limits(tests, random.random(shape))
    drawn = Tests(tests.stress, np.minimum(lives, limits), lives > limits)
    start, corner = (np.repeat(each, REPLICATES, axis=0) for each in found[:2])
    refitted = climb(model, start, corner, drawn, tolerance=1e-3)
    distances = _distance(model, refitted, drawn)
    # A refit that ran to the edge of the slopes allowed is still the best that there is.
    distances = distances[np.isfinite(distances)]
    return float((1 + (distances >= _distance(model, found, tests)).sum()) / (1 + len(distances)))


def _limits(tests: Tests, uniform: Floats) -> Floats:
    """When each test is stopped: a run-out as it was, a failure like a run-out that outlived it."""
    stops = np.append(np.sort(tests.cycles[tests.runout]), _LONGEST)
    first = np.searchsorted(stops, tests.cycles)
    chosen = first + (uniform * (len(stops) - 1 - first)).astype(int)
    return np.where(tests.runout, tests.cycles, stops[chosen])


def _distance(model: str, found: Maxima, tests: Tests) -> Floats:
    """Anderson and Darling's distance of the residuals from the normal distribution.

    It is summed over the whole table and its thirds by stress, so that it also feels a wrong bend
    or a wrong trend in the scatter. A run-out is spread over the lives that it might have had.
    """
    with np.errstate(all="ignore"):
        u, _ = residuals(model, *found[:2], np.log(tests.stress), np.log(tests.cycles))
    shares = special.ndtr(u)
    groups = _groups(tests.stress)
    total = np.zeros(len(u))
    for share in _SHARES:
        spread = np.maximum(share - shares, 0) / np.maximum(1 - shares, 1e-12)
        excess = (np.where(tests.runout, spread, shares <= share) - share) @ groups.T
        weight = np.exp(-(special.ndtri(share) ** 2) / 2) / (share * (1 - share))
        total += weight * (excess**2 / groups.sum(axis=1)).sum(axis=1)
    return np.where(np.isfinite(u).all(axis=1), total, np.nan)


def _groups(stress: Floats) -> Bools:
    ranked = np.sort(stress)
    middle = (np.searchsorted(ranked, stress) + np.searchsorted(ranked, stress, "right")) / 2
    third = (3 * middle / len(stress)).astype(int)
    return np.vstack([third >= 0, third == np.unique(third)[:, None]])
