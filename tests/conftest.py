"""Fixtures for the whole suite, and a real FreeCAD that leaves the user's settings alone."""

import atexit
import functools
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

# BLAS and FreeCAD read these when first imported, so they cannot wait for a fixture.
for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
os.environ["FREECAD_USER_HOME"] = tempfile.mkdtemp(prefix="freecad-tol-home-")
atexit.register(shutil.rmtree, os.environ["FREECAD_USER_HOME"], ignore_errors=True)
sys.path.append(os.environ.get("FREECAD_LIB", "/usr/lib/freecad/lib"))

# Where Python may leave no bytecode beside the source, each of the hundreds of processes that the
# tests start would compile the package anew. They share a cache that goes with the session.
if os.environ.pop("PYTHONDONTWRITEBYTECODE", None):
    os.environ["PYTHONPYCACHEPREFIX"] = os.path.join(os.environ["FREECAD_USER_HOME"], "bytecode")


def pytest_configure(config):
    try:
        from hypothesis import HealthCheck, settings
    except ImportError:  # CadQuery's environment runs no property tests.
        return

    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
    settings.load_profile("seeded")


@pytest.fixture(scope="session")
def project_root():
    """The top of the checkout."""
    return ROOT


@pytest.fixture(scope="session")
def reference_data():
    """The folder of third-party reference files."""
    folder = os.environ.get("TOL_REFERENCE_DATA")
    if not folder:
        pytest.skip("TOL_REFERENCE_DATA is not set")
    if not Path(folder).is_dir():
        pytest.fail(f"TOL_REFERENCE_DATA is {folder}, which is not a folder")
    return Path(folder).resolve()


@pytest.fixture
def doc():
    """A new, active document. It is closed afterwards, with any other that the test opened."""
    import FreeCAD

    already_open = set(FreeCAD.listDocuments())
    yield FreeCAD.newDocument("Test")
    for name in set(FreeCAD.listDocuments()) - already_open:
        FreeCAD.closeDocument(name)


@pytest.fixture(scope="session")
def cli():
    """`cli(*arguments, env=None, cwd=None, stdin="")` runs freecad-tol to its end."""

    def run(*arguments, env=None, cwd=None, stdin=""):
        return subprocess.run(
            [sys.executable, "-m", "freecad_tol.cli", *map(str, arguments)],
            env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
            cwd=cwd,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )

    return run


@pytest.fixture(scope="session")
def cached_cli(cli):
    """`cli`, run once for each distinct list of arguments. For commands that change nothing."""
    return functools.cache(cli)
