"""Load histories as people save them."""

import numpy as np
import pytest

from freecad_tol.errors import TolError
from freecad_tol.exchange.tables import histories
from freecad_tol.exchange.tables.histories import read_history, read_record
from freecad_tol.exchange.tables.text import table_of_rows

LOADS = [1.5, -2.25, 3, 0.5]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "loads.csv").write_bytes(text.encode(encoding))
        return tmp_path / "loads.csv"

    return save


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("1.5\n-2.25\n3\n0.5", ""),
        ("\nForce (kN)\n1,5\n-2,25\n\n3\n0,5\n\n", "kN"),
        (" 0.0  1.5\n 0.1 -2.25\n 0.2  3\n 0.3  .5\n", ""),
        ("Rig 4\r\nZeit [s];Kraft [N]\r\n0;1,5\r\n0,1;-2,25\r\n;\r\n0,2;3\r\n0,3;0,5\r\n", "N"),
        ("stress_MPa,time\n1.5,0\n-2.25,1\n3,2\n0.5,3\n", "MPa"),
        ("No,t,M\n-,s,Nm\n1,0,1.5\n2,1,-2.25\n3,2,3\n4,3,0.5\n", "Nm"),
        ("when,F\n10:00:01,1.5\n10:00:02,-2.25\n10:00:03,3\n10:00:04,0.5\n", ""),
    ],
)
def test_the_load_is_found(saved, text, unit):
    for encoding in ("utf-8", "utf-16"):
        record = read_record(saved(text, encoding))
        assert (record.values.tolist(), record.unit) == (LOADS, unit)


def test_rows_tables_and_workbooks(tmp_path):
    rows = [("time", "load"), *enumerate(LOADS)]
    assert read_history(rows).tolist() == read_history(table_of_rows(rows, "S")).tolist() == LOADS
    book = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "loads.xlsx")
    assert read_history(tmp_path / "loads.xlsx").tolist() == LOADS


def test_a_column_is_chosen_by_heading_or_number(saved):
    path = saved("time,Fx (N),Fy (N)\n0,7,1.5\n1,,-2.25\n2,9,3\n3,2,0.5\n")
    for column in ("Fy (N)", "fy", 3):
        assert read_history(path, column).tolist() == LOADS
    with pytest.raises(TolError, match=r"'Fx \(N\)', 'Fy \(N\)'.*column="):
        read_history(path)
    with pytest.raises(TolError, match="from 1 to 3"):
        read_history(path, 0)
    record = read_record(saved("time,Fx,Fy\ns,kN,kN\n0,7,1\n1,2,-2\n2,9,3\n"), "Fy")
    assert (record.values.tolist(), record.unit) == ([1, -2, 3], "kN")
    assert read_history(saved("a,b\n1,5\n-1,2.5\n3,\n"), "b").tolist() == [5, 2.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,F\n0,1.5\n\n1,\n2,3\n3,1\n", "line 4.*missing"),
        ("t,F\n0,\n1,1.5\n2,3\n3,1\n", "line 2.*missing"),
        ("0;\n1;1.5\n2;3\n3;1\n", "line 1.*missing"),
        ("t,F\n0,1.5\n1,3\n2,1\n3,\n", "line 5.*missing"),
        ("when,F\n10:01,1.5\n10:02,3\n10:03,1\n10:04,\n", "line 5.*missing"),
        ("0 1.5\n1\n2 3\n3 1\n", "line 2"),
        ("F\n1\n4\nover\n2\n", "line 4.*'over'"),
        ("F\nNaN\n4\n1\n2\n", "line 2.*'NaN'"),
        ("1\n4\ninf\n2\n", "line 3.*'inf'"),
        ("0\n0.1\n0.2\n0.3\n", "no column of loads"),
        ("t,F\n0,a\n1,b\n2,c\n", "no column of loads"),
        ("".join(f"{t} {t % 3}\n" for t in range(30) if t != 20), "line 21: there is a gap"),
    ],
)
def test_faults_name_their_line(saved, text, message):
    with pytest.raises(TolError, match=message):
        read_history(saved(text))


def test_what_is_passed_over_is_noted(saved):
    assert "line 3" in read_record(saved("1\n5\n\n2\n")).notes[0]
    path = saved("".join(f"{t} {t % 3}\n" for t in range(30) if t != 20))
    assert "jumps from 19 to 21" in read_record(path, 2).notes[0]


@pytest.mark.parametrize("form", ["{},{}", "{} {}", "{};{}", "{},{},ok", "{1}"])
def test_long_files_read_as_short_ones_do(saved, monkeypatch, form):
    monkeypatch.setattr(histories, "_BLOCK", 20)
    loads = np.random.default_rng(0).normal(size=200).round(4)
    lines = [form.format(k / 4, load) for k, load in enumerate(loads)]
    lines = [line.replace(".", ",") if ";" in form else line for line in lines]
    lines[70:70] = ["", "# paused"]
    assert read_history(saved("\n".join(lines))).tolist() == loads.tolist()
    assert len(histories._read(saved("\n".join(lines)), None, "").table.rows) < 50
    for fault in ("nan", "over"):
        lines[150] = form.format(37, fault)
        with pytest.raises(TolError, match=f"line 151.*{fault}"):
            read_history(saved("\n".join(lines)))


@pytest.mark.parametrize(
    "gap", ["n/a", "NaN", "#VALUE!", "--", "None", "Err:502", "12O", "1.#QNAN"]
)
@pytest.mark.parametrize("above", [[], ["Force [kN]"], ["Force", "kN"]])
def test_a_gap_in_the_first_row_is_no_heading(saved, above, gap):
    cells = [*above, gap, *map(str, LOADS)]
    for source in (saved("\n".join(cells)), [[cell] for cell in cells]):
        with pytest.raises(TolError, match=f"line {len(above) + 1}"):
            read_history(source)


@pytest.mark.parametrize("below", ["------", "channel A"])
def test_text_under_a_heading_does_not_hide_its_unit(saved, below):
    record = read_record(saved("\n".join(["Force [kN]", below, *map(str, LOADS)])))
    assert (record.values.tolist(), record.unit) == (LOADS, "kN")
