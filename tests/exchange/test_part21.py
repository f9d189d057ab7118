"""The ISO 10303-21 reader: values, layout, encodings and damage."""

import contextlib
import gzip
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from freecad_tol.errors import TolError
from freecad_tol.exchange.step import part21
from freecad_tol.exchange.step.part21 import DERIVED, Enum, Ref, Typed, dump

HEAD = "ISO-10303-21;\nHEADER;\nFILE_SCHEMA(('AP242'));\nENDSEC;\n"
TAIL = "ENDSEC;\nEND-ISO-10303-21;\n"


def wrapped(data):
    return f"{HEAD}DATA;\n{data}\n{TAIL}"


SAMPLE = wrapped(
    "#1=CARTESIAN_POINT('a;b #9 /* it''s',(1.,-2.5E-3,3.));\n"
    "/* #2=NOT('here'); it's a comment */\n"
    "#2=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));\n"
    "#30=MEASURE_WITH_UNIT(LENGTH_MEASURE(0.5),#2);\n"
    "#4=(A(B(1))C('Maß (D)',((#1,#30),()),$));\n"
    "#5=EDGE_LOOP('',(#1,#2),.T.,2.);"
)


def contents(file):
    """As text, which tells a reference from a number and an item from a string."""
    return {e.number: [(name, dump(args)) for name, args in e.parts.items()] for e in file}


def test_instances_are_indexed_and_parsed():
    file = part21.parse(SAMPLE)
    assert (file.schemas, file.largest, 9 in file) == (("AP242",), 30, False)
    assert file[1].args == ("a;b #9 /* it's", (1.0, -0.0025, 3.0))
    assert file[1].triple() == (1.0, -0.0025, 3.0)
    assert (file[2].name, file[2].args) == ("", (DERIVED, "MILLI", "METRE"))
    assert file[30].args == (Typed("LENGTH_MEASURE", 0.5), 2)
    assert [e.number for e in file.of_type("C", "SI_UNIT", "A", "MEASURE_WITH_UNIT")] == [2, 30, 4]
    assert file.of_type("B", "D", "NOT") == []
    with pytest.raises(TolError, match="no instance #9"):
        file[9]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"\X\D8 5", "Ø 5"),
        (r"\X2\230000B1\X0\1", "⌀±1"),
        (r"\X2\D83DDE00\X0\ \X4\0001F600\X0\.", "😀 😀."),
        (r"\S\Drger", "Ärger"),
        (r"\PE\\S\*\S\U\S\b", "Њет"),
        (r"a\S\'b", "a§b"),
        (r"a\S\'", "a§"),
        (r"a\\X\\41", r"a\X\41"),
        ("C:\\parts\\S\\", "C:\\parts\\S\\"),
        ("bro\r\nken \\X2\\23\n00\\X0\\", "broken ⌀"),
    ],
)
def test_strings_are_decoded(written, meant):
    assert part21.parse(wrapped(f"#1=A('{written}','next');"))[1].args == (meant, "next")


def test_several_data_sections_and_those_of_edition_3():
    file = part21.parse(
        f"{HEAD}ANCHOR;<it's;#7>=#1;ENDSEC;REFERENCE;#8=<parts/*.stp#a>;ENDSEC;"
        f"DATA('one',('AP242'));#1=A(#2,#8,\"0FF\");ENDSEC;DATA;#2=B();{TAIL}SIGNATURE a' ENDSEC;"
    )
    assert contents(file) == {1: [("A", '(#2,#8,"0FF")')], 2: [("B", "()")]}
    with pytest.raises(TolError, match="another file"):
        file[8]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    path = tmp_path / "part.stp"
    path.write_bytes(SAMPLE.replace("\n", ending).encode(encoding))
    assert contents(part21.read(path)) == contents(part21.parse(SAMPLE))
    path.write_bytes(SAMPLE.replace("#5=", "#1=").replace("\n", ending).encode(encoding))
    with pytest.raises(TolError, match=r"part\.stp, line 11: #1 is defined twice"):
        part21.read(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        ("solid cube\n", "not a STEP file"),
        (SAMPLE[:-40], "line 11: the file is cut short"),
        (wrapped("#1=A();\n#2=A(#3);"), "line 7: #3 is used but is not in the file"),
        (wrapped("#1=A()\n#2=A();"), "line 6: #1 lacks its end"),
        (wrapped("#1=A('open);"), "line 6: a string or a comment"),
        (wrapped("#1=A(1,,2);"), "line 6: #1 is damaged"),
        (wrapped("#1=A(1.E999);"), "is not a value"),
        (wrapped("#1=A(1_0.);"), "is not a value"),
        (wrapped("#1=A" + "(" * 100_000 + ")" * 100_000 + ";"), "nested more than"),
        (wrapped("#1=A(" + "/* " * 100_000), "never closed"),
        (wrapped("#1=A(" + "<" * 100_000 + ");"), "is not a value"),
        (wrapped("#" + "1" * 100_000 + "=A();"), "out of place"),
    ],
    ids=lambda value: value[-20:],
)
def test_damage_is_named(text, message):
    with pytest.raises(TolError, match=message):
        contents(part21.parse(text))


def test_files_that_cannot_be_read(tmp_path):
    (tmp_path / "part.stpZ").write_bytes(gzip.compress(SAMPLE.encode()))
    with (tmp_path / "huge.stp").open("wb") as file:
        file.truncate(part21.MAX_BYTES + 1)
    for name, message in [
        ("part.stpZ", "compressed"),
        ("huge.stp", "the limit is 500 MB"),
        ("absent.stp", "Cannot read"),
        ("", "not a file"),
    ]:
        with pytest.raises(TolError, match=message):
            part21.read(tmp_path / name)


NAMES = st.sampled_from(["A", "LENGTH_MEASURE", "T", "B_2", "DATA"])
TEXTS = st.text() | st.lists(st.sampled_from([*"\\'S;#,)X2\n", "/*", "*/", "\\S\\"])).map("".join)
VALUES = st.recursive(
    st.sampled_from([None, DERIVED, Ref(1)])
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | NAMES.map(Enum)
    | TEXTS,
    lambda inner: st.lists(inner, max_size=4).map(tuple) | st.builds(Typed, NAMES, inner),
    max_leaves=8,
)


@settings(max_examples=150)
@given(st.lists(VALUES, max_size=4).map(tuple))
def test_what_is_dumped_is_read_back(values):
    text = dump(values)
    read = part21.parse(wrapped(f"#1=A{text};"))[1].args
    assert (read, dump(read), text.isascii()) == (values, text, True)


@settings(max_examples=60)
@given(st.randoms(use_true_random=True), st.booleans())
def test_layout_and_letter_case_mean_nothing(random, lower):
    tokens = re.findall(r"/\*.*?\*/|'(?:[^']|'')*'|[\w#.-]+|\S", SAMPLE)
    gaps = ["", "", " ", "\t ", "/* ';#1=(*/", "/**/"]
    text = "".join(
        (token.lower() if lower and token[0] != "'" else token) + random.choice(gaps)
        for token in tokens
    )
    file = part21.parse("".join(letter + random.choice(["\r\n", *[""] * 9]) for letter in text))
    assert contents(file) == contents(part21.parse(SAMPLE))
    assert file[1].triple() == (1.0, -0.0025, 3.0)
    assert [entity.number for entity in file.of_type("SI_UNIT", "EDGE_LOOP")] == [2, 5]


PIECES = st.text("'\"();,#=/*\\.$<>-E19 ²\0", max_size=3) | st.text(max_size=2)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, len(SAMPLE)), st.integers(0, 4), PIECES), max_size=3))
def test_any_damage_gives_a_result_or_a_clear_error(edits):
    text = SAMPLE
    for at, removed, added in edits:
        text = text[:at] + added + text[at + removed :]
    with contextlib.suppress(TolError):
        assert all(contents(part21.parse(text)).values())


def test_a_file_cut_anywhere_is_refused():
    for length in range(len(SAMPLE.rstrip(";\n"))):
        with pytest.raises(TolError):
            part21.parse(SAMPLE[:length])
