"""S-N fits against known curves, and against another optimiser on another likelihood."""

import json

import numpy as np
import pytest
from sn_tables import SCATTER, draw_tests, evolve, log_likelihood, truth

from freecad_tol.errors import TolError
from freecad_tol.exchange.tables.fatigue_tests import read_tests
from freecad_tol.fatigue import CurveFit, fit_curves
from freecad_tol.fatigue.curves.fit import maxima
from freecad_tol.fatigue.curves.likelihood import Tests as Specimens

TABLES = ["laminatepanel.csv", "pylife_fatigue-data-fractures.csv"]


def parameters(curve):
    knee = curve.knee or 3e5
    after = curve.slope_after or curve.slope_before
    return float(curve.strength(knee)), knee, curve.slope_before, after, curve.scatter


@pytest.mark.parametrize("double", [False, True])
@pytest.mark.parametrize("model", SCATTER)
def test_the_true_model_is_recovered_and_wins(model, double):
    tests = Specimens(*draw_tests(model, double, 1200, seed=1))
    assert tests.runout.mean() > 0.07
    found = maxima(tests, list(SCATTER), "none") + maxima(tests, list(SCATTER), 3e5)
    name, best, size = min(found, key=lambda fit: fit[2] * np.log(1200) - 2 * fit[1].value[0])
    assert (name, size) == (model, 3 + double)
    fitted = parameters(best.curve(name))
    assert fitted == pytest.approx(truth(model, double), rel=0.06)
    assert fitted[0] == pytest.approx(300, rel=0.01)
    assert best.value[0] == pytest.approx(log_likelihood(model, fitted, *tests), abs=1e-3)


@pytest.mark.parametrize("model", SCATTER)
def test_an_unknown_knee_is_found(model):
    ((_, best, _),) = maxima(Specimens(*draw_tests(model, True, 240, 2)), [model], "estimate")
    _, knee, *rest = parameters(best.curve(model))
    assert 2e5 < knee < 4.5e5
    assert rest == pytest.approx(truth(model, True)[2:], rel=0.15)


@pytest.mark.parametrize("table", TABLES)
def test_real_tables_fit_at_the_maximum(reference_data, table):
    tests = read_tests(reference_data / "fatigue" / table)[:3]
    for name, best, _ in maxima(Specimens(*tests), list(SCATTER), "none"):
        assert best.value[0] == pytest.approx(evolve(name, tests, None), abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("table", TABLES)
def test_real_tables_fit_two_slopes_at_the_maximum(reference_data, table):
    tests = read_tests(reference_data / "fatigue" / table)[:3]
    for fit in fit_curves(*tests, knee=1e6):
        assert fit.log_likelihood == pytest.approx(evolve(fit.curve.model, tests, 1e6), abs=1e-4)
    lives = np.sort(tests[1][~tests[2]])
    least = max(4, int(np.ceil(len(lives) / 10)))
    # The likelihood has a peak at each failure, so one population does not search all knees.
    edges = np.geomspace(lives[least - 1], lives[-least], 7)
    fits = fit_curves(*tests, knee="estimate")
    assert len(fits) == 3
    for fit in fits:
        found = max(evolve(fit.curve.model, tests, tuple(edges[k : k + 2])) for k in range(6))
        assert fit.log_likelihood == pytest.approx(found, abs=1e-4)


def test_fits_are_ranked_stored_and_warn():
    tests = draw_tests("esope2", False, 18, seed=3)
    fits = fit_curves(*tests)
    best = fits[0]
    assert [fit.aic for fit in fits] == sorted(fit.aic for fit in fits)
    assert best.aic == pytest.approx(2 * best.parameters - 2 * best.log_likelihood)
    assert best.bic - best.aic == pytest.approx(best.parameters * (np.log(18) - 2))
    for words in ("cannot tell this curve from", "differ in the tail", "the scatter is known to"):
        assert words in " ".join(best.warnings)
    assert "extrapolated" in best.curve.extrapolation(1e8)
    assert best.curve.extrapolation(1e6) is None
    assert CurveFit.from_plain(json.loads(json.dumps(best.plain()))).plain() == best.plain()
    by_p = fit_curves(*(column[::-1] for column in tests), knee="none", criterion="p-value")
    straight = [fit.p_value for fit in fits if fit.curve.knee is None]
    assert [fit.p_value for fit in by_p] == sorted(straight, reverse=True)


def test_a_straight_line_through_a_bent_table_is_rejected():
    (fit,) = fit_curves(*draw_tests("guede", True, 60, seed=1), model="Guédé", knee="none")
    assert fit.p_value <= 0.01
    assert "speak against" in fit.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("model", SCATTER)
def test_p_values_are_uniform_when_a_third_of_the_tests_run_out(model):
    values = []
    for seed in range(200):
        stress, cycles, _ = draw_tests(model, False, 42, seed)
        tests = stress, np.minimum(cycles, 1.2e6), cycles > 1.2e6
        values.append(fit_curves(*tests, model=model, knee="none")[0].p_value)
    assert 0.015 <= np.mean(np.array(values) <= 0.05) <= 0.09
    assert np.mean(values) == pytest.approx(0.5, abs=0.06)


STRESS = [300, 300, 250, 250, 200, 200]
CYCLES = [1e5, 2e5, 5e5, 9e5, 4e6, 7e6]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"runout": [True] * 6}, "All 6 tests are run-outs"),
        ({"stress": [300, 300.2, 299.9, 300, 300, 300]}, "All tests are at one stress level, 300"),
        ({"runout": [0, 0, 1, 1, 1, 1]}, "All failures are at one stress level"),
        ({"runout": [0, 0, 0, 0, 1, 1]}, "Too few tests: 4 broke"),
        ({"stress": [], "cycles": []}, "Too few tests: 0"),
        ({"cycles": CYCLES[::-1]}, "life rises with the stress"),
        ({"cycles": [1e6 * (s / 200) ** -5 for s in STRESS]}, "no scatter"),
        ({"cycles": [1e5, 2e5, 1.1e5, 2e5, 1.1e5, 2.1e5]}, "hardly depends"),
        ({"cycles": [*CYCLES[:5], np.nan]}, "Test 6: the number of cycles is nan"),
        ({"stress": [-300, *STRESS[1:]]}, "Test 1: the stress is -300"),
        ({"cycles": CYCLES[:5]}, "lists have 6, 5"),
        ({"runout": ["Failed"] * 6}, "True or False"),
        ({"knee": 1e7}, "6 failures before it and 0 after"),
        ({"knee": "estimate"}, "takes 4 stress levels"),
        ({"knee": "soon"}, "knee cannot be"),
        ({"model": "weibull"}, "not an S-N model"),
        ({"criterion": "r2"}, "Cannot rank"),
    ],
)
def test_tests_that_give_no_curve_name_the_cause(given, message):
    with pytest.raises(TolError, match=message):
        fit_curves(**{"stress": STRESS, "cycles": CYCLES} | given)
