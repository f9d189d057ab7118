"""`auto` on the reference problems, and on limits made to mislead it."""

import re
from dataclasses import dataclass

import numpy as np
import pytest
from reliability_problems import CUBIC, PAIR, load_problems
from scipy import stats

from freecad_tol import Cancelled
from freecad_tol.reliability import NotConverged, failure_probability
from freecad_tol.reliability.methods import estimate
from freecad_tol.reliability.progress import Progress

tail = stats.norm.sf


@pytest.mark.slow
def test_the_reference_problems_and_their_coverage(reference_data):
    problems = load_problems(reference_data)
    covered = []
    for seed in range(-(-200 // len(problems))):
        for name, problem in problems.items():
            found = failure_probability(problem.g, problem.variables, seed=seed)
            assert found.pf == pytest.approx(problem.pf, rel=0.1), (name, seed)
            assert found.calls <= 1_000_000, (name, seed)
            covered.append(found.interval[0] <= problem.pf <= found.interval[1])
    assert np.mean(covered) >= 0.9


@pytest.mark.slow
def test_a_loose_precision_keeps_its_coverage(reference_data):
    covered = []
    for problem in load_problems(reference_data).values():
        for seed in range(13):
            found = failure_probability(problem.g, problem.variables, seed=seed, precision=0.1)
            assert found.cov <= 0.1
            covered.append(found.interval[0] <= problem.pf <= found.interval[1])
    assert np.mean(covered) >= 0.9


def test_a_loose_precision_takes_fewer_calls():
    fine, loose = (failure_probability(CUBIC.g, PAIR, precision=each) for each in (0.01, 0.1))
    assert loose.calls < fine.calls / 4
    assert loose.pf == pytest.approx(CUBIC.pf, rel=3.5 * loose.cov)


MISLEADING = {
    "a steep region behind a gentle one": (
        lambda x: np.minimum(5 - x[:, 0], 10 * (4.5 - x[:, 1])),
        30,
        tail(5) + tail(4.5),
    ),
    "a verdict with no slope": (lambda x: np.where(x.sum(axis=1) > 9, -1, 1), 4, tail(4.5)),
    "failure on every side": (lambda x: 30 - np.sum(x**2, axis=1), 3, stats.chi2.sf(30, 3)),
    "a small island": (
        lambda x: np.hypot(x[:, 0] - 3, x[:, 1] - 2) - 0.2,
        2,
        stats.ncx2.cdf(0.04, 2, 13),
    ),
    "parts per billion": (lambda x: 6 - np.abs(x[:, 0]), 3, 2 * tail(6)),
    "infinite margins": (lambda x: np.where(x[:, 0] > 4, -np.inf, 5 - x[:, 0]), 2, tail(4)),
}


@pytest.mark.parametrize("name", MISLEADING)
def test_a_misleading_limit(name):
    g, dimension, exact = MISLEADING[name]
    found = failure_probability(g, [stats.norm()] * dimension)
    assert found.pf == pytest.approx(exact, rel=0.04)
    assert found.cov <= 0.01 and found.calls <= 1_000_000
    assert found.history[-1][1:] == (found.pf, *found.interval)


@dataclass
class Seat:
    """A size plus the largest of four sign-free bumps, each spread over all 200 variables."""

    dimension = 200
    batch = 5000
    cost = 1e-3
    lower = np.array([-4.4])
    upper = np.array([6.2])
    axes = np.linalg.qr(np.random.default_rng(0).standard_normal((200, 5)))[0]

    def __call__(self, z):
        along = z @ self.axes
        return along[:, :1] + 0.8 * np.abs(along[:, 1:]).max(axis=1, keepdims=True)

    def gradients(self, z):
        bumps = z @ self.axes[:, 1:]
        top = np.abs(bumps).argmax(axis=1)
        signs = np.sign(bumps[np.arange(len(z)), top])
        return self(z), (self.axes[:, 0] + 0.8 * signs[:, None] * self.axes.T[1 + top])[:, None]


def test_kinks_and_even_effects_in_many_variables():
    edges = np.linspace(0, 9, 9001)
    mass, bump = np.diff((1 - 2 * tail(edges)) ** 4), 0.4 * (edges[1:] + edges[:-1])
    low, high = mass @ tail(4.4 + bump), mass @ tail(6.2 - bump)
    found = estimate(Seat())
    assert found.pf == pytest.approx(low + high, rel=3.5 * found.cov)
    assert found.modes == pytest.approx(np.array([low, high]) / (low + high), abs=0.01)
    assert found.cov <= 0.025
    assert 200 * found.calls < 1 / (found.pf * found.cov**2)


def test_the_choice_follows_rarity_and_cost():
    common = failure_probability(lambda x: 1 - x[:, 0], PAIR)
    rare = failure_probability(CUBIC.g, PAIR)
    costly = failure_probability(CUBIC.g, PAIR, cost=1.0)
    assert (common.method, rare.method, costly.method) == ("mc", "is", "ak-ss")
    assert "enough" in common.reason and "agrees" in rare.reason and "costly" in costly.reason
    assert costly.calls < 300 and costly.pf == pytest.approx(CUBIC.pf, rel=3.5 * costly.cov)


def test_a_costly_model_of_many_variables_gets_few_calls():
    found = failure_probability(lambda x: 4 - x.sum(axis=1) / 30**0.5, PAIR * 15, cost=0.05)
    assert found.calls <= 10_001 and found.pf == pytest.approx(tail(4), rel=3.5 * found.cov)


def test_a_costly_model_with_a_region_that_kriging_misses():
    def g(x):
        return np.minimum(4 - x[:, 0], 30 * (3.9 - x[:, 1:].sum(axis=1) / 5**0.5))

    exact = tail(4) + tail(3.9)
    assert failure_probability(g, PAIR * 3, "ak-ss", 1).interval[1] < 0.6 * exact
    found = failure_probability(g, PAIR * 3, seed=1, precision=0.1, cost=1.0)
    assert found.pf == pytest.approx(exact, rel=3.5 * found.cov)
    assert found.method == "is" and "took to be safe" in found.reason


def test_a_negligible_region_does_not_end_kriging():
    def g(x):
        return np.minimum(3 - x[:, 0], 30 * (4.8 - x[:, 1]))

    found = failure_probability(g, [stats.norm()] * 3, precision=0.1, cost=1.0)
    assert found.method == "ak-ss" and found.pf == pytest.approx(tail(3), rel=3.5 * found.cov)


def test_the_checks_teach_kriging_a_wavy_limit(reference_data):
    problem, rows = load_problems(reference_data)["RP53"], []

    def g(x):
        rows.append(len(x))
        return problem.g(x)

    found = failure_probability(g, problem.variables, precision=0.1, cost=1.0)
    assert found.method == "ak-ss" and found.calls == sum(rows) < 300
    assert found.pf == pytest.approx(problem.pf, rel=3.5 * found.cov)


@pytest.mark.slow
def test_kriging_is_given_up_early_on_a_noisy_model():
    def g(x):
        return 3.5 - x[:, 0] + 0.3 * np.sin(300 * x.sum(axis=1))

    found = failure_probability(g, [stats.norm()] * 3, cost=1.0)
    assert int(re.search(r"stopped learning after (\d+) calls", found.reason)[1]) < 300
    exact = np.mean(tail(3.5 + 0.3 * np.sin(np.arange(1000))))
    assert found.pf == pytest.approx(exact, rel=3.5 * found.cov)


def test_too_few_calls_for_the_precision_give_no_number():
    with pytest.raises(NotConverged, match="max_calls"):
        failure_probability(CUBIC.g, PAIR, precision=0.001, max_calls=20_000)


def test_progress_rises_and_a_run_can_be_cancelled():
    shares = []
    progress = Progress(lambda share, _: shares.append(share), lambda: len(shares) > 40)
    with pytest.raises(Cancelled):
        estimate(Seat(), progress=progress)
    assert shares == sorted(shares) and 0 < shares[-1] <= 1
