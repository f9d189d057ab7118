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


def test_as1_goes_together_and_its_tight_fits_are_at_risk(play, tmp_path, reference_data):
    seen = play("starting.as1", tmp_path)
    assert seen["clicks"] + CHOOSING_THE_WORKBENCH <= 5
    result = seen["result"]
    assert (result["not_assembled"], len(result["parts"]), result["left_out"]) == (0, 18, {})
    assert "as fasteners: 14." in result["notes"][0]
    # Each bracket has three bolts that are drawn the size of their holes.
    bolted = [share for fit, share in result["fit_risks"].items() if "plate with" in fit]
    assert len(bolted) == 2 and min(bolted) > 0.9
    # From the plate's underside to a bracket's top: sizes of 20 ±0.2 and 60 ±0.3.
    sigma = math.hypot(0.2, 0.3) / 3
    assert result["requirements"]["Overall size Z"]["std"] == pytest.approx(sigma, rel=0.09)


def test_the_excavator_starts_from_its_joints(play, tmp_path, reference_data):
    import FreeCAD

    if int(FreeCAD.Version()[0]) < 1:
        pytest.skip("the Assembly workbench came with FreeCAD 1.0")
    seen = play("starting.excavator", tmp_path)
    assert seen["clicks"] + CHOOSING_THE_WORKBENCH <= 5
    assert any("joints are used: 17" in note for note in seen["result"]["notes"])
    assert seen["result"]["requirements"]["Reach"]["std"] > 0.1
