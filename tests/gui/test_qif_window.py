"""QIF files in a real window. The clicks are in scenarios/qif.py."""

import pytest


@pytest.mark.slow
def test_a_qif_file_is_fitted_bound_and_inspected(play, tmp_path):
    seen = play("qif.fit_bind_and_inspect", tmp_path)
    assert seen["counts"] == "6 parts, 24 results, 1 failed (on 1 part)"
    assert "parts.QIF, column 'Height': 6 values" in seen["source"]
    assert seen["rows"][0][1] == "9.97 mm"
    if "plates" in seen:
        assert seen["plates"].startswith("20 parts, 620 results, 51 failed")
