"""How other CAD systems spell their PMI, on texts written here."""

import pytest
from pmi_texts import Sheet

ROUND = "cylindrical or circular"


@pytest.fixture
def sheet():
    sheet = Sheet()
    sheet.a = sheet.datum("A", "bottom")
    return sheet


def line(sheet, start, direction, length):
    point = sheet.add(f"CARTESIAN_POINT('',{tuple(map(float, start))})")
    along = sheet.add(f"DIRECTION('',{tuple(map(float, direction))})")
    vector = sheet.add(f"VECTOR('',{along},1.)")
    basis = sheet.add(f"LINE('',{point},{vector})")
    ends = f"(PARAMETER_VALUE(0.)),(PARAMETER_VALUE({length}.))"
    return sheet.aspect(sheet.add(f"TRIMMED_CURVE('',{basis},{ends},.T.,.PARAMETER.)"))


def test_simple_instances_in_inches_with_a_common_datum(sheet):
    elements = [
        sheet.add(f"DATUM_REFERENCE_ELEMENT($,$,$,.F.,{datum},$)")
        for datum in (sheet.datum("B", "bore"), sheet.datum("C", "hole"))
    ]
    system = sheet.system(sheet.reference(f"COMMON_DATUM_LIST(({','.join(elements)}))"))
    for kind, description, value, face, datums in [
        ("CIRCULAR_RUNOUT", "circular runout tolerance", 0.04, "sink", f",({system})"),
        ("TOTAL_RUNOUT", "Geometric tolerance for feature", 0.02, "top", f",({system})"),
        ("ROUNDNESS", "roundness tolerance", 0.01, "bore", ""),
    ]:
        rest = f"{sheet.measure(value, 'in')},{sheet.aspect(face)}{datums}"
        sheet.add(f"{kind}_TOLERANCE('','{description}',{rest})")
    made = ["circular runout .04 in | B-C on sink", "total runout .02 in | B-C on top"]
    assert sheet.outcome() == ([*made, "circularity .01 in on bore"], "")
    assert [each.value for each in sheet.pmi.tolerances] == [1.016, 0.508, 0.254]


def test_a_description_that_says_more_is_listed(sheet):
    sheet.add(f"FLATNESS_TOLERANCE('','not convex',{sheet.measure(0.1)},{sheet.aspect('top')})")
    assert "not convex" in sheet.outcome()[1]


@pytest.mark.parametrize("rest", ["()", "(),$", "{}"])
def test_run_out_zones_with_attributes_missing(sheet, rest):
    angle = sheet.add(f"RUNOUT_ZONE_ORIENTATION({sheet.measure(0, 'rad')})")
    for kind, face in (("POSITION", "bore"), ("CIRCULAR_RUNOUT", "hole")):
        sheet.tolerance(kind, 0.1, face, [sheet.a], zone=ROUND)
        sheet.add(f"RUNOUT_ZONE_DEFINITION({sheet.zone},{rest.format(angle)})")
    assert sheet.outcome()[0] == ["position ⌀0.1 | A on bore", "circular runout 0.1 | A on hole"]


@pytest.mark.parametrize("kind", ["DIRECTED", "ORIENTED"])
def test_a_zone_that_a_plane_directs_is_not_taken_for_a_plain_one(sheet, kind):
    made = sheet.tolerance("POSITION", 0.1, "bore", [sheet.a])
    form, system = sheet.add("TOLERANCE_ZONE_FORM('')"), sheet.system(sheet.reference(sheet.a))
    sheet.add(f"{kind}_TOLERANCE_ZONE('','',@,.F.,({made}),{form},{system},.PARALLEL.,$)")
    found, reasons = sheet.outcome()
    assert not found and "A plane sets" in reasons


def test_form_on_lines_and_edges(sheet):
    sheet.tolerance("STRAIGHTNESS", 0.1, line(sheet, (5, 5, 10), (1, 0, 0), 50))
    sheet.tolerance("LINE_PROFILE", 0.2, line(sheet, (20, 20, 0), (0, 0, 1), 10))
    sheet.tolerance("STRAIGHTNESS", 0.3, line(sheet, (5, 0, 10), (1, 0, 0), 50))
    sheet.tolerance("STRAIGHTNESS", 0.4, line(sheet, (5, 5, 12), (1, 0, 0), 50))
    sheet.tolerance("ROUNDNESS", 0.5, sheet.aspect(sheet.circle_edge(5, (15, 20, 10))))
    each_line = "GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.ANY_CROSS_SECTION.))"
    sheet.tolerance("LINE_PROFILE", 0.6, "left", (), each_line)
    found, reasons = sheet.outcome()
    assert found == [
        "straightness 0.1 on top",
        "line profile 0.2 on bore",
        "circularity 0.5 on bore",
        "line profile 0.6 on left",
    ]
    assert reasons.count("the whole face") == reasons.count("only whole faces") == 2


@pytest.mark.parametrize(
    ("note", "standard", "offset"),
    [("", "ISO", "UZ+0.3"), ("ASME Y14.5M-1994 APPLIES", "ASME", "(U)0.3")],
)
def test_a_note_outranks_the_standard_for_data_sets(sheet, note, standard, offset):
    sheet.cite("ISO 16792")
    sheet.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('','{note}')")
    unequal = f"UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE({sheet.measure(0.3)})"
    sheet.tolerance("SURFACE_PROFILE", 0.4, "top", [sheet.a], unequal)
    (found,), reasons = sheet.outcome()
    assert sheet.pmi.standard == standard and offset in found
    assert ("16792" in reasons) == (not note)


@pytest.mark.parametrize(
    ("qualifier", "low", "high", "text"),
    [
        ("designed", 10.022, 10.035, "10 +0.035/+0.022"),
        ("designed", 9.8, 9.9, "10 -0.1/-0.2"),
        ("average", 9.9, 10.1, "10.1/9.9"),
    ],
)
def test_a_range_keeps_a_nominal_that_lies_outside_it(sheet, qualifier, low, high, text):
    sheet.value(
        sheet.add(f"DIMENSIONAL_SIZE({sheet.aspect('bore')},'diameter')"),
        sheet.measure(10, name="nominal value", qualifier=f"TYPE_QUALIFIER('{qualifier}')"),
        sheet.measure(low, name="lower limit"),
        sheet.measure(high, name="upper limit"),
    )
    found, reasons = sheet.outcome()
    assert found == [f"⌀{text} on bore"] and ("AVG" in reasons) == (qualifier == "average")
