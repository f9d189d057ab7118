"""One deck through the real CalculiX, and each way in which that can fail."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from freecad_tol.errors import TolError
from freecad_tol.exchange.calculix import running
from freecad_tol.exchange.calculix.reading import read_frd

needs_ccx = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def deck(step="", times="0.25,2", force=-1):
    """A corner of a unit cube, whose apex is pressed. Its stress is six times the force."""
    return f"""*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n7,0,0,1
*ELEMENT,TYPE=C3D4,ELSET=E\n1,1,2,3,7
*MATERIAL,NAME=M\n*ELASTIC\n1000,0.\n*SOLID SECTION,ELSET=E,MATERIAL=M
*BOUNDARY\n1,1,3\n2,1,3\n3,1,3
*STEP{step}\n*STATIC\n{times}\n*CLOAD\n7,3,{force}\n*NODE FILE\nU\n*EL FILE\nS,E\n*END STEP
"""


ENDLESS = deck(",NLGEOM,INC=100000000", "1e-7,1,1e-8,1e-7").replace(
    "FILE", "FILE,FREQUENCY=9999999"
)


@pytest.fixture(autouse=True)
def no_preference():
    running.prefer("")
    yield
    running.prefer("")


def solvers_in(folder):
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        try:
            found += [link] if os.readlink(link).startswith(str(folder)) else []
        except OSError:
            continue
    return found


def wait_until(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.05)


@needs_ccx
@pytest.mark.parametrize("step", ["", ",NLGEOM"])
def test_the_results_are_those_at_the_end(step):
    found = running.solve(deck(step), 60, "the corner")
    assert found.ids.tolist() == [1, 2, 3, 7]
    assert found.points[3].tolist() == [0, 0, 1]
    assert found.stress == pytest.approx(np.tile([0, 0, -6, 0, 0, 0], (4, 1)), abs=1e-3)
    assert found.displacement[3, 2] == pytest.approx(-0.006, rel=0.01)
    assert found.strain[0, 2] == pytest.approx(-0.006, rel=0.01)


@needs_ccx
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (deck(",NLGEOM", force=-1000), "The solve of the corner diverged"),
        (deck(",NLGEOM,INC=2"), "stopped before the end of the corner.*increments"),
        (deck().replace("MATERIAL=M", "MATERIAL=X"), "stopped before the end.*material"),
        (deck().replace("*NODE FILE\nU\n*EL FILE\nS,E\n", ""), "no usable results"),
    ],
    ids=["diverges", "stops short", "bad deck", "no output"],
)
def test_a_failed_solve_gives_no_number(text, message):
    with pytest.raises(TolError, match=message):
        running.solve(text, 60, "the corner")


@needs_ccx
@linux
def test_the_time_limit_ends_the_solver(tmp_path):
    running.prefer("", str(tmp_path))
    with pytest.raises(TolError, match=r"within the time limit of 0\.2 s"):
        running.solve(ENDLESS, 0.2, "the corner")
    assert solvers_in(tmp_path) == [] and list(tmp_path.iterdir()) == []


@needs_ccx
@linux
def test_the_solver_ends_with_a_killed_worker(tmp_path):
    code = f"import sys, {running.__name__} as r; r.solve(sys.argv[1], 100, 'it')"
    worker = subprocess.Popen(
        [sys.executable, "-c", code, ENDLESS], env={**os.environ, "TMPDIR": str(tmp_path)}
    )
    try:
        wait_until(lambda: solvers_in(tmp_path))
    finally:
        worker.kill()
        worker.wait()
    wait_until(lambda: not solvers_in(tmp_path))


@linux
def test_the_preference_then_the_plain_name_then_the_newest(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(TolError, match=r"not installed.*calculix-ccx"):
        running.solve(deck(), 1, "it")
    running.prefer(str(tmp_path / "mine"))
    for name in ("ccx_2.9", "ccx_2.21", "ccx", "mine"):
        (tmp_path / name).touch(0o755)
        assert running.find() == str(tmp_path / name)


@pytest.mark.parametrize("end", [b"\n", b"\r\n"])
def test_touching_numbers_and_a_file_cut_short(end):
    row = b" -1         5-1.00000E+00-2.50000E-01 3.00000E+02"
    lines = [
        b"    1C",
        b"    2C",
        row,
        b" -3",
        b"  100CL  101 1.000000000",
        b" -4  DISP",
        row,
        b" -3",
    ]
    assert read_frd(end.join(lines)).displacement.tolist() == [[-1, -0.25, 300]]
    with pytest.raises(ValueError):
        read_frd(end.join(lines[:-1]))
