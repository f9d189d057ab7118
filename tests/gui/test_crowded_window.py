"""A study with more frames than fit, in a real window. The steps are in scenarios/crowded.py."""

import pytest


@pytest.mark.slow
def test_frames_in_sight_and_selected_ones_are_shown(play, tmp_path):
    assert play("crowded.many_frames", tmp_path) >= 12
