"""Macros of every release keep working: their calls, attributes and imports are all there."""

import importlib.util
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).with_name("surface.py")
surface = runpy.run_path(str(SCRIPT))
LINES = surface["pinned"]()
IMPORTS = [line for line in LINES if line.startswith("freecad_tol")]
OF_CADQUERY = [line for line in LINES if line.startswith("cadquery.")]
OF_FREECAD = [line for line in LINES if line not in IMPORTS + OF_CADQUERY]


def test_the_calls_and_results_in_freecad(cli):
    process = cli("macro", SCRIPT, "freecad")
    assert process.returncode == 0, process.stderr
    described = process.stdout.splitlines()
    lines = OF_FREECAD
    if "# No joints" in described:
        lines = [line for line in lines if not line.startswith("prepare_sweep.job")]
    assert len(lines) > 200 and surface["broken"](lines, described) == {}


def test_the_calls_with_cadquery(project_root, monkeypatch):
    if not importlib.util.find_spec("cadquery"):
        pytest.skip("`make test-cadquery` runs this")
    monkeypatch.setenv("PYTHONPATH", str(project_root))
    process = subprocess.run([sys.executable, SCRIPT, "cadquery"], capture_output=True, text=True)
    assert process.returncode == 0, process.stderr
    assert len(OF_CADQUERY) > 80
    assert surface["broken"](OF_CADQUERY, process.stdout.splitlines()) == {}


@pytest.mark.parametrize("path", sorted({line.partition(":")[0] for line in IMPORTS}))
def test_an_import_path_has_its_names(path):
    names = {line.partition(":")[2] for line in IMPORTS if line.startswith(f"{path}:")} - {""}
    module_name = path.removesuffix(".__all__")
    __import__(module_name, fromlist=sorted(names))
    module = sys.modules[module_name]
    assert {name for name in names if not hasattr(module, name)} == set()
    if path != module_name:
        assert names - set(module.__all__) == set()


@pytest.mark.parametrize(
    ("before", "after", "is_kept"),
    [
        ("f(a, b=1)", "f(a, b=1, c=None, *, d=2)", True),
        ("f(a, **keywords)", "f(a, *, b=None, **others)", True),
        ("f(*arguments, **keywords)", "f(a, b=1)", True),
        ("x", "x =", True),
        ("f(a, b=1)", "f(a, c=1)", False),
        ("f(a, b=1)", "f(a, b=2)", False),
        ("f(a, b=1)", "f(a, *, b=1)", False),
        ("f(a, b=1)", "f(a, /, b=1)", False),
        ("f(a, b=1)", "f(a, c=None, b=1)", False),
        ("f(a)", "f(a, b)", False),
        ("f(a)", "f(a, *, b)", False),
        ("f(a, *, b=1)", "f(a)", False),
        ("f(a, **keywords)", "f(a)", False),
        ("x =", "x", False),
        ("x", "x()", False),
        ("x", "y", False),
    ],
)
def test_the_comparison_itself(before, after, is_kept):
    assert (not surface["broken"]([before], [after])) == is_kept
