"""The frame editor's view of a callout, against the parser. This needs no window."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gui.widgets.drafts import read_drafts, write_drafts

CALLOUTS = (
    "flatness 0,05",
    "⏥|0.05/25x25",
    "straightness⌀0.1Ⓜ",
    "flatness 0.002 in (A) CZ",
    "position dia 0.1 MMC | A | B(L) | C",
    "pos S⌀0.2 | A-B",
    "position ⌀0.5(M)(P)25 | A | B; ⌀0.1(M) (P)25 | A",
    "position d0.5 SZ | A(M)-B(M)",
    "profile 0.3(U)0.1 | A\nflatness 0.02",
    "flatness 20 µm",
    "profile of a line 0.3 UZ-0.1 | A",
    "_|_ 0.1 | A",
    "| // | 0.1 | A |",
    "total run-out 0.05 | A-B",
    "↗↗ 0.05 | A",
)


@pytest.mark.parametrize("text", CALLOUTS)
def test_rewriting_keeps_the_meaning(text):
    drafts = read_drafts(text)
    assert drafts[0].name == parse_callout(text).characteristic
    assert parse_callout(write_drafts(drafts)) == parse_callout(text)


def test_a_change_leaves_the_rest_as_typed():
    (draft,) = read_drafts("position 0,10 (F) | A | B(M) | C")
    changed = replace(draft.with_datum(0, "", ""), shape="⌀", material="(L)")
    assert str(changed) == "position ⌀0,10(L) (F) | B(M) | C"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.sampled_from([*"|;⌀/xA-0.1 (", "(M)", "(P)", "CZ", "flatness"])).map("".join))
def test_any_text_keeps_its_segments_and_digits(text):
    written = write_drafts(read_drafts(text))
    assert written.count(";") == text.count(";")
    assert sorted(filter(str.isdigit, written)) == sorted(filter(str.isdigit, text))
