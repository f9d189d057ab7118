"""Paints tolerance frames, datum flags and sizes into images, for the 3D view and for panels."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from PySide import QtCore, QtGui

from ...reporting.drawing.frames import ToleranceFrame as ToleranceFrame
from ...reporting.drawing.frames import callout_frame as callout_frame
from ...reporting.drawing.symbols import PIECES, Symbol
from .symbols import SYMBOLS, paint_symbol

HEIGHT = 23
"""Of a row, in pixels at scale 1."""

_PADDING = 5
_STALK = 15
_SYMBOL_WIDTH = 18
_STATISTICAL = "⟨ST⟩"
_HEXAGON = ((-1.6, 0), (-1, -0.9), (1, -0.9), (1.6, 0), (1, 0.9), (-1, 0.9), (-1.6, 0))
_SIGNS = {**SYMBOLS, _STATISTICAL: Symbol(lines=(_HEXAGON,), letter="ST", width=1.55)}


@dataclass(frozen=True)
class Style:
    ink: str
    paper: str


NORMAL = Style("#16202b", "#ffffff")
SELECTED = Style("#0b4d1b", "#a8f0b4")
BROKEN = Style("#c01c0e", "#ffe3df")


def text_font(pixels: int = 14) -> QtGui.QFont:
    font = QtGui.QFont(QtGui.QApplication.font())
    font.setPixelSize(pixels)
    font.setStyleStrategy(QtGui.QFont.NoSubpixelAntialias)
    return font


def blank_image(width: float, height: float, scale: float) -> QtGui.QImage:
    """A clear image to paint in logical pixels, with ``scale`` device pixels to each."""
    size = math.ceil(width * scale), math.ceil(height * scale)
    image = QtGui.QImage(*size, QtGui.QImage.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(scale)
    image.fill(QtCore.Qt.transparent)
    return image


def _painter(image: QtGui.QImage) -> QtGui.QPainter:
    painter = QtGui.QPainter(image)
    painter.setRenderHint(QtGui.QPainter.Antialiasing)
    painter.setFont(text_font())
    return painter


def paint_sign(text: str, ink: QtGui.QColor, scale: float) -> QtGui.QImage:
    """A symbol on a clear ground, for a button."""
    image = blank_image(24, 24, scale)
    painter = _painter(image)
    painter.setPen(QtGui.QPen(ink, 1.3))
    _paint_cell(painter, text, QtCore.QPointF(12, 12), QtGui.QFontMetricsF(text_font()))
    painter.end()
    return image


def _paint_target(frame: ToleranceFrame, style: Style, scale: float) -> QtGui.QImage:
    metrics = QtGui.QFontMetricsF(text_font())
    widest = max(_span(cell, metrics) for (cell,) in frame.rows)
    radius = math.ceil(max(math.hypot(widest / 2, 17), 21))
    image = blank_image(2 * radius + 2, 2 * radius + 2, scale)
    centre = QtCore.QPointF(radius + 1, radius + 1.5)
    painter = _painter(image)
    painter.setBrush(QtGui.QColor(style.paper))
    painter.setPen(QtGui.QPen(QtGui.QColor(style.ink), 1))
    painter.drawEllipse(centre, radius, radius)
    painter.drawLine(centre - QtCore.QPointF(radius, 0), centre + QtCore.QPointF(radius, 0))
    for (cell,), drop in zip(frame.rows, (-9, 9), strict=True):
        _paint_cell(painter, cell, centre + QtCore.QPointF(0, drop), metrics)
    painter.end()
    return image


def _paint_hanging(frame: ToleranceFrame, style: Style, scale: float) -> QtGui.QImage:
    flag = paint_frame(frame, style, scale)
    image = blank_image(flag.width() / scale, flag.height() / scale + _STALK, scale)
    middle, ink = flag.width() / scale / 2, QtGui.QColor(style.ink)
    corners = [QtCore.QPointF(middle + x, y) for x, y in ((-6, 0.5), (6, 0.5), (0, 9))]
    painter = _painter(image)
    painter.setBrush(ink)
    # A pale edge, as leaders have.
    for pen in (QtGui.QPen(QtGui.QColor(style.paper), 3), QtGui.QPen(ink, 1.3)):
        painter.setPen(pen)
        painter.drawLine(corners[2], QtCore.QPointF(middle, _STALK))
        painter.drawPolygon(QtGui.QPolygonF(corners))
    painter.drawImage(QtCore.QPointF(0, _STALK), flag)
    painter.end()
    return image


def paint_frame(
    frame: ToleranceFrame, style: Style = NORMAL, scale: float = 1.0, hanging: bool = False
) -> QtGui.QImage:
    """A ``hanging`` datum flag has its triangle above it, to stand on the frame there."""
    if hanging:
        return _paint_hanging(frame, style, scale)
    if frame.target:
        return _paint_target(frame, style, scale)
    metrics = QtGui.QFontMetricsF(text_font())
    heading = [(f"{frame.count}×",)] if frame.count > 1 else []
    rows = (*heading, *frame.rows)
    boxes: list[tuple[QtCore.QRectF, str]] = []
    first = QtCore.QRectF()
    for number, row in enumerate(rows):
        left = 0.5
        for column, cell in enumerate(row):
            if number > len(heading) and not column and not cell:
                first.setHeight(first.height() + HEIGHT)
                left = first.right()
                continue
            width = max(HEIGHT, math.ceil(_span(cell, metrics)) + 2 * _PADDING)
            box = QtCore.QRectF(left, 0.5 + number * HEIGHT, width, HEIGHT)
            first = first if column else box
            boxes.append((box, cell))
            left += width
    right = max(box.right() for box, _ in boxes)
    image = blank_image(right + 0.5, HEIGHT * len(rows) + 1, scale)
    painter = _painter(image)
    ink, paper = QtGui.QColor(style.ink), QtGui.QColor(style.paper)
    painter.setBrush(paper)
    for place, (box, cell) in enumerate(boxes):
        boxed = frame.boxed and place >= len(heading)
        corner = 0 if boxed else 4
        painter.setPen(QtGui.QPen(ink if boxed else paper.darker(125), 1))
        painter.drawRoundedRect(box, corner, corner)
        painter.setPen(QtGui.QPen(ink, 1.3))
        _paint_cell(painter, cell, box.center(), metrics)
    painter.end()
    return image


def _pieces(cell: str) -> list[str]:
    return [p for text in re.split(f"({_STATISTICAL})", cell) for p in PIECES.findall(text)]


def _advance(piece: str, metrics: QtGui.QFontMetricsF) -> float:
    return (
        _SIGNS[piece].width * _SYMBOL_WIDTH if piece in _SIGNS else metrics.horizontalAdvance(piece)
    )


def _span(cell: str, metrics: QtGui.QFontMetricsF) -> float:
    return sum(_advance(piece, metrics) for piece in _pieces(cell))


def _paint_cell(
    painter: QtGui.QPainter, cell: str, centre: QtCore.QPointF, metrics: QtGui.QFontMetricsF
) -> None:
    x = centre.x() - _span(cell, metrics) / 2
    for piece in _pieces(cell):
        advance = _advance(piece, metrics)
        if piece in _SIGNS:
            middle = QtCore.QPointF(x + advance / 2, centre.y())
            paint_symbol(painter, _SIGNS[piece], middle, _SYMBOL_WIDTH / 2 - 1)
        else:
            painter.drawText(QtCore.QPointF(x, centre.y() + metrics.capHeight() / 2), piece)
        x += advance
