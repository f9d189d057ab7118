"""Makes a stack-up, and presents its table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ... import macro, units
from ...timers import Later
from ...translation import tr
from ...widgets.fields import Field, label_field
from ...widgets.picking import Face
from ...widgets.progress import ProgressBar
from ...widgets.tables import (
    bold,
    fill_table,
    make_table,
    name_cell,
    number_cell,
    ranges_grid,
    with_unit,
)
from ..base import Button, FormPanel, Panel, banner, caution, text_label

if TYPE_CHECKING:
    from ....analyses.stack_up.table import StackRow, StackUp

_OUT_OF_DATE = "Out of date: the parts or their annotations have changed. Work it out again."


class StackUpPanel(FormPanel):
    title = "Stack-up"
    icon = "stack_up"
    method = "stack_up"
    hint = "Click two parallel planes. The loop of dimensions between them is found and added up."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.progress = ProgressBar(self)

    def make_fields(self) -> list[Field]:
        return [Face("a", "From"), Face("b", "To"), label_field()]

    def accept(self) -> bool:
        self.warn("")
        with self.reporting(), macro.waiting():
            call = self.call()
            task = macro.ask(self.doc, macro.Call("prepare_stack_up", call.keywords))
            self.progress.perform(task, call, self._present)
        return False

    def _present(self, item: Any) -> None:
        self.close()
        StackTablePanel.launch(self.doc, item)


class StackTablePanel(Panel):
    title = "Stack-up"
    icon = "stack_up"
    buttons = Button.Close
    width = 480

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj if obj.TolKind == "stack_up" else obj.getParentGroup())
        self.stale = banner(name="out_of_date")
        self.headline = text_label("", "font-weight: bold", "headline")
        headings = ["Dimension", "Sign", with_unit("Nominal"), with_unit("Limits"), "Share"]
        self.table = make_table("rows", headings)
        self.totals: QtGui.QWidget = QtGui.QWidget()
        self.notes = caution(name="notes")
        for widget in (self.stale, self.headline, self.table, self.totals, self.notes):
            self.layout.addWidget(widget)
        row = QtGui.QHBoxLayout()
        self.again = self.add_button(row, "Work it out again", "again", self._work_again)
        self.send = self.add_button(row, "Send to a spreadsheet", "spreadsheet", self._send)
        self.layout.addLayout(row)
        self.sent = text_label(name="sent")
        self.layout.addWidget(self.sent)
        self.progress = ProgressBar(self)
        self._rebuild = Later(self.start)
        self.on_close.append(self._rebuild.cancel)

    def changed(self, name: str) -> None:
        if name in ("Data", "OutOfDate", "Problem"):
            self._rebuild.request()

    def start(self) -> None:
        from ....host.labels import label_of
        from ....host.model import DocumentModel
        from ....host.storage.measurements import review
        from ....host.storage.stack_up import stack_of

        with self.reporting():
            obj, stack = self.obj, stack_of(self.obj)
            is_old, problem = review(obj, DocumentModel(self.doc))
            self.stale.setText(problem or tr(_OUT_OF_DATE))
            self.stale.setVisible(is_old)
            self.again.setVisible(is_old)
            self.send.setEnabled(not is_old)
            self.headline.setText(label_of(obj).partition(": worst case")[0])
            fill_table(self.table, [*map(_cells, stack.rows), _total(stack)])
            ranges = {"Worst case": stack.worst_case, "RSS": stack.rss}
            before, self.totals = self.totals, ranges_grid(ranges, "mm", halves=True)
            self.layout.replaceWidget(before, self.totals)
            before.setParent(None)
            self.notes.setText("\n".join(stack.notes))
            self.notes.setVisible(bool(stack.notes))

    def _work_again(self) -> None:
        from ....host.model import DocumentModel
        from ....host.storage.stack_up import prepare

        with macro.waiting():
            task = prepare(DocumentModel.recomputed(self.doc), {}, self.obj)
        call = macro.Call("edit", target=macro.Named(self.obj.Name))
        self.progress.perform(task, call, lambda _: self._rebuild.request())

    def _send(self) -> None:
        call = macro.Call("to_spreadsheet", target=macro.Named(self.obj.Name))
        sheet = macro.perform_once(self.doc, "Stack-up spreadsheet", call)
        self.sent.setText(f"“{sheet.Label}” is in the tree. Double-click it to open it.")


def _signed(value: float) -> str:
    return f"{round(value, 7):+.5g}" if round(value, 7) else "0"


def _limits(lower: float, upper: float) -> str:
    return "\n".join(_signed(units.shown().of(end)) for end in (upper, lower))


def _cells(row: StackRow) -> list[Any]:
    sign = {1.0: "+", -1.0: "−"}.get(round(row.sensitivity, 6), _signed(row.sensitivity))
    numbers = (sign, units.shown().number(row.nominal, 7), _limits(row.lower, row.upper))
    return [
        name_cell(f"{row.part}\n{row.label}"),
        *map(number_cell, (*numbers, f"{row.share:.1%}")),
    ]


def _total(stack: StackUp) -> list[Any]:
    limits = _limits(*(end - stack.nominal for end in stack.worst_case))
    numbers = ("", units.shown().number(stack.nominal, 7), limits, "")
    return bold([name_cell("Total,\nworst case"), *map(number_cell, numbers)])
