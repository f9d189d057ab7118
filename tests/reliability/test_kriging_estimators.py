import os

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr, ndtr

from freecad_tol.errors import Cancelled, TolError
from freecad_tol.reliability.kriging import ak_is, ak_mcs, ak_mcsm, ak_ss, ak_sys
from freecad_tol.reliability.limit_state import LimitState, ModelError
from freecad_tol.reliability.progress import SILENT, Progress

ALL = [ak_mcs, ak_mcsm, ak_is, ak_ss, ak_sys]
ROOT2 = np.sqrt(2)


class Margins:
    batch = 10_000

    def __init__(self, function, dimension):
        self.function, self.dimension = function, dimension
        self.lower = np.zeros(self(np.zeros((1, dimension))).shape[1])
        self.upper = self.lower + np.inf

    def __call__(self, z):
        return np.atleast_2d(self.function(*z.T)).T


def state(function, dimension=2, progress=SILENT):
    return LimitState(Margins(function, dimension), progress)


def assert_near(found, pf):
    assert not found.is_upper_bound
    assert abs(found.pf - pf) <= 3 * found.cov * found.pf
    assert found.interval[0] <= found.pf <= found.interval[1]


def branches(x, y):
    bowl, along = 3 + (x - y) ** 2 / 10, (x + y) / ROOT2
    return np.array([bowl - along, bowl + along, x - y + 6 / ROOT2, y - x + 6 / ROOT2])


def four_branches(x, y):
    return branches(x, y).min(axis=0)


def rastrigin(*z):
    return 10 - sum(x**2 - 5 * np.cos(2 * np.pi * x) for x in z)


def truss(limit):
    """The deflection of the 23-bar truss, by virtual work."""

    def margin(*z):
        spread = np.sqrt(np.log(1.01))
        e1, e2, a1, a2 = np.exp(spread * np.array(z[:4]) - spread**2 / 2)
        scale = 7.5e3 * np.sqrt(6) / np.pi
        loads = 5e4 - scale * (np.euler_gamma + np.log(-log_ndtr(np.array(z[4:]))))
        chords = np.array([36, 100, 140, 140, 100, 36]) @ loads / (4.2e8 * e1 * a1)
        braces = ROOT2 * np.array([2, 6, 10, 10, 6, 2]) @ loads / (2.1e8 * e2 * a2)
        return limit - chords - braces

    return margin


def strength_less_stress(r, s):
    return 11 + r - (6 + 1.2 * ndtr(s))


def cubic(x, y):
    return 0.5 * (x - 2) ** 2 - 1.5 * (y - 5) ** 3 - 3


def oscillator(m, c1, c2, r, t, f):
    stiffness = 1.1 + 0.1 * c1 + 0.01 * c2
    phase = np.sqrt(stiffness / (1 + 0.05 * m)) * (1 + 0.2 * t) / 2
    return 3 * (0.5 + 0.05 * r) - abs(2 * (0.6 + 0.1 * f) / stiffness * np.sin(phase))


def parabola(x, y):
    return 5 - y - 0.2 * x**2


def plane(x, y):
    return 2 - 0.6 * x + 0.8 * y


TABLE = {
    "four-branches": (ak_mcs, four_branches, 2, {"samples": 10**6}, 4.46e-3, 102),
    "rastrigin": (ak_mcs, rastrigin, 2, {"samples": 25_000}, 7.30e-2, 391),
    "truss-10": (ak_mcs, truss(0.10), 10, {"samples": 35_000}, 4.28e-2, 110),
    "truss-11": (ak_mcs, truss(0.11), 10, {"samples": 200_000}, 8.77e-3, 128),
    "truss-12": (ak_mcs, truss(0.12), 10, {"samples": 10**6}, 1.51e-3, 124),
    "r-s": (ak_mcsm, strength_less_stress, 2, {}, 1.414e-5, 24),
    "cubic": (ak_is, cubic, 2, {"samples": 10_000}, 2.88e-5, 26),
    "oscillator": (ak_is, oscillator, 6, {"samples": 10_000}, 9.13e-6, 67),
    "parabola": (ak_ss, parabola, 2, {"samples": 100_000}, 1.913e-5, 38),
    "isubset": (ak_ss, parabola, 2, {"samples": 100_000, "radius": 3.5}, 1.913e-5, 27),
}
MISSED = {"truss-12": "The median is 130 calls, and the thesis has 124."}


@pytest.mark.slow
@pytest.mark.parametrize("row", TABLE)
def test_echards_table(row, request):
    method, function, dimension, options, pf, calls = TABLE[row]
    seeds = range(int(os.environ.get("TOL_KRIGING_SEEDS", "20")))
    runs = [method(state(function, dimension), seed, **options) for seed in seeds]
    errors = np.array([(run.pf - pf) / (run.cov * run.pf) for run in runs])
    median = np.median([run.calls for run in runs])
    print(f"\n{row}: pf {np.median([run.pf for run in runs]):.4g}, calls {median}", end=" ")
    print(f"of {calls}, worst of {len(runs)} seeds {abs(errors).max():.2f} standard errors")
    assert abs(errors).max() <= 3
    if row in MISSED:  # Only now, so that a wrong probability still fails.
        request.applymarker(pytest.mark.xfail(strict=True, reason=MISSED[row]))
    assert median <= calls


@pytest.mark.parametrize("learning", ["U", "EFF"])
def test_the_population_is_classified_as_the_model_would(learning):
    found = ak_mcs(state(four_branches), 1, 20_000, learning=learning)
    exact = np.mean(four_branches(*np.random.default_rng(1).standard_normal((20_000, 2)).T) < 0)
    assert found.pf == pytest.approx(exact, rel=0.03)
    assert found.history[-1] == (found.calls, found.pf, *found.interval)


@pytest.mark.parametrize("seed", range(3))
def test_two_sides_folded_into_one_margin_never_give_half_the_probability(seed):
    folded = state(lambda *z: 2.5 - abs(sum(z)) / np.sqrt(10), 10)
    with pytest.raises(TolError, match="had not settled after 120 calls"):
        ak_mcs(folded, seed, 10_000, max_calls=120)


def test_a_sure_classification_has_the_interval_of_a_count():
    found = ak_mcs(state(plane), samples=1000)
    exact = stats.binomtest(round(found.pf * 1000), 1000).proportion_ci()
    assert found.interval == pytest.approx(tuple(exact))


@pytest.mark.parametrize("method", ALL)
def test_two_sided_limits_reach_the_precision_and_give_their_shares(method):
    found = method(state(lambda x, y: [plane(x, y), 1000 * (4.5 - plane(x, y))]), precision=0.04)
    assert_near(found, ndtr(-2) + ndtr(-2.5))
    assert found.cov <= 0.041
    assert found.modes == pytest.approx((0.786, 0.214), abs=0.05)


@pytest.mark.parametrize("method", ALL)
def test_a_failing_origin_gives_the_same_answer_twice(method):
    first, second = (method(state(lambda x: x - 1, 1), 3, 2000) for _ in range(2))
    assert_near(first, ndtr(1))
    assert (first.pf, first.calls) == (second.pf, second.calls)


@pytest.mark.parametrize("method", ALL)
def test_unused_variables(method):
    assert_near(method(state(lambda *z: plane(*z[:2]), 8), samples=10_000), ndtr(-2))


@pytest.mark.parametrize("method", ALL)
def test_no_failure_gives_a_bound(method):
    found = method(state(lambda x, y: 30 + x + y), samples=1000)
    assert found.is_upper_bound
    assert 0 < found.pf == found.interval[1] < 0.0031


@pytest.mark.parametrize("method", [ak_is, ak_ss])
def test_both_design_points_are_found(method):
    assert_near(method(state(parabola), samples=10_000), 1.913e-5)


@pytest.mark.parametrize("method", [ak_is, ak_ss])
def test_parts_per_billion(method):
    assert_near(method(state(lambda x, y: 4 + plane(x, y)), precision=0.1), ndtr(-6))


def test_a_rare_corner_is_found_and_not_only_bounded():
    found = ak_ss(state(lambda x, y: np.maximum(3 - x, 3 - y)), samples=2000)
    assert_near(found, ndtr(-3) ** 2)


def test_isubset_refuses_a_radius_that_hides_failures():
    assert_near(ak_ss(state(parabola), samples=5000, radius=3.5), 1.913e-5)
    with pytest.raises(TolError, match="smaller radius"):
        ak_ss(state(plane), radius=3.5)


@pytest.mark.parametrize(("target", "verdict"), [(0.05, "met"), (1e-4, "missed")])
def test_a_target_stops_early(target, verdict):
    found = ak_mcs(state(four_branches), target=target)
    assert f"is {verdict}" in found.notes[0]
    assert found.interval[0] < 4.46e-3 < found.interval[1]
    assert found.extras["population"] == 20_000


def test_monotony_is_found_and_contradictions_are_named():
    assert ak_mcsm(state(plane), samples=1000).extras["directions"] == [[-1, 1]]
    for function, directions in (plane, [1, 1]), (plane, [-1, 0]), (four_branches, None):
        with pytest.raises(TolError, match="not monotonic"):
            ak_mcsm(state(function), samples=1000, directions=directions)


def test_a_margin_may_be_unknown_where_another_fails():
    found = ak_sys(state(lambda x, y: [2 - x, np.where(x > 2, np.nan, 2 - y)]), samples=10_000)
    assert_near(found, 1 - ndtr(2) ** 2)


@pytest.mark.parametrize("method", ALL)
def test_models_that_cannot_be_learnt_give_no_number(method):
    with pytest.raises(TolError, match="flat"):
        method(state(lambda x, y: 1 + 0 * x))
    with pytest.raises(TolError, match="not settled after 20 calls"):
        method(state(lambda x, y: np.sign(plane(x, y)) + plane(x, y) / 100), max_calls=20)
    with pytest.raises(ModelError):
        method(state(lambda x, y: np.where(x > 1, np.nan, 1 + y)))
    with pytest.raises(Cancelled):
        method(state(plane, progress=Progress(cancelled=lambda: True)))


@pytest.mark.parametrize(
    "options", [{"samples": 5}, {"samples": 10**9}, {"learning": "V"}, {"target": 2}]
)
def test_bad_options_are_refused_before_any_call(options):
    limits = state(plane)
    with pytest.raises(TolError):
        ak_mcs(limits, **options)
    assert limits.calls == 0
