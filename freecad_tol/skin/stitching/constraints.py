"""What the faces ask of the vertices that they share.

A *slot* is one vertex of one face, numbered face after face. The slots of a vertex whose normals
nearly agree make one *constraint*: a displacement along their mean normal.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...geometry.arrays import Bools, Floats, Ints, dot, unit
from ...geometry.mesh import FaceMesh, PartMesh
from ...geometry.surfaces import Freeform
from .elements import cotangents, factorise, graph_laplacian, grown, vector_rows

TANGENT_ANGLE = np.radians(14.0)
"""Faces that meet at less than this would, once offset, meet over four times their step away."""
BLEND_RINGS = 2
"""How many rows of vertices on each side of a tangent edge share its step."""
_WEAKEST = 0.003
"""Normals that span a direction more weakly than a 4.5 degree knife edge leave it free."""


def _same_surface(first: FaceMesh, second: FaceMesh, tolerance: float) -> bool:
    if isinstance(first.surface, Freeform) or first.surface.kind != second.surface.kind:
        return first is second
    return bool(np.abs(first.surface.project(second.points)[0] - second.points).max() < tolerance)


class Slots:
    """The slots of a mesh, gathered into constraints."""

    soft: Bools
    """``(constraints,)``, those by a tangent edge between different surfaces."""
    crowded: Bools
    """``(v,)``, where more faces meet than a point can follow. They get least squares."""

    def __init__(self, mesh: PartMesh) -> None:
        self.starts: Ints = np.cumsum([0, *(len(face.points) for face in mesh.faces)])
        self.slot_vertex: Ints = np.concatenate([face.vertex_ids for face in mesh.faces])
        self.slot_normal: Floats = np.vstack([face.normals for face in mesh.faces])

    def _gather(self, owner: Ints) -> None:
        self.owner = owner
        """``(slots,)``, the constraint of each."""
        self._members = sparse.csr_matrix((np.ones(len(owner)), (np.arange(len(owner)), owner)))
        self.mean = sparse.csr_matrix(sparse.diags(1 / np.bincount(owner)) @ self._members.T)
        """``(constraints, slots)``, averages over each constraint's slots."""
        self.vertex: Ints = np.zeros(self.mean.shape[0], int)
        self.vertex[owner] = self.slot_vertex

    def carried_to(self, mesh: PartMesh, sources: Ints) -> Slots:
        """The same for ``mesh``, whose slots are copies of the slots ``sources``."""
        if len(sources) == len(self.owner):
            return self
        slots, count = Slots(mesh), len(mesh.vertices)
        keys = self.owner[sources].astype(np.int64) * count + slots.slot_vertex
        keys, owner = np.unique(keys, return_inverse=True)
        slots._gather(owner)
        slots.soft = self.soft[keys // count]
        slots.crowded = np.bincount(slots.vertex, minlength=count) > 3
        unsplit = np.bincount(slots.vertex)[: len(self.crowded)] == np.bincount(self.vertex)
        slots.crowded[: len(self.crowded)] |= self.crowded & unsplit
        return slots


class Constraints(Slots):
    """The constraints of one mesh, and the directions that they leave free."""

    def __init__(self, mesh: PartMesh) -> None:
        super().__init__(mesh)
        count = len(mesh.vertices)
        first, second = self._tangent_pairs(count)
        shape = (len(self.slot_vertex),) * 2
        links = sparse.csr_matrix((np.ones(len(first)), (first, second)), shape)
        self._gather(connected_components(links, directed=False)[1])
        self.normal: Floats = unit(self.mean @ self.slot_normal)
        self._split_directions(count)
        self._prepare_blend(mesh, first, second)

    def _tangent_pairs(self, count: int) -> tuple[Ints, Ints]:
        slots = np.arange(len(self.slot_vertex))
        at = sparse.csr_matrix(
            (np.ones(len(slots)), (slots, self.slot_vertex)), (len(slots), count)
        )
        pairs = sparse.triu(at @ at.T, 1).tocoo()
        near = dot(self.slot_normal[pairs.row], self.slot_normal[pairs.col]) > np.cos(TANGENT_ANGLE)
        return pairs.row[near], pairs.col[near]

    def _split_directions(self, count: int) -> None:
        gram = np.zeros((count, 3, 3))
        np.add.at(gram, self.vertex, self.normal[:, :, None] * self.normal[:, None, :])
        strengths, axes = np.linalg.eigh(gram)
        held = strengths > _WEAKEST
        weights = held / np.maximum(strengths, _WEAKEST)
        inverse = (axes * weights[:, None, :]) @ axes.transpose(0, 2, 1)
        reach = np.einsum("cij,cj->ci", inverse[self.vertex], self.normal)
        total = len(self.vertex)
        self.meet = vector_rows(reach, np.arange(total), self.vertex, (total, count)).T.tocsr()
        """``(3 v, constraints)``, to where the offset tangent planes meet (Yan 3.2.3)."""
        ids, which = np.nonzero(~held)
        free = vector_rows(axes[ids, :, which], np.arange(len(ids)), ids, (len(ids), count))
        self.slides = free.T.tocsr()
        """``(3 v, free)``, the orthonormal directions in which vertices may slide."""
        self.crowded = held.sum(axis=1) < np.bincount(self.vertex, minlength=count)

    def _prepare_blend(self, mesh: PartMesh, first: Ints, second: Ints) -> None:
        count = len(self.slot_vertex)
        triangles = np.vstack([f.triangles + self.starts[n] for n, f in enumerate(mesh.faces)])

        def around(pairs: Bools) -> Bools:
            seam = np.zeros(count, bool)
            seam[first[pairs]] = seam[second[pairs]] = True
            return grown(seam, triangles, BLEND_RINGS)

        face = np.repeat(np.arange(len(mesh.faces)), np.diff(self.starts))
        meeting, kind = np.unique(face[first] * len(mesh.faces) + face[second], return_inverse=True)
        faces = [[mesh.faces[n] for n in divmod(int(key), len(mesh.faces))] for key in meeting]
        same = np.array([_same_surface(a, b, 1e-4 * mesh.size) for a, b in faces], bool)
        self.soft = self.mean @ around(~same[kind]).astype(float) > 0
        zone = around(np.ones(len(first), bool))
        self._blended = np.flatnonzero(self.mean @ zone.astype(float))
        if len(self._blended):
            weights = cotangents(mesh.vertices[self.slot_vertex], triangles)[0]
            smooth = graph_laplacian(triangles, np.maximum(weights, 1e-3), count)
            # A face may lie wholly within the blend, and must still keep near its own deviation.
            smooth = smooth + 0.02 * sparse.identity(count)
            members = self._members[:, self._blended]
            self._pull = sparse.csr_matrix(members.T @ smooth @ sparse.diags(zone.astype(float)))
            self._blend = factorise(self._pull @ members)

    def values(self, deviations: Floats) -> Floats:
        """``(constraints, n)`` from the slots' deviations ``(slots, n)``.

        The step at a tangent edge is closed by the smoothest correction that ends within a few
        rows of it. Where there is no step nothing changes.
        """
        values = self.mean @ deviations
        if len(self._blended):
            values[self._blended] = self._blend.solve(self._pull @ deviations)
        return values
