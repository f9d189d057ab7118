"""Subset simulation with the true margin in place of the surrogate."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.special import chdtrc, ndtr

from freecad_tol.reliability.kriging.levels import descend

PROBLEMS = {
    "parabola": (2, lambda z: 5 - z[:, 1] - 0.2 * z[:, 0] ** 2, 1.91274e-5),
    "corner": (2, lambda z: 3 - z.min(axis=1), ndtr(-3) ** 2),
    "ball": (6, lambda z: 30 - (z**2).sum(axis=1), chdtrc(6, 30)),
    "plane": (20, lambda z: 4 - z.sum(axis=1) / np.sqrt(20), ndtr(-4)),
}


def repeat(problem, samples, runs):
    """The estimates and their stated errors, over the true probability."""
    dimension, margin, pf = PROBLEMS[problem]
    exact = SimpleNamespace(state=SimpleNamespace(dimension=dimension), worst=margin)
    populations = (descend(exact, np.random.default_rng(seed), samples) for seed in range(runs))
    tallies = [each.tally(margin(each.points)) for each in populations]
    return np.array([(tally.pf, tally.error) for tally in tallies]).T / pf


def test_even_steps_beat_the_error_of_independent_chains():
    found, stated = repeat("parabola", 10_000, 25)
    assert np.sqrt(np.mean((found - 1) ** 2)) < 0.8 * stated.mean()


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_stated_error_covers_the_true_one(problem):
    runs = 200
    found, stated = repeat(problem, 10_000, runs)
    covered = np.mean(abs(found - 1) <= 1.96 * stated)
    print(f"\n{problem}: bias {found.mean() - 1:.4f}, true cov {found.std():.3f},", end=" ")
    print(f"stated {stated.mean():.3f}, covered {covered:.3f}")
    assert abs(found.mean() - 1) <= 3 * found.std() / np.sqrt(runs)
    assert covered >= 0.9
