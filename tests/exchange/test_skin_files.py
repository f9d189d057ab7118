"""Skins written to files, and read back by trimesh and by FreeCAD."""

from pathlib import Path

import FreeCAD  # noqa: F401
import numpy as np
import pytest
import trimesh
from scipy.spatial import cKDTree

from freecad_tol.errors import TolError
from freecad_tol.exchange.skins import write_skins

BALL = trimesh.creation.icosphere(1, 10.0)
NAMES = "solid vertex\nv 0 0 0", "Gehäuse", "Gehöuse"
SKINS = {name: (BALL.vertices + 30 * n, BALL.faces) for n, name in enumerate(NAMES)}


@pytest.mark.parametrize("suffix", [".stl", ".PLY", ".obj"])
def test_nanometres_survive_ten_metres_from_the_origin(tmp_path, suffix):
    far = {name: (points + 1e4, triangles) for name, (points, triangles) in SKINS.items()}
    read = trimesh.load(write_skins(tmp_path / f"skins{suffix}", far), force="mesh")
    written = np.vstack([points for points, _ in far.values()])
    assert cKDTree(read.vertices).query(written)[0].max() < 1e-6
    assert read.is_watertight and read.volume == pytest.approx(3 * BALL.volume, rel=1e-5)


@pytest.mark.parametrize("suffix", [".stl", ".ply", ".obj"])
def test_freecad_reads_closed_solids(tmp_path, suffix):
    import Mesh

    read = Mesh.Mesh(str(write_skins(tmp_path / f"skins{suffix}", SKINS)))
    assert read.isSolid() and read.countComponents() == 3
    assert read.Volume == pytest.approx(3 * BALL.volume, rel=1e-4)


def test_a_failed_export_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    path = tmp_path / "skins.stl"
    path.write_text("before")
    for bad in ({}, {"A": (BALL.vertices * np.nan, BALL.faces)}, {"A": (np.eye(3), BALL.faces)}):
        with pytest.raises(TolError):
            write_skins(path, bad)

    def full(self, mode):
        with open(self, mode) as file:
            file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "open", full)
    with pytest.raises(TolError, match="No space"):
        write_skins(path, SKINS)
    monkeypatch.undo()
    assert path.read_text() == "before" and list(tmp_path.iterdir()) == [path]


def test_bad_paths_are_refused(tmp_path):
    (tmp_path / "folder.obj").mkdir()
    for path in (None, "", *(tmp_path / n for n in ("a.step", "no/a.stl", "folder.obj", "\0.ply"))):
        with pytest.raises(TolError):
            write_skins(path, SKINS)
    assert [each.name for each in tmp_path.iterdir()] == ["folder.obj"]
