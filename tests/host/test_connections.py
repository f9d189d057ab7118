"""Where connections put the parts, against closed forms and against hard contacts."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from drawn import AWKWARD, block, face_at, fused, kinds, nut, rod, screw, sigma, study_of
from FreeCAD import Vector

import freecad_tol as tol
from freecad_tol.host.objects import objects_of


def started(doc, placement=AWKWARD, samples=4000, **shapes):
    study = study_of(doc, placement, **shapes)
    study.object.Samples, study.object.Method = samples, "mc"
    return study, study.quick_start(workers=1)


def spread(*halves):
    return pytest.approx(sigma(*halves), rel=0.04)


def note_with(result, text):
    return next((note for note in result.notes if text in note), "")


def test_a_bolted_stack_has_the_spread_of_its_plates(doc):
    spots = [(x, y) for x in (20, 130, 230) for y in (15, 45)]
    shapes = {
        name: block((250, 60, t), (0, 0, z)).cut([rod(5.2, t, (*spot, z)) for spot in spots])
        for name, z, t in (("Lower", 0, 8), ("Upper", 8, 5))
    }
    for n, spot in enumerate(spots):
        shapes |= {f"A{n}": screw(5, 20, (*spot, 13)), f"B{n}": nut(5, (*spot, -4))}
    study, result = started(doc, **shapes)
    [size] = result.requirements.values()
    assert (size.nominal, size.has_play) == (pytest.approx(13), False)
    assert size.std == spread(0.2, 0.1) and size.worst_case == pytest.approx((12.7, 13.3), abs=1e-3)
    assert kinds(study) == {"Lower with Upper": "bolted"} and not result.free_motions
    assert sorted(result.parts) == sorted(shapes) and not result.left_out


@pytest.mark.parametrize(("tilt", "lift"), [(1, 0), (2.5, 0), (0, 0.15), (0, -0.15), (0, 0.7)])
def test_a_seat_drawn_a_little_off_still_carries_its_part(doc, tilt, lift):
    upper = [block((20, 20, 10), (10, 10, z + lift)) for z in (20, 30)]
    for shape in upper:
        shape.rotate(Vector(10, 0, 20), Vector(0, -1, 0), tilt)
    lower = {"Base": block((40, 40, 10)), "Riser": block((40, 40, 10), (0, 0, 10))}
    _, result = started(doc, **lower, Horn=upper[0], Cap=upper[1])
    size = result["Overall size Z"]
    assert size.std == spread(0.2, 0.2, 0.2, 0.2) and size.mean == pytest.approx(
        size.nominal, abs=0.01
    )
    assert size.nominal == pytest.approx(40 + lift + 10 * math.radians(tilt), abs=0.03)


def test_a_stud_in_a_tap_drill_hole_joins_two_halves(doc):
    study, result = started(
        doc,
        Base=block((60, 60, 10)),
        Block=block((30, 30, 20), (15, 15, 10)).cut(rod(5, 15, (30, 30, 15))),
        Rod=rod(6, 40, (30, 30, 20)),
        Knob=block((20, 20, 16), (20, 20, 50)).cut(rod(5, 10, (30, 30, 50))),
    )
    assert result["Overall size Z"].nominal == pytest.approx(66) and not note_with(result, "pieces")
    assert kinds(study)["Block with Rod"] == "threaded" and not result.at_risk
    detected = study_of(FreeCAD.newDocument(), Block=doc.Block.Shape, Rod=doc.Rod.Shape)
    assert [contact.Kind for contact in detected.detect_contacts()] == ["fixed"]


def test_a_lid_drawn_into_its_walls_is_a_press_fit(doc):
    study, result = started(
        doc,
        Case=block((50, 40, 20)).cut(block((44, 34, 18), (3, 3, 2))),
        Lid=fused(block((50, 40, 2), (0, 0, 20)), block((44.2, 30, 4), (2.9, 5, 16))),
    )
    assert result["Overall size Z"].std == spread(0.2, 0.1)
    assert kinds(study) == {"Case with Lid": "pressed"} and "press fits: Case" in result.notes[0]


HINGE = {
    "Base": fused(block((40, 40, 30)), rod(8, 10, (20, 20, 30))),
    "Arm": block((100, 60, 6), (10, 10, 30)).cut(rod(8.4, 6, (20, 20, 30))),
}


def test_a_hinge_stays_as_drawn_and_keeps_its_play(doc):
    """With exact sizes the arm's end is anywhere within 0.2 mm, or where a force puts it."""
    study, result = started(doc, **HINGE)
    x, y, z = (round(value, 2) + 0.0 for value in AWKWARD.Rotation.multVec(Vector(0, 0, 1)))
    assert result.free_motions == [f"Arm can turn about ({x:g}, {y:g}, {z:g}) on Base"]
    ends = face_at(doc.Base, (0, 20, 9), AWKWARD), face_at(doc.Arm, (110, 40, 33), AWKWARD)
    study.distance("reach", *ends)
    study.general = None
    result = study.run(10, workers=1)
    assert result["reach"].worst_case == pytest.approx((109.8, 110.2))
    assert "Arm can turn" in note_with(result, "reach depends on motions that nothing stops")
    study.force(
        ends[1],
        tuple(AWKWARD.Rotation.multVec(Vector(5, 0, 0))),
        at=tuple(AWKWARD.multVec(Vector(110, 20, 33))),
    )
    assert study.run(10, workers=1)["reach"].worst_case == pytest.approx((110.2, 110.2))


def test_play_and_spread_equal_those_of_hard_contacts(doc):
    """A slide in a groove, sized so that it never jams. The solver of contacts is the reference."""
    shapes = {
        "Rail": block((60, 40, 20)).cut(block((20.3, 40, 10), (20, 0, 10))),
        "Slide": block((20, 40, 30), (20.1, 0, 10)),
    }
    found = []
    for own in (doc, FreeCAD.newDocument()):
        study = study_of(own, AWKWARD, **shapes)
        for obj, xs in ((own.Rail, (20, 40.3)), (own.Slide, (20.1, 40.1))):
            study.size([face_at(obj, (x, 20, 15), AWKWARD) for x in xs], "±0.05")
        ends = face_at(own.Rail, (0, 20, 9), AWKWARD), face_at(own.Slide, (40.1, 20, 30), AWKWARD)
        study.distance("side", *ends, upper=40.33)
        study.ground("Rail")
        study.detect_connections() if own is doc else study.detect_contacts()
        found.append(study.run(4000, workers=1))
    ours, hard = (result["side"] for result in found)
    assert ours.mean == pytest.approx(hard.mean, abs=1e-6) and ours.std == pytest.approx(hard.std)
    assert ours.worst_case == pytest.approx(hard.worst_case) and found[0].pf == found[1].pf
    assert ours.contributors == pytest.approx(hard.contributors)


def test_a_seat_with_form_rests_on_its_high_points_as_a_contact_does(doc):
    found = []
    for own in (doc, FreeCAD.newDocument()):
        study = study_of(own, AWKWARD, Base=block((60, 40, 8)), Post=block((30, 20, 20), (5, 9, 8)))
        study.mesh_size = 8
        study.tolerance("Base.Face6", "flatness 0.1")
        study.size(["Post.Face5", "Post.Face6"], "±0.02")
        study.distance("height", "Base.Face5", "Post.Face6")
        study.ground("Base")
        study.detect_connections() if own is doc else study.detect_contacts()
        found.append(study.run(1000, workers=1)["height"])
    ours, hard = found
    assert ours.mean > 28.005 and (ours.mean, ours.std) == pytest.approx((hard.mean, hard.std))
    assert ours.contributors == pytest.approx(hard.contributors, abs=1e-6)


def test_a_requirement_on_an_ignored_part_says_so(doc):
    study, _ = started(doc, samples=50, **HINGE)
    study.role("Arm", "ignored")
    with pytest.raises(tol.TolError, match="Reach Z is on Arm, which is ignored"):
        study.run(50)


def bar(start, end, z):
    """A link with a hole at each end."""
    a, b = Vector(*start, z), Vector(*end, z)
    shape = block(((b - a).Length + 16, 14, 4), (-8, -7, 0))
    shape = shape.cut([rod(5, 4, (x, 0, 0)) for x in (0, (b - a).Length)])
    shape.Placement = FreeCAD.Placement(a, FreeCAD.Rotation(Vector(1, 0, 0), b - a))
    return shape


def test_a_closed_loop_of_pivots_moves_as_trigonometry_says(doc):
    """Three bars on holes in line: a longer side lifts the apex by its length over the height."""
    a, b, c = (0, 0), (120, 0), (40, 90)
    washer = rod(14, 4, (*b, 4)).cut(rod(5, 4, (*b, 4)))
    study = study_of(doc, Bed=bar(a, b, 0), Left=bar(a, c, 4), Right=bar(b, c, 8), Spacer=washer)
    ends = [face_at(doc.Left, (x, y, 6)) for x, y in ((2.5, 0), (42.5, 90))]
    study.size(ends, f"{math.dist(a, c):.4f} ±0.3")
    study.ground("Bed")
    study.detect_connections()
    assert set(kinds(study).values()) == {"pivot"}
    study.distance("apex", face_at(doc.Bed, (60, -7, 2)), ends[1])
    result = study.run(4000, workers=1)
    left, right = (np.subtract(c, end) / math.dist(c, end) for end in (a, b))
    slope = np.linalg.solve([left, right], [1, 0])[1]
    assert result["apex"].std == pytest.approx(0.1 * abs(slope), rel=0.04)
    assert not note_with(result, "apex depends on motions")
    assert not [motion for motion in result.free_motions if "Spacer" not in motion]


def test_a_plate_on_four_posts_takes_their_mean_and_says_so(doc):
    posts = {
        f"Post{n}": block((10, 10, 20), (x, y, 10))
        for n, (x, y) in enumerate([(0, 0), (90, 0), (0, 90), (90, 90)])
    }
    _, result = started(
        doc, Bed=block((100, 100, 10)), Top=block((100, 100, 5), (0, 0, 30)), **posts
    )
    assert result["Overall size Z"].std == spread(0.2, 0.1, 0.2 / 2)
    assert note_with(result, "over-constrained loop") and not result.at_risk


def test_each_piece_is_measured_and_a_distance_across_names_what_is_missing(doc):
    study, result = started(
        doc,
        samples=200,
        Base=block((40, 40, 10)),
        Cap=block((40, 40, 5), (0, 0, 10)),
        Foot=block((20, 20, 8), (60, 0, 0)),
        Head=block((20, 20, 4), (60, 0, 8)),
        Stray=block((5, 5, 5), (200, 0, 0)),
    )
    assert {label: round(item.nominal) for label, item in result.requirements.items()} == {
        "Overall size Z at Base": 15,
        "Overall size Z at Foot": 12,
    }
    assert note_with(result, "in 2 pieces") and [*result.left_out] == ["Stray"]
    study.distance("across", "Cap.Face6", "Head.Face6")
    with pytest.raises(tol.TolError, match="no connection joins Cap to Head: connect") as error:
        study.run(100)
    assert str(error.value).count(". ") == 0
    assert study.connect("Base", "Foot").Kind == "glued"
    result = study.run(4000, workers=1)
    assert result["across"].std == spread(0.2, 0.1, 0.2, 0.1)
    assert "Base with Foot (20 mm)" in note_with(result, "drawn apart")


def test_of_two_grounds_that_sit_on_each_other_one_holds(doc):
    study = study_of(doc, Servo=block((80, 40, 30)), Horn=block((20, 20, 4), (50, 10, 30)))
    study.ground("Horn"), study.ground("Servo")
    study.object.Samples, study.object.Method = 4000, "mc"
    result = study.quick_start(workers=1)
    assert result["Overall size Z"].std == spread(0.2, 0.1)
    assert "connections: Horn" in note_with(result, "grounded parts")


def test_contacts_of_the_user_are_kept_and_the_rest_is_connected(doc):
    study = study_of(doc, **HINGE, Knob=block((10, 10, 8), (90, 30, 36)))
    study.contact(face_at(doc.Base, (5, 5, 30)), face_at(doc.Arm, (90, 20, 30)))
    study.contact(face_at(doc.Base, (24, 20, 38)), face_at(doc.Arm, (24.2, 20, 33)))
    study.distance("reach", face_at(doc.Base, (0, 20, 9)), face_at(doc.Knob, (100, 35, 40)))
    result = study.quick_start(workers=1)
    assert kinds(study) == {"Arm with Knob": "resting"} and len(objects_of(doc, "contact")) == 2
    assert result["reach"].has_play and result["reach"].mean == pytest.approx(100, abs=0.05)
    assert "Arm is free to turn" in note_with(result, "reach depends on motions")


def test_the_items_survive_saving_and_an_edit_puts_the_result_out_of_date(doc, tmp_path):
    study, result = started(doc, samples=300, **HINGE, Solid=screw(4, 6, (80, 40, 36)))
    doc.saveAs(str(tmp_path / "hinge.FCStd"))
    before = str(study.review())
    FreeCAD.closeDocument(doc.Name)
    again = FreeCAD.openDocument(str(tmp_path / "hinge.FCStd"))
    study = tol.Study(again)
    assert not study.out_of_date and study.result == result and str(study.review()) == before
    assert study.run(workers=1)["Reach Z"].std == pytest.approx(result["Reach Z"].std)
    for change in (
        lambda: study.connect("Base", "Arm", "glued"),
        lambda: study.role("Arm", "bought"),
    ):
        change()
        assert study.out_of_date
        study.run(50, workers=1)
    assert {obj.FormatVersion for obj in objects_of(again, "role", "connection")} == {3}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.connect("Base", "Base"), "needs two parts"),
        (lambda s: s.connect("Base", "Arm", "welded"), "kind must be"),
        (lambda s: s.connect("Base", "Arm", hard="yes"), "hard must be"),
        (lambda s: s.connect("Base", "Nothing"), "no object called"),
        (lambda s: s.role("Arm", "ornament"), "The role must be"),
        (lambda s: s.role("Arm", "made", unit="Motor"), "Only bought parts"),
        (lambda s: s.role([], "made"), "No part"),
    ],
)
def test_bad_input_changes_nothing(doc, snapshot, call, message):
    study = study_of(doc, **HINGE)
    study.detect_connections()
    before = snapshot(doc)
    with pytest.raises(tol.TolError, match=message):
        call(study)
    assert snapshot(doc) == before


def centred(size, at):
    return block(size, (at[0] - size[0] / 2, at[1] - size[1] / 2, 10))


@pytest.mark.parametrize(
    ("inner", "outer", "play"),
    [
        (lambda at: screw(3, 14, (*at, 18)), lambda at: rod(4.5, 8, (*at, 10)), 0.75),
        (lambda at: screw(5, 14, (*at, 18)), lambda at: centred((5.5, 12, 8), at), 0.25),
        (lambda at: rod(10, 6, (*at, 10)), lambda at: rod(11.5, 8, (*at, 10)), 0.75),
        (lambda at: centred((8, 8, 5), at), lambda at: centred((9, 9, 8), at), 0.5),
    ],
    ids=["wide hole", "slot", "pin", "tenon"],
)
def test_a_looser_fit_has_more_play(doc, inner, outer, play):
    spots = (20, 20), (80, 20)
    insides, base = [inner(spot) for spot in spots], block((100, 40, 10))
    shapes = {"Lid": block((90, 40, 8), (5, 0, 10)).cut([outer(spot) for spot in spots])}
    if insides[0].BoundBox.ZMin < 9:
        tap = 0.8 * (3 if play == 0.75 else 5)
        shapes["Base"] = base.cut([rod(tap, 10, (*spot, 0)) for spot in spots])
        shapes |= {"A": insides[0], "B": insides[1]}
    else:
        shapes["Base"] = fused(base, *insides)
    study = study_of(doc, **shapes)
    study.detect_connections()
    study.distance("step", face_at(doc.Base, (0, 20, 5)), face_at(doc.Lid, (5, 20, 14)))
    assert study.run(10, workers=1)["step"].worst_case == pytest.approx(
        (5 - play, 5 + play), abs=0.01
    )


def test_a_load_that_nothing_resists_is_named(doc):
    study = study_of(doc, Base=block((40, 40, 10)), Lid=block((40, 40, 5), (0, 0, 10)))
    study.detect_connections()
    force = study.force("Lid.Face6", (0, 0, -9))
    for vector, is_loose in (((0, 0, -9), False), ((0, 0, 9), True), ((3, 0, -9), True)):
        study.edit(force, vector=vector)
        assert any(note.startswith("Nothing resists") for note in study.check()) == is_loose


def test_a_free_motion_is_still_named_once_the_seat_is_a_contact(doc):
    study, _ = started(
        doc, samples=20, Base=block((40, 40, 10)), Cap=block((20, 20, 5), (5, 5, 10))
    )
    study.contact("Base.Face6", "Cap.Face5")
    study.distance("step", "Base.Face1", "Cap.Face1")
    assert note_with(study.run(20, workers=1), "step depends on motions that nothing stops")


def test_a_taper_bears_on_one_edge_as_a_contact_does(doc):
    found = []
    for own in (doc, FreeCAD.newDocument()):
        plug = Part.makeCone(8, 14, 30, Vector(20, 20, 20))
        study = study_of(
            own,
            Seat=block((40, 40, 40)).cut(Part.makeCone(7, 14, 35, Vector(20, 20, 15))),
            Plug=plug,
        )
        study.size(face_at(own.Plug, (31, 20, 35)), "±0.5°")
        study.distance("height", face_at(own.Seat, (2, 2, 0)), face_at(own.Plug, (20, 20, 50)))
        study.ground("Seat")
        study.contact(face_at(own.Seat, (29, 20, 25)), face_at(own.Plug, (31, 20, 35)))
        if own is doc:
            study.connect("Seat", "Plug")
        found.append(study.run(1000, workers=1)["height"])
    ours, hard = found
    assert hard.std > 0.02 and (ours.mean, ours.std) == pytest.approx(
        (hard.mean, hard.std), abs=2e-3
    )
