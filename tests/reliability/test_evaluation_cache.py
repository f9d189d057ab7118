import os
import subprocess
import sys
import time

import numpy as np
import pytest
from worker_models import Toy, Watched, logged, until

from freecad_tol.errors import TolError
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.reliability.workers import cache, parallel

Z = normals(0, 0, 30, 2)


def reused(folder, model, z=Z):
    with parallel(model, 1, cache=folder) as fast:
        assert np.array_equal(fast(z), Toy()(z))
        return fast.reused


def test_a_killed_run_resumes_without_repeating_an_evaluation(tmp_path):
    z, log = Z.copy(), tmp_path / "log"
    z[21, 0] = 99
    np.save(tmp_path / "z.npy", z)
    script = (
        "import pathlib, numpy, worker_models\n"
        "from freecad_tol.reliability.workers import parallel\n"
        "with parallel(worker_models.Toy('hang', pathlib.Path('log')), 1, 'cache') as fast:\n"
        "    fast(numpy.load('z.npy'))"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, cwd=tmp_path) as run:
        try:
            until(lambda: (run.pid, "hanging") in logged(log))
        finally:
            run.kill()
    assert reused(tmp_path / "cache", Toy(log=tmp_path / "second"), z) == 20
    assert [row for _, row in logged(tmp_path / "second")] == [x.hex() for x in z[20:, 0]]


def test_rows_are_found_in_any_order_but_only_for_the_same_model(tmp_path):
    assert reused(tmp_path, Toy(), Z[::2]) == 0
    assert reused(tmp_path, Toy(), Z[::-1]) == 15
    assert reused(tmp_path, Toy(), np.nextafter(Z, 9)) == 0
    assert reused(tmp_path, Toy(fingerprint="edited")) == 0
    assert reused(tmp_path, Toy()) == 30


def test_a_file_torn_or_damaged_anywhere_gives_no_wrong_row(tmp_path):
    reused(tmp_path, Toy(), Z[:8])
    (path,) = tmp_path.glob("*/*")
    whole, counts = path.read_bytes(), set()
    for at in range(len(whole)):
        flipped = whole[:at] + bytes([whole[at] ^ 255]) + whole[at + 1 :]
        for damaged in (whole[:at], whole[:at] + bytes(40), flipped):
            for each in path.parent.iterdir():
                each.unlink()
            path.write_bytes(damaged)
            counts.add(reused(tmp_path, Toy(), Z[:8]))
    assert counts == {0, 4}
    assert reused(tmp_path, Toy(), Z[:8]) == 8


def test_remarks_and_the_rows_before_an_error_are_kept(tmp_path):
    z = np.vstack([Z[:8], [99, 0]])
    with parallel(Toy("raise"), 1, tmp_path) as fast, pytest.raises(ZeroDivisionError):
        fast(z)
    assert reused(tmp_path, Toy("remark"), z) == 8
    with parallel(Toy("raise"), 1, tmp_path, isolated=True) as fast:
        fast(z)
        assert (fast.remarks(), fast.pids) == (["Met 99."], [])


def test_a_cache_needs_a_fingerprint_and_a_folder(tmp_path):
    with pytest.raises(TolError, match="no fingerprint"), parallel(Watched(Toy()), 1, tmp_path):
        pass
    (tmp_path / "file").touch()
    with pytest.raises(TolError, match="cannot be kept"), parallel(Toy(), 1, tmp_path / "file"):
        pass


def test_a_cache_that_fails_in_a_run_is_noted(tmp_path):
    with parallel(Toy(), 1, tmp_path) as fast:
        (folder,) = tmp_path.iterdir()
        folder.rmdir()
        folder.touch()
        assert np.array_equal(fast(Z), Toy()(Z))
        assert ["Not all evaluations were kept" in note for note in fast.notes] == [True]


def left_days_ago(folder, name, days):
    before = set(folder.glob("*/*"))
    reused(folder, Toy(fingerprint=name))
    (path,) = set(folder.glob("*/*")) - before
    os.utime(path, (time.time() - days * 86400,) * 2)
    return path


def test_the_least_recently_used_files_are_pruned(tmp_path, monkeypatch):
    paths = [left_days_ago(tmp_path, name, 9 - age) for age, name in enumerate("abcd")]
    monkeypatch.setattr(cache, "MOST_BYTES", 2 * paths[0].stat().st_size)
    assert reused(tmp_path, Toy(fingerprint="a")) == 30
    assert [path.parent.exists() for path in paths] == [True, False, False, True]


def test_only_our_own_files_are_pruned(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    ours, outside = left_days_ago(folder, "a", 9), left_days_ago(tmp_path / "other", "b", 9)
    (folder / "saved").mkdir()
    foreign = {
        ours.with_name("copy.rows"): ours.read_bytes(),
        ours.with_name(f"{'0' * 32}.rows"): b"somebody else's rows",
        folder / "saved" / ours.name: ours.read_bytes(),
    }
    for path, data in foreign.items():
        path.write_bytes(data)
        os.utime(path, (0, 0))
    links = {folder / outside.parent.name: outside.parent, ours.with_name(outside.name): outside}
    for link, target in links.items():
        link.symlink_to(target)
    monkeypatch.setattr(cache, "MOST_BYTES", 0)
    reused(folder, Toy())
    assert not ours.exists() and all(path.exists() for path in [*foreign, *links])


@pytest.mark.parametrize("in_use, kept", [(cache.IN_USE, 30), (-60, 22)])
def test_a_run_goes_on_while_another_prunes(tmp_path, monkeypatch, in_use, kept):
    with parallel(Toy(), 1, tmp_path) as fast:
        fast(Z[:8])
        monkeypatch.setattr(cache, "MOST_BYTES", 0)
        monkeypatch.setattr(cache, "IN_USE", in_use)
        reused(tmp_path, Toy(fingerprint="another"))
        monkeypatch.undo()
        assert np.array_equal(fast(Z), Toy()(Z)) and not fast.notes
    assert reused(tmp_path, Toy()) == kept
