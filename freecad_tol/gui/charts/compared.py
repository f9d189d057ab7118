"""Charts of results that answer a click, or that hold two runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

from .. import theme, units
from .result import Shares, ticks

if TYPE_CHECKING:
    from ...study.results import RequirementResult

RUN_ROLES = ("share", "data")
"""The colours of the first run and of the second."""


class Contributors(Shares):
    """Calls ``chosen`` with the label of the bar that is clicked."""

    def __init__(self, shares: dict[str, float], chosen: Callable[[str], None]) -> None:
        super().__init__(shares)
        self._shares, self._chosen = shares, chosen
        self.setObjectName("contributors")
        self.setCursor(QtCore.Qt.PointingHandCursor)

    def mousePressEvent(self, event: Any) -> None:
        row = event.pos().y() * len(self.rows) // max(self.height(), 1)
        if 0 <= row < len(self.rows) and self.rows[row][0] in self._shares:
            self._chosen(self.rows[row][0])


class Overlaid(QtGui.QWidget):
    """One requirement's histograms in two runs, as densities, with each run's limits."""

    def __init__(self, pair: Sequence[RequirementResult | None]) -> None:
        super().__init__(objectName="overlaid")
        roles = zip(RUN_ROLES, pair, strict=True)
        self.runs = {role: item for role, item in roles if item and any(item.histogram_counts)}
        self.setFixedHeight(6 * self.fontMetrics().height() if self.runs else 0)

    def paintEvent(self, event: Any) -> None:
        unit = units.shown([*self.runs.values()][-1].unit)
        bars, limits = {}, {}
        for role, item in self.runs.items():
            edges, total = map(unit.of, item.histogram_edges), sum(item.histogram_counts)
            cells = zip(pairwise(edges), item.histogram_counts, strict=True)
            bars[role] = [(a, b, count / total / max(b - a, 1e-300)) for (a, b), count in cells]
            limits[role] = [unit.of(end) for end in (item.lower, item.upper) if end is not None]
        marked = [x for role, own in bars.items() for x in (own[0][0], own[-1][1], *limits[role])]
        margin = max(0.06 * (max(marked) - min(marked)), 1e-6)
        low, high = min(marked) - margin, max(marked) + margin
        tallest = max(bar[2] for own in bars.values() for bar in own)
        bottom = self.height() - self.fontMetrics().height() - 2

        def across(value: float) -> float:
            return self.width() * (value - low) / (high - low)

        painter = QtGui.QPainter(self)
        for role, own in bars.items():
            points = [QtCore.QPointF(across(own[0][0]), bottom)]
            for start, end, density in own:
                y = bottom - (bottom - 2) * density / tallest
                points += [QtCore.QPointF(across(x), y) for x in (start, end)]
            inside = theme.colour(role)
            inside.setAlpha(100)
            painter.setPen(theme.colour(role))
            painter.setBrush(inside)
            painter.drawPolygon(QtGui.QPolygonF([*points, QtCore.QPointF(points[-1].x(), bottom)]))
        for role, ends in limits.items():
            for end in ends:
                is_shared = all(end in own for own in limits.values())
                colour = theme.colour("bad" if is_shared else role)
                painter.setPen(QtGui.QPen(colour, 1, QtCore.Qt.DashLine))
                painter.drawLine(QtCore.QLineF(across(end), 0, across(end), bottom))
        painter.setPen(theme.colour("ink"))
        painter.drawLine(0, bottom, self.width(), bottom)
        marks = ticks(low, high)
        for value in marks:
            text = f"{value:.8g} {unit.symbol * (value == marks[-1])}".strip()
            width = self.fontMetrics().horizontalAdvance(text)
            x = min(max(across(value) - width / 2, 0), self.width() - width)
            painter.drawLine(QtCore.QLineF(across(value), bottom, across(value), bottom + 3))
            painter.drawText(QtCore.QPointF(x, self.height() - 2), text)
        painter.end()
