"""The grammar of geometric callouts."""

import pickle
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from freecad_tol.errors import TolError
from freecad_tol.gps.notation.callouts import CHARACTERISTICS, Callout, DatumRef, parse_callout
from freecad_tol.gps.notation.characteristics import ALIASES

A, B, C = (DatumRef((letter,)) for letter in "ABC")
AB = DatumRef(("A", "B"))
B_MAX = DatumRef(("B",), "M")

LEGAL = {
    "flatness 0.02": Callout("flatness", 0.02),
    "\n FLATNESS\u00a00,02 mm ;\r\n": Callout("flatness", 0.02),
    "flatness 5um": Callout("flatness", 0.005),
    "flatness 5 \u03bcm/25": Callout("flatness", 0.005, per_unit=(25,)),
    "flatness 1e-05": Callout("flatness", 1e-5),
    'flatness .002"': Callout("flatness", 0.0508),
    "flatness 0.002/1x2 in": Callout("flatness", 0.0508, per_unit=(25.4, 50.8)),
    "flatness 0.05/25mmx25mm": Callout("flatness", 0.05, per_unit=(25, 25)),
    "flatness 0.1(A)": Callout("flatness", 0.1, derived=True),
    "parallelism 0.1Ⓐ | A": Callout("parallelism", 0.1, datums=(A,), derived=True),
    "straightness 0.1(a)(M)": Callout("straightness", 0.1, modifier="M", derived=True),
    "flatness 0.1 CZ": Callout("flatness", 0.1, combined=True),
    "position ⌀0.1(M) | A | B(M) | C": Callout("position", 0.1, "diameter", "M", (A, B_MAX, C)),
    "⌖|Ø0,1Ⓜ|A-B": Callout("position", 0.1, "diameter", "M", (AB,)),
    "|⌖|∅0.1Ⓜ\ufe0f|a\u2212b|": Callout("position", 0.1, "diameter", "M", (AB,)),
    "True Position dia 0 MMC | B MMB": Callout("position", 0, "diameter", "M", (B_MAX,)),
    "position D0.1(l)": Callout("position", 0.1, "diameter", "L"),
    "position S⌀0.1(S) | A": Callout("position", 0.1, "sphere", None, (A,)),
    "position 0.1 | A(M)-B(M)": Callout("position", 0.1, datums=(DatumRef(("A", "B"), "M"),)),
    "position 0.1 | M | P": Callout("position", 0.1, datums=(DatumRef(("M",)), DatumRef(("P",)))),
    "position ø0.1(M)(P)25 sep reqt | A": Callout(
        "position", 0.1, "diameter", "M", (A,), projected=25, separate=True
    ),
    "position 0.1 cz sim2 | A": Callout(
        "position", 0.1, datums=(A,), combined=True, simultaneous="SIM2"
    ),
    "position 0.1(M) along y | A": Callout(
        "position", 0.1, "", "M", (A,), direction=(0.0, 1.0, 0.0)
    ),
    "position 0.1 along (1 -0,5 0)": Callout("position", 0.1, direction=(1.0, -0.5, 0.0)),
    "position 0.01 in (P)0.5": Callout("position", 0.254, projected=12.7),
    "profile 0.2 | A": Callout("surface_profile", 0.2, datums=(A,)),
    "profile 0.3(U)0.1": Callout("surface_profile", 0.3, offset=-0.05),
    "profile 0.3Ⓤ0.3": Callout("surface_profile", 0.3, offset=0.15),
    "profile 0.3 UZ+0.1": Callout("surface_profile", 0.3, offset=0.1),
    "profile of a line 0.3UZ\u22120.1": Callout("line_profile", 0.3, offset=-0.1),
    "// 0.1 | A": Callout("parallelism", 0.1, datums=(A,)),
    "total run-out 0.1 | A-B": Callout("total_runout", 0.1, datums=(AB,)),
    "runout 0.1 | A": Callout("circular_runout", 0.1, datums=(A,)),
    "flatness 0.1; 0.02/25x25": Callout(
        "flatness", 0.1, lower=(Callout("flatness", 0.02, per_unit=(25, 25), composite=True),)
    ),
    "position 0.5|A|B\n0.1|A": Callout(
        "position",
        0.5,
        datums=(A, B),
        lower=(Callout("position", 0.1, datums=(A,), composite=True),),
    ),
    "position 0.5|A|B\nposition 0.1|C": Callout(
        "position", 0.5, datums=(A, B), lower=(Callout("position", 0.1, datums=(C,)),)
    ),
}

# A caret marks where the error must point.
ILLEGAL = {
    "^": "expected a characteristic",
    "^flatnes 0.1": "Did you mean flatness",
    "flatness^": "tolerance value",
    "flatness ^-0.1": "no sign",
    "profile ^±0.1": "whole width",
    "flatness ^0": "zero is legal only",
    "flatness ^1,000.5": "one decimal mark",
    "flatness 0.1 ^cm": "nor a unit",
    "flatness 0.1 | ^A": "takes no datum",
    "flatness ^⌀0.1": "no cylindrical zone",
    "parallelism ^S⌀0.1 | A": "no spherical zone",
    "parallelism 0.1^": "needs a datum",
    "parallelism 0.1 ^A": "before a datum",
    "position 0.1 ^M | A": "in brackets",
    "position 0.1|A|B|C|^D": "at most three",
    "position 0.1|A-B|^A": "named twice",
    "position 0.1|^|A": "datum letter",
    "position 0.1|^A(M)-B": "share one modifier",
    "position 0.1(M)^(L)": "given twice",
    "position 0.1(P)^0": "greater than zero",
    "position 0.1(P) ^| A": "projected length",
    "position 0.1^(U)0.1": "profile",
    "position 0.1^/25": "not supported",
    "runout 0.1^(M)|A": "takes no",
    "runout 0.1|^A(M)": "fixed axis",
    "cylindricity 0.1^Ⓜ": "takes no",
    "straightness 0.1^/5x5": "not an area",
    "profile 0.3(U)^0.4": "at most 0.3",
    "profile 300um UZ+^100": "in doubt",
    "flatness 0.1^(C)": "minimax",
    "flatness 0.1^Ⓣ": "tangent plane",
    "position 0.1 ^0.2 MAX": "bonus",
    "position 0.2(M) ^0.2 MAX": "more than",
    "position 0.1|A^[CF]": "CF",
    "position 0.1|A(M)^><": "orientation constraint",
    "position 0.1|A\n^0.2|A": "looser",
    "flatness 0.1; ^flatness 0.2": "looser",
    "position 0.5|A|B\n  ^0.1|B|A": "their order",
    "position ⌀0.5|A; ^0.1|A": "one zone shape",
    "flatness 0.1; ^0.05": "only position and profile",
}


@pytest.mark.parametrize("text", LEGAL)
def test_reads_and_round_trips(text):
    callout = parse_callout(text)
    assert callout == LEGAL[text]
    again = parse_callout(str(callout))
    assert (again, again.cells) == (callout, callout.cells)
    assert parse_callout(str(LEGAL[text])) == callout


@pytest.mark.parametrize("marked", ILLEGAL)
def test_explains_and_points_at_the_fault(marked):
    lines = marked.partition("^")[0].split("\n")
    line, column = len(lines), len(lines[-1]) + 1
    with pytest.raises(TolError, match=ILLEGAL[marked]) as caught:
        parse_callout(marked.replace("^", ""))
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == (line, column)
    assert f"line {line}, column {column}" in str(error)


def test_every_spelling_of_the_fourteen_characteristics():
    assert len(CHARACTERISTICS) == 14
    for name, each in CHARACTERISTICS.items():
        for spelling in filter(None, [name, each.symbol, *ALIASES.get(name, "").split(",")]):
            callout = parse_callout(f"{spelling.upper()} 0.1" + "|A" * each.needs_datum)
            assert (callout.characteristic, callout.symbol) == (name, each.symbol)


def test_cells_keep_digits_and_units_as_typed():
    callout = parse_callout("position dia .00250in(M) | a | b(l)")
    assert callout.cells == ("⌖", "⌀.00250 inⓂ", "A", "BⓁ")
    assert parse_callout("flatness 0,050").cells == ("⏥", "0,050")


def test_a_changed_copy_shows_its_own_value():
    changed = replace(parse_callout("position ⌀0.010 in (M) (P)1 | A"), value=0.5)
    assert changed.cells[1] == "⌀0.5Ⓜ Ⓟ25.4"
    assert parse_callout(str(changed)) == changed


@pytest.mark.parametrize("text", [None, 0.1, b"flatness 0.1", "flatness " + "9" * 5000])
def test_what_is_not_a_callout_at_all(text):
    with pytest.raises(TolError):
        parse_callout(text)


PIECES = [*'|;\n-+/x,. 0⌀Ⓜⓟ("', "0.1", "25", "in", "um", "(U)", "UZ", "CZ", "| A", "| B", "(L)"]


@st.composite
def damaged_callouts(draw):
    text = draw(st.sampled_from([*LEGAL, *ILLEGAL])).replace("^", "")
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(text)))
        piece = draw(st.sampled_from(PIECES) | st.text(max_size=1))
        text = text[:at] + piece + text[at + draw(st.integers(0, 2)) :]
    return text


@settings(max_examples=1000)
@given(damaged_callouts() | st.text())
def test_any_text_is_refused_with_a_place_or_round_trips(text):
    try:
        callout = parse_callout(text)
    except TolError as error:
        assert 1 <= error.column <= len(text.split("\n")[error.line - 1]) + 1
    else:
        again = parse_callout(str(callout))
        assert (again, again.cells) == (callout, callout.cells)


@pytest.mark.parametrize(
    "text, reason",
    [
        ("circularity 0.1(A)", r"column 16: circularity controls a surface.*remove \(A\)"),
        ("profile 0.1(A) | A", r"remove \(A\)"),
        ("flatness 0.1(A)(A)", "given twice"),
        ("position 0.1 | B(A)", "column 17"),
    ],
)
def test_the_derived_feature_modifier_is_refused_where_it_means_nothing(text, reason):
    with pytest.raises(TolError, match=reason):
        parse_callout(text)
