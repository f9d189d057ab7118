"""A seed gives the same parts after round-off has moved the vertices, as saving does."""

import json
from dataclasses import replace

import FreeCAD
import numpy as np
import pytest
from solids import AWKWARD, Drawing, Kernel, V

import freecad_tol as tol
from freecad_tol.analyses.replay import require_as_stored
from freecad_tol.errors import TolError
from freecad_tol.gps.annotations import Form
from freecad_tol.host.display import scene_of
from freecad_tol.host.shapes.tessellation import mesh_solid
from freecad_tol.skin.bases import settling
from freecad_tol.skin.part_skin import PartSkin

BOTTOM, TOP, LEFT, FRONT = (1, 1, 0), (1, 1, 10), (0, 1, 5), (1, 0, 5)
BORE, BOSS, END = (19, 15, 5), (23, 15, 15), (21, 15, 20)
SLOW = pytest.mark.slow


def flange():
    solid = Kernel.makeBox(30, 30, 10).fuse(Kernel.makeCylinder(8, 10, V(15, 15, 10)))
    return solid.cut(Kernel.makeCylinder(4, 20, V(15, 15, 0))).removeSplitter().Solids[0]


def shaken(mesh):
    rng = np.random.default_rng(0)
    moves = 1e-13 * rng.standard_normal(mesh.vertices.shape)
    faces = tuple(replace(f, points=f.points + moves[f.vertex_ids]) for f in mesh.faces)
    return replace(mesh, vertices=mesh.vertices + moves, faces=faces)


def reopened(drawing):
    solid, read = drawing.solid.copy(), Kernel.Shape()
    solid.transformShape(drawing.placement.toMatrix(), True)
    read.importBrepFromString(solid.exportBrepToString())
    return mesh_solid(read.Solids[0], 5.0)


def deviations(part):
    skin = PartSkin(part)
    coefficients = skin.coefficients(np.random.default_rng(1).standard_normal((9, skin.dimension)))
    return np.vstack([skin.layout.at_vertices(f) for f in range(len(part.mesh.faces))]) @ (
        coefficients.T
    )


@pytest.mark.parametrize("placement", [None, pytest.param(AWKWARD, marks=SLOW)])
@pytest.mark.parametrize(
    ("text", "point", "recipe"),
    [
        ("position ⌀0.1 | A | B | C", BORE, None),
        pytest.param("flatness 0.02", BOTTOM, None, marks=SLOW),
        pytest.param("perpendicularity ⌀0.02 | A", BORE, None, marks=SLOW),
        pytest.param("cylindricity 0.01", BOSS, None, marks=SLOW),
        pytest.param("circularity 0.01", BOSS, None, marks=SLOW),
        pytest.param("profile 0.1 | A | B | C", BOSS, None, marks=SLOW),
        pytest.param("profile 0.1 | A", END, None, marks=SLOW),
        pytest.param("circular_runout 0.05 | D", BOSS, None, marks=SLOW),
        pytest.param("total_runout 0.05 | D", END, None, marks=SLOW),
        *(
            pytest.param("flatness 0.02", BOTTOM, recipe, marks=SLOW)
            for recipe in ("laplacian", "vibration", "dct", "noise + field")
        ),
        pytest.param("cylindricity 0.01", BOSS, "vibration", marks=SLOW),
    ],
)
def test_round_off_leaves_the_parts_as_they_are(text, point, recipe, placement):
    drawing = Drawing(flange(), 5.0, placement)
    datums = map(drawing.datum, "ABCD", (BOTTOM, LEFT, FRONT, BORE))
    forms = (Form("form", drawing.faces(point), recipe),) if recipe else ()
    part = drawing.part(*datums, drawing.tolerance(text, point), forms=forms)
    assert_steady(drawing, part)


@pytest.mark.parametrize(
    "recipe", [None, *(pytest.param(each, marks=SLOW) for each in ("laplacian", "vibration"))]
)
def test_round_off_flips_no_mode_of_a_square(recipe):
    drawing = Drawing(Kernel.makeBox(30, 30, 10), 5.0)
    forms = (Form("form", drawing.faces(TOP), recipe),) if recipe else ()
    assert_steady(drawing, drawing.part(drawing.tolerance("flatness 0.02", TOP), forms=forms))


def assert_steady(drawing, part):
    first = deviations(part)
    assert np.abs(first).max() > 1e-3
    for mesh in (shaken(part.mesh), reopened(drawing)):
        assert np.abs(deviations(replace(part, mesh=mesh)) - first).max() < 1e-6 * np.ptp(first)


def test_any_basis_settles_alike_and_keeps_separate_motions_apart():
    rng = np.random.default_rng(2)
    columns, values = np.eye(5) * [2, 2, 2, 1, 1], np.array([2.0, 2, 2, 1, 1])
    mixed = columns.copy()
    for equal in (slice(3), slice(3, 5)):
        mixed[:, equal] = mixed[:, equal] @ np.linalg.qr(rng.normal(size=(5, 5))[equal, equal])[0]
    assert mixed @ settling(mixed, values) == pytest.approx(columns, abs=1e-12)


def test_the_worst_sample_is_shown_after_reopening_and_another_is_refused(doc, feature, tmp_path):
    drawing = Drawing(flange())
    feature("Flange", drawing.solid)
    bottom, bore = (f"Flange.Face{face + 1}" for face in drawing.faces(BOTTOM, BORE))
    boss = f"Flange.Face{drawing.face(BOSS) + 1}"
    study = tol.Study(doc)
    study.datum("A", bottom)
    study.tolerance(bore, "perpendicularity ⌀0.02 | A")
    study.ground("Flange")
    study.angle("tilt", boss, bore, upper=0.1)
    result = study.run(samples=200, seed=1)
    doc.saveCopy(str(tmp_path / "copy.FCStd"))
    again = FreeCAD.openDocument(str(tmp_path / "copy.FCStd"))
    try:
        scene = scene_of(tol.Study(again).show())
        assert scene.values["tilt"] == pytest.approx(result["tilt"].maximum, rel=1e-6)
    finally:
        FreeCAD.closeDocument(again.Name)
    study.store(study.prepare(samples=200, seed=1), replace(result, seed=2))
    with pytest.raises(TolError, match="Run the study again"):
        study.show()
    jammed = replace(result, not_assembled=0.1, worst_sample=result.worst_sample + 1)
    with pytest.raises(TolError, match="Run the study again"):
        require_as_stored(jammed, jammed.worst_sample, scene)


@SLOW
def test_the_gearbox_repeats_its_result_after_reopening(cli, project_root, tmp_path):
    path = tmp_path / "gearbox.FCStd"
    assert cli("macro", project_root / "examples" / "gearbox_shaft.py", path).returncode == 0
    doc = FreeCAD.openDocument(str(path))
    try:
        stored = tol.Study(doc).result
    finally:
        FreeCAD.closeDocument(doc.Name)
    for label, item in json.loads(cli("run", path, "--json").stdout)["requirements"].items():
        assert item["worst_sample"] == stored[label].worst_sample
        assert item["maximum"] == pytest.approx(stored[label].maximum, abs=1e-5 * item["std"])
