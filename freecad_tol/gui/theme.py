"""The colours of panels and plots, by role, for a light theme or a dark one."""

from __future__ import annotations

from functools import cache
from typing import Any

import FreeCADGui
from PySide import QtGui

# On light, on dark.
ROLES = {
    "ink": ("#1b1f24", "#eceff2"),
    "muted": ("#5c636b", "#b0b7bf"),
    "paper": ("#f5f5f5", "#2d2d2d"),
    "data": ("#3d8fe0", "#5aa7ee"),
    "share": ("#f2a33a", "#c47a16"),
    "good": ("#1b7338", "#6fd68f"),
    "bad": ("#c42b1c", "#ff9186"),
    "accent": ("#7a3fc4", "#cfa6f7"),
    "link": ("#135fb3", "#86bdf7"),
    "literal": ("#a8480d", "#f0a36b"),
    "error": ("#7a1408", "#ffd9d4"),
    "error paper": ("#ffe3df", "#5a211b"),
    "error edge": ("#d9776c", "#b5544a"),
    "caution": ("#4d3800", "#ffe9a8"),
    "caution paper": ("#ffe9a8", "#4d3d10"),
    "caution edge": ("#d9b23c", "#a8872a"),
}


@cache
def _probe() -> Any:
    label = QtGui.QLabel(FreeCADGui.getMainWindow())
    label.hide()
    return label


def is_dark() -> bool:
    """Judged by a label's text, since a style sheet leaves the application's palette as it was."""
    label = _probe()
    label.ensurePolished()
    return bool(label.palette().color(QtGui.QPalette.WindowText).lightness() > 128)


def code(role: str) -> str:
    """As ``#rrggbb``. Ask when drawing, not on import: the theme can change."""
    return ROLES[role][is_dark()]


def colour(role: str) -> Any:
    return QtGui.QColor(code(role))


def box_style(role: str) -> str:
    """The style sheet of a boxed message, an ``error`` or a ``caution``."""
    ink, paper, edge = code(role), code(f"{role} paper"), code(f"{role} edge")
    return f"color: {ink}; background: {paper}; border: 1px solid {edge}; padding: 5px"
