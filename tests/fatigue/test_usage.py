"""Usage in its three forms, and the thesis's hollow beam."""

import tracemalloc

import numpy as np
import pytest
from scipy import optimize

from freecad_tol import reliability
from freecad_tol.errors import TolError
from freecad_tol.fatigue import life, loads
from freecad_tol.fatigue.curves.sn_curve import SNCurve
from freecad_tol.fatigue.spectrum import Spectrum
from freecad_tol.reliability.elasticities import elasticities

BLOCKS = Spectrum([100, 60, 20], [30, -10, 50], [1e4, 1e6, 1e7])
CURVES = [
    SNCurve(model, 100, 1e6, -0.15, scatter, *knee)
    for model, scatter in (("esope", 10), ("esope2", 0.1), ("guede", 0.04))
    for knee in ((), (2e6, -0.06))
]
PLAIN = SNCurve.basquin(100, 1e6, -0.2, 0.1)


def test_usage_against_basquin_by_hand():
    turned = 1.2 * BLOCKS.amplitude / (1 - (40 - 1.2 * BLOCKS.mean) / 500)
    damage = BLOCKS.count @ (turned / 90) ** 5 / 1e6
    for form, expected in (("damage", damage), ("cycles", damage), ("stress", damage**0.2)):
        found = life.usage(BLOCKS, -1.2, 40, PLAIN, -1, form=form, strength=500)
        assert found == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize("curve", CURVES, ids=lambda curve: curve.name)
@pytest.mark.parametrize("correction", ["none", "goodman", "gerber", "swt"])
def test_the_forms_agree_with_the_curve_and_fail_on_the_same_samples(curve, correction):
    rng = np.random.default_rng(0)
    given = BLOCKS, rng.uniform(-2, 2, 500), rng.normal(0, 30, 500), curve
    u = rng.normal(0, 1.5, 500)
    stress, cycles, damage = (
        life.usage(*given, u, form=form, correction=correction, strength=900, cycles=3e6)
        for form in life.FORMS
    )
    assert 50 < np.sum(stress >= 1) < 450
    assert np.array_equal(stress >= 1, damage >= 1) and np.array_equal(stress >= 1, cycles >= 1)
    lives = curve.life(stress * curve.strength(3e6, u), u)
    assert 3e6 / lives == pytest.approx(cycles, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("scale", [0.8, 1.0, 1.2, 1.4])
def test_the_ratio_fails_where_the_thesis_equivalent_load_does(scale):
    def misfit(load):  # Eq. 1.19.
        turned = BLOCKS.amplitude / (1 - (BLOCKS.mean / (2.5 * load)) ** 2)
        return 1 - BLOCKS.count @ (turned / load) ** 5 / 1e6

    critical = (scale * optimize.brentq(misfit, 21, 500) / 100 - 1) / 0.1
    u = critical + np.array([-1e-6, 1e-6])
    weak, strong = life.usage(BLOCKS, scale, 0, PLAIN, u, correction="gerber", ratio=2.5)
    assert weak > 1 > strong


@pytest.mark.parametrize("curve", CURVES, ids=lambda curve: curve.name)
@pytest.mark.parametrize("form", life.FORMS)
def test_hopeless_samples_are_finite_and_fail(curve, form):
    static = np.r_[np.linspace(0, 449, 50), 450 - np.logspace(-1, -12, 12), 450, 1e9]
    rising = life.usage(BLOCKS, 1, static, curve, 0, form=form, strength=500)
    assert (np.diff(rising) >= 0).all() and rising[-3] == rising[-1] == life.MOST[form]
    weak = life.usage(BLOCKS, 1, 0, curve, [0, 0, -40], form=form, strength=[0, -5, 500])
    assert np.isfinite(weak).all() and (weak > 1).all()
    assert life.usage(BLOCKS, 0, 0, curve, [-3, 3], form=form, strength=500).tolist() == [0, 0]


def test_the_stress_form_has_no_step_at_an_endurance_limit():
    found = life.usage(BLOCKS, np.linspace(0.01, 1, 400), 0, CURVES[0], 3, correction="none")
    assert (np.diff(found) > 0).all() and np.diff(found).max() < 0.01


def test_cycles_that_never_occur_break_nothing():
    found = life.usage(Spectrum([100, 1], [0, 900], [1e6, 0]), 1, 0, PLAIN, 0, strength=500)
    assert found == pytest.approx([1])


def test_many_samples_are_taken_in_pieces():
    rows = np.c_[np.linspace(1, 90, 1000), np.zeros(1000), np.full(1000, 1e3)]
    load = loads.make(cycles=rows, factor="normal(mean=1, std=0.1)")
    x = np.linspace(0.7, 1.3, 5000)[:, None]
    tracemalloc.start()
    found = life.load_usage(load, x, 1 / x[:, 0] ** 2, None, PLAIN, 0, correction="none")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # One whole array is 40 MB.
    assert found == pytest.approx(np.mean(rows[:, 0] ** 5) ** 0.2 / 100 / x[:, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "needs a strength"), ({"form": "life"}, "not a form"), ({"strength": np.nan}, "finite")],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(TolError, match=message):
        life.usage(BLOCKS, 1, 0, PLAIN, 0, **options)


def beam(form="stress"):
    load = loads.make(
        situations={
            "severe": {"amplitude": "normal(mean=700, std=50)", "mean": "normal(mean=0, std=30)"},
            "mild": {"amplitude": "normal(mean=250, std=50)", "mean": "normal(mean=0, std=50)"},
        },
        shares={"severe": "uniform(lower=0, upper=0.6)"},
        repeats=2.2e6,
    )
    curve = SNCurve.basquin(180, 1e6, -0.3, 0.1)

    def g(x):
        v, w, length, share, strength = x.T
        scale = 1 / (4 * (w * v - v**2)) + 6 * length * w / (w**4 - (w - 2 * v) ** 4)
        options = {"form": form, "correction": "gerber", "ratio": 2.5}
        u = (strength - 180) / 18
        return 1 - life.load_usage(load, share[:, None], scale, 0, curve, u, **options)

    sizes = [f"normal(mean={mean}, std={0.03 * mean})" for mean in (3, 50, 1000)]
    return g, [*sizes, *load.laws.values(), "normal(mean=180, std=18)"]


def test_the_beam_has_the_thesis_probability_and_elasticities():
    g, laws = beam()
    found = reliability.failure_probability(g, laws, "is", precision=0.02)
    assert found.pf == pytest.approx(0.74e-6, rel=0.1)
    point = reliability.failure_probability(g, laws, "form").design_points[0]
    scatter = [each["scatter"] for each in elasticities(point, laws)]
    assert scatter == pytest.approx([-0.016, -0.124, -0.022, -0.303, -0.763], abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("form", life.FORMS)
@pytest.mark.parametrize("method", ["auto", "is", "sorm", "subset"])
def test_the_beam_in_every_form(method, form):
    found = reliability.failure_probability(*beam(form), method)
    assert found.pf == pytest.approx(0.74e-6, rel=0.35 if method == "subset" else 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["ak-is", "ak-ss"])
def test_the_beam_by_kriging(method):
    found = reliability.failure_probability(*beam(), method)
    assert found.pf == pytest.approx(0.74e-6, rel=0.1 if method == "ak-is" else 0.25)
    assert found.calls <= 82 or method != "ak-is"
