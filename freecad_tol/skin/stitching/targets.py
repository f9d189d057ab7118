"""The deviated true surfaces of one sample, on which its vertices belong."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...geometry.arrays import Bools, Floats, dot, unit
from ...geometry.mesh import PartMesh
from ...geometry.surfaces import Freeform, Plane
from .constraints import Slots

# The most Gauss-Newton steps that put vertices back on their surfaces, and their damping.
_NEWTON_STEPS, _DAMPING = 12, 1e-3


class Targets:
    """Measures how far displaced vertices lie from their deviated surfaces.

    A vertex that slides along a tangent leaves a curved face, so its height is taken from the true
    surface after the face's own rigid motion. That keeps a hole round however far it moves. A
    free-form face has only its vertices' tangent planes.
    """

    def __init__(
        self,
        mesh: PartMesh,
        constraints: Slots,
        displacement: Floats,
        motions: Mapping[int, Floats],
    ) -> None:
        self.mesh, self.constraints = mesh, constraints
        self._linear = displacement[constraints.slot_vertex]
        self._curved = []
        for index, face in enumerate(mesh.faces):
            if not isinstance(face.surface, Plane | Freeform):
                torsor = motions.get(index, np.zeros(6))
                carried = torsor[:3] + np.cross(torsor[3:], face.points - face.centre)
                own = slice(*constraints.starts[index : index + 2])
                drawn = dot(face.points - face.surface.project(face.points)[0], face.normals)
                height = drawn + dot(self._linear[own] - carried, face.normals)
                self._curved.append((face.surface, own, face.points - carried, height))
        self._precision = 1e-5 * float(np.abs(displacement).max()) + 1e-12

    def misses(self, displacement: Floats) -> tuple[Floats, Floats]:
        """How far each constraint's vertex lies outside its surface, and the normal there."""
        moved = displacement[self.constraints.slot_vertex]
        normals = self.constraints.slot_normal.copy()
        miss = dot(moved - self._linear, normals)
        for surface, own, origin, height in self._curved:
            points = origin + moved[own]
            foot, normals[own] = surface.project(points)
            miss[own] = dot(points - foot, normals[own]) - height
        return self.constraints.mean @ miss, unit(self.constraints.mean @ normals)

    def settle(self, displacement: Floats, held: Bools) -> Floats:
        """``displacement`` ``(v, 3)`` after the least move that meets the ``held`` constraints."""
        vertex, settled = self.constraints.vertex, displacement.copy()
        held = held & ~self.constraints.crowded[vertex]
        for _ in range(_NEWTON_STEPS):
            miss, normals = self.misses(settled)
            off = np.zeros(len(settled), bool)
            off[vertex[held & (np.abs(miss) > self._precision)]] = True
            if not off.any():
                break
            rows = np.flatnonzero(held & off[vertex])
            ids, place = np.unique(vertex[rows], return_inverse=True)
            gram, pull = np.tile(_DAMPING * np.eye(3), (len(ids), 1, 1)), np.zeros((len(ids), 3))
            np.add.at(gram, place, normals[rows, :, None] * normals[rows, None, :])
            np.add.at(pull, place, normals[rows] * miss[rows, None])
            settled[ids] -= np.linalg.solve(gram, pull[:, :, None])[:, :, 0]
        return settled

    def unmet(self, displacement: Floats) -> Bools:
        """``(v,)``, the vertices that are off a surface which they must lie on."""
        constraints = self.constraints
        far = np.abs(self.misses(displacement)[0]) > 100 * self._precision
        unmet = np.zeros(len(displacement), bool)
        unmet[constraints.vertex[far & ~constraints.soft]] = True
        return unmet & ~constraints.crowded
