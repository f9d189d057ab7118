"""Lets the mouse move frames in the 3D view.

Qt's events are taken before the view gets them, so this works in every navigation style.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from . import macro
from .scene.marks import Mark, Stack
from .scene.nodes import pixel_ratio
from .scene.screen import Screen
from .scene.sheet import FrameLayer

Event, Qt = QtCore.QEvent, QtCore.Qt
_MOUSE = (
    Event.MouseButtonPress,
    Event.MouseButtonDblClick,
    Event.MouseMove,
    Event.MouseButtonRelease,
)


@dataclass
class _Hold:
    doc: Any
    stack: Stack
    mark: Mark
    start: complex
    centre: complex
    moved: bool = False


class Dragger(QtCore.QObject):
    """``place(view)`` redraws the sheet as it is, and ``reread()`` goes back to the document."""

    def __init__(
        self,
        sheet: Callable[[], FrameLayer],
        place: Callable[[Any], None],
        reread: Callable[[], None],
    ) -> None:
        super().__init__()
        self._sheet, self._place, self._reread = sheet, place, reread
        self._hold: _Hold | None = None

    def is_held(self) -> bool:
        if self._hold is not None and self._hold.doc is not FreeCAD.ActiveDocument:
            self._hold = None
        return self._hold is not None

    def watch(self) -> None:
        """Listen to every 3D view. Doing so twice does no harm."""
        for view in FreeCADGui.getMainWindow().findChildren(QtGui.QGraphicsView):
            if view.inherits("Gui::View3DInventorViewer") or "Quarter" in _class_of(view):
                view.viewport().installEventFilter(self)

    def eventFilter(self, canvas: Any, event: Any) -> bool:
        if event.type() not in _MOUSE:
            return False
        view = getattr(FreeCADGui.ActiveDocument, "ActiveView", None)
        if not hasattr(view, "getCameraNode"):
            return False
        point = event.position() if hasattr(event, "position") else event.pos()
        pixel = complex(point.x(), canvas.height() - point.y()) * pixel_ratio()
        hold = self._hold if self.is_held() else None
        if hold is None:
            return self._take(event, pixel)
        if event.type() == Event.MouseMove and event.buttons() & Qt.LeftButton:
            hold.moved |= abs(pixel - hold.start) > 4 * pixel_ratio()
            if hold.moved:
                hold.stack.move_to(Screen.of(view), hold.centre + pixel - hold.start)
                self._place(view)
            return True
        # Any other button calls the move off.
        self._hold = None
        self._reread()
        if event.type() == Event.MouseButtonRelease and event.button() == Qt.LeftButton:
            _let_go(hold, bool(event.modifiers() & Qt.ControlModifier))
            return True
        return False

    def _take(self, event: Any, pixel: complex) -> bool:
        is_press = event.type() in (Event.MouseButtonPress, Event.MouseButtonDblClick)
        found = self._sheet().at(pixel) if is_press and event.buttons() == Qt.LeftButton else None
        if found is None or found[0].box is None:
            return False
        stack, mark = found
        if event.type() == Event.MouseButtonDblClick:
            mark.owner.ViewObject.Proxy.doubleClicked(mark.owner.ViewObject)
        else:
            self._hold = _Hold(FreeCAD.ActiveDocument, stack, mark, pixel, found[0].box.centre)
        return True


def _class_of(widget: Any) -> str:
    return str(widget.metaObject().className())


def _let_go(hold: _Hold, adding: bool) -> None:
    if hold.moved and hold.stack.note.offset is not None:
        offset = tuple(float(f"{part:.6g}") for part in hold.stack.note.offset)
        moves = [
            macro.Assign(macro.Named(mark.owner.Name), "Offset", offset)
            for mark in hold.stack.marks
        ]
        macro.perform(hold.doc, "Move frame", *moves)
    elif adding and hold.mark.selected:
        FreeCADGui.Selection.removeSelection(hold.mark.owner)
    else:
        if not adding:
            FreeCADGui.Selection.clearSelection()
        FreeCADGui.Selection.addSelection(hold.mark.owner)
