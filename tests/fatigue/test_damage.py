"""Corrections, damage and equivalents, against their formulas written out cycle by cycle."""

import json
import math

import numpy as np
import pytest

from freecad_tol.errors import TolError
from freecad_tol.fatigue import Spectrum, equivalent_load, equivalent_stress, rainflow
from freecad_tol.fatigue.curves.sn_curve import SNCurve
from freecad_tol.fatigue.damage import damage
from freecad_tol.fatigue.means import CORRECTIONS, reversed_amplitude, reversed_or_inf

LOADS = rainflow(300 + 400 * np.random.default_rng(0).standard_normal(600)) * [1, 1, 3000]
SCALE, STRENGTH = 0.2, 700
SINGLE, DOUBLE = (SNCurve.basquin(150, 2e6, -0.2, 0.1, *knee) for knee in ((), (2e6, -1 / 9)))


def miner(rows, curve, correction="none", strength=STRENGTH):
    total = 0
    for size, m, n in rows:
        a = {
            "none": size / 2,
            "goodman": size / 2 / (1 - m / strength),
            "soderberg": size / 2 / (1 - m / strength),
            "gerber": size / 2 / (1 - (m / strength) ** 2),
            "swt": math.sqrt(size / 2 * max(size / 2 + m, 0)),
        }[correction]
        total += n / 2e6 * (a / 150) ** (9 if curve is DOUBLE and a < 150 else 5)
    return total


@pytest.mark.parametrize("curve", [SINGLE, DOUBLE], ids=["single", "double"])
@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize(("cycles", "scale"), [(1e4, SCALE), (1e6, SCALE), (1e7, -SCALE)])
def test_the_equivalent_load_does_the_damage_of_its_history(curve, correction, cycles, scale):
    stresses = LOADS * [abs(scale), scale, 1]
    expected = miner(stresses, curve, correction)
    given = {"correction": correction, "strength": STRENGTH}
    assert damage(stresses, curve, **given) == pytest.approx(expected, rel=1e-12)
    stress = SCALE * equivalent_load(LOADS, curve, cycles, scale=scale, **given)
    assert miner([(2 * stress, 0, cycles)], curve) == pytest.approx(expected, rel=1e-11)
    assert equivalent_stress(stresses, curve, cycles, **given) == pytest.approx(stress)

    stress = SCALE * equivalent_load(LOADS, curve, cycles, scale=scale, correction=correction)
    expected = miner(stresses, curve, correction, 2.5 * stress)
    assert miner([(2 * stress, 0, cycles)], curve) == pytest.approx(expected, rel=1e-10)


def test_a_slope_alone_gives_the_same_load_as_the_curve():
    for ratio in (None, 3):
        expected = equivalent_load(LOADS, SINGLE, ratio=ratio, scale=SCALE)
        assert equivalent_load(LOADS, -0.2, ratio=ratio) == pytest.approx(expected, rel=1e-12)
    assert equivalent_load([[200, 50, 1e6]], -0.1, ratio=2.5) == pytest.approx(100 + 50 / 2.5)


def test_no_cycles_do_no_damage():
    none = rainflow([1, 1])
    assert damage(none, DOUBLE) == equivalent_stress(none, DOUBLE) == 0
    assert equivalent_stress(none, -0.1) == equivalent_load(none, -0.1, ratio=2.5) == 0


def test_compressive_means():
    found = [reversed_amplitude(100, -200, correction, 400) for correction in CORRECTIONS]
    assert found == pytest.approx([100, 100 / 1.5, 100 / 0.75, 100 / 1.5, 0])


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_mean_at_the_strength_names_its_cycle(correction):
    with pytest.raises(TolError, match=r"Cycle 2 .*mean 700 MPa.* strength of 700 MPa.*Lower"):
        damage([[10, 0, 1], [10, 700, 1]], SINGLE, correction=correction, strength=700)
    found = reversed_or_inf([5, 5], [0, 700], correction, [[700], [800], [-1]])
    assert np.isinf(found).tolist() == [[False, True], [False, False], [True, True]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: damage(LOADS, SINGLE, correction="goodman"), "tensile strength"),
        (lambda: damage(LOADS, SINGLE, correction="morrow"), "Use none, goodman"),
        (lambda: damage([1, 5, 2], SINGLE), "rainflow first"),
        (lambda: damage([[1, 5, 2], [-1, 0, 1]], SINGLE), "Row 2"),
        (lambda: equivalent_stress(LOADS, 5), "give -1/5"),
        (lambda: equivalent_stress(LOADS, -5), "give -1/5"),
        (lambda: equivalent_stress(LOADS, -0.2, 0), "cycles is 0"),
        (lambda: equivalent_load(LOADS, DOUBLE), "scale="),
        (lambda: equivalent_load([[2, -500, 1e6]], -0.1, ratio=2.5), "no equivalent load"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(TolError, match=message):
        call()


def test_a_spectrum_survives_json_and_broadcasts_over_samples():
    spectrum = Spectrum.from_plain(json.loads(json.dumps(Spectrum.of(LOADS).plain())))
    twice = Spectrum(spectrum.amplitude, 0, np.outer([1, 2], spectrum.count))
    assert damage(twice, SINGLE) == pytest.approx(miner(LOADS, SINGLE) * np.array([1, 2]))


@pytest.mark.parametrize("law", ["normal", "laplace", "uniform"])
def test_condensing_never_lowers_the_damage_and_hardly_raises_it(law):
    history = getattr(np.random.default_rng(0), law)(size=60_000)
    full = Spectrum.of(rainflow(50 + 300 * history / abs(history).max()))
    short = full.condensed(2000)
    assert len(short.count) <= 2000
    assert short.count.sum() == pytest.approx(full.count.sum())
    assert short.mean.max() == full.mean.max()
    for correction in CORRECTIONS:
        for k in (3, 5, 10, 20):
            a, b = (
                equivalent_stress(each, -1 / k, correction=correction, strength=700)
                for each in (short, full)
            )
            assert 1 - 1e-12 <= a / b < 1.002
