"""What an engineer would not accept in a plan: an opened press fit, a lost class, odd limits."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from allocation_cases import blocks, pin_in_hole, request, stack_pf, values
from scipy.special import ndtr
from solids import BOTTOM, LEFT, RIGHT, TOP, plate

from freecad_tol.allocation.costs import Cost
from freecad_tol.analyses.allocation.allocate import allocate
from freecad_tol.analyses.allocation.design_variables.design_space import DesignSpace
from freecad_tol.analyses.allocation.records import Allocation
from freecad_tol.errors import TolError
from freecad_tol.gps.annotations import Tolerance
from freecad_tol.gps.notation.sizes import parse_size

THREE = blocks(["±0.1"] * 3, {3: (0.15, 0.15)})
FREE = {"locked": False}


def changed(spec, index, **fields):
    instances = list(spec.instances)
    instances[index] = replace(instances[index], part=replace(instances[index].part, **fields))
    return replace(spec, instances=tuple(instances))


def fit(hole, pin, kind=None):
    """A pin of 9.8 in a hole of 10."""
    spec = pin_in_hole()
    for index, text in enumerate((hole, pin)):
        size = replace(spec.instances[index].part.sizes[0], text=text)
        spec = changed(spec, index, sizes=(size,))
    wall = spec.instances[0].part.sizes[0].faces
    contacts = [
        replace(each, kind=kind) if {each.first.face} == {*wall} else each for each in spec.contacts
    ]
    return replace(spec, contacts=tuple(contacts))


def staying(spec, costs=(), **more):
    variables = DesignSpace(request(spec, 1e-3, costs, **more))
    return [
        x for i, x in enumerate(variables.labels) if variables.lowest[i] == variables.highest[i]
    ]


@pytest.mark.parametrize("route", ["direct", pytest.param("bayesian", marks=pytest.mark.slow)])
@pytest.mark.parametrize("snap", [None, "round"])
def test_what_no_limit_feels_stays_as_drawn(route, snap):
    spec = blocks(["±0.1", "±0.1", "+0.07/0"], {2: (0.1, 0.1), 3: (None, 9)})
    unlimited = replace(spec.requirements[1], upper=None)
    spec = replace(spec, requirements=(spec.requirements[0], unlimited))
    plan = allocate(request(spec, 1e-3, [(0, 1, 1)] * 3, route=route, snap=snap))
    assert plan.met and stack_pf(values(plan.chosen)[:2], 0.1, 0.1) <= 1e-3
    assert {design.texts["t2"] for design in plan.front} == {"+0.07/0"}
    assert "Kept as drawn, as felt by no limit: t2." in plan.notes


def test_a_freed_tolerance_goes_to_its_bound_and_a_fine_one_is_still_felt():
    spec = blocks(["±0.1", "±0.0002", "±0.1"], {2: (0.15, 0.15)})
    plan = allocate(request(spec, 1e-3, [None, None, FREE]))
    first, fine, freed = values(plan.chosen)
    assert fine == pytest.approx(first, rel=0.03) and freed == 0.45  # Half of IT16 at 10 mm.


@pytest.mark.parametrize("name", ["Bearing", "Kugellager 6204", "NEMA17 motor", "Washer M8"])
def test_a_bought_part_is_known_by_its_name(name):
    spec = changed(THREE, 1, name=name)
    assert staying(spec) == staying(spec, [None, (0, 1, 1)]) == ["t1"]
    assert not staying(spec, [None, FREE]) and not staying(spec, roles={"B1": "made"})


def test_the_made_parts_take_what_a_bought_one_leaves():
    spec = changed(THREE, 0, name="Bearing housing")
    plan = allocate(request(spec, 1e-3, [(0, 1, 1)] * 3, roles={"B2": "bought"}))
    sigma = 0.15 / 3.2905
    rest = np.sqrt(((3 * sigma) ** 2 - 0.1**2) / 2)
    assert plan.met and values(plan.chosen) == pytest.approx([rest, rest, 0.1], rel=0.01)


@pytest.mark.parametrize(
    ("hole", "pin", "kind", "stay"),
    [
        ("±0.1", "±0.1", "fixed", ["hole", "pin"]),
        ("H7", "p6", None, ["hole", "pin"]),
        ("N7", "h6", None, ["hole", "pin"]),
        ("H7", "js6", None, []),
        ("H7", "g6", None, []),
    ],
)
def test_both_sides_of_a_press_fit_stay(hole, pin, kind, stay):
    assert staying(fit(hole, pin, kind)) == stay
    assert staying(fit(hole, pin, kind), {"hole": FREE, "pin": {"bounds": (None, 0.2)}}) == []


def test_a_press_fit_keeps_its_form_but_fixed_seats_keep_no_length():
    spec = fit("H7", "k6", "fixed")
    form = Tolerance("round", spec.instances[1].part.sizes[0].faces, "cylindricity 0.004")
    assert "round" in staying(changed(spec, 1, tolerances=(form,)))
    glued = tuple(replace(each, kind="fixed") for each in THREE.contacts)
    assert not staying(replace(THREE, contacts=glued))
    with pytest.raises(TolError, match=r"No tolerance can move.*press fit.*hole, pin.*Free"):
        allocate(request(spec, 1e-3))


def test_the_seat_of_a_bought_part_is_not_widened():
    variables = DesignSpace(request(changed(fit("G7", "h5"), 1, name="Bearing"), 1e-3))
    assert [variables.design([t, variables.t[1]]).texts["hole"] for t in variables.ladder(0)] == [
        "G6",
        "G7",
    ]


@pytest.mark.parametrize("snap", [None, "round"])
def test_a_class_stays_a_class(snap):
    """h8 is 22 µm wide at 10 mm, h9 36, h10 58 and h11 90, each below the nominal."""
    spec = blocks(["h7", "±0.01"], {2: (0.08, 0.08)})
    plan = allocate(request(spec, 1e-3, [(0, 1, 1)] * 2, snap=snap))

    def exact(half, t):
        sigma = np.hypot(half, t) / 3
        return ndtr((half - 0.08) / sigma) + ndtr((-half - 0.08) / sigma)

    others = np.geomspace(0.005, 0.1, 2000)
    best = min(1 / h + 1 / others[exact(h, others) <= 1e-3].max() for h in (0.011, 0.018, 0.029))
    assert plan.met and exact(*values(plan.chosen)) <= 1e-3
    assert plan.chosen.pf == pytest.approx(exact(*values(plan.chosen)), rel=0.02)
    assert plan.chosen.cost < best * (1.1 if snap else 1.01)
    assert all(parse_size(design.texts["t0"]).fit.letters == "h" for design in plan.front)


@pytest.mark.parametrize(
    "text", ["0/-0.011", "+0.035/+0.022", "9.987..10.014", "10 +0.13/0", "+0.0013/0 in"]
)
def test_round_values_give_round_limits(text):
    variables = DesignSpace(request(blocks([text], {1: (1, 1)}), 1e-3, snap="round"))
    unit, middle = 25.4 if "in" in text else 1, np.mean(parse_size(text).limits(10))
    for t in variables.ladder(0):
        low, high = parse_size(variables.design([t]).texts["t0"]).limits(10)
        assert (high - low) / 2 == pytest.approx(t) and abs((high + low) / 2 - middle) <= t / 3.99
        last = Decimal(f"{t / unit:.1e}").adjusted() - 1  # The second digit of t.
        steps = (np.array([low, high]) - 10) / unit / 10.0**last
        assert steps == pytest.approx(steps.round(), abs=1e-4)


def test_a_lower_segment_is_round_too():
    drawing = plate(holes=(), size=10.0)
    flat = drawing.tolerance("flatness 0.03; 0.01/5x5", TOP)
    sizes = drawing.size("±0.1", BOTTOM, TOP), drawing.size("±0.2", LEFT, RIGHT)
    part = drawing.part(*sizes, replace(flat, label="flat"))
    spec = replace(THREE, instances=(replace(THREE.instances[0], part=part),), contacts=())
    variables = DesignSpace(request(spec, 1e-3, snap="round"))
    assert variables.design([0.1, 0.2, 0.1]).texts["flat"] == "flatness 0.1; 0.03/5×5"


def test_rough_rejects_are_named():
    spec = blocks(["±0.1"], {1: (1, 1)}, distribution="uniform", mean_drift=0.01)
    assert "t0 drifts" in str(DesignSpace(request(spec, 1e-3, [{"rejection": 5}])).notes)


def test_freeing_is_stored_and_an_older_plan_still_opens():
    assert Cost.checked(FREE, "x").plain() == FREE and not Cost().is_freed
    design = {"tolerances": {}, "texts": {}, "costs": {}, "cost": 0}
    old = {"max_pf": 0.1, "met": True, "chosen": design, "before": design, "units": {}}
    lists = {"front": [], "shifts": [], "regressions": []}
    assert Allocation.from_dict(old | lists).opened_fits == []


def test_a_press_fit_that_is_left_a_hard_contact_stops_the_plan_and_names_the_cure():
    with pytest.raises(TolError, match="make that contact fixed"):
        allocate(request(fit("+0.015/0", "+0.232/+0.223"), 1e-3))
