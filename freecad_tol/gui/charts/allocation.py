"""An allocation's plots: its Pareto front, and how well a regression fits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

from .. import theme
from .plots import Plot, Span, log_ticks, padded, short

if TYPE_CHECKING:
    from ...analyses.allocation.records import Allocation, Design, Regression

_REACH = 14
_LOWEST_PF = 1e-15


class Front(Plot):
    """Cost against defects or variation. A click calls ``pick`` with an index into the front.

    A verified design is a full dot, and an estimate is a ring.
    """

    def __init__(self, plan: Allocation, pick: Callable[[int], None]) -> None:
        self._by_pf = all(design.pf is not None for design in plan.front)
        self._by_pf &= plan.route == "direct" or any(d.variation is None for d in plan.front)
        title = "Defects (ppm)" if self._by_pf else "Sigma, as a share of the room to a limit"
        super().__init__("front", "Cost", title, 13)
        self.plan, self._pick = plan, pick
        self.pending: int | None = None
        self.dots = {i: at for i, design in enumerate(plan.front) if (at := self._place(design))}
        self._chosen, self._before = self._place(plan.chosen), self._place(plan.before)
        places = [at for at in (*self.dots.values(), self._chosen) if at]
        if self._before and places and 0.5 < self._before[0] / (places[0][0] or 1) < 2:
            places += [self._before] if plan.before.pf else []
        target = [_height(plan.max_pf)] if self._by_pf else []
        if places:
            self.across = padded([x for x, _ in places], 0.02 * abs(places[0][0]) + 1e-9)
            self.up = padded([*target, *(y for _, y in places)], 0.3 if self._by_pf else 1e-3)
        self.setMouseTracking(True)

    def mark(self, index: int) -> None:
        """Ring the design that is being verified."""
        self.pending = index
        self.update()

    def _place(self, design: Design) -> tuple[float, float] | None:
        height = design.pf if self._by_pf else design.variation
        if height is None or not math.isfinite(height + design.cost):
            return None
        return design.cost, _height(height) if self._by_pf else height

    def marks(self, span: Span) -> dict[float, str]:
        if span is self.up and self._by_pf:
            return {math.log10(value): short(value) for value in log_ticks(*span)}
        return super().marks(span)

    def paint_data(self, painter: Any) -> None:
        if self._by_pf:
            y = _height(self.plan.max_pf)
            ends = [self.point(x, y) for x in self.across]
            painter.setPen(QtGui.QPen(theme.colour("bad"), 1.3, QtCore.Qt.DashLine))
            painter.drawLine(*ends)
            width = self.fontMetrics().horizontalAdvance("target")
            painter.drawText(ends[1] - QtCore.QPointF(width + 4, 4), "target")
        painter.setPen(QtGui.QPen(self.ink(70), 1))
        painter.drawPolyline(QtGui.QPolygonF([self.point(*at) for at in self.dots.values()]))
        blue, paper = theme.colour("data"), theme.colour("paper")
        for index, at in self.dots.items():
            if index != self.plan.index:
                painter.setPen(QtGui.QPen(blue, 1.5))
                painter.setBrush(blue if self.plan.front[index].is_verified else paper)
                painter.drawEllipse(self.point(*at), 3.5, 3.5)
        painter.setPen(QtGui.QPen(self.ink(), 1.5))
        if self._before and self._frame.contains(self.point(*self._before)):
            centre = self.point(*self._before)
            for arm in (QtCore.QPointF(4, 4), QtCore.QPointF(4, -4)):
                painter.drawLine(centre - arm, centre + arm)
            painter.drawText(centre + QtCore.QPointF(8, 4), "before")
        if self._chosen:
            painter.setBrush(theme.colour("good"))
            painter.drawEllipse(self.point(*self._chosen), 6, 6)
        if self.pending in self.dots:
            painter.setBrush(QtCore.Qt.NoBrush)
            painter.drawEllipse(self.point(*self.dots[self.pending]), 7, 7)

    def _under(self, event: Any) -> int | None:
        where = event.position() if hasattr(event, "position") else event.localPos()
        away = {i: QtCore.QLineF(where, self.point(*at)).length() for i, at in self.dots.items()}
        return min((i for i in away if away[i] <= _REACH), key=away.__getitem__, default=None)

    def mouseMoveEvent(self, event: Any) -> None:
        from ...reporting.plan_text import defects

        index = self._under(event)
        design = None if index is None else self.plan.front[index]
        self.setCursor(QtCore.Qt.PointingHandCursor if design else QtCore.Qt.ArrowCursor)
        self.setToolTip(f"Cost {design.cost:.5g}, defects {defects(design)}" if design else "")

    def mouseReleaseEvent(self, event: Any) -> None:
        if event.button() == QtCore.Qt.LeftButton and (index := self._under(event)) is not None:
            self._pick(index)


class ScatterPlot(Plot):
    """Predicted against observed values, or the residuals. A perfect fit lies on the line."""

    def __init__(self, fit: Regression, residuals: bool) -> None:
        titles = ("Predicted", "Residual") if residuals else ("Observed", "Predicted")
        super().__init__("residuals" if residuals else "predicted", *titles, 10)
        pairs: Sequence[tuple[float, float]] = list(zip(fit.observed, fit.predicted, strict=True))
        self.dots = [(p, o - p) for o, p in pairs] if residuals else pairs
        self.across = padded([x for x, _ in self.dots], 1e-6)
        self.up = padded([0.0, *(y for _, y in self.dots)] if residuals else fit.predicted, 1e-6)
        self._slope = 0 if residuals else 1

    def marks(self, span: Span) -> dict[float, str]:
        marks = super().marks(span)
        return dict(list(marks.items())[::2]) if span is self.across else marks

    def paint_data(self, painter: Any) -> None:
        painter.setPen(QtGui.QPen(self.ink(150), 1))
        painter.drawLine(*(self.point(x, self._slope * x) for x in self.across))
        painter.setPen(QtCore.Qt.NoPen)
        painter.setBrush(theme.colour("data"))
        for dot in self.dots:
            painter.drawEllipse(self.point(*dot), 1.8, 1.8)


def _height(pf: float) -> float:
    """The logarithm of a probability in ppm."""
    return math.log10(max(pf, _LOWEST_PF)) + 6
