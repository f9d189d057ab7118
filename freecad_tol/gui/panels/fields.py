"""The inputs of a panel. Each is named for the keyword of the macro API that it fills."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from PySide import QtGui

from ...errors import TolError

SCAN_FILES = (
    "Points and scans (*.xyz *.csv *.txt *.asc *.stl *.ply *.obj *.off *.qif *.QIF);;All files (*)"
)


class Field:
    def __init__(self, keyword: str, caption: str, widget: QtGui.QWidget, tip: str = "") -> None:
        self.keyword = keyword
        self.caption = caption
        self.widget = widget
        widget.setObjectName(keyword)
        widget.setToolTip(tip)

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
        self.widget.setPlaceholderText(blank)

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


class NumberOrLaw(Text):
    """A number, or the text of a law, which the API checks."""

    def __init__(self, keyword: str, caption: str, tip: str = "", blank: str = "") -> None:
        law = "A number, or a law such as lognormal(mean=10, std=1)"
        super().__init__(keyword, caption, f"{tip}. {law}" if tip else law, blank)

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
        browse = QtGui.QToolButton(text="Browse", objectName=f"{keyword}.browse")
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

    def __init__(self, keyword: str, caption: str, tip: str = "", blank: bool = False) -> None:
        super().__init__(keyword, caption, QtGui.QWidget(), tip)
        self.blank = blank
        self.boxes = [QtGui.QLineEdit() for _ in "xyz"]
        row = QtGui.QHBoxLayout(self.widget)
        row.setContentsMargins(0, 0, 0, 0)
        for axis, box in zip("xyz", self.boxes, strict=True):
            box.setObjectName(f"{keyword}.{axis}")
            box.setPlaceholderText(axis)
            row.addWidget(box)

    def value(self) -> tuple[float, ...] | None:
        texts = [box.text().strip() for box in self.boxes]
        if self.blank and not any(texts):
            return None
        return tuple(read_number(text or "0", self.caption) for text in texts)

    def set(self, value: Any) -> None:
        for axis, box in enumerate(self.boxes):
            box.setText("" if value is None else f"{value[axis]:.12g}")


class Choice(Field):
    def __init__(
        self, keyword: str, caption: str, options: Mapping[str, Any], tip: str = ""
    ) -> None:
        super().__init__(keyword, caption, QtGui.QComboBox(), tip)
        self.values = list(options.values())
        self.widget.addItems(list(options))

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
    def __init__(self, keyword: str, text: str, tip: str = "") -> None:
        super().__init__(keyword, "", QtGui.QCheckBox(text), tip)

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


def read_number(text: str, caption: str) -> float:
    whole, comma, fraction = text.partition(",")
    if comma and len(fraction) == 3 and whole.lstrip("+-").strip("0"):
        raise TolError(
            f"“{caption}” is ambiguous: write {whole}.{fraction} or {whole}{fraction}, not {text}."
        )
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise TolError(f"“{caption}” must be a number with no unit, not “{text}”.")
    return number
