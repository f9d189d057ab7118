"""Keeps in the tree what an import of PMI left out, and recalls it wherever its parts are used."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ...api.pmi_report import one_line, reminders, standard_reminder
from .. import tree
from ..labels import label_of, set_row_label
from ..objects import create, kind_of, objects_of

if TYPE_CHECKING:
    from ...exchange.step.records import Skipped
    from ..model import DocumentModel
    from ..shapes.instances import PlacedSolid


def _titled(obj: Any) -> str:
    label, text = label_of(obj), one_line(obj.Text)
    return label if label.endswith(text) else f"{label}: {text}"


def store(
    doc: Any,
    name: str,
    standard: str | None,
    solids: list[PlacedSolid],
    added: list[Any],
    skipped: list[Skipped],
    notes: list[str],
) -> Any:
    """Add the row of one import, with a row inside it for each item that was left out."""
    holders = [
        s.source if s.source.Document is doc else s.occurrence.steps[s.occurrence.anchor].obj
        for s in solids
    ]
    record = create(doc, "pmi_import", tree.folder(doc, "pmi_import"), File=one_line(name))
    record.Standard, record.Notes = standard or "", [*map(one_line, notes)]
    record.Subjects = [*dict.fromkeys(holders), *added]
    record.Used = [_titled(obj) for obj in added]
    set_row_label(record, f"PMI of {record.File}")
    for item in skipped:
        row = create(doc, "pmi_row", record, What=one_line(item.what), Reason=one_line(item.reason))
        row.Entity = item.entity if item.entity and item.entity < 2**31 else 0
        row.InUse, row.Part = item.used, None if item.solid is None else holders[item.solid]
        set_row_label(row, f"{'Changed' if item.used else 'Left out'}: {row.What}")
        row.Label2 = row.Reason
    return record


def rows_of(record: Any) -> list[Any]:
    return [row for row in record.Group if kind_of(row) == "pmi_row"]


def rows_for(model: DocumentModel, solids: Iterable[PlacedSolid]) -> dict[Any, list[Any]]:
    """The imports that gave these solids, what they are made from, or their annotations.

    Each with its rows, less those that are known to belong to other parts.
    """
    records = objects_of(model.doc, "pmi_import")
    concerned: dict[Any, set[Any]] = {}
    for solid in solids if records else ():
        shapes = {solid.source, *solid.source.OutListRecursive}
        shapes |= {step.obj for step in solid.occurrence.steps}
        for record in records:
            if own := shapes.intersection(record.Subjects):
                rows = [
                    row for row in rows_of(record) if getattr(row, "Part", None) in (None, *own)
                ]
            elif set(model.annotations.get(solid.part, ())).intersection(record.Subjects):
                rows = rows_of(record)
            else:
                continue
            concerned.setdefault(record, set()).update(rows)
    return {
        record: [row for row in rows_of(record) if row in concerned[record]]
        for record in records
        if record in concerned
    }


def notes(model: DocumentModel, solids: Iterable[PlacedSolid]) -> list[str]:
    """Names every item of these solids that takes no part, and a standard that is in doubt."""
    found = []
    for record, rows in rows_for(model, solids).items():
        found += standard_reminder(record.File, record.Standard, record.Notes, model.settings)
        found += reminders(record.File, [(row.What, row.InUse) for row in rows])
    return found
