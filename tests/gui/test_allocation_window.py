"""Allocation in a real window. The clicks are in scenarios/allocation.py."""

import pytest


@pytest.mark.slow
def test_tolerances_are_allocated_from_the_toolbar(play, tmp_path):
    seen = play("allocation.click_through", tmp_path)
    assert seen["costs"] == [
        ["Base height", "0 + 1 / t^1", "inspection 0.5"],
        ["Block height", "0 + 8 / t^1", "t ≥ 0.01, rejection scrap, inspection 0.5"],
        ["<b>Side</b> $x^2$ '", "mill, grind", "locked, inspection 0.5"],
    ]
    assert seen["headline"] == "The target of 1,000 ppm is met"
    found = seen["tolerances"]
    assert found["Block height"] / found["Base height"] == pytest.approx(8 ** (1 / 3), rel=0.03)
    assert seen["changes"][0][:3] == ["Base height", "±0.1", seen["texts"]["Base height"]]
    assert "Height is off centre" in seen["shifts"]
    again = play("allocation.reopen", tmp_path)
    assert again["state"] == seen["state"]
    assert again["replayed"] == seen["state"]


@pytest.mark.slow
def test_the_bayesian_route_shows_its_fit(play, tmp_path):
    seen = play("allocation.by_regression", tmp_path)
    assert seen["spreadsheet Measured"] == seen["a file of measurements"]
    assert seen["a file of measurements"].startswith("R² 0.99")
    assert seen["a file of measurements"].endswith("40 assemblies")
    assert seen["simulation"].startswith(("R² 1.0000", "R² 0.99"))
    headline, defects = seen["rejected"]
    assert headline.endswith("NOT met") and "by the measured assemblies" in defects


@pytest.mark.slow
def test_a_target_out_of_reach_names_the_bounds(play, tmp_path):
    seen = play("allocation.of_variables", tmp_path)
    assert "NOT met" in seen["headline"]
    assert "1st" in seen["limiting"] and "second" in seen["limiting"]
    assert seen["tolerances"] == pytest.approx({"1st": 0.24, "second": 0.24}, rel=1e-3)
