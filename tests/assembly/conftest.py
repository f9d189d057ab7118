"""Real solids with simple deviations, for the assembly's tests."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from freecad_tol.assembly.definition import Body, FaceRef
from freecad_tol.geometry.arrays import move_points, move_vectors
from freecad_tol.geometry.torsor import normal_rows
from freecad_tol.skin.deviations import Detail

WAVES = 6


class Simple:
    """For each listed face: an offset, a torsor about its centre and, with form, some waves.

    Turns are in radians times 10 mm, so that all coefficients have about the same effect.
    """

    def __init__(self, mesh, faces, form=False):
        self.mesh, self.faces, self.form = mesh, list(faces), form
        self.each = 7 + WAVES * form
        self.width = self.each * len(self.faces)

    def detail(self, face):
        if face not in self.faces:
            return Detail.PERFECT
        return Detail.FORM if self.form else Detail.RIGID

    def _place(self, face, columns):
        whole = np.zeros((len(columns), self.width))
        if face in self.faces:
            start = self.each * self.faces.index(face)
            whole[:, start : start + columns.shape[1]] = columns
        return whole

    def basis(self, face, points):
        mesh = self.mesh.faces[face]
        normals = mesh.surface.project(points)[1]
        rigid = normal_rows(points, normals, mesh.centre) * [1, 1, 1, 0.1, 0.1, 0.1]
        rng = np.random.default_rng(face)
        waves = np.sin(points @ rng.normal(0, 0.2, (3, WAVES)) + rng.uniform(0, 6, WAVES))
        return self._place(face, np.c_[np.ones(len(points)), rigid, waves][:, : self.each])

    def motion(self, face):
        surface = self.mesh.faces[face].surface
        offset = np.r_[surface.normal, 0, 0, 0] if surface.kind == "plane" else np.zeros(6)
        return self._place(face, np.c_[offset, np.diag([1, 1, 1, 0.1, 0.1, 0.1])])


class Shop:
    """Makes bodies from solids drawn in one frame, which may sit anywhere in the document."""

    def __init__(self, awkward):
        import FreeCAD
        import Part

        self.Part, self.Vector = Part, FreeCAD.Vector
        self.placement = np.eye(4)
        if awkward:
            self.placement[:3, :3] = Rotation.from_rotvec([0.7, -1.9, 0.4]).as_matrix()
            self.placement[:3, 3] = [1234.5, -678.9, 4321.0]

    def box(self, corner, size):
        return self.Part.makeBox(*size, self.Vector(*corner))

    def rod(self, radius, start, length, axis=(0, 0, 1)):
        return self.Part.makeCylinder(radius, length, self.Vector(*start), self.Vector(*axis))

    def point(self, *point):
        return tuple(move_points(self.placement, np.array(point, float)))

    def vector(self, *vector):
        return tuple(move_vectors(self.placement, np.array(vector, float)))

    def body(self, name, solid, vary=(), form=False, size=5.0):
        """``vary`` holds a point on each face that deviates."""
        from freecad_tol.host.shapes.tessellation import mesh_solid

        solid = solid.Solids[0]
        mesh = mesh_solid(solid, size)
        faces = [self._face(solid, point) for point in vary]
        body = Body(name, mesh, self.placement, Simple(mesh, faces, form) if faces else None)
        return Made(body, lambda *point: FaceRef(name, self._face(solid, point)))

    def _face(self, solid, point):
        vertex = self.Part.Vertex(self.Vector(*point))
        distances = [face.distToShape(vertex)[0] for face in solid.Faces]
        assert min(distances) < 1e-3
        return int(np.argmin(distances))


class Made:
    """A body, and ``at(x, y, z)`` for its face at a point."""

    def __init__(self, body, at):
        self.body, self.at = body, at


@pytest.fixture(params=[False, True], ids=["upright", "awkward"])
def shop(request):
    return Shop(request.param)


@pytest.fixture
def awkward():
    return Shop(True)
