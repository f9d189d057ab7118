"""Stack-ups in the tree and in spreadsheets, against sums done by hand."""

import math
import runpy
import sys

import FreeCAD
import pytest

import freecad_tol as tol
from freecad_tol.host.objects import objects_of
from freecad_tol.host.storage.stack_up import stack_of

INCH = 25.4
ENDS = "Base.Face5", "Cap.Face6"


def sheets(doc):
    return doc.findObjects("Spreadsheet::Sheet")


def test_the_motor_gap_gives_its_published_worst_case_and_rss(project_root, monkeypatch):
    monkeypatch.syspath_prepend(project_root / "examples")
    monkeypatch.setattr(sys, "argv", ["motor_gap.py"])
    made = runpy.run_path(str(project_root / "examples" / "motor_gap.py"))
    try:
        gap, stack, [sheet] = made["result"]["gap"], made["stack"], sheets(made["doc"])
        for found in (gap, stack):
            for ends, half in [(found.worst_case, 0.0955), (found.rss, 0.03808)]:
                expected = [0.0615 - half, 0.0615 + half]
                assert [end / INCH for end in ends] == pytest.approx(expected, abs=5e-6)
        totals = [sheet.get(name) / INCH for name in ("nominal", "mean", "worst_case", "rss")]
        assert totals == pytest.approx([0.064, 0.0615, 0.0955, 0.03808], abs=5e-6)
        assert len(stack.rows) == 11 and gap.linear_warning is None
        against = {row.label for row in stack.rows if row.sensitivity < 0}
        assert against == {"Screw length", "Shaft length"}
        assert 3 * gap.std / INCH == pytest.approx(0.03808, rel=0.02)
    finally:
        FreeCAD.closeDocument(made["doc"].Name)


def test_a_stack_up_is_one_undo_step_and_reads_in_the_tree(doc, stack):
    count, steps = len(doc.Objects), doc.UndoCount
    table = stack.stack_up(*ENDS, spreadsheet=True)
    [obj] = objects_of(doc, "stack_up")
    assert stack_of(obj) == table and doc.UndoCount == steps + 1
    assert obj.Label.endswith("worst case 29.7 to 30.3 mm, RSS 29.82679 to 30.17321 mm")
    assert obj.Group[0].Label == "+1 × 10 +0.1/-0.1 mm, 33.3 %: Base height"
    doc.undo()
    assert len(doc.Objects) == count
    doc.redo()
    doc.recompute()
    assert sheets(doc)[0].get("worst_case") == pytest.approx(0.3)
    stack.stack_up(*ENDS)
    assert len(objects_of(doc, "stack_up")) == 1 and len(objects_of(doc, "stack_row")) == 3


def test_the_spreadsheet_is_live_and_keeps_text_as_text(doc, stack, tmp_path):
    labels = ["=1+1", '\'12 \\n "mm"', '<<a>> & "b" \\n ⌀']
    for name, label in zip(("Base", "Spacer", "Cap"), labels, strict=True):
        stack.edit(f"{name} height", label=label)
    stack.stack_up(*ENDS, label="=2*3")
    stack.stack_up(*ENDS, label="=2>1 ? 1 : 0", spreadsheet=True)
    sheet = stack.to_spreadsheet("=2*3")
    assert [sheet.get(cell) for cell in ("A1", "B4", "B5", "B6")] == ["=2*3", *labels]
    sheet.set("F4", "0.5")
    doc.recompute()
    names = "mean", "worst_case_lower", "worst_case_upper", "rss", "K4"
    expected = 30.2, 29.7, 30.7, math.sqrt(0.11), 900 / 11
    assert [sheet.get(name) for name in names] == pytest.approx(expected)
    assert stack.to_spreadsheet("=2*3") is not sheet and sheet.get("F4") == 0.5
    doc.saveAs(str(tmp_path / "sheet.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    other, sheet, _ = sheets(FreeCAD.openDocument(str(tmp_path / "sheet.FCStd")))
    other.recompute(), sheet.recompute()
    assert other.get("A1") == " =2>1 ? 1 : 0"
    assert [sheet.get(cell) for cell in ("A1", "B4", "B5", "B6")] == ["=2*3", *labels]


def test_a_stack_up_goes_out_of_date_and_is_edited_and_removed(doc, stack):
    stack.stack_up(*ENDS, label="tower")
    [obj] = objects_of(doc, "stack_up")
    stack.edit("height", upper=31)
    assert not obj.OutOfDate
    stack.edit("Cap height", text="±0.3")
    assert all(each.Label.startswith("[out of date]") for each in (obj, *obj.Group))
    with pytest.raises(tol.TolError, match="tower is out of date"):
        stack.to_spreadsheet(obj)
    stack.edit(obj)
    assert obj.Label == "tower" and stack_of(obj).worst_case == pytest.approx((29.5, 30.5))
    stack.edit(obj, b="Spacer.Face6")
    assert stack_of(obj).worst_case == pytest.approx((19.8, 20.2))
    doc.removeObject("Spacer")
    doc.recompute()
    assert obj.OutOfDate and "deleted" in obj.Problem
    stack.remove("tower")
    assert not objects_of(doc, "stack_up", "stack_row")


def test_touching_faces_close_the_loop_of_an_empty_study(doc, box):
    box("Base"), box("Cap", (0, 0, 10))
    table = tol.Study(doc, mesh_size=10).stack_up(*ENDS, spreadsheet=True)
    assert table.worst_case == pytest.approx((20, 20)) and "touching" in table.notes[0]
    assert [sheets(doc)[0].get(cell) for cell in ("rss_upper", "K4")] == [20, 0]


def test_a_bad_stack_up_changes_nothing(doc, stack, box, snapshot):
    box("Far", (90, 0, 50))
    before = snapshot(doc)
    for arguments, message in [
        (("Base.Face5", "Cap.Face1"), "not parallel"),
        (("Base.Face5", "Base.Face5"), "twice"),
        (("Base.Face5", "Far.Face5"), "No chain"),
        ((*ENDS, "yes"), "True or False"),
    ]:
        with pytest.raises(tol.TolError, match=message):
            stack.stack_up(*arguments)
    assert snapshot(doc) == before
