"""Takes inspections, readings and stack-ups of a CadQuery study, and keeps them in memory."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..api import measuring
from ..api.metrology import MetrologyCalls
from ..errors import TolError
from ..items import values
from ..reporting import rows
from ..reporting.html.contents import Contents
from ..reporting.html.tables import Table
from ..study.task import Task
from .base import StudyBase
from .model import CadQueryModel, Item
from .solids import CadQuerySolid


def needs_document(what: str) -> TolError:
    return TolError(
        f"{what} needs a FreeCAD document. Send the study into one with "
        'study.to_freecad("study.FCStd"), and do it there.'
    )


@dataclass(frozen=True)
class _Plan:
    """A measurement that has been checked."""

    solid: CadQuerySolid
    work: Callable[[], Any]
    label: Callable[[Any], str]
    """The default label, from what the work returned."""
    about: Any = None
    slot: Any = None
    """Unless it is named, it replaces the last one with the same."""


def _inspection(model: CadQueryModel, given: dict[str, Any]) -> _Plan:
    values.keywords(given, measuring.INSPECTION_KEYWORDS, "An inspection")
    solid = model.layout.part(given["part"]).solid
    work, source = measuring.inspecting(model, solid, given)
    return _Plan(
        solid,
        work,
        lambda table: f"{solid.name}, {source}: {measuring.summary(table.rows)}",
        (source, model.general_notes([solid])),
        solid if given["points"] is None else None,
    )


def _instrument(model: CadQueryModel, given: dict[str, Any]) -> _Plan:
    kind, draw, options = measuring.reading_options(given)
    spots = measuring.find_spots(model.layout, given["spots"])
    solid, title = spots[0][0].solid, measuring.TITLES.get(kind, kind)
    return _Plan(
        solid,
        measuring.reading_work(model, kind, spots, draw, options),
        lambda reading: f"{title}, on {solid.name}: {measuring.shown(reading)}",
        (solid.name, [pick.name for pick, _ in spots], draw),
    )


def _stack_up(model: CadQueryModel, given: dict[str, Any]) -> _Plan:
    values.keywords(given, measuring.STACK_KEYWORDS, "A stack-up")
    if values.flag(given["spreadsheet"], "spreadsheet"):
        raise needs_document("A spreadsheet")
    a, b = (model.layout.face(given[end]) for end in "ab")
    work = measuring.stacking(model, [a, b], model.layout.solids)
    return _Plan(a.solid, work, lambda _: f"{a.name} to {b.name}", slot=(a, b))


_PLANS = {"inspection": _inspection, "instrument": _instrument, "stack_up": _stack_up}


@dataclass(frozen=True)
class _Taken:
    plan: _Plan
    found: Any
    fingerprint: str


class Metrology(StudyBase, MetrologyCalls):
    def _prepare(self, kind: str, given: dict[str, Any], item: Item | None = None) -> Task:
        model, label = self._model(), given["label"]
        label = None if label is None else values.text(label, "The label")
        plan = _PLANS[kind](model, given)
        fingerprint = model.part_fingerprint(plan.solid)

        def keep(found: Any) -> Item:
            kept = item
            if kept is None and label is None and plan.slot is not None:
                earlier = (each for each in model.of(kind) if each.is_default)
                kept = next((e for e in earlier if e.outcome.plan.slot == plan.slot), None)
            if kept is None:
                kept = Item(kind)
                self._items.append(kept)
            kept.given, kept.outcome = given, _Taken(plan, found, fingerprint)
            kept.Label, kept.is_default = label or plan.label(found), label is None
            return kept

        return Task(f"Measure {plan.solid.name}", plan.work, keep)

    def _edit_measurement(self, item: Item, changes: dict[str, Any]) -> Item:
        given, taken = item.given, item.outcome
        if set(changes) == {"label"}:
            label = changes["label"]
            item.Label = (
                taken.plan.label(taken.found) if label is None else values.text(label, "The label")
            )
            item.given, item.is_default = {**given, **changes}, label is None
            return item
        if item.TolKind == "instrument" and changes.get("kind", given["kind"]) != given["kind"]:
            given = {key: given[key] for key in ("spots", "seed", "sample", "label")}
        task = self._prepare(item.TolKind, {**given, **changes}, item)
        return self._keep(task, task.run())

    def _add_to_report(self, contents: Contents, model: Any) -> None:
        contents.kernel = {"CadQuery": sys.modules["cadquery"].__version__}
        if model.of("stack_up") or model.of("moments"):
            contents.left_out.append("Stack-ups and moments: only a FreeCAD document reports them.")

    def _item_table(self, item: Any) -> Table:
        model = self._model()
        chosen = (
            model.of("instrument")
            if item is None
            else [self._find(item, "inspection", "instrument")]
        )
        if not chosen:
            raise TolError(
                "The study has no instrument readings to export. Measure first, or name an "
                "inspection."
            )
        table = []
        for each in chosen:
            plan, found = each.outcome.plan, each.outcome.found
            is_old = each.outcome.fingerprint != model.part_fingerprint(plan.solid)
            if each.TolKind == "inspection":
                source, notes = plan.about
                return Table(
                    *rows.inspection_rows(found.rows, source, [*found.notes, *notes], is_old)
                )
            part, faces, draw = plan.about
            table.append(rows.reading_row(each.Label, found, part, faces, draw, is_old))
        return Table(rows.READING_HEADER, table)
