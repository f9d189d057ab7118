"""Shapes built by plain geometry with a known deviation measure it, at any placement."""

import json
from dataclasses import asdict
from functools import cache

import numpy as np
import pytest
from callout_cases import BALL, COLLAR, CONE, FAR, HOLES, MIDDLE, NEAR, SPOTS, shaft, wedge
from scans import built, scattered, somewhere
from scipy.spatial.transform import Rotation
from solids import (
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
    plate,
)

from freecad_tol.errors import TolError
from freecad_tol.geometry.arrays import move_points
from freecad_tol.gps.annotations import Datum, Target, Tolerance
from freecad_tol.gps.notation.callouts import CHARACTERISTICS, parse_callout
from freecad_tol.metrology.geospelling import free_names, run
from freecad_tol.metrology.inspection import definition, inspect

SLOPE, WALLS = (30, 1, 10), ((15, 1, 8), (25, 1, 8))


@cache
def drawn(name):
    slotted = Kernel.makeBox(40, 30, 10).cut(Kernel.makeBox(10, 30, 5, V(15, 0, 5)))
    return {
        "plate": lambda: plate(size=5.0),
        "block": lambda: plate((), size=5.0),
        "pattern": lambda: plate(SPOTS, 3, size=5.0),
        "shaft": shaft,
        "wedge": lambda: wedge()[0],
        "slot": lambda: Drawing(slotted, 4.0),
    }[name]()


def part_of(name, *annotations, **options):
    drawing = drawn(name)
    places = (NEAR, FAR, COLLAR) if name == "shaft" else (BOTTOM, FRONT, LEFT)
    datums = [drawing.datum(letter, place) for letter, place in zip("ABC", places, strict=True)]
    if name == "slot":
        datums.append(drawing.datum("D", LEFT, RIGHT))
    return drawing.part(*datums, *annotations, **options)


def shifted(*by):
    return lambda p: p + by


def turned(about, vector):
    return lambda p: Rotation.from_rotvec(vector).apply(p - about) + about


def raised(axis, height):
    return lambda p: p + np.outer(height(*p.T), np.eye(3)[axis])


def swollen(gain, centre=(0, 0)):
    """Outwards from an axis along z, by a function of the angle and the height."""

    def change(points):
        x, y = (points[:, :2] - centre).T
        angle = np.arctan2(y, x)
        out = np.column_stack([np.cos(angle), np.sin(angle), 0 * x])
        return points + out * np.reshape(gain(angle, points[:, 2]), (-1, 1))

    return change


def both(first, second):
    return lambda p: second(first(p))


def tent(along, middle, half):
    return 1 - np.abs(along - middle) / half


OVAL = swollen(lambda angle, z: 0.01 * np.cos(2 * angle))
BARREL = swollen(lambda angle, z: 0.02 * tent(z, 30, 10))
RIDGE = raised(2, lambda x, y, z: 0.03 * tent(x, 20, 20))
TWIST = raised(2, lambda x, y, z: 0.02 * (x - 20) * (y - 15) / 300)
BEND = raised(0, lambda x, y, z: 0.02 * tent(z, 30, 10))
BOW = raised(1, lambda x, y, z: 0.03 * tent(x, 20, 20))
LEAN = turned((20, 15, 0), (0, 0.01, 0))
OFF = shifted(0.03, 0.04, 0)
WOBBLE = turned((0, 0, 20), (0.002, 0, 0))

# The part, the callout, its faces, how they are changed, and the deviation that this makes.
KNOWN = [
    ("block", "straightness 0.1", [TOP], RIDGE, 0.03),
    ("block", "straightness 0.1", [TOP], raised(2, lambda x, y, z: 0.03 * tent(y, 15, 15)), 0),
    ("shaft", "straightness 0.1", [MIDDLE], BARREL, 0.02),
    ("shaft", "straightness ⌀0.1", [MIDDLE], BARREL, 0),
    ("shaft", "straightness ⌀0.1", [MIDDLE], BEND, 0.02),
    ("block", "flatness 0.1", [TOP], both(TWIST, turned((20, 15, 10), (0.01, 0.02, 0))), 0.04),
    ("block", "flatness 0.1/20x30", [TOP], TWIST, 0.02),
    ("block", "flatness 0.1(A)", [FRONT, BACK], BOW, 0.03),
    ("shaft", "circularity 0.1", [MIDDLE], both(both(OVAL, BARREL), OFF), 0.02),
    ("shaft", "cylindricity 0.1", [MIDDLE], both(both(OVAL, BARREL), WOBBLE), 0.04),
    ("plate", "line profile 0.2 | A | B | C", [BORE], shifted(0.05, 0, 0), 0.1),
    ("plate", "line profile 0.2", [BORE], both(swollen(lambda a, z: 0.02, (20, 15)), LEAN), 0.04),
    ("block", "profile 0.2 | A", [TOP], shifted(0, 0, 0.07), 0.14),
    ("block", "profile 0.2(U)0.2 | A", [TOP], shifted(0, 0, 0.07), 0.06),
    ("block", "profile 0.2", [LEFT, RIGHT], lambda p: p * [1.001, 1, 1], 0.04),
    ("block", "parallelism 0.1 | A", [TOP], raised(2, lambda x, y, z: 0.3 + x / 500), 0.08),
    ("block", "perpendicularity 0.1 | A", [RIGHT], turned((40, 0, 0), (0, 0, 0.02)), 0),
    ("plate", "perpendicularity ⌀0.2 | A", [BORE], both(LEAN, OFF), 10 * np.sin(0.01)),
    ("wedge", "angularity 0.1 | A | B", [SLOPE], raised(0, lambda x, y, z: y / 300), 0.1 / 2**0.5),
    ("plate", "position ⌀0.2 | A | B | C", [BORE], OFF, 0.1),
    ("plate", "position ⌀0.5(P)20 | A | B | C", [BORE], LEAN, 40 * np.sin(0.01)),
    ("pattern", "position ⌀0.2 | A", HOLES, turned((0, 0, 0), (0, 0, 0.02)), 0),
    ("shaft", "position S⌀0.2 | A | C", [BALL], shifted(0.01, 0.02, 0.02), 0.06),
    ("shaft", "concentricity ⌀0.2 | A-B", [MIDDLE], both(OVAL, OFF), 0.1),
    ("slot", "symmetry 0.1 | D", WALLS, shifted(0.03, 0, 0), 0.06),
    ("shaft", "runout 0.2 | A-B", [MIDDLE], both(BARREL, shifted(0.05, 0, 0)), 0.1),
    ("shaft", "runout 0.2 | A-B", [COLLAR], raised(2, lambda x, y, z: x / 500), 2 * 8.92 / 500),
    ("shaft", "total runout 0.2 | A-B", [MIDDLE], both(BARREL, shifted(0.05, 0, 0)), 0.12),
]


def measured(part, changes, seed=1, **options):
    return inspect(built(part, changes, somewhere(seed), **options))


def test_the_known_shapes_cover_every_characteristic():
    assert {parse_callout(case[1]).characteristic for case in KNOWN} == set(CHARACTERISTICS)


@pytest.mark.parametrize(("name", "text", "places", "change", "expected"), KNOWN)
def test_a_known_deviation_is_measured_at_any_placement(name, text, places, change, expected):
    tolerance = drawn(name).tolerance(text, *places)
    part, changes = part_of(name, tolerance), dict.fromkeys(tolerance.faces, change)
    (here,), (there,) = inspect(built(part, changes)), measured(part, changes)
    assert here.value == pytest.approx(expected, rel=2e-3, abs=1e-6), here
    assert there.value == pytest.approx(here.value, abs=1e-7)
    assert there.verdict == "pass"


def test_a_part_drawn_askew_measures_alike():
    drawing = plate(size=5.0, placement=AWKWARD)
    datums = [drawing.datum(*each) for each in zip("ABC", (BOTTOM, FRONT, LEFT), strict=True)]
    part = drawing.part(*datums, drawing.tolerance("position ⌀0.05 | A | B | C", BORE))
    matrix = np.array(AWKWARD.toMatrix().A).reshape(4, 4)
    (row,) = measured(
        part, {drawing.face(BORE): lambda p: move_points(matrix, OFF(drawing.local(p)))}
    )
    assert (row.value, row.verdict) == (pytest.approx(0.1, abs=1e-8), "fail")


def test_datums_follow_the_part_through_a_large_motion():
    drawing = drawn("plate")
    part = part_of("plate", drawing.tolerance("position ⌀0.2 | A | B | C", BORE))
    away = both(turned((20, 15, 5), (0.05, -0.04, 0.08)), shifted(0.5, -0.3, 0.4))
    changes = dict.fromkeys(range(len(part.mesh.faces)), away) | {
        drawing.face(BORE): both(OFF, away)
    }
    assert measured(part, changes)[0].value == pytest.approx(0.1, abs=1e-8)


def test_precedence_decides_the_frame():
    drawing, angle = drawn("block"), 0.004
    callouts = [drawing.tolerance(f"parallelism 1 | {d}", TOP) for d in ("A", "A | C")]
    callouts += [drawing.tolerance(f"profile 1 | {d}", RIGHT) for d in ("A | C", "C | A")]
    leaning = {drawing.face(LEFT): turned((0, 0, 0), (0, -angle, 0))}
    values = [row.value for row in measured(part_of("block", *callouts), leaning)]
    # Second, C touches at its upper edge. First, it tilts the frame.
    expected = [0, 0, 20 * np.sin(angle), 2 * (10 * np.sin(angle) - 40 * (1 - np.cos(angle)))]
    assert values == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(("standard", "expected"), [("ISO", 0.0), ("ASME", 0.1)])
def test_iso_lets_a_later_datum_slide_and_asme_does_not(standard, expected):
    drawing = drawn("pattern")
    datums = [drawing.datum(*each) for each in zip("ABC", (BOTTOM, *HOLES[:2]), strict=True)]
    tolerance = drawing.tolerance("position ⌀0.2 | A | B | C", HOLES[3])
    part = drawing.part(*datums, tolerance, standard=standard)
    shown = definition(part, tolerance)
    specimen = built(part, {drawing.face(HOLES[1]): shifted(0.1, 0, 0)}, somewhere(1))
    outcome = run(shown.text, {name: (specimen, own) for name, own in shown.faces.items()})
    # A pin held at its basic distance must shrink to enter the displaced hole.
    assert outcome.features["D_C"].growth == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(("modifier", "bonus"), [("M", 0.06), ("L", 0.04)])
def test_the_bonus_follows_the_size_and_names_the_worst_hole(modifier, bonus):
    drawing = drawn("pattern")
    tolerance = drawing.tolerance(f"position ⌀0.05({modifier}) | A | B | C", *HOLES)
    part = part_of("pattern", drawing.size("+0.1/0", *HOLES), tolerance)
    changes = {
        drawing.face(hole): swollen(lambda a, z: 0.025, spot)
        for hole, spot in zip(HOLES, SPOTS, strict=True)
    }
    worst = drawing.face(HOLES[2])
    changes[worst] = both(swollen(lambda a, z: 0.03, SPOTS[2]), shifted(0.05, 0, 0))
    size, row = measured(part, changes)
    assert (size.value, size.lower, size.upper) == (pytest.approx(6.06), 6, 6.1)
    assert (row.value, row.upper) == pytest.approx((0.1, 0.05 + bonus), abs=1e-8)
    assert row.verdict == ("pass" if modifier == "M" else "fail")
    assert f"Face{worst + 1}" in row.note and f"{bonus:.4f}" in row.note


def test_a_datum_shifts_by_its_departure_from_its_boundary():
    drawing = drawn("shaft")
    callouts = [drawing.tolerance(f"position ⌀0.1 | A{m}", MIDDLE) for m in ("", "(M)")]
    part = part_of("shaft", drawing.size("0/-0.1", NEAR), *callouts)
    changes = {
        drawing.face(NEAR): swollen(lambda a, z: -0.01),
        drawing.face(MIDDLE): shifted(0.05, 0, 0),
    }
    _, firm, loose = measured(part, changes)
    # At the datum's near end, which is also the feature's, the axis can move by the clearance.
    assert (firm.value, loose.value) == pytest.approx((0.1, 0.08), abs=2e-5)


def test_composite_and_separate_zones():
    drawing = drawn("pattern")
    texts = "position ⌀0.5 | A | B | C; ⌀0.1 | A | B", "position ⌀0.1 SZ | A", "position ⌀0.1 | A"
    part = part_of("pattern", *(drawing.tolerance(text, *HOLES) for text in texts))
    changes = {drawing.face(hole): shifted(0.1 + 0.06 * (hole[0] > 20), 0, 0) for hole in HOLES}
    values = [row.value for row in measured(part, changes)]
    assert values == pytest.approx([0.32, 0.06, 0, 0.06], abs=1e-7)


def test_targets_ignore_the_rest_of_their_face():
    drawing = drawn("block")
    targets = Target((0, 5, 0)), Target((40, 5, 0), end=(40, 25, 0))
    datum = Datum("A", drawing.faces(BOTTOM), "A", targets)
    part = drawing.part(datum, drawing.tolerance("profile 0.1 | A", TOP))
    sagging = raised(2, lambda x, y, z: 0.01 - 0.2 * tent(x, 20, 20))
    assert measured(part, {drawing.face(BOTTOM): sagging})[0].value == pytest.approx(0.02, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "standard", "value", "verdict"),
    [
        ("0/-0.03", "ISO", 17.99, "pass"),
        ("0/-0.03 (E)", "ISO", 18.01, "fail"),
        ("0/-0.03", "ASME", 18.01, "fail"),
    ],
)
def test_a_bent_shaft_breaks_only_its_envelope(text, standard, value, verdict):
    drawing = drawn("shaft")
    part = part_of("shaft", drawing.size(text, MIDDLE), standard=standard)
    (row,) = measured(part, {drawing.face(MIDDLE): both(swollen(lambda a, z: -0.005), BEND)})
    assert (row.value, row.verdict) == (pytest.approx(value, abs=5e-5), verdict)


def test_widths_steps_and_angles():
    slot, turning, sloped = drawn("slot"), drawn("shaft"), drawn("wedge")
    part = slot.part(slot.size("±0.1", *WALLS), slot.size("±0.1", TOP, (20, 1, 5)))
    changes = {
        slot.face(WALLS[1]): raised(0, lambda x, y, z: y / 200),
        slot.face((20, 1, 5)): shifted(0, 0, -0.04),
    }
    width, step = measured(part, changes)
    assert (width.value, width.verdict) == (pytest.approx(10.15, abs=5e-4), "fail")
    assert (step.value, step.verdict) == (pytest.approx(5.04, abs=1e-8), "pass")
    part = sloped.part(*(sloped.size(text, SLOPE, BOTTOM) for text in ("45° ±1°", "135° ±0.1°")))
    rows = measured(part, {sloped.face(SLOPE): turned((40, 0, 0), (0, np.radians(0.5), 0))})
    assert [row.value for row in rows] == pytest.approx([45.5, 134.5], abs=1e-7)
    assert [(row.unit, row.verdict) for row in rows] == [("°", "pass"), ("°", "fail")]
    part = turning.part(turning.size("±1°", CONE))
    (row,) = measured(part, {turning.face(CONE): swollen(lambda a, z: (z - 60) / 100)})
    assert row.value == pytest.approx(np.degrees(2 * np.arctan(0.19)), abs=1e-6)


TABLE_5_1 = """
S1=Partition(SM1,NM1,NPL1); PL1=Plane();
PL1=Association(PL1,Dmatmin(PL1,S1)>=0,Dmatmax(PL1,S1));
S2=Partition(SM1,NM1,NCY2); CY2=Cylinder(); CY2a=Axis(CY2);
CY2=Association(CY2,[Dmatmin(CY2,S2)>=0, Angle(CY2a,PL1)=pi/2],-Dia(CY2));
EML34=Collect(MedianLine(Partition(SM1,NM1,NCY3)), MedianLine(Partition(SM1,NM1,NCY4)));
SL5=StraightLine(); D534=Dmax(SL5,EML34);
SL5=Association(SL5,[Distance(SL5,CY2a)=0, Angle(SL5,CY2a)=pi/2],D534);
DEV=Eval(D534); RESULT=Eval(DEV<=0.05);
"""


@pytest.mark.parametrize("rise", [0, 0.01])
def test_the_program_of_table_5_1_equals_the_position_callout(rise):
    ring = Kernel.makeCylinder(20, 20).cut(Kernel.makeCylinder(10, 20))
    drawing = Drawing(ring.cut(Kernel.makeCylinder(3, 50, V(-25, 0, 10), V(1, 0, 0))), 4.0)
    places = (15, 0, 0), (0, 10, 3), (15, 0, 13), (-15, 0, 13)
    base, bore, first, second = drawing.faces(*places)
    tolerance = drawing.tolerance("position ⌀0.1 | A | C", *places[2:])
    part = drawing.part(drawing.datum("A", places[0]), drawing.datum("C", places[1]), tolerance)
    changes = {
        base: turned((0, 0, 0), (0.1 * rise, 0.05 * rise, 0)),
        bore: both(swollen(lambda a, z: 0.01 * np.cos(3 * a)), shifted(0, 0.01, 0)),
        first: both(shifted(0, 0.05, rise), turned((15, 0, 10), (0, 0, 0.003))),
        second: shifted(0, 0.03, rise),
    }
    specimen = built(part, changes, somewhere(3))
    names = zip(("NPL1", "NCY2", "NCY3", "NCY4"), (base, bore, first, second), strict=True)
    # The table leaves the line's height free, and the callout holds it at its basic distance.
    held = TABLE_5_1.replace("[Distance(", "[Distance(SL5,PL1)=10, Distance(")
    outcome = run(held if rise else TABLE_5_1, {name: (specimen, (face,)) for name, face in names})
    (row,) = inspect(specimen)
    assert row.value > 0.03
    assert row.value == pytest.approx(2 * outcome.value, abs=1e-6)


def test_the_shown_definition_gives_the_rows():
    drawing = drawn("pattern")
    tolerance = Tolerance(
        "a\nDEV=1 % b", drawing.faces(*HOLES), "position ⌀0.5 | A | B | C; ⌀0.01 | A"
    )
    size = drawing.size("H7", *HOLES)
    part = part_of("pattern", size, tolerance)
    specimen = built(part, {drawing.face(HOLES[0]): OFF}, somewhere(2))
    rows = inspect(specimen)
    for annotation, row in ((size, rows[0]), (tolerance, rows[2])):
        shown = definition(part, annotation)
        assert set(free_names(shown.text)) == set(shown.faces)
        outcome = run(shown.text, {name: (specimen, own) for name, own in shown.faces.items()})
        assert (outcome.value, outcome.passed) == (row.value, row.verdict == "pass")
    assert [row.verdict for row in rows] == ["pass", "pass", "fail"]
    assert "\nDEV=1" not in shown.text
    assert json.loads(json.dumps([asdict(row) for row in rows]))[0]["lower"] == 6


def test_an_illegal_callout_has_a_reason_and_no_number():
    tolerance = drawn("block").tolerance("parallelism 0.1 | Z", TOP)
    part = part_of("block", tolerance)
    (row,) = measured(part, {})
    assert (row.value, row.verdict) == (None, "not measured") and "no datum Z" in row.note
    with pytest.raises(TolError, match="no datum Z"):
        definition(part, tolerance)


@cache
def scan(name):
    return scattered(drawn(name).mesh, 5)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "text", "places", "change", "expected"), KNOWN)
def test_a_scan_measures_the_known_deviation(name, text, places, change, expected):
    tolerance = drawn(name).tolerance(text, *places)
    changes = dict.fromkeys(tolerance.faces, change)
    (row,) = measured(part_of(name, tolerance), changes, points=scan(name))
    # Random points fall a little short of edges and peaks. A strip along a crease errs by up to
    # its width, 0.6, times the slope, 0.002.
    along_crease = (text, places, expected) == ("straightness 0.1", [TOP], 0)
    assert row.value == pytest.approx(expected, rel=0.06, abs=1.2e-3 if along_crease else 2e-4), row


@pytest.mark.parametrize(("axis", "scanned"), [(0, False), (2, False), (2, True)])
def test_a_stretched_ball_is_out_of_round_whichever_way_it_lies(axis, scanned):
    drawing = Drawing(Kernel.makeSphere(4), 2.0)
    part = drawing.part(drawing.tolerance("circularity 0.01", (0, 4, 0)))
    stretched = {0: lambda p: p * (1 + 0.005 * np.eye(3)[axis])}
    (row,) = measured(part, stretched, points=scattered(part.mesh, 10) if scanned else None)
    assert (row.value, row.verdict) == (pytest.approx(4 * 0.005, rel=0.05), "fail")


def test_a_common_datum_centres_seats_of_unequal_size():
    drawing = drawn("shaft")
    part = part_of("shaft", drawing.tolerance("runout 0.01 | A-B", FAR))
    # The larger seat leans about its own middle, which stays on the axis.
    larger = both(lambda p: p * [1.01, 1.01, 1], turned((0, 0, 10), (0, 2e-4, 0)))
    (row,) = measured(part, {drawing.face(NEAR): larger})
    # The gauge has the lean's 0.002 mm of play at that seat. Led by it alone, it would read 0.02.
    assert row.value < 2 * 0.002 * 1.05


def test_run_out_goes_round_an_end_face_that_a_slot_divides():
    solid = Kernel.makeCylinder(10, 30).cut(Kernel.makeBox(2, 30, 3, V(-1, -15, 27)))
    drawing = Drawing(solid, 4.0)
    tolerance = drawing.tolerance("total runout 0.03 | A", (5, 0, 30), (-5, 0, 30))
    part = drawing.part(drawing.datum("A", (10, 0, 5)), tolerance)
    (row,) = measured(part, dict.fromkeys(tolerance.faces, raised(2, lambda x, y, z: x / 500)))
    assert (row.value, row.verdict) == (pytest.approx(20 / 500, rel=0.01), "fail")
