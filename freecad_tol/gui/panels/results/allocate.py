"""Asks for a target, and finds the cheapest tolerances off the GUI thread."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from ....errors import TolError
from ....host.objects import objects_of
from ... import macro, preferences
from ...translation import tr
from ...widgets.fields import Choice, Count, Field, File, Number, Text, narrowed
from ...widgets.progress import ProgressBar
from ...widgets.table_source import TABLES
from ..base import FormPanel, text_label
from .plan import PlanPanel

_SNAPS = {"No": None, "IT grades": "it", "Round values": "round"}
_ROUTES = {
    "Direct": "direct",
    "Bayesian, from simulation": "bayesian",
    "Bayesian, from a file of measurements": "file",
}
_GENERAL = {"Move if none of mine can": None, "Move too": True, "Stay as they are": False}
_LOSS = "Quality loss: what an assembly costs when it lies at a limit."


def _has_general(doc: Any) -> bool:
    return any(study.General.strip() for study in objects_of(doc, "study"))


def has_tolerances(doc: Any) -> bool:
    return _has_general(doc) or bool(objects_of(doc, "size", "tolerance", "variable"))


class AllocatePanel(FormPanel):
    title = "Allocate"
    icon = "allocate"
    method = "allocate"
    hint = (
        "Find the cheapest tolerances that meet a target over all requirements. "
        "No tolerance changes until you apply the plan."
    )
    width = 380

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.losses: dict[str, Number] = {}
        self.progress = ProgressBar(self)
        self.fields["route"].widget.currentIndexChanged.connect(lambda *_: self._adapt())

    def make_fields(self) -> list[Field]:
        sheets = self.doc.findObjects("Spreadsheet::Sheet")
        own = {f"Bayesian, from spreadsheet {s.Label}": macro.Named(s.Name) for s in sheets}
        tip = "A table has a row for each assembly, and a column for each item and requirement"
        self.route = route = Choice("route", "Route", {**_ROUTES, **own}, tip)
        narrowed(route.widget)
        freed = "Those that the limits feel most may be tightened. Applying the plan adopts them"
        return [
            Number("ppm", "Target (ppm)", "The most defects allowed in a million assemblies"),
            Choice("snap", "Snap to", _SNAPS),
            Choice("general", "General tolerances", _GENERAL, freed),
            Count("seed", "Seed", blank="the study's"),
            route,
            File("table", "File", TABLES),
            Text("sheet", "Sheet", "Of an xlsx workbook", blank="the only one"),
        ]

    def _asked_before(self) -> dict[str, Any]:
        from ....host.storage.allocations import kept_of

        for obj in objects_of(self.doc, "allocation"):
            with suppress(TolError):
                return kept_of(obj).asked
        return {}

    def initial_values(self) -> dict[str, Any]:
        asked = self._asked_before()
        route = asked.get("route", "direct")
        if asked.get("table"):
            sheet = macro.Named(asked.get("spreadsheet") or "")
            route = sheet if sheet in self.route.values else "file"
        same = {keyword: asked.get(keyword) for keyword in ("snap", "general")}
        return {"ppm": 1e6 * asked.get("max_pf", 1e-3), "route": route, **same}

    def start(self) -> None:
        from ....host.model import DocumentModel

        super().start()
        self._adapt()
        labels, before = DocumentModel(self.doc).limited(), self._asked_before().get("loss", {})
        if labels:
            self.rows.addRow(text_label(tr(_LOSS)))
        for row, label in enumerate(labels):
            field = self.losses[label] = Number(f"loss{row}", label, blank="no loss")
            field.set(before.get(label))
            self.rows.addRow(text_label(label), field.widget)

    def _adapt(self) -> None:
        shown = dict.fromkeys(("table", "sheet"), self.fields["route"].value() == "file")
        shown["general"] = _has_general(self.doc)
        for keyword, is_shown in shown.items():
            box = self.fields[keyword].widget
            for widget in (box, self.rows.labelForField(box)):
                widget.setVisible(is_shown)

    def values(self) -> dict[str, Any]:
        ppm, route = self.fields["ppm"].value(), self.fields["route"].value()
        if not 0 < ppm < 1e6:
            raise TolError(f"“Target” must be above 0 and below 1,000,000 ppm, not {ppm:g}.")
        given = {"max_pf": float(f"{ppm / 1e6:.12g}"), "route": "bayesian"}
        given |= {keyword: self.fields[keyword].value() for keyword in ("snap", "seed", "general")}
        losses = {label: loss for label, field in self.losses.items() if (loss := field.value())}
        given["loss"] = losses or None
        if route == "file":
            given |= {keyword: self.fields[keyword].value() for keyword in ("table", "sheet")}
        elif not isinstance(route, macro.Named):
            given["route"] = route
        elif macro.resolved(self.doc, route) is None:
            raise TolError("That spreadsheet has been deleted. Choose another route.")
        else:
            given["table"] = route
        return given

    def accept(self) -> bool:
        self.warn("")
        with self.reporting():
            call = self.call()
            workers = preferences.parse_workers(preferences.workers_text())
            prepare = macro.Call("prepare_allocate", {**call.keywords, "workers": workers})
            self.progress.prepare(
                tr(self.title),
                lambda: self.progress.perform(prepare(self.doc), call, self._present),
            )
        return False

    def _present(self, item: Any) -> None:
        self.close()
        PlanPanel.launch_soon(item)
