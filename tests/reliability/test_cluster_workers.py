import os
import signal
import socket
import sys

import numpy as np
import pytest
from worker_models import Cuts, Toy, Watched, logged, rough_stack

from freecad_tol.errors import TolError
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.reliability.workers import cluster, parallel

Z = normals(0, 0, 120, 2)


def local_cluster(workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    )


@pytest.fixture(scope="module")
def address():
    with local_cluster(2) as started:
        yield started.scheduler_address


@pytest.fixture
def closed_port():
    """Bound, so that nothing else can take it, but not listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


def test_errors_and_remarks_come_back(address):
    z = np.vstack([Z[:9], [99, 0]])
    with parallel(Toy("raise"), address) as fast, pytest.raises(ZeroDivisionError, match="no room"):
        fast(z)
    with parallel(Toy("remark"), address, isolated=True) as fast:
        assert np.array_equal(fast(z), Toy()(z))
        assert fast.remarks() == ["Met 99."]


@pytest.mark.slow
def test_a_rigid_study_is_the_same_on_a_cluster(address):
    model = Watched(rough_stack())
    z = normals(1, 0, 1500, model.dimension)
    with parallel(model, 1) as here, parallel(model, address) as there:
        assert there(z).tobytes() == here(z).tobytes()
        assert any(remark.endswith("False") for remark in there.remarks())


def test_a_worker_killed_in_a_run_changes_nothing(address, tmp_path):
    log, killed = tmp_path / "log", []

    def kill_once():
        if len(rows := logged(log)) >= 12 and not killed:
            assert len(rows) < len(Z)
            killed.append(rows[0][0])
            os.kill(killed[0], signal.SIGKILL)

    with parallel(Cuts(log=log, pause=0.1), address, check=kill_once) as fast:
        found = fast(Z)
    with parallel(Cuts(), 1) as here:
        assert found.tobytes() == here(Z).tobytes()
    assert killed
    assert os.getpid() not in {pid for pid, _ in logged(log)}


def test_an_unreachable_or_empty_cluster_is_an_error(closed_port, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_WITHIN", 0.3)
    with pytest.raises(TolError, match="No Dask scheduler answers"), parallel(Toy(), closed_port):
        pass
    monkeypatch.undo()
    monkeypatch.setattr(cluster, "WORKERS_WITHIN", 0.3)
    with (
        local_cluster(0) as empty,
        parallel(Toy(), empty.scheduler_address) as fast,
        pytest.raises(TolError, match="has no workers"),
    ):
        fast(Z)


def test_without_dask_the_error_says_how_to_get_it(closed_port, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(TolError, match="pip install distributed"), parallel(Toy(), closed_port):
        pass
