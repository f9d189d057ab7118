"""Reports and tables in a real window. The clicks are in scenarios/report.py."""

import pytest
from awkward_text import LABELS


@pytest.mark.slow
def test_users_text_stays_text_in_a_recorded_macro(play, tmp_path):
    assert play("report.hand_on_and_replay", tmp_path) == ["Height", *LABELS]
