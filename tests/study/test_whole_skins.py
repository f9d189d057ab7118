"""Closed skins of a study, and scenes drawn with them."""

import numpy as np
import pytest
import skin_cases as cases
import trimesh
from solids import pin_in_pocket

from freecad_tol.errors import TolError
from freecad_tol.exchange.skins import write_skins
from freecad_tol.gps.annotations import Part, Tolerance
from freecad_tol.study.rigid.views import skin_scene, specimens, whole_skins


@pytest.mark.parametrize("method", ["global", "laplacian", "spring"])
def test_a_skin_is_the_placed_specimen_magnified(method):
    spec, side, *_ = pin_in_pocket()
    measured = specimens(spec, 3, 1)["Pin"].points[side.face]
    change = np.linalg.norm(measured[:, :2] - [20, 15], axis=1).mean() - 4.9
    skins = whole_skins(spec, 3, 1, 50, method)
    assert list(skins) == ["Plate", "Pin"] and change < -1e-4
    points, triangles = skins["Pin"]
    assert trimesh.Trimesh(points, triangles, process=False).is_volume
    radius = np.linalg.norm(points[:, :2] - [20, 15], axis=1).max()
    assert radius == pytest.approx(4.9 + 50 * change, abs=1e-4)
    shape = skin_scene(spec, 3, 1, method, 50).shapes[1]
    ids = np.concatenate([face.vertex_ids for face in spec.instances[1].part.mesh.faces])
    assert shape.points + 50 * shape.displacement == pytest.approx(points[ids])


def test_parted_corners_are_drawn_and_exported(tmp_path):
    mesh = cases.peak([(20, 20, 0), (-20, 20, 0), (-20, -20, 0), (20, -20, 0)], 20)
    zones = tuple(Tolerance(f"slope {n}", (n,), "flatness 0.1") for n in (1, 3, 5, 7))
    spec = cases.alone(Part("Part", mesh, tolerances=zones))
    skins = whole_skins(spec, magnification=2)
    points, triangles = skins["Part"]
    assert len(points) == len(mesh.vertices) + 5
    assert trimesh.load(write_skins(tmp_path / "skin.stl", skins)).is_volume
    shape = skin_scene(spec, magnification=2).shapes[0]
    drawn = (shape.points + 2 * shape.displacement)[shape.triangles]
    assert np.sort(drawn, axis=0) == pytest.approx(np.sort(points[triangles], axis=0))
    heights = np.sum(shape.displacement * shape.normals, axis=1)
    assert heights == pytest.approx(shape.deviation, abs=1e-5)


def test_parts_are_chosen_by_name():
    spec = pin_in_pocket()[0]
    chosen = whole_skins(spec, names=["Pin"])
    assert list(chosen) == ["Pin"]
    assert np.array_equal(chosen["Pin"][0], whole_skins(spec)["Pin"][0])
    with pytest.raises(TolError, match="no part 'Peg'"):
        whole_skins(spec, names=["Peg"])


def test_a_folded_skin_is_drawn_with_a_note_and_never_exported():
    spec = pin_in_pocket("-0.1/-0.12")[0]
    with pytest.raises(TolError, match="Pin: at a magnification of 150"):
        whole_skins(spec, magnification=150)
    scene = skin_scene(spec, magnification=150)
    assert len(scene.shapes) == 2 and [note[:4] for note in scene.notes] == ["Pin:"]
    assert skin_scene(spec, magnification=15).notes == ()
