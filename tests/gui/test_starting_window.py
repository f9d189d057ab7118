"""Five clicks to a first result, in a real window. The clicks are in scenarios/starting.py."""

import math

import pytest

pytestmark = pytest.mark.slow
CHOOSING_THE_WORKBENCH = 2


def test_a_plain_stack_the_checklist_and_an_example(play, tmp_path):
    seen = play("starting.plain", tmp_path)
    assert seen["clicks"] + CHOOSING_THE_WORKBENCH <= 5
    assert seen["headline"] == "Defects: not judged"
    sigma = math.sqrt(2) * 0.2 / 3  # Two heights of 10 ±0.2.
    assert seen["result"]["requirements"]["Overall size Z"]["std"] == pytest.approx(sigma, rel=0.09)
    assert seen["limited"] == pytest.approx(math.erfc(0.2 / sigma / math.sqrt(2)) / 2, rel=0.15)


def test_as1_goes_together_with_fits_that_are_said_to_be_assumed(play, tmp_path, reference_data):
    seen = play("starting.as1", tmp_path)
    assert seen["clicks"] + CHOOSING_THE_WORKBENCH <= 5
    assert seen["result"]["not_assembled"] < 0.01
    assert "with no limits: 22. They are taken as loose fits" in seen["result"]["notes"][0]
    # From a bolt's tip to a bracket's top: sizes of 37 and 60 ±0.3, 10 ±0.2 and 3 ±0.1.
    sigma = math.hypot(0.3, 0.3, 0.2, 0.1) / 3
    assert seen["result"]["requirements"]["Overall size Z"]["std"] == pytest.approx(sigma, rel=0.09)


def test_the_excavator_starts_from_its_joints(play, tmp_path, reference_data):
    import FreeCAD

    if int(FreeCAD.Version()[0]) < 1:
        pytest.skip("the Assembly workbench came with FreeCAD 1.0")
    seen = play("starting.excavator", tmp_path)
    assert seen["clicks"] + CHOOSING_THE_WORKBENCH <= 5
    assert any("joints are used: 17" in note for note in seen["result"]["notes"])
    assert seen["result"]["requirements"]["Reach"]["std"] > 0.1
