"""The review's table: names over a line of detail, then choices and ticks that a click changes.

It has no widget in any cell, so that hundreds of rows cost little.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from PySide import QtCore, QtGui

from .. import theme
from .tables import make_table, name_cell, number_cell

Qt = QtCore.Qt
_MARGIN = 3
_NAMES_WIDTH = 60


@dataclass(frozen=True)
class ReviewRow:
    """With no ``key`` it is a heading."""

    key: str
    names: tuple[str, ...]
    detail: str = ""
    cells: tuple[str | bool | None, ...] = ()
    """Of the further columns: a text, a tick, or nothing."""
    parts: tuple[str, ...] = ()
    faces: tuple[str, ...] = ()
    fasteners: tuple[str, ...] = ()
    """With ``parts`` and ``faces``, the paths that the 3D view shows for it."""
    item: str = ""
    """The name of its object in the tree."""

    @property
    def text(self) -> str:
        return "\n".join(filter(None, [*self.names, self.detail]))


class _Names(QtGui.QStyledItemDelegate):
    """A long name loses its start, which the parts of one assembly share. The detail wraps."""

    def __init__(self, table: ReviewTable) -> None:
        super().__init__(table.view)
        self._table = table

    def sizeHint(self, option: Any, index: Any) -> Any:
        line, metrics = self._table.lines[index.row()], option.fontMetrics
        view = self._table.view
        width = view.columnWidth(0) if line.cells else view.horizontalHeader().length()
        room = QtCore.QRect(0, 0, width - 2 * _MARGIN - 1, 0)  # Less the grid's line.
        height = len(line.names) * metrics.height() + 2 * _MARGIN + 1
        if line.detail:
            height += metrics.boundingRect(room, Qt.TextWordWrap, line.detail).height()
        return QtCore.QSize(_NAMES_WIDTH, height)

    def paint(self, painter: Any, option: Any, index: Any) -> None:
        super().paint(painter, option, index)
        line, font = self._table.lines[index.row()], QtGui.QFont(option.font)
        font.setBold(not line.key)
        metrics, is_chosen = QtGui.QFontMetrics(font), option.state & QtGui.QStyle.State_Selected
        room = option.rect.adjusted(_MARGIN, _MARGIN, -_MARGIN, 0)
        chosen = option.palette.color(QtGui.QPalette.HighlightedText)
        painter.save()
        painter.setFont(font)
        painter.setPen(chosen if is_chosen else theme.colour("ink"))
        for name in line.names:
            shown = metrics.elidedText(" ".join(name.split()), Qt.ElideLeft, room.width())
            painter.drawText(room, Qt.TextSingleLine, shown)
            room.setTop(room.top() + metrics.height())
        painter.setPen(chosen if is_chosen else theme.colour("muted"))
        painter.drawText(room, Qt.TextWordWrap, line.detail)
        painter.restore()


class ReviewTable(QtCore.QObject):
    """``editors`` are by column. Each gets the clicked line, and all that the change is for."""

    def __init__(self, name: str, headings: list[str], chosen: Callable[[], None]) -> None:
        super().__init__()
        self.lines: list[ReviewRow] = []
        self.editors: dict[int, Callable[[ReviewRow, list[ReviewRow]], None]] = {}
        self.view = view = make_table(name, headings)
        self.setParent(view)
        self._is_quiet = False
        view.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        view.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        view.setVerticalScrollBarPolicy(Qt.ScrollBarAlwaysOn)  # The wrapping then holds.
        view.setTabKeyNavigation(False)
        view.setItemDelegateForColumn(0, _Names(self))
        header = view.horizontalHeader()
        header.setHighlightSections(False)
        header.setMinimumSectionSize(20)
        for column in range(1, len(headings)):  # Else each new cell has its column measured.
            header.setSectionResizeMode(column, QtGui.QHeaderView.Fixed)
        self._rewrap = QtCore.QTimer(view, singleShot=True, interval=0)
        self._rewrap.timeout.connect(view.resizeRowsToContents)
        header.sectionResized.connect(lambda *_: self._rewrap.start())
        view.itemSelectionChanged.connect(lambda: None if self._is_quiet else chosen())
        view.installEventFilter(self)
        view.viewport().installEventFilter(self)

    @property
    def chosen(self) -> list[ReviewRow]:
        rows = sorted(index.row() for index in self.view.selectionModel().selectedRows())
        return [self.lines[row] for row in rows if self.lines[row].key]

    def fill(self, lines: Sequence[ReviewRow]) -> None:
        """The rows that were chosen stay so, and the table stays where it was scrolled to."""
        view, keys = self.view, {line.key for line in self.chosen}
        place, current = view.verticalScrollBar().value(), view.currentIndex()
        at = current.row(), current.column()
        self._is_quiet = True
        view.clearSpans()
        view.setRowCount(0)
        self.lines = list(lines)
        view.setRowCount(len(lines))
        for row, line in enumerate(lines):
            first = name_cell(line.text)
            first.setText("")
            first.setData(Qt.AccessibleTextRole, line.text)
            if not line.key:
                first.setFlags(Qt.ItemIsEnabled)
            view.setItem(row, 0, first)
            if not line.cells:
                view.setSpan(row, 0, 1, view.columnCount())
            for column, value in enumerate(line.cells, 1):
                view.setItem(row, column, self._cell(column, value))
        for column in range(1, view.columnCount()):
            view.resizeColumnToContents(column)
        view.resizeRowsToContents()
        view.selectionModel().setCurrentIndex(
            view.model().index(*at), QtCore.QItemSelectionModel.NoUpdate
        )
        self.choose(keys, scroll=False)
        view.doItemsLayout()
        view.verticalScrollBar().setValue(place)

    def _cell(self, column: int, value: str | bool | None) -> Any:
        if isinstance(value, str):
            return number_cell(value + " ▾" * (column in self.editors))
        cell = QtGui.QTableWidgetItem()
        cell.setFlags(Qt.ItemIsEnabled | Qt.ItemIsSelectable)
        if value is not None:
            cell.setCheckState(Qt.Checked if value else Qt.Unchecked)
        return cell

    def choose(self, keys: Collection[str], scroll: bool = True) -> None:
        """Select these rows, and tell nobody."""
        model, selection = self.view.model(), QtCore.QItemSelection()
        rows = [row for row, line in enumerate(self.lines) if line.key in keys]
        for row in rows:
            selection.select(model.index(row, 0), model.index(row, model.columnCount() - 1))
        self._is_quiet = True
        self.view.selectionModel().select(selection, QtCore.QItemSelectionModel.ClearAndSelect)
        self._is_quiet = False
        if scroll and rows:
            self.view.scrollTo(model.index(rows[0], 0), QtGui.QAbstractItemView.PositionAtCenter)

    def offer(self, choices: dict[str, Callable[[], None]]) -> None:
        """Drop a menu down from the current cell."""
        menu = QtGui.QMenu(self.view, objectName="choices")
        menu.aboutToHide.connect(menu.deleteLater)
        for text, action in choices.items():
            menu.addAction(text).triggered.connect(lambda _=False, action=action: action())
        corner = self.view.visualRect(self.view.currentIndex()).bottomLeft()
        menu.popup(self.view.viewport().mapToGlobal(corner))

    def eventFilter(self, watched: Any, event: Any) -> bool:
        """A click or the space bar on a choice is for all the chosen rows, if its row is one."""
        kinds = QtCore.QEvent
        if event.type() == kinds.KeyPress and event.key() in (Qt.Key_Space, Qt.Key_F2):
            return self._edit(self.view.currentIndex())
        if event.type() not in (kinds.MouseButtonPress, kinds.MouseButtonRelease):
            return False
        index = self.view.indexAt(event.pos())
        is_plain = event.button() == Qt.LeftButton and event.modifiers() == Qt.NoModifier
        if isinstance(watched, QtGui.QTableView) or not is_plain or not self._can_edit(index):
            return False
        return event.type() == kinds.MouseButtonRelease or self._edit(index)

    def _can_edit(self, index: Any) -> bool:
        if index.column() not in self.editors:
            return False
        cells = self.lines[index.row()].cells
        return bool(cells) and cells[index.column() - 1] is not None

    def _edit(self, index: Any) -> bool:
        if not self._can_edit(index):
            return False
        line, column = self.lines[index.row()], index.column()
        if line not in self.chosen:
            self.view.selectRow(index.row())
        self.view.selectionModel().setCurrentIndex(index, QtCore.QItemSelectionModel.NoUpdate)
        lines = [each for each in self.chosen if each.cells and each.cells[column - 1] is not None]
        self.editors[column](line, lines)
        return True
