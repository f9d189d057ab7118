"""Clicks each command of the registry, and double-clicks each kind of object."""

import contextlib
import sys
from pathlib import Path

import FreeCAD
import FreeCADGui
from driver import PYTHON_ERROR
from models import studied_stack
from PySide import QtGui

sys.path.append(str(Path(__file__).resolve().parents[2] / "support"))

from stored_documents import DOCUMENTS, EVERY_KIND, open_copy, ours

from freecad_tol.gui.commands import COMMANDS
from freecad_tol.host.objects import PROXIES

NEED_JOINTS = ("Tol_ReadJoints", "Tol_Sweep")


@contextlib.contextmanager
def undrawn(window):
    """Drawing the 3D view in software would take most of the time."""
    views = window.main.findChild(QtGui.QMdiArea)
    views.setUpdatesEnabled(False)
    yield
    views.setUpdatesEnabled(True)


def look_and_close(window, what):
    """The title of the open panel, and its error message."""
    window.until(window.panel, f"the panel of {what}", timeout=10)
    if what == "Tol_Run":
        window.until(lambda: window.message() or window.panel().windowTitle() == "Result", "a run")
    seen = window.panel().windowTitle(), window.message()
    window.answer("Cancel", "Close")
    assert not FreeCADGui.Control.activeDialog(), f"The panel of {what} stays open"
    assert not PYTHON_ERROR.search(window.report()), f"{what} printed an error"
    return seen


def click_all(window):
    """By command, the message of its panel, on the lightest document that has what it needs."""
    window.activate_workbench()
    assert set(window.tools()) == set(COMMANDS)
    messages = {}

    def click(doc, names):
        for name in names:
            window.press(name)
            title, messages[name] = look_and_close(window, name)
            assert title == ("Result" if name == "Tol_Run" else COMMANDS[name].panel.title), name
        FreeCAD.closeDocument(doc.Name)

    with undrawn(window):
        doc, study = studied_stack()
        study.object.Samples, study.object.Method = 200, "mc"
        study.run(workers=1)
        for obj in ours(doc):  # Else each panel has their frames laid out again.
            obj.ViewObject.Visibility = False
        click(doc, [name for name in window.enabled_tools() if name != "Tol_Response"])
        if int(FreeCAD.Version()[0]) >= 1:
            click(open_copy(DOCUMENTS / "format_1_joints.FCStd", window.folder), NEED_JOINTS)
        click(open_copy(EVERY_KIND, window.folder), [n for n in COMMANDS if n not in messages])
    assert set(messages) == set(COMMANDS)
    return messages


def double_click_all(window):
    """By kind of object, the message of its panel, or None if none opens."""
    messages = {}
    with undrawn(window):
        doc = open_copy(EVERY_KIND, window.folder)
        for kind, obj in {obj.TolKind: obj for obj in ours(doc)}.items():
            window.double_click(obj)
            messages[kind] = look_and_close(window, kind)[1] if window.panel() else None
    assert set(messages) == set(PROXIES)
    return messages
