"""ISO 286 classes against published limits and the formulas behind the tables."""

import csv
import math
from itertools import pairwise

import pytest

from freecad_tol.errors import TolError
from freecad_tol.gps.standards.fit_tables import GRADES, SHAFTS
from freecad_tol.gps.standards.fits import parse_fit


def microns(name, size):
    return tuple(round(1000 * each, 6) for each in parse_fit(name).deviations(size))


def grade(number, size):
    return microns(f"H{number}", size)[1]


def ranges(rows):
    """The geometric mean of each range after the first, with its value."""
    return [(math.sqrt(low * high), value) for (low, _), (high, value) in pairwise(rows) if value]


@pytest.mark.parametrize(
    ("name", "size", "expected"),
    [
        ("g6", 25, (-20, -7)),
        ("f7", 30, (-41, -20)),
        ("p6", 20, (22, 35)),
        ("k6", 25, (2, 15)),
        ("k8", 25, (0, 33)),
        ("j6", 25, (-4, 9)),
        ("B12", 240, (420, 880)),
        ("CD10", 8, (56, 114)),
        ("D13", 3000, (520, 3820)),
        ("H18", 5, (0, 1800)),
        ("H01", 5, (0, 0.4)),
        ("H0", 5, (0, 0.6)),
        ("JS9", 600, (-87.5, 87.5)),
        ("J6", 450, (-7, 33)),
        ("K4", 5, (-3.5, 0.5)),
        ("K7", 20, (-15, 6)),
        ("K8", 3000, (-330, 0)),
        ("K9", 2, (-25, 0)),
        ("M6", 300, (-41, -9)),
        ("M7", 600, (-96, -26)),
        ("M8", 5, (-16, 2)),
        ("M9", 5, (-34, -4)),
        ("N9", 5, (-30, 0)),
        ("N11", 2, (-64, -4)),
        ("N9", 3000, (-675, -135)),
        ("P7", 20, (-35, -14)),
        ("P8", 20, (-55, -22)),
    ],
)
def test_published_limits(name, size, expected):
    assert microns(name, size) == expected


def test_a_range_includes_its_upper_edge_despite_round_off():
    assert [grade(7, size) for size in (10 - 1e-10, 10, 10 + 1e-10, 10.001)] == [15, 15, 15, 18]
    assert grade(7, 3150 + 1e-9) == 210


@pytest.mark.parametrize(
    ("name", "size"),
    [
        *[(name, 10) for name in ("I7", "w6", "H19", "H07", "Zc7", "j9", "J5", "j8", "K9", "P2")],
        *[(name, 1) for name in ("a11", "B11", "h14", "N9")],
        *[(name, 501) for name in ("c11", "j6", "v7", "ZC8", "H01", "h0")],
        ("t6", 24),
        ("v6", 14),
        ("y6", 18),
        ("cd7", 51),
        ("H7", 3151),
        ("H7", 0),
    ],
)
def test_what_the_standard_leaves_undefined_is_refused(name, size):
    with pytest.raises(TolError, match=name):
        microns(name, size)


@pytest.mark.parametrize("letters", ["k", "m", "n", "p", "r", "s", "u", "x", "z", "zc"])
def test_shaft_basis_and_hole_basis_give_the_same_fit(letters):
    for size, _ in SHAFTS["a"][1:25]:
        on_hole_basis = microns("H7", size)[1] - microns(f"{letters}6", size)[0]
        on_shaft_basis = microns(f"{letters.upper()}7", size)[1] - microns("h6", size)[0]
        assert on_hole_basis == on_shaft_basis


def test_grades_follow_the_tolerance_factor():
    for number, multiple in zip(range(5, 12), (7, 10, 16, 25, 40, 64, 100), strict=True):
        for size, value in ranges(GRADES[str(number)]):
            if number == 5 and size > 500:
                continue  # Tabled up to 5.2 % above the formula; the reference table covers it.
            factor = 0.45 * size ** (1 / 3) + 0.001 * size if size < 500 else 0.004 * size + 2.1
            assert value == pytest.approx(multiple * factor, rel=0.05, abs=1)


FORMULAS = {
    "a": lambda d: 265 + 1.3 * d if d <= 120 else 3.5 * d,
    "b": lambda d: 140 + 0.85 * d if d <= 160 else 1.8 * d,
    "c": lambda d: 95 + 0.8 * d,
    "d": lambda d: 16 * d**0.44,
    "e": lambda d: 11 * d**0.41,
    "f": lambda d: 5.5 * d**0.41,
    "g": lambda d: 2.5 * d**0.34,
    "m": lambda d: grade(7, d) - grade(6, d) if d < 500 else 0.024 * d + 12.6,
    "n": lambda d: 5 * d**0.34 if d < 500 else 0.04 * d + 21,
    "p": lambda d: grade(7, d) + 2.5 if d < 500 else 0.072 * d + 37.8,
    "r": lambda d: math.sqrt(FORMULAS["p"](d) * FORMULAS["s"](d)),
    "s": lambda d: grade(7, d) + 0.4 * d,
    "t": lambda d: grade(7, d) + 0.63 * d,
    "u": lambda d: grade(7, d) + d,
    "v": lambda d: grade(7, d) + 1.25 * d,
    "x": lambda d: grade(7, d) + 1.6 * d,
    "y": lambda d: grade(7, d) + 2 * d,
    "z": lambda d: grade(7, d) + 2.5 * d,
    "za": lambda d: grade(8, d) + 3.15 * d,
    "zb": lambda d: grade(9, d) + 4 * d,
    "zc": lambda d: grade(10, d) + 5 * d,
}


@pytest.mark.parametrize("letters", FORMULAS)
def test_deviations_follow_their_formulas(letters):
    # The tables round coarsely, and depart from the formulas by design at small sizes.
    for size, value in ranges(SHAFTS[letters]):
        if size > 50:
            assert value == pytest.approx(FORMULAS[letters](size), rel=0.05, abs=1)


@pytest.mark.parametrize("letters", ["cd", "ef", "fg"])
def test_intermediate_letters_are_the_geometric_mean_of_their_neighbours(letters):
    for size in (3, 6, 10, 18, 30, 50):
        between, one, other = (microns(f"{each}7", size)[1] for each in (letters, *letters))
        assert -between == pytest.approx(math.sqrt(one * other), rel=0.03, abs=1)


def test_grades_equal_the_reference_table(reference_data):
    with (reference_data / "iso286_it_grades_um.csv").open() as file:
        differences = {
            (row["up_to_mm"], number, row[f"IT{number}"], grade(number, float(row["up_to_mm"])))
            for row in csv.DictReader(file)
            for number in range(1, 19)
            if float(row[f"IT{number}"]) != grade(number, float(row["up_to_mm"]))
        }
    # The reference has 98 where other published tables have 96; the formula gives 93.
    assert differences == {("2800", 5, "98", 96), ("3150", 5, "98", 96)}
