"""A package that is absent, too old or broken gives advice, and the workbench stays alive."""

import json
import pickle
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from xml.etree import ElementTree

import numpy as np
import pytest
from installs import away_from_checkout, seen_in_a_window

import freecad_tol as tol
from freecad_tol import dependencies
from freecad_tol.dependencies import Lack, MissingPackage

BROKEN = "raise ValueError('numpy.dtype size changed')"
PROBE = """
def dialogs():
    wait()
    found = main.findChildren(QtGui.QDialog, "TolMissingPackages")
    texts = [" ".join(label.text() for label in d.findChildren(QtGui.QLabel)) for d in found]
    for dialog in found:
        dialog.grab().save("dialog.png")
        dialog.findChildren(QtGui.QPushButton, "copy")[-1].click()
        seen["copied"] = QtGui.QApplication.clipboard().text()
        dialog.close()
    return texts

def probe():
    FreeCADGui.activateWorkbench("ToleranceWorkbench")
    seen["workbench"] = FreeCADGui.activeWorkbench().name()
    seen["at first"] = dialogs()
    doc = FreeCAD.openDocument(os.path.abspath("study.FCStd"))
    seen["at first"] += dialogs()
    doc.openTransaction("Edit")
    doc.addObject("Part::Box", "Spare")
    doc.recompute()
    doc.commitTransaction()
    doc.undo()
    ours = [obj for obj in doc.Objects if obj.Name.startswith("Tol")]
    for obj in ours:
        FreeCADGui.Selection.addSelection(obj)
    wait()
    FreeCADGui.Selection.clearSelection()
    seen["bare"] = [o.Name for o in ours if o.Proxy is None or o.ViewObject.Proxy is None]
    for name in FreeCADGui.listCommands():
        if name.startswith("Tol_"):
            FreeCADGui.Command.get(name).isActive()
    FreeCADGui.runCommand("Tol_Size")
    seen["on a command"] = dialogs()
    doc.saveAs(os.path.abspath("saved.FCStd"))
"""


def plant(folder, name, source):
    (folder / name).mkdir(parents=True)
    (folder / name / "__init__.py").write_text(source)


def hide(home, *names):
    """FreeCAD runs this before it starts the add-on."""
    (home / "Mod" / "hiding").mkdir(parents=True)
    source = f"import sys; sys.modules.update(dict.fromkeys({names!r}))"
    (home / "Mod" / "hiding" / "Init.py").write_text(source)


def stored(path):
    """The properties of our objects."""
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("Document.xml"))
    return {
        (obj.get("name"), item.get("name")): item.find("String").get("value")
        for obj in root.iterfind("ObjectData/Object")
        for item in obj.iterfind("Properties/Property[String]")
        if obj.get("name").startswith("Tol")
    }


@pytest.mark.parametrize(
    ("source", "fault"),
    [("__version__ = '3.23.5'", "is version 3.23.5, older than 4"), (BROKEN, "size changed")],
)
def test_an_unusable_package_is_named_with_its_fault(tmp_path, monkeypatch, source, fault):
    import trimesh  # noqa: F401

    plant(tmp_path, "trimesh", source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "trimesh")
    with pytest.raises(MissingPackage, match=f"(?s)trimesh .*{fault}.*'trimesh>=4' --no-deps"):
        dependencies.require("numpy", "trimesh")


def test_the_commands_keep_numpy():
    command = shlex.split(dependencies.cures([Lack("scipy")])[-1][1])
    assert command == [sys.executable, "-m", "pip", "install", "scipy", f"numpy=={np.__version__}"]
    advice = str(MissingPackage(Lack("numpy", "is version 1.21, older than 1.24", True)))
    assert "pip install" not in advice
    assert "newer FreeCAD" in advice


def test_the_advice_comes_back_from_a_worker():
    error = MissingPackage(Lack("trimesh"))
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_each_use_asks_for_its_package(tmp_path, monkeypatch):
    from freecad_tol.distributions.fitting.plot import save_qq_plots
    from freecad_tol.exchange.tables.points import read_points
    from freecad_tol.geometry.directions import even_directions

    (tmp_path / "scan.stl").write_text("solid")
    for name, use in [
        ("scipy", lambda: tol.Study),
        ("scipy", lambda: tol.reliability.failure_probability),
        ("trimesh", lambda: even_directions(1)),
        ("trimesh", lambda: read_points(tmp_path / "scan.stl")),
        ("matplotlib", lambda: save_qq_plots({}, tmp_path / "plot.png")),
    ]:
        with monkeypatch.context() as patch, pytest.raises(tol.TolError, match=f"install {name}"):
            patch.setitem(sys.modules, name, None)
            use()


def run_command(home, *words):
    command = [sys.executable, "-m", "freecad_tol.cli", *map(str, words)]
    return subprocess.run(command, env=away_from_checkout(home), capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("numpy", "run tests/host/documents/format_1.FCStd"),
        ("scipy", "mesh tests/host/documents/format_1.FCStd"),
        ("scipy", "macro examples/stack.py"),
    ],
)
def test_the_command_line_exits_2_with_the_advice(project_root, tmp_path, name, words):
    hide(tmp_path, name)
    command, file = words.split()
    done = run_command(tmp_path, command, project_root / file)
    assert done.returncode == 2, done.stderr
    assert f"{sys.executable} -m pip install {name}" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_the_demo_runs_without_trimesh_and_matplotlib(project_root, tmp_path):
    hide(tmp_path, "trimesh", "matplotlib")
    done = run_command(tmp_path, "macro", project_root / "examples" / "gearbox_shaft.py")
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_freecad_finds_what_the_pip_command_installs(project_root, tmp_path):
    (tmp_path / "ask.FCMacro").write_text(
        "import json, pathlib, sys\n"
        "from freecad_tol.dependencies import Lack, cures\n"
        "ways = [cures([Lack('openpyxl', '', is_present)])[-1][1] for is_present in (0, 1)]\n"
        "pathlib.Path('told.json').write_text(json.dumps([ways, sys.path]))"
    )

    def told():
        command = ["freecadcmd", "-P", project_root, "ask.FCMacro"]
        subprocess.run(command, env=away_from_checkout(tmp_path), cwd=tmp_path, check=True)
        return json.loads((tmp_path / "told.json").read_text())

    commands, _ = told()
    targets = [tmp_path / shlex.split(command)[-1] for command in commands]
    for target in targets:
        target.mkdir(parents=True)
    _, path = told()
    path = [tmp_path / entry for entry in path]
    system = path.index(tmp_path / "/usr/lib/python3/dist-packages")
    assert path.index(targets[1]) < system < path.index(targets[0])
    python = shlex.split(commands[0].rpartition("&&")[2])[0]
    assert sys.version.split()[0] in subprocess.check_output([python, "-V"], text=True)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["nothing installed", "broken scipy"])
def test_the_workbench_loads_and_keeps_documents_whole(project_root, tmp_path, fault):
    if fault == "broken scipy":
        plant(tmp_path / "Mod" / "broken", "scipy", BROKEN)
    else:
        hide(tmp_path, *dependencies.REQUIRED)
    (tmp_path / "Mod" / "freecad_tol").symlink_to(project_root)
    documents = (project_root / "tests" / "host" / "documents").glob("*.FCStd")
    study = shutil.copy(max(documents, key=lambda d: d.stat().st_size), tmp_path / "study.FCStd")
    seen = seen_in_a_window(PROBE, tmp_path, "-P", sysconfig.get_path("purelib"))
    assert seen["workbench"] == "ToleranceWorkbench"
    assert seen["bare"] == []
    for (text,) in (seen["at first"], seen["on a command"]):
        assert ("scipy fails to load" if fault == "broken scipy" else "numpy is not") in text
    assert "pip install" in seen["copied"]
    assert f"--target {tmp_path}" in seen["copied"]
    before = stored(study)
    assert before
    assert before.items() <= stored(tmp_path / "saved.FCStd").items()
