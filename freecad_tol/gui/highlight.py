"""Lights up a contributor's faces, through whatever hides them.

They are drawn, not selected: Delete on a selected face would remove its part.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import FreeCAD
import FreeCADGui
from pivy import coin

from ..errors import TolError
from ..host.objects import kind_of, objects_of
from .drawing.nodes import fill, group, node, rgb, unpickable
from .timers import Later

_COLOUR = "#ff8a00"
_CHORD = 0.003


def _drawn(pick: Any) -> Any:
    face = pick.solid.place(pick.solid.solid.shape.Faces[pick.face]).copy()
    points, triangles = face.tessellate(_CHORD * face.BoundBox.DiagonalLength)
    corners, surface = coin.SoCoordinate3(), coin.SoIndexedFaceSet()
    fill(corners.point, [tuple(point) for point in points])
    fill(surface.coordIndex, [index for triangle in triangles for index in (*triangle, -1)])
    return group(corners, surface)


class Highlight:
    """Observes the selection, for a contributor's row, and documents, to go when they change."""

    def __init__(self) -> None:
        self.paths: list[str] = []
        self._shown: tuple[Any, Any] | None = None
        self._follow = Later(self._follow_selection)

    def show(self, doc: Any, label: str) -> None:
        """Shows nothing for a contributor that has no faces, such as a variable."""
        from ..host.contributors import faces_of

        self.clear()
        with suppress(TolError):
            picks = faces_of(doc, label)
            for owner in objects_of(doc, "result")[:1] if picks else ():
                flat = node(coin.SoLightModel, model=coin.SoLightModel.BASE_COLOR)
                paint = node(coin.SoMaterial, diffuseColor=rgb(_COLOUR), transparency=0.35)
                root = group(unpickable(), flat, paint, *map(_drawn, picks), kind=coin.SoAnnotation)
                parent = owner.ViewObject.RootNode
                parent.ref()  # It must outlive its object, which may go first.
                parent.addChild(root)
                self._shown, self.paths = (parent, root), [pick.path for pick in picks]

    def clear(self, *_: Any) -> None:
        if self._shown is not None:
            (parent, root), self._shown, self.paths = self._shown, None, []
            parent.removeChild(root)
            parent.unref()

    def _follow_selection(self) -> None:
        self.clear()
        chosen = FreeCADGui.Selection.getSelection()
        if len(chosen) == 1 and kind_of(chosen[0]) == "result_row":
            from ..host.contributors import contributor_of

            if label := contributor_of(chosen[0]):
                self.show(chosen[0].Document, label)

    def addSelection(self, *_: Any) -> None:
        self._follow.request()

    removeSelection = setSelection = clearSelection = addSelection
    slotRecomputedDocument = slotUndoDocument = slotRedoDocument = slotDeletedObject = clear
    slotDeletedDocument = clear


highlight = Highlight()


def install() -> None:
    FreeCADGui.Selection.addObserver(highlight)
    FreeCAD.addDocumentObserver(highlight)
