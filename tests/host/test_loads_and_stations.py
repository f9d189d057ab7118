"""Gravity, supports, stations and callouts between parts, through the macro API."""

import json

import FreeCAD
import numpy as np
import Part
import pytest

import freecad_tol as tol
from freecad_tol.host.display import scene_of
from freecad_tol.host.items.gravity import density_of
from freecad_tol.host.model import DocumentModel
from freecad_tol.host.objects import objects_of

G = 9.80665
BLOCK = 20 * 20 * 10e-9
"""In cubic metres."""


def weights(doc):
    """The downward force of gravity on each part, in the last step."""
    loads = [load for load in DocumentModel(doc).spec().loads if load.at is not None]
    return {load.face.body: -load.force[2] for load in loads}


def set_material(obj, density):
    if hasattr(obj, "ShapeMaterial"):
        material = obj.ShapeMaterial
        material.setPhysicalValue("Density", density)
        obj.ShapeMaterial = material
    else:
        if not hasattr(obj, "Material"):
            obj.addProperty("App::PropertyMap", "Material")
        obj.Material = {"Name": "Alloy", "Density": density}
    obj.Document.recompute()


def test_weight_acts_at_the_true_centre_of_mass(doc, box, feature, link, awkward):
    place = awkward()
    box("Base").Placement = place
    cone = feature("Cone", Part.makeCone(6, 0, 12))
    cone.Visibility = False
    link("Top", cone, place * FreeCAD.Placement(FreeCAD.Vector(10, 10, 10), FreeCAD.Rotation()))
    study = tol.Study(doc, mesh_size=5)
    study.ground("Base")
    study.contact("Base.Face6", "Top.Face2")
    down = place.Rotation.multVec(FreeCAD.Vector(0, 0, -1))
    study.gravity(down * 7, {"Top": 7850})
    [load] = DocumentModel(doc).spec().loads
    weight = 7850 * np.pi * 6**2 * 12 / 3 * 1e-9 * G
    assert load.force == pytest.approx(tuple(down * weight))
    assert load.at == pytest.approx(tuple(place.multVec(FreeCAD.Vector(10, 10, 13))))
    study.size(["Base.Face5", "Base.Face6"], "±0.1")
    study.distance("seat", "Base.Face5", "Top.Face2")
    assert any("7850 kg/m3" in note for note in study.run(20).notes)
    reaction = scene_of(study.show(0)).contact_forces.sum(axis=0)
    assert np.linalg.norm(reaction) == pytest.approx(weight)


def test_density_comes_from_the_call_or_the_material_and_never_from_a_default(doc, stack, snapshot):
    before = snapshot(doc)
    with pytest.raises(tol.TolError, match="no density is known for Spacer, Cap"):
        stack.gravity()
    assert snapshot(doc) == before
    set_material(doc.Spacer, "2.7 g/cm^3")
    gravity = stack.gravity(density={"Cap": 1000})
    assert weights(doc) == pytest.approx({"Spacer": 2700 * BLOCK * G, "Cap": 1000 * BLOCK * G})
    assert density_of(gravity) == {"Cap": 1000}
    stack.run(20)
    [result] = objects_of(doc, "result")
    set_material(doc.Spacer, "7900 kg/m^3")
    assert result.OutOfDate and "7900 kg/m3" in gravity.Weights[0]
    stack.edit(gravity, density=500)
    assert weights(doc) == pytest.approx({"Spacer": 500 * BLOCK * G, "Cap": 500 * BLOCK * G})
    stack.run(20)
    gravity.Density = 600
    doc.recompute()
    assert result.OutOfDate
    gravity.HasDensity = False
    doc.recompute()
    assert gravity.Label == "[broken] Gravity" and "Cap" in gravity.Problem
    with pytest.raises(tol.TolError, match="no density is known for Cap"):
        stack.run(20)
    stack.remove("Gravity")
    assert weights(doc) == {}


def test_a_fem_material_gives_the_density(doc, stack, monkeypatch):
    monkeypatch.syspath_prepend(f"{FreeCAD.getResourceDir()}Mod/Fem")
    import ObjectsFem

    steel, rest = (ObjectsFem.makeMaterialSolid(doc, name) for name in ("Steel", "Rest"))
    steel.Material, steel.References = {"Density": "7900 kg/m^3"}, [(doc.Cap, "Solid1")]
    rest.Material = {"Density": "1200 kg/m^3"}
    stack.gravity()
    assert weights(doc) == pytest.approx({"Spacer": 1200 * BLOCK * G, "Cap": 7900 * BLOCK * G})
    steel.Material = {"Density": "7900"}
    doc.recompute()
    assert "with its unit" in objects_of(doc, "gravity")[0].Problem


def test_a_support_holds_its_face_in_place_of_a_contact(doc, stack):
    stack.remove("upper joint")
    held = stack.support("Cap.Face5", turns=[(1, 0, 0), (0, 1, 0)], other="Spacer.Face6")
    assert DocumentModel(doc).spec().supports[0].shifts == (pytest.approx((0, 0, -1)),)
    assert stack.run(50)["height"].worst_case == pytest.approx((29.7, 30.3))
    stack.edit(held, other=None, shifts=(0, 0, 1))
    assert stack.out_of_date and DocumentModel(doc).spec().supports[0].other is None
    low, high = stack.run(50)["height"].worst_case
    assert high - low < 0.4 + 1e-6
    stack.edit(held, other="Spacer.Face6")
    doc.removeObject("Spacer")
    doc.recompute()
    assert held.Label.startswith("[broken]")


def test_stations_run_in_order_and_each_bears_its_own_weight(doc, stack):
    ground = stack.ground("Spacer")
    station = stack.station("glue", [ground, "upper joint"])
    stack.gravity(density=1000)
    spec = DocumentModel(doc).spec()
    [first] = spec.stations
    assert (first.label, first.grounds, spec.grounds) == ("glue", ("Spacer",), ("Base",))
    assert [c.label for c in (*first.contacts, *spec.contacts)] == ["upper joint", "lower joint"]
    assert [load.face.body for load in first.loads] == ["Cap"]
    assert set(weights(doc)) == {"Spacer", "Cap"}
    assert stack.run(50)["height"].worst_case == pytest.approx((29.7, 30.3))
    stack.ground("Spacer", label="again")
    stack.remove("again")
    assert not stack.out_of_date
    stack.edit("glue", items=["upper joint"])
    assert stack.out_of_date
    stack.remove("upper joint")
    assert "no items" in station.Problem
    doc.undo()
    assert station.Problem == "" and len(station.Items) == 1


def test_a_callout_between_parts_is_a_requirement(doc, stack):
    callout = stack.callout("level", "Cap.Face6", "position 0.3 | A", {"A": "Base.Face5"})
    result = stack.run(2000)["level"]
    sigma = np.sqrt(3) * 0.1 / 3
    assert result.upper == 0.3
    assert result.mean == pytest.approx(2 * sigma * np.sqrt(2 / np.pi), rel=0.06)
    stack.edit("level", faces=["Cap.Face1", "Spacer.Face1"], text="flatness 0.1 CZ", datums=None)
    assert stack.out_of_date
    assert DocumentModel(doc).spec().callouts[0].bodies == ("Cap", "Spacer")
    callout.Text = "parallelism 0.1 | B"
    doc.recompute()
    assert "datum B" in callout.Problem


def test_an_angle_from_a_direction(stack):
    for joint in ("lower joint", "upper joint"):
        stack.edit(joint, kind="fixed")
    stack.angle("lean", "Base.Face5", "Cap.Face2", direction=(0, 0, 1))
    assert stack.run(20)["lean"].nominal == pytest.approx(np.degrees(np.arctan2(10, 25)))


@pytest.mark.slow
def test_a_value_with_no_unit_leaves_no_gap_in_the_tree(doc, stack):
    stack.tolerance("Base.Face6", "flatness 0.02", label="flat")
    text = stack.definition("flat")
    from freecad_tol.metrology.geospelling import free_names, parse

    stack.geospelling("program", text, dict.fromkeys(free_names(parse(text)), "Base.Face6"))
    stack.run(10)
    [row] = [row for row in objects_of(doc, "result")[0].Group if row.Requirement == "program"]
    assert f"mean {stack.result['program'].mean:.6g}, sigma" in row.Label


def test_bad_input_changes_nothing(doc, stack, feature, snapshot):
    feature("Pin", Part.makeCylinder(2, 5, FreeCAD.Vector(50, 0, 0)))
    stack.station("first", ["lower joint"])
    stack.gravity(density=1000)
    before = snapshot(doc)
    for call, message in [
        (lambda: stack.gravity(density=1), "already has gravity"),
        (lambda: stack.edit("Gravity", direction=(0, 0, 0)), "not be zero"),
        (lambda: stack.edit("Gravity", direction=None), "three finite"),
        (lambda: stack.edit("Gravity", density=-1), "above zero"),
        (lambda: stack.edit("Gravity", density={"Nope": 1}), "Nope"),
        (lambda: stack.edit("Gravity", density={"Cap": 1, doc.Cap: 2}), "two densities"),
        (lambda: stack.support("Cap.Face6", shifts=[]), "holds nothing"),
        (lambda: stack.support("Cap.Face6", turns="x"), "finite"),
        (lambda: stack.support("Cap.Face6", other="Cap.Face5"), "two parts"),
        (lambda: stack.support("Pin.Face1"), "curved"),
        (lambda: stack.station("second", []), "no items"),
        (lambda: stack.station("second", ["height"]), "has no"),
        (lambda: stack.station("second", ["Gravity"]), "every station"),
        (lambda: stack.station("second", ["lower joint"]), "also in first"),
        (lambda: stack.station("first", ["upper joint"]), "already in use"),
        (lambda: stack.callout("height", "Cap.Face6", "flatness 0.1"), "already in use"),
        (lambda: stack.callout("c", "Cap.Face6", "parallelism 0.1 | A"), "datum A"),
        (lambda: stack.callout("c", "Cap.Face6", "flatness 1", {"a": "Base.Face5"}), "capitals"),
        (lambda: stack.callout("c", ["Cap.Face6"] * 2, "flatness 1"), "twice"),
    ]:
        with pytest.raises(tol.TolError, match=message):
            call()
    assert snapshot(doc) == before


@pytest.mark.slow
def test_every_item_undoes_and_reopens_in_a_new_process(doc, stack, tmp_path, in_new_process):
    for call in [
        lambda: stack.gravity(density={"Spacer": 2700.1, "Cap": 7850 / 3}),
        lambda: stack.support("Cap.Face1", [(1, 0, 0)], at=(0, 10, 25), other="Base.Face1"),
        lambda: stack.station("glue", ["upper joint"]),
        lambda: stack.callout("level", "Cap.Face6", "parallelism 0.3 | A", {"A": "Base.Face5"}),
        lambda: stack.form("Base.Face6", "milled"),
    ]:
        count = len(doc.Objects)
        call()
        doc.undo()
        assert len(doc.Objects) == count
        doc.redo()
    stack.edit("glue", items=["upper joint", stack.ground("Spacer")])
    stack.tolerance("Base.Face6", "flatness 0.02")
    mean = stack.run(30)["height"].mean
    stack.generate(magnification=100 / 3, method="spring")
    stack.stack_up("Base.Face5", "Cap.Face6", spreadsheet=True, label="=1+1")
    doc.saveAs(str(tmp_path / "all.FCStd"))
    printed = in_new_process(f"""
import json, FreeCAD, freecad_tol as tol, freecad_tol.host.objects as objects
doc = FreeCAD.openDocument({str(tmp_path / "all.FCStd")!r})
doc.StackUp.touch()
doc.recompute()
study = tol.Study(doc)
marked = [obj.Label for obj in doc.Objects if obj.Label.startswith("[")]
formats = sorted({{obj.FormatVersion for obj in objects.objects_of(doc)}})
found = [marked, formats, study.out_of_date, doc.StackUp.get("A1"), study.run()["height"].mean]
print("FOUND", json.dumps(found))
""")
    found = json.loads(printed.split("FOUND")[1].splitlines()[0])
    assert found == [[], [1], False, "=1+1", pytest.approx(mean, abs=1e-9)]
