"""STEP with PMI, into and out of documents."""

import json
import math
import re

import FreeCAD
import Part
import pytest

import freecad_tol as tol
from freecad_tol.distributions.distribution import parse_distribution
from freecad_tol.errors import TolError
from freecad_tol.host.objects import objects_of
from freecad_tol.host.pmi.translator import insert
from freecad_tol.host.references.stored_faces import faces_of
from freecad_tol.host.shapes.instances import placed_solids


def annotations(doc):
    """Each one's text, and where its faces lie in the document."""
    return sorted(
        (
            obj.TolKind,
            obj.Text,
            sorted([round(x, 5) + 0 for x in face.shape.CenterOfMass] for face in faces_of(obj)),
        )
        for obj in objects_of(doc, "datum", "size", "tolerance")
    )


def empty(name="Received"):
    doc = FreeCAD.newDocument(name)
    doc.UndoMode = 1
    return doc


def preferences():
    """Every setting by its path. Empty groups do not count: reading a setting makes its group."""

    def walk(group, path):
        for kind, name, value in group.GetContents() or ():
            yield (*path, kind, name), value
        for name in group.GetGroups():
            yield from walk(group.GetGroup(name), (*path, name))

    return dict(walk(FreeCAD.ParamGet("User parameter:BaseApp"), ()))


@pytest.fixture
def block(doc, box):
    box("Block")
    study = tol.Study(doc, mesh_size=10, standard="ASME")
    study.datum("A", "Block.Face5")
    study.size(["Block.Face1", "Block.Face2"], "±0.1", label="width")
    study.tolerance("Block.Face6", "parallelism 0.05 | A")
    return study


@pytest.fixture
def sent(block, tmp_path):
    assert block.export_pmi(tmp_path / "block.step") == []
    return tmp_path / "block.step"


@pytest.fixture
def flawed(sent):
    """The same file from a system that put cylindricity on a plane."""
    text = sent.read_text().replace("freecad_tol annotation", "note")
    found = re.search(r"#\d+ ?= ?PARALLELISM_TOLERANCE\((.*?),\(#\d+\)\);", text, re.DOTALL)
    extra = f"#999999=CYLINDRICITY_TOLERANCE({found[1]});"
    sent.write_text(text.replace(found[0], f"{found[0]}\n{extra}"))
    return sent


def test_an_import_into_an_empty_document_is_one_undo_step(doc, sent):
    received = empty()
    study = tol.Study(received, mesh_size=10)
    report = study.import_pmi(sent)
    assert annotations(received) == annotations(doc)
    assert (len(report.parts), len(report.added), report.skipped, report.notes) == (1, 3, [], [])
    assert (study.standard, study.mesh_size, received.UndoCount) == ("ASME", 10, 1)
    assert "width" in [obj.Label for obj in report.added]
    received.undo()
    assert received.Objects == []
    received.redo()
    assert annotations(received) == annotations(doc)


def test_an_assembly_keeps_placements_and_repeats(doc, block, box, link, awkward, tmp_path):
    doc.Block.Placement = awkward(0)
    link("Second", doc.Block, awkward(1))
    box("Plain", size=(5, 6, 7)).Placement = awkward(2)
    block.size(["Block.Face3", "Block.Face4"], "±0.2", "weibull(mean=20, std=0.05)", label="deep")
    before = preferences()
    assert block.export_pmi(tmp_path / "three.stp") == []
    assert preferences() == before and FreeCAD.ActiveDocument is doc

    received = empty()
    report = tol.Study(received, mesh_size=10).import_pmi(tmp_path / "three.stp")

    def centres(document):
        solids = placed_solids(document)
        return sorted(x for s in solids for x in s.place(s.solid.shape).Solids[0].CenterOfMass)

    assert centres(received) == pytest.approx(centres(doc), abs=1e-6)
    assert len(report.parts) == 3 and len({s.part for s in placed_solids(received)}) == 2
    assert annotations(received) == annotations(doc)

    law = parse_distribution(received.getObjectsByLabel("deep")[0].Law)
    assert (law.mean, law.std) == pytest.approx((20, 0.05))


def test_parts_of_one_shape_keep_their_own_sizes(doc, box, tmp_path, cli):
    study, path = tol.Study(doc, mesh_size=8), tmp_path / "three.step"
    for number, name in enumerate(["Low", "Middle", "Top"], 1):
        box(name, (0, 0, 10 * number))
        study.size([f"{name}.Face5", f"{name}.Face6"], f"±0.{number}")
    assert not study.export_pmi(path)

    received = tol.Study(FreeCAD.newDocument("Received"), mesh_size=8).import_pmi(path)
    owners = {item.Text: item.Faces[0][0].Label for item in received.added}
    assert owners == {"±0.1": "Low", "±0.2": "Middle", "±0.3": "Top"}
    listed = json.loads(cli("pmi", path, "--json").stdout)["dimensions"]
    assert [item["faces"][0].split(".")[0] for item in listed] == ["Low", "Middle", "Top"]


def test_annotating_a_solid_that_is_there_already(doc, sent, snapshot):
    received = empty()
    mine = received.addObject("Part::Feature", "Mine")
    mine.Shape = Part.Solid(Part.Shell(Part.makeBox(20, 20, 10).Faces[::-1]))
    received.addObject("Part::Cylinder", "Other")
    received.recompute()
    study = tol.Study(received, mesh_size=10)
    study.tolerance("Other.Face2", "flatness 0.1")
    before = snapshot(received)
    with pytest.raises(TolError, match=r"No annotation of block\.step fits Other"):
        study.import_pmi(sent, part="Other")
    assert snapshot(received) == before

    report = study.import_pmi(sent, part="Mine")
    assert report.parts == ["Mine"] and len(placed_solids(received)) == 2
    assert [a for a in annotations(received) if a[1] != "flatness 0.1"] == annotations(doc)
    assert study.standard == "ISO" and "drawn to ASME" in report.notes[0]
    again = study.import_pmi(sent, part="Mine")
    assert (again.added, again.skipped) == ([], []) and "had already" in again.notes[-1]


def test_a_datum_letter_in_use_elsewhere_is_refused(doc, block, sent, snapshot):
    block.edit(objects_of(doc, "datum")[0], faces="Block.Face6")
    before = snapshot(doc)
    with pytest.raises(TolError, match="is not the file's datum A"):
        block.import_pmi(sent, part="Block")
    assert snapshot(doc) == before


def test_what_is_left_out_is_never_forgotten(doc, flawed, tmp_path):
    received = empty()
    report = tol.Study(received, mesh_size=10).import_pmi(flawed)
    (skipped,) = report.skipped
    assert "cylindricity" in skipped.what.lower() and len(report.added) == 3
    received.saveAs(str(tmp_path / "received.FCStd"))
    FreeCAD.closeDocument(received.Name)

    received = FreeCAD.openDocument(str(tmp_path / "received.FCStd"))
    (row,) = objects_of(received, "pmi_row")
    assert (row.What, row.Reason) == (skipped.what, skipped.reason)
    study, (part,) = tol.Study(received), report.parts
    study.ground(part)
    study.distance("width", f"{part}.Face1", f"{part}.Face2", upper=20.1)
    result = study.run(samples=2000)
    assert result["width"].std == pytest.approx(0.1 / 3, rel=4 / math.sqrt(4000))
    assert sum(skipped.what in note for note in result.notes) == 1
    assert [item.what for item in study.export_pmi(tmp_path / "on.step")] == [skipped.what]


@pytest.mark.parametrize("undo", [0, 1])
def test_a_failure_after_the_solids_came_in_leaves_nothing(doc, sent, undo):
    received = empty()
    received.UndoMode = undo
    with pytest.raises(TolError, match="mesh size"):
        tol.Study(received, mesh_size=1e-4).import_pmi(sent)
    assert (received.Objects, received.UndoCount) == ([], 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_an_editor_saved_it(doc, sent, encoding):
    edited = sent.with_name("Gehäuse 1.P21")
    edited.write_text(sent.read_text(), encoding=encoding, newline="\r\n")
    received = empty()
    tol.Study(received, mesh_size=10).import_pmi(edited)
    assert annotations(received) == annotations(doc)


def test_a_file_without_pmi_gives_its_solids_and_says_so(doc, tmp_path):
    Part.makeBox(1, 2, 3).exportStep(str(tmp_path / "plain.step"))
    report = tol.Study(doc).import_pmi(tmp_path / "plain.step")
    assert (len(report.parts), report.added) == (1, [])
    assert "no semantic PMI" in report.notes[0]


def test_an_export_that_fails_leaves_the_file(doc, block, sent):
    before = sent.read_bytes()
    for path, parts, message in [
        (sent, "Nothing", "no object called"),
        (sent.with_suffix(".igs"), None, "path of a .step"),
        (sent / "inside.step", None, "Cannot write"),
    ]:
        with pytest.raises(TolError, match=message):
            block.export_pmi(path, parts)
    assert list(sent.parent.iterdir()) == [sent] and sent.read_bytes() == before


def test_the_command_names_the_faces_that_an_import_gives(doc, flawed, cli):
    process = cli("pmi", flawed, "--json", "--check")
    assert process.returncode == 0, process.stderr
    answer = json.loads(process.stdout)
    found = {item["characteristic"]: item for item in answer["tolerances"]}
    assert set(found) == {"parallelism", "cylindricity"}
    assert (found["parallelism"]["value"], found["parallelism"]["datums"]) == (0.05, ["A"])
    assert [len(answer[key]) for key in ("datums", "dimensions", "skipped")] == [1, 1, 1]
    study = tol.Study(empty(), mesh_size=10)
    study.import_pmi(flawed)
    (face,) = faces_of(study.tolerance(found["parallelism"]["faces"], "flatness 0.01"))
    assert tuple(face.shape.CenterOfMass) == pytest.approx((10, 10, 10))


def test_a_suppliers_part(doc, reference_data):
    study = tol.Study(doc)
    report = study.import_pmi(reference_data / "step_pmi" / "nist_ctc_01_asme1_ap242-e1.stp")
    kinds = [obj.TolKind for obj in report.added]
    assert (kinds.count("datum"), kinds.count("tolerance")) == (3, 6)
    assert study.standard == "ASME" or "does not say" in report.notes[0]
    assert not any(obj.Problem for obj in report.added)


def noted(study, words, parts=None):
    model = study._model()
    solids = [s for s in model.layout.solids if parts is None or s.path in parts]
    return sum(words in note for note in model.general_notes(solids))


@pytest.mark.parametrize("way", ["script", "property"])
def test_a_run_names_an_assumed_standard_until_it_is_set(doc, sent, way):
    sent.write_text(re.sub(r"ASME|Y14[.\d]*", "x", sent.read_text()))
    received = empty()
    study = tol.Study(received, mesh_size=10)
    (part,) = study.import_pmi(sent).parts
    study.ground(part)
    study.distance("width", f"{part}.Face1", f"{part}.Face2")
    assert sum("reads it by ISO rules" in note for note in study.run(samples=200).notes) == 1
    if way == "script":
        study.standard = "ISO"
    else:
        study.object.Standard = "ASME"
    assert noted(study, "does not say") == 0
    if way == "script":
        received.undo()
        assert noted(study, "does not say") == 1


def test_an_item_is_noted_for_its_own_part(doc, block, box, tmp_path):
    box("Other", size=(5, 6, 7))
    block.tolerance("Other.Face1", "flatness 0.1")
    path = tmp_path / "two.step"
    block.export_pmi(path)
    text = path.read_text().replace("freecad_tol annotation", "note")
    path.write_text(text.replace("FLATNESS_TOLERANCE", "CYLINDRICITY_TOLERANCE"))
    study = tol.Study(empty(), mesh_size=10)
    parts = sorted(study.import_pmi(path).parts)
    assert [noted(study, "cylindricity", [part]) for part in parts] == [0, 1]
    assert noted(study, "cylindricity") == 1
    assert [len(study.export_pmi(tmp_path / "one.step", part)) for part in parts] == [0, 1]


def test_endless_construction_lines_are_cut_short(doc, reference_data):
    insert(doc, reference_data / "step_pmi" / "nist_ctc_01_asme1_ap242-e1.stp")
    shapes = [obj.Shape for obj in doc.findObjects("Part::Feature")]
    lines = [edge for shape in shapes if not shape.Faces for edge in shape.Edges]
    (solid,) = (shape for shape in shapes if shape.Solids)
    assert [line.Length for line in lines] == pytest.approx([solid.BoundBox.DiagonalLength] * 2)
