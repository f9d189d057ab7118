"""Parts that are solved, in a real window. The clicks are in scenarios/solved.py.

Where CalculiX is missing, every panel is still clicked, and the run must say why it stops.
"""

import math

import pytest

pytestmark = pytest.mark.slow


def test_a_cantilever_is_set_up_replayed_reopened_and_run(play, tmp_path):
    seen = play("solved.cantilever", tmp_path)
    names = {path.rpartition(".")[2] for path in seen["offered"]}
    assert names >= {"Height", "YoungsModulus", "PoissonRatio", "Force"}
    assert "Scale" not in names
    if seen["tip"] is not None:
        beam_theory = 9e6 * 8000**3 / (3 * 210000 * 1000**4 / 12)
        assert seen["tip"] == pytest.approx(beam_theory, rel=0.08)  # The mean of four samples.


def test_a_section_is_set_up_replayed_reopened_and_run(play, tmp_path):
    lean = play("solved.section", tmp_path)["lean"]
    if lean is not None:
        drawn = math.degrees(math.atan2(3, -0.5))
        assert drawn < lean < drawn + 30  # The glass drags the tip along +X.


def test_the_panels_say_that_calculix_is_missing(play, tmp_path):
    assert play("solved.without_a_solver", tmp_path) == 0
