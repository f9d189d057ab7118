"""What a document does with costs and with a plan. The plans are written out, not searched for."""

import json
from dataclasses import replace

import FreeCAD
import pytest

import freecad_tol as tol
from freecad_tol.analyses.allocation.records import Allocation, Design, Regression, Shift
from freecad_tol.host.labels import label_of
from freecad_tol.host.objects import objects_of


def keep(study, changes, met=True, **asked):
    """Store a plan that changes each label's first text to its second."""

    def design(side, t, pf):
        texts = {label: pair[side] for label, pair in changes.items()}
        each = dict.fromkeys(texts, t), texts, dict.fromkeys(texts, 1 / t), len(texts) / t
        return Design(*each, pf=pf, interval=(0.9 * pf, 1.1 * pf), is_verified=True)

    old, new = design(0, 0.1, 0.01), design(1, 0.05, 5e-4 if met else 5e-3)
    found = Allocation(
        *(1e-3, met, new, old, dict.fromkeys(changes, "mm"), [old, new], 1),
        limiting={} if met else dict.fromkeys(changes, "its process holds no less"),
        shifts=[Shift("height", 0.02, "Cap height", 0.02)],
        notes=["=1+1 is text"],
    )
    study.store(study.prepare_allocate(1e-3, **asked), found)
    return study.plan


HALVED = {"Base height": ("±0.1", "±0.05"), "Cap height": ("±0.1", "±0.1")}


def texts(doc):
    return [obj.Text for obj in objects_of(doc, "size", "tolerance")]


def rows(doc):
    return [obj.Label for obj in objects_of(doc, "allocation", "allocation_row")]


def test_a_cost_outdates_a_plan_but_no_result(stack, doc):
    stack.run(samples=200, workers=1)
    plan = keep(stack, HALVED)
    stack.run(samples=100, seed=5, workers=1)
    assert not plan.out_of_date
    size = stack.edit("Base height", cost=(1, 2, 3))
    assert not stack.out_of_date and plan.out_of_date
    assert all(row.startswith("[out of date]") for row in rows(doc))
    for refused in (plan.apply, lambda: plan.choose(0), lambda: stack.to_spreadsheet(plan)):
        with pytest.raises(tol.TolError, match="out of date"):
            refused()
    assert json.loads(stack.edit(size, text="±0.1").Cost)["curve"] == [1, 2, 3]
    stack.edit(size, cost=None)
    assert not plan.out_of_date and rows(doc)[0].startswith("Allocation: cost 20 → 40")


@pytest.mark.parametrize("typed", ["cheap", "[1, 2]", '{"colour": 1}', "[0, NaN, 1]"])
def test_a_bad_cost_blocks_only_an_allocation(stack, doc, typed):
    objects_of(doc, "size")[0].Cost = typed
    doc.recompute()
    stack.edit("Base height", text="±0.2")
    assert stack.run(samples=50, workers=1).samples == 50
    with pytest.raises(tol.TolError, match="Base height"):
        stack.allocate(1e-3)


def test_bad_arguments_change_nothing(stack, doc, snapshot):
    plan = keep(stack, HALVED)
    before = snapshot(doc)
    for call, message in [
        (lambda: stack.allocate(100), "between 0 and 1"),
        (lambda: stack.allocate(1e-3, snap="IT7"), "it, round"),
        (lambda: stack.allocate(1e-3, route="paper"), "direct, bayesian"),
        (lambda: stack.allocate(1e-3, loss=-1), "zero or more"),
        (lambda: stack.allocate(1e-3, loss={"width": 1}), "'width'.*'height'"),
        (lambda: stack.edit("Cap height", cost="low"), "Cap height"),
        (lambda: stack.edit("height", cost=(0, 1, 1)), "no 'cost'"),
        (lambda: plan.choose(2), "designs 0 to 1"),
    ]:
        with pytest.raises(tol.TolError, match=message):
            call()
    assert snapshot(doc) == before


def test_apply_is_one_undo_step_and_default_labels_follow(stack, doc, snapshot):
    flat = stack.tolerance("Cap.Face6", "flatness 0.1", cost={"locked": False})
    twin = stack.tolerance("Cap.Face5", "flatness 0.1")
    changes = {"Cap flatness 0.1": ("flatness 0.1", "flatness 0.02")}
    changes["Cap flatness 0.1 (2)"] = ("flatness 0.1", "flatness 0.03")
    plan, old = keep(stack, HALVED | changes), texts(doc)
    steps = doc.UndoCount
    assert "Base height: ±0.1 → ±0.05" in rows(doc) and "Cap height: ±0.1 stays" in rows(doc)
    plan.apply()
    new = ["±0.05", "±0.1", "±0.1", "flatness 0.02", "flatness 0.03"]
    assert texts(doc) == new and doc.UndoCount == steps + 1
    assert [flat.Label, twin.Label] == ["Cap flatness 0.02", "Cap flatness 0.03"]
    assert label_of(objects_of(doc, "size")[0]) == "Base height"
    doc.recompute()
    assert plan.applied and not plan.out_of_date and rows(doc)[0].startswith("Applied allocation")
    assert [*stack.plan.tolerances] == [*HALVED, *changes]

    before, applied = snapshot(doc), stack.plan
    plan.apply()
    with pytest.raises(tol.TolError, match="has been applied"):
        plan.choose(0)
    assert snapshot(doc) == before
    doc.undo()
    assert texts(doc) == old and flat.Label == "Cap flatness 0.1" and not applied.applied
    applied.apply()
    assert texts(doc) == new


def test_a_missed_target_is_applied_only_on_demand(stack, doc):
    plan = keep(stack, HALVED, met=False)
    assert "NOT MET" in rows(doc)[0] and "is NOT met: 5,000 ppm" in str(plan)
    assert "At a bound: Base height: its process holds no less" in rows(doc)
    with pytest.raises(tol.TolError, match=r"NOT met.*Base height.*anyway"):
        plan.apply()
    assert texts(doc)[0] == "±0.1"
    plan.apply(anyway=True)
    assert texts(doc)[0] == "±0.05" and "NOT MET" in rows(doc)[0]


def test_deleted_and_namesake_items(stack, doc):
    plan = keep(stack, HALVED)
    stack.remove("Base height")
    with pytest.raises(tol.TolError, match="out of date"):
        plan.apply()
    doc.undo()
    assert not plan.out_of_date
    objects_of(doc, "size")[1].Label = "[broken] Base height"  # FreeCAD would number a plain twin.
    assert plan.out_of_date
    with pytest.raises(tol.TolError, match="Two items are labelled 'Base height'"):
        stack.allocate(1e-3)


def test_an_earlier_plan_can_be_applied_but_not_removed(stack, doc):
    first = keep(stack, HALVED)
    keep(stack, {"Base height": ("±0.1", "±0.07")})
    with pytest.raises(tol.TolError, match="no longer holds"):
        stack.remove(first)
    first.apply()
    assert texts(doc)[0] == "±0.05" and stack.plan.texts == first.texts
    stack.remove(first)
    assert stack.plan is None and rows(doc) == []


def test_variables_take_their_laws_after_reopening(doc, box, tmp_path):
    box("Block")
    study = tol.Study(doc)
    study.variable("long", "Block.Length", "normal(mean=20, std=0.1)", cost=(0, 1, 2))
    study.expression("volume", "Block.Shape.Volume", upper=4100)
    plan = keep(study, {"long": ("normal(mean=20, std=0.1)", "normal(mean=20, std=0.05)")})
    sheet = study.to_spreadsheet(plan)
    assert [sheet.get(f"{c}4") for c in "ADEH"] == ["long", 0.1, 0.05, 20]
    assert (sheet.get("H5"), sheet.get("A8")) == (20, "Note: =1+1 is text")
    doc.saveAs(str(tmp_path / "varied.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(str(tmp_path / "varied.FCStd"))
    plan = tol.Study(doc).plan
    plan.apply()
    (variable,) = objects_of(doc, "variable")
    assert "std=0.05" in variable.Distribution and variable.Cost and plan.applied


def asked(doc):
    return json.loads(objects_of(doc, "allocation")[0].Asked)


def test_a_table_is_matched_to_labels_and_converted(stack, doc, tmp_path):
    path = tmp_path / "measured.csv"
    path.write_text("No;base HEIGHT (µm);height [in]\n1;10010,5;1,25\n2;9990,5;1,5\n", "utf-16")
    keep(stack, HALVED, table=path, loss=2)
    assert (asked(doc)["route"], asked(doc)["loss"]) == ("bayesian", {"height": 2})
    assert asked(doc)["table"] == {
        "Base height": pytest.approx([10.0105, 9.9905]),
        "height": pytest.approx([31.75, 38.1]),
    }
    assert "'No'" in asked(doc)["notes"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Cap height,height\n10.1,30.1\n,30.2\n10.0,30.0\n", "line 3, column 1"),
        ("Cap height,height\n10.1,30.1\n10.2,30.2\n10.0,\n", "'height' has no value in row 3"),
        ("a,b\n1.5,2.5\n3.5,4.5\n", "labels: 'Base height'"),
        ("height,height\n1.5,2.5\n3.5,4.5\n", "both of height"),
        ("Cap height (deg),height\n1.5,2.5\n3.5,4.5\n", "is in deg"),
    ],
)
def test_a_bad_table_is_named(stack, tmp_path, text, message):
    (tmp_path / "measured.csv").write_text(text)
    with pytest.raises(tol.TolError, match=message):
        stack.allocate(1e-3, table=tmp_path / "measured.csv")


def test_a_plan_follows_its_spreadsheet(stack, doc):
    sheet = doc.addObject("Spreadsheet::Sheet", "Measured")
    for cell, text in {"A1": "height", "A2": "=3 cm", "A3": "=30.1 mm"}.items():
        sheet.set(cell, text)
    plan = keep(stack, HALVED, table="Measured")
    assert asked(doc)["table"] == {"height": [30, 30.1]} and not plan.out_of_date
    sheet.set("A3", "=30.2 mm")
    assert plan.out_of_date


def test_a_design_that_only_the_measured_assemblies_reject(stack, doc):
    fit = Regression("height", ["constant"], [30.0], [0.01], 0.08, 0.2, [30.0], [30.0], 750)
    found = Allocation.from_dict(keep(stack, HALVED).to_dict())
    chosen = replace(found.chosen, measured_pf=0.07)
    found = replace(found, met=False, chosen=chosen, front=[], index=None, regressions=[fit])
    stack.store(stack.prepare_allocate(1e-3), found)
    text = str(stack.plan)
    assert "NOT met: about 70,000 ppm by the measured assemblies, and by simulation 500 ppm" in text
    assert "from 750 assemblies" in text and "70,000 ppm by the measured" in rows(doc)[0]
    with pytest.raises(tol.TolError, match="no designs"):
        stack.plan.choose(0)
