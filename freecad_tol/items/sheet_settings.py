"""Checks the settings of sheets and of the items on them.

Users give points and directions in the model's coordinates. Entries hold them in the part's.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..compliant.definition import GUNS, Vector
from ..errors import TolError
from . import values
from .protocols import Solid

SHEET_KINDS = ("sheet", "locator", "clamp", "weld", "characteristic", "deviation")
ON_THE_PART = ("at", "points", "direction", "directions")
_OPTIONAL = ("young", "poisson", "thickness", "direction", "directions", "lower", "upper", "source")
_ROUNDING = 1e-3
"""Of the largest variance: how far rounded figures may leave a covariance from a true one."""


def poisson_ratio(value: Any, what: str) -> float:
    if not 0 <= values.number(value, what) < 0.5:
        raise TolError(f"{what} must be at least 0 and below 0.5, not {value!r}.")
    return float(value)


def _listed(given: Any, what: str, check: Callable[[Any, str], Any]) -> tuple[Any, ...]:
    try:
        items = [] if isinstance(given, str | dict) else list(given)
    except TypeError:
        items = []
    if not items:
        raise TolError(f"{what} must be a list with an item for each point, not {given!r}.")
    return tuple(check(item, f"{what}, item {n},") for n, item in enumerate(items, 1))


def _numbers(given: Any, what: str) -> tuple[float, ...]:
    return _listed(given, what, values.number)


def checked_setting(keyword: str, value: Any, who: str) -> Any:
    if value is None and keyword in (*_OPTIONAL, "mean"):
        return None
    checks: dict[str, Callable[[Any, str], Any]] = {
        "young": lambda value, what: values.positive(value, what, "MPa"),
        "poisson": poisson_ratio,
        "thickness": lambda value, what: values.positive(value, what, "mm"),
        "at": values.vector,
        "points": lambda value, what: _listed(value, what, values.vector),
        "direction": lambda value, what: values.vector(value, what, nonzero=True),
        "directions": lambda value, what: values.vectors(value, what) or None,
        "kept": values.flag,
        "order": lambda value, what: values.integer(value, what, 1),
        "gun": lambda value, what: values.choice(value, what, GUNS),
        "lower": lambda value, what: values.number(value, f"{what} limit", "mm"),
        "upper": lambda value, what: values.number(value, f"{what} limit", "mm"),
        "mean": _numbers,
        "covariance": lambda value, what: _listed(value, what, _numbers),
        "source": values.text,
    }
    return checks[keyword](value, f"{who}: {keyword}")


def check_statistics(settings: dict[str, Any], who: str) -> None:
    """Raise unless a deviation's mean and covariance can be those of its points."""
    import numpy as np

    count, mean, rows = len(settings["points"]), settings["mean"], settings["covariance"]
    if len(set(settings["points"])) < count:
        raise TolError(f"{who}: a point is given twice. Give each once.")
    if mean is not None and len(mean) != count:
        raise TolError(f"{who} has {count} points and {len(mean)} means. Give one for each point.")
    if len(rows) != count or any(len(row) != count for row in rows):
        raise TolError(
            f"{who} has {count} points, so its covariance needs {count} rows of {count} numbers."
        )
    matrix = np.array(rows)
    slack = _ROUNDING * np.abs(matrix).max()
    if np.abs(matrix - matrix.T).max() > slack:
        row, column = np.unravel_index(np.abs(matrix - matrix.T).argmax(), matrix.shape)
        raise TolError(
            f"{who}: the covariance is not symmetric. Check row {row + 1}, column {column + 1}."
        )
    if (least := np.linalg.eigvalsh(matrix)[0]) < -slack:
        raise TolError(
            f"{who}: no parts can have this covariance, which gives one pattern the variance "
            f"{least:.3g} mm². Check its figures, or give the table of measured parts."
        )


def _moved(
    settings: dict[str, Any], turn: Any, shift: Any, digits: int | None = None
) -> dict[str, Any]:
    def move(vector: Vector, is_point: bool) -> Vector:
        moved = turn @ vector + shift * is_point
        x, y, z = map(float, moved if digits is None else moved.round(digits) + 0.0)
        return x, y, z

    found = dict(settings)
    for keyword in ON_THE_PART:
        value, is_point = settings.get(keyword), keyword in ("at", "points")
        if value is not None and keyword.endswith("s"):
            found[keyword] = tuple(move(each, is_point) for each in value)
        elif value is not None:
            found[keyword] = move(value, is_point)
    return found


def in_the_model(
    settings: dict[str, Any], placement: Any, digits: int | None = None
) -> dict[str, Any]:
    """An entry's settings as its call takes them, for a part at this ``(4, 4)`` placement."""
    return _moved(settings, placement[:3, :3], placement[:3, 3], digits)


def on_the_part(settings: dict[str, Any], solid: Solid) -> dict[str, Any]:
    turn = solid.placement[:3, :3].T
    return _moved(settings, turn, -turn @ solid.placement[:3, 3])
