"""Elasticities of beta, against closed forms and against FORM run again."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from freecad_tol.distributions.distribution import Distribution
from freecad_tol.distributions.joint import JointDistribution
from freecad_tol.reliability.elasticities import elasticities


def test_a_margin_of_two_normals():
    beta = (30 - 10) / 5
    found = elasticities(
        np.array([-3, 4]) * beta / 5, ["normal(mean=30, std=3)", stats.norm(10, 4)]
    )
    assert found[0] == pytest.approx({"mean": 1.5, "std": -0.36, "scatter": -0.36})
    assert found[1] == pytest.approx({"mean": -0.5, "std": -0.64, "scatter": -0.64})


@pytest.mark.parametrize("lower", [0, 2, -10])
@pytest.mark.parametrize("as_text", [True, False])
def test_the_bounds_of_a_uniform(lower, as_text):
    width = 10 - lower
    beta = stats.norm.ppf((9.9 - lower) / width)  # Fails above 9.9.
    law = f"uniform(lower={lower}, upper=10)" if as_text else stats.uniform(lower, width)
    (found,) = elasticities([beta], [law])
    per_share = 1 / (width**2 * stats.norm.pdf(beta) * beta)
    assert found["upper"] == pytest.approx(-10 * (9.9 - lower) * per_share, rel=1e-5)
    assert found["lower"] == pytest.approx(-lower * 0.1 * per_share, rel=1e-5)
    assert found["scatter"] == found["upper"]


def test_correlated_laws_of_other_families_against_differences_of_beta():
    laws = [
        Distribution("lognormal", mean=30, std=6),
        Distribution("weibull", shape=3, scale=6),
        Distribution("uniform", lower=1, upper=5),
        Distribution("triangular", lower=1, mode=2, upper=4),
    ]
    correlation = [[1, 0.4, -0.3, 0], [0.4, 1, 0, 0], [-0.3, 0, 1, 0], [0, 0, 0, 1]]

    def design(variables, start):
        joint = JointDistribution(variables, correlation)
        limit = {"type": "eq", "fun": lambda z: joint.physical(z[None])[0] @ [1, -1, -1, -1]}
        found = optimize.minimize(
            lambda z: z @ z, start, jac=lambda z: 2 * z, constraints=limit, tol=1e-12
        )
        return found.x

    point = design(laws, np.zeros(4))
    for k, found in enumerate(elasticities(point, laws, correlation)):
        for key, value in laws[k].parameters:
            betas = []
            for change in (1.001, 0.999):
                law = Distribution(laws[k].name, dict(laws[k].parameters) | {key: value * change})
                betas.append(np.linalg.norm(design([*laws[:k], law, *laws[k + 1 :]], point)))
            assert found[key] == pytest.approx(math.log(betas[0] / betas[1]) / 0.002, abs=1e-4)


def test_there_is_none_at_a_beta_of_zero():
    assert math.isnan(elasticities([0.0], ["normal(mean=1, std=1)"])[0]["scatter"])
