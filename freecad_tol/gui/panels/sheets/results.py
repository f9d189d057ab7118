"""The moments of welded sheets, their colour maps, and their part of a result."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ....host.objects import objects_of
from ....host.objects.display import MAPS
from ... import macro, units
from ...translation import tr
from ...widgets.fields import Choice, Count, Field, Flag, Number
from ...widgets.progress import ProgressBar
from ...widgets.tables import figure, fill_table, make_table, name_cell, number_cell, with_unit
from ..base import Button, FormPanel, Panel, banner, text_label
from ..results.display import GeneratePanel, magnification_field

if TYPE_CHECKING:
    from ....study.results import Welding

_OUT_OF_DATE = "Out of date: the study or its parts have changed. Find the moments again."
_PATTERNS = 8


class ShowSheetsPanel(GeneratePanel):
    title = "Show sheets"
    icon = "show_sheets"
    method = "show_sheets"
    hint = "Colours the sheets. Patterns and samples count from 0."
    next_text = "Next"
    counter = "number"

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.fields["what"].widget.currentIndexChanged.connect(lambda *_: self._adapt())
        self._adapt()

    def _adapt(self) -> None:
        is_numbered = self.fields["what"].value() in ("pattern", "sample")
        for widget in (self.fields["number"].widget, self.next_button):
            widget.setEnabled(is_numbered)

    def make_fields(self) -> list[Field]:
        views = {title: mode for mode, title in MAPS.items()}
        return [
            Choice("what", "Show", {**views, "One assembly": "sample"}),
            Count("number", "Number"),
            Count("seed", "Seed"),
            magnification_field(),
        ]

    def initial_values(self) -> dict[str, Any]:
        values = super().initial_values()
        if self.obj is not None:
            values["what"] = self.obj.Mode if self.obj.Mode in MAPS else "sample"
        return {**values, "number": values["sample"]}


class MomentsPanel(FormPanel):
    title = "Moments"
    icon = "moments"
    method = "moments"
    buttons = Button.Close
    width = 340
    hint = "Four moments of each characteristic, from a few assemblies along the M main patterns."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)  # A new run replaces the object, which must not close the panel.
        self.add_button(self.layout, "Find moments", "find", self.apply)
        self.progress = ProgressBar(self)
        self.old = banner(name="out_of_date")
        self.found = text_label(style="font-weight: bold", name="found")
        self.table = make_table("moments", [""])
        self.notes = text_label(name="notes")
        for widget in (self.old, self.found, self.table, self.notes):
            self.layout.addWidget(widget)

    def make_fields(self) -> list[Field]:
        tip = "Untick it to see what taking the measured points as independent would give"
        share = "The share of each sheet's variance that its patterns must hold, up to 1"
        return [
            Choice("runs", "Assemblies", {"4M + 1": "4M+1", "2M + 1": "2M+1"}),
            Number("keep", "Variance kept", share, blank="automatic"),
            Flag("covariance", "Use the measured covariance", tip),
        ]

    def initial_values(self) -> dict[str, Any]:
        for obj in objects_of(self.doc, "moments"):
            return {"runs": obj.Runs, "covariance": obj.Covariance, "keep": obj.Keep or None}
        return {"covariance": True}

    def start(self) -> None:
        super().start()
        self._fill()

    def study_changed(self) -> None:
        is_old = any(getattr(obj, "OutOfDate", False) for obj in objects_of(self.doc, "moments"))
        self.old.setText(tr(_OUT_OF_DATE) * is_old)
        self.old.setVisible(is_old)

    def apply(self) -> None:
        call = self.call()
        with macro.waiting():
            task = macro.ask(self.doc, macro.Call("prepare_moments", call.keywords))
        self.progress.perform(task, call, lambda _: self._fill())

    def accept(self) -> bool:
        return self.reject()

    def _fill(self) -> None:
        from ....host.storage.sheet_moments import moments_of

        self.study_changed()
        self.table.hide()
        for obj in objects_of(self.doc, "moments"):
            found = moments_of(obj)
            self.found.setText(obj.Method)
            self.notes.setText("\n\n".join(obj.Notes))
            self.table.setColumnCount(1 + len(found))
            self.table.setHorizontalHeaderLabels(["", *found])
            self.table.horizontalHeader().setSectionResizeMode(QtGui.QHeaderView.ResizeToContents)
            self.table.horizontalHeader().setStretchLastSection(True)
            names = next(iter(found.values()), ())
            rows = [(n, *(number_cell(each[n]) for each in found.values())) for n in names]
            fill_table(self.table, rows)
            self.table.setFixedHeight(self.table.height() + 18)  # For a scroll bar.


def add_welding(panel: Panel, column: Any, welding: Welding) -> None:
    """The forces and the patterns of a run, with a way to the colour maps."""
    forces = make_table("forces", [with_unit("Force", "N"), "Mean", "Sigma", "Largest"])
    patterns = make_table("patterns", ["Incoming pattern", "mm²", "Of its sheet"])
    column.addWidget(forces)
    column.addWidget(patterns)
    rows = []
    for label, force in (*welding.welds.items(), *welding.clamps.items()):
        sizes = force.mean, force.std, force.largest
        rows.append(
            (name_cell(label), *(number_cell(units.shown("N").number(size, 4)) for size in sizes))
        )
    fill_table(forces, rows)
    numbered = sorted(enumerate(welding.patterns), key=lambda pair: -pair[1].share)[:_PATTERNS]
    rows = [
        (
            name_cell(f"{number}: {each.label}"),
            number_cell(figure(each.variance)),
            number_cell(f"{100 * each.share:.1f} %"),
        )
        for number, each in sorted(numbered, key=lambda pair: pair[0])
    ]
    fill_table(patterns, rows)
    deepest = tr("Largest penetration: {depth}", depth=units.show(round(welding.penetration, 6)))
    column.addWidget(text_label(deepest, name="penetration"))

    def show() -> None:
        panel.close()
        ShowSheetsPanel.launch(panel.doc)

    panel.add_button(column, "Show spring-back and patterns", "show_sheets", show)
