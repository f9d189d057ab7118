"""Fatigue requirements that would look safer than they are."""

import numpy as np
import pytest
from scipy.stats import norm

import freecad_tol as tol
from freecad_tol import TolError

KT = {"K": "normal(mean=1, std=0.05)"}


@pytest.fixture
def study(doc):
    study = tol.Study(doc)
    study.sn_curve("Steel", strength=100, slope=-0.1, cov=0.1)
    return study


@pytest.fixture
def records(study):
    study.spectrum("Duty", situations={"road": [[(a, 0, 1e6)] for a in (20, 20, 80)]})
    study.fatigue("Life", "K", "Steel", "Duty", names=KT, correction="none")
    return study


@pytest.mark.parametrize("method", ["form", "sorm", "is", "ak-is"])
def test_a_local_method_is_refused_a_choice_of_records(records, method):
    with pytest.raises(TolError, match=r"Life: .*records of Duty.*auto"):
        records.run(method=method, workers=1)


def test_a_choice_of_records_has_a_probability_and_no_beta(records):
    result = records.run(method="mc", samples=100_000, workers=1)
    assert result.pf == pytest.approx(norm.cdf(-20 / np.hypot(10, 4)) / 3, rel=0.1)
    assert result["Life"].beta is None
    assert any("no one design point" in note for note in result.notes)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([(60, 100, 1e6)], None),
        ([(60, -100, 1e6)], "compressive means lower the equivalent stress by 20%"),
        ([(200, 0, 4)], "only 4 cycles"),
        ([(50, 0, 1e6), (220, 200, 0.01)], "peaks at 420 MPa"),
    ],
)
def test_notes_say_what_flatters(study, rows, said):
    study.spectrum("Duty", cycles=rows)
    study.fatigue("Life", "K", "Steel", "Duty", names=KT, strength=400)
    notes = study.run(method="mc", samples=100, workers=1).notes
    found = [note for note in notes if note.startswith("Life: ") and "reaches" not in note]
    assert [said in note for note in found] == [True] * bool(said)


def test_a_tensile_mean_that_is_ignored_is_noted(study):
    study.spectrum("Duty", cycles=[(60, 100, 1e6)])
    study.fatigue("Life", "K", "Steel", "Duty", names=KT, correction="none")
    result = study.run(method="mc", samples=100, workers=1)
    assert any("they are ignored" in note for note in result.warnings_on("Life"))


@pytest.mark.parametrize(
    ("keywords", "said"),
    [
        ({}, "needs a strength"),
        ({"static": 500, "strength": 400}, "mean stress of 500 MPa"),
        ({"strength": 400}, None),
    ],
)
@pytest.mark.parametrize("stress", ["1", "10 / t"])
def test_adding_says_what_would_stop_the_run(study, box, monkeypatch, stress, keywords, said):
    box("Bar")
    study.size(["Bar.Face5", "Bar.Face6"], "±0.3", label="t")
    study.spectrum("Duty", cycles=[(60, 0, 1e6)])
    warnings = []
    monkeypatch.setattr(type(study), "_warn", lambda self, text: warnings.append(text))
    study.fatigue("Life", stress, "Steel", "Duty", **keywords)
    assert [said in text for text in warnings] == [True] * bool(said)


@pytest.mark.parametrize("amplitude", [150, 300])
def test_a_high_peak_is_noted_where_no_strength_is_given(study, amplitude):
    study.spectrum("Duty", cycles=[(50, 0, 1e6), (amplitude, 0, 0.01)])
    study.fatigue("Life", "K", "Steel", "Duty", names=KT, correction="none")
    notes = study.run(method="mc", samples=100, workers=1).warnings_on("Life")
    assert any("3 times the fatigue strength" in note for note in notes) == (amplitude > 200)
    assert any("Give a strength" in note for note in notes) == (amplitude > 200)
