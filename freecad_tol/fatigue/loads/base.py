"""What every random load has: repeats, a factor, its variables, and its stored form."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...distributions.distribution import Distribution, parse_distribution
from ...errors import TolError
from ...geometry.arrays import Floats
from ..spectrum import Spectrum

Value = float | Distribution
Drawn = Mapping[str, Floats]
"""Each variable's values, as a column ``(n, 1)``."""


def number_or_law(given: Any, name: str, positive: bool = False) -> Value:
    try:
        number = float(given)
    except (TypeError, ValueError):
        try:
            law = parse_distribution(given)
        except TolError as error:
            raise TolError(f"{name} takes a number or a distribution. {error}") from None
        if positive and law.frozen().cdf(0) > 1e-3:
            raise TolError(
                f"{name} cannot be negative, and {law} often is. Use a lognormal distribution."
            ) from None
        return law
    if not math.isfinite(number) or (positive and number <= 0):
        raise TolError(f"Give {name} a finite number{' above zero' * positive}, not {given!r}.")
    return number


def typical(value: Value) -> float:
    """Return a distribution's median, or the number itself."""
    return float(value.frozen().ppf(0.5)) if isinstance(value, Distribution) else value


def shown(value: Value) -> str:
    return str(value) if isinstance(value, Distribution) else f"{value:g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Load:
    """The base of random loads. A subclass gives the cycles of one unit of life.

    ``repeats`` multiplies their counts, and ``factor`` their amplitudes and means.
    """

    kind: ClassVar[str]
    repeats: Value = 1.0
    factor: Value = 1.0
    warnings: tuple[str, ...] = ()

    @property
    def laws(self) -> dict[str, Distribution]:
        """The load's variables, in the order of the columns that ``spectrum`` takes."""
        every = self._values() | {"repeats": self.repeats, "factor": self.factor}
        return {name: value for name, value in every.items() if isinstance(value, Distribution)}

    @property
    def has_choice(self) -> bool:
        """Whether a variable picks among records, so that the damage moves in steps."""
        return False

    def spectrum(self, x: ArrayLike | None = None) -> Spectrum:
        """The cycles of a whole life, for physical values ``(n, len(laws))``, or at the medians.

        It can hold ``n`` times the rows: ``life.load_usage`` takes many samples in pieces.
        """
        laws = self.laws
        values = np.array([[typical(law) for law in laws.values()]]) if x is None else np.asarray(x)
        if values.ndim != 2 or values.shape[1] != len(laws):
            raise TolError(f"Give the load values of shape (n, {len(laws)}), not {values.shape}.")
        given = self._values() | {"repeats": self.repeats, "factor": self.factor}
        drawn = {k: np.array([[v]]) for k, v in given.items() if not isinstance(v, Distribution)}
        drawn |= {name: values[:, [k]].astype(float) for k, name in enumerate(laws)}
        amplitude, mean, count = self._unit(drawn)
        factor, repeats = drawn["factor"], np.maximum(drawn["repeats"], 0)
        arrays = [np.abs(factor) * amplitude, factor * mean, repeats * count]
        return Spectrum(*(each[0] if x is None else each for each in arrays))

    def describe(self) -> str:
        text = self._describe()
        if self.repeats != 1:
            text += f", repeated {shown(self.repeats)} times"
        return text + (f", with a factor of {shown(self.factor)}" if self.factor != 1 else "")

    def plain(self) -> dict[str, Any]:
        return {"kind": self.kind} | {f.name: _stored(getattr(self, f.name)) for f in fields(self)}

    @classmethod
    def from_plain(cls, data: Mapping[str, Any]) -> Load:
        return cls(**{f.name: _restored(data[f.name]) for f in fields(cls)})

    def _values(self) -> dict[str, Value]:
        return {}

    def _unit(self, drawn: Drawn) -> tuple[Floats, Floats, Floats]:
        raise NotImplementedError

    def _describe(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True, eq=False, kw_only=True)
class Fixed(Load):
    """A load whose unit of life is one fixed spectrum."""

    kind = "fixed"
    cycles: Spectrum

    def _unit(self, drawn: Drawn) -> tuple[Floats, Floats, Floats]:
        return self.cycles.amplitude, self.cycles.mean, self.cycles.count

    def _describe(self) -> str:
        count, largest = np.sum(self.cycles.count), np.max(self.cycles.amplitude)
        return f"{count:,.10g} cycle{'s' * bool(count != 1)} of amplitude up to {largest:.4g}"


def _stored(value: Any) -> Any:
    if isinstance(value, Distribution):
        return {"law": str(value)}
    if isinstance(value, Spectrum):
        return {"spectrum": value.plain()}
    if isinstance(value, np.ndarray):
        return {"array": value.tolist()}
    return [_stored(each) for each in value] if isinstance(value, tuple) else value


def _restored(value: Any) -> Any:
    if isinstance(value, Mapping):
        ((tag, content),) = value.items()
        readers: dict[str, Any] = {
            "law": parse_distribution,
            "spectrum": Spectrum.from_plain,
            "array": np.array,
        }
        return readers[tag](content)
    return tuple(_restored(each) for each in value) if isinstance(value, list) else value
