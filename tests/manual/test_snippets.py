"""Every Python block of the manual runs. CadQuery's page runs in tests/cadquery."""

import sys

import pytest
from manual_models import SET_UPS, WORKBENCHES
from manual_pages import PAGES, blocks, run_page

# The other pages take about a second or more each, and are slow tests.
QUICK = {
    *("allocation", "annotations", "assembly", "association", "costs", "fatigue-counting"),
    *("fatigue-curves", "forms", "general-tolerances", "inspection", "instruments", "meshing"),
    *("moments", "notation", "qif", "quick-start", "reliability", "results", "skins", "solver"),
    *("stack-up", "step", "variables", "wiper"),
}
WITH_PYTHON = [page for page in PAGES if blocks(page, "python")]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=() if page in QUICK else pytest.mark.slow)
        for page in WITH_PYTHON
        if page != "cadquery"
    ],
)
def test_a_page_runs(page, doc, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, *WORKBENCHES])
    run_page(page, SET_UPS[page](doc) if page in SET_UPS else ())


def test_no_set_up_is_left_over():
    assert {*SET_UPS, *QUICK} <= {*WITH_PYTHON}
