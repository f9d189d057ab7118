import itertools
from dataclasses import replace
from math import factorial

import numpy as np
import pytest
from allocation_cases import blocks, pin_in_hole, request, stack_pf, values
from scipy.optimize import brentq, minimize
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_normal
from sheet_studies import flat, strip
from solids import BOTTOM, TOP, plate

from freecad_tol.analyses.allocation.allocate import allocate, verify
from freecad_tol.analyses.allocation.design_variables.design_space import DesignSpace
from freecad_tol.errors import Cancelled, TolError
from freecad_tol.gps.annotations import Tolerance
from freecad_tol.study.options import Options
from freecad_tol.study.run import run_study

slow = pytest.mark.slow
THREE = blocks(["±0.1"] * 3, {3: (0.15, 0.15)})
A = np.array([1.0, 8.0, 27.0])
CURVES = [(0, a, 1) for a in A]


@pytest.mark.parametrize(
    ("count", "k", "max_pf", "start", "low"),
    [
        (3, 1, 1e-3, 0.1, 0.15),
        (2, 2, 1e-2, 0.9, None),
        pytest.param(4, 0.5, 1e-6, 0.002, 0.1, marks=slow),
        pytest.param(8, 1, 1e-6, 0.5, 0.15, marks=slow),
        pytest.param(6, 3, 1e-2, 0.001, 0.15, marks=slow),
        pytest.param(5, 2, 1e-4, 0.05, None, marks=slow),
    ],
)
def test_blocks_follow_the_root_rule(count, k, max_pf, start, low):
    a = np.geomspace(1, 50, count)
    spec = blocks([f"±{start}"] * count, {count: (low, 0.15)})
    plan = allocate(request(spec, max_pf, [(0, each, k) for each in a]))
    shape, t = a ** (1 / (k + 2)), values(plan.chosen)
    best = shape * brentq(lambda s: stack_pf(s * shape, low, 0.15) - max_pf, 1e-5, 1, xtol=1e-14)
    assert t == pytest.approx(best, rel=0.01)
    assert plan.met and plan.chosen.is_verified and stack_pf(t, low, 0.15) <= max_pf
    assert plan.chosen.pf == pytest.approx(stack_pf(t, low, 0.15), rel=0.01)
    assert plan.chosen.cost <= 1.01 * (a / best**k).sum()
    assert plan.front[plan.index] == plan.chosen and len(plan.front) >= 8
    for design in plan.front:
        assert design.pf == pytest.approx(stack_pf(values(design), low, 0.15), rel=0.05)


@slow
@pytest.mark.parametrize(("count", "max_pf"), [(3, 1e-2), (4, 1e-4), (2, 1e-6)])
def test_uniform_sizes_meet_the_exact_tail(count, max_pf):
    spec = blocks(["±0.2"] * count, {count: (0.15, 0.15)}, distribution="uniform")
    plan = allocate(request(spec, max_pf, [(0, 1, 1)] * count))

    def exact(t):
        corners = np.array([*itertools.product((1, -1), repeat=count)])
        beyond = (corners @ t - 0.15).clip(0) ** count
        return 2 * corners.prod(axis=1) @ beyond / factorial(count) / np.prod(2 * t)

    best = brentq(lambda s: exact(np.full(count, s)) - max_pf, 0.01, 1)
    assert plan.met and exact(values(plan.chosen)) <= max_pf
    assert plan.chosen.cost <= 1.01 * count / best


def test_a_pin_goes_into_its_hole():
    plan = allocate(request(pin_in_hole(), 1e-5, {"hole": (0, 8, 1), "pin": (0, 1, 1)}))
    t, best = values(plan.chosen), np.array([2, 1]) / 5**0.5 * 0.6 / -ndtri(1e-5)
    assert t == pytest.approx(best, rel=0.01)
    assert plan.met and stack_pf(t, None, 0.2) <= 1e-5


def test_two_requirements_share_the_target():
    spec = blocks(["±0.1"] * 3, {2: (None, 0.06), 3: (None, 0.15)})
    plan = allocate(request(spec, 1e-3, CURVES))

    def exact(t):
        part, whole = np.linalg.norm(t[:2]) / 3, np.linalg.norm(t) / 3
        tails = [-0.06 / part, -0.15 / whole]
        both = multivariate_normal(cov=[[1, part / whole], [part / whole, 1]]).cdf(tails)
        return ndtr(tails).sum() - both

    kept = {"type": "ineq", "fun": lambda x: np.log(1e-3 / exact(np.exp(x)))}
    best = minimize(lambda x: A @ np.exp(-x) / 400, np.log([0.03, 0.04, 0.1]), constraints=kept)
    assert plan.met and exact(values(plan.chosen)) <= 1e-3
    assert plan.chosen.cost <= 1.01 * 400 * best.fun


def test_what_nothing_feels_goes_to_its_bound_and_groups_keep_their_ratio():
    spec = blocks(["±0.1", "±0.2", "±0.1"], {2: (0.15, 0.15)})
    pair = {"curve": (0, 1, 1), "group": "pair"}
    plan = allocate(request(spec, 1e-3, [pair, pair, {"bounds": (0.01, 0.7)}]))
    t = values(plan.chosen)
    assert t[1] / t[0] == pytest.approx(2, rel=2e-3) and t[2] == 0.7
    assert 0.96e-3 < stack_pf(t[:2], 0.15, 0.15) <= 1e-3
    assert any("upper bounds: t2" in note for note in plan.notes)


@pytest.mark.parametrize(
    "snap", ["it", pytest.param("round", marks=slow), pytest.param(None, marks=slow)]
)
def test_steps_give_the_cheapest_of_all_that_meet_the_target(snap):
    rows = [("grind", 0.02, 9.0), ("mill", 0.06, 3.0), ("turn", 0.11, 2.0), ("saw", 0.3, 1.0)]
    tables = [{"processes": [(name, t, a * cost) for name, t, cost in rows]} for a in A]
    asked = request(THREE, 1e-3, CURVES if snap else tables, snap=snap)
    variables, plan = DesignSpace(asked), allocate(asked)
    every = np.array([*itertools.product(*map(variables.ladder, range(3)))])
    assert plan.met
    assert plan.chosen.cost == pytest.approx(
        variables.cost(every[stack_pf(every, 0.15, 0.15) <= 1e-3]).min()
    )


def test_quality_loss_tightens_beyond_the_target():
    plan = allocate(request(THREE, 0.01, CURVES, loss={"h3": 20_000}))
    weight = 20_000 / 9 / 0.15**2
    best = (A / (2 * weight)) ** (1 / 3)
    assert values(plan.chosen) == pytest.approx(best, rel=0.01)
    assert plan.chosen.loss == pytest.approx(weight * best @ best, rel=0.02)


@pytest.mark.parametrize("price", [215, pytest.param(240, marks=slow)])
def test_the_front_beyond_a_loss_optimum_is_still_the_cheapest(price):
    spec = blocks(["±0.1"] * 2, {2: (None, 0.15)})
    plan = allocate(request(spec, 0.01, CURVES[:2], loss={"h2": price}))
    assert len(plan.front) > 5
    for design in plan.front:
        a, b = values(design)
        assert b / a == pytest.approx(2, rel=0.03) and design.pf > plan.chosen.pf / 150


def test_an_unreachable_target_gives_the_best_and_what_is_in_the_way():
    costs = [{"locked": True}, {"bounds": (0.09, 0.5)}, {"sigma": 0.02}]
    plan = allocate(request(THREE, 1e-5, costs))
    assert not plan.met and plan.chosen.is_verified
    assert plan.chosen.pf == pytest.approx(stack_pf([0.1, 0.09, 0.06], 0.15, 0.15), rel=0.01)
    assert list(plan.limiting) == ["t0", "t1", "t2"] and "locked" in plan.limiting["t0"]
    assert "cannot be met" in plan.notes[0]


def test_the_suggested_shift_centres_the_requirement():
    plan = allocate(request(blocks(["±0.1"] * 2, {2: (0.05, 0.25)}), 1e-3))
    (shift,) = plan.shifts
    texts = ["±0.1"] * 2
    texts[int(shift.item[1])] = f"{shift.change + 0.1:+.5f}/{shift.change - 0.1:+.5f}"
    result = run_study(blocks(texts, {2: (0.05, 0.25)}), 5000)
    assert result["h2"].mean == pytest.approx(20.1, abs=0.003)


def test_a_seed_repeats_and_another_design_can_be_verified():
    asked, shares = request(THREE, 1e-3, CURVES), []
    plan = allocate(asked, lambda share, text: shares.append(share))
    assert plan == allocate(asked) and shares == sorted(shares) and shares[-1] == 1
    assert plan.before.pf == pytest.approx(stack_pf([0.1] * 3, 0.15, 0.15), rel=0.01)
    assert not plan.front[0].is_verified
    other = verify(asked, plan, 0)
    assert other.chosen.is_verified and not other.met and other.front[0] == other.chosen
    assert other.chosen.pf == pytest.approx(stack_pf(values(other.chosen), 0.15, 0.15), rel=0.01)
    assert verify(asked, other, plan.index).met
    with pytest.raises(TolError, match="no design"):
        verify(asked, plan, 99)


def test_what_cannot_be_allocated_is_refused():
    for max_pf in (0, 1, float("nan"), "1e-3"):
        with pytest.raises(TolError, match="max_pf"):
            allocate(request(THREE, max_pf))
    with pytest.raises(TolError, match="No tolerance can move"):
        allocate(request(THREE, 1e-3, [{"locked": True}] * 3))
    unlimited = replace(THREE.requirements[0], lower=None, upper=None)
    with pytest.raises(TolError, match="Nothing can fail"):
        allocate(request(replace(THREE, requirements=(unlimited,)), 1e-3))
    with pytest.raises(TolError, match="'gap'"):
        allocate(request(THREE, 1e-3, loss={"gap": 1}))
    with pytest.raises(Cancelled):
        allocate(request(THREE, 1e-3), cancelled=lambda: True)


def confirmed(asked, plan, samples):
    """A plain run of the chosen design, with a seed of its own."""
    spec = DesignSpace(asked).spec(values(plan.chosen))
    return replace(
        asked.job, spec=spec, settings=Options(samples=samples, seed=9, method="mc")
    ).run()


@slow
def test_form_defects_that_lift_a_stack_are_allowed_for():
    def annotations(drawing, n):
        size = replace(drawing.size("±0.05", BOTTOM, TOP), label=f"size{n}")
        return size, replace(drawing.tolerance("flatness 0.03", TOP), label=f"flat{n}")

    spec, drawing = blocks(["±0.05"] * 2, {2: (0.1, 0.1)}), plate(holes=(), size=10.0)
    parts = [drawing.part(*annotations(drawing, n), name=f"B{n}") for n in range(2)]
    formed = (replace(each, part=part) for each, part in zip(spec.instances, parts, strict=True))
    asked = request(replace(spec, instances=tuple(formed)), 5e-3)
    plan = allocate(asked)
    assert plan.met and confirmed(asked, plan, 200_000).pf == pytest.approx(4.8e-3, rel=0.12)


@slow
def test_a_bonus_is_allowed_for():
    spec = pin_in_hole()
    base, pin = spec.instances
    straight = Tolerance("straight", pin.part.sizes[0].faces, "straightness ⌀0.1(M)")
    pin = replace(pin, part=replace(pin.part, tolerances=(straight,)))
    asked = request(replace(spec, instances=(base, pin)), 5e-3)
    plan = allocate(asked)
    assert plan.met and confirmed(asked, plan, 100_000).pf == pytest.approx(4.7e-3, rel=0.15)


@slow
def test_sheets_are_allocated():
    spec = strip(flat().tolerance("flatness 0.5", (60, 20, 1)))
    tip = replace(spec.characteristics[0], lower=-0.2, upper=0.2)
    asked = request(replace(spec, characteristics=(tip,)), 1e-2, {"flatness 0.5": (0, 1, 1)})
    plan = allocate(asked)
    assert plan.met and confirmed(asked, plan, 100_000).pf == pytest.approx(9.7e-3, rel=0.12)
