"""Radii, depths, distances to axes, rims and frame modifiers: as generated and as measured."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from solids import AWKWARD, BACK, BOTTOM, FRONT, LEFT, RIGHT, TOP, Drawing, Kernel, V

from freecad_tol.errors import TolError
from freecad_tol.gps.annotations import Target
from freecad_tol.gps.checks import split_valid
from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gps.notation.sizes import parse_size
from freecad_tol.gps.size_features import describe_size
from freecad_tol.metrology.inspection import definition, inspect
from freecad_tol.metrology.specimen import Specimen
from freecad_tol.skin.part_skin import PartSkin

ONE, TWO, ARC, SINK = (12, 8, 7), (27, 8, 7), (36.8, 28.4, 5), (17, 21, 9)
FLOORS = (10, 8, 4), (25, 8, 4)


@cache
def block():
    """40 x 30 x 10: an R8 corner, two blind ⌀4 holes 6 deep, and a 90° countersink of ⌀10."""
    box = Kernel.makeBox(40, 30, 10)
    edge = next(e for e in box.Edges if (e.CenterOfMass - V(40, 30, 5)).Length < 1e-6)
    solid = box.makeFillet(8, [edge]).cut(Kernel.makeCone(2, 5, 3, V(13, 21, 7)))
    for x, y, _ in FLOORS:
        solid = solid.cut(Kernel.makeCylinder(2, 6, V(x, y, 4)))
    return Drawing(solid, 5.0, AWKWARD)


def moved(part, moves):
    """The part with some faces' points changed by a function of the unmoved solid's."""
    matrix = np.array(AWKWARD.toMatrix().A).reshape(4, 4)
    points = {index: face.points for index, face in enumerate(part.mesh.faces)}
    for place, move in moves.items():
        face = block().face(place)
        points[face] = move(block().local(points[face])) @ matrix[:3, :3].T + matrix[:3, 3]
    return Specimen(part, points, True)


def by(*shift):
    return lambda points: points + shift


KNOWN = {
    "R8 ±0.2": ([ARC], {ARC: lambda p: (p - (32, 22, 0)) * (1.01, 1.01, 1) + (32, 22, 0)}, 8.08),
    "10 ±0.2": ([LEFT, ONE], {ONE: by(0.1, 0.3, 0), LEFT: by(-0.03, 0, 0)}, 10.13),
    "15 ±0.2": ([ONE, TWO], {TWO: by(0.1, 0.2, 0)}, np.hypot(15.1, 0.2)),
    "2x 6 ±0.2": ([TOP, *FLOORS], {FLOORS[1]: by(0, 0, 0.15)}, 5.85),
    "2x 8 ±0.2": ([FRONT, ONE, TWO], {ONE: by(0, -0.12, 0)}, 7.88),
    "⌀10 ±0.3": ([SINK], {SINK: by(0, 0, -0.05), TOP: by(0, 0, 0.02)}, 10.14),
}


@pytest.mark.parametrize("text", KNOWN)
def test_a_known_deviation_is_measured(text):
    places, moves, expected = KNOWN[text]
    (row,) = inspect(moved(block().part(block().size(text, *places)), moves))
    assert (row.value, row.verdict) == (pytest.approx(expected, abs=1e-6), "pass")


def test_sizes_on_shared_faces_each_take_their_drawn_value():
    d = block()
    part = d.part(
        d.datum("A", BOTTOM),
        d.size("R8 ±0.06", ARC),
        d.size("10 ±0.03", LEFT, ONE),
        d.size("15 ±0.06", ONE, TWO),
        d.size("8 ±0.03", FRONT, TWO),
        d.size("⌀4 ±0.03", ONE),
        d.size("10 ±0.06", BOTTOM, TOP),
        d.size("⌀10 ±0.09", SINK),
        d.size("90° ±0.3°", SINK),
    )
    skin, z = PartSkin(part), np.array([[1, -2, 2, 1, -1, 2, -2, 1.0]])
    values = [row.value for row in inspect(skin.specimen(skin.coefficients(z)[0]))]
    assert values == pytest.approx([8.02, 9.98, 15.04, 8.01, 3.99, 10.04, 9.94, 90.1], abs=2e-4)


def test_depths_of_a_pattern_are_drawn_apart_and_leave_the_top_alone():
    d = block()
    skin = PartSkin(d.part(d.size("2x 6 ±0.3", TOP, *FLOORS)))
    (own,) = skin.coefficients(np.array([[1.0, -2.0]]))
    top, *floors = (skin.layout.deviation(f, own).mean() for f in d.faces(TOP, *FLOORS))
    assert (top, *sorted(floors)) == pytest.approx((0, -0.1, 0.2))


def test_a_radius_under_a_profile_keeps_its_spread_and_both_are_met():
    d = block()
    part = d.part(d.size("R8 ±0.15", ARC), d.tolerance("profile 0.1", ARC, RIGHT, BACK))
    skin = PartSkin(part)
    z = np.random.default_rng(0).standard_normal((1, skin.dimension))
    z[0, 0] = 2
    radius, profile = inspect(skin.specimen(skin.coefficients(z)[0]))
    assert radius.value == pytest.approx(8.1, abs=2e-3)
    assert profile.verdict == "pass"


def test_a_tangent_plane_sees_tilt_and_no_dent():
    d = block()
    part = d.part(d.datum("A", RIGHT), d.tolerance("parallelism 0.05(T) | A", LEFT))

    def tilt_and_dent(p):
        inner = (np.abs(p[:, 1] - 15) < 14) & (np.abs(p[:, 2] - 5) < 4)
        return p + np.outer(0.001 * p[:, 1] + 0.01 * inner, (1, 0, 0))

    flat = inspect(moved(part, {LEFT: tilt_and_dent}))[0]
    assert flat.value == pytest.approx(0.03, abs=1e-5)
    formed = replace(part, tolerances=(*part.tolerances, d.tolerance("flatness 0.2", LEFT)))
    skin = PartSkin(formed)
    z = skin.conforming(np.random.default_rng(1).standard_normal((1, skin.dimension)))
    tangent, form = inspect(skin.specimen(skin.coefficients(z, True)[0]))
    gauge = next(each for each in skin.gauges if each.source.control.callout.tangent)
    assert tangent.value == pytest.approx(0.05 + 2 * gauge.read(z).excess[0], abs=1e-4)
    assert tangent.verdict == form.verdict == "pass"


def test_orientation_around_an_outline_holds_the_surface_of_its_arc():
    d = block()
    part = d.part(d.datum("A", BOTTOM), d.tolerance("perpendicularity 0.1 | A", ARC, RIGHT, BACK))

    def flared(p):
        return p + (p - (32, 22, 0)) * (1, 1, 0) / 8 * 0.004 * p[:, 2:]

    assert inspect(moved(part, {ARC: flared}))[0].value == pytest.approx(0.04, abs=1e-6)


def test_a_maximum_caps_the_bonus():
    d = block()
    callout = d.tolerance("perpendicularity ⌀0.02(M) ⌀0.05 MAX | A", ONE)
    skin = PartSkin(d.part(d.datum("A", BOTTOM), d.size("+0.12/0", ONE), callout))
    z = np.zeros((2, skin.dimension))
    z[:, 0] = -2.5, 2
    limits = [inspect(skin.specimen(each))[1].upper for each in skin.coefficients(z)]
    assert limits == pytest.approx([0.03, 0.05], abs=1e-6)
    generated = skin.generator.limits(skin.gauges[0].source, skin.generator.sizes(z, False))
    assert generated[:, 0] == pytest.approx(limits, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("flatness 0.1(F)", "flatness 0.1Ⓕ"),
        ("position ⌀0.1(M)<ST> | A(F) | B(M)(F)", "position ⌀0.1Ⓜ ⟨ST⟩ | AⒻ | BⓂⒻ"),
        ("position ⌀0(M) ⌀.02 in MAX | A", "position ⌀0Ⓜ ⌀.02 in MAX | A"),
        ("parallelism 0.1(T) | A", "parallelism 0.1Ⓣ | A"),
    ],
)
def test_modifiers_are_shown_and_read_back(text, shown):
    assert str(parse_callout(text)) == shown
    assert parse_callout(shown) == parse_callout(text)


def test_captions():
    d = block()
    for text, shown in {"R±0.1": "R8 ±0.1", "cr8 ±0.1 (ST)(F)": "CR8 ±0.1 ⟨ST⟩ Ⓕ"}.items():
        assert describe_size(d.part(), d.size(text, ARC)) == shown
        assert str(parse_size(shown)) == shown


def test_independency_waives_rule_one():
    d = block()
    for text, count in (("±0.1", 1), ("±0.1 (I)", 0)):
        part = d.part(d.size(text, ONE), standard="ASME")
        assert inspect(moved(part, {}))[0].verdict == "pass"
        assert definition(part, part.sizes[0]).text.count("MATING1=") == count


def test_sift_drops_the_later_of_a_clash_and_what_depends_on_it():
    d = block()
    good = d.size("10 ±0.1", LEFT, ONE), d.size("15 ±0.1", ONE, TWO), d.size("⌀4 ±0.1", ONE)
    bad = {
        d.size("25 ±0.1", LEFT, TWO): "closes a loop",
        d.size("R2 ±0.1", ONE): "the same feature",
        d.size("⌀5 ±0.1", TWO): "the model measures 4",
        replace(d.datum("B", LEFT), targets=(Target((0, 0, 0)),)): "does not lie",
        d.tolerance("parallelism 0.1 | B", RIGHT): "no datum B",
        d.tolerance("perpendicularity ⌀0(M) | A", TWO): "has no size",
        d.tolerance("cylindricity 0.1", TOP): "does not apply",
    }
    whole = d.part(d.datum("A", BOTTOM), *good, *bad)
    part, reasons = split_valid(whole)
    assert (len(part.datums), part.sizes, part.tolerances) == (1, good, ())
    assert all(words in reasons[each.label] for each, words in bad.items())
    assert len(split_valid(whole, complete=False)[1]) == 3
    with pytest.raises(TolError, match="closes a loop"):
        PartSkin(d.part(*good, next(iter(bad))))
