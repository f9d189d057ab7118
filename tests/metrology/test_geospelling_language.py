"""Syntax, control flow, results, errors and limits."""

import math
import os
import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from freecad_tol.gps.notation.scanner import NotationError
from freecad_tol.metrology.geospelling import describe_builtins, free_names, limits, parse, run
from freecad_tol.metrology.geospelling.registry import BUILTINS
from tests.support.geospelling_cases import CENTRES, DEPTH, measure, specimen

FACTORIAL = "Function R = F(N)\n if N <= 1 R = 1 else R = N * F(N - 1) end\nend\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Eval(1 + 2*3 - 8/4/2)", 6),
        ("Eval(-2^2 + 2^-1 + 2^3^2)", 508.5),
        ("Eval(sin(30 deg) + COS(60°) + 180*deg/π + 2 inch + 500 um)", 53.3),
        ("Eval(max(1, [7, 3]) + min(2, -1) + abs(-3) + sqrt(16) + mod(7, 4))", 16),
        ("Eval(atan2(1, 1) + mean(1:3) + sum([]) + round(2.5))", 5 + math.pi / 4),
        ("A = 1 + % why\n 2 ...\n * 3\r\nEval(A)", 7),
        ("L = [1, [2, 3],\n 4]; L[1] = 5; Eval(L[1] + L[2][2] + L(3) + Count(L))", 15),
        ("[A, B] = [1, 2]; [A, B] = [B, A]; Eval(A - B)", 1),
        ("S = 0; for i = 10:-3:1, S = S + i; end; Eval(S)", 22),
        ("Eval(Count(0:0.1:0.3) + Count(3:1))", 4),
        ("S=0\nfor i in 1:9\nif i=2 continue end\nif i>4 break end\nS=S+i\nend\nEval(S)", 8),
        ("N = 0; while N^2 < 50 and not N = 9, N = N + 1 end; Eval(N)", 8),
        ("if 1 > 2 then A=1 elseif 1 != 2 or 1/0 > 0 then A=2 else A=3 end; Eval(A)", 2),
        (FACTORIAL + "N = 2; Eval(F(5) + N)", 122),
        ("[Q, R] = D(7); Eval(Q - R)\nfunction [A, B] = D(X)\nA = X; B = 1; return; B = 2", 6),
        ("Function Y = G(X)\n  Y = X\n  Y = 2*Y\nEval(G(4))", 8),
        ("S = 0\nforeach X in 1:3\n  S = S + X\nS = 10*S\nEval(S)", 60),
        ("foreach X in 1:3\nCollect X^2 in L\nEval(Sum(L))", 14),
        ("foreach X in 1:2\nCollect X in L\nCollect 5 in L\nend\nEval(Sum(L))", 13),
        ("Function L = G(N)\nforeach X in 1:N\nCollect X in L\nend\nEval(Sum(G(3)))", 6),
    ],
)
def test_values(text, expected):
    assert run(text, {}).value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("condition", "passed", "judged", "bounds"),
    [
        ("D <= 4", False, 5, (None, 4)),
        ("2*3 >= D", True, 5, (None, 6)),
        ("D > 4", True, 5, (4, None)),
        ("4 <= D <= 6", True, 5, (4, 6)),
        ("D >= 6 and D <= 7", False, 5, (6, 7)),
        ("[D >= 4, D <= 7]", True, 5, (4, 7)),
        ("abs(D - 5.5) <= 1", True, 0.5, (None, 1)),
        ("D <= E + 1", True, -1, (None, 0)),
        ("D >= 4 and E <= 6", True, None, (None, None)),
        ("D < 4 or D > 6", False, None, (None, None)),
    ],
)
def test_the_last_condition_gives_the_limits(condition, passed, judged, bounds):
    text = "D = Distance(Point(0,0,0), Point(3,4,0)); E = Eval(D); Eval(E < 0)\n"
    outcome = run(f"{text}OK = Eval({condition})", {})
    assert (outcome.passed, outcome.judged, outcome.limits) == (passed, judged, bounds)
    assert outcome.values["E"] == outcome.value == 5
    assert outcome.values["E < 0"] is False


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("A = 1\nB = (2 + ;)", 2, 10, "expected a number"),
        ("A = Dmax(B,\nC = 2", 1, 9, "never closed"),
        ("% note\n  A = 2 # 3", 2, 9, "no meaning"),
        ("A = 0,05", 1, 6, "decimals"),
        ("A = 1 B = 2", 1, 7, "new line"),
        ("if true\nA = 1", 2, 6, "'end' for the 'if' of line 1"),
        ("A = 1\nend", 2, 1, "no open block"),
        ("break", 1, 1, "inside a loop"),
        ("A = 1e999", 1, 5, "too large"),
        ("DEV = 1\nB = DEVV", 2, 5, "Did you mean DEV"),
        ("A = Dmaxx(1, 2)", 1, 5, "Did you mean Dmax"),
        ("A = Dia()", 1, 5, r"Write Dia\(F\)"),
        ("A = Dia(3)", 1, 5, "found a number"),
        ("A = 1 + 2/0", 1, 10, "division by zero"),
        ("A = 1e200 * 1e200", 1, 11, "too large"),
        ("A = 9^9^9", 1, 6, "too large"),
        ("A = sqrt(-1)", 1, 5, "not defined"),
        ("A = (-8)^0.5", 1, 9, "not defined"),
        ("A = [1, 2][0]", 1, 11, "Count from 1"),
        ("[A, B] = [1]", 1, 1, "list of 2"),
        ("while 1\nend", 1, 7, "a condition"),
        ("Function R = F(X)\nR = 1/X\nend\nF(0)", 2, 6, "division by zero"),
        ("Function R = F(X)\nend\nF(0)", 3, 1, "its result R"),
        ("__import__('os')", 1, 1, "no function"),
    ],
)
def test_errors_have_a_line_and_a_column(text, line, column, words):
    with pytest.raises(NotationError, match=words) as caught:
        run(text, {})
    assert (caught.value.line, caught.value.column) == (line, column)


MOVING = "D = Distance(Point(0,0,0), Point(0,0,1))\n"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("while true end", "300,000 steps"),
        ("Function R = F(N)\nR = F(N + 1)\nend\nF(1)", "32 calls"),
        ("Function R = F(N)\nR = " + "-" * 30 + "F(N)\nend\nF(1)", "200 calls, blocks"),
        ("L = 1:1e12", "10,000 items"),
        ("L = [1]; while true L = [L, L] end", "10,000 items"),
        ("L = 1; while true L = [L] end", "40 levels"),
        ("while true Collect 1 in L end", "10,000 items"),
        (MOVING + "while true D = D * D end", "2,000 terms"),
        (MOVING + "while true D = sqrt(D) end", "2,000 terms and 40 levels"),
        ("C = true; while true C = C and C end", "2,000 parts"),
        ("A = " + "(" * 5000 + "1" + ")" * 5000, "40 brackets"),
        ("A = " + "not " * 5000 + "true", "40 brackets"),
        ("A = B" + "[1]" * 5000, "40 brackets"),
        ("if true\n" * 5000, "40 brackets"),
        (" " * 200_001, "200,000 characters"),
    ],
    ids=lambda value: value[:24],
)
def test_runaway_programs_stop_at_a_stated_limit(text, limit):
    with pytest.raises(NotationError, match=f"limit of {limit}"):
        run(text, {})


@pytest.mark.parametrize("work", [5_000_000, pytest.param(limits.WORK, marks=pytest.mark.slow)])
def test_endless_association_stops(work, monkeypatch):
    monkeypatch.setattr(limits, "WORK", work)
    with pytest.raises(NotationError, match="units of geometric work"):
        measure("while true\nCY=Cylinder(); CY=Association(CY, , Dmax(CY, BORE))\nend")


def test_a_long_sum_is_not_a_deep_one():
    assert run("Eval(1" + "+1" * 5000 + ")", {}).value == 5001


def test_the_manual_lists_the_built_ins_and_its_programs_run():
    manual = (Path(__file__).parents[2] / "docs" / "geospelling.md").read_text(encoding="utf-8")
    entries = describe_builtins()
    assert all(signature.startswith(name + "(") and line for name, signature, line in entries)
    general = [
        n for n, _, _ in entries if "standard" not in BUILTINS[n.lower()].function.__module__
    ]
    assert [name for name in general if not re.search(rf"`{name}\b", manual)] == []
    for program in re.findall(r"```geospelling\n(.*?)```", manual, re.DOTALL):
        assert measure(program, S1="LEFT", S2="RIGHT").passed


EXAMPLES = int(os.environ.get("TOL_EXAMPLES", "150"))
seeded = settings(derandomize=True, deadline=None, max_examples=EXAMPLES, database=None)
WORDS = [*"()[],;:=<>+-*/^%\n'\"", "if", "else", "end", "for", "foreach", "in", "while"]
WORDS += ["Function", "Collect"]
WORDS += ["and", "not", "A", "PL", "Eval(", "1", "0", "1e308", "deg", "...", "break", "true"]


def ends_well(text):
    """The program gives finite numbers, or an error at a place in its text."""
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(limits, "STEPS", 3000)
            patch.setattr(limits, "WORK", 20_000_000)
            free_names(parse(text))
            outcome = measure(text, specimen(), S1="TOP", S2="FLOOR")
    except NotationError as error:
        lines = text.split("\n")
        assert 1 <= error.line <= len(lines)
        assert 1 <= error.column <= len(lines[error.line - 1]) + 1
    else:
        assert all(math.isfinite(value) for value in outcome.values.values())


@seeded
@given(st.text(max_size=40) | st.lists(st.sampled_from(WORDS), max_size=14).map(" ".join))
def test_any_text_runs_or_is_refused(text):
    ends_well(text)


@seeded
@given(st.integers(0, 600), st.integers(0, 12), st.sampled_from(["", *WORDS]))
def test_a_mistyped_program_runs_or_is_refused(at, length, word):
    text = DEPTH + CENTRES
    ends_well(text[:at] + word + text[at + length :])


LEAVES = ["0", "-1", "3", "1e308", "1e-300", "true", "[]", "[0,0,1]", '"plane"', '"above"', "SM1"]
LEAVES += ["TOP", "BORE", "[TOP,BORE]", "P", "L", "PL", "CY", "NEW", "CUT", "ONE", "D", "D<=1", ""]
SETTING = """P=Center(TOP); PL=NominalFeature(TOP); CY=NominalFeature(BORE); L=Axis(CY)
NEW=Plane(); CUT=Partition(BORE, Offset(PL, -2)); ONE=Extract(TOP, 1); D=Dmax(NEW, TOP)
"""


def calls(arguments):
    names = st.sampled_from([name for name, _, _ in describe_builtins()])
    return st.builds(
        "{}({})".format, names, st.lists(arguments, min_size=1, max_size=3).map(",".join)
    )


@seeded
@given(calls(st.recursive(st.sampled_from(LEAVES), calls, max_leaves=3)))
def test_any_call_runs_or_is_refused(call):
    ends_well(f"{SETTING}X={call}\nEval(X)")
