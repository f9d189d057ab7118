"""Sizes with distributions of their own, measured data and correlations."""

import math

import FreeCAD
import numpy as np
import pytest

import freecad_tol as tol
from freecad_tol.errors import TolError

SIGMA = 0.1 / 3
VALUES = np.random.default_rng(3).normal(10.02, 0.01, 40).round(4)


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "blocks.csv"
    path.write_text("height,width\n" + "".join(f"{x},{2 * x}\n" for x in VALUES))
    return path


def test_a_law_and_a_drift_replace_the_assumed_scatter(stack, doc):
    stack.edit("Base height", distribution="uniform(lower=10, upper=10.12)")
    stack.edit("Cap height", mean_drift=0.05)
    height = stack.run(samples=4000)["height"]
    assert height.mean == pytest.approx(30.06, abs=0.004)
    assert height.std == pytest.approx((0.12**2 / 12 + 2 * SIGMA**2 + 0.05**2) ** 0.5, rel=0.04)
    stack.edit("Cap height", mean_drift=0, sigma_drift=0.05)
    assert stack.out_of_date
    assert stack.edit("Base height", distribution="triangular").Law == ""


def test_a_bound_column_is_kept_whole_with_its_source(stack, doc, table, tmp_path):
    stack.edit("Base height", cp=2)
    steps = doc.UndoCount
    size = stack.bind("Base height", table, "height")
    assert doc.UndoCount == steps + 1 and "blocks.csv, column 'height': 40 values" in size.Source
    law = stack.fit(table)["height"].law
    table.unlink()
    result = stack.run(samples=3000)
    assert result["height"].mean == pytest.approx(20 + VALUES.mean(), abs=0.003)
    assert any("blocks.csv" in note for note in result.notes)
    doc.saveCopy(str(tmp_path / "copy.FCStd"))
    reopened = FreeCAD.openDocument(str(tmp_path / "copy.FCStd"))
    try:
        study = tol.Study(reopened)
        assert study.prepare().spec.instances[0].part.sizes[0].law == law.plain()
        assert not study.out_of_date and reopened.getObject(size.Name).Source == size.Source
    finally:
        FreeCAD.closeDocument(reopened.Name)
    size.Law = "normal(mean=10, std=0.01)"
    doc.recompute()
    assert size.Source == "" and doc.TolResult.OutOfDate


def test_a_spreadsheet_is_read_in_millimetres(stack, doc):
    sheet = doc.addObject("Spreadsheet::Sheet", "Gauge")
    sheet.set("B2", "height")
    for row, value in enumerate(VALUES, 3):
        sheet.set(f"B{row}", f"={value / 10:.5f} cm")
    assert stack.fit("Gauge")["height"].values == pytest.approx(VALUES)
    sheet.set("B9", "10")
    with pytest.raises(TolError, match="column B mixes"):
        stack.bind("Base height", sheet, "height")


def test_correlated_sizes_add_as_theory_says(stack, doc):
    item = stack.correlate("Base height", "Cap height", 0.8)
    assert stack.run(samples=4000)["height"].std == pytest.approx(SIGMA * 4.6**0.5, rel=0.04)
    stack.edit(item, rho=-0.8)
    assert doc.TolResult.OutOfDate
    stack.edit("Cap height", label="lid")
    assert item.Label == "Base height varies with lid"
    assert stack.run(samples=4000)["height"].std == pytest.approx(SIGMA * 1.4**0.5, rel=0.04)
    name = item.Name
    stack.remove("lid")
    assert doc.getObject(name) is None
    doc.undo()
    doc.removeObject(doc.getObject(name).First.Name)
    doc.recompute()
    assert doc.getObject(name).Label.startswith("[broken]")
    with pytest.raises(TolError, match="has lost"):
        stack.run(samples=10)


def test_bad_input_changes_nothing(stack, doc, snapshot, table):
    stack.correlate("Base height", "Cap height", 0.5)
    before = snapshot(doc)
    for words, call in {
        "far from the limits": lambda: stack.bind("Base height", table, "width"),
        "no column": lambda: stack.bind("Base height", table, "depth"),
        "or a spreadsheet": lambda: stack.fit(doc.Base),
        "not a distribution": lambda: stack.edit("Base height", distribution="__import__('os')x"),
        "cp to 1": lambda: stack.edit("Cap height", distribution="normal(mean=10,std=.1)", cp=2),
        "zero or more": lambda: stack.edit("Base height", mean_drift=-1),
        "already joins": lambda: stack.correlate("Cap height", "Base height", 0.1),
        "two different": lambda: stack.correlate("Cap height", "Cap height", 0.1),
        "between -1 and 1": lambda: stack.correlate("Cap height", "Spacer height", 1.5),
    }.items():
        with pytest.raises(TolError, match=words):
            call()
        assert snapshot(doc) == before


def test_a_thin_tail_is_told_with_both_figures(stack, doc, tmp_path):
    values, path = np.linspace(9.95, 10.05, 15).round(5), tmp_path / "even.csv"
    path.write_text("height\n" + "\n".join(map(str, values)))

    def figures(limit):
        normal = math.erfc(limit / values.std() / 2**0.5)
        return (
            f"0 ppm by this uniform distribution, but {normal * 1e6:,.0f} "
            "ppm by a normal distribution"
        )

    size = stack.bind("Base height", path, "height")
    assert figures(0.1) in size.FitWarnings[0] and "too few" in size.FitWarnings[1]
    notes = " ".join(stack.run(samples=100, method="mc").notes)
    assert [notes.count(warning) for warning in size.FitWarnings] == [1, 1, 1]
    stack.edit(size, text="±0.08")
    assert figures(0.08) in size.FitWarnings[0] and figures(0.1) not in " ".join(stack.check())
    stack.edit(size, text="±2")
    assert "understated" not in " ".join([*size.FitWarnings, *stack.check()])
    stack.edit(size, text="±0.1")
    stack.bind(size, path, "height", families=["uniform"])
    assert figures(0.1) in size.FitWarnings[0]
    stack.bind(size, path, "height", families=["normal"])
    assert size.Law.startswith("normal(") and "instead of the best" in size.Source
    assert len(stack.fit(path, families="gumbel")["height"].candidates) == 1
    for families in (["gauss"], 3, [["normal"]]):
        with pytest.raises(TolError, match="cannot be fitted"):
            stack.bind(size, path, "height", families=families)


@pytest.mark.parametrize("count", [51, 1200])
def test_a_law_from_few_values_is_noted_with_their_count(stack, tmp_path, count):
    path = tmp_path / "heights.csv"
    heights = np.random.default_rng(1).normal(10, 0.02, count)
    path.write_text("height\n" + "".join(f"{x}\n" for x in heights))
    stack.bind("Base height", path, "height", families=["normal"])
    notes = [note for note in stack.check() if "interval does not cover" in note]
    assert ["51 values" in note and "10 %" in note for note in notes] == [True] * (count < 500)
