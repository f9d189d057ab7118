"""The inputs of a panel. Each is named for the keyword of the macro API that it fills."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from PySide import QtGui

from ...errors import TolError
from .. import units
from ..translation import tr
from ..units import read_number

SCAN_FILES = (
    "Points and scans (*.xyz *.csv *.txt *.asc *.stl *.ply *.obj *.off *.qif *.QIF);;All files (*)"
)


class Field:
    """Its ``caption`` and ``tip`` are translated here."""

    def __init__(self, keyword: str, caption: str, widget: QtGui.QWidget, tip: str = "") -> None:
        self.keyword = keyword
        self.caption = tr(caption)
        self.widget = widget
        widget.setObjectName(keyword)
        widget.setToolTip(tr(tip))

    def value(self) -> Any:
        """Raises TolError if what the user entered is no use."""
        raise NotImplementedError

    def set(self, value: Any) -> None:
        raise NotImplementedError


class Text(Field):
    """With ``blank``, which says what leaving it empty means, an empty field gives None."""

    def __init__(self, keyword: str, caption: str, tip: str = "", blank: str = "") -> None:
        super().__init__(keyword, caption, QtGui.QLineEdit(), tip)
        self.blank = blank
        self.widget.setPlaceholderText(tr(blank))

    def value(self) -> Any:
        text = self.widget.text().strip()
        if not text and not self.blank:
            raise TolError(f"“{self.caption}” is empty. Fill it in.")
        return self.parse(text) if text else None

    def parse(self, text: str) -> Any:
        return text

    def set(self, value: Any) -> None:
        self.widget.setText("" if value is None else str(value))


class Number(Text):
    def parse(self, text: str) -> float:
        return read_number(text, self.caption)

    def set(self, value: Any) -> None:
        self.widget.setText("" if value is None else f"{value:.12g}")


class Measure(Text):
    """A length, or whatever else is stored in ``unit``. It is shown in the user's unit."""

    def __init__(
        self, keyword: str, caption: str, tip: str = "", blank: str = "", unit: str = "mm"
    ) -> None:
        super().__init__(keyword, caption, tip, blank)
        self._name = self.caption
        self._given: dict[str, float] = {}
        self.use(unit)

    def use(self, unit: str) -> None:
        """Change what it measures. The caller puts the new ``caption`` on show."""
        self.unit, self.shown = unit, units.shown(unit)
        self.caption = f"{self._name} ({self.shown.symbol})"
        self._given = {}

    def parse(self, text: str) -> float:
        if text in self._given:  # Untouched, so not to be rounded as it was for show.
            return self._given[text]
        return units.read_measure(text, self.caption, self.unit, self.shown)

    def set(self, value: Any) -> None:
        digits = 12 if self.shown.size == 1 else 7
        text = "" if value is None else f"{self.shown.of(value):.{digits}g}"
        self._given = {text: float(value)} if text else {}
        self.widget.setText(text)
        self.widget.setCursorPosition(0)


class NumberOrLaw(Text):
    """A number, or the text of a distribution, which the API checks."""

    def __init__(self, keyword: str, caption: str, tip: str = "", blank: str = "") -> None:
        law = tr("A number, or a distribution such as lognormal(mean=10, std=1)")
        super().__init__(keyword, caption, f"{tr(tip)}. {law}" if tip else law, blank)

    def parse(self, text: str) -> float | str:
        return text if "(" in text else read_number(text, self.caption)

    def set(self, value: Any) -> None:
        super().set(f"{value:.12g}" if isinstance(value, int | float) else value)
        self.widget.setCursorPosition(0)


class Count(Text):
    """A whole number, zero or more. It may be written as 100 000, 100,000 or 1e5."""

    def parse(self, text: str) -> int:
        first, *groups = text.replace(",", " ").split() or [text]
        grouped = all(len(group) == 3 for group in groups)
        number = read_number(first + "".join(groups) if grouped else text, self.caption)
        if number < 0 or not number.is_integer():
            raise TolError(f"“{self.caption}” must be a whole number, zero or more, not “{text}”.")
        return int(number)


class File(Field):
    """The path of a file to read. ``kinds`` is a filter for Qt's file dialog."""

    def __init__(self, keyword: str, caption: str, kinds: str) -> None:
        super().__init__(keyword, caption, QtGui.QWidget())
        self.path = Text(f"{keyword}.path", caption)
        browse = QtGui.QToolButton(text=tr("Browse"), objectName=f"{keyword}.browse")
        browse.clicked.connect(lambda *_: self._browse(kinds))
        row = QtGui.QHBoxLayout(self.widget)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.path.widget)
        row.addWidget(browse)

    def _browse(self, kinds: str) -> None:
        start = self.path.widget.text()
        if path := QtGui.QFileDialog.getOpenFileName(self.widget, self.caption, start, kinds)[0]:
            self.set(path)

    def value(self) -> Any:
        return self.path.value()

    def set(self, value: Any) -> None:
        self.path.set(value)


class Triple(Field):
    """A vector's x, y and z, of which an empty one is 0. With ``blank``, all empty gives None."""

    def __init__(
        self, keyword: str, caption: str, tip: str = "", blank: bool = False, unit: str = ""
    ) -> None:
        super().__init__(keyword, caption, QtGui.QWidget(), tip)
        self.blank = blank
        kind = functools.partial(Measure, unit=unit) if unit else Number
        self._parts = [kind(f"{keyword}.{axis}", caption, blank=axis) for axis in "xyz"]
        self.caption = self._parts[0].caption
        self.boxes = [part.widget for part in self._parts]
        row = QtGui.QHBoxLayout(self.widget)
        row.setContentsMargins(0, 0, 0, 0)
        for box in self.boxes:
            row.addWidget(box)

    def value(self) -> tuple[float, ...] | None:
        values = [part.value() for part in self._parts]
        if self.blank and values == [None] * 3:
            return None
        return tuple(value or 0.0 for value in values)

    def set(self, value: Any) -> None:
        for axis, part in enumerate(self._parts):
            part.set(None if value is None else value[axis])


class Choice(Field):
    """The keys of ``options`` are translated, unless they are ``labels`` from the document."""

    def __init__(
        self,
        keyword: str,
        caption: str,
        options: Mapping[str, Any],
        tip: str = "",
        labels: bool = False,
    ) -> None:
        super().__init__(keyword, caption, QtGui.QComboBox(), tip)
        self.values = list(options.values())
        self.widget.addItems([text if labels else tr(text) for text in options])

    def value(self) -> Any:
        return self.values[self.widget.currentIndex()]

    def set(self, value: Any) -> None:
        self.widget.setCurrentIndex(self.values.index(value))


class Suggested(Field):
    """Text, with a list of what is usually wanted."""

    def __init__(self, keyword: str, caption: str, usual: Sequence[str], tip: str = "") -> None:
        super().__init__(keyword, caption, QtGui.QComboBox(editable=True), tip)
        self.widget.addItems(list(usual))

    def value(self) -> Any:
        return self.widget.currentText().strip()

    def set(self, value: Any) -> None:
        self.widget.setCurrentText(value)


class Flag(Field):
    def __init__(self, keyword: str, caption: str, tip: str = "") -> None:
        super().__init__(keyword, "", QtGui.QCheckBox(tr(caption)), tip)

    def value(self) -> bool:
        return self.widget.isChecked()

    def set(self, value: Any) -> None:
        self.widget.setChecked(bool(value))


def narrowed(box: Any) -> Any:
    """The list, made so that a long entry does not widen the panel."""
    box.setSizeAdjustPolicy(QtGui.QComboBox.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(12)
    return box


def label_field() -> Text:
    return Text("label", "Label", "Its name in the tree and in results", blank="automatic")
