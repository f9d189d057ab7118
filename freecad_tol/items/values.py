"""Checks the plain values that users give. ``what`` names the value in a message."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from ..errors import TolError

LARGEST_INTEGER = 2**31 - 1
"""What an integer property holds on every platform."""


def number(value: Any, what: str, unit: str | None = None) -> float:
    """A finite number. A FreeCAD quantity will do if it converts to ``unit``."""
    is_quantity = hasattr(type(value), "getValueAs")
    if is_quantity and unit and value.Unit == type(value)(f"1 {unit}").Unit:
        value = value.getValueAs(unit).Value
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise TolError(f"{what} must be a finite number, not {value!r}.")
    return float(value)


def integer(value: Any, what: str, least: int = 0) -> int:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not least <= value <= LARGEST_INTEGER or value != int(value):
        raise TolError(
            f"{what} must be a whole number from {least} to {LARGEST_INTEGER:,}, not {value!r}."
        )
    return int(value)


def positive(value: Any, what: str, unit: str | None = None) -> float:
    result = number(value, what, unit)
    if result <= 0:
        raise TolError(f"{what} must be above zero, not {value!r}.")
    return result


def fraction(value: Any, what: str) -> float:
    if not 0 < number(value, what) < 1:
        raise TolError(f"{what} must lie between 0 and 1, not {value!r}.")
    return float(value)


def workers(value: Any) -> int | str | None:
    """None for all cores, a number of processes, or a Dask scheduler's address."""
    if value is None or (isinstance(value, str) and "://" in value):
        return value
    return integer(value, 'Workers, unless an address such as "tcp://host:8786",', 1)


def not_negative(value: Any, what: str, unit: str | None = None) -> float:
    result = number(value, what, unit)
    if result < 0:
        raise TolError(f"{what} must be zero or more, not {value!r}.")
    return result


def require_ordered(lower: float | None, upper: float | None, who: str) -> None:
    if lower is not None and upper is not None and lower >= upper:
        cure = "Swap them." if lower > upper else "Leave room between them."
        raise TolError(
            f"{who}: the lower limit {lower:.10g} is not below the upper limit {upper:.10g}. {cure}"
        )


def law(value: Any, what: str, names: Sequence[str] = ()) -> str:
    """One of ``names``, or a distribution's text with all its digits."""
    if isinstance(value, str) and value in names:
        return value
    from ..distributions.distribution import parse_distribution

    try:
        return str(parse_distribution(value))
    except TolError as error:
        others = f" Or use one of {', '.join(names)}." if names else ""
        raise TolError(f"{what}: {error}{others}") from None


def mesh_size(value: Any) -> float | None:
    return None if value is None else positive(value, "The mesh size", "mm")


def flag(value: Any, what: str) -> bool:
    if not isinstance(value, bool) and type(value).__name__ not in ("bool", "bool_"):
        raise TolError(f"{what} must be True or False, not {value!r}.")
    return bool(value)


def _is_unsaveable(character: str) -> bool:
    return unicodedata.category(character) in ("Cc", "Cs") or character in "\ufffe\uffff"


def printable(value: str) -> str:
    """Text from elsewhere, such as a file's name, made fit to save."""
    return "".join("?" if _is_unsaveable(c) else c for c in value)


def lines(value: Any, what: str) -> str:
    """Text that may have line breaks and tabs."""
    if not isinstance(value, str) or not value.strip():
        raise TolError(f"{what} must be some text, not {value!r}.")
    for number, line in enumerate(value.split("\n"), 1):
        for column, character in enumerate(line, 1):
            if _is_unsaveable(character) and character not in "\t\r":
                raise TolError(
                    f"{what} has the control character {character!r} at line {number}, column "
                    f"{column}. Remove it."
                )
    return str(value)


def keywords(given: Iterable[str], known: Sequence[str], what: str) -> None:
    if unknown := [keyword for keyword in given if keyword not in known]:
        raise TolError(f"{what} has no {unknown[0]!r}. Use one of {', '.join(known)}.")


def general(value: Any) -> str | None:
    """The designation of general tolerances, or None for none."""
    if value is None:
        return None
    from ..gps.standards.general.scheme import parse_general

    parse_general(text(value, "The general tolerance"))
    return str(value)


def text(value: Any, what: str) -> str:
    """One line of text. Control characters would make the saved file unreadable."""
    if not isinstance(value, str) or not value.strip():
        raise TolError(f"{what} must be some text, not {value!r}.")
    if any(map(_is_unsaveable, value)):
        raise TolError(f"{what} must be one line with no control characters, not {value!r}.")
    return str(value)


def choice(value: Any, what: str, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise TolError(f"{what} must be one of {', '.join(choices)}, not {value!r}.")
    return value


def vectors(value: Any, what: str) -> tuple[tuple[float, float, float], ...]:
    """A list of directions, or one alone."""
    try:
        items = list(value)
    except TypeError:
        raise TolError(f"{what} must be a list of directions, not {value!r}.") from None
    if items and isinstance(items[0], Real):
        items = [value]
    return tuple(vector(item, f"{what}: a direction", nonzero=True) for item in items)


def vector(value: Any, what: str, nonzero: bool = False) -> tuple[float, float, float]:
    try:
        x, y, z = (number(item, what) for item in value)
    except (TypeError, ValueError):
        raise TolError(f"{what} must be three finite numbers, not {value!r}.") from None
    if nonzero and not (x or y or z):
        raise TolError(f"{what} must not be zero.")
    return x, y, z


def draw(seed: Any, sample: Any) -> tuple[int, int]:
    """The seed and the sample of a skin shape."""
    return integer(seed, "The seed"), integer(sample, "The sample")
