"""A document's parameters as variables, and its expressions as requirements."""

import math
import pickle
import re
from pathlib import Path

import FreeCAD
import numpy as np
import Part
import pytest
import Sketcher
from scipy import stats

import freecad_tol as tol
from freecad_tol.errors import TolError


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(FreeCAD, "getUserCachePath", lambda: str(tmp_path / "cache"))
    return tmp_path / "cache"


def add_sheet(doc, **cells):
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for row, (alias, content) in enumerate(cells.items(), 1):
        sheet.set(f"A{row}", content)
        sheet.setAlias(f"A{row}", alias)
    doc.recompute()
    return sheet


@pytest.fixture
def fit(doc):
    doc.UndoMode = 1
    add_sheet(doc, bore="10.1 mm", shaft="10 mm", play="=bore - shaft")
    study = tol.Study(doc)
    study.variable("bore", "Sheet.bore", "normal(mean=10.1, std=0.02)")
    study.variable("shaft", "Sheet.A2", "normal(mean=10, std=0.03)")
    study.expression("play", "Sheet.play", lower=0)
    return study


@pytest.fixture
def pin(doc):
    body = doc.addObject("PartDesign::Body", "Body")
    sketch = body.newObject("Sketcher::SketchObject", "Sketch")
    sketch.addGeometry(Part.Circle(FreeCAD.Vector(), FreeCAD.Vector(0, 0, 1), 5))
    sketch.renameConstraint(sketch.addConstraint(Sketcher.Constraint("Radius", 0, 5.0)), "radius")
    pad = body.newObject("PartDesign::Pad", "Pad")
    pad.Profile, pad.Length = sketch, 20
    doc.recompute()
    study = tol.Study(doc)
    study.variable("radius", "Sketch.Constraints.radius", "normal(mean=5, std=0.1)")
    study.variable("length", "Pad.Length", "normal(mean=20, std=0.5)")
    study.expression("volume", "Body.Shape.Volume", upper=1800)
    return study


def answers(study, z):
    """From a copy in this process, which is quicker than a worker."""
    model, before = pickle.loads(pickle.dumps(study.prepare().spec)), set(FreeCAD.listDocuments())
    try:
        return model(np.array(z, float))
    finally:  # Left to the collector, the copies would close in the middle of a later call.
        for name in set(FreeCAD.listDocuments()) - before:
            FreeCAD.closeDocument(name)


def test_correlated_cells_give_the_closed_form(fit, doc, snapshot):
    fit.correlate("bore", "shaft", 0.6)
    before = snapshot(doc)
    job = fit.prepare(method="form", workers=1)
    job.spec.cost = 0.1  # Fewer plain samples.
    result = job.run()
    assert snapshot(doc) == before
    sigma = math.sqrt(0.02**2 + 0.03**2 - 2 * 0.6 * 0.02 * 0.03)
    assert result.pf == pytest.approx(stats.norm.cdf(-0.1 / sigma), rel=0.01)
    assert (result["play"].unit, result["play"].nominal) == ("mm", pytest.approx(0.1))
    stored = fit.store(job, result)
    assert not stored.OutOfDate
    with pytest.raises(TolError, match="no assembly"):
        fit.show()
    doc.Sheet.set("A3", "=bore - shaft * shaft / 10 mm")
    doc.recompute()
    assert stored.OutOfDate


def test_a_sketch_and_a_pad_are_recomputed_whatever_came_before(pin, doc):
    found = answers(pin, [[1, -2], [-30, 3], [1, -2]])[:, 0]
    assert found[:2] == pytest.approx([math.pi * 5.1**2 * 19, math.pi * 2**2 * 21.5])
    assert found[0] == found[2]
    assert doc.Body.Shape.Volume == pytest.approx(math.pi * 500)


def test_a_value_that_the_document_cannot_take_is_an_error_with_the_input(pin, doc, box):
    with pytest.raises(TolError, match=r"radius = -1 mm, length = 20 mm: .*above zero"):
        answers(pin, [[-60, 0]])
    with pytest.raises(TolError, match=r"length = 0 mm: Pad fails to recompute"):
        answers(pin, [[0, -40]])
    pin.edit("volume", text="sqrt(Pad.Length / 1 mm - 19)")
    with pytest.raises(TolError, match=r"length = 18 mm: .*not a finite number"):
        answers(pin, [[0, -4]])
    doc.addObject("Part::Cylinder", "Round").Angle = 350
    pin.variable("sweep", "Round.Angle", "normal(mean=350, std=10)")
    with pytest.raises(TolError, match=r"made Round.Angle 360, not 370"):
        answers(pin, [[0, 0, 2]])


def test_each_value_is_in_its_own_unit(doc, box):
    add_sheet(doc, span="=2 in", load="=100 N", ratio="0.5")
    box("Block").Label = "My block"
    study = tol.Study(doc)
    paths = "Sheet.span", "Sheet.load", "Sheet.ratio", "<<My block>>.Placement.Base.x"
    paths += ("Block.Placement.Rotation.Angle",)
    made = [study.variable(p, p, "normal(mean=0, std=1)") for p in paths]
    assert [each.Unit for each in made] == ["in", "N", "", "mm", "deg"]
    study.expression("stress", "Sheet.ratio * Sheet.load / Sheet.span ^ 2")
    study.expression("place", "Block.Placement.Base.x")
    study.expression("turn", "sin(Block.Placement.Rotation.Angle)")
    assert answers(study, [[1, 8, 2, -3, -30]])[0] == pytest.approx([16 / 25.4**2, -3, -0.5])
    assert "Sheet.load is drawn at 100 N, outside" in study.check()[0]
    doc.Sheet.set("A1", "=50.8 mm")
    doc.recompute()
    assert made[0].Nominal == "2 in"
    doc.Sheet.set("A1", "=2 kg")
    doc.recompute()
    assert made[0].Label.startswith("[broken]") and "unit has changed" in made[0].Problem


def test_unsaved_changes_of_linked_files_are_used_and_left_alone(doc, tmp_path, snapshot):
    (tmp_path / "parts").mkdir()
    other = FreeCAD.newDocument("Master")
    try:
        add_sheet(other, width="4 mm", depth="5 mm")
        other.saveAs(str(tmp_path / "parts" / "Master.FCStd"))
        doc.saveAs(str(tmp_path / "main.FCStd"))
        block = doc.addObject("Part::Box", "Block")
        block.setExpression("Length", "Master#Sheet.width")
        block.setExpression("Width", "Master#Sheet.depth")
        other.Sheet.set("A2", "7 mm")
        study = tol.Study(doc)
        study.variable("width", "Master#Sheet.width", "uniform(lower=3, upper=5)")
        study.expression("volume", "Block.Shape.Volume", upper=336)
        files = {path: path.read_bytes() for path in tmp_path.rglob("*.FCStd*")}
        before = snapshot(doc), snapshot(other), doc.FileName, other.FileName
        result = study.prepare(samples=200, workers=1).run()
        assert result["volume"].mean == pytest.approx(280, rel=0.04)
        assert result.interval[0] < 0.1 < result.interval[1]
        assert (snapshot(doc), snapshot(other), doc.FileName, other.FileName) == before
        assert {path: path.read_bytes() for path in tmp_path.rglob("*.FCStd*")} == files
    finally:
        FreeCAD.closeDocument(other.Name)


def test_the_fingerprint_outlives_the_process_but_no_edit(pin, doc, tmp_path, in_new_process):
    add_sheet(doc, third="=1 mm / 3")
    doc.addObject("Part::Feature", "Ball").Shape = Part.makeSphere(1 / 3)
    doc.Body.Placement.Rotation = FreeCAD.Rotation(10, 20, 30)
    job = pin.prepare()
    doc.saveAs(str(tmp_path / "pin.FCStd"))
    printed = in_new_process(
        f"import FreeCAD, freecad_tol\ndoc = FreeCAD.openDocument({doc.FileName!r})\n"
        "for obj in doc.Objects * 2:\n"
        "    obj is doc.Body and print(freecad_tol.Study(doc).prepare().spec.fingerprint)\n"
        "    obj.touch()\n"
        "print(freecad_tol.Study(doc).prepare().fingerprint)"
    )
    assert printed.count(job.spec.fingerprint) == 2 and job.fingerprint in printed
    pin.edit("volume", upper=1700, label="bulk")
    assert pin.prepare().spec.fingerprint == job.spec.fingerprint
    assert pin.prepare().fingerprint != job.fingerprint
    doc.Pad.Reversed = True
    assert pin.prepare().spec.fingerprint != job.spec.fingerprint


@pytest.mark.slow
def test_a_cancelled_run_resumes_on_any_number_of_workers(pin, cache, tmp_path):
    def kept():
        return sum(path.stat().st_size for path in Path(cache).rglob("*.rows"))

    with pytest.raises(tol.Cancelled):
        pin.prepare(samples=300, workers=1).run(cancelled=lambda: kept() > 0)
    part = kept()
    resumed = pin.prepare(samples=300, workers=2).run()
    whole = kept()
    fresh = pin.prepare(samples=300, workers=1)
    fresh.spec.cache = str(tmp_path / "empty")
    assert fresh.run() == resumed == pin.run(samples=300)
    assert 0 < part < whole == kept()
    assert whole < sum(p.stat().st_size for p in (tmp_path / "empty").rglob("*.rows")) + 100


@pytest.mark.slow
def test_the_example_agrees_with_its_closed_form(cli, project_root, tmp_path):
    script = project_root / "examples" / "parameters.py"
    process = cli("macro", script, cwd=tmp_path, env={"XDG_CACHE_HOME": str(tmp_path)})
    found, exact = re.findall(r"(?:probability|Exactly): ([\d.]+) ppm", process.stdout)
    assert float(found) == pytest.approx(float(exact), rel=0.15)


def test_items_are_edited_removed_and_undone(fit, doc):
    steps = doc.UndoCount
    item = fit.edit("play", lower=None, upper=0.2, label="gap")
    assert (item.Label, item.HasLower, item.Upper, item.Nominal) == ("gap", False, 0.2, "0.1 mm")
    fit.remove("gap")
    with pytest.raises(TolError, match="no expression"):
        fit.run()
    assert doc.UndoCount == steps + 2
    doc.undo()
    doc.undo()
    assert fit.prepare().spec.criteria[0].bounds == (0, math.inf)


def test_bad_input_changes_nothing(fit, doc, box, snapshot):
    box("Block").setExpression("Width", "Sheet.bore")
    doc.recompute()
    before, law = snapshot(doc), "normal(mean=1, std=1)"
    for path, words in {
        "Sheet.play": "computed from",
        "Block.Width": "computed from",
        "Sheet.A1": "already varies",
        "Sheet.B7": "no value",
        "Block.Label": "cannot vary",
        "Block.Shape.Volume": "no property",
        "Nothing.Length": "no single object",
        "Length": "not a path",
    }.items():
        with pytest.raises(TolError, match=words):
            fit.variable("new", path, law)
    for text in ("__import__('os').getpid()", "Sheet.nothing", "Block.Label", "1 / 0", "1 +"):
        with pytest.raises(TolError, match="Correct the expression"):
            fit.expression("new", text)
    with pytest.raises(TolError, match="already in use"):
        fit.variable("bore", "Block.Length", law)
    with pytest.raises(TolError, match="not a distribution"):
        fit.edit("bore", distribution="normal")
    with pytest.raises(TolError, match="Swap"):
        fit.edit("play", upper=-1)
    assert snapshot(doc) == before


def test_a_study_is_never_run_by_half(stack):
    stack.variable("length", "Base.Length", "normal(mean=20, std=0.1)")
    for call in (stack.check, stack.run):
        with pytest.raises(TolError, match="cannot do both"):
            call()
