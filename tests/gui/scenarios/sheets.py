"""Two plates become a study of welded sheets by the toolbar alone."""

import runpy

import FreeCAD
import FreeCADGui
from models import labelled, state

import freecad_tol
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.objects import objects_of


def plates():
    doc = FreeCAD.newDocument("Plates")
    for name, base in (("Lower", (0, 0, 0)), ("Upper", (70, 0, 1))):
        plate = doc.addObject("Part::Box", name)
        plate.Length, plate.Width, plate.Height = 100, 80, 1
        plate.Placement.Base = FreeCAD.Vector(*base)
    doc.recompute()
    return doc


def marks(window):
    window.wait(0.3)
    return sorted(m.note.frame.rows[0][0] for m in overlay.drawing.marks if m.box and m.owner)


def cells(table):
    columns = range(table.columnCount())
    return [[table.item(r, c).text() for c in columns] for r in range(table.rowCount())]


def type_point(window, point):
    for axis, value in zip("xyz", point, strict=True):
        window.type(f"at.{axis}", str(value))


def add_sheets(window, doc):
    for name in ("Lower", "Upper"):
        window.select(name)
        window.press("Tol_Sheet")
        window.answer("Ok")
        assert f"no Young's modulus is known for {name}" in window.message()
        window.type("young", "210000")
        window.type("poisson", "0.3")
        window.ok()
    assert doc.TolSheet.Group[0].Label.startswith("1 mm thick")


def add_locators(window, face, *held):
    window.select(face)
    window.press("Tol_Locator")
    for point, axes in held:
        type_point(window, point)
        window.widget("directions.default").setChecked(not axes)
        for axis in "xyz":
            window.widget(f"directions.{axis}").setChecked(axis in axes)
        window.click(window.widget("another"))
        assert not window.message(), window.message()
    window.answer("Cancel")


def add_deviation(window):
    table = window.folder / "parts.csv"
    table.write_text("Part,a,b\n1,0.9,0.7\n2,-0.3,-0.5\n3,0.4,0.6\n4,-0.2,0.3\n5,1.1,0.8\n")
    window.press("Tol_Deviation")
    for point in ((120, 10, 2), (120, 70, 2)):
        window.click_point(point)
    assert len(window.widget("points").toPlainText().splitlines()) == 2
    window.type("points", "75 5 2\n75 75 2")
    window.type("table.path", str(table))
    window.answer("Ok")
    assert "'Part', 'a', 'b' for 2 points" in window.message()
    window.type("columns", "a; b")
    window.screenshot("deviation")
    window.ok()


def add_welds(window, doc):
    window.press("Tol_Weld")
    window.click_point((130, 40, 2))
    window.answer("Ok")
    assert "off the overlap of Upper and Lower" in window.message()
    window.click_point((85, 20, 2))
    window.screenshot("weld")
    window.click(window.widget("another"))
    window.click_point((85, 60, 2))
    window.ok()
    first, second = objects_of(doc, "weld")
    assert (first.Order, second.Order) == (1, 2)
    assert (first.Point - FreeCAD.Vector(15, 20, 1)).Length < 1

    window.double_click(first)
    assert abs(float(window.widget("at.x").text()) - 85) < 1
    assert window.widget("b").currentText() == "Lower"
    type_point(window, (85, 15, 2))
    window.ok()
    assert tuple(first.Point) == (15, 15, 1)


def show(window, doc, what, mode):
    window.choose("what", what)
    window.click(window.widget("show"))
    window.until(lambda: not window.widget("working").isVisible(), what)
    assert not window.message(), window.message()
    assert [view.Mode for view in objects_of(doc, "display") if view.Visibility] == [mode]
    window.screenshot(mode)
    assert overlay.drawing.legend is not None


def weld_two_plates(window):
    window.activate_workbench()
    doc, seen = plates(), {}
    window.fit(zoom=0.95)
    window.start_recording("welded")
    window.press("Tol_Study")
    window.type("mesh_size", "12")
    window.type("samples", "500")
    window.choose("method", "Monte Carlo")
    window.ok()
    add_sheets(window, doc)
    add_locators(window, "Lower.Face6", ((3, 3, 1), "xyz"), ((3, 77, 1), "xz"), ((25, 40, 1), ""))
    add_deviation(window)
    window.press("Tol_Clamp")
    window.click_point((115, 40, 2))
    window.ok()
    window.press("Tol_Characteristic")
    window.click_point((80, 40, 2))
    for name, text in {"lower": "-0.15", "upper": "0.15", "label": "Lift"}.items():
        window.type(name, text)
    window.ok()

    window.press("Tol_Run")
    window.until(window.message, "the refusal")
    seen["loose"] = window.message()
    window.answer("Cancel")
    held = ((167, 3, 2), "xyz"), ((167, 77, 2), "xz"), ((145, 40, 2), "")
    add_locators(window, "Upper.Face6", *held)
    add_welds(window, doc)
    seen["marks"] = marks(window)

    window.press("Tol_Moments")
    window.click(window.widget("find"))
    window.until(lambda: objects_of(doc, "moments") or window.message(), "the moments")
    seen["moments"] = dict(cells(window.widget("moments")))
    window.screenshot("moments")
    window.answer("Close")
    window.press("Tol_Run")
    window.until(lambda: objects_of(doc, "result") or window.message(), "the result")
    assert not window.message(), window.message()
    seen["forces"] = cells(window.widget("forces"))
    seen["kurtosis"] = window.widget("Kurtosis").text()
    window.screenshot("result")
    window.click(window.widget("show_sheets"))
    show(window, doc, "Mean spring-back", "springback")
    show(window, doc, "Incoming pattern", "pattern")
    show(window, doc, "One assembly", "assembled")
    show(window, doc, "Sigma of spring-back", "sigma")
    window.ok()
    window.stop_recording()
    for obj in objects_of(doc, "sheet_row", "weld", "result_row"):
        window.tree_item(obj)
    window.screenshot("tree")
    seen["result"], before = freecad_tol.Study(doc).result.to_dict(), state(doc)

    window.double_click(labelled(doc, "Upper deviation"))
    window.type("mean", "0 0")
    window.screenshot("typed")
    window.ok()
    assert all(obj.OutOfDate for obj in objects_of(doc, "result", "moments", "display"))
    FreeCADGui.runCommand("Std_Undo")
    assert state(doc) == before

    path = str(window.folder / "welded.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)
    assert state(FreeCAD.openDocument(path)) == before
    assert marks(window) == seen["marks"] and overlay.drawing.legend is not None
    replayed = plates()
    runpy.run_path(str(window.folder / "welded.FCMacro"))
    assert state(replayed) == before
    return seen
