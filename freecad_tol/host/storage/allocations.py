"""Keeps an allocation in the document, and lays it out in the tree."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

from ...analyses.allocation.records import Allocation
from ...api.plans import StoredPlan
from ...errors import TolError
from ...reporting import plan_text
from ...reporting.html.tables import Table
from ...study.results import ppm
from ...study.revision import is_outdated
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import set_row_label
from ..model import DocumentModel
from ..objects import create, objects_of
from .measurements import as_json
from .results import add_figures
from .spreadsheet import add_table


def kept_of(obj: Any) -> StoredPlan:
    try:
        found = Allocation.from_dict(json.loads(obj.Data))
        return StoredPlan(found, dict(json.loads(obj.Asked)), obj.Fingerprint, obj.Applied)
    except CORRUPT_DATA_ERRORS:
        raise TolError(f"{obj.Label} holds no readable allocation. Allocate again.") from None


def is_out_of_date(obj: Any, model: DocumentModel) -> bool:
    try:
        return is_outdated(obj.Fingerprint, model.plan_fingerprint(json.loads(obj.Asked)))
    except CORRUPT_DATA_ERRORS:
        return True


def _add_change(obj: Any, change: plan_text.Change) -> None:
    figures = {
        "Before": change.old_text,
        "After": change.new_text,
        "ToleranceBefore": f"{change.old:.5g} {change.unit}".strip(),
        "ToleranceAfter": f"{change.new:.5g} {change.unit}".strip(),
        "CostBefore": f"{change.old_cost:.5g}",
        "CostAfter": f"{change.new_cost:.5g}",
    }
    label = f"{change.label}: {change.old_text}"
    label += " stays" if change.new_text == change.old_text else f" → {change.new_text}"
    if change.process:
        figures["Process"], label = change.process, f"{label}, by {change.process}"
    add_figures(create(obj.Document, "allocation_row", obj), label, figures)


def store(doc: Any, kept: StoredPlan) -> Any:
    """Put an allocation in the tree, in place of the last one."""
    found, data, asked = kept.allocation, kept.data, as_json(kept.asked)
    changes, remarks = plan_text.changes(found), plan_text.remarks(found)
    for row in objects_of(doc, "allocation_row"):
        doc.removeObject(row.Name)
    stored = objects_of(doc, "allocation")
    obj = stored[0] if stored else create(doc, "allocation", tree.study_of(doc))
    obj.Data, obj.Asked, obj.Fingerprint, obj.OutOfDate = data, asked, kept.fingerprint, False
    obj.Applied, obj.Met, obj.Target = kept.is_applied, bool(found.met), f"{ppm(found.max_pf)} ppm"
    obj.DefectsBefore, obj.DefectsAfter = map(plan_text.defects, (found.before, found.chosen))
    obj.CostBefore, obj.CostAfter = f"{found.before.cost:.6g}", f"{found.chosen.cost:.6g}"
    obj.Notes = remarks
    title = "Applied allocation" if kept.is_applied else "Allocation"
    set_row_label(obj, f"{title}: {plan_text.headline(found)}")
    for change in changes:
        _add_change(obj, change)
    for remark in remarks:
        add_figures(create(doc, "allocation_row", obj), remark, {"Note": remark})
    return obj


def add_sheet(obj: Any, table: Table) -> Any:
    """The before-and-after table, with the plan's remarks under it."""
    remarks = [[each] for each in plan_text.remarks(kept_of(obj).allocation)]
    return add_table(obj.Document, "Allocation", replace(table, rows=[*table.rows, [], *remarks]))
