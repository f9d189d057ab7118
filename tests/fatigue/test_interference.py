"""Stress-strength interference against closed forms."""

import math

import numpy as np
import pytest
from scipy import stats

from freecad_tol.errors import TolError
from freecad_tol.fatigue import acceptance, cautious_cov, interference, required_strength

PHI = stats.norm.cdf


def close(value, rel=1e-9):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("beta", [-1, 3, 7.03, 9])
@pytest.mark.parametrize("spread", [1e-3, 10, 1e4])
def test_normal_pairs_by_formula_and_by_quadrature(beta, spread):
    mean = 100 + beta * math.hypot(10, spread)
    strength = stats.norm(mean, spread)
    assert interference("normal(mean=100, std=10)", strength) == close(PHI(-beta))
    # Cut so far out, this is the normal distribution under a name that has no formula here.
    assert interference(stats.truncnorm(-30, 30, 100, 10), strength) == close(PHI(-beta))


@pytest.mark.parametrize(
    ("stress", "strength", "exact"),
    [
        (stats.lognorm(0.3, 0, 100), stats.lognorm(0.4, 0, 100 * math.exp(3.5)), PHI(-7)),
        (stats.lognorm(0.3, 0, 100), stats.lognorm(0.4, 1e-12, 100 * math.exp(3.5)), PHI(-7)),
        (stats.weibull_min(12, 0, 100), stats.weibull_min(12, 0, 1000), 1 / (1 + 1e12)),
        (stats.weibull_min(0.5, 0, 1), stats.weibull_min(0.5, 0, 1e24), 1 / (1 + 1e12)),
        (stats.gumbel_r(100, 5), stats.gumbel_r(240, 5), 1 / (1 + math.exp(28))),
        (stats.gamma(3, 0, 1), stats.gamma(6, 0, 200), stats.beta.cdf(1 / 201, 6, 3)),
        (stats.expon(0, 10), stats.norm(300, 20), math.exp(-28)),
        (stats.uniform(0, 1), stats.uniform(1 - 2**-19, 1), 2.0**-39),
        (stats.uniform(0, 1), stats.uniform(2, 1), 0),
        (100, stats.norm(170, 10), PHI(-7)),
        (stats.norm(100, 10), 170, PHI(-7)),
    ],
)
def test_other_pairs_far_in_the_tail(stress, strength, exact):
    assert interference(stress, strength) == close(exact)


@pytest.mark.parametrize("pf", [1e-2, 1e-6, 1e-12])
def test_the_strength_for_a_target(pf):
    beta = stats.norm.isf(pf)
    normal = np.roots([1 - (0.1 * beta) ** 2, -200, 100**2 - (15 * beta) ** 2]).max()
    assert required_strength("normal(mean=100, std=15)", pf, 0.1) == close(normal)
    sigma = math.sqrt(math.log(1.01))
    lognormal = 100 * math.exp(beta * math.hypot(0.2, sigma) + sigma**2 / 2)
    assert required_strength(stats.lognorm(0.2, 0, 100), pf, 0.1, "lognormal") == close(lognormal)


def test_the_acceptance_rule_reaches_its_target():
    rule = acceptance(1e-6, stress_cov=0.2, strength_cov=0.08, severity=3.09)
    reference = 500 + 3.09 * 100
    mean = rule.relative_strength * reference
    assert PHI((500 - mean) / math.hypot(100, 0.08 * mean)) == close(1e-6)
    assert mean - rule.deviations * 0.08 * mean == close(reference)
    assert rule.exceedance == close(1e-3, rel=1e-3)


def test_the_cautious_scatter_uses_the_chi_square_bound():
    values = np.array([95, 105] * 5)
    # 3.325 is the tabulated 5 % point for nine degrees of freedom.
    assert cautious_cov(values, 0.1) == close(math.sqrt(250 / 3.325) / 100, rel=1e-4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: required_strength(100, 1e-9, 0.2), "zero or less with the probability 2.9e-07"),
        (lambda: required_strength(100, 5, 0.1), "target failure probability"),
        (lambda: required_strength(100, 1e-3, 10), "coefficient of variation"),
        (lambda: interference(stats.norm, 3), "stress is not one continuous"),
        (lambda: interference(3, stats.poisson(4)), "strength is not one continuous"),
        (lambda: interference(3, stats.norm(1, -1)), "strength is not one continuous"),
        (lambda: cautious_cov([1, 2, 3]), "at least 8"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(TolError, match=message):
        call()
