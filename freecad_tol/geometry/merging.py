"""Meshes moved to their placements and put side by side as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .arrays import Floats, move_points, move_vectors
from .mesh import FaceMesh, PartMesh
from .surfaces import Surface


def move_surface(placement: Floats, surface: Surface) -> Surface:
    """Apply a rigid placement ``(4, 4)`` to a surface."""
    moves = {"origin": move_points, "normal": move_vectors, "axis": move_vectors}
    own: Any = surface
    return replace(
        own, **{k: move(placement, getattr(own, k)) for k, move in moves.items() if hasattr(own, k)}
    )


def _move_face(placement: Floats, face: FaceMesh, first_vertex: int) -> FaceMesh:
    return FaceMesh(
        move_surface(placement, face.surface),
        face.vertex_ids + first_vertex,
        move_points(placement, face.points),
        move_vectors(placement, face.normals),
        face.triangles,
        face.area,
        move_points(placement, face.centre),
    )


def merge(placed: Sequence[tuple[PartMesh, Floats]]) -> PartMesh:
    """Join meshes, each moved by its placement ``(4, 4)``, into one. The faces keep their order."""
    vertices, triangles, owners = [], [], []
    faces: list[FaceMesh] = []
    count = 0
    for mesh, placement in placed:
        vertices.append(move_points(placement, mesh.vertices))
        triangles.append(mesh.triangles + count)
        owners.append(mesh.triangle_face + len(faces))
        faces += [_move_face(placement, face, count) for face in mesh.faces]
        count += len(mesh.vertices)
    size = max(mesh.size for mesh, _ in placed)
    arrays = np.vstack(vertices), np.vstack(triangles), np.concatenate(owners)
    defect = next((mesh.defect for mesh, _ in placed if mesh.defect), "")
    return PartMesh(*arrays, tuple(faces), size, defect)
