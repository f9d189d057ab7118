"""Tolerances and datums of AP242 that NIST's files lack, on texts written here."""

import random
import re

import pytest
from pmi_texts import Sheet

from freecad_tol.errors import TolError
from freecad_tol.exchange.step import part21
from freecad_tol.exchange.step.annotate.annotations import annotate
from freecad_tol.exchange.step.read.reader import read_pmi
from freecad_tol.gps.annotations import Target
from freecad_tol.gps.notation.callouts import parse_callout

ROUND = "cylindrical or circular"
MMC = "MAXIMUM_MATERIAL_REQUIREMENT"


@pytest.fixture
def sheet():
    sheet = Sheet()
    sheet.a = sheet.datum("A", "bottom")
    return sheet


def modifiers(*words):
    return f"GEOMETRIC_TOLERANCE_WITH_MODIFIERS(({','.join(f'.{word}.' for word in words)}))"


@pytest.mark.parametrize(
    ("entity", "text"),
    [
        *((n.upper(), f"{n} 0.1") for n in ("straightness", "flatness", "cylindricity")),
        ("ROUNDNESS", "circularity 0.1"),
        ("COAXIALITY", "concentricity 0.1 | A"),
        *(
            (name.upper(), f"{name.replace('_', ' ')} 0.1 | A")
            for name in (
                *("line_profile", "surface_profile", "parallelism", "perpendicularity"),
                *("angularity", "position", "concentricity", "symmetry"),
                *("circular_runout", "total_runout"),
            )
        ),
    ],
)
@pytest.mark.parametrize("simple", [False, True])
def test_every_characteristic(sheet, entity, text, simple):
    datums = [sheet.a] * ("|" in text)
    if simple:
        system = f",({sheet.system(sheet.reference(sheet.a))})" if datums else ""
        sheet.add(f"{entity}_TOLERANCE('','',{sheet.measure(0.1)},{sheet.aspect('top')}{system})")
    else:
        sheet.tolerance(entity, 0.1, "top", datums)
    assert sheet.outcome() == ([f"{text} on top"], "")


@pytest.mark.parametrize(
    ("value", "unit", "text", "mm"),
    [
        (5e-5, "m", "0.05", 0.05),
        (8, "um", "0.008", 0.008),
        (0.00200000000001, "in", ".002 in", 0.0508),
        (0.001, "ft", "0.3048", 0.3048),
    ],
)
def test_each_measure_has_its_own_unit(sheet, value, unit, text, mm):
    sheet.tolerance("FLATNESS", value, "top", unit=unit)
    assert sheet.outcome()[0] == [f"flatness {text} on top"]
    assert sheet.pmi.tolerances[0].value == mm == parse_callout(f"flatness {text}").value


def test_a_projection_in_another_unit_than_its_zone(sheet):
    sheet.tolerance("POSITION", 0.01, "bore", [sheet.a], modifiers(MMC), unit="in", zone=ROUND)
    sheet.add(f"PROJECTED_ZONE_DEFINITION({sheet.zone},(),$,{sheet.measure(12.7)})")
    callout = parse_callout(sheet.imported().parts[0].tolerances[0].text)
    assert (callout.value, callout.projected, callout.modifier) == (0.254, 12.7, "M")


@pytest.mark.parametrize(
    ("word", "made", "reason"),
    [
        ("TANGENT_PLANE", "(T)", ""),
        ("FREE_STATE", "(F)", ""),
        ("STATISTICAL_TOLERANCE", "(ST)", ""),
        ("COMMON_ZONE", " CZ", ""),
        ("SEPARATE_REQUIREMENT", " SEP REQT", ""),
        ("LINE_ELEMENT", None, "'line element' is not simulated"),
        ("EACH_RADIAL_ELEMENT", None, "'each radial element' is not simulated"),
    ],
)
def test_a_modifier_is_spelt_or_listed(sheet, word, made, reason):
    sheet.tolerance("PARALLELISM", 0.1, "top", [sheet.a], modifiers(word))
    found, reasons = sheet.outcome()
    assert found == ([] if made is None else [f"parallelism 0.1{made} | A on top"])
    assert reason in reasons and bool(reason) == bool(reasons)


def test_a_maximum_value(sheet):
    most = f"GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE({sheet.measure(0.3)})"
    sheet.tolerance("PERPENDICULARITY", 0, "bore", [sheet.a], modifiers(MMC), most, zone=ROUND)
    assert sheet.outcome() == (["perpendicularity ⌀0(M) ⌀0.3 MAX | A on bore"], "")


@pytest.mark.parametrize(
    ("title", "standard", "stated", "offset"),
    [
        ("ASME Y14.5", "ASME", 0.3, 0.1),
        ("ISO 1101", "ISO", 0.3, 0.3),
        ("", None, -0.1, -0.1),
        ("", None, 0, -0.2),
    ],
)
def test_an_unequal_zone_follows_the_standard(sheet, title, standard, stated, offset):
    sheet.cite(title)
    unequal = f"UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE({sheet.measure(stated)})"
    sheet.tolerance("SURFACE_PROFILE", 0.4, "top", [sheet.a], unequal)
    imported = sheet.imported()
    assert imported.standard == standard
    assert parse_callout(imported.parts[0].tolerances[0].text).offset == pytest.approx(offset)
    assert bool(imported.skipped) == (stated == 0)


@pytest.mark.parametrize(("area", "made"), [("SQUARE", "; 0.02/25x25"), ("CIRCULAR", "")])
def test_a_refinement_per_unit(sheet, area, made):
    upper = sheet.tolerance("FLATNESS", 0.1, "top")
    unit = f"GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT({sheet.measure(25)})"
    shape = f"GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.{area}.,$)"
    lower = sheet.tolerance("FLATNESS", 0.02, "top", (), unit, shape)
    sheet.link(upper, lower, "GEOMETRIC_TOLERANCE_RELATIONSHIP", "composite")
    found, reasons = sheet.outcome()
    assert found == [f"flatness 0.1{made} on top"] and ("circular" in reasons) == (not made)


def test_zones_that_are_not_simulated(sheet):
    sheet.tolerance("SURFACE_PROFILE", 0.1, "top", zone="non uniform")
    sheet.tolerance("POSITION", 0.1, "bore", [sheet.a], zone="unknown")
    sheet.link(sheet.zone, sheet.aspect("left"), name="affected plane association")
    for degrees in (30, 90):
        sheet.tolerance("CIRCULAR_RUNOUT", degrees / 100, "sink", [sheet.a], zone="within a circle")
        angle = sheet.add(f"RUNOUT_ZONE_ORIENTATION({sheet.measure(degrees, 'deg')})")
        sheet.add(f"RUNOUT_ZONE_DEFINITION({sheet.zone},(),{angle})")
    found, reasons = sheet.outcome()
    assert found == ["circular runout 0.9 | A on sink"]
    assert all(word in reasons for word in ("non-uniform", "A plane sets", "at 30°", "90°"))


def test_a_simultaneity_link_becomes_sim(sheet):
    first, second = (
        sheet.tolerance("POSITION", 0.2, face, [sheet.a], zone=ROUND) for face in ("bore", "hole")
    )
    sheet.link(first, second, "GEOMETRIC_TOLERANCE_RELATIONSHIP", "simultaneity")
    assert sheet.outcome()[0] == [f"position ⌀0.2 SIM1 | A on {face}" for face in ("bore", "hole")]


def test_composite_segments_join_in_any_order_and_others_stay_apart(sheet):
    holes = sheet.aspect("bore", "hole")
    low, top, middle = (
        sheet.tolerance("POSITION", value, holes, datums, zone=ROUND)
        for value, datums in ((0.1, []), (0.5, [sheet.a]), (0.2, [sheet.a]))
    )
    other = sheet.tolerance("PERPENDICULARITY", 0.05, holes, [sheet.a], zone=ROUND)
    for pair in ((middle, top), (top, low), (top, other)):
        sheet.link(*pair, "GEOMETRIC_TOLERANCE_RELATIONSHIP", "composite")
    sheet.link(top, other, "GEOMETRIC_TOLERANCE_RELATIONSHIP", "simultaneity")
    found, reasons = sheet.outcome()
    assert found == [
        "position ⌀0.5 | A; ⌀0.2 | A; ⌀0.1 on bore hole",
        "perpendicularity ⌀0.05 | A on bore hole",
    ]
    assert "simultaneity" in reasons


def test_a_lower_segment_in_inches_does_not_rescale_the_upper_one(sheet):
    upper = sheet.tolerance("SURFACE_PROFILE", 0.5, "top", [sheet.a])
    lower = sheet.tolerance("SURFACE_PROFILE", 0.002, "top", unit="in")
    sheet.link(upper, lower, "GEOMETRIC_TOLERANCE_RELATIONSHIP", "composite")
    found, reasons = sheet.outcome()
    assert found == ["surface profile 0.5 | A on top"] and "another unit" in reasons


def test_common_datums_and_their_modifiers(sheet):
    b, c = sheet.datum("B", "bore"), sheet.datum("C", "hole")
    for inner, outer in (([MMC], []), ([], [MMC]), ([], ["TRANSLATION"])):
        parts = ",".join(sheet.reference(each, *inner, kind="ELEMENT") for each in (b, c))
        common = sheet.reference(f"COMMON_DATUM_LIST(({parts}))", *outer)
        system = sheet.system(sheet.reference(sheet.a, "FREE_STATE"), common)
        sheet.tolerance("SURFACE_PROFILE", 0.1, "left", system=system)
    size = sheet.add(f"DATUM_REFERENCE_MODIFIER_WITH_VALUE(.DISTANCE.,{sheet.measure(5)})")
    sheet.tolerance("SURFACE_PROFILE", 0.1, "left", system=sheet.system(sheet.reference(b, size)))
    found, reasons = sheet.outcome()
    assert found == [f"surface profile 0.1 | A(F) | {d} on left" for d in ("B(M)-C(M)", "B-C(M)")]
    assert "'translation' on datum B-C" in reasons and "'distance, with a value'" in reasons


def test_the_older_style_of_precedence_and_modifiers(sheet):
    common = sheet.add("COMMON_DATUM('','',@,.F.,'B-C')")
    sheet.link(common, sheet.datum("B", "left"))
    sheet.link(common, sheet.datum("C", "right"))
    third = f"REFERENCED_MODIFIED_DATUM(3,{sheet.datum('D', 'hole')},.LEAST_MATERIAL_CONDITION.)"
    listed = [third, f"DATUM_REFERENCE(1,{sheet.a})", f"DATUM_REFERENCE(2,{common})"]
    modified = "MODIFIED_GEOMETRIC_TOLERANCE(.MAXIMUM_MATERIAL_CONDITION.)"
    system = ",".join(map(sheet.add, listed))
    sheet.tolerance("POSITION", 0.1, "bore", (), modified, zone=ROUND, system=system)
    assert sheet.outcome() == (["position ⌀0.1(M) | A | B-C | D(L) on bore"], "")


def test_a_datum_feature_that_is_a_size_and_is_toleranced(sheet):
    size = sheet.add(f"DIMENSIONAL_SIZE_WITH_DATUM_FEATURE('','',@,.T.,{sheet.next},'diameter')")
    sheet.link(sheet.attach(size, "bore"), sheet.datum("B"))
    sheet.value(size, sheet.measure(10, name="nominal value"), between=(-0.1, 0.1))
    sheet.tolerance("STRAIGHTNESS", 0.02, size)
    assert sheet.outcome() == (["⌀10 ±0.1 on bore", "straightness 0.02(A) on bore"], "")
    assert [sheet.names[f] for f in sheet.imported().parts[0].datums[1].faces] == ["bore"]


def test_the_ways_from_an_aspect_to_its_faces(sheet):
    middle = sheet.add("CENTRE_OF_SYMMETRY('','',@,.F.)")
    sheet.link(middle, sheet.aspect("left", "right"), "SHAPE_ASPECT_DERIVING_RELATIONSHIP")
    sheet.tolerance("FLATNESS", 0.1, middle)
    listed, chained = (sheet.add("SHAPE_ASPECT('','',@,.T.)") for _ in range(2))
    items = f"SET_REPRESENTATION_ITEM(({sheet.faces['left']},{sheet.faces['top']}))"
    sheet.add(f"ITEM_IDENTIFIED_REPRESENTATION_USAGE('','',{listed},{sheet.solid},{items})")
    chain = f"{chained},{sheet.solid},{sheet.faces['front']},({sheet.solid}),()"
    sheet.add(f"CHAIN_BASED_GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{chain})")
    between = sheet.aspect("front", "right", kind="BETWEEN_SHAPE_ASPECT")
    for aspect in (listed, chained, between):
        sheet.tolerance("LINE_PROFILE", 0.2, aspect)
    rim = sheet.aspect(sheet.circle_edge(5, (15, 20, 10)))
    sheet.tolerance("POSITION", 0.3, rim, [sheet.a], zone=ROUND)
    sheet.tolerance("POSITION", 0.4, sheet.aspect("hole", "sink"), [sheet.a], zone=ROUND)
    sheet.tolerance("LINE_PROFILE", 0.5, rim)
    offset = sheet.add(f"PARALLEL_OFFSET('','',@,.F.,{sheet.measure(3)})")
    sheet.link(offset, sheet.aspect("top"), "SHAPE_ASPECT_DERIVING_RELATIONSHIP")
    sheet.tolerance("FLATNESS", 0.6, offset)
    found, reasons = sheet.outcome()
    assert found == [
        "flatness 0.1(A) on left right",
        *(f"line profile 0.2 on {faces}" for faces in ("left top", "front", "front right")),
        "position ⌀0.3 | A on bore",
        "position ⌀0.4 | A on hole",
    ]
    assert "circular edge, and only whole faces" in reasons and "parallel offset" in reasons


@pytest.mark.parametrize(
    ("stated", "count"), [("ALL_OVER", 9), ("UNLESS_OTHERWISE_SPECIFIED", 8), (None, 8)]
)
def test_a_tolerance_on_the_whole_product(sheet, stated, count):
    general = sheet.tolerance("SURFACE_PROFILE", 1, "@")
    sheet.tolerance("FLATNESS", 0.1, "top")
    if stated:
        sheet.add(f"GEOMETRIC_TOLERANCE_AUXILIARY_CLASSIFICATION(.{stated}.,{general})")
    assert len(sheet.imported().parts[0].tolerances[0].faces) == count


def test_placed_targets_find_their_faces(sheet):
    b = sheet.datum("B")
    sheet.target(b, "point", sheet.placement((5, 5, 10)))
    sheet.target(b, "circle", sheet.placement((55, 5, 10)), diameter=4)
    sheet.target(b, "rectangle", sheet.placement((30, 35, 10)), length=6, width=3)
    sheet.target(b, "line", sheet.placement((25, 5, 10), (0, 1, 0)), length=20)
    sheet.target(b, "line", sheet.placement((25, 30, 10)), length=10)
    imported = sheet.imported()
    datum = imported.parts[0].datums[1]
    assert [sheet.names[face] for face in datum.faces] == ["top"]
    assert datum.targets == (
        Target((5, 5, 10)),
        Target((55, 5, 10), 4),
        Target((30, 35, 10), 3),
        Target((25, 5, 10), end=(25, 25, 10)),
        Target((25, 30, 10), end=(35, 30, 10)),
    )
    assert [("rectangle" in each.reason, each.used) for each in imported.skipped] == [(True, True)]


@pytest.mark.parametrize(
    ("height", "movable", "why"), [(12, False, "does not lie"), (10, True, "movable")]
)
def test_a_callout_goes_with_its_datum(sheet, height, movable, why):
    b = sheet.datum("B")
    extra = [sheet.add("DIRECTION('movable direction',(0.,0.,1.))")] * movable
    sheet.target(b, "point", sheet.placement((5, 5, height)), *extra)
    sheet.tolerance("PERPENDICULARITY", 0.1, "left", [b])
    found, reasons = sheet.outcome()
    assert not found and why in reasons and "datum B is left out" in reasons


def test_a_datum_feature_does_not_take_the_targets_of_another_datum(sheet):
    feature = sheet.aspect("top", kind="DATUM_FEATURE")
    sheet.link(sheet.datum("B"), feature)
    target = sheet.target(sheet.datum("C"), "point", sheet.placement((5, 5, 10)))
    sheet.link(feature, target, "FEATURE_FOR_DATUM_TARGET_RELATIONSHIP")
    _, b, c = sheet.imported().parts[0].datums
    assert b.faces == c.faces and (len(b.targets), len(c.targets)) == (0, 1)


def test_faults_cost_only_their_own_item(sheet):
    first, second = (sheet.add("COMPOSITE_SHAPE_ASPECT('','',@,.T.)") for _ in range(2))
    sheet.link(first, second)
    sheet.link(second, first)
    sheet.tolerance("FLATNESS", 0.1, first)
    sheet.tolerance("FLATNESS", 0.1, "$")
    sheet.tolerance("FLATNESS", 0.1, sheet.aspect("top", "#0"))
    sheet.tolerance("FLATNESS", 0.1, "top", unit="kg")
    sheet.tolerance("FLATNESS", -0.1, "top")
    sheet.tolerance("FLATNESS", 0.1, sheet.add("SHAPE_ASPECT('','',@,.T.)"))
    sheet.add("FLATNESS_TOLERANCE('')")
    looped = sheet.add(f"(CONVERSION_BASED_UNIT('x',#{int(sheet.next[1:]) + 1})NAMED_UNIT(*))")
    amount = sheet.add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.),{looped})")
    sheet.add(f"FLATNESS_TOLERANCE('','',{amount},{sheet.aspect('top')})")
    pair = [sheet.tolerance("SURFACE_PROFILE", 0.3, "left") for _ in range(2)]
    for each in (pair, pair[::-1]):
        sheet.link(*each, "GEOMETRIC_TOLERANCE_RELATIONSHIP", "composite")
    sheet.tolerance("FLATNESS", 0.2, "top")
    found, reasons = sheet.outcome()
    assert found == ["flatness 0.2 on top"] and "in a circle" in reasons
    assert len(sheet.imported().skipped) == 10


def test_a_face_that_is_not_matched_costs_the_whole_pattern(sheet):
    sheet.tolerance("CYLINDRICITY", 0.1, sheet.aspect("bore", "hole"))
    matched = {n: found for n, found in sheet.matched.items() if f"#{n}" != sheet.faces["hole"]}
    imported = annotate(read_pmi(part21.parse(sheet.written())), matched, [sheet.brep])
    assert not imported.parts[0].tolerances and "1 of its 2 faces" in imported.skipped[0].reason


def test_scrambled_references_never_crash_or_lose_an_item(sheet):
    b = sheet.datum("B")
    sheet.target(b, "line", sheet.placement((25, 5, 10), (0, 1, 0)), length=20)
    holes = sheet.aspect("bore", "hole")
    sheet.tolerance("POSITION", 0.1, holes, [sheet.a, b], modifiers(MMC), zone=ROUND)
    size = sheet.add(f"DIMENSIONAL_SIZE({holes},'diameter')")
    sheet.value(size, sheet.measure(10, name="nominal value"), between=(-0.1, 0.1))
    rng, lines = random.Random(1), list(sheet.lines)
    choices = ["$", "()", "'x'", "1.", "#0", *(line.partition("=")[0] for line in lines)]
    for _ in range(60):
        sheet.lines = [
            re.sub(
                r"(?<=[(,])#\d+",
                lambda m: rng.choice(choices) if rng.random() < 0.03 else m[0],
                line,
            )
            for line in lines
        ]
        try:
            file = part21.parse(sheet.written())
        except TolError:
            continue
        imported = annotate(read_pmi(file), sheet.matched, [sheet.brep])
        seen = {each.entity for each in imported.skipped}.union(*imported.sources.values())
        items = file.of_type("DATUM", "POSITION_TOLERANCE", "DIMENSIONAL_SIZE")
        assert seen >= {each.number for each in items}


@pytest.mark.parametrize(
    ("schema", "extra", "cause"),
    [
        ("AUTOMOTIVE_DESIGN", "", "it is an AP214 file"),
        ("CONFIG_CONTROL_DESIGN", "", "it is an AP203 file"),
        (
            "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
            "#2=DRAUGHTING_CALLOUT('',());",
            "graphics only",
        ),
        (
            "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF",
            "#2=TESSELLATED_SOLID('',(),$);",
            "facets only",
        ),
    ],
)
def test_a_file_with_no_semantic_pmi_says_why(schema, extra, cause):
    text = (
        f"ISO-10303-21;HEADER;FILE_SCHEMA(('{schema}'));ENDSEC;DATA;{extra}ENDSEC;END-ISO-10303-21;"
    )
    (statement,) = read_pmi(part21.parse(text, "a.stp")).skipped
    assert statement.reason.startswith("a.stp holds no semantic PMI") and cause in statement.reason
