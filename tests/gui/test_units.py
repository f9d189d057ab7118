"""Reading and showing values in FreeCAD's unit systems. This needs no window."""

import math

import FreeCAD
import pytest

from freecad_tol.errors import TolError
from freecad_tol.gui import preferences, units
from freecad_tol.study.results import ppm

INCH = units.Unit("in", 25.4)


@pytest.mark.parametrize(
    ("text", "stored", "expected"),
    [
        ("0.004", "mm", 0.1016),
        ("0,004", "mm", 0.1016),
        ("−0,1 mm", "mm", -0.1),
        (".5IN", "mm", 12.7),
        ('-1 1/2"', "mm", -38.1),
        ("1/64", "mm", 0.396875),
        ("2e1 µm", "mm", 0.02),
        ("4 thou", "mm", 0.1016),
        ("1 lbf", "N", 0.45359237 * 9.80665),
        ("2 Nm", "N mm", 2000),
        ("1 lbf·in", "N mm", 112.984829028),
        ("1 rad", "°", 180 / math.pi),
    ],
)
def test_a_typed_unit_wins_over_the_users(text, stored, expected):
    assert units.read_measure(text, "Gap", stored, INCH) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    "text", ["in", "3 kg", "2 N", "1,250 in", "1 ft 2 in", "1/0", "1e999", "nan", "1 Mm", "1.2.3"]
)
def test_what_is_no_plain_length_is_refused(text):
    with pytest.raises(TolError, match="Gap"):
        units.read_measure(text, "Gap", "mm", INCH)


@pytest.mark.parametrize(
    ("schema", "length", "torque"),
    [
        (0, "127 mm", "1130 N mm"),
        (2, "5 in", "10.001 lbf in"),
        (4, "12.7 cm", "1130 N mm"),
        (7, "0.4167 ft", "0.83345 lbf ft"),
    ],
)
def test_values_are_shown_in_the_schema(schema, length, torque):
    before = FreeCAD.Units.getSchema()
    FreeCAD.Units.setSchema(schema)
    try:
        assert (units.show(127), units.show(1130, "N mm", 4)) == (length, torque)
        assert units.show(0.5, "°") == "0.5 °"
    finally:
        FreeCAD.Units.setSchema(before)


@pytest.mark.parametrize(
    ("chosen", "expected"),
    [
        ("%", "3.4 % (95 % interval 2e-09 % to 5.388 %)"),
        ("fraction", "0.034 (95 % interval 2e-11 to 0.05388)"),
    ],
)
def test_a_headline_is_restated_whole(monkeypatch, chosen, expected):
    monkeypatch.setattr(preferences, "probabilities", lambda: chosen)
    headline = f"{ppm(0.034)} ppm (95 % interval {ppm(2e-11)} to {ppm(0.05388)})"
    assert units.restated(headline) == expected
