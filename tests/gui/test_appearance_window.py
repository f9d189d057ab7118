"""Units, preferences, themes and languages. The clicks are in scenarios/appearance.py."""

import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
EXTRACT = Path(__file__).resolve().parents[2] / "scripts" / "extract-strings"


def test_the_window_is_in_inches_and_the_study_stays_in_mm(play, tmp_path):
    seen = play("appearance.in_inches", tmp_path)
    assert {"At least (in)", "0.7834646"} <= set(seen["Height"])
    assert {"Force (lbf)", "-2.248089"} <= set(seen["Weight"])
    assert "±0.1" in seen["Base height"]
    assert any("in mm unless" in text for text in seen["Base height"])
    number, unit = seen["Mean"].split()
    assert unit == "in" and float(number) * 25.4 == pytest.approx(seen["mean"], abs=1e-5)
    assert seen["stack"][-1][2:4] == ["0.78740157", "+0.007874\n-0.007874"]
    assert any("≤ 0.007874016 in" in row for row in seen["inspection"])
    assert "At least (in)" in seen["refusal"] and "3 kg" in seen["refusal"]
    assert "lower=-0.1, upper=0.1016" in seen["macro"]
    assert "vector=(8.89644323052, 0.0, -10.0)" in seen["macro"]


def test_preferences_reach_new_studies_and_their_macros_only(play, tmp_path):
    seen = play("appearance.with_preferences", tmp_path)
    assert seen["shown"]["standard"] == "ISO 1101" and seen["workers"] == "1"
    assert seen["growth"] == pytest.approx(1.25, abs=0.03)
    *_, number, sign = seen["headline"].split()
    assert sign == "%" and float(number) == pytest.approx(100 * seen["pf"], rel=0.01)
    assert seen["made"] == ["ASME", "ISO 2768-c"] and seen["steps"] == 1
    assert seen["by_macro"] == ["ISO", None]


def test_a_style_sheet_alone_tells_dark_from_light(play, tmp_path):
    assert play("appearance.under_style_sheets", tmp_path) == [True, False]


def test_a_translation_changes_the_window_and_not_the_macro(play, tmp_path):
    subprocess.run([sys.executable, EXTRACT, tmp_path / "template.ts"], check=True)
    seen = play("appearance.translated", tmp_path)
    assert len(seen["commands"]) > 50
    for texts in (seen["commands"], seen["panels"]["German"]):
        assert [text for text in texts if not text.startswith("«")] == []
    assert not any("«" in text for text in seen["panels"]["English"])
    assert seen["choice"] == "Automatic"
    german, english = seen["macros"]
    assert german == english and "kind='seated', label='Automatic'" in german[0]
