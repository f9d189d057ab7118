"""Checks that share one window. Each starts with a new study of the two-block stack."""

import itertools
import math
import threading
import traceback

import FreeCAD
import FreeCADGui
import numpy as np
import pytest
from mechanisms import ends, finish
from metrology import cells, open_on
from models import (
    BASE_BOTTOM,
    BASE_SIDE,
    BASE_TOP,
    BLOCK_TOP,
    labelled,
    stack,
    state,
    studied_stack,
)
from PySide import QtGui

from freecad_tol.gps.notation.callouts import CHARACTERISTICS
from freecad_tol.gui.overlay import overlay
from freecad_tol.gui.scene.anchors import Anchor
from freecad_tol.gui.scene.frames import ToleranceFrame, paint_frame
from freecad_tol.gui.scene.screen import Screen
from freecad_tol.gui.scene.sight import Obstacles
from freecad_tol.gui.scene.symbols import SYMBOLS
from freecad_tol.host.objects import objects_of
from freecad_tol.host.references.stored_faces import faces_of
from freecad_tol.host.storage.instruments import reading_of


def all_checks(window):
    """Gives each check's traceback, or an empty string if it passed."""
    window.activate_workbench()
    outcomes = {}
    for name, check in list(globals().items()):
        if name.startswith("check_"):
            doc, study = studied_stack()
            window.fit(zoom=0.8)
            try:
                check(window, doc, study)
                outcomes[name] = ""
            except Exception:
                outcomes[name] = f"{traceback.format_exc()}See {window.screenshot(name)}"
            for document in list(FreeCAD.listDocuments()):
                FreeCAD.closeDocument(document)
            window.wait(0.05)
    return outcomes


def mark_of(doc, label):
    return labelled(doc, label).ViewObject.Proxy.mark


def workers():
    return [thread for thread in threading.enumerate() if "freecad_tol" in thread.name]


def start_long_run(window, study):
    study.object.Method, study.object.Samples = "mc", 20_000_000
    window.press("Tol_Run")
    window.until(lambda: window.widget("progress").value() > 0 and workers(), "progress")


def check_bad_input_is_explained_and_changes_nothing(window, doc, study):
    before, undo_steps = state(doc), doc.UndoCount
    window.press("Tol_Distance")
    window.answer("Ok")
    assert "First face" in window.message()
    window.select(BASE_BOTTOM, BLOCK_TOP)
    for lower, expected in (("abc", "number"), ("1,000", "ambiguous"), ("21", "Swap")):
        window.type("lower", lower)
        window.type("upper", "20")
        window.answer("Ok")
        assert expected in window.message()
    window.screenshot("refused")
    window.answer("Cancel")
    assert (state(doc), doc.UndoCount) == (before, undo_steps)


def check_a_study_with_no_ground_says_so(window, doc, study):
    study.remove(objects_of(doc, "ground")[0])
    before = state(doc)
    window.press("Tol_Run")
    window.until(window.message, "the refusal")
    assert "ground" in window.message().lower()
    window.answer("Cancel")
    assert state(doc) == before


def check_cancel_stops_the_run(window, doc, study):
    start_long_run(window, study)
    window.answer("Cancel")
    window.until(lambda: not workers(), "the thread to end")
    assert not objects_of(doc, "result")


def check_closing_the_document_stops_the_run(window, doc, study):
    start_long_run(window, study)
    FreeCAD.closeDocument(doc.Name)
    window.until(lambda: not workers(), "the thread to end")
    assert not FreeCADGui.Control.activeDialog()


def check_a_result_says_when_it_is_out_of_date(window, doc, study):
    result = study.run(samples=500)
    window.double_click(objects_of(doc, "result")[0])
    window.click(window.widget("show_worst"))
    assert objects_of(doc, "display")[0].Sample == result.worst_sample
    window.type("sample", "17")
    window.click(window.widget("show_sample"))
    assert objects_of(doc, "display")[0].Sample == 17
    assert not window.widget("out_of_date").isVisible()
    study.edit("Base height", text="±0.2")
    window.until(lambda: window.widget("out_of_date").isVisible(), "the warning", timeout=10)
    window.click(window.widget("show_worst"))
    assert "out of date" in window.message()
    window.screenshot("out-of-date")


def check_faces_and_frames_are_picked_by_the_mouse(window, doc, study):
    window.press("Tol_Tolerance")
    window.click_pixel(*window.view().getPointOnScreen(FreeCAD.Vector(18, 26, 20)))
    window.click(window.widget("flatness"))
    window.type("text", window.widget("text").text() + "0.05")
    window.type("label", "Flat")
    window.ok()
    assert [face.path for face in faces_of(labelled(doc, "Flat"))] == ["Block.Face6"]
    window.wait()
    centre = mark_of(doc, "Flat").box.centre
    window.click_pixel(centre.real, centre.imag)
    assert FreeCADGui.Selection.getSelection() == [labelled(doc, "Flat")]
    assert mark_of(doc, "Flat").selected
    window.screenshot("selected")


def check_frames_keep_apart_and_keep_their_size(window, doc, study):
    for face in range(1, 5):
        study.tolerance(f"Base.Face{face}", "flatness 0.05")
        study.tolerance(f"Block.Face{face}", "flatness 0.05")
    study.tolerance(BASE_TOP, "parallelism 0.1 | A")
    sizes = set()
    for side, camera, zoom in (
        ("viewIsometric", "Perspective", 0.7),
        ("viewRear", "Orthographic", 0.3),
        ("viewBottom", "Orthographic", 0.7),
    ):
        window.view().setCameraType(camera)
        window.fit(side, zoom)
        window.screenshot(side)
        boxes = [mark.box.grown(-2) for mark in overlay.drawing.marks]
        assert len(boxes) == 14
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        for mark in overlay.drawing.marks:
            centre = mark.box.centre
            assert window.view().getObjectInfo((int(centre.real), int(centre.imag)))
        sizes.add(tuple(round(abs(box.high - box.low)) for box in boxes))
    assert len(sizes) == 1


def check_frames_follow_their_part_and_show_when_broken(window, doc, study):
    mark = mark_of(doc, "Block height")
    before = mark.note.anchors[0][0].point
    doc.Carrier.Placement.Base += FreeCAD.Vector(3, 2, 1)
    window.wait()
    assert (mark.note.anchors[0][0].point - before).isEqual(FreeCAD.Vector(3, 2, 1), 1e-6)
    doc.removeObject("Base")
    doc.recompute()
    window.screenshot("broken")
    side = labelled(doc, "[broken] Side")
    assert side.ViewObject.Proxy.mark.note.frame.rows == (("Broken", "Side"),)
    assert side.ViewObject.Proxy.getIcon().endswith("warning.svg")
    window.double_click(side)
    assert "broken" in window.message()


def check_a_covered_face_is_known_to_be_out_of_sight(window, doc, study):
    up, screen = FreeCAD.Vector(0, 0, 1), Screen.of(window.view())
    obstacles = Obstacles(roots=[doc.Base.ViewObject.RootNode, doc.Carrier.ViewObject.RootNode])
    points = {"under the block": (25, 20, 10), "beside it": (45, 4, 10), "on it": (25, 20, 20)}
    hidden = [
        n for n, p in points.items() if obstacles.hide(Anchor(FreeCAD.Vector(*p), up), screen)
    ]
    assert hidden == ["under the block"]


def check_solids_make_way_for_a_skin_and_come_back(window, doc, study):
    def colours():
        return [window.colour_at(point) for point in ((50, 3, 1.5), (50, 22, 8.5), (16, 27, 20))]

    for folder in objects_of(doc, "group"):
        folder.Visibility = False
    nominal = colours()
    skin = study.generate(magnification=1)
    assert all(now != before for now, before in zip(colours(), nominal, strict=True))
    skin.Visibility = False
    assert colours() == nominal
    skin.Visibility = True
    covered = window.colour_at((25, 20, 15))
    doc.Block.Visibility = False
    assert window.colour_at((25, 20, 15)) != covered
    doc.Block.Visibility = True
    window.select(BASE_SIDE)
    window.press("Tol_Datum")
    window.wait()
    assert overlay.drawing.legend is None
    window.answer("Cancel")
    assert colours() != nominal
    window.select(skin.Name)
    FreeCADGui.runCommand("Std_Delete")
    assert colours() == nominal
    assert doc.Base.Visibility and doc.Block.Visibility and not doc.Blank.Visibility


def check_deleting_the_study_takes_all_of_it(window, doc, study):
    study.run(samples=100)
    before = state(doc)
    window.select(study.object.Name)
    FreeCADGui.runCommand("Std_Delete")
    window.wait()
    assert not objects_of(doc)
    FreeCADGui.runCommand("Std_Undo")
    window.wait()
    assert state(doc) == before
    assert len(overlay.drawing.marks) == 5


def check_a_frame_is_dragged_in_perspective_and_put_back(window, doc, study):
    window.view().setCameraType("Perspective")
    window.fit(zoom=0.7)
    side, mark = labelled(doc, "Side"), mark_of(doc, "Side")
    end = mark.box.centre - 40 - 120j
    window.drag(mark.box.centre, end)
    assert abs(mark.box.centre - end) < 3
    menu = QtGui.QMenu()
    side.ViewObject.Proxy.setupContextMenu(side.ViewObject, menu)
    actions = {action.text(): action for action in menu.actions()}
    actions["Place automatically"].trigger()
    assert not side.Offset.Length
    actions["Show GeoSpelling"].trigger()
    dialog = window.main.findChild(QtGui.QDialog, "TolDefinition")
    assert dialog.findChild(QtGui.QPlainTextEdit).toPlainText() == study.definition(side)
    dialog.reject()


def check_the_checker_leaves_a_bare_document_alone(window, doc, study):
    bare = stack()
    window.select(BASE_TOP)
    window.press("Tol_Tolerance")
    window.type("text", "parallelism 0.1 | Z")
    window.until(lambda: "Z" in window.widget("fault").text(), "the checker", timeout=10)
    window.answer("Cancel")
    assert not objects_of(bare)


def check_a_file_of_points_is_inspected_and_goes_out_of_date(window, doc, study):
    """The points are of a base that is 0.3 mm too high."""
    sides = (50, 40, 10.3)
    points = {
        tuple(round(side * step / 12, 6) for side, step in zip(sides, steps, strict=True))
        for steps in itertools.product(range(13), repeat=3)
        if sum(step in (0, 12) for step in steps) == 1
    }
    path = window.folder / "base.xyz"
    path.write_text("".join(f"{x} {y} {z}\n" for x, y, z in sorted(points)))
    window.select("Base")
    window.press("Tol_Inspect")
    window.choose("source", "Points or a scan")
    window.choose_file(path)
    window.click(window.widget("points.browse"))
    window.answer("Ok")
    window.until(lambda: objects_of(doc, "inspection") or window.message(), "the inspection")
    assert not window.message(), window.message()
    table = window.widget("rows")
    assert [table.item(0, column).text() for column in (1, 3)] == ["10.3 mm", "fail"]
    assert table.item(1, 3).text() == "pass"
    study.edit("Base height", text="±0.4")
    window.until(lambda: window.widget("out_of_date").isVisible(), "the warning", timeout=10)
    window.screenshot("scan")


def check_spots_on_a_placed_link_are_where_they_were_clicked(window, doc, study):
    for folder in objects_of(doc, "group"):
        folder.Visibility = False
    before, during = (18, 26, 20), (32, 14, 20)
    window.click_point(before)
    window.press("Tol_Instrument")
    window.click(window.widget("measure"))
    window.until(lambda: window.widget("history").rowCount() == 1, "the first reading")
    window.choose("kind", "Micrometer")
    window.click_point(during)
    window.click(window.widget("measure"))
    window.until(lambda: window.widget("history").rowCount() == 2, "the second one")
    for obj, point in zip(objects_of(doc, "instrument"), (before, during), strict=True):
        assert math.dist(reading_of(obj).origin, point) < 0.5
    window.screenshot("micrometer")


def check_cancel_drops_an_inspection(window, doc, study):
    study.edit("Side", text="perpendicularity 0.23 | A")  # Not calibrated yet, and so slow.
    before = state(doc)
    window.select("Base")
    window.press("Tol_Inspect")
    window.answer("Ok")
    assert window.widget("working").isVisible()
    window.answer("Cancel")
    window.until(lambda: not workers(), "the thread to end", timeout=60)
    window.wait()
    assert state(doc) == before


def check_every_symbol_is_drawn_and_distinct(window, doc, study):
    symbols = [each.symbol for each in CHARACTERISTICS.values()] + list("⌀ⓂⓁⓅⓊⒶⒺ")
    assert set(symbols) <= set(SYMBOLS)
    images = [paint_frame(ToleranceFrame(((symbol,),))) for symbol in (*symbols, "")]
    assert all(a != b for a, b in itertools.combinations(images, 2))
    rows = (tuple(symbols), ("⌖", "⌀0.5Ⓜ", "A", "BⓁ"), ("", "⌀0.1 Ⓟ12", "A"))
    sheet = paint_frame(ToleranceFrame(rows), scale=2)
    sheet.convertToFormat(QtGui.QImage.Format_ARGB32).save(str(window.folder / "symbols.png"))


def write_scan(path, height):
    """Points all over the base, whose top has one cosine wave along it."""
    grid = np.linspace(0.02, 0.98, 12)
    u, v = (each.ravel() for each in np.meshgrid(grid, grid))
    sides = [np.roll([u, v, 0 * u + end], axis, 0).T for axis in range(3) for end in (0, 1)]
    points = np.vstack(sides) * (50, 40, 10)
    points[len(u) : 2 * len(u), 2] += height * np.cos(2 * np.pi * u)
    np.savetxt(path, points)
    return path


def check_scans_are_learned_and_decomposed(window, doc, study):
    heights = (0.02, 0.03, 0.05)
    scans = [write_scan(window.folder / f"scan{n}.xyz", h) for n, h in enumerate(heights)]
    steps = doc.UndoCount
    open_on(window, "Tol_Form", BASE_TOP)
    window.choose_file(*scans)
    window.click(window.widget("scans.add"))
    assert window.widget("recipe").text() == "learned"
    window.answer("Ok")
    finish(window)
    (form,) = objects_of(doc, "form")
    assert (form.Text, len(form.Scans), form.Problem) == ("learned", 3, "")
    assert doc.UndoCount == steps + 1
    modes = form.Learned
    window.double_click(form)
    assert window.widget("scans.list").count() == 3
    window.type("recipe", "learned + 0.1 noise")
    window.ok()
    assert form.Learned == modes and form.Text == "learned + 0.1 noise"
    label = form.Label
    study.remove(form)
    by_macro = study.form(BASE_TOP, "learned + 0.1 noise", scans=scans)
    assert (by_macro.Learned, by_macro.Label) == (modes, label)

    open_on(window, "Tol_Decompose", BASE_TOP)
    window.type("points.path", str(scans[-1]))
    window.click(window.widget("decompose"))
    finish(window)
    window.screenshot("decompose")
    _, amplitude, share = cells(window.widget("modes"))[0]
    assert abs(float(amplitude)) == pytest.approx(0.05, rel=0.05) and float(share[:-1]) > 95
    window.answer("Close")


def check_a_linear_warning_is_plain(window, doc, study):
    """RSS takes the limits, of which these processes use a fifth."""
    study.edit("Base height", text="±8", cp=5)
    study.edit("Block height", text="±8", cp=5)
    study.edit(objects_of(doc, "contact")[0], kind="fixed")
    open_on(window, "Tol_Angle", BASE_SIDE, BLOCK_TOP)
    window.type("direction.z", "1")
    window.type("upper", "80")
    window.type("label", "Lean")
    window.ok()
    assert tuple(labelled(doc, "Lean").Direction) == (0, 0, 1)
    result = study.run(samples=200)
    window.double_click(objects_of(doc, "result")[0])
    warnings = window.panel().findChildren(QtGui.QLabel, "linear_warning")
    window.screenshot("linear_warning")
    assert [each.text() for each in warnings if each.isVisible()] == [
        result[label].linear_warning for label in ("Height", "Lean")
    ]
    window.answer("Close")


def check_an_old_stack_up_is_worked_out_again(window, doc, study):
    study.stack_up(BASE_BOTTOM, BLOCK_TOP)
    study.edit("Base height", text="±0.2")
    window.double_click(objects_of(doc, "stack_up")[0])
    assert window.widget("out_of_date").isVisible() and not window.widget("spreadsheet").isEnabled()
    window.click(window.widget("again"))
    window.until(lambda: not window.widget("out_of_date").isVisible(), "the new table", 20)
    assert ends(window, "Worst case") == pytest.approx([19.7, 20.3])
    window.answer("Close")


def check_an_unstable_seat_is_the_first_note(window, doc, study):
    study.tolerance(BASE_TOP, "flatness 0.1")
    study.angle("Tilt", BASE_BOTTOM, BLOCK_TOP, upper=1)
    study.run(samples=200)
    window.double_click(objects_of(doc, "result")[0])
    assert "unstable seat" in window.widget("note").text() and window.widget("note").isVisible()
    window.click(window.widget("show_worst"))
    window.screenshot("unstable")
    assert "unstable seat" in objects_of(doc, "display")[0].ViewObject.Proxy.notes[0]
    window.answer("Close")


def check_reading_joints_is_grey_without_any(window, doc, study):
    assert "Tol_ReadJoints" not in window.enabled_tools()


def check_convergence_is_drawn_for_bounds_and_tiny_probabilities(window, doc, study):
    from freecad_tol.gui.charts.plots import Convergence

    assert Convergence([]).is_empty and Convergence([[9, 1e-3, None, None]]).is_empty
    rows = [[10, 0.0, 0.0, 0.3], [1e3, None, None, None], [1e4, 2e-15, 0.0, 1e-13]]
    plot = Convergence([*rows, [1e7, 1e-15, 5e-16, 2e-15]])
    assert plot.estimates[-1] == (7, -15) and plot.up[0] < -15.3 and plot.up[1] > -0.53
    assert plot.marks(plot.up)[-14] == "10⁻⁸" and plot.marks(plot.across)[4] == "10,000"
    plot.resize(300, plot.height())
    assert plot.grab().save(str(window.folder / "convergence.png"))
