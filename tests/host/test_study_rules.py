"""The standard, general tolerances, datum targets and the callout checker."""

import math

import FreeCAD
import numpy as np
import pytest

import freecad_tol as tol
from freecad_tol.host.display import scene_of
from freecad_tol.host.items.targets import targets_of
from freecad_tol.host.objects import objects_of

POINTS = [(2, 2, 0), (18, 2, 0), (10, 18, 0)]


def part_of(study, name):
    return next(each.part for each in study.prepare().spec.instances if each.name == name)


def test_bad_rules_and_targets_change_nothing(doc, stack, snapshot):
    before = snapshot(doc)

    def datum(targets):
        return lambda: stack.datum("A", "Base.Face5", targets)

    for call, message in [
        (lambda: tol.Study(doc, mesh_size=3, standard="DIN"), "ISO, ASME"),
        (lambda: tol.Study(doc, standard="ASME", general="ISO 2768-x"), "2768-x"),
        (lambda: setattr(stack, "general", 3), "general tolerance"),
        (datum([(2, 2, 5)]), "A1 does not lie"),
        (datum((2, 2, 0)), "target 1 must be three"),
        (datum([(2, 2, 0), (math.nan, 2, 0)]), "target 2"),
        (datum("A1"), "must be a list"),
        (datum([{"point": (2, 2, 0), "radius": 1}]), "target 1 must be"),
        (datum([{"point": (2, 2, 0), "diameter": -1}]), "above zero"),
        (datum([{"point": (2, 2, 0), "end": (2, 2, 0)}]), "ends where it starts"),
    ]:
        with pytest.raises(tol.TolError, match=message):
            call()
        assert snapshot(doc) == before


def test_the_standard_reaches_the_parts_and_dates_the_result(doc, stack):
    job = stack.prepare(50)
    result = job.run()
    stack.store(job, result)
    steps = doc.UndoCount
    stack.standard = "ASME"
    assert doc.UndoCount == steps + 1 and stack.out_of_date
    assert tol.Study(doc).standard == part_of(stack, "Cap").standard == "ASME"
    stack.store(job, result)
    assert stack.standard == "ASME" and stack.out_of_date
    doc.undo()
    doc.undo()
    assert stack.standard == "ISO" and not stack.out_of_date


def test_general_tolerances_reach_runs_skins_and_inspections(doc, box):
    box("Block", size=(20, 40, 10))
    study = tol.Study(doc, mesh_size=10, general="ISO 2768-m")
    assert np.abs(scene_of(study.generate()).shapes[0].deviation).max() > 1e-3
    rows = study.inspect("Block")
    # Class m allows 0.2 from 6 to 30 mm, and 0.3 from 30 to 120 mm.
    limits = sorted((row.lower, row.upper) for row in rows if row.unit == "mm")
    assert np.array(limits) == pytest.approx(np.array([(9.8, 10.2), (19.8, 20.2), (39.7, 40.3)]))
    study.ground("Block")
    study.distance("length", "Block.Face3", "Block.Face4")
    assert {row.label for row in rows} == {v.label for v in part_of(study, "Block").variations}
    result = study.run(2000)
    assert result["length"].std == pytest.approx(0.1, rel=0.06)
    assert any("ISO 2768-m" in note and "on Block" in note for note in result.notes)
    study.general = None
    assert all(obj.OutOfDate for obj in objects_of(doc, "result", "inspection", "display"))
    assert not part_of(study, "Block").variations


def test_targets_follow_their_part(doc, box, link, awkward):
    block = box("Block")
    block.Placement = awkward()
    link("Copy", block, awkward(1))
    study = tol.Study(doc, mesh_size=10)

    def placed(placement):
        return [tuple(placement.multVec(FreeCAD.Vector(*point))) for point in POINTS]

    a, b, c = placed(awkward(1))
    datum = study.datum("A", "Copy.Face5", [a, {"point": b, "diameter": 2}, {"point": c, "end": a}])
    study.ground("Copy")
    doc.Copy.Placement = awkward(2)
    doc.recompute()
    study.edit(datum, letter="B")
    own = part_of(study, "Copy").datums[0].targets
    assert np.array([target.point for target in own]) == pytest.approx(np.array(POINTS), abs=1e-9)
    assert own[1].diameter == 2 and own[2].end == pytest.approx(POINTS[0], abs=1e-9)
    shown = [target["point"] for target in targets_of(datum)]
    assert np.array(shown) == pytest.approx(np.array(placed(awkward(2))))

    block.Width = 10
    doc.recompute()
    assert datum.Label.startswith("[broken]") and "B3" in datum.Problem
    study.edit(datum, targets=None)
    assert not datum.Problem and targets_of(datum) == []


def test_targets_date_the_result_and_stay_on_their_part(doc, stack):
    datum = stack.datum("A", "Base.Face5", POINTS)
    stack.run(50)
    with pytest.raises(tol.TolError, match="another part"):
        stack.edit(datum, faces="Cap.Face5")
    stack.edit(datum, targets=[(3, 2, 0), *POINTS[1:]])
    assert stack.out_of_date
    doc.undo()
    assert not stack.out_of_date


def test_the_checker_changes_nothing(doc, stack, snapshot):
    stack.datum("A", "Base.Face5")
    flatness = stack.tolerance("Base.Face6", "flatness 0.02")
    before = snapshot(doc)
    legal = stack.explain("Base.Face6", "parallelism 0.1 | A", item=flatness)
    assert legal.error is None and any("Datum A" in line for line in legal.lines)
    for faces, text, message in [
        ("Base.Face6", "flatness 0.1 | A", "datum"),
        ("Base.Face6", "parallelism 0.1 | Q", "no datum Q"),
        ("Base.Face6", "", "some text"),
        ("Base.Face9", "flatness 0.1", "Face9"),
    ]:
        assert message in stack.explain(faces, text).error
    assert snapshot(doc) == before
