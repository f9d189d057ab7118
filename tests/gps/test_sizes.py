"""The grammar of size tolerances."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from freecad_tol.errors import TolError
from freecad_tol.gps.notation.sizes import parse_size

# Text, the model's size, the limits and the caption.
LEGAL = [
    ("±0.1", 20, (19.9, 20.1), "20 ±0.1"),
    ("±0.100", 19.99999999997, (19.9, 20.1), "20 ±0.100"),
    ("+-0,05", 20, (19.95, 20.05), "20 ±0,05"),
    ("0,05", 20, (19.95, 20.05), "20 ±0,05"),
    ("±1e-05", 20, (19.99999, 20.00001), "20 ±1e-05"),
    ("+/-0.004 in", 20, (19.8984, 20.1016), "20 mm ±0.004 in"),
    ("+/-0.004 in", 25.4, (25.2984, 25.5016), "1 ±0.004 in"),
    ('.500 ±.004"', 12.7, (12.5984, 12.8016), ".500 ±.004 in"),
    ("0.5in +0.002/-0.001", 12.7, (12.6746, 12.7508), "0.5 in +0.002/-0.001"),
    ("10 +20/-5 um", 10, (9.995, 10.02), "10 +20/-5 µm"),
    ("+0.06/0", 10, (10, 10.06), "10 +0.06/0"),
    ("0.06/0", 10, (10, 10.06), "10 +0.06/0"),
    ("0/\u22120.02", 10, (9.98, 10), "10 0/-0.02"),
    ("0 -0.02", 10, (9.98, 10), "10 0/-0.02"),
    ("10\u00a00\u00a0-0.02", 10, (9.98, 10), "10 0/-0.02"),
    ("-0.01/-0.02", 10, (9.98, 9.99), "10 -0.01/-0.02"),
    ("+0.035/+0.022", 20, (20.022, 20.035), "20 +0.035/+0.022"),
    ("20 +0.035 +0.022", 20.0285, (20.022, 20.035), "20 +0.035/+0.022"),
    ("10 +5/-1", 10, (9, 15), "10 +5/-1"),
    ("10 +5/-1", 12, (9, 15), "10 +5/-1"),
    ("H7", 10.0000000001, (10, 10.015), "10 H7"),
    ("Ø10H7", 10.0075, (10, 10.015), "⌀10 H7"),
    ("25 JS7", 25, (24.9895, 25.0105), "25 JS7"),
    ("40 zc9", 40, (40.274, 40.336), "40 zc9"),
    ("10 h7 (E)", 10, (9.985, 10), "10 h7 Ⓔ"),
    ("10e7", 10, (9.96, 9.975), "10 e7"),
    ("10 x7", 10, (10.034, 10.049), "10 x7"),
    ("D10", 20, (20.065, 20.149), "20 D10"),
    ("D10 H7", 10, (10, 10.015), "⌀10 H7"),
    ("4xH7", 10, (10, 10.015), "4× 10 H7"),
    ("4X dia 10 ±0.1", 10, (9.9, 10.1), "4× ⌀10 ±0.1"),
    ("S⌀8 ±0.01", 8, (7.99, 8.01), "S⌀8 ±0.01"),
    ("10.02/9.98", 10, (9.98, 10.02), "10.02/9.98"),
    ("9.98..10.02", 9.98, (9.98, 10.02), "9.98..10.02"),
    ("20.035/20.022", 20, (20.022, 20.035), "20.035/20.022"),
    ("30° ±0.5°", 30, (29.5, 30.5), "30° ±0.5°"),
    ("30 +1/0 deg", 30, (30, 31), "30° +1°/0°"),
    ("±30'", 45, (44.5, 45.5), "45° ±30′"),
    ("30°15' ±0°0'36\"", 30.25, (30.24, 30.26), "30°15′ ±0°0′36″"),
    ("29.5..30.5°", 30, (29.5, 30.5), "29.5°..30.5°"),
]

# A caret marks where the error must point.
ILLEGAL = {
    "^": "expected a tolerance",
    "^+0.022/+0.035": "wrong way round",
    "10 ^-0.1/+0.1": "wrong way round",
    "^9.98/10.02": "write 10.02/9.98",
    "^10.02..9.98": "write 9.98..10.02",
    "^10/10": "equal",
    "^+0.1/+0.1": "equal",
    "^0": "equal",
    "10 ^H7/g6": "two parts",
    "10 ^Q7": "not an ISO 286 class",
    "^H19": "grades",
    "^20 t6": "does not define",
    "^1 +1/-1": "above zero",
    "10 ^+0.1": "both deviations",
    "10 +0.2/^0.1": "needs its sign",
    "⌀10^": "tolerance after the nominal",
    "10 ±0.1 ^(LP)": "not simulated",
    "10 ±0.1 ^cm": "end of the size",
    "R^5 H7": "radius",
    "^30° H7": "angle takes no",
    "^30°75' ±1°": "below 60",
    "30° ^+10/-5'": "in doubt",
    "^0x ±0.1": "at least 1",
}


@pytest.mark.parametrize(("text", "model", "limits", "caption"), LEGAL)
def test_limits_and_caption(text, model, limits, caption):
    size = parse_size(text)
    assert size.limits(model) == pytest.approx(limits, abs=1e-12, rel=0)
    assert size.caption(model) == caption
    assert parse_size(caption).limits(model) == size.limits(model)
    assert size.angular == ("°" in caption)
    assert size.envelope == ("Ⓔ" in caption)


@pytest.mark.parametrize("marked", ILLEGAL)
def test_explains_and_points_at_the_fault(marked):
    with pytest.raises(TolError, match=ILLEGAL[marked]) as caught:
        parse_size(marked.replace("^", ""))
    assert (caught.value.line, caught.value.column) == (1, marked.index("^") + 1)


def test_the_case_of_a_class_tells_hole_from_shaft():
    kinds = [parse_size(text).fit_kind for text in ("H7", "10 g6", "Js9", "±0.1")]
    assert kinds == ["hole", "shaft", "hole", None]


@pytest.mark.parametrize(
    ("text", "model", "message"),
    [
        ("10 H7", 12, "10 mm.*12 mm"),
        ("20 ±0.1", 20.3, "20 mm.*20.3 mm"),
        ("20 ±0.004 in", 20, "508 mm.*20 mm"),
        ("0.035/0.022", 20, "measures 20"),
        ("10.02/9.98", 10.2, "measures 10.2"),
        ("10", 10, "lone number"),
        ("H7", 4000, "3150"),
        ("±1e-30", 10, "too tight"),
        ("±0.1", float("nan"), "measures nan"),
    ],
)
def test_text_that_does_not_suit_the_model(text, model, message):
    size = parse_size(text)
    with pytest.raises(TolError, match=message):
        size.limits(model)


PIECES = [*"+-/x,. 0159⌀°'\"\n±e", "..", "in", "um", "H7", "(E)", "0.1"]


@st.composite
def damaged_sizes(draw):
    text, model, _, _ = draw(st.sampled_from(LEGAL))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        piece = draw(st.sampled_from(PIECES) | st.text(max_size=1))
        text = text[:at] + piece + text[at + draw(st.integers(0, 2)) :]
    return text, model


@settings(max_examples=1000)
@given(damaged_sizes() | st.tuples(st.text(), st.just(10)))
def test_any_text_is_refused_or_round_trips(case):
    text, model = case
    try:
        size = parse_size(text)
        lower, upper = size.limits(model)
    except TolError:
        return
    assert 0 < lower < upper
    assert parse_size(str(size)) == size
    assert parse_size(size.caption(model)).limits(model) == pytest.approx((lower, upper), abs=1e-9)
