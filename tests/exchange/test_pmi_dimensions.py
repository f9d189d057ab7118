"""Dimensions of AP242 that NIST's files lack, on texts written here."""

import math

import pytest
from pmi_texts import Sheet

NOMINAL = "nominal value"


@pytest.fixture
def sheet():
    return Sheet()


def size(sheet, *faces, kind="diameter"):
    return sheet.add(f"DIMENSIONAL_SIZE({sheet.aspect(*faces)},'{kind}')")


def location(sheet, first, second, name="linear distance"):
    ends = sheet.aspect(first), sheet.aspect(second)
    return sheet.link(*ends, "DIRECTED_DIMENSIONAL_LOCATION", name)


def note(sheet, text):
    return sheet.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','{text}')")


@pytest.mark.parametrize(
    ("between", "unit", "text", "limits"),
    [
        ((-0.1, 0.1), "mm", "±0.1", (9.9, 10.1)),
        ((0.1, -0.2), "mm", "+0.1/-0.2", (9.8, 10.1)),
        ((22, 35), "um", "+0.035/+0.022", (10.022, 10.035)),
        ((-0.001, 0), "in", "0/-0.0254", (9.9746, 10)),
        ("LIMITS_AND_FITS('H','hole','7','')", "mm", "H7", (10, 10.015)),
        ("LIMITS_AND_FITS('h','hole','IT7','')", "mm", "H7", (10, 10.015)),
        ("LIMITS_AND_FITS('G','shaft','6','')", "mm", "g6", (9.986, 9.995)),
    ],
)
def test_deviations_and_fits(sheet, between, unit, text, limits):
    nominal = sheet.measure(10, name=NOMINAL)
    sheet.value(size(sheet, "bore", "hole"), nominal, between=between, unit=unit)
    assert sheet.outcome() == ([f"2x ⌀10 {text} on bore hole"], "")
    assert (sheet.pmi.dimensions[0].lower, sheet.pmi.dimensions[0].upper) == limits


@pytest.mark.parametrize(("high", "text"), [(10.015, "⌀10 H7"), (10.02, "⌀10.02/10")])
def test_a_fit_with_its_limits(sheet, high, text):
    values = {NOMINAL: 10, "upper limit": high, "lower limit": 10}
    items = [sheet.measure(value, name=name) for name, value in values.items()]
    sheet.value(size(sheet, "bore"), *items, between="LIMITS_AND_FITS('H','hole','7','')")
    found, reasons = sheet.outcome()
    assert found == [f"{text} on bore"] and ("differs" in reasons) == ("H7" not in text)


@pytest.mark.parametrize(
    ("value", "shown"), [(10, "10.00"), (10.00001, "10.00"), (10.004, "10.004")]
)
def test_decimal_places_never_move_the_limits(sheet, value, shown):
    places = "VALUE_FORMAT_TYPE_QUALIFIER('NR2 2.2')"
    nominal = sheet.measure(value, name=NOMINAL, qualifier=places)
    sheet.value(size(sheet, "bore"), nominal, between=(-0.05, 0.05))
    assert sheet.outcome()[0] == [f"⌀{shown} ±0.05 on bore"]


def test_an_angle_in_radians_with_deviations_in_degrees(sheet):
    angle = sheet.add(f"ANGULAR_SIZE({sheet.aspect('sink')},'angle',.EQUAL.)")
    sheet.value(angle, sheet.measure(math.pi / 2, "rad", NOMINAL), between=(0, 0.5), unit="deg")
    assert sheet.outcome() == (["90° +0.5°/0° on sink"], "")


@pytest.mark.parametrize(
    ("principle", "word", "marks"),
    [
        ("envelope requirement", None, " (E)"),
        ("independency", "statistical", " (I) (ST)"),
        ("", "two point size", ""),
    ],
)
def test_modifiers(sheet, principle, word, marks):
    items = [sheet.measure(10, name=NOMINAL), *([note(sheet, word)] if word else [])]
    sheet.value(size(sheet, "bore"), *items, between=(-0.1, 0.1), principle=principle)
    assert sheet.outcome() == ([f"⌀10 ±0.1{marks} on bore"], "")


@pytest.mark.parametrize(
    ("word", "qualifier", "between", "reason"),
    [
        ("theoretical", None, None, "basic dimension"),
        ("auxiliary", None, (-1, 1), "reference dimension"),
        (None, "TYPE_QUALIFIER('maximum')", None, "one limit only"),
        (None, None, None, "no tolerance of its own"),
        ("maximum inscribed association criteria", None, (-1, 1), "not simulated"),
    ],
)
def test_what_is_no_size_says_why(sheet, word, qualifier, between, reason):
    items = [sheet.measure(10, name=NOMINAL, qualifier=qualifier)]
    sheet.value(
        size(sheet, "bore"), *items, *([note(sheet, word)] if word else []), between=between
    )
    found, reasons = sheet.outcome()
    assert not found and reason in reasons


def test_what_the_faces_let_a_dimension_mean(sheet):
    rim = sheet.circle_edge(7, (45, 20, 10))
    for dimension, nominal in (
        (location(sheet, "left", "right"), 60),
        (location(sheet, "left", "bore"), 15),
        (location(sheet, "hole", "bore"), 30),
        (size(sheet, rim), 14),
        (size(sheet, "bore", kind="radius"), 5),
        (size(sheet, "bore", kind="thickness"), 10),
        (location(sheet, "bottom", "bore"), 10),
        (location(sheet, "hole", "bore", "linear distance outer outer"), 40),
        (size(sheet, "top", kind="thickness"), 10),
        (size(sheet, "bore", kind="curve length"), 31),
    ):
        sheet.value(dimension, sheet.measure(nominal, name=NOMINAL), between=(-0.1, 0.1))
    assert sheet.outcome()[0] == [
        "60 ±0.1 on left right",
        "15 ±0.1 on bore left",
        "30 ±0.1 on bore hole",
        "⌀14 ±0.1 on sink",
        "R5 ±0.1 on bore",
    ]
    assert sum(not each.used for each in sheet.imported().skipped) == 5


@pytest.mark.parametrize(("stated", "general"), [("ISO 2768-mK", "ISO 2768-mK"), ("house A", None)])
def test_a_class_of_general_tolerances(sheet, stated, general):
    sheet.datum("A", "top")
    sheet.add(f"DESCRIPTIVE_REPRESENTATION_ITEM('tolerance class','{stated}')")
    imported = sheet.imported()
    assert imported.general == general and len(imported.skipped) == (general is None)
