"""Solids that touch themselves, have loose edges or are damaged, against closed forms."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
import trimesh

import freecad_tol as tol
from freecad_tol.errors import TolError
from freecad_tol.geometry.meshing import mesh_brep
from freecad_tol.host.shapes import tessellation
from freecad_tol.host.shapes.instances import placed_solids
from freecad_tol.host.shapes.kernel import describe
from freecad_tol.host.shapes.tessellation import mesh_solid
from freecad_tol.skin.stitching import closed_skin
from tests.support import flawed_shapes as flawed
from tests.support.shapes import V, assert_sound, box, cylinder
from tests.support.solids import AWKWARD

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cases(table, slow=()):
    return [pytest.param(n, marks=[pytest.mark.slow] if n in slow else []) for n in table]


@pytest.mark.parametrize("placed", [False, True])
@pytest.mark.parametrize("name", flawed.TOUCHING)
def test_a_solid_that_touches_itself_meshes_soundly(name, placed):
    build, volume = flawed.TOUCHING[name]
    solid = build().Solids[0]
    if placed:
        solid.Placement = AWKWARD
    mesh = mesh_solid(solid, 3 if placed else None)
    assert not mesh.defect
    assert_sound(mesh, solid, volume)


def test_a_hole_that_touches_a_wall_stays_a_whole_hole():
    mesh = mesh_solid(flawed.TOUCHING["hole at a wall"][0]())
    bore = [f.vertex_ids[f.triangles] for f in mesh.faces if f.surface.kind == "cylinder"]
    tube = trimesh.Trimesh(mesh.vertices, np.vstack(bore), process=False)
    rims = tube.edges[trimesh.grouping.group_rows(tube.edges_sorted, require_count=1)]
    assert np.ptp(mesh.vertices[rims][..., 2], axis=1).max() < 1e-9


@pytest.mark.parametrize("name", cases(flawed.LOOSE, slow=["thin washer", "shallow pocket"]))
def test_edges_that_are_looser_than_a_facet_is_wide_do_not_fold_it(name):
    build, volume = flawed.LOOSE[name]
    solid = build()
    mesh = mesh_solid(solid)
    assert not mesh.defect
    assert_sound(mesh, solid, volume)


@pytest.mark.parametrize("name", cases(flawed.WAVY, slow=["fine gear", "coil"]))
def test_a_wavy_solid_has_its_true_volume_whatever_the_kernel_says(name):
    solid, volume = flawed.WAVY[name]()
    mesh = mesh_solid(solid)
    assert not mesh.defect
    assert_sound(mesh, solid, volume)


def assert_faces_are_the_kernels(mesh, solid):
    assert len(mesh.faces) == len(solid.Faces)
    for index, (face, true) in enumerate(zip(mesh.faces, solid.Faces, strict=True)):
        own = mesh.triangles[mesh.triangle_face == index]
        assert np.array_equal(face.vertex_ids[face.triangles], own)
        assert mesh.vertices[face.vertex_ids] == pytest.approx(face.points, abs=1e-6)
        peer = trimesh.Trimesh(face.points, face.triangles, process=False)
        assert [peer.area, face.area] == pytest.approx([true.Area] * 2, rel=0.01)
        assert face.centre == pytest.approx(tuple(true.CenterOfMass), abs=0.05)
        assert ((peer.face_normals * face.normals[face.triangles[:, 0]]).sum(axis=1) > 0.9).all()
        point = V(*face.points[len(face.points) // 2])
        assert true.distToShape(Part.Vertex(point))[0] < 0.05
        normal = true.normalAt(*true.Surface.parameter(point))
        assert face.normals[len(face.points) // 2] == pytest.approx(tuple(normal), abs=0.1)


def test_an_open_solid_keeps_its_faces():
    solid = flawed.without_a_lid()
    mesh = mesh_solid(solid, 2)
    assert mesh.defect.startswith("the solid is not closed at Edge") and not mesh.watertight
    assert_faces_are_the_kernels(mesh, solid)


def test_a_solid_that_is_inside_out_is_meshed_the_right_way_round():
    solid = flawed.inside_out()
    mesh = mesh_solid(solid, 2)
    assert mesh.defect == "the solid is inside out"
    assert_sound(mesh, solid, 2000 - 45 * math.pi)
    for face in mesh.faces:
        assert face.surface.project(face.points)[1] == pytest.approx(face.normals)


def test_faces_whose_outlines_cross_are_named_and_the_others_are_whole():
    solid = flawed.crossed()
    mesh = mesh_solid(solid, 3)
    assert mesh.defect.startswith("Face9, Face10 could")
    for face, true in zip(mesh.faces[:8], solid.Faces, strict=False):
        assert face.vertex_areas.sum() == pytest.approx(true.Area)


def fail(*_):
    raise Part.OCCError("cannot evaluate")


@pytest.mark.parametrize(
    "build", [lambda: box(20, 20, 5).cut(cylinder(3, 5, V(9, 9, 0))), lambda: flawed.gear(3)[0]]
)
def test_faces_that_cannot_be_charted_take_the_kernels_facets(build, monkeypatch):
    monkeypatch.setattr("freecad_tol.geometry.meshing.mesher.curved_chart", fail)
    solid = build().Solids[0]
    solid.Placement = AWKWARD
    (curved,) = [i for i, f in enumerate(solid.Faces) if not isinstance(f.Surface, Part.Plane)]
    bounds = str(solid.BoundBox)
    mesh = mesh_brep(describe(solid), 2)
    assert mesh.defect == f"Face{curved + 1} could only be meshed roughly"
    assert_faces_are_the_kernels(mesh, solid)
    assert str(solid.BoundBox) == bounds
    assert any(
        np.isin(face.vertex_ids, mesh.faces[curved].vertex_ids).any()
        for face in mesh.faces
        if face is not mesh.faces[curved]
    )


def test_a_face_with_no_facets_keeps_its_number_and_a_solid_with_none_is_refused(monkeypatch):
    monkeypatch.setattr("freecad_tol.geometry.meshing.mesher.curved_chart", fail)
    monkeypatch.setattr("freecad_tol.host.shapes.kernel.KernelFace.facets", fail)
    mesh = mesh_brep(describe(cylinder(5, 9)), 2)
    assert mesh.defect == "Face1 could not be meshed"
    assert [face.area for face in mesh.faces] == pytest.approx([0, *[25 * math.pi] * 2], abs=1e-5)
    with pytest.raises(TolError, match=r"^Ball: none of its faces"):
        mesh_brep(describe(Part.makeSphere(5)), 2, "Ball")


def test_any_error_of_the_kernel_names_the_part(monkeypatch):
    monkeypatch.setattr(tessellation, "describe", lambda _: {}[0])
    with pytest.raises(TolError, match=r"^Bracket: FreeCAD cannot evaluate"):
        mesh_solid(box(1, 2, 3.21), 1, "Bracket")


def test_a_defective_mesh_has_no_closed_skin():
    mesh = mesh_solid(flawed.without_a_lid(), 2)
    deviations = [np.zeros(len(face.points)) for face in mesh.faces]
    with pytest.raises(TolError, match=r"^Tray has no closed skin, as the solid is not closed"):
        closed_skin(mesh, deviations, name="Tray")


@pytest.mark.parametrize("build", [flawed.without_a_lid, flawed.inside_out])
def test_a_defective_part_gives_the_spread_of_a_sound_one(doc, build):
    def spread(plate):
        doc = FreeCAD.newDocument()
        doc.addObject("Part::Feature", "Base").Shape = box(40, 40, 10, V(-10, -10, -10))
        doc.addObject("Part::Feature", "Plate").Shape = plate
        doc.recompute()
        result = tol.Study(doc).quick_start(workers=1)
        return max(item.std for item in result.requirements.values())

    sound = spread(flawed.drilled(box(20, 20, 5), (3, 10, 10)))
    assert sound > 0 and spread(build()) == pytest.approx(sound, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["balancer", "colorimeter", "gimbal"])
def test_every_solid_of_a_public_assembly_meshes_watertight(reference_data, doc, folder):
    (path,) = (reference_data / "user_assemblies" / folder).rglob("[Aa]ssembly.FCStd")
    for solid in placed_solids(FreeCAD.openDocument(str(path))):
        mesh = solid.mesh(None)
        # Some of these files understate their edges' tolerance, which assert_sound relies on.
        peer = trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False)
        assert not mesh.defect and peer.is_watertight and peer.is_winding_consistent
        assert peer.volume == pytest.approx(solid.volume, rel=0.005)
