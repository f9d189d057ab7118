"""A document names the module and class of each object and view provider. None may ever move."""

import json
import runpy
import shutil
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

HERE = Path(__file__).resolve().parent
DOCUMENTS = HERE.parent / "host" / "documents"
FROM_A_WINDOW = DOCUMENTS / "format_2_window.FCStd"
OBJECTS, PROVIDERS = "freecad_tol.host.objects", "freecad_tol.gui.providers"

_LINES = (HERE / "saved_classes.txt").read_text().splitlines()
KINDS = {
    kind: [f"{OBJECTS}.{proxy}", f"{PROVIDERS}.{provider}"]
    for kind, proxy, provider in (line.split() for line in _LINES if not line.startswith("#"))
}
# An object with no provider of its own gets the plain one.
NAMES = sorted({f"{PROVIDERS}.base.Provider"}.union(*KINDS.values()))

RESOLVE = """
import importlib, json, sys
import FreeCADGui
from freecad_tol.gui.providers import PROVIDERS
from freecad_tol.host.objects import PROXIES

def saved_as(cls):
    return f"{cls.__module__}.{cls.__name__}"

def resolve(name):
    module, _, cls = name.rpartition(".")
    try:
        return saved_as(getattr(importlib.import_module(module), cls))
    except (ImportError, AttributeError) as error:
        return repr(error)

kinds = {kind: [saved_as(cls), saved_as(PROVIDERS[cls])] for kind, cls in PROXIES.items()}
print(json.dumps({"names": {name: resolve(name) for name in sys.argv[1:]}, "kinds": kinds}))
"""

REOPEN = """
import FreeCAD

def reopen(window):
    doc = FreeCAD.openDocument(str(window.folder / "saved.FCStd"))

    def classes(holder):
        proxies = {o.Name: holder(o).Proxy for o in doc.Objects if "TolKind" in o.PropertiesList}
        return {name: f"{type(p).__module__}.{type(p).__name__}" for name, p in proxies.items()}

    # Before any event runs, since the workbench then replaces a provider that is missing.
    restored = [classes(lambda obj: obj), classes(lambda obj: obj.ViewObject)]
    window.activate_workbench()
    window.wait(0.5)
    return restored
"""


def stored_classes(path, member):
    """By object, the class of ours that a part of the document names."""
    with zipfile.ZipFile(path) as archive:
        if member not in archive.namelist():
            return {}
        root = ElementTree.fromstring(archive.read(member))
    return {
        holder.get("name"): f"{proxy.get('module')}.{proxy.get('class')}"
        for holder in (*root.iter("Object"), *root.iter("ViewProvider"))
        for proxy in holder.iterfind("Properties/Property[@name='Proxy']/Python")
        if proxy.get("module", "").startswith("freecad_tol")
    }


@pytest.fixture(scope="module")
def today(cli, tmp_path_factory):
    """From a FreeCAD of its own, since the providers bring in Qt."""
    macro = tmp_path_factory.mktemp("classes") / "resolve.py"
    macro.write_text(RESOLVE)
    process = cli("macro", macro, *NAMES)
    assert process.returncode == 0, process.stderr
    return json.loads(process.stdout)


def test_every_name_gives_the_class_that_is_saved_under_it(today):
    assert today["names"] == {name: name for name in NAMES}


def test_every_kind_is_listed_with_its_classes(today):
    assert today["kinds"] == KINDS


@pytest.mark.parametrize("path", sorted(DOCUMENTS.glob("*.FCStd")), ids=lambda path: path.stem)
def test_a_document_holds_listed_names_only(path):
    objects, providers = (stored_classes(path, n) for n in ("Document.xml", "GuiDocument.xml"))
    assert objects and not {*objects.values(), *providers.values()} - set(NAMES)


def test_the_document_from_a_window_has_every_provider_of_its_release():
    objects = stored_classes(FROM_A_WINDOW, "Document.xml")
    providers = stored_classes(FROM_A_WINDOW, "GuiDocument.xml")
    pairs = {(objects[name], providers[name]) for name in objects}
    assert len(pairs) == 48 and pairs <= {*map(tuple, KINDS.values())}


def test_a_window_restores_every_object_and_provider(project_root, tmp_path):
    launcher = runpy.run_path(str(project_root / "tests/gui/launcher.py"))
    if not launcher["freecad_program"]():
        pytest.skip("window tests need freecad and xvfb-run; `make setup` installs them")
    shutil.copy(FROM_A_WINDOW, tmp_path / "saved.FCStd")
    (tmp_path / "scenario.py").write_text(REOPEN)
    objects, providers = launcher["play"](tmp_path / "scenario.py", "reopen", tmp_path)
    assert objects == stored_classes(FROM_A_WINDOW, "Document.xml")
    assert providers == stored_classes(FROM_A_WINDOW, "GuiDocument.xml")
