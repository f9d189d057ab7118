"""Capability with play, and gaps within one part, against closed forms."""

import math

import Part
import pytest
from drawn import block, face_at, fused, ring, rod, sigma, study_of
from FreeCAD import Vector
from scipy.stats import norm

from freecad_tol.study.results import Result

approx = pytest.approx
RADIAL = sigma(0.015, 0.03) / 2


def ring_on_pin(doc):
    """The ring may lie anywhere within a radial clearance of 0.03, whose sigma is RADIAL."""
    base = fused(block((40, 40, 10), (-20, -20, -10)), rod(8, 8))
    study = study_of(doc, Base=base, Ring=ring(20, 8.06, 5))
    pin, hole = face_at(doc.Base, (4, 0, 3)), face_at(doc.Ring, (4.03, 0, 3))
    study.size(pin, "±0.015")
    study.size(hole, "±0.03", label="bore")
    study.ground("Base")
    study.contact(face_at(doc.Base, (15, 15, 0)), face_at(doc.Ring, (7, 0, 0)))
    study.contact(pin, hole)
    return study, (pin, hole)


def test_capability_with_play_follows_each_end(doc):
    study, faces = ring_on_pin(doc)
    limits = {"centred": (-0.035, 0.035), "aside": (-0.06, 0.04), "top": (None, 0.04)}
    for label, (lower, upper) in {**limits, "free": (None, None)}.items():
        study.distance(label, *faces, direction=(1, 0, 0), lower=lower, upper=upper)
    result = study.run(samples=2000, seed=1, workers=1)
    centred, aside, top = (result[label] for label in limits)
    assert [centred.mean, aside.mean, result["free"].mean] == approx([0] * 3, abs=1e-6)
    assert top.mean == approx(0.03, abs=5e-4)
    assert centred.high_end == approx((0.03, RADIAL), abs=5e-4)
    assert [centred.cp, centred.cpk] == approx([0.005 / (3 * RADIAL)] * 2, abs=0.03)
    assert centred.failures / 2000 == approx(norm.sf(3 * centred.cpk), abs=0.02)
    assert sum(centred.histogram_counts[:20]) == 1000
    assert centred.minimum == approx(-centred.maximum)
    assert aside.cp == approx(0.04 / (6 * RADIAL), rel=0.06)
    assert [aside.cpk, top.cpk] == approx([0.01 / (3 * RADIAL)] * 2, abs=0.04)
    assert Result.from_dict(result.to_dict()) == result
    study.show("worst")


def test_an_offset_that_can_be_zero_is_judged_by_its_far_end(doc):
    study, faces = ring_on_pin(doc)
    study.distance("free", *faces)
    study.distance("bounded", *faces, lower=0, upper=0.04)
    free, bounded = study.run(samples=60, seed=1, workers=1).requirements.values()
    assert free.mean == approx(0.03, abs=3 * RADIAL / 60**0.5)
    assert [bounded.cp, bounded.cpk] == approx([(0.04 - free.mean) / (3 * free.std)] * 2, rel=1e-3)


def test_an_estimate_with_play_agrees_with_the_rerun(doc):
    study, faces = ring_on_pin(doc)
    study.distance("x", *faces, direction=(1, 0, 0), lower=-0.035, upper=0.035)
    study.run(samples=2000, seed=1, workers=1)
    guess = study.estimate({"bore": "±0.025", "x": (-0.05, 0.04)})["x"]
    study.edit("bore", text="±0.025")
    study.edit("x", lower=-0.05, upper=0.04)
    rerun = study.run(samples=2000, seed=1, workers=1)["x"]
    assert guess.mean == approx(rerun.mean, abs=1e-5)
    assert (guess.std, guess.cpk) == approx((rerun.std, rerun.cpk), rel=0.01)


def dome(radius):
    return Part.makeSphere(radius, Vector(), Vector(0, 0, 1), 0, 90)


RIBS = fused(block((30, 20, 5)), *(block((1, 20, 9), (x, 0, 5)) for x in (0, 6)))
WALLS = {
    "tube": (ring(20, 14, 20), (10, 0, 5), (7, 0, 5), 3),
    "eccentric bore": (rod(20, 20).cut(rod(10, 20, (3, 0, 0))), (10, 0, 5), (8, 0, 5), 2),
    "thin rib": (RIBS, (6, 9, 9), (7, 9, 9), 1),
    "thick plate": (block((30, 20, 8)), (5, 5, 0), (5, 5, 8), 8),
    "air between ribs": (RIBS, (1, 9, 9), (6, 9, 9), 5),
    "shell": (dome(10).cut(dome(8)), (6, 0, 8), (4.8, 0, 6.4), 2),
}


@pytest.mark.parametrize("name", WALLS)
def test_a_gap_within_one_part_is_what_lies_between(doc, name):
    shape, first, second, expected = WALLS[name]
    study = study_of(doc, Piece=shape)
    faces = face_at(doc.Piece, first), face_at(doc.Piece, second)
    study.ground("Piece")
    study.gap("there", *faces)
    study.gap("back", *faces[::-1])
    result = study.run(samples=10, workers=1)
    assert [result["there"].mean, result["back"].nominal] == approx([expected] * 2, abs=1e-6)


def test_a_wall_thins_as_its_bore_grows(doc):
    study = study_of(doc, Tube=ring(20, 14, 20))
    outer, inner = face_at(doc.Tube, (10, 0, 5)), face_at(doc.Tube, (7, 0, 5))
    study.size(outer, "±0.1")
    study.size(inner, "+0.2/0")
    study.ground("Tube")
    study.gap("wall", outer, inner, lower=2.8)
    wall = study.run(samples=2000, seed=1, workers=1)["wall"]
    assert (wall.mean, wall.std) == approx((2.95, math.sqrt(2) * 0.1 / 6), abs=2e-3)
    assert wall.failures == 0


def test_a_cpk_that_flatters_a_skewed_value_is_flagged(doc):
    study = study_of(doc, Bar=block((20, 20, 10)))
    faces = "Bar.Face5", "Bar.Face6"
    study.size(faces, "±0.3")
    study.ground("Bar")
    study.distance("height", *faces, upper=10.2)
    study.distance("skewed", "Bar.Face3", "Bar.Face4", upper=20.3)
    study.size(["Bar.Face3", "Bar.Face4"], "±0.3", distribution="gumbel(mean=20, std=0.1)")
    result = study.run(samples=5000, seed=1, workers=1)
    assert not result.warnings_on("height")
    assert "Cpk flatters it" in result.warnings_on("skewed")[0]


def test_a_rotor_with_form_never_leaves_its_zone_by_turning(doc):
    housing = block((60, 60, 50), (-30, -30, 0)).cut(fused(rod(20, 30), rod(40.2, 20, (0, 0, 30))))
    shaft = fused(rod(20, 40, (0, 0, -5)), rod(40, 10, (0, 0, 35)))
    study = study_of(doc, Housing=housing, Shaft=shaft)
    journal, rim = face_at(doc.Shaft, (10, 0, 5)), face_at(doc.Shaft, (20, 0, 40))
    study.ground("Housing")
    study.datum("A", journal)
    study.tolerance(rim, "profile 0.1 | A")
    study.contact(face_at(doc.Housing, (10, 0, 5)), journal)
    study.gap("air", face_at(doc.Housing, (20.1, 0, 40)), rim, lower=0.055)
    assert study.run(20, workers=1)["air"].worst_case == pytest.approx((0.05, 0.15), abs=1e-3)


@pytest.mark.parametrize(
    ("callout", "warned"),
    [(None, "xy"), ("position 0.2 | A | B", "y"), ("position ⌀0.2 | A | B | C", "")],
)
def test_a_distance_to_a_hole_that_nothing_locates_that_way_is_warned(doc, callout, warned):
    study = study_of(doc, Plate=block((40, 30, 5)).cut(rod(8, 5, (10, 15, 0))))
    hole, *datums = (face_at(doc.Plate, p) for p in ((14, 15, 2), (1, 1, 0), (0, 1, 1), (1, 0, 1)))
    for letter, face in zip("ABC", datums, strict=True):
        study.datum(letter, face)
    study.size(hole, "H7")
    if callout:
        study.tolerance(hole, callout)
    study.ground("Plate")
    study.distance("x", datums[1], hole)
    study.distance("y", datums[2], hole)
    result = study.run(10, workers=1)
    assert "".join(way for way in "xy" if "locates" in str(result.warnings_on(way))) == warned
