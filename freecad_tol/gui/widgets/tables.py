"""Tables that are read, not edited, and their export."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import FreeCADGui
from PySide import QtCore, QtGui

from .. import macro, theme, units
from ..translation import tr

_TALLEST = 460


def make_table(name: str, headings: list[str]) -> Any:
    """Its first column takes the room that the others leave."""
    table = QtGui.QTableWidget(0, len(headings))
    table.setObjectName(name)
    table.setHorizontalHeaderLabels([tr(heading) for heading in headings])
    table.verticalHeader().hide()
    table.horizontalHeader().setSectionResizeMode(QtGui.QHeaderView.ResizeToContents)
    table.horizontalHeader().setSectionResizeMode(0, QtGui.QHeaderView.Stretch)
    table.setEditTriggers(QtGui.QAbstractItemView.NoEditTriggers)
    table.setSelectionBehavior(QtGui.QAbstractItemView.SelectRows)
    table.setSelectionMode(QtGui.QAbstractItemView.SingleSelection)
    table.setVerticalScrollMode(QtGui.QAbstractItemView.ScrollPerPixel)
    table.setWordWrap(False)
    table.setTextElideMode(QtCore.Qt.ElideRight)
    return table


def fill_table(table: Any, rows: Sequence[Sequence[Any]]) -> None:
    """Cells are text, items or widgets. The table grows to hold them, and hides with none."""
    table.setRowCount(0)
    table.setRowCount(len(rows))
    for row, cells in enumerate(rows):
        height = table.fontMetrics().height() + 8
        for column, cell in enumerate(cells):
            if isinstance(cell, QtGui.QWidget):
                table.setCellWidget(row, column, cell)
                height = max(height, cell.sizeHint().height() + 1)
            else:
                item = QtGui.QTableWidgetItem(cell) if isinstance(cell, str) else cell
                table.setItem(row, column, item)
                lines = item.text().count("\n") + 1
                height = max(height, lines * table.fontMetrics().height() + 8)
        table.setRowHeight(row, height)
    height = table.horizontalHeader().sizeHint().height() + table.verticalHeader().length()
    table.setFixedHeight(min(height + 2 * table.frameWidth(), _TALLEST))
    table.setVisible(bool(rows))


def figure(value: float | None, unit: str = "", digits: int = 3) -> str:
    """A value that is stored in ``unit``, in the user's unit and with its symbol."""
    return units.show(value, unit, digits)


def with_unit(caption: str, unit: str = "mm") -> str:
    """The heading of a column of what is stored in ``unit``."""
    return f"{tr(caption)} ({units.shown(unit).symbol})"


def number_cell(text: str) -> Any:
    cell = QtGui.QTableWidgetItem(text)
    cell.setTextAlignment(QtCore.Qt.AlignRight | QtCore.Qt.AlignVCenter)
    return cell


def name_cell(text: str) -> Any:
    """For text that may be cut short: its tooltip has it all."""
    cell = QtGui.QTableWidgetItem(text)
    cell.setToolTip(QtGui.QTextDocument(text).toHtml())
    return cell


def bold(cells: list[Any]) -> list[Any]:
    font = QtGui.QFont()
    font.setBold(True)
    for cell in cells:
        cell.setFont(font)
    return cells


def figures_grid(figures: Mapping[str, str]) -> Any:
    """Named figures, two to a row."""
    grid = QtGui.QGridLayout()
    grid.setVerticalSpacing(2)
    grid.setHorizontalSpacing(12)
    grid.setColumnStretch(1, 1)
    for place, (name, text) in enumerate(figures.items()):
        row, pair = divmod(place, 2)
        grid.addWidget(QtGui.QLabel(tr(name)), row, 2 * pair)
        grid.addWidget(QtGui.QLabel(text, objectName=name), row, 2 * pair + 1)
    return grid


def ranges_grid(
    ranges: Mapping[str, Any],
    unit: str,
    lower: float | None = None,
    upper: float | None = None,
    halves: bool = False,
) -> QtGui.QWidget:
    """Named ranges, each two ends or None. An end beyond a limit is red.

    With ``halves`` each is also given as its middle, plus or minus half its width.
    """
    box = QtGui.QWidget()
    grid = QtGui.QGridLayout(box)
    grid.setContentsMargins(0, 4, 0, 0)
    grid.setVerticalSpacing(2)
    shown = units.shown(unit)
    first = tr("Range") + (f" ({shown.symbol})" if unit else "")
    for column, heading in enumerate((first, tr("Lowest"), tr("Highest"))):
        grid.addWidget(QtGui.QLabel(heading, styleSheet="font-weight: bold"), 0, column)
    for row, (name, ends) in enumerate(ranges.items(), 1):
        grid.addWidget(QtGui.QLabel(tr(name)), row, 0)
        for column, end in enumerate(ends or (None, None), 1):
            label = QtGui.QLabel(shown.number(end, 6), objectName=f"{name}.{column}")
            if end is not None and _is_beyond(round(end, 9), lower, upper):
                label.setStyleSheet(f"color: {theme.code('bad')}; font-weight: bold")
                label.setToolTip(tr("Beyond the limit"))
            grid.addWidget(label, row, column)
        if halves:
            middle, half = (
                shown.number(sum(ends) / 2, 6),
                shown.number((ends[1] - ends[0]) / 2, 4),
            )
            grid.addWidget(QtGui.QLabel(f"{middle} ±{half}"), row, 3)
    return box


def _is_beyond(value: float, lower: float | None, upper: float | None) -> bool:
    return (lower is not None and value < lower) or (upper is not None and value > upper)


def export_csv(doc: Any, name: str, item: Any = None) -> None:
    """Ask where, then write an inspection's table, or with no ``item`` the readings."""
    start = str(Path(doc.FileName).with_name(name) if doc.FileName else name)
    main = FreeCADGui.getMainWindow()
    path = QtGui.QFileDialog.getSaveFileName(main, "Export CSV", start, "CSV (*.csv)")[0]
    if path:
        given = {"path": path} if item is None else {"path": path, "item": item.Name}
        call = macro.Call("export_csv", given)
        call(doc)
        macro.record(call)
