"""Directions spread evenly in space."""

from __future__ import annotations

import numpy as np

from ..dependencies import require
from .arrays import Floats


def even_directions(subdivisions: int) -> Floats:
    """``(10 * 4**subdivisions + 2, 3)`` unit vectors: the vertices of a divided icosahedron."""
    require("trimesh")
    from trimesh.creation import icosphere

    return np.asarray(icosphere(subdivisions).vertices)
