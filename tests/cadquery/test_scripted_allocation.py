"""Costs and allocation on a CadQuery model."""

import json
import math

import pytest
from scipy.stats import norm

import freecad_tol as tol

READ_COSTS = """
import json, sys
import freecad_tol as tol
doc = tol.open_bundle(sys.argv[1]).object.Document
print(json.dumps([obj.Cost for obj in doc.Objects if hasattr(obj, "Cost")]))
"""


def test_one_size_of_three_instances_is_allocated_and_applied(stack):
    size = stack.size("a@faces@|Z", "±0.1")
    stack.run(samples=100, workers=1)
    stack.edit(size, cost=(0, 1, 1))
    assert not stack.out_of_date
    label, plan = size.Label, stack.allocate(1e-2, workers=1)
    best = 3 * 0.15 / norm.isf(5e-3) / math.sqrt(3)
    assert 0.98 * best <= plan.tolerances[label] <= best
    plan.apply()
    plan.apply()
    assert size.Text == plan.texts[label] and size.Label.endswith(size.Text)
    assert stack.plan.applied and stack.out_of_date
    stack.edit(size, cost=None)
    with pytest.raises(tol.TolError, match="out of date"):
        plan.apply()
    stack.remove(plan)
    assert stack.plan is None


def test_a_table_in_other_units(stack, tmp_path):
    (tmp_path / "t.csv").write_text("height (in),other\n1.25,1\n1.5,2\n")
    asked = stack._observed(tmp_path / "t.csv", None, stack._model())
    assert asked["table"] == {"height": pytest.approx([31.75, 38.1])}


def test_costs_travel_in_a_bundle(stack, freecad, tmp_path):
    size = stack.size("a@faces@|Z", "±0.1", cost=(1, 2, 3))
    flat = stack.tolerance("a?top", "flatness 0.02", cost={"locked": True})
    (tmp_path / "read.py").write_text(READ_COSTS)
    printed = freecad("macro", tmp_path / "read.py", stack.to_bundle(tmp_path / "b.json"))["stdout"]
    assert json.loads(printed) == [size.Cost, flat.Cost] and size.Cost and flat.Cost


def test_general_tolerances_are_allocated_and_adopted(stack):
    stack.general = "ISO 2768-m"
    plan = stack.allocate(1e-2, workers=1)
    ((label, half),) = plan.tolerances.items()
    assert half == pytest.approx(3 * 0.15 / norm.isf(5e-3) / math.sqrt(3), rel=0.02)
    plan.apply()
    size = stack.adopt(label)
    assert plan.applied and size.Text == plan.texts[label]
    assert stack.adopt(label, "±0.05") is size and size.entry.is_adopted
