"""Grounded components, joints to the world, rigid groups and spins, against closed forms.

Each cube is 10 ±0.3 high, which is a sigma of 0.1. Each check that passes prints its name, once
with the joints read and once after Quick start.
"""

import math
import sys
import traceback

import FreeCAD
import JointObject
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector

import freecad_tol as tol

AWKWARD = Placement(Vector(31, -72, 45), Rotation(Vector(1, 2, -3), 37))


def new_assembly():
    assembly = FreeCAD.newDocument().addObject("Assembly::AssemblyObject", "Assembly")
    assembly.Type, assembly.Placement = "Assembly", AWKWARD
    assembly.newObject("Assembly::JointGroup", "Joints")
    return assembly


def cube(holder, name, *at):
    part = holder.newObject("Part::Feature", name)
    part.Shape = Part.makeBox(10, 10, 10, Vector(-5, -5, 0))
    part.Placement.Base = Vector(*at)
    return part


def new_joint(assembly, name):
    assembly.Document.recompute()
    return assembly.Group[0].newObject("App::FeaturePython", name)


def join(assembly, kind, *paths):
    joint = new_joint(assembly, kind)
    JointObject.Joint(joint, JointObject.JointTypes.index(kind))
    for name, path in zip(("Reference1", "Reference2"), paths, strict=True):
        part, _, rest = path.partition(".")
        is_old = joint.getTypeIdOfProperty(name).endswith("Hidden")
        root, rest = (assembly, path) if is_old else (assembly.Document.getObject(part), rest)
        setattr(joint, name, (root, [rest] * 2))
    joint.Proxy.updateJCSPlacements(joint)


def meets(assembly, start, first, second, cubes):
    doc = assembly.Document
    doc.recompute()
    study = tol.Study(doc, mesh_size=10)
    for obj in doc.findObjects("Part::Feature"):
        if obj.Shape.Solids:
            study.size([f"{obj.Name}.Face5", f"{obj.Name}.Face6"], "±0.3")
    study.distance("height", first, second)
    if start:
        study.object.Samples, study.object.Method = 200, "mc"
        study.quick_start(workers=1)
        study.general = None
    report = study.read_joints()
    assert not report.skipped, report
    result = study.run(samples=3000, seed=1, workers=1)
    assert result["height"].std == pytest.approx(0.1 * math.sqrt(cubes), rel=0.04), result
    return study


def grounded_component(start):
    assembly = new_assembly()
    unit = assembly.newObject("App::Part", "Unit")
    for name, z in (("Upper", 20), ("Lower", 0), ("Middle", 10)):
        cube(unit, name, 0, 0, z)
    cube(assembly, "Top", 0, 0, 30)
    JointObject.GroundedJoint(new_joint(assembly, "Ground"), unit)
    join(assembly, "Fixed", "Unit.Upper.Face6", "Top.Face5")
    meets(assembly, start, "Lower.Face5", "Top.Face6", 4)


def origin(start):
    assembly = new_assembly()
    cube(assembly, "Base", 0, 0, 0)
    cube(assembly, "Top", 0, 0, 10)
    join(assembly, "Fixed", "Origin.XY_Plane.", "Base.Face5")
    join(assembly, "Fixed", "Base.Face6", "Top.Face5")
    meets(assembly, start, "Base.Face5", "Top.Face6", 2)


def two_datums(start):
    """Both stand on their bottom faces, so their tops differ by both whole heights."""
    assembly = new_assembly()
    cube(assembly, "Left", 0, 0, 0)
    cube(assembly, "Right", 10, 0, 0)
    datum = assembly.newObject("PartDesign::CoordinateSystem", "Datum")
    datum.Placement.Base = Vector(10, 0, 0)
    join(assembly, "Fixed", "Origin.XY_Plane.", "Left.Face5")
    join(assembly, "Revolute", "Right.Face5", "Datum.")
    study = meets(assembly, start, "Left.Face6", "Right.Face6", 2)
    sweep = study.sweep("Revolute", "height", start=0, stop=90, steps=2, samples=1000)
    assert sweep.std["height"] == pytest.approx([0.1 * math.sqrt(2)] * 2, rel=0.08), sweep


def rigid_group(start):
    """With the property that FreeCAD's own rigid group has."""
    assembly = new_assembly()
    cubes = [cube(assembly, name, 0, 0, z) for name, z in (("A", 0), ("C", 20), ("B", 10))]
    JointObject.GroundedJoint(new_joint(assembly, "Ground"), cubes[0])
    group = new_joint(assembly, "Group")
    group.addProperty("App::PropertyLinkListGlobal", "ObjectsToRigidGroup")
    group.addProperty("App::PropertyBool", "Suppressed")
    group.ObjectsToRigidGroup = cubes
    study = meets(assembly, start, "A.Face5", "C.Face6", 3)
    group.Suppressed = True
    assert study.read_joints().skipped == [("Group", "it is suppressed")]


def spinning(start):
    """A drum on a revolute joint: its worst x in a turn is its whole eccentricity."""
    assembly = new_assembly()
    bush, shaft = (assembly.newObject("Part::Feature", name) for name in ("Bush", "Shaft"))
    bush.Shape = Part.makeCylinder(15, 30).cut(Part.makeCylinder(5, 30)).Solids[0]
    drum = Part.makeCylinder(12, 10, Vector(0, 0, 35))
    shaft.Shape = Part.makeCylinder(5, 35).fuse(drum).removeSplitter().Solids[0]
    JointObject.GroundedJoint(new_joint(assembly, "Ground"), bush)

    def face(part, *at):
        gaps = [own.distToShape(Part.Vertex(Vector(*at)))[0] for own in part.Shape.Faces]
        return f"{part.Name}.Face{gaps.index(min(gaps)) + 1}"

    join(assembly, "Revolute", face(bush, 10, 0, 0), face(shaft, 1, 0, 0))
    study = tol.Study(assembly.Document, mesh_size=10)
    bore, rim = face(bush, 5, 0, 9), face(shaft, 12, 0, 40)
    study.datum("A", face(shaft, 5, 0, 9))
    study.tolerance(rim, "coaxiality ⌀0.1 | A")
    study.distance("offset", bore, rim, upper=1)
    study.distance("x", bore, rim, upper=1, direction=(*AWKWARD.Rotation.multVec(Vector(1, 0, 0)),))
    if start:
        study.connect("Bush", "Shaft", "pivot")
    study.read_joints()
    result = study.run(samples=200, seed=1, workers=1)
    assert result["x"].mean == pytest.approx(result["offset"].mean, rel=1e-3), result
    assert result["x"].mean > 0.005


for check in (grounded_component, origin, two_datums, rigid_group, spinning):
    for start in (False, True):
        try:
            check(start)
            print("passed", check.__name__)
        except Exception:
            print("failed", check.__name__, start)
            traceback.print_exc(file=sys.stdout)
        for name in FreeCAD.listDocuments():
            FreeCAD.closeDocument(name)
