"""Tables of fatigue tests, as laboratories write them."""

import pytest

from freecad_tol.errors import TolError
from freecad_tol.exchange.tables.fatigue_tests import read_tests


def rows(headings, events=("Failed", "Failed", "RunOut")):
    return [headings.split("|"), *zip((300, 250, 200), (1200, 4500, 20000), events, strict=True)]


@pytest.mark.parametrize(
    ("headings", "megapascals", "cycles"),
    [
        ("mpa|kilocycles|event", 1, 1e3),
        ("Stress S [Mpa]|Cycles N [-]|Comment", 1, 1),
        ("Sa (ksi)|Nf|Status", 6.894757, 1),
        ("σa / GPa|N (×10⁶)|", 1e3, 1e6),
        ("S|N x 1000|result", 1, 1e3),
        ("stress_amplitude_psi|cycles_to_failure|outcome", 6.894757e-3, 1),
        ("Spannungsamplitude [N/mm²]|Lastwechsel in Mio.|Ergebnis", 1, 1e6),
        ("Contrainte (daN/mm2)|Nombre de cycles (10^3)|État", 10, 1e3),
        ("Tensión (MPa)|Ciclos (1e6)|Estado", 1, 1e6),
        ("应力幅（MPa）|循环次数|", 1, 1),
        ("Stress range (MPa)|Life (Mcycles)|", 0.5, 1e6),
        ("Δσ [MPa]|Reversals 2Nf|", 0.5, 0.5),
        ("Schwingbreite (MPa)|2Nf|", 0.5, 0.5),
        ("Double amplitude (MPa)|cycles (thousands)|", 0.5, 1e3),
    ],
)
def test_headings_and_units(headings, megapascals, cycles):
    found = read_tests(rows(headings))
    assert found.stress[0] == pytest.approx(300 * megapascals)
    assert found.cycles[0] == pytest.approx(1200 * cycles)
    assert found.runout.tolist() == [False, False, True]
    said = " ".join(found.notes)
    assert ("to cycles" in said) == (cycles != 1)
    assert ("halved" in said or "to MPa" in said) == (megapascals != 1)


@pytest.mark.parametrize(
    ("heading", "broke", "stopped"),
    [
        ("event", "FAILED", "Censored"),
        ("event", "broken", "not broken"),
        ("remark", "failure at the fillet", "run-out, retested"),
        ("status", "F", "S"),
        ("result", "fracture", "DNF"),
        ("result", "Failed", "did not fail"),
        ("Bemerkung", "Bruch", "Durchläufer"),
        ("note", "rompue", "non rompue"),
        ("comment", "", "run out"),
        ("failed", 1, 0),
        ("Runout?", "no", "yes"),
        ("run_out", "", "x"),
        ("censored", False, True),
        ("status (1=failed, 0=run-out)", 1, 0),
        ("status (0 = failure)", 0, 1),
    ],
)
def test_event_words(heading, broke, stopped):
    found = read_tests(rows(f"stress|cycles|{heading}", (broke, broke, stopped)))
    assert found.runout.tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (rows("stress|cycles|event", (1, 1, 0)), "line 2: '1' under 'event' may mean"),
        (rows("stress|cycles|censor", (1, 1, 0)), "may mean"),
        (rows("stress|cycles|flag", (1, 1, 0)), "may mean"),
        (rows("stress|cycles|event", ("Failed", "", "RunOut")), "line 3"),
        (rows("stress|cycles|event", ("Failed", "OK", "RunOut")), "line 3: cannot tell from 'OK'"),
        (rows("stress|cycles|comment", ("Failed", "Failed", "kept")), "line 4: cannot tell"),
        (rows("Smax (MPa)|cycles|"), "peak stress"),
        (rows("amplitude (kN)|cycles|"), "not a stress in a unit"),
        (rows("log stress|cycles|"), "not a stress in a unit"),
        (rows("stress amplitude or range|cycles|"), "amplitude or a range"),
        (rows("stress|log N|"), "what 'log N' counts"),
        (rows("stress|life (hours)|"), "counts"),
        (rows("stress|N x 10^-3|"), "counts"),
        (rows("strain amplitude|cycles|"), "no heading names the stress"),
        (rows("a|b|c")[1:], "columns="),
    ],
)
def test_what_is_ambiguous_is_refused(table, message):
    with pytest.raises(TolError, match=message):
        read_tests(table)


@pytest.mark.parametrize("line", [2, 3, 4])
@pytest.mark.parametrize("cells", [("", 5, "Failed"), (300, "lost", "Failed"), ("", "", "Failed")])
def test_a_gap_or_text_names_its_line(line, cells):
    table = rows("stress|cycles|event")
    table[line - 1] = cells
    with pytest.raises(TolError, match=f"line {line}, column"):
        read_tests(table)


def test_columns_overrule_the_headings():
    for columns in ({"stress": "b", "cycles": "A", "failed": 3}, ("b", 1, "broken")):
        found = read_tests(rows("a|b|broken", (1, 1, 0)), columns=columns)
        assert (found.stress[0], found.cycles[0]) == (1200, 300)
        assert found.runout.tolist() == [False, False, True]
    assert not read_tests(rows("S|N|event"), columns={"event": None}).runout.any()
    with pytest.raises(TolError, match="no column 'load'"):
        read_tests(rows("S|N|event"), columns={"stress": "load"})


def test_runouts_without_an_event_column():
    found = read_tests([["S", "N"], [300, 123456], [200, 1e7], [200, 1e7]])
    assert not found.runout.any()
    assert "every test is taken as a failure" in found.notes[-2]
    assert "2 tests end at exactly 10,000,000 cycles" in found.notes[-1]
    found = read_tests([["S", "N"], [200, ">1e7"], [300, 123456], [250, 654321]])
    assert (found.runout.tolist(), found.cycles[0]) == ([True, False, False], 1e7)


def test_a_stress_ratio_is_heeded():
    assert read_tests(rows("Smax|N|R", (-1, -1, -1))).stress[0] == 300
    assert "mean stress" in " ".join(read_tests(rows("Sa|N|R", (0.1, 0.1, 0.1))).notes)


def test_a_german_export_with_a_title_and_a_row_of_units(tmp_path):
    path = tmp_path / "tests.csv"
    text = (
        "Wöhlerversuch\r\nProbe;Spannung;Lastspiele;Ergebnis\r\n;N/mm²;10³;\r\n"
        "A1;300,5;120,5;Bruch\r\n\r\nA2;200;10000;Durchläufer\r\n"
    )
    path.write_bytes(text.encode("cp1252"))
    found = read_tests(path)
    assert [each.tolist() for each in found[:3]] == [[300.5, 200], [120500, 1e7], [False, True]]


def test_other_columns_do_not_disturb_a_clear_one_of_events():
    table = [
        ["No", "notched", "S", "N", "event", "comment"],
        [1, 1, 300, 1e5, "Failed", "broke at the grip"],
        [2, 0, 250, 1e6, "Failed", "polished"],
        [3, 1, 200, 1e7, "RunOut"],
    ]
    assert read_tests(table).runout.tolist() == [False, False, True]
    table[2][3] = ">1e6"
    with pytest.raises(TolError, match="line 3: the test is marked both"):
        read_tests(table)


@pytest.mark.parametrize("cells", [("411,000", "1,369,000"), ("411.000", "1.369.000")])
def test_thousands_separators(cells):
    found = read_tests([["S", "N"], [300, cells[0]], [250, cells[1]]])
    assert found.cycles.tolist() == [411_000, 1_369_000]
