"""Callouts, programs and measurements by mouse and keys, as steps in one window on one part."""

import csv
import runpy
import traceback

import FreeCAD
import FreeCADGui
import pytest
from models import labelled, plate, state
from PySide import QtGui

import freecad_tol
from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.items.targets import targets_of
from freecad_tol.host.objects import objects_of


def all_steps(window):
    """Gives each step's traceback, or an empty string if it passed."""
    window.activate_workbench()
    doc, faces = plate()
    window.fit(zoom=0.7)
    window.start_recording("metrology")
    return take_steps(window, globals(), doc, faces)


def take_steps(window, steps, *arguments):
    outcomes = {}
    for name, step in list(steps.items()):
        if name.startswith("step_"):
            try:
                step(window, *arguments)
                outcomes[name] = ""
            except Exception:
                outcomes[name] = f"{traceback.format_exc()}See {window.screenshot(name)}"
                if window.panel():
                    outcomes[name] += f"\nThe panel says: {window.message()}"
                    window.answer("Cancel", "Close")
    return outcomes


def mark_of(doc, label):
    return labelled(doc, label).ViewObject.Proxy.mark


def open_on(window, command, *paths):
    FreeCADGui.Selection.clearSelection()
    window.select(*paths)
    window.press(command)


def says(window, name, words):
    window.until(lambda: words in window.widget(name).text(), f"{name} to say {words}")


def cells(table):
    rows, columns = range(table.rowCount()), range(table.columnCount())
    return [[table.item(r, c) and table.item(r, c).text() for c in columns] for r in rows]


def exported(window, name):
    path = window.folder / name
    window.choose_file(path)
    window.click(window.widget("export"))
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def step_the_study_takes_a_standard_and_general_tolerances(window, doc, faces):
    window.press("Tol_Study")
    window.type("mesh_size", "6")
    window.choose("standard", "ASME Y14.5")
    window.choose("general.sizes", "Sizes: m, medium")
    window.choose("general.geometry", "Geometry: K")
    window.ok()
    study = freecad_tol.Study(doc)
    assert (study.standard, study.general) == ("ASME", "ISO 2768-mK")
    window.press("Tol_Study")
    assert window.widget("general.geometry").currentText() == "Geometry: K"
    window.choose("standard", "ISO 1101")
    window.choose("general.sizes", "Sizes: none")
    window.choose("general.geometry", "Geometry: none")
    window.ok()
    assert (study.standard, study.general) == ("ISO", None)


def step_datum_targets_are_clicked(window, doc, faces):
    points = [(5, 4, 10), (24, 4, 10), (15, 25, 10)]
    open_on(window, "Tol_Datum")
    window.click(window.widget("targets.pick"))
    for point in points:
        window.click_point(point)
    window.type("diameter1", "4")
    window.type("label", "Top")
    window.screenshot("targets")
    window.ok()
    targets = targets_of(labelled(doc, "Top"))
    assert [target.get("diameter") for target in targets] == [4, None, None]
    for target, point in zip(targets, points, strict=True):
        assert target["point"] == pytest.approx(point, abs=0.4)
    window.wait()
    frames = [mark.note.frame.rows for mark in overlay.drawing.marks]
    assert frames == [(("A",),), (("⌀4",), ("A1",)), (("",), ("A2",)), (("",), ("A3",))]
    steps = doc.UndoCount
    window.double_click(labelled(doc, "Top"))
    assert window.widget("diameter1").text() == "4"
    window.ok()
    assert doc.UndoCount == steps
    open_on(window, "Tol_Datum", faces["front"])
    window.ok()


def step_sizes_show_their_limits(window, doc, faces):
    open_on(window, "Tol_Size", *faces["holes"])
    window.choose("fit", "h7")
    says(window, "fault", "capital letters")
    window.choose("fit", "H7")
    says(window, "meaning", "From 6 mm to 6.012 mm.")
    window.click(window.widget("envelope"))
    assert window.widget("text").text() == "H7 (E)"
    says(window, "meaning", "envelope of 6 mm")
    window.screenshot("size")
    window.click(window.widget("envelope"))
    window.type("label", "Holes")
    window.ok()
    open_on(window, "Tol_Size", faces["slope"], faces["bottom"])
    window.type("text", "±0.5")
    window.click(window.widget("°"))
    says(window, "meaning", "From 44.5° to 45.5°.")
    window.type("label", "Slope")
    window.ok()
    window.wait()
    arcs = mark_of(doc, "Slope").note.arcs
    assert sorted(round(arc[0].y) for arc in arcs) == [0, 30]
    for apex, start, *_, end in arcs:
        assert (apex.x, apex.z) == pytest.approx((50, 0), abs=1e-6)
        assert (start - apex).getAngle(end - apex) == pytest.approx(0.785398, abs=1e-5)


def step_buttons_and_text_write_one_frame(window, doc, faces):
    open_on(window, "Tol_Tolerance", *faces["holes"])
    box = window.widget("text")
    window.type("text", "flatness 0.1 | A")
    says(window, "fault", "column 16")
    assert window.widget("flatness").isChecked()
    assert window.widget("datum1").currentText() == "A"
    for key in ("position", "diameter", "maximum"):
        window.click(window.widget(key))
    window.type("zone.value", "0,4")
    assert box.text() == "position ⌀0,4(M) | A"
    says(window, "meaning", "free")
    window.choose("datum2", "B")
    window.click(window.widget("projected"))
    window.type("zone.projected", "12 mm")
    assert parse_callout(box.text()).projected == 12
    window.click(window.widget("projected"))
    window.click(window.widget("add_segment"))
    window.type("zone.value", "0.1")
    assert box.text() == "position ⌀0,4(M) | A | B; ⌀0.1(M) | A"
    says(window, "meaning", "Segment 2")
    window.type("label", "Pattern")
    window.ok()
    window.wait()
    frame = mark_of(doc, "Pattern").note.frame
    assert frame.rows == (("⌖", "⌀0,4Ⓜ", "A", "B"), ("", "⌀0.1Ⓜ", "A"))
    assert frame.count == 2
    window.double_click(labelled(doc, "Pattern"))
    says(window, "meaning", "Segment 2")
    window.screenshot("frame_editor")
    window.answer("Cancel")


def step_a_callout_shows_its_geospelling(window, doc, faces):
    before = state(doc), doc.UndoCount
    window.double_click(labelled(doc, "Pattern"))
    window.type("text", "position ⌀0.37 | A | B")
    window.click(window.widget("definition"))
    dialog = window.main.findChild(QtGui.QDialog, "TolDefinition")
    text = dialog.findChild(QtGui.QPlainTextEdit).toPlainText()
    assert "Association" in text and "0.37" in text
    window.screenshot("definition")
    dialog.reject()
    window.answer("Cancel")
    assert (state(doc), doc.UndoCount) == before


def step_frames_are_dragged(window, doc, faces):
    FreeCADGui.Selection.clearSelection()
    window.wait()
    mark, size = mark_of(doc, "Pattern"), labelled(doc, "Holes")
    start, steps = mark.box.centre, doc.UndoCount
    camera, direction = window.view().getCamera(), tuple(window.view().getViewDirection())
    end = complex(0.3 * window.canvas().width(), 0.88 * window.canvas().height())
    window.drag(start, end)
    assert abs(mark.box.centre - end) < 3
    assert tuple(window.view().getViewDirection()) == direction
    assert doc.UndoCount == steps + 1
    assert size.Offset == labelled(doc, "Pattern").Offset and size.Offset.Length
    assert "Touched" not in size.State
    FreeCADGui.runCommand("Std_Undo")
    window.wait()
    assert not size.Offset.Length and abs(mark.box.centre - start) < 3
    FreeCADGui.runCommand("Std_Redo")
    window.screenshot("dragged")
    for side in ("viewRear", "viewBottom", "viewLeft"):
        window.fit(side, 0.7)
        assert window.view().getObjectInfo((int(mark.box.centre.real), int(mark.box.centre.imag)))
        others = [each.box for each in overlay.drawing.marks if each is not mark]
        assert not any(mark.box.grown(-2).overlaps(other) for other in others)
    window.view().setCamera(camera)
    window.wait()
    window.click_pixel(mark.box.centre.real, mark.box.centre.imag)
    assert FreeCADGui.Selection.getSelection() == [labelled(doc, "Pattern")]
    assert doc.UndoCount == steps + 1


def step_a_program_is_written_checked_and_run(window, doc, faces):
    open_on(window, "Tol_GeoSpelling")
    editor = window.widget("text")
    starter = editor.toPlainText()
    window.click_point((38, 15, 10))
    window.click(window.widget("check"))
    says(window, "verdict", "its value is 0. It must be at most 0.05.")
    window.type("text", starter + "X = 1 + * 2;")
    window.click(window.widget("check"))
    cursor = editor.textCursor()
    assert (cursor.blockNumber(), cursor.positionInBlock()) == (starter.count("\n"), 8)
    window.screenshot("program-error")
    window.type("text", starter + "TWO = Eval(1 + 1);")
    window.click(window.widget("evaluate"))
    says(window, "verdict", "On sample 0")
    values = dict(cells(window.widget("values")))
    assert (values["TWO"], values["RESULT"]) == ("2", "true")
    window.screenshot("program")
    window.type("text", starter)
    window.type("label", "Flat top")
    window.ok()
    window.double_click(labelled(doc, "Flat top"))
    assert window.widget("bindings").topLevelItem(0).text(1) == faces["top"]
    window.answer("Cancel")
    open_on(window, "Tol_Ground", "Plate")
    window.ok()
    window.press("Tol_Study")
    window.choose("method", "Monte Carlo")
    window.type("samples", "5")
    window.ok()
    window.press("Tol_Run")
    window.until(lambda: objects_of(doc, "result") or window.message(), "the result")
    assert window.widget("requirement").text() == "Flat top"
    assert window.widget("Nominal").text() == "0"
    window.screenshot("program-result")
    window.answer("Close")


def step_a_part_is_inspected(window, doc, faces):
    open_on(window, "Tol_Inspect", "Plate")
    window.choose("source", "Points or a scan")
    window.type("points.path", str(window.folder / "absent.xyz"))
    window.answer("Ok")
    says(window, "message", "absent.xyz")
    window.choose("source", "A skin shape")
    window.answer("Ok")
    window.until(lambda: objects_of(doc, "inspection") or window.message(), "the inspection")
    shown = cells(window.widget("rows"))
    window.screenshot("inspection")
    rows = exported(window, "inspection.csv")
    assert [row[3] for row in shown] == [row["verdict"] for row in rows]
    for cell, row in zip(shown, rows, strict=True):
        assert float(cell[1].rstrip("° m")) == pytest.approx(float(row["value"]), abs=1e-6)
    assert "≥ 6 mm\n≤ 6.012 mm" in [row[2] for row in shown]
    window.answer("Close")
    window.double_click(objects_of(doc, "inspection")[0].Group[0])
    assert cells(window.widget("rows")) == shown
    assert not window.widget("out_of_date").isVisible()
    window.answer("Close")


def step_instruments_are_placed(window, doc, faces):
    open_on(window, "Tol_Instrument")
    for folder in objects_of(doc, "group"):
        folder.Visibility = False
    wall = (10, 18, 8.8)
    for name, points, expected in (
        ("Outer calliper", [(30, 0, 4)], 30),
        ("Micrometer", [(36, 4, 10)], 10),
        ("Inner calliper", [wall], 6.006),
        ("Depth rod", [(12, 24, 10), (24, 26.5, 7)], 3),
        ("Dial indicator", [(36, 4, 10), (24, 26.5, 7)], 0),
    ):
        count = len(objects_of(doc, "instrument"))
        window.choose("kind", name)
        for point in points:
            window.click_point(point)
        window.click(window.widget("measure"))
        window.until(lambda: not window.widget("working").isVisible(), "the reading")
        assert not window.message() and window.widget("history").rowCount() == count + 1
        assert float(window.widget("reading").text().split()[0]) == pytest.approx(
            expected, abs=0.15
        )
        window.screenshot(name)
        bodies = [o.ViewObject.Proxy.body.getNumChildren() for o in objects_of(doc, "instrument")]
        assert bodies == [0] * count + [1]
    shown = [float(row[3].split()[0]) for row in cells(window.widget("history"))]
    assert [float(row["value"]) for row in exported(window, "readings.csv")] == shown
    window.answer("Close")
    for folder in objects_of(doc, "group"):
        folder.Visibility = True


def step_all_is_saved_and_the_macro_replays(window, doc, faces):
    def placed():
        window.wait(0.3)
        return sorted(str(mark.note.frame) for mark in overlay.drawing.marks if mark.box)

    window.stop_recording()
    FreeCADGui.Selection.clearSelection()
    saved, frames, centre = state(doc), placed(), mark_of(doc, "Pattern").box.centre
    path = str(window.folder / "plate.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(path)
    assert (state(doc), placed()) == (saved, frames)
    assert abs(mark_of(doc, "Pattern").box.centre - centre) < 3
    window.double_click(objects_of(doc, "instrument")[0])
    assert window.widget("history").rowCount() == 5
    assert not any(getattr(obj, "OutOfDate", False) for obj in objects_of(doc))
    window.answer("Close")
    replayed, _ = plate()
    runpy.run_path(str(window.folder / "metrology.FCMacro"))
    assert state(replayed) == saved
