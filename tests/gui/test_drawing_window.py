"""A drawing page in a real window. The clicks are in scenarios/drawing_page.py."""

import pytest


@pytest.mark.slow
def test_a_page_from_the_toolbar_to_its_exports(play, tmp_path):
    labels = play("drawing_page.draw_from_the_toolbar", tmp_path)
    assert labels == ["[out of date] Block drawing", "Block drawing"]
    exported = (tmp_path / "page.svg").read_text("utf-8")
    assert "#c01c0e" not in exported, "The stamp is still there"
    assert (tmp_path / "page.pdf").read_bytes().startswith(b"%PDF")
