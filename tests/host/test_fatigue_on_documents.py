"""Fatigue on document variables and on CalculiX, against closed forms."""

import FreeCAD
import numpy as np
import pytest
from fem_documents import cantilever, needs_ccx
from scipy import stats

import freecad_tol as tol

pytestmark = pytest.mark.slow


@pytest.fixture
def study(doc, tmp_path, monkeypatch):
    monkeypatch.setattr(FreeCAD, "getUserCachePath", lambda: str(tmp_path / "cache"))
    cantilever(doc)
    study = tol.Study(doc)
    study.variable("h", "Beam.Height", "normal(mean=5, std=0.1)")
    study.sn_curve("steel", strength=180, slope=-0.2, cov=0.08)
    study.spectrum("load", cycles=[(10, 0, 1e6)])
    return study


def exact(bending, std=0.1):
    """The stress is `bending` at a height of 5."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    stress = bending * (5 / (5 + std * nodes)) ** 2
    return stats.norm.cdf(stress, 180, 14.4) @ weights / weights.sum()


def lasts(study, stress):
    study.fatigue("life", stress, "steel", "load", reference=10, correction="none")


def test_a_variable_gives_the_stress_and_is_allocated(study):
    lasts(study, "3000 / h^2")
    study.check()
    assert study.run(method="is", workers=1).pf == pytest.approx(exact(120), rel=0.06)
    plan = study.allocate(max_pf=3e-5, workers=1)
    assert plan.met
    assert 2.4e-5 < exact(120, plan.tolerances["h"] / 3) < 3e-5


def test_an_expression_gives_the_stress(study):
    study.expression("top", "Beam.Height")
    lasts(study, "3000 / top^2")
    result = study.run(samples=100, workers=1)
    assert result["life"].maximum > result["life"].nominal == pytest.approx(120 / 180)
    assert stats.norm.sf(result["life"].beta) == pytest.approx(exact(120), rel=0.1)


def test_the_stress_is_the_worst_along_the_conditions(study):
    study.conditions("along", {"Beam.Length": [100, 200, 150]})
    study.expression("span", "Beam.Length")
    lasts(study, "15 * span / h^2")
    result = study.run(method="sorm", workers=1)
    assert result.pf == pytest.approx(exact(120), rel=0.02)
    assert any("worse end" in note for note in result.notes)


@needs_ccx
def test_solves_are_few_and_serve_other_fatigue_data(study, doc):
    study.response("s", doc.Analysis, "stress")
    lasts(study, "s")
    result = study.run(method="auto", workers=1)
    assert result.method.startswith("ak-")
    assert result.pf == pytest.approx(exact(result["s"].nominal), rel=0.15)
    assert list(result["life"].importance) == ["steel", "h"]
    study.edit("steel", cov=0.1)
    again = study.run(method="form", workers=1)
    assert any("kept from earlier runs" in note for note in again.notes)
