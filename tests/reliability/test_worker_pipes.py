import os
import subprocess
import sys

import pytest

# The worker is killed just before it is sent its model.
SCRIPT = """
import signal
import numpy as np
from freecad_tol.errors import TolError
from freecad_tol.reliability.workers import process, parallel

signal.signal(signal.SIGPIPE, signal.SIG_DFL)
load = process.Process.load

def load_into_a_dead_worker(self, model):
    self._source.peek(1)
    self.kill()
    self._process.wait()
    load(self, model)

process.Process.load = load_into_a_dead_worker

class Model:
    dimension, batch, lower, upper = 1, 8, np.zeros(1), np.ones(1)

try:
    with parallel(Model(), 1, isolated=True) as fast:
        fast(np.zeros((1, 1)))
except TolError:
    print("survived")
"""


def assert_survives(script, project_root):
    environment = {**os.environ, "PYTHONPATH": str(project_root)}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stdout) == (0, "survived\n"), done.stderr


def test_a_dead_worker_does_not_kill_a_host_that_leaves_sigpipe_on(project_root):
    assert_survives(SCRIPT, project_root)


# Dask's own thread, which writes to the cluster, is made to write to a socket that has closed.
CLUSTER_SCRIPT = """
import signal, socket
from distributed import LocalCluster
from freecad_tol.reliability.workers.cluster import ClusterPool

async def write():
    ours, theirs = socket.socketpair()
    theirs.close()
    try:
        ours.send(b"job")
    except BrokenPipeError:
        print("survived")

with LocalCluster(
    n_workers=0,
    host="127.0.0.1",
    dashboard_address=None,
    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
) as cluster:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    pool = ClusterPool(None, cluster.scheduler_address, False)
    pool._client.sync(write)
    pool.close()
    assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])
    signal.signal(signal.SIGPIPE, signal.SIG_IGN)
"""


@pytest.mark.slow
def test_nor_does_a_closed_socket_of_a_cluster(project_root):
    pytest.importorskip("distributed")
    assert_survives(CLUSTER_SCRIPT, project_root)
