"""Export and import of STEP with PMI by the toolbar."""

import runpy

import FreeCAD
from models import BASE_BOTTOM, BASE_SIDE, BASE_TOP, stack, state

import freecad_tol
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.objects import objects_of


def import_by_toolbar(window, path):
    window.press("Tol_ImportPmi")
    window.choose_file(path)
    window.click(window.widget("path.browse"))
    window.answer("Ok")
    doc = FreeCAD.ActiveDocument
    window.until(lambda: objects_of(doc, "pmi_import") or window.message(), "the import")
    assert not window.message(), window.message()
    return doc


def out_and_in(window):
    window.activate_workbench()
    sent = stack()
    study = freecad_tol.Study(sent, mesh_size=10)
    study.datum("A", BASE_BOTTOM)
    study.tolerance(BASE_BOTTOM, "flatness 0.02")
    study.size([BASE_BOTTOM, BASE_TOP], "±0.1")
    study.tolerance(BASE_SIDE, "perpendicularity 0.2 | A")
    path, steps = window.folder / "it's.step", sent.UndoCount
    window.press("Tol_ExportPmi")
    window.choose_file(path.with_suffix(""))
    window.click(window.widget("save"))
    window.until(lambda: path.exists() or window.message(), "the file")
    window.wait(0.3)
    assert window.widget("headline").text() == "Saved it's.step: nothing left out"
    assert FreeCAD.ActiveDocument is sent and sent.UndoCount == steps
    window.screenshot("exported")
    window.answer("Close")
    FreeCAD.closeDocument(sent.Name)

    window.start_recording("imported")
    doc = import_by_toolbar(window, path)
    window.stop_recording()
    assert window.widget("headline").text() == "4 used, 0 left out"
    window.screenshot("imported")
    window.answer("Close")
    assert doc.UndoCount == 1 and sum(bool(mark.box) for mark in overlay.drawing.marks) == 4
    imported = state(doc)

    window.press("Tol_ImportPmi")
    (window.folder / "cut.step").write_bytes(path.read_bytes()[:5000])
    window.type("path.path", str(window.folder / "cut.step"))
    window.answer("Ok")
    window.until(window.message, "the refusal")
    assert "cut short" in window.message()
    window.answer("Cancel")
    assert state(doc) == imported and doc.UndoCount == 1

    doc.saveAs(str(window.folder / "imported.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(str(window.folder / "imported.FCStd"))
    window.double_click(objects_of(doc, "pmi_import")[0])
    assert window.widget("used").text().count("•") == 4
    window.answer("Close")
    FreeCAD.closeDocument(doc.Name)
    runpy.run_path(str(window.folder / "imported.FCMacro"))
    return {"imported": imported, "replayed": state(FreeCAD.ActiveDocument)}
