"""The fatigue examples, against the thesis and against calculations that share none of the run."""

import importlib
import json
import re

import numpy as np
import pytest
import solids  # noqa: F401
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss
from scipy.optimize import brentq
from scipy.stats import norm

from freecad_tol.host.fatigue.curves import curve_of
from freecad_tol.host.fatigue.spectra import load_of


@pytest.fixture
def example(project_root, monkeypatch):
    import FreeCAD

    monkeypatch.syspath_prepend(f"{FreeCAD.getResourceDir()}Mod/Fem")
    monkeypatch.syspath_prepend(project_root / "examples")
    return importlib.import_module


def normal_nodes(count, mean=0, std=1):
    nodes, weights = hermegauss(count)
    return list(zip(mean + std * nodes, weights / weights.sum(), strict=True))


def test_the_hollow_beam_gives_the_figures_of_the_thesis(example, doc):
    study = example("fatigue_beam").build(doc)
    result = study.run(method="ak-is", seed=1, workers=1)
    assert result.pf == pytest.approx(0.74e-6, rel=0.1)
    assert result.calls <= 82
    by_form = {"Wall": -0.016, "Width": -0.124, "Length": -0.022, "Service": -0.303}
    assert result["Root"].elasticities == pytest.approx({**by_form, "Steel": -0.763}, abs=0.005)
    rows = [obj.Label.strip() for obj in doc.Objects if obj.Name.startswith("TolResultRow")]
    assert re.fullmatch(r"Root: usage 0\.43\d at the medians, beta 4\.7\d+", rows[0])
    assert rows.index("76.3 %  Steel") == rows.index("Importance for Root") + 1
    assert rows.index("-0.763  Steel") == rows.index("Elasticities for Root") + 1


@pytest.mark.slow
def test_the_saved_beam_runs_from_the_command_line_on_any_workers(cli, project_root, tmp_path):
    path = tmp_path / "beam.FCStd"
    process = cli("macro", project_root / "examples" / "fatigue_beam.py", path)
    assert process.returncode == 0 and process.stderr == "", process.stderr
    one, two = (json.loads(cli("run", path, "--json", "--workers", n).stdout) for n in (1, 2))
    assert one["pf"] == pytest.approx(0.74e-6, rel=0.1)
    assert two["pf"] == pytest.approx(one["pf"], rel=1e-9)
    assert sum(one["requirements"]["Root"]["importance"].values()) == pytest.approx(1)


def test_the_rotor_agrees_with_quadrature(example, doc):
    rotor = example("fatigue_rotor")
    study, alloy = rotor.build(doc)
    curve = curve_of(alloy)
    at_knee = float(curve.strength(rotor.KNEE))
    assert (at_knee, curve.scatter) == pytest.approx((560, 0.06), rel=0.1)
    assert (curve.slope_before, curve.slope_after) == pytest.approx((-0.15, -0.05), abs=0.015)

    tops, temperatures = np.array([*rotor.MISSIONS.values()]).T
    hoop = 3.3 / 4 * 4.43e-9 * 2000**2 * (200**2 + 0.7 / 3.3 * 50**2)
    reversed_stress = hoop * tops**2 / np.sqrt(2)  # The diameters' scatter is too small to count.

    def weakest_that_lasts(centre, spread):
        shares = norm.pdf(temperatures, centre, spread)

        def damage(u):
            ratio = reversed_stress / (at_knee * (1 + u * curve.scatter))
            slopes = np.where(ratio > 1, curve.slope_before, curve.slope_after)
            return 30_000 * np.sum(shares / shares.sum() / (2e4 * ratio ** (1 / slopes)))

        return brentq(lambda u: np.log(damage(u)), -10, 0)

    exact = sum(
        across / 2 * along * norm.cdf(weakest_that_lasts(2.2 + 35.9 * x, spread))
        for x, across in zip(*leggauss(12), strict=True)
        for spread, along in normal_nodes(3, 16, 2)
    )
    assert study.run(method="ak-is", seed=1, workers=1).pf == pytest.approx(exact, rel=0.08)


@pytest.mark.slow
def test_the_bracket_on_calculix_agrees_with_beam_theory(example, doc):
    bracket = example("fatigue_bracket")
    result = bracket.build(doc).run(method="ak-is", seed=1)
    load = load_of(doc.getObjectsByLabel("Users (synthetic)")[0])
    assert [*load.laws] == ["severity"]
    assert any("Back stress is scaled with the load" in note for note in result.notes)

    def per_newton(t, b):
        return 6 * (bracket.REACH + t / 2) / (b * t**2) - 1 / (b * t)

    assert result["Back stress"].nominal == pytest.approx(100 * per_newton(6, 12), rel=0.005)
    exact = 0.0
    for severity, weight in normal_nodes(30):
        life = load.spectrum([[severity]])
        for t, across in normal_nodes(7, 6, 0.1):
            for b, along in normal_nodes(5, 12, 0.15):
                scale = per_newton(t, b)
                goodman = scale * life.amplitude / (1 - np.maximum(scale * life.mean, 0) / 600)
                equivalent = (np.sum(life.count * goodman**8) / 1e6) ** (1 / 8)
                exact += weight * across * along * norm.cdf(equivalent, 150, 12)
    assert result.pf == pytest.approx(exact, rel=0.1)
