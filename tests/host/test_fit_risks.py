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


def slot(width, x, y, z):
    """Through 10 mm, and 8 mm long across the line between the dowels."""
    ends = [rod(width, 10, (x, y + side, z)) for side in (-4, 4)]
    return fused(block((width, 8, 10), (x - width / 2, y - 4, z)), *ends)


def test_pins_in_crosswise_slots_are_checked_and_hold_their_part(doc):
    """Exact pins pass if the slots' spacing is off by less than the clearance of one."""
    base = fused(block((280, 40, 12)), *(rod(5, 8, (*spot, 12)) for spot in DOWELS))
    cover = block((280, 40, 10), (0, 0, 12)).cut([slot(5.2, *spot, 12) for spot in DOWELS])
    shapes = {"Base": base, "Cover": cover}
    _, result = first_result(doc, shapes)
    hard = study_of(FreeCAD.newDocument(), **shapes)
    own, hard.general = hard.object.Document, "ISO 2768-m"
    hard.ground("Base"), hard.detect_contacts()
    for x, y in DOWELS:
        for side in (-2.6, 2.6):
            hard.contact(face_at(own.Base, (x + 2.5, y, 16)), face_at(own.Cover, (x + side, y, 16)))
    jams = hard.run(SAMPLES, seed=7, workers=1).not_assembled
    assert jams > 0.2 and result.fit_risks == {"Base with Cover": same_share(jams)}
    assert "slide along (0, 1, 0)" in result.free_motions[0]


@pytest.mark.parametrize("how", ["slots", "off centre"])
def test_screws_that_do_not_sit_in_round_holes_are_checked(doc, how):
    holes = [slot(5.1, *spot, 12) for spot in DOWELS]
    if how == "off centre":
        holes = [
            rod(5.5, 10, (x + off, y, 12)) for (x, y), off in zip(DOWELS, (0, 1.5), strict=True)
        ]
    shapes = {f"Solid{n}": screw(5, 18, (*spot, 22)) for n, spot in enumerate(DOWELS)}
    shapes["Base"] = block((280, 40, 12)).cut([rod(4.2, 12, (*spot, 0)) for spot in DOWELS])
    shapes["Cover"] = block((280, 40, 10), (0, 0, 12)).cut(holes)
    assert max(first_result(doc, shapes)[1].fit_risks.values()) > 0.6


@pytest.mark.parametrize("integral", [True, False])
def test_two_press_fits_side_by_side_must_line_up(doc, integral):
    """The spacings differ with a sigma near 0.2 mm, against 0.04 mm of give at most."""
    shapes = dowelled(-0.02, "integral" if integral else "pressed")
    assert first_result(doc, shapes)[1].fit_risks["Base with Cover"] > 0.75


def test_a_board_screwed_on_four_posts_is_not_at_risk_for_their_heights(doc):
    spots = [(x, y) for x in (10, 70) for y in (10, 50)]
    posts = [ring(8, 2.5, 12, (*spot, 5)) for spot in spots]
    shapes = {f"Post{n}": post for n, post in enumerate(posts)}
    shapes |= {f"Solid{n}": screw(3, 8, (*spot, 19)) for n, spot in enumerate(spots)}
    shapes["Bed"] = block((80, 60, 5))
    shapes["Board"] = block((80, 60, 2), (0, 0, 17)).cut([rod(4.4, 2, (*s, 17)) for s in spots])
    study = study_of(doc, **shapes)
    study.detect_connections()
    for n in range(4):
        study.connect("Bed", f"Post{n}", "bolted")
    result = study.quick_start(workers=1)
    assert result.fit_risks and not result.at_risk


def test_a_part_drawn_against_one_wall_is_checked_against_the_other(doc):
    """Two widths of 500 ±0.8, with 0.4 mm between them."""
    frame = block((540, 600, 40)).cut(block((500.4, 600, 30), (20, 0, 10)))
    _, result = first_result(doc, {"Frame": frame, "Drawer": block((500, 600, 20), (20, 0, 10))})
    [fit] = result.at_risk
    assert 0.1 < fit.share < 0.2 and fit.interference < 1.4


def test_a_gap_between_two_parts_that_do_not_touch_is_checked(doc):
    """A block of 50 ±0.3 under a lid that a wall of 50.3 ±0.3 carries."""
    shapes = {"Bed": block((90, 40, 10)), "Block": block((30, 40, 50), (30, 0, 10))}
    shapes |= {"Wall": block((10, 40, 50.3), (0, 0, 10)), "Lid": block((90, 40, 5), (0, 0, 60.3))}
    study, _ = first_result(doc, shapes)
    study.connect("Bed", "Wall", "glued"), study.connect("Lid", "Wall", "glued")
    [fit] = study.run(SAMPLES, workers=1).at_risk
    assert set(fit.parts) == {"Block", "Lid"}
    assert fit.share == same_share(math.erfc(0.3 / sigma(0.3, 0.3) / 2**0.5) / 2)


def test_a_spigot_that_can_bottom_is_a_risk(doc):
    """It holds the shoulder open if it is over 0.1 mm longer than its hole is deep."""
    study = study_of(
        doc,
        Base=block((40, 40, 30)).cut(rod(21, 10.1, (20, 20, 19.9))),
        Cap=fused(block((40, 40, 5), (0, 0, 30)), rod(20, 10, (20, 20, 20))),
    )
    for obj, z in ((doc.Base, 19.9), (doc.Cap, 20)):
        study.size([face_at(obj, (2, 2, 30)), face_at(obj, (20, 20, z))], "±0.2")
    study.detect_connections()
    share = math.erfc(0.1 / sigma(0.2, 0.2) / 2**0.5) / 2
    assert [*study.run(SAMPLES, workers=1).fit_risks.values()] == [same_share(share)]


def test_a_screw_drawn_at_its_core_is_checked_at_the_size_in_its_name(doc):
    shares = []
    for own, shank in ((doc, 5), (FreeCAD.newDocument(), 4.2)):
        shapes = {f"Screw_M5x18_{n}": screw(shank, 18, (*s, 22)) for n, s in enumerate(DOWELS)}
        shapes["Base"] = block((280, 40, 12)).cut([rod(4.2, 12, (*spot, 0)) for spot in DOWELS])
        holes = [rod(5.3, 10, (*spot, 12)) for spot in DOWELS]
        shapes["Cover"] = block((280, 40, 10), (0, 0, 12)).cut(holes)
        shares.append(first_result(own, shapes)[1].fit_risks["Base with Cover"])
    assert shares[0] > 0.1 and shares[1] == same_share(shares[0])
