"""The virtual instruments, on specimens with known deviations at an awkward placement."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial.transform import Rotation

from freecad_tol.errors import TolError
from freecad_tol.geometry.arrays import move_points
from freecad_tol.metrology.instruments import measure
from freecad_tol.metrology.specimen import Specimen
from tests.support.solids import AWKWARD, BORE, BOTTOM, LEFT, TOP, Drawing, Kernel, V, plate

PLACED = np.eye(4)
PLACED[:3] = np.c_[Rotation.from_rotvec([0.4, -1.9, 0.7]).as_matrix(), [-900, 250, 70]]
FLOOR, WALL, FAR_WALL = (35, 15, 4), (32, 15, 7), (38, 15, 7)
JOURNAL, COLLAR, SHOULDER, BALL = (10, 0, 10), (15, 0, 35), (13, 0, 30), (8, 0, 46)


class Bench:
    """A specimen whose faces, named by a point, rise by functions of the unmoved x, y and z."""

    def __init__(self, drawing, rises=None):
        self.drawing = drawing
        rises = {drawing.face(point): rise for point, rise in (rises or {}).items()}
        points = {}
        for index, face in enumerate(drawing.mesh.faces):
            rise = rises[index](*drawing.local(face.points).T) if index in rises else 0
            moved = face.points + np.reshape(rise, (-1, 1)) * face.normals
            points[index] = move_points(PLACED, moved)
        self.specimen = Specimen(drawing.part(), points, True, PLACED)

    def placed(self, point):
        return move_points(PLACED, np.array(AWKWARD.multVec(V(*point))))

    def read(self, kind, *points, **options):
        spots = [(self.drawing.face(point), self.placed(point)) for point in points]
        return measure(self.specimen, kind, spots, **options)


@pytest.fixture(scope="module")
def block():
    return Drawing(plate(size=20).solid.cut(Kernel.makeBox(6, 30, 6, V(32, 0, 4))), 2, AWKWARD)


@pytest.fixture(scope="module")
def shaft():
    solid = Kernel.makeCylinder(10, 30).fuse(Kernel.makeCylinder(15, 10, V(0, 0, 30)))
    return Drawing(solid.fuse(Kernel.makeSphere(8, V(0, 0, 46))), 2, AWKWARD)


def test_sizes_are_shown_to_the_resolution(block):
    bench = Bench(block, {TOP: lambda x, y, z: 0.0237})
    calliper, micrometer = bench.read("outer", (8, 8, 10), BOTTOM), bench.read("micrometer", TOP)
    assert (calliper.value, micrometer.value) == (10.02, 10.024)
    assert calliper.exact == pytest.approx(10.0237, abs=1e-8)
    assert bench.read("outer", TOP, resolution=0.05).value == 10.0
    assert calliper.origin == pytest.approx(bench.placed((8, 8, 10.0237)), abs=1e-7)
    far = calliper.origin + calliper.exact * calliper.direction
    assert far == pytest.approx(bench.placed((8, 8, 0)), abs=1e-7)
    heights = (calliper.contacts - calliper.origin) @ calliper.direction
    assert set(np.round(heights, 6)) == {0, 10.0237}


@pytest.mark.parametrize("x", [5, 10, 27])
def test_a_wedge_is_read_at_the_thick_end_of_the_jaw(block, x):
    bench = Bench(block, {TOP: lambda x, y, z: 0.002 * x})
    for kind, options, half in [
        ("micrometer", {}, 3.25),
        ("outer", {}, 1.5),
        ("outer", {"turn": 90, "length": 8}, 4),
    ]:
        exact = bench.read(kind, (x, 4, 10), **options).exact
        assert exact == pytest.approx(10 + 0.002 * (x + half), abs=1e-4)


def test_jaws_rock_to_lie_on_tilted_faces(block):
    bench = Bench(block, {TOP: lambda x, y, z: 0.01 * y, BOTTOM: lambda x, y, z: -0.01 * y})
    assert bench.read("outer", (8, 9, 10)).exact == pytest.approx(10 / np.hypot(1, 0.01), abs=1e-8)


def test_wide_jaws_agree_with_a_linear_program(block):
    rng = np.random.default_rng(3)
    bench = Bench(block, {LEFT: lambda x, y, z: rng.normal(0, 0.002, len(x))})
    near = block.local(move_points(np.linalg.inv(PLACED), bench.specimen.points[block.face(LEFT)]))
    far = near * [0, 1, 1] + [40, 0, 0]
    rows = [[y, z, 1, 0] for _, y, z in near] + [[-y, -z, 0, -1] for _, y, z in far]
    best = linprog([0, 0, -1, 1], rows, np.r_[near[:, 0], -far[:, 0]], bounds=(None, None))
    reading = bench.read("outer", (0, 15, 5), (40, 15, 5), length=70, width=70)
    assert reading.exact == pytest.approx(best.fun, abs=1e-5)


def test_inner_jaws_stop_at_the_narrow_end_of_a_slot(block):
    bench = Bench(block, {WALL: lambda x, y, z: 0.001 * y})
    assert bench.read("inner", WALL, FAR_WALL).exact == pytest.approx(6 - 0.0155, abs=1e-5)
    assert bench.read("inner", WALL, turn=90).exact == pytest.approx(6 - 0.02, abs=1e-5)


def test_diameters_have_no_chord_error(block, shaft):
    bore = Bench(block, {BORE: lambda x, y, z: -0.006})
    assert bore.read("inner", (23, 19, 5)).exact == pytest.approx(10.012, abs=1e-8)
    bench = Bench(shaft, dict.fromkeys([JOURNAL, BALL], lambda x, y, z: -0.004))
    assert bench.read("outer", (6, 8, 1), JOURNAL).exact == pytest.approx(19.992, abs=1e-8)
    assert bench.read("micrometer", BALL).exact == pytest.approx(15.992, abs=1e-8)


def test_two_point_sizes_see_an_oval_and_a_taper_but_not_three_lobes(shaft):
    def lobed(count):
        return Bench(shaft, {JOURNAL: lambda x, y, z: 0.01 * np.cos(count * np.arctan2(y, x))})

    readings = [lobed(n).read("micrometer", p).exact for n in (2, 3) for p in (JOURNAL, (0, 10, 9))]
    assert readings == pytest.approx([20.02, 19.98, 20, 20], abs=6e-4)
    taper = Bench(shaft, {JOURNAL: lambda x, y, z: 0.001 * z})
    # The jaws close furthest with one of them lying along the taper.
    closed = (20 + 0.002 * 11.5) * np.cos(np.arctan(0.001))
    assert taper.read("outer", JOURNAL).exact == pytest.approx(closed, abs=1e-7)


def test_the_depth_rod_is_square_to_its_base(block):
    def tilt(x, y, z):
        return 0.003 * y

    rises = {TOP: tilt, FLOOR: lambda x, y, z: tilt(x, y, z) - 0.05}
    for spots in [((29, 9, 10), FLOOR), (FLOOR, (29, 9, 10))]:
        reading = Bench(block, rises).read("depth", *spots)
        assert reading.exact == pytest.approx(6.05 / np.hypot(1, 0.003), abs=1e-8)
    sloping = Bench(block, {FLOOR: tilt}).read("depth", (29, 15, 10), FLOOR)
    assert sloping.exact == pytest.approx(6 - 0.003 * 16, abs=1e-8)


def test_a_dial_reads_against_the_surface_plate(block):
    hollow = {BOTTOM: lambda x, y, z: 0.001 * x - 2e-5 * y * (30 - y)}
    reading = Bench(block, hollow).read("dial", BOTTOM, TOP)
    assert reading.exact == pytest.approx(0.032, abs=1e-6)
    assert np.ptp(reading.trace) == pytest.approx(reading.exact)
    assert reading.trace[0] == 0 and len(reading.trace) == len(reading.contacts)


def test_a_dial_reads_twice_the_eccentricity_and_the_wobble(shaft):
    rises = {JOURNAL: lambda x, y, z: 0.002 * x, SHOULDER: lambda x, y, z: 0.001 * y}
    bench = Bench(shaft, rises)
    assert bench.read("dial", JOURNAL, COLLAR).exact == pytest.approx(0.04, rel=0.005)
    assert bench.read("dial", JOURNAL, JOURNAL).exact < 2e-4
    assert bench.read("dial", JOURNAL, SHOULDER).exact == pytest.approx(0.026, rel=0.005)


def test_a_centre_that_is_off_its_face_moves_onto_it(block):
    specimen = Bench(block).specimen
    for kind, point in [("outer", BOTTOM), ("inner", BORE)]:
        face = block.face(point)
        centre = move_points(PLACED, block.mesh.faces[face].centre)
        reading = measure(specimen, kind, [(face, centre)])
        assert reading.value == 10 and "centre of Part.Face" in reading.note


@pytest.mark.parametrize(
    "kind, points, options, message",
    [
        ("outer", [BORE], {}, r"inner size, at Part.Face\d+. Use the inner jaws"),
        ("inner", [TOP, BOTTOM], {}, "Use the outer jaws"),
        ("micrometer", [TOP, LEFT], {}, "not opposed planes"),
        ("outer", [TOP, FLOOR], {}, "depth rod"),
        ("outer", [BORE, TOP], {}, "not one diameter"),
        ("inner", [TOP], {}, "no plane opposite the spot on Part.Face"),
        ("depth", [TOP, BOTTOM], {}, "face the same way"),
        ("depth", [TOP], {}, "needs two spots"),
        ("dial", [BOTTOM, LEFT], {}, "cannot sweep Part.Face"),
        ("dial", [BORE, LEFT], {}, "cannot follow Part.Face"),
        ("ruler", [TOP], {}, "not an instrument"),
        ("outer", [TOP], {"anvil": 3}, "no option 'anvil'"),
        ("outer", [TOP], {"resolution": float("nan")}, "resolution must be"),
    ],
)
def test_what_cannot_be_measured_is_named(block, kind, points, options, message):
    with pytest.raises(TolError, match=message):
        Bench(block).read(kind, *points, **options)


def test_bad_spots_and_specimens(block):
    bench, top = Bench(block), block.face(TOP)
    for spot, message in [
        ((top, bench.placed((20, 15, 10))), "mm off Part.Face"),
        ((top, (1, 2)), "three coordinates"),
        ((99, (0, 0, 0)), "no face"),
    ]:
        with pytest.raises(TolError, match=message):
            measure(bench.specimen, "outer", [spot])
    with pytest.raises(TolError, match="only points"):
        measure(replace(bench.specimen, on_vertices=False), "outer", [(top, bench.placed(TOP))])
