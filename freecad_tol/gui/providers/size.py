"""A size: its limits on a leader, above any frames on the same faces."""

from __future__ import annotations

import math
from typing import Any

from FreeCAD import Rotation, Vector

from ..panels.annotate.size import SizePanel
from ..scene.anchors import Anchor
from ..scene.frames import ToleranceFrame
from ..scene.marks import Note
from .base import DefinedProvider, offset_of, stack_of
from .features import Features, across


class SizeProvider(DefinedProvider):
    panel = SizePanel

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        frame = ToleranceFrame(((obj.Caption or obj.Text,),), boxed=False)
        note = Note(frame, anchors, stack=stack_of(faces), offset=offset_of(obj))
        if len(anchors) == 2 and all(_is_flat(choices) for choices in anchors):  # Needs no mesh.
            if anchors[0][0].normal.cross(anchors[1][0].normal).Length > 1e-5:
                return _angle(frame, anchors, offset_of(obj))
            return across(note, sorted((0, 1), key=lambda n: faces[n].shape.Area))
        from ...gps.annotations import Size
        from ...gps.size_features import size_features

        features = Features(obj, lambda part, own: size_features(part, Size("", own, obj.Text)))
        return features.dimensioned(note)


def _angle(frame: ToleranceFrame, anchors: tuple[list[Anchor], ...], offset: Any) -> Note:
    """An arc between two planes at each end of the line in which they meet."""
    first, second = anchors[0][0], anchors[1][0]
    axis = first.normal.cross(second.normal).normalize()
    inwards = axis.cross(first.normal)
    reach = (second.point - first.point).dot(second.normal) / inwards.dot(second.normal)
    corner = first.point + inwards * reach

    def arm(anchor: Anchor) -> Vector:
        return anchor.point - corner - axis * (anchor.point - corner).dot(axis)

    start, end = (max(map(arm, choices), key=lambda each: each.Length) for choices in anchors)
    radius, sweep = 0.75 * min(start.Length, end.Length), math.degrees(start.getAngle(end))
    turns = [Rotation(start.cross(end), sweep * step / 24) for step in range(25)]
    spokes = [turn.multVec(start) * (radius / start.Length) for turn in turns]
    arcs, middles = [], []
    for way in (axis, -axis):
        out = min(max((each.point - corner).dot(way) for each in choices) for choices in anchors)
        apex = corner + way * out
        arcs.append([apex, *(apex + spoke for spoke in spokes)])
        middles.append(Anchor(apex + spokes[12], way))
    return Note(frame, (middles,), offset=offset, arcs=tuple(arcs))


def _is_flat(anchors: list[Anchor]) -> bool:
    return all(anchor.normal.dot(anchors[0].normal) > 0.9999 for anchor in anchors)
