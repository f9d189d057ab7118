"""Highlights a contributor, tries a tolerance, applies it, runs again and compares."""

import FreeCAD
import FreeCADGui
from models import BASE_BOTTOM, BLOCK_TOP, stack, studied_stack
from PySide import QtCore, QtGui

import freecad_tol
from freecad_tol.gui.highlight import highlight
from freecad_tol.host.objects import objects_of


def click_through(window):
    window.activate_workbench()
    doc, study = studied_stack()
    study.run(samples=10_000, seed=1)
    window.fit(zoom=0.8)
    result, seen = objects_of(doc, "result")[0], {}

    window.double_click(result)
    window.click(window.widget("contributors"), QtCore.QPoint(80, 5))
    seen["from_bar"] = highlight.paths
    window.screenshot("highlight")
    window.click(window.widget("what_if"))
    seen["cleared"] = highlight.paths
    number = [variable.label for variable in study._estimator().variables()].index("Base height")
    window.widget(f"slider.{number}").setValue(40)
    window.wait()
    seen["slid"] = window.widget("estimate").text()
    seen["slid_text"] = window.widget(f"text.{number}").text()
    window.type("upper.0", "20.3")
    window.type(f"text.{number}", "±2")
    window.wait()
    seen["refusal"] = window.widget("refusal").text()
    window.click(window.widget("reset"))
    window.type(f"text.{number}", "±0.05")
    window.screenshot("what_if")
    seen["typed"] = window.widget("estimate").text()
    assert not study.out_of_date and window.widget(f"slider.{number}").value() < 0
    steps = doc.UndoCount
    window.ok()
    assert study.out_of_date and doc.UndoCount == steps + 1
    seen["row"] = result.Group[0].Label

    row = next(row for row in objects_of(doc, "result_row") if hasattr(row, "Share"))
    tree, item = window.tree_item(row)
    tree.scrollToItem(item)
    window.click(tree.viewport(), tree.visualItemRect(item).topLeft() + QtCore.QPoint(70, 8))
    window.screenshot("row")
    seen["from_row"] = highlight.paths
    assert FreeCADGui.Selection.getSelection() == [row]
    window.double_click(result)
    seen["banner"] = window.widget("estimate").text()
    window.answer("Close")
    window.press("Tol_WhatIf")
    assert window.widget("estimate").text() == seen["banner"]
    window.answer("Cancel")

    study.run(samples=10_000, seed=1)
    window.press("Tol_Compare")
    seen["verdict"] = window.widget("verdict").text()
    seen["differs"] = [window.widget("differences").item(0, n).text() for n in range(3)]
    window.type("name", "Tight <b>base")
    window.click(window.widget("keep"))
    window.screenshot("compare")
    assert not window.message() and window.widget("second").currentText() == "Tight <b>base"
    window.answer("Close")
    highlight.show(doc, "Base height")
    doc.saveAs(path := str(window.folder / "kept.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    window.wait()
    window.double_click(objects_of(FreeCAD.openDocument(path), "kept_run")[0])
    seen["reopened"] = [window.widget(name).currentText() for name in ("first", "second")]
    window.answer("Close")
    return seen


def of_general_tolerances(window):
    """From a result with no annotation: ask, adopt by button and by row, try, and allocate."""
    window.activate_workbench()
    doc = stack()
    study, seen = freecad_tol.Study(doc, mesh_size=10, general="ISO 2768-mH"), {}
    study.ground("Base")
    study.detect_contacts()
    study.gravity(density=7800)
    study.distance("Height", BASE_BOTTOM, BLOCK_TOP, lower=19.8, upper=20.2)
    study.run(samples=4000, seed=1)
    window.fit(zoom=0.8)
    result = objects_of(doc, "result")[0]

    def texts():
        return [size.Text for size in objects_of(doc, "size")]

    window.double_click(result)
    window.screenshot("general_result")
    window.click(window.widget("ask"))
    seen["asked"] = window.panel().windowTitle()
    window.answer("Cancel")

    window.double_click(result)
    steps = doc.UndoCount
    window.start_recording("adopt")
    for area in window.main.findChildren(QtGui.QScrollArea):
        if area.isAncestorOf(window.panel()):
            area.ensureWidgetVisible(window.widget("adopt.0"), 0, 200)
    window.click(window.widget("contributors"), QtCore.QPoint(80, 5))
    assert len(highlight.paths) == 2 and window.widget("contributors").rows[0][0].endswith("e6")
    window.screenshot("general_buttons")
    window.click(window.widget("adopt.0"))
    assert doc.UndoCount == steps + 1 and window.widget("text").text() == "±0.2"
    window.screenshot("general_adopted")
    window.type("text", "±0.1")
    window.ok()
    window.stop_recording()
    seen["macro"] = next(window.folder.rglob("adopt.FCMacro")).read_text("utf-8")
    seen["by_button"], seen["row"] = texts(), result.Group[0].Label
    rows = [row for row in objects_of(doc, "result_row") if hasattr(row, "Share")]
    window.double_click(rows[1])
    assert window.widget("text").text() == "±0.2"
    window.answer("Cancel")
    seen["by_row"] = texts()
    while doc.UndoCount > steps:
        doc.undo()
    assert not texts() and not study.out_of_date

    window.press("Tol_WhatIf")
    window.type("text.0", "±0.1")
    window.screenshot("general_what_if")
    seen["tried"] = window.widget("estimate").text()
    window.ok()
    seen["by_what_if"] = texts()
    assert doc.UndoCount == steps + 1
    doc.undo()

    study.general = "ISO 2768-m"
    steps = doc.UndoCount
    window.press("Tol_Allocate")
    window.choose("general", "Move too")
    window.screenshot("general_allocate")
    window.answer("Ok")
    window.until(lambda: doc.UndoCount > steps or window.message(), "the plan", 300)
    window.wait(0.5)
    window.screenshot("general_plan")
    window.click(window.widget("apply"))
    seen["allocated"] = texts()
    return seen
