"""Follows docs/tutorial.md by mouse, and takes its pictures on the way."""

from collections import Counter
from pathlib import Path

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui
from reviewing import click_row, rows, settle, turn_to
from starting import open_example

import freecad_tol
from freecad_tol.gui.highlight import highlight
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.objects import objects_of

PAGE = Path(__file__).resolve().parents[3] / "docs" / "tutorial.md"
# Each part's limits, and a point on its top and on its bottom.
SIZES = {
    "Base": ("±0.1", (50, 8, 8), (50, 8, 0)),
    "Post": ("±0.15", (33, 17, 28), (33, 17, 8)),
    "Cap": ("±0.05", (40, 12, 33), (40, 12, 28)),
}


def arrange(window, width=1280, height=800):
    """A small window, with the tree and the task panel wide enough to read."""
    window.main.resize(width, height)
    window.wait(0.3)
    for name, wide in (("Combo View", 400), ("Model", 300), ("Tasks", 390)):
        dock = window.main.findChild(QtGui.QDockWidget, name)
        if dock and dock.parentWidget() is window.main:
            window.main.resizeDocks([dock], [wide], QtCore.Qt.Horizontal)
    for editor in window.main.findChildren(QtGui.QWidget, "propertyTab"):
        editor.parentWidget().hide()
    window.wait(0.3)


def snap(window, name):
    """A screenshot with nothing in the status bar."""
    bar = window.main.statusBar()
    bar.clearMessage()
    for label in bar.findChildren(QtGui.QLabel):
        label.hide()
    window.screenshot(name)


def scroll_to(window, widget):
    """Bring a widget to the foot of the task panel."""
    window.wait(0.3)  # A new panel has yet to be laid out.
    area = widget
    while not isinstance(area, QtGui.QScrollArea):
        area = area.parentWidget()
    area.ensureWidgetVisible(widget, 0, 30)
    window.wait()


def headline(window):
    def shown():
        return window.panel() and window.panel().findChild(QtGui.QLabel, "headline")

    window.until(lambda: shown() or (window.panel() and window.message()), "the headline", 400)
    assert shown(), window.message()
    return shown().text()


def show_only(window, doc, *names):
    for name in SIZES:
        doc.getObject(name).Visibility = name in names
    FreeCADGui.Selection.clearSelection()
    window.fit(zoom=0.75)


def assert_frames_are_clear_of_the_panel(window):
    canvas, panel = window.canvas(), window.panel()
    assert len(overlay.drawing.marks) == 4
    for mark in overlay.drawing.marks:
        middle = QtCore.QPointF(mark.box.centre.real, canvas.height() - mark.box.centre.imag)
        assert not panel.rect().contains(panel.mapFromGlobal(canvas.mapToGlobal(middle.toPoint())))


def quick_start(window, picture=None):
    window.press("Tol_QuickStart")
    window.until(lambda: "•" in window.widget("assumptions").text(), "the assumptions")
    if picture:
        snap(window, picture)
    window.answer("Ok")
    return headline(window)


def annotate(window, doc):
    for name, (text, top, bottom) in SIZES.items():
        show_only(window, doc, name)
        window.press("Tol_Size")
        window.click_point(top)
        window.fit("viewBottom", zoom=0.75)
        window.click_point(bottom)
        window.type("text", text)
        window.type("label", f"{name} height")
        window.ok()
    show_only(window, doc, *SIZES)
    window.click_point(SIZES["Base"][1])
    window.press("Tol_Tolerance")
    window.type("text", "flatness 0.02")
    snap(window, "tutorial_annotate")
    window.ok()


def require(window, doc):
    (overall,) = objects_of(doc, "requirement")
    window.double_click(overall)
    for name, text in (("label", "Height"), ("lower", "32.85"), ("upper", "33.15")):
        window.type(name, text)
    window.ok()


def run(window):
    window.press("Tol_Run")
    return headline(window)


def review(window):
    window.click(window.widget("review"))
    settle(window)
    tenon = "Base with EndPlate"
    click_row(window, "risks", tenon)
    seen = {"tenon": rows(window, "risks")[tenon].detail, "lit": highlight.paths}
    snap(window, "tutorial_review")
    turn_to(window, "parts")
    seen["roles"] = Counter(line.cells[0] for line in rows(window, "parts").values())
    window.answer("Close")
    return seen


def follow_stage(window):
    window.activate_workbench()
    open_example(window, "linear_stage")
    window.until(lambda: FreeCAD.ActiveDocument and not window.panel(), "the example")
    doc = FreeCAD.ActiveDocument
    assert not objects_of(doc)
    arrange(window)
    window.fit()
    first = quick_start(window, "tutorial_quick_start")
    snap(window, "tutorial_result")
    seen = {"first": first, **review(window)}
    window.enabled_tools()
    toolbar = window.main.findChild(QtGui.QToolBar, "Tolerance")
    toolbar.grab().save(str(window.folder / "tutorial_toolbar.png"))

    window.press("Tol_Distance")
    window.click_point((100, -58, 12))
    window.click_point((100, -35, 60))
    for name, text in (("label", "Table height"), ("lower", "47.6"), ("upper", "48.4")):
        window.type(name, text)
    snap(window, "tutorial_requirement")
    window.ok()
    seen["run"] = run(window)
    seen["result"] = freecad_tol.Study(doc).result.to_dict()
    chart = window.panel().findChildren(QtGui.QWidget, "contributors")[-1]
    scroll_to(window, chart)
    window.click(chart, QtCore.QPoint(80, 5))
    seen["contributor"] = highlight.paths
    snap(window, "tutorial_contributors")
    window.answer("Close")
    return seen


def follow_mount(window):
    window.activate_workbench()
    exec(PAGE.read_text("utf-8").split("```python")[1].split("```")[0], {})
    doc, seen = FreeCAD.ActiveDocument, {}
    arrange(window)
    window.fit(zoom=0.75)
    seen["first"] = quick_start(window)
    window.answer("Close")
    study = freecad_tol.Study(doc)
    seen["first_sigma"] = {label: each.std for label, each in study.result.requirements.items()}
    annotate(window, doc)
    require(window, doc)

    seen["run"] = run(window)
    seen["contributors"] = study.result["Height"].contributors
    window.wait(0.3)
    assert_frames_are_clear_of_the_panel(window)
    window.answer("Close")

    window.press("Tol_WhatIf")
    window.type("text.0", "±0.08")
    window.wait()
    seen["estimate"] = window.widget("estimate").text()
    snap(window, "tutorial_what_if")
    window.answer("Cancel")

    window.press("Tol_Allocate")
    window.type("ppm", "1000")
    window.choose("snap", "Round values")
    window.answer("Ok")
    seen["plan"], seen["texts"] = headline(window), study.plan.texts
    seen["planned"] = study.plan.pf
    snap(window, "tutorial_plan")
    scroll_to(window, window.widget("apply"))
    window.click(window.widget("apply"))
    assert study.plan.applied and study.out_of_date
    if window.panel():
        window.answer("Close")
    seen["rerun"] = run(window)
    window.answer("Close")

    window.press("Tol_Report")
    window.choose_file(window.folder / "Mount.html")
    window.click(window.widget("save"))
    window.until(lambda: "Mount.html" in window.widget("outcome").text(), "the report")
    window.answer("Close")
    return seen
