"""The Pearson system, against quadrature of its own densities and against scipy's distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from freecad_tol.distributions.pearson import pearson
from freecad_tol.errors import TolError

GAMMA, INVERSE_GAMMA = (1.0, 4.5), (math.sqrt(7) * 2 / 3, 9.8)
TYPES = {
    "0": (0, 3),
    "I": (0.5, 2.8),
    "II": (0, 2.2),
    "III": GAMMA,
    "IV": (0.5, 5),
    "V": INVERSE_GAMMA,
    "VI": (1.5, 7),
    "VII": (0, 5),
}


def outwards(end):
    """Distances from 0 to ``end`` and their weights, by a double-exponential rule."""
    t = np.arange(-4, 4.5, 1 / 64)
    odds, slope = np.exp(math.pi * np.sinh(t)), math.pi * np.cosh(t) / 64
    x = odds / (1 + odds / end)
    return x, slope * x / (1 + odds / end)


def integrated(law, density):
    """Four moments from the density, or by parts from the tails, which have no poles."""
    raw = np.zeros(4)
    for sign, end, tail in ((-1, law.ppf(0), law.cdf), (1, law.ppf(1), law.sf)):
        x, weights = outwards(abs(end - law.mean) / law.std)
        at = law.mean + sign * law.std * x
        values = weights * (law.pdf(at) * law.std if density else tail(at))
        for k in range(1, 5):
            raw[k - 1] += sign**k * values @ (x**k if density else k * x ** (k - 1))
    return raw


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("kind", TYPES)
def test_each_type_returns_its_moments(kind, sign):
    skewness, kurtosis = sign * TYPES[kind][0], TYPES[kind][1]
    law = pearson(10, 0.2, skewness, kurtosis)
    assert law.type == kind
    for density in (True, False):
        assert integrated(law, density) == pytest.approx([0, 1, skewness, kurtosis], abs=1e-8)
    shares = np.array([1e-9, 0.2, 0.9])
    assert law.cdf(law.ppf(shares)) == pytest.approx(shares, rel=1e-6, abs=0)
    assert law.sf(law.isf(shares)) == pytest.approx(shares, rel=1e-6, abs=0)


@pytest.mark.parametrize("count", [60, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_whole_plane(count):
    random, kinds = np.random.default_rng(7), set()
    for _ in range(count):
        skewness = random.choice([-1, 1]) * 10 ** random.uniform(-2.5, 0.9)
        kurtosis = (skewness**2 + 1) * (1 + 10 ** random.uniform(-2, 1.2))
        law = pearson(0, 1, skewness, kurtosis)
        kinds.add(law.type)
        wanted = pytest.approx([0, 1, skewness, kurtosis], rel=1e-6, abs=1e-7)
        assert integrated(law, density=False) == wanted
    assert kinds == {"I", "IV", "VI"}


@pytest.mark.parametrize("step", [1e-13, 1e-8, 1e-6, 1e-3])
@pytest.mark.parametrize(
    "boundary", [(0, 3), (1e-5, 3), (0.011, 3.0001815), (1e-8, 2), (1e-8, 4), GAMMA, INVERSE_GAMMA]
)
def test_both_sides_of_a_boundary(boundary, step):
    skewness, kurtosis = boundary
    for near in (kurtosis - step, kurtosis + step):
        found = integrated(pearson(0, 1, skewness, near), density=False)
        assert found == pytest.approx([0, 1, skewness, near], abs=1e-7)


@pytest.mark.parametrize(
    "peer",
    [stats.beta(30, 4), stats.gamma(3), stats.t(7), stats.invgamma(9), stats.f(10, 30)],
    ids=lambda peer: peer.dist.name,
)
def test_far_tails(peer):
    mean, variance, skewness, excess = map(float, peer.stats("mvsk"))
    law = pearson(mean, math.sqrt(variance), skewness, excess + 3)
    low, high = peer.ppf([1e-14, 1e-6]), peer.isf([1e-14, 1e-6])
    assert law.cdf(low) == pytest.approx(peer.cdf(low), rel=1e-8, abs=0)
    assert law.sf(high) == pytest.approx(peer.sf(high), rel=1e-8, abs=0)


@pytest.mark.parametrize("kind", TYPES)
def test_the_ends(kind):
    law = pearson(0, 1, *TYPES[kind])
    assert law.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert law.pdf([-np.inf, np.inf]).tolist() == [0, 0]
    assert isinstance(law.sf(0), float)
    assert np.isnan([law.cdf(np.nan), law.ppf(1.5)]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ((0, 1, 2, 5), r"impossible.*skewness² \+ 1 = 5"),
        ((0, 1, 0, 0), "excess"),
        ((0, 0, 0, 3), "std above 0"),
        ((0, 1, 0, math.nan), "finite kurtosis"),
    ],
)
def test_impossible_moments_are_named(given, message):
    with pytest.raises(TolError, match=message):
        pearson(*given)
