"""Faces as features, placed in the document."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import TolError, listed
from ...geometry.arrays import Bools, Floats, across, invert, move_points, move_vectors
from ...geometry.merging import move_surface
from ...geometry.mesh import FaceMesh
from ...geometry.surfaces import Cone, Cylinder, Freeform, Plane, Sphere, Surface, Torus
from ...geometry.torsor import transport
from ...gps.face_boxes import nearest_faces
from ...gps.features import siblings as siblings
from ...skin.deviations import Detail
from ..affine import Affine
from ..definition import Body, FaceRef
from . import outlines
from .outlines import COINCIDENT

PARALLEL = 1e-5
"""Angles below this, in radians, are round-off in the CAD data."""


@dataclass(frozen=True, eq=False)
class Feature:
    """The faces of one surface of one body. Everything is in the document's coordinates."""

    ref: FaceRef
    body: Body
    body_index: int
    first_column: int
    faces: tuple[int, ...]

    def __str__(self) -> str:
        return str(self.ref)

    @property
    def refs(self) -> set[FaceRef]:
        return {self.ref} | {FaceRef(self.ref.body, face) for face in self.faces}

    @property
    def _meshes(self) -> list[FaceMesh]:
        return [self.body.mesh.faces[face] for face in self.faces]

    @cached_property
    def surface(self) -> Surface:
        return move_surface(self.body.placement, self._meshes[0].surface)

    @property
    def direction(self) -> Floats | None:
        """The normal of a plane, or the axis of a surface that has one."""
        if isinstance(self.surface, Plane):
            return self.surface.normal
        return self.surface.axis if isinstance(self.surface, (Cylinder, Cone, Torus)) else None

    def frame(self, axis: Floats) -> Floats:
        """Rows ``(3, 3)`` of a right-handed frame that ends in ``axis`` and turns with the body."""
        rotation = self.body.placement[:3, :3]
        return np.array([*(rotation @ side for side in across(axis @ rotation)), axis])

    @cached_property
    def centre(self) -> Floats:
        """The centre of area; for a round feature, the nearest point of its axis or its centre."""
        meshes, surface = self._meshes, self.surface
        local = np.average([m.centre for m in meshes], axis=0, weights=[m.area for m in meshes])
        centre = move_points(self.body.placement, local)
        if isinstance(surface, (Cylinder, Cone, Torus)):
            return surface.origin + ((centre - surface.origin) @ surface.axis) * surface.axis
        return surface.origin if isinstance(surface, Sphere) else centre

    @cached_property
    def points(self) -> Floats:
        return move_points(self.body.placement, np.vstack([m.points for m in self._meshes]))

    @cached_property
    def edges(self) -> Floats:
        """``(e, 2, 3)``, the boundary, anticlockwise seen from outside."""
        edges = np.vstack([m.vertex_ids[m.boundary] for m in self._meshes]).astype(np.int64)
        count = len(self.body.mesh.vertices)
        edges = edges[~np.isin(edges @ [count, 1], edges @ [1, count])]
        return move_points(self.body.placement, self.body.mesh.vertices[edges])

    @cached_property
    def detail(self) -> Detail:
        deviations = self.body.deviations
        return max(deviations.detail(f) for f in self.faces) if deviations else Detail.PERFECT

    def project(self, points: Floats) -> tuple[Floats, Floats]:
        """The feet ``(n, 3)`` of points on the unbounded true surface, and the normals there."""
        if not isinstance(self.surface, Freeform):
            return self.surface.project(points)
        placement = self.body.placement
        found = self._meshes[0].locate(move_points(invert(placement), points))
        return move_points(placement, found.foot), move_vectors(placement, found.normals)

    def spans(self, origin: Floats, frame: Floats, angles: Floats) -> tuple[Floats, Floats]:
        """Heights ``(n, k)`` at which a cylinder or cone starts and stops, at angles round it."""
        x, y, height = np.moveaxis((self.edges - origin) @ frame.T, -1, 0)
        table = outlines.crossings(np.stack([np.arctan2(y, x), height], axis=-1), angles)
        if isinstance(self.surface, Cone):
            table[np.isfinite(table).sum(axis=1) % 2 == 1, -1] = (
                self.surface.origin - origin
            ) @ frame[2]
            table.sort(axis=1)
        return table[:, 0::2], table[:, 1::2]

    def covers(self, points: Floats) -> Bools:
        """Whether the feet of points ``(n, 3)`` are within the feature's bounds."""
        surface = self.surface
        covered = np.zeros(len(points), bool)
        if isinstance(surface, Plane):
            sides = self.frame(surface.normal)[:2].T
            outline, flat = (self.edges - self.centre) @ sides, (points - self.centre) @ sides
            for nudge in COINCIDENT * np.array([[1, 0.4], [-0.4, 1], [-1, -0.4], [0.4, -1]]):
                covered[~covered] = outlines.inside(outline, flat[~covered] + nudge)
        elif isinstance(surface, (Cylinder, Cone)):
            frame = self.frame(surface.axis)
            x, y, height = frame @ (surface.project(points)[0] - self.centre).T
            for nudge in (PARALLEL, -PARALLEL):
                low, high = self.spans(self.centre, frame, np.arctan2(y, x) + nudge)
                within = (low - COINCIDENT <= height[:, None]) & (
                    height[:, None] <= high + COINCIDENT
                )
                covered |= within.any(axis=1)
        elif len(self.edges) == 0:
            covered[:] = True
        else:
            local = move_points(invert(self.body.placement), points)
            for mesh in self._meshes:
                found = mesh.locate(local)
                reach = np.sqrt(mesh.area / len(mesh.triangles))
                near = np.linalg.norm(found.foot - found.weights @ mesh.points, axis=1) < reach
                covered |= near & (found.outside < 0.03 * reach)
        return covered

    def deviation(self, points: Floats) -> Affine:
        """Return the skin's deviation out of the material at points ``(n, 3)``, in mm."""
        deviations = self.body.deviations
        if deviations is None or self.detail == Detail.PERFECT:
            return Affine.fixed(np.zeros(len(points)))
        local = move_points(invert(self.body.placement), points)
        owner = nearest_faces(self._meshes, local)
        basis = np.zeros((len(points), deviations.width))
        for index in np.unique(owner):
            basis[owner == index] = deviations.basis(self.faces[index], local[owner == index])
        return Affine.linear(basis, self.first_column)

    def motion(self, about: Floats) -> Affine:
        """The torsor, about a point, by which the least-squares feature moves on its body."""
        deviations = self.body.deviations
        if deviations is None or self.detail == Detail.PERFECT:
            return Affine.fixed(np.zeros(6))
        placement = self.body.placement
        local = move_points(invert(placement), about)
        motions = [
            transport(mesh.centre, local) @ deviations.motion(face)
            for face, mesh in zip(self.faces, self._meshes, strict=True)
        ]
        mean = np.average(motions, axis=0, weights=[mesh.area for mesh in self._meshes])
        return Affine.linear(np.kron(np.eye(2), placement[:3, :3]) @ mean, self.first_column)


class Features:
    """Finds the features that references name, and notes which of them are split."""

    def __init__(self, bodies: Sequence[Body]) -> None:
        self.bodies = bodies
        self.index: dict[str, int] = {}
        for index, body in enumerate(bodies):
            if self.index.setdefault(body.name, index) != index:
                raise TolError(f"Two parts are called {body.name}. Rename one of them.")
        widths = [body.deviations.width if body.deviations else 0 for body in bodies]
        self.columns = np.concatenate([[0], np.cumsum(widths)]).astype(int)
        self.split: dict[tuple[int, tuple[int, ...]], FaceRef] = {}

    def find(self, ref: FaceRef, user: str) -> Feature:
        """Resolve a face reference. ``user`` labels the object that holds it, for the error."""
        index = self.index.get(ref.body)
        if index is None or not 0 <= ref.face < len(self.bodies[index].mesh.faces):
            raise TolError(f"{user} refers to {ref}, which does not exist. Pick the face again.")
        body = self.bodies[index]
        faces = siblings(body.mesh, ref.face)
        if len(faces) > 1:
            self.split.setdefault((index, faces), ref)
        return Feature(ref, body, index, int(self.columns[index]), faces)

    def notes(self) -> list[str]:
        if not self.split:
            return []
        names = [
            f"{ref} (with {', '.join(f'Face{face + 1}' for face in faces if face != ref.face)})"
            for (_, faces), ref in self.split.items()
        ]
        return [f"Faces of one surface count as one feature: {listed(names, 3)}."]
