"""The documents of tests/host/documents, altered as text, and saved by a FreeCAD with no add-on."""

import os
import runpy
import shutil
import signal
import subprocess
import zipfile
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import FreeCAD

TESTS = Path(__file__).resolve().parents[1]
DOCUMENTS = TESTS / "host" / "documents"
EVERY_KIND = DOCUMENTS / "format_3.FCStd"

_STAMP = 'status="203423744">\n' + 20 * " " + '<Integer value="{}"/>'
FUTURES = {
    "number": [(_STAMP.format(3), _STAMP.format(4))],
    "kind": [('<String value="fatigue"/>', '<String value="creep"/>')],
    "all": [
        *((_STAMP.format(number), _STAMP.format(4)) for number in (2, 3)),
        ('<String value="fatigue"/>', '<String value="creep"/>'),
        ('objects.fatigue" class="Fatigue"', 'objects.creep" class="Creep"'),
        ('class="Spectrum"', 'class="Signal"'),
        ('name="Knee"', 'name="Knees"'),
    ],
}

_RESAVE = """
import os, sys
import FreeCAD
try:
    assert "freecad_tol" not in sys.modules
    sys.modules["freecad_tol"] = None
    doc = FreeCAD.openDocument({source!r})
    assert doc.TolStudy.Proxy is None
    doc.recompute()
    doc.saveAs({target!r})
    FreeCAD.closeDocument(doc.Name)
finally:
    os._exit(0)
"""


def open_copy(path, folder):
    return FreeCAD.openDocument(str(shutil.copy(path, folder)))


def ours(doc):
    return [obj for obj in doc.Objects if "TolKind" in obj.PropertiesList]


def stored_kinds(path):
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("Document.xml"))
    return {each.get("value") for each in root.iterfind(".//Property[@name='TolKind']/String")}


def rewritten(source, target, *changes):
    """A copy with each (old, new) of ``changes`` made in its XML."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            data = old.read(name)
            for before, after in changes if name == "Document.xml" else ():
                assert before.encode() in data, before
                data = data.replace(before.encode(), after.encode())
            new.writestr(name, data)
    return target


def _plain(value):
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value.Name if hasattr(value, "TypeId") and hasattr(value, "Name") else repr(value)


def _property(obj, name):
    kind = obj.getTypeIdOfProperty(name)
    choices = obj.getEnumerationsOfProperty(name) if kind.endswith("Enumeration") else None
    shown = obj.getGroupOfProperty(name), obj.getEditorMode(name)
    return [kind, _plain(getattr(obj, name)), choices, shown]


def contents(doc):
    """Every property of our objects but the proxy, which holds nothing."""
    return {
        (obj.Name, name): _property(obj, name)
        for obj in ours(doc)
        for name in obj.PropertiesList
        if name != "Proxy" and not name.startswith("_")
    }


def saved_without_the_add_on(source, folder, window=False):
    """Open, recompute and save under another name in a new FreeCAD. Gives that file."""
    home = Path(folder, "bare")
    home.mkdir()
    target, start = Path(folder, "resaved.FCStd"), home / "start.FCMacro"
    start.write_text(_RESAVE.format(source=str(shutil.copy(source, home)), target=str(target)))
    launcher = runpy.run_path(str(TESTS / "gui" / "launcher.py"))
    (home / "user.cfg").write_text(launcher["SETTINGS"])
    screen = ["xvfb-run", "-a", "-s", "-screen 0 800x600x24", launcher["freecad_program"]()]
    places = dict.fromkeys(("FREECAD_USER_HOME", "XDG_RUNTIME_DIR", "TMPDIR"), str(home))
    with (home / "output.log").open("w") as log:
        process = subprocess.Popen(
            [*(screen if window else ["freecadcmd"]), str(start)],
            env={**os.environ, **places, "PYTHONPATH": "", "QT_QPA_PLATFORM": "xcb"},
            cwd=home,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            process.wait(300)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGTERM)
    assert target.exists(), (home / "output.log").read_text()[-3000:]
    return target
