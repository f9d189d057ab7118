"""Showing the study's millimetres and newtons in FreeCAD's unit system."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import FreeCAD

LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
POUND = 4.4482216152605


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


def _length() -> Unit:
    """FreeCAD picks a unit for each value. A table needs one: that of a part's usual size."""
    size = FreeCAD.Units.Quantity(50.8, FreeCAD.Units.Length).getUserPreferred()[1]
    symbol = next((name for name in LENGTHS if math.isclose(LENGTHS[name], size)), "mm")
    return Unit(symbol, LENGTHS[symbol])
