"""A support: a pedestal under the point that is held, and what it holds."""

from __future__ import annotations

from typing import Any

from FreeCAD import Vector

from ..panels.assemble.support import AXES, SupportPanel
from ..scene.anchors import Anchor
from ..scene.frames import ToleranceFrame
from ..scene.marks import PEDESTAL, Note
from .base import MarkProvider


class SupportProvider(MarkProvider):
    panel = SupportPanel

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        point = obj.At if obj.HasPoint else faces[0].shape.CenterOfMass
        normal = min(anchors[0], key=lambda anchor: (anchor.point - point).Length).normal
        shifts = ", ".join(map(direction_name, obj.Shifts)) if obj.HasShifts else "normal"
        turns = ", ".join(map(direction_name, obj.Turns))
        held = [f"{word} {names}" for word, names in (("along", shifts), ("about", turns)) if names]
        frame = ToleranceFrame(((f"Held {'; '.join(held)}",),), boxed=False)
        return Note(frame, ([Anchor(point, normal)],), PEDESTAL)


def direction_name(direction: Any) -> str:
    for name, axis in AXES.items():
        if direction.cross(Vector(*axis)).Length < 1e-9 * direction.Length:
            return name
    return f"({' '.join(f'{part:.3g}' for part in direction)})"
