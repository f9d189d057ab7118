"""The Pearson system: the distribution that has four given moments."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..errors import TolError
from ..geometry.arrays import Floats
from .pearson_shapes import Beta, BetaPrime, Density, Equation, Tabulated

_BOUNDARY = 1e-9  # Moments this near to a boundary between types are put on it.
_REACH = 180.0  # The inverse hyperbolic sine of a score beyond which every tail underflows.


@dataclass(frozen=True)
class Pearson:
    """A distribution of the ``type`` "0" (normal) or "I" to "VII". Methods take arrays too."""

    type: str
    mean: float
    std: float
    skewness: float
    kurtosis: float
    _shape: Density = field(repr=False, compare=False)
    """Standardised, and mirrored if need be so that its skewness is not negative."""

    def pdf(self, x: ArrayLike) -> Floats:
        return self._at("pdf", x) / self.std

    def cdf(self, x: ArrayLike) -> Floats:
        return self._at("sf" if self.skewness < 0 else "cdf", x)

    def sf(self, x: ArrayLike) -> Floats:
        """The probability above ``x``, with all its digits however small it is."""
        return self._at("cdf" if self.skewness < 0 else "sf", x)

    def ppf(self, probability: ArrayLike) -> Floats:
        return self._quantile(probability, above=self.skewness < 0)

    def isf(self, probability: ArrayLike) -> Floats:
        """The value with this probability above it."""
        return self._quantile(probability, above=self.skewness >= 0)

    @property
    def _scale(self) -> float:
        return -self.std if self.skewness < 0 else self.std

    def _at(self, method: str, x: ArrayLike) -> Floats:
        scores = (np.asarray(x, dtype=float) - self.mean) / self._scale
        flat = np.clip(np.nan_to_num(scores.ravel()), -math.sinh(_REACH), math.sinh(_REACH))
        with np.errstate(all="ignore"):
            values = getattr(self._shape, method)(flat).reshape(scores.shape)
        return np.where(np.isnan(scores), np.nan, values)[()]

    def _quantile(self, probability: ArrayLike, above: bool) -> Floats:
        given = np.asarray(probability, dtype=float)
        flat = given.ravel()
        tail, upper = np.minimum(flat, 1 - flat), (flat > 0.5) != above
        scores = np.full(len(flat), np.nan)
        least, most = self._shape.support()
        for side, sign, beyond in ((upper, 1, self._shape.sf), (~upper, -1, self._shape.cdf)):
            if side.any():
                middle, step = np.zeros(side.sum()), _REACH
                with np.errstate(all="ignore"):
                    while (step := step / 2) > 1e-16:
                        short = beyond(np.sinh(middle)) > tail[side]
                        middle += sign * np.where(short, step, -step)
                scores[side] = np.sinh(middle).clip(least, most)
        scores = np.where(tail > 0, scores, np.where(upper, most, least))
        scores[~(tail >= 0)] = np.nan
        return (self.mean + self._scale * scores).reshape(given.shape)[()]


def pearson(mean: float, std: float, skewness: float, kurtosis: float) -> Pearson:
    """Return the Pearson distribution with these moments. A normal one has a ``kurtosis`` of 3.

    Its standardised density solves the differential equation in ``pearson_shapes.Equation``, whose
    coefficients decide the type. ``kurtosis`` must exceed ``skewness² + 1``.
    """
    given = {"mean": mean, "std": std, "skewness": skewness, "kurtosis": kurtosis}
    for name, value in given.items():
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise TolError(f"A Pearson distribution needs a finite {name}, not {value!r}.")
    if std <= 0:
        raise TolError(f"A Pearson distribution needs a std above 0, not {std:g}.")
    if kurtosis <= skewness**2 + 1:
        raise TolError(
            f"A skewness of {skewness:g} with a kurtosis of {kurtosis:g} is impossible for a "
            f"density: the kurtosis must exceed skewness² + 1 = {skewness**2 + 1:g}. If this is "
            "the excess kurtosis, add 3."
        )
    kind, shape = _classify(abs(float(skewness)), float(kurtosis))
    return Pearson(kind, float(mean), float(std), float(skewness), float(kurtosis), shape)


def _classify(skewness: float, kurtosis: float) -> tuple[str, Density]:
    equation = Equation.of(skewness, kurtosis)
    symmetric = skewness < _BOUNDARY
    if abs(equation.square) < 2 * _BOUNDARY * kurtosis:
        kind = "0" if symmetric else "III"
    elif equation.square < 0:
        kind = "II" if symmetric else "I"
    elif symmetric:
        kind = "VII"
    elif abs(equation.discriminant) * kurtosis < 10 * _BOUNDARY * equation.linear**2:
        kind = "V"
    else:
        kind = "VI" if equation.discriminant > 0 else "IV"
    if kind == "0":
        return kind, stats.norm
    if skewness < 0.01 and abs(equation.square) < 1e-3:
        # Every type's own parameters grow without bound here, and its formulas lose their digits.
        return kind, Tabulated(equation.log_density_near_normal, _REACH, equation.support())
    return kind, _shape(kind, skewness, kurtosis, equation)


def _shape(kind: str, skewness: float, kurtosis: float, equation: Equation) -> Density:
    if kind in ("I", "II"):
        total = -6 * (kurtosis - skewness**2 - 1) / equation.square
        lean = (total + 2) * skewness
        root = math.sqrt(lean**2 + 16 * (total + 1))
        share = 8 * (total + 1) / (root * (root + lean))
        return Beta(total * share, total * (1 - share), -share * root / 2, root / 2)
    if kind == "III":
        return stats.gamma(4 / skewness**2, -2 / skewness, skewness / 2)
    if kind == "V":
        power = 3 + (8 + 4 * math.sqrt(4 + skewness**2)) / skewness**2
        return stats.invgamma(power, -math.sqrt(power - 2), (power - 1) * math.sqrt(power - 2))
    if kind == "VI":
        start, scale = equation.support()[0], math.sqrt(equation.discriminant) / equation.square
        far = equation.slope / equation.square - 1
        return BetaPrime(-start * (far - 1) / scale, far, start, scale)
    return Tabulated(equation.log_density_unbounded, _REACH, equation.support())
