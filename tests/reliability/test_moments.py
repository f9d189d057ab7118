"""Dimension reduction against closed forms."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from freecad_tol import reliability
from freecad_tol.distributions.principal_components import patterns
from freecad_tol.errors import TolError
from freecad_tol.reliability.dimension_reduction.moments import reduce

NORMAL = stats.norm()
LAWS = [
    stats.lognorm(1.5),
    stats.uniform(1e4, 0.02),
    stats.expon(),
    stats.gamma(0.2),
    stats.beta(0.3, 2),
    stats.triang(0.2),
    stats.weibull_min(0.6),
    stats.gumbel_l(),
    stats.laplace(),
    stats.t(4.5),
    stats.pareto(5),
    stats.truncpareto(2, 1e9),
    stats.poisson(3),
    stats.bernoulli(0.001),
]
PLATE_A = [
    [0.4001, 0.4268, 0.4277, 0.4094],
    [0.4268, 0.4904, 0.5123, 0.5022],
    [0.4277, 0.5123, 0.5497, 0.5518],
    [0.4094, 0.5022, 0.5518, 0.5772],
]
PLATE_B = [
    [0.6629, 0.7560, 0.7478, 0.6365],
    [0.7560, 0.9252, 0.9454, 0.8118],
    [0.7478, 0.9454, 0.9930, 0.8846],
    [0.6365, 0.8118, 0.8846, 0.8571],
]


def four(found):
    return [found.mean, found.std, found.skewness, found.kurtosis]


def of_law(law):
    mean, variance, skewness, excess = map(float, law.stats("mvsk"))
    return [mean, math.sqrt(variance), skewness, excess + 3]


def total(x):
    return x.sum(axis=1)


@pytest.mark.parametrize(("runs", "calls"), [("2M+1", 5), ("4M+1", 9)])
def test_a_sum_of_normals_has_kurtosis_three(runs, calls):
    rows = []

    def g(x):
        rows.extend(x)
        return total(x)

    found = reliability.moments(g, [stats.norm(1, 3), "normal(mean=2, std=4)"], runs=runs)
    assert four(found) == pytest.approx([3, 5, 0, 3], abs=1e-10)
    assert found.calls == len(rows) == calls
    assert found.notes == ()
    assert found.distribution().sf(33) == pytest.approx(NORMAL.sf(6))


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
def test_a_linear_function_of_any_law_is_exact(law):
    mean, std, skewness, kurtosis = of_law(law)
    wanted = [-2 * mean, math.sqrt(5) * std, -8 * skewness / 5**1.5, 3 + 16 * (kurtosis - 3) / 25]
    found = reliability.moments(lambda x: x[:, 1] - 2 * x[:, 0], [law, stats.norm(0, std)])
    assert four(found) == pytest.approx(wanted, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize(
    ("g", "variables", "law"),
    [
        (lambda x: total(x**2), [NORMAL] * 3, stats.chi2(3)),
        (lambda x: total(x**2), [stats.norm(2)] * 2, stats.ncx2(2, 8)),
        (lambda x: total(x**2), [stats.lognorm(0.5)], stats.lognorm(1)),
        (lambda x: total(x**2), [stats.uniform()], stats.beta(0.5, 1)),
        (lambda x: total(np.log(x)), [stats.lognorm(1)] * 4, stats.norm(0, 2)),
        (lambda x: total(np.abs(x)), [NORMAL], stats.halfnorm()),
        (total, [stats.expon()] * 3, stats.gamma(3)),
    ],
)
def test_curves_that_five_runs_fix_are_exact(g, variables, law):
    assert four(reliability.moments(g, variables)) == pytest.approx(of_law(law), rel=1e-6, abs=1e-7)


def test_a_smooth_curve_is_close():
    found = reliability.moments(lambda x: np.exp(0.3 * x[:, 0]), [NORMAL])
    assert four(found)[:2] == pytest.approx(of_law(stats.lognorm(0.3))[:2], rel=1e-3)
    assert four(found)[2:] == pytest.approx(of_law(stats.lognorm(0.3))[2:], rel=0.03)


def test_correlated_normals_are_run_along_their_eigenvectors():
    both = {"variables": [NORMAL] * 2, "correlation": [[1, 0.6], [0.6, 1]]}
    product = reliability.moments(lambda x: x[:, 0] * x[:, 1], **both)
    assert four(product)[:2] == pytest.approx([0.6, math.sqrt(1.36)])
    assert four(reliability.moments(total, **both)) == pytest.approx([0, math.sqrt(3.2), 0, 3])
    assert reliability.moments(total, **both, keep=0.7).calls == 5


def test_correlated_skewed_variables_are_noted():
    law = stats.lognorm(0.2)
    found = reliability.moments(
        total, [law, law, NORMAL], correlation=[[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]
    )
    assert found.std == pytest.approx(math.sqrt(3 * law.var() + 1), rel=0.01)
    assert "variables 1, 2 are not all normal" in found.notes[0]


@pytest.mark.parametrize("g", [lambda x: 7.0, lambda x: np.full(len(x), 7)])
def test_a_constant(g):
    assert four(reliability.moments(g, [NORMAL, stats.uniform()])) == [7, 0, 0, 3]


def test_moments_that_do_not_exist_get_no_number():
    found = reliability.moments(lambda x: x[:, 0], [stats.t(4), stats.cauchy()])
    assert four(found)[:3] == pytest.approx([0, math.sqrt(2), 0], abs=1e-6)
    assert math.isnan(found.kurtosis)
    assert "variable 1 are too heavy" in found.notes[0]
    with pytest.raises(TolError, match=r"variable 2 .* no finite variance"):
        reliability.moments(total, [NORMAL, stats.cauchy()])


def test_signs_of_interaction_are_noted():
    hidden = reliability.moments(lambda x: x[:, 0] * x[:, 1], [NORMAL, stats.norm(1)])
    assert "did not move with variable 2" in hidden.notes[0]
    curved = reliability.moments(lambda x: total(x) ** 2, [NORMAL] * 2)
    assert "may also have interactions" in curved.notes[0]


def test_a_run_without_an_answer_is_named():
    with pytest.raises(reliability.ModelError, match=r"nan for x = \[-2.85697"):
        reliability.moments(lambda x: np.where(x[:, 0] < -2, np.nan, 1), [NORMAL])
    with pytest.raises(reliability.ModelError, match=r"ValueError.* x = \[-0.85697"):
        reliability.moments(lambda x: [math.sqrt(each) for each in x[:, 0]], [stats.norm(2)])


@pytest.mark.parametrize(
    ("g", "options", "message"),
    [
        (total, {"runs": 9}, "2M"),
        (np.sum, {}, "one number"),
        (np.mean, {}, "one number"),
        (np.max, {}, "one number"),
        (lambda x: x, {}, "one at a time"),
        (lambda x: x[0], {}, "for each row"),
        (None, {}, "must be a function"),
    ],
)
def test_bad_input(g, options, message):
    with pytest.raises(TolError, match=message):
        reliability.moments(g, [NORMAL] * 2, **options)


def test_several_responses_along_given_directions():
    def model(z):
        return np.column_stack([z[:, 0] + z[:, 1], z[:, 2] ** 2, z[:, 0] - z[:, 1]])

    found = reduce(model, 3, directions=[[1, 0], [1, 0], [0, 1]])
    wanted = [[0, math.sqrt(2), 0, 3], of_law(stats.chi2(1)), [0, 0, 0, 3]]
    assert np.array([four(each) for each in found]) == pytest.approx(np.array(wanted), abs=1e-9)
    assert found[0].calls == 9
    assert four(reduce(lambda z: np.ones((len(z), 1)), 0)[0]) == [1, 0, 0, 3]
    with pytest.raises(TolError, match="orthogonal"):
        reduce(model, 3, directions=[[1, 1], [1, 0], [0, 0]])


@pytest.mark.parametrize(
    ("covariance", "published"),
    [(PLATE_A, [1.9323, 0.0765, 0.0085, 0.0002]), (PLATE_B, [3.2772, 0.1315, 0.0291, 0.0003])],
)
def test_the_patterns_of_hashemians_plates(covariance, published):
    variances, vectors = patterns(covariance, 1)
    assert variances == pytest.approx(published, abs=5e-5)
    assert (vectors * variances) @ vectors.T == pytest.approx(np.array(covariance))
    assert (vectors[:, 0] > 0).all()
    assert [len(patterns(covariance, keep)[0]) for keep in (0.95, 0.99)] == [1, 2]


def test_patterns_of_equal_or_no_variance():
    assert patterns(np.diag([4.0, 1, 1, 0]), 0.7)[0] == pytest.approx([4, 1, 1])
    assert patterns(np.zeros((3, 3)), 0.9)[1].shape == (3, 0)


@pytest.mark.parametrize(
    ("covariance", "keep", "message"),
    [
        ([[1, 2], [2, 1]], 1, "negative eigenvalue"),
        ([[1, 0.5], [0, 1]], 1, "not symmetric"),
        ([[1, 0]], 1, "square"),
        ([[1]], 95, "share"),
    ],
)
def test_bad_patterns(covariance, keep, message):
    with pytest.raises(TolError, match=message):
        patterns(covariance, keep)


def test_the_manuals_example_and_its_warning():
    page = (Path(__file__).parents[2] / "docs" / "moments.md").read_text(encoding="utf-8")
    names = {}
    exec(page.split("```python")[1].split("```")[0], names)
    assert (names["found"].mean, names["found"].calls) == (pytest.approx(14.09), 9)
    product = reliability.moments(lambda x: x.prod(axis=1), [stats.norm(1, 0.1)] * 2)
    assert product.std / math.sqrt(1.01**2 - 1) == pytest.approx(0.9975, abs=1e-4)
    assert (product.skewness, product.notes) == (pytest.approx(0), ())
