"""What parts are taken for: by shape, by name, by sub-assembly, and by other workbenches' data."""

import math

import Part
import pytest
from drawn import AWKWARD, block, fused, hexagon, kinds, nut, ring, rod, roles, screw, study_of
from FreeCAD import Vector

from freecad_tol.analyses.joining.names import names_bought, names_fastener


@pytest.mark.parametrize(
    ("name", "role"),
    [
        *((name, "fastener") for name in ("M3x10-Screw004", "Bolt3", "hexNut", "ISO 4762 M5")),
        *(
            (name, "fastener")
            for name in ("Socket head cap screw", "Sechskantmutter", "M6-Винт", "Link014(Tnut)")
        ),
        *(
            (name, "bought")
            for name in (
                "6201-2RS_Ball_Bearing",
                "nema17",
                "SERVO-XL",
                "load-cell",
                "Schrittmotor / Body001",
            )
        ),
        *(
            (name, None)
            for name in (
                "motor_mount",
                "bearingHousing",
                "nut holder",
                "Leadscrew",
                "Lagerbock",
                "Screwjack",
                "Bearing_carrier",
            )
        ),
        *((name, None) for name in ("Walnut lid", "Visor", "Arm3x2", "Servo arm", "Infant seat")),
    ],
)
def test_names(name, role):
    assert (names_fastener(name), names_bought(name)) == (role == "fastener", role == "bought")


def threaded(diameter, length, at):
    """A hexagon screw that points down, with a thread of rings."""
    pitch, points = diameter / 6, [Vector(0, 0, -length)]
    for turn in range(int(length / pitch)):
        z = turn * pitch - length
        points += [Vector(0.41 * diameter, 0, z), Vector(diameter / 2, 0, z + pitch / 2)]
    points += [Vector(0.41 * diameter, 0, 0), Vector(), points[0]]
    shank = Part.Face(Part.makePolygon(points)).revolve(Vector(), Vector(0, 0, 1), 360)
    shape = fused(shank, hexagon(1.6 * diameter, 0.65 * diameter))
    shape.translate(Vector(*at))
    return shape


@pytest.mark.parametrize("make", [screw, threaded])
@pytest.mark.parametrize("tapped", [5, 6])
def test_nameless_screws_and_washers_bolt_two_plates(doc, make, tapped):
    """The lower holes are drawn at the tap drill's size or at the thread's, and are no fits."""
    spots = (15, 15), (45, 15)
    shapes = {
        "Bed": block((60, 30, 12)).cut([rod(tapped, 12, (*spot, 0)) for spot in spots]),
        "Lid": block((60, 30, 4), (0, 0, 12)).cut([rod(7.4, 4, (*spot, 12)) for spot in spots]),
    }
    for n, spot in enumerate(spots):
        shapes |= {f"A{n}": make(6, 12, (*spot, 17.6)), f"B{n}": ring(12, 6.4, 1.6, (*spot, 16))}
    study = study_of(doc, AWKWARD, **shapes)
    result = study.quick_start(workers=1)
    assert roles(study) == {name: "made" if len(name) > 2 else "fastener" for name in shapes}
    assert kinds(study) == {"Bed with Lid": "bolted"} and result.fit_risks == {"Bed with Lid": 0}


def test_a_spacer_and_a_shouldered_shaft_are_made(doc):
    study = study_of(
        doc,
        Shaft=fused(rod(11, 60), rod(30, 25, (0, 0, 60))),
        Shim=ring(20, 11.2, 1, (0, 0, 59)),
        Other=nut(11, (0, 0, 50.2)),
        Spacer=nut(11, (0, 0, 41.4)),
    )
    study.detect_connections()
    assert roles(study) == {"Shaft": "made", "Shim": "made", "Other": "fastener", "Spacer": "made"}


def bearing(groove, z=0):
    turns = [math.pi / 5 * n for n in range(10)]
    centres = [Vector(14 * math.cos(a), 14 * math.sin(a), z) for a in turns]
    shapes = {f"Ball{n}": Part.makeSphere(2.5, centre) for n, centre in enumerate(centres)}
    for name, sizes, side in (("Inner", (25, 20), 1), ("Outer", (37, 31), -1)):
        torus = Part.makeTorus(14 + side * (groove - 2.5), groove, Vector(0, 0, z))
        shapes[name] = ring(*sizes, 9, (0, 0, z - 4.5)).cut(torus)
    return shapes


@pytest.mark.parametrize("groove", [2.5, 2.6])
def test_a_ball_bearing_is_one_bought_unit(doc, groove):
    shapes = bearing(groove) | {"Seal": ring(30.5, 25.5, 0.5, (0, 0, 3.8))}
    shaft = fused(rod(19.9, 30, (0, 0, -25.5)), rod(24, 10, (0, 0, 4.5)))
    housing = block((60, 60, 14), (-30, -30, -9.5)).cut(
        [rod(36.98, 9, (0, 0, -4.5)), rod(33, 9, (0, 0, -10))]
    )
    study = study_of(doc, AWKWARD, Shaft=shaft, Housing=housing, **shapes)
    result = study.quick_start(workers=1)
    assert {row.name for row in study.review().parts if row.unit == "Bearing"} == {*shapes}
    assert kinds(study) == {"Housing with Bearing": "pressed", "Shaft with Bearing": "pivot"}
    assert len(result.parts) == 15 and all(item.std > 0 for item in result.requirements.values())
    # The shaft is ±0.2 and the bearing is perfect.
    assert result.fit_risks["Shaft with Bearing"] == pytest.approx(0.067, abs=0.03)


def test_every_ball_in_a_groove_of_its_own_radius_is_detected(doc):
    assert len(study_of(doc, AWKWARD, **bearing(2.5)).detect_contacts()) == 20


def test_a_sub_assembly_is_bought_by_its_name_unless_it_has_a_mount(doc):
    study = study_of(
        doc,
        Bed=block((100, 40, 5)),
        **{name: block((20, 20, 10), at) for name, at in (("A", (0, 0, 5)), ("B", (0, 0, 15)))},
        **{
            name: block((20, 20, 10), at)
            for name, at in (("Mount", (50, 0, 5)), ("C", (50, 0, 15)))
        },
    )
    for label, names in (("Stepper", ("A", "B")), ("Motor group", ("Mount", "C"))):
        group = doc.addObject("App::Part", "Part")
        group.Label, group.Group = label, [doc.getObject(name) for name in names]
    study.detect_connections()
    assert [row.unit for row in study.review().parts] == ["", "Stepper", "Stepper", "", ""]
    assert [*kinds(study)] == ["Bed with Stepper", "Bed with Mount", "C with Mount"]


def test_a_role_can_be_changed_and_the_connections_follow(doc):
    doc.UndoMode = 1
    levels = (("Base", 0), ("Spacer", 10), ("Cap", 20))
    study = study_of(doc, **{name: block((30, 30, 10), (0, 0, z)) for name, z in levels})
    study.object.Samples, study.object.Method = 4000, "mc"
    study.quick_start(workers=1)
    steps = doc.UndoCount
    study.role("Spacer", "bought")
    assert doc.UndoCount == steps + 1
    assert study.run(workers=1)["Overall size Z"].std == pytest.approx(2**0.5 * 0.2 / 3, rel=0.04)
    study.remove("Overall size Z")
    study.role("Cap", "ignored")
    assert study.run(50, workers=1).left_out == {"Cap": "it is ignored"}
    for label in [*kinds(study)]:
        study.remove(label)
    study.role("Base", "made")
    assert [*kinds(study)] == ["Base with Spacer"]


def test_a_link_source_is_a_part_if_it_sits_in_the_assembly(doc, box, link):
    box("Base", size=(60, 10, 10))
    link("Twin", box("Post", (0, 0, 10), (10, 10, 10)), (50, 0, 10))
    link("Lid", box("Stock", (1, 1, 1), (8, 8, 4)), (26, 1, 10))
    study = study_of(doc, Screw=rod(3, 10, (5, 5, 15)))
    result = study.quick_start(workers=1)
    assert result.parts == ["Base", "Post", "Twin", "Lid", "Screw"] and [*result.left_out] == [
        "Stock"
    ]


def test_a_part_that_cannot_be_used_is_left_out_with_its_reason(doc, box, link):
    box("Base", size=(40, 40, 10))
    link("Scaled", box("Cap", (0, 0, 10)), (20, 20, 10)).Scale = 0.5
    box("Hidden", (0, 0, -10)).Visibility = False
    doc.recompute()
    result = study_of(doc).quick_start(workers=1)
    assert result.parts == ["Base", "Cap"] and "scaled or mirrored" in result.left_out.pop("Scaled")
    assert not result.left_out and any(
        n.startswith("Hidden") and "Hidden." in n for n in result.notes
    )


def with_properties(obj, **properties):
    for name, value in properties.items():
        kind = {str: "String", bool: "Bool", list: "LinkList", tuple: "XLinkSub"}.get(type(value))
        obj.addProperty(f"App::Property{kind or 'XLink'}", name)
        setattr(obj, name, value)
    return obj


def tie_by_a2plus(doc):
    ends = {"Object1": "Base", "Object2": "Mast", "SubElement1": "Face6", "SubElement2": "Face5"}
    with_properties(doc.addObject("App::FeaturePython", "Constraint"), **ends)


def tie_by_assembly4(doc):
    with_properties(doc.Mast, AttachedTo="Base#LCS_0")


def tie_by_assembly3(doc):
    links = []
    for obj in (doc.Base, doc.Mast):
        element = with_properties(
            doc.addObject("App::FeaturePython", "Element"), LinkedObject=(obj, "Face6")
        )
        links.append(
            with_properties(doc.addObject("App::FeaturePython", "Link"), LinkedObject=element)
        )
    with_properties(doc.addObject("App::FeaturePython", "Constraint"), Group=links, Disabled=False)


@pytest.mark.parametrize(
    ("tie", "name"),
    [(tie_by_a2plus, "A2plus"), (tie_by_assembly4, "Assembly4"), (tie_by_assembly3, "Assembly3")],
)
def test_another_workbench_connects_parts_that_stand_apart(doc, tie, name):
    study = study_of(doc, Base=block((40, 40, 10)), Mast=block((10, 10, 50), (0, 0, 25)))
    tie(doc)
    result = study.quick_start(workers=1)
    assert [row.reason for row in study.review().connections] == [f"by {name}"]
    assert result["Overall size Z"].std == pytest.approx(math.hypot(0.2, 0.3) / 3, rel=0.08)


def test_the_fasteners_workbench_is_known_by_its_properties(doc):
    study = study_of(doc, Base=block((40, 40, 10)), Insert=block((5, 5, 5), (0, 0, 10)))
    with_properties(doc.Insert, Type="ISO4032", Diameter="M3", BaseObject=(doc.Base, "Edge1"))
    study.detect_connections()
    assert roles(study)["Insert"] == "fastener"


def test_rollers_between_two_races_are_a_bearing_and_a_ring_of_dowels_is_not(doc):
    spots = [(14 * math.cos(n * math.pi / 4), 14 * math.sin(n * math.pi / 4)) for n in range(8)]
    shapes = {f"R{n}": rod(5, 8, (*spot, 1)) for n, spot in enumerate(spots)}
    shapes |= {"A": ring(23, 18, 10), "B": ring(40, 33, 10)}
    bought = {*shapes}
    shapes["Disc"] = rod(38, 6, (0, 0, 10)).cut([rod(5.1, 4, (*spot, 12)) for spot in spots])
    shapes |= {f"P{n}": rod(5, 8, (*spot, 12)) for n, spot in enumerate(spots)}
    study = study_of(doc, AWKWARD, **shapes)
    study.detect_connections()
    assert {name for name, role in roles(study).items() if role == "bought"} == bought


def test_in_one_compound_the_shapes_decide_and_a_nut_is_threaded_on_its_rod(doc):
    solids = [
        block((40, 40, 8), (-20, -20, 0)).cut(rod(9.5, 8)),
        rod(8, 40),
        ring(20, 9.5, 6, (0, 0, 8)),
    ]
    solids.append(hexagon(13, 6, (0, 0, 14)).cut(rod(8, 6, (0, 0, 14))))
    study = study_of(
        doc, Screw_set=Part.makeCompound([fused(*solids[:2], rod(12, 2)), *solids[2:]])
    )
    result = study.quick_start(workers=1)
    assert [*roles(study).values()] == ["made", "made", "fastener"] and not result.at_risk
