"""Stress-strength interference: its failure probability, and design to a target."""

from __future__ import annotations

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from ..distributions.distribution import Distribution, parse_distribution
from ..distributions.quantiles import Quantiles
from ..errors import TolError

# The Gauss-Legendre rule that is used in each panel of the integral.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# The panels' edges, as standard normal scores.
_SCORES = np.linspace(-12, 12, 193)


class Acceptance(NamedTuple):
    """A design rule in terms of one reference load."""

    relative_strength: float
    """The mean strength needed, over the reference load."""
    deviations: float
    """How many standard deviations of strength the reference load lies below that mean."""
    exceedance: float
    """The share of users whose load is above the reference."""


def interference(stress_law: Any, strength_law: Any) -> float:
    """Return ``P(strength <= stress)``, the integral of ``f_stress(s) F_strength(s) ds``.

    The two are independent and in the same unit. Each is a frozen scipy distribution, a text such
    as ``normal(mean=180, std=18)``, or a number. Two normals give ``Phi((mean_stress -
    mean_strength) / hypot(std_stress, std_strength))``, and two lognormals with one lower bound
    give the same in their logs. Other pairs are integrated numerically.
    """
    stress, strength = _law(stress_law, "stress"), _law(strength_law, "strength")
    if isinstance(stress, float):
        return float(strength <= stress if isinstance(strength, float) else strength.cdf(stress))
    if isinstance(strength, float):
        return float(stress.sf(strength))
    load, resistance = Quantiles(stress), Quantiles(strength)
    if load.name == resistance.name == "norm":
        (low, spread), (high, other) = load.parameters, resistance.parameters
        return float(special.ndtr((low - high) / math.hypot(spread, other)))
    if load.name == resistance.name == "lognorm" and load.parameters[1] == resistance.parameters[1]:
        (spread, _, low), (other, _, high) = load.parameters, resistance.parameters
        return float(special.ndtr(math.log(low / high) / math.hypot(spread, other)))
    # Over the stress's normal score, in panels that are short in the scores of both, so that a
    # narrow strength or a bound of either is resolved.
    with np.errstate(all="ignore"):
        crossings = load.standard(resistance.physical(_SCORES))
        edges = np.union1d(_SCORES, crossings[np.abs(crossings) < _SCORES[-1]])
        half = np.diff(edges)[:, None] / 2
        scores = edges[:-1, None] + half * (1 + _NODES)
        weaker = strength.cdf(load.physical(scores))
    total = float(np.sum(half * _WEIGHTS * stats.norm.pdf(scores) * weaker))
    if not math.isfinite(total):
        raise TolError(
            "The tails of the stress or strength cannot be computed. Use another distribution."
        )
    return min(total, 1.0)


def required_strength(stress_law: Any, pf: float, cov: float, family: str = "normal") -> float:
    """Return the mean strength, in the stress's unit, at which ``interference`` gives ``pf``.

    The strength has the coefficient of variation ``cov``. Its ``family`` is any that takes a mean
    and a std, such as normal, lognormal or weibull.
    """
    stress = _law(stress_law, "stress")
    _check(pf, "The target failure probability", 1e-20, 0.5)
    _check(cov, "The strength's coefficient of variation", 0, 1)
    least = float(Distribution(family, mean=1, std=cov).frozen().cdf(0))
    if least >= pf:
        raise TolError(
            f"A {family} strength with a cov of {cov:g} is zero or less with the probability "
            f"{least:.2g}, so no mean reaches {pf:g}. Reduce the scatter, or use "
            'family="lognormal" or "weibull".'
        )
    start = stress if isinstance(stress, float) else float(stress.isf(pf))
    if not 0 < start < math.inf:
        raise TolError("The stress is not above zero, so it needs no strength. Give an amplitude.")

    def excess(log_ratio: float) -> float:
        mean = start * math.exp(log_ratio)
        found = interference(stress, Distribution(family, mean=mean, std=cov * mean))
        return math.log(max(found, 1e-300) / pf)

    reach = next((each for each in (0.5, 2, 8, 32) if excess(each) < 0 < excess(-each)), None)
    if reach is None:
        raise TolError(f"No mean strength gives {pf:g}. Reduce the scatter, or raise the target.")
    return start * math.exp(optimize.brentq(excess, -reach, reach, xtol=1e-13))


def acceptance(pf: float, stress_cov: float, strength_cov: float, severity: float) -> Acceptance:
    """Return the design rule that reaches ``pf`` with a normal stress and a normal strength.

    The reference load is ``mean stress * (1 + severity * stress_cov)``. The rule is relative to
    that load, so it holds for any mean stress.
    """
    _check(stress_cov, "The stress's coefficient of variation", 0, 1)
    _check(severity, "The severity, in standard deviations,", -1, 10)
    reference = 1 + severity * stress_cov
    relative = required_strength(stats.norm(1, stress_cov), pf, strength_cov) / reference
    return Acceptance(relative, (1 - 1 / relative) / strength_cov, float(special.ndtr(-severity)))


def cautious_cov(strengths: ArrayLike, risk: float = 0.1) -> float:
    """Return an upper confidence bound on the coefficient of variation of ``strengths`` ``(n,)``.

    It is ``std * sqrt((n - 1) / q) / mean``, where ``q`` is the ``risk / 2`` quantile of
    chi-squared with ``n - 1`` degrees of freedom. The mean's own uncertainty is ignored, and ``n``
    must be at least 8.
    """
    _check(risk, "The risk", 0, 1)
    try:
        values = np.asarray(strengths, float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or len(values) < 8 or not (np.isfinite(values) & (values > 0)).all():
        raise TolError("Give at least 8 strengths above zero: fewer do not settle their mean.")
    freedom = len(values) - 1
    bound = values.std(ddof=1) * math.sqrt(freedom / stats.chi2.ppf(risk / 2, freedom))
    return float(bound / values.mean())


def _check(value: float, name: str, lower: float, upper: float) -> None:
    if not isinstance(value, Real) or not lower < value < upper:
        raise TolError(f"{name} cannot be {value!r}. Give one between {lower:g} and {upper:g}.")


def _law(given: Any, name: str) -> Any:
    """A frozen distribution, or a float."""
    if isinstance(given, str | Distribution):
        return parse_distribution(given).frozen()
    if isinstance(given, Real) and math.isfinite(given):
        return float(given)
    is_frozen = hasattr(given, "pdf") and not isinstance(given, stats.rv_continuous)
    if not is_frozen or np.ndim(middle := given.ppf(0.5)) or not np.isfinite(middle):
        raise TolError(
            f"The {name} is not one continuous distribution. Give a frozen one from scipy.stats, "
            "text like normal(mean=180, std=18), or a number."
        )
    return given
