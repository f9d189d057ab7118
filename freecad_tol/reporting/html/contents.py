"""All that a report says, read from the study so that any thread can lay it out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...errors import TolError
from ...items.entries import Entry
from ...items.model import StudyModel
from ...items.sheets import sheets_of
from ...study.options import Options
from ...study.results import Result
from ...study.rigid.spec import Instance

if TYPE_CHECKING:
    from ...analyses.allocation.records import Allocation
    from ...analyses.stack_up.table import StackUp
    from .tables import Table

_REQUIREMENTS = ("requirement", "callout", "geospelling", "characteristic")
_GROUPS = {
    **dict.fromkeys(_REQUIREMENTS, "Requirements"),
    "role": "Roles",
    "connection": "Connections",
}
_UNITS = {"force": "N", "torque": "N mm", "young": "MPa", "density": "kg/m³"}
_LISTED = 12


@dataclass(frozen=True)
class ItemLine:
    """One item of the study in words. ``group`` is the heading that it stands under."""

    group: str
    label: str
    kind: str
    where: str
    details: str


@dataclass
class Contents:
    title: str
    result: Result
    settings: Options
    max_ppm: float | None = None
    file: str = ""
    kernel: dict[str, str] = field(default_factory=dict)
    """Its name and version."""
    instances: list[Instance] = field(default_factory=list)
    laws: dict[str, str] = field(default_factory=dict)
    """Each size's distribution as it was given, by label."""
    has_sheets: bool = False
    lines: list[ItemLine] = field(default_factory=list)
    stack_ups: list[tuple[str, StackUp]] = field(default_factory=list)
    plan: tuple[Allocation, bool] | None = None
    """With whether it is applied."""
    curves: list[tuple[str, Any]] = field(default_factory=list)
    """Each S-N curve's label, and its best fit or else itself."""
    tables: list[tuple[str, Table, list[str]]] = field(default_factory=list)
    """Further tables, each with its heading and its notes."""
    left_out: list[str] = field(default_factory=list)


def in_words(value: Any, model: StudyModel) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{round(value, 9) + 0.0:.7g}"
    if isinstance(value, tuple | list):
        if len(value) > _LISTED and not hasattr(value[0], "TolKind"):
            return f"{len(value)} values"
        return f"({', '.join(in_words(each, model) for each in value)})"
    return model.label_of(value) if hasattr(value, "TolKind") else str(value)


def _details(entry: Entry, model: StudyModel) -> Iterator[str]:
    for key, value in entry.settings.items():
        if key in ("text", "role", "reason"):
            yield from filter(None, [value])
        elif key == "hard":
            yield "hard" if value else "checked"
        elif key == "kind":
            yield value or "as its faces suggest"
        elif value is not None and value not in ((), ""):
            unit = _UNITS.get(entry.method if key == "vector" else key, "")
            yield f"{key} {in_words(value, model)} {unit}".strip()


def _line(entry: Entry, model: StudyModel) -> ItemLine:
    group = _GROUPS.get(entry.kind, "Contacts, supports and loads")
    if model.has_sheets and group != "Requirements":
        group = "Sheets, fixtures and welds"
    where = ", ".join(pick.name for pick in entry.all_picks)
    if entry.method in ("contact", "connection", "role") and entry.label == entry.default_label:
        where = ""
    return ItemLine(group, entry.label, entry.method, where, "; ".join(_details(entry, model)))


def read(model: StudyModel, result: Result, max_ppm: float | None) -> Contents:
    """What both kernels have. A host adds the rest."""
    found = Contents(model.title, result, model.settings, max_ppm, has_sheets=model.has_sheets)
    solids = [*sheets_of(model)] or model.instances()
    if solids:
        found.instances = [Instance(s.name, model.part(s), s.placement) for s in solids]
    else:  # A study of parameters names no solid, so it shows what the document shows.
        for solid in (s for s in model.layout.solids if s.visible and not s.is_spare):
            try:
                found.instances.append(
                    Instance(solid.name, model.sound_part(solid), solid.placement)
                )
            except TolError as error:
                found.left_out.append(f"The picture of {solid.name}: {error}")
    sizes = [entry for entry in model.entries.values() if entry.kind == "size"]
    found.laws = {entry.label: entry.settings["distribution"] for entry in sizes}
    found.lines = [_line(e, model) for e in model.entries.values() if not e.is_annotation]
    return found
