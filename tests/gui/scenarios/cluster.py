"""Runs from the toolbar on the test's own Dask cluster, whose processes are killed meanwhile."""

import json
import os
import signal

from distributed import Client
from metrology import take_steps
from PySide import QtGui
from rare import blocks

import freecad_tol
from freecad_tol.gui import preferences

SAMPLES = 200_000


def all_steps(window):
    window.activate_workbench()
    cluster, doc = json.loads((window.folder / "cluster.json").read_text()), blocks()
    study = freecad_tol.Study(doc)
    alone = study.run(samples=SAMPLES, method="mc", workers=1)
    study.run(samples=100, method="mc", workers=1)
    study.object.Samples = SAMPLES
    preferences.set_workers(cluster["address"])
    return take_steps(window, globals(), study, cluster, alone)


def run_and_kill(window, address, pid):
    """Kills it once every worker has pieces in hand."""
    with Client(address, set_as_default=False) as onlooker:

        def is_under_way():
            busy = onlooker.processing().values()
            return busy and all(any("evaluate" in key for key in keys) for keys in busy)

        window.press("Tol_Run")
        window.until(lambda: window.message() or is_under_way(), "the cluster to be busy")
    assert not window.message() and window.widget("progress").isVisible()
    os.kill(pid, signal.SIGKILL)
    window.until(
        lambda: window.message() or window.panel().findChild(QtGui.QLabel, "headline"), "the end"
    )


def step_a_killed_worker_changes_nothing(window, study, cluster, alone):
    run_and_kill(window, cluster["address"], cluster["worker"])
    assert not window.message()
    found, expected = study.result["Height"], alone["Height"]
    assert (study.result.samples, found.mean, found.std) == (SAMPLES, expected.mean, expected.std)
    window.answer("Close")


def step_a_killed_scheduler_is_named(window, study, cluster, alone):
    run_and_kill(window, cluster["address"], cluster["scheduler"])
    window.screenshot("cluster-lost")
    assert f"The cluster at {cluster['address']} could not run" in window.message()
    window.answer("Cancel", "Close")
    assert study.result.samples == SAMPLES
