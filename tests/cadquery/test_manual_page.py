"""The snippet of docs/cadquery.md runs."""

import math

import pytest
from manual_pages import run_page


def test_the_page_runs(cq):
    height = run_page("cadquery")["study"].result["height"]
    assert height.std == pytest.approx(math.sqrt(2) * 0.1 / 3, rel=0.05)
