"""The paper's route on studies whose defect probability is known in closed form."""

import json
from dataclasses import replace

import numpy as np
import pytest
from allocation_cases import blocks as stack
from allocation_cases import request
from scipy import stats
from sheet_studies import flat, strip

from freecad_tol.analyses.allocation.bayesian.route import allocate_by_regression
from freecad_tol.analyses.allocation.design_variables.design_space import DesignSpace
from freecad_tol.analyses.allocation.records import Allocation
from freecad_tol.errors import TolError
from freecad_tol.gps.annotations import Tolerance
from freecad_tol.study.options import Options
from freecad_tol.study.run import run_study

COSTS = {"t0": (1, 0.1, 1), "t1": (1, 0.8, 1)}


LIMITS = {2: (0.15, 0.15)}


@pytest.fixture(scope="module")
def blocks():
    return stack(["±0.3"] * 2, LIMITS)


def asked(spec, max_pf=1e-3, costs=COSTS, **options):
    return request(spec, max_pf, costs, route="bayesian", **options)


def exact(design, lever=1.0, error=0.0):
    a, b = design.tolerances.values()
    return 2 * stats.norm.sf(0.15 / np.linalg.norm([lever * a / 3, b / 3, error]))


def table(count=400, lever=1.0, error=0.004):
    rng = np.random.default_rng(0)
    a, b = rng.normal(0, 0.1, (2, count))
    height = 20 + lever * (a - a.mean()) + b - b.mean() + rng.normal(0, error, count)
    return {"t0": [*10 + a], "t1": [*10 + b], "h2": [*height]}


def test_a_simulated_stack_follows_the_cube_root_rule(blocks):
    found = allocate_by_regression(asked(blocks))
    assert found.met and found.chosen.is_verified and found.front[found.index] == found.chosen
    assert exact(found.chosen) <= 1e-3
    assert found.before.pf == pytest.approx(exact(found.before), rel=0.03)
    assert len(found.front) > 15 and np.all(np.diff([each.cost for each in found.front]) >= 0)
    for design in found.front:
        assert design.pf == pytest.approx(exact(design), rel=0.05)
        # The cheapest pair with this variation has b = 2 a.
        a = np.hypot(*design.tolerances.values()) / np.sqrt(5)
        assert design.cost == pytest.approx(2 + 0.1 / a + 0.4 / a, rel=0.015)
    (fit,) = found.regressions
    assert fit.terms == ["t0", "t1", "constant"] and fit.mean == pytest.approx([1, 1, 20])
    assert fit.r_squared == pytest.approx(1) and len(fit.observed) <= 500
    assert Allocation.from_dict(json.loads(json.dumps(found.to_dict(), allow_nan=False))) == found


def test_measured_assemblies_overrule_a_hopeful_model(blocks):
    measured = table(lever=2.0, error=0.02)
    measured["t0"][4] = np.nan
    found = allocate_by_regression(asked(blocks, table=measured))
    assert found.met and found.chosen.pf < 1e-3
    assert found.regressions[0].mean[:2] == pytest.approx([2, 1], abs=0.04)
    assert found.regressions[0].error == pytest.approx(0.02, rel=0.1)
    assert max(exact(design, 2.0, 0.02) for design in found.front) < 1.2e-3
    assert "By the measured assemblies" in found.notes[1]
    assert any("have gaps and are left out: 5." in note for note in found.notes)


@pytest.mark.slow
def test_a_model_error_that_no_tolerance_cures_is_not_met(blocks):
    found = allocate_by_regression(asked(blocks, table=table(error=0.08)))
    assert not found.met and not found.front
    assert "Even perfect parts" in found.notes[0]
    assert any("R-squared is only" in note for note in found.notes)


def test_bounds_in_the_way_are_named(blocks):
    costs = {"t0": {"bounds": (0.2, 1)}, "t1": {"bounds": (0.1, 1)}}
    found = allocate_by_regression(asked(blocks, costs=costs))
    assert not found.met and [*found.limiting] == ["t0", "t1"]
    assert found.chosen.tolerances == {"t0": 0.2, "t1": 0.1}
    assert found.chosen.pf == pytest.approx(exact(found.chosen), rel=0.03)


def test_a_table_that_cannot_serve_is_named(blocks):
    whole = table()
    for columns, message in [
        (table(5), "Too few observations: 5 .* at least 6"),
        (whole | {"t1": whole["t0"]}, "t0, t1 are collinear"),
        ({"t0": whole["t0"], "t1": whole["t1"]}, "no column for a requirement .* Add h2"),
        ({"h2": whole["h2"]}, "no column for any tolerance .* Add t0, t1"),
    ]:
        with pytest.raises(TolError, match=message):
            allocate_by_regression(asked(blocks, table=columns))


@pytest.mark.slow
def test_an_unmeasured_tolerance_stays_and_the_rest_snap():
    spec, measured = stack(["±0.3", "±0.01"], LIMITS), table()
    measured["h2"] = [*np.subtract(measured["h2"], measured.pop("t1")) + 10]
    found = allocate_by_regression(asked(spec, table=measured, snap="it"))
    assert found.met and found.chosen.tolerances["t1"] == 0.01
    assert 2 * found.chosen.tolerances["t0"] in (0.09, 0.15, 0.22)
    assert any("stay as they are: t1." in note for note in found.notes)


@pytest.mark.slow
def test_form_is_allocated_though_it_is_not_linear():
    spec = stack(["±0.3"] * 2, LIMITS)
    lower, upper = spec.instances
    flat = Tolerance("flat", (spec.contacts[0].second.face,), "flatness 0.4")
    upper = replace(upper, part=replace(upper.part, tolerances=(flat,)))
    wanted = asked(replace(spec, instances=(lower, upper)), 1e-2, COSTS | {"flat": (0, 0.3, 1)})
    found = allocate_by_regression(wanted)
    assert found.met and "flat: its tolerance" in found.regressions[0].terms
    spec = DesignSpace(wanted).spec([*found.chosen.tolerances.values()])
    assert run_study(spec, 50_000, seed=5).pf < 1e-2


def test_a_loss_that_asks_for_more_than_the_target_still_gives_a_front(blocks):
    found = allocate_by_regression(asked(blocks, 1e-2, loss={"h2": 500.0}))
    assert found.met and len(found.front) > 10
    # With b = 2 a, the cost is 2 + 0.5 / a + price a², which is least where a³ = 0.25 / price.
    price = 500 * 5 / 9 / 0.15**2
    assert found.front[0].cost == pytest.approx(2 + 0.75 * np.cbrt(4 * price), rel=0.01)
    a = np.hypot(*found.chosen.tolerances.values()) / np.sqrt(5)
    assert found.chosen.cost == pytest.approx(2 + 0.5 / a + price * a**2, rel=0.02)


@pytest.mark.slow
def test_sheets_are_allocated_by_regression():
    spec = strip(flat().tolerance("flatness 0.5", (60, 20, 1)))
    tip = replace(spec.characteristics[0], lower=-0.2, upper=0.2)
    wanted = asked(replace(spec, characteristics=(tip,)), 1e-2, {"flatness 0.5": (0, 1, 1)})
    found = allocate_by_regression(wanted)
    spec = DesignSpace(wanted).spec([*found.chosen.tolerances.values()])
    again = replace(wanted.job, spec=spec, settings=Options(samples=200_000, seed=5)).run()
    assert found.met and again.pf == pytest.approx(found.chosen.pf, rel=0.1, abs=1e-4)


@pytest.mark.slow
def test_each_design_keeps_what_the_measured_assemblies_say_of_it(blocks):
    found = allocate_by_regression(asked(blocks, table=table(lever=2.0)))
    assert found.chosen.pf < found.chosen.measured_pf / 2 and found.chosen in found.front
    for design in (found.before, found.chosen):
        assert design.measured_pf == pytest.approx(exact(design, 2.0, 0.004), rel=0.2)


@pytest.mark.slow
def test_a_design_that_is_worse_than_the_present_one_is_not_called_the_best():
    found = allocate_by_regression(asked(stack(["+0.3/+0.1", "±0.1"], LIMITS)))
    assert not found.met and "worse than the 855," in found.notes[0]
    assert found.shifts[0].offset == pytest.approx(-0.2)


def test_what_is_locked_is_not_told_to_be_locked(blocks):
    for cost, end in [({"locked": True}, "a cost too."), ({"bounds": (0.1, 1)}, "or lock them.")]:
        (note,) = DesignSpace(asked(blocks, costs=COSTS | {"t1": cost})).notes
        assert note.endswith(end)
