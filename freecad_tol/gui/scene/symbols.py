"""Paints the symbols of geometric tolerancing."""

from __future__ import annotations

from PySide import QtCore, QtGui

from ...reporting.drawing.symbols import SYMBOLS, Point, Symbol

__all__ = ["SYMBOLS", "paint_symbol"]


def paint_symbol(
    painter: QtGui.QPainter, symbol: Symbol, centre: QtCore.QPointF, radius: float
) -> None:
    """Draw with the painter's pen, in a square of side ``2 * radius``."""

    def polygon(points: tuple[Point, ...]) -> QtGui.QPolygonF:
        return QtGui.QPolygonF([centre + QtCore.QPointF(x, y) * radius for x, y in points])

    def square(drop: float = 0.0) -> QtCore.QRectF:
        return QtCore.QRectF(
            centre.x() - radius, centre.y() - radius + drop, 2 * radius, 2 * radius
        )

    painter.save()
    painter.setBrush(QtCore.Qt.NoBrush)
    for line in symbol.lines:
        painter.drawPolyline(polygon(line))
    for circle in symbol.circles:
        painter.drawEllipse(centre, circle * radius, circle * radius)
    if symbol.dome:
        painter.drawArc(square(drop=radius / 2), 0, 180 * 16)
    if symbol.letter:
        font = QtGui.QFont(painter.font())
        font.setPixelSize(round(1.35 * radius))
        painter.setFont(font)
        painter.drawText(square(), QtCore.Qt.AlignCenter, symbol.letter)
    painter.setBrush(painter.pen().color())
    for head in symbol.heads:
        painter.drawPolygon(polygon(head))
    painter.restore()
