"""A surface that the kernel has split into many faces behaves, and costs, as one."""

import FreeCAD
import numpy as np
import Part as Kernel
import pytest

from freecad_tol.geometry.mesh import FaceMesh
from freecad_tol.gps.face_boxes import nearest_faces
from freecad_tol.gps.features import located_features, siblings, surface_features
from freecad_tol.gps.gauging.median import opposed_points
from freecad_tol.gps.standards.general.scheme import with_general_tolerances
from freecad_tol.skin.part_skin import PartSkin
from tests.support.solids import AWKWARD, Drawing

V = FreeCAD.Vector


def turned(shape, degrees):
    shape.rotate(V(), V(0, 0, 1), degrees)
    return shape


def block(*tools):
    return Kernel.makeBox(30, 24, 12, V(-15, -12, 0)).cut(list(tools))


SOLIDS = {
    "whole": lambda: block(Kernel.makeCylinder(4, 12)),
    "layers": lambda: block(*(Kernel.makeCylinder(4, 1, V(0, 0, k)) for k in range(12))),
    "sectors": lambda: block(
        *(turned(Kernel.makeCylinder(4, 12, V(), V(0, 0, 1), 30), 30 * k) for k in range(12))
    ),
    "shaft": lambda: Kernel.makeCylinder(4, 1).fuse(
        [Kernel.makeCylinder(4, 1, V(0, 0, k)) for k in range(1, 12)]
    ),
}


def drawn(name):
    drawing = Drawing(SOLIDS[name](), placement=AWKWARD)
    return drawing, siblings(drawing.mesh, drawing.face((4 * np.cos(0.2), 4 * np.sin(0.2), 5.5)))


@pytest.mark.parametrize("name", ["layers", "sectors", "shaft"])
def test_opposed_points_are_found_without_searching_every_face(name, monkeypatch):
    drawing, faces = drawn(name)
    (feature,) = surface_features(drawing.mesh, faces[:1], join_planes=False)
    searched, locate = [], FaceMesh.locate
    monkeypatch.setattr(FaceMesh, "locate", lambda f, p: searched.append(len(p)) or locate(f, p))
    near, far, rows = opposed_points(feature)
    assert len(faces) == 12 and len(rows) == len(feature.points) > sum(searched) / 2
    one, other = (drawing.local(each @ feature.points) for each in (near, far))
    assert other == pytest.approx(one * [-1, -1, 1], abs=0.1)


@pytest.mark.parametrize("name", ["layers", "sectors"])
def test_the_nearest_face_is_that_of_a_full_search(name):
    drawing, faces = drawn(name)
    meshes = [drawing.mesh.faces[face] for face in faces]
    points = np.vstack([mesh.points[::5] for mesh in meshes])
    points = np.vstack([points, points + np.random.default_rng(0).normal(0, 1, points.shape)])
    points = meshes[0].surface.project(points)[0]
    feet = np.array([mesh.locate(points).weights @ mesh.points for mesh in meshes])
    expected = np.linalg.norm(feet - points, axis=2).round(7).argmin(axis=0)
    assert np.array_equal(nearest_faces(meshes, points), expected)


def test_a_split_hole_has_the_coefficients_and_the_scatter_of_a_whole_one():
    found = []
    for name in ("whole", "layers", "sectors"):
        drawing, faces = drawn(name)
        skin = PartSkin(with_general_tolerances(drawing.part(), "m"))
        made = skin.coefficients(np.random.default_rng(0).standard_normal((4000, skin.dimension)))
        spot = np.array([AWKWARD.multVec(V(4 * np.cos(0.2), 4 * np.sin(0.2), 5.5))])
        face = faces[nearest_faces([drawing.mesh.faces[f] for f in faces], spot)[0]]
        found.append(
            (len(skin.layout.columns(faces)), (made @ skin.layout.basis(face, spot).T).std())
        )
    assert found[1] == pytest.approx(found[0], rel=0.06)
    assert found[2] == pytest.approx(found[0], rel=0.06)


@pytest.mark.parametrize("placement", [None, AWKWARD])
def test_the_halves_of_a_drill_point_are_one_cone(placement):
    halves = [turned(Kernel.makeCone(4, 0, 2.4, V(), V(0, 0, 1), 180), a) for a in (0, 180)]
    part = with_general_tolerances(Drawing(block(*halves), placement=placement).part(), "m")
    (angle,) = [size for size in part.sizes if "angle" in size.label]
    assert len(angle.faces) == 2


def test_the_walls_of_a_comb_pair_into_its_slots():
    slots = [Kernel.makeBox(1, 6, 12, V(-13 + 3 * k, -12, 0)) for k in range(9)]
    drawing = Drawing(block(*slots), placement=AWKWARD)
    walls = drawing.faces(*((-13 + 3 * k + side, -9, 6) for k in range(9) for side in (0, 1)))
    widths = located_features(drawing.mesh, walls)
    assert {frozenset(each.faces) for each in widths} == {
        frozenset(walls[at : at + 2]) for at in range(0, 18, 2)
    }


def test_a_hole_far_from_the_middle_of_a_sheet_does_not_slide_or_spin():
    sheet = Kernel.makeBox(600, 30, 3).cut(Kernel.makeCylinder(5, 3, V(580, 15, 0)))
    drawing = Drawing(sheet, size=15, placement=AWKWARD)
    skin = PartSkin(with_general_tolerances(drawing.part(), "m"))
    made = skin.coefficients(np.random.default_rng(0).standard_normal((500, skin.dimension)))
    hole = drawing.face((585, 15, 1))
    motion = made @ skin.layout.motion(hole).T
    axis, face = np.array(AWKWARD.Rotation.multVec(V(0, 0, 1))), drawing.mesh.faces[hole]
    assert np.abs([motion[:, :3] @ axis, motion[:, 3:] @ axis]).max() < 1e-6
    arms = face.points - face.centre
    moved = motion[:, None, :3] + np.cross(motion[:, None, 3:], arms)
    rigid = skin.layout.torsor_columns(hole)
    expected = made[:, rigid] @ skin.layout.at_vertices(hole)[:, rigid].T
    assert np.sum(moved * face.normals, axis=2) == pytest.approx(expected, abs=1e-9)
    assert expected.std() > 0.01
