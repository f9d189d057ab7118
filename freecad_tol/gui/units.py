"""The study's millimetres and newtons, shown and read in FreeCAD's unit system."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import FreeCAD

from ..errors import TolError
from . import preferences

LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
POUND = 4.4482216152605
_MORE_LENGTHS = {
    **dict.fromkeys(("um", "µm", "μm"), 1e-3),
    **dict.fromkeys(("inch", "inches", '"', "″", "”"), 25.4),
    **dict.fromkeys(("thou", "mil"), 0.0254),
}
_FORCES = {"n": 1.0, "kn": 1000.0, "lbf": POUND}
# What may be typed, in lower case and with no blanks, for each unit that is stored.
_TYPED = {
    "mm": {**LENGTHS, **_MORE_LENGTHS},
    "N": _FORCES,
    "N mm": {f + a: _FORCES[f] * LENGTHS[a] for f in _FORCES for a in LENGTHS},
    "°": {"°": 1.0, "deg": 1.0, "rad": math.degrees(1), "mrad": math.degrees(1e-3)},
}
_EXAMPLES = {"mm": "0.1 mm or 0.004 in", "N": "10 N or 2 lbf", "N mm": "2 N m", "°": "0.5°"}
_NUMBER_AND_UNIT = re.compile(r"(.*\d[.,]?)(\D*)")
_PPM = re.compile(r"([\d,.e+-]+) ppm|(?<=interval )([\d,.e+-]+) to ([\d,.e+-]+)")
_FRACTION = re.compile(r"([-+−]?)(?:(\d{1,9}) +)?(\d{1,9})/([1-9]\d{0,8})")


@dataclass(frozen=True)
class Unit:
    symbol: str
    size: float = 1.0
    """In the unit that the study stores."""

    def of(self, stored: Any) -> Any:
        """A stored number or array, or None, in this unit."""
        return stored if stored is None or self.size == 1 else stored / self.size

    def number(self, stored: float | None, digits: int = 3) -> str:
        """With no symbol. A converted number has one digit more, so that it says no less."""
        if stored is None:
            return "n/a"
        return f"{self.of(round(stored, 9)) + 0.0:.{digits + (self.size != 1)}g}"

    def text(self, stored: float | None, digits: int = 3) -> str:
        number = self.number(stored, digits)
        return number if stored is None else f"{number} {self.symbol}".strip()


def shown(unit: str = "mm") -> Unit:
    """The user's unit for what is stored in ``unit``. Angles, and all else, stay as they are."""
    if unit not in ("mm", "N", "N mm", "N·mm"):
        return Unit(unit)
    length = _length()
    if unit == "mm":
        return length
    if length.symbol not in ("in", "ft"):
        return Unit(unit)
    if unit == "N":
        return Unit("lbf", POUND)
    return Unit(f"lbf {length.symbol}", POUND * length.size)


def show(stored: float | None, unit: str = "mm", digits: int = 3) -> str:
    """Such as ``0.1 mm`` or ``0.003937 in``."""
    return shown(unit).text(stored, digits)


def restated(headline: str) -> str:
    """A result's headline, with its ppm and their interval as the user prefers probabilities."""
    if (chosen := preferences.probabilities()) == "ppm":
        return headline
    parts, symbol = (1e4, " %") if chosen == "%" else (1e6, "")

    def number(ppm: str) -> str:
        return f"{float(ppm.replace(',', '')) / parts:.6g}{symbol}"

    return _PPM.sub(
        lambda m: number(m[1]) if m[1] else f"{number(m[2])} to {number(m[3])}", headline
    )


def read_number(text: str, caption: str) -> float:
    whole, comma, fraction = text.partition(",")
    if comma and len(fraction) == 3 and whole.lstrip("+-−").strip("0"):
        raise TolError(
            f"“{caption}” is ambiguous: write {whole}.{fraction} or {whole}{fraction}, not {text}."
        )
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise TolError(f"“{caption}” must be a number with no unit, not “{text}”.")
    return number


def read_measure(text: str, caption: str, stored: str, bare: Unit) -> float:
    """What was typed, in the unit ``stored``. A number with no unit of its own is in ``bare``."""
    if stored not in _TYPED:
        return read_number(text, caption)
    refusal = TolError(
        f"“{caption}” must be a number, with or without a unit, such as {_EXAMPLES[stored]}, "
        f"not “{text}”."
    )
    if not (parts := _NUMBER_AND_UNIT.fullmatch(text)):
        raise refusal
    symbol = re.sub(r"[\s*·]", "", parts[2])
    size = _TYPED[stored].get(symbol.lower()) if symbol else bare.size
    if size is None or symbol in ("Mm", "nm"):  # Not a millimetre, and not a newton metre.
        raise refusal
    if fraction := _FRACTION.fullmatch(parts[1]):
        sign, whole, above, below = fraction.groups()
        number = (int(whole or 0) + int(above) / int(below)) * (1 if sign in "+" else -1)
    elif re.fullmatch(r"[-+−]?\d*[.,]?\d*([eE][-+−]?\d{1,2})?", parts[1]):
        number = read_number(parts[1], caption)
    else:
        raise refusal
    return number if size == 1 else float(f"{number * size:.12g}")


def _length() -> Unit:
    """FreeCAD picks a unit for each value. A table needs one: that of a part's usual size."""
    size = FreeCAD.Units.Quantity(50.8, FreeCAD.Units.Length).getUserPreferred()[1]
    symbol = next((name for name in LENGTHS if math.isclose(LENGTHS[name], size)), "mm")
    return Unit(symbol, LENGTHS[symbol])
