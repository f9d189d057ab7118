"""The sampling estimators, and the traps and bad input that every method must get past."""

import re
import subprocess
import sys

import numpy as np
import pytest
from reliability_problems import CUBIC, OSCILLATOR, PAIR, PARABOLA
from scipy import stats

from freecad_tol import TolError
from freecad_tol.reliability import ModelError, NotConverged, failure_probability

SAMPLING = ["auto", "mc", "is", "subset"]
EVERY = [*SAMPLING, "form", "sorm"]
SQUARE = [stats.uniform(-1, 2)] * 2


def assert_near(found, exact, cov):
    assert found.cov <= cov
    assert found.pf == pytest.approx(exact, rel=3.5 * found.cov)


@pytest.mark.parametrize("problem", [CUBIC, OSCILLATOR, PARABOLA])
@pytest.mark.parametrize(("method", "cov"), [("is", 0.04), ("subset", 0.15)])
def test_the_thesis_problems(problem, method, cov):
    assert_near(failure_probability(problem.g, problem.variables, method), problem.pf, cov)


def test_importance_sampling_finds_both_design_points():
    points = failure_probability(PARABOLA.g, PAIR, "is").design_points
    assert np.sort(points[:2, 0]) == pytest.approx([-(12.5**0.5), 12.5**0.5], abs=0.05)


def test_isubset_saves_levels():
    whole = failure_probability(PARABOLA.g, PAIR, "subset")
    outer = failure_probability(PARABOLA.g, PAIR, "subset", radius=3.5)
    assert_near(outer, PARABOLA.pf, 0.08)
    assert outer.calls < 0.7 * whole.calls


@pytest.mark.slow
def test_subset_intervals_cover():
    runs = [
        failure_probability(lambda x: 3.5 - x[:, 0], PAIR, "subset", seed, 2000)
        for seed in range(100)
    ]
    assert sum(run.interval[0] < stats.norm.sf(3.5) < run.interval[1] for run in runs) >= 88


def test_monotony_gives_the_plain_count_in_few_calls():
    def g(x):
        return 3 + x[:, 0] - x[:, 1] ** 3 / 4

    plain = failure_probability(g, PAIR, "mc", samples=20_000)
    quick = failure_probability(g, PAIR, "mc", samples=20_000, monotony=[1, -1])
    assert (quick.pf, quick.interval) == (plain.pf, plain.interval)
    assert quick.calls < 400


@pytest.mark.parametrize("method", EVERY)
def test_a_failing_origin(method):
    found = failure_probability(lambda x: x[:, 0] - 1, [stats.norm()], method)
    assert found.pf == pytest.approx(0.8413, abs=0.012)


@pytest.mark.parametrize("method", SAMPLING)
def test_a_wedge_with_its_tip_at_the_origin(method):
    found = failure_probability(lambda x: np.abs(x[:, 1]) - 0.2 * x[:, 0], SQUARE, method)
    assert_near(found, 0.05, 0.06)


@pytest.mark.parametrize(("method", "cov"), [("auto", 0.01), ("is", 0.04), ("subset", 0.15)])
def test_six_unused_variables(method, cov):
    assert_near(failure_probability(CUBIC.g, PAIR * 4, method), CUBIC.pf, cov)


def gives_nan(x):
    return np.where(x[:, 0] > 102, np.nan, 104 - x[:, 0])


def raises(x):
    if (x[:, 0] > 102).any():
        raise ArithmeticError("no mesh")
    return 104 - x[:, 0]


@pytest.mark.parametrize("g", [gives_nan, raises])
@pytest.mark.parametrize("method", EVERY)
def test_no_answer_is_reported_with_its_physical_input(g, method):
    with pytest.raises(ModelError) as caught:
        failure_probability(g, [stats.norm(100, 1)], method)
    assert float(re.search(r"x = \[([\d.]+)\]", str(caught.value))[1]) >= 102


@pytest.mark.parametrize("method", ["auto", "mc", "subset"])
@pytest.mark.parametrize("g", [lambda x: 3 - x.sum(axis=1), lambda x: np.ones(len(x))])
def test_no_failure_gives_a_bound(method, g):
    found = failure_probability(g, SQUARE, method)
    assert found.is_upper_bound and 0 < found.pf < 0.005
    assert found.interval == (0, found.pf)


def test_zero_is_a_failure():
    found = failure_probability(lambda x: np.maximum(x[:, 0], 0), PAIR, "mc")
    assert_near(found, 0.5, 0.01)


@pytest.mark.parametrize("method", SAMPLING)
def test_a_precision_is_reached_and_a_seed_repeats(method):
    def run(seed):
        return failure_probability(lambda x: 2.5 - x[:, 0], PAIR, method, seed, precision=0.03)

    assert_near(run(1), stats.norm.sf(2.5), 0.03)
    assert run(1).pf == run(1).pf != run(2).pf


@pytest.mark.parametrize("method", ["mc", "is", "subset"])
def test_a_missed_precision_gives_no_number(method):
    with pytest.raises(NotConverged, match="precision"):
        failure_probability(lambda x: 2 - x[:, 0], PAIR, method, samples=2000, precision=0.001)


@pytest.mark.parametrize("method", ["auto", "mc", "is"])
@pytest.mark.parametrize(("target", "verdict"), [(0.01, "met"), (1e-5, "missed")])
def test_a_target_stops_early(method, target, verdict):
    found = failure_probability(lambda x: 3 - x[:, 0], PAIR, method, target=target)
    assert found.calls < 10_000 and f"surely {verdict}" in found.notes[0]


def test_correlation():
    found = failure_probability(
        lambda x: 7 - x.sum(axis=1), PAIR, "is", correlation=[[1, 0.5], [0.5, 1]]
    )
    assert_near(found, stats.norm.sf(7 / 3**0.5), 0.04)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "magic"},
        {"seed": -1},
        {"samples": 0},
        {"samples": 2.5},
        {"precision": 0},
        {"precision": float("nan")},
        {"target": 2},
        {"radius": 3},
        {"cost": -1},
        {"max_calls": 10},
        {"method": "subset", "radius": -1},
        {"method": "mc", "monotony": [1]},
        {"method": "form", "starts": -1},
        {"g": None},
        {"g": lambda x: x[:, 0] > 3},
        {"g": lambda x: 1.0},
    ],
)
def test_bad_input_is_named(options):
    with pytest.raises(TolError, match=list(options)[-1]):
        failure_probability(**{"g": CUBIC.g, "variables": PAIR, **options})


def test_the_package_loads_lazily(project_root):
    script = "import sys; from freecad_tol import reliability; print('scipy' in sys.modules)"
    process = subprocess.run(
        [sys.executable, "-c", script], cwd=project_root, capture_output=True, text=True
    )
    assert process.stdout == "False\n", process.stderr


@pytest.mark.slow
def test_the_example(cli, project_root):
    process = cli("macro", project_root / "examples" / "rare_events.py")
    assert process.returncode == 0, process.stderr
    printed = float(re.search(r"auto +(\S+)", process.stdout)[1])
    assert printed == pytest.approx(2 * stats.norm.sf(0.3 / (3**0.5 * 0.1 / 3)), rel=0.05)


@pytest.mark.parametrize("signs", [[1, -1], [1, 1], [-1, 1], [1, 0]])
def test_wrong_signs_of_monotony_are_refused_or_noted(signs):
    try:
        found = failure_probability(
            lambda x: 4 + x[:, 0] - x[:, 1], PAIR, "mc", samples=5000, monotony=signs
        )
    except TolError as error:
        assert signs != [1, -1] and "not monotonic" in str(error)
    else:
        assert any("Correct the signs" in note for note in found.notes) == (signs != [1, -1])
