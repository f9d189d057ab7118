"""A run's convergence and a fit's Q-Q plot, painted in the colours of the user's theme."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

from .. import theme
from ..translation import tr
from .result import ticks

if TYPE_CHECKING:
    from ...geometry.arrays import Floats

Span = tuple[float, float]
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DOTS = 2000


class Plot(QtGui.QWidget):
    """A frame with a grid and the names of its axes, over the ranges ``across`` and ``up``."""

    def __init__(self, name: str, x_title: str, y_title: str, lines: int) -> None:
        super().__init__(objectName=name, minimumWidth=200)
        self._titles = tr(x_title), tr(y_title)
        self.across: Span = (0.0, 1.0)
        self.up: Span = (0.0, 1.0)
        self.setFixedHeight(lines * self.fontMetrics().height())

    def marks(self, span: Span) -> dict[float, str]:
        return {value: f"{value:.8g}" for value in ticks(*span, 5)}

    def paint_data(self, painter: Any) -> None:
        raise NotImplementedError

    def point(self, x: float, y: float) -> Any:
        frame, (left, right), (low, high) = self._frame, self.across, self.up
        return QtCore.QPointF(
            frame.left() + frame.width() * (x - left) / (right - left),
            frame.bottom() - frame.height() * (y - low) / (high - low),
        )

    def ink(self, opacity: int = 255) -> Any:
        colour = theme.colour("ink")
        colour.setAlpha(opacity)
        return colour

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        try:
            self._paint_axes(painter)
            painter.setRenderHint(QtGui.QPainter.Antialiasing)
            painter.setClipRect(self._frame)
            self.paint_data(painter)
        finally:
            painter.end()

    def _paint_axes(self, painter: Any) -> None:
        metrics, rows = self.fontMetrics(), self.marks(self.up)
        line, width = metrics.height(), metrics.horizontalAdvance
        left = 6 + max(map(width, rows.values()), default=0)
        frame = self._frame = QtCore.QRectF(
            left, line + 8, self.width() - left - 4, self.height() - 3 * line - 12
        )

        def write(text: str, x: float, y: float, align: float) -> None:
            painter.setPen(self.ink())
            x = min(x - align * width(text), self.width() - width(text))
            painter.drawText(QtCore.QPointF(x, y), text)
            painter.setPen(self.ink(40))

        write(self._titles[0], frame.center().x(), frame.bottom() + 2 * line, 0.5)
        write(self._titles[1], 0, metrics.ascent(), 0)
        for value, text in rows.items():
            y = self.point(0, value).y()
            painter.drawLine(QtCore.QLineF(frame.left(), y, frame.right(), y))
            write(text, left - 4, y + metrics.ascent() / 2 - 1, 1)
        for value, text in self.marks(self.across).items():
            x = self.point(value, 0).x()
            painter.drawLine(QtCore.QLineF(x, frame.top(), x, frame.bottom()))
            write(text, x, frame.bottom() + line, 0.5)
        painter.setPen(self.ink())
        painter.drawRect(frame)


class Convergence(Plot):
    """The estimate and its interval against the calls, on log scales.

    A row is the calls, the estimate, and the ends of its interval. What is None or zero is left
    out, but for an interval from zero, which reaches the bottom.
    """

    def __init__(self, rows: Sequence[Sequence[float | None]]) -> None:
        logs = [[math.log10(v) if v and v > 0 else None for v in row] for row in rows]
        self.estimates = [(x, y) for x, y, _, _ in logs if x is not None and y is not None]
        self.intervals = [(x, low, high) for x, _, low, high in logs if x is not None]
        ends = [end for _, *pair in self.intervals for end in pair if end is not None]
        title = "Defects (ppm), with the 95 % interval" if ends else "Defects (ppm)"
        super().__init__("convergence", "Evaluations", title, 11)
        heights = [*ends, *(y for _, y in self.estimates)]
        self.is_empty = len({x for x, _, _ in self.intervals}) < 2 or not heights
        if not self.is_empty:
            self.across = padded([x for x, _, _ in self.intervals], 0.05)
            self.up = padded(heights, 0.3)

    def marks(self, span: Span) -> dict[float, str]:
        shift = 6 if span is self.up else 0
        return {math.log10(v) - shift: short(v) for v in log_ticks(*(e + shift for e in span))}

    def paint_data(self, painter: Any) -> None:
        blue = theme.colour("data")
        blue.setAlpha(110)
        painter.setBrush(blue)
        for is_gap, run in groupby(self.intervals, lambda row: row[2] is None):
            rows = [] if is_gap else list(run)
            above = [self.point(x, high) for x, _, high in rows if high is not None]
            below = [self.point(x, self.up[0] if low is None else low) for x, low, _ in rows]
            pen = QtGui.QPen(blue, 8, QtCore.Qt.SolidLine, QtCore.Qt.FlatCap)
            painter.setPen(pen if len(rows) == 1 else QtGui.QPen(QtCore.Qt.NoPen))
            painter.drawPolygon(QtGui.QPolygonF([*above, *below[::-1]]))
        points = [self.point(x, y) for x, y in self.estimates]
        painter.setPen(QtGui.QPen(self.ink(), 1.3))
        painter.setBrush(self.ink())
        painter.drawPolyline(QtGui.QPolygonF(points))
        for point in points if len(points) < 40 else points[-1:]:
            painter.drawEllipse(point, 1.6, 1.6)


class Quantiles(Plot):
    """A Q-Q plot. Values that follow the distribution lie on the line."""

    def __init__(self) -> None:
        super().__init__("quantiles", "Expected from the distribution", "Measured", 14)
        self.dots: list[tuple[float, float]] = []
        self.hide()

    def plot(self, expected: Floats, measured: Floats) -> None:
        """Both are ``(n,)`` and sorted. Of a long column the tails show whole, the rest thinned."""
        dots, tail = list(zip(expected.tolist(), measured.tolist(), strict=True)), _MOST_DOTS // 4
        if len(dots) > _MOST_DOTS:
            dots = [*dots[:tail], *dots[tail : -tail : len(dots) // (2 * tail)], *dots[-tail:]]
        self.dots = dots
        if dots:
            self.across = self.up = padded([*dots[0], *dots[-1]], 1e-9)
        self.setVisible(bool(dots))
        self.update()

    def paint_data(self, painter: Any) -> None:
        painter.setPen(QtGui.QPen(self.ink(150), 1))
        painter.drawLine(QtCore.QLineF(*(self.point(end, end) for end in self.up)))
        painter.setPen(QtCore.Qt.NoPen)
        painter.setBrush(theme.colour("data"))
        for dot in self.dots:
            painter.drawEllipse(self.point(*dot), 2.2, 2.2)


def padded(values: list[float], least: float) -> Span:
    """The range of the values with a margin, and at least ``least`` wide."""
    low, high = min(values), max(values)
    margin = max(0.05 * (high - low), (least - high + low) / 2)
    return low - margin, high + margin


def log_ticks(low: float, high: float) -> list[float]:
    """Round values whose logarithms are in a range."""
    if high - low < 0.8:
        return ticks(10**low, 10**high, 5)
    powers = range(math.floor(low), math.ceil(high) + 1)
    if high - low > 2:
        step = math.ceil((high - low) / 5)
        return [10.0**power for power in powers if low <= power <= high and power % step == 0]
    values = [factor * 10.0**power for power in powers for factor in (1, 2, 5)]
    return [value for value in values if low <= math.log10(value) <= high]


def short(value: float) -> str:
    if 1e-3 <= value < 1e6:
        return f"{value:,.6g}"
    factor, _, power = f"{value:.4e}".partition("e")
    return f"{float(factor):g}×10{str(int(power)).translate(_RAISED)}".removeprefix("1×")
