"""However the command ends in mid-run, the document is intact and none of its processes is left."""

import os
import signal
import subprocess
import sys

import pytest
from interruptions import children, living, long_study, until, workers

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]

ALLOCATE = """
import sys, FreeCAD, freecad_tol as tol
doc = FreeCAD.openDocument(sys.argv[1])
tol.Study(doc).allocate(1e-3, workers=2)
doc.save()
"""
DIE_WHILE_SAVING = """
import os, signal, sys
from freecad_tol.cli import documents
doc = documents.open_model(sys.argv[1])
doc.Base.Height = 3
documents._copy_view_files = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
documents.save_document(doc)
"""
ENDS = {
    "interrupt": (False, signal.SIGINT, 130),
    "kill the command": (False, signal.SIGKILL, -9),
    "kill FreeCAD": (True, signal.SIGKILL, None),
}


@pytest.mark.parametrize(
    ("job", "end"),
    [
        *((job, end) for job in ("rigid", "parameters") for end in ENDS),
        ("allocation", "interrupt"),
        ("allocation", "kill FreeCAD"),
    ],
)
def test_an_interrupted_run_leaves_the_file_and_no_process(doc, project_root, tmp_path, job, end):
    (folder := tmp_path / "project").mkdir()
    long_study(job, path := folder / "long.FCStd")
    (macro := tmp_path / "allocate.py").write_text(ALLOCATE)
    words = (
        ["macro", macro, path] if job == "allocation" else ["run", path, "--save", "--workers=2"]
    )
    before, (is_freecad, number, status) = path.read_bytes(), ENDS[end]
    with subprocess.Popen(
        [sys.executable, "-m", "freecad_tol.cli", *map(str, words)],
        env={**os.environ, "PYTHONPATH": str(project_root), "TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        try:
            (freecad,) = until(lambda: children(command.pid), "FreeCAD")
            started = until(lambda: workers(freecad) or command.poll() is not None, "a worker")
            assert command.returncode is None, command.stderr.read()
            os.kill(freecad if is_freecad else command.pid, number)
            code = command.wait(60)
            until(lambda: not living([freecad, *started]), "every process to end", 60)
        finally:
            command.kill()
        assert b"Traceback" not in command.stderr.read()
    assert code == status if status else code > 0
    assert path.read_bytes() == before and list(folder.iterdir()) == [path]


def test_a_kill_while_saving_leaves_the_file(doc, cli, tmp_path):
    long_study("rigid", path := tmp_path / "long.FCStd")
    (macro := tmp_path / "save.py").write_text(DIE_WHILE_SAVING)
    before = path.read_bytes()
    assert cli("macro", macro, path).returncode == 128 + signal.SIGKILL
    assert path.read_bytes() == before
