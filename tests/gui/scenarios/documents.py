"""Work that is interrupted, and documents that the add-on did not save last."""

import json
import os
import sys
import threading
from pathlib import Path

import FreeCAD
import FreeCADGui
from driver import PYTHON_ERROR
from PySide import QtGui

sys.path.append(str(Path(__file__).resolve().parents[2] / "support"))

from interruptions import long_study, workers
from stored_documents import contents, ours

from freecad_tol.gui import preferences
from freecad_tol.gui.providers import PROVIDERS
from freecad_tol.host.objects import PROXIES


def is_idle():
    return not workers() and not [t for t in threading.enumerate() if "freecad_tol" in t.name]


def begin(window, job):
    window.press("Tol_Allocate" if job == "allocation" else "Tol_Run")
    if job == "allocation":
        window.answer("Ok")
    window.until(lambda: workers() or window.message(), "a worker", 240)
    assert not window.message(), window.message()


def interrupt(window):
    """Cancels, then closes, then asks the test to kill FreeCAD."""
    job, path = (window.folder / "job").read_text(), window.folder / "long.FCStd"
    window.activate_workbench()
    preferences.set_workers(2)
    doc = long_study(job, path)
    window.wait(1)
    saved, before = path.read_bytes(), (contents(doc), doc.UndoCount)
    (window.folder / "saved").write_bytes(saved)

    begin(window, job)
    window.answer("Cancel")
    window.until(is_idle, "the work to end on cancelling")
    assert (contents(doc), doc.UndoCount) == before and path.read_bytes() == saved

    begin(window, job)
    FreeCAD.closeDocument(doc.Name)
    window.until(is_idle, "the work to end on closing")
    assert not FreeCADGui.Control.activeDialog() and path.read_bytes() == saved

    FreeCAD.openDocument(str(path))
    begin(window, job)
    assert "Traceback" not in window.report(), window.report()
    (window.folder / "draft").write_text(json.dumps([os.getpid(), *workers()]))
    (window.folder / "draft").rename(window.folder / "running")
    window.wait(120)


def reopen(window):
    from freecad_tol.gui.commands import COMMANDS

    window.activate_workbench()
    doc = FreeCAD.openDocument(str(window.folder / "resaved.FCStd"))

    def is_healed():
        return all(type(o.ViewObject.Proxy) is PROVIDERS[PROXIES[o.TolKind]] for o in ours(doc))

    window.until(is_healed, "every object to have its view provider", 60)
    assert all(type(obj.Proxy) is PROXIES[obj.TolKind] for obj in ours(doc))
    window.double_click(doc.TolSize)
    assert window.widget("text").text() == "±0.1"
    window.screenshot("healed")
    window.answer("Cancel")
    FreeCAD.closeDocument(doc.Name)

    assert not PYTHON_ERROR.search(window.report()), window.report()
    doc = FreeCAD.openDocument(str(window.folder / "future.FCStd"))
    window.wait()
    # FreeCAD itself reports the proxies that it cannot import.
    window.main.findChild(QtGui.QTextEdit, "Report view").clear()
    window.wait(1)
    before, refusals = contents(doc), {}
    openers = {name: each.Activated for name, each in COMMANDS.items() if each.IsActive()}
    for obj in {obj.TolKind: obj for obj in ours(doc)}.values():
        view = obj.ViewObject
        if hasattr(view.Proxy, "panel_for") and view.Proxy.panel_for(obj):
            openers[obj.Name] = lambda view=view: view.Proxy.doubleClicked(view)
    for name, opener in openers.items():
        opener()
        refusals[name] = window.message()
        if name == "Tol_Run":
            window.screenshot("refused")
        window.answer("Close")
    assert contents(doc) == before
    return refusals
