"""Variables and their correlations from a measurement table."""

import FreeCAD
import numpy as np
import pytest

import freecad_tol as tol
from freecad_tol.distributions.distribution import parse_distribution
from freecad_tol.errors import TolError
from freecad_tol.host.objects import objects_of

RHO = np.array([[1, 0.8, -0.3], [0.8, 1, 0.1], [-0.3, 0.1, 1]])
MEAN, STD = np.array([10, 20, 30]), np.array([0.1, 0.2, 0.5])
PATHS = {"a": "Sheet.a", "b": "Sheet.b", "c": "Sheet.c"}
NORMAL = {"families": ["normal"]}


def parts(count=40):
    """Whose sample mean, deviation and correlations are exactly the stated ones."""
    z = np.random.default_rng(1).normal(size=(count, 3))
    z = np.linalg.qr(z - z.mean(axis=0))[0] * np.sqrt(count)
    return MEAN + STD * (z @ np.linalg.cholesky(RHO).T)


@pytest.fixture
def table(tmp_path):
    def write(rows, header="a,b,c"):
        path = tmp_path / "parts.csv"
        path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]), "utf-8")
        return path

    return write


@pytest.fixture
def study(doc, tmp_path, monkeypatch):
    monkeypatch.setattr(FreeCAD, "getUserCachePath", lambda: str(tmp_path / "cache"))
    doc.UndoMode = 1
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for row, (alias, content) in enumerate({"a": "10 mm", "b": "20 mm", "c": "30 deg"}.items(), 1):
        sheet.set(f"A{row}", content)
        sheet.setAlias(f"A{row}", alias)
    doc.recompute()
    return tol.Study(doc)


def moments(variables):
    laws = [parse_distribution(each.Distribution).frozen() for each in variables]
    return np.array([[law.mean(), law.std()] for law in laws]).T


def rhos(doc):
    return [each.Rho for each in objects_of(doc, "correlation")]


def test_laws_and_correlations_are_the_tables_in_one_undo_step(doc, study, table):
    steps = doc.UndoCount
    made = study.fit_variables(table(parts()), PATHS, **NORMAL)
    assert moments(made) == pytest.approx(np.array([MEAN, STD]), rel=0.015)
    assert rhos(doc) == pytest.approx([0.8, -0.3, 0.1])
    assert doc.UndoCount == steps + 1
    doc.undo()
    assert not objects_of(doc, "variable", "correlation")


def test_fitting_again_replaces_and_an_edit_forgets_the_source(doc, study, table):
    first = study.fit_variables(table(parts()), PATHS, **NORMAL)
    mirrored = parts() * [-1, 1, 1] + [20, 0, 0]
    assert study.fit_variables(table(mirrored), PATHS, **NORMAL) == first
    assert rhos(doc) == pytest.approx([-0.8, 0.3, 0.1])
    study.edit("a", distribution="normal(mean=10, std=1)")
    assert [each.Source[:21] for each in first[:2]] == ["", "parts.csv, column 'b'"]
    (again,) = study.fit_variables(table(mirrored), {"a": "Sheet.a"}, **NORMAL)
    assert "apart from b, c" in again.FitWarnings[-1]


@pytest.mark.parametrize(
    ("header", "column"),
    [
        ("a (in),b,c\n-,mm,deg", "a (in)"),
        ("a\uff08in\uff09,b,c", "a\uff08in\uff09"),
        ("a (in),b,c", "a (in)"),
        ("a [INCH],b,c", "a [INCH]"),
        ("a,b,c\nin,mm,deg", "a"),
    ],
)
def test_a_stated_unit_is_converted(study, table, header, column):
    source = table(parts() / [25.4, 1, 1], header)
    made = study.fit_variables(source, {column: "Sheet.a"}, **NORMAL)
    assert moments(made)[:, 0] == pytest.approx([10, 0.1], rel=0.015)
    assert (made[0].Label, made[0].FitWarnings) == ("a", [])


def test_a_spreadsheets_units_are_converted(doc, study):
    doc.Sheet.set("A1", "0.4 in")
    data = doc.addObject("Spreadsheet::Sheet", "Data")
    for row, text in enumerate(["a", *(f"{x} mm" for x in parts()[:, 0])], 1):
        data.set(f"B{row}", text)
    made = study.fit_variables(data, {"a": "Sheet.a"}, **NORMAL)
    assert moments(made)[0] == pytest.approx(10 / 25.4)
    with pytest.raises(TolError, match=r"is in mm, but Sheet\.c is in deg"):
        study.fit_variables(data, {"a": "Sheet.c"}, **NORMAL)


def gap(row):
    rows = parts().tolist()
    rows[row][1] = ""
    return rows


@pytest.mark.parametrize(
    ("rows", "paths", "words"),
    [
        (parts(), {"d": "Sheet.a"}, "no column 'd'"),
        (parts(), {"a": "Sheet.a", "b": "Sheet.nothing"}, "no value at 'nothing'"),
        (parts(), {"a": "Sheet.a", "b": "Sheet.A1"}, "both go to"),
        (parts(), ["a"], "each column's path"),
        (gap(4), PATHS, "line 6, column 2: a number is missing"),
        (gap(-1), PATHS, "cannot be paired by row"),
        (parts() * [1, 0, 1], PATHS, "'b' does not vary"),
        (parts()[:3], PATHS, "3 rows are too few"),
        (parts()[:, [0, 1, 0]], PATHS, "'a', 'c' follow from one another"),
    ],
)
def test_a_bad_table_is_named_and_changes_nothing(doc, study, table, rows, paths, words):
    before = doc.UndoCount, len(doc.Objects)
    with pytest.raises(TolError, match=words):
        study.fit_variables(table(rows), paths, **NORMAL)
    assert (doc.UndoCount, len(doc.Objects)) == before


def test_correlations_that_stay_must_agree_with_the_new_ones(doc, study, table):
    for label, path in PATHS.items():
        study.variable(label, path, "normal(mean=10, std=1)")
    study.correlate("a", "c", 0.6)
    study.correlate("b", "c", -0.6)
    with pytest.raises(TolError, match="other variables"):
        study.fit_variables(table(parts()), {"a": "Sheet.a", "b": "Sheet.b"}, **NORMAL)
    assert rhos(doc) == [0.6, -0.6]


def test_a_condition_cannot_be_fitted(doc, study, table):
    study.conditions("along", {"Sheet.b": [19, 20, 21]})
    with pytest.raises(TolError, match="either a variable or a condition"):
        study.fit_variables(table(parts()), PATHS, **NORMAL)
    assert not objects_of(doc, "variable")


def test_the_notes_give_the_source_and_doubt_an_unstated_unit(study, table):
    study.fit_variables(table(parts(12) / [25.4, 1, 1]), PATHS, **NORMAL)
    study.expression("sum", "Sheet.a + Sheet.b", upper=31)
    note = next(each for each in study.check() if each.startswith("a follows"))
    assert "parts.csv, column 'a': 12 values" in note
    assert "Check the column and its unit" in note and "12 values are too few" in note
