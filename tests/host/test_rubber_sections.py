"""Rubber sections on real CalculiX, against closed forms; and the wiper example's document."""

import math
import re
import runpy

import FreeCAD
import numpy as np
import Part
import pytest
from fem_documents import needs_ccx
from scipy.integrate import solve_bvp

import freecad_tol as tol
from freecad_tol.errors import TolError
from freecad_tol.exchange.calculix import running, section, section_deck
from freecad_tol.exchange.calculix.section_deck import Deck, Loading
from freecad_tol.exchange.calculix.section_outline import fitted_line, peak_strain
from freecad_tol.geometry.arrays import cross2
from freecad_tol.host.fem.quantities import measure
from freecad_tol.host.fem.section import Starts, prepare_section, solve_section
from freecad_tol.study.criteria import Criterion
from freecad_tol.study.mesh_check import mesh_notes

RUBBER = {"c10": 0.7, "c01": 0.15}
SHEAR = 1.7
LOADS = {**RUBBER, "force": 0.018, "friction": 0.6}


def polygon(*corners):
    return Part.Face(Part.makePolygon([(*xy, 0) for xy in (*corners, corners[0])]))


def block(width=2, height=1):
    """Its edge 2 is the top."""
    return polygon((0, 0), (width, 0), (width, height), (0, height))


def moved(solution, x, y):
    row = np.linalg.norm(solution.points[:, :2] - (x, y), axis=1).argmin()
    assert solution.points[row, :2] == pytest.approx((x, y), abs=1e-7)
    return (solution.points + solution.displacement)[row, :2]


def area(nodes):
    """Of eight-node quadrilaterals: each parabolic side adds 4/3 of the triangle inside it."""
    corners, middles = nodes[:, :4], nodes[:, 4:]
    sides = np.roll(corners, -1, axis=1) - corners
    bulges = cross2(middles - corners, sides).sum()
    return (cross2(corners, sides).sum() + 4 / 3 * bulges) / 2


@pytest.fixture
def wiper(doc, project_root):
    return runpy.run_path(str(project_root / "examples" / "wiper.py"))


@pytest.fixture
def blade(doc, wiper):
    wiper["draw"](doc)
    return doc.Blade.Shape.Faces[0]


@pytest.mark.parametrize("is_flipped", [False, True])
@pytest.mark.parametrize("size", [None, 0.6])
def test_a_mesh_covers_a_face_with_a_hole(is_flipped, size):
    face = block(6, 4).cut(Part.Face(Part.Wire(Part.makeCircle(1, FreeCAD.Vector(2, 2, 0)))))
    face = face.Faces[0]
    if is_flipped:
        face.rotate((0, 0, 0), (0, 1, 0), 180)
    mesh = prepare_section(face, [0], size).mesh
    # Until it is morphed, the mesh lies on 64 chords of the circle.
    chords = 32 * math.sin(math.pi / 32)
    assert area(mesh.points[mesh.quads]) == pytest.approx(24 - chords, rel=1e-4)
    assert len(np.unique(mesh.quads)) == len(mesh.points)
    assert mesh.morphed(mesh.points[: 2 * len(mesh.sides)]) == pytest.approx(mesh.points)


def test_a_mesh_follows_its_outline_or_says_that_it_folds():
    mesh = prepare_section(block(), [2]).mesh
    outline = mesh.points[: 2 * len(mesh.sides)]
    assert area(mesh.morphed(outline * (1.2, 0.9))[mesh.quads]) == pytest.approx(2.16)
    with pytest.raises(TolError, match="folds over"):
        mesh.morphed(outline * (1, -1))


def test_halving_splits_each_element_and_keeps_a_field():
    face = polygon((0, 0), (3, 0), (3, 1), (1, 1), (1, 3), (0, 2))
    coarse, fine = (prepare_section(face, [0], None, count).mesh for count in (0, 1))
    assert len(fine.quads) == 4 * len(coarse.quads)
    assert fine.inherited(coarse, coarse.points) == pytest.approx(fine.points)


def test_an_outline_gives_its_peak_strain_and_a_line_that_ignores_a_crushed_end():
    x = np.linspace(0, 1, 25)
    sides, points = np.arange(0, 24, 2)[:, None] + np.arange(3), np.column_stack([x, 0 * x])
    # The stretch is 1 + 0.2 sech²(5 (x - 0.47)), with its peak between two nodes.
    stretched = np.outer(x + 0.04 * np.tanh(5 * (x - 0.47)), [0.8, 0.6])
    assert peak_strain(points, stretched, sides) == pytest.approx((1.2**2 - 1) / 2, rel=2e-3)
    assert peak_strain(points, 0.8 * points, sides) == pytest.approx((1.25**2 - 1) / 2)
    stretched[-1, 1] -= 0.02  # This turns the chord by 0.85°.
    dx, dy = fitted_line(points, stretched, sides)
    assert np.degrees(np.arctan2(dy, dx)) == pytest.approx(36.87, abs=0.1)
    assert fitted_line(np.column_stack([x, x * x]), stretched, sides) is None


def test_bad_sections_are_refused():
    face = block()
    nominal = prepare_section(face, [2])
    upright = face.copy()
    upright.rotate((0, 0, 0), (1, 0, 0), 30)
    for words, call in [
        ("held at some", lambda: prepare_section(face, [])),
        ("held at some", lambda: prepare_section(face, [0, 1, 2, 3])),
        ("above zero", lambda: prepare_section(face, [2], -1)),
        ("larger mesh size", lambda: prepare_section(face, [2], 1e-6)),
        ("larger mesh size", lambda: prepare_section(face, [2], 1e-3)),
        ("XY plane", lambda: prepare_section(upright, [2])),
        ("lies on the glass", lambda: solve_section(face, [0], LOADS, nominal, 9)),
        ("force is nan", lambda: solve_section(face, [2], LOADS | {"force": np.nan}, nominal, 9)),
        (
            "not those",
            lambda: solve_section(polygon((0, 0), (1, 1), (0, 1)), [1], LOADS, nominal, 9),
        ),
    ]:
        with pytest.raises(TolError, match=words):
            call()


@needs_ccx
def test_a_block_is_squeezed_as_mooney_and_rivlin_say():
    stretch, mesh = 0.8, prepare_section(block(2, 2), [2], 0.7).mesh
    pressure = SHEAR * (stretch**-3 - stretch)
    deck = Deck(mesh, mesh.points, (2,), Loading(**RUBBER, force=2 * pressure, friction=0), ())
    # The top may spread, which makes the strain uniform. Its first node stays held.
    first, *rest = np.unique(mesh.sides[mesh.edges == 2]) + 1
    text = re.sub(rf"(?m)^({'|'.join(map(str, rest))}),1,2$", r"\1,2,2", deck.text(0.2))
    assert f"\n{first},1,2\n" in text
    solution = running.solve(text, 200, "the block")
    assert (moved(solution, 2, 2) - moved(solution, 0, 2))[0] == pytest.approx(
        2 / stretch, rel=5e-3
    )
    top = solution.stress[solution.rows(np.array(rest)), 1]
    assert top.mean() == pytest.approx(-pressure * stretch, rel=0.01)


@needs_ccx
def test_a_strip_bends_as_the_elastica():
    length, thickness, friction = 12, 0.5, 0.8
    rigidity = 4 * SHEAR * thickness**3 / 12
    force, half = 1.5 * rigidity / length**2, thickness / 2
    face = polygon((0, 0), (half, 0.6), (half, length), (-half, length), (-half, 0.6))
    numbers = {**RUBBER, "force": force, "friction": friction}
    solution = solve_section(face, [2], numbers, prepare_section(face, [2], 0.85), 200)

    def slopes(_, y):
        bend = -force / rigidity * (friction * np.cos(y[0]) + np.sin(y[0]))
        return np.array([y[1], bend, np.sin(y[0]), 1 - np.cos(y[0])])

    def ends(root, tip):
        return np.array([root[0], tip[1], root[2], root[3]])

    exact = solve_bvp(slopes, ends, np.linspace(0, length, 30), np.zeros((4, 30)), tol=1e-6).y
    assert exact[0, -1] > 0.8
    miss = np.linalg.norm(moved(solution, 0, 0) - exact[2:, -1]) / np.linalg.norm(exact[2:, -1])
    assert miss < 0.015
    assert solution.drag == pytest.approx(friction * force, rel=1e-3)


@needs_ccx
def test_a_varied_blade_slides_with_its_shoulder_on_the_heel(doc, blade):
    nominal = prepare_section(blade, [15])
    doc.Sheet.set("gap", "1.05")
    doc.recompute()
    solution = solve_section(doc.Blade.Shape.Faces[0], [15], LOADS, nominal, 200)
    assert solution.drag == pytest.approx(0.6 * 0.018, rel=1e-3)
    assert moved(solution, -0.3, -5.55)[1] == pytest.approx(solution.level, abs=0.01)
    assert 0 < moved(solution, 1.9, -1.05)[1] < 0.03


@pytest.mark.slow
@needs_ccx
def test_halving_the_wipers_elements_moves_no_response_by_a_fifth_of_its_sigma(doc, wiper, blade):
    def responses(nominal, start, scale=1.0):
        numbers = LOADS | {"c10": 0.7 * scale, "c01": 0.14 * scale}
        found = solve_section(doc.Blade.Shape.Faces[0], [15], numbers, nominal, 200, start)
        lip, shoulder = ([found.edges[n][0, :1], found.edges[n][-1, 2:]] for n in (6, 11))
        angles = [measure(found, "angle", ends, (1, 0, 0)) for ends in (lip, shoulder)]
        return np.array([*angles, measure(found, "strain", [found.edges[2].ravel()], None)])

    coarse, fine = (prepare_section(blade, [15], None, count) for count in (0, 1))
    start = Starts(blade, [15], LOADS).near(LOADS, 200)
    drawn = responses(coarse, start)
    assert responses(coarse, None) == pytest.approx(drawn, rel=2e-4)
    shifts = responses(fine, fine.mesh.inherited(coarse.mesh, start)) - drawn
    variance, swell = (responses(coarse, start, 1.05) - drawn) ** 2, 0
    for name, (std, tie) in wiper["SCATTER"].items():
        doc.Sheet.set(name, str(wiper["CELLS"][name] + std))
        doc.recompute()
        change = responses(coarse, start) - drawn
        variance, swell = variance + (1 - tie**2) * change**2, swell + tie * change
        doc.Sheet.set(name, str(wiper["CELLS"][name]))
    print(drawn, shifts, sigmas := np.sqrt(variance + swell**2))
    assert np.all(abs(shifts) < sigmas / 5)


@pytest.mark.slow
@needs_ccx
def test_edges_that_meet_unforeseen_are_put_in_contact(blade, monkeypatch):
    monkeypatch.setattr(section, "_facing", lambda *_: set())
    numbers = LOADS | {"force": 0.008}
    solution = solve_section(blade, [15], numbers, prepare_section(blade, [15]), 60)
    assert 0 < moved(solution, 1.9, -1)[1] < 0.03


@pytest.mark.slow
@needs_ccx
def test_a_section_that_sticks_gives_no_result(monkeypatch):
    monkeypatch.setattr(section_deck, "_TRAVEL", 0.01)
    face = block()
    with pytest.raises(TolError, match="does not slide"):
        solve_section(face, [2], LOADS, prepare_section(face, [2], 1), 200)


@needs_ccx
def test_a_solve_that_runs_out_of_time_gives_no_result(blade):
    with pytest.raises(TolError, match=r"time limit of 0\.02 s"):
        solve_section(blade, [15], LOADS, prepare_section(blade, [15]), 0.02)


@needs_ccx
@pytest.mark.slow
def test_a_run_warns_of_a_coarse_mesh(doc, feature, tmp_path, monkeypatch):
    monkeypatch.setattr(FreeCAD, "getUserCachePath", lambda: str(tmp_path))
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    sheet.set("A1", "0.7")
    feature("Strip", polygon((0, 0), (0.25, 0.6), (0.25, 6), (-0.25, 6), (-0.25, 0.6)))
    study = tol.Study(doc)
    study.variable("rubber", "Sheet.A1", "lognormal(mean=0.7, std=0.0001)")
    study.section("lip", "Strip.Face1", "Strip.Edge3", "Sheet.A1", force=0.001, friction=0.8)
    study.response("tip", "lip", "displacement", "Strip.Vertex1")
    notes = study.run(samples=3, workers=1).notes
    assert "only steady sliding" in str(notes) and "stability" not in str(notes)
    (note,) = (n for n in notes if "half the mesh size" in n)
    assert note.startswith("tip: ") and "Do not rely" in note


def test_a_mesh_error_well_inside_the_scatter_is_only_stated():
    tip, plain = Criterion("tip", "expression", "mm", None, 2, 1), np.array([[0.9] * 2, [1.1] * 2])
    assert mesh_notes([tip], [0.01], plain) == ["tip: half the mesh size moves it by +0.01 mm."]
    assert "Do not rely" in mesh_notes([tip], [-0.03], plain)[0]
    assert "unchecked" in mesh_notes([tip], "It diverges.", plain)[0]


@needs_ccx
def test_the_wiper_example_is_ready_to_run(wiper):
    notes = wiper["build"]().check()
    assert sum("synthetic_blades.csv" in note for note in notes) == 4


def test_the_wiper_follows_its_spreadsheet(doc, wiper, blade):
    doc.Sheet.set("hinge", "0.46")
    doc.recompute()
    assert len(prepare_section(blade, [15]).mesh.quads) < 150
    assert doc.Profile.FullyConstrained
    hinge = doc.Blade.Shape.getElement(wiper["HINGE"].removeprefix("Blade."))
    assert hinge.distToShape(Part.Vertex(0, -0.5, 0))[0] == pytest.approx(0.23)


@pytest.mark.slow
@needs_ccx
def test_a_tangled_result_is_solved_again(blade):
    """With these loads, CalculiX 2.20 first converges with the shoulder's corner inside out."""
    nominal = prepare_section(blade, [15])
    numbers = {"c10": 0.7, "c01": 0.14, "force": 0.019221079, "friction": 0.719877507}
    tangled = solve_section(blade, [15], numbers, nominal, 200)
    beside = solve_section(blade, [15], numbers | {"force": 0.0192, "friction": 0.72}, nominal, 200)
    assert tangled.displacement == pytest.approx(beside.displacement, abs=0.005)
