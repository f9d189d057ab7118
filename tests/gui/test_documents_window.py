"""Documents stay whole in a real window. The clicks are in scenarios/documents.py."""

import json
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from interruptions import JOBS, living, until
from stored_documents import EVERY_KIND, FUTURES, rewritten, saved_without_the_add_on

pytestmark = pytest.mark.slow


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("job", JOBS)
def test_cancelling_closing_and_killing_leave_the_document(play, tmp_path, job):
    (tmp_path / "job").write_text(job)
    with ThreadPoolExecutor(1) as pool:
        playing, running = pool.submit(play, "documents.interrupt", tmp_path), tmp_path / "running"
        until(lambda: running.exists() or playing.done(), "the third run", 480)
        assert running.exists(), playing.exception()
        freecad, *started = json.loads(running.read_text())
        # While xvfb-run is paused, `play` does not clear up: the workers must end by themselves.
        os.kill(wrapper := os.getpgid(freecad), signal.SIGSTOP)
        try:
            os.kill(freecad, signal.SIGKILL)
            until(lambda: not living(started), "the workers to end", 60)
        finally:
            os.kill(wrapper, signal.SIGCONT)
        assert started and "crashed" in str(playing.exception())
    assert (tmp_path / "long.FCStd").read_bytes() == (tmp_path / "saved").read_bytes()


def test_a_resaved_document_is_healed_and_a_newer_one_refused(play, tmp_path):
    saved_without_the_add_on(EVERY_KIND, tmp_path, window=True)
    rewritten(EVERY_KIND, tmp_path / "future.FCStd", *FUTURES["all"])
    refusals = play("documents.reopen", tmp_path)
    assert len(refusals) > 60
    assert not [name for name, text in refusals.items() if "newer freecad_tol" not in text]
