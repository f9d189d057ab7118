"""Draws an annotation by the features that the analysis finds among its faces."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from FreeCAD import Vector

from ...errors import TolError
from ..overlay import overlay
from ..scene.anchors import Anchor
from ..scene.marks import Note

if TYPE_CHECKING:
    from ...gps.annotations import Part
    from ...gps.features import Feature

    Finder = Callable[[Part, tuple[int, ...]], list[Feature]]


class Features:
    """A hole split in two halves is one, and so is a slot. ``find`` takes a part and faces."""

    def __init__(self, obj: Any, find: Finder) -> None:
        from ...host.model import Settings
        from ...host.references.stored_faces import read
        from ...items.making import make_part

        picks = read(obj, "Faces", overlay.drawing.layout)
        self._faces, self._matrix = tuple(pick.face for pick in picks), picks[0].solid.matrix
        self.found: list[Feature] = []
        try:
            if len(picks) > 1:
                part = make_part(picks[0].solid, [], Settings.of(obj.Document))
                self.found = find(part, self._faces)
        except TolError:
            pass  # The frame is red already, and the tree says why.

    def dimensioned(self, note: Note) -> Note:
        """The note on a dimension line, if its first feature is a width, a step or a distance."""
        if not self.found or self.found[0].kind not in ("width", "step", "distance"):
            return note
        feature = self.found[0]
        if feature.kind == "distance":
            centre = feature.members[1].centre
            start, end = (self._matrix.multVec(Vector(*p)) for p in (centre, centre - feature.gap))
            return replace(
                note, anchors=([Anchor(start, (start - end).normalize())],), span=end - start
            )

        def area(face: int) -> float:
            return feature.mesh.faces[face].area

        walls = sorted((max(side, key=area) for side in feature.sides), key=area)
        return across(note, [self._faces.index(face) for face in walls])


def across(note: Note, ends: list[int]) -> Note:
    """The note on a dimension line between two of its faces, which are parallel planes."""
    first, second = (note.anchors[end][0] for end in ends)
    order = [*ends, *(n for n in range(len(note.anchors)) if n not in ends)]
    span = first.normal * (second.point - first.point).dot(first.normal)
    return replace(note, anchors=tuple(note.anchors[n] for n in order), span=span)
