"""The distribution over all batches of a process whose mean and sigma drift between batches."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr

from ..errors import TolError
from ..geometry.arrays import Floats
from .quantiles import Quantiles, normal_score

# The standard normal scores, and their weights, over which the drift is integrated.
_NODES = np.linspace(-11, 11, 881)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
# The standard normal scores from which a drifted distribution's table is laid out.
_KNOTS = np.linspace(-9, 9, 721)


class ScipyLaw(NamedTuple):
    """A continuous distribution as plain data."""

    name: str
    parameters: tuple[float, ...]
    """Its shapes, location and scale, as ``scipy.stats`` takes them."""
    mean_drift: float = 0.0
    """The standard deviation of the batches' means, which are normal."""
    sigma_drift: float = 0.0
    """The coefficient of variation of the batches' sigmas, which are lognormal."""

    def frozen(self) -> Any:
        return _quantiles(self).frozen

    def quantiles(self) -> Quantiles:
        return _quantiles(self)


def scipy_family(name: str) -> Any:
    """The continuous distribution that scipy knows by this name, or None."""
    family = vars(stats).get(name)
    return family if isinstance(family, stats.rv_continuous) else None


@lru_cache(maxsize=1024)
def _quantiles(law: ScipyLaw) -> Quantiles:
    family = scipy_family(law.name)
    if family is None or len(law.parameters) != family.numargs + 2:
        raise TolError(
            f"{law.name!r} with {len(law.parameters)} parameters is not a distribution of scipy. "
            "Give its name, then its shapes, location and scale."
        )
    frozen = family(*law.parameters)
    with np.errstate(all="ignore"):
        if np.isnan(frozen.support()).any() or not np.isfinite(frozen.median()):
            raise TolError(
                f"{law.name} does not exist with the parameters {law.parameters}. "
                "Give shapes in their range and a scale above zero."
            )
    if law.mean_drift or law.sigma_drift:
        frozen = Drifted(frozen, law.mean_drift, law.sigma_drift)
    return Quantiles(frozen)


class _Curve:
    """A rising curve through points, which goes on straight beyond them."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self.spline, self.ends = PchipInterpolator(x, y), (x[0], x[-1])
        self.slopes = (y[1] - y[0]) / (x[1] - x[0]), (y[-1] - y[-2]) / (x[-1] - x[-2])

    def __call__(self, x: ArrayLike) -> Floats:
        within = np.clip(x, *self.ends)
        beyond = np.asarray(x) - within
        return self.spline(within) + beyond * np.where(beyond < 0, *self.slopes)


def _tabulate(values: Floats, scores: Callable[[Floats], Floats]) -> tuple[_Curve, _Curve]:
    """Both maps of a mixture, from its components' normal scores ``(values, nodes)``."""
    values = np.unique(values[np.isfinite(values)])
    with np.errstate(all="ignore"):
        each = scores(values[:, None])
        z = normal_score(ndtr(each) @ _WEIGHTS, ndtr(-each) @ _WEIGHTS)
    values, z = values[np.abs(z) < 9], z[np.abs(z) < 9]
    rising = np.diff(np.maximum.accumulate(z), prepend=-np.inf) > 1e-9
    return _Curve(z[rising], values[rising]), _Curve(values[rising], z[rising])


class Drifted:
    """The distribution of ``mean + shift + factor * (x - mean)``, where ``x`` follows ``frozen``.

    The shift is normal, with mean 0 and the standard deviation ``mean_drift``, in the unit of
    ``x``. The factor is lognormal, with mean 1 and the coefficient of variation ``sigma_drift``.
    The variance is ``std² (1 + sigma_drift²) + mean_drift²``. The methods are those of a frozen
    scipy distribution.
    """

    def __init__(self, frozen: Any, mean_drift: float, sigma_drift: float) -> None:
        if not (0 <= mean_drift < math.inf and 0 <= sigma_drift <= 1):
            raise TolError(
                "Give a drift of the mean that is zero or more, and a drift of sigma as a "
                f"fraction from 0 to 1, not {mean_drift:g} and {sigma_drift:g}."
            )
        mean, std = float(frozen.mean()), float(frozen.std())
        if not math.isfinite(mean + std):
            raise TolError("A distribution with no finite variance cannot drift. Choose another.")
        self._mean, self._std = mean, math.hypot(std * math.hypot(1, sigma_drift), mean_drift)
        base = Quantiles(frozen)
        forward: Callable[[Floats], Floats] = lambda z: base.physical(z) - mean  # noqa: E731
        back: Callable[[Floats], Floats] = lambda x: base.standard(x + mean)  # noqa: E731
        if sigma_drift:
            spread = math.sqrt(math.log1p(sigma_drift**2))
            factors = np.exp(spread * _NODES - spread**2 / 2)
            reach = forward(_KNOTS) * np.exp(spread * np.abs(_KNOTS))
            forward, back = _tabulate(reach, lambda x: back(x / factors))
        if mean_drift:
            # The narrower term is summed over, so that the summand is smooth.
            reach = forward(_KNOTS) + mean_drift * _KNOTS
            if mean_drift > std / 2:
                forward, back = _tabulate(reach, lambda x: (x - forward(_NODES)) / mean_drift)
            else:
                forward, back = _tabulate(reach, lambda x: back(x - mean_drift * _NODES))
        self._forward, self._back = forward, back

    def physical(self, z: Floats) -> Floats:
        return self._mean + self._forward(z)

    def cdf(self, values: ArrayLike) -> Floats:
        return ndtr(self._back(np.asarray(values) - self._mean))

    def sf(self, values: ArrayLike) -> Floats:
        return ndtr(-self._back(np.asarray(values) - self._mean))

    def pdf(self, values: ArrayLike) -> Floats:
        x, step = np.asarray(values) - self._mean, 1e-5 * self._std
        slope = (self._back(x + step) - self._back(x - step)) / (2 * step)
        return stats.norm.pdf(self._back(x)) * slope

    def ppf(self, below: ArrayLike) -> Floats:
        return self.physical(stats.norm.ppf(below))

    def isf(self, above: ArrayLike) -> Floats:
        return self.physical(stats.norm.isf(above))

    def rvs(self, size: Any = None, random_state: Any = None) -> Floats:
        return self.physical(stats.norm.rvs(size=size, random_state=random_state))

    def median(self) -> float:
        return float(self.ppf(0.5))

    def mean(self) -> float:
        return self._mean

    def std(self) -> float:
        return self._std

    def var(self) -> float:
        return self._std**2
