"""ISO 286 tolerance classes: the deviations of H7, g6 and the rest at a nominal size."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ...errors import TolError
from .fit_tables import GRADES, J_CLASSES, SHAFTS

_LARGEST_SIZE = 3150
_GRADE_NAMES = ("01", *map(str, range(19)))
_CLEARANCE_LETTERS = ("a", "b", "c", "cd", "d", "e", "ef", "f", "fg", "g", "h")


class _Undefined(Exception):
    """The standard gives no value for this class at this size."""


@dataclass(frozen=True)
class ToleranceClass:
    """A tolerance class. Capital ``letters`` mean a hole; ``grade`` is -1 for IT01."""

    letters: str
    grade: int

    @property
    def kind(self) -> str:
        return "hole" if self.letters.isupper() else "shaft"

    def deviations(self, nominal: float) -> tuple[float, float]:
        """The (lower, upper) deviations in mm from a ``nominal`` size in mm."""
        size = round(nominal, 6)  # Round-off in a model must not carry 10 into the next range.
        if not 0 < size <= _LARGEST_SIZE:
            raise TolError(
                f"ISO 286 covers sizes above 0 up to {_LARGEST_SIZE} mm, so {self} has no "
                f"meaning at {nominal:.9g} mm. Give the deviations as numbers."
            )
        try:
            width = _standard_tolerance(self.grade, size)
            lower = self._lower_deviation(size, width)
        except _Undefined:
            raise TolError(
                f"ISO 286 does not define {self} at {nominal:.9g} mm. Choose another class, "
                "or give the deviations as numbers."
            ) from None
        return round(lower / 1000, 9) + 0.0, round((lower + width) / 1000, 9) + 0.0

    def __str__(self) -> str:
        return self.letters + _GRADE_NAMES[self.grade + 1]

    def _lower_deviation(self, size: float, width: float) -> float:
        letters, hole = self.letters.lower(), self.kind == "hole"
        if letters == "js":
            return -width / 2
        if letters == "j":
            tabled = _look_up(J_CLASSES.get(str(self), ()), size)
            return tabled - width if hole else tabled
        if letters in ("a", "b") and size <= 1:
            raise _Undefined
        distance = _look_up(SHAFTS[letters], size)
        if letters in _CLEARANCE_LETTERS:
            return distance if hole else -distance - width
        if hole:
            return _upper_deviation_of_hole(letters, self.grade, size, distance) - width
        return 0.0 if letters == "k" and not 4 <= self.grade <= 7 else distance


def parse_fit(text: str) -> ToleranceClass:
    """Read a class such as "H7" or "zc9". "Js7", an older spelling, is the hole JS7."""
    match = re.fullmatch(r"([A-Z]{1,2}|[a-z]{1,2}|Js)([0-9]+)", text)
    if not match or match[1].lower() not in (*SHAFTS, "j", "js"):
        raise TolError(
            f"{text[:20]} is not an ISO 286 class. Holes run from A to ZC in capitals and shafts "
            "from a to zc, without I, L, O, Q and W."
        )
    if match[2] not in _GRADE_NAMES:
        raise TolError(f"{text[:20]} is not an ISO 286 class: the grades are 01, 0 and 1 to 18.")
    if match[1] in ("j", "J") and text not in J_CLASSES:
        raise TolError(
            f"ISO 286 does not define {text}, only {', '.join(J_CLASSES)}. Try js or JS."
        )
    return ToleranceClass("JS" if match[1] == "Js" else match[1], _GRADE_NAMES.index(match[2]) - 1)


def _look_up(rows: tuple[tuple[int, float | None], ...], size: float) -> float:
    value = next((value for largest, value in rows if size <= largest), None)
    if value is None:
        raise _Undefined
    return value


def _standard_tolerance(grade: int, size: float) -> float:
    """The width of a grade in µm."""
    if grade >= 14 and size <= 1:
        raise _Undefined
    if grade > 11:
        return 10 * _standard_tolerance(grade - 5, size)
    return _look_up(GRADES[_GRADE_NAMES[grade + 1]], size)


def _upper_deviation_of_hole(letters: str, grade: int, size: float, shaft: float) -> float:
    """ES in µm for K to ZC, from the lower deviation ``shaft`` of the same letters.

    A hole mirrors its shaft. In the fine grades it is raised by delta, the step from the next finer
    grade, so that P7/h6 fits as H7/p6 does.
    """
    coarse = grade > (8 if letters in ("k", "m", "n") else 7)
    if coarse and ((letters == "k" and size > 3) or (letters == "n" and size <= 1)):
        raise _Undefined
    if size <= 3 or size > 500:
        return -shaft
    if coarse:
        return 0.0 if letters == "n" else -shaft
    if grade < 3:  # Delta is given for IT3 to IT8 only.
        raise _Undefined
    if (letters, grade) == ("m", 6) and 250 < size <= 315:  # The standard's one exception.
        return -9.0
    return -shaft + _standard_tolerance(grade, size) - _standard_tolerance(grade - 1, size)
