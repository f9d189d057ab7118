"""The task panel, where FreeCAD lays it over the 3D view, as 1.1 does by default."""

from __future__ import annotations

import FreeCADGui
from PySide import QtCore, QtGui

from .layout import Box
from .nodes import pixel_ratio


def covered() -> list[Box]:
    """What the panel hides of the active view, in the view's pixels."""
    if not FreeCADGui.Control.activeDialog():
        return []
    main = FreeCADGui.getMainWindow()
    tasks = main.findChild(QtGui.QDockWidget, "Tasks")
    if tasks is None or not tasks.isVisible():
        return []
    if (view := main.findChild(QtGui.QMdiArea).currentSubWindow()) is None:
        return []
    corner = view.mapFromGlobal(tasks.mapToGlobal(QtCore.QPoint()))
    hidden = QtCore.QRect(corner, tasks.size()).intersected(view.rect())
    if hidden.isEmpty():
        return []
    low = complex(hidden.x(), view.height() - hidden.y() - hidden.height())
    high = low + complex(hidden.width(), hidden.height())
    return [Box(low * pixel_ratio(), high * pixel_ratio())]
