"""General tolerances that are adopted, tried and allocated, against closed forms and reruns."""

import math

import FreeCAD
import Part
import pytest
from FreeCAD import Vector
from scipy.stats import norm

import freecad_tol as tol
from freecad_tol.errors import TolError
from freecad_tol.host.contributors import faces_of
from freecad_tol.host.objects import objects_of
from freecad_tol.study.stored_samples import recording

BASE = "Base general size 40 (ISO 2768-m), Face6"
SHIM = "Shim general size 5 (ISO 2768-m), Face6"


@pytest.fixture
def shimmed(doc, box, link):
    """40 ±0.3 under two instances of 5 ±0.1. A third instance lies about, outside the study."""
    box("Base", size=(60, 60, 40))
    shim = box("Shim", (20, 20, 40), (20, 20, 5))
    link("Twin", shim, (20, 20, 45))
    link("Loose", shim, (200, 0, 0))
    study = tol.Study(doc, mesh_size=30, general="ISO 2768-m")
    study.ground("Base")
    study.contact("Base.Face6", "Shim.Face5")
    study.contact("Shim.Face6", "Twin.Face5")
    study.force("Twin.Face6", (0, 0, -10))
    study.distance("height", "Base.Face5", "Twin.Face6", lower=49.8, upper=50.2)
    return study


def sigma(base, shim):
    return math.hypot(base, shim, shim) / 3


def outside(base, shim):
    return 2 * norm.sf(0.2 / sigma(base, shim))


def bracket(doc, feature, general):
    """A block with a bore, a slot that leaves two coplanar lands, a thin wall and a slope."""
    side = [Vector(x, 0, z) for x, z in ((0, 0), (80, 0), (60, 20), (0, 20), (0, 0))]
    shape = Part.Face(Part.makePolygon(side)).extrude(Vector(0, 50, 0))
    shape = shape.cut(Part.makeBox(6, 50, 8, Vector(3, 0, 12)))
    shape = shape.cut(Part.makeCylinder(5, 20, Vector(40, 20, 0))).Solids[0]
    feature("Block", shape)

    def at(*point):
        spot = Part.Vertex(*point)
        near = (n for n, face in enumerate(shape.Faces, 1) if face.distToShape(spot)[0] < 1e-6)
        return f"Block.Face{next(near)}"

    study = tol.Study(doc, mesh_size=12, general=general)
    study.ground("Block")
    bottom, end = at(10, 10, 0), at(0, 10, 5)
    study.distance("land", bottom, at(1, 10, 20))
    study.distance("wall", end, at(3, 10, 15), direction=(1, 0, 0))
    study.distance("hole", end, at(45, 20, 10), direction=(1, 0, 0))
    study.angle("slope", bottom, at(70, 10, 10))
    return study


def generals(study):
    solid = study._model().layout.solids[0]
    return [each.label for each in study._model().part(solid).variations if "ISO" in each.label]


def sigmas(study, samples=2000):
    return {k: item.std for k, item in study.run(samples=samples, seed=1).requirements.items()}


def test_a_size_is_adopted_in_one_step_and_then_follows_its_edits(doc, shimmed, tmp_path):
    doc.UndoMode = 1
    before = shimmed.run(samples=4000, seed=1)
    assert before["height"].std == pytest.approx(sigma(0.3, 0.1), rel=0.04)
    steps = doc.UndoCount
    base, shim = shimmed.adopt([BASE, SHIM])
    assert (base.Label, shim.Text, doc.UndoCount) == ("Base size ±0.3", "±0.1", steps + 1)
    assert shimmed.adopt(SHIM) is shim and doc.UndoCount == steps + 1
    assert shimmed.estimate().pf == before.pf
    assert len(faces_of(doc, SHIM)) == 6
    doc.undo()
    assert not objects_of(doc, "size") and not shimmed.out_of_date
    doc.redo()
    after = shimmed.run(samples=4000, seed=1)
    assert (after.pf, after["height"].std) == (before.pf, before["height"].std)
    shimmed.edit("Base size ±0.3", text="±0.12")
    doc.saveCopy(path := str(tmp_path / "adopted.FCStd"))
    again = FreeCAD.openDocument(path)
    try:
        assert [size.Adopted for size in objects_of(again, "size")] == [True, True]
        found = sigmas(tol.Study(again), 4000)["height"]
        assert found == pytest.approx(sigma(0.12, 0.1), rel=0.04)
    finally:
        FreeCAD.closeDocument(again.Name)


def test_adopting_any_kind_leaves_every_spread_and_the_scheme_alone(doc, feature):
    study = bracket(doc, feature, "ISO 2768-m")
    before, labels = sigmas(study), generals(study)
    (bore,) = (label for label in labels if " size 10 " in label)
    (place,) = (label for label in labels if " position " in label)
    size = study.adopt(bore)
    assert sigmas(study) == before
    size.Adopted = False  # As a size of the user's own, it leaves the hole its position.
    doc.recompute()
    assert study.out_of_date and place in generals(study)
    size.Adopted = True
    items = dict(zip(labels, study.adopt(labels), strict=True))
    assert not generals(study) and not any(obj.Problem for obj in items.values())
    assert items[place].Text == "position ⌀0.6 | A | B | C"
    assert len(objects_of(doc, "datum")) == 3
    assert sigmas(study) == pytest.approx(before, rel=0.02)
    for label, item in items.items():
        half = {"±0.1": "±0.05", "±0.2": "±0.1", "±0°30'": "±0°15'"}.get(item.Text)
        study.edit(item, text=half or item.Text.replace("0.6", "0.3"))
        assert item.Adopted, label
    after = sigmas(study)
    assert (after["land"], after["wall"]) == pytest.approx((0.1 / 3, 0.05 / 3), rel=0.05)
    assert after["slope"] == pytest.approx(0.25 / 3, rel=0.05)
    assert after["hole"] == pytest.approx(before["hole"] / 2, rel=0.05)


def test_callouts_take_letters_after_the_users_and_stay_estimable(doc, feature):
    study = bracket(doc, feature, "ISO 2768-mK")
    study.datum("C", "Block.Face1")
    before, labels = sigmas(study), generals(study)
    (place,) = (label for label in labels if " position " in label)
    asked = study.estimate({place: 0.4})["hole"].std
    study.adopt([label for label in labels if " size " not in label])
    assert sorted(datum.Text for datum in objects_of(doc, "datum")) == ["C", "D", "E"]
    assert study.estimate({place: 0.4})["hole"].std == asked < 0.8 * before["hole"]
    assert sigmas(study) == pytest.approx(before, rel=0.03)
    study.adopt(place, study.adopt(place).Text.replace("0.6", "0.4"))
    assert sigmas(study)["hole"] == pytest.approx(asked, rel=0.05)


def test_one_that_stands_for_nothing_is_an_ordinary_annotation(shimmed):
    size = shimmed.adopt(BASE, "±0.2")
    shimmed.tolerance("Base.Face6", "flatness 0.001")  # The scheme no longer covers this face.
    assert sigmas(shimmed, 4000)["height"] == pytest.approx(sigma(0.2, 0.1), rel=0.04)
    shimmed.remove("Base flatness 0.001")
    shimmed.edit(size, faces=["Base.Face1", "Base.Face2"])
    assert [*shimmed.run(samples=1000, seed=1)["height"].contributors] == [BASE, SHIM]


def test_bad_input_changes_nothing(doc, shimmed, snapshot):
    shimmed.size(["Base.Face1", "Base.Face2"], "±0.1", label="mine")
    before = snapshot(doc)
    for arguments, words in [
        (([BASE, BASE.replace("40", "41")],), "size 41.*run it"),
        (("mine",), "already"),
        ((7,), "label"),
        ((BASE, "wide"), "Base general size 40"),
        (([BASE], "±0.1"), "one general tolerance"),
    ]:
        with pytest.raises(TolError, match=words):
            shimmed.adopt(*arguments)
    with pytest.raises(TolError, match="Adopt it"):
        shimmed.edit(BASE, cp=2)
    with pytest.raises(TolError, match="general"):
        shimmed.allocate(1e-3, general="yes")
    assert shimmed.adopt([]) == [] and snapshot(doc) == before
    shimmed.general = None
    with pytest.raises(TolError, match="no general tolerances"):
        shimmed.adopt(BASE)


def test_a_general_tolerance_is_tried_before_it_is_adopted(doc, shimmed):
    shimmed.run(samples=10_000, seed=1)
    assert [variable.label for variable in shimmed._estimator().variables()] == [BASE, SHIM]
    found = shimmed.estimate({BASE: 0.15, SHIM: "±0.08"})
    assert found.pf == pytest.approx(outside(0.15, 0.08), rel=0.2)
    assert shimmed.estimate({BASE: "+0.4/-0.2"})["height"].mean == pytest.approx(50.1, abs=0.005)
    unfelt = shimmed.estimate({"Base general size 60 (ISO 2768-m), Face2": 0.2})
    assert "never felt" in unfelt.reason and not objects_of(doc, "size")
    with pytest.raises(TolError, match="No general tolerance"):
        shimmed.estimate({BASE.replace("40", "41"): 0.2})
    for label, keywords in found.edits.items():
        shimmed.edit(label, **keywords)
    assert shimmed.estimate().pf == found.pf
    assert objects_of(doc, "result")[0].Group[0].Label == str(found)
    assert sigmas(shimmed, 10_000)["height"] == pytest.approx(found["height"].std, rel=0.02)


def test_only_the_largest_general_tolerances_keep_their_samples(shimmed, monkeypatch):
    monkeypatch.setattr(recording, "MOST_GENERAL", 1)
    shimmed.run(samples=2000, seed=1)
    assert shimmed.estimate({BASE: 0.2}).pf == pytest.approx(outside(0.2, 0.1), rel=0.2)
    assert "Adopt this one" in shimmed.estimate({SHIM: 0.05}).reason


def test_general_tolerances_are_allocated_and_adopted(doc, shimmed):
    doc.UndoMode = 1
    with pytest.raises(TolError, match="no tolerance to allocate"):
        shimmed.allocate(1e-3, general=False)
    plan = shimmed.allocate(1e-3)
    assert plan.met and set(plan.tolerances) == {BASE, SHIM} and not objects_of(doc, "size")
    assert 0.8e-3 < outside(plan.tolerances[BASE], plan.tolerances[SHIM]) <= 1e-3
    assert all(design.tolerances[SHIM] <= 0.1 for design in plan.front)
    plan.choose(plan.front.index(max(plan.front, key=lambda design: design.cost)))
    steps = doc.UndoCount
    plan.apply()
    assert plan.applied and doc.UndoCount == steps + 1
    assert {size.Text for size in objects_of(doc, "size")} == {*plan.texts.values()}
    exact = sigma(plan.tolerances[BASE], plan.tolerances[SHIM])
    assert sigmas(shimmed, 4000)["height"] == pytest.approx(exact, rel=0.04)


def test_they_stay_beside_the_users_own_unless_they_are_freed(shimmed):
    shimmed.size(["Base.Face5", "Base.Face6"], "±0.3", label="mine")
    assert [*shimmed.allocate(1e-3).tolerances] == ["mine"]
    assert [*shimmed.allocate(1e-3, general=True).tolerances] == ["mine", SHIM]
    shimmed.edit("mine", text="±0.15", cost={"locked": True})
    plan = shimmed.allocate(1e-3)
    assert plan.met and 0.8e-3 < outside(0.15, plan.tolerances[SHIM]) <= 1e-3
    shimmed.edit("height", lower=None, upper=None)
    with pytest.raises(TolError, match="Give a requirement a limit"):
        shimmed.allocate(1e-3)


@pytest.mark.slow
def test_positions_that_pass_each_other_are_allocated_for_a_fit(doc, feature):
    """Their zones start at 0.4 and 0.6, and end about equal."""
    base, lid = Part.makeBox(80, 40, 10), Part.makeBox(80, 40, 6, Vector(0, 0, 10))
    for x in (15, 65):
        base = base.fuse(Part.makeCylinder(4, 8, Vector(x, 20, 10)))
        lid = lid.cut(Part.makeCylinder(4.175, 6, Vector(x, 20, 10)))
    feature("Base", base.removeSplitter().Solids[0])
    feature("Lid", lid.Solids[0])
    study = tol.Study(doc, mesh_size=12, general="ISO 2768-m")
    study.ground("Base")
    study.detect_contacts(max_gap=1)
    study.gravity(density=7800)
    plan = study.allocate(1e-3, workers=1)
    zones = [t for label, t in plan.tolerances.items() if " position " in label]
    assert plan.met and len(zones) == 4 and max(zones) < 1.3 * min(zones)
    plan.apply()
    assert study.run(samples=100_000, seed=5).pf == pytest.approx(plan.pf, rel=0.3)
