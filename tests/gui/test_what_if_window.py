"""What if, Compare and highlights in a real window. The clicks are in scenarios/what_if.py."""

import math

import pytest
from scipy.stats import norm


@pytest.mark.slow
def test_a_tolerance_is_tried_applied_and_compared(play, tmp_path):
    seen = play("what_if.click_through", tmp_path)
    assert seen["from_bar"] == seen["from_row"] and len(seen["from_bar"]) == 2
    assert seen["cleared"] == []
    exact = 2 * norm.sf(0.3 / math.hypot(0.05, 0.1))
    ppm = float(seen["typed"].split()[2].replace(",", ""))
    assert ppm == pytest.approx(1e6 * exact, rel=0.15)
    assert seen["row"] == seen["banner"] == seen["typed"] != seen["slid"]
    assert seen["slid_text"] == "±0.3" and "more than 3 times" in seen["refusal"]
    assert seen["verdict"] == "B has significantly fewer defects."
    assert seen["differs"] == ["Base height", "±0.1", "±0.05"]
    assert seen["reopened"] == ["Tight <b>base", "The latest run"]


@pytest.mark.slow
def test_general_tolerances_are_adopted_tried_and_allocated(play, tmp_path):
    seen = play("what_if.of_general_tolerances", tmp_path)
    assert seen["asked"] == "Distance"
    assert ".adopt(label='B" in seen["macro"]
    assert seen["by_button"] == seen["by_what_if"] == ["±0.1"]
    assert seen["by_row"] == ["±0.1", "±0.2"]
    assert seen["row"] == seen["tried"] and "about" in seen["tried"]
    sigma = math.hypot(*(float(text[1:]) for text in seen["allocated"])) / 3
    assert 0.8e-3 < 2 * norm.sf(0.2 / sigma) <= 1e-3
