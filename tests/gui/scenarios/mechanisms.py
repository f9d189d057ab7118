"""Weights, supports, stations, stack-ups, forms and exports by mouse and keys, on two blocks."""

import math
import runpy

import FreeCAD
import FreeCADGui
import pytest
from metrology import cells, mark_of, open_on, says, take_steps
from models import BASE_BOTTOM, BASE_TOP, BLOCK_BOTTOM, BLOCK_TOP, labelled, stack, state

import freecad_tol
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.objects import objects_of

WEIGHT = 20 * 24 * 10 * 1e-9 * 2700 * 9.80665


def blocks():
    doc = stack()
    doc.Blank.addProperty("App::PropertyMap", "Material")
    doc.Blank.Material = {"Name": "Aluminium", "Density": "2700 kg/m^3"}
    study = freecad_tol.Study(doc, mesh_size=10)
    study.object.Method, study.object.Samples = "mc", 200
    study.size([BASE_BOTTOM, BASE_TOP], "±0.1", label="Base height")
    study.size([BLOCK_BOTTOM, BLOCK_TOP], "+0.3/-0.1", label="Block height")
    study.ground("Base", label="Bench")
    study.contact(BASE_TOP, BLOCK_BOTTOM, label="Seat")
    study.distance("Height", BASE_BOTTOM, BLOCK_TOP, lower=19.85, upper=20.5)
    return doc


def all_steps(window):
    """Gives each step's traceback, or an empty string if it passed."""
    for name in list(FreeCAD.listDocuments()):
        FreeCAD.closeDocument(name)
    window.activate_workbench()
    doc = blocks()
    window.fit(zoom=0.7)
    window.start_recording("mechanisms")
    return take_steps(window, globals(), doc)


def pick(window, path):
    FreeCADGui.Selection.clearSelection()
    window.select(path)
    window.wait(0.03)


def ends(window, name):
    return [float(window.widget(f"{name}.{end}").text()) for end in (1, 2)]


def finish(window):
    """Wait for the panel's thread."""
    window.until(lambda: not window.panel() or not window.widget("working").isVisible(), "the work")
    assert not window.panel() or not window.message(), window.message()


def reopens_unchanged(window, obj):
    steps = obj.Document.UndoCount
    window.double_click(obj)
    window.ok()
    assert obj.Document.UndoCount == steps


def step_the_toolbars_fit_a_small_screen(window, doc):
    bars = {button.parent() for button in window.tools().values()}
    for row in {bar.y() for bar in bars}:
        assert sum(bar.sizeHint().width() for bar in bars if bar.y() == row) <= 1280
    assert all(button.isVisible() for button in window.tools().values())


def step_a_stack_up_goes_to_a_spreadsheet(window, doc):
    open_on(window, "Tol_StackUp", BASE_BOTTOM, "Base.Face2")
    window.answer("Ok")
    says(window, "message", "not parallel")
    pick(window, BLOCK_TOP)
    window.answer("Ok")
    window.until(lambda: objects_of(doc, "stack_up") or window.message(), "the stack-up")
    assert cells(window.widget("rows")) == [
        ["Base\nBase height", "+", "10", "+0.1\n-0.1", "20.0%"],
        ["Block\nBlock height", "+", "10", "+0.3\n-0.1", "80.0%"],
        ["Total,\nworst case", "", "20", "+0.4\n-0.2", ""],
    ]
    half = math.hypot(0.1, 0.2)
    assert ends(window, "RSS") == pytest.approx([20.1 - half, 20.1 + half], abs=1e-4)
    window.click(window.widget("spreadsheet"))
    (sheet,) = doc.findObjects("Spreadsheet::Sheet")
    assert sheet.worst_case_upper == pytest.approx(20.4)
    window.screenshot("stack_up")
    window.answer("Close")


def step_gravity_shows_where_densities_come_from(window, doc):
    open_on(window, "Tol_Gravity")
    materials = [row[1] for row in cells(window.widget("densities"))]
    assert materials == ["no density", "2700 (Aluminium)"]
    window.type("density.Base", "-1")
    window.answer("Ok")
    assert "density of Base" in window.message() and not objects_of(doc, "gravity")
    window.type("density.Base", "7850")
    window.screenshot("gravity")
    window.ok()
    (gravity,) = objects_of(doc, "gravity")
    assert gravity.Densities == [7850] and "Aluminium" in gravity.Weights[0]
    reopens_unchanged(window, gravity)


def step_a_callout_takes_its_datum_from_a_click(window, doc):
    open_on(window, "Tol_Callout", BLOCK_TOP)
    window.click(window.widget("parallelism"))
    window.type("zone.value", "0.5")
    window.choose("datum1", "A")
    pick(window, BASE_BOTTOM)
    says(window, "meaning", "zone of 0.5 mm")
    window.screenshot("callout")
    window.ok()
    callout = labelled(doc, "Callout 1")
    assert (callout.Text, callout.Names) == ("parallelism 0.5 | A", ["faces", "A"])
    reopens_unchanged(window, callout)
    assert mark_of(doc, "Callout 1").note.frame.rows[0][1:] == ("0.5", "A")


def step_the_result_has_worst_case_and_reactions(window, doc):
    window.press("Tol_Run")
    window.until(lambda: objects_of(doc, "result") or window.message(), "the result")
    assert ends(window, "Worst case") == pytest.approx([19.8, 20.4])
    assert [bool(window.widget(f"Worst case.{end}").styleSheet()) for end in (1, 2)] == [1, 0]
    assert ends(window, "Monte Carlo ±3σ") == pytest.approx(ends(window, "RSS"), abs=0.05)
    assert not window.widget("linear_warning").isVisible()
    window.click(window.widget("show_sensitivities"))
    assert dict(cells(window.widget("sensitivities"))) == {"Base height": "1", "Block height": "1"}
    window.click(window.widget("highest_case"))
    window.screenshot("worst_case")
    (view,) = (each for each in objects_of(doc, "display") if each.Visibility)
    assert "worst case, highest" in view.Label
    window.click(window.widget("show_worst"))
    assert "worst case" not in view.Label
    window.screenshot("reactions")
    notes = [mark.note for mark in overlay.drawing.marks if mark.box and not mark.owner]
    lift = sum(float(note.frame.rows[0][0].split()[0]) * note.arrow.z for note in notes)
    assert lift == pytest.approx(WEIGHT, rel=0.01)
    window.answer("Close")


def step_a_support_and_a_station(window, doc):
    open_on(window, "Tol_Support", "Carrier.Block.Face1")
    window.tick(window.widget("turns.z"))
    window.type("turns.others", "1 1")
    window.answer("Ok")
    assert "three numbers" in window.message()
    window.type("turns.others", "")
    window.type("label", "Stop")
    window.ok()
    stop = labelled(doc, "Stop")
    assert not stop.HasShifts and [tuple(each) for each in stop.Turns] == [(0, 0, 1)]
    reopens_unchanged(window, stop)
    assert mark_of(doc, "Stop").note.frame.rows == (("Held along normal; about z",),)
    window.screenshot("support")

    open_on(window, "Tol_Station", labelled(doc, "Bench").Name)
    for row in (1, 2):
        window.tick(window.widget("items").item(row))
    window.ok()
    station = labelled(doc, "Station 1")
    assert [item.Label for item in station.Items] == ["Bench", "Seat", "Stop"]
    reopens_unchanged(window, station)


def step_a_form_is_mixed(window, doc):
    open_on(window, "Tol_Form", BASE_TOP, BASE_BOTTOM)
    window.choose("preset", "ground")
    says(window, "meaning", "assumption")
    window.type("recipe", "wobble")
    says(window, "fault", "wobble")
    window.choose("generator1", "dome")
    window.type("weight1", "0.7")
    window.click(window.widget("add_term"))
    window.choose("generator2", "field")
    window.type("parameters2", "length=20")
    assert window.widget("recipe").text() == "0.7 dome + field(length=20)"
    says(window, "meaning", "field")
    window.tick(window.widget("together"))
    says(window, "fault", "suits a plane")
    window.choose("generator1", "morph")
    window.type("label", "Faced")
    says(window, "meaning", "field")
    window.screenshot("form")
    window.ok()
    form = labelled(doc, "Faced")
    assert (form.Text, form.Together) == ("0.7 morph + field(length=20)", True)
    reopens_unchanged(window, form)


def step_skins_are_exported(window, doc):
    import Mesh

    open_on(window, "Tol_ExportSkins", "Base")
    window.choose("method", "Spring")
    window.choose_file(window.folder / "base.ply")
    window.click(window.widget("save"))
    finish(window)
    written = Mesh.Mesh(str(window.folder / "base.ply"))
    assert written.isSolid() and written.Volume == pytest.approx(50 * 40 * 10, rel=0.02)
    window.click(window.widget("add"))
    finish(window)
    (added,) = doc.findObjects("Mesh::Feature")
    assert added.Mesh.Volume == pytest.approx(written.Volume, rel=1e-5)
    window.answer("Close")


def step_all_is_saved_and_the_macro_replays(window, doc):
    def seen(doc):
        meshes = [(m.Label, round(m.Mesh.Volume)) for m in doc.findObjects("Mesh::Feature")]
        return state(doc), meshes

    window.stop_recording()
    saved, path = seen(doc), str(window.folder / "blocks.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(path)
    assert seen(doc) == saved
    window.double_click(objects_of(doc, "stack_up")[0].Group[0])
    assert ends(window, "Worst case") == pytest.approx([19.8, 20.4])
    assert mark_of(doc, "Stop").box and mark_of(doc, "Callout 1").box
    window.answer("Close")
    replayed = blocks()
    runpy.run_path(str(window.folder / "mechanisms.FCMacro"))
    assert seen(replayed) == saved
