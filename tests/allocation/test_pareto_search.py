"""NSGA-II, the hypervolume, TOPSIS and reforming, on problems with known answers."""

import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from freecad_tol.allocation import pareto_front, reform, topsis
from freecad_tol.allocation.hypervolume import hypervolume


def test_the_hypervolume_of_a_staircase():
    points = [(3, 1), (1, 3), (2, 2), (2, 2), (3, 3), (0, 5)]
    assert hypervolume(points, (4, 4)) == 1 + 2 + 3
    assert hypervolume([], (4, 4)) == 0


def test_a_constrained_front():
    """Deb's CONSTR, whose front is 7 / x - 9 up to x = 2 / 3 and then 1 / x."""

    def objectives(x):
        return np.column_stack([x[:, 0], (1 + x[:, 1]) / x[:, 0]])

    def violation(x):
        return np.maximum(6 - x[:, 1] - 9 * x[:, 0], 1 + x[:, 1] - 9 * x[:, 0])

    x, values = pareto_front(objectives, [0.1, 0], [1, 5], violation=violation, population=61)
    first, second = values.T
    assert len(x) == 61 and (violation(x) <= 1e-12).all() and (np.diff(first) > 0).all()
    assert first[[0, -1]] == pytest.approx([7 / 18, 1], abs=0.01)
    assert second == pytest.approx(np.maximum(7 / first - 9, 1 / first), rel=0.06)
    assert not len(pareto_front(objectives, [0.1, 0], [0.2, 1], violation=violation)[0])


def test_objectives_that_agree_leave_one_design():
    x, _ = pareto_front(lambda x: np.hstack([x, x]), [1], [2], population=20, generations=30)
    assert x.tolist() == [[1]]


def test_topsis_written_out():
    values = np.array([[1.0, 8], [2, 3], [5, 2]])
    weights = 1 - stats.entropy(values, base=3)
    shares = values / [8, 13] * np.sqrt(weights / weights.sum())
    best = np.linalg.norm(shares - shares[[0, 2], [0, 1]], axis=1)
    worst = np.linalg.norm(shares - shares[[2, 0], [0, 1]], axis=1)
    assert topsis(values) == pytest.approx(worst / (best + worst))
    assert topsis(values * [1000, 0.01]) == pytest.approx(topsis(values))
    assert topsis(values[:1]).tolist() == [1]


def stack(t):
    """The third tolerance is not in the stack."""
    sigmas = t * [1, 2, 0] / 3
    return stats.norm.sf(0.2 / np.linalg.norm(sigmas)), sigmas / np.linalg.norm(sigmas)


def test_reforming_stops_at_the_target_and_spares_what_does_not_matter():
    found = reform([1, 1, 1], stack, 1e-4, [0.01, 0.07, 0.01], 2)
    assert found.met and 0.97e-4 < stack(found.tolerances)[0] == found.pf <= 1e-4
    assert found.tolerances[1:].tolist() == [0.07, 1]
    assert reform(found.tolerances, stack, 1e-3, 0.01, 2).steps == 0


def test_reforming_says_when_it_cannot():
    found = reform([1, 1, 1], stack, 1e-4, 0.1, 2)
    assert not found.met and found.tolerances.tolist() == [0.1, 0.1, 1]


def test_the_package_loads_without_scipy():
    script = "import sys, freecad_tol.allocation.costs; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
