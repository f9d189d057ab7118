"""A geometric callout as plain data, and as a frame shows it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from .characteristics import CHARACTERISTICS
from .modifiers import CIRCLED, REMARKS
from .scanner import SHAPE_SIGNS, plain_number


@dataclass(frozen=True)
class DatumRef:
    """One datum compartment. Several letters make a common datum, as in A-B."""

    letters: tuple[str, ...]
    modifier: str | None = None
    free_state: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        return "-".join(self.letters) + CIRCLED[self.modifier] + REMARKS["F"] * self.free_state


@dataclass(frozen=True)
class Callout:
    """One segment of a tolerance frame, with those below it in ``lower``. Lengths are in mm.

    ``offset`` is how far the middle of the zone lies outside the material. ``combined`` is None
    where the standard's default applies. ``composite`` marks a lower segment that shares the symbol
    of the one above; without it a lower segment is a callout in its own right. ``derived`` is (A):
    the zone holds an axis or a median plane. ``tangent`` is (T): it holds the plane that rests on
    the surface. ``maximum`` caps the value with its bonus. ``remarks`` are "F" and "ST".
    ``separate`` is SEP REQT, and ``simultaneous`` the word that asks for the opposite, such as
    "SIM1". ``direction`` is the one in which two planes hold an axis, in the part's coordinates.
    """

    characteristic: str
    value: float
    shape: str = ""
    modifier: str | None = None
    datums: tuple[DatumRef, ...] = ()
    projected: float | None = None
    offset: float = 0.0
    per_unit: tuple[float, ...] | None = None
    combined: bool | None = None
    lower: tuple[Callout, ...] = ()
    composite: bool = False
    derived: bool = False
    tangent: bool = False
    maximum: float | None = None
    remarks: tuple[str, ...] = ()
    separate: bool = False
    simultaneous: str | None = None
    direction: tuple[float, ...] | None = None
    # The zone as typed, beside the values it stood for: a changed copy shows its own values.
    _typed: tuple[tuple[object, ...], str] = field(default=((), ""), compare=False, repr=False)

    @property
    def symbol(self) -> str:
        return CHARACTERISTICS[self.characteristic].symbol

    @property
    def cells(self) -> tuple[str, ...]:
        """This segment's compartments for display: symbol, zone, then each datum."""
        return (self.symbol, self._zone_text(), *map(str, self.datums))

    def __str__(self) -> str:
        lines = [self._line(named=True)]
        return "; ".join(lines + [each._line(named=not each.composite) for each in self.lower])

    def _line(self, named: bool) -> str:
        name = self.characteristic.replace("_", " ") + " " if named else ""
        return name + " | ".join(self.cells[1:])

    def _zone(self) -> tuple[object, ...]:
        lengths = (self.value, self.projected, self.offset, self.per_unit, self.maximum)
        words = (self.shape, self.modifier, self.combined, self.derived, self.tangent, self.remarks)
        return (*lengths, *words, self.separate, self.simultaneous, self.direction)

    def _zone_text(self) -> str:
        if self._typed[0] == self._zone():
            return self._typed[1]
        text = SHAPE_SIGNS[self.shape] + plain_number(self.value)
        if self.per_unit:
            text += "/" + "×".join(map(plain_number, self.per_unit))
        text += CIRCLED[self.modifier] + "Ⓐ" * self.derived + "Ⓣ" * self.tangent
        if self.maximum is not None:
            text += f" {SHAPE_SIGNS[self.shape]}{plain_number(self.maximum)} MAX"
        text += "".join(REMARKS[word] for word in self.remarks)
        if self.projected is not None:
            text += " Ⓟ" + plain_number(self.projected)
        if self.offset:
            text += " UZ" + "+" * (self.offset > 0) + plain_number(self.offset)
        text += {None: "", True: " CZ", False: " SZ"}[self.combined] + " SEP REQT" * self.separate
        if self.simultaneous:
            text += " " + self.simultaneous
        return text + (f" along {direction_text(self.direction)}" if self.direction else "")


def direction_text(direction: Iterable[float]) -> str:
    """As a callout spells it after "along"."""
    values = [round(float(each), 6) + 0.0 for each in direction]
    sizes = [abs(each) for each in values]
    if sorted(sizes) == [0, 0, 1]:
        return "XYZ"[sizes.index(1)]
    return "(" + " ".join(map(plain_number, values)) + ")"
