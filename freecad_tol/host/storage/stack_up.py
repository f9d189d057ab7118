"""Makes a stack-up, and keeps it in the document with a row in the tree for each dimension."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ...api.measuring import STACK_KEYWORDS, stacking
from ...errors import TolError
from ...items import values
from ...study.task import Task
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..joining import contacts
from ..labels import set_row_label
from ..model import DocumentModel
from ..objects import create, kind_of, objects_of
from ..references import stored_faces
from ..shapes.paths import Pick
from . import measurements
from .spreadsheet import add_sheet

if TYPE_CHECKING:
    from ...analyses.stack_up.table import StackRow, StackUp

_LINKS = {"a": "First", "b": "Second"}


def stack_of(obj: Any) -> StackUp:
    """The table that a stack-up holds. ``obj.OutOfDate`` says whether it still applies."""
    from ...analyses.stack_up.table import StackRow, StackUp

    data = measurements.stored_data(obj)
    try:
        spans = {key: tuple(data[key]) for key in ("worst_case", "rss")}
        return StackUp(**{**data, **spans, "rows": [StackRow(**row) for row in data["rows"]]})
    except CORRUPT_DATA_ERRORS:
        raise measurements.unreadable(obj) from None


def title_of(obj: Any, model: DocumentModel) -> str:
    """Its label or, if it was given none, its faces."""
    return measurements.checked_label({}, obj) or _title(measurements.picks_of(obj, model))


def _title(picks: list[Pick]) -> str:
    return f"{picks[0].name} to {picks[1].name}"


def _figure(value: float, sign: str = "") -> str:
    return f"{round(value, 7) + 0.0:{sign}.7g}"


def _span(ends: tuple[float, float]) -> str:
    return f"{_figure(ends[0])} to {_figure(ends[1])} mm"


def _add_row(parent: Any, row: StackRow) -> None:
    nominal, lower, upper = _figure(row.nominal), _figure(row.lower, "+"), _figure(row.upper, "+")
    sensitivity, share = f"{row.sensitivity:+.4g}", f"{100 * row.share:.1f} %"
    lengths = {"Nominal": f"{nominal} mm", "Lower": f"{lower} mm", "Upper": f"{upper} mm"}
    figures = {"Instance": row.part, "Sensitivity": sensitivity, "Share": share, **lengths}
    obj = create(parent.Document, "stack_row", parent, **figures)
    set_row_label(obj, f"{sensitivity} × {nominal} {upper}/{lower} mm, {share}: {row.label}")


def _replaced(model: DocumentModel, picks: list[Pick]) -> Any:
    """The stack-up that a new one between the same faces replaces. A named one is kept."""
    for obj in objects_of(model.doc, "stack_up"):
        if measurements.checked_label({}, obj) is None:
            try:
                if [p.path for p in measurements.picks_of(obj, model)] == [p.path for p in picks]:
                    return obj
            except TolError:
                continue
    return None


def _write(obj: Any, picks: list[Pick], stack: StackUp, fingerprint: str) -> None:
    for link, pick in zip(_LINKS.values(), picks, strict=True):
        stored_faces.write(obj, link, [pick])
    obj.Fingerprint, obj.OutOfDate = fingerprint, False
    obj.Data, obj.Notes = measurements.as_json(asdict(stack)), list(stack.notes)
    obj.Nominal, obj.Mean = f"{_figure(stack.nominal)} mm", f"{_figure(stack.mean)} mm"
    obj.WorstCase, obj.RSS = _span(stack.worst_case), _span(stack.rss)
    obj.AutoLabel = f"{_title(picks)}: worst case {obj.WorstCase}, RSS {obj.RSS}"
    for row in obj.Group:
        if kind_of(row) == "stack_row":
            tree.delete(row)
    for row in stack.rows:
        _add_row(obj, row)
    for note in stack.notes:
        set_row_label(create(obj.Document, "stack_row", obj), f"Note: {note}")


def prepare(model: DocumentModel, given: dict[str, Any], obj: Any = None) -> Task:
    """The job of a new stack-up, or of ``obj`` again with some keywords changed."""
    values.keywords(given, STACK_KEYWORDS, "A stack-up")
    label = measurements.checked_label(given, obj)
    wants_sheet = values.flag(given.get("spreadsheet", False), "spreadsheet")
    picks = [
        model.layout.face(given[key])
        if key in given
        else stored_faces.read(obj, link, model.layout)[0]
        for key, link in _LINKS.items()
    ]
    sure, sources = contacts.candidates(model)
    work = stacking(model, picks, [solid for solid in (*sure, *sources) if solid.is_rigid])
    fingerprint = model.stack_fingerprint(picks)

    def keep(stack: StackUp) -> Any:
        for pick in picks:
            measurements.require_present([pick], obj)
        kept = _replaced(DocumentModel(model.doc), picks) if obj is None and label is None else obj
        if kept is None:
            kept = create(model.doc, "stack_up", tree.folder(model.doc, "stack_up"))
        _write(kept, picks, stack, fingerprint)
        measurements.name(kept, label)
        if wants_sheet:
            add_sheet(model.doc, label or _title(picks), stack)
        return kept

    return Task("Stack up", work, keep)
