"""Takes the user from a general tolerance among the contributors to an annotation of their own."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide import QtGui

from .. import macro
from ..drawing.charts import Shares
from ..translation import tr
from .size import SizePanel
from .tolerance import TolerancePanel


def can_adopt(label: str | None) -> bool:
    from ...gps.general import is_general

    return is_general(label or "")


def adopt(doc: Any, label: str) -> Any:
    return macro.perform_once(doc, "Adopt tolerance", macro.Call("adopt", {"label": label}))


def open_annotation(obj: Any) -> None:
    (SizePanel if obj.TolKind == "size" else TolerancePanel).launch(obj.Document, obj)


def with_buttons(chart: Shares, chosen: Callable[[str], None]) -> QtGui.QWidget:
    """The chart, with a button beside the bar of each general tolerance."""
    labels = [label for label, _ in chart.rows]
    if not any(map(can_adopt, labels)):
        return chart
    box = QtGui.QWidget()
    grid = QtGui.QGridLayout(box)
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(0)
    grid.addWidget(chart, 0, 0, len(labels), 1)
    grid.setColumnStretch(0, 1)
    height = chart.maximumHeight() // len(labels)
    for row, label in enumerate(labels):
        grid.setRowMinimumHeight(row, height)
        if can_adopt(label):
            button = QtGui.QToolButton(text=tr("Adopt…"), objectName=f"adopt.{row}")
            tip = tr("Make {label} an annotation of your own, and edit it", label=label)
            button.setToolTip(QtGui.QTextDocument(tip).toHtml())
            button.setFixedHeight(height)
            button.clicked.connect(partial(lambda own, *_: chosen(own), label))
            grid.addWidget(button, row, 1)
    return box
