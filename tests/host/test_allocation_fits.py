"""An allocation beside the fits that connections only check."""

import pytest
from drawn import block, face_at, fused, rod, study_of


@pytest.fixture
def hinge(doc):
    """A pin of 8 in a hole of 8.1, and a requirement with room for a far worse pin."""
    base = fused(block((40, 40, 30)), rod(8, 10, (20, 20, 30)))
    arm = block((100, 60, 6), (10, 10, 30)).cut(rod(8.1, 6, (20, 20, 30)))
    study = study_of(doc, Base=base, Arm=arm)
    study.general = None
    study.ground("Base")
    study.connect("Base", "Arm", "pivot")
    study.size(face_at(doc.Base, (24, 20, 38)), "±0.02", label="pin")
    study.size(face_at(doc.Arm, (24.05, 20, 33)), "±0.02", label="hole")
    ends = face_at(doc.Base, (0, 20, 9)), face_at(doc.Arm, (110, 40, 33))
    study.distance("reach", *ends, upper=110.2)
    return study


def test_a_plan_does_not_open_a_checked_fit(hinge):
    plan = hinge.allocate(1e-3, workers=1)
    assert plan.met and max(plan.tolerances.values()) <= 0.02
    assert "felt by a checked fit" in str(plan) and "All are clear" in str(plan)
    plan.apply()
    assert not hinge.run(2000, workers=1).at_risk


def test_a_fit_that_freed_tolerances_open_is_in_the_verdict(hinge):
    for label in ("pin", "hole"):
        hinge.edit(label, cost={"locked": False})
    plan = hinge.allocate(1e-3, workers=1)
    assert "checked fits put at more risk: 1" in str(plan).splitlines()[0]
    assert plan.notes[0].startswith("This design puts checked fits at more risk")
    plan.apply()
    assert hinge.run(2000, workers=1).at_risk


def test_a_role_keeps_a_part_as_drawn(hinge):
    hinge.role("Arm", "bought")
    assert "Kept as drawn, as on a bought part: hole." in hinge.allocate(1e-3, workers=1).notes
