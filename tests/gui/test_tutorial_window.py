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
def test_the_stage_goes_from_its_solids_to_its_contributors(play, tmp_path):
    seen = play("tutorial.follow_stage", tmp_path)
    assert seen["first"] == "Defects: not judged"
    assert seen["roles"] == {"made": 12, "bought": 13, "fastener": 34}
    assert seen["tenon"].startswith("Line to line") and {"Base", "EndPlate"} < {*seen["lit"]}
    result = seen["result"]
    assert len(result["parts"]) == 59 and result["not_assembled"] == 0
    height = result["requirements"]["Table height"]
    assert height["nominal"] == pytest.approx(48)
    assert ppm(seen["run"]) == pytest.approx(1e6 * result["pf"], abs=1) and result["pf"] > 0
    part = next(iter(height["contributors"])).split()[0]
    assert seen["contributor"] and all(path.startswith(f"{part}.") for path in seen["contributor"])


@pytest.mark.slow
def test_the_mount_gets_tolerances_that_meet_a_target(play, tmp_path):
    seen = play("tutorial.follow_mount", tmp_path)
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
