"""The colour scale of deviations, and its legend."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from pivy import coin
from PySide import QtCore, QtGui

from .. import units
from .frames import BROKEN, NORMAL, blank_image, text_font
from .layout import Box
from .nodes import Picture, group, pixel_ratio
from .screen import Screen

COLOURS = ("#27429c", "#4f9fd8", "#e9eddf", "#f7a541", "#bd1f26")
"""Evenly spaced, from the deepest into the material to the furthest out of it."""

_LINE = 17
_BAR = 130
_MARGIN = 9
_NOTE_LETTERS = 46
_NOTE_LINES = 6
_NOTE_PAPER = "#ffe9a8"


def paint_legend(
    lines: Sequence[str],
    limit: float | None,
    scale: float = 1.0,
    warning: bool = False,
    notes: Sequence[str] = (),
    from_zero: bool = False,
) -> QtGui.QImage:
    """A title and more ``lines``, above a scale from ``-limit`` to ``limit`` mm if there is one.

    ``notes`` go below, on amber. ``from_zero`` keeps only the upper half of the scale.
    """
    wrapped = [textwrap.wrap(note, _NOTE_LETTERS, max_lines=_NOTE_LINES) for note in notes]
    font, bold = text_font(12), text_font(12)
    bold.setBold(True)
    fonts = [bold] + [font] * (len(lines) - 1)
    texts = list(zip(lines, fonts, strict=True))
    widest = max(QtGui.QFontMetricsF(face).horizontalAdvance(line) for line, face in texts)
    metrics = QtGui.QFontMetricsF(font)
    widest = max([widest, *(metrics.horizontalAdvance(line) for note in wrapped for line in note)])
    width = max(widest, 150 if limit else 0) + 2 * _MARGIN
    top = _MARGIN + _LINE * len(lines)
    foot = top + (_BAR + 18 if limit else 0) + _MARGIN
    height = foot + sum(_LINE * len(note) + _MARGIN for note in wrapped)
    image = blank_image(width, height, scale)
    painter = QtGui.QPainter(image)
    painter.setRenderHint(QtGui.QPainter.Antialiasing)
    painter.setPen(QtGui.QColor("#8793a0"))
    painter.setBrush(QtGui.QColor((BROKEN if warning else NORMAL).paper))
    painter.drawRoundedRect(QtCore.QRectF(0.5, 0.5, width - 1, height - 1), 4, 4)
    painter.setPen(QtGui.QColor(NORMAL.ink))
    for row, (line, face) in enumerate(texts):
        painter.setFont(face)
        painter.drawText(QtCore.QPointF(_MARGIN, _MARGIN + 12 + _LINE * row), line)
    if limit:
        painter.setFont(font)
        bar = QtCore.QRectF(_MARGIN + 0.5, top + 12.5, 16, _BAR)
        gradient = QtGui.QLinearGradient(bar.bottomLeft(), bar.topLeft())
        colours = COLOURS[len(COLOURS) // 2 :] if from_zero else COLOURS
        for index, colour in enumerate(colours):
            share = index / (len(colours) - 1)
            gradient.setColorAt(share, QtGui.QColor(colour))
            value = limit * (share if from_zero else 2 * share - 1)
            size = units.show(abs(value))
            label = f"{'+' if value > 0 else '−'}{size}" if value else "0  nominal"
            label = size if from_zero else label
            painter.drawText(
                QtCore.QPointF(bar.right() + 7, bar.bottom() - _BAR * share + 4), label
            )
        painter.setBrush(QtGui.QBrush(gradient))
        painter.drawRect(bar)
    painter.setFont(font)
    for note in wrapped:
        paper = QtCore.QRectF(3, foot, width - 6, _LINE * len(note) + _MARGIN - 3)
        painter.fillRect(paper, QtGui.QColor(_NOTE_PAPER))
        for row, line in enumerate(note):
            painter.drawText(QtCore.QPointF(_MARGIN, foot + 15 + _LINE * row), line)
        foot += _LINE * len(note) + _MARGIN
    painter.end()
    return image


class Legend:
    """A picture in the lower left corner of the view. It rides on the camera."""

    def __init__(self) -> None:
        self.picture = Picture()
        self._camera = coin.SoTransform()
        self.root = group(self._camera, self.picture.root)

    def place(self, screen: Screen, camera: Any) -> Box:
        self._camera.translation.connectFrom(camera.position)
        self._camera.rotation.connectFrom(camera.orientation)
        corner = 10 * pixel_ratio() * (1 + 1j)
        self.picture.move(screen.before_camera(corner, screen.focal_distance))
        return Box(corner, corner + self.picture.size)
