"""S-N curves, load spectra and a fatigue requirement by the toolbar; then in a new process."""

import json
import runpy

import FreeCAD
import FreeCADGui
import numpy as np
from mechanisms import cells, step_the_toolbars_fit_a_small_screen
from models import BASE_BOTTOM, BASE_TOP, labelled, stack, state
from PySide import QtCore, QtGui

import freecad_tol
from freecad_tol.host.objects import objects_of

AWKWARD = '<b>It\'s</b> "old" #'
ASTM = (-2, 1, -3, 5, -1, 3, -4, 4, -2)


def document():
    doc = stack()
    sheet = doc.addObject("Spreadsheet::Sheet", "Record")
    for row, value in enumerate(("load", *ASTM), 1):
        sheet.set(f"A{row}", str(value))
    doc.recompute()
    freecad_tol.Study(doc).size([BASE_BOTTOM, BASE_TOP], "±0.9", label="Wall")
    return doc


def write_files(folder):
    random = np.random.default_rng(1)
    stress = np.repeat([320, 280, 250, 220, 200, 185], 8)
    lives = 1e6 * (stress / (200 * (1 + 0.05 * random.normal(size=48)))) ** -8
    rows = [
        f"{s},{min(n, 2e6):.0f},{'runout' if n > 2e6 else 'failure'}"
        for s, n in zip(stress, lives, strict=True)
    ]
    (folder / "tests.csv").write_text("\n".join(["stress,cycles,status", *rows]))
    (folder / "unbroken.csv").write_text("stress,cycles,status\n" + "100,1e7,runout\n" * 6)
    (folder / "gap.csv").write_text("load\n1\n-2\noops\n3\n")
    noise = random.normal(size=(3, 20_000))
    loads = [size * np.convolve(x, np.hanning(5), "same") for size, x in enumerate(noise, 4)]
    np.savetxt(folder / "road.csv", np.transpose(loads), "%.3f", ",", header="a,b,c", comments="")
    return int((lives > 2e6).sum())


def picture(window, name):
    window.wait(0.2)
    window.panel().grab().save(str(window.folder / f"{name}.png"))
    for label in window.panel().findChildren(QtGui.QLabel):
        assert "<b>" not in label.text() or label.textFormat() == QtCore.Qt.PlainText


def fill(window, typed):
    for name, text in typed.items():
        assert window.widget(name).isVisible(), name
        window.type(name, str(text))


def preview(window):
    window.click(window.widget("preview"))
    window.until(lambda: window.widget("findings").isVisible() or window.message(), "the preview")
    assert not window.message(), window.message()


def refused(window, words):
    window.answer("Ok")
    window.until(lambda: not window.panel() or window.message(), "the refusal")
    assert words in window.message(), window.message()


def keep(window, doc):
    steps = doc.UndoCount
    window.answer("Ok")
    window.until(lambda: not window.panel() or window.message(), "the object")
    assert not FreeCADGui.Control.activeDialog(), window.message()
    assert doc.UndoCount == steps + 1, doc.UndoNames


def curves(window, doc, seen):
    window.press("Tol_SNCurve")
    refused(window, "“File” is empty")
    fill(window, {"label": AWKWARD, "file.path": window.folder / "unbroken.csv"})
    refused(window, "run-out")
    fill(window, {"file.path": window.folder / "tests.csv"})
    preview(window)
    table = window.widget("fits")
    seen["fits"] = cells(table)
    seen["arrows"] = sum(survived for *_, survived in window.widget("wohler").tests)
    picture(window, "curve")
    window.click(table.viewport(), table.visualItemRect(table.item(2, 0)).center())
    seen["picked"] = window.widget("description").text()
    keep(window, doc)
    seen["kept"] = labelled(doc, AWKWARD).Description

    window.double_click(objects_of(doc, "fit_row")[0])
    assert window.widget("description").text() == seen["picked"]
    table = window.widget("fits")
    assert cells(table) == seen["fits"] and table.currentRow() == 2
    window.choose("model", "ESOPE")
    assert not window.widget("findings").isVisible()
    window.choose("model", "All three")
    preview(window)
    assert table.currentRow() == 2
    window.click(table.viewport(), table.visualItemRect(table.item(0, 0)).center())
    keep(window, doc)
    assert labelled(doc, AWKWARD).Description.startswith(seen["fits"][0][0])
    assert len(objects_of(doc, "fit_row")) == len(seen["fits"])

    window.press("Tol_SNCurve")
    window.choose("source", "Basquin's numbers")
    fill(window, {"label": "Steel", "strength": 180, "slope": 0.3, "cov": 0.1})
    refused(window, "slope")
    fill(window, {"slope": -0.3})
    preview(window)
    picture(window, "typed")
    keep(window, doc)


def spectra(window, doc, seen):
    road = window.folder / "road.csv"
    window.press("Tol_Spectrum")
    fill(window, {"label": "Standard", "1.file.path": window.folder / "gap.csv"})
    refused(window, "line 4")
    window.choose("1.source", "A history in spreadsheet Record")
    window.choose("method", "ASTM, with half cycles")
    preview(window)
    seen["astm"] = window.widget("total").text(), window.widget("matrix").counts.sum()
    keep(window, doc)
    window.double_click(labelled(doc, "Standard"))
    window.choose("method", "Four-point, residue repeated")
    fill(window, {"repeats": "1000"})
    preview(window)
    seen["repeated"] = window.widget("total").text()
    keep(window, doc)

    window.press("Tol_Spectrum")
    fill(window, {"label": "Roads", "1.file.path": road, "1.column": "a"})
    preview(window)
    picture(window, "history")
    window.choose("kind", "Severity, from several records")
    window.click(window.widget("add"))
    fill(window, {"2.file.path": road, "2.column": 2, "3.file.path": road})
    refused(window, "Column")
    fill(window, {"3.column": "c"})
    preview(window)
    picture(window, "severity")
    keep(window, doc)
    window.double_click(labelled(doc, "Roads"))
    window.click(window.widget("3.remove"))
    refused(window, "read again")
    window.answer("Cancel")

    window.press("Tol_Spectrum")
    fill(window, {"label": "Smoothed", "1.file.path": road, "1.column": "a", "threshold": 2})
    window.choose("mixture", "Of 2 components")
    preview(window)
    picture(window, "mixture")
    keep(window, doc)

    window.press("Tol_Spectrum")
    window.choose("kind", "Missions, along a quantity")
    window.choose("1.source", "Cycles, typed")
    window.choose("2.source", "A history in spreadsheet Record")
    fill(window, {"label": "Flights", "1.name": "hot", "2.name": "cold", "1.mission": 40})
    fill(window, {"1.rows": "9 1 1\n4 0", "centre": "normal(mean=15, std=5)", "spread": 12})
    refused(window, "Line 2")
    fill(window, {"1.rows": "9 1 1\n4 0 20"})
    refused(window, "“cold” needs one")
    fill(window, {"2.mission": -10})
    picture(window, "missions")
    keep(window, doc)

    window.press("Tol_Spectrum")
    window.choose("kind", "Situations, with their shares")
    for k, name, amplitude, std in ((1, "severe", 700, 30), (2, "mild", 250, 50)):
        window.choose(f"{k}.source", "Cycles, by their distributions")
        fill(window, {f"{k}.name": name, f"{k}.amplitude": f"normal(mean={amplitude}, std=50)"})
        fill(window, {f"{k}.mean": f"normal(mean=0, std={std})"})
    fill(window, {"label": "Service", "repeats": "1e6", "1.share": "1.5"})
    refused(window, "share")
    fill(window, {"1.share": "uniform(lower=0, upper=0.6)"})
    keep(window, doc)
    window.double_click(labelled(doc, "Service"))
    fill(window, {"repeats": "2.2e6"})
    preview(window)
    picture(window, "shares")
    keep(window, doc)
    loads = objects_of(doc, "spectrum")
    seen["kinds"] = [json.loads(obj.Data)["load"]["kind"] for obj in loads]


def requirement(window, doc, seen):
    window.press("Tol_Fatigue")
    refused(window, "“Stress” is empty")
    fill(window, {"label": "Root", "stress.text": "Kt * 13 / (v^2"})
    refused(window, "closing bracket")
    fill(window, {"stress.text": "Kt * 13 / v^2"})
    window.wait(0.5)
    fill(window, {"name.Kt.text": "normal(mean=1, std=0.05)"})
    refused(window, "“v” stands for nothing")
    window.choose("name.v", "Wall")
    window.choose("curve", "Steel")
    window.choose("load", "Service")
    fill(window, {"strength": 450, "static.text": "20"})
    picture(window, "fatigue")
    keep(window, doc)
    window.double_click(labelled(doc, "Root"))
    assert window.widget("name.v").currentText() == "Wall"
    window.choose("correction", "Gerber")
    keep(window, doc)

    window.press("Tol_Study")
    window.choose("method", "FORM")
    keep(window, doc)
    window.press("Tol_Run")
    window.until(lambda: objects_of(doc, "result") or window.message(), "the result")
    assert not window.message(), window.message()
    picture(window, "result")
    seen["beta"], seen["bars"] = window.widget("beta").text(), window.widget("elasticities").rows
    assert window.widget("importance").isVisible()
    for name in ("Cp", "not_assembled", "show_worst", "worst"):
        assert window.panel().findChild(QtGui.QWidget, name) is None, name
    window.answer("Close")


def click_through(window):
    window.activate_workbench()
    doc, seen = document(), {"runouts": write_files(window.folder)}
    step_the_toolbars_fit_a_small_screen(window, doc)
    before, steps = state(doc), doc.UndoCount
    window.start_recording("recorded")
    for part in (curves, spectra, requirement):
        part(window, doc, seen)
    window.stop_recording()
    seen["state"] = state(doc)
    root = freecad_tol.Study(doc).result["Root"]
    seen["stored"] = root.beta, root.elasticities
    doc.saveAs(str(window.folder / "clicked.FCStd"))
    window.tree_item(objects_of(doc, "fit_row")[0])
    window.screenshot("tree")
    steps = doc.UndoCount - steps
    for command, expected in (("Std_Undo", before), ("Std_Redo", seen["state"])):
        for _ in range(steps):
            FreeCADGui.runCommand(command)
        window.wait()
        assert state(doc) == expected
    return seen


def reopen(window):
    """Opening an item and pressing OK changes nothing."""
    doc = FreeCAD.openDocument(str(window.folder / "clicked.FCStd"))
    window.wait(0.3)
    for obj in objects_of(doc, "sn_curve", "spectrum", "fatigue"):
        window.double_click(obj)
        assert not window.message(), window.message()
        assert obj.TolKind == "fatigue" or window.widget("findings").isVisible()
        window.ok()
        assert doc.UndoCount == 0, obj.Label
    seen = {"state": state(doc)}
    window.double_click(objects_of(doc, "result")[0])
    assert not window.widget("out_of_date").isVisible()
    seen["beta"] = window.widget("beta").text()
    window.answer("Close")
    FreeCAD.closeDocument(doc.Name)
    doc = document()
    runpy.run_path(str(window.folder / "recorded.FCMacro"))
    seen["replayed"] = state(doc)
    FreeCAD.closeDocument(doc.Name)
    return {**seen, "alone": from_nothing(window)}


def from_nothing(window):
    """With no document to start from, and one item as the stress."""
    window.activate_workbench()
    window.press("Tol_Spectrum")
    doc = FreeCAD.ActiveDocument
    window.choose("1.source", "Cycles, typed")
    fill(window, {"1.rows": "1 0 1e6"})
    preview(window)
    keep(window, doc)
    window.press("Tol_SNCurve")
    window.choose("source", "Basquin's numbers")
    fill(window, {"strength": 200, "slope": -0.1, "cov": 0.1})
    keep(window, doc)
    doc.addObject("Spreadsheet::Sheet", "Sheet").set("A1", "=140 MPa")
    doc.Sheet.setAlias("A1", "peak")
    doc.recompute()
    study = freecad_tol.Study(doc)
    study.variable("Peak stress", "Sheet.peak", "normal(mean=140, std=15)")
    window.press("Tol_Fatigue")
    fill(window, {"stress.text": "Peak stress"})
    window.choose("correction", "None")
    assert not window.widget("strength").isVisible()
    keep(window, doc)
    return study.run(method="form")["Fatigue 1"].beta
