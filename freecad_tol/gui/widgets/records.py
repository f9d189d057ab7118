"""The field for a load's records: histories, typed cycles, and cycles given by distributions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide import QtGui

from ...errors import TolError
from .. import macro
from ..panels.fatigue.base import TABLES, heading, is_workbook, living, on_edit
from ..translation import tr
from ..units import read_number
from .fields import Choice, Field, File, Number, NumberOrLaw, Text, narrowed
from .folding import Folding

KEPT = "kept"
_MOST_TYPED = 100
_LAWS = ("amplitude", "mean", "count")
_ASKED = {"file": ("file", "column"), "typed": ("rows",), "laws": _LAWS, KEPT: ()}


class Cycles(Field):
    """A line for each block of cycles."""

    def __init__(self) -> None:
        super().__init__("rows", "Cycles", QtGui.QPlainTextEdit(tabChangesFocus=True))
        self.widget.setPlaceholderText(tr("amplitude mean count, a line each"))
        self.widget.setFixedHeight(4 * self.widget.fontMetrics().height() + 10)

    def value(self) -> list[list[float]]:
        rows = []
        for number, line in enumerate(self.widget.toPlainText().splitlines(), 1):
            words = [word.rstrip(",") for word in line.replace(";", " ").split()]
            if words and len(words) != 3:
                raise TolError(
                    f"Line {number} of the cycles is “{line.strip()}”. Write an amplitude, a mean "
                    "and a count, with spaces between them."
                )
            rows.append([read_number(word, f"Line {number} of the cycles") for word in words])
        if not any(rows):
            raise TolError("“Cycles” is empty. Write an amplitude, a mean and a count.")
        return [row for row in rows if row]

    def set(self, value: Any) -> None:
        self.widget.setPlainText("\n".join(" ".join(f"{x:.15g}" for x in row) for row in value))


class Record:
    """One frame. ``kept`` is the record as a document holds it."""

    def __init__(self, doc: Any, kept: Any = None) -> None:
        self.doc = doc
        is_rows = isinstance(kept, list) and isinstance(kept[0], list) and len(kept) <= _MOST_TYPED
        is_fixed = isinstance(kept, list) and not is_rows
        sources: dict[str, Any] = {"As kept in the document": KEPT} if is_fixed else {}
        sources["A history in a file"] = "file"
        for sheet in doc.findObjects("Spreadsheet::Sheet"):
            sources[f"A history in spreadsheet {sheet.Label}"] = macro.Named(sheet.Name)
        sources |= {"Cycles, typed": "typed", "Cycles, by their distributions": "laws"}
        self.source, self.file = Choice("source", "From", sources), File("file", "File", TABLES)
        narrowed(self.source.widget)
        fields = (
            Text("name", "Situation", "Records of one name are alternatives: a life draws one"),
            NumberOrLaw("share", "Share", "Of the life, from 0 to 1", "the rest"),
            Number("mission", "Value", "Its temperature, or another quantity", "as its namesake's"),
            self.source,
            self.file,
            Text("column", "Column", "A heading, or a number from 1", "the only load"),
            Cycles(),
            NumberOrLaw("amplitude", "Amplitude"),
            NumberOrLaw("mean", "Mean"),
            Number("count", "Count"),
        )
        self.fields: dict[str, Field] = {field.keyword: field for field in fields}
        self.widget = QtGui.QFrame(frameShape=QtGui.QFrame.StyledPanel)
        self.rows = QtGui.QFormLayout(self.widget)
        self.rows.setContentsMargins(5, 5, 5, 5)
        self.rows.setVerticalSpacing(3)
        self.remove = QtGui.QToolButton(text=tr("Remove"), objectName="remove")
        for field in fields:
            self.rows.addRow(field.caption, field.widget)
        self.rows.addRow("", self.remove)
        self.folding = Folding(self.rows)
        laws = {"mean": 0, "count": 1, **(kept if isinstance(kept, dict) else {})}
        for keyword, value in laws.items():
            self.fields[keyword].set(value)
        if is_rows:
            self.fields["rows"].set(kept)
        if kept is not None and not is_fixed:
            self.source.set("typed" if is_rows else "laws")
        self._names = {
            each: each.objectName()
            for each in self.widget.findChildren(QtGui.QWidget)
            if each.objectName() and not each.objectName().startswith("qt_")
        }

    def adapt(self, number: int, extra: tuple[str, ...], removable: bool) -> None:
        asked = _ASKED.get(self.source.value(), ("column",))
        self.folding.show_only(self.fields, ("source", *asked, *extra))
        self.remove.setVisible(removable)
        for widget, name in self._names.items():
            widget.setObjectName(f"{number}.{name}")

    @property
    def is_workbook(self) -> bool:
        return self.source.value() == "file" and is_workbook(self.file.path.widget.text())

    def value(self) -> tuple[Any, Any]:
        """The record, or None if it is as kept, and its column."""
        source = self.source.value()
        if source == KEPT:
            return None, None
        if source == "typed":
            return self.fields["rows"].value(), None
        if source == "laws":
            return {keyword: self.fields[keyword].value() for keyword in _LAWS}, None
        column = heading(self.fields["column"].value())
        return self.file.value() if source == "file" else living(self.doc, source), column


class Records(Field):
    def __init__(self, doc: Any, edited: Callable[[], None]) -> None:
        super().__init__("records", "", QtGui.QWidget())
        self.doc, self._edited = doc, edited
        self.all: list[Record] = []
        self.used: list[Record] = []
        self._stack = QtGui.QVBoxLayout(self.widget)
        self._stack.setContentsMargins(0, 0, 0, 0)
        self._more = QtGui.QPushButton(tr("Add a record"), objectName="add", autoDefault=False)
        self._more.clicked.connect(lambda *_: self.add())
        self._more.clicked.connect(lambda *_: edited())
        self._stack.addWidget(self._more)

    def add(self, kept: Any = None, **values: Any) -> None:
        record = Record(self.doc, kept)
        for keyword, value in values.items():
            record.fields[keyword].set(value)
        self._stack.insertWidget(len(self.all), record.widget)
        self.all.append(record)
        on_edit(record.widget, self._edited)
        record.remove.clicked.connect(lambda *_: self._remove(record))

    def _remove(self, record: Record) -> None:
        self.all.remove(record)
        record.widget.setParent(None)
        record.widget.deleteLater()
        self._edited()

    def adapt(self, several: bool, extra: tuple[str, ...]) -> None:
        """``extra`` are the fields that a record has besides its source."""
        while len(self.all) < 1 + several:
            self.add()
        self.used = self.all if several else self.all[:1]
        self._more.setVisible(several)
        for number, record in enumerate(self.all, 1):
            record.adapt(number, extra, len(self.used) > 2)
            record.widget.setVisible(record in self.used)


def joined(records: list[Record]) -> tuple[Any, Any]:
    """Records as one argument of the API, and their ``column``."""
    sources, columns = zip(*(record.value() for record in records), strict=True)
    read = [k for k, source in enumerate(sources) if isinstance(source, str | macro.Named)]
    if len({columns[k] for k in read}) <= 1:
        return sources[0] if len(sources) == 1 else list(sources), columns[
            read[0]
        ] if read else None
    if any(source != sources[0] for source in sources) or None in columns:
        raise TolError(
            "Records that go together must be the same column of several tables, or named columns "
            "of one table. Change a “Column”."
        )
    return sources[0], list(columns)
