"""Angles, distances and sub-assemblies, placed by the workbench's solver, against closed forms.

Each check that passes prints its name. A size of ±0.3 has a sigma of 0.1, and moves each of its
two sides by half of that.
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
ASKEW = Placement(Vector(-8, 19, 4), Rotation(Vector(-2, 1, 1), 71))
BLOCK = Part.makeBox(40, 40, 10, Vector(-20, -20, -10))
CUBE = Part.makeBox(10, 10, 10)
ROLLER = Part.makeCylinder(5, 20, Vector(-10, 0, 0), Vector(1, 0, 0))
BALL = Part.makeSphere(5)
SAMPLES = 4000


def assembly_in(doc, name):
    assembly = doc.addObject("Assembly::AssemblyObject", name)
    assembly.Type = "Assembly"
    assembly.newObject("Assembly::JointGroup", "Joints")
    return assembly


def add(assembly, name, shape, *at, turn=0):
    part = assembly.newObject("Part::Feature", name)
    part.Shape = shape
    part.Placement = ASKEW * Placement(Vector(*at), Rotation(Vector(1, 0, 0), turn))
    return part


def ground(assembly, part):
    JointObject.GroundedJoint(assembly.Group[0].newObject("App::FeaturePython", "Ground"), part)


def join(assembly, kind, first, second, value=0):
    doc = assembly.Document
    doc.recompute()
    joint = assembly.Group[0].newObject("App::FeaturePython", kind)
    JointObject.Joint(joint, JointObject.JointTypes.index(kind))
    setattr(joint, "Angle" if kind == "Angle" and hasattr(joint, "Angle") else "Distance", value)
    for name, path in (("Reference1", first), ("Reference2", second)):
        if joint.getTypeIdOfProperty(name).endswith("Hidden"):
            setattr(joint, name, (assembly, [path] * 2))
            continue
        part, _, rest = path.partition(".")
        if not getattr(doc.getObject(part), "Rigid", True):
            part, _, rest = rest.partition(".")
        setattr(joint, name, (doc.getObject(part), [rest] * 2))
    joint.Proxy.updateJCSPlacements(joint)
    assert assembly.solve() == 0
    doc.recompute()
    return joint


def pair(base, top, *at, turn=0):
    assembly = assembly_in(FreeCAD.newDocument(), "Assembly")
    assembly.Placement = AWKWARD
    ground(assembly, add(assembly, "Base", base, 0, 0, 0))
    add(assembly, "Top", top, *at, turn=turn)
    return assembly


def study_of(assembly, *sizes):
    study = tol.Study(assembly.Document, mesh_size=10)
    for faces in sizes:
        study.size(faces, "±0.3")
    return study


def meets(study, label, nominal, sigma):
    result = study.run(samples=SAMPLES)[label]
    assert result.nominal == pytest.approx(nominal, abs=1e-4), result.nominal
    assert result.std == pytest.approx(sigma, rel=4 / math.sqrt(2 * SAMPLES)), (result.std, sigma)


def distance(base, first, top, second, height, value):
    """The top starts 1 mm too high, so it is the solver that says what the distance means."""
    assembly = pair(base, top, 0, 0, height + 1)
    join(assembly, "Distance", f"Base.{first}", f"Top.{second}", value)
    sizes = [
        [f"{name}.Face5", f"{name}.Face6"] if len(shape.Faces) == 6 else f"{name}.Face1"
        for name, shape in (("Base", base), ("Top", top))
    ]
    study = study_of(assembly, *sizes)
    assert (skipped := study.read_joints().skipped) == [], skipped
    return study


def round_on_plane():
    for shape in (ROLLER, BALL):
        for gap in (0, 3):
            study = distance(BLOCK, "Face6", shape, "Face1", 5 + gap, gap)
            study.distance("height", "Base.Face5", "Top.Face1")
            meets(study, "height", 15 + gap, math.hypot(0.1, 0.05))


def round_on_round():
    for base, top in ((ROLLER, ROLLER), (ROLLER, BALL), (BALL, BALL)):
        for gap in (0, 3):
            study = distance(base, "Face1", top, "Face1", 10 + gap, gap)
            study.distance("centres", "Base.Face1", "Top.Face1")
            meets(study, "centres", 10 + gap, math.hypot(0.05, 0.05))


def points():
    study = distance(BLOCK, "Face6", CUBE, "Vertex2", 3, 3)
    study.distance("height", "Base.Face5", "Top.Face6")
    meets(study, "height", 23, math.hypot(0.1, 0.1))
    for shape in (ROLLER, BALL):
        study = distance(shape, "Face1", CUBE, "Vertex2", 8, 3)
        study.distance("height", "Base.Face1", "Top.Face6")
        meets(study, "height", 18, math.hypot(0.05, 0.1))


def refusals():
    for first, base, second, reason in [
        ("Face6", BLOCK, "Vertex2", "square to none"),
        ("Face1", ROLLER, "Edge9", "an edge and a round face"),
    ]:
        assembly = pair(base, CUBE, 0, 0, 9, turn=30)
        join(assembly, "Distance", f"Base.{first}", f"Top.{second}", 9)
        ((_, why),) = study_of(assembly).read_joints().skipped
        assert reason in why, why


def angles():
    """The joint holds the top face, so the underside varies by just its tilt to that."""
    assembly = pair(BLOCK, CUBE, 0, 0, 5, turn=28)
    join(assembly, "Angle", "Base.Face6", "Top.Face6", 30)
    study = study_of(assembly)
    study.datum("A", "Top.Face5")
    study.tolerance("Top.Face6", "parallelism 0.1 | A")
    assert (skipped := study.read_joints().skipped) == [], skipped
    study.angle("held", "Base.Face6", "Top.Face6")
    study.angle("other", "Base.Face6", "Top.Face5")
    study.angle("own", "Top.Face5", "Top.Face6")
    result = study.run(samples=SAMPLES)
    held, other, own = (result[label] for label in ("held", "other", "own"))
    assert (held.nominal, other.nominal) == pytest.approx((30, 30), abs=1e-4)
    # A square face tilts alike about both axes, and one of them changes the angle.
    tilt = math.hypot(own.mean, own.std) / math.sqrt(2)
    assert other.std == pytest.approx(tilt, rel=0.05) and held.std < 0.02 * tilt, (other, held)


def sub_assembly(rigid):
    doc = FreeCAD.newDocument()
    source = assembly_in(doc, "Source")
    ground(source, add(source, "Lower", CUBE, 50, 0, 0))
    add(source, "Upper", CUBE, 50, 0, 12)
    join(source, "Distance", "Lower.Face6", "Upper.Face5", 2)
    assembly = assembly_in(doc, "Assembly")
    assembly.Placement = AWKWARD
    ground(assembly, add(assembly, "Base", BLOCK, 0, 0, 0))
    unit = assembly.newObject("Assembly::AssemblyLink", "Unit")
    unit.LinkedObject = source
    unit.Placement.Base = ASKEW.Rotation.multVec(Vector(-55, -5, 0))
    doc.recompute()
    unit.Rigid = rigid
    doc.recompute()
    links = {o.LinkedObject.Name: o.Name for o in unit.Group if o.TypeId == "App::Link"}
    join(assembly, "Fixed", "Base.Face6", f"Unit.{links['Lower']}.Face5")
    names = "Base", *links.values()
    study = study_of(assembly, *([f"{name}.Face5", f"{name}.Face6"] for name in names))
    report = study.read_joints()
    assert len(report.used) == (2 if rigid else 3), str(report)
    study.distance("height", "Base.Face5", f"{links['Upper']}.Face6")
    meets(study, "height", 32, 0.1 * math.sqrt(3))


def rigid():
    sub_assembly(True)


def flexible():
    sub_assembly(False)


for check in (round_on_plane, round_on_round, points, refusals, angles, rigid, flexible):
    try:
        check()
        print("passed", check.__name__)
    except Exception:
        traceback.print_exc(file=sys.stdout)
    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)
