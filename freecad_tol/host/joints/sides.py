"""The two sides of a joint, and what a distance between them is taken from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...analyses.mechanism.joint import ELEMENTS, WORLD, End, Joint, direction, stopped
from ...errors import TolError
from ...geometry.arrays import Floats
from ..shapes.instances import PlacedSolid

Component = tuple[Any, ...]
"""The path to what the Assembly workbench moves as one."""

_SQUARE = 1 - 1e-3


@dataclass(frozen=True, eq=False)
class Side:
    solid: PlacedSolid | None
    """None on the assembly itself."""
    component: Component
    frame: Floats
    faces: tuple[int, ...]
    element: str
    word: str = ""
    """Face, Edge or Vertex. Empty for a datum."""
    radius: float = 0.0

    @property
    def body(self) -> str:
        return WORLD if self.solid is None else self.solid.name


def distance_ends(sides: list[Side]) -> list[End]:
    """As the workbench's solver takes them.

    A circle stands for its axis against a line or a circle, and otherwise for its plane.
    """
    if not all(side.element for side in sides):
        raise TolError("a distance from a cone, a torus or a free form has no counterpart")
    if any(s.word == "Edge" for s in sides) and any(s.word == "Face" and s.radius for s in sides):
        raise TolError(
            "FreeCAD takes a distance between an edge and a round face as one between planes, "
            "which has no counterpart: pick two faces"
        )
    circle = "line" if all(side.element in ("line", "circle") for side in sides) else "plane"
    ends = []
    for side in sides:
        element = circle if side.element == "circle" else side.element
        radius = 0.0 if element == "plane" else side.radius
        ends.append(End(side.body, side.frame, side.faces, element, radius))
    return sorted(ends, key=lambda end: ELEMENTS.index(end.element))


def require_square(joint: Joint, sides: list[Side]) -> None:
    """Raise if a distance runs slantwise from a corner, which then moves with several planes."""
    motion = stopped(joint)[0]
    if motion not in ("z", "radial", "span"):
        return
    along = direction(joint, motion)
    for side in sides:
        if side.solid is None or side.word not in ("Edge", "Vertex"):
            continue
        faces = [side.solid.solid.shape.Faces[number] for number in side.faces]
        planes = [face.findPlane() for face in faces]
        if None in planes:
            continue
        normals = np.array([[*plane.Axis] for plane in planes]) @ side.solid.placement[:3, :3].T
        if np.abs(normals @ along).max() < _SQUARE:
            raise TolError(
                f"its distance is square to none of the faces at the {side.word.lower()} of "
                f"{side.solid.name}, which has no counterpart: pick a face"
            )
