"""STEP with PMI in a real window. The clicks are in scenarios/pmi.py."""

import pytest


@pytest.mark.slow
def test_export_and_import_by_the_toolbar(play, tmp_path):
    seen = play("pmi.out_and_in", tmp_path)
    assert seen["imported"] and seen["replayed"] == seen["imported"]
