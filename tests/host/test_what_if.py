"""Estimates against closed forms and true reruns, kept runs, and contributors' faces."""

import json
import math
from types import SimpleNamespace

import FreeCAD
import Part
import pytest
from scipy.stats import fisher_exact, norm

import freecad_tol as tol
from freecad_tol.analyses.compare import Comparison
from freecad_tol.errors import TolError
from freecad_tol.host.contributors import contributor_of, faces_of
from freecad_tol.host.objects import objects_of
from freecad_tol.reliability.monte_carlo import Count


def stacked(doc, box, limit=0.1, **process):
    box("A")
    box("B", (0, 0, 10))
    study = tol.Study(doc, mesh_size=20)
    study.size(["A.Face5", "A.Face6"], "±0.1", label="a", **process)
    study.size(["B.Face5", "B.Face6"], "±0.1", **process)
    study.ground("A")
    study.contact("A.Face6", "B.Face5")
    study.force("B.Face6", (0, 0, -10))
    study.distance("height", "A.Face5", "B.Face6", lower=20 - limit, upper=20 + limit)
    return study


def outside(a, b, below, above):
    sigma = math.hypot(a, b) / 3
    return norm.sf(below / sigma) + norm.sf(above / sigma)


def rows(doc):
    return [row.Label for row in objects_of(doc, "result_row") if hasattr(row, "EstimatedFor")]


def test_a_stack_follows_its_closed_form_and_says_when_it_cannot(doc, box):
    study = stacked(doc, box)
    study.size(["A.Face1", "A.Face2"], "±0.1", label="idle")
    with pytest.raises(TolError, match="Run it first"):
        study.estimate()
    result = study.run(samples=20_000, seed=1)
    assert study.estimate().pf == study.estimate({"a": "+0.1/-0.1"}).pf == result.pf
    assert "basis" not in result.to_dict()
    for changes, exact in [
        ({"a": 0.2}, outside(0.2, 0.1, 0.1, 0.1)),
        ({"a": "±0.04", "B size ±0.1": 0.06}, outside(0.04, 0.06, 0.1, 0.1)),
        ({"a": "+0.15/-0.05"}, outside(0.1, 0.1, 0.15, 0.05)),
        ({"height": (19.8, None)}, norm.sf(0.6 / math.hypot(0.1, 0.1))),
    ]:
        assert study.estimate(changes).pf == pytest.approx(
            exact, rel=0.25 if exact < 1e-3 else 0.08
        )
    moved = study.estimate({"a": "+0.25/-0.15"})["height"]
    assert (moved.mean, moved.std) == pytest.approx((20.05, math.hypot(0.2, 0.1) / 3), abs=2e-3)
    for changes, why in [
        ({"a": 1.0}, "more than 3 times"),
        ({"idle": "±0.05"}, "never felt"),
        ({"idle": 0.05}, "never felt"),
        ({"a": "+0.6/+0.4"}, "moved too far"),
        ({"a": "±0.1 (E)"}, "more than its limits"),
    ]:
        found = study.estimate(changes)
        assert found.pf is None and why in found.reason and "ppm" not in str(found)
    for bad in ({"nothing": 0.1}, {"a": -1}, {"a": "wide"}, {"height": (21, 20)}, {"a": None}, [1]):
        with pytest.raises(TolError):
            study.estimate(bad)
    assert not study.out_of_date and not rows(doc)


def test_an_edit_shows_its_estimate_in_the_tree_after_reopening(doc, box, tmp_path):
    doc.UndoMode = 1
    study = stacked(doc, box)
    study.run(samples=5000, seed=1)
    tried = study.estimate({"B size ±0.1": 0.05})
    study.edit("B size ±0.1", **tried.edits["B size ±0.1"])  # Its default label follows.
    assert study.out_of_date and rows(doc) == [str(tried)] == [str(study.estimate())]
    assert str(tried).startswith("Estimate: about ") and str(tried).endswith(" ppm, until rerun")
    doc.undo()
    assert not rows(doc)
    doc.redo()
    assert rows(doc) == [str(tried)]
    doc.saveCopy(str(tmp_path / "copy.FCStd"))
    again = FreeCAD.openDocument(str(tmp_path / "copy.FCStd"))
    try:
        assert tol.Study(again).estimate().pf == tried.pf
        objects_of(again, "result")[0].Basis = "{"
        assert "cannot be read" in tol.Study(again).estimate().reason
        objects_of(again, "result")[0].Basis = objects_of(again, "result")[0].Inputs = ""
        assert "without samples" in tol.Study(again).estimate().reason
    finally:
        FreeCAD.closeDocument(again.Name)
    doc.B.Length = 18
    doc.recompute()
    assert study.estimate().pf is None and rows(doc)[0].startswith("No estimate: something other")
    study.run(samples=300)
    assert not rows(doc)


def test_rare_defects_and_requirements_that_fail_together(doc, box):
    study = stacked(doc, box, limit=0.22)
    study.distance("twin", "A.Face5", "B.Face6", lower=19.78, upper=20.22)
    assert study.run(samples=10_000, seed=1).is_upper_bound
    assert study.estimate().is_upper_bound
    assert study.estimate({"a": 0.15}).pf == pytest.approx(outside(0.15, 0.1, 0.22, 0.22), rel=0.3)
    study.run(method="form", samples=2000)
    assert study.estimate({"a": 0.08}).pf == pytest.approx(outside(0.08, 0.1, 0.22, 0.22), rel=0.4)


def test_uniform_sizes_keep_their_ends(doc, box):
    study = stacked(doc, box, limit=0.15, distribution="uniform")
    study.run(samples=10_000, seed=1)
    assert study.estimate({"a": 0.06}).pf == pytest.approx(0.01**2 / (4 * 0.06 * 0.1), rel=0.25)
    assert study.estimate({"a": 0.045}).is_upper_bound
    study.edit("a", distribution="normal")
    assert "distribution has changed" in study.estimate().reason


def test_a_run_in_which_all_failed(doc, box):
    study = stacked(doc, box, distribution="uniform")
    study.edit("height", lower=20.195, upper=21)
    assert study.run(samples=1000, seed=1).pf > 0.99
    assert study.estimate({"height": (19.9, 21)}).pf == pytest.approx(1 / 8, rel=0.2)


def test_a_pin_that_never_jammed_in_the_run(doc, feature):
    plate = feature("Plate", Part.makeCylinder(15, 12).cut(Part.makeCylinder(5, 12)).Solids[0])
    feature("Pin", Part.makeCylinder(5, 12))
    faces = enumerate(plate.Shape.Faces, 1)
    bore = next(f"Plate.Face{n}" for n, face in faces if abs(face.BoundBox.XLength - 10) < 0.1)
    study = tol.Study(doc, mesh_size=12)
    study.size(bore, "+0.09/+0.03", label="hole")
    study.size("Pin.Face1", "±0.03", label="pin")
    study.ground("Plate")
    study.contact(bore, "Pin.Face1")
    assert study.run(samples=4000, seed=1).is_upper_bound
    found = study.estimate({"hole": "+0.06/0"})
    assert found.not_assembled == found.pf == pytest.approx(norm.sf(3 / 2**0.5), rel=0.15)


@pytest.mark.slow
def test_form_against_a_rerun(doc, box):
    study = stacked(doc, box, limit=0.11)
    study.mesh_size = 7
    study.tolerance("A.Face6", "flatness 0.1", label="seat")
    study.run(samples=20_000, seed=1)
    assert "more than its value" in study.estimate({"seat": "flatness 0.1/10"}).reason
    study.edit("seat", text="flatness 0.2")
    found, true = study.estimate(), study.run(samples=20_000, seed=2)
    assert found.pf == pytest.approx(true.pf, rel=0.15)
    assert found["height"].mean == pytest.approx(true["height"].mean, abs=2e-3)


@pytest.mark.slow
def test_a_variables_scatter_and_mean(doc, box):
    box("Box")
    study = tol.Study(doc)
    study.variable("x", "Box.Length", "normal(mean=20, std=0.1)")
    study.variable("y", "Box.Width", "normal(mean=20, std=0.1)")
    study.correlate("x", "y", 0.5)
    study.expression("sum", "Box.Length + Box.Width", upper=40.3)
    study.run(samples=1000, seed=1)
    study.edit("x", distribution="normal(mean=20.05, std=0.2)")
    assert study.estimate().pf == pytest.approx(norm.sf(0.25 / 0.07**0.5), rel=0.2)
    assert study.estimate({"x": 0.3}).pf == pytest.approx(norm.sf(0.25 / 0.03**0.5), rel=0.2)
    assert "shape" in study.estimate({"x": "uniform(lower=19.8, upper=20.2)"}).reason


def test_runs_are_kept_and_compared(doc, box):
    study = stacked(doc, box)
    first = study.run(samples=3000, seed=1)
    with pytest.raises(TolError, match="no run 'previous'"):
        study.compare()
    kept = study.keep_run("<b>as drawn")
    for name in ("<b>as drawn", "latest", " "):
        with pytest.raises(TolError):
            study.keep_run(name)
    study.run(samples=4000, seed=1)
    assert study.compare().is_significant is False
    assert study.compare().differences == [("Samples", "3000", "4000")]
    study.edit("B size ±0.1", text="±0.05")
    last = study.run(samples=3000, seed=1)
    found = study.compare("<b>as drawn")
    assert (found.first.pf, found.second.pf, study.result.pf) == (first.pf, last.pf, last.pf)
    assert found.is_significant and "latest has significantly fewer defects" in str(found)
    assert found.differences == [("B size ±0.05", "±0.1", "±0.05")]
    assert found.first["height"].contributors.keys() == last["height"].contributors.keys()
    assert json.loads(kept.Data)["pf"] == first.pf and kept.Label == "<b>as drawn"
    study.remove("<b>as drawn")
    assert not objects_of(doc, "kept_run")


def test_significance_agrees_with_fishers_exact_test():
    def run(failures):
        interval = Count(failures, 3000).interval
        return SimpleNamespace(pf=failures / 3000, interval=interval, is_upper_bound=not failures)

    for a, b in [(0, 1), (0, 12), (10, 18), (10, 28), (91, 112), (91, 130), (130, 91)]:
        chance = fisher_exact([[a, 3000 - a], [b, 3000 - b]])[1]
        assert Comparison(("a", "b"), run(a), run(b), None).is_significant == (chance < 0.05)


def test_a_contributor_has_faces_on_every_instance(doc, box, link):
    link("Twin", box("A"), (0, 0, 10))
    box("Lid", (0, 0, 20))
    study = tol.Study(doc, mesh_size=20, general="ISO 2768-m")
    study.size(["A.Face5", "A.Face6"], "±0.1")
    study.ground("A")
    study.contact("A.Face6", "Twin.Face5")
    study.contact("Twin.Face6", "Lid.Face5")
    study.force("Lid.Face6", (0, 0, -10))
    study.distance("height", "A.Face5", "Lid.Face6", upper=30.3)
    study.run(samples=300, seed=1)
    study.edit("A size ±0.1", text="±0.2")
    labels = filter(None, map(contributor_of, objects_of(doc, "result_row")))
    found = sorted(sorted(pick.path for pick in faces_of(doc, label)) for label in labels)
    own = ["A.Face5", "A.Face6", "Twin.Face5", "Twin.Face6"]
    assert found == [own, ["Lid.Face5", "Lid.Face6"]]


def test_the_estimate_goes_when_the_edit_is_typed_back(doc, box):
    doc.UndoMode = 1
    study = stacked(doc, box)
    study.run(samples=1000, seed=1)
    upper = study.result["height"].upper
    study.edit("height", upper=20.2)
    estimated = rows(doc)
    study.edit("height", upper=upper)
    assert estimated and not rows(doc) and not study.out_of_date
    doc.undo()
    assert rows(doc) == estimated
    doc.redo()
    assert not rows(doc)
