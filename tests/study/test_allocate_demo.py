import runpy
import sys
from dataclasses import replace

import FreeCAD
import pytest

from freecad_tol.study.allocating.allocate import allocate
from freecad_tol.study.allocating.knobs import Knobs
from freecad_tol.study.allocating.records import Request
from freecad_tol.study.authoring.options import Options


@pytest.mark.slow
def test_the_gearbox_reaches_100_ppm_for_less_than_it_cost_at_4000(project_root, monkeypatch):
    """Scaling all tolerances alike would tighten each, and so cost more than the drawing does."""
    monkeypatch.syspath_prepend(project_root / "examples")
    monkeypatch.setattr(sys, "argv", ["gearbox_shaft.py"])
    names = runpy.run_path(str(project_root / "examples" / "gearbox_shaft.py"))
    request = Request(names["study"].prepare(seed=1, workers=1), 1e-4)
    FreeCAD.closeDocument(names["doc"].Name)
    plan, knobs = allocate(request), Knobs(request)
    assert plan.met and plan.before.pf > 1e-3 and plan.chosen.cost < plan.before.cost
    spec = knobs.spec([plan.chosen.tolerances[label] for label in knobs.labels])
    again = replace(request.job, spec=spec, settings=Options(seed=77, precision=0.05)).run()
    assert 2e-5 < again.pf < 1e-4
