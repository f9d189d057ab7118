"""Keeps the settings of sheets and of the items on them in a document."""

from __future__ import annotations

import math
from typing import Any

import FreeCAD

from ...items.entries import FORMS, Entry
from ...items.model import StudyModel
from ...items.sheets import material_of, surface_of
from ..labels import set_row_label
from ..objects import create, kind_of


def _stored(obj: Any, name: str) -> Any:
    value = getattr(obj, name)
    if not getattr(obj, f"Has{name}", True):
        return None
    if name in ("Point", "Direction"):
        return tuple(value) if name == "Point" or any(value) else None
    if name in ("Points", "Directions"):
        return tuple(map(tuple, value)) or None
    if name == "Covariance":
        width = max(1, math.isqrt(len(value)))
        return tuple(tuple(value[n : n + width]) for n in range(0, len(value), width))
    if name == "Mean":
        return tuple(value) or None
    return None if value == "" else value


def read_settings(obj: Any) -> dict[str, Any]:
    return {key: _stored(obj, name) for key, name in FORMS[obj.TolKind].settings.items()}


def _storable(name: str, value: Any) -> Any:
    if name in ("Point", "Direction"):
        return FreeCAD.Vector(*value or ())
    if name in ("Points", "Directions"):
        return [FreeCAD.Vector(*each) for each in value or ()]
    if name == "Covariance":
        return [number for row in value for number in row]
    if name == "Mean":
        return list(value or ())
    return "" if value is None else value


def write_settings(obj: Any, entry: Entry) -> None:
    for keyword, name in FORMS[entry.method].settings.items():
        value, is_optional = entry.settings[keyword], hasattr(obj, f"Has{name}")
        if value == _stored(obj, name):
            continue
        if value is not None or not is_optional:
            setattr(obj, name, _storable(name, value))
        if is_optional:
            setattr(obj, f"Has{name}", value is not None)
    if entry.kind == "sheet" and not obj.Group:
        create(obj.Document, "sheet_row", obj)


def describe(model: StudyModel, sheet: Any) -> None:
    """Show on a sheet, and on the row under it, what a run takes it to be."""
    text = "Not known while the sheet is broken"
    if not sheet.Problem:
        entry = model.entries[sheet]
        how = "" if entry.settings["thickness"] is None else " (as given)"
        text = f"{surface_of(model, entry).thickness:.4g} mm thick{how}, {material_of(entry)}"
    if sheet.InUse != text:
        sheet.InUse = text
    for row in sheet.Group:
        if kind_of(row) == "sheet_row" and row.GivenLabel.rstrip() != text:
            set_row_label(row, text)
