"""One checked item of a study of parameters."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ...errors import TolError
from ...items import values
from . import units
from .targets import Target


@dataclass(frozen=True)
class ParameterItem:
    """``settings`` are keyed by the keywords of its call."""

    kind: str
    label: str
    settings: dict[str, Any]
    unit: str = ""
    nominal: float = 0.0
    target: Target | None = None
    properties: dict[str, Any] = field(default_factory=dict)
    """What its object stores besides the settings, or in another form."""
    detail: Any = None
    """What a worker needs of a response, a section or conditions, as plain data."""


def number_in(label: str, value: Any, unit: str, keyword: str) -> float:
    try:
        return units.in_unit(value, unit)
    except TolError as error:
        raise TolError(f"{label}: {error}. Edit it, giving its {keyword} again.") from None


def checked_limits(label: str, given: dict[str, Any], unit: str) -> dict[str, float | None]:
    lower, upper = (
        None if given[end] is None else values.number(given[end], f"{label}: {end} limit", unit)
        for end in ("lower", "upper")
    )
    values.require_ordered(lower, upper, label)
    return {"lower": lower, "upper": upper}
