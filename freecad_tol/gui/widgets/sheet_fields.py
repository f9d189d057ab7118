"""Fields for points on sheets, which are clicked or typed, and for rows of numbers."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from PySide import QtGui

from ...errors import TolError
from ..translation import tr
from .fields import Field, Number
from .spots import Point, PointField, on_face


class Clicked(PointField):
    """One face. ``take`` gets its path and each point that is clicked on it."""

    many = False

    def __init__(self, keyword: str, caption: str, take: Callable[[str, Point], None]) -> None:
        super().__init__(keyword, caption)
        self._take = take

    def add(self, path: str, point: Point | None = None) -> None:
        if point is not None:
            self._take(path, on_face(path, point))
        self.set(path)


class NumberRows(Field):
    """Numbers with blanks or semicolons between, as pasted from a table. Empty gives None."""

    def __init__(self, keyword: str, caption: str, blank: str, lines: int = 4) -> None:
        super().__init__(keyword, caption, QtGui.QPlainTextEdit(tabChangesFocus=True), blank)
        self.widget.setPlaceholderText(tr(blank))
        self.widget.setLineWrapMode(QtGui.QPlainTextEdit.NoWrap)
        self.widget.setFixedHeight((lines + 1) * self.widget.fontMetrics().height() + 10)
        self._number = Number(keyword, caption)

    def value(self) -> Any:
        lines = filter(None, map(str.strip, self.widget.toPlainText().splitlines()))
        rows = (re.split(r"\s*;\s*|,?\s+", line) for line in lines)
        return [tuple(map(self._number.parse, row)) for row in rows] or None

    def set(self, value: Any) -> None:
        rows = ("  ".join(f"{number:.12g}" for number in row) for row in value or ())
        self.widget.setPlainText("\n".join(rows))


class Points(NumberRows):
    def value(self) -> Any:
        points = super().value()
        if not points or any(len(point) != 3 for point in points):
            raise TolError(f"“{self.caption}” takes x, y and z on each line. Click or type them.")
        return points

    def append(self, point: Point) -> None:
        self.widget.appendPlainText("  ".join(f"{number:.12g}" for number in point))


class Numbers(NumberRows):
    """One list, in a row or a column."""

    def value(self) -> Any:
        return [number for row in super().value() or () for number in row] or None

    def set(self, value: Any) -> None:
        super().set(value and [value])
