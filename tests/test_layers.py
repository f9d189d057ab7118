"""The architecture, checked on the source: who may import whom, and what is never run."""

import ast
import functools
import graphlib
import importlib.util
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = ROOT / "freecad_tol"
# A released import path only hands on the names of a module that has moved. Nothing imports it.
RELEASED_PATH = b'"""A released import path'
SOURCES = [p for p in sorted(PACKAGE.rglob("*.py")) if not p.read_bytes().startswith(RELEASED_PATH)]

# Any package may import these modules. A package's docstring says which packages it may use, and
# those must come before it.
SHARED = ["version", "errors", "limits", "dependencies", "units", "formatting", "subprocesses"]
LAYERS = [
    *SHARED,
    *("geometry", "lp", "distributions", "gps", "metrology", "skin", "assembly", "compliant"),
    *("reliability", "allocation", "fatigue", "study", "analyses", "exchange", "items"),
    *("reporting", "api", "cadquery_host", "host", "gui", "cli"),
]
FREECAD = {"FreeCAD", "freecad", "Part", "Import", "Mesh", "MeshPart", "Sketcher", "Fem"}
WINDOW = {"FreeCADGui", "ImportGui", "PartGui", "PySide", "PySide2", "PySide6", "PyQt5", "pivy"}
RUNS_CODE = {"eval", "exec", "compile"}
RISKY_KEYWORDS = {"allow_pickle", "shell"}
LOADS_CODE = {"pickle", "marshal", "shelve", "dill", "cloudpickle", "runpy"}
MACRO_COMMAND = PACKAGE / "cli" / "commands" / "macro.py"
# Hands a model to processes that the run itself started. Nothing is stored or read from a file.
WORKER_JOBS = PACKAGE / "reliability" / "workers" / "jobs.py"


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def layer_of(path):
    """The layer of a source file. The package's own __init__ is a facade over the host."""
    name = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    return "host" if name == "__init__" else name


@functools.cache
def nodes_of(source):
    """The nodes that the checks look at. Parsing and walking is most of their cost."""
    return [
        node
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Import | ast.ImportFrom)
        or (isinstance(node, ast.Name) and node.id in RUNS_CODE)
        or (isinstance(node, ast.keyword) and node.arg in RISKY_KEYWORDS)
    ]


def imported_names(source, package):
    """The absolute dotted names that the source imports, inside functions too."""
    for node in nodes_of(source):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@functools.cache
def may_use(layer):
    if layer in SHARED:
        return set(SHARED[: SHARED.index(layer) + 1])
    docstring = ast.get_docstring(ast.parse((PACKAGE / layer / "__init__.py").read_bytes()))
    return {layer, *SHARED, *re.findall(r"``(\w+)``", docstring.split("It may use")[1])}


def forbidden_imports(source, package, layer):
    rank = LAYERS.index(layer)
    for name in imported_names(source, package):
        top, below, *_ = [*name.split("."), ""]
        if top == "freecad_tol":
            target = below if below in LAYERS else "host"
            allowed = target in may_use(layer) and LAYERS.index(target) <= rank
        elif top in WINDOW:
            allowed = layer == "gui"
        else:
            allowed = top not in FREECAD or rank >= LAYERS.index("host")
        if not allowed:
            yield name


def ways_to_run_text(source):
    for name in imported_names(source, "freecad_tol.a.b.c.d"):
        if name.split(".")[0] in LOADS_CODE:
            yield name
    for node in nodes_of(source):
        if isinstance(node, ast.Name):
            yield node.id
        elif isinstance(node, ast.keyword) and ast.unparse(node.value) != "False":
            yield node.arg


def test_every_module_belongs_to_a_layer():
    assert SOURCES
    assert {layer_of(path) for path in SOURCES} <= set(LAYERS)


def test_imports_point_up_the_layers():
    found = [
        f"{path.relative_to(ROOT)} imports {name}"
        for path in SOURCES
        for name in forbidden_imports(
            path.read_bytes(), ".".join(path.parent.relative_to(ROOT).parts), layer_of(path)
        )
    ]
    assert found == []


def imports_that_run(node):
    """Those inside functions too, and not those that only a type checker reads."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from () if isinstance(child, ast.expr) else imports_that_run(child)


def test_no_modules_import_each_other_in_a_cycle():
    paths = {module_of(path): path for path in SOURCES}
    graph = {}
    for module, path in paths.items():
        text = "\n".join(map(ast.unparse, imports_that_run(ast.parse(path.read_bytes()))))
        names = imported_names(text, ".".join(path.parent.relative_to(ROOT).parts))
        graph[module] = {n if n in paths else n.rpartition(".")[0] for n in names} - {module}
        # An import also runs each package on its way, unless the importer is inside that one.
        on_the_way = {n.rsplit(".", up)[0] for n in graph[module] for up in range(n.count("."))}
        graph[module] |= {n for n in on_the_way if not f"{module}.".startswith(f"{n}.")}
    order = list(graphlib.TopologicalSorter(graph).static_order())  # It raises, naming a cycle.
    assert order.index("freecad_tol.errors") < order.index("freecad_tol.host.api")


def test_only_the_macro_command_runs_a_users_text():
    found = [
        f"{path.relative_to(ROOT)} uses {name}"
        for path in SOURCES
        if path != MACRO_COMMAND
        for name in ways_to_run_text(path.read_bytes())
        if (path, name) != (WORKER_JOBS, "pickle")
    ]
    assert found == []


def test_layers_above_the_host_load_without_freecad():
    modules = [
        module_of(path) for path in SOURCES if LAYERS.index(layer_of(path)) < LAYERS.index("host")
    ]
    script = f"import sys, {', '.join(modules)}; print('FreeCAD' in sys.modules)"
    process = subprocess.run(
        [sys.executable, "-c", script],
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert process.stdout == "False\n", process.stderr


@pytest.mark.parametrize(
    ("layer", "source", "allowed"),
    [
        ("skin", "from ..geometry.mesh import PartMesh", True),
        ("skin", "from . import deviations", True),
        ("skin", "from ..assembly import definition", False),
        ("skin", "def late():\n    from .. import study", False),
        ("skin", "from freecad_tol import Study", False),
        ("study", "import Part", False),
        ("host", "import Part", True),
        ("host", "from PySide import QtCore", False),
        ("cli", "from ..gui import commands", False),
    ],
)
def test_the_import_check_itself(layer, source, allowed):
    assert (not list(forbidden_imports(source, f"freecad_tol.{layer}", layer))) == allowed


@pytest.mark.parametrize(
    "source", ["eval(text)", "from pickle import loads", "np.load(file, allow_pickle=True)"]
)
def test_the_code_check_itself(source):
    assert list(ways_to_run_text(source))
