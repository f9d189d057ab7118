"""Variables, expressions and correlations as checked data, and as document objects."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...api.variables import checked_rho
from ...errors import TolError
from ...items import values
from ...study.labels import pair_label, unique
from .. import tree
from ..fem import items as solved
from ..labels import label_of, set_label
from ..objects import create, objects_of
from . import targets, units
from .item import ParameterItem, checked_limits, number_in

KEYWORDS = {
    "variable": {"path": "Path", "distribution": "Distribution"},
    "expression": {"text": "Text", "lower": "Lower", "upper": "Upper"},
    "correlation": {"a": "First", "b": "Second", "rho": "Rho"},
    **solved.KEYWORDS,
}
KINDS = tuple(KEYWORDS)
_LIMITS = ("Lower", "Upper")


def stored(obj: Any) -> dict[str, Any]:
    settings = {
        keyword: None if name in _LIMITS and not getattr(obj, f"Has{name}") else getattr(obj, name)
        for keyword, name in KEYWORDS[obj.TolKind].items()
    }
    return solved.as_given(settings) if obj.TolKind in solved.KEYWORDS else settings


def _variable(doc: Any, label: str, given: dict[str, Any], unit: str | None) -> ParameterItem:
    law = values.law(given["distribution"], f"{label}: distribution")
    path = values.text(given["path"], f"{label}: path")
    try:
        target, path, own = targets.find(doc, path)
    except TolError as error:
        raise TolError(f"{label}: {error}.") from None
    unit = own if unit is None else unit
    nominal = number_in(label, target.read(targets.object_of(target)), unit, "path")
    return ParameterItem(
        "variable", label, {"path": path, "distribution": law}, unit, nominal, target
    )


def _expression(doc: Any, label: str, given: dict[str, Any], unit: str | None) -> ParameterItem:
    text = values.text(given["text"], f"{label}: text")
    owners = objects_of(doc, "study") or doc.Objects
    if not owners:
        raise TolError(f"{label}: {doc.Label} is empty. Add what the expression names first.")
    try:
        value = units.evaluate(owners[0], text)
    except TolError as error:
        raise TolError(f"{label}: {error}. Correct the expression.") from None
    unit = units.usual_unit(value) if unit is None else unit
    settings = {"text": text, **checked_limits(label, given, unit)}
    return ParameterItem("expression", label, settings, unit, number_in(label, value, unit, "text"))


def _correlation(doc: Any, label: str, given: dict[str, Any], unit: str | None) -> ParameterItem:
    a, b = given["a"], given["b"]
    if a is None or b is None:
        raise TolError(f"{label} has lost one of its two items. Choose another, or remove it.")
    rho = checked_rho(label, a, b, given["rho"])
    return ParameterItem("correlation", label, {"a": a, "b": b, "rho": rho})


_CHECKS: dict[str, Callable[..., ParameterItem]] = {
    "variable": _variable,
    "expression": _expression,
    "correlation": _correlation,
}


def checked(
    doc: Any, kind: str, label: str, given: dict[str, Any], obj: Any = None
) -> ParameterItem:
    """An item keeps its unit until its path or text is given again: its numbers are in it."""
    if kind in solved.KEYWORDS:
        return solved.checked(doc, kind, label, stored(obj) if obj else {}, given, obj)
    if obj is None:
        return _CHECKS[kind](doc, label, given, None)
    unit = None if {"path", "text"} & set(given) else getattr(obj, "Unit", None)
    return _CHECKS[kind](doc, label, {**stored(obj), **given}, unit)


def require_no_rival(item: ParameterItem, others: list[ParameterItem]) -> None:
    for other in others:
        solved.require_no_rival(item, other)
    for other in (other for other in others if other.kind == item.kind):
        if other.label == item.label:
            raise TolError(f"Two items are labelled {item.label!r}. Rename one of them.")
        if item.kind == "variable" and other.target == item.target:
            raise TolError(f"{item.label}: {other.label} already varies that. Edit that one.")
        if item.kind == "correlation" and {*pair_of(other)} == {*pair_of(item)}:
            raise TolError(f"{item.label}: {other.label} already joins those. Edit that one.")


def pair_of(item: ParameterItem) -> tuple[Any, Any]:
    return item.settings["a"], item.settings["b"]


def default_label(a: Any, b: Any, taken: set[str]) -> str:
    return unique(pair_label(label_of(a), label_of(b)), taken)


def nominal_text(item: ParameterItem) -> str:
    return f"{item.nominal:.9g} {item.unit}".strip()


def commit(doc: Any, item: ParameterItem, is_default: bool, obj: Any = None) -> Any:
    """Write a checked item to ``obj``, or to a new object."""
    if obj is None:
        obj = create(doc, item.kind, tree.folder(doc, solved.BESIDE.get(item.kind, item.kind)))
    for keyword, name in KEYWORDS[item.kind].items():
        value = item.properties.get(name, item.settings[keyword])
        if value is not None:
            setattr(obj, name, value)
        if name in _LIMITS:
            setattr(obj, f"Has{name}", value is not None)
    for name, value in item.properties.items():
        setattr(obj, name, value)
    if hasattr(obj, "Unit"):
        obj.Unit = item.unit
    obj.AutoLabel = item.label if is_default else ""
    set_label(obj, item.label)
    return obj
