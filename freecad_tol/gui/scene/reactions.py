"""The reaction forces of an assembled sample, as arrows with their sizes."""

from __future__ import annotations

import numpy as np
from FreeCAD import Vector

from ...study.scene import Scene
from .. import units
from .anchors import Anchor
from .frames import ToleranceFrame
from .marks import Mark, Note

_MOST = 12
_ROUNDING = 1e-6
_SHORTEST = 0.45
_COLOUR = "#c81ebe"


def reaction_marks(scene: Scene, magnification: float) -> tuple[list[Mark], int]:
    """Marks for the largest reactions, and how many reactions there are."""
    sizes = np.linalg.norm(scene.contact_forces, axis=1)
    largest = float(sizes.max(initial=0))
    acting = [row for row in np.argsort(-sizes) if sizes[row] > _ROUNDING * max(largest, _ROUNDING)]
    points = scene.contact_points + magnification * scene.contact_displacement
    marks = []
    for row in acting[:_MOST]:
        size = float(sizes[row])
        direction = Vector(*scene.contact_forces[row]) / size
        mark = Mark()
        mark.arrow_colour = _COLOUR
        mark.arrow_scale = _SHORTEST + (1 - _SHORTEST) * size / largest
        unit = units.shown("N")
        text = f"{unit.of(size):,.0f} {unit.symbol}" if unit.of(size) >= 100 else unit.text(size)
        anchor = Anchor(Vector(*points[row]), -direction)
        mark.note = Note(ToleranceFrame(((text,),), boxed=False), ([anchor],), arrow=direction)
        marks.append(mark)
    return marks, len(acting)
