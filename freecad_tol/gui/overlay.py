"""Keeps what the workbench draws in step with the active document and its camera.

Changes only mark the picture as stale. A timer redraws it, so that a burst of changes costs one
redraw, and no Python runs inside Coin's rendering or FreeCAD's undo. A study is read and
laid out in slices, between which the window answers.
"""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import FreeCAD
import FreeCADGui
from pivy import coin
from PySide import QtCore

from ..dependencies import core_lacks
from ..host.objects import is_newer, kind_of, objects_of
from . import missing
from .dragging import Dragger
from .scene.cover import covered
from .scene.layout import Box
from .scene.legend import Legend
from .scene.marks import Mark
from .scene.nodes import group, node, pixel_ratio
from .scene.screen import Screen
from .scene.sheet import FrameLayer, Notice
from .scene.sight import Obstacles
from .translation import tr
from .windowless import adopt

if TYPE_CHECKING:
    from ..host.shapes.instances import PlacedSolid
    from ..host.shapes.paths import Layout

_TICK_MILLISECONDS = 30
_SLICE_SECONDS = 0.025
_FEW_OBJECTS = 40
"""So few are read in one go, and a skin then comes in the same picture as its solid goes."""
_NAVIGATION_CUBE = 150
_NOTICE_HEIGHT = 32


@dataclass
class Drawing:
    """What the view providers of one document have to show."""

    doc: Any
    displays_suspended: bool
    only_selection_changed: bool = False
    marks: list[Mark] = field(default_factory=list)
    legend: Legend | None = None
    """Set by a display that is showing. The nominal solids then make way for it."""

    @cached_property
    def layout(self) -> Layout:
        """One walk of the document, for all to share."""
        from ..host.shapes.paths import Layout

        return Layout(self.doc)

    @cached_property
    def selection(self) -> set[Any]:
        return set(FreeCADGui.Selection.getSelection(self.doc.Name))

    @cached_property
    def hidden(self) -> list[PlacedSolid]:
        """The parts that the user has hidden to see others. Their skins and frames go too."""
        hidden = [solid for solid in self.layout.solids if not solid.visible]
        return hidden if len(hidden) < len(self.layout.solids) else []


class Overlay:
    def __init__(self) -> None:
        self.drawing = Drawing(None, False)
        self._stale = self._reselected = self._suspended = False
        self._reading: Iterator[None] | None = None
        self._arranging: Iterator[None] | None = None
        self._sheet = FrameLayer([], Obstacles())
        self._screen: Screen | None = None
        self._covered: list[Box] = []
        self._settled = False
        self._dragger = Dragger(lambda: self._sheet, self._place, self.invalidate)
        # The solids are veiled in the scene graph only: hiding them would alter the document.
        invisible = node(coin.SoDrawStyle, style=coin.SoDrawStyle.INVISIBLE)
        invisible.setOverride(True)
        self._veil = group(invisible, kind=coin.SoSwitch)
        self._timer = QtCore.QTimer(interval=_TICK_MILLISECONDS)
        self._timer.timeout.connect(self._tick)

    @cached_property
    def _notice(self) -> Notice:
        return Notice()

    @property
    def is_busy(self) -> bool:
        """Whether it has begun a picture and not finished it."""
        return self._reading is not None or self._arranging is not None

    def invalidate(self, *_: Any) -> None:
        self._stale = True
        self._wake()

    def _reselect(self, *_: Any) -> None:
        self._reselected = True
        self._wake()

    def _wake(self) -> None:
        if not self._timer.isActive():
            self._timer.start()

    def suspend_displays(self, suspended: bool) -> None:
        """Show the nominal solids for as long as the user is picking faces."""
        self._suspended = suspended
        self.invalidate()

    # FreeCAD calls these on its document and selection observers.
    slotChangedObject = slotCreatedObject = slotDeletedObject = invalidate
    slotActivateDocument = slotDeletedDocument = slotRecomputedDocument = invalidate
    slotUndoDocument = slotRedoDocument = slotAbortTransaction = invalidate
    addSelection = removeSelection = setSelection = clearSelection = _reselect

    def _tick(self) -> None:
        doc = FreeCAD.ActiveDocument
        if doc is not None and (doc.Restoring or doc.Recomputing or self._dragger.is_held()):
            self._timer.setInterval(_TICK_MILLISECONDS)
            return
        try:
            self._catch_up(doc)
        except Exception:
            self._reading = self._arranging = None
            self._timer.stop()  # Report a fault once, not at every tick.
            raise
        self._timer.setInterval(0 if self.is_busy else _TICK_MILLISECONDS)

    def _catch_up(self, doc: Any) -> None:
        began = time.monotonic()

        def finishes(steps: Iterator[None]) -> bool:
            return not any(time.monotonic() > began + _SLICE_SECONDS for _ in steps)

        if self._stale or self._reselected:
            is_read = not self._stale and self._reading is None and doc is self.drawing.doc
            self._stale = self._reselected = False
            self._reading, self._arranging = self._read(doc, is_read), None
        if self._reading is not None:
            if not finishes(self._reading):
                return
            self._reading = None
        view = FreeCADGui.getDocument(doc.Name).ActiveView if doc else None
        if not (self.drawing.marks or self.drawing.legend):
            self._notice.hide()
            if not self._stale:
                self._timer.stop()
        elif not hasattr(view, "getCameraNode"):
            self._arranging, self._screen = None, None
        else:
            self._follow_camera(view)
            if self._arranging is not None and finishes(self._arranging):
                self._arranging = None
                self._tell_left_out(view, Screen.of(view))

    def _read(self, doc: Any, only_selection_changed: bool) -> Iterator[None]:
        last, drawing = self.drawing, Drawing(doc, self._suspended, only_selection_changed)
        self.drawing = drawing
        if only_selection_changed and last.marks:
            drawing.layout, drawing.hidden = last.layout, last.hidden
        elif doc is not None:
            adopt(doc)
        ours = objects_of(doc) if doc else []
        if ours and core_lacks():
            missing.announce(True)
            return
        for obj in ours:
            if hasattr(obj.ViewObject.Proxy, "refresh") and not is_newer(obj):
                obj.ViewObject.Proxy.refresh(obj, drawing)
            if len(ours) > _FEW_OBJECTS:
                yield
        obstacles = self._sheet.obstacles
        if not (only_selection_changed and last.marks):
            obstacles = _obstacles(drawing) if drawing.marks else Obstacles()
        if len(ours) > _FEW_OBJECTS:
            yield
        self._sheet = FrameLayer(drawing.marks, obstacles)
        self._screen = None
        self._veil.whichChild = 0 if drawing.legend else coin.SO_SWITCH_NONE
        if drawing.legend:
            for obj in filter(_has_solids, doc.Objects):
                root = obj.ViewObject.RootNode
                if root.findChild(self._veil) < 0:
                    root.insertChild(self._veil, 0)

    def _follow_camera(self, view: Any) -> None:
        if self._arranging is not None and self._sheet.shown is None:
            return  # There is nothing to follow it with yet.
        screen = Screen.of(view)
        if (cover := covered()) != self._covered:
            self._covered, self._settled = cover, False
        if screen == self._screen and self._settled:
            return
        self._settled = self._screen in (None, screen)
        self._screen, self._arranging = screen, None
        if self._settled:
            self._dragger.watch()
            self._arranging = self._sheet.rearrange(screen, self._taken(view, screen))
        else:
            self._place(view)

    def _place(self, view: Any) -> None:
        screen = Screen.of(view)
        self._sheet.follow(screen, self._taken(view, screen))
        self._tell_left_out(view, screen)

    def _taken(self, view: Any, screen: Screen) -> list[Box]:
        corner = complex(screen.width, screen.height)
        taken = [Box(corner - _NAVIGATION_CUBE * pixel_ratio() * (1 + 1j), corner), *self._covered]
        if self.drawing.legend:
            taken.append(self.drawing.legend.place(screen, view.getCameraNode()))
        if self._sheet.is_crowded(screen):
            taken.append(Box(0j, complex(screen.width, _NOTICE_HEIGHT * pixel_ratio())))
        return taken

    def _tell_left_out(self, view: Any, screen: Screen) -> None:
        if count := self._sheet.left_out:
            text = tr("Frames not shown: {count}. Zoom in, turn, or select them", count=count)
            self._notice.show(view, screen, text)
        else:
            self._notice.hide()


def _has_solids(obj: Any) -> bool:
    source = obj.getLinkedObject(True)
    if kind_of(obj) or not source.isDerivedFrom("Part::Feature"):
        return obj.hasExtension("App::LinkBaseExtension") and not kind_of(source)
    return not source.Shape.isNull() and source.Shape.countElement("Solid") > 0


def _obstacles(drawing: Drawing) -> Obstacles:
    shown = [solid for solid in drawing.layout.solids if solid.visible]
    tops = {next(s.obj for s in solid.occurrence.steps if not s.is_folder) for solid in shown}
    return Obstacles(_boxes_round(shown), [top.ViewObject.RootNode for top in tops])


def _boxes_round(shown: list[PlacedSolid]) -> list[list[FreeCAD.Vector]]:
    """The corners of boxes that cover these solids. Many small ones hug their outline best."""
    bounds = [solid.place(solid.solid.shape).BoundBox for solid in shown]
    cuts = 3 if len(bounds) <= 2 else 2 if len(bounds) <= 8 else 1
    return [
        [
            FreeCAD.Vector(
                box.XMin + box.XLength * (x + i) / cuts,
                box.YMin + box.YLength * (y + j) / cuts,
                box.ZMin + box.ZLength * (z + k) / cuts,
            )
            for i, j, k in itertools.product((0, 1), repeat=3)
        ]
        for box in bounds
        for x, y, z in itertools.product(range(cuts), repeat=3)
    ]


overlay = Overlay()
