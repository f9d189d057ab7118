"""Columns of measurements, as people save them."""

import sys
import zipfile

import pytest

from freecad_tol.errors import TolError
from freecad_tol.exchange.tables.measurements import read_columns

BORE = [74.03, 74.002, 73.992]


@pytest.fixture
def read(tmp_path):
    def run(text, **options):
        (tmp_path / "parts.csv").write_text(text, "utf-8")
        return {k: v.tolist() for k, v in read_columns(tmp_path / "parts.csv", **options).items()}

    return run


@pytest.mark.parametrize(
    "text",
    [
        "bore\n74.030\n74.002\n73.992\n",
        "bore\n74,030\n74,002\n73,992\n",
        "Batch 7 of March\nbore\n74,03\n74,002\n73,992\n",
        'part,bore\nA,"74,030"\nB,"74,002"\nC,"73,992"\n',
        "part\tbore\nA\t74,030\nB\t74,002\nC\t73,992\n",
        "Report\n\npart;bore\n;mm\nA;74,03\nB;74,002\nC;73,992\n",
        "bore ok\n74.030 yes\n74.002 yes\n73.992 no\n",
    ],
)
def test_layouts(read, text):
    assert read(text) == {"bore": BORE}


def test_short_unnamed_and_repeated_columns(read):
    assert read("a,,a\n1,2,3\n4,5,6\n7,,\n") == {
        "a": [1, 4, 7],
        "column 2": [2, 5],
        "a (column 3)": [3, 6],
    }
    assert read("74,030\n74,002\n73,992\n") == {"column 1": BORE}
    assert read("a,b\n1,x\n2,5\n3,6\n", columns=["a"]) == {"a": [1, 2, 3]}


@pytest.mark.parametrize(
    "text, message",
    [
        ("a,b\n1.5,2\n,3\n2.5,4\n", "line 3, column 1: a number is missing"),
        ("a,b\n1.5,\n2.5,3\n3.5,4\n", "line 2, column 2: a number is missing"),
        ("a,b\n1.5,2\n2.5,scrap\n3.5,4\n", "line 3, column 2: 'scrap'"),
        ("bore\n74.0O3\n74.002\n74.004\n", "line 2, column 1: '74.0O3'"),
        ("a b\n1 2\n3\n5 6\n", "line 3: there are 1 cells"),
        ("a,b\n1,5,2,5\n1,6,2,6\n", "line 2: there are 4 cells"),
        ("74,31\n74,12\n", "one number or two"),
        ("a\tb\n987\t1\n1,234\t2\n", "line 3.*thousands"),
        ("a;b\n1;2\n3;4\nMean;3\n", "line 4.*sums up"),
        ("", "empty"),
    ],
)
def test_faults_are_named_by_line(read, text, message):
    with pytest.raises(TolError, match=message):
        read(text)


def test_rows_of_a_spreadsheet():
    rows = [["Report"], [], [None, "bore", "ok"], *([None, value, True] for value in BORE)]
    assert {k: v.tolist() for k, v in read_columns(rows).items()} == {"bore": BORE}
    rows[4][1] = None
    with pytest.raises(TolError, match="Parts, line 5, column 2"):
        read_columns(rows, name="Parts")


def test_a_workbook(tmp_path):
    book, path = pytest.importorskip("openpyxl").Workbook(), tmp_path / "parts.xlsx"
    sheet = book.create_sheet("March")
    for row in [["Report"], [], ["part", "bore"], *(["P", value] for value in BORE)]:
        sheet.append(row)
    book.save(path)
    assert read_columns(path)["bore"].tolist() == BORE
    book.create_sheet("April").append([1.0])
    book.save(path)
    assert read_columns(path, sheet="March")["bore"].tolist() == BORE
    with pytest.raises(TolError, match=r"'March', 'April'. Name one"):
        read_columns(path)


def test_a_workbook_says_what_it_needs(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "parts.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(TolError, match="pip install openpyxl"):
        read_columns(tmp_path / "parts.xlsx")
