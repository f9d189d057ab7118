"""Fits against scipy's optimiser, and the tests of fit against their nominal level."""

import json

import numpy as np
import pytest
from scipy import stats

from freecad_tol.distributions.fitting import correlations, fit_column
from freecad_tol.errors import TolError

TRUE = {
    "normal": stats.norm(74.003, 0.011),
    "lognormal": stats.lognorm(0.5, 0, 2),
    "weibull": stats.weibull_min(8, 0, 10),
    "gumbel": stats.gumbel_r(74, 0.01),
    "gumbel_min": stats.gumbel_l(-1, 0.5),
    "uniform": stats.uniform(74, 0.03),
    "exponential": stats.expon(74, 0.01),
    "rayleigh": stats.rayleigh(74, 0.01),
    "triangular": stats.triang(0.4, 74, 0.05),
    "shifted_lognormal": stats.lognorm(0.7, 74, 0.01),
    "shifted_weibull": stats.weibull_min(1.4, 74, 0.01),
}


@pytest.mark.parametrize("name", TRUE)
def test_the_true_family_wins_at_its_maximum_likelihood(name):
    true = TRUE[name]
    values = true.rvs(2000, random_state=1)
    best = fit_column(values, "bic", bootstrap=0).candidates[0]
    assert best.family == name
    fitted = best.law.frozen()
    assert best.log_likelihood == pytest.approx(fitted.logpdf(values).sum(), abs=1e-5)
    fixed = {"floc": 0} if name in ("lognormal", "weibull") else {}
    guess = {"scale": true.args[-1]} | (fixed or {"loc": true.args[-2]})
    peer = true.dist.logpdf(values, *true.dist.fit(values, *true.args[:-2], **guess)).sum()
    # A bound held one gap clear of the values costs one unit of log-likelihood.
    assert best.log_likelihood > peer - {"uniform": 2, "exponential": 1}.get(name, 0) - 0.02


def test_scores_agree_with_scipy_and_do_not_depend_on_the_unit():
    values = TRUE["normal"].rvs(80, random_state=2)
    fit = fit_column(values, families=["normal"])
    best = fit.candidates[0]
    assert best.ks == pytest.approx(stats.kstest(values, fit.law.frozen().cdf).statistic)
    assert best.ad == pytest.approx(stats.anderson(values).statistic, abs=0.02)
    assert best.bic - best.aic == pytest.approx(2 * np.log(80) - 4)
    assert stats.linregress(*fit.qq()).slope == pytest.approx(1, abs=0.03)
    for name in ("shifted_weibull", "shifted_lognormal", "triangular"):
        mm, um = (fit_column(x, families=[name]) for x in (values, (values - 74) * 1e3))
        assert um.law.std == pytest.approx(1e3 * mm.law.std, rel=1e-4)
        assert um.candidates[0].ad_p == pytest.approx(mm.candidates[0].ad_p, abs=0.011)


@pytest.mark.parametrize(
    "name, digits",
    [("normal", 12), ("normal", 2)]
    + [pytest.param(name, 12, marks=pytest.mark.slow) for name in list(TRUE)[1:]],
)
def test_a_true_law_is_rejected_at_the_nominal_level(name, digits):
    samples = TRUE[name].rvs((150, 40), random_state=3).round(digits)
    fits = [fit_column(x, families=[name], bootstrap=19, seed=k) for k, x in enumerate(samples)]
    for test in ("ks_p", "ad_p"):
        rejected = sum(getattr(fit.candidates[0], test) <= 0.2 for fit in fits)
        assert stats.binomtest(rejected, len(fits), 0.2).pvalue > 1e-3, (test, rejected)


def test_ties_at_the_least_value_make_no_spike():
    values = np.repeat([74.000, 74.001, 74.002, 74.004, 74.009], [14, 6, 3, 1, 1])
    for candidate in fit_column(values, bootstrap=0).candidates:
        assert candidate.law.frozen().support()[0] <= 73.9995 + 1e-9
        assert candidate.log_likelihood < 25 * np.log(1 / 0.001)


@pytest.mark.parametrize(
    "values, message",
    [
        ([1.0], "too few"),
        ([1.0, 1.1], "too few"),
        ([74.003] * 40, "constant"),
        (TRUE["normal"].rvs(60, random_state=0).round(2), "rounded to 0.01"),
        (np.random.default_rng(0).normal([0, 12] * 40), "Nothing fits"),
        (np.r_[TRUE["normal"].rvs(40, random_state=0), 740.03], "Nothing fits"),
        (np.linspace(9.9, 10.1, 20), "one value in a million below"),
    ],
)
def test_warnings(values, message):
    fit = fit_column(values)
    assert message in " ".join(fit.warnings)
    assert (fit.law is None) == (len(set(values)) == 1)
    json.dumps(fit.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    "values, options, message",
    [
        ([], {}, "list of numbers"),
        ([1, np.nan], {}, "Measurement 2"),
        ([1, 2], {"criterion": "best"}, "aic or bic"),
        ([1, 2], {"families": ["beta"]}, "cannot be fitted"),
        ([-1, 2], {"families": ["lognormal"]}, "cannot give"),
    ],
)
def test_bad_input(values, options, message):
    with pytest.raises(TolError, match=message):
        fit_column(values, **options)


def test_correlations_pair_only_whole_columns():
    matrix = correlations({"a": [1, 2, 3], "b": [1, 3, 2], "short": [1, 2], "flat": [5, 5, 5]})
    assert matrix[0, :2] == pytest.approx([1, 0.5])
    assert np.isnan(matrix[0, 2:]).all()
