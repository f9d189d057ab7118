"""Programs equivalent to Yan's tables 5-1, 5-2 and 5-5 to 5-7, on parts with known deviations."""

import numpy as np
import pytest

from freecad_tol.gps.annotations import Tolerance
from freecad_tol.gps.features import surface_features
from freecad_tol.gps.gauging.median import median_line
from freecad_tol.metrology.geospelling import free_names, run
from freecad_tol.metrology.inspection import inspect
from tests.support.geospelling_cases import (
    CENTRES,
    DEPTH,
    JAWS,
    PLACEMENTS,
    POSITION,
    SPOTS,
    block,
    measure,
    specimen,
)

placed = pytest.mark.parametrize("placement", PLACEMENTS, ids=["home", "far"])


def shift(*by):
    return lambda x, y, z: by


@placed
@pytest.mark.parametrize(
    ("near", "far", "expected"),
    [
        ((0, 0, 0), (0, 0, 0), 0.0),
        ((0, 0.03, 0), (0, 0.03, 0), 0.03),  # The zone's axis must meet the bore's.
        ((0, 0, 0.08), (0, 0, -0.04), 0.06),  # It may rise, but not tilt.
        ((0, 0, 0.3), (0, 0, 0.3), 0.0),
    ],
)
def test_position(placement, near, far, expected):
    outcome = measure(POSITION, specimen(placement, NEAR=shift(*near), FAR=shift(*far)))
    assert outcome.value == outcome.judged == pytest.approx(expected, abs=1e-8)
    assert outcome.passed is (expected <= 0.05)
    assert outcome.limits == (None, 0.05)
    assert outcome.features["CYB"].radius == pytest.approx(6, abs=1e-8)


@pytest.mark.parametrize("seed", [1, 2])
def test_position_equals_the_callout(seed):
    drawing, _, faces = block()
    holes = Tolerance("cross", (faces["NEAR"], faces["FAR"]), "position ⌀0.1 CZ | C")
    part = drawing.part(drawing.datum("C", SPOTS["BORE"]), holes)
    random = np.random.default_rng(seed)

    def bent(x, y, z):
        waves = np.sin(np.outer(x, random.uniform(0.1, 0.3, 2)) + random.uniform(0, 6, 2))
        return 0, *(0.03 * waves + random.normal(0, 0.002, waves.shape)).T

    sample = specimen(part=part, NEAR=bent, FAR=bent, BORE=shift(0.01, -0.02, 0))
    (row,) = inspect(sample)
    assert row.value > 0.02
    assert 2 * measure(POSITION, sample).value == pytest.approx(row.value, abs=1e-8)


def test_position_follows_the_datum_and_not_the_placement():
    outcome = measure(POSITION, specimen(BORE=shift(0, 0.02, 0)))
    assert outcome.value == pytest.approx(0.02, abs=1e-8)


@pytest.mark.parametrize("text", [CENTRES + POSITION, POSITION + CENTRES], ids=["before", "after"])
def test_a_programs_own_median_line_replaces_the_built_in(text):
    outcome = measure(text, specimen(NEAR=shift(0, 0, 0.08), FAR=shift(0, 0, -0.04)))
    assert outcome.value == pytest.approx(0.06, abs=1e-8)
    assert "LINES" not in outcome.features  # A list of ideal points, not the built-in's cloud.


def test_both_median_lines_find_a_bent_axis():
    bent = specimen(BORE=lambda x, y, z: (0.05 * np.abs(z - 10) / 10, 0, 0))
    text = "M=MedianLine(BORE); SL=Association(SL, , Dmax(SL, M)); Eval(2*Dmax(SL, M))"
    assert measure(text, bent).value == pytest.approx(0.05, rel=0.01)
    # Sections stop 2 % short of each end.
    assert measure(CENTRES + text, bent).value == pytest.approx(0.048, rel=0.05)


def test_the_median_line_is_the_one_that_the_generator_is_calibrated_on():
    _, part, faces = block()
    (feature,) = surface_features(part.mesh, [faces["BORE"]], True)
    deviations = np.random.default_rng(3).normal(0, 0.005, len(feature.points))
    sample = specimen(np.eye(4))
    sample.points[faces["BORE"]] = feature.points + deviations[:, None] * feature.normals
    centres, motion = median_line(feature)
    found = measure("M=MedianLine(BORE)", sample).features["M"]
    found = found[np.argsort(found @ feature.direction)]
    misses = np.cross(found - centres - motion @ deviations, feature.direction)
    assert np.abs(misses).max() < 0.01 * np.abs(motion @ deviations).max()


def test_the_median_line_of_part_of_a_bore():
    sample = specimen(BORE=lambda x, y, z: (0.002 * z, 0, 0))
    text = """A=NominalFeature(BOTTOM); M=MedianLine(Partition(BORE, Offset(A, -14), "below"))
    SL=Fit("line", M); OFF=Eval(Dmax(SL, M)); TILT=Eval(Angle(SL, NominalFeature(BORE)))"""
    assert measure(text, sample).values == pytest.approx({"OFF": 0, "TILT": 0.002}, abs=1e-5)


def test_loose_points_give_sections_too():
    sample = specimen(on_vertices=False, NEAR=shift(0, 0.03, 0), FAR=shift(0, 0.03, 0))
    assert measure(CENTRES + POSITION, sample).value == pytest.approx(0.03, abs=1e-8)


def ridge(height, across, middle):
    """Raises the points of a face nearest to the middle of one of its coordinates."""

    def heights(*xyz):
        gaps = np.abs(xyz[across] - middle)
        return height * (gaps < gaps.min() + 1.5)

    return heights


@placed
def test_outer_jaws_rest_on_the_highest_points(placement):
    bump = ridge(0.04, 1, 15)
    sample = specimen(placement, LEFT=shift(-0.1, 0, 0), RIGHT=lambda *xyz: (bump(*xyz), 0, 0))
    outcome = measure(JAWS.format(""), sample, S1="LEFT", S2="RIGHT")
    assert outcome.values == {"READING": pytest.approx(40.14, abs=1e-8)}


def test_outer_jaws_turn_with_the_part():
    def lean(x, y, z):
        return 0.01 * z, 0, 0

    outcome = measure(JAWS.format(""), specimen(LEFT=lean, RIGHT=lean), S1="LEFT", S2="RIGHT")
    assert outcome.value == pytest.approx(40 / np.hypot(1, 0.01), abs=1e-8)


@placed
def test_inner_jaws_stop_at_the_narrowest_place(placement):
    sample = specimen(placement, WALL1=shift(0.02, 0, 0), WALL2=shift(-0.05, 0, 0))
    outcome = measure(JAWS.format("-"), sample, S1="WALL1", S2="WALL2")
    assert outcome.value == pytest.approx(9.93, abs=1e-8)


@placed
def test_depth_from_either_face(placement):
    sample = specimen(placement, TOP=lambda x, y, z: (0, 0, 0.002 * x))
    up = measure(DEPTH, sample, S1="FLOOR", S2="TOP")
    assert up.value == pytest.approx(5.08, abs=1e-8)
    down = measure(DEPTH, sample, S1="TOP", S2="FLOOR")
    assert down.value == pytest.approx(5.01 / np.hypot(1, 0.002), abs=1e-8)


def test_jaws_span_two_parts_of_an_assembly():
    faces = block()[2]
    lower, raised = specimen(), PLACEMENTS[1].copy()
    up = measure("P=NominalFeature(TOP)", lower).features["P"].direction
    raised[:3, 3] += 20.25 * up
    bound = {"S1": (lower, (faces["BOTTOM"],)), "S2": (specimen(raised), (faces["TOP"],))}
    assert run(JAWS.format(""), bound).value == pytest.approx(40.25, abs=1e-8)


def test_free_names_leave_out_parts_and_undeclared_features():
    assert free_names(POSITION) == ["BOTTOM", "BORE", "NEAR", "FAR"]
    assert free_names(DEPTH) == free_names(JAWS.format("-")) == ["S1", "S2"]
    assert free_names(CENTRES) == []
