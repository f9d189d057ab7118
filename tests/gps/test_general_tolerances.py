"""ISO 2768: its tables, and the annotations that it adds to a part."""

import numpy as np
import pytest

from freecad_tol.errors import TolError
from freecad_tol.gps.annotations import Part
from freecad_tol.gps.standards.general import tables
from freecad_tol.gps.standards.general.scheme import General, parse_general, with_general_tolerances
from freecad_tol.skin.deviations import Detail
from freecad_tol.skin.generator import Generator
from freecad_tol.skin.part_skin import affecting, part_skin
from tests.support.axes import axis_shifts
from tests.support.solids import (
    AWKWARD,
    BACK,
    BORE,
    BOTTOM,
    FRONT,
    LEFT,
    RIGHT,
    TOP,
    Drawing,
    Kernel,
    V,
    mesh_solid,
    plate,
)


@pytest.fixture(scope="module")
def block():
    return plate(size=8, placement=AWKWARD)


def texts(part, face):
    """The callouts on a face, and the sizes that place it."""
    sizes = [size.text for size in part.sizes if size.faces[-1] == face]
    return sizes + [each.text for each in part.tolerances if face in each.faces]


def size_deviations(part, count=4000):
    """Each face's mean deviation ``(count, faces)``. Before calibration only sizes vary."""
    generator = Generator(part)
    z = np.random.default_rng(1).standard_normal((count, generator.dimension))
    coefficients = generator.coefficients(z, generator.sizes(z, False))
    faces = range(len(part.mesh.faces))
    return coefficients @ np.array([generator.layout.at_vertices(f).mean(0) for f in faces]).T


@pytest.mark.parametrize(
    "text, classes",
    [
        ("ISO 2768-mK", ("m", "K")),
        (" din iso 2768 \u2013 fH ", ("f", "H")),
        ("ISO2768-1 c", ("c", None)),
        ("ISO 2768-L", (None, "L")),
        ("vl", ("v", "L")),
    ],
)
def test_notes_are_read(text, classes):
    assert parse_general(text) == General(*classes) == parse_general(str(General(*classes)))


@pytest.mark.parametrize("text", ["", "ISO 2768", "ISO 2768-x", "ISO 2768-mK-E", "ISO 286-m", None])
def test_other_notes_are_refused(text):
    with pytest.raises(TolError, match="ISO 2768-mK"):
        parse_general(text)


@pytest.mark.parametrize(
    "table, grade, length, value",
    [
        (tables.LINEAR, "m", 30 + 1e-9, 0.2),
        (tables.LINEAR, "m", 30.001, 0.3),
        (tables.LINEAR, "f", 0.5, 0.05),
        (tables.LINEAR, "f", 0.49, None),
        (tables.LINEAR, "f", 2001, None),
        (tables.LINEAR, "v", 3, None),
        (tables.LINEAR, "c", 4001, None),
        (tables.BROKEN_EDGE, "c", 5, 1),
        (tables.ANGULAR, "m", 100, 20),
        (tables.FLATNESS, "K", 100, 0.2),
        (tables.PERPENDICULARITY, "L", 100, 0.6),
        (tables.SYMMETRY, "K", 500, 0.8),
        (tables.RUNOUT, "H", 5000, 0.1),
    ],
)
def test_ranges_include_their_upper_edge(table, grade, length, value):
    assert table.value(grade, length) == value


def test_a_plate_is_dimensioned_from_its_datums(block):
    datums = block.datum("A", BOTTOM), block.datum("B", FRONT), block.datum("C", LEFT)
    part = with_general_tolerances(block.part(*datums, name="Base"), "ISO 2768-mK")
    assert part.datums == datums
    expected = {
        BOTTOM: ["flatness 0.2"],
        TOP: ["±0.2", "flatness 0.2"],
        FRONT: ["perpendicularity 0.4 | A", "flatness 0.2"],
        BACK: ["±0.2", "flatness 0.2"],
        LEFT: ["perpendicularity 0.4 | A | B", "flatness 0.1"],
        RIGHT: ["±0.3", "flatness 0.1"],
        BORE: ["±0.2", "position ⌀0.4 | A | B | C"],
    }
    assert {point: texts(part, block.face(point)) for point in expected} == expected
    labels = [each.label for each in part.variations]
    assert f"Base general size 40 (ISO 2768-m), Face{block.face(RIGHT) + 1}" in labels
    assert len(set(labels)) == len(labels)
    sigma = size_deviations(part).std(axis=0)
    assert sigma[list(block.faces(LEFT, RIGHT, TOP))] == pytest.approx([0, 0.1, 0.2 / 3], rel=0.04)
    assert len(affecting(part, block.faces(TOP)).tolerances) == 1


def test_what_a_face_has_of_its_own_is_left_alone(block):
    own = (
        block.size("±0.01", BOTTOM, TOP),
        block.size("H7", BORE),
        block.tolerance("flatness 0.01", LEFT),
        block.datum("ZA", LEFT),
    )
    part = with_general_tolerances(block.part(*own), "ISO 2768-cL")
    for point in (BOTTOM, TOP, LEFT):
        assert all(
            "general" not in t.label for t in part.tolerances if block.face(point) in t.faces
        )
    assert [size.text for size in part.sizes] == ["±0.01", "H7", "±0.8", "±0.5"]
    deviations = size_deviations(part)
    assert not deviations[:, block.face(LEFT)].any()
    height = deviations[:, list(block.faces(BOTTOM, TOP))].sum(axis=1)
    assert height.std() == pytest.approx(0.01 / 3, rel=0.04)


@pytest.mark.parametrize(
    "place, own, added",
    [
        (BORE, "H7", ["position ⌀0.4 | A | B | C"]),
        (BORE, "position ⌀0.1 | A | B | C", ["±0.2"]),
        (BORE, "cylindricity 0.01", ["±0.2", "position ⌀0.4 | A | B | C"]),
        (BORE, "position ⌀0.1 | A", ["±0.2", "position ⌀0.4 | A | B | C"]),
        (BORE, "perpendicularity ⌀0.7 | A", ["±0.2", "position ⌀0.7 | A | B | C"]),
        (BORE, "profile 0.1", ["position ⌀0.4 | A | B | C"]),
        (BORE, "profile 0.1 | A | B | C", []),
        (TOP, "flatness 0.01", ["±0.2"]),
        (TOP, "parallelism 0.05 | A", ["±0.2"]),
        (TOP, "profile 0.05", ["±0.2"]),
        (TOP, "profile 0.05 | A", []),
        (RIGHT, "profile 0.05 | A", ["±0.3"]),
        (FRONT, "flatness 0.01", ["perpendicularity 0.4 | A"]),
    ],
)
def test_a_feature_keeps_what_its_own_annotation_leaves_unsaid(block, place, own, added):
    datums = block.datum("A", BOTTOM), block.datum("B", FRONT), block.datum("C", LEFT)
    written = block.size(own, place) if own == "H7" else block.tolerance(own, place)
    part = with_general_tolerances(block.part(*datums, written), "mK")
    assert [text for text in texts(part, block.face(place)) if text != own] == added
    assert not Generator(part).overruled


def test_a_slot_with_only_a_width_keeps_its_place_from_the_baseline():
    drawing = Drawing(Kernel.makeBox(80, 30, 30).cut(Kernel.makeBox(4, 30, 8, V(40, 0, 22))), 15)
    walls = (40, 5, 25), (44, 5, 25)
    own = drawing.datum("A", (0, 5, 5)), drawing.size("±0.01", *walls)
    near, far = size_deviations(with_general_tolerances(drawing.part(*own), "m")).T[
        list(drawing.faces(*walls))
    ]
    assert [near.std(), (near + far).std()] == pytest.approx([0.3 / 3, 0.01 / 3], rel=0.04)


def test_a_sized_hole_keeps_its_place_and_gets_no_form():
    drawing = plate([(10, 15), (30, 15)], 3, size=8)
    holes = (13, 15, 5), (33, 15, 5)
    spreads = []
    for own in ([], [drawing.size("H7", *holes)]):
        part = with_general_tolerances(drawing.part(*own), "m")
        first, second = axis_shifts(part, drawing.faces(*holes))
        spreads.append((second - first).std(axis=0)[0])
    assert spreads[1] == pytest.approx(spreads[0], rel=0.08)
    assert 0.7 < spreads[1] / (2**0.5 * 0.2 / 3) < 1  # A round zone is tighter than its square.
    assert part_skin(part).layout.detail(drawing.face(holes[0])) == Detail.RIGID


@pytest.mark.parametrize("half", [0.03, 0.9])
def test_a_distance_to_an_axis_leaves_the_other_direction_general(half):
    drawing = plate(size=8)
    own = drawing.datum("A", BOTTOM), drawing.datum("B", FRONT), drawing.datum("C", LEFT)
    part = drawing.part(*own, drawing.size(f"20 ±{half}", LEFT, BORE))
    (shifts,) = axis_shifts(with_general_tolerances(part, "m"), drawing.faces(BORE))
    assert shifts[:, 0].std() == pytest.approx(half / 3, rel=0.05)
    assert 0.75 * 0.2 / 3 < shifts[:, 1].std() < 0.2 / 3  # Its tilt takes some of the zone.


def test_no_size_closes_a_loop_with_a_location(block):
    own = block.datum("A", BOTTOM), block.tolerance("position 2 | A", TOP)
    part = with_general_tolerances(block.part(*own), "ISO 2768-f")
    assert not any(block.face(TOP) in size.faces for size in part.sizes)
    assert not Generator(part).overruled


def test_each_class_brings_only_its_own_part_of_the_standard(block):
    assert not with_general_tolerances(block.part(), "K").sizes
    callouts = with_general_tolerances(block.part(), "m").tolerances
    assert [each.text.split()[0] for each in callouts] == ["position"]


def test_a_thin_wall_and_a_slot_are_widths():
    solid = Kernel.makeBox(200, 30, 30).cut(Kernel.makeBox(157, 30, 20, V(41, 0, 10)))
    drawing = Drawing(solid.cut(Kernel.makeBox(4, 30, 8, V(18, 0, 22))), 15, AWKWARD)
    part = with_general_tolerances(drawing.part(drawing.datum("A", (0, 5, 5))), "m")
    deviations = size_deviations(part)
    for walls in (
        [(198, 5, 20), (200, 5, 20)],
        [(18, 5, 25), (22, 5, 25)],
        [(0, 5, 5), (200, 5, 5)],
    ):
        half = tables.LINEAR.value("m", walls[1][0] - walls[0][0])
        total = deviations[:, list(drawing.faces(*walls))].sum(axis=1)
        assert total.std() == pytest.approx(half / 3, rel=0.04)


def test_a_turned_part_runs_out_to_its_longest_cylinder():
    solid = Kernel.makeCylinder(20, 8).fuse(Kernel.makeCylinder(6, 60, V(0, 0, 8)))
    solid = solid.fuse(Kernel.makeCone(6, 2, 12, V(0, 0, 68)))
    drawing = Drawing(solid.cut(Kernel.makeCylinder(2, 8, V(14, 0, 0))), 8, AWKWARD)
    part = with_general_tolerances(drawing.part(), "fH")
    letters = {datum.faces: datum.letter for datum in part.datums}
    stem, end = (letters[drawing.faces(point)] for point in [(6, 0, 30), (1, 1, 0)])
    expected = {
        (6, 0, 30): ["±0.1"],
        (20, 0, 4): ["±0.15", f"circular runout 0.1 | {stem}"],
        (4, 0, 74): ["±0°30'", f"circular runout 0.1 | {stem}"],
        (16, 0, 4): ["±0.05", f"position ⌀0.2 | {end} | {stem}"],
    }
    assert {point: texts(part, drawing.face(point)) for point in expected} == expected
    Generator(part)


def test_a_fillet_stays_perfect_and_an_inclined_plane_has_an_angle():
    outline = [V(0, 0, 0), V(60, 0, 0), V(60, 0, 10), V(30, 0, 30), V(0, 0, 30), V(0, 0, 0)]
    solid = Kernel.Face(Kernel.makePolygon(outline)).extrude(V(0, 80, 0))
    edges = [e for e in solid.Edges if e.CenterOfMass.isEqual(V(0, 40, 30), 1e-6)]
    drawing = Drawing(solid.makeFillet(5, edges), 15, AWKWARD)
    part = with_general_tolerances(drawing.part(), "vK")
    assert texts(part, drawing.face((2, 9, 29))) == []
    assert texts(part, drawing.face((45, 9, 20))) == ["±2°", "flatness 0.2"]
    Generator(part)


@pytest.mark.parametrize(
    "name",
    [
        "assemblies/as1-oc-214.stp",
        pytest.param("step_pmi/nist_ctc_01_asme1_ap242-e1.stp", marks=pytest.mark.slow),
    ],
)
def test_real_parts_make_generators(reference_data, name):
    solids = {round(s.Volume): s for s in Kernel.read(str(reference_data / name)).Solids}
    for solid in solids.values():
        part = with_general_tolerances(Part("Part", mesh_solid(solid)), "ISO 2768-mK")
        labels = [each.label for each in (*part.datums, *part.variations)]
        assert len(set(labels)) == len(labels)
        planes = {i for i, face in enumerate(part.mesh.faces) if face.surface.kind == "plane"}
        assert planes <= {face for each in part.variations for face in each.faces}
        assert not Generator(part).overruled
