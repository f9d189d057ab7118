"""Rubber sections on real CalculiX, against closed forms; and the wiper example's document."""

import math
import re
import runpy
from types import SimpleNamespace

import FreeCAD
import numpy as np
import Part
import pytest
from fem_documents import needs_ccx
from scipy.integrate import solve_bvp
from scipy.interpolate import RBFInterpolator
from scipy.optimize import brentq

import freecad_tol as tol
from freecad_tol.errors import TolError
from freecad_tol.exchange.calculix import running
from freecad_tol.exchange.calculix.section import deck as section_deck
from freecad_tol.exchange.calculix.section import solving
from freecad_tol.exchange.calculix.section.deck import Deck, Loading
from freecad_tol.exchange.calculix.section.outline import fitted_line, peak_strain
from freecad_tol.geometry.arrays import cross2
from freecad_tol.host.fem.cautions import cautions
from freecad_tol.host.fem.items import Profile, Reading
from freecad_tol.host.fem.places import Place
from freecad_tol.host.fem.quantities import measure
from freecad_tol.host.fem.section import Starts, prepare_section, singular_points, solve_section
from freecad_tol.study.criteria import Criterion
from freecad_tol.study.parametric.mesh_check import mesh_notes

RUBBER = {"c10": 0.7, "c01": 0.15}
SHEAR = 1.7
LOADS = {**RUBBER, "force": 0.018, "friction": 0.6}
HOLDER = [1, 21, 23]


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


@pytest.fixture
def sharp_blade():
    """Its edge 15 is the top, and its shoulders land on rubber."""
    half = [(2.4, 0.9), (2.4, 0), (0.71, 0), (0.71, -1), (1.9, -1), (1.9, -1.5), (0.5, -2.7)]
    half.append((0.3, -5.5))
    points = [FreeCAD.Vector(*xy, 0) for xy in [(-x, y) for x, y in half] + half[::-1]]
    ends = list(zip(points, points[1:] + points[:1], strict=True))
    edges = [Part.LineSegment(*pair).toShape() for pair in ends]
    for n, x in ((2, -0.21), (12, 0.21)):
        edges[n] = Part.Arc(ends[n][0], FreeCAD.Vector(x, -0.5, 0), ends[n][1]).toShape()
    return Part.Face(Part.Wire(edges))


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


@pytest.mark.parametrize("size", [None, 0.45, 0.3])
def test_a_curve_leaves_no_corner_of_an_element_flat_or_shut(blade, sharp_blade, size):
    rounded = block().extrude(FreeCAD.Vector(0, 0, 1))
    rounded = rounded.makeFillet(0.3, [e for e in rounded.Edges if e.BoundBox.ZLength > 0.5])
    (pad,) = (face for face in rounded.Faces if face.BoundBox.ZMax < 0.5)
    for face in (blade, sharp_blade, pad):
        mesh = prepare_section(face, [0], size).mesh
        corners, middles = np.split(mesh.points[mesh.quads] @ [1, 1j], 2, axis=1)
        ahead = 4 * middles - 3 * corners - np.roll(corners, -1, axis=1)
        behind = 4 * np.roll(middles, 1, axis=1) - 3 * corners - np.roll(corners, 1, axis=1)
        assert abs(np.angle(behind / ahead, deg=True) - 90).max() < 80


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


def test_only_a_strain_that_reaches_a_notch_or_a_held_end_is_warned_of(doc, blade, sharp_blade):
    found = np.array(sorted(singular_points(sharp_blade, [15])))[:, :2]
    assert found == pytest.approx(np.array([(-2.4, 0.9), (-0.5, -2.7), (0.5, -2.7), (2.4, 0.9)]))
    profile = Profile(Place("Blade", "Face", 0), tuple(HOLDER), {"friction": "0.6"}, None, "blade")

    def is_warned(quantity, *edges):
        where = tuple(Place("Blade", "Edge", n) for n in edges)
        item = SimpleNamespace(label="x", detail=Reading(profile, quantity, where, None, 9))
        return "no true value" in str(cautions(doc, [item]))

    assert is_warned("strain") and is_warned("stress", 2)
    assert not is_warned("strain", 3, 8) and not is_warned("displacement")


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
def test_the_strain_at_a_held_corner_grows_without_end_as_williams_says():
    """In a right angle with one side held and one free, it goes as the distance to the power
    k - 1, where k = cos(k pi / 2) if the volume is kept. The pad is that of the stored formats."""
    face, numbers = block(), {"c10": 0.7, "force": 0.02, "friction": 0.1}
    peaks, squeezes = [], []
    for count in range(3):
        found = solve_section(face, [2], numbers, prepare_section(face, [2], 0.5, count), 200)
        peaks.append(measure(found, "strain", [found.edges[2].ravel()], None))
        squeezes.append(found.displacement[found.edges[0], 1].mean())
    print(peaks, squeezes)
    assert peaks[-1] == measure(found, "strain", [], None)
    power = brentq(lambda k: k - math.cos(k * math.pi / 2), 0, 1) - 1
    assert peaks[2] / peaks[1] == pytest.approx(0.5**power, rel=0.05)
    assert squeezes[2] == pytest.approx(squeezes[1], rel=0.02)


@needs_ccx
def test_a_varied_blade_slides_with_its_shoulder_on_the_holder(doc, blade):
    nominal = prepare_section(blade, HOLDER)
    doc.Sheet.set("gap", "1.05")
    doc.recompute()
    solution = solve_section(doc.Blade.Shape.Faces[0], HOLDER, LOADS, nominal, 200)
    assert solution.drag == pytest.approx(0.6 * 0.018, rel=1e-3)
    heights = (solution.points + solution.displacement)[:, 1]
    assert heights[solution.edges[10]].min() == pytest.approx(solution.level, abs=0.01)
    assert 0 < heights[solution.edges[17]].max() < 0.003


@pytest.mark.slow
@needs_ccx
def test_finer_meshes_move_no_response_of_the_wiper_by_a_fifth_of_its_sigma(
    doc, wiper, blade, monkeypatch, request
):
    def responses(nominal, start, scale=1.0):
        numbers = LOADS | {"c10": 0.7 * scale, "c01": 0.14 * scale}
        found = solve_section(doc.Blade.Shape.Faces[0], HOLDER, numbers, nominal, 200, start)
        shapes.append(found.displacement[:, :2])
        lip, shoulder = ([found.edges[n][0, :1], found.edges[n][-1, 2:]] for n in (9, 18))
        angles = [measure(found, "angle", lip, (1, 0, 0))]
        angles.append(measure(found, "angle", shoulder, (-1, 0, 0)))
        return np.array([*angles, measure(found, "strain", [found.edges[3].ravel()], None)])

    shapes, size = [], wiper["MESH_SIZE"]
    coarse, halved = (prepare_section(blade, HOLDER, size, count) for count in (0, 1))
    other = prepare_section(blade, HOLDER, 0.22)
    start = Starts(blade, HOLDER, LOADS, size).near(LOADS, 200)
    from_rest = responses(coarse, None)
    monkeypatch.setattr(solving, "_INCREMENTS", ())  # Each solve has one attempt.
    drawn = responses(coarse, start)
    assert from_rest == pytest.approx(drawn, rel=2e-4)
    finer = [responses(halved, halved.mesh.inherited(coarse.mesh, start))]
    near = RBFInterpolator(halved.mesh.points, shapes[-1])(other.mesh.points)
    finer.append(responses(other, near))
    variance, swell = (responses(coarse, start, 1.05) - drawn) ** 2, 0
    for name, (std, tie) in wiper["SCATTER"].items():
        doc.Sheet.set(name, str(wiper["CELLS"][name] + std))
        doc.recompute()
        change = responses(coarse, start) - drawn
        variance, swell = variance + (1 - tie**2) * change**2, swell + tie * change
        doc.Sheet.set(name, str(wiper["CELLS"][name]))
    print([len(each.mesh.quads) for each in (coarse, halved, other)])
    print(drawn, shifts := finer - drawn, sigmas := np.sqrt(variance + swell**2))
    is_near = abs(shifts) < sigmas / 5
    assert is_near[0].all() and is_near[1, :2].all()
    reason = "The unrelated mesh moves the hinge's strain by 0.26 of its sigma."
    request.applymarker(pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True))
    assert is_near[1, 2]


@pytest.mark.slow
@needs_ccx
def test_edges_that_meet_unforeseen_are_put_in_contact(sharp_blade, monkeypatch):
    monkeypatch.setattr(solving, "_facing", lambda *_: set())
    numbers = LOADS | {"force": 0.008}
    solution = solve_section(sharp_blade, [15], numbers, prepare_section(sharp_blade, [15]), 60)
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
        solve_section(blade, HOLDER, LOADS, prepare_section(blade, HOLDER), 0.02)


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


def test_a_sketch_keeps_its_construction_points_in_every_sample(doc, blade):
    study = tol.Study(doc)
    study.variable("gap", "Sheet.gap", "normal(mean=1, std=0.02)")
    study.expression("depth", "Blade.Shape.BoundBox.YLength")
    study.expression("sum", "Sheet.gap + 4.95")
    result = study.run(samples=5, workers=1)
    assert result["depth"].mean == pytest.approx(result["sum"].mean, abs=1e-3)


def test_the_wiper_follows_its_spreadsheet(doc, wiper, blade):
    doc.Sheet.set("hinge", "0.46")
    doc.recompute()
    assert len(prepare_section(blade, HOLDER).mesh.quads) < 220
    assert doc.Profile.FullyConstrained
    hinge = doc.Blade.Shape.getElement(wiper["HINGE"].removeprefix("Blade."))
    assert hinge.distToShape(Part.Vertex(0, -0.5, 0))[0] == pytest.approx(0.23)


@needs_ccx
def test_a_tangled_result_is_solved_again(monkeypatch):
    """CalculiX may converge with a corner inside out, which reduced integration does not feel."""
    face, solve, found = block(), solving._solve, []

    def tangled_at_first(deck, *arguments):
        found.append(solve(deck, *arguments))
        if len(found) == 1:
            middle = deck.mesh.quads[0, 4]
            found[0].displacement[middle, :2] += deck.points[deck.mesh.quads[0, 1]]
            found[0].displacement[middle, :2] -= deck.points[middle]
        return found[-1]

    monkeypatch.setattr(solving, "_solve", tangled_at_first)
    solution = solve_section(face, [2], LOADS, prepare_section(face, [2], 0.5), 200)
    assert len(found) == 2 and solution.displacement == pytest.approx(found[1].displacement)
