"""A result's mark, after changes outside the study and to the engine."""

import shutil
from pathlib import Path

import FreeCAD
import numpy
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector

import freecad_tol as tol
from freecad_tol.host.objects import objects_of, observer
from freecad_tol.study import revision


def run(doc, part, numbers=(5, 6)):
    """A result on the height of ``part``, as the tree holds it."""
    study, faces = tol.Study(doc, mesh_size=20), [f"{part}.Face{n}" for n in numbers]
    study.size(faces, "±0.1", label="size")
    study.ground(part)
    study.distance("height", *faces, upper=10.05)
    study.run(samples=50, workers=1)
    return objects_of(doc, "result")[0]


def is_marked(doc):
    [result] = objects_of(doc, "result")
    assert result.OutOfDate == result.Label.startswith("[out of date]")
    return result.OutOfDate


def test_containers_arrays_and_cells_count_and_looks_do_not(doc, box, link):
    doc.UndoMode = 1
    sheet, block = doc.addObject("Spreadsheet::Sheet", "Sheet"), box("Block")
    sheet.set("A1", "20")
    doc.recompute()
    block.setExpression("Length", "Sheet.A1")
    array, holder = link("Array", block), doc.addObject("App::Part", "Holder")
    array.ShowElement, array.ElementCount = False, 2
    holder.addObject(array)
    doc.recompute()
    for other in ("Block", "Array.1"):
        tol.Study(doc).ground(other)
    run(doc, "Array.0")
    turned = Placement(Vector(), Rotation(Vector(1, 0, 0), 5))
    for counts, edit in [
        (True, lambda: sheet.set("A1", "21")),
        (True, lambda: setattr(holder, "Placement", turned)),
        (True, lambda: setattr(array, "ElementCount", 3)),
        (True, lambda: setattr(array, "PlacementList", [Placement(), turned])),
        (False, lambda: sheet.set("B1", "a remark")),
        (False, lambda: box("Unrelated", (90, 0, 0))),
        (False, lambda: setattr(holder, "Visibility", False)),
        (False, lambda: setattr(doc.TolSize, "Offset", Vector(1, 2, 3))),
        (False, lambda: setattr(doc.TolSize, "Cost", "[1, 2, 1]")),
    ]:
        assert not is_marked(doc)
        doc.openTransaction("Edit")
        edit()
        doc.recompute()
        doc.commitTransaction()
        assert is_marked(doc) == counts
        if doc.UndoNames[0] == "Edit":
            doc.undo()
        doc.recompute()
    # Not undone: FreeCAD 1.0 crashes after undoing the creation of a link, with no add-on too.
    assert not is_marked(doc)
    another = link("Another", block)
    doc.recompute()
    assert is_marked(doc)
    doc.removeObject(another.Name)
    doc.recompute()
    assert not is_marked(doc)


def test_a_linked_file_counts_when_open_and_when_changed_on_disk(doc, box, tmp_path):
    box("Block")
    doc.saveAs(part := str(tmp_path / "part.FCStd"))
    main = FreeCAD.newDocument("Main")
    main.saveAs(whole := str(tmp_path / "main.FCStd"))
    main.addObject("App::Link", "Copy").LinkedObject = doc.Block
    run(main, "Copy")
    main.save()
    doc.Block.Height = 12
    doc.recompute()
    assert is_marked(main)
    for height in (10, 12):
        FreeCAD.closeDocument(main.Name)
        doc = FreeCAD.openDocument(part)
        doc.Block.Height = height
        doc.recompute()
        doc.save()
        FreeCAD.closeDocument(doc.Name)
        main = FreeCAD.openDocument(whole)
        assert is_marked(main) == (height == 12)


def test_turning_an_elliptical_hole_counts_though_no_centre_or_area_changes(doc, feature):
    def plate(degrees):
        tool = Part.Face(Part.Wire(Part.Ellipse(Vector(), 5, 2).toShape())).extrude(Vector(0, 0, 6))
        tool.Placement = Placement(Vector(10, 10, 2), Rotation(Vector(0, 0, 1), degrees))
        return Part.makeBox(20, 20, 10).cut(tool).Solids[0]

    obj = feature("Plate", plate(30))
    study = tol.Study(doc, mesh_size=20)
    study.tessellate()
    obj.Shape = plate(-30)
    doc.recompute()
    assert doc.TolDisplay.OutOfDate


def test_an_edit_counts_before_its_recompute_and_if_that_fails(doc, monkeypatch):
    monkeypatch.setattr(observer.hooks, "edited", lambda: None)
    body = doc.addObject("PartDesign::Body", "Body")
    pad = body.newObject("PartDesign::AdditiveBox", "Pad")
    doc.recompute()
    fillet = body.newObject("PartDesign::Fillet", "Fillet")
    fillet.Base = (pad, ["Edge1"])
    body.newObject("PartDesign::SubtractiveBox", "Far").Placement.Base = Vector(50, 0, 0)
    doc.recompute()
    faces = enumerate(body.Shape.Faces, 1)
    run(doc, "Body", [n for n, face in faces if abs(face.normalAt(0, 0).z) > 0.9])
    pad.Height = 12
    assert observer.catch_up() and is_marked(doc)
    pad.Height = 10
    doc.recompute()
    assert not is_marked(doc)
    fillet.Radius = 50
    doc.recompute()
    assert is_marked(doc)
    with pytest.raises(tol.TolError, match="Fillet failed to recompute"):
        tol.Study(doc).prepare()


@pytest.mark.slow
def test_a_corrected_engine_puts_all_that_is_stored_out_of_date(doc, tmp_path, monkeypatch):
    monkeypatch.setattr(revision, "REVISION", 1)
    path = shutil.copy(Path(__file__).parent / "documents" / "format_1.FCStd", str(tmp_path))
    old = FreeCAD.openDocument(path)
    result = tol.Study(old).result
    assert (result.revision, result.versions, is_marked(old)) == (1, {}, False)
    FreeCAD.closeDocument(old.Name)

    monkeypatch.setattr(revision, "REVISION", 2)
    old = FreeCAD.openDocument(path)
    assert all(obj.OutOfDate for obj in objects_of(old) if hasattr(obj, "OutOfDate"))
    study = tol.Study(old)
    assert "revision 1 of the engine, whose numbers have since" in study.result.notes[0]
    study.run(samples=50, workers=1)
    result = study.result
    assert (result.revision, is_marked(old)) == (2, False)
    assert result.versions["freecad_tol"] == tol.__version__
    assert result.versions["numpy"] == numpy.__version__ and "FreeCAD" in result.versions

    monkeypatch.setattr(revision, "REVISION", 1)
    assert "update the add-on" in study.result.notes[0]
