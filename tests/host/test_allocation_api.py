"""Allocation through the macro API with the real allocator, against closed forms."""

import math
import re

import FreeCAD
import numpy as np
import pytest
from scipy.stats import norm

import freecad_tol as tol

LABELS = ["Base height", "Spacer height", "Cap height"]


def exact_pf(tolerances, room=0.15):
    return 2 * norm.sf(3 * room / math.hypot(*tolerances))


def test_the_cube_root_rule_then_another_design_after_reopening(stack, doc, tmp_path):
    factors = np.array([1.0, 8.0, 27.0])
    for label, a in zip(LABELS, factors, strict=True):
        stack.edit(label, cost=(0, a, 1))
    plan = stack.allocate(max_pf=1e-3, workers=1)

    t, roots = np.array([plan.tolerances[label] for label in LABELS]), np.cbrt(factors)
    best = roots / math.hypot(*roots) * 3 * 0.15 / norm.isf(5e-4)
    assert t / t[0] == pytest.approx(roots, rel=0.02)
    assert plan.met and exact_pf(t) <= 1e-3
    assert plan.cost == pytest.approx(sum(factors / t)) and plan.cost <= 1.01 * sum(factors / best)
    assert plan.pf == pytest.approx(exact_pf(t), rel=0.15)
    assert plan.before.cost == pytest.approx(360)

    doc.saveAs(str(tmp_path / "plan.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    study = tol.Study(FreeCAD.openDocument(str(tmp_path / "plan.FCStd")))
    again = study.plan
    assert again.to_dict() == plan.to_dict() and not again.out_of_date
    index = next(n for n, design in enumerate(again.front) if design.cost > 1.02 * plan.cost)
    assert again.choose(index, workers=1) is again and again.cost > plan.cost
    assert study.plan.tolerances == again.tolerances == again.front[index].tolerances
    assert again.pf == pytest.approx(exact_pf(again.tolerances.values()), rel=0.3)
    again.apply()
    sigma = math.hypot(*again.tolerances.values()) / 3
    assert study.run(samples=4000, seed=9)["height"].std == pytest.approx(sigma, rel=0.04)
    assert again.applied


@pytest.mark.slow
def test_the_variables_of_a_document(doc):
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    study = tol.Study(doc)
    for row, (name, a) in enumerate([("first", 1), ("second", 8)], 1):
        sheet.set(f"A{row}", "=10 mm")
        sheet.setAlias(f"A{row}", name)
        doc.recompute()
        study.variable(name, f"Sheet.{name}", "normal(mean=10, std=0.05)", cost=(0, a, 1))
    study.expression("total", "Sheet.first + Sheet.second", lower=19.85, upper=20.15)
    plan = study.allocate(1e-2, workers=1)
    assert plan.tolerances["second"] / plan.tolerances["first"] == pytest.approx(2, rel=0.03)
    assert 0.007 < exact_pf(plan.tolerances.values()) <= 0.01
    plan.apply()
    assert plan.applied


@pytest.mark.slow
def test_measured_assemblies_overrule_the_model(stack):
    """On the shop floor the cap counts twice, so it needs the tightest tolerance."""
    random = np.random.default_rng(1)
    sizes = random.normal(10, 0.03, (3, 300))
    heights = 30 + [1, 1, 2] @ (sizes - 10) + random.normal(0, 0.002, 300)
    table = {**dict(zip(LABELS, sizes, strict=True)), "height": heights}
    plan = stack.allocate(1e-3, table=table, workers=1)
    (fit,) = plan.regressions
    assert fit.r_squared > 0.99 and len(fit.observed) == 300
    assert min(plan.tolerances, key=plan.tolerances.get) == "Cap height"


@pytest.mark.slow
def test_the_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "allocation.py", cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    found = float(re.search(r"Total +360 +([\d.]+)", process.stdout)[1])
    best = 14 * math.sqrt(14) * norm.isf(5e-4) / 0.45
    assert best <= found <= 1.01 * best
    assert "1,000 ppm is met" in process.stdout and list(tmp_path.iterdir()) == []
