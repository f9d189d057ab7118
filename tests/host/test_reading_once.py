"""What is kept between calls saves work, and never outlives a change."""

import FreeCAD
import pytest

import freecad_tol as tol
from freecad_tol.gps import checks
from freecad_tol.host import model
from freecad_tol.host.objects import objects_of
from freecad_tol.host.shapes import tessellation
from freecad_tol.host.tracking.prefetch import read_ahead


def calls_of(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or function(*given))
    return calls


def test_another_annotation_reads_and_checks_only_itself(doc, box, monkeypatch):
    box("Block", size=(21.5, 20, 10))
    study = tol.Study(doc, mesh_size=10)
    for face in range(1, 6):
        study.tolerance(f"Block.Face{face}", "flatness 0.1")
    read = calls_of(monkeypatch, model, "read_entry")
    checked = calls_of(monkeypatch, checks, "_check_tolerance")
    added = study.tolerance("Block.Face6", "flatness 0.1")
    assert [obj for obj, _ in read] == [added]
    assert [tolerance.faces for _, tolerance, _ in checked] == [(5,)]


def test_a_new_datum_has_the_callouts_checked_again(doc, box):
    box("Block")
    study = tol.Study(doc, mesh_size=10)
    study.tolerance("Block.Face6", "parallelism 0.1 | A")
    with pytest.raises(tol.TolError, match="does not go with"):
        study.datum("A", "Block.Face1")


def test_an_edit_between_two_calls_is_seen(doc, box):
    box("Block")
    study = tol.Study(doc, mesh_size=10)
    size = study.size(["Block.Face5", "Block.Face6"], "±0.1")
    datum = study.datum("A", "Block.Face5")
    datum.Text = "B"
    doc.Block.Height = 12
    study.datum("A", "Block.Face1")
    assert size.Caption.startswith("12") and not datum.Problem
    with pytest.raises(tol.TolError, match="already has a datum B"):
        study.datum("B", "Block.Face3")


def test_the_list_of_items_follows_undo_and_redo(doc, box):
    box("Block")
    doc.UndoMode = 1
    tol.Study(doc, mesh_size=10).datum("A", "Block.Face5")
    doc.undo()
    assert not objects_of(doc, "datum")
    doc.redo()
    assert [obj.Text for obj in objects_of(doc, "datum")] == ["A"]


def test_reading_ahead_leaves_no_meshing_for_the_run(doc, box, monkeypatch):
    box("Base", size=(23.25, 20, 10)), box("Block", at=(0, 0, 10), size=(22.75, 20, 10))
    study = tol.Study(doc, mesh_size=10, general="mK")
    study.ground("Base")
    study.contact("Base.Face6", "Block.Face5")
    meshed = calls_of(monkeypatch, tessellation, "mesh_brep")
    work = 0
    for step in read_ahead(doc):
        assert len(meshed) == work, "It meshed on the window's thread"
        if step is not None:
            step()
        work = len(meshed)
    assert len(study.prepare().spec.instances) == len(meshed) == work == 2


def test_reading_ahead_ends_when_the_document_closes():
    other = FreeCAD.newDocument()
    other.addObject("Part::Box", "Block")
    tol.Study(other).ground("Block")
    steps = read_ahead(other)
    next(steps)
    FreeCAD.closeDocument(other.Name)
    assert list(steps) == []
