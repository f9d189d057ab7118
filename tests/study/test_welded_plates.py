"""Hashemian and Imani's two plates, as a study and as the example."""

import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import kurtosis, norm, skew
from sheet_studies import SPOTS, Z, two_plates

from freecad_tol.compliant.definition import Characteristic
from freecad_tol.errors import Cancelled, TolError
from freecad_tol.reliability.methods import estimate
from freecad_tol.reliability.monte_carlo import normals
from freecad_tol.study.results import Result
from freecad_tol.study.sheets.model import SheetModel
from freecad_tol.study.sheets.run import run_sheets, sheet_moments
from freecad_tol.study.sheets.views import sheet_scene

EIGENVALUES = [1.9323, 0.0765, 0.0085, 0.0002, 3.2772, 0.1315, 0.0291, 0.0003]


@pytest.fixture(scope="module")
def result():
    return run_sheets(two_plates(lower=-0.8), samples=10_000, seed=1, workers=1)


def test_the_patterns_have_the_papers_eigenvalues(result):
    patterns = result.welding.patterns
    assert [each.variance for each in patterns] == pytest.approx(EIGENVALUES, abs=1e-4)
    assert patterns[0].share == pytest.approx(1.9323 / 2.0174, abs=1e-4)
    assert list(result["KC"].contributors)[:2] == ["B, pattern 1", "A, pattern 1"]


def test_sheets_penetrate_only_without_contact(result):
    linear = run_sheets(two_plates(contact=False), samples=1000, workers=1)
    assert result.welding.penetration < 1e-6 and linear.welding.penetration > 0.01
    assert "pass through each other" in linear.notes[0]
    assert not any("pass through" in note for note in result.notes)


def test_nine_runs_agree_with_ten_thousand(result):
    found = sheet_moments(two_plates(), keep=0.95)["KC"]
    assert found.calls == 9 and found.patterns == ("A, pattern 1", "B, pattern 1")
    assert found.mean == pytest.approx(result["KC"].mean, rel=0.05)
    assert found.std == pytest.approx(result["KC"].std, rel=0.05)
    assert not found.is_doubtful
    assert any("A: 4.2% of its variance is left out" in note for note in found.notes)


def test_the_welded_plates_spring_back_as_two_joined_beams():
    """Each beam stands on two supports 30 apart, and reaches 230 beyond them to the seam."""
    tip = [[230**3 / 3 + 230**2 * 10, 230**2 / 2 + 2300], [230**2 / 2 + 2300, 240]]
    stiffness, mirror = np.linalg.inv(tip), np.diag([1, -1])
    force = (0.5165 - 1.5**3 * 1.421) / tip[0][0]
    beams = np.linalg.solve(stiffness + 1.5**3 * mirror @ stiffness @ mirror, [force, 0])[0]
    at = tuple(Characteristic(str(spot), "A", spot, Z) for spot in SPOTS)
    model = SheetModel(replace(two_plates(contact=False), characteristics=at))
    assert model(np.zeros((1, 8)))[0, :4].mean() == pytest.approx(beams, rel=0.15)


def test_ignoring_covariance_shrinks_sigma(result):
    found = sheet_moments(two_plates(), covariance=False)["KC"]
    assert found.calls == 33 and found.std < 0.75 * result["KC"].std


def test_a_linear_assembly_is_normal():
    spec = two_plates(lower=-0.8, contact=False)
    values = SheetModel(spec)(np.vstack([np.zeros(8), np.eye(8)]))[:, 0]
    mean, sigma = values[0], np.linalg.norm(values[1:] - values[0])
    found = sheet_moments(spec, "2M+1", keep=1)["KC"]
    moments = [found.mean, found.std, found.skewness, found.kurtosis]
    assert found.calls == 17 and moments == pytest.approx([mean, sigma, 0, 3], abs=1e-4)
    assert found.beyond == pytest.approx(norm.cdf(-0.8, mean, sigma), rel=1e-3)


def test_the_statistics_are_those_of_the_samples():
    spec = two_plates(80.0)
    found = run_sheets(spec, samples=1100, seed=3, workers=1)
    responses = pickle.loads(pickle.dumps(SheetModel(spec)))(normals(3, 0, 1100, 8))
    assert found["KC"].skewness == pytest.approx(skew(responses[:, 0]), abs=1e-6)
    assert found["KC"].kurtosis == pytest.approx(kurtosis(responses[:, 0], fisher=False))
    force, own = found.welding.welds["W2"], responses[:, 2]
    expected = own.mean(), own.std(ddof=1), np.abs(own).max()
    assert (force.mean, force.std, force.largest) == pytest.approx(expected)


def test_a_result_is_stored_whole_and_an_older_one_opens(result):
    data = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert Result.from_dict(data) == result and "W1: force" in str(result)
    del data["welding"], data["requirements"]["KC"]["skewness"]
    del data["requirements"]["KC"]["kurtosis"]
    older = Result.from_dict(data)
    assert older.welding is None and older.to_dict() == data


@pytest.mark.slow
def test_a_rare_event_method_agrees_with_plain_samples(result):
    found = estimate(SheetModel(two_plates(lower=-0.8)), "is", 5, None, 0.1)
    assert abs(found.pf / result.pf - 1) < 3 * np.hypot(found.cov, result.cov)


@pytest.mark.slow
def test_rare_event_methods_agree_with_long_monte_carlo():
    spec = two_plates(lower=-1.0)
    long = run_sheets(spec, samples=200_000, seed=2, workers=1)
    for method in ("is", "subset"):
        found = run_sheets(spec, method=method, workers=1)
        assert abs(found.pf / long.pf - 1) < 3 * np.hypot(found.cov, long.cov)


def test_a_run_can_be_cancelled():
    with pytest.raises(Cancelled):
        run_sheets(two_plates(), cancelled=lambda: True)


def _rise(scene, index, point):
    shape = scene.shapes[index]
    nearest = np.linalg.norm(shape.points - point, axis=1).argmin()
    return shape.points[nearest], shape.displacement[nearest, 2], shape.deviation[nearest]


def test_a_scene_is_the_sample_of_the_run(result):
    scene = sheet_scene(two_plates(), "sample", 1, result["KC"].worst_sample)
    assert scene.values["KC"] == pytest.approx(result["KC"].minimum)
    assert scene.contact_forces.shape == (4, 3)
    assert scene.contact_points[:, :2] == pytest.approx(np.array(SPOTS)[:, :2])
    point, rise, _ = _rise(scene, 0, (240, 120, 1))
    probed = replace(two_plates(), characteristics=(Characteristic("At", "A", tuple(point), Z),))
    value = sheet_scene(probed, "sample", 1, result["KC"].worst_sample).values["At"]
    assert rise == pytest.approx(value, abs=1e-6)


@pytest.mark.slow
def test_the_maps_of_spring_back():
    """The guns hold the welds where they are drawn, so there spring-back is the final deviation."""
    at = (Characteristic("Weld", "A", SPOTS[1], Z),)
    spec = replace(two_plates(contact=False), characteristics=at)
    mean, sigma = sheet_scene(spec, "springback"), sheet_scene(spec, "sigma")
    assert mean.contact_displacement[1, 2] == pytest.approx(mean.values["Weld"], rel=1e-3)
    assert _rise(sigma, 0, SPOTS[1])[2] == pytest.approx(sigma.values["Weld"], rel=0.1)
    assert min(shape.deviation.min() for shape in sigma.shapes) >= 0


def test_a_pattern_is_drawn_at_one_sigma():
    scene = sheet_scene(two_plates(), "pattern", sample=4)
    assert not scene.shapes[0].displacement.any() and "B, pattern 1" in scene.notes[0]
    assert _rise(scene, 1, SPOTS[1])[1] == pytest.approx(3.2772**0.5 * 0.526, rel=0.1)
    with pytest.raises(TolError, match="from 0 to 7"):
        sheet_scene(two_plates(), "pattern", sample=8)


@pytest.mark.slow
def test_the_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "welded_plates.py", "a.FCStd", cwd=tmp_path)
    assert process.returncode == 0 and process.stderr == "", process.stderr

    def row(name):
        return [float(word) for word in re.search(f"{name}(.*)", process.stdout)[1].split()]

    assert row("Eigenvalues:") == pytest.approx(EIGENVALUES, abs=1.1e-4)
    assert row("Ours, 9 runs")[:2] == pytest.approx(row("Ours, Monte Carlo")[:2], rel=0.05)
    assert row("Ours, no covariance")[1] < 0.75 * row("Ours, Monte Carlo")[1]
    assert "Largest penetration: 0 mm" in process.stdout and (tmp_path / "a.FCStd").exists()
