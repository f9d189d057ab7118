"""Fatigue requirements: their keywords, checked, and the items that their formulas name."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...errors import TolError
from ...items import values
from ..labels import label_of
from ..objects import kind_of, objects_of
from ..objects.fatigue import CORRECTIONS, FORMS
from ..shapes.paths import is_object
from .kept import about, number_or_text, stored_in

KEYWORDS = (
    *("stress", "curve", "load", "names", "reference", "static"),
    *("correction", "strength", "ratio", "form", "cycles"),
)
SOURCES = {
    **{kind: kind for kind in ("size", "variable", "contact")},
    **dict.fromkeys(("requirement", "geospelling", "callout"), "requirement"),
    **dict.fromkeys(("expression", "response"), "requirement"),
}
"""The kinds of item that a formula can name, and what each is to the core."""

Find = Callable[..., Any]


@dataclass(frozen=True)
class FatigueItem:
    """``settings`` are the call's keywords. Each name has an item, or a distribution's text."""

    label: str
    settings: dict[str, Any]

    @property
    def items(self) -> dict[str, Any]:
        return {name: each for name, each in self.settings["names"].items() if is_object(each)}


def _linked(obj: Any) -> dict[str, Any]:
    """The item of each name, or None if it has been deleted."""
    names, sources = json.loads(obj.Names or "{}"), obj.Sources
    if len(names) == len(sources):  # Copying renames objects, and keeps their order.
        return dict(zip(names, sources, strict=True))
    alive = {source.Name: source for source in sources}
    return {name: alive.get(internal) for name, internal in names.items()}


def settings_of(obj: Any) -> dict[str, Any]:
    """The keywords of its call, unchecked. What has been deleted is None."""
    with stored_in(obj):
        names = _linked(obj)
    for line in filter(str.strip, obj.Laws):
        name, _, law = line.partition("=")
        names[name.strip()] = law.strip()
    return {
        "stress": obj.Stress,
        "curve": obj.Curve,
        "load": obj.Load,
        "names": names,
        "reference": obj.Reference,
        "static": obj.Static if obj.Static.strip() else None,
        "correction": obj.Correction,
        "strength": number_or_text(obj.Strength),
        "ratio": obj.Ratio or None,
        "form": obj.Form,
        "cycles": obj.Cycles,
    }


def _labelled(doc: Any, label: str) -> list[Any]:
    return [obj for obj in objects_of(doc, *SOURCES) if label_of(obj) == label]


def _meaning(doc: Any, name: str, given: Any, find: Find) -> Any:
    """An item, or a distribution's text."""
    if is_object(given) or (isinstance(given, str) and _labelled(doc, given)):
        return find(given, *SOURCES)
    if isinstance(given, int | float):
        raise TolError(f"{name} is given the number {given!r}. Write it in the formula.")
    try:
        return values.law(given, name)
    except TolError as error:
        raise TolError(
            f"{name} stands for {given!r}, which is the label of no size, variable, contact or "
            f"requirement, and no distribution. {error}"
        ) from None


def _written(name: str) -> str:
    """A name as a formula of its own, or nothing if none can hold it."""
    from ...study.fatigue.formula import parse

    for text in (name, f"<<{name}>>"):
        with suppress(TolError):
            if parse(text).tree == ("name", name):
                return text
    return ""


def _formula(doc: Any, key: str, given: Any, names: dict[str, Any], find: Find) -> str:
    """Its text. An item alone gets a name in ``names``."""
    if isinstance(given, str) and given in names:
        return _written(given) or given
    if is_object(given) or (isinstance(given, str) and _labelled(doc, given)):
        item = find(given, *SOURCES)
        name = label_of(item)
        if not _written(name) or names.get(name, item) is not item:
            name = f"{key}_item"
        names[name] = item
        return _written(name)
    if not isinstance(given, str):
        return repr(values.number(given, f"the {key}, unless a formula or an item,", "MPa"))
    return values.text(given, f"the {key}")


def _names(doc: Any, texts: list[str], known: dict[str, Any], find: Find) -> dict[str, Any]:
    from ...study.fatigue.formula import parse

    found = {}
    for name in (name for text in texts for name in parse(text).names):
        if name not in known:
            items = _labelled(doc, name)
            if len(items) != 1:
                raise TolError(
                    f"its formula names {name}, which is the label of "
                    f"{'several items' if items else 'no size, variable, contact or requirement'}. "
                    "Say in names what it stands for: an item or a distribution."
                )
            found[name] = items[0]
        elif known[name] is None:
            raise TolError(
                f"the item that {name} stood for has been deleted. Edit it, giving another in "
                "names, or remove it."
            )
        elif is_object(known[name]):
            found[name] = find(known[name], *SOURCES)
        else:
            found[name] = values.law(known[name], name)
    return found


def _strength(given: Any) -> float | str | None:
    given = number_or_text(given) if isinstance(given, str) else given
    if given is None:
        return None
    if isinstance(given, int | float) or hasattr(given, "__float__"):
        return values.positive(given, "the strength", "MPa")
    return values.law(given, "the strength, unless a number in MPa,")


def _own(item: Any, *kinds: str) -> Any:
    if kind_of(item) not in kinds:
        raise TolError(f"{item.Label} is no {' or '.join(kinds)}. Choose one.")
    return item


def checked(
    doc: Any, label: str, given: dict[str, Any], obj: Any = None, find: Find = _own
) -> FatigueItem:
    """``obj`` with the keywords that are ``given``. Names that are not given again are kept."""
    with about(label):
        settings = {**(settings_of(obj) if obj else {}), **given}
        names = settings_of(obj)["names"] if obj else {}
        if given.get("names") is not None:
            if not isinstance(given["names"], Mapping):
                raise TolError(
                    'names must map names to items or distributions, as in {"v": "Wall"}.'
                )
            names = {name: each for name, each in names.items() if each is not None}
            for name, each in given["names"].items():
                names[values.text(name, "a name")] = _meaning(doc, name, each, find)
        texts = {}
        for key in ("stress", "static") if settings["static"] is not None else ("stress",):
            if key in given:
                texts[key] = _formula(doc, key, given[key], names, find)
            else:
                texts[key] = values.text(settings[key], f"the {key}")
        for key, kind in (("curve", "sn_curve"), ("load", "spectrum")):
            if settings[key] is None:
                raise TolError(f"it has no {key}, or that has been deleted. Edit it, giving one.")
            settings[key] = find(settings[key], kind)
        ratio = settings["ratio"]
        settings |= texts | {
            "names": _names(doc, [*texts.values()], names, find),
            "reference": values.number(settings["reference"], "the reference load"),
            "correction": values.choice(settings["correction"], "the correction", CORRECTIONS),
            "strength": _strength(settings["strength"]),
            "ratio": None if ratio is None else values.positive(ratio, "the ratio"),
            "form": values.choice(settings["form"], "the form", FORMS),
            "cycles": values.positive(settings["cycles"], "cycles"),
        }
        if settings["reference"] == 0:
            raise TolError("the reference load must not be zero. Give the load of its stress.")
        return FatigueItem(label, settings)


def links(found: FatigueItem) -> dict[str, Any]:
    """The properties that hold the named items."""
    names = {name: item.Name for name, item in found.items.items()}
    return {"Sources": [*found.items.values()], "Names": json.dumps(names)}


def properties(found: FatigueItem) -> dict[str, Any]:
    settings = found.settings
    plain = ("stress", "curve", "load", "reference", "correction", "form", "cycles")
    return {
        **{key.title(): settings[key] for key in plain},
        **links(found),
        "Static": settings["static"] or "",
        "Strength": str(settings["strength"] or ""),
        "Ratio": settings["ratio"] or 0.0,
        "Laws": [f"{name} = {law}" for name, law in settings["names"].items() if type(law) is str],
    }
