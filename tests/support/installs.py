"""Starts FreeCAD as a user's own would start: away from the checkout, in a home of its own."""

import json
import os
import subprocess

NO_START_PAGE = """<FCParameters><FCParamGroup Name="Root"><FCParamGroup Name="BaseApp">
<FCParamGroup Name="Preferences"><FCParamGroup Name="General">
<FCText Name="AutoloadModule">PartWorkbench</FCText>
</FCParamGroup></FCParamGroup></FCParamGroup></FCParamGroup></FCParameters>"""

# It imports nothing of ours: FreeCAD has to find the add-on by itself.
_FRAME = """
import json, os, sys, traceback
import FreeCAD, FreeCADGui
from PySide import QtCore, QtGui
main, seen = FreeCADGui.getMainWindow(), {{}}

def wait():
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(500, loop.quit)
    loop.exec_()
    QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.DeferredDelete)

{probe}

def play():
    try:
        probe()
        wait()
    except BaseException:
        seen["error"] = traceback.format_exc()
    seen["report"] = main.findChild(QtGui.QTextEdit, "Report view").toPlainText()
    with open("seen.json", "w") as answer:
        json.dump(seen, answer)
    os._exit(0)

QtCore.QTimer.singleShot(0, play)
"""


def away_from_checkout(home):
    hidden = ("PYTHONPATH", "VIRTUAL_ENV", "PYTHONHOME")
    kept = {name: value for name, value in os.environ.items() if name not in hidden}
    return {**kept, "FREECAD_USER_HOME": str(home), "PATH": "/usr/bin:/bin"}


def seen_in_a_window(probe, home, *options):
    """What the source ``probe``, which defines a function of that name, puts in ``seen``."""
    (home / "user.cfg").write_text(NO_START_PAGE)
    (home / "probe.FCMacro").write_text(_FRAME.format(probe=probe))
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1280x900x24"]
    command = [*screen, "timeout", "400", "freecad", "-u", "user.cfg", *options, "probe.FCMacro"]
    subprocess.run(command, env=away_from_checkout(home), cwd=home)
    seen = json.loads((home / "seen.json").read_text())
    assert "error" not in seen, f"{seen['error']}\n{seen['report']}"
    assert "Traceback" not in seen["report"], seen["report"]
    return seen
