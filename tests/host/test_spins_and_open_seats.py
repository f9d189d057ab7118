"""Parts that spin, and seats that are held open, against the same cases worked by hand."""

import numpy as np
import pytest
from drawn import AWKWARD, block, face_at, fused, rod, sigma, study_of
from scipy.stats import norm

from freecad_tol.study.results import Result
from freecad_tol.study.rigid.model import RigidModel
from freecad_tol.study.verdicts import verdict

approx = pytest.approx


def rotor(doc, placement=None):
    """A shaft in two bores. Its rotor runs out, and the stator's bore is off along x."""
    housing = block((60, 60, 60), (-30, -30, 0)).cut([rod(20, 60), rod(40.6, 30, (0, 0, 15))])
    shaft = fused(rod(20, 70, (0, 0, -5)), rod(40, 20, (0, 0, 20)))
    study = study_of(doc, placement, Housing=housing, Shaft=shaft)
    journals = [face_at(doc.Shaft, (10, 0, z), placement) for z in (5, 55)]
    bores = [face_at(doc.Housing, (10, 0, z), placement) for z in (5, 55)]
    drum = face_at(doc.Shaft, (20, 0, 30), placement)
    stator = face_at(doc.Housing, (20.3, 0, 30), placement)
    study.datum("A", journals[0])
    study.datum("B", journals[1])
    study.tolerance(drum, "coaxiality ⌀0.1 | A-B")
    study.size([face_at(doc.Housing, (-30, 0, 5), placement), stator], "30 ±0.08")
    study.ground("Housing")
    return study, [*zip(bores, journals, strict=True)], stator, drum


def sampled(study, count):
    model = RigidModel(study._model().spec())
    z = np.random.default_rng(0).standard_normal((count, model.dimension))
    return model, model.coefficients(model.made(z))


def test_a_rotor_is_judged_at_its_worst_angle(doc):
    study, bearings, stator, drum = rotor(doc, AWKWARD)
    for faces in bearings:
        study.contact(*faces)
    along = tuple(AWKWARD.Rotation.multVec(type(AWKWARD.Base)(1, 0, 0)))
    study.distance("offset", stator, drum)
    study.distance("runout", bearings[0][0], drum, upper=1)
    study.distance("stator", bearings[0][0], stator)
    study.distance("x", stator, drum, direction=along, lower=-1, upper=1)
    study.distance("unlimited", stator, drum, direction=along)
    model, coefficients = sampled(study, 40)
    found = model.assembly.evaluate(coefficients, gradients=True)
    (offset, rotors, stators, *_), (least, *_) = found.high.T, found.low.T
    assert offset == approx(stators + rotors, abs=1e-6)
    assert least == approx(abs(stators - rotors), abs=1e-5)
    assert (found.high - found.low)[:, 3] == approx(2 * rotors, abs=1e-6)
    larger = model.assembly.evaluate(1.001 * coefficients)
    change = np.einsum("nkw,nw->nk", found.high_gradient, coefficients)
    assert change == approx((larger.high - found.high) / 0.001, abs=1e-5)
    assert "offset takes its worst value in a whole turn of Shaft." in model.notes
    assert any(note.startswith("unlimited: Shaft is free to spin") for note in model.notes)


def test_an_air_gap_is_least_where_the_rotor_passes_the_stator(doc):
    study, bearings, stator, drum = rotor(doc)
    study.connect("Housing", "Shaft", "pivot")
    study.gap("air", stator, drum, lower=0.2)
    study.distance("runout", bearings[0][0], drum, upper=1)
    study.distance("stator", bearings[0][0], stator)
    model, coefficients = sampled(study, 200)
    found = model.assembly.evaluate(coefficients)
    excess = found.low[:, 0] - (0.3 - found.high[:, 1] - found.high[:, 2])
    assert excess.max() < 1e-3
    assert any(note.startswith("air: Shaft is judged over a whole turn") for note in model.notes)


def test_what_cannot_be_turned_is_flagged_beside_its_requirement(doc):
    crank = fused(rod(8, 20), rod(30, 4, (0, 0, 20)), rod(4, 6, (10, 0, 24)))
    base = block((60, 40, 20), (-20, -20, 0)).cut(rod(8.02, 20))
    study = study_of(doc, Base=base, Crank=crank)
    study.ground("Base")
    study.detect_contacts()
    study.distance("reach", face_at(doc.Base, (40, 0, 5)), face_at(doc.Crank, (12, 0, 27)))
    study.size([face_at(doc.Crank, (0, 7, z)) for z in (20, 24)], "±0.1")
    study.distance("height", face_at(doc.Base, (9, 9, 0)), face_at(doc.Crank, (0, 7, 24)))
    result = study.run(samples=50, workers=1)
    (warning,) = result.warnings_on("reach")
    assert "Crank is free to spin, but is measured only at the angle drawn" in warning
    assert not result.warnings_on("height")
    assert any(obj.Label.startswith("Warning: Crank is free to spin") for obj in doc.Objects)


@pytest.mark.parametrize("x", [20, 68])
def test_a_spigot_that_bottoms_holds_its_flange_open(doc, x):
    """Off centre, the lid tips until the flange touches at one edge."""
    length = 40 if x == 20 else 80
    base = block((length, 40, 10)).cut(rod(20.6, 6, (x, 20, 4.95)))
    lid = fused(block((length, 40, 4), (0, 0, 10)), rod(20, 5, (x, 20, 5)))
    study = study_of(doc, Base=base, Lid=lid)
    study.size([face_at(doc.Base, (1, 1, 10)), face_at(doc.Base, (x, 20, 4.95))], "±0.1")
    study.size([face_at(doc.Lid, (1, 1, 10)), face_at(doc.Lid, (x, 20, 5))], "±0.1")
    study.ground("Base")
    study.contact(face_at(doc.Base, (1, 1, 10)), face_at(doc.Lid, (1, 1, 10)), label="flange")
    ends = face_at(doc.Base, (x, 20, 4.95)), face_at(doc.Lid, (x, 20, 5))
    study.contact(*ends, kind="clearance", label="spigot")
    study.distance("top", face_at(doc.Base, (1, 1, 0)), face_at(doc.Lid, (1, 1, 14)), upper=15)
    result = study.run(samples=5000, seed=1, workers=1)
    (seat,) = result.at_risk
    assert (seat.label, seat.held_open_by) == ("flange", ("spigot",))
    assert seat.share == approx(norm.sf(0.05 / sigma(0.1, 0.1)), abs=0.015)
    assert "a seat is held open in 1" in result.headline
    assert verdict(result, 0.01)[0] == "unproven"
    assert Result.from_dict(result.to_dict()).open_seats == [seat]
    assert any(obj.Label.startswith("flange: held open in") for obj in doc.Objects)


def test_a_plate_on_the_highest_of_its_posts_is_not_held_open(doc):
    spots = [(x, y) for x in (5, 55) for y in (5, 35)]
    base = fused(block((60, 40, 5)), *(rod(6, 10, (x, y, 5)) for x, y in spots))
    study = study_of(doc, Base=base, Plate=block((60, 40, 3), (0, 0, 15)))
    study.datum("A", face_at(doc.Base, (30, 20, 0)))
    for x, y in spots:
        study.tolerance(face_at(doc.Base, (x, y, 15)), "profile 0.2 | A")
    study.ground("Base")
    study.detect_contacts()
    assert not study.run(samples=200, workers=1).at_risk


@pytest.mark.parametrize("upper", [None, 1])
def test_the_note_on_free_motions_excepts_a_whole_turn(doc, upper):
    study, _, stator, drum = rotor(doc)
    study.connect("Housing", "Shaft", "pivot")
    study.distance("x", stator, drum, direction=(1, 0, 0), upper=upper)
    notes = study.run(samples=20, workers=1).notes
    (free,) = (note for note in notes if note.startswith("Free motions"))
    is_turned = "x takes its worst value in a whole turn of Shaft." in notes
    assert is_turned == bool(upper) == ("the spin of Shaft" in free)
