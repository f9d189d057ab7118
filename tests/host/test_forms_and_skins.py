"""Forms, scans, views and exported skins, through the macro API."""

import FreeCAD
import numpy as np
import pytest
import trimesh

import freecad_tol as tol
from freecad_tol.host.display import scene_of
from freecad_tol.host.model import DocumentModel


def scan(height):
    """Points on a 20 x 20 x 10 block whose top is raised by ``height(x, y)``."""
    u, v = (a.ravel() for a in np.meshgrid(*[np.linspace(0.03, 0.97, 17)] * 2))
    sides = [np.roll([u, v, 0 * u + end], axis, 0).T for axis in range(3) for end in (0, 1)]
    points = np.vstack(sides) * (20, 20, 10)
    top = points[:, 2] == 10
    points[top, 2] += height(*points[top, :2].T)
    return points


def wave(amplitude):
    return scan(lambda x, y: amplitude * np.cos(2 * np.pi * x / 20))


def test_a_form_changes_the_skin_and_bad_ones_change_nothing(doc, stack, snapshot):
    stack.tolerance("Base.Face6", "flatness 0.02")
    view = stack.generate()
    plain = scene_of(view).shapes[0].deviation
    form = stack.form("Base.Face6", "milled")
    assert view.OutOfDate and form.Label == "Base form milled"
    assert not np.allclose(scene_of(stack.generate()).shapes[0].deviation, plain)
    before = snapshot(doc)
    for changes in [{"recipe": "nonsense"}, {"recipe": "learned"}, {"together": 2}, {"scans": "a"}]:
        with pytest.raises(tol.TolError):
            stack.edit(form, **changes)
    assert snapshot(doc) == before
    form.Text = "nonsense"
    doc.recompute()
    assert form.Label.startswith("[broken]")


@pytest.mark.slow
def test_scans_are_decomposed_and_learned(doc, stack):
    stack.mesh_size = 2
    found = stack.decompose("Base.Face6", wave(0.01))
    assert max(found.shares) > 0.9
    form = stack.form("Base.Face6", "learned", scans=[wave(0.01), wave(0.02), wave(-0.005)])
    stack.edit(form, label="as scanned")
    assert len(form.Scans) == 3 and DocumentModel(doc).spec().instances[0].part.forms[0].learned
    with pytest.raises(tol.TolError, match="other faces"):
        stack.edit(form, faces="Base.Face5")


def test_the_view_the_file_and_the_mesh_hold_one_magnified_skin(doc, stack, tmp_path):
    stack.tolerance("Cap.Face6", "flatness 0.05")
    view = stack.generate(seed=2, sample=1)
    view.Magnification, view.Method = 15, "spring"
    doc.recompute()
    assert (view.DrawnMagnification, view.DrawnMethod, view.OutOfDate) == (15, "spring", False)
    shape = scene_of(view).shapes[2]
    shown = shape.points + 15 * shape.displacement
    settings = 2, 1, 15, "spring", "Cap"
    written = trimesh.load(stack.export_skins(tmp_path / "cap.ply", *settings))
    [added] = stack.add_meshes(*settings)
    assert written.is_watertight and added.Mesh.isSolid()
    for points in (written.vertices, np.array([tuple(p) for p in added.Mesh.Topology[0]])):
        assert np.linalg.norm(shown[:, None] - points, axis=2).min(axis=1).max() < 1e-4
    doc.undo()
    assert not doc.findObjects("Mesh::Feature")
    with pytest.raises(tol.TolError, match="stitching method"):
        stack.generate(method="glue")


def test_a_rename_puts_the_assembled_view_out_of_date(doc, stack):
    stack.run(20)
    view = stack.show(0)
    doc.Spacer.Label = "Shim"
    doc.recompute()
    assert view.OutOfDate


def test_no_transaction_stays_open_where_undo_is_off(doc, box):
    doc.UndoMode = 0
    box("Base")
    tol.Study(doc).ground("Base")
    assert not FreeCAD.getActiveTransaction()
