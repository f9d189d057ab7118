"""Adds or edits the table of operating conditions along a free variable."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ...widgets.fields import Field, Number, Suggested, Text
from ...widgets.table_source import TableSource, path_box, path_named
from ...widgets.tables import number_cell
from ..assemble.requirement import free_label
from ..base import caution
from .parameters import ParameterPanel, suggested_paths

if TYPE_CHECKING:
    from ....exchange.tables.measurements import Measurements

_COLUMN_WIDTH = 128


class ConditionsTable(Field):
    """The first row chooses each column's parameter, and the heading gives its unit."""

    def __init__(self, doc: Any) -> None:
        super().__init__("table", "", QtGui.QTableWidget(1, 0))
        self.doc, self.usual = doc, suggested_paths(doc)
        self.boxes: list[Suggested] = []
        self.read: dict[Suggested, tuple[Measurements, str]] = {}
        """The table and the heading that a column came from. It stays in their unit."""
        self.units: dict[str, str] = {}
        """Of the stored columns, by path."""
        self.widget.horizontalHeader().setDefaultSectionSize(_COLUMN_WIDTH)
        self.widget.verticalHeader().setDefaultSectionSize(self.widget.fontMetrics().height() + 10)
        self.widget.setFixedHeight(280)
        self.doubts = caution(name="doubts")

    def add_column(self, path: str = "", numbers: Any = (), read: Any = None) -> None:
        column = len(self.boxes)
        box = path_box("path", self.usual, path, "not used")
        self.boxes.append(box)
        if read:
            self.read[box] = read
        self.widget.insertColumn(column)
        self.widget.setRowCount(max(self.widget.rowCount(), len(numbers) + 1))
        self.widget.setCellWidget(0, column, box.widget)
        for row, number in enumerate(numbers, 1):
            self.widget.setItem(row, column, number_cell(f"{number:.12g}"))
        box.widget.editTextChanged.connect(lambda *_: self._name_parts())
        self._name_parts()

    def add_row(self) -> None:
        """Below the current one, or else at the end."""
        current = self.widget.currentRow()
        self.widget.insertRow(current + 1 if current > 0 else self.widget.rowCount())
        self._name_parts()

    def remove_row(self) -> None:
        current = self.widget.currentRow()
        if self.widget.rowCount() > 1:
            self.widget.removeRow(current if current > 0 else self.widget.rowCount() - 1)
        self._name_parts()

    def _unit(self, path: str) -> str:
        from ....host.parameters.targets import find
        from ....host.parameters.units import one

        own = find(self.doc, path)[2]
        kept = self.units.get(path, own)
        return kept if one(kept).Unit == one(own).Unit else own

    def _name_parts(self) -> None:
        from ....host.parameters.fitted_variables import in_unit_of

        headings, doubts = [], []
        for column, box in enumerate(self.boxes):
            box.widget.setObjectName(f"path{column}")
            box.widget.lineEdit().setObjectName(f"path{column}.text")
            try:
                unit = self._unit(box.value())
                heading = f"in {unit}" if unit else "no unit"
                if box in self.read:
                    doubts += in_unit_of(*self.read[box], box.value(), unit)[1]
            except TolError:
                unit = heading = ""
            if box in self.read:
                table, heading = self.read[box]
                unit = table.units.get(heading, unit)
                heading += "" if not unit or heading.rstrip(")] ").endswith(unit) else f" ({unit})"
            headings.append(heading)
        self.doubts.setText("\n".join(doubts))
        self.doubts.setVisible(bool(doubts))
        self.widget.setHorizontalHeaderLabels(headings)
        self.widget.setVerticalHeaderLabels(["", *map(str, range(1, self.widget.rowCount()))])

    def _texts(self, column: int) -> list[str]:
        cells = (self.widget.item(row, column) for row in range(1, self.widget.rowCount()))
        return [cell.text().strip() if cell else "" for cell in cells]

    def value(self) -> dict[str, list[float]]:
        self.widget.setCurrentItem(None)  # Takes in a cell that is being typed.
        used = []
        for column, box in enumerate(self.boxes):
            if box.value():
                used.append((box, self._texts(column)))
            elif box not in self.read and any(self._texts(column)):
                raise TolError(f"Column {column + 1} has values but no parameter. Choose one.")
        if not used:
            raise TolError("No column has a parameter. Choose one in the table's first row.")
        rows = [k for k in range(self.widget.rowCount() - 1) if any(t[k] for _, t in used)]
        table: dict[str, list[float]] = {}
        for box, texts in used:
            path = box.value()
            if path in table:
                raise TolError(f"Two columns set {path}. Give each a parameter of its own.")
            numbers = [_cell(texts[k], path, k) for k in rows]
            table[path] = self._converted(box, numbers)
        return table

    def _converted(self, box: Suggested, numbers: list[float]) -> list[float]:
        import numpy as np

        from ....host.parameters.fitted_variables import in_unit_of
        from ....host.parameters.targets import find
        from ....host.parameters.units import one

        path = box.value()
        try:
            unit = find(self.doc, path)[2]
        except TolError as error:
            raise TolError(f"Column {self.boxes.index(box) + 1}: {error}.") from None
        if box not in self.read:
            kept = self._unit(path)
            return [float(f"{x * one(kept).Value / one(unit).Value:.12g}") for x in numbers]
        table, heading = self.read[box]
        table = table._replace(columns={heading: np.array(numbers)})
        converted = in_unit_of(table, heading, path, unit)[0]
        return [float(f"{number:.12g}") for number in converted]

    def _clear(self) -> None:
        self.widget.setColumnCount(0)
        self.widget.setRowCount(1)
        self.boxes, self.read = [], {}

    def set(self, value: Any) -> None:
        self._clear()
        for path, numbers in (value or {}).items():
            self.add_column(path, numbers)
        if not value:
            self.widget.setRowCount(6)
            self.add_column()
            self.add_column()

    def take(self, table: Measurements) -> None:
        self._clear()
        self.units = {}
        for heading, numbers in table.columns.items():
            self.add_column(path_named(heading, self.usual), numbers, (table, heading))


def _cell(text: str, path: str, row: int) -> float:
    field = Number("", f"{path}, row {row + 1}")
    field.widget.setText(text)
    return float(field.value())


class ConditionsPanel(ParameterPanel):
    title = "Operating conditions"
    icon = "conditions"
    method = "conditions"
    width = 440
    hint = (
        "Every requirement must hold all along a free variable, such as the angle of a wiper's "
        "arm. Give the parameters' values along it, one position to each row: type them, or read "
        "them from a table."
    )

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.layout.addWidget(self.table.doubts)
        row = QtGui.QHBoxLayout()
        self.add_button(row, "Add row", "add_row", self.table.add_row)
        self.add_button(row, "Remove row", "remove_row", self.table.remove_row)
        self.add_button(row, "Add column", "add_column", self.table.add_column)
        self.layout.addLayout(row)
        self.source = TableSource(self, self.table.take)

    @classmethod
    def launch(cls, doc: Any, obj: Any = None) -> None:
        """A study has one table, so the command opens that if it is there."""
        super().launch(doc, obj or next(iter(objects_of(doc, "conditions")), None))

    def make_fields(self) -> list[Field]:
        self.table = ConditionsTable(self.doc)
        return [Text("label", "Label", "Its name in the tree"), self.table]

    def defaults(self) -> dict[str, Any]:
        return {"label": free_label(self.doc, "Conditions"), "table": None}

    def start(self) -> None:
        if self.obj is not None:
            self.table.units = json.loads(self.obj.Units or "{}")
        super().start()
