"""Rare defects, measured data and variables by mouse and keys, on a stack of three blocks."""

import math
import runpy
import zipfile

import FreeCAD
import numpy as np
import pytest
from mechanisms import finish, reopens_unchanged
from metrology import cells, open_on, says, take_steps
from models import labelled, state
from PySide import QtGui
from scipy import stats

import freecad_tol
from freecad_tol.gui import preferences
from freecad_tol.host.objects import objects_of

NAMES = ("Low", "Middle", "High")


def measured(law, count):
    return law.ppf((np.arange(count) + 0.5) / count).round(6).tolist()


def blocks():
    doc = FreeCAD.newDocument("Three")
    for level, name in enumerate(NAMES):
        doc.addObject("Part::Box", name).Placement.Base.z = 10 * level
    sheet = doc.addObject("Spreadsheet::Sheet", "Gauge")
    for row, value in enumerate(["height", *measured(stats.norm(10, 0.04), 15)], 1):
        sheet.set(f"A{row}", str(value))
    doc.recompute()
    study = freecad_tol.Study(doc, mesh_size=10)
    for name in NAMES:
        study.size([f"{name}.Face5", f"{name}.Face6"], "±0.1", label=f"{name} height")
    study.ground("Low")
    study.contact("Low.Face6", "Middle.Face5")
    study.contact("Middle.Face6", "High.Face5")
    study.force("High.Face6", (0, 0, -10))
    study.distance("Height", "Low.Face5", "High.Face6", lower=29.7, upper=30.3)
    return doc


def all_steps(window):
    """Gives each step's traceback, or an empty string if it passed."""
    for name in list(FreeCAD.listDocuments()):
        FreeCAD.closeDocument(name)
    window.activate_workbench()
    doc = blocks()
    window.fit(zoom=0.7)
    window.start_recording("rare")
    return take_steps(window, globals(), doc)


def run(window, doc, picture):
    """Leaves the result's panel open."""
    window.press("Tol_Run")
    window.until(
        lambda: window.message() or window.panel().findChild(QtGui.QLabel, "headline"), "the result"
    )
    assert not window.message(), window.message()
    window.screenshot(picture)
    return freecad_tol.Study(doc).result


def beyond(sigmas):
    return math.erfc(sigmas / math.sqrt(2))


def step_run_sees_a_fifth_of_a_ppm(window, doc):
    result = run(window, doc, "rare-auto")
    assert result.pf == pytest.approx(beyond(0.3 / (math.sqrt(3) * 0.1 / 3)), rel=0.1)
    assert window.widget("headline").text() == f"Defects: {result.pf * 1e6:.3g} ppm"
    says(window, "calls", f"{result.calls:,} evaluations")
    assert window.widget("reason").text() == result.reason != ""
    says(window, "plain", f"{result.samples:,} plain samples")
    assert window.widget("plain_caveat").isVisible()
    halves = {"Height: too low": 0.5, "Height: too high": 0.5}
    assert dict(window.widget("failure_modes").rows) == pytest.approx(halves, abs=0.1)
    assert 10 ** window.widget("convergence").estimates[-1][1] == pytest.approx(result.pf)
    window.answer("Close")
    study = freecad_tol.Study(doc).object
    assert (study.Method, study.Samples) == ("auto", 0)


def step_the_study_takes_a_method_and_keeps_workers_to_itself(window, doc):
    window.press("Tol_Study")
    window.screenshot("rare-study")
    for name, text in {"precision": "100", "target": "-1", "workers": "many"}.items():
        window.type(name, text)
        window.answer("Ok")
        says(window, "message", name.capitalize())
        window.type(name, "")
    window.choose("method", "FORM")
    for name, text in {"precision": "5", "target": "3.4", "workers": "1"}.items():
        window.type(name, text)
    window.ok()
    study = freecad_tol.Study(doc).object
    assert (study.Method, study.Precision, study.Target) == ("form", 0.05, 3.4e-6)
    assert preferences.workers_text() == "1"
    assert run(window, doc, "rare-form").interval is None
    says(window, "interval", "no interval")
    window.answer("Close")


def step_a_file_is_fitted_and_bound(window, doc):
    path, heights = window.folder / "parts.csv", measured(stats.gumbel_r(10, 0.02), 100)
    path.write_text("height;flat\n" + "".join(f"{h};5\n" for h in heights).replace(".", ","))
    open_on(window, "Tol_Measured")
    window.type("file.path", str(window.folder / "missing.csv"))
    window.click(window.widget("fit"))
    says(window, "message", "missing.csv")
    window.choose_file(path)
    window.click(window.widget("file.browse"))
    window.click(window.widget("fit"))
    finish(window)
    says(window, "summary", f"Count 100, mean {np.mean(heights):.7g}")
    assert cells(window.widget("candidates"))[0][0] == "gumbel"
    expected, seen = zip(*window.widget("quantiles").dots, strict=True)
    assert list(seen) == heights and list(expected) == pytest.approx(heights, abs=0.003)
    window.click(window.widget("bind"))
    says(window, "message", "“Size” is empty")
    window.choose("size", "Low height")
    steps = doc.UndoCount
    window.click(window.widget("bind"))
    size = labelled(doc, "Low height")
    assert doc.UndoCount == steps + 1, window.message()
    assert size.Law == window.widget("law").text() and "parts.csv" in size.Source
    window.screenshot("rare-measured")
    window.choose("column", "flat")
    says(window, "doubts", "constant")
    window.click(window.widget("bind"))
    says(window, "message", "No distribution fits")
    window.answer("Close")
    reopens_unchanged(window, size)


def step_a_spreadsheet_gives_a_law_that_is_not_the_best(window, doc):
    open_on(window, "Tol_Measured", labelled(doc, "Middle height").Name)
    window.choose("source", "Spreadsheet: Gauge")
    window.click(window.widget("fit"))
    finish(window)
    says(window, "doubts", "15 values are too few")
    table = window.widget("candidates")
    row = [each[0] for each in cells(table)].index("gumbel")
    window.click(table.viewport(), table.visualItemRect(table.item(row, 0)).center())
    window.click(window.widget("bind"))
    size = labelled(doc, "Middle height")
    assert row and size.Law.startswith("gumbel(") and "Gauge" in size.Source, window.message()
    row = [each[0] for each in cells(table)].index("uniform")
    window.click(table.viewport(), table.visualItemRect(table.item(row, 0)).center())
    window.click(window.widget("bind"))
    values = measured(stats.norm(10, 0.04), 15)
    says(window, "risks", "0 ppm by this uniform distribution")
    says(window, "risks", f"{beyond(0.1 / np.std(values)) * 1e6:,.0f} ppm by a normal distribution")
    assert window.widget("risks").isVisible()
    assert f"Middle height: {window.widget('risks').text()}" in freecad_tol.Study(doc).check()
    window.screenshot("rare-understated")
    window.answer("Close")


def step_a_size_takes_a_law_and_drift(window, doc):
    size = labelled(doc, "High height")
    window.double_click(size)
    says(window, "meaning", "From 9.9")
    window.choose("distribution", "weibull")
    assert window.widget("distribution.text").text() == "weibull(mean=10, std=0.03333)"
    assert not window.widget("cp").isEnabled()
    window.type("mean_drift", "0.01")
    window.type("sigma_drift", "0.1")
    window.screenshot("rare-size")
    window.ok()
    assert size.Law.startswith("weibull(") and (size.MeanDrift, size.SigmaDrift) == (0.01, 0.1)


def step_two_sizes_are_correlated(window, doc):
    open_on(window, "Tol_Correlate", labelled(doc, "Low height").Name)
    window.choose("b", "High height")
    window.type("rho", "1.5")
    window.answer("Ok")
    says(window, "message", "between -1 and 1")
    window.type("rho", "0.6")
    window.screenshot("rare-correlate")
    window.ok()
    (pair,) = objects_of(doc, "correlation")
    assert (pair.First.Label, pair.Second.Label, pair.Rho) == ("Low height", "High height", 0.6)
    reopens_unchanged(window, pair)


def step_all_is_saved_and_the_macro_replays(window, doc):
    window.stop_recording()
    saved, path = state(doc), window.folder / "three.FCStd"
    doc.saveAs(str(path))
    FreeCAD.closeDocument(doc.Name)
    with zipfile.ZipFile(path) as archive:
        assert b"Workers" not in archive.read("Document.xml")
    doc = FreeCAD.openDocument(str(path))
    assert state(doc) == saved
    window.double_click(objects_of(doc, "result")[0])
    says(window, "headline", "about 0.203 ppm")
    assert window.widget("out_of_date").isVisible()
    window.answer("Close")
    window.press("Tol_Study")
    assert [window.widget(name).text() for name in ("samples", "target")] == ["", "3.4"]
    window.answer("Cancel")
    replayed = blocks()
    runpy.run_path(str(window.folder / "rare.FCMacro"))
    assert state(replayed) == saved


def step_a_cell_varies_and_an_expression_is_required(window, _):
    doc = FreeCAD.newDocument("Cells")
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    sheet.set("A1", "=10 mm")
    sheet.setAlias("A1", "width")
    sheet.set("A2", "=2 * width")
    doc.recompute()
    window.press("Tol_Variable")
    window.type("path.text", "Sheet.A2")
    says(window, "now", "computed from other values")
    window.choose("path", "Sheet.width")
    says(window, "now", "It is now 10 mm")
    window.choose("distribution", "normal")
    assert window.widget("distribution.text").text() == "normal(mean=10, std=)"
    window.type("distribution.text", "normal(mean=10, std=0.1)")
    window.screenshot("rare-variable")
    window.ok()
    window.press("Tol_Expression")
    window.type("text", "Sheet.A2")
    says(window, "now", "It is now 20 mm")
    window.type("upper", "20.2")
    window.screenshot("rare-expression")
    window.ok()
    window.press("Tol_Study")
    window.choose("method", "Monte Carlo")
    window.type("samples", "400")
    window.ok()
    assert run(window, doc, "rare-cells").pf == pytest.approx(beyond(1) / 2, abs=0.06)
    assert window.panel().findChild(QtGui.QPushButton, "show_worst") is None
    window.answer("Close")
    assert sheet.width.Value == 10
    saved, path = state(doc), str(window.folder / "cells.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(path)
    assert state(doc) == saved
    for obj in objects_of(doc, "variable", "expression"):
        assert obj.ViewObject.Proxy.getIcon().endswith(f"{obj.TolKind}.svg")
        reopens_unchanged(window, obj)
    window.tree()
    window.screenshot("rare-tree")
