"""The row under an out-of-date result that gives its estimate."""

from __future__ import annotations

from typing import Any

from ...errors import TolError
from ..labels import set_row_label
from ..model import DocumentModel
from ..objects import create
from ..objects.base import INTERNAL
from .runs import items_of, read_inputs

_CURRENT = "No estimate is needed: the run is up to date"


def is_estimate(obj: Any) -> bool:
    return hasattr(obj, "EstimatedFor")


def _is_edited(model: DocumentModel, obj: Any) -> bool:
    """Whether an item of the run has other settings now, or a general tolerance was adopted."""
    then, now = (read_inputs(obj.Inputs) or {"items": {}})["items"], items_of(model)
    if any(entry.is_adopted and item.Name not in then for item, entry in model.entries.items()):
        return True
    return any(now[name]["settings"] != then[name]["settings"] for name in now.keys() & then.keys())


def _text(model: DocumentModel, obj: Any) -> str:
    from ..estimates import Estimator

    try:
        return str(Estimator(model, obj)({}))
    except TolError as error:
        return f"No estimate: {error}"


def refresh(model: DocumentModel, obj: Any, fingerprint: str) -> None:
    """A row that is not needed goes, but not outside an undo step, where that would lose redo."""
    rows, is_current = [*filter(is_estimate, obj.Group)], not obj.OutOfDate
    doc = obj.Document
    if is_current and (doc.HasPendingTransaction or not doc.UndoMode):
        for row in rows:
            doc.removeObject(row.Name)
        return
    if not rows and not is_current and obj.Basis and _is_edited(model, obj):
        rows = [create(doc, "result_row")]
        rows[0].addProperty("App::PropertyString", "EstimatedFor", "Tolerance", "", INTERNAL)
        obj.Group = [*rows, *obj.Group]
    for row in rows:
        if row.EstimatedFor != fingerprint:
            set_row_label(row, _CURRENT if is_current else _text(model, obj))
            row.EstimatedFor = fingerprint
            row.purgeTouched()
