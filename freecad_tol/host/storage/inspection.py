"""Inspects a part, and keeps the table in the document with a row in the tree for each callout."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ...api.measuring import INSPECTION_KEYWORDS, InspectionTable, inspecting, summary
from ...errors import TolError
from ...items import values
from ...study.task import Task
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import label_of, set_row_label
from ..model import DocumentModel
from ..objects import create, objects_of
from ..shapes.paths import Pick
from . import measurements

if TYPE_CHECKING:
    from ...metrology.inspection import Row


def rows_of(obj: Any) -> list[Row]:
    """The table that an inspection holds. ``obj.OutOfDate`` says whether it still applies."""
    from ...metrology.inspection import Row

    try:
        return [Row(**row) for row in measurements.stored_data(obj)["rows"]]
    except CORRUPT_DATA_ERRORS:
        raise measurements.unreadable(obj) from None


def _figure(value: float | None, unit: str) -> str:
    return "" if value is None else f"{round(value, 9) + 0.0:.7g} {unit}".strip()


def _add_row(parent: Any, row: Row) -> None:
    value, lower, upper = (_figure(x, row.unit) for x in (row.value, row.lower, row.upper))
    figures = {"Value": value, "Lower": lower, "Upper": upper, "Verdict": row.verdict}
    texts = {"Annotation": row.label, "Callout": row.callout, "Note": row.note or ""}
    obj = create(parent.Document, "inspection_row", parent, **figures, **texts)
    limits = f"{lower} to {upper}" if lower and upper else f"at most {upper}"
    limits = limits if upper else f"at least {lower}"
    detail = (f" = {value}" if value else "") + (f" ({limits})" if lower or upper else "")
    verdict = row.verdict.upper() if row.verdict == "fail" else row.verdict
    set_row_label(obj, f"{verdict}: {row.label}{detail}")


def _last_on_skin(model: DocumentModel, pick: Pick) -> Any:
    """The inspection that a new one of this instance's skin replaces. A named one is kept."""
    for obj in objects_of(model.doc, "inspection"):
        if obj.OnSkin and measurements.checked_label({}, obj) is None:
            try:
                if measurements.picks_of(obj, model)[0].path == pick.path:
                    return obj
            except TolError:
                continue
    return None


def _earlier(obj: Any, given: dict[str, Any]) -> dict[str, Any]:
    """``given``, with what ``obj`` was made with where it says nothing."""
    if not obj.OnSkin and "points" not in given:
        raise TolError(f"{label_of(obj)} does not keep its points. Give them again with points=.")
    return {"seed": obj.Seed, "sample": obj.Sample, "points": None, "unit": None, **given}


def prepare(model: DocumentModel, given: dict[str, Any], obj: Any = None) -> Task:
    """The job of a new inspection, or of ``obj`` again with some keywords changed."""
    values.keywords(given, INSPECTION_KEYWORDS, "An inspection")
    label = measurements.checked_label(given, obj)
    given = given if obj is None else _earlier(obj, given)
    picks = [model.layout.part(given["part"])] if "part" in given else None
    picks = picks or measurements.picks_of(obj, model)
    solid, draw = picks[0].solid, values.draw(given["seed"], given["sample"])
    work, source = inspecting(model, solid, given)
    on_skin = given["points"] is None
    fingerprint = model.measurement_fingerprint(picks, draw if on_skin else None)
    notes = model.general_notes([solid])

    def keep(table: InspectionTable) -> Any:
        measurements.require_present(picks, obj)
        old = obj
        if obj is None and on_skin and label is None:
            old = _last_on_skin(DocumentModel(model.doc), picks[0])
        data = {"rows": [asdict(row) for row in table.rows]}
        kept = measurements.write(model.doc, "inspection", old, picks, draw, fingerprint, data)
        for row in kept.Group:
            if getattr(row, "TolKind", "") == "inspection_row":
                tree.delete(row)
        kept.OnSkin, kept.Source, kept.Summary = on_skin, source, summary(table.rows)
        kept.Notes = [*table.notes, *notes]
        kept.AutoLabel = f"{solid.name}, {source}: {kept.Summary}"
        measurements.name(kept, label)
        for row in table.rows:
            _add_row(kept, row)
        return kept

    return Task(f"Inspect {solid.name}", work, keep)
