import runpy
import sys
from dataclasses import replace

import FreeCAD
import pytest

from freecad_tol.analyses.allocation.allocate import allocate
from freecad_tol.analyses.allocation.design_variables.design_space import DesignSpace
from freecad_tol.analyses.allocation.records import Request
from freecad_tol.study.options import Options


@pytest.mark.slow
@pytest.mark.parametrize("route", ["direct", "bayesian"])
def test_the_gearbox_reaches_100_ppm_with_its_fits_as_drawn(project_root, monkeypatch, route):
    monkeypatch.syspath_prepend(project_root / "examples")
    monkeypatch.setattr(sys, "argv", ["gearbox_shaft.py"])
    names = runpy.run_path(str(project_root / "examples" / "gearbox_shaft.py"))
    request = Request(names["study"].prepare(seed=1, workers=1), 1e-4, route=route)
    FreeCAD.closeDocument(names["doc"].Name)
    plan, variables = allocate(request), DesignSpace(request)
    assert plan.met and plan.before.pf > 1e-3
    assert route == "bayesian" or plan.chosen.cost < plan.before.cost
    kept = {
        "Lower journal diameter": "k6",
        "Upper journal diameter": "k6",
        "Gear seat diameter": "m6",
        "Bearing diameter": "0/-0.011",
        "Bearing bore": "0/-0.01",
        "Bearing width": "0/-0.12",
        "Spigot diameter": "f7",
    }
    assert all(kept.items() <= design.texts.items() for design in plan.front)
    assert not {shift.item for shift in plan.shifts} & {*kept}
    spec = variables.spec([plan.chosen.tolerances[label] for label in variables.labels])
    again = replace(request.job, spec=spec, settings=Options(seed=77, precision=0.05)).run()
    assert 2e-5 < again.pf < 1e-4
