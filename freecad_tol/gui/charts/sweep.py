"""The plot of a requirement's spread along a joint."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

from .. import theme, units
from ..translation import tr
from .result import ticks

if TYPE_CHECKING:
    from ...analyses.mechanism.sweep import Sweep

Qt = QtCore.Qt
Curve = list[float | None]
_BANDS = {"All samples": 60, "±3σ": 130}
"""With their opacity, of 255."""
_THIN = 0.2
_ROUND_OFF = 1e-7


class Spread(QtGui.QWidget):
    """Bands about the mean, between dashed limits. A position with no figures leaves a gap.

    If ``relative``, the nominal value is taken off everything, and there are no limits.
    """

    def __init__(self, sweep: Sweep, label: str, relative: bool = False) -> None:
        super().__init__(objectName="deviation" if relative else "spread", minimumWidth=200)

        unit = units.shown(sweep.units[label])

        def shown(curve: Curve) -> Curve:
            pairs = zip(curve, sweep.nominal[label], strict=True)
            less = [None if a is None or b is None else a - b for a, b in pairs]
            return [unit.of(value) for value in (less if relative else curve)]

        self.positions = [units.shown(sweep.unit).of(each) for each in sweep.positions]
        self.mean, self.nominal = shown(sweep.mean[label]), shown(sweep.nominal[label])
        limits, sigmas = ([*map(unit.of, each[label])] for each in (sweep.limits, sweep.std))
        self.limits = [limit for limit in limits if limit is not None and not relative]
        self._lower = limits[0]
        pairs = list(zip(self.mean, sigmas, strict=True))
        low, high = (
            [None if m is None or s is None else m + reach * s for m, s in pairs]
            for reach in (-3, 3)
        )
        self.bands = [(shown(sweep.minimum[label]), shown(sweep.maximum[label])), (low, high)]
        curves = [self.nominal, *(edge for band in self.bands for edge in band)]
        drawn = [*self.limits, *(value for curve in curves for value in curve if value is not None)]
        least, most = min(drawn, default=0.0), max(drawn, default=0.0)
        margin = max(0.12 * (most - least), unit.of(1e-5))
        self._low, self._high = least - margin, most + margin
        self.setFixedHeight((10 if relative else 14) * self.fontMetrics().height())
        widest = 6 * max((sigma or 0 for sigma in sigmas), default=0)
        self.is_thin = _ROUND_OFF < widest < _THIN * (most - least)
        """Whether the spread is hard to read beside the travel and the limits."""

    def _frame(self) -> Any:
        metrics = self.fontMetrics()
        left = 8 + max(metrics.horizontalAdvance(f"{y:.8g}") for y in ticks(self._low, self._high))
        line = metrics.height()
        return QtCore.QRectF(
            left, line + 6, self.width() - left - 12, self.height() - 2 * line - 12
        )

    def point(self, position: float, value: float) -> Any:
        frame, first, last = self._frame(), min(self.positions), max(self.positions)
        return QtCore.QPointF(
            frame.left() + 6 + (frame.width() - 12) * (position - first) / (last - first),
            frame.bottom() - frame.height() * (value - self._low) / (self._high - self._low),
        )

    def _stretches(self, curve: Curve) -> list[list[Any]]:
        pairs = zip(self.positions, curve, strict=True)
        return [
            [self.point(x, y) for x, y in run if y is not None]
            for is_gap, run in groupby(pairs, lambda pair: pair[1] is None)
            if not is_gap
        ]

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        try:
            self._paint_axes(painter)
            painter.setRenderHint(QtGui.QPainter.Antialiasing)
            self._paint_curves(painter)
            self._paint_key(painter)
        finally:
            painter.end()

    def _ink(self) -> Any:
        return theme.colour("ink")

    def _paint_axes(self, painter: Any) -> None:
        frame, metrics, faint = self._frame(), self.fontMetrics(), self._ink()
        faint.setAlpha(40)

        def rule(line: Any, value: float, x: float, y: float, align: float) -> None:
            text = f"{value:.8g}"
            painter.setPen(faint)
            painter.drawLine(line)
            painter.setPen(self._ink())
            painter.drawText(QtCore.QPointF(x - align * metrics.horizontalAdvance(text), y), text)

        for value in ticks(self._low, self._high, 6):
            y = self.point(0, value).y()
            line = QtCore.QLineF(frame.left(), y, frame.right(), y)
            rule(line, value, frame.left() - 4, y + metrics.ascent() / 2 - 1, 1)
        for position in ticks(min(self.positions), max(self.positions), 7):
            x = self.point(position, 0).x()
            line = QtCore.QLineF(x, frame.top(), x, frame.bottom())
            rule(line, position, x, frame.bottom() + metrics.height(), 0.5)
        painter.drawRect(frame)

    def _paint_curves(self, painter: Any) -> None:
        frame = self._frame()
        for opacity, (low, high) in zip(_BANDS.values(), self.bands, strict=True):
            painter.setBrush(_blue(opacity))
            for below, above in zip(self._stretches(low), self._stretches(high), strict=True):
                painter.setPen(
                    QtGui.QPen(
                        _blue(opacity), 8 if len(below) == 1 else 0, Qt.SolidLine, Qt.FlatCap
                    )
                )
                painter.drawPolygon(QtGui.QPolygonF([*below, *above[::-1]]))
        painter.setBrush(self._ink())
        for curve, style in ((self.nominal, Qt.DotLine), (self.mean, Qt.SolidLine)):
            painter.setPen(QtGui.QPen(self._ink(), 1.3, style))
            for points in self._stretches(curve):
                painter.drawPolyline(QtGui.QPolygonF(points))
                for point in points if curve is self.mean else ():
                    painter.drawEllipse(point, 1.8, 1.8)
        painter.setPen(QtGui.QPen(theme.colour("bad"), 1.3, Qt.DashLine))
        for limit in self.limits:
            y = self.point(0, limit).y()
            painter.drawLine(QtCore.QLineF(frame.left(), y, frame.right(), y))
            y += self.fontMetrics().ascent() if limit == self._lower else -3
            painter.drawText(QtCore.QPointF(frame.left() + 5, y), f"{limit:.8g}")

    def _paint_key(self, painter: Any) -> None:
        pens = {
            tr("Mean"): QtGui.QPen(self._ink(), 1.3),
            tr("Nominal"): QtGui.QPen(self._ink(), 1.3, Qt.DotLine),
            **{
                tr(name): QtGui.QPen(_blue(each), 9, Qt.SolidLine, Qt.FlatCap)
                for name, each in _BANDS.items()
            },
        }
        metrics, x = self.fontMetrics(), self._frame().left()
        for name, pen in pens.items():
            painter.setPen(pen)
            painter.drawLine(QtCore.QLineF(x, metrics.height() / 2, x + 16, metrics.height() / 2))
            painter.setPen(self._ink())
            painter.drawText(QtCore.QPointF(x + 20, metrics.ascent()), name)
            x += 32 + metrics.horizontalAdvance(name)


def _blue(opacity: int) -> Any:
    colour = theme.colour("data")
    colour.setAlpha(opacity)
    return colour
