"""The study's place in the document, and changes to it as single undo steps."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import FreeCAD

from ..errors import TolError
from .labels import set_label, set_row_label
from .objects import FORMAT_VERSION, create, is_newer, kind_of, objects_of, observer
from .shapes.saved_shapes import recompute_parts as recompute_parts

# In working order, which is their order in the tree.
_FOLDERS = {
    "pmi_import": "Imports",
    **dict.fromkeys(("datum", "size", "tolerance", "form"), "Annotations"),
    "variable": "Variables",
    "correlation": "Correlations",
    "joint": "Assembly joints",
    "role": "Part roles",
    "connection": "Connections",
    **dict.fromkeys(("ground", "contact", "load", "gravity", "support"), "Contacts and loads"),
    "station": "Stations",
    **dict.fromkeys(("sheet", "deviation"), "Sheets"),
    **dict.fromkeys(("locator", "clamp"), "Locators and clamps"),
    "weld": "Welds",
    **dict.fromkeys(("section", "conditions"), "Sections and conditions"),
    **dict.fromkeys(("sn_curve", "spectrum"), "Curves and spectra"),
    **dict.fromkeys(("requirement", "geospelling", "callout", "characteristic"), "Requirements"),
    **dict.fromkeys(("expression", "response", "fatigue"), "Requirements"),
    "stack_up": "Stack-ups",
    "sweep": "Sweeps",
    "inspection": "Inspections",
    "instrument": "Instruments",
    "display": "Views",
    "kept_run": "Kept runs",
}
_ORDER = [*dict.fromkeys(_FOLDERS.values()), None, "moments", "allocation", "result"]
"""Of a study's children, by role or kind. None stands for whatever else the user has put there."""


def require_known_format(doc: Any) -> None:
    for obj in objects_of(doc):
        if is_newer(obj):
            number = getattr(obj, "FormatVersion", None)
            why = f"format {number}; this one reads {FORMAT_VERSION}"
            if number in range(FORMAT_VERSION + 1):
                why = f"this one has no {obj.TolKind!r}"
            raise TolError(
                f"{obj.Label} in {doc.Label} was saved by a newer freecad_tol ({why}). "
                "Update the add-on. The study has not been changed."
            )


def study_of(doc: Any) -> Any:
    """The document's study, made if absent."""
    for study in objects_of(doc, "study"):
        return study
    study = create(doc, "study")
    set_label(study, "Tolerance study")
    return study


def folder(doc: Any, kind: str) -> Any:
    """The study's folder for objects of one kind, made if absent."""
    role = _FOLDERS[kind]
    for group in objects_of(doc, "group"):
        if group.Role == role:
            return group
    group = create(doc, "group", study_of(doc), Role=role)
    set_row_label(group, role)
    return group


def delete(obj: Any) -> None:
    """Remove one of our objects, with those of ours that are inside it."""
    for child in getattr(obj, "Group", []):
        if kind_of(child):
            delete(child)
    obj.Document.removeObject(obj.Name)


def _rank(obj: Any) -> int:
    key = obj.Role if kind_of(obj) == "group" else kind_of(obj)
    return _ORDER.index(key if key in _ORDER else None)


def _tidy(study: Any) -> None:
    """Remove its empty folders, and put the rest in order."""
    children = study.Group
    for child in children:
        if kind_of(child) == "group" and not child.Group:
            delete(child)
    ordered = sorted(study.Group, key=_rank)
    if ordered != children:
        study.Group = ordered
        study.purgeTouched()


@contextmanager
def transaction(doc: Any, name: str) -> Iterator[None]:
    """One undo step, unless the caller has already opened one."""
    is_ours = not (doc.HasPendingTransaction or FreeCAD.getActiveTransaction())
    if is_ours:
        doc.openTransaction(name)
    try:
        with observer.paused():
            yield
            for study in objects_of(doc, "study"):
                _tidy(study)
    except BaseException:
        if is_ours:
            doc.abortTransaction()
            FreeCAD.closeActiveTransaction(True)
        raise
    if is_ours:
        doc.commitTransaction()
        # With undo off, FreeCAD leaves it open, and it would swallow other documents' steps.
        FreeCAD.closeActiveTransaction()
