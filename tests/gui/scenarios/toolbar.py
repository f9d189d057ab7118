"""From bare solids to a result by the toolbar alone, then the same document in a new process."""

import runpy
import sys

import FreeCAD
import FreeCADGui
from models import BASE_BOTTOM, BASE_SIDE, BASE_TOP, BLOCK_BOTTOM, BLOCK_TOP, labelled, stack, state
from PySide import QtGui

import freecad_tol
from freecad_tol.gui.overlay import overlay
from freecad_tol.host.objects import objects_of

AWKWARD_LABEL = "It's <b>\"tall\"</b> & \\n'); raise SystemExit #"


def click_through(window):
    started_with = [name for name in ("scipy", "matplotlib", "trimesh") if name in sys.modules]
    window.activate_workbench()
    assert window.enabled_tools() == ["Tol_ImportPmi", "Tol_SNCurve", "Tol_Spectrum"]
    doc = stack()
    window.fit(zoom=0.8)
    grey = {"Tol_Run", "Tol_ShowSample", "Tol_Inspect", "Tol_Instrument"}
    grey |= {"Tol_Station", "Tol_ExportSkins", "Tol_Decompose", "Tol_Sweep", "Tol_Correlate"}
    grey |= {"Tol_ExportPmi", "Tol_DrawingPage", "Tol_Costs", "Tol_Allocate", "Tol_Fatigue"}
    grey |= {"Tol_ReadJoints", "Tol_WhatIf", "Tol_Compare", "Tol_Report"}
    on_sheets = {"Tol_Deviation", "Tol_Locator", "Tol_Clamp", "Tol_Weld", "Tol_Characteristic"}
    on_sheets |= {"Tol_Moments", "Tol_ShowSheets"}
    grey |= on_sheets
    assert set(window.tools()) - set(window.enabled_tools()) == grey
    assert all(len(button.toolTip()) > 20 for button in window.tools().values())
    window.start_recording("recorded")
    history = [state(doc)]

    def step(command, before=(), during=(), button="Ok", **typed):
        undo_steps = doc.UndoCount
        FreeCADGui.Selection.clearSelection()
        window.select(*before)
        window.press(command)
        for path in during:
            FreeCADGui.Selection.clearSelection()
            window.select(path)
            window.wait(0.03)
        for name, text in typed.items():
            window.type(name.replace("__", "."), text)
        if command == "Tol_Study":
            window.choose("method", "Monte Carlo")
        if command == "Tol_Run":
            window.until(lambda: objects_of(doc, "result") or window.message(), "the result")
        assert not window.message(), window.message()
        if command in ("Tol_Tolerance", "Tol_Distance", "Tol_Run", "Tol_Tessellate"):
            window.screenshot(command)
        window.answer(button)
        if command == "Tol_Generate":
            window.until(lambda: not window.panel() or window.message(), "the skins")
        assert not FreeCADGui.Control.activeDialog(), window.message()
        assert doc.UndoCount == undo_steps + 1, (command, doc.UndoNames)
        history.append(state(doc))

    step("Tol_Study", mesh_size="5", samples="4,000", seed="3")
    step("Tol_Tessellate", button="Close")
    step("Tol_Datum", before=[BASE_BOTTOM])
    step("Tol_Size", before=[BASE_BOTTOM], during=[BASE_TOP], text="±0.1", label="Base height")
    step("Tol_Size", during=[BLOCK_BOTTOM, BLOCK_TOP], text="±0.3", label="Block height")
    step("Tol_Tolerance", before=[BASE_SIDE], text="perpendicularity 0.2 | A")
    step("Tol_Ground", before=["Base"])
    step("Tol_DetectContacts")

    # A refusal must leave nothing in the macro either.
    window.select(BASE_TOP, BLOCK_BOTTOM)
    window.press("Tol_Contact")
    window.answer("Ok")
    assert "already" in window.message()
    window.answer("Cancel")

    step("Tol_Force", before=[BLOCK_TOP], vector__z="-10")
    step("Tol_Torque", before=[BLOCK_TOP], vector__x="0,5")
    ends = [BASE_BOTTOM, BLOCK_TOP]
    step("Tol_Distance", during=ends, lower="19.9", upper="20.1", label=AWKWARD_LABEL)
    step("Tol_Gap", before=[BASE_TOP, BLOCK_BOTTOM], upper="0.5")
    step("Tol_Angle", before=[BASE_TOP, BLOCK_TOP], upper="1")

    window.double_click(labelled(doc, "Block height"))
    assert window.widget("text").text() == "±0.3"
    window.type("text", "±0.1")
    window.ok()
    history.append(state(doc))

    step("Tol_Generate", magnification="20")
    window.screenshot("generated")
    step("Tol_Run", button="Close")
    step("Tol_ShowSample")
    window.stop_recording()

    for expected in reversed(history[:-1]):
        FreeCADGui.runCommand("Std_Undo")
        window.wait(0.05)
        assert state(doc) == expected
    for expected in history[1:]:
        FreeCADGui.runCommand("Std_Redo")
        window.wait(0.05)
        assert state(doc) == expected
    window.screenshot("redone")
    doc.saveAs(str(window.folder / "clicked.FCStd"))
    result = freecad_tol.Study(doc).result
    import every_command  # Not earlier: it would hide what the add-on starts with.

    return {
        "started_with": started_with,
        "state": history[-1],
        "result": result.to_dict(),
        "label": AWKWARD_LABEL,
        "picture": picture(window, doc),
        "messages": every_command.click_all(window),
    }


def picture(window, doc):
    window.wait(0.3)
    return {
        "frames": sorted(
            str(mark.note.frame.rows) for mark in overlay.drawing.marks if mark.box and mark.owner
        ),
        "legend": overlay.drawing.legend is not None,
        "shown": [view.Mode for view in objects_of(doc, "display") if view.Visibility],
        "providers": sorted({type(obj.ViewObject.Proxy).__name__ for obj in objects_of(doc)}),
    }


def reopen(window):
    """The workbench is never activated here: a study must show in any."""
    doc = FreeCAD.openDocument(str(window.folder / "clicked.FCStd"))
    seen = {"state": state(doc), "picture": picture(window, doc)}
    window.double_click(objects_of(doc, "result")[0])
    seen["headline"] = window.widget("headline").text()
    seen["titles"] = [
        each.text() for each in window.panel().findChildren(QtGui.QLabel, "requirement")
    ]
    assert not window.widget("out_of_date").isVisible()
    window.screenshot("reopened")
    window.answer("Close")

    replayed = stack()
    runpy.run_path(str(window.folder / "recorded.FCMacro"))
    seen["replayed"] = state(replayed)

    headless = FreeCAD.openDocument(str(window.folder / "headless.FCStd"))
    seen["headless"] = picture(window, headless)
    assert headless.Base.Visibility and not headless.Blank.Visibility
    assert not freecad_tol.Study(headless).out_of_date
    window.screenshot("headless")
    for mark in (each for each in overlay.drawing.marks if each.owner):
        assert window.view().getObjectInfo((int(mark.box.centre.real), int(mark.box.centre.imag)))
    import mechanisms  # Not earlier: what it imports would hide what the add-on starts with.

    seen["mechanisms"] = mechanisms.all_steps(window)
    import rare

    seen["rare"] = rare.all_steps(window)
    return seen
