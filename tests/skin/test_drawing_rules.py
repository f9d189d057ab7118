"""Simultaneous requirements, zones of two planes, and the material boundaries of datums."""

from dataclasses import replace

import numpy as np
import pytest

from freecad_tol.gps.annotations import Form, Tolerance
from freecad_tol.gps.controls import resolve
from freecad_tol.gps.explain import explain
from freecad_tol.gps.standards.general.scheme import with_general_tolerances
from freecad_tol.metrology.inspection import inspect
from freecad_tol.metrology.specimen import Specimen
from freecad_tol.skin.part_skin import affecting, part_skin
from tests.support.axes import axis_shifts
from tests.support.solids import BOTTOM, FRONT, LEFT, RIGHT, TOP, Drawing, Kernel, V, plate

ONE, TWO, HUB = (11, 15, 5), (33, 15, 5), (23, 7, 5)


@pytest.fixture(scope="module")
def drawing():
    return plate([(8, 15), (30, 15), (20, 7)], 3, size=6.0)


def drawn(drawing, *callouts, standard="ASME", sizes=()):
    """Each callout is its text and then its places. D is the third hole."""
    datums = [drawing.datum(*each) for each in zip("ABCD", (BOTTOM, LEFT, FRONT, HUB), strict=True)]
    own = [Tolerance(f"T{n}", drawing.faces(*at), text) for n, (text, *at) in enumerate(callouts)]
    sized = [drawing.size("+0.2/0", place) for place in sizes]
    return drawing.part(*datums, *own, *sized, standard=standard)


def made(drawing, part, moves):
    """A perfect part, but for faces that have moved in X and Y."""
    points = {index: face.points for index, face in enumerate(part.mesh.faces)}
    for place, (x, y) in moves.items():
        points[drawing.face(place)] = points[drawing.face(place)] + [x, y, 0]
    return Specimen(part, points, True)


def pitch(drawing, part, **options):
    first, second = axis_shifts(part, drawing.faces(ONE, TWO), **options)
    return (second - first)[:, 0]


@pytest.mark.parametrize("standard, word", [("ASME", ""), ("ISO", " SIM")])
@pytest.mark.parametrize("datums", ["A", "A | D"])
def test_two_frames_with_the_same_datums_scatter_as_one(drawing, standard, word, datums):
    text = f"position ⌀0.2{word} | {datums}"
    two = drawn(drawing, (text, ONE), (text, TWO), standard=standard)
    one = drawn(drawing, (f"position ⌀0.2 | {datums}", ONE, TWO), standard=standard)
    ours, theirs = (np.hstack(axis_shifts(p, drawing.faces(ONE, TWO))) for p in (two, one))
    assert np.cov(ours.T) == pytest.approx(np.cov(theirs.T), abs=0.15 * theirs.var(axis=0).max())
    assert len(affecting(two, drawing.faces(ONE)).tolerances) == 2
    assert "simultaneous requirement with T1" in " ".join(explain(two, two.tolerances[0]).lines)


@pytest.mark.parametrize(
    "standard, first, second",
    [("ASME", " SEP REQT", ""), ("ISO", "", ""), ("ISO", " SIM1", " SIM2")],
)
def test_separate_frames_do_not_hold_the_pitch(drawing, standard, first, second):
    callouts = (f"position ⌀0.2{first} | A", ONE), (f"position ⌀0.2{second} | A", TWO)
    part = drawn(drawing, *callouts, standard=standard)
    assert [row.verdict for row in inspect(made(drawing, part, {TWO: (1, 0)}))] == ["pass"] * 2
    assert ("gauged alone" in " ".join(part_skin(part).notes)) == ("SIM" in first)


def test_sep_reqt_leaves_a_pattern_whole(drawing):
    part = drawn(drawing, ("position ⌀0.2 SEP REQT | A", ONE, TWO))
    assert inspect(made(drawing, part, {TWO: (0.3, 0)}))[0].value == pytest.approx(0.3)


@pytest.mark.parametrize(
    "other, place, reach",
    [
        ("position ⌀0.5 | A", TWO, 0.05 + 0.25),
        ("position ⌀0.1(M) | A", TWO, 0.05 + 0.05),
    ],
)
def test_the_pitch_may_take_half_of_each_zone(drawing, other, place, reach):
    part = drawn(drawing, ("position ⌀0.1 | A", ONE), (other, place))
    for factor, passes in ((0.98, True), (1.02, False)):
        rows = inspect(made(drawing, part, {place: (factor * reach, 0)}))
        assert all(row.verdict == "pass" for row in rows) == passes
    assert 0.7 * reach < np.abs(pitch(drawing, part, inspected=True)).max() <= reach * 1.001


def test_a_profile_and_a_position_share_their_frame(drawing):
    part = drawn(drawing, ("position ⌀0.1 | A | C", ONE), ("profile 0.4(U)0.3 | A | C", RIGHT))
    for move, passes in ((0.34, True), (0.36, False), (-0.14, True), (-0.16, False)):
        rows = inspect(made(drawing, part, {RIGHT: (move, 0)}))
        assert all(row.verdict == "pass" for row in rows) == passes
    skin = part_skin(part)
    z = np.random.default_rng(2).standard_normal((8000, skin.dimension))
    assert 8 <= (skin.gauges[0].read(z).excess > 0).sum() <= 40
    rows = inspect(skin.specimen(skin.coefficients(z[:1])[0]))
    worst = max(row.value - row.upper for row in rows) / 2
    assert worst == pytest.approx(skin.gauges[0].read(z[:1]).excess[0], abs=2e-3)


def test_one_datum_shift_serves_all_the_frames(drawing):
    for word, passes in (("", False), (" SEP REQT", True)):
        text = f"position ⌀0.1{word} | A | D(M) | C"
        part = drawn(drawing, (text, ONE), (text, TWO))
        part = replace(part, sizes=(drawing.size("6 +0.1/-0.4", HUB),))
        rows = inspect(made(drawing, part, {ONE: (-0.15, 0), TWO: (0.15, 0)}))
        assert all(row.verdict == "pass" for row in rows) == passes


def test_looser_frames_move_a_simultaneous_pattern_whole(drawing):
    text = "position ⌀1 | A | B | C; position ⌀0.1 | A"
    part = drawn(drawing, (text, ONE), (text, TWO))
    first, second = axis_shifts(part, drawing.faces(ONE, TWO))
    assert first[:, 0].std() > 0.08 and 0.015 < (second - first)[:, 0].std() < 0.1 / 3


@pytest.mark.parametrize(
    "texts, halves, warned",
    [
        (["0.6 | A | B | C", "0.1 | A | B | C"], (0.3, 0.05), True),
        (["0.6 | A | C | B", "0.1 | A | C | B"], (0.05, 0.3), True),
        (["0.6 | A | B | C", "0.1 along X | A | B | C"], (0.05, 0.3), False),
        (["0.6 along Y | A | B | C"], (0, 0.3), False),
        (["0.6 | A | B", "0.1 | A | C"], (0.3, 0.05), False),
    ],
)
def test_positions_with_no_diameter_sign_act_in_one_direction_each(drawing, texts, halves, warned):
    part = drawn(drawing, *((f"position {text}", ONE) for text in texts))
    (shifts,) = axis_shifts(part, drawing.faces(ONE), inspected=True)
    for moves, half in zip(shifts.T, halves, strict=True):
        assert 0.75 * half - 1e-9 <= np.abs(moves).max() <= half + 1e-9
    assert any("which way they face" in note for note in part_skin(part).notes) == warned
    # The corner of the rectangle conforms, and fills each zone.
    rows = inspect(made(drawing, part, {ONE: halves}))
    assert [row.value for row in rows] == pytest.approx([float(text[:3]) for text in texts])


def test_planes_about_a_datum_axis_are_radial_and_then_tangential(drawing):
    part = drawn(drawing, ("position 0.6 | A | D | C", TWO), ("position 0.1 | A | D | C", TWO))
    radial = np.array([10, 8]) / np.hypot(10, 8)
    rows = inspect(made(drawing, part, {TWO: 0.2 * radial + 0.03 * radial[::-1] * [-1, 1]}))
    assert [row.value for row in rows] == pytest.approx([0.4, 0.06])


def test_planes_with_a_bonus_hold_the_axis(drawing):
    part = drawn(drawing, ("position 0.2(M) along X | A | B | C", ONE), sizes=[ONE])
    assert inspect(made(drawing, part, {ONE: (0.05, 0.5)}))[-1].value == pytest.approx(0.1)
    (shifts,) = axis_shifts(part, drawing.faces(ONE), inspected=True)
    assert 0.1 < np.abs(shifts[:, 0]).max() <= 0.2


def test_planes_that_can_spin_hold_in_every_direction_and_say_so(drawing):
    part = drawn(drawing, ("perpendicularity 0.1 | A", ONE))
    assert "in a cylinder" in explain(part, part.tolerances[0]).lines[0]
    assert "every direction" in part_skin(part).notes[0]


@pytest.mark.parametrize(
    "text, place, reason",
    [
        ("position 0.1 along Z | A", ONE, "not square to the axis"),
        ("position 0.1 along X | B", RIGHT, "only the zone of an axis"),
        ("position ⌀0.1 along X | A", ONE, "with no ⌀"),
        ("position 0.1 along (0 0 0) | A", ONE, "no length"),
        ("position ⌀0.1 SIM SEP REQT | A", ONE, "twice"),
        ("flatness 0.1 SIM", RIGHT, "joins positions and profiles"),
    ],
)
def test_refusals(drawing, text, place, reason):
    assert reason in explain(drawn(drawing), drawing.tolerance(text, place)).error


@pytest.mark.parametrize(
    "ties, cited, boundary",
    [
        (["perpendicularity ⌀0.1(M)"], "M", 6 - 0.1),
        (["perpendicularity ⌀0.1(L)"], "L", 6.2 + 0.1),
        (["perpendicularity ⌀0.1"], "L", 6.2 + 0.1),
        (["perpendicularity ⌀0.1(M)"], "L", 6.2 + 0.1 + 0.2),
        (["perpendicularity ⌀0.1(L)"], "M", 6 - 0.1 - 0.2),
        (["perpendicularity ⌀0.1(M) ⌀0.15 MAX"], "L", 6.2 + 0.15),
        (["perpendicularity ⌀0.1(M)", "position ⌀0.25"], "L", 6.2 + 0.25),
        (["position ⌀0.3(M) | A | B | C"], "M", 6 - 0.3),
        (["position ⌀0.3(M) | A | B | C", "perpendicularity ⌀0.1(M)"], "M", 6 - 0.1),
        (["position ⌀0.3(M) | B | C"], "M", 6),
        (["perpendicularity 0.3 along X", "perpendicularity 0.4 along Y"], "M", 6 - 0.5),
    ],
)
def test_a_datum_boundary_is_the_worst_that_its_own_callouts_allow(drawing, ties, cited, boundary):
    own = [(tie if "|" in tie else f"{tie} | A", HUB) for tie in ties]
    part = drawn(drawing, *own, (f"position ⌀0.2 | A | D({cited})", ONE), sizes=[HUB])
    (control,) = resolve(part, part.tolerances[-1])
    assert [*control.boundaries.values()] == pytest.approx([boundary])


@pytest.mark.parametrize(
    "text, recipe, words",
    [
        ("straightness 0.05", None, "no drawing view"),
        ("flatness 0.01/5x5", None, "too small for the mesh"),
        ("flatness 0.05", "dome", "only among this recipe's shapes"),
        ("flatness 0.05", "field + marks", "has no pitch"),
        ("flatness 0.05", "field", None),
    ],
)
def test_a_limit_of_the_skin_is_noted_where_it_applies(drawing, text, recipe, words):
    forms = (Form("Form", drawing.faces(TOP), recipe),) if recipe else ()
    notes = part_skin(replace(drawn(drawing, (text, TOP)), forms=forms)).notes
    assert [words in note for note in notes] == [True] * bool(words)


def test_a_bolt_hole_that_keeps_its_angle_is_noted():
    flange = Drawing(Kernel.makeCylinder(30, 8).cut(Kernel.makeCylinder(3, 8, V(20, 0, 0))), 10)
    (note,) = part_skin(with_general_tolerances(flange.part(), "m")).notes
    assert f"Face{flange.face((23, 0, 4)) + 1} leave them free to turn" in note
