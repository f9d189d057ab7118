"""The double loop on plain expressions, against closed forms."""

import FreeCAD
import numpy as np
import pytest
from scipy.stats import norm

import freecad_tol as tol
from freecad_tol.errors import TolError

X = np.linspace(0, 1, 21)


@pytest.fixture
def study(doc, tmp_path, monkeypatch):
    monkeypatch.setattr(FreeCAD, "getUserCachePath", lambda: str(tmp_path))
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for row, (alias, content) in enumerate({"a": "0", "u": "0", "load": "=1 kN"}.items(), 1):
        sheet.set(f"A{row}", content)
        sheet.setAlias(f"A{row}", alias)
    doc.recompute()
    study = tol.Study(doc)
    study.variable("a", "Sheet.a", "normal(mean=0, std=0.1)")
    study.conditions("along", {"Sheet.u": X})
    return study


@pytest.mark.parametrize("method", ["ak-sys", pytest.param("auto", marks=pytest.mark.slow)])
def test_each_limit_holds_all_along(study, method):
    """The arch runs from 0 at the ends to 1 in the middle."""
    study.expression("arch", "Sheet.a + 4 * Sheet.u * (1 - Sheet.u)", lower=-0.25, upper=1.2)
    result = study.run(method=method, samples=None, precision=0.05, workers=1)
    low, high = norm.sf(2.5), norm.sf(2)
    assert result.pf == pytest.approx(low + high, rel=0.15)
    assert [*result.failure_modes] == ["arch: too high", "arch: too low"]
    assert result.failure_modes["arch: too high"] == pytest.approx(high / (low + high), abs=0.07)
    assert result["arch"].nominal == pytest.approx(1)
    notes = " ".join(result.notes)
    assert "dominant failure mode is arch: too high" in notes and "R² for prediction 1.0" in notes
    assert "arch: its mean and sigma mix both ends" in notes
    assert ("Beaurepaire's bounds" in notes) == (method == "ak-sys") and "Warning" not in notes


@pytest.mark.slow
def test_a_poor_surface_is_warned_of_and_a_useless_one_refused(study):
    study.expression("bent", "Sheet.a + Sheet.u ^ 3", upper=1.2)
    assert "Warning: its sigma is only" in " ".join(study.run(samples=20, workers=1).notes)
    # A peak between two of the design's rows, which leaving one out cannot show.
    study.edit("bent", text="Sheet.a + 2 * exp(0 - (100 * (Sheet.u - 0.35)) ^ 2)")
    with pytest.raises(TolError, match=r"bent: .* lies 2 beyond the surface.*too far"):
        study.run(samples=20, workers=1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "must map paths"),
        ({"Sheet.u": 3}, "needs a list"),
        ({"Sheet.u": [1, 2], "Sheet.load": [1, 2, 3]}, "2 and 3 values"),
        ({"Sheet.u": [1, float("nan")]}, "finite number"),
        ({"Sheet.u": [1, 2], "Sheet.A2": [1, 2]}, "twice"),
        ({"Sheet.a": [1, 2]}, "either a variable or a condition"),
        ({"Sheet.gone": [1, 2]}, "no value at 'gone'"),
    ],
)
def test_a_bad_table_changes_nothing(study, doc, table, message):
    before = doc.TolConditions.Table
    with pytest.raises(TolError, match=message):
        study.edit("along", table=table)
    assert doc.TolConditions.Table == before


@pytest.mark.slow
def test_a_table_keeps_its_unit_and_dates_the_result(study, doc):
    study.edit("along", table={"Sheet.load": [1, 3]})
    study.expression("load", "Sheet.load * (1 + Sheet.a)", upper=4000)
    doc.Sheet.set("A3", "=1000 N")
    assert study.run(samples=5, workers=1)["load"].nominal == pytest.approx(3000)
    assert not study.out_of_date
    study.edit("along", table={"Sheet.load": [1, 4]})
    assert study.out_of_date
    with pytest.raises(TolError, match="already has along"):
        study.conditions("more", {"Sheet.u": X})
