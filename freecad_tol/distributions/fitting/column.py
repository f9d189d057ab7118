"""Fits every family to a column of measurements, chooses one, and says what to doubt."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ...errors import TolError
from ...geometry.arrays import Floats
from ..distribution import Distribution
from .goodness import MOST_TESTED, goodness, rounding_step
from .likelihood import FAMILIES, FITTERS, Scale

_FEWEST = {2: 10, 3: 20}  # values, before a family with so many parameters competes with the normal
# The significance level of the two goodness-of-fit tests together.
_LEVEL = 0.05


@dataclass(frozen=True)
class Candidate:
    """One family's fit, with Kolmogorov-Smirnov's (``ks``) and Anderson-Darling's (``ad``) tests.

    A p-value that was not computed is NaN.
    """

    family: str
    law: Distribution
    log_likelihood: float
    aic: float
    bic: float
    ks: float
    ks_p: float
    ad: float
    ad_p: float

    @property
    def rejected(self) -> bool:
        """Whether either test rejects it, at 5 % for the two together."""
        return self.ks_p <= _LEVEL / 2 or self.ad_p <= _LEVEL / 2


@dataclass(frozen=True, eq=False)
class ColumnFit:
    """The fits to one column of measurements, with the best candidate first.

    ``mean`` and ``std`` (with the divisor n - 1) are the sample's.
    """

    values: Floats = field(repr=False)
    mean: float
    std: float
    criterion: str
    candidates: tuple[Candidate, ...] = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def law(self) -> Distribution | None:
        """The best distribution, or None if the values do not vary."""
        return self.candidates[0].law if self.candidates else None

    def qq(self) -> tuple[Floats, Floats]:
        """Return the best fit's quantiles and the sorted values, ``(n,)`` each; empty if no fit."""
        if self.law is None:
            return np.empty(0), np.empty(0)
        shares = (np.arange(len(self.values)) + 0.5) / len(self.values)
        return self.law.plain().quantiles().physical(ndtri(shares)), np.sort(self.values)

    def to_dict(self) -> dict[str, Any]:
        """For JSON: None stands for what has no value."""
        return {
            "distribution": self.law.name if self.law else None,
            "law": str(self.law) if self.law else None,
            "mean": self.mean,
            "std": _plain(self.std),
            "count": len(self.values),
            "candidates": [
                {key: _plain(value) for key, value in vars(each).items()}
                for each in self.candidates
            ],
            "warnings": list(self.warnings),
        }

    def __str__(self) -> str:
        lines = [f"{len(self.values):,} values, mean {self.mean:.9g}, std {self.std:.6g}"]
        if self.candidates:
            lines += [
                f"Best by {self.criterion.upper()}: {self.law}",
                f"{'family':<18}{'AIC':>12}{'BIC':>12}{'KS p':>8}{'AD p':>8}",
            ]
        lines += [
            f"{c.family:<18}{c.aic:12.2f}{c.bic:12.2f}{c.ks_p:8.3f}{c.ad_p:8.3f}"
            for c in self.candidates
        ]
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return str(value)


def _column(values: ArrayLike) -> Floats:
    try:
        column: Floats = np.array(values, dtype=float)
    except (TypeError, ValueError):
        column = np.empty(0)
    if column.ndim != 1 or not len(column):
        raise TolError("Give the measurements as one list of numbers.")
    for index in np.flatnonzero(~(np.abs(column) < 1e100)):
        raise TolError(f"Measurement {index + 1} is {column[index]}. Correct or remove it.")
    return column


def fit_column(
    values: ArrayLike,
    criterion: str = "aic",
    families: Sequence[str] | None = None,
    bootstrap: int = 199,
    seed: int = 0,
) -> ColumnFit:
    """Fit distributions to ``values`` ``(n,)`` by maximum likelihood, and rank them.

    ``families`` defaults to all that suit the data. For ``k`` parameters, ``criterion`` is "aic",
    ``2 k - 2 ln L``, or "bic", ``k ln n - 2 ln L``. ``bootstrap`` samples give each candidate its
    p-values; 0 leaves them out.
    """
    column, criterion = _column(values), str(criterion).lower()
    if criterion not in ("aic", "bic"):
        raise TolError(f"{criterion!r} is not a criterion. Use aic or bic.")
    if not all(isinstance(k, int | np.integer) and k >= 0 for k in (bootstrap, seed)):
        raise TolError("Give the bootstrap's size and its seed as whole numbers, zero or more.")
    names = _names(families)
    mean = float(column.mean())
    if len(column) == 1:
        warning = "One value is too few to fit. Measure 30 parts or more."
        return ColumnFit(column, mean, math.nan, criterion, (), (warning,))
    if np.ptp(column) <= 1e-13 * abs(mean) + 1e-100:
        warning = "The values are constant, so no distribution fits. Measure with a finer gauge."
        return ColumnFit(column, mean, 0.0, criterion, (), (warning,))
    std = float(column.std(ddof=1))
    scale = Scale(mean, std, rounding_step(column) / std)
    x = np.sort(column - mean) / std
    with np.errstate(all="ignore"):
        found = [_fit(name, x, scale, bootstrap, seed) for name in names or _suitable(x, scale)]
    ranked = sorted(filter(None, found), key=lambda each: getattr(each, criterion))
    if not ranked:
        raise TolError(f"{', '.join(names)} cannot give these values. Choose another family.")
    warnings = _doubts(ranked, criterion, len(x), scale)
    return ColumnFit(column, mean, std, criterion, tuple(ranked), tuple(warnings))


def narrowed_to(fit: ColumnFit, candidate: Candidate) -> ColumnFit:
    """What fitting this candidate's family alone would give, without the work."""
    scale = Scale(fit.mean, fit.std, rounding_step(fit.values) / fit.std)
    warnings = _doubts([candidate], fit.criterion, len(fit.values), scale)
    return replace(fit, candidates=(candidate,), warnings=tuple(warnings))


def _names(families: Any) -> list[str]:
    if families is None:
        return []
    is_list = isinstance(families, Iterable) and not isinstance(families, str)
    names = list(families) if is_list else [families]
    for name in names:
        if not isinstance(name, str) or name not in FITTERS:
            raise TolError(f"{name!r} cannot be fitted. Use {', '.join(FAMILIES)}.")
    return list(dict.fromkeys(names))


def _suitable(x: Floats, scale: Scale) -> list[str]:
    # Far from zero a lognormal is the normal, and a Weibull is the Gumbel of minima: no sample
    # tells them apart, so one of each pair competes.
    left_out = ["lognormal", "gumbel_min"] if scale.zero < -100 else []
    if scale.zero < -1e5:
        left_out = ["lognormal", "weibull"]
    return [
        name
        for name, family in FITTERS.items()
        if name == "normal" or (len(x) >= _FEWEST[family.parameters] and name not in left_out)
    ]


def _fit(name: str, x: Floats, scale: Scale, bootstrap: int, seed: int) -> Candidate | None:
    family, from_zero = FITTERS[name], name in ("lognormal", "weibull")
    if from_zero and x[0] <= scale.zero:
        return None
    *shapes, location, spread = (each.item() for each in family.fit(x[None], scale))
    likelihood = float(family.scipy.logpdf(x, *shapes, location, spread).sum())
    likelihood -= len(x) * math.log(scale.std)
    if not math.isfinite(likelihood):
        return None
    lower = 0.0 if from_zero else scale.mean + scale.std * location
    try:
        law = family.law(*shapes, lower, scale.std * spread)
    except (TolError, OverflowError):
        return None
    (ks, ad), (ks_p, ad_p) = (pair.tolist() for pair in goodness(family, x, scale, bootstrap, seed))
    aic, bic = (family.parameters * cost - 2 * likelihood for cost in (2, math.log(len(x))))
    return Candidate(name, law, likelihood, aic, bic, ks, ks_p, ad, ad_p)


def _doubts(ranked: list[Candidate], criterion: str, count: int, scale: Scale) -> list[str]:
    best, doubts = ranked[0], []
    if count < 30:
        doubts.append(
            f"{count} values are too few to tell the shape, and leave the deviation uncertain by "
            f"about {100 / math.sqrt(2 * (count - 1)):.0f} %. Measure 30 parts or more."
        )
    if scale.step > 0.5:
        doubts.append(
            f"The values are rounded to {scale.step * scale.std:.3g}, which is coarse beside "
            f"their deviation of {scale.std:.3g}. Measure with a finer gauge."
        )
    if best.rejected and len(ranked) == 1:
        doubts.append(
            f"The tests reject the {best.family} distribution. See the Q-Q plot before using it."
        )
    elif best.rejected:
        passing = [each.family for each in ranked if not each.rejected]
        doubts.append(
            f"The tests reject the {best.family} distribution, though not {', '.join(passing)}. "
            "See the Q-Q plot before using it."
            if passing
            else "Nothing fits: the tests reject every distribution. "
            "Look for outliers, mixed batches or "
            "sorted parts in the Q-Q plot."
        )
    low, high = best.law.plain().quantiles().physical(ndtri([1e-6, 1 - 1e-6]))
    ends = (("below", low), ("above", high))
    near = [f"{word} {end:.7g}" for word, end in ends if abs(end - scale.mean) < 4.25 * scale.std]
    normal = next((each for each in ranked if each.family == "normal"), None)
    if near and normal and getattr(normal, criterion) - getattr(best, criterion) < 10:
        doubts.append(
            f"The {best.family} distribution puts only one value in "
            f"a million {' or '.join(near)}, yet "
            "the normal fits nearly as well and puts far more there. Use the normal unless the "
            "process has such a bound."
        )
    if count > MOST_TESTED and not math.isnan(best.ad_p):
        doubts.append(
            f"The fit uses all values, but the tests only {MOST_TESTED:,} drawn at random."
        )
    return doubts


def correlations(columns: Mapping[str, ArrayLike]) -> Floats:
    """Pearson's correlations ``(k, k)`` of the columns, in their order.

    NaN where a column is constant, or two differ in length and so cannot be paired by row.
    """
    values = [_column(each) for each in columns.values()]
    matrix = np.full((len(values), len(values)), np.nan)
    for length in {len(each) for each in values}:
        alike = [k for k, each in enumerate(values) if len(each) == length and np.ptp(each) > 0]
        if alike:
            matrix[np.ix_(alike, alike)] = np.corrcoef([values[k] for k in alike])
    return matrix
