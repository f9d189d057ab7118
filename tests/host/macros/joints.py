"""Checks on real Assembly joints, which FreeCAD 1.0 only reads when it runs as a program.

Each check that passes prints its name.
"""

import math
import sys
from pathlib import Path

import FreeCAD
import JointObject
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector

import freecad_tol as tol
from freecad_tol.host.joints import sweep_of
from freecad_tol.host.objects import objects_of

AWKWARD = Placement(Vector(31, -72, 45), Rotation(Vector(1, 2, -3), 37))


class Bench:
    """A grounded block, and a link to a second one that stands ``lift`` above it."""

    def __init__(self, lift=0):
        self.doc = doc = FreeCAD.newDocument()
        doc.UndoMode = 1
        self.assembly = doc.addObject("Assembly::AssemblyObject", "Assembly")
        self.assembly.Type, self.assembly.Placement = "Assembly", AWKWARD
        self.group = self.assembly.newObject("Assembly::JointGroup", "Joints")
        base = self.assembly.newObject("Part::Box", "Base")
        top = self.assembly.newObject("App::Link", "Top")
        top.LinkedObject = doc.addObject("Part::Box", "Stock")
        top.Placement.Base = Vector(0, 0, 10 + lift)
        doc.recompute()
        JointObject.GroundedJoint(self.group.newObject("App::FeaturePython", "Ground"), base)

    def join(self, kind, first, second, **values):
        joint = self.group.newObject("App::FeaturePython", kind)
        JointObject.Joint(joint, JointObject.JointTypes.index(kind))
        for name, value in values.items():
            setattr(joint, name, value)
        for name, path in (("Reference1", first), ("Reference2", second)):
            part, _, rest = path.partition(".")
            is_old = joint.getTypeIdOfProperty(name).endswith("Hidden")
            root = self.assembly if is_old else self.doc.getObject(part)
            setattr(joint, name, (root, [path if is_old else rest] * 2))
        joint.Proxy.updateJCSPlacements(joint)
        self.doc.recompute()
        return joint

    def study(self):
        study = tol.Study(self.doc, mesh_size=10)
        study.size(["Base.Face5", "Base.Face6"], "±0.3")
        study.size(["Top.Face5", "Top.Face6"], "±0.3")
        study.distance("height", "Base.Face5", "Top.Face6")
        return study

    def item(self, label):
        return next(item for item in objects_of(self.doc, "joint") if item.JointLabel == label)


def suppress(joint, on):
    if hasattr(joint, "Activated"):
        joint.Activated = not on
    else:
        joint.Suppressed = on
    joint.Document.recompute()


def two_thicknesses(study, nominal):
    height = study.run(samples=4000)["height"]
    assert height.nominal == pytest.approx(nominal)
    assert height.std == pytest.approx(0.1 * math.sqrt(2), rel=4 / math.sqrt(8000))


def kinds():
    for kind, lift, word, values in [
        ("Fixed", 0, "seated contact", {}),
        ("Revolute", 0, "seated contact", {}),
        ("Ball", 0, "support", {}),
        ("Distance", 0, "seated contact", {}),
        ("Distance", 3, "support", {"Distance": 3}),
    ]:
        bench = Bench(lift)
        bench.join(kind, "Base.Face6", "Top.Face5", **values)
        study = bench.study()
        assert study.read_joints().used == ["Ground", kind]
        assert word in bench.item(kind).Treatment[0]
        two_thicknesses(study, 20 + lift)
    bench = Bench()
    bench.join("Ball", "Base.Vertex1", "Top.Vertex2")
    bench.join("Parallel", "Base.Face6", "Top.Face5")
    bench.join("Perpendicular", "Base.Face1", "Top.Face3")
    study = bench.study()
    assert study.read_joints().skipped == []
    two_thicknesses(study, 20)
    assert not any("held where it stands" in note for note in study.result.notes)


def following():
    bench = Bench()
    joint = bench.join("Ball", "Base.Face6", "Top.Face5")
    spare = bench.join("Perpendicular", "Base.Face1", "Top.Face3")
    study = bench.study()
    study.read_joints()
    count, steps = len(bench.doc.Objects), bench.doc.UndoCount
    assert study.read_joints().used == ["Ground", "Ball", "Perpendicular"]
    assert (len(bench.doc.Objects), bench.doc.UndoCount) == (count, steps)
    study.run(samples=10)
    item = bench.item("Ball")
    joint.JointType = "Revolute"
    bench.doc.recompute()
    assert study.out_of_date and item.JointType == "Revolute"
    suppress(spare, True)
    assert "suppressed" in bench.item("Perpendicular").Label
    assert "The joint Perpendicular is not used: it is suppressed." in study.run(samples=10).notes
    suppress(spare, False)
    assert study.out_of_date and bench.item("Perpendicular").Skipped == ""
    bench.doc.openTransaction("Delete")
    bench.doc.removeObject(spare.Name)
    bench.doc.commitTransaction()
    bench.doc.recompute()
    assert "The joint Perpendicular is not used: it has been deleted." in study.check()
    bench.doc.undo()
    assert bench.item("Perpendicular").Skipped == ""
    bench.doc.removeObject("Perpendicular")
    bench.join("Gears", "Base.Vertex1", "Top.Vertex8", Distance=1, Distance2=1)
    assert any("not in the study" in note and "Gears" in note for note in study.check())
    ((label, reason),) = study.read_joints().skipped
    assert label == "Gears" and "no counterpart" in reason
    assert any("Gears is not used" in note for note in study.run(samples=10).notes)
    bench.doc.removeObject("Ground")
    with pytest.raises(tol.TolError, match=r"(?i)ground"):
        study.run(samples=10)


def components():
    bench = Bench()
    holder = bench.assembly.newObject("App::Part", "Unit")
    holder.Placement.Base = Vector(0, 0, 20)
    holder.newObject("Part::Feature", "Lower").Shape = Part.makeBox(10, 10, 10)
    holder.newObject("Part::Feature", "Upper").Shape = Part.makeBox(10, 10, 10, Vector(0, 0, 10))
    bench.join("Fixed", "Base.Face6", "Top.Face5")
    bench.join("Fixed", "Top.Face6", "Unit.Lower.Face5")
    study = bench.study()
    study.edit("height", b="Upper.Face6")
    assert study.read_joints().skipped == []
    two_thicknesses(study, 40)


def sweeping():
    bench = Bench()
    limits = {"EnableLengthMin": True, "EnableLengthMax": True, "LengthMax": 8}
    joint = bench.join("Slider", "Base.Face6", "Top.Face5", **limits)
    study = bench.study()
    with pytest.raises(tol.TolError, match="Read the joints first"):
        study.sweep("Slider")
    study.read_joints()
    for given, message in [
        ({"joint": "Ground"}, "it is a ground"),
        ({"joint": joint, "steps": 1}, "steps"),
        ({"joint": joint, "motion": "turn"}, "slide"),
        ({"joint": joint, "requirement": "width"}, "width"),
        ({"joint": joint, "start": 8}, "no range"),
    ]:
        with pytest.raises(tol.TolError, match=message):
            study.sweep(**given)
    before = bench.doc.Top.Placement
    sweep = study.sweep(joint, "height", steps=3, samples=200)
    assert sweep.positions == [0, 4, 8] and sweep.nominal["height"] == pytest.approx([20, 24, 28])
    assert bench.doc.Top.Placement == before
    path = str(Path(sys.argv[1]) / "swept.FCStd")
    bench.doc.saveAs(path)
    FreeCAD.closeDocument(bench.doc.Name)
    doc = FreeCAD.openDocument(path)
    doc.recompute()
    (stored,) = objects_of(doc, "sweep")
    assert sweep_of(stored) == sweep and not stored.OutOfDate
    study = tol.Study(doc)
    assert "limits of Slider" in study.sweep("Slider", "height", 4, 12, 2, 10).problems[1]
    study.edit("height", upper=30)
    assert objects_of(doc, "sweep") == [stored] and stored.OutOfDate


def starting():
    """Quick start follows the joints, and detection adds the part that has none."""
    for kind, lift, connection in [("Fixed", 0, "glued"), ("Slider", 4, "slide")]:
        bench = Bench(lift)
        joint = bench.join(kind, "Base.Face6", "Top.Face5")
        cover = bench.assembly.newObject("Part::Box", "Cover")
        cover.Height, cover.Placement.Base = 30, Vector(0, 0, 20 + lift)
        bench.doc.recompute()
        study = tol.Study(bench.doc)
        study.object.Samples, study.object.Method = 4000, "mc"
        result = study.quick_start(workers=1)
        size = result["Overall size Z" if kind == "Fixed" else "Reach Z"]
        assert result.parts == ["Base", "Top", "Cover"] and not objects_of(bench.doc, "ground")
        assert [row.kind for row in study.review().connections] == [connection, "resting"]
        assert "connection" in bench.item(kind).Label and not study.out_of_date
        if kind == "Fixed":
            assert size.nominal == pytest.approx(50)
            assert size.std == pytest.approx(math.sqrt(3) * 0.2 / 3, rel=0.04)
    assert result.free_motions[0].startswith("Top can slide along")
    for label in result.requirements:
        study.remove(label)
    study.distance("height", "Base.Face5", "Top.Face6")
    sweep = study.sweep(joint, "height", 4, 8, 2, 50)
    assert sweep.nominal["height"] == pytest.approx([24, 28])


for check in (kinds, following, components, sweeping, starting):
    check()
    print("passed", check.__name__)
