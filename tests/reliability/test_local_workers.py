import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import worker_models
from worker_models import Cuts, Toy, Watched, logged, rough_stack, until

from freecad_tol.errors import Cancelled, TolError
from freecad_tol.reliability.limit_state import ModelError
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.reliability.workers import local, parallel

Z = normals(0, 0, 30, 2)
TRICKY = np.vstack([Z[:9], [99, 0], Z[9:]])


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(local, "START_AFTER", 0.0)


def running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split(") ")[1][0] != "Z"
    except OSError:
        return False


def in_pieces(model, z):
    return np.vstack([model(z[at : at + model.batch]) for at in range(0, len(z), model.batch)])


def test_a_short_run_starts_no_worker_and_attributes_pass_through():
    with parallel(Cuts(), 3) as fast:
        assert np.array_equal(fast(Z), in_pieces(Cuts(), Z))
        assert fast(Z[:0]).shape == (0, 2)
        assert not [t for t in threading.enumerate() if t.name == "freecad_tol worker"]
        assert (fast.cost, fast.describe(np.ones(2))) == (0.5, "x = 1")
        assert fast.gradients(Z)[1][0, 0, 0] == os.getpid()
        assert fast.batch > 4
    with pytest.raises(TolError, match="ended"):
        fast(Z)
    with parallel(Watched(Toy())) as plain:
        assert not hasattr(plain, "gradients")


@pytest.mark.slow
def test_one_two_and_three_workers_agree_on_a_rigid_study_without_freecad(eager):
    model = Watched(rough_stack())
    z = normals(1, 0, 1500, model.dimension)
    expected, batches = in_pieces(model, z).tobytes(), set()
    assert model(z[:50])[:, 1].std() > 0.01
    for count in (1, 2, 3):
        with parallel(model, count) as fast:
            batches.add(fast.batch)
            assert fast(z).tobytes() == expected
            until(lambda count=count: len(fast.pids) == count - 1)
            pids = fast.pids
            while len(fast.remarks()) < count:
                assert fast(z).tobytes() == expected
            assert {f"{pid} False" for pid in pids} <= set(fast.remarks())
            assert fast.notes == []
        assert not any(map(running, pids))
    assert len(batches) == 1


def test_an_isolated_model_runs_elsewhere_and_its_errors_and_remarks_come_back(tmp_path):
    with parallel(Cuts("raise", tmp_path / "log"), 1, isolated=True) as fast:
        with pytest.raises(ZeroDivisionError, match=r"^no room$"):
            fast(TRICKY)
        assert np.array_equal(fast(Z), in_pieces(Cuts(), Z))
        assert [fast.gradients(Z)[1][0, 0, 0]] == fast.pids
        assert {pid for pid, _ in logged(tmp_path / "log")} == set(fast.pids) != {os.getpid()}
    with parallel(Toy("remark"), 1, isolated=True) as fast:
        fast(TRICKY)
        assert fast.remarks() == ["Met 99."]
    with (
        parallel(Toy("awkward"), 1, isolated=True) as fast,
        pytest.raises(ModelError, match="Awkward: this and that"),
    ):
        fast(TRICKY)


def test_a_killed_worker_is_replaced_and_its_piece_redone(tmp_path):
    log, killed = tmp_path / "log", []

    def kill_once():
        if logged(log) and not killed:
            killed.append(logged(log)[0][0])
            os.kill(killed[0], signal.SIGKILL)

    with parallel(Cuts(log=log, pause=0.1), 1, isolated=True, check=kill_once) as fast:
        assert np.array_equal(fast(Z), in_pieces(Cuts(), Z))
    assert len({pid for pid, _ in logged(log)}) == 2


def test_a_crash_names_its_input():
    with (
        parallel(Toy("crash"), 1, isolated=True) as fast,
        pytest.raises(ModelError, match=r"crashed \(signal 9\) for x = 99") as caught,
    ):
        fast(TRICKY)
    assert list(caught.value.z) == [99, 0]


def test_cancelling_ends_a_busy_worker(tmp_path):
    log = tmp_path / "log"

    def check():
        if logged(log):
            raise Cancelled

    with (
        pytest.raises(Cancelled),
        parallel(Toy("hang", log), 1, isolated=True, check=check) as fast,
    ):
        fast(TRICKY[9:])
    assert not running(logged(log)[0][0])


def test_a_busy_worker_ends_when_its_parent_is_killed(tmp_path):
    log = tmp_path / "log"
    script = (
        "import sys, pathlib, numpy, worker_models\n"
        "from freecad_tol.reliability.workers import parallel\n"
        "model = worker_models.Toy('hang', pathlib.Path(sys.argv[1]))\n"
        "with parallel(model, 1, isolated=True) as fast: fast(numpy.full((1, 2), 99.0))"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", script, log], env=environment) as parent:
        try:
            until(lambda: logged(log))
        finally:
            parent.kill()
    worker = logged(log)[0][0]
    assert worker != parent.pid
    until(lambda: not running(worker), 30)


def test_a_model_that_cannot_be_sent_runs_here_with_a_note(eager):
    model = Toy()
    model.extra = lambda: None
    with parallel(model, 2) as fast:
        assert np.array_equal(fast(Z), Toy()(Z))
        assert "one core, because the model cannot be sent" in fast.notes[0]
    with parallel(model, 2, isolated=True) as fast, pytest.raises(TolError, match="cannot be sent"):
        fast(Z)


def test_without_a_python_the_model_runs_here_with_a_note(eager, monkeypatch, tmp_path):
    for name in ("executable", "prefix", "base_prefix"):
        monkeypatch.setattr(sys, name, str(tmp_path / "FreeCAD"))
    monkeypatch.setenv("PATH", str(tmp_path))
    with parallel(Toy(), 2) as fast:
        assert np.array_equal(fast(Z), Toy()(Z))
        until(lambda: fast.notes)
        assert "was found neither" in fast.notes[0]
    with parallel(Toy(), 1, isolated=True) as fast, pytest.raises(TolError, match="of its own"):
        fast(Z)


def test_a_worker_that_would_answer_otherwise_is_not_used(eager, monkeypatch):
    monkeypatch.setattr(worker_models, "SCALE", 2.0)
    with parallel(Toy(), 2) as fast:
        fast(Z)
        until(lambda: fast.notes)
        assert "other answers" in fast.notes[0]
        assert np.array_equal(fast(Z)[:, 0], 2 * Z.sum(axis=1))


@pytest.mark.parametrize("workers", [0, -1, 1.5, True, "", "many", 10**6])
def test_bad_workers_are_refused(workers):
    with pytest.raises(TolError, match="Workers cannot be"), parallel(Toy(), workers):
        pass


def test_freecad_starts_workers_that_open_documents(tmp_path, project_root):
    """There, sys.executable is FreeCAD, and a worker's FreeCAD prints as it works."""
    command = shutil.which("freecadcmd") or shutil.which("FreeCADCmd")
    if command is None:
        pytest.skip("freecadcmd is not on the PATH")
    path = [str(project_root), os.path.dirname(worker_models.__file__)]
    macro = tmp_path / "spread_boxes.py"
    macro.write_text(
        f"import os, sys; sys.path[:0] = {path}\n"
        "import numpy; from worker_models import Box\n"
        "from freecad_tol.reliability.workers import parallel\n"
        "with parallel(Box(), 1, isolated=True) as fast:\n"
        "    (volume, pid), = fast(numpy.array([[2.0, 3.0]]))\n"
        "print('volume', round(volume, 6), pid != os.getpid(), flush=True)\n"
    )
    process = subprocess.run(
        [command, macro], capture_output=True, text=True, timeout=300, stdin=subprocess.DEVNULL
    )
    assert "volume 60.0 True" in process.stdout, process.stdout + process.stderr
