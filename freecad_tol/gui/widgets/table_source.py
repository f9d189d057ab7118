"""Reads a table from a file or a spreadsheet, and matches its columns to parameters."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ...errors import TolError
from .. import macro
from ..panels.base import Panel
from ..translation import tr
from .fields import Choice, File, Suggested, Text, narrowed

if TYPE_CHECKING:
    from ...exchange.tables.measurements import Measurements

TABLES = "Tables and QIF (*.csv *.txt *.tsv *.dat *.xlsx *.qif *.QIF);;All files (*)"


def source_choice(doc: Any) -> Choice:
    """None for a file, or one of the document's spreadsheets."""
    sheets = doc.findObjects("Spreadsheet::Sheet")
    options = {f"Spreadsheet: {sheet.Label}": macro.Named(sheet.Name) for sheet in sheets}
    choice = Choice("source", "From", {"A file": None, **options})
    narrowed(choice.widget)
    return choice


class TableSource:
    """Adds its rows to ``panel``. ``done`` gets the table once Read is pressed."""

    def __init__(self, panel: Panel, done: Callable[[Measurements], None]) -> None:
        self.doc = panel.doc
        self.source, self.file = source_choice(self.doc), File("file", "File", TABLES)
        self.sheet = Text("sheet", "Sheet", "Of an xlsx workbook", blank="the only one")
        rows = QtGui.QFormLayout()
        for field in (self.source, self.file, self.sheet):
            rows.addRow(field.caption, field.widget)
        self._sheet_row = rows.labelForField(self.sheet.widget), self.sheet.widget
        panel.layout.addLayout(rows)
        panel.add_button(panel.layout, "Read", "read", lambda: done(self.read()))
        self.on_change(self._adapt)
        self._adapt()

    def on_change(self, action: Callable[[], None]) -> None:
        self.source.widget.currentIndexChanged.connect(lambda *_: action())
        for box in (self.file.path.widget, self.sheet.widget):
            box.textChanged.connect(lambda *_: action())

    def _is_workbook(self) -> bool:
        name = self.file.path.widget.text().strip().lower()
        return self.source.value() is None and name.endswith((".xlsx", ".xlsm"))

    def _adapt(self) -> None:
        self.file.widget.setEnabled(self.source.value() is None)
        for widget in self._sheet_row:
            widget.setVisible(self._is_workbook())

    def keywords(self) -> dict[str, Any]:
        given = {"source": self.source.value() or self.file.value()}
        if self._is_workbook() and self.sheet.value():
            given["sheet"] = self.sheet.value()
        return given

    def read(self, columns: Sequence[str] | None = None) -> Measurements:
        from ...host.parameters.measured import table

        given = self.keywords()
        if (source := macro.resolved(self.doc, given["source"])) is None:
            raise TolError("That spreadsheet has been deleted. Choose another source.")
        with macro.waiting():
            return table(self.doc, source, columns, given.get("sheet"))


def path_box(name: str, paths: Sequence[str], path: str, blank: str) -> Suggested:
    """For a parameter's path, in a table's cell."""
    field = Suggested(name, "", ["", *paths], "Such as Sheet.width or Box.Length")
    narrowed(field.widget).setCompleter(None)
    field.widget.setInsertPolicy(QtGui.QComboBox.NoInsert)
    field.widget.lineEdit().setObjectName(f"{name}.text")
    field.widget.lineEdit().setPlaceholderText(tr(blank))
    field.widget.view().setMinimumWidth(field.widget.view().sizeHintForColumn(0) + 24)
    field.set(path)
    return field


def path_named(heading: str, paths: Sequence[str]) -> str:
    """The one path that a column's heading names, wholly or by its last part; else nothing."""
    from ...host.parameters.fitted_variables import name_of

    def plain(text: str) -> str:
        return re.sub(r"[\W_]+", "", text).casefold()

    name = plain(name_of(heading))
    found = [path for path in paths if name in (plain(path), plain(path.rpartition(".")[2]))]
    return found[0] if len(found) == 1 else ""
