"""Checks datum targets, and takes them to their part's coordinates."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..errors import TolError
from ..gps.annotations import Point, Target
from . import values

_FORMS = '(x, y, z), {"point": (x, y, z), "diameter": d} or {"point": (x, y, z), "end": (x, y, z)}'


def _target(given: Any, what: str, move: Callable[[Point], Point]) -> Target:
    if not isinstance(given, Mapping):
        return Target(move(values.vector(given, what)))
    given = {key: value for key, value in given.items() if value is not None}
    if set(given) not in ({"point"}, {"point", "diameter"}, {"point", "end"}):
        raise TolError(f"{what} must be {_FORMS}, not {given!r}.")
    point = move(values.vector(given["point"], what))
    if "diameter" in given:
        return Target(point, values.positive(given["diameter"], f"{what}: the diameter", "mm"))
    if "end" not in given:
        return Target(point)
    end = move(values.vector(given["end"], f"{what}: the end"))
    if end == point:
        raise TolError(f"{what} ends where it starts. Move its end, or leave the end out.")
    return Target(point, end=end)


def checked_targets(given: Any, who: str, move: Callable[[Point], Point]) -> tuple[Target, ...]:
    """``move`` takes the given coordinates to those of the result."""
    if given is None:
        return ()
    if isinstance(given, str | Mapping) or not hasattr(given, "__iter__"):
        raise TolError(f"{who}: targets must be a list, each item {_FORMS}, not {given!r}.")
    return tuple(_target(item, f"{who}: target {n}", move) for n, item in enumerate(given, 1))


def as_given(target: Target) -> dict[str, Any]:
    found = {"point": target.point, "diameter": target.diameter, "end": target.end}
    return {key: value for key, value in found.items() if value}
