"""Reads entries from document objects, and writes them back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import FreeCAD

from ...gps.annotations import DISTRIBUTIONS
from ...items.entries import FORMS as FORMS
from ...items.entries import Entry, checked
from ...items.sheet_settings import SHEET_KINDS
from ..labels import label_of
from ..objects import kind_of
from ..objects.contact import AUTOMATIC
from ..references import stored_faces
from ..shapes.paths import Layout
from . import sheets
from .bindings import read_bindings, write_bindings
from .gravity import read_densities, write_densities
from .scans import stored_learned, write_learned
from .targets import stored_targets, write_targets

_SWITCHES = {"Lower": "HasLower", "Upper": "HasUpper", "At": "HasPoint", "Shifts": "HasShifts"}


def method_of(obj: Any) -> str:
    kind = kind_of(obj)
    return str(obj.Kind if kind in ("load", "requirement") else kind)


def stored_settings(obj: Any) -> dict[str, Any]:
    """An object's settings as the keywords of its method, unchecked."""
    if kind_of(obj) in SHEET_KINDS:
        return sheets.read_settings(obj)
    settings = {}
    for keyword, name in FORMS[method_of(obj)].settings.items():
        value = getattr(obj, name)
        value = tuple(value) if isinstance(value, FreeCAD.Vector) else value
        if name in ("Shifts", "Turns"):
            value = tuple(map(tuple, value))
        is_off = name in _SWITCHES and not getattr(obj, _SWITCHES[name])
        is_automatic = (keyword, value) in (("kind", AUTOMATIC), ("direction", (0, 0, 0)))
        settings[keyword] = None if is_off or is_automatic else value
    if kind_of(obj) == "size" and obj.Law.strip():
        settings["distribution"] = obj.Law
    return settings


def read_entry(obj: Any, layout: Layout) -> Entry:
    method = method_of(obj)
    links = FORMS[method].links
    picks = {keyword: stored_faces.read(obj, name, layout) for keyword, name in links.items()}
    settings = stored_settings(obj)
    if method in ("geospelling", "callout"):
        picks = read_bindings(obj, layout)
    elif method == "gravity":
        picks, settings["density"] = read_densities(obj, layout)
    elif "Other" in stored_faces.links_of(obj):
        picks["other"] = stored_faces.read(obj, "Other", layout)
    entry = checked(method, label_of(obj), picks, settings)
    entry = replace(entry, is_adopted=getattr(obj, "Adopted", False))
    if method == "form":
        return replace(entry, learned=stored_learned(obj))
    return replace(entry, targets=stored_targets(obj)) if method == "datum" else entry


def write_entry(obj: Any, entry: Entry) -> None:
    """Set all but the label."""
    form = FORMS[entry.method]
    if form.kind != entry.method:
        obj.Kind = entry.method
    for keyword, name in form.links.items():
        stored_faces.write(obj, name, entry.picks[keyword])
    if entry.kind in SHEET_KINDS:
        sheets.write_settings(obj, entry)
        return
    if entry.method in ("geospelling", "callout"):
        write_bindings(obj, entry.picks)
    elif entry.method == "gravity":
        write_densities(obj, entry.picks, entry.settings["density"])
    elif entry.method == "form":
        write_learned(obj, entry.learned)
    elif entry.method == "support" and "other" in entry.picks:
        stored_faces.write(obj, "Other", entry.picks["other"])
    elif entry.method == "support":
        stored_faces.clear(obj, "Other")
    elif entry.method == "datum":
        write_targets(obj, entry.targets)
    if entry.cost is not None:
        obj.Cost = entry.cost
    if entry.is_adopted:
        obj.Adopted = True
    before = stored_settings(obj)
    for keyword, name in form.settings.items():
        value = entry.settings[keyword]
        if value == before[keyword]:
            continue
        if name == "Items":
            obj.Items = list(value)
        elif name == "Distribution":
            obj.Law, obj.Distribution = ("", value) if value in DISTRIBUTIONS else (value, "normal")
        elif value is not None and name in ("Shifts", "Turns"):
            setattr(obj, name, [FreeCAD.Vector(*each) for each in value])
        elif value is not None:
            setattr(obj, name, FreeCAD.Vector(*value) if isinstance(value, tuple) else value)
        elif name not in _SWITCHES:
            setattr(obj, name, AUTOMATIC if keyword == "kind" else FreeCAD.Vector())
        if name in _SWITCHES:
            setattr(obj, _SWITCHES[name], value is not None)
