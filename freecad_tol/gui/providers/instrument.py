"""A reading on a leader. The selected one, or else the latest, also shows its instrument."""

from __future__ import annotations

from typing import Any

import FreeCADGui
from FreeCAD import Vector

from ...host.objects import objects_of
from ..overlay import Drawing, overlay
from ..panels.metrology.instrument import NAMES, InstrumentPanel
from ..scene.anchors import Anchor
from ..scene.frames import ToleranceFrame
from ..scene.marks import Note
from ..scene.nodes import ghost_of, group, unpickable
from .base import MarkProvider


class InstrumentProvider(MarkProvider):
    panel = InstrumentPanel

    def attach(self, view: Any) -> None:
        super().attach(view)
        self.body = group()
        self.root.insertChild(self.body, 0)

    def refresh(self, obj: Any, drawing: Drawing) -> None:
        FreeCADGui.coinRemoveAllChildren(self.body)
        super().refresh(obj, drawing)
        self.mark.faulty |= obj.OutOfDate

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        from ...host.references.stored_faces import read
        from ...host.storage.instruments import reading_of
        from ..scene.instruments import instrument_node

        layout = overlay.drawing.layout
        reading = reading_of(obj, layout)
        point, normal = Vector(*reading.origin), Vector()
        if _is_in_use(obj):
            across = Vector(*reading.across)
            solid = read(obj, "Face", layout)[0].solid
            # The base of a depth gauge reaches its contacts; jaws must clear the whole feature.
            ends = [Vector(*contact) for contact in reading.contacts]
            if reading.kind != "depth":
                ends += [anchor.point for choices in anchors for anchor in choices]
            if reading.kind in ("outer", "micrometer"):
                ends += _under_jaws(reading, solid)
            size = solid.solid.shape.BoundBox.DiagonalLength
            reach = max((end - point).dot(across) for end in ends)
            body, point = instrument_node(reading, reach, min(size / 110, 1.5))
            self.body.addChild(group(unpickable(), body, ghost_of(body)))
        text = f"{NAMES[obj.Kind]}: {obj.Reading}" + ", out of date" * obj.OutOfDate
        return Note(ToleranceFrame(((text,),), boxed=False), ([Anchor(point, normal)],))


def _under_jaws(reading: Any, solid: Any) -> list[Vector]:
    """The corners of a part that lie in the plane of either jaw."""
    origin, direction = Vector(*reading.origin), Vector(*reading.direction)
    corners = [solid.matrix.multVec(vertex.Point) for vertex in solid.solid.shape.Vertexes]
    middle = reading.exact / 2
    return [p for p in corners if abs(abs((p - origin).dot(direction) - middle) - middle) < 1]


def _is_in_use(obj: Any) -> bool:
    shown = [each for each in objects_of(obj.Document, "instrument") if each.Visibility]
    selected = [e for e in FreeCADGui.Selection.getSelection(obj.Document.Name) if e in shown]
    return obj in (selected or shown[-1:])
