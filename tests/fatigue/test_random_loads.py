"""Random loads, against sums worked by hand and the thesis's equations."""

import json
import pickle

import numpy as np
import pytest
from scipy import stats

from freecad_tol.errors import TolError
from freecad_tol.fatigue import loads, rainflow

SHARE = "uniform(lower=0, upper=0.6)"
TWO = {"a": [(10, 0, 2)], "b": [(4, 1, 3)]}
SPEEDS = dict(zip("ABCDE", (1.028, 1.012, 1.0, 0.99, 0.975), strict=True))
TEMPERATURES = dict(zip("ABCDE", (33.1, 14.4, 0, -11.2, -28.7), strict=True))
ROTOR = {
    "situations": {name: [0, speed**2] for name, speed in SPEEDS.items()},
    "missions": TEMPERATURES,
    "centre": "uniform(lower=-33.7, upper=38.1)",
    "spread": "normal(mean=16, std=2)",
    "repeats": 20_000,
}


def moment(spectrum, power):
    return np.sum(spectrum.count * spectrum.amplitude**power, axis=-1)


def noises(count, length=3000):
    rng = np.random.default_rng(1)
    return [rng.normal(5, 1 + 0.1 * k, length) for k in range(count)]


def rows_of(amplitudes, means=0.0):
    return np.column_stack(np.broadcast_arrays(amplitudes, means, 1.0))


def test_a_repeated_history_does_the_damage_of_the_history_written_out():
    history = np.random.default_rng(0).normal(size=30).cumsum()
    ranges, _, counts = rainflow(np.tile(history, 2000)).T
    whole = counts @ (ranges / 2) ** 5
    assert moment(loads.make(history, repeats=2000).spectrum(), 5) == pytest.approx(whole, rel=1e-3)
    halves = loads.make(history, repeats=2000, method="astm")
    assert moment(halves.spectrum(), 5) < 0.95 * whole
    assert "four-point" in halves.warnings[0]


def test_a_mix_weights_its_situations_and_takes_a_factor_and_repeats():
    load = loads.make(
        situations=TWO,
        shares={"a": SHARE},
        repeats="lognormal(mean=100, std=10)",
        factor="normal(mean=1, std=0.5)",
    )
    assert list(load.laws) == ["share of a", "repeats", "factor"]
    found = load.spectrum([[0.25, 100, 2], [0.5, 10, -1]])
    assert found.count.tolist() == [[50, 225], [10, 15]]
    assert found.amplitude.tolist() == [[20, 8], [10, 4]]
    assert found.mean.tolist() == [[0, 2], [0, -1]]


def test_a_life_draws_one_of_a_situations_records():
    load = loads.make(situations={"a": [[(9, 0, 1)], [(2, 0, 1)], [0, 10, 0, 10]]})
    assert moment(load.spectrum([[0.1], [1.5], [3.0]]), 1).tolist() == [2, 10, 9]
    assert "FORM" in load.warnings[0]


def test_missions_follow_the_bell_curve():
    found = loads.make(**ROTOR).spectrum([[10, 16], [-30, 12], [38, 0]])
    bell = stats.norm.pdf(list(TEMPERATURES.values()), [[10], [-30]], [[16], [12]])
    assert found.count[:2] == pytest.approx(20_000 * bell / bell.sum(axis=1, keepdims=True))
    assert found.count[2].tolist() == [20_000, 0, 0, 0, 0]
    assert found.amplitude[0] == pytest.approx([speed**2 / 2 for speed in SPEEDS.values()])


def test_a_matrix_by_its_laws_has_their_moments():
    matrix = {"amplitude": "weibull(shape=2, scale=3)", "mean": "normal(mean=1, std=4)", "count": 7}
    found = loads.make(cycles=matrix).spectrum()
    assert moment(found, 10) == pytest.approx(7 * 3**10 * 120, rel=1e-4)
    assert found.count @ found.mean**2 == pytest.approx(7 * 17)


@pytest.mark.parametrize("power", [3, 10, 20])
def test_severity_follows_the_thesis_cycle_by_cycle(power):
    rng = np.random.default_rng(2)
    amplitudes = rng.weibull(1.5, (9, 3000)) * rng.uniform(0.8, 1.2, (9, 1))
    amplitudes[0, 0] = 9  # One overload.
    load = loads.make(cycles=[rows_of(each) for each in amplitudes])
    assert list(load.laws) == ["severity"]
    ranked, severity = np.sort(amplitudes), np.array([[-9.0], [0], [1], [5]])
    exact = np.maximum(ranked.mean(axis=0) + severity * ranked.std(axis=0, ddof=1), 0)
    found = load.spectrum(severity)
    assert found.amplitude.min() == 0 and found.amplitude.shape[1] < 400
    assert moment(found, power)[1:] == pytest.approx(np.sum(exact**power, axis=1)[1:], rel=2e-3)


def test_severity_moves_the_means_of_a_pulsating_load_and_keeps_their_scatter():
    found = loads.make([[0, top] * 4 for top in (8, 10, 12)]).spectrum([[2.0]])
    assert found.amplitude == pytest.approx(7) and found.mean == pytest.approx(7)
    either = loads.make(cycles=[[(a, -5, 1), (a, 5, 1)] for a in (1, 2)]).spectrum()
    assert either.count @ either.mean**2 == pytest.approx(50)


def test_differing_counts_are_a_variable():
    load = loads.make(cycles=[[(100, 0, 1000)], [(100, 0, 2000)]])
    assert load.laws["cycle count"].mean == pytest.approx(1500)
    assert load.spectrum([[3, 1800]]).amplitude == pytest.approx(100)
    assert load.spectrum([[3, 1800]]).count.sum() == pytest.approx(1800)
    assert any("same unit of life" in text for text in load.warnings)


KNOWN = [(0.5, 1.6, 10, 0, 3), (0.3, 3.0, 25, 15, 4), (0.2, 6.0, 60, -5, 6)]


def drawn(components, count, seed=0):
    rng = np.random.default_rng(seed)
    return np.vstack(
        [
            rows_of(scale * rng.weibull(shape, n), rng.normal(centre, std, n))
            for weight, shape, scale, centre, std in components
            for n in [round(weight * count)]
        ]
    )


@pytest.mark.parametrize("number", [1, 3])
def test_a_mixture_recovers_its_components_and_their_damage(number):
    known = np.array(KNOWN[:number])
    load = loads.make(cycles=drawn(known, 8000), mixture=True, repeats=1000)
    weights = known[:, 0] / known[:, 0].sum()
    assert load.components[:, 0] == pytest.approx(weights, abs=0.01)
    assert load.components[:, [1, 2, 4]] == pytest.approx(known[:, [1, 2, 4]], rel=0.06)
    assert load.components[:, 3] == pytest.approx(known[:, 3], abs=0.4)
    assert load.damage_ratio == pytest.approx(1, abs=0.1) and not load.warnings
    found = load.spectrum()
    exact = sum(w * stats.weibull_min(k, scale=s).moment(10) for w, k, s, *_ in load.components)
    assert moment(found, 10) / found.count.sum() == pytest.approx(exact, rel=0.02)


def test_a_mixture_that_misses_the_damage_says_so():
    rows = np.vstack([drawn(KNOWN[:1], 2000), [(150, 0, 1)]])
    load = loads.make(cycles=rows, mixture=1)
    assert load.damage_ratio < 0.5 and "times the damage" in load.warnings[0]


def test_a_mixture_of_several_records_has_their_scatter_as_a_scale():
    rows = drawn(KNOWN[:1], 1000)
    load = loads.make(cycles=[rows * [k, k, 1] for k in (0.8, 1, 1.2)], mixture=1)
    assert load.laws["scale"].std == pytest.approx(0.2)
    assert load.components == pytest.approx(loads.make(cycles=rows, mixture=1).components, rel=1e-3)


@pytest.mark.parametrize(
    "keywords",
    [
        {"history": noises(1)[0], "factor": "normal(mean=1, std=0.1)"},
        {"history": noises(3)},
        {"history": noises(2, 300), "mixture": 1},
        {
            "situations": {"a": noises(2, 300), "b": noises(1)[0]},
            "shares": {"a": SHARE},
            "mixture": 1,
        },
        ROTOR,
    ],
)
def test_a_load_is_stored_and_sent_whole(keywords):
    load = loads.make(**keywords)
    x = [[law.frozen().ppf(0.9) for law in load.laws.values()]]
    stored = json.loads(json.dumps(load.plain(), allow_nan=False))
    for copy in (loads.from_plain(stored), pickle.loads(pickle.dumps(load))):
        assert copy.laws == load.laws and copy.describe() == load.describe()
        assert copy.spectrum(x).plain() == load.spectrum(x).plain()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "exactly one"),
        ({"history": [1, 1, 1]}, "no cycles"),
        ({"history": [[0, 1, 0], [0, np.nan, 1]]}, "history, no. 2"),
        ({"history": np.c_[np.arange(50), np.sin(np.arange(50))]}, "one column"),
        ({"cycles": [(1, 0, 1), (-1, 0, 1)]}, "Row 2"),
        ({"cycles": [(1, 0, 1), (1, "x", 1)]}, "Row 2"),
        ({"situations": {"a": np.arange(200.0).reshape(50, 4)}}, "one column"),
        ({"cycles": [(1, 0)]}, "three numbers"),
        ({"cycles": {"range": 1}}, '"amplitude"'),
        ({"history": [0, 1], "repeats": 0}, "above zero"),
        ({"history": [0, 1], "repeats": "normal(mean=1, std=1)"}, "negative"),
        ({"history": [0, 1], "shares": {"a": 1}}, "situations"),
        ({"history": [0, 1], "mixture": True}, "longer history"),
        ({"situations": TWO}, "Only one"),
        ({"situations": TWO, "shares": {"c": 1}}, "names c"),
        ({"situations": TWO, "shares": {"a": 60}}, "0 to 1"),
        ({"situations": TWO, "shares": {"a": "normal(mean=0.3, std=0.01)"}}, "0 to 1"),
        ({"situations": TWO, "shares": {"a": SHARE, "b": 0.4}}, "the rest"),
        ({"situations": TWO, "shares": {"a": 0.5, "b": 0.4}}, "90 %"),
        ({"situations": TWO | {"c": [0, 1]}, "shares": {"a": SHARE, "b": 0.5}}, "110 %"),
        ({"situations": TWO, "missions": {"a": 1}, "centre": 0, "spread": 1}, "'b' a number"),
        ({"situations": TWO, "missions": {"a": 1, "b": 2}}, "a centre and a spread"),
    ],
)
def test_bad_input_names_its_cause(keywords, message):
    with pytest.raises(TolError, match=message):
        loads.make(**keywords)


def test_a_damaged_store_is_refused():
    with pytest.raises(TolError, match="Define it again"):
        loads.from_plain({"kind": "mix"})
