"""Move the mesh of one side of a sheet to the middle of its wall."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.arrays import Bools, Floats, Ints, dot, unit
from ...geometry.mesh import PartMesh


def offset_side(
    mesh: PartMesh, side: tuple[int, ...], thickness: float, sign: int
) -> tuple[Floats, Floats, Ints, Floats] | None:
    """One side's mesh moved in by half the thickness, unless that folds it.

    Gives points, normals, triangles and corner normals, all turned over if ``sign`` is -1.
    """
    faces = [mesh.faces[i] for i in side]
    used, node = np.unique(np.concatenate([f.vertex_ids for f in faces]), return_inverse=True)
    starts = np.cumsum([0] + [len(face.points) for face in faces])
    corners = np.concatenate([f.triangles + at for f, at in zip(faces, starts, strict=False)])
    normals = np.concatenate([face.normals for face in faces])
    triangles, count = node[corners], len(used)

    # The step that is one unit deep under every face at a node, which mitres a sharp fold.
    squares, sums = np.zeros((count, 3, 3)), np.zeros((count, 3))
    np.add.at(squares, node, normals[:, :, None] * normals[:, None])
    np.add.at(sums, node, normals)
    step = (np.linalg.pinv(squares, 1e-4, hermitian=True) @ sums[..., None])[..., 0]
    points = mesh.vertices[used] - thickness / 2 * step

    planes = np.linalg.matrix_rank(squares, 1e-2, hermitian=True)
    facing = unit(area_vectors(mesh.vertices[used], triangles))
    merged = _unfold(points, triangles, facing, planes, thickness)
    if merged is None:
        return None
    kept = _distinct(merged)
    nodes, triangles = np.unique(merged[kept, ::sign].ravel(), return_inverse=True)
    corner_normals = sign * normals[corners[kept, ::sign]]
    return points[nodes], sign * unit(step[nodes]), triangles.reshape(-1, 3), corner_normals


def _unfold(
    points: Floats, triangles: Ints, facing: Floats, planes: Ints, thickness: float
) -> Ints | None:
    """The triangles, with the nodes that a mitre has overtaken merged into it, if that is enough.

    ``planes`` counts the directions of the faces at each node: two on a fold, three at a corner.
    """
    while True:
        sides = points[triangles] - points[triangles[:, [1, 2, 0]]]
        least = 1e-4 * thickness * np.linalg.norm(sides, axis=2).max(axis=1)
        flipped = dot(area_vectors(points, triangles), facing) < least
        folded = triangles[flipped & _distinct(triangles)]
        if not len(folded):
            return triangles
        into = np.arange(len(points))
        for rank in (2, 3):
            loose = np.unique(folded[(planes[folded].max(axis=1) == rank)])
            loose, firm = loose[planes[loose] < rank], np.flatnonzero(planes >= rank)
            if len(loose):
                distance, nearest = cKDTree(points[firm]).query(points[loose])
                close = distance < np.maximum(thickness, 2 * distance.min())
                into[loose[close]] = firm[nearest[close]]
        if np.array_equal(into[triangles], triangles):
            return None
        triangles = into[into[triangles]]


def _distinct(triangles: Ints) -> Bools:
    return np.asarray((triangles != triangles[:, [1, 2, 0]]).all(axis=1))


def area_vectors(points: Floats, triangles: Ints) -> Floats:
    """Return each triangle's normal times its area, ``(t, 3)``."""
    a, b, c = points[triangles].transpose(1, 0, 2)
    return np.cross(b - a, c - a) / 2
