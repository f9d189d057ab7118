"""A sheet's incoming deviation, from its annotations or from measurements."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import norm
from sheet_studies import Z, cantilever, flat, steel, step, strip
from solids import AWKWARD

from freecad_tol.compliant.definition import Characteristic, Fixture, Weld
from freecad_tol.errors import TolError
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.study.sheets.model import SheetModel
from freecad_tol.study.sheets.run import check_sheets, run_sheets, sheet_moments
from freecad_tol.study.sheets.spec import Measured, SheetSpec
from freecad_tol.study.sheets.views import sheet_scene

TOP, BOTTOM, END = (5, 5, 1), (5, 5, 0), (120, 5, 0.5)
PAIR = Measured("CMM", "Strip", ((60, 20, 1), (120, 20, 1)), Z, (0.1, 0.3), ((1, 0.5), (0.5, 2)))


def offsets(spec, count=2000):
    model = SheetModel(spec)
    return model, model.offsets(normals(0, 0, count, model.dimension))


@pytest.mark.parametrize("contact", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_two_like_steps_meet_half_way(contact):
    """By symmetry the weld ends at the mean of two flanges, each with sigma 0.6 / 3."""
    height = step().size("±0.6", (5, 0, 21), (80, 0, 1))
    part = step().part(height, step().size("+0.3/0", (80, 0, 0), (80, 0, 1)))
    spec = SheetSpec(
        (steel("Upper", part), steel("Lower", part, np.diag([1.0, -1, -1, 1]))),
        cantilever("Upper", (5, 30), (-10, 10), 21) + cantilever("Lower", (5, 30), (10, -10), -21),
        (Weld("Spot", "Upper", "Lower", (70, 0, 0), gun="balanced"),),
        (Characteristic("Seam", "Upper", (70, 0, 0), Z, -0.3, 0.3),),
        contact=contact,
    )
    sigma = 0.2 / np.sqrt(2)
    found = sheet_moments(spec)["Seam"]
    assert (found.mean, found.std) == pytest.approx((0, sigma), abs=5e-4)
    result = run_sheets(spec, samples=1500, workers=1)
    assert result.interval[0] < 2 * norm.sf(0.3 / sigma) < result.interval[1]
    assert result["Seam"].contributors == {height.label: pytest.approx(1)}


def flatness(points, heights):
    rows = np.column_stack([points[:, :2], np.ones(len(points))])
    half = -np.ones((len(points), 1))
    matrix = np.block([[rows, half], [-rows, half]])
    return 2 * linprog([0, 0, 0, 1], matrix, np.r_[heights, -heights], bounds=(None, None)).fun


@pytest.mark.slow
def test_a_callout_on_one_side_bends_the_whole_sheet():
    model, found = offsets(strip(flat().tolerance("flatness 0.5", TOP)), 20_000)
    largest = found[np.argsort(np.ptp(found, axis=1))[-150:]]
    failed = sum(flatness(model.panels[0].surface.points, each) > 0.5 for each in largest)
    assert 0.001 < failed / 20_000 < 0.005


@pytest.mark.slow
def test_callouts_on_both_sides_are_not_averaged():
    tight, loose = flat().tolerance("flatness 0.5", TOP), flat().tolerance("flatness 2", BOTTOM)
    model, both = offsets(strip(tight, loose))
    assert both.std() == pytest.approx(offsets(strip(tight))[1].std(), rel=0.05)
    assert any(note.startswith("flatness 2: a sheet's two sides") for note in model.notes)


def test_a_thickness_is_no_bend_and_an_edge_is_not_used():
    spec = strip(flat().size("+0.2/0", TOP, BOTTOM), flat().tolerance("flatness 0.1", END))
    result = run_sheets(spec, samples=100, workers=1)
    assert (result["Tip"].mean, result["Tip"].std, result["Tip"].skewness) == (0, 0, None)
    for words in ("is a thickness", "flatness 0.1 moves neither side", "taken as perfect"):
        assert any(words in note for note in result.notes)


@pytest.mark.slow
def test_the_patterns_of_a_callout_give_its_sigma():
    spec = strip(flat().tolerance("flatness 0.5", TOP))
    result = run_sheets(spec, samples=4000, workers=1)
    assert sheet_moments(spec)["Tip"].std == pytest.approx(result["Tip"].std, rel=0.04)
    assert list(result["Tip"].contributors) == ["flatness 0.5"]


def test_a_measured_tip_extends_as_a_cantilever_bends():
    """A beam on supports at 0 and 10, loaded at 120."""
    tip = Measured("CMM", "Strip", ((120, 20, 1),), (0, 0, -2), (1.0,), ((0.0,),))
    model, found = offsets(strip(measured=(tip,)), 1)
    surface = model.panels[0].surface
    x = np.maximum(surface.points[:, 0] - 10, 0)
    beam = x * (2 * 10 * 110 + 3 * 110 * x - x**2) / (2 * 110**2 * 120)
    assert found[0] * surface.normals[:, 2] == pytest.approx(-beam, abs=0.02)


def test_measured_points_keep_their_mean_and_covariance():
    at = tuple(Characteristic(str(point), "Strip", point, Z) for point in PAIR.points)
    model = SheetModel(replace(strip(measured=(PAIR,)), characteristics=at))
    values = model(np.vstack([np.zeros(2), np.eye(2)]))[:, :2]
    slopes = values[1:] - values[0]
    assert values[0] == pytest.approx(PAIR.mean, abs=1e-6)
    assert slopes.T @ slopes == pytest.approx(np.array(PAIR.covariance), abs=1e-6)


def test_a_clamp_force_is_a_cantilevers():
    tip = Measured("CMM", "Strip", ((120, 20, 1),), Z, (1.0,), ((0.01,),))
    clamp = Fixture("Clamp", "Strip", (120, 20, 1), is_clamp=True)
    result = run_sheets(strip(measured=(tip,), clamps=(clamp,)), samples=2000, workers=1)
    force, beam = result.welding.clamps["Clamp"], 3 * 2e5 * 40 / 12 / (110**2 * 120)
    assert (force.mean, force.std) == pytest.approx((beam, 0.1 * beam), rel=0.08)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"covariance": ((1, 0.5), (0.4, 2))}, "not symmetric: points 1 and 2"),
        ({"covariance": ((1, 2), (2, 1))}, "negative eigenvalue"),
        ({"covariance": ((1, 0), (0,))}, "2 rows of 2 numbers"),
        ({"mean": (0, float("nan"))}, "2 numbers, one for each point"),
        ({"direction": (1, 0, 0)}, "nearly in the plane"),
        ({"direction": (0, 0, 0)}, "no length"),
        ({"points": ((60, 20, 1), (160, 20, 1))}, "point 2.*is not on Strip"),
        ({"points": ((60, 20, 1), (60, 20, 1))}, "too near"),
        ({"points": ((60, 20, 1), (10, 20, 1))}, "point 2 is too near"),
        ({"body": "Other"}, "Other is no sheet"),
    ],
)
def test_bad_measurements_are_named(change, words):
    with pytest.raises(TolError, match=f"CMM: .*{words}"):
        check_sheets(strip(measured=(replace(PAIR, **change),)))


def test_a_rounded_covariance_of_one_pattern_is_accepted():
    rounded = replace(PAIR, covariance=((0.3333, 0.6667), (0.6667, 1.3333)))
    assert SheetModel(strip(measured=(rounded,))).labels == ["CMM, pattern 1"]


@pytest.mark.slow
def test_one_side_places_the_flange_and_the_other_shapes_it():
    top, bottom = (80, 0, 1), (80, 0, 0)
    located = [step().datum("A", (5, 0, 21)), step().tolerance("profile 2 | A", top)]
    flatter = step().tolerance("flatness 0.1", bottom)
    fixtures = cantilever("Step", (5, 30), (-10, 10), 21)
    model, found = offsets(SheetSpec((steel("Step", step().part(*located, flatter)),), fixtures))
    points = model.panels[0].surface.points
    flange = points[:, 0] > 45
    assert 0.15 < found[:, flange].mean(axis=1).std() < 2 / 6
    assert max(flatness(points[flange], each[flange]) for each in found[:30]) < 0.1


@pytest.mark.slow
def test_a_study_is_the_same_at_an_awkward_placement():
    placement = np.array(AWKWARD.toMatrix().A).reshape(4, 4)
    turn = placement[:3, :3]

    def put(point):
        return tuple(turn @ point + placement[:3, 3])

    spec = strip(measured=(PAIR,))
    moved = SheetSpec(
        (steel("Strip", flat().part(), placement),),
        tuple(
            replace(f, point=put(f.point), directions=tuple(tuple(turn @ d) for d in f.directions))
            for f in spec.fixtures
        ),
        measured=(replace(PAIR, points=tuple(map(put, PAIR.points)), direction=tuple(turn @ Z)),),
    )
    here, there = (sheet_scene(each, "sample", 2, 7).shapes[0] for each in (spec, moved))
    assert there.displacement == pytest.approx(here.displacement @ turn.T, abs=1e-5)
    assert there.deviation == pytest.approx(here.deviation, abs=1e-5)


def test_kept_clamps_stand_in_for_locators():
    spec = strip(measured=(PAIR,))
    clamps = tuple(replace(each, is_clamp=True, kept=True) for each in spec.fixtures)
    found = sheet_moments(replace(spec, fixtures=clamps))["Tip"]
    assert found.std == pytest.approx(np.sqrt(2), rel=1e-4)
    assert any("zero at its kept clamps" in note for note in found.notes)


@pytest.mark.slow
def test_a_tilt_to_a_datum_on_the_other_side_is_no_bend():
    part = step().part(step().datum("A", (5, 0, 20)), step().tolerance("profile 1 | A", (5, 0, 21)))
    spec = SheetSpec((steel("Step", part),), cantilever("Step", (5, 30), (-10, 10), 21))
    model, found = offsets(spec, 200)
    foot = model.panels[0].surface.points[:, 0] < 39
    assert found[:, foot].mean(axis=1).std() < 0.3 * found[:, foot].std()
    assert any("datum A, on the other side" in note for note in model.notes)
