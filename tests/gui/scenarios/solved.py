"""FEM responses, rubber sections, conditions and fitted variables, by mouse and keys."""

import json
import os
import runpy

import FreeCAD
import FreeCADGui
import numpy as np
import Part
import pytest
from mechanisms import finish, reopens_unchanged
from metrology import cells, open_on, says
from PySide import QtGui

import freecad_tol
from freecad_tol.errors import TolError
from freecad_tol.exchange.calculix.running import find
from freecad_tol.host.objects import objects_of
from freecad_tol.host.parameters.items import KINDS, stored


def has_solver():
    try:
        return bool(find())
    except TolError:
        return False


def activate(window):
    window.activate_workbench()


def add_sheet(doc, name, rows):
    sheet = doc.addObject("Spreadsheet::Sheet", name)
    for number, row in enumerate(rows, 1):
        for letter, text in zip("ABC", row, strict=False):
            sheet.set(f"{letter}{number}", text)
    doc.recompute()
    return sheet


def beam():
    """FreeCAD's own example: steel, 8 m by 1 m by 1 m, with 9 MN on its end."""
    from femexamples.ccx_cantilever_faceload import setup

    doc = setup(FreeCAD.newDocument("Beam"))
    for text in doc.findObjects("App::TextDocument"):
        doc.removeObject(text.Name)
    return doc


def lip():
    doc = FreeCAD.newDocument("Lip")
    sheet = add_sheet(doc, "Sheet", [["0.7"], ["0.01 N/mm"], ["0.4"]])
    for row, alias in enumerate(("c10", "force", "friction"), 1):
        sheet.setAlias(f"A{row}", alias)
    corners = [FreeCAD.Vector(x, y) for x, y in ((-0.5, 0), (0, -3), (0.6, -2.8), (0.5, 0))]
    face = Part.Face(Part.makePolygon([*corners, corners[0]]))
    doc.addObject("Part::Feature", "Lip").Shape = face
    rows = [["angle", "force (N/m)", "friction"], ["0", "9", "0.5"], ["45", "11", "0.4"]]
    add_sheet(doc, "Stroke", [*rows, ["90", "10", "0.3"]])
    return doc


def contents(doc):
    def plain(obj):
        return {key: getattr(value, "Name", value) for key, value in stored(obj).items()}

    return [[obj.Label, obj.Problem, plain(obj)] for obj in objects_of(doc, *KINDS)]


def added(window, kind):
    """OK makes one undo step."""
    doc = FreeCAD.ActiveDocument
    steps = doc.UndoCount
    window.ok()
    assert doc.UndoCount == steps + 1, doc.UndoNames
    return objects_of(doc, kind)[-1]


def refused(window, words):
    window.answer("Ok")
    assert words in window.message(), window.message()


def type_cell(window, row, column, text):
    """Leaves the cell's editor open, as a user does with the last one."""
    table = window.widget("table")
    table.setCurrentCell(row, column)
    table.edit(table.currentIndex())
    table.indexWidget(table.currentIndex()).setText(text)


def run(window, doc, samples, picture):
    study = freecad_tol.Study(doc).object
    study.Method, study.Samples = "mc", samples
    window.press("Tol_Run")
    window.until(
        lambda: window.message() or window.panel().findChild(QtGui.QLabel, "headline"), "a result"
    )
    window.screenshot(picture)
    said = window.message()
    window.answer("Close", "Cancel")
    assert not said if has_solver() else "CalculiX" in said, said
    return freecad_tol.Study(doc).result


def replays_and_reopens(window, doc, make, name):
    """Gives the document as reopened."""
    window.stop_recording()
    expected, path = contents(doc), str(window.folder / f"{name}.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    again = make()
    runpy.run_path(str(window.folder / f"{name}.FCMacro"), {"App": FreeCAD})
    assert contents(again) == expected
    FreeCAD.closeDocument(again.Name)
    doc = FreeCAD.openDocument(path)
    activate(window)
    assert contents(doc) == expected
    for obj in objects_of(doc, "response", "section", "conditions"):
        reopens_unchanged(window, obj)
    return doc


def fit_the_beam(window, doc):
    z = np.random.default_rng(0).normal(size=(40, 2)) @ [[1, 0.6], [0, 0.8]]
    path = window.folder / "beams.csv"
    rows = [f"B{k},{1 + a / 100:.5f},{1000 + 10 * b:.2f}" for k, (a, b) in enumerate(z)]
    path.write_text("\n".join(["part,width (m),h", *rows]))
    open_on(window, "Tol_FitVariables")
    window.type("file.path", str(path) + "x")
    window.click(window.widget("read"))
    says(window, "message", "Cannot read")
    window.type("file.path", str(path))
    window.click(window.widget("read"))
    assert window.widget("path0").currentText() == "Box.Width"
    window.choose("path1", "Box.Width")
    window.click(window.widget("fit"))
    says(window, "message", "both go to")
    window.choose("path1", "Box.Height")
    window.choose("families", "normal")
    steps = doc.UndoCount
    window.click(window.widget("fit"))
    finish(window)
    assert doc.UndoCount == steps + 1
    assert float(cells(window.widget("pairs"))[0][1]) == round(np.corrcoef(z.T)[0, 1], 3)
    window.screenshot("fem-fit")
    window.answer("Close")
    window.double_click(objects_of(doc, "variable")[0])
    says(window, "origin", "beams.csv, column 'width (m)'")
    window.answer("Cancel")


def cantilever(window):
    doc = beam()
    activate(window)
    window.fit(zoom=0.9)
    window.start_recording("beam")
    fit_the_beam(window, doc)

    open_on(window, "Tol_Variable")
    box = window.widget("path")
    offered = [box.itemText(k) for k in range(box.count())]
    window.choose("path", next(path for path in offered if "YoungsModulus" in path))
    says(window, "now", "210000 MPa")
    window.type("distribution.text", "normal(mean=210000, std=5000)")
    added(window, "variable")

    open_on(window, "Tol_Conditions")
    refused(window, "No column has a parameter")
    force = next(path for path in offered if path.endswith(".Force"))
    window.choose("path0", force)
    for row, text in enumerate(("6e6", "9e6", "heavy"), 1):
        type_cell(window, row, 0, text)
    refused(window, "row 3")
    type_cell(window, 3, 0, "7e6")
    assert json.loads(added(window, "conditions").Table) == {force: [6e6, 9e6, 7e6]}

    mesh = doc.findObjects("Fem::FemMeshObject")[0]
    doc.Box.Visibility, mesh.Visibility = False, True
    open_on(window, "Tol_Response")
    assert window.widget("solver").isVisible() != has_solver()
    window.choose("quantity", "Displacement")
    window.click_point((8000, 300, 250))
    window.type("direction.z", "-1")
    window.type("lower", "100")
    window.type("upper", "90")
    refused(window, "limit")
    window.screenshot("fem-response-refused")
    window.type("lower", "")
    window.type("label", "tip")
    tip = added(window, "response")
    assert tip.Where == ["Box.Face2"]
    assert (doc.Box.Visibility, mesh.Visibility) == (False, True)
    window.double_click(tip)
    window.type("upper", "88")
    window.screenshot("fem-response")
    assert added(window, "response").Upper == 88

    doc = replays_and_reopens(window, doc, beam, "beam")
    result = run(window, doc, 4, "fem-result")
    return {"offered": offered, "tip": result and result.requirements["tip"].mean}


def section(window):
    doc = lip()
    activate(window)
    window.fit("viewTop", zoom=0.8)
    window.start_recording("lip")
    open_on(window, "Tol_Response")
    says(window, "message", "nothing to solve")
    window.answer("Cancel")

    open_on(window, "Tol_Section")
    assert window.widget("solver").isVisible() != has_solver()
    refused(window, "Click a face")
    window.click_point((0.1, -1, 0))
    window.click_point((0, 0, 0))
    window.choose("c10", "Sheet.c10")
    window.type("force.text", "Sheet.forse")
    window.choose("friction", "Sheet.friction")
    window.type("mesh_size", "0.5")
    refused(window, "Sheet.forse")
    window.choose("force", "Sheet.force")
    window.type("label", "rubber")
    rubber = added(window, "section")
    assert (rubber.Face, rubber.Held) == ("Lip.Face1", ["Lip.Edge4"])
    window.double_click(rubber)
    window.type("c01.text", "0,1")
    window.screenshot("fem-section")
    assert float(added(window, "section").C01) == 0.1

    open_on(window, "Tol_Response")
    window.choose("quantity", "Angle")
    window.click_point((0, -3, 0))
    window.click_point((-0.5, 0, 0))
    window.type("lower", "20")
    refused(window, "a line and a direction")
    window.type("direction.x", "1")
    window.type("label", "lean")
    window.screenshot("fem-angle")
    assert added(window, "response").Where == ["Lip.Vertex2", "Lip.Vertex1"]

    open_on(window, "Tol_Conditions")
    window.choose("source", "Spreadsheet: Stroke")
    window.click(window.widget("read"))
    window.choose("path1", "Sheet.c10")
    says(window, "doubts", "is a plain number")
    window.choose("path1", "Sheet.force")
    assert not window.widget("doubts").isVisible()
    window.screenshot("fem-conditions")
    table = json.loads(added(window, "conditions").Table)
    assert table == {
        "Sheet.force": pytest.approx([0.009, 0.011, 0.01]),
        "Sheet.friction": [0.5, 0.4, 0.3],
    }

    doc = replays_and_reopens(window, doc, lip, "lip")
    FreeCADGui.Selection.clearSelection()
    window.tree_item(objects_of(doc, "section")[0])
    window.tree_item(objects_of(doc, "response")[0])
    window.screenshot("fem-tree")
    study = freecad_tol.Study(doc)
    study.remove(objects_of(doc, "conditions")[0])
    study.variable("c10", "Sheet.c10", "normal(mean=0.7, std=0.02)")
    result = run(window, doc, 2, "fem-section-result")
    return {"lean": result and result.requirements["lean"].mean}


def without_a_solver(window):
    doc = lip()
    activate(window)
    os.environ["PATH"] = str(window.folder)
    for command in ("Tol_Section", "Tol_Response"):
        open_on(window, command)
        says(window, "solver", "CalculiX (ccx) is not installed")
        assert window.widget("solver").isVisible()
        window.screenshot(f"fem-no-solver-{command}")
        window.answer("Cancel")
    return len(objects_of(doc, *KINDS))
