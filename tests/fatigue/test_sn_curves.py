"""S-N curves against their equations, and their diagram."""

import json
import pickle

import numpy as np
import pytest
from sn_tables import SCATTER, score, truth

from freecad_tol.errors import TolError
from freecad_tol.fatigue import SNCurve, fit_curves
from freecad_tol.fatigue.curves import plot

CYCLES = np.geomspace(1e3, 1e9, 12)
SCORES = np.array([[-4.0], [0.0], [2.5]])


def curve_of(model):
    strength, knee, before, after, scatter = truth(model, True)
    # Given at a point beyond the knee.
    return SNCurve(model, strength * 10**after, 10 * knee, before, scatter, knee, after)


@pytest.mark.parametrize("model", SCATTER)
def test_strength_life_and_slope_follow_the_models_equation(model):
    curve = curve_of(model)
    strength = curve.strength(CYCLES, SCORES)
    assert score(model, truth(model, True), strength, CYCLES) == pytest.approx(SCORES + 0 * CYCLES)
    assert curve.life(strength, SCORES) == pytest.approx(CYCLES + 0 * SCORES, rel=1e-11)
    change = np.log(curve.strength(CYCLES * 1.000001, SCORES) / strength) / np.log(1.000001)
    assert curve.slope(CYCLES, SCORES) == pytest.approx(change, rel=1e-5)
    assert SNCurve.from_plain(json.loads(json.dumps(curve.plain()))) == curve
    assert pickle.loads(pickle.dumps(curve)) == curve


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", SCATTER)
def test_the_far_tail_is_continuous_and_has_no_life(model):
    curve, u = curve_of(model), np.linspace(-40, 8, 4801)
    strength = curve.strength(1e6, u)
    assert (strength > 0).all()
    assert 0 <= np.diff(strength).min() <= np.diff(strength).max() < 1
    assert (curve.slope(1e6, u) < 0).all()
    assert curve.life(strength, u) == pytest.approx(1e6)
    assert strength[0] < 1e-3
    assert curve.life(250, -1000) < 1.001
    assert (curve.life(0, u) == np.inf).all()


def test_a_handbook_curve_has_a_gaussian_strength():
    curve = SNCurve.basquin(180, 1e6, -0.3, 0.1)
    assert curve.strength(1e6, [-2, 0, 1]) == pytest.approx([144, 180, 198])
    assert curve.life(90) == pytest.approx(1e6 * 2 ** (1 / 0.3))
    assert curve.extrapolation(1e12) is None


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"slope": 5}, "-1/k"),
        ({"slope": -5}, "-1/k"),
        ({"cov": 10}, "0.1 for 10 %"),
        ({"knee": 1e6}, "both knee and slope_after"),
        ({"strength": "strong"}, "strength cannot be 'strong'"),
        ({"cycles": float("nan")}, "cycles cannot"),
    ],
)
def test_bad_handbook_values(given, message):
    with pytest.raises(TolError, match=message):
        SNCurve.basquin(**{"strength": 180} | given)


def test_the_diagram_shows_failures_runouts_and_the_band(tmp_path):
    from matplotlib.figure import Figure

    stress = [300, 300, 260, 260, 220, 220, 220]
    cycles = [1e5, 2e5, 5e5, 9e5, 4e6, 1e7, 1e7]
    fit = fit_curves(stress, cycles, [0, 0, 0, 0, 0, 1, 1], model="esope2")[0]
    axes = Figure().add_subplot()
    plot.draw(axes, fit)
    lines = {line.get_label(): line for line in axes.lines}
    assert list(lines["Failures (5)"].get_xdata()) == cycles[:5]
    assert list(lines["Run-outs (2)"].get_ydata()) == [220, 220]
    assert axes.get_xscale() == axes.get_yscale() == "log"
    band = plot.band(fit)
    assert band.lower / band.median == pytest.approx(1 - 1.959964 * fit.curve.scatter)
    plot.save(fit, tmp_path / "curve.svg", title=r"$\nonsense$")
    assert r"$\nonsense$" in (tmp_path / "curve.svg").read_text()
