"""The first minutes of a new user: Quick start, the checklist and the examples."""

import os
import runpy
import time
from pathlib import Path

import FreeCAD
import FreeCADGui
from models import stack, state
from PySide import QtCore, QtGui

import freecad_tol
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.objects import objects_of

ANYWHERE = QtCore.Qt.MatchExactly | QtCore.Qt.MatchRecursive


def first_result(window, doc, name):
    """Every click from an open document to the result's panel, and the result."""
    clicks, click, undo_steps = [], window.click, doc.UndoCount
    window.click = lambda *where: (clicks.append(where), click(*where))
    window.fit()
    began = time.process_time()
    window.press("Tol_QuickStart")
    window.until(lambda: "•" in window.widget("assumptions").text() or window.message(), "a plan")
    assert not window.message(), window.message()
    shown = window.widget("assumptions").text()
    window.screenshot(f"{name}-proposed")
    assert not objects_of(doc)
    window.answer("Ok")
    window.until(lambda: objects_of(doc, "result") or window.message(), "the result", 400)
    assert not window.message(), window.message()
    del window.click
    headline = window.widget("headline").text()
    window.screenshot(f"{name}-result")
    window.answer("Close")
    study = freecad_tol.Study(doc)
    assert doc.UndoCount == undo_steps + 1 and not study.out_of_date
    assert all(line in " ".join(study.result.notes) for line in shown[2:].split("\n\n• "))
    return {
        "clicks": len(clicks),
        "headline": headline,
        "result": study.result.to_dict(),
        "seconds": time.process_time() - began,
    }


def texts(window, name):
    return [label.text() for label in window.panel().findChildren(QtGui.QLabel, name)]


def a_stack(window):
    window.activate_workbench()
    doc = stack()
    window.start_recording("quick")
    seen = first_result(window, doc, "stack")
    window.stop_recording()
    made = state(doc)

    window.press("Tol_Guide")
    window.click(window.widget(f"edit.{objects_of(doc, 'requirement')[0].Name}"))
    window.type("upper", "20.2")
    window.answer("Ok")
    window.until(lambda: window.panel() and texts(window, "lack"), "the checklist")
    assert texts(window, "lack") == ["The result is out of date. Run the study again."]
    window.click(window.widget("Tol_Run"))
    window.until(lambda: window.panel() and texts(window, "headline"), "the result")
    seen["limited"] = freecad_tol.Study(doc).result.pf
    window.answer("Close")
    window.until(lambda: window.panel() and texts(window, "done"), "the checklist")
    assert not texts(window, "lack")
    window.answer("Close")

    replayed = stack()
    runpy.run_path(str(window.folder / "quick.FCMacro"))
    assert state(replayed) == made
    return seen


def the_checklist(window):
    doc = stack()
    window.press("Tol_Guide")
    assert len(texts(window, "lack")) == 5 and not objects_of(doc)
    window.screenshot("checklist")
    window.click(window.widget("Tol_Study"))
    window.choose("general.sizes", "Sizes: f, fine")
    window.answer("Ok")
    window.until(lambda: window.panel() and len(texts(window, "lack")) == 4, "the checklist")
    window.answer("Close")
    assert not doc.TolStudy.StandardChosen
    window.press("Tol_Study")
    window.choose("standard", "ISO 1101")
    window.ok()
    assert doc.TolStudy.StandardChosen


def open_example(window, name):
    bar = window.main.menuBar()
    menu = next(m for m in bar.findChildren(QtGui.QMenu) if m.title() == "Examples")
    FreeCADGui.Command.update()
    [action] = [each for each in menu.actions() if each.objectName() == f"Tol_Example_{name}"]
    window.until(action.isEnabled, "the example to be on")
    window.pick(menu, action, bar)


def an_example(window):
    before = set(FreeCAD.listDocuments())
    open_example(window, "saw")
    window.answer("Cancel")
    open_example(window, "pin_in_hole")
    window.until(lambda: not window.panel() or window.message(), "the example")
    assert not window.panel(), window.message()
    assert set(FreeCAD.listDocuments()) - before == {"pin_in_hole"}
    study = freecad_tol.Study()
    assert study.result.pf > 0 and not study.out_of_date
    folder = Path(FreeCAD.ActiveDocument.FileName).parent
    assert os.listdir(folder.parent) == ["pin_in_hole"]
    window.until(lambda: window.tree().findItems("pin_in_hole", ANYWHERE), "the tree", 20)
    window.until(lambda: overlay.drawing and overlay.drawing.marks, "the frames", 20)
    window.screenshot("example")


def plain(window):
    seen = a_stack(window)
    the_checklist(window)
    an_example(window)
    return seen


def reference(name):
    return str(Path(os.environ["TOL_REFERENCE_DATA"], "assemblies", name))


def as1(window):
    import Import

    window.activate_workbench()
    doc = FreeCAD.newDocument("AS1")
    Import.insert(reference("as1-oc-214.stp"), doc.Name, merge=False)
    doc.recompute()
    return first_result(window, doc, "as1")


def excavator(window):
    doc = FreeCAD.openDocument(reference("AssemblyExample.FCStd"))
    window.wait(1)
    window.activate_workbench()
    return first_result(window, doc, "excavator")
