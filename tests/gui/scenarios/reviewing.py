"""The review by mouse: its rows, their changes, undo, the macro, and the saved document."""

import runpy

import FreeCAD
import FreeCADGui
import Part
from FreeCAD import Vector
from models import labelled, state
from PySide import QtCore, QtGui

import freecad_tol
from freecad_tol.gui.highlight import highlight
from freecad_tol.gui.overlay import overlay
from freecad_tol.gui.widgets.review_table import ReviewTable
from freecad_tol.host import quick_start
from freecad_tol.host.objects import objects_of

Qt = QtCore.Qt
PAGES = ("parts", "connections", "risks")
LID = "A <b>lid</b> & a very long name, as the files of suppliers have them, revision 12"
FIT = f"Base with {LID}"


def table(window, page):
    return window.widget(page).findChild(ReviewTable)


def rows(window, page):
    return {line.key: line for line in table(window, page).lines if line.key}


def settle(window):
    """Wait until the review has read the document again, and any run has ended."""
    bars = window.widget("pages").parent().findChildren(QtGui.QWidget, "working")
    for pause in (0.1, 0):  # It reads once changes have paused.
        window.until(lambda: not any(bar.isVisible() for bar in bars), "the review", 400)
        window.wait(pause)


def turn_to(window, page):
    bar = window.widget("pages").tabBar()
    window.click(bar, bar.tabRect(PAGES.index(page)).center())
    return table(window, page)


def click_row(window, page, key, column=0, keys=Qt.NoModifier):
    view = window.widget(page)
    index = view.model().index([line.key for line in table(window, page).lines].index(key), column)
    view.scrollTo(index)
    window.click(view.viewport(), view.visualRect(index).center(), keys)


def pick(window, page, key, text):
    """Click a row's choice, and an entry of the menu that drops down."""
    click_row(window, page, key, 1)
    menu = QtGui.QApplication.activePopupWidget()
    (action,) = (each for each in menu.actions() if each.text() == text)
    menu.setActiveAction(action)
    window.click(menu, menu.actionGeometry(action).center())
    settle(window)


def jig():
    """A lid screwed to a base through tight holes, a block on the lid, and one that lies apart."""
    doc = FreeCAD.newDocument("Jig")

    def add(name, shape):
        doc.addObject("Part::Feature", name).Shape = shape.Solids[0]

    base, lid = Part.makeBox(100, 30, 12), Part.makeBox(100, 30, 5, Vector(0, 0, 12))
    for number, x in enumerate((10, 90), 1):
        base = base.cut(Part.makeCylinder(2.1, 12, Vector(x, 15, 0)))
        lid = lid.cut(Part.makeCylinder(2.6, 5, Vector(x, 15, 12)))
        head = Part.makeCylinder(4.25, 5, Vector(x, 15, 17))
        add(f"Thing{number}", head.fuse(Part.makeCylinder(2.5, 14, Vector(x, 15, 3))))
    add("Base", base)
    add("Lid", lid)
    add("Block", Part.makeBox(20, 20, 8, Vector(40, 5, 17)))
    add("Stray", Part.makeBox(10, 10, 10, Vector(45, 50, 0)))
    doc.Lid.Label = LID
    doc.recompute()
    freecad_tol.Study(doc, mesh_size=10).object.Method = "mc"
    doc.TolStudy.Samples = 300
    return doc


def start(window, doc):
    proposals, propose = [], quick_start.propose
    quick_start.propose = lambda *given: proposals.append(given) or propose(*given)
    window.press("Tol_QuickStart")
    window.until(lambda: "•" in window.widget("assumptions").text() or window.message(), "a plan")
    window.answer("Ok")
    window.until(lambda: objects_of(doc, "result") or window.message(), "the result")
    quick_start.propose = propose
    assert len(proposals) == 1, "Quick start worked its proposal out again"
    (fit,) = freecad_tol.Study(doc).result.at_risk
    assert FIT in window.widget("at_risk").text()
    assert f"{fit.clearance:g} mm more clearance" in window.widget("at_risk").text()
    assert window.widget("left_out").text().startswith("Stray: ")
    assert "Block can" in window.widget("free_motions").text()
    window.screenshot("result")
    window.click(window.widget("review"))
    settle(window)


def look(window, doc):
    """A click shows a row, even inside other parts, and changes nothing."""
    before, undo_steps, inside = state(doc), doc.UndoCount, (10, 15, 7)
    assert window.widget("risks").isVisible() and window.panel().minimumSizeHint().width() < 260
    assert rows(window, "risks")["Stray"].detail.startswith("it touches no other part")
    click_row(window, "risks", FIT)
    assert {"Base", "Lid", "Thing1", "Thing2"} < {*highlight.paths}
    assert any(".Face" in p for p in highlight.paths)
    window.screenshot("risks")
    turn_to(window, "parts")
    plain = window.colour_at(inside)
    click_row(window, "parts", "Thing1")
    red, _, blue = window.colour_at(inside)
    assert highlight.paths == ["Thing1"] and red - blue > plain[0] - plain[2] + 80
    assert rows(window, "parts")["Thing1"].cells == ("fastener",)
    window.screenshot("parts")
    window.type("search", "fasten")
    assert [*rows(window, "parts")] == ["Thing1", "Thing2"]
    window.type("search", "")
    window.select("Block.Face6")
    window.wait(0.05)
    assert [line.key for line in table(window, "parts").chosen] == ["Block"]
    FreeCADGui.Selection.clearSelection()
    assert len(turn_to(window, "connections").lines) == 2
    window.tick(window.widget("of_fasteners"))
    assert len(rows(window, "connections")) == 6
    window.screenshot("connections")
    window.tick(window.widget("of_fasteners"))
    assert (state(doc), doc.UndoCount) == (before, undo_steps)
    assert not freecad_tol.Study(doc).out_of_date and not window.widget("out_of_date").isVisible()


def change(window, doc):
    study, history, undo_steps = freecad_tol.Study(doc), [state(doc)], doc.UndoCount
    share = study.result.fit_risks[FIT]

    def is_one_step():
        settle(window)
        assert not window.message(), window.message()
        history.append(state(doc))
        assert doc.UndoCount == undo_steps + len(history) - 1, doc.UndoNames
        assert history[-1] != history[-2]

    turn_to(window, "risks")
    click_row(window, "risks", FIT, 2)
    is_one_step()
    assert labelled(doc, FIT).Hard and rows(window, "risks")[FIT].cells[1] is True
    assert window.widget("out_of_date").isVisible()
    window.screenshot("out_of_date")
    window.click(window.widget("run"))
    is_one_step()
    assert abs(study.result.not_assembled - share) < 1e-9, (study.result.not_assembled, share)
    assert not window.widget("out_of_date").isVisible()

    turn_to(window, "parts")
    click_row(window, "parts", "Block")
    click_row(window, "parts", "Stray", keys=Qt.ControlModifier)
    pick(window, "parts", "Stray", "bought")
    is_one_step()
    roles = {row.name: (row.role, row.unit) for row in study.review().parts}
    assert roles["Block"] == roles["Stray"] == ("bought", "") and roles["Base"][0] == "made"
    assert FIT in rows(window, "risks") and window.widget("out_of_date").isVisible()

    turn_to(window, "connections")
    window.click(window.widget("connect"))
    assert "Select two parts" in window.message()
    window.select("Base.Face4", "Stray")
    window.click(window.widget("connect"))
    is_one_step()
    FreeCADGui.Selection.clearSelection()
    assert [line.key for line in table(window, "connections").chosen] == ["Base with Stray"]
    pick(window, "connections", "Base with Stray", "pressed")
    is_one_step()
    assert labelled(doc, "Base with Stray").Kind == "pressed"
    window.click(window.widget("remove"))
    is_one_step()
    assert "Base with Stray" not in rows(window, "connections")
    return history


def click_through(window):
    window.activate_workbench()
    doc = jig()
    window.fit(zoom=0.9)
    window.start_recording("review")
    start(window, doc)
    look(window, doc)
    history = change(window, doc)
    window.stop_recording()
    for expected in reversed(history[:-1]):
        FreeCADGui.runCommand("Std_Undo")
        assert state(doc) == expected
    settle(window)
    assert rows(window, "risks")[FIT].cells[1] is False
    assert not window.widget("out_of_date").isVisible()
    for expected in history[1:]:
        FreeCADGui.runCommand("Std_Redo")
        assert state(doc) == expected
    window.answer("Close")
    assert not highlight.paths and not any(
        mark.owner.TolKind != "requirement" for mark in overlay.drawing.marks
    )
    for item in objects_of(doc, "role")[0], objects_of(doc, "connection")[0]:
        assert not window.tree_item(item.getParentGroup())[1].isExpanded()
    path = str(window.folder / "Jig.FCStd")
    doc.saveAs(path)
    FreeCAD.closeDocument(doc.Name)

    doc = FreeCAD.openDocument(path)
    assert state(doc) == history[-1]
    for label, page, key in (FIT, "connections", FIT), ("Block: bought", "parts", "Block"):
        window.double_click(labelled(doc, label))
        settle(window)
        assert window.widget(page).isVisible() and highlight.paths
        assert [line.key for line in table(window, page).chosen] == [key]
        window.answer("Close")
    window.tree()
    window.screenshot("tree")
    replayed = jig()
    runpy.run_path(str(window.folder / "review.FCMacro"))
    assert state(replayed) == history[-1]
    return path
