"""A callout between parts: its frame on a leader and, while it is selected, its datums."""

from __future__ import annotations

from typing import Any

import FreeCADGui

from ...gps.notation.callouts import parse_callout
from ..overlay import overlay
from ..panels.assemble.callout import CalloutPanel
from ..scene.anchors import Anchor, anchors_on
from ..scene.frames import ToleranceFrame, callout_frame
from ..scene.marks import DATUM_TRIANGLE, Note
from .base import MarkProvider


class CalloutProvider(MarkProvider):
    panel = CalloutPanel

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        from ...host.items.bindings import bindings_of
        from ...items.bindings import TOLERANCED

        by_path = dict(zip(dict.fromkeys(face.path for face in faces), anchors, strict=True))
        paths = bindings_of(obj, overlay.drawing.layout)[TOLERANCED]
        own = tuple(by_path[path] for path in paths)
        return Note(callout_frame(parse_callout(obj.Text)), own)

    def further_notes(self, obj: Any, faces: list[Any]) -> list[Note]:
        """Its letters are its own, and would be mistaken for the parts' datums if always shown."""
        from ...host.items.bindings import bindings_of
        from ...items.bindings import TOLERANCED

        if obj not in FreeCADGui.Selection.getSelection(obj.Document.Name):
            return []
        shapes = {face.path: face.shape for face in faces}
        return [
            Note(
                ToleranceFrame(((letter,),)),
                tuple(anchors_on(shapes[p]) for p in paths),
                DATUM_TRIANGLE,
            )
            for letter, paths in bindings_of(obj, overlay.drawing.layout).items()
            if letter != TOLERANCED
        ]
