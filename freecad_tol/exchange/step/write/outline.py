"""A stand-in for a solid's mesh that shows its features without the cost of meshing."""

from __future__ import annotations

import numpy as np

from ....geometry.arrays import Floats
from ....geometry.mesh import FaceMesh, PartMesh
from ....geometry.meshing import Brep, Face
from ....geometry.surfaces import Plane


def _points(face: Face) -> tuple[Floats, Floats]:
    if isinstance(face.surface, Plane):
        return face.centre[None], face.surface.normal[None]
    u, v = (np.interp([0.2, 0.45, 0.8], (0, 1), (each[0], each[-1])) for each in face.samples)
    uv = np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2)
    return face.points(uv), face.normals(uv)


def outline(brep: Brep) -> PartMesh:
    """Enough of a mesh for ``gps.features``, and for nothing else.

    A face has a few points of its surface. Its vertices are the corners of the solid that it
    touches, each in a triangle of no area, so that faces which meet still share a vertex.
    """
    faces = []
    for face in brep.faces:
        edges = [brep.edges[coedge.edge] for coedge in face.coedges]
        corners = np.unique([(edge.start, edge.end) for edge in edges]).astype(int)
        none = np.zeros((0, 3), int)
        faces.append(FaceMesh(face.surface, corners, *_points(face), none, face.area, face.centre))
    touched = [face.vertex_ids for face in faces]
    triangles = np.repeat(np.concatenate(touched)[:, None], 3, axis=1)
    owners = np.repeat(np.arange(len(faces)), [len(each) for each in touched])
    return PartMesh(brep.corners, triangles, owners, tuple(faces), 0.0)
