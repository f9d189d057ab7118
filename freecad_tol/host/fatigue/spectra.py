"""Load spectra in a document, which keeps the load and the records that it was made from."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from typing import TYPE_CHECKING, Any

from ...errors import TolError, listed
from ...items import values
from ..shapes.own_shapes import digest
from .kept import stored_in
from .sources import History, is_table

if TYPE_CHECKING:
    from ...fatigue.loads import Load

_RECORDS = ("history", "cycles", "situations")
_DIVISION = ("shares", "missions", "centre", "spread")
_COUNTING = ("method", "threshold")
_SETTINGS = (*_DIVISION, "repeats", "factor", "mixture", *_COUNTING)
KEYWORDS = (*_RECORDS, "column", "sheet", *_SETTINGS)
_MOST_REVERSALS, _MOST_ROWS = 100_000, 10_000
"""Histories with more reversals in all are kept only as counted, each in so many rows."""


def _plain(given: Any) -> Any:
    """Ready for JSON."""
    if isinstance(given, Mapping):
        return {values.text(str(key), "a name"): _plain(each) for key, each in given.items()}
    if hasattr(given, "condensed"):
        return _plain([*zip(*given.columns(), strict=True)])
    if hasattr(given, "tolist"):
        return given.tolist()
    if given is None or isinstance(given, str | int | float):
        return given
    if hasattr(given, "__len__"):
        return [_plain(each) for each in given]
    return float(given) if isinstance(given, Real) else values.law(given, "a distribution")


def settings_of(obj: Any) -> dict[str, Any]:
    """The keywords of its call that were given, less the records."""
    with stored_in(obj):
        return _parsed(obj.Settings)


def _parsed(text: str) -> dict[str, Any]:
    try:
        settings = dict(json.loads(text.strip() or "{}"))
    except (ValueError, TypeError):
        raise TolError('its Settings must be JSON, such as {"repeats": 1000}.') from None
    values.keywords(settings, _SETTINGS, "its Settings")
    return settings


def _data(load: Load, asked: dict[str, Any], kept: dict[str, Any]) -> str:
    unit = f" (loads in {kept['unit']})" if kept["unit"] else ""
    made = {"asked": asked, "load": load.plain(), "description": load.describe() + unit}
    return json.dumps({**kept, **made, "warnings": [*kept["notes"], *load.warnings]})


def _remade(data: str, asked: dict[str, Any]) -> str:
    from ...fatigue.loads import make

    kept = json.loads(data)
    if kept["is_counted"] and any(asked.get(key) != kept["asked"].get(key) for key in _COUNTING):
        raise TolError(
            "its histories were too long to keep, so it has only their cycles. To change the "
            "method or the threshold, give the histories again."
        )
    return _data(make(**kept["records"], **asked), asked, kept)


@lru_cache(maxsize=16)
def _current(data: str, settings: str) -> tuple[str, dict[str, Any], str]:
    kept, asked = json.loads(data), _parsed(settings)
    if asked != kept["asked"]:
        kept = json.loads(data := _remade(data, asked))
    return data, kept, digest([json.dumps(kept["load"])])


def _kept(obj: Any) -> tuple[str, dict[str, Any], str]:
    """Its ``Data`` as text and as read, and a digest. They follow an edit of its ``Settings``."""
    with stored_in(obj):
        return _current(obj.Data, obj.Settings)


def load_of(obj: Any) -> Load:
    from ...fatigue.loads import from_plain

    with stored_in(obj):
        return from_plain(_kept(obj)[1]["load"])


def records_of(obj: Any) -> dict[str, Any]:
    """One of history, cycles and situations, as it is kept."""
    with stored_in(obj):
        return dict(json.loads(obj.Data)["records"])


def state(obj: Any) -> str:
    return _kept(obj)[2]


def shown(obj: Any) -> dict[str, Any]:
    data, kept, _ = _kept(obj)
    with stored_in(obj):
        return {"Data": data, "Description": kept["description"], "Warnings": kept["warnings"]}


def _located(doc: Any, given: Any, column: Any, sheet: Any) -> Any:
    """With a ``History`` in place of each file and spreadsheet."""
    if is_table(given) and isinstance(column, list | tuple):
        return [History.of(doc, given, each, sheet) for each in column]
    if is_table(given):
        return History.of(doc, given, column, sheet)
    if isinstance(given, list | tuple) and given and not isinstance(given[0], Real):
        if is_table(given[0]) and any(isinstance(each, Real) for each in given):
            return given  # Numbers with text among them, which counting will point out.
        return [_located(doc, each, column, sheet) if is_table(each) else each for each in given]
    return given


def _each(records: dict[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """With ``change`` applied to each record, and to each row of typed cycles."""

    def within(given: Any) -> Any:
        is_list = hasattr(given, "__len__") and not isinstance(given, str | Mapping) and len(given)
        if is_list and not isinstance(next(iter(given)), Real | str):
            return [change(each) for each in given]
        return change(given)

    situations = records.get("situations")
    if isinstance(situations, Mapping):
        return {**records, "situations": {name: within(x) for name, x in situations.items()}}
    return {key: within(x) if key == "history" else x for key, x in records.items()}


def _is_history(given: Any) -> bool:
    is_list = hasattr(given, "__len__") and not isinstance(given, str | Mapping)
    return is_list and len(given) > 3 and isinstance(next(iter(given)), Real)


def _reversals(given: Any) -> Any:
    """All of a history that counting reads, in at least four values so that it is no row."""
    import numpy as np

    if not _is_history(given):
        return given
    points = np.asarray(given, float)
    points = points[np.r_[True, np.diff(points) != 0]]
    rises = np.diff(points) > 0
    points = points[np.r_[True, rises[1:] != rises[:-1], True]]
    return np.pad(points, (0, max(0, 4 - len(points))), "edge")


def _to_keep(records: dict[str, Any], asked: dict[str, Any]) -> dict[str, Any]:
    from ...fatigue import Spectrum, rainflow

    counting = {"method": "four-point", **{key: asked[key] for key in _COUNTING if key in asked}}
    records, lengths = _each(records, _reversals), []
    _each(records, lambda each: lengths.append(len(each) if _is_history(each) else 0))

    def counted(each: Any) -> Any:
        is_long = _is_history(each)
        return Spectrum.of(rainflow(each, **counting)).condensed(_MOST_ROWS) if is_long else each

    if is_counted := sum(lengths) > _MOST_REVERSALS:
        records = {"cycles" if k == "history" else k: x for k, x in _each(records, counted).items()}
    return {"records": _plain(records), "is_counted": is_counted}


def _made(records: dict[str, Any], asked: dict[str, Any]) -> tuple[str, str]:
    """What the object keeps, and where it came from."""
    from ...fatigue.loads import make

    units: dict[str, str] = {}
    notes: list[str] = []
    names: list[str] = []

    def read(given: Any) -> Any:
        if not isinstance(given, History):
            return given
        found, unit, remarks = given.read()
        units.setdefault(unit, given.name)
        notes.extend(remarks)
        names.append(given.name)
        return found

    records = _each(records, read)
    if len(stated := [f"{name} in {unit}" for unit, name in units.items() if unit]) > 1:
        raise TolError(f"its histories are of different kinds: {listed(stated, 4)}. Give one kind.")
    unit = next(filter(None, units), "")
    if unit and "" in units:
        notes.append(f"{units['']} states no unit, and is taken to be in {unit}.")
    load = make(**records, **asked)
    kept = {**_to_keep(records, asked), "unit": unit, "notes": [*dict.fromkeys(notes)]}
    return _data(load, asked, kept), listed([*dict.fromkeys(names)], 10) if names else ""


def prepare(doc: Any, given: dict[str, Any], obj: Any = None) -> Callable[[], dict[str, Any]]:
    """Work for any thread, which gives the object's properties."""
    records = {key: given[key] for key in _RECORDS if given.get(key) is not None}
    column, sheet = given.get("column"), given.get("sheet")
    asked = settings_of(obj) if obj else {}
    if records and "situations" not in records:
        asked = {key: value for key, value in asked.items() if key not in _DIVISION}
    asked |= {key: _plain(given[key]) for key in _SETTINGS if key in given}
    asked = {key: value for key, value in asked.items() if value is not None}
    if "history" in records:
        records["history"] = _located(doc, records["history"], column, sheet)
    if isinstance(records.get("situations"), Mapping):
        records["situations"] = {
            name: _located(doc, x, column.get(name) if isinstance(column, dict) else column, sheet)
            for name, x in records["situations"].items()
        }
    if not records and (column is not None or sheet is not None):
        raise TolError("column and sheet say how to read a history. Give the history too.")
    before = (obj.Data, obj.Source) if obj and not records else None
    if before:
        records_of(obj)

    def work() -> dict[str, Any]:
        data, source = (_remade(before[0], asked), before[1]) if before else _made(records, asked)
        return {"Settings": json.dumps(asked, ensure_ascii=False), "Source": source, "Data": data}

    return work
