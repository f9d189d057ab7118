"""The tutorial can be followed by mouse, and gives the figures that it promises."""

import math
import re

import pytest
from scipy.stats import norm


def ppm(text):
    return float(re.search(r"([\d,]+) ppm", text)[1].replace(",", ""))


def by_hand(*limits):
    return 2e6 * norm.sf(0.15 / (math.hypot(*limits) / 3))


@pytest.mark.slow
def test_the_tutorial_can_be_followed(play, tmp_path):
    seen = play("tutorial.follow", tmp_path)
    assert seen["first"] == "Defects: not judged"
    assert seen["first_sigma"] == {"Overall size Z": pytest.approx(0.1, rel=0.07)}
    assert ppm(seen["run"]) == pytest.approx(by_hand(0.1, 0.15, 0.05), rel=0.05)
    assert seen["contributors"]["Post height"] == pytest.approx(9 / 14, abs=0.02)
    assert ppm(seen["estimate"]) == pytest.approx(by_hand(0.1, 0.08, 0.05), rel=0.1)
    assert seen["plan"] == "The target of 1,000 ppm is met"
    # Two designs are within 3 % in cost. The cheaper just meets the target, so either may come.
    base, post, cap = (
        float(seen["texts"][f"{part} height"][1:]) for part in ("Base", "Post", "Cap")
    )
    assert base in (0.06, 0.08) and (post, cap) == (0.08, 0.06)
    assert by_hand(base, post, cap) < 1e6 * seen["planned"] < 1000
    assert ppm(seen["rerun"]) == pytest.approx(1e6 * seen["planned"], rel=0.1)
    assert "Post height" in (tmp_path / "Mount.html").read_text("utf-8")
