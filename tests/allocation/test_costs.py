import json

import numpy as np
import pytest

from freecad_tol.allocation.costs import Cost
from freecad_tol.allocation.snapping import grade_widths, round_values, smooth_grade
from freecad_tol.errors import TolError

TABLE = [("grind", 0.01, 9), ("turn", 0.05, 2), ("old lathe", 0.08, 3), ("saw", 0.5, 1)]


def test_a_curve_is_its_formula():
    t = np.array([0.02, 0.3])
    assert Cost.checked((1, 0.5, 2), "x").total(t, 0.1) == pytest.approx(1 + 0.5 / t**2)


def test_the_cheapest_process_that_reaches_is_paid():
    cost = Cost.checked({"processes": TABLE}, "x")
    assert cost.making([0.001, 0.01, 0.049, 0.05, 0.1, 0.5, 7]).tolist() == [9, 9, 9, 2, 2, 1, 1]


def test_rejects_cost_money_or_the_part():
    given = {"curve": (4, 0, 1), "inspection": 0.5}
    assert Cost.checked({**given, "rejection": 30}, "x").total(1, 0.01) == pytest.approx(4.8)
    assert Cost.checked({**given, "rejection": "Scrap"}, "x").total(1, 0.01) == pytest.approx(4.54)


@pytest.mark.parametrize(
    "given",
    [
        None,
        np.array([0, 1, 2]),
        {"processes": TABLE, "rejection": "scrap", "sigma": 0.01, "group": "bores"},
        {"bounds": (0, 0.2), "locked": True, "inspection": np.float32(1)},
        {"bounds": (0.1, np.inf)},
    ],
)
def test_a_cost_survives_json(given):
    cost = Cost.checked(given, "x")
    assert Cost.checked(json.loads(json.dumps(cost.plain(), allow_nan=False)), "x") == cost
    assert Cost.checked(cost, "x") == cost


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        ("123", "as \\(c0, a, k\\)"),
        ((1, 2), "as \\(c0, a, k\\)"),
        (np.float64(3), "as \\(c0, a, k\\)"),
        ((-1, 1, 1), "c0 .* zero or more"),
        ((0, np.nan, 1), "a of .* finite"),
        ((0, "1", 1), "a of"),
        ((0, 1, 0), "k of .* above zero"),
        ((0, 1, 400), "at most 20"),
        ({"bound": (1, 2)}, "Did you mean bounds"),
        ({3: 1}, "Use curve"),
        ({"bounds": (0.2, 0.1)}, "Write \\(0.1, 0.2\\)"),
        ({"bounds": 0.1}, "tightest, loosest"),
        ({"processes": []}, "one or more rows"),
        ({"processes": ("turn", 0.1, 1)}, "one or more rows"),
        ({"processes": [("turn", 0, 1)]}, "reach of turn"),
        ({"processes": TABLE * 2}, "twice"),
        ({"processes": TABLE, "curve": (0, 1, 1)}, "Keep one"),
        ({"processes": TABLE, "bounds": (None, 0.001)}, "no process reaches"),
        ({"rejection": True}, "scrap"),
        ({"sigma": 0}, "above zero"),
        ({"locked": "no"}, "True or False"),
        ({"group": 1}, "a name"),
    ],
)
def test_bad_costs_name_the_item_and_the_cure(given, cure):
    with pytest.raises(TolError, match=f"^Bore: .*{cure}"):
        Cost.checked(given, "Bore")


def test_grades_are_those_of_iso_286():
    assert grade_widths(25)[4:11] == [0.009, 0.013, 0.021, 0.033, 0.052, 0.084, 0.13]
    assert grade_widths(4000) == []
    assert smooth_grade(9, np.sqrt(18 * 30)) == pytest.approx(0.052, rel=0.01)
    assert {0.025, 0.08, 0.1, 1.2} <= set(round_values(0.02, 1.2))
