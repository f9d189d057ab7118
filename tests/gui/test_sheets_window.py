"""Welded sheets in a real window. The clicks are in scenarios/sheets.py."""

import pytest


@pytest.mark.slow
def test_two_plates_are_welded_from_the_toolbar(play, tmp_path):
    seen = play("sheets.weld_two_plates", tmp_path)
    assert "Upper" in seen["loose"] and "loose" in seen["loose"]
    assert seen["marks"] == [
        *("Clamp", "Lift ±0.15", "Locator", "Locator"),
        *("Locator x, y, z", "Locator x, y, z", "Locator x, z", "Locator x, z"),
        *("Measured 1 of 2", "Weld 1", "Weld 2"),
    ]
    lift = seen["result"]["requirements"]["Lift"]
    assert float(seen["moments"]["Sigma"].split()[0]) == pytest.approx(lift["std"], rel=0.15)
    assert float(seen["kurtosis"]) == pytest.approx(lift["kurtosis"], abs=1e-3)
    names = ["Weld 1: Upper to Lower", "Weld 2: Upper to Lower", "Upper clamp"]
    assert [row[0] for row in seen["forces"]] == names
    assert all(float(row[3]) > 0 for row in seen["forces"])
