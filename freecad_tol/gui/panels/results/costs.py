"""One table of what every tolerance costs, and how far an allocation may move it."""

from __future__ import annotations

from typing import Any

import FreeCADGui
from PySide import QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ... import macro
from ...translation import tr
from ...widgets.cost_editor import CostEditor, Draft, cost_of, draft_of
from ...widgets.tables import fill_table, make_table, name_cell
from ..base import Panel, text_label


class CostsPanel(Panel):
    title = "Costs"
    icon = "costs"
    hint = "Select one or more rows, and fill in below what you know. The rest has defaults."
    width = 520

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.table = make_table("costs", ["Item", "Cost", "Rules"])
        self.table.horizontalHeader().setSectionResizeMode(2, QtGui.QHeaderView.Stretch)
        self.table.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self.table.itemSelectionChanged.connect(self._show_selected)
        self.heading = text_label("", "font-weight: bold", "selected")
        self.editor = CostEditor(self._edited)
        for widget in (self.table, self.heading, self.editor):
            self.layout.addWidget(widget)
        self.names: list[str] = []
        self.labels: list[str] = []
        self.drafts: list[Draft] = []
        self._before: list[Draft | None] = []

    def start(self) -> None:
        from ....allocation.costs import Cost
        from ....host.labels import label_of
        from ....items.costs import read_cost

        items = objects_of(self.doc, "size", "tolerance", "variable")
        self.names, self.labels = [obj.Name for obj in items], [*map(label_of, items)]
        for obj, label in zip(items, self.labels, strict=True):
            try:
                draft = draft_of(read_cost(obj.Cost, label) if obj.Cost.strip() else Cost())
                self._before.append(dict(draft))
            except TolError as error:
                self.warn(f"{error} OK replaces it with what the table shows.")
                draft = draft_of(Cost())
                self._before.append(None)
            self.drafts.append(draft)
        fill_table(self.table, [[name_cell(label), "", ""] for label in self.labels])
        self.table.setFixedHeight(min(self.table.height(), 260))
        self._describe(range(len(items)))
        selected = FreeCADGui.Selection.getSelection(self.doc.Name)
        self.table.selectRow(next((i for i, obj in enumerate(items) if obj in selected), 0))

    def _rows(self) -> list[int]:
        return sorted(index.row() for index in self.table.selectionModel().selectedRows())

    def _show_selected(self) -> None:
        rows = self._rows()
        self.editor.setEnabled(bool(rows))
        self.heading.setText(self.labels[rows[0]] if rows else tr("No row is selected"))
        if len(rows) > 1:
            self.heading.setText(f"{len(rows)} items. What you change is changed in all of them.")
        if rows:
            self.editor.set(self.drafts[rows[0]])

    def _edited(self, changes: Draft) -> None:
        self.warn("")
        for row in self._rows():
            self.drafts[row].update(changes)
        self._describe(self._rows())

    def _describe(self, rows: Any) -> None:
        for row in rows:
            try:
                cells = [*map(name_cell, _summary(cost_of(self.drafts[row], self.labels[row])))]
            except TolError as error:
                why = str(error).removeprefix(f"{self.labels[row]}: ")
                cells = [name_cell("incomplete"), name_cell(why)]
            for column, cell in enumerate(cells, 1):
                self.table.setItem(row, column, cell)

    def accept(self) -> bool:
        with self.reporting():
            calls = []
            for row, draft in enumerate(self.drafts):
                if draft != self._before[row] and self.doc.getObject(self.names[row]):
                    given = {"cost": cost_of(draft, self.labels[row]).plain() or None}
                    calls.append(macro.Call("edit", given, macro.Named(self.names[row])))
            if calls:
                macro.perform(self.doc, "Edit costs", *calls)
            return super().accept()
        return False


def _summary(cost: Any) -> tuple[str, str]:
    making = ", ".join(row[0] for row in cost.processes) or "default"
    if cost.curve:
        making = "{:g} + {:g} / t^{:g}".format(*cost.curve)
    low, high = cost.bounds or (None, None)
    rules = {
        "locked": cost.locked,
        "free": cost.locked is False,
        f"group {cost.group}": cost.group,
        f"t ≥ {low or 0:g}": low,
        f"t ≤ {high or 0:g}": high,
        f"σ ≥ {cost.sigma or 0:g}": cost.sigma,
        f"rejection {cost.rejection}".removesuffix(".0"): cost.rejection,
        f"inspection {cost.inspection:g}": cost.inspection,
    }
    return making, ", ".join(text for text, applies in rules.items() if applies)
