"""Counting against the ASTM example, the sea record, the rainflow package and the plain rules."""

import json

import numpy as np
import pytest

from freecad_tol.errors import TolError
from freecad_tol.exchange.tables.histories import read_history
from freecad_tol.fatigue import closed_loops, counting, matrix, rainflow

EXAMPLE = [-2, 1, -3, 5, -1, 3, -4, 4, -2]


def signals(count):
    rng = np.random.default_rng(1)
    for turn in range(count):
        n = int(rng.integers(0, 400)) if turn >= 60 else turn % 5
        k = np.arange(n)
        envelope = np.interp(k, np.linspace(0, n + 1, 9), rng.uniform(0, 40, 9))
        yield [
            rng.standard_normal(n),
            rng.integers(0, 4, n),
            rng.integers(-2, 3, n).cumsum(),
            np.repeat(rng.integers(0, 9, n), rng.integers(1, 4, n)),
            np.round((-1) ** k * envelope),
            np.round((-1) ** k * envelope + k * rng.uniform(-0.2, 0.2)),
            (-1) ** k * envelope + 5 * np.sin(k / 30),
        ][turn % 7].astype(float)


def by_package(history):
    cycles = pytest.importorskip("rainflow").extract_cycles(history.tolist())
    return [list(cycle[:3]) for cycle in cycles if cycle[0]]


def four_point(history):
    def extract(values):
        stack, found = [], []
        for value in values:
            if stack and value == stack[-1]:
                continue
            if len(stack) > 1 and (value > stack[-1]) == (stack[-1] > stack[-2]):
                stack.pop()
            stack.append(value)
            while len(stack) > 3:
                a, b, c, d = stack[-4:]
                if abs(c - b) > min(abs(b - a), abs(d - c)):
                    break
                found.append([abs(c - b), (b + c) / 2, 1])
                del stack[-3:-1]
        return found, stack

    found, residue = extract(history.tolist())
    return found + extract(residue * 2)[0]


def test_the_astm_example(reference_data):
    example = json.loads((reference_data / "fatigue/astm_e1049_example.json").read_text())
    assert rainflow(example["history"]).tolist() == example["cycles_range_mean_count"]


def test_the_sea_record(reference_data):
    size, _, count = rainflow(read_history(reference_data / "fatigue/wafo_sea.dat")).T
    assert count.sum() == 1085.5
    assert count @ size**5 == pytest.approx(7458.1388, abs=5e-5)


def test_short_histories_give_the_packages_rows_in_its_order():
    for history in signals(200):
        assert rainflow(history).tolist() == by_package(history)


@pytest.mark.parametrize("sparse", [0, 16, 10**9], ids=["merged", "mixed", "peeled"])
def test_counting_in_batches_gives_the_same_cycles(monkeypatch, sparse):
    monkeypatch.setattr(counting, "_IN_ORDER", 0)
    monkeypatch.setattr(closed_loops, "_SPARSE", sparse)
    for history in signals(200):
        assert sorted(rainflow(history).tolist()) == sorted(by_package(history))
        assert sorted(rainflow(history, "four-point").tolist()) == sorted(four_point(history))


def test_a_long_history_agrees_with_the_package(monkeypatch):
    monkeypatch.setattr(closed_loops, "_WINDOW", 301)
    k = np.arange(6000)
    slow = [(-1) ** k * size for size in (6000 - k, 2 * k, 5, 9000 - k, 20 * k[::-1] % 20_001)]
    history = np.concatenate([*signals(150), *slow])
    assert sorted(rainflow(history).tolist()) == sorted(by_package(history))


def test_slow_envelopes_take_few_passes():
    k = np.arange(50_000)
    for envelope in (1.0 + abs(k - 20_000), 1.1 + np.sin(k / 300), np.where(k < 2, 9.0, 1)):
        batches, _ = closed_loops.close_loops((-1) ** k * envelope)
        assert 0 < len(batches) < 20


@pytest.mark.parametrize("form", [tuple, iter, np.int8, lambda x: np.c_[x], lambda x: map(str, x)])
def test_any_sequence_of_numbers_will_do(form):
    assert rainflow(form(EXAMPLE)).tolist() == rainflow(EXAMPLE).tolist()


def test_small_integers_do_not_overflow_and_no_cycles_keep_the_shape():
    assert rainflow(np.int8([-100, 100])).tolist() == [[200, 0, 0.5]]
    for method in counting.METHODS:
        assert rainflow([], method).shape == rainflow([3, 3, 3], method).shape == (0, 3)


def test_the_threshold_is_the_least_range_counted():
    assert rainflow(EXAMPLE, threshold=6)[:, 0].tolist() == [8, 9, 8, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, np.nan, 3],), "Row 3 .* gap"),
        (([1, None, 3],), "Row 2 .* gap"),
        ((np.ma.masked_equal([1, 2, 0], 2),), "Row 2 .* gap"),
        (([1, -np.inf],), "Row 2 .* infinite"),
        (([1, 2, 3, "over"],), "Row 4 .* 'over'"),
        (([1, [2, 3]],), "Row 2"),
        ((np.ones((5, 2)),), "only the column"),
        (("loads.csv",), "read_history"),
        ((EXAMPLE, "three"), "astm or four-point"),
        ((EXAMPLE, "astm", -1), "threshold"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(TolError, match=message):
        rainflow(*arguments)


def test_the_matrix_sorts_cycles_by_amplitude_and_mean():
    found = matrix(rainflow(EXAMPLE), ([0, 2.5, 5], [-1, 0.25, 1]))
    assert found.counts.tolist() == [[1, 1], [0.5, 1.5]]
    assert found.spectrum().amplitude.tolist() == [1.25, 1.25, 3.75, 3.75]
    assert matrix(rainflow(EXAMPLE)).counts.sum() == 4
    assert matrix(rainflow([0, 1, 0])).counts.sum() == 1
    assert not matrix(rainflow([])).counts.any()
    with pytest.raises(TolError, match=r"Cycle 5 has the amplitude 4\.5"):
        matrix(rainflow(EXAMPLE), ([0, 2, 4], 3))
