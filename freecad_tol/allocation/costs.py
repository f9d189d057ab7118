"""What a tolerance costs, and how far it may move. docs/costs.md gives the meanings."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats, Ints

SCRAP = "scrap"
"""As ``rejection``: a rejected part loses what it cost to make."""
# The largest exponent k that a cost curve may have.
_STEEPEST = 20
# The relative slack with which a process counts as reaching a tolerance.
_ROUND_OFF = 1e-9
_PROCESSES = 'rows of a name, the tightest t it reaches and its cost, as in [("turn", 0.05, 2)]'


@dataclass(frozen=True)
class Cost:
    """The cost model of one tolerance ``t``, and the limits on how allocation may change it.

    With neither ``curve`` nor ``processes``, the item's default curve applies.
    """

    curve: tuple[float, float, float] | None = None
    """``(c0, a, k)`` of ``c0 + a / t**k``."""
    processes: tuple[tuple[str, float, float], ...] = ()
    """Each is a name, the tightest t that it reaches, and its cost."""
    rejection: float | str = 0.0
    """What a part outside its limits costs, or ``SCRAP``."""
    inspection: float = 0.0
    sigma: float | None = None
    """The least standard deviation that the process can hold."""
    bounds: tuple[float | None, float | None] | None = None
    locked: bool | None = None
    """False frees what would stay as drawn, such as a press fit."""
    group: str | None = None

    @property
    def is_freed(self) -> bool:
        """Whether the user lets it move: by ``locked=False``, or by an upper bound and no lock."""
        return self.locked is False or (
            self.locked is None and bool(self.bounds and self.bounds[1])
        )

    @property
    def is_priced(self) -> bool:
        return self.curve is not None or bool(self.processes)

    @classmethod
    def checked(cls, given: Any, who: str) -> Cost:
        """Read ``(c0, a, k)`` or a dict of the fields. None is the default cost."""
        if given is None:
            return cls()
        if isinstance(given, Cost):
            given = vars(given)
        if not isinstance(given, Mapping):
            if _row(given, 3) is None:
                raise TolError(
                    f"{who}: give the cost as (c0, a, k) for c0 + a / t**k, or as a dict with "
                    f"some of {', '.join(_READERS)}; not {given!r}."
                )
            given = {"curve": given}
        for key in given:
            if key not in _READERS:
                close = difflib.get_close_matches(str(key).lower(), _READERS, 1)
                cure = f"Did you mean {close[0]}?" if close else f"Use {', '.join(_READERS)}."
                raise TolError(f"{who}: a cost has no {key!r}. {cure}")
        stated = {key: value for key, value in given.items() if value is not None}
        if len(given) == len(_READERS) and _row(stated.get("processes"), 0) == []:
            del stated["processes"]  # All the fields of a Cost that has no table.
        cost = cls(**{key: _READERS[key](value, who) for key, value in stated.items()})
        if cost.curve and cost.processes:
            raise TolError(f"{who}: its cost has both a curve and processes. Keep one.")
        upper = cost.bounds and cost.bounds[1]
        if upper and cost.processes and upper < (reach := min(row[1] for row in cost.processes)):
            raise TolError(
                f"{who}: no process reaches its upper bound of {upper:g}; the finest reaches "
                f"{reach:g}. Raise the bound, or add a process."
            )
        return cost

    def plain(self) -> dict[str, Any]:
        """What differs from the default, ready for JSON."""
        own = ((each.name, getattr(self, each.name), each.default) for each in fields(self))
        return {name: _lists(value) for name, value, default in own if value != default}

    def process_at(self, t: ArrayLike) -> Ints:
        """The row of the cheapest process that reaches each t; of the finest, if none does."""
        reach, price = np.array([row[1:] for row in self.processes]).T
        able = np.maximum(np.asarray(t, dtype=float), reach.min())[..., None] * (1 + _ROUND_OFF)
        return np.where(reach <= able, price, np.inf).argmin(axis=-1)

    def making(self, t: ArrayLike) -> Floats:
        """The cost of making one part to each t. Needs a curve or processes."""
        if self.curve is None:
            return np.array([row[2] for row in self.processes])[self.process_at(t)]
        fixed, factor, power = self.curve
        return fixed + factor / np.asarray(t, dtype=float) ** power

    def total(self, t: ArrayLike, outside: ArrayLike) -> Floats:
        """Return ``making(t) + outside * rejection + inspection``, the cost of one part.

        ``outside`` is the share of parts that miss their limits. With ``SCRAP``, a rejection costs
        ``making(t)``.
        """
        making = self.making(t)
        lost = making if self.rejection == SCRAP else float(self.rejection)
        return making + np.asarray(outside) * lost + self.inspection


def _lists(value: Any) -> Any:
    return [_lists(each) for each in value] if isinstance(value, tuple) else value


def _row(given: Any, length: int | None) -> list[Any] | None:
    """The items of an ordered collection, if it has this length."""
    if isinstance(given, str | bytes | Mapping | set | frozenset) or not np.iterable(given):
        return None
    items = list(given)
    return items if length in (None, len(items)) else None


def _number(value: Any, who: str, name: str, positive: bool = False) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    value = value.item() if isinstance(value, np.generic) else value
    if not is_number or not 0 <= value < 1e100 or (positive and not value):
        least = "above zero" if positive else "that is zero or more"
        raise TolError(f"{who}: give {name} as a finite number {least}, not {value!r}.")
    return float(value)


def _curve(given: Any, who: str) -> tuple[float, float, float]:
    row = _row(given, 3)
    if row is None:
        raise TolError(f"{who}: give the cost's curve as (c0, a, k), not {given!r}.")
    power = _number(row[2], who, "k of the cost c0 + a / t**k", positive=True)
    if power > _STEEPEST:
        raise TolError(
            f"{who}: k of the cost c0 + a / t**k is {power:g}. Give at most {_STEEPEST}, and "
            "check the order: (c0, a, k)."
        )
    return (
        _number(row[0], who, "c0 of the cost c0 + a / t**k"),
        _number(row[1], who, "a of the cost c0 + a / t**k"),
        power,
    )


def _processes(given: Any, who: str) -> tuple[tuple[str, float, float], ...]:
    rows: Iterable[Any] = _row(given, None) or [given]
    found: dict[str, tuple[str, float, float]] = {}
    for each in rows:
        row = _row(each, 3)
        if row is None or not isinstance(row[0], str) or not row[0].strip():
            raise TolError(f"{who}: give the processes as one or more {_PROCESSES}; not {each!r}.")
        name = row[0].strip()
        if name in found:
            raise TolError(f"{who}: the process {name} is given twice. Rename or remove one.")
        reach = _number(row[1], who, f"the reach of {name}", positive=True)
        found[name] = name, reach, _number(row[2], who, f"the cost of {name}")
    return tuple(found.values())


def _rejection(given: Any, who: str) -> float | str:
    if isinstance(given, str) and given.strip().lower() == SCRAP:
        return SCRAP
    return _number(given, who, f'the cost of a rejection as "{SCRAP}", or')


def _bounds(given: Any, who: str) -> tuple[float | None, float | None] | None:
    row = _row(given, 2)
    if row is None:
        raise TolError(
            f"{who}: give the bounds as (tightest, loosest), with None for no bound; not {given!r}."
        )
    low = None if row[0] is None else _number(row[0], who, "the lower bound") or None
    is_open = row[1] is None or (isinstance(row[1], float) and row[1] == math.inf)
    high = None if is_open else _number(row[1], who, "the upper bound", positive=True)
    if low and high and low > high:
        raise TolError(f"{who}: its bounds are the wrong way round. Write ({high:g}, {low:g}).")
    return (low, high) if low or high else None


def _locked(given: Any, who: str) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise TolError(f"{who}: give locked as True or False, not {given!r}.")
    return bool(given)


def _group(given: Any, who: str) -> str | None:
    if not isinstance(given, str):
        raise TolError(f'{who}: give the group as a name, such as "bores", not {given!r}.')
    return given.strip() or None


_READERS: dict[str, Any] = {
    "curve": _curve,
    "processes": _processes,
    "rejection": _rejection,
    "inspection": lambda given, who: _number(given, who, "the cost of inspection"),
    "sigma": lambda given, who: _number(given, who, "the process's sigma", positive=True),
    "bounds": _bounds,
    "locked": _locked,
    "group": _group,
}
