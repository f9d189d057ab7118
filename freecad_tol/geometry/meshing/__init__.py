"""Watertight, near-uniform meshes of solids, from any CAD kernel that can describe a ``Brep``."""

from .brep import MAX_VERTICES, Brep, Coedge, Edge, Face
from .solid import VOLUME_TOLERANCE, default_size, mesh_brep

__all__ = [
    "MAX_VERTICES",
    "VOLUME_TOLERANCE",
    "Brep",
    "Coedge",
    "Edge",
    "Face",
    "default_size",
    "mesh_brep",
]
