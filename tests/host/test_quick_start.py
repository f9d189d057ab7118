"""From bare solids to a first result, and the list of what a study lacks."""

import math

import Part
import pytest

import freecad_tol as tol
from freecad_tol.host.objects import objects_of


def lacks(study):
    return [step.name for step in study.missing()]


@pytest.fixture
def blocks(doc, box):
    """Only the height is fixed: the upper block overhangs, and is free to slide."""
    box("Upper", (25, 0, 10), size=(20, 20, 8))
    box("Lower", size=(40, 40, 10))
    doc.UndoMode = 1
    study = tol.Study(doc)
    study.object.Samples, study.object.Method = 8000, "mc"
    return study


def test_a_stack_gets_its_height_and_no_verdict(doc, blocks):
    steps = doc.UndoCount
    result = blocks.quick_start(workers=1)
    [height] = result.requirements.values()
    # ISO 2768-m gives both thicknesses ±0.2, and sigma is a third of that.
    assert (height.label, height.lower, height.upper) == ("Overall size Z", None, None)
    assert height.mean == pytest.approx(18, abs=0.005)
    assert height.std == pytest.approx(math.sqrt(2) * 0.2 / 3, rel=0.03)
    assert "ppm" not in result.headline and "nothing can fail" in result.headline
    assert all(word in result.notes[0] for word in ("ISO 2768-m", "Lower", "No limit", "gravity"))
    assert "leave it free: Overall size X" in result.notes[1]
    assert not blocks.out_of_date and lacks(blocks) == ["limits"]
    assert doc.UndoCount == steps + 1
    assert blocks.run(workers=1).requirements == result.requirements

    blocks.edit("Overall size Z", upper=18.2)
    assert lacks(blocks) == ["result"]
    assert "ppm" in blocks.run(2000, workers=1).headline
    while doc.UndoCount > steps:
        doc.undo()
    assert [obj.TolKind for obj in objects_of(doc)] == ["study"] and blocks.general is None


def test_what_the_study_has_is_kept(doc, blocks):
    blocks.general = "ISO 2768-f"
    blocks.ground("Upper")
    blocks.distance("height", "Lower.Face5", "Upper.Face6", upper=18.05)
    result = blocks.quick_start(workers=1)
    assert [obj.Label for obj in objects_of(doc, "ground")] == ["Upper ground"]
    assert list(result.requirements) == ["height"]
    assert result.pf == pytest.approx(math.erfc(0.05 / (0.2 / 3)) / 2, abs=0.01)
    assert lacks(blocks) == []


@pytest.fixture
def pinned(doc, feature):
    feature("Pin", Part.makeCylinder(5, 10))
    feature("Ring", Part.makeCylinder(12, 10).cut(Part.makeCylinder(5, 10)))
    return tol.Study(doc)


def test_a_pin_drawn_line_to_line_is_a_risk_until_it_has_a_fit(doc, pinned):
    result = pinned.quick_start(workers=1)
    assert result.not_assembled == 0 and not objects_of(doc, "size")
    assert result.fit_risks == {"Ring with Pin": pytest.approx(0.5, abs=0.063)}
    pinned.size("Pin.Face1", "g6"), pinned.size("Ring.Face4", "H7")
    assert pinned.run(1000, workers=1).fit_risks == {"Ring with Pin": 0}
    assert pinned.compare().differences


def test_a_contact_drawn_line_to_line_gets_a_fit_that_is_said_to_be_assumed(doc, pinned):
    pinned.detect_contacts()
    result = pinned.quick_start(workers=1)
    assert result.not_assembled == 0 and "loose fits, H11/c11" in result.notes[0]
    assert (result.samples, pinned.object.Samples, pinned.out_of_date) == (1000, 0, False)
    sizes = {obj.Label: obj.Text for obj in objects_of(doc, "size")}
    assert sizes == {"Assumed fit: Pin pin ⌀10": "c11", "Assumed fit: Ring hole ⌀10": "H11"}
    pinned.edit("Assumed fit: Pin pin ⌀10", text="+0.09/0")  # As the hole, so half jam.
    assert pinned.quick_start(workers=1).not_assembled == pytest.approx(0.5, abs=0.063)
    assert len(objects_of(doc, "size")) == 2


def test_a_pin_drawn_line_to_line_is_explained_until_it_has_a_size(doc, pinned):
    pinned.general = "ISO 2768-m"
    pinned.ground("Ring")
    pinned.detect_contacts()
    result = pinned.run(1000, workers=1)
    assert result.not_assembled == pytest.approx(0.5, abs=0.063)
    assert any(n.startswith("Fits drawn line to line, with no clearance: 1.") for n in result.notes)
    own = pinned.size("Pin.Face1", "-0.3/-0.4")
    assert not any("line to line" in note for note in pinned.check())
    assert "loose fits" not in pinned.quick_start(workers=1).notes[0]
    assert objects_of(doc, "size") == [own]


def test_a_refusal_adds_nothing(doc, box):
    box("Left"), box("Right", (100, 0, 0))
    study = tol.Study(doc)
    with pytest.raises(tol.TolError, match="No two parts"):
        study.quick_start()
    with pytest.raises(tol.TolError, match="2768"):
        study.quick_start("DIN 7168")
    assert len(objects_of(doc)) == 1 and study.general is None


def test_each_lack_goes_once_it_is_cured(doc, blocks, box):
    assert lacks(blocks) == ["tolerances", "ground", "contacts", "requirements", "result"]
    blocks.distance("height", "Lower.Face5", "Upper.Face6", upper=18.2)
    blocks.ground("Lower")
    blocks.size(["Lower.Face5", "Lower.Face6"], "±0.1")
    assert lacks(blocks) == ["contacts", "result"]
    assert "Upper" in blocks.missing()[0].text
    [contact] = blocks.detect_contacts()
    blocks.run(100)
    assert lacks(blocks) == []
    doc.removeObject("Upper")
    assert contact.Name in [step.item for step in blocks.missing() if step.name == "broken"]


def test_the_tree_is_in_working_order_with_no_empty_folder(doc, blocks):
    blocks.distance("height", "Lower.Face5", "Upper.Face6")
    blocks.ground("Lower")
    blocks.detect_contacts()
    blocks.run(100)
    size = blocks.size(["Lower.Face5", "Lower.Face6"], "±0.1")
    *folders, last = blocks.object.Group
    assert [each.Label for each in folders] == ["Annotations", "Contacts and loads", "Requirements"]
    assert last.TolKind == "result"
    blocks.remove(size)
    assert blocks.object.Group[0].Label == "Contacts and loads"
    doc.undo()
    assert [each.Label for each in blocks.object.Group[0].Group] == ["Lower size ±0.1"]
