"""A recompute that we ask for must not break a sound file, nor excuse a broken edit."""

import FreeCAD
import Part
import pytest
from FreeCAD import Vector

import freecad_tol as tol
from freecad_tol.cli.documents import open_model
from freecad_tol.host.model import DocumentModel
from freecad_tol.host.pmi import translator
from freecad_tol.host.shapes.instances import placed_solids
from freecad_tol.host.shapes.saved_shapes import saved_shape_notes


class Script:
    """A workbench's feature, which does as ``Script.does`` says."""

    does, runs = "work", 0

    def execute(self, obj):
        Script.runs += 1
        if Script.does == "work":
            obj.Shape = Part.makeBox(obj.Length, 10, 10)
            return
        obj.Shape, obj.Placement = Part.Compound([]), FreeCAD.Placement()
        if Script.does == "raise":
            raise RuntimeError("no such module")


@pytest.fixture
def scripted(doc, monkeypatch):
    """A cut of 10 x 10 x 5 mm, from a scripted block at x = 30."""
    monkeypatch.setattr(Script, "does", "work")
    block = doc.addObject("Part::FeaturePython", "Block")
    block.addProperty("App::PropertyFloat", "Length").Length = 10
    block.Proxy, block.Placement.Base = Script(), Vector(30, 0, 0)
    tool = doc.addObject("Part::Box", "Tool")
    tool.Length, tool.Height = 100, 5
    cut = doc.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = block, tool
    doc.recompute()
    return block


@pytest.fixture
def reopened(tmp_path):
    before = set(FreeCAD.listDocuments())

    def reopen(doc):
        path = str(tmp_path / f"copy{len(FreeCAD.listDocuments())}.FCStd")
        doc.saveCopy(path)
        return FreeCAD.openDocument(path)

    yield reopen
    for name in set(FreeCAD.listDocuments()) - before:
        if FreeCAD.getDocument(name).FileName:
            FreeCAD.closeDocument(name)


def sound(doc):
    """The volume and the centre of the only solid."""
    (solid,) = DocumentModel.recomputed(doc).layout.solids
    solid.require_sound()
    return pytest.approx((solid.volume, *solid.centre))


def filleted(doc):
    body = doc.addObject("PartDesign::Body", "Body")
    pad = body.newObject("PartDesign::AdditiveBox", "Pad")
    doc.recompute()
    body.newObject("PartDesign::Fillet", "Fillet").Base = (pad, ["Edge1"])
    doc.recompute()
    return body


def test_an_expression_that_reads_an_absent_file_leaves_the_saved_shape(doc, box, reopened):
    block = box("Block")
    block.setExpression("Length", "<<dimensions>>#<<sheet>>.length")
    study = tol.Study(doc, mesh_size=20)
    study.size(["Block.Face5", "Block.Face6"], "±0.3")
    study.ground("Block")
    study.distance("height", "Block.Face5", "Block.Face6")
    result = study.run(samples=400, workers=1)
    assert result.requirements["height"].std == pytest.approx(0.1, rel=0.15)
    assert any("saved shapes and places of Block" in note for note in result.notes)
    block.Placement.Base.x = 5
    assert sound(doc) == (4000, 15, 10, 5)
    again = reopened(doc)
    assert sound(again) == (4000, 15, 10, 5) and saved_shape_notes(again)
    block.Height = 12
    with pytest.raises(tol.TolError, match="Block failed to recompute"):
        sound(doc)


@pytest.mark.parametrize("does", ["raise", "empty"])
def test_a_feature_that_wipes_its_shape_gets_it_back(doc, scripted, does):
    Script.does = does
    scripted.touch()
    assert sound(doc) == (500, 35, 5, 7.5)
    assert scripted.Shape.Volume == pytest.approx(1000) and scripted.Placement.Base.x == 30
    (note,) = saved_shape_notes(doc)
    assert "of Cut are used" in note and "Block" in note
    Script.does, scripted.Length = "work", 20
    assert sound(doc) == (1000, 40, 5, 7.5) and not saved_shape_notes(doc)


@pytest.mark.parametrize("does", ["raise", "empty"])
def test_an_edit_after_the_kept_feature_is_made_from_its_saved_shape(doc, scripted, does):
    Script.does = does
    scripted.touch()
    doc.Tool.Height = 8
    assert sound(doc) == (200, 35, 5, 9)


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_failure_is_not_tried_at_every_call(doc, scripted, is_edited):
    Script.does = "raise"
    scripted.touch()
    if is_edited:
        scripted.Length = 11
    DocumentModel.recomputed(doc)
    runs = Script.runs
    tol.Study(doc).general = "ISO 2768-m"
    DocumentModel.recomputed(doc)
    assert Script.runs == runs


@pytest.mark.parametrize("how", ["directly", "upstream", "expression", "recomputed", "saved"])
def test_a_feature_that_an_edit_broke_is_refused(doc, reopened, how):
    filleted(doc)
    if how == "upstream":
        doc.Pad.Length = 0.5
    elif how == "expression":
        doc.Fillet.setExpression("Radius", "Pad.Height * 5")
    else:
        doc.Fillet.Radius = 50
    if how in ("recomputed", "saved"):
        doc.recompute()
    doc = reopened(doc) if how == "saved" else doc
    with pytest.raises(tol.TolError, match="Fillet failed to recompute"):
        sound(doc)
    assert not saved_shape_notes(doc)


def test_an_edit_that_was_saved_before_its_recompute_is_still_made(doc, box, reopened):
    box("Block").Height = 20
    again = reopened(doc)
    assert sound(again) == (8000, 10, 10, 10) and not saved_shape_notes(again)


@pytest.mark.parametrize("through", ["command line", "import"])
def test_the_plain_reader_stands_in_for_the_importer(doc, tmp_path, monkeypatch, through):
    import Import

    def fails(path, name, **options):
        FreeCAD.getDocument(name).addObject("Part::Box", "Half")
        raise RuntimeError("Unknown C++ exception")

    path = tmp_path / "pair.step"
    Part.Compound([Part.makeBox(1, 2, 3), Part.makeBox(2, 2, 2, Vector(9, 0, 0))]).exportStep(
        str(path)
    )
    monkeypatch.setattr(Import, "insert", fails)
    if through == "import":
        translator.insert(doc, path)
    read = doc if through == "import" else open_model(str(path))
    found = [(solid.volume, solid.centre[0]) for solid in placed_solids(read)]
    assert found == [pytest.approx((6, 0.5)), pytest.approx((8, 10))]
    if read is not doc:
        FreeCAD.closeDocument(read.Name)
    path.write_text("ISO-10303-21;\nnonsense\n")
    with pytest.raises(tol.TolError, match=r"cannot read .* Unknown C\+\+ exception"):
        translator.insert(doc, path)
