"""Checked fits against the same faces as hard contacts, and the cures that results name."""

import math

import FreeCAD
import pytest
from drawn import AWKWARD, block, face_at, fused, nut, ring, rod, screw, sigma, study_of

import freecad_tol as tol
from freecad_tol.study.verdicts import verdict

SAMPLES = 3000
DOWELS = ((20, 20), (260, 20))


def as_hard_contacts(doc, shapes, ground, placement=None):
    """The result of a second document, in which every detected contact is hard."""
    study = study_of(FreeCAD.newDocument(), placement, **shapes)
    study.general = "ISO 2768-m"
    study.ground(ground)
    study.detect_contacts()
    return study, study.run(SAMPLES, seed=7, workers=1)


def first_result(doc, shapes, placement=None):
    study = study_of(doc, placement, **shapes)
    study.object.Samples, study.object.Method = SAMPLES, "mc"
    return study, study.quick_start(workers=1)


def same_share(share):
    """Within 3.5 standard errors of the difference of two runs."""
    return pytest.approx(share, abs=3.5 * math.sqrt(2 * share * (1 - share) / SAMPLES) + 1e-3)


def dowelled(clearance, how="integral"):
    base, pins = block((280, 40, 12)), [rod(8, 20, (x, y, 2)) for x, y in DOWELS]
    cover = block((280, 40, 10), (0, 0, 12)).cut([rod(8 + clearance, 30, (*s, 0)) for s in DOWELS])
    if how == "integral":
        return {"Base": fused(base, *pins), "Cover": cover}
    hole = 7.98 if how == "pressed" else 8 + clearance
    base = base.cut([rod(hole, 12, (*spot, 0)) for spot in DOWELS])
    return {"Base": base, "Cover": cover, "Left": pins[0], "Right": pins[1]}


@pytest.mark.parametrize(
    ("clearance", "how"),
    [(0.05, "integral"), (0.4, "integral"), (0.05, "pressed"), (0.4, "pressed"), (0.2, "floating")],
)
def test_dowels_are_at_risk_as_often_as_they_jam(doc, clearance, how):
    shapes = dowelled(clearance, how)
    _, result = first_result(doc, shapes, AWKWARD)
    _, hard = as_hard_contacts(doc, shapes, "Base", AWKWARD)
    assert result.not_assembled == 0 and 0.05 < hard.not_assembled < 0.99
    assert result.fit_risks == {"Base with Cover": same_share(hard.not_assembled)}
    assert result.headline.endswith("; 1 of 1 checked fit at risk")


def test_loose_dowels_are_not_at_risk(doc):
    holes = [rod(22, 30, (*spot, 0)) for spot in DOWELS]
    base = fused(block((280, 40, 12)), *(rod(20, 8, (*spot, 12)) for spot in DOWELS))
    _, result = first_result(
        doc, {"Base": base, "Cover": block((280, 40, 9), (0, 0, 12)).cut(holes)}
    )
    assert result.fit_risks == {"Base with Cover": 0.0} and "at risk" not in result.headline


def test_the_named_clearance_cures_the_fit(doc):
    study, result = first_result(doc, dowelled(0.05))
    [fit] = result.at_risk
    assert fit.interference < fit.clearance < 2 * fit.interference
    for x, y in DOWELS:
        hole = face_at(doc.Cover, (x + 4.025, y, 17))
        study.edit(f"Cover general size 8.05 (ISO 2768-m), {hole.partition('.')[2]}",
                   text=f"+{fit.clearance + 0.2:g}/{fit.clearance - 0.2:+g}")  # fmt: skip
    assert study.run(SAMPLES, seed=3, workers=1).fit_risks == {"Base with Cover": 0.0}


def test_a_fit_made_hard_moves_to_the_defects(doc):
    study, before = first_result(doc, dowelled(0.4))
    assert verdict(before, 0.5)[0] == "unproven"
    study.make_hard("Base with Cover")
    after = study.run(SAMPLES, workers=1)
    assert after.not_assembled == after.pf == before.fit_risks["Base with Cover"]
    assert not after.fit_risks and "position" in next(iter(after.assembly_contributors))
    assert any(note.startswith("The hard connection Base with Cover jams") for note in after.notes)
    assert study.show().Name
    with pytest.raises(tol.TolError, match=r"no connection 'Lid'\. Use one of Base with Cover"):
        study.make_hard("Lid")


def test_a_rare_hard_fit_is_found_by_its_gradient(doc):
    """One pin: only the two diameters count, each ±0.2, against 0.4 mm of clearance."""
    shapes = {"Ring": ring(30, 10.4, 1), "Pin": rod(10, 12, (0, 0, -4))}
    study, _ = first_result(doc, shapes)
    study.make_hard("Pin with Ring")
    result = study.run(method="form", workers=1)
    assert result.pf == pytest.approx(math.erfc(0.4 / sigma(0.2, 0.2) / 2**0.5) / 2, rel=0.05)


def test_a_contact_that_the_user_adds_stays_hard(doc):
    study, before = first_result(doc, dowelled(0.4))
    for x, y in DOWELS:
        study.contact(face_at(doc.Base, (x + 4, y, 17)), face_at(doc.Cover, (x + 4.2, y, 17)))
    after = study.run(SAMPLES, workers=1)
    assert after.not_assembled == same_share(before.fit_risks["Base with Cover"])
    assert not after.at_risk


def test_bolts_in_tight_holes_are_one_fit(doc):
    """Two floating bolts pass if the holes' spacings differ by less than their clearances."""
    spots = (20, 20), (120, 20)
    shapes = {
        name: block((140, 40, 6), (0, 0, z)).cut([rod(5.12, 6, (*spot, z)) for spot in spots])
        for name, z in (("Lower", 0), ("Upper", 6))
    }
    pins = {f"Pin{n}": rod(5, 12, (*spot, 0)) for n, spot in enumerate(spots)}
    hard, _ = as_hard_contacts(doc, shapes | pins, "Lower")
    for name in pins:
        hard.size(f"{name}.Face1", "±0.0001")
    for n, spot in enumerate(spots):
        shapes |= {f"Solid{n}": screw(5, 20, (*spot, 12)), f"Other{n}": nut(5, (*spot, -4))}
    study, result = first_result(doc, shapes)
    jams = hard.run(SAMPLES, seed=7, workers=1).not_assembled
    # Plain contacts let one plate tip on the other. Bolts do not, so they interfere more often.
    assert [*result.fit_risks] == ["Lower with Upper"] and result.at_risk[0].share > jams > 0.05
    study.connect("Lower", "Upper", "resting")
    assert study.run(SAMPLES, workers=1).fit_risks == {"Lower with Upper": same_share(jams)}


def test_a_shaft_through_three_posts_is_checked_round_its_loops(doc):
    """Any two posts take the shaft, as it can tilt. Only all three jam."""
    shapes = {"Base": block((220, 60, 15)), "Shaft": rod(10, 220, (0, 30, 45), (1, 0, 0))}
    for n, x in enumerate((10, 105, 200)):
        post = block((4, 40, 45), (x, 10, 15))
        shapes[f"Post{n}"] = post.cut(rod(10.3, 4, (x, 30, 45), (1, 0, 0)))
    study, _ = first_result(doc, shapes)
    hard, _ = as_hard_contacts(doc, shapes, "Base")
    for n in range(3):
        study.connect("Base", f"Post{n}", "glued")
    for item in hard.object.Document.Objects:
        if getattr(item, "TolKind", "") == "contact" and "Shaft" not in item.Label:
            hard.edit(item, kind="fixed")
    risks = study.run(SAMPLES, workers=1).fit_risks
    jams = hard.run(SAMPLES, seed=7, workers=1).not_assembled
    assert jams > 0.02 and max(risks.values()) == same_share(jams)


SLOT = {
    "Rail": block((60, 40, 20)).cut(block((20, 40, 10), (20, 0, 10))),
    "Tongue": block((20, 40, 30), (20, 0, 10)),
}


def test_a_tongue_drawn_line_to_line_is_a_risk_until_it_is_pressed(doc):
    study, result = first_result(doc, SLOT)
    assert result.fit_risks == {"Rail with Tongue": same_share(0.5)}
    assert any(note.startswith("Fits drawn line to line") for note in result.notes)
    study.connect("Rail", "Tongue", "pressed")
    assert not study.run(200, workers=1).fit_risks


@pytest.mark.parametrize("shapes", [SLOT, dowelled(0.05)], ids=["slot", "dowels"])
def test_a_study_that_jams_names_the_contacts_and_a_cure_that_works(doc, shapes):
    study, result = as_hard_contacts(doc, shapes, next(iter(shapes)))
    [jam] = result.fits
    assert jam.is_hard and jam.share == result.not_assembled > 0.4
    assert any(jam.label in note and f"{jam.clearance:g} mm" in note for note in result.notes)
    labels = jam.label.split(", ")
    assert len(labels) == 2
    for label in labels:
        study.edit(label, kind="fixed")
    assert study.run(500, workers=1).not_assembled == 0


def test_a_jam_between_two_grounds_names_them(doc):
    shapes = {
        "Servo": fused(block((80, 40, 30)), rod(6, 5, (60, 20, 30))),
        "Horn": block((20, 20, 4), (50, 10, 30)).cut(rod(6.2, 4, (60, 20, 30))),
    }
    study, _ = as_hard_contacts(doc, shapes, "Servo")
    study.ground("Horn")
    assert any("Servo and Horn are grounded" in note for note in study.run(300, workers=1).notes)
