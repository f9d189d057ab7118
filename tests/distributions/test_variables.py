"""Distributions, drift and correlation, against closed forms and quadrature."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from freecad_tol.distributions.distribution import Distribution, parse_distribution
from freecad_tol.distributions.families import FAMILIES
from freecad_tol.distributions.joint import JointDistribution
from freecad_tol.distributions.nataf import nataf_matrix
from freecad_tol.distributions.quantiles import Quantiles
from freecad_tol.errors import TolError

Z = np.linspace(-9, 9, 3601)
WEIGHTS = stats.norm.pdf(Z) / stats.norm.pdf(Z).sum()
NORMALS = [stats.norm()] * 3


@pytest.mark.parametrize("mean, std", [(74.003, 0.011), (2.0, 0.5)])
@pytest.mark.parametrize("name", FAMILIES)
def test_mean_and_std_are_the_variables_own(name, mean, std):
    bounds = {"lower": mean - 2 * std, "upper": mean + 3 * std}
    law = Distribution(
        name, bounds if name in ("beta", "truncated_normal") else {}, mean=mean, std=std
    )
    values = JointDistribution([law]).physical(Z[:, None])[:, 0]
    assert abs(values @ WEIGHTS - mean) < 1e-6 * std
    assert math.sqrt((values - mean) ** 2 @ WEIGHTS) == pytest.approx(std, rel=1e-6)
    assert values[1200:2400] == pytest.approx(law.frozen().ppf(stats.norm.cdf(Z[1200:2400])))
    assert Distribution(*json.loads(json.dumps([law.name, law.parameters]))) == law


@pytest.mark.parametrize(
    "text, below, above",
    [
        ("exponential(mean=2)", lambda x: -np.expm1(-x / 2), lambda x: np.exp(-x / 2)),
        ("weibull(shape=3, scale=1)", lambda x: -np.expm1(-(x**3)), lambda x: np.exp(-(x**3))),
        ("rayleigh(scale=1)", lambda x: -np.expm1(-x * x / 2), lambda x: np.exp(-x * x / 2)),
        ("gumbel_r()", lambda x: np.exp(-np.exp(-x)), lambda x: -np.expm1(-np.exp(-x))),
        ("gamma(a=3)", lambda x: special.gammainc(3, x), lambda x: special.gammaincc(3, x)),
        ("scipy.stats.pareto(b=1, loc=-1)", None, lambda x: 1 / (1 + x)),
        ("truncated_normal(mu=0, sigma=1, lower=0)", None, lambda x: 2 * special.ndtr(-x)),
        ("halfnorm()", None, lambda x: 2 * special.ndtr(-x)),
    ],
)
def test_both_far_tails(text, below, above):
    z = np.array([[1.234], [4.321], [6], [8], [10]])
    tail, joint = special.ndtr(-z), JointDistribution([text])
    np.testing.assert_allclose(above(joint.physical(z)), tail, rtol=1e-6)
    if below:
        np.testing.assert_allclose(below(joint.physical(-z)), tail, rtol=1e-6)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.floats(-1e20, 1e20), st.floats(1e-20, 1e20))
def test_text_is_lossless(mean, std):
    law = Distribution("normal", std=std, mean=mean)
    assert dict(parse_distribution(str(law)).parameters) == {"mean": mean, "std": std}
    assert hash(parse_distribution(str(law))) == hash(law)


@pytest.mark.parametrize(
    "text, message",
    [
        ("normal(10, 1)", "a name"),
        ("normal(mean=1+1, std=1)", "cannot read"),
        ("normal(mean=1,5, std=1)", "decimal point"),
        ("normal(mean=1, std=0)", "std above zero"),
        ("normal(mean=inf, std=1)", "finite mean"),
        ("normal(mean=1, mean=2, std=1)", "twice"),
        ("weibul(mean=1, std=1)", "Did you mean weibull"),
        ("weibull(mean=1)", "mean=, std="),
        ("lognormal(mean=-1, std=1)", "mean between"),
        ("uniform(lower=2, upper=1)", "below the upper"),
        ("beta(mean=0.5, std=0.6)", "smaller std"),
        ("truncated_normal(mean=0, std=0.7, lower=-1, upper=1)", "smaller std"),
        ("gamma(a=-1)", "does not exist"),
        ("describe()", "not a distribution"),
        ("cauchy(mean_drift=1)", "no finite variance"),
        ("normal(mean=1, std=1, sigma_drift=20)", "fraction"),
    ],
)
def test_bad_text_is_named(text, message):
    with pytest.raises(TolError, match=message):
        parse_distribution(text)


@pytest.mark.parametrize("drift", [0.001, 0.4, 3.0])
def test_a_drifting_mean_against_closed_forms(drift):
    z = np.linspace(-7, 7, 29)
    normal = Distribution("normal", mean=74, std=1, mean_drift=drift).plain().quantiles()
    assert normal.physical(z) == pytest.approx(74 + math.hypot(1, drift) * z, abs=1e-5)
    x = (
        Distribution("uniform", lower=-1, upper=1, mean_drift=drift)
        .plain()
        .quantiles()
        .physical(z[:15])
    )

    def ramp(t):
        return t * stats.norm.cdf(t) + stats.norm.pdf(t)

    below = drift / 2 * (ramp((x + 1) / drift) - ramp((x - 1) / drift))
    np.testing.assert_allclose(below, stats.norm.cdf(z[:15]), rtol=5e-3)


def test_a_drifting_sigma_against_quadrature():
    law = Distribution("normal", mean=10, std=0.02, mean_drift=0.005, sigma_drift=0.3)
    sigma = Distribution("lognormal", mean=0.02, std=0.006).frozen()
    joint = pickle.loads(pickle.dumps(JointDistribution([law])))
    for z in (1.0, 4.75, 6.0):
        reach = joint.physical([[z]]).item() - 10
        s = np.linspace(1e-4, 0.3, 6000)
        tail = integrate.trapezoid(sigma.pdf(s) * stats.norm.sf(reach / np.hypot(s, 0.005)), s)
        assert tail == pytest.approx(stats.norm.sf(z), rel=1e-3)
    values = Quantiles(law.frozen()).physical(Z)
    assert math.sqrt((values - 10) ** 2 @ WEIGHTS) == pytest.approx(law.std, rel=1e-4)


@pytest.mark.parametrize("rho", [-0.4, 0.3, 0.9])
def test_nataf_against_closed_forms(rho):
    wanted = [[1, rho], [rho, 1]]
    found = nataf_matrix([stats.uniform(), stats.uniform(3, 2)], wanted)[0, 1]
    assert found == pytest.approx(2 * math.sin(math.pi * rho / 6), abs=1e-9)
    found = nataf_matrix([stats.lognorm(0.5), stats.lognorm(0.8)], wanted)[0, 1]
    spreads = math.sqrt(math.expm1(0.25) * math.expm1(0.64))
    assert found == pytest.approx(math.log1p(rho * spreads) / 0.4, abs=1e-9)


@pytest.mark.parametrize(
    "variables, matrix, message",
    [
        (NORMALS[:2], [[1, 0.2], [0.3, 1]], "not symmetric: variable 1 and variable 2"),
        (NORMALS, [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]], "not positive definite"),
        (NORMALS[:2], [[1, 1], [1, 1]], "follows exactly"),
        (NORMALS[:2], [[4, 1], [1, 4]], "not covariances"),
        (NORMALS[:2], [[1, np.nan], [np.nan, 1]], "from -1 to 1"),
        (NORMALS, np.eye(2), "3 by 3"),
        ([stats.expon()] * 2, [[1, -0.7], [-0.7, 1]], "not attainable.*-0.6449"),
        ([stats.expon()] * 3, 1.45 * np.eye(3) - 0.45, "not attainable together"),
        ([stats.norm(), stats.cauchy()], [[1, 0.5], [0.5, 1]], "variable 2 has no finite"),
        ([stats.norm(0, -1)], None, "variable 1 is not one distribution"),
    ],
)
def test_bad_correlations_are_named(variables, matrix, message):
    with pytest.raises(TolError, match=message):
        JointDistribution(variables, matrix)


def test_truncation_keeps_each_law_and_independent_variables():
    place = np.linspace(0, 1, 30)
    matrix = np.eye(31)
    matrix[1:, 1:] = np.exp(-((place[:, None] - place) ** 2) / 0.2)
    joint = JointDistribution([stats.norm()] * 31, matrix, keep=0.95)
    shares = np.cumsum(np.linalg.eigvalsh(matrix[1:, 1:])[::-1]) / 30
    assert joint.dimension == 2 + np.searchsorted(shares, 0.95)
    factor = joint.physical(np.eye(joint.dimension))
    assert np.diag(factor.T @ factor) == pytest.approx(1)
    assert np.abs(factor.T @ factor - matrix).max() < 0.15
    z = np.random.default_rng(0).standard_normal((50, joint.dimension))
    assert np.array_equal(joint.physical(z)[7:8], joint.physical(z[7:8]))


def test_elasticities_of_a_correlated_margin():
    joint = JointDistribution([stats.norm(10, 1), stats.norm(4, 2)], [[1, 0.5], [0.5, 1]])
    slope = (joint.physical(np.eye(2)) - [10, 4]) @ [1, -1]
    found = joint.elasticities(-6 * slope / (slope @ slope), 6 / math.sqrt(3))
    assert found.mean == pytest.approx([10 / 6, -4 / 6])
    assert found.std == pytest.approx([0, -1], abs=1e-9)


@pytest.mark.parametrize("name", ["lognormal", "weibull", "gumbel"])
def test_elasticities_against_differences(name):
    def log_beta(mean, std):
        return math.log(stats.norm.isf(Distribution(name, mean=mean, std=std).frozen().sf(17)))

    beta, up, down = math.exp(log_beta(10, 2)), 1.0001, 0.9999
    found = JointDistribution([Distribution(name, mean=10, std=2)]).elasticities([beta], beta)
    by_mean = (log_beta(10 * up, 2) - log_beta(10 * down, 2)) / 2e-4
    by_std = (log_beta(10, 2 * up) - log_beta(10, 2 * down)) / 2e-4
    assert np.ravel(found) == pytest.approx([by_mean, by_std], rel=1e-4)


def test_the_manuals_examples_run(project_root):
    page = (project_root / "docs" / "variables.md").read_text("utf-8")
    examples = re.findall(r"```python\n(import .*?)```", page, re.DOTALL)
    assert len(examples) == 2
    for example in examples:
        exec(example, {})
