"""Reads and sweeps the joints of the Assembly workbench, on a block that turns on a base."""

import math

import FreeCAD
import pytest
from behaviour import workers
from FreeCAD import Placement, Rotation, Vector
from metrology import cells, open_on, take_steps
from models import state

import freecad_tol
from freecad_tol.gui import theme
from freecad_tol.host.objects import objects_of


def turntable():
    import JointObject

    doc = FreeCAD.newDocument("Turntable")
    assembly = doc.addObject("Assembly::AssemblyObject", "Assembly")
    joints = assembly.newObject("Assembly::JointGroup", "Joints")
    base, block = (assembly.newObject("Part::Box", name) for name in ("Base", "Block"))
    base.Length, base.Width, block.Length, block.Width = 50, 40, 20, 24
    block.Placement.Base = Vector(15, 8, 10)
    doc.recompute()

    def reference(part, face):
        if FreeCAD.Version()[:2] == ["1", "0"]:
            return assembly, [f"{part.Name}.{face}"] * 2
        return part, [face] * 2

    JointObject.GroundedJoint(joints.newObject("App::FeaturePython", "Bench"), base)
    for name in ("Pivot", "Spare"):
        joint = joints.newObject("App::FeaturePython", name)
        JointObject.Joint(joint, JointObject.JointTypes.index("Revolute"))
        JointObject.ViewProviderJoint(joint.ViewObject)
        joint.Detach1 = joint.Detach2 = True
        joint.Placement1 = Placement(Vector(25, 20, 10), Rotation())
        joint.Placement2 = Placement(Vector(10, 12, 0), Rotation())
        joint.Reference1, joint.Reference2 = reference(base, "Face6"), reference(block, "Face5")
    if hasattr(doc.Spare, "Activated"):
        doc.Spare.Activated = False
    else:
        doc.Spare.Suppressed = True
    doc.recompute()
    study = freecad_tol.Study(doc, mesh_size=10)
    study.size(["Assembly.Base.Face1", "Assembly.Base.Face2"], "±1")
    ends = "Assembly.Base.Face2", "Assembly.Block.Face2"
    study.distance("Reach", *ends, lower=14, upper=30, direction=(-1, 0, 0))
    return doc


def all_steps(window):
    """Gives each step's traceback, or an empty string if it passed."""
    window.activate_workbench()
    doc = turntable()
    window.fit(zoom=0.7)
    return take_steps(window, globals(), doc)


def step_joints_are_read(window, doc):
    open_on(window, "Tol_ReadJoints")
    assert not window.message()
    assert [row[:2] for row in cells(window.widget("used"))] == [
        ["Bench", "Grounded"],
        ["Pivot", "Revolute"],
    ]
    assert window.widget("skipped").text() == "Spare is not used: it is suppressed."
    window.screenshot("read_joints")
    window.answer("Close")
    rows = [window.tree_item(item)[1] for item in objects_of(doc, "joint")]
    used, also_used, skipped = (row.icon(0).pixmap(16).toImage() for row in rows)
    assert used == also_used != skipped


def step_a_joint_is_made_ideal(window, doc):
    item, steps = objects_of(doc, "joint")[1], doc.UndoCount
    window.double_click(item)
    window.choose("Model", "Ideal: no play, no jam")
    window.screenshot("joint")
    window.ok()
    assert item.Model == "ideal" and doc.UndoCount == steps + 1
    assert not any(" contact between " in line for line in item.Treatment)


def step_cancel_stops_a_sweep(window, doc):
    open_on(window, "Tol_Sweep")
    window.type("steps", "500")
    window.answer("Ok")
    window.until(lambda: window.widget("progress").value() > 0 or window.message(), "progress")
    assert not window.message()
    window.answer("Cancel")
    window.until(lambda: not workers(), "the thread to end")
    assert not objects_of(doc, "sweep")


def step_a_sweep_is_plotted_and_saved(window, doc):
    open_on(window, "Tol_Sweep")
    for name, text in {"start": "0", "stop": "90", "steps": "4", "samples": "100"}.items():
        window.type(name, text)
    window.answer("Ok")
    window.until(lambda: objects_of(doc, "sweep") or window.message(), "the sweep")
    plot = window.widget("spread")
    reach = [25 - 10 * math.cos(math.radians(angle)) for angle in (0, 30, 60, 90)]
    assert plot.nominal == pytest.approx(reach) and plot.limits == [14, 30]
    assert window.widget("deviation").mean == pytest.approx([0] * 4, abs=0.15)
    window.screenshot("sweep")
    picture, ink = plot.grab().toImage(), theme.colour("ink")
    assert picture.pixelColor(plot.point(60, plot.mean[2]).toPoint()) == ink
    table = cells(window.widget("positions"))
    window.answer("Close")

    saved, path = state(doc), str(window.folder / "turntable.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(path)
    assert state(doc) == saved
    window.double_click(objects_of(doc, "sweep")[0])
    assert cells(window.widget("positions")) == table
    assert not window.widget("out_of_date").isVisible()
    freecad_tol.Study(doc).edit("Reach", upper=29)
    window.until(window.widget("out_of_date").isVisible, "the sweep to go out of date", timeout=10)
    window.answer("Close")
