"""A text editor for GeoSpelling, with line numbers and colours."""

from __future__ import annotations

import re
from typing import Any

from PySide import QtCore, QtGui

from .. import theme

_WORDS = re.compile(
    r"""(?P<comment>%.*)|(?P<text>"[^"]*"|'[^']*')|(?P<name>[A-Za-z_]\w*)"""
    r"|(?P<number>\d*\.?\d+(?:[eE][-+]?\d+)?)"
)
_ROLES = {
    "comment": "muted",
    "text": "literal",
    "number": "literal",
    "keyword": "accent",
    "builtin": "link",
}
_PLACE = re.compile(r"line (\d+), column (\d+)")


class _Highlighter(QtGui.QSyntaxHighlighter):
    def __init__(self, document: Any) -> None:
        from ...metrology.geospelling import describe_builtins
        from ...metrology.geospelling.tokens import KEYWORDS

        super().__init__(document)
        self._kinds = {name.lower(): "builtin" for name, *_ in describe_builtins()}
        self._kinds.update(dict.fromkeys(KEYWORDS, "keyword"))

    def highlightBlock(self, text: str) -> None:
        for match in _WORDS.finditer(text):
            kind = self._kinds.get(match[0].lower(), match.lastgroup)
            is_call = text[match.end() :].lstrip().startswith("(")
            if kind in _ROLES and (kind != "builtin" or is_call):
                colour = theme.colour(_ROLES[kind])
                self.setFormat(match.start(), len(match[0]), colour)


class _Margin(QtGui.QWidget):
    def paintEvent(self, event: Any) -> None:
        editor = self.parentWidget()
        painter = QtGui.QPainter(self)
        painter.fillRect(self.rect(), theme.colour("paper"))
        painter.setPen(theme.colour("muted"))
        painter.setFont(editor.font())
        block = editor.firstVisibleBlock()
        while block.isValid():
            top = editor.blockBoundingGeometry(block).translated(editor.contentOffset()).top()
            if top > self.height():
                break
            line = QtCore.QRectF(0, top, self.width() - 4, editor.fontMetrics().height())
            painter.drawText(line, QtCore.Qt.AlignRight, str(block.blockNumber() + 1))
            block = block.next()
        painter.end()


class CodeEditor(QtGui.QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        font = QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont)
        font.setStyleHint(QtGui.QFont.Monospace)
        font.setPointSizeF(max(self.font().pointSizeF(), 8))
        self.setFont(font)
        self.setTabStopDistance(4 * self.fontMetrics().horizontalAdvance(" "))
        self._highlighter = _Highlighter(self.document())
        self._margin = _Margin(self)
        self.updateRequest.connect(lambda *_: self._margin.update())
        self.blockCountChanged.connect(lambda *_: self._fit_margin())
        self.textChanged.connect(lambda: self.setExtraSelections([]))
        self._fit_margin()

    def show_error(self, message: str) -> None:
        """Put the cursor at the line and column that a message names, and tint that line."""
        place = _PLACE.search(message)
        block = self.document().findBlockByNumber(int(place[1]) - 1) if place else None
        if place is None or block is None or not block.isValid():
            return
        cursor = QtGui.QTextCursor(block)
        cursor.setPosition(block.position() + min(int(place[2]), block.length()) - 1)
        self.setTextCursor(cursor)
        line = QtGui.QTextEdit.ExtraSelection()
        tint = QtGui.QTextCharFormat()
        tint.setBackground(theme.colour("error paper"))
        tint.setProperty(QtGui.QTextFormat.FullWidthSelection, True)
        line.format, line.cursor = tint, cursor
        self.setExtraSelections([line])
        self.setFocus()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit_margin()

    def _fit_margin(self) -> None:
        width = self.fontMetrics().horizontalAdvance(str(max(self.blockCount(), 10))) + 9
        self.setViewportMargins(width, 0, 0, 0)
        inside = self.contentsRect()
        self._margin.setGeometry(inside.left(), inside.top(), width, inside.height())
