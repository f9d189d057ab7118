"""Ghaderi's gearbox, against SLSQP and Monte Carlo, and the figures that the docs recompute."""

import re
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import norm

from freecad_tol.allocation import pareto_front, regress

TABLE_2 = 1e-4 * np.array(
    [
        [89, 163, 34, 34, 23, 10, 160, 9, 91, 51, 62, 100],
        [68, 140, 21, 22, 18, 14, 130, 9, 38, 40, 72, 80],
        [20, 90, 30, 40, 87, 20, 60, 10, 20, 20, 90, 50],
        [14, 54, 32, 57, 98, 19, 36, 9, 14, 18, 83, 77],
    ]
)


@pytest.fixture
def bench(project_root):
    return SimpleNamespace(**runpy.run_path(str(project_root / "benchmarks" / "pareto.py")))


@pytest.fixture
def gearbox(bench):
    return SimpleNamespace(**bench.GEARBOX)


def test_the_front_is_within_a_hundredth_of_the_exact_one(bench, gearbox):
    problem = gearbox.objectives, gearbox.LOWEST, gearbox.HIGHEST
    _, values = pareto_front(*problem, population=190, generations=300, seed=11)
    assert 0.99 <= bench.share(values, bench.traced(*problem, 40)) < 1.002


def test_what_follows_from_the_papers_tables(gearbox):
    assert gearbox.making(TABLE_2) == pytest.approx([128.8, 152.1, 196.5, 235.9], abs=0.05)
    mean = gearbox.CONSTANT + TABLE_2 @ gearbox.WEIGHTS
    sigma = np.linalg.norm(TABLE_2 * gearbox.WEIGHTS, axis=1) / 3
    assert mean == pytest.approx([0.0147, 0.0124, 0.0045, 0.0002], abs=5e-5)
    assert norm.cdf(0.01, mean, sigma)[:2] == pytest.approx([0.062, 0.165], abs=5e-4)


@pytest.mark.parametrize("row", [0, 1, 2])
def test_form_agrees_with_monte_carlo(gearbox, row):
    posterior = regress(*gearbox.measure())
    form = gearbox.misaligned(posterior, TABLE_2[row], method="form", starts=0)
    # Drawn as the paper has it: sigma, then the coefficients, then the parts and the error.
    rng, count = np.random.default_rng(row), 200_000
    freedoms = posterior.freedoms
    sigma = posterior.scale * np.sqrt(freedoms / rng.chisquare(freedoms, count))
    unscaled = posterior.covariance / posterior.scale**2 * (freedoms - 2) / freedoms
    theta = posterior.mean + sigma[:, None] * rng.multivariate_normal([0] * 13, unscaled, count)
    parts = rng.normal(TABLE_2[row], TABLE_2[row] / 3, (count, 12))
    y = (theta[:, :-1] * parts).sum(axis=1) + theta[:, -1] + rng.normal(0, sigma)
    assert form.beta == pytest.approx(norm.isf(np.mean(y > 0.01)), rel=0.025)


def test_the_example(gearbox, capsys):
    gearbox.main()
    printed = capsys.readouterr().out
    form, sampled = map(float, re.findall(r"pf (\S+) by FORM, (\S+) by Monte", printed)[-1])
    assert "The target is met." in printed and form == pytest.approx(1e-3, rel=0.03)
    assert sampled == pytest.approx(form, abs=4 * np.sqrt(1e-3 / 300_000))
