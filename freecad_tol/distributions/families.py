"""The common distributions by engineers' parameters, turned into scipy's."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special, stats

from ..errors import TolError
from ..geometry.arrays import Floats
from .quantiles import normal_mass

Scipy = tuple[str, tuple[float, ...]]


def _need(condition: bool, cure: str) -> None:
    if not condition:
        raise TolError(f"Give {cure}.")


def _truncated_parent(
    mu: float, sigma: float, lower: float = -math.inf, upper: float = math.inf
) -> Scipy:
    low, high = (lower - mu) / sigma, (upper - mu) / sigma
    _need(normal_mass(low, high) > 1e-200, "bounds nearer to mu")
    return "truncnorm", (low, high, mu, sigma)


def _truncated(mean: float, std: float, lower: float = -math.inf, upper: float = math.inf) -> Scipy:
    """Solve for the parent normal whose truncation has this ``mean`` and ``std``."""
    low, high = (lower - mean) / std, (upper - mean) / std

    def misfit(guess: Floats) -> list[float]:
        mu, sigma = guess[0], math.exp(guess[1])
        moments = stats.truncnorm.stats((low - mu) / sigma, (high - mu) / sigma, mu, sigma)
        return [float(moments[0]), float(moments[1]) - 1]

    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            misfit, [0, 0], bounds=([-300, -1], [300, 4]), xtol=1e-14, ftol=1e-14, gtol=1e-14
        )
    _need(
        np.abs(found.fun).max() < 1e-7,
        "a smaller std, as no normal distribution cut at these bounds "
        "spreads so far, or give the mu and "
        "sigma of the normal distribution before it is cut",
    )
    return _truncated_parent(mean + std * found.x[0], std * math.exp(found.x[1]), lower, upper)


def _lognormal(mean: float, std: float, lower: float = 0.0) -> Scipy:
    variance = math.log1p((std / (mean - lower)) ** 2)
    return "lognorm", (math.sqrt(variance), lower, (mean - lower) * math.exp(-variance / 2))


def _weibull(mean: float, std: float, lower: float = 0.0) -> Scipy:
    """Solve ``Gamma(1 + 2/k) / Gamma(1 + 1/k)² = 1 + (std / (mean - lower))²`` for the shape k."""
    wanted = math.log1p((std / (mean - lower)) ** 2)

    def misfit(log_inverse: float) -> float:
        t = math.exp(log_inverse)
        if t < 1e-2:  # The difference below would cancel.
            k = np.arange(2, 12)
            return float(np.sum(special.zeta(k) * (2.0**k - 2) / k * (-t) ** k)) - wanted
        return math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t) - wanted

    _need(misfit(-30) < 0 < misfit(4), "a std that is less extreme beside the mean")
    inverse = math.exp(optimize.brentq(misfit, -30, 4, xtol=1e-14))
    return "weibull_min", (1 / inverse, lower, (mean - lower) / math.gamma(1 + inverse))


def _triangular(lower: float, upper: float, mode: float | None = None) -> Scipy:
    peak = 0.5 if mode is None else (mode - lower) / (upper - lower)
    _need(0 <= peak <= 1, "a mode between the bounds")
    return "triang", (peak, lower, upper - lower)


def _beta(mean: float, std: float, lower: float = 0.0, upper: float = 1.0) -> Scipy:
    share = (mean - lower) / (upper - lower)
    total = (mean - lower) * (upper - mean) / std**2 - 1
    _need(total > 0, "a smaller std or wider bounds")
    return "beta", (share * total, (1 - share) * total, lower, upper - lower)


def _by_moments(name: str, *shapes: float) -> Callable[..., Scipy]:
    def form(mean: float, std: float) -> Scipy:
        centre, variance = map(float, vars(stats)[name].stats(*shapes))
        scale = std / math.sqrt(variance)
        return name, (*shapes, mean - scale * centre, scale)

    return form


# Each form's arguments are the parameters that it is written with.
FAMILIES: dict[str, tuple[Callable[..., Scipy], ...]] = {
    "normal": (_by_moments("norm"),),
    "truncated_normal": (_truncated, _truncated_parent),
    "lognormal": (_lognormal,),
    "uniform": (lambda lower, upper: ("uniform", (lower, upper - lower)), _by_moments("uniform")),
    "triangular": (_triangular, _by_moments("triang", 0.5)),
    "exponential": (lambda mean, lower=0.0: ("expon", (lower, mean - lower)), _by_moments("expon")),
    "weibull": (_weibull, lambda shape, scale, lower=0.0: ("weibull_min", (shape, lower, scale))),
    "gumbel": (_by_moments("gumbel_r"),),
    "gumbel_min": (_by_moments("gumbel_l"),),
    "beta": (_beta, lambda a, b, lower=0.0, upper=1.0: ("beta", (a, b, lower, upper - lower))),
    "rayleigh": (
        lambda mean, lower=0.0: ("rayleigh", (lower, (mean - lower) / math.sqrt(math.pi / 2))),
        _by_moments("rayleigh"),
    ),
}


def usage(name: str) -> list[str]:
    """Each way to write a family, with what may be left out in brackets."""
    forms = [inspect.signature(form).parameters.values() for form in FAMILIES.get(name, ())]
    return [
        ", ".join(f"{p.name}=" if p.default is p.empty else f"[{p.name}=]" for p in form)
        for form in forms
    ]


def to_scipy(name: str, given: dict[str, float]) -> Scipy | None:
    """Return scipy's name and its shapes, location and scale for a family's parameters.

    The result is None if the family has no form with these parameters.
    """
    for form in FAMILIES.get(name, ()):
        try:
            bound = inspect.signature(form).bind(**given)
        except TypeError:
            continue
        bound.apply_defaults()
        values = bound.arguments
        for key in ("std", "sigma", "shape", "scale", "a", "b"):
            _need(values.get(key, 1) > 0, f"{key} above zero")
        lower, upper = values.get("lower", -math.inf), values.get("upper", math.inf)
        _need(lower < upper, "a lower bound below the upper")
        if "mean" in values:
            _need(lower < values["mean"] < upper, f"a mean between {lower:g} and {upper:g}")
        try:
            return form(**given)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, TolError):
                raise
            raise TolError("Give parameters that are less extreme.") from None
    return None
