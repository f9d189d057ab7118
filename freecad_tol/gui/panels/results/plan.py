"""Presents the stored allocation: pick a design, compare it with what is there, and apply it."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import FreeCADGui
from PySide import QtGui

import freecad_tol

from ....errors import TolError
from ....host.objects import objects_of
from ... import macro, preferences, theme
from ...charts.allocation import Front, ScatterPlot
from ...timers import Later
from ...translation import tr
from ...widgets.progress import ProgressBar
from ...widgets.tables import bold, figure, fill_table, make_table, name_cell, number_cell
from ..base import Button, Panel, banner, caution, text_label

if TYPE_CHECKING:
    from ....analyses.allocation.records import Allocation, Regression
    from ....reporting.plan_text import Change

_OUT_OF_DATE = (
    "Out of date: the study, its costs or its parts have changed since this allocation. "
    "It cannot be applied; allocate again."
)
_KEY = "Green: chosen. Full dots are verified, and rings are only estimates."
_PICK = " Click one to choose it and verify it by a fresh run."
_LONGEST = 16
_BOLD = "font-weight: bold"


class PlanPanel(Panel):
    title = "Allocation"
    icon = "allocate"
    buttons = Button.Close
    width = 520

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, objects_of(doc, "allocation")[0])
        self.body = QtGui.QWidget()
        self.layout.addWidget(self.body)
        self.progress = ProgressBar(self)
        self._rebuild = Later(self._refresh)
        self.on_close.append(self._rebuild.cancel)

    def changed(self, name: str) -> None:
        if name in ("Data", "OutOfDate", "Applied"):
            self._rebuild.request()

    def start(self) -> None:
        self._refresh()

    def _refresh(self) -> None:
        from ....host.storage.allocations import kept_of

        self.progress.stop()
        self.layout.addWidget(self.progress)
        before, self.body = self.body, QtGui.QWidget()
        self.layout.replaceWidget(before, self.body)
        before.setParent(None)
        column = QtGui.QVBoxLayout(self.body)
        column.setContentsMargins(0, 0, 0, 0)
        with self.reporting():
            plan, found = self._plan(), kept_of(self.obj).allocation
            is_old, is_applied = plan.out_of_date, plan.applied
            self._is_open = not (is_old or is_applied)
            column.addWidget(banner(tr(_OUT_OF_DATE) if is_old else "", "out_of_date"))
            _add_headline(column, found)
            if len(found.front) > 1:
                self.front = Front(found, self._pick)
                self.front.setEnabled(self._is_open)
                column.addWidget(self.front)
                column.addWidget(text_label(tr(_KEY) + tr(_PICK) * self._is_open, name="key"))
            column.addWidget(self.progress)
            self._add_buttons(column, found, is_old, is_applied)
            self._add_changes(column, found)
            _add_remarks(column, found)
            for fit in found.regressions:
                _add_regression(column, fit)

    def _plan(self) -> Any:
        return freecad_tol.Study(self.doc).plan

    def _add_changes(self, column: Any, found: Allocation) -> None:
        from ....reporting.plan_text import changes

        table = make_table("changes", ["Item", "Before", "After", "Cost\nbefore", "Cost\nafter"])
        each = changes(found)
        rows = [
            [
                name_cell(f"{c.label}\nby {c.process}" if c.process else c.label),
                *_texts(c),
                *_costs(c.old_cost, c.new_cost),
            ]
            for c in each
        ]
        old, new = found.before, found.chosen
        if old.loss or new.loss:
            rows.append([name_cell("Quality loss"), "", "", *_costs(old.loss, new.loss)])
        total = bold([*map(name_cell, ("Total", "", "")), *_costs(old.cost, new.cost)])
        fill_table(table, [*rows, total])
        table.horizontalHeader().setHighlightSections(False)
        labels = dict(enumerate(change.label for change in each))
        table.currentCellChanged.connect(lambda row, *_: self._highlight(labels.get(row)))
        column.addWidget(table)

    def _highlight(self, label: str | None) -> None:
        from ....host.labels import label_of
        from ....host.references.stored_faces import faces_of

        FreeCADGui.Selection.clearSelection()
        for obj in objects_of(self.doc, "size", "tolerance"):
            with suppress(TolError):
                for face in faces_of(obj) if label_of(obj) == label else ():
                    FreeCADGui.Selection.addSelection(self.doc.Name, *face.path.split(".", 1))

    def _add_buttons(self, column: Any, found: Allocation, is_old: bool, is_applied: bool) -> None:
        can_apply = self._is_open and found.chosen.is_verified
        self.anyway = QtGui.QCheckBox(
            tr("Use it although it misses the target"), objectName="anyway"
        )
        column.addWidget(self.anyway)
        self.anyway.setVisible(can_apply and not found.met)
        row = QtGui.QHBoxLayout()
        column.addLayout(row)
        text = "Applied" if is_applied else "Apply"
        self.apply = self.add_button(row, text, "apply", self._apply)
        self.apply.setEnabled(can_apply and found.met)
        self.anyway.toggled.connect(self.apply.setEnabled)
        send = self.add_button(row, "Send to a spreadsheet", "spreadsheet", self._send)
        send.setEnabled(not is_old)
        self.sent = text_label(name="sent")
        column.addWidget(self.sent)
        self.sent.hide()

    def _pick(self, index: int) -> None:
        self.warn("")
        if index == self.front.plan.index:
            self._rebuild.request()
            return
        with self.reporting(), macro.waiting():
            workers = preferences.parse_workers(preferences.workers_text())
            task = self._plan().prepare_choose(index, workers=workers)
            call = macro.Call("plan.choose", {"index": index})
            self.progress.perform(task, call, lambda _: self._rebuild.request())
            self.front.mark(index)
            self.apply.setEnabled(False)
            self.anyway.setEnabled(False)

    def warn(self, text: str) -> None:
        """After a failure the panel goes back to what is stored."""
        is_new = text and text != self.message.text()
        super().warn(text)
        if is_new:
            self._rebuild.request()

    def _apply(self) -> None:
        call = macro.Call("plan.apply", {"anyway": True} if self.anyway.isChecked() else {})
        macro.perform_once(self.doc, "Apply allocation", call)

    def _send(self) -> None:
        call = macro.Call("to_spreadsheet", target=macro.Named(self.obj.Name))
        sheet = macro.perform_once(self.doc, "Allocation spreadsheet", call)
        self.sent.setText(f"“{sheet.Label}” is in the tree. Double-click it to open it.")
        self.sent.show()


def _texts(change: Change) -> list[Any]:
    """A long text would be cut short before its figure, so t stands for it."""
    texts = change.old_text, change.new_text
    cells = [*map(name_cell, texts)]
    if max(map(len, texts)) > _LONGEST:
        for cell, t in zip(cells, (change.old, change.new), strict=True):
            cell.setText(f"t = {figure(t, change.unit, 5)}")
    return cells


def _costs(*costs: float) -> list[Any]:
    return [number_cell(figure(cost, digits=5)) for cost in costs]


def _add_headline(column: Any, found: Allocation) -> None:
    from ....reporting.plan_text import defects, verdict

    style = f"font-size: 13pt; {_BOLD}" + ("" if found.met else f"; color: {theme.code('bad')}")
    column.addWidget(text_label(verdict(found).partition(":")[0], style, "headline"))
    old, new = found.before, found.chosen
    how = ", by a fresh run" if new.is_verified else ""
    change = f" ({new.cost / old.cost - 1:+.1%})" if old.cost > 0 else ""
    lines = {
        "defects": f"Defects: {defects(new)}{how}",
        "before": f"Before: {defects(old)}",
        "cost": f"Cost: {old.cost:.5g} → {new.cost:.5g}{change}",
    }
    for name, text in lines.items():
        column.addWidget(text_label(text, name=name))


def _add_remarks(column: Any, found: Allocation) -> None:
    from ....reporting.plan_text import remarks

    kinds = {
        "At a bound": (tr("Bounds in the way"), "limiting"),
        "Shift": (tr("Suggested shifts of nominal"), "shifts"),
        "Note": (tr("Notes"), "notes"),
    }
    said = [remark.partition(": ") for remark in remarks(found)]
    for kind, (heading, name) in kinds.items():
        if text := "\n".join(f"• {words}" for start, _, words in said if start == kind):
            column.addWidget(text_label(heading, _BOLD))
            is_pressing = name == "shifts" or (name == "limiting" and not found.met)
            column.addWidget((caution if is_pressing else text_label)(text, name=name))


def _add_regression(column: Any, fit: Regression) -> None:
    column.addWidget(text_label(f"Regression of {fit.requirement}", _BOLD))
    count = fit.assemblies or len(fit.observed)
    text = f"R² {fit.r_squared:.4f}, model error {fit.error:.3g}, {count:,} assemblies"
    column.addWidget(text_label(text, name="r_squared"))
    if fit.observed:
        row = QtGui.QHBoxLayout()
        for residuals in (False, True):
            row.addWidget(ScatterPlot(fit, residuals))
        column.addLayout(row)
