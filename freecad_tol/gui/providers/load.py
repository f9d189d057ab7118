"""A load: an arrow, with two heads for a torque, and its size."""

from __future__ import annotations

from typing import Any

from ...errors import TolError
from .. import units
from ..panels.assemble.load import ForcePanel, TorquePanel
from ..panels.base import Panel
from ..scene.anchors import Anchor
from ..scene.frames import ToleranceFrame
from ..scene.marks import Note
from .base import MarkProvider


class LoadProvider(MarkProvider):
    def panel_for(self, obj: Any) -> type[Panel]:
        return TorquePanel if obj.Kind == "torque" else ForcePanel

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        size, is_torque = obj.Vector.Length, obj.Kind == "torque"
        if not size:
            raise TolError(f"{obj.Label} has no direction.")
        point = obj.At if obj.HasPoint and not is_torque else faces[0].shape.CenterOfMass
        self.mark.arrow_heads = 2 if is_torque else 1
        frame = ToleranceFrame(((units.show(size, "N mm" if is_torque else "N", 5),),), boxed=False)
        return Note(frame, ([Anchor(point, anchors[0][0].normal)],), arrow=obj.Vector / size)
