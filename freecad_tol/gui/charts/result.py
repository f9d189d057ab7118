"""The result panel's charts, painted in the colours of the user's theme."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

from .. import theme, units
from ..translation import tr

if TYPE_CHECKING:
    from ...study.results import RequirementResult

_SPANS = {"Worst case": "accent", "RSS": "good"}


class Histogram(QtGui.QWidget):
    """A requirement's values, red beyond its limits, under bars for worst case and RSS."""

    def __init__(self, requirement: RequirementResult) -> None:
        super().__init__()
        self.requirement = requirement
        self.setMinimumWidth(150)
        self.unit = units.shown(requirement.unit)
        ends = zip(_SPANS, (requirement.worst_case, requirement.rss), strict=True)
        self.spans = {name: tuple(map(self.unit.of, span)) for name, span in ends if span}
        self.setFixedHeight((6 + len(self.spans)) * self.fontMetrics().height())

    def paintEvent(self, event: Any) -> None:
        item, shown = self.requirement, self.unit.of
        edges, counts = [shown(edge) for edge in item.histogram_edges], item.histogram_counts
        limits = [shown(limit) for limit in (item.lower, item.upper) if limit is not None]
        marked = [*limits, *(end for span in self.spans.values() for end in span)]
        low, high = min([edges[0], *marked]), max([edges[-1], *marked])
        margin = max(0.06 * (high - low), shown(1e-5))
        line = self.fontMetrics().height()
        top, bottom = line + 2, self.height() - line - 2

        def across(value: float) -> float:
            return self.width() * (value - low + margin) / (high - low + 2 * margin)

        def label(value: float, y: float, before: float = 0.5, symbol: str = "") -> None:
            text = f"{value:.8g} {symbol}".strip()
            width = self.fontMetrics().horizontalAdvance(text)
            x = min(max(across(value) - width * before, 0), self.width() - width)
            painter.drawText(QtCore.QPointF(x, y), text)

        painter = QtGui.QPainter(self)
        lower = low - margin if item.lower is None else shown(item.lower)
        upper = high + margin if item.upper is None else shown(item.upper)
        for (start, end), count in zip(pairwise(edges), counts, strict=True):
            if not count:
                continue
            # A rare value is what matters most, so it never shrinks to nothing.
            height = max((bottom - top - 2 - line * len(self.spans)) * count / max(counts), 2)
            for role, left, right in (
                ("data", max(start, lower), min(end, upper)),
                ("bad", start, min(end, lower)),
                ("bad", max(start, upper), end),
            ):
                if left < right or left == right == start == end:
                    width = max(across(right) - across(left), 1)
                    bar = QtCore.QRectF(across(left), bottom - height, width, height)
                    painter.fillRect(bar, theme.colour(role))
        painter.setPen(theme.colour("ink"))
        painter.drawLine(0, bottom, self.width(), bottom)
        marks = ticks(low - margin, high + margin)
        for value in marks:
            painter.drawLine(QtCore.QLineF(across(value), bottom, across(value), bottom + 3))
            label(value, self.height() - 2, symbol=self.unit.symbol * (value == marks[-1]))
        painter.setPen(QtGui.QPen(theme.colour("bad"), 1, QtCore.Qt.DashLine))
        room = sum(self.fontMetrics().horizontalAdvance(f"{limit:.8g}") for limit in limits) / 2
        is_tight = len(limits) == 2 and across(limits[1]) - across(limits[0]) < room + 6
        for limit, before in zip(limits, (1.1, -0.1) if is_tight else (0.5, 0.5), strict=False):
            painter.drawLine(QtCore.QLineF(across(limit), top, across(limit), bottom))
            label(limit, line - 2, before)
        font = self.font()
        font.setPointSizeF(0.85 * self.fontInfo().pointSizeF())
        painter.setFont(font)
        for row, (name, ends) in enumerate(self.spans.items()):
            left, right, y = across(ends[0]), across(ends[1]), top + (row + 0.5) * line
            # A bar that is not to be trusted is dotted.
            style = QtCore.Qt.DotLine if item.linear_warning else QtCore.Qt.SolidLine
            _bracket(self, painter, name, left, right, y, style)
        painter.end()


def _bracket(
    chart: Any, painter: Any, name: str, left: float, right: float, y: float, style: Any
) -> None:
    """A bar with its name in its middle or, if that does not fit, on the roomier side."""
    metrics, colour = painter.fontMetrics(), theme.colour(_SPANS[name])
    name = tr(name)
    width = metrics.horizontalAdvance(name) + 8
    if right - left > width + 12:
        x = (left + right - width) / 2
        pieces = [(left, x), (x + width, right)]
    else:
        x = right if left < chart.width() - right else left - width
        pieces = [(left, right)]
    painter.setPen(QtGui.QPen(colour, 2, style))
    for start, end in pieces:
        painter.drawLine(QtCore.QLineF(start, y, end, y))
    painter.setPen(QtGui.QPen(colour, 2))
    for end in (left, right):
        painter.drawLine(QtCore.QLineF(end, y - 3, end, y + 3))
    painter.setPen(theme.colour("ink"))
    painter.drawText(QtCore.QPointF(x + 4, y + metrics.ascent() / 2 - 1), name)


def ticks(low: float, high: float, most: int = 4) -> list[float]:
    """Round values in a range, at least a ``most``-th of it apart."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(n * power for n in (1, 2, 5, 10) if n * power >= (high - low) / most)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Shares(QtGui.QWidget):
    """Contributors as labelled bars, largest first. The tooltip lists them all in full."""

    def __init__(self, shares: dict[str, float], most: int = 8) -> None:
        super().__init__()
        ranked = sorted(shares.items(), key=lambda item: -item[1])
        self.rows = [row for row in ranked[:most] if row[1] >= 5e-4]
        if rest := ranked[len(self.rows) :]:
            self.rows.append((f"{len(rest)} more", sum(share for _, share in rest)))
        listing = "\n".join(f"{share:.1%}  {label}" for label, share in ranked)
        self.setToolTip(QtGui.QTextDocument(listing).toHtml())
        self._row = self.fontMetrics().height() + 4
        self.setFixedHeight(self._row * len(self.rows))

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        metrics = self.fontMetrics()
        figure = metrics.horizontalAdvance("100.0%") + 6
        room = self.width() - figure
        colour = theme.colour("share")
        colour.setAlpha(130)
        painter.setPen(theme.colour("ink"))
        for row, (label, share) in enumerate(self.rows):
            y = row * self._row
            painter.fillRect(QtCore.QRectF(figure, y + 1, room * share, self._row - 2), colour)
            baseline = y + 2 + metrics.ascent()
            text = f"{share:.1%}"
            painter.drawText(figure - 6 - metrics.horizontalAdvance(text), baseline, text)
            short = metrics.elidedText(label, QtCore.Qt.ElideMiddle, room - 4)
            painter.drawText(figure + 3, baseline, short)
        painter.end()
