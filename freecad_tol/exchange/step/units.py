"""Measures of a STEP file, each in its own unit, and their digits as a drawing shows them."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from ...errors import TolError
from .part21 import Entity, StepFile, Typed
from .read.entities import fields, has, references, words

INCH = 25.4
_PREFIXES = {
    "EXA": 18, "PETA": 15, "TERA": 12, "GIGA": 9, "MEGA": 6, "KILO": 3, "HECTO": 2, "DECA": 1,
    None: 0, "DECI": -1, "CENTI": -2, "MILLI": -3, "MICRO": -6, "NANO": -9, "PICO": -12,
    "FEMTO": -15, "ATTO": -18,
}  # fmt: skip
_DEEPEST_CONVERSION = 8


def tidy(value: float) -> float:
    """Less the noise that a change of units leaves: 0.438000000001753 is 0.438."""
    short = float(f"{value:.5g}")
    return short if abs(short - value) <= 1e-7 * abs(value) else float(f"{value:.10g}")


@dataclass(frozen=True)
class Measure:
    """``shown`` is in ``unit``: "mm", "in" or "°". ``places`` is the decimals to show."""

    shown: float
    unit: str
    name: str = ""
    places: int = 0
    qualifiers: tuple[str, ...] = ()

    @property
    def value(self) -> float:
        """In mm or degrees."""
        return tidy(self.shown) if self.unit != "in" else float(f"{self.shown * INCH:.12g}")

    def digits(self, unit: str | None = None) -> str:
        """With no sign. Zeros are added up to ``places``, but no digit is ever rounded off."""
        unit = unit or self.unit
        shown = self.shown
        if unit != self.unit:
            if "°" in (unit, self.unit):
                raise TolError("It mixes lengths and angles in the file. Add it by hand.")
            shown = tidy(self.value / INCH) if unit == "in" else self.value
        whole, _, decimals = format(Decimal(repr(abs(shown))).normalize(), "f").partition(".")
        decimals = decimals.ljust(self.places if unit == self.unit else 0, "0")
        if not decimals:
            return whole
        return f"{'' if unit == 'in' and whole == '0' else whole}.{decimals}"


def unit_size(file: StepFile, number: int, depth: int = 0) -> tuple[float, bool]:
    """A unit in mm or degrees, and whether it is an angle."""
    unit = file[number]
    if has(unit, "SI_UNIT"):
        prefix, name = fields(unit, "SI_UNIT", 1)[-2:]
        if name in ("METRE", "RADIAN"):
            power = _PREFIXES[prefix]
            return (
                (math.degrees(10.0**power), True)
                if name == "RADIAN"
                else (10.0 ** (power + 3), False)
            )
    elif has(unit, "CONVERSION_BASED_UNIT") and depth < _DEEPEST_CONVERSION:
        name, factor = fields(unit, "CONVERSION_BASED_UNIT", 1)[:2]
        amount, base = _amount(file[factor])
        size, angular = unit_size(file, base, depth + 1)
        size *= amount
        # Writers round the factor, as in 0.01745 radians to the degree.
        exact = 1.0 if angular else INCH
        if words(name).startswith("deg" if angular else "in") and abs(size / exact - 1) < 1e-3:
            size = exact
        if 0 < size < math.inf:
            return size, angular
    raise TolError(f"Its unit, #{number}, is neither a length nor an angle. Add it by hand.")


def _amount(entity: Entity) -> tuple[float, int]:
    start = 1 if entity.name == "MEASURE_REPRESENTATION_ITEM" else 0
    amount, unit = fields(entity, "MEASURE_WITH_UNIT", start)[:2]
    amount = float(amount.value if isinstance(amount, Typed) else amount)
    if not math.isfinite(amount):
        raise TolError("Its value in the file is not a finite number. Add it by hand.")
    return amount, unit


def length_scale(file: StepFile, representation: int) -> float:
    """The millimetres in one unit of a representation's coordinates."""
    context = file[fields(file[representation], "REPRESENTATION")[2]]
    for number in references(fields(context, "GLOBAL_UNIT_ASSIGNED_CONTEXT", 2)):
        if has(file[number], "LENGTH_UNIT"):
            return unit_size(file, number)[0]
    raise TolError("The file gives its geometry no unit of length. Export it again.")


class Measures:
    """Reads the measures of one file."""

    def __init__(self, file: StepFile) -> None:
        self._file = file
        self._qualifiers: dict[int, list[int]] = defaultdict(list)
        for each in file.of_type("MEASURE_QUALIFICATION"):
            measure, *qualifiers = references(each.args) or [0]
            self._qualifiers[measure] += qualifiers

    def __getitem__(self, number: int) -> Measure:
        entity = self._file[number]
        amount, unit = _amount(entity)
        size, angular = unit_size(self._file, unit)
        inches = not angular and abs(size / INCH - 1) < 1e-9
        names = entity.args if entity.name == "MEASURE_REPRESENTATION_ITEM" else ("",)
        listed = references(entity.parts.get("QUALIFIED_REPRESENTATION_ITEM"))
        places, qualifiers = 0, []
        for qualifier in (self._file[n] for n in listed + self._qualifiers.get(number, [])):
            if qualifier.name == "TYPE_QUALIFIER":
                qualifiers.append(words(qualifier.args[0]))
            elif qualifier.name == "PRECISION_QUALIFIER":
                places = min(int(qualifier.args[0]), 9)
            elif found := re.match(r"nr[25]s? *\d*\.(\d)\b", words(qualifier.args[0])):
                places = int(found[1])
        return Measure(
            tidy(amount if inches else amount * size),
            "°" if angular else "in" if inches else "mm",
            words(entity.parts.get("REPRESENTATION_ITEM", names)[0]),
            places,
            tuple(qualifiers),
        )

    def length(self, number: int) -> Measure:
        measure = self[number]
        if measure.unit == "°":
            raise TolError("The file gives an angle where a length belongs. Add it by hand.")
        return measure
