"""What a document keeps besides its result, for the report and as tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...errors import TolError
from ...reporting.html import tables as found_tables
from ...reporting.html.tables import Table
from ...study.revision import is_outdated
from ..labels import label_of
from ..model import DocumentModel
from ..objects import objects_of
from . import allocations, measurements, stack_up, tables

if TYPE_CHECKING:
    from ...reporting.html.contents import Contents

TABLED = ("stack_up", "allocation", "sweep", "moments", "inspection", "instrument")
"""The kinds of object that hold a table."""
_LIMITS = ("Lower", "Upper", "Unit")
_DESCRIBED = {
    "joint": ("Joints", "JointType", ("Treatment", "Skipped")),
    "variable": ("Variables", "Path", ("Distribution", "Unit", "Source")),
    "correlation": ("Variables", "First Second", ("Rho",)),
    "conditions": ("Variables", "", ("Table", "Units")),
    "section": ("Sections", "Face", ("Held", "C10", "C01", "Force", "Friction")),
    "expression": ("Requirements", "Text", _LIMITS),
    "response": ("Requirements", "Source", ("Quantity", "Where", *_LIMITS)),
    "fatigue": (
        "Requirements",
        "Curve Load",
        ("Stress", "Static", "Meanings", "Reference", "Correction", "Strength", "Ratio", "Form"),
    ),
    "sn_curve": ("Fatigue data", "Source", ("Description", "Warnings")),
    "spectrum": ("Fatigue data", "Source", ("Description", "Warnings")),
}
"""Each kind's heading, the properties that say what it is on, and those that say the rest."""


def is_out_of_date(obj: Any, model: DocumentModel) -> bool:
    if obj.TolKind == "allocation":
        return allocations.is_out_of_date(obj, model)
    if obj.TolKind in ("sweep", "moments"):
        return is_outdated(obj.Fingerprint, model.fingerprint())
    return measurements.review(obj, model)[0]


def table_of(obj: Any, model: DocumentModel) -> Table:
    """A measurement's rows say whether they still apply. Any other table must."""
    from ..joints.sweeps import sweep_of

    if obj.TolKind == "inspection":
        return Table(*tables.inspection_table(obj, model))
    if obj.TolKind == "instrument":
        return Table(*tables.history_table([obj], model))
    if is_out_of_date(obj, model):
        raise TolError(f"{label_of(obj).rstrip()} is out of date. Work it out again.")
    if obj.TolKind == "stack_up":
        return found_tables.stack_up(stack_up.stack_of(obj))
    if obj.TolKind == "allocation":
        return found_tables.plan(allocations.kept_of(obj).allocation)
    if obj.TolKind == "sweep":
        return found_tables.sweep(sweep_of(obj))
    return found_tables.moments(measurements.stored_data(obj))


def _add_lines(contents: Contents, model: DocumentModel) -> None:
    from ...reporting.html.contents import ItemLine, in_words

    def words(obj: Any, name: str) -> str:
        value = getattr(obj, name)
        if not getattr(obj, f"Has{name}", True) or (name == "Ratio" and not value):
            return ""
        if isinstance(value, list):
            return ", ".join(value)
        is_foreign = hasattr(value, "Label") and not hasattr(value, "TolKind")
        return str(value.Label) if is_foreign else in_words(value, model)

    for kind, (group, on, names) in _DESCRIBED.items():
        for obj in objects_of(model.doc, kind):
            where = ", ".join(words(obj, name) for name in on.split())
            details = [f"{name}: {text}" for name in names if (text := words(obj, name))]
            label = obj.JointLabel if kind == "joint" else label_of(obj)
            name = kind.replace("sn_", "S-N ")
            contents.lines.append(ItemLine(group, label, name, where, "\n".join(details)))


def add_to_report(contents: Contents, model: DocumentModel) -> None:
    from ..fatigue.curves import curve_of, used_fit

    _add_lines(contents, model)
    for obj in objects_of(model.doc, "sn_curve"):
        try:
            contents.curves.append((label_of(obj), used_fit(obj) or curve_of(obj)))
        except TolError as error:
            contents.left_out.append(str(error))
    for obj in objects_of(model.doc, "stack_up", "sweep", "moments"):
        label = label_of(obj).rstrip()
        if is_out_of_date(obj, model):
            name = obj.TolKind.replace("_", "-")
            contents.left_out.append(f"Out of date: the {name} {obj.Name}.")
        elif obj.TolKind == "stack_up":
            contents.stack_ups.append((stack_up.title_of(obj, model), stack_up.stack_of(obj)))
        else:
            contents.tables.append((label, table_of(obj, model), list(obj.Notes)))
