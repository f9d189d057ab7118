"""A datum: a boxed letter on a leader that ends in a triangle, and a circle for each target."""

from __future__ import annotations

from typing import Any

from FreeCAD import Rotation, Vector

from ...gps.notation.scanner import plain_number
from ..overlay import overlay
from ..panels.annotate.datum import DatumPanel
from ..scene.anchors import Anchor
from ..scene.frames import ToleranceFrame
from ..scene.marks import DATUM_TRIANGLE, TARGET_CROSS, Note
from .base import MarkProvider, offset_of, stack_of

_UNDER_FRAMES = 9
_HATCHES = (-0.75, -0.45, -0.15, 0.15, 0.45, 0.75)


class DatumProvider(MarkProvider):
    panel = DatumPanel
    says_more_when_selected = False

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        frame, stack = ToleranceFrame(((obj.Text,),)), stack_of(faces)
        return Note(frame, anchors, DATUM_TRIANGLE, stack, _UNDER_FRAMES, offset=offset_of(obj))

    def further_notes(self, obj: Any, faces: list[Any]) -> list[Note]:
        from ...host.items.targets import targets_of

        targets = targets_of(obj, overlay.drawing.layout)
        return [_target(f"{obj.Text}{n}", each, faces) for n, each in enumerate(targets, 1)]


def _target(name: str, target: dict[str, Any], faces: list[Any]) -> Note:
    import Part

    point = Vector(*target["point"])
    shapes = [face.shape for face in faces]
    if len(shapes) > 1:
        shapes.sort(key=lambda shape: shape.distToShape(Part.Vertex(point))[0])
    normal = shapes[0].normalAt(*shapes[0].Surface.parameter(point))
    size, lines = "", []
    if "diameter" in target:
        size = f"⌀{plain_number(target['diameter'])}"
        lines = _hatched_circle(point, normal, target["diameter"] / 2)
    elif "end" in target:
        lines = [[point, Vector(*target["end"])]]
    frame = ToleranceFrame(((size,), (name,)), target=True)
    return Note(frame, ([Anchor(point, normal)],), () if size else TARGET_CROSS, lines=tuple(lines))


def _hatched_circle(centre: Vector, normal: Vector, radius: float) -> list[list[Vector]]:
    onto_face = Rotation(Vector(0, 0, 1), normal)
    rim = [Rotation(Vector(0, 0, 1), 15 * step).multVec(Vector(1, 0, 0)) for step in range(25)]
    hatches = [[Vector(x, side * (1 - x * x) ** 0.5, 0) for side in (-1, 1)] for x in _HATCHES]
    return [[centre + onto_face.multVec(p) * radius for p in line] for line in (rim, *hatches)]
