"""A real part as metrology sees it: points on its faces."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..geometry.arrays import Floats
from ..gps.annotations import Part


@dataclass(frozen=True, eq=False)
class Specimen:
    """``points[face]`` ``(n, 3)`` lie near where that face of ``part`` is at ``placement``.

    A face that was not measured has no entry. If ``on_vertices``, each face has one point for
    each vertex of its mesh, in order, and is the surface that the mesh's triangles make of them.
    """

    part: Part
    points: dict[int, Floats]
    on_vertices: bool = False
    placement: Floats = field(default_factory=lambda: np.eye(4))
