from dataclasses import replace

import numpy as np
import pytest

from freecad_tol.gps.notation import rescaling
from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gps.notation.sizes import parse_size

FACTORS = np.exp(np.random.default_rng(0).uniform(-5, 0.5, 12))


@pytest.mark.parametrize(
    ("text", "model", "t", "new"),
    [
        ("±0.1", 10, 0.025, "±0.025"),
        ("10 +5/-1", 10, 0.5, "10 +2.5/+1.5"),
        ("4x ⌀10 H7 (E)", 10, 0.01, "4× ⌀10 +0.0175/-0.0025 Ⓔ"),
        ("+/-0.004 in", 25.4, 0.0508, "±0.002 in"),
        ("9.9..10.1", 10, 0.2, "9.8..10.2"),
        ("10..16", 10, 0.1, "10 +3.1/+2.9"),
        ("45° ±30'", 45, 0.25, "45° ±0.25°"),
    ],
)
def test_a_size_is_written_as_it_was(text, model, t, new):
    assert rescaling.rescaled_size(parse_size(text), model, t) == new


@pytest.mark.parametrize(
    ("text", "model"),
    [
        *((text, 10) for text in ("0.1", "0/-0.02", "10 0/-0.1", "+0.035/+0.022", "g6", "10 js7")),
        *((text, 10) for text in ("10.1/9.9", "10..16", "R10 ±0.2", "10 ±5 µm", "S⌀10 ±0,1 (I)")),
        *((text, 25.4) for text in ("1 ±0.004 in", "1 in ±0.004", "1 in ±0.1 mm", "1 in H7")),
        *((text, 25.4) for text in ('+.002/-.001"', "25.4 mm ±0.004 in", "1.000..1.2 in")),
        *((text, 45) for text in ("±1°", "45° +1°/0", "44°..46°", "45°30'/44°30'", "+20'/-10'")),
        ("12.7 ±0.1", 12.84),
        ("12.7 ±0.1 (ST)", 12.7),
    ],
)
def test_a_size_keeps_its_middle_and_its_marks(text, model):
    old = parse_size(text)
    lower, upper = old.limits(model)
    for wanted in FACTORS * (upper - lower) / 2:
        t = rescaling.rounded(wanted, rescaling.size_unit(old))
        assert 0.999 * wanted < t <= wanted
        assert rescaling.rounded(t, rescaling.size_unit(old)) == t
        new = parse_size(rescaling.rescaled_size(old, model, t))
        low, high = new.limits(model)
        assert (high - low) / 2 == pytest.approx(t, rel=1e-8)
        assert high + low == pytest.approx(upper + lower, abs=1e-8)
        for mark in ("angular", "envelope", "shape", "count", "radius", "independent", "remarks"):
            assert getattr(new, mark) == getattr(old, mark)


@pytest.mark.parametrize(
    ("text", "t", "new"),
    [
        ("flatness 0.1; 0.02/25x25", 0.05, "flatness 0.05; 0.01/25×25"),
        ("profile 0.4(U)0.3 | A", 0.3, "surface profile 0.3Ⓤ0.25 | A"),
        ("profile 0.4(U)0.4 | A", 0.1, "surface profile 0.1 UZ+0.2 | A"),
        ("position ⌀.01 in (M) (P)1 | A", 0.127, "position ⌀0.005 inⓂ Ⓟ1 | A"),
    ],
)
def test_a_callout_is_written_as_it_was(text, t, new):
    assert rescaling.rescaled_callout(parse_callout(text), t) == new


@pytest.mark.parametrize(
    "text",
    [
        "flatness 20 µm",
        "flatness 0.004 in; 0.001/1x1",
        "straightness ⌀0.05(M)",
        "position ⌀0.3(M) ⌀0.5 MAX | A | B(M) | C; ⌀0.1(M) | A",
        "position ⌀0.3(M) | A | B; ⌀0(M) | A",
        "position ⌀0.01 in (P)25 mm CZ | A-B",
        "profile 0.3(U)0 | A | B; parallelism 0.07(T) | A",
        "profile 0.012 in (U)0.004 (F) | A(F)",
        "line profile 0.3 UZ-0.05 SZ | A",
        "total runout 0.02 | A-B",
    ],
)
def test_a_callout_keeps_its_ratios_and_all_else(text):
    old = parse_callout(text)
    for wanted in FACTORS * old.value:
        t = rescaling.rounded(wanted, rescaling.callout_unit(old))
        new = parse_callout(rescaling.rescaled_callout(old, t))
        assert new.value == pytest.approx(t, rel=1e-12)
        for was, now in zip((old, *old.lower), (new, *new.lower), strict=True):
            assert now.value == pytest.approx(was.value * t / old.value, rel=1e-3)
            assert (now.maximum or 0) == pytest.approx((was.maximum or 0) * t / old.value, rel=1e-3)
            assert replace(now, value=was.value, maximum=was.maximum, lower=was.lower) == was
