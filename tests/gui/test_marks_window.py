"""Out-of-date marks in a real window. The edits are in scenarios/marks.py."""

import pytest


@pytest.mark.slow
def test_marks_do_not_wait_for_a_recompute(play, tmp_path):
    seen = play("marks.edit_without_recomputing", tmp_path)
    marked = {"size", "container", "feature", "feature back", "opened", "tree"}
    assert {name for name, is_marked in seen.items() if is_marked} == marked
