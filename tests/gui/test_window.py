"""The workbench in a real FreeCAD window. The clicks themselves are in scenarios/."""

import ast
import json
import math
import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from worker_models import until

HERE = Path(__file__).resolve().parent


def functions(file, prefix):
    body = ast.parse((HERE / "scenarios" / file).read_text("utf-8")).body
    return [n.name for n in body if isinstance(n, ast.FunctionDef) and n.name.startswith(prefix)]


def assert_all_passed(outcomes, file, prefix):
    assert list(outcomes) == functions(file, prefix)
    assert not any(outcomes.values()), "\n\n".join(filter(None, outcomes.values()))


@pytest.fixture(scope="module")
def sessions(play, tmp_path_factory):
    """What the first window saw as it clicked, and what a second saw on reopening."""
    import FreeCAD

    folder = tmp_path_factory.mktemp("window")
    doc, study = runpy.run_path(str(HERE / "models.py"))["studied_stack"]()
    study.run(samples=200)
    study.generate()
    study.show()
    doc.saveAs(str(folder / "headless.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    return play("toolbar.click_through", folder), play("toolbar.reopen", folder)


def test_toolbar_from_solids_to_a_saved_result(sessions):
    """One test, so that parallel workers do not each start both windows."""
    import FreeCAD

    clicked, reopened = sessions
    assert clicked["started_with"] == []

    refused = {name: text for name, text in clicked["messages"].items() if text}
    if int(FreeCAD.Version()[0]) < 1:
        assert "came with FreeCAD 1.0" in refused.pop("Tol_ReadJoints")
        assert "Assembly workbench" in refused.pop("Tol_Sweep")
    assert refused == {}

    # Two heights of 10 ±0.1, each with sigma 0.1 / 3, must keep within 20 ±0.1.
    result, sigma = clicked["result"], math.sqrt(2) * 0.1 / 3
    pf = math.erfc(0.1 / sigma / math.sqrt(2))
    assert (result["samples"], result["seed"]) == (4000, 3)
    assert result["pf"] == pytest.approx(pf, abs=4 * math.sqrt(pf * (1 - pf) / 4000))
    assert result["requirements"][clicked["label"]]["std"] == pytest.approx(sigma, rel=0.05)

    assert len(clicked["picture"]["frames"]) == 6
    assert clicked["picture"]["shown"] == ["assembled"]
    assert reopened["state"] == clicked["state"]
    assert reopened["picture"] == clicked["picture"]
    assert reopened["headline"] == f"Defects: {result['pf'] * 1e6:,.0f} ppm"
    assert reopened["titles"] == [clicked["label"], "Gap 1", "Angle 1"]

    assert reopened["replayed"] == clicked["state"]

    headless = reopened["headless"]
    assert len(headless["frames"]) == 5
    assert headless["shown"] == ["assembled"] and headless["legend"]
    assert headless["providers"] == clicked["picture"]["providers"]

    assert_all_passed(reopened["mechanisms"], "mechanisms.py", "step_")
    assert_all_passed(reopened["rare"], "rare.py", "step_")


def test_callouts_programs_and_measurements(play, tmp_path):
    """One test, since each step builds on those before it."""
    assert_all_passed(play("metrology.all_steps", tmp_path), "metrology.py", "step_")


@pytest.fixture(scope="module")
def outcomes(play, tmp_path_factory):
    return play("behaviour.all_checks", tmp_path_factory.mktemp("behaviour"))


@pytest.mark.slow
@pytest.mark.parametrize("check", functions("behaviour.py", "check_"))
def test_behaviour(outcomes, check):
    assert not outcomes[check], outcomes[check]


@pytest.mark.slow
def test_every_kind_of_object_opens_on_a_double_click(play, tmp_path):
    messages = play("every_command.double_click_all", tmp_path)
    assert messages.pop("group") is None
    assert "welded sheets has no fatigue" in messages.pop("fatigue")  # The document has both.
    assert set(messages.values()) == {""}, messages


@pytest.mark.slow
def test_joints_are_read_and_swept(play, tmp_path):
    import FreeCAD

    if int(FreeCAD.Version()[0]) < 1:
        pytest.skip("the Assembly workbench came with FreeCAD 1.0")
    assert_all_passed(play("joints.all_steps", tmp_path), "joints.py", "step_")


@pytest.fixture
def cluster(tmp_path, project_root):
    """A scheduler and two workers on loopback, described in cluster.json."""
    pytest.importorskip("distributed")
    contact, started = tmp_path / "scheduler.json", []
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    environment = {**os.environ, "PYTHONPATH": str(project_root), "TMPDIR": str(tmp_path)}

    def start(role, *more):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *options, *more]
        started.append(subprocess.Popen(command, env=environment, cwd=tmp_path))
        return started[-1].pid

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(contact))
        until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        workers = [start("worker", address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        described = {"address": address, "scheduler": scheduler, "worker": workers[0]}
        (tmp_path / "cluster.json").write_text(json.dumps(described))
        yield
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_the_window_outlives_a_cluster(play, cluster, tmp_path):
    assert_all_passed(play("cluster.all_steps", tmp_path), "cluster.py", "step_")
