"""Meshes of FreeCAD's solids, against closed forms, the kernel and trimesh."""

import math
import os
import subprocess
import sys
from collections import Counter

import FreeCAD
import numpy as np
import Part
import pytest

from freecad_tol.errors import TolError
from freecad_tol.host.shapes import tessellation
from freecad_tol.host.shapes.tessellation import clear_cache, face_surface, mesh_solid
from tests.support import shapes
from tests.support.shapes import AWKWARD_SOLIDS, V, assert_sound, box, cone, cylinder, sphere, torus

AWKWARD = FreeCAD.Placement(V(311, -72, 45), FreeCAD.Rotation(V(1, 2, -3), 37))


def moved(shape):
    shape = shape.copy()
    shape.Placement = AWKWARD
    return shape


def kinds(mesh):
    return Counter(face.surface.kind for face in mesh.faces)


@pytest.mark.parametrize("size", [None, 1000])
@pytest.mark.parametrize("name", AWKWARD_SOLIDS)
def test_awkward_solids_mesh_soundly(name, size):
    build, volume = AWKWARD_SOLIDS[name]
    solid = build()
    assert_sound(mesh_solid(solid, size), solid, volume)


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 60))]
)
def test_random_booleans_mesh_soundly(seed):
    solid = shapes.random_boolean(seed)
    assert_sound(mesh_solid(solid, [None, 1.7, 100][seed % 3]), solid)


@pytest.mark.parametrize("name", ["mirrored blend", "rounded block", "barrel", "vase"])
def test_vertices_and_normals_are_the_kernels(name):
    solid = moved(AWKWARD_SOLIDS[name][0]())
    for face, true in zip(mesh_solid(solid, 3).faces, solid.Faces, strict=True):
        inner = np.setdiff1d(np.arange(len(face.points)), face.boundary)
        for row in inner[3 :: max(len(inner) // 5, 1)]:
            point = V(*face.points[row])
            assert true.distToShape(Part.Vertex(point))[0] < 1e-6
            normal = true.normalAt(*true.Surface.parameter(point))
            assert face.normals[row] == pytest.approx(tuple(normal), abs=1e-5)


def test_a_square_is_an_even_grid_at_any_placement():
    for face in mesh_solid(moved(box(50, 50, 50)), 2).faces:
        assert len(face.points) == 26 * 26
        a, b, c = face.points[face.triangles].transpose(1, 0, 2)
        assert np.linalg.norm(np.cross(b - a, c - a), axis=1) == pytest.approx(4)


def test_a_coarse_thin_washer_can_still_carry_form():
    mesh = mesh_solid(cylinder(10, 0.4).cut(cylinder(9.7, 0.4)), 50)
    for face in mesh.faces:
        x, y, z = face.points.T
        across = z if face.surface.kind == "cylinder" else np.hypot(x, y)
        assert np.unique(across.round(6), return_counts=True)[1].tolist() == [48] * 5


def test_the_default_size_ignores_orientation():
    solid = box(80, 20, 5).cut(cylinder(4, 5, V(20, 10, 0)))
    plain, turned = mesh_solid(solid), mesh_solid(moved(solid))
    assert plain.size == turned.size
    assert 2000 < len(plain.vertices) == len(turned.vertices) < 6000
    back = [tuple(AWKWARD.inverse().multVec(V(*point))) for point in turned.vertices]
    assert np.allclose(back, plain.vertices, atol=1e-8)


def test_areas_and_centres_of_spline_faces_match_closed_forms():
    side, base = mesh_solid(cone(5, 0, 9).toNurbs(), 2).faces
    assert side.area == pytest.approx(5 * math.pi * math.hypot(5, 9), rel=1e-4)
    assert side.centre == pytest.approx([0, 0, 3], abs=1e-3)
    assert base.area == pytest.approx(25 * math.pi, rel=1e-5)
    assert base.centre == pytest.approx([0, 0, 0], abs=1e-5)


@pytest.mark.parametrize("stored", [lambda shape: shape, Part.Shape.toNurbs])
@pytest.mark.parametrize("convex", [True, False])
@pytest.mark.parametrize(
    ("tool", "kind", "expected"),
    [
        (cylinder(3, 8), "cylinder", {"radius": 3}),
        (cone(4, 1, 6), "cone", {"half_angle": math.atan(0.5)}),
        (sphere(4), "sphere", {"radius": 4}),
        (torus(6, 2), "torus", {"major_radius": 6, "minor_radius": 2}),
    ],
)
def test_surfaces_are_recognised_however_stored(tool, kind, expected, convex, stored):
    solid = moved(stored(tool if convex else box(40, 40, 40, V(-20, -20, -20)).cut(tool)))
    (surface,) = [s for s in map(face_surface, solid.Faces) if s.kind != "plane"]
    assert (surface.kind, surface.convex) == (kind, convex)
    assert {key: getattr(surface, key) for key in expected} == pytest.approx(expected, abs=1e-7)
    if kind != "sphere":
        axis = AWKWARD.Rotation.multVec(V(0, 0, 1))
        assert abs(surface.axis @ tuple(axis)) == pytest.approx(1, abs=1e-12)


def test_extrusions_and_revolutions_of_splines_are_recognised():
    ring = shapes.circle(4).toNurbs().Wires[0]
    slope = shapes.spline([(2, 0, 0), (3, 0, 2), (5, 0, 6)])
    assert face_surface(ring.extrude(V(0, 0, 5)).Faces[0]).radius == pytest.approx(4)
    assert face_surface(slope.extrude(V(0, 5, 0)).Faces[0]).kind == "plane"
    turned = face_surface(slope.revolve(V(), V(0, 0, 1), 100).Faces[0])
    assert turned.origin == pytest.approx([0, 0, -4])
    assert face_surface(ring.extrude(V(0.1, 0, 5)).Faces[0]).kind == "freeform"


def dented(depth):
    """A cylinder's B-spline face with one pole of many pushed in."""
    surface = cylinder(5, 20).toNurbs().Faces[0].Surface
    v0, v1 = surface.bounds()[2:]
    for share in np.arange(1, 40) / 40:
        surface.insertVKnot(v0 + share * (v1 - v0), 1, 0)
    pole = surface.getPole(3, 12)
    surface.setPole(3, 12, pole - V(pole.x, pole.y, 0) * (depth / 5))
    return surface.toShape()


def test_a_small_dent_makes_a_face_freeform():
    assert face_surface(dented(0)).kind == "cylinder"
    assert face_surface(dented(0.001)).kind == "freeform"


def test_equal_solids_share_a_mesh_and_edited_ones_do_not():
    mesh = mesh_solid(cylinder(5, 10), 2)
    assert mesh_solid(cylinder(5, 10), 2) is mesh
    assert mesh_solid(cylinder(5, 10), 3) is not mesh
    assert mesh_solid(cylinder(5 + 1e-6, 10), 2) is not mesh
    assert mesh_solid(moved(cylinder(5, 10)), 2) is not mesh

    def capped(face):
        caps = [Part.Face(Part.Wire(edge)) for edge in face.Edges if edge.isClosed()]
        shell = Part.Shell([face, *caps])
        shell.sewShape()
        return Part.Solid(shell)

    assert mesh_solid(capped(dented(0.001)), 4) is not mesh_solid(capped(dented(0.002)), 4)


def test_the_cache_drops_the_least_recently_used(monkeypatch):
    monkeypatch.setattr(tessellation, "_CACHED_MESHES", 2)
    first, second = mesh_solid(box(1, 1, 1), 9), mesh_solid(box(2, 1, 1), 9)
    assert mesh_solid(box(1, 1, 1), 9) is first
    mesh_solid(box(3, 1, 1), 9)
    assert mesh_solid(box(1, 1, 1), 9) is first
    assert mesh_solid(box(2, 1, 1), 9) is not second


REOPEN = """
import sys, FreeCAD, numpy
from freecad_tol.host.shapes.tessellation import mesh_solid
for part in FreeCAD.openDocument(sys.argv[1]).Objects:
    mesh = mesh_solid(part.Shape, 2)
    numpy.savez(sys.argv[1] + part.Name, vertices=mesh.vertices, triangles=mesh.triangles)
"""


def test_a_saved_solid_gives_the_same_mesh_here_and_in_another_process(doc, tmp_path):
    meshes, path = {}, str(tmp_path / "parts.FCStd")
    for name in ("rounded block", "mirrored blend", "thin wall", "spline cone", "thread"):
        part = doc.addObject("Part::Feature", "Part")
        part.Shape = moved(AWKWARD_SOLIDS[name][0]())
        meshes[part.Name] = mesh_solid(part.Shape, 2)
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    for part in FreeCAD.openDocument(path).Objects:
        assert mesh_solid(part.Shape, 2) is meshes[part.Name]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    subprocess.run([sys.executable, "-c", REOPEN, path], env=environment, check=True, timeout=300)
    for name, mesh in meshes.items():
        with np.load(f"{path}{name}.npz") as other:
            assert np.array_equal(other["triangles"], mesh.triangles)
            assert np.allclose(other["vertices"], mesh.vertices, rtol=0, atol=1e-8)


@pytest.mark.parametrize(
    ("build", "size", "message"),
    [
        (Part.Shape, 1, "has no shape"),
        (lambda: Part.makePlane(5, 5), 1, "not a solid"),
        (lambda: box(5, 5, 5).Shells[0], 1, "not a solid"),
        (lambda: Part.Compound([box(1, 1, 1), sphere(1, V(5, 0, 0))]), 1, "more than one solid"),
        (lambda: box(50, 50, 50), 1e-3, "1,000,000 vertices.*2.2 mm"),
        (lambda: box(50, 50, 50), 1e-300, "1,000,000 vertices"),
        (lambda: cylinder(0.001, 1000), 0.01, "1,000,000 vertices"),
        *[(lambda: box(5, 5, 5), bad, "positive") for bad in (0, -1, math.nan, math.inf, "2")],
    ],
)
def test_bad_input_is_refused_by_name(build, size, message):
    with pytest.raises(TolError, match=f"^Bracket.*{message}"):
        mesh_solid(build(), size, "Bracket")


def test_as1_has_five_distinct_solids_and_seventy_cylinders(reference_data):
    clear_cache()
    meshes = []
    for solid in Part.read(str(reference_data / "assemblies" / "as1-oc-214.stp")).Solids:
        solid.Placement = FreeCAD.Placement()
        meshes.append(mesh_solid(solid))
        assert_sound(meshes[-1], solid)
    assert (len(meshes), len(set(map(id, meshes)))) == (18, 5)
    assert sum(kinds(mesh)["cylinder"] for mesh in meshes) == 70
    assert sum(mesh.volume for mesh in meshes) == pytest.approx(764_520, rel=0.005)


@pytest.mark.parametrize(
    "pattern",
    [
        "step_pmi/nist_ctc_01*.stp",
        "assemblies/Asm4_Example1/*.stp",
        *(
            pytest.param(pattern, marks=pytest.mark.slow)
            for pattern in (
                "step_pmi/*_0[346]_*.stp",
                "step_pmi/*_10_*.stp",
                "assemblies/**/*.FCStd",
            )
        ),
    ],
)
def test_reference_solids_mesh_soundly(reference_data, doc, pattern):
    solids = []
    for path in sorted(reference_data.glob(pattern)):
        if path.suffix == ".stp":
            solids += Part.read(str(path)).Solids
        else:
            parts = FreeCAD.openDocument(str(path)).findObjects("Part::Feature")
            solids += [solid for part in parts for solid in part.Shape.Solids]
    assert solids
    for solid in solids:
        assert_sound(mesh_solid(solid), solid)
