"""More frames than the view has room for, and a run that is cancelled as it begins."""

import itertools
import sys

import FreeCAD
import FreeCADGui

import freecad_tol as tol
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.objects import objects_of


def shown():
    return [mark for mark in overlay.drawing.marks if mark.box]


def many_frames(window):
    window.activate_workbench()
    doc = FreeCAD.newDocument()
    for x, y in itertools.product(range(4), range(3)):
        doc.addObject("Part::Box").Placement.Base = FreeCAD.Vector(20 * x, 20 * y, 0)
    doc.recompute()
    parts, study = doc.Objects, tol.Study(doc, mesh_size=10)
    for part, face in itertools.product(parts, range(1, 7)):
        study.tolerance((part, f"Face{face}"), "flatness 0.1")
    window.fit(zoom=0.6)
    window.wait(0.5)
    assert len(overlay.drawing.marks) == 72 and 25 <= len(shown()) <= 40
    for one, other in itertools.combinations(shown(), 2):
        assert not one.box.grown(-2).overlaps(other.box)
    underneath = [m for m in overlay.drawing.marks if m.owner.Faces[0][1] == ("Face5",)]
    assert len(underneath) == 12 and not any(mark.box for mark in underneath)

    FreeCADGui.Selection.addSelection(underneath[0].owner)
    window.wait(0.5)
    assert [mark for mark in shown() if mark.selected] == underneath[:1]
    FreeCADGui.Selection.clearSelection()
    window.fit("viewBottom", zoom=0.6)
    window.wait(0.5)
    assert all(mark.box for mark in underneath)

    study.ground(parts[0])
    interval = sys.getswitchinterval()
    window.press("Tol_Run")
    window.answer("Cancel")
    window.until(lambda: sys.getswitchinterval() == interval, "the worker to end")
    assert not window.panel() and not objects_of(doc, "result")
    return len(shown())
