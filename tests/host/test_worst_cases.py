"""Worst case, RSS and stack-ups where annotations act together, against values found by hand."""

from dataclasses import replace

import pytest
from drawn import AWKWARD, block, face_at, fused, ring, rod, study_of

import freecad_tol as tol
from freecad_tol.host.display import scene_of
from freecad_tol.study import run


def approx(*values):
    return pytest.approx(values, abs=1e-3)


def two_profiled_blocks(doc, placement=None):
    shapes = {name: block((40, 30, 10), (0, 0, z)) for name, z in (("Low", 0), ("High", 10))}
    study = study_of(doc, placement, **shapes)
    faces = [
        face_at(obj, (5, 5, z + up), placement)
        for obj, z in ((doc.Low, 0), (doc.High, 10))
        for up in (0, 10)
    ]
    for bottom, top in (faces[:2], faces[2:]):
        study.datum("A", bottom)
        study.tolerance(top, "profile 0.4 | A")
    study.ground("Low")
    study.contact(*faces[1:3])
    study.distance("height", faces[0], faces[3])
    return study, faces


@pytest.mark.parametrize("placement", [None, AWKWARD])
def test_a_seat_with_a_profile_may_lie_low_as_well_as_high(doc, placement):
    study, faces = two_profiled_blocks(doc, placement)
    height, stack = study.run(500, workers=1)["height"], study.stack_up(faces[0], faces[3])
    rss = approx(20 - 0.08**0.5, 20 + 0.08**0.5)
    assert height.worst_case == approx(19.6, 20.4) and stack.worst_case == approx(19.6, 20.4)
    assert height.rss == rss and stack.rss == rss and height.linear_warning is None
    assert (stack.mean, stack.rows[0].lower, stack.rows[0].upper) == approx(20, -0.2, 0.2)
    assert [*height.sensitivities.values()] == pytest.approx([1, 1])


@pytest.mark.parametrize("inner", [(), ("parallelism 0.2 | A", "flatness 0.1")])
def test_callouts_inside_a_profile_add_nothing_to_it(doc, inner):
    study = study_of(doc, Part=block((40, 20, 10)), Cover=block((40, 20, 2), (0, 0, 10.3)))
    top = face_at(doc.Part, (5, 5, 10))
    study.datum("A", face_at(doc.Part, (5, 5, 0)))
    for text in ("profile 0.4 | A", *inner):
        study.tolerance(top, text, label=text)
    study.ground("Part")
    study.ground("Cover")
    study.gap("gap", top, face_at(doc.Cover, (5, 5, 10.3)), upper=0.32)
    gap = study.run(200, workers=1)["gap"]
    assert gap.worst_case == approx(0.1, 0.5) and gap.rss == approx(0.1, 0.5)
    assert gap.sensitivities == pytest.approx({"profile 0.4 | A": 1})


def test_a_chain_of_datums_adds_its_profiles(doc):
    study = study_of(doc, Part=fused(block((60, 60, 10)), block((20, 20, 10), (20, 20, 10))))
    first, second, top = (face_at(doc.Part, p) for p in ((5, 5, 0), (5, 5, 10), (30, 30, 20)))
    study.datum("A", first)
    study.datum("D", second)
    study.tolerance(second, "profile 0.4 | A")
    study.tolerance(top, "profile 0.2 | D")
    low, high = study.stack_up(first, top).worst_case
    # A datum plane that touches a wavy face off its centre may pass above the zone in the middle.
    assert low == pytest.approx(19.7) and 20.3 <= high < 20.5


def test_a_datum_with_form_lifts_what_is_measured_from_its_high_points(doc):
    study = study_of(doc, Part=block((40, 30, 10)))
    bottom, top = (face_at(doc.Part, (5, 5, z)) for z in (0, 10))
    study.datum("A", bottom)
    study.tolerance(bottom, "flatness 0.1")
    study.tolerance(top, "profile 0.02 | A")
    study.ground("Part")
    study.distance("height", bottom, top)
    study.inspected = True
    height = study.run(3000, workers=1)["height"]
    assert 9.89 < height.worst_case[0] < height.minimum < 9.97
    assert height.worst_case[1] == pytest.approx(10.01, abs=1e-3)


def test_bowed_plates_stand_higher_than_their_sizes(doc):
    study = study_of(doc, Low=block((40, 20, 10)), High=block((40, 20, 10), (0, 0, 10)))
    faces = [
        face_at(o, (5, 5, z + up)) for o, z in ((doc.Low, 0), (doc.High, 10)) for up in (0, 10)
    ]
    for pair in (faces[:2], faces[2:]):
        study.size(pair, "±0.1")
        study.tolerance(pair, "flatness 0.2")
    low, high = study.stack_up(faces[0], faces[3]).worst_case
    # A parabola's ends stand two thirds of its depth off its mean. No shape reaches the whole.
    assert low == pytest.approx(19.8) and 20.2 + 2 * 0.2 * 2 / 3 < high < 20.6


def test_an_unequal_profile_is_one_row(doc):
    study = study_of(doc, Part=block((40, 30, 10)))
    bottom, top = (face_at(doc.Part, (5, 5, z)) for z in (0, 10))
    study.datum("A", bottom)
    study.tolerance(top, "profile 0.4 (U) 0.1 | A")
    rows = study.stack_up(bottom, top).rows
    assert [x for row in rows for x in (row.lower, row.upper)] == pytest.approx([-0.3, 0.1, 0, 0])


def test_a_gap_that_is_drawn_shut_is_stacked_the_other_way_round(doc):
    housing = block((40, 40, 25)).cut(block((30, 30, 20), (5, 5, 5)))
    shapes = {"Insert": block((20, 20, 20), (10, 10, 5)), "Cover": block((40, 40, 3), (0, 0, 25))}
    study = study_of(doc, Housing=housing, **shapes)
    top = face_at(doc.Insert, (15, 15, 25))
    study.size([face_at(doc.Housing, p) for p in ((7, 7, 5), (2, 2, 25))], "±0.1")
    study.size([face_at(doc.Insert, (15, 15, 5)), top], "±0.1")
    stack = study.stack_up(top, face_at(doc.Cover, (15, 15, 25)))
    assert stack.worst_case == approx(-0.2, 0.2) and stack.rss == approx(-(0.02**0.5), 0.02**0.5)


def test_a_stack_up_takes_a_pressed_pin_from_its_connection(doc):
    base, lid = (block((60, 30, 4), (0, 0, z)) for z in (0, 4))
    pins = {f"Dowel{x}": rod(6, 8, (x, 15, 0)) for x in (10, 50)}
    lid = lid.cut([rod(6.2, 4, (x, 15, 4)) for x in (10, 50)])
    study = study_of(doc, Base=base.cut([*pins.values()]), Lid=lid, **pins)
    study.size([face_at(doc.Base, (x + 3, 15, 2)) for x in (10, 50)], "P7")
    study.size([face_at(doc.Lid, (x + 3.1, 15, 6)) for x in (10, 50)], "+0.1/0")
    for name in pins:
        study.connect("Base", name, "pressed")
    study.detect_connections()
    study.ground("Base")
    stack = study.stack_up(face_at(doc.Base, (0, 5, 2)), face_at(doc.Lid, (0, 5, 6)))
    assert stack.worst_case == approx(-0.15, 0.15)


def plate_on_pins(doc, hole, places=(10, 50)):
    base = fused(block((60, 30, 4)), *(rod(6, 6, (x, 15, 4)) for x in places))
    lid = block((60, 30, 4), (0, 0, 4)).cut([rod(hole, 4, (x, 15, 4)) for x in places])
    study = study_of(doc, Base=base, Lid=lid)
    pins = [face_at(doc.Base, (x + 3, 15, 6)) for x in places]
    holes = [face_at(doc.Lid, (x + hole / 2, 15, 6)) for x in places]
    study.ground("Base")
    study.contact(face_at(doc.Base, (1, 1, 4)), face_at(doc.Lid, (1, 1, 4)))
    for pair in zip(pins, holes, strict=True):
        study.contact(*pair)
    return study, pins, holes, (face_at(doc.Base, (0, 5, 2)), face_at(doc.Lid, (0, 5, 6)))


@pytest.mark.parametrize(
    ("places", "limits"),
    [((10, 50), {"lower": -0.32, "upper": 0.32}), ((10, 23, 36, 50), {"upper": 0.32})],
)
def test_all_holes_of_a_pattern_open_together(doc, places, limits):
    study, pins, holes, edges = plate_on_pins(doc, 6.6, places)
    study.size(holes, "±0.2")
    study.size(pins, "±0.1")
    study.distance("flush", *edges, **limits)
    result = study.run(200, workers=1)
    assert result["flush"].worst_case == approx(-0.45, 0.45)
    assert study.stack_up(*edges).worst_case == approx(-0.45, 0.45)
    assert result.least_clearance == pytest.approx(0.15, abs=1e-3)


def test_the_hole_that_does_the_opening_gets_the_effect(doc):
    study, _, holes, edges = plate_on_pins(doc, 6.6)
    study.size(holes[0], "+0.4/-0.2", label="wide")
    study.size(holes[1], "+0.21/+0.19", label="close")
    study.distance("flush", *edges)
    flush = study.run(10, workers=1)["flush"]
    assert flush.worst_case == approx(-0.405, 0.405) and next(iter(flush.sensitivities)) == "wide"
    assert max(map(abs, flush.sensitivities.values())) <= 0.5


@pytest.mark.parametrize(("position", "least"), [(0.2, 0.05), (0.3, 0.0), (0.4, -0.05)])
def test_parts_jam_only_if_their_virtual_conditions_overlap(doc, position, least):
    study, _, holes, edges = plate_on_pins(doc, 6.3)
    study.standard = "ASME"
    study.datum("A", face_at(doc.Lid, (1, 1, 4)))
    study.size(holes, "+0.3/0")
    study.tolerance(holes, f"position ⌀{position}(M) | A")
    study.distance("flush", *edges)
    result = study.run(20, workers=1)
    assert result.least_clearance == pytest.approx(least, abs=1e-3)
    assert ("do not go together" in (result["flush"].linear_warning or "")) == (least < 0)
    if least:
        assert scene_of(study.show_worst_case()).assembles == (least > 0)


@pytest.mark.parametrize("own", "ML")
@pytest.mark.parametrize("datum", "ML")
def test_bonus_and_datum_shift_add_whatever_the_modifiers(doc, own, datum):
    study = study_of(doc, Bush=ring(20, 8, 6))
    study.standard = "ASME"
    outside, bore = (face_at(doc.Bush, (x, 0, 3)) for x in (10, 4))
    study.datum("A", face_at(doc.Bush, (7, 0, 0)))
    study.datum("B", outside)
    study.size(outside, "0/-0.2")
    study.size(bore, "+0.2/0")
    study.tolerance(bore, f"position ⌀0.2({own}) | A | B({datum})")
    study.ground("Bush")
    study.distance("offset", outside, bore, direction=(1, 0, 0))
    assert study.run(10, workers=1)["offset"].worst_case == approx(-0.3, 0.3)


def positioned_hole(doc, modifier):
    plate = block((40, 30, 5)).cut(rod(10, 5, (10, 15, 0)))
    study = study_of(doc, Plate=plate, Pin=rod(9.6, 9, (10, 15, -2)))
    study.standard = "ASME"
    hole, *datums = (
        face_at(doc.Plate, p) for p in ((15, 15, 2), (30, 5, 0), (0, 5, 2), (30, 0, 2))
    )
    for letter, face in zip("ABC", datums, strict=True):
        study.datum(letter, face)
    study.size(hole, "+0.4/0")
    study.tolerance(hole, f"position ⌀0.2{modifier} | A | B | C")
    study.ground("Plate")
    study.ground("Pin")
    return study, hole, datums[1]


@pytest.mark.parametrize(("modifier", "least"), [("(M)", 0.1), ("", 0.1), ("(L)", -0.1)])
def test_a_bonus_is_earned_only_by_the_size_that_a_part_has(doc, modifier, least):
    study, hole, _ = positioned_hole(doc, modifier)
    study.gap("gap", hole, face_at(doc.Pin, (14.8, 15, 2)), lower=0)
    assert study.run(10, workers=1)["gap"].worst_case == approx(least, 0.4)


def test_a_program_has_a_worst_case_too(doc):
    study, hole, edge = positioned_hole(doc, "(L)")
    text = "PL = Plane()\nPL = Association(PL, Dquad(PL, EDGE))\nW = Eval(Dmin(PL, HOLE))"
    study.geospelling("wall", text, faces={"EDGE": edge, "HOLE": hole}, lower=4.7)
    assert study.run(4, workers=1)["wall"].worst_case == pytest.approx((4.7, 5.3), abs=0.006)


def test_a_stack_up_rests_on_both_of_two_pillars(doc):
    pillars = {name: block((10, 20, 20), (x, 0, 5)) for name, x in (("Fine", 0), ("Rough", 90))}
    study = study_of(doc, Base=block((100, 20, 5)), Lid=block((100, 20, 5), (0, 0, 25)), **pillars)
    for obj, x, text in ((doc.Fine, 5, "±0.02"), (doc.Rough, 95, "±0.5")):
        study.size([face_at(obj, (x, 5, z)) for z in (5, 25)], text)
    stack = study.stack_up(face_at(doc.Base, (50, 5, 0)), face_at(doc.Lid, (50, 5, 30)))
    # The lid lies on the edges of the pillars that face uphill: 90 mm apart, and 40 or 50 from it.
    assert stack.worst_case == approx(29.98 - 0.48 * 40 / 90, 30.02 + 0.48 * 50 / 90)
    assert stack.nominal == pytest.approx(30) and {"Fine", "Rough"} <= {r.part for r in stack.rows}


def test_a_stack_up_names_the_path_that_it_leaves_out(doc):
    base = fused(block((40, 30, 5)), block((5, 30, 10), (0, 0, 5)), rod(6, 8, (25, 15, 5)))
    lid = block((30, 30, 4), (5, 0, 5)).cut(rod(6.2, 4, (25, 15, 5)))
    study = study_of(doc, Base=base, Lid=lid)
    stack = study.stack_up(face_at(doc.Base, (0, 5, 2)), face_at(doc.Lid, (35, 5, 7)))
    (note,) = (note for note in stack.notes if note.startswith("Other paths"))
    assert face_at(doc.Base, (28, 15, 7)) in note


def test_the_witness_is_shown_and_kept(doc, tmp_path):
    study, _ = two_profiled_blocks(doc)
    view = study.show_worst_case("height", "highest")
    view.Magnification = 7.0
    doc.recompute()
    doc.saveAs(str(tmp_path / "witness.FCStd"))
    doc.restore()
    view = next(obj for obj in doc.Objects if "worst case, highest height" in obj.Label)
    scene = scene_of(view)
    lid = next(shape for shape in scene.shapes if shape.name == "High")
    top = lid.normals[:, 2] > 0.9
    assert scene.assembles and scene.values == pytest.approx({"height": 20.4})
    assert lid.displacement[top, 2].mean() == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["width"], "Use one of height"), (["height", "top"], "lowest, highest"), ([], "can jam")],
)
def test_a_worst_case_that_does_not_exist_is_refused(doc, arguments, message):
    with pytest.raises(tol.TolError, match=message):
        two_profiled_blocks(doc)[0].show_worst_case(*arguments)


@pytest.mark.parametrize("inspected", [True, False])
def test_a_run_says_when_its_own_conforming_samples_pass_the_worst_case(
    doc, monkeypatch, inspected
):
    def too_narrow(model, progress):
        found = analyse(model, progress)
        return replace(
            found, requirements=[replace(found.requirements[0], worst_case=(19.95, 20.4))]
        )

    analyse = run.linear_analysis
    monkeypatch.setattr(run, "linear_analysis", too_narrow)
    study, _ = two_profiled_blocks(doc)
    study.inspected = inspected
    warning = study.run(500, workers=1)["height"].linear_warning
    assert "not low enough" in warning and "not high enough" not in warning


@pytest.mark.parametrize(
    ("process", "warning"),
    [({}, None), ({"distribution": "uniform"}, "too narrow"), ({"cp": 4}, "far wider")],
)
def test_a_run_says_when_rss_is_far_from_its_samples(doc, process, warning):
    study = study_of(doc, Low=block((20, 20, 10)), High=block((20, 20, 10), (0, 0, 10)))
    faces = [
        face_at(o, (5, 5, z + up)) for o, z in ((doc.Low, 0), (doc.High, 10)) for up in (0, 10)
    ]
    for pair in (faces[:2], faces[2:]):
        study.size(pair, "±0.1", **process)
    study.ground("Low")
    study.contact(*faces[1:3])
    study.distance("height", faces[0], faces[3])
    found = study.run(4000, workers=1)["height"].linear_warning
    assert found is None if warning is None else warning in found
