"""An S-N curve, a rainflow matrix and elasticities, painted in the colours of the user's theme."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

from .. import theme
from .plots import Plot, Span, log_ticks, padded, short

if TYPE_CHECKING:
    from ...fatigue.curves.sn_curve import SNCurve
    from ...geometry.arrays import Floats

_BANDS = (2.326, 1.282)
"""Standard normal scores: 1 to 99 % and 10 to 90 % of the parts fail within these."""
_BINS = 24
_FEW, _MANY = (255, 214, 120), (150, 20, 30)


class Wohler(Plot):
    """The median curve in its bands, on log scales, with failures as dots, run-outs as arrows."""

    def __init__(self) -> None:
        super().__init__("wohler", "Cycles", "Stress amplitude (MPa)", 15)
        self.tests: list[tuple[float, float, bool]] = []
        self.lines: dict[float, list[tuple[float, float]]] = {}

    def plot(self, curve: SNCurve, stress: Any = (), cycles: Any = (), runout: Any = ()) -> None:
        import numpy as np

        self.tests = [
            (math.log10(n), math.log10(s), bool(survived))
            for s, n, survived in zip(stress, cycles, runout, strict=True)
        ]
        lives = [x for x, _, _ in self.tests] or [4.0, 8.0]
        self.across = min(lives) - 0.3, max(lives) + 0.4
        logs = np.linspace(*self.across, 120)
        self.lines = {}
        for u in (0.0, *_BANDS, *(-each for each in _BANDS)):
            strengths = np.log10(np.clip(curve.strength(10**logs, u), 1e-9, 1e9))
            self.lines[u] = list(zip(logs.tolist(), strengths.tolist(), strict=True))
        shown = [self.lines[0][-1], self.lines[0][0], *self.tests]
        self.up = padded([point[1] for point in shown], 0.1)
        self.update()

    def marks(self, span: Span) -> dict[float, str]:
        values = log_ticks(*span) or [10 ** (sum(span) / 2)]
        return {math.log10(value): short(value) for value in values if value > 0}

    def _line(self, u: float) -> list[Any]:
        return [self.point(*each) for each in self.lines.get(u, ())]

    def paint_data(self, painter: Any) -> None:
        blue = theme.colour("data")
        blue.setAlpha(65)
        painter.setPen(QtCore.Qt.NoPen)
        painter.setBrush(blue)
        for u in _BANDS:
            painter.drawPolygon(QtGui.QPolygonF([*self._line(u), *self._line(-u)[::-1]]))
        painter.setPen(QtGui.QPen(self.ink(), 1.3))
        painter.drawPolyline(QtGui.QPolygonF(self._line(0)))
        for x, y, survived in self.tests:
            at = self.point(x, y)
            if survived:
                painter.setPen(QtGui.QPen(self.ink(), 1))
                painter.setBrush(theme.colour("paper"))
                corners = ((-2, -3.5), (5, 0), (-2, 3.5))
                painter.drawPolygon(QtGui.QPolygonF([at + QtCore.QPointF(*c) for c in corners]))
            else:
                painter.setPen(QtCore.Qt.NoPen)
                painter.setBrush(theme.colour("bad"))
                painter.drawEllipse(at, 2.2, 2.2)


class HeatMap(Plot):
    """Cycles by mean and amplitude, coloured by the logarithm of their number."""

    def __init__(self) -> None:
        import numpy as np

        super().__init__("matrix", "Mean", "Amplitude", 14)
        self.counts = np.zeros((_BINS, _BINS))

    def plot(self, amplitude: Floats, mean: Floats, count: Floats, unit: str) -> None:
        """Each is ``(m,)``, with at least one cycle among them."""
        import numpy as np

        self._titles = "Mean", f"Amplitude ({unit})" if unit else "Amplitude"
        largest = float(amplitude.max()) or 1.0
        self.across = padded([float(mean.min()), float(mean.max())], largest / 2)
        self.up = 0.0, 1.05 * largest
        limits = [self.across, self.up]
        self.counts = np.histogram2d(mean, amplitude, _BINS, limits, weights=count)[0]
        self.update()

    @property
    def extremes(self) -> Span:
        """The fewest and the most cycles in a cell that has any."""
        filled = self.counts[self.counts > 0]
        return float(filled.min()), float(filled.max())

    def paint_data(self, painter: Any) -> None:
        import numpy as np

        if not self.counts.any():
            return
        painter.setRenderHint(QtGui.QPainter.Antialiasing, False)
        xs, ys = (np.linspace(*span, _BINS + 1).tolist() for span in (self.across, self.up))
        fewest, most = self.extremes
        for i, j in np.argwhere(self.counts > 0):
            share = math.log(self.counts[i, j] / fewest, most / fewest) if most > fewest else 1
            parts = (round(a + share * (b - a)) for a, b in zip(_FEW, _MANY, strict=True))
            cell = QtCore.QRectF(self.point(xs[i], ys[j + 1]), self.point(xs[i + 1], ys[j]))
            painter.fillRect(cell, QtGui.QColor(*parts))


class SignedBars(QtGui.QWidget):
    """Labelled bars either side of zero, largest first. Red ones are below it."""

    def __init__(self, values: dict[str, float], name: str, most: int = 10) -> None:
        super().__init__(objectName=name)
        ranked = sorted(values.items(), key=lambda item: -abs(item[1]))
        self.rows, self._rest = ranked[:most], len(ranked[most:])
        listing = "\n".join(f"{value:+.3g}  {label}" for label, value in ranked)
        self.setToolTip(QtGui.QTextDocument(listing).toHtml())
        self._row = self.fontMetrics().height() + 4
        self.setFixedHeight(self._row * (len(self.rows) + bool(self._rest)))

    def paintEvent(self, event: Any) -> None:
        painter, metrics = QtGui.QPainter(self), self.fontMetrics()
        values = [0.0, *(value for _, value in self.rows)]
        texts = [f"{round(value, 3) + 0.0:+.3f}" for value in values[1:]]
        left = max(map(metrics.horizontalAdvance, texts), default=0) + 6
        room = self.width() - left - 1
        scale = room / (max(values) - min(values) or 1)
        zero = left - scale * min(values)
        painter.setPen(theme.colour("ink"))
        for row, ((label, value), text) in enumerate(zip(self.rows, texts, strict=True)):
            y, colour = row * self._row, theme.colour("bad" if value < 0 else "data")
            colour.setAlpha(110)
            bar = QtCore.QRectF(zero, y + 1, scale * value, self._row - 2)
            painter.fillRect(bar.normalized(), colour)
            baseline = y + 2 + metrics.ascent()
            painter.drawText(left - 6 - metrics.horizontalAdvance(text), baseline, text)
            cut = metrics.elidedText(label, QtCore.Qt.ElideMiddle, room - 4)
            painter.drawText(left + 3, baseline, cut)
        if self._rest:
            painter.drawText(left + 3, self.height() - 4, f"{self._rest} smaller")
        painter.drawLine(QtCore.QLineF(zero, 0, zero, self._row * len(self.rows)))
        painter.end()
