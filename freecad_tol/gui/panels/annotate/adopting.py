"""Takes the user from a general tolerance among the contributors to an annotation of their own."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide import QtGui

from ... import macro
from ...charts.compared import Contributors
from ...translation import tr
from .size import SizePanel
from .tolerance import TolerancePanel

_SAID_BY_BUTTON = re.compile(r"(.*) general( .*) \(ISO 2768-\w*\)")


def can_adopt(label: str | None) -> bool:
    from ....gps.standards.general.scheme import is_general

    return is_general(label or "")


def adopt(doc: Any, label: str) -> Any:
    return macro.perform_once(doc, "Adopt tolerance", macro.Call("adopt", {"label": label}))


def open_annotation(obj: Any) -> None:
    (SizePanel if obj.TolKind == "size" else TolerancePanel).launch(obj.Document, obj)


def _shortened(shares: dict[str, float]) -> dict[str, str]:
    """The labels by what their bars say. Its button tells that a tolerance is a general one."""
    found: dict[str, str] = {}
    for label in shares:
        short = _SAID_BY_BUTTON.sub(r"\1\2", label) if can_adopt(label) else label
        found[label if short in shares or short in found else short] = label
    return found


def contributors_chart(
    shares: dict[str, float], shown: Callable[[str], None], chosen: Callable[[str], None]
) -> QtGui.QWidget:
    """A click on a bar calls ``shown``, and one on a general tolerance's button ``chosen``."""
    full = _shortened(shares)
    bars = {short: shares[label] for short, label in full.items()}
    chart = Contributors(bars, lambda short: shown(full[short]))
    listing = "\n".join(f"{share:.1%}  {label}" for label, share in shares.items())
    chart.setToolTip(QtGui.QTextDocument(listing).toHtml())
    labels = [full.get(short, short) for short, _ in chart.rows]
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
