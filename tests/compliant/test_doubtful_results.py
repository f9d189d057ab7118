"""A force or a characteristic that the model cannot give is named in a note."""

import re
from dataclasses import replace

import numpy as np
import pytest
import sheet_studies
from welded_plates import X, Y, Z, felt, lap_deviations, lap_joint, plate, random_weights

from freecad_tol.compliant.definition import Characteristic, Fixture, Weld
from freecad_tol.compliant.process import Process
from freecad_tol.study.sheets.run import check_sheets, run_sheets, sheet_moments


def tabs(size, pinched=False):
    panels = [plate("A", (0, 42), (0, 28), -0.5, 1, 7), plate("B", (0, 42), (0, 28), 0.5, 1, size)]
    fixtures = [Fixture(f"A{x}{y}", "A", (x, y, 0)) for x, y in ((0, 0), (0, 28), (42, 14))] + [
        Fixture(f"B{x}{y}", "B", (x, y, 0)) for x, y in ((42, 0), (42, 28), (0, 14))
    ]
    if pinched:
        fixtures += [Fixture(name.lower(), name, (12, 14, 0), True) for name in "AB"]
    return Process(panels, fixtures, [Weld("Spot", "A", "B", (25, 13, 0))], [], contact=False)


def test_a_coarse_mesh_under_a_gun_is_noted_with_a_size_that_cures_it():
    (note,) = tabs(14, pinched=True).remarks
    assert "force at Spot, a with b," in note and "up to 14 mm" in note
    assert tabs(float(re.search(r"size of (\S+) mm", note)[1])).remarks == []


def test_the_note_reaches_the_check_and_the_result():
    spec = sheet_studies.two_plates(60.0, contact=False)
    for notes in (check_sheets(spec), run_sheets(spec, 20, workers=1).notes):
        assert any("too coarse for the force at W1, W2, W3, W4" in note for note in notes)


@pytest.mark.slow
@pytest.mark.parametrize(("variance", "doubted"), [(0.01, False), (0.25, True)])
def test_moments_are_doubted_where_a_long_run_contradicts_them(variance, doubted):
    spec = sheet_studies.two_plates(30.0)
    spots = tuple((x, y, 0) for x in (150, 210, 270) for y in (30, 90, 150, 210))
    many = replace(spec.measured[0], points=spots, mean=(0,) * 12, covariance=variance * np.eye(12))
    spec = replace(spec, measured=(many, spec.measured[1]))
    found, run = sheet_moments(spec)["KC"], run_sheets(spec, 3000, seed=1, workers=1)["KC"]
    assert (abs(found.mean - run.mean) > 0.1 * run.std) == doubted
    assert found.is_doubtful == doubted and ("Do not rely" in found.notes[0]) == doubted


def pinned(size, slots=False):
    """The mean force on A's pin, how much it is said to ease, and the notes."""
    panels, fixtures, welds, marks = lap_joint(size, (1, 2))
    if slots:
        fixtures = [replace(f, directions=()) if f.body == "B" else f for f in fixtures]
    process = Process(panels, fixtures, welds, marks, contact=False)
    outcome = process.solve(felt(process, lap_deviations(panels, 0.1 * random_weights(20))))
    return outcome.fixture_forces[:, 0].mean(), outcome.easing[:, 0].mean(), process.notes(outcome)


def test_pins_that_fight_are_noted_and_ease_as_a_finer_mesh_shows():
    (coarse, easing, (note,)), (fine, *_) = pinned(30), pinned(15)
    assert note.startswith("The force at A1, A2, B1, B2 is only an order of size")
    assert coarse - fine == pytest.approx(easing, rel=0.5)


def test_pins_that_hold_each_motion_once_are_not_noted():
    force, easing, notes = pinned(30, slots=True)
    assert easing < 1e-6 * force and notes == []


def test_a_characteristic_in_the_plane_is_noted():
    panels, fixtures, *_ = lap_joint(60)
    marks = [
        Characteristic(n, "A", (300, 0, 0), way) for n, way in zip("XYZ", (X, Y, Z), strict=True)
    ]
    notes = Process(panels[:1], fixtures[:4], [], marks).remarks
    assert [note.split(" in the plane")[0] for note in notes] == [
        "X is measured largely",
        "Y is measured largely",
    ]
