"""Programs, inspections and instruments in a document."""

import csv
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import FreeCAD
import numpy as np
import Part
import pytest

import freecad_tol as tol
from freecad_tol.host.display import scene_of
from freecad_tol.host.items.bindings import bindings_of
from freecad_tol.host.objects import objects_of
from freecad_tol.host.storage.inspection import rows_of
from freecad_tol.host.storage.instruments import reading_of, spots_of

HEIGHT = """
S1=Partition(SM1,NM1,N1); S2=Partition(SM1,NM1,N2);
PL=Plane(); PL=Association(PL, ,Dquad(PL,S1));
D=Eval(Dmax(PL,S2));
"""
FACES = {"N1": "Base.Face5", "N2": "Cap.Face6"}
ACROSS = [("Base.Face5", None), ("Base.Face6", None)]


def thickness(study, name, seed=0, sample=0):
    """Of a block that is 10 high, in the skin view."""
    shape = next(s for s in scene_of(study.generate(seed, sample)).shapes if s.name == name)
    heights = (shape.points + shape.displacement)[:, 2]
    return heights[shape.normals[:, 2] > 0.9].mean() - heights[shape.normals[:, 2] < -0.9].mean()


def block_points(height):
    """Points on a block of 20 by 30 by ``height``."""
    grid = np.array([(u, v) for u in np.linspace(0.1, 0.9, 7) for v in np.linspace(0.1, 0.9, 7)])
    sides = [np.insert(grid, axis, side, axis=1) for axis in range(3) for side in (0, 1)]
    return np.vstack(sides) * (20, 30, height)


def read_csv(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_refusals_change_nothing(doc, box, stack, snapshot, tmp_path):
    box("Plain", (50, 0, 0))
    stack.geospelling("program", HEIGHT, FACES)
    stack.inspect("Base", label="table")
    before = snapshot(doc)
    for call, message in [
        (lambda s: s.geospelling("p", "A=1;\nB=Eval(;", FACES), "p: .*line 2, column"),
        (lambda s: s.geospelling("p", HEIGHT, {"N1": "Base.Face5"}), "p: .*N2"),
        (lambda s: s.geospelling("p", HEIGHT, ["Base.Face5"]), "map names"),
        (lambda s: s.geospelling("p", HEIGHT, {**FACES, "N2": "Cap.Face9"}), "p: N2: .*Face9"),
        (lambda s: s.geospelling("p", HEIGHT, {**FACES, "N2": [*FACES.values()]}), "different"),
        (lambda s: s.geospelling("p", HEIGHT + "\x00", FACES), "control character"),
        (lambda s: s.geospelling("p", HEIGHT + "E=Eval(1/0);", FACES), "p: "),
        (lambda s: s.geospelling("height", HEIGHT, FACES), "already in use"),
        (lambda s: s.edit("program", lower=2, upper=1), "Swap"),
        (lambda s: s.evaluate("height"), "no geospelling 'height'"),
        (lambda s: s.evaluate("program", seed=-1), "seed"),
        (lambda s: s.definition("height"), "no size or tolerance"),
        (lambda s: s.inspect("Plain"), "Plain has nothing to inspect"),
        (lambda s: s.inspect("Base", tmp_path / "absent.csv"), "absent.csv"),
        (lambda s: s.inspect("Base", [[1, 2], [3, 4]]), "three finite"),
        (lambda s: s.inspect("Base", block_points(10), unit="in"), "in mm"),
        (lambda s: s.inspect("Base", unit="in"), "file of points"),
        (lambda s: s.edit("table", colour="red"), "no 'colour'"),
        (lambda s: s.measure("ruler", ACROSS), "one of outer"),
        (lambda s: s.measure("outer", ["Base.Face5", "Base.Face6"]), "must be a list"),
        (lambda s: s.measure("outer", [ACROSS[0], ("Cap.Face6", None)]), "different parts"),
        (lambda s: s.measure("outer", [ACROSS[0], ("Base.Face6", (1, 2))]), "three finite"),
        (lambda s: s.measure("outer", ACROSS, colour="red"), "colour"),
        (lambda s: s.export_csv(tmp_path / "none.csv"), "no instrument readings"),
        (lambda s: s.export_csv(tmp_path / "absent" / "t.csv", "table"), "Cannot write"),
    ]:
        with pytest.raises(tol.TolError, match=message):
            call(stack)
        assert snapshot(doc) == before


def test_each_call_is_one_undo_step(doc, stack):
    def state():
        programs = [(o.Text, bindings_of(o)) for o in objects_of(doc, "geospelling")]
        return sorted(obj.Label for obj in doc.Objects), programs

    states = [state()]
    for call in [
        lambda: stack.geospelling("program", HEIGHT, FACES),
        lambda: stack.edit("program", faces={**FACES, "N3": ["Spacer.Face1", "Spacer.Face2"]}),
        lambda: stack.edit("program", faces={"N2": "Spacer.Face6", "N1": "Base.Face5"}),
        lambda: stack.inspect("Base"),
        lambda: stack.inspect("Base", sample=1),
        lambda: stack.measure("outer", ACROSS, label="reading"),
        lambda: stack.edit("reading", label="renamed"),
        lambda: stack.remove("renamed"),
        lambda: stack.remove(objects_of(doc, "inspection")[0]),
        lambda: stack.remove("program"),
    ]:
        call()
        states.append(state())
    assert not objects_of(doc, "geospelling", "inspection", "inspection_row", "instrument")
    for expected in states[-2::-1]:
        doc.undo()
        assert state() == expected
    for expected in states[1:]:
        doc.redo()
        assert state() == expected


def test_a_program_is_a_requirement_of_the_run(doc, stack):
    program = stack.geospelling("program", HEIGHT, FACES, upper=30.05)
    result = stack.run(60, seed=2)
    assert result["program"].kind == "geospelling" and result["program"].upper == 30.05
    assert result["program"].mean == pytest.approx(result["height"].mean, abs=1e-6)
    assert result["program"].std == pytest.approx(result["height"].std, abs=1e-6)
    stack.edit(program, faces={"N1": "Base.Face5", "N2": "Base.Face6"})
    assert stack.out_of_date
    assert stack.evaluate(program, 4, 5)["D"] == pytest.approx(thickness(stack, "Base", 4, 5))

    program.Text = "D=Eval("
    doc.recompute()
    assert program.Label == "[broken] program" and "line 1" in program.Problem
    with pytest.raises(tol.TolError, match="program"):
        stack.run(10)


def test_inspection_and_instruments_see_the_skin_that_is_shown(doc, stack):
    expected = thickness(stack, "Base", 3, 7)
    assert abs(expected - 10) > 1e-3
    rows = stack.inspect("Base", seed=3, sample=7)
    assert [row.value for row in rows] == pytest.approx([expected] * len(rows), abs=1e-6)
    reading = stack.measure("micrometer", ACROSS, 3, 7)
    assert reading.exact == pytest.approx(expected, abs=1e-6)
    (table,), (instrument,) = objects_of(doc, "inspection"), objects_of(doc, "instrument")
    assert rows_of(table) == rows and "sample 7 of seed 3" in table.Label
    assert table.Group[0].Label.startswith("pass: Base height")
    assert float(table.Group[0].Value.removesuffix(" mm")) == pytest.approx(expected, abs=1e-5)
    assert instrument.Label == f"Micrometer, on Base: {expected:.3f} mm"
    assert "Eval" in stack.definition("Base height")


def test_measurements_go_out_of_date_with_their_own_part(doc, stack, tmp_path):
    stack.inspect("Base")
    stack.measure("outer", ACROSS)
    table, instrument = objects_of(doc, "inspection", "instrument")

    def marks():
        shown = [obj.Label.startswith("[out of date]") for obj in (table, *table.Group, instrument)]
        return {*shown, table.OutOfDate, instrument.OutOfDate}

    stack.edit("Cap height", text="±0.2")
    stack.run(20)
    assert marks() == {False}
    stack.edit("Base height", text="+0.5/+0.3")
    assert marks() == {True}
    assert read_csv(stack.export_csv(tmp_path / "old.csv"))[0]["out_of_date"] == "yes"
    stack.edit(table)
    stack.edit(instrument)
    assert marks() == {False}
    assert rows_of(table)[0].value > 10.25 and reading_of(instrument).value > 10.25
    doc.Base.Width = 25
    doc.recompute()
    assert marks() == {True}
    doc.removeObject("Base")
    doc.recompute()
    assert marks() == {True} and "deleted" in instrument.Problem
    assert reading_of(instrument).value > 10.25


def test_a_reading_follows_its_part(doc, stack, awkward):
    spots = [("Base.Face5", (4, 5, 0)), ("Base.Face6", (4, 5, 10))]
    first = stack.measure("micrometer", spots)
    (instrument,) = objects_of(doc, "instrument")
    doc.Base.Placement = awkward()
    doc.recompute()

    def moved(points):
        return np.array([awkward().multVec(FreeCAD.Vector(*point)) for point in points])

    assert not instrument.OutOfDate
    assert reading_of(instrument).contacts == pytest.approx(moved(first.contacts))
    followed = spots_of(instrument)
    assert np.array([p for _, p in followed]) == pytest.approx(moved(p for _, p in spots))
    assert stack.measure("micrometer", followed).exact == pytest.approx(first.exact, abs=1e-9)


def test_measured_points_are_inspected_and_not_stored(doc, box, awkward, tmp_path):
    box("Block", size=(20, 30, 10)).Placement = awkward()
    study = tol.Study(doc, mesh_size=5)
    study.size(["Block.Face5", "Block.Face6"], "±0.1", label="=height")
    points = np.array([awkward(1).multVec(FreeCAD.Vector(*p)) for p in block_points(10.127)])
    np.savetxt(tmp_path / "maß.csv", points / 25.4, delimiter=",")
    rows = study.inspect("Block", tmp_path / "maß.csv", unit="in")
    assert (rows[0].value, rows[0].verdict) == (pytest.approx(10.127, abs=1e-6), "fail")
    assert study.inspect("Block", block_points(9.95))[0].value == pytest.approx(9.95, abs=1e-6)
    table, _ = objects_of(doc, "inspection")
    assert table.Source == "maß.csv" and str(tmp_path) not in table.Content
    assert len(table.Data) < 1000 and table.Group[0].Label.startswith("FAIL: =height")
    with pytest.raises(tol.TolError, match="does not keep its points"):
        study.edit(table)
    written = read_csv(study.export_csv(tmp_path / "table.csv", table))[0]
    assert (written["label"], written["source"]) == ("'=height", "maß.csv")
    assert float(written["value"]) == rows[0].value


def test_the_documents_coordinates_tell_like_faces_apart(doc, box, awkward):
    upside_down = FreeCAD.Placement(FreeCAD.Vector(90, 0, 0), FreeCAD.Rotation(0, 0, 170))
    box("Block", size=(20, 30, 10)).Placement = upside_down
    study = tol.Study(doc, mesh_size=5)
    study.tolerance("Block.Face6", "flatness 0.02")
    points = block_points(10)
    points[-25, 2] += 0.03

    def row(placement):
        return study.inspect("Block", [placement.multVec(FreeCAD.Vector(*p)) for p in points])[0]

    assert row(upside_down).value == pytest.approx(0.03, abs=1e-6)
    assert "ambiguous" in row(awkward()).note


def test_every_instrument_reads_a_stepped_ring(doc, feature, awkward):
    ring = Part.makeCylinder(20, 10).fuse(Part.makeCylinder(12, 16)).cut(Part.makeCylinder(5, 16))
    obj = feature("Ring", ring.removeSplitter().Solids[0])
    faces = {
        round(getattr(face.Surface, "Radius", -face.CenterOfMass.z)): f"Ring.Face{n}"
        for n, face in enumerate(obj.Shape.Faces, 1)
    }
    obj.Placement = awkward()
    study = tol.Study(doc, mesh_size=4)

    def spot(key, *point):
        return faces[key], tuple(awkward().multVec(FreeCAD.Vector(*point))) if point else None

    for kind, spots, expected in [
        ("outer", [spot(20)], 40),
        ("inner", [spot(5, 5, 0, 8), spot(5, -5, 0, 8)], 10),
        ("depth", [spot(-16, 9, 0, 16), spot(-10, 16, 0, 10)], 6),
        ("micrometer", [spot(0, 16, 0, 0), spot(-10, 16, 0, 10)], 10),
        ("dial", [spot(0), spot(-10, 16, 0, 10)], 0),
    ]:
        taken = study.measure(kind, spots, resolution=0.02)
        instrument = objects_of(doc, "instrument")[-1]
        assert (taken.value, instrument.Reading) == (expected, f"{expected}.00 mm")
        again = reading_of(study.edit(instrument, sample=1))
        assert (again.resolution, again.trace) == (0.02, pytest.approx(taken.trace, abs=1e-9))
        assert again.contacts == pytest.approx(taken.contacts)


def test_slow_work_runs_on_another_thread(doc, stack, snapshot):
    before = snapshot(doc)
    jobs = [stack.prepare_inspect("Base", sample=2), stack.prepare_generate(sample=2)]
    with ThreadPoolExecutor(1) as pool:
        outcomes = list(pool.map(lambda job: job.run(), jobs))
    with pytest.raises(tol.Cancelled):
        jobs[0].run(cancelled=lambda: True)
    assert snapshot(doc) == before
    stack.edit("Base height", text="±0.3")
    assert all(stack.store(*pair).OutOfDate for pair in zip(jobs, outcomes, strict=True))
    doc.removeObject("Base")
    with pytest.raises(tol.TolError, match="deleted meanwhile"):
        stack.store(jobs[0], outcomes[0])


def test_everything_survives_reopening(doc, stack, tmp_path, in_new_process):
    text = HEIGHT.replace("\n", "\r\n\t")
    stack.standard, stack.general = "ASME", "ISO 2768-f"
    stack.datum("A", "Base.Face1", [(0, 1 / 3, 2), (0, 17, 2), (0, 9, 8)])
    stack.geospelling("program", text, FACES, upper=30.1)
    rows = stack.inspect("Base", sample=1)
    for kind in ("outer", "micrometer"):
        stack.measure(kind, ACROSS, sample=1)
    history = stack.export_csv(tmp_path / "before.csv")
    doc.saveAs(str(tmp_path / "measured.FCStd"))
    in_new_process(f"""
import dataclasses, json, FreeCAD, freecad_tol as tol
from freecad_tol.host.storage.inspection import rows_of
doc = FreeCAD.openDocument({doc.FileName!r})
for obj in doc.Objects:
    obj.touch()
doc.recompute()
study = tol.Study(doc)
study.export_csv({str(tmp_path / "after.csv")!r})
seen = [[obj.Label for obj in doc.Objects], study.standard, study.general, doc.TolGeoSpelling.Text]
seen += [[dataclasses.asdict(row) for row in rows_of(doc.TolInspection)], study.evaluate("program")]
with open({str(tmp_path / "seen.json")!r}, "w") as file:
    json.dump(seen, file)
""")
    *seen, values = json.loads((tmp_path / "seen.json").read_text())
    labels = [obj.Label for obj in doc.Objects]
    assert seen == [labels, "ASME", "ISO 2768-f", text, [asdict(row) for row in rows]]
    assert values == pytest.approx(stack.evaluate("program"))
    assert [row["kind"] for row in read_csv(history)] == ["outer", "micrometer"]
    assert read_csv(tmp_path / "after.csv") == read_csv(history)
