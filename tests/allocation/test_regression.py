"""The posterior, against the conjugate update written out, and by its coverage."""

import numpy as np
import pytest
from scipy import stats

from freecad_tol.allocation import regress
from freecad_tol.errors import TolError

TRUTH = np.array([0.5, -2.0, 0.0, 3.0])


def measured(rng, count):
    x = rng.normal([1, 2, 0], [0.5, 1, 2], (count, 3)) @ [[1, 0.6, 0], [0, 1, 0], [0, 0, 1]]
    return x, x @ TRUTH[:3] + TRUTH[3] + rng.normal(0, 0.3, count)


def fitted(x, y):
    return regress(dict(zip("abc", x.T, strict=True)), y)


def test_the_posterior_is_the_conjugate_closed_form():
    x, y = measured(np.random.default_rng(0), 12)
    design = np.column_stack([x, np.ones(12)])
    # The normal-inverse-gamma update, from a prior of no precision, shape -p/2 and no rate.
    precision = design.T @ design
    mean = np.linalg.solve(precision, design.T @ y)
    shape, rate = (12 - 4) / 2, (y @ y - mean @ precision @ mean) / 2
    variance, unscaled = stats.invgamma(shape, scale=rate), np.linalg.inv(precision)
    found = fitted(x, y)
    assert found.terms == ["a", "b", "c", "constant"]
    assert found.mean == pytest.approx(mean, rel=1e-9)
    assert found.covariance == pytest.approx(variance.mean() * unscaled, rel=1e-9)
    assert found.error == pytest.approx(variance.expect(np.sqrt), rel=1e-6)
    assert found.r_squared == pytest.approx(np.corrcoef(design @ mean, y)[0, 1] ** 2)
    marginal = stats.t(2 * shape, mean, np.sqrt(rate / shape * np.diag(unscaled)))
    assert found.interval(0.9) == pytest.approx(np.transpose(marginal.interval(0.9)))

    new, u = np.array([3.0, -1, 4, 1]), np.array([-4.0, -1, 0, 2])
    law = stats.t(2 * shape, new @ mean, np.sqrt(rate / shape * (1 + new @ unscaled @ new)))
    assert found.response(np.tile(new[:3], (4, 1)), u) == pytest.approx(law.ppf(stats.norm.cdf(u)))


def test_intervals_cover_at_their_stated_rate():
    rng, trials, covered = np.random.default_rng(1), 2000, np.zeros(5)
    for _ in range(trials):
        x, y = measured(rng, 9)
        found = fitted(x[1:], y[1:])
        new = found.response(x[[0, 0]], np.array([-1.644854, 1.644854]))
        low, high = np.vstack([found.interval(0.9), new]).T
        truth = np.append(TRUTH, y[0])
        covered += (low < truth) & (truth < high)
    assert covered / trials == pytest.approx(0.9, abs=3.5 * np.sqrt(0.09 / trials))


def test_large_nominals_cost_no_accuracy():
    x = np.random.default_rng(2).normal([5000, 300, 7], 1e-3, (20, 3))
    assert fitted(x, x @ TRUTH[:3]).mean[:3] == pytest.approx(TRUTH[:3], abs=1e-7)


def test_what_cannot_be_fitted_is_named():
    x, y = measured(np.random.default_rng(3), 30)
    a, b, c = x.T
    for columns, message in [
        ({"a": a, "b": b, "c": c, "sum": (a + b).round(4)}, "^a, b, sum are collinear"),
        ({"a": a, "same": np.full(30, 0.1)}, "effect of same cannot"),
        ({"a": a, "short": b[1:]}, "short has 29 values"),
        ({"a": np.append(a[1:], np.nan)}, "a must be one column of finite"),
        ({"a": ["x"] * 30}, "a holds something"),
    ]:
        with pytest.raises(TolError, match=message):
            regress(columns, y)
    with pytest.raises(TolError, match=r"Too few observations: 6 .* a, b, c .* at least 7"):
        fitted(x[:6], y[:6])
