"""Keeps the settings of sheets and of the items on them, and their moments, in a document."""

from __future__ import annotations

import json
import math
from typing import Any

import FreeCAD

from ..errors import TolError
from ..exchange.calls.sheets import Reduction
from ..study.authoring.entries import FORMS, Entry
from ..study.authoring.model import StudyModel
from ..study.authoring.sheets import material_of, surface_of
from . import tree
from .labels import set_row_label
from .objects import create, kind_of, objects_of
from .objects.base import REPORTED

MOMENTS = ("mean", "std", "skewness", "kurtosis")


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


def store_moments(doc: Any, how: Reduction, fingerprint: str, found: dict[str, Any]) -> Any:
    """Put moments in the tree, in place of the last ones."""
    for old in objects_of(doc, "moments"):
        tree.delete(old)
    data = {
        label: {name: float(getattr(each, name)) for name in MOMENTS}
        for label, each in found.items()
    }
    calls = max((int(each.calls) for each in found.values()), default=0)
    method = f"{how.runs}, {calls} assemblies" + ("" if how.covariance else ", covariance ignored")
    stored = {"Fingerprint": fingerprint, "Data": json.dumps(data), "Method": method}
    obj = create(doc, "moments", tree.study_of(doc), **stored)
    set_row_label(obj, f"Moments ({method})")
    for label, figures in data.items():
        row = create(doc, "sheet_row", obj)
        texts = dict(zip(("Mean", "Sigma", "Skewness", "Kurtosis"), shown(figures), strict=True))
        for name, text in texts.items():
            row.addProperty("App::PropertyString", name, "Tolerance", "", REPORTED)
            setattr(row, name, text)
        set_row_label(row, f"{label}: " + ", ".join(f"{k.lower()} {v}" for k, v in texts.items()))
    return obj


def shown(figures: dict[str, float]) -> list[str]:
    """One characteristic's four moments as text."""
    lengths = [f"{round(figures[name], 9) + 0.0:.4g} mm" for name in MOMENTS[:2]]
    shape = (figures[name] for name in MOMENTS[2:])
    return lengths + ["n/a" if math.isnan(x) else f"{round(x, 3) + 0.0:.3f}" for x in shape]


def moments_of(obj: Any) -> dict[str, dict[str, float]]:
    try:
        return dict(json.loads(obj.Data))
    except (TypeError, ValueError):
        raise TolError(f"{obj.Label} holds no readable moments. Find them again.") from None
