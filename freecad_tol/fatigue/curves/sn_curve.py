"""Probabilistic S-N curves: a single or double Basquin median, and three models of its scatter."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...errors import TolError
from ...geometry.arrays import Floats

MODELS = {"esope": "ESOPE", "esope2": "ESOPE 2", "guede": "Guédé"}
# Far in its tail a Gaussian strength would reach zero. It stops at this share of the median, so
# that the life is as good as zero while ratios stay finite and continuous for FORM.
_FLOOR = 1e-6


class Tested(NamedTuple):
    """What the tests behind a curve cover. Run-outs count."""

    fewest_cycles: float
    most_cycles: float
    lowest_stress: float
    highest_stress: float


@dataclass(frozen=True)
class SNCurve:
    """A probabilistic S-N curve: stress amplitude in MPa against cycles to failure.

    The methods broadcast their arguments. ``u`` is a standard normal score; higher is stronger.
    On each branch the median is Basquin's line, ``D(N) = D(N0) (N / N0)**slope``.

    The median ``D`` passes through ``median`` at ``cycles``, with the Basquin exponent
    ``slope_before`` up to the ``knee`` and ``slope_after`` beyond. ``scatter`` is, by model:

    - esope: the strength's standard deviation, ``S = D(N) + u scatter``;
    - esope2: its coefficient of variation, ``S = D(N) (1 + u scatter)``;
    - guede: that of the log of life, ``ln N = ln D^-1(S) (1 + u scatter)``.
    """

    model: str
    median: float
    cycles: float
    slope_before: float
    scatter: float
    knee: float | None = None
    slope_after: float | None = None
    tested: Tested | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.model, str) or self.model not in MODELS:
            raise TolError(f"{self.model!r} is not an S-N model. Use {', '.join(MODELS)}.")
        if (self.knee is None) != (self.slope_after is None):
            raise TolError("An S-N curve with two slopes needs both knee and slope_after.")
        exponent = "Basquin's exponent b, between -1 and 0. For a Wöhler exponent k give -1/k"
        rules = [
            ("median", "strength", 0, math.inf, "an amplitude in MPa above zero"),
            ("cycles", "cycles", 0, math.inf, "a number above zero"),
            ("slope_before", "slope", -1, 0, exponent),
            ("scatter", "scatter", -math.ulp(0), math.inf, "zero or more"),
        ]
        if self.knee is not None:
            rules.append(("knee", "knee", 1, math.inf, "a number of cycles above one"))
            rules.append(("slope_after", "slope_after", -1, 0, exponent))
        for field, name, lower, upper, cure in rules:
            given = getattr(self, field)
            if not lower < (value := _number(given)) < upper:
                raise TolError(f"An S-N curve's {name} cannot be {given!r}. Give {cure}.")
            object.__setattr__(self, field, value)
        if self.tested is not None:
            object.__setattr__(self, "tested", Tested(*map(float, self.tested)))

    @classmethod
    def basquin(
        cls,
        strength: float,
        cycles: float = 1e6,
        slope: float = -0.1,
        cov: float = 0.1,
        knee: float | None = None,
        slope_after: float | None = None,
    ) -> SNCurve:
        """Build an ESOPE 2 curve from handbook values.

        The strength is normal, with the mean ``strength`` (MPa) at ``cycles`` and the coefficient
        of variation ``cov``. ``slope`` is Basquin's exponent b, or -1/k for a Wöhler exponent k.
        Beyond ``knee`` cycles, the exponent is ``slope_after``.
        """
        if not 0 <= _number(cov) < 1:
            raise TolError(f"An S-N curve's cov cannot be {cov!r}. Give a share: 0.1 for 10 %.")
        return cls("esope2", strength, cycles, slope, cov, knee, slope_after)

    def strength(self, cycles: ArrayLike, u: ArrayLike = 0) -> Floats:
        """The amplitude that breaks the part after ``cycles``. Always above zero."""
        log_cycles = _log(cycles, "cycles")
        floor = _FLOOR * self._median_strength(log_cycles)
        return np.maximum(self._unfloored(log_cycles, np.asarray(u, float)), floor)

    def life(self, amplitude: ArrayLike, u: ArrayLike = 0) -> Floats:
        """Cycles to failure: the inverse of ``strength``. Infinite for an amplitude of zero."""
        log_stress, u = _log(amplitude, "amplitude"), np.asarray(u, float)
        with np.errstate(over="ignore", divide="ignore"):
            if self.model == "esope2":
                return np.exp(self._median_log_life(log_stress - np.log(self._factor(u))))
            if self.model == "esope":
                left = np.maximum(np.asarray(amplitude, float) - u * self.scatter, 0)
                log_life = self._median_log_life(np.log(left))
            else:
                middle = self._median_log_life(log_stress)
                log_life = np.where(middle > 0, middle * self._factor(u), middle)
            at_floor = self._median_log_life(log_stress - math.log(_FLOOR))
            return np.exp(np.maximum(log_life, at_floor))

    def slope(self, cycles: ArrayLike, u: ArrayLike = 0) -> Floats:
        """The local exponent ``d ln S / d ln N``, below zero. At the knee, the one before it."""
        log_cycles, u = np.broadcast_arrays(_log(cycles, "cycles"), np.asarray(u, float))
        local = self._median_slope(log_cycles)
        if self.model == "esope2":
            return local[()]
        median, strength = self._median_strength(log_cycles), self._unfloored(log_cycles, u)
        if self.model == "esope":
            own = local * median / np.maximum(strength, _FLOOR * median)
        else:
            factor = np.where(log_cycles > 0, self._factor(u), 1.0)
            own = self._median_slope(log_cycles / factor) / factor
        return np.where(strength > _FLOOR * median, own, local)[()]

    def quantile(self, cycles: ArrayLike, probability: ArrayLike) -> Floats:
        """The amplitude at which this share of parts has broken by ``cycles``."""
        return self.strength(cycles, special.ndtri(np.asarray(probability, float)))

    def extrapolation(self, cycles: float) -> str | None:
        """A warning if the curve is used at a life that its tests do not reach."""
        if self.tested is None or self.tested[0] <= cycles <= self.tested[1]:
            return None
        return (
            f"The S-N curve is used at {cycles:.3g} cycles, but its tests cover "
            f"{self.tested[0]:.3g} to {self.tested[1]:.3g}. The strength there is extrapolated."
        )

    @property
    def name(self) -> str:
        return f"{MODELS[self.model]}, {'single' if self.knee is None else 'double'} Basquin"

    def describe(self) -> str:
        """One line for a tree or a report."""
        slopes = f"slope {self.slope_before:.3g}"
        if self.knee is not None:
            slopes += f", then {self.slope_after:.3g} after {self.knee:.3g} cycles"
        scatter = {
            "esope": f"{self.scatter:.3g} MPa",
            "esope2": f"{100 * self.scatter:.3g} % of the strength",
            "guede": f"{100 * self.scatter:.3g} % of the log of life",
        }[self.model]
        point = f"{self.median:.4g} MPa at {self.cycles:.3g} cycles"
        return f"{self.name}: {point}, {slopes}, standard deviation {scatter}"

    def plain(self) -> dict[str, Any]:
        return asdict(self) | {"tested": None if self.tested is None else list(self.tested)}

    @classmethod
    def from_plain(cls, data: Mapping[str, Any]) -> SNCurve:
        try:
            return cls(**data)
        except TypeError:
            raise TolError("The stored S-N curve is damaged. Define it again.") from None

    def _factor(self, u: Floats) -> Floats:
        return np.maximum(1 + u * self.scatter, _FLOOR)

    def _unfloored(self, log_cycles: Floats, u: Floats) -> Floats:
        if self.model == "esope":
            return self._median_strength(log_cycles) + u * self.scatter
        if self.model == "esope2":
            return self._median_strength(log_cycles) * self._factor(u)
        # Below one cycle the log is negative, and scatter would make the weak parts last longer.
        return self._median_strength(
            np.where(log_cycles > 0, log_cycles / self._factor(u), log_cycles)
        )

    def _corner(self) -> tuple[float, float]:
        """The logs of cycles and strength at the knee, or at the given point if there is none."""
        log_cycles = math.log(self.cycles)
        corner = math.log(self.knee or self.cycles)
        slope = float(self._median_slope(np.asarray(log_cycles)))
        return corner, math.log(self.median) + slope * (corner - log_cycles)

    def _median_slope(self, log_cycles: Floats) -> Floats:
        beyond = log_cycles > np.log(self.knee or math.inf)
        return np.where(beyond, self.slope_after or self.slope_before, self.slope_before)

    def _median_strength(self, log_cycles: Floats) -> Floats:
        corner, level = self._corner()
        with np.errstate(over="ignore"):
            return np.exp(level + self._median_slope(log_cycles) * (log_cycles - corner))

    def _median_log_life(self, log_stress: Floats) -> Floats:
        corner, level = self._corner()
        if self.slope_after is None:
            return corner + (log_stress - level) / self.slope_before
        slope = np.where(log_stress < level, self.slope_after, self.slope_before)
        return corner + (log_stress - level) / slope


def _number(given: Any) -> float:
    try:
        return float(given)
    except (TypeError, ValueError):
        return math.nan


def _log(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values, float)
    if (array < 0).any():
        raise TolError(f"An S-N curve takes no negative {name}. Give zero or more.")
    with np.errstate(divide="ignore"):
        return np.log(array)
