"""Each editable property of each item: what is stored goes out of date, or is unaffected."""

import dataclasses
import json
import runpy
from pathlib import Path

import FreeCAD
import numpy as np
import pytest
from fem_documents import cantilever

import freecad_tol as tol
from freecad_tol.host.model import DocumentModel
from freecad_tol.host.objects import create, objects_of
from freecad_tol.host.storage import measurements

BUILD = runpy.run_path(str(Path(__file__).parent / "documents" / "build.py"))
DERIVED = ("result", "allocation", "sweep", "stack_up", "inspection", "instrument", "moments")
HARMLESS = {
    "Offset": "moves a frame",
    "Cost": "only a plan depends on it",
    "study.Precision": "plain sampling does not read it",
    "study.Target": "plain sampling does not read it",
    "study.SheetMethod": "with no sheets",
    "joint.Model": "the joint has been deleted",
    "joint.Hold": "the joint has been deleted",
    "response.TimeLimit": "a solve that finished gives the same",
    "deviation.Source": "a remark",
    "sn_curve.Criterion": "one model is asked for",
}
TEXTS = {
    "datum.Text": "B",
    "size.Text": "±0.2",
    "size.Law": "uniform(lower=9.9, upper=10.1)",
    "tolerance.Text": "parallelism 0.07 | A",
    "callout.Text": "parallelism 0.3 | A",
    "form.Text": "barrel",
    "study.General": "ISO 2768-mK",
    "variable.Distribution": "normal(mean=0, std=0.2)",
    "variable.Path": "Sheet.u",
    "expression.Text": "Sheet.a + Sheet.u + Sheet.a * Sheet.a",
    "conditions.Table": '{"Sheet.u": [0, 0.4, 1]}',
    "sn_curve.Knee": "100000",
    "fatigue.Stress": "501 * k / h",
    "fatigue.Laws": ["k = normal(mean=2, std=0.1)"],
    "section.Held": ["Rubber.Edge2"],
    "response.Where": ["Rubber.Edge2"],
    "response.Quantity": "stress",
    "Cost": "[1, 2, 1]",
}


def editable(obj):
    for name in obj.PropertiesList:
        flags = {*obj.getTypeOfProperty(name), *obj.getEditorMode(name)}
        if obj.getGroupOfProperty(name) == "Tolerance" and not flags & {"ReadOnly", "Hidden"}:
            yield name


def another(obj, name):
    """A different value, which is a valid one where that can be had."""
    value, kind = getattr(obj, name), obj.getTypeIdOfProperty(name).removeprefix("App::Property")
    if (text := TEXTS.get(f"{obj.TolKind}.{name}", TEXTS.get(name))) not in (None, value):
        return text
    if kind == "Enumeration":
        return next(each for each in obj.getEnumerationsOfProperty(name) if each != value)
    if kind == "XLinkSubList":
        target, names = value[0] if value else (obj.Document.Base, ["Face1"])
        if name.startswith("Part"):
            solids = (o for o in obj.Document.Objects if o.isDerivedFrom("Part::Feature"))
            return [(next(each for each in solids if each is not target), [""])]
        return [(target, ["Face2" if names[0] == "Face1" else "Face1"])]
    if name == "Settings":
        return json.dumps({**json.loads(value), "repeats": 77})
    step = FreeCAD.Vector(0.01, 0.02, 0)
    return {
        "Bool": lambda: not value,
        "Integer": lambda: value + 1,
        "Float": lambda: value + 0.01,
        "Length": lambda: value.Value + 1,
        "String": lambda: value + "1",
        "Vector": lambda: value + step,
        "VectorList": lambda: [each + step for each in value] or [step],
        "FloatList": lambda: [each * 1.01 for each in value] or [1000.0],
        "LinkList": lambda: value[:-1],
        "Link": lambda: None,
        "LinkGlobal": lambda: None,
    }[kind]()


def dump(value):
    if dataclasses.is_dataclass(value):
        return [dump(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        return dump(list(value.items()))
    if isinstance(value, list | tuple):
        return [dump(each) for each in value]
    return value.tobytes() if isinstance(value, np.ndarray) else repr(value)


def made_from(obj):
    """What the solver would be handed to make ``obj`` again, which no fingerprint is taken of."""
    model = DocumentModel(obj.Document)
    try:
        if obj.TolKind in ("inspection", "instrument"):
            return dump(model.skin_spec([measurements.picks_of(obj, model)[0].solid]))
        if obj.TolKind == "stack_up":
            return dump(model.loop_spec(model.instances("mesh")))
        if obj.TolKind == "display" and obj.Mode == "skin":
            return dump(model.spec("skin"))
        if model.parameters.in_use:
            return None
        return dump(model.sheet_spec() if model.has_sheets else model.spec())
    except tol.TolError:
        return None  # It cannot be made again, but may still hold.


def rigid(doc):
    """The plan holds no figures, since a search would take long."""
    BUILD["rigid"](doc)
    tol.Study(doc).show()
    create(doc, "allocation", Asked="{}", Fingerprint=DocumentModel(doc).plan_fingerprint({}))


def keep_as_run(study):
    """Solving would take long, and its figures are not looked at."""
    result = tol.Result(0.5, (0.4, 0.6), False, "mc", 100, 0, 50, 0.0, {}, 0, {}, [])
    study.store(study.prepare(samples=100), result)


def lasting(doc):
    study = BUILD["assemble"](doc)
    steel = study.sn_curve("Steel", strength=200, cycles=1e6, slope=-0.1, cov=0.08)
    service = study.spectrum("Service", [-2, 1, -3, 5, -1, 3, -4, 4, -2], repeats=1000)
    names = {"h": "Cap height", "k": "normal(mean=1, std=0.1)"}
    study.fatigue("Root", "500 * k / h", steel, service, names=names, strength=600)
    keep_as_run(study)


STUDIES = {
    "rigid": (rigid, ()),
    "sheets": (BUILD["welded"], ()),
    "parameters": (lambda doc: keep_as_run(BUILD["parameters"](doc)), ()),
    "fatigue": (lasting, ("sn_curve", "spectrum", "fatigue")),
}


@pytest.mark.slow
@pytest.mark.parametrize("which", STUDIES)
def test_every_property_of_every_item(doc, which):
    make, kinds = STUDIES[which]
    make(doc)
    doc.UndoMode = 1
    doc.recompute()
    kept = objects_of(doc, *DERIVED, "display")
    before = {obj: made_from(obj) for obj in kept}
    items = {obj.TolKind: obj for obj in objects_of(doc, *kinds) if obj not in kept}
    edits = [(obj, name) for obj in items.values() for name in editable(obj)]
    missed = []
    for obj, name in edits:
        assert not [each.Label for each in kept if each.OutOfDate]
        doc.openTransaction("Edit")
        setattr(obj, name, another(obj, name))
        doc.recompute()
        doc.commitTransaction()
        key = f"{obj.TolKind}.{name}"
        for each in kept:
            if each.OutOfDate:
                assert name != "Offset" and (name != "Cost" or each.TolKind == "allocation")
            elif (each.TolKind == "result" and not {name, key} & HARMLESS.keys()) or (
                each.TolKind,
                name,
            ) == ("allocation", "Cost"):
                missed.append(key)
            elif key != "deviation.Source" and made_from(each) not in (None, before[each]):
                missed.append(f"{key} for {each.Label}")
        doc.undo()
    print(f"\n{which}: {len(edits)} properties of {len(items)} kinds, {len(kept)} things stored")
    assert not missed


@pytest.mark.slow
def test_every_setting_of_a_fem_analysis(doc):
    cantilever(doc, (4, 1, 1))
    study = tol.Study(doc)
    study.variable("height", "Beam.Height", "lognormal(mean=5, std=0.1)")
    study.response("sag", "Analysis", "displacement", "Beam.Face2", (0, 0, -1), upper=3.5)
    first = DocumentModel(doc).run_fingerprint()
    seen = {first}

    def is_new():
        doc.recompute()
        count = len(seen)
        seen.add(DocumentModel(doc).run_fingerprint())
        return len(seen) > count

    members = {obj.TypeId: obj for obj in doc.Analysis.Group}
    force, fixed = members["Fem::ConstraintForce"], members["Fem::ConstraintFixed"]
    mesh = next(obj for obj in doc.Analysis.Group if hasattr(obj, "FemMesh"))
    solver = next(obj for obj in doc.Analysis.Group if hasattr(obj, "GeometricalNonlinearity"))
    finer = mesh.FemMesh.copy()
    finer.addNode(1, 2, 3)
    for obj, name, value in [
        (force, "Force", 2 * float(force.Force)),
        (force, "Reversed", not force.Reversed),
        (fixed, "References", [(doc.Beam, "Face3")]),
        (doc.Steel, "Material", {**doc.Steel.Material, "PoissonRatio": "0.2"}),
        (mesh, "FemMesh", finer),
        (solver, "GeometricalNonlinearity", another_choice(solver, "GeometricalNonlinearity")),
        (doc.Analysis, "Group", doc.Analysis.Group[:-1]),
    ]:
        setattr(obj, name, value)
        assert is_new(), name
    force.Visibility = not force.Visibility
    assert not is_new()


def another_choice(obj, name):
    return not getattr(obj, name) if isinstance(getattr(obj, name), bool) else "nonlinear"
