"""Curves, spectra and fatigue requirements in a document."""

import json

import FreeCAD
import numpy as np
import pytest
from scipy.stats import norm

import freecad_tol as tol
from freecad_tol import TolError
from freecad_tol.host.fatigue.curves import curve_of, fits_of, used_fit
from freecad_tol.host.fatigue.spectra import load_of

TESTS = {
    "stress": [300, 300, 300, 250, 250, 250, 200, 200, 200],
    "cycles": [2e4, 3e4, 5e4, 1e5, 2e5, 3e5, 9e5, 2e6, 3e6],
    "runout": [0, 0, 0, 0, 0, 0, 0, 0, 1],
}
FIT = {"model": "esope2", "knee": "none"}
FAST = {"method": "form", "samples": 200, "workers": 1}


def lasts(study, stress, amplitude=1.0, **keywords):
    """A million cycles against a strength of 100 ± 10: it fails where the stress is above that."""
    study.sn_curve("Steel", strength=100, slope=-0.1, cov=0.1)
    study.spectrum("Duty", cycles=[(amplitude, 0, 1e6)])
    return study.fatigue("Life", stress, "Steel", "Duty", **{"correction": "none", **keywords})


@pytest.fixture
def bar(doc, box):
    """A bar 10 ±0.3 thick and 20 wide, under 14 kN."""
    doc.UndoMode = 1
    box("Bar")
    study = tol.Study(doc, mesh_size=20)
    study.size(["Bar.Face5", "Bar.Face6"], "±0.3", label="t", cost=(0, 1, 1))
    lasts(study, "1 / (20 * t)", 14_000)
    return study


def item(doc, label):
    (found,) = doc.getObjectsByLabel(label)
    return found


def sheet_of(doc, rows):
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for number, row in enumerate(rows, 1):
        for letter, cell in zip("ABC", row, strict=False):
            sheet.set(f"{letter}{number}", str(cell))
    doc.recompute()
    return sheet


def largest(spectrum):
    return load_of(spectrum).spectrum().amplitude.max()


def test_laws_alone_in_an_empty_document_give_the_closed_form(doc):
    study = tol.Study(doc)
    lasts(study, "Kt * 35", names={"Kt": "normal(mean=2, std=0.2)"})
    assert study.check() == []
    result = study.run(**FAST)
    assert result.pf == pytest.approx(norm.cdf(-30 / np.hypot(7, 10)), rel=1e-2)
    assert result["Life"].importance == pytest.approx(
        {"Steel": 100 / 149, "Kt": 49 / 149}, abs=2e-3
    )


def test_a_cell_in_inches_enters_the_formula_in_millimetres(doc):
    sheet_of(doc, [["=2 in"]])
    study = tol.Study(doc)
    study.variable("arm length", "Sheet.A1", "normal(mean=2, std=0.1)")
    life = lasts(
        study, "<<arm length>> + 1e1 * e1² / e1", names={"e1": "arm length"}, amplitude=1 / 8
    )
    result = study.run(**FAST)
    mean, std = 11 * 50.8 / 8, 11 * 2.54 / 8
    assert result["Life"].beta == pytest.approx((100 - mean) / np.hypot(std, 10), rel=2e-3)
    assert "e1 is arm length, in mm" in life.Meanings
    assert any("has the unit in, and the formula gets e1 in mm" in note for note in result.notes)
    with pytest.raises(TolError, match="Life: its stress would be arm length, which is in mm"):
        study.edit(life, stress="arm length")


def test_a_contact_force_is_that_of_statics(doc, box):
    """Two thirds of a load rest on the nearer of two narrow supports."""
    box("Left", (0, 0, 0), (0.02, 20, 10))
    box("Right", (89.98, 0, 0), (0.02, 20, 10))
    box("Plank", (0, 0, 10), (90, 20, 5))
    study = tol.Study(doc, mesh_size=30)
    for name in ("Left", "Right"):
        study.ground(name)
        study.contact(f"{name}.Face6", "Plank.Face5", label=name.lower())
    study.force("Plank.Face6", (0, 0, -300), at=(30, 10, 15))
    lasts(study, "F / 2.5", names={"F": "left"})
    assert study.reactions() == pytest.approx({"left": 200, "right": 100}, rel=1e-3)
    assert study.run(**FAST).pf == pytest.approx(norm.cdf(-2), rel=1e-2)


def test_a_shown_sample_is_the_runs_own(stack):
    from freecad_tol.host.display import scene_of

    lasts(stack, "2 * height")
    result = stack.run(samples=300, workers=1)
    height = result["height"]
    shown = scene_of(stack.show(height.worst_sample)).values["height"]
    assert min(abs(shown - height.minimum), abs(shown - height.maximum)) < 1e-9
    assert stack.reactions(3) == pytest.approx({"lower joint": 10, "upper joint": 10})


def test_allocation_widens_a_size_until_fatigue_meets_its_target(bar):
    def exact(half_width):
        z = np.linspace(-6, 6, 601)
        return norm.pdf(z) @ norm.cdf(700 / (10 + z * half_width / 3), 100, 10) * 0.02

    plan = bar.allocate(max_pf=3e-3, workers=1)
    assert plan.tolerances["t"] > 0.5
    assert 2.3e-3 < exact(plan.tolerances["t"]) < 3.1e-3
    plan.apply()
    assert not bar.plan.out_of_date
    bar.edit("Duty", repeats=2)
    assert bar.plan.out_of_date


def test_renames_follow_and_deletions_break(bar, doc):
    life = item(doc, "Life")
    bar.edit("t", label="Thickness")
    item(doc, "Steel").Label = "Iron"
    assert life.Meanings == ["t is Thickness, in mm"]
    assert {*bar.run(**FAST)["Life"].importance} == {"Iron", "Thickness"}
    for label, words in [("Thickness", "t stood for"), ("Iron", "no curve"), ("Duty", "no load")]:
        bar.remove(label)
        assert life.Label == "[broken] Life" and bar.out_of_date
        with pytest.raises(TolError, match=f"Life: .*{words}.*deleted"):
            bar.run()
        doc.undo()
        assert life.Label == "Life" and not bar.out_of_date
    bar.remove("Thickness")
    bar.size(["Bar.Face1", "Bar.Face2"], "±0.1", label="t")
    assert life.Problem
    bar.edit(life, names={"t": "t"})
    assert not life.Problem


@pytest.mark.parametrize(
    ("label", "name", "value", "usage"),
    [
        ("Life", "Stress", "1 / (40 * t)", 0.35),
        ("Life", "Reference", 2.0, 0.35),
        ("Steel", "Strength", 200.0, 0.35),
        ("Duty", "Settings", '{"factor": 0.5}', 0.35),
    ],
)
def test_an_edited_property_counts_and_can_be_undone(bar, doc, label, name, value, usage):
    job = bar.prepare(**FAST)
    result = bar.store(job, job.run())
    doc.openTransaction("Edit")
    setattr(item(doc, label), name, value)
    doc.recompute()
    doc.commitTransaction()
    assert result.Label.startswith("[out of date]")
    assert bar.prepare(**FAST).run()["Life"].nominal == pytest.approx(usage)
    doc.undo()
    assert not result.OutOfDate


def test_a_bad_property_breaks_the_item_and_what_uses_it(bar, doc):
    duty = item(doc, "Duty")
    for text in ("{oops", '{"repeats": -1}', '{"repeat": 2}'):
        duty.Settings = text
        doc.recompute()
        assert duty.Label == "[broken] Duty" and item(doc, "[broken] Life").Problem
    duty.Settings = ""
    doc.recompute()
    assert item(doc, "Life").Problem == ""


def test_unused_curves_and_spectra_leave_a_result_current(stack):
    stack.run(samples=50, workers=1)
    life = lasts(stack, "2 * height")
    assert stack.out_of_date
    stack.remove(life)
    assert not stack.out_of_date


def test_a_reopened_document_needs_no_files(bar, doc, tmp_path):
    tests, history = tmp_path / "tests.csv", tmp_path / "history.csv"
    rows = [TESTS, *zip(*TESTS.values(), strict=True)]
    tests.write_text("\n".join(",".join(map(str, row)) for row in rows))
    history.write_text("Force [kN]\n0\n20\n19\n20\n-20\n5\n-5\n0\n")
    curve = bar.edit("Steel", tests=tests, knee="none")
    bar.edit("Duty", history=history, repeats=1e7)
    assert [row.Label[:2] for row in curve.Group] == ["1.", "2.", "3."]
    assert [float(row.AIC) for row in curve.Group] == sorted(float(r.AIC) for r in curve.Group)
    before = bar.run(**FAST)
    assert {f"Steel: {warning}" for warning in fits_of(curve)[0].warnings} < {*before.notes}
    assert any("is in kN, and has been converted to N" in note for note in before.notes)
    tests.unlink()
    history.unlink()
    doc.saveAs(str(tmp_path / "bar.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    again = FreeCAD.openDocument(str(tmp_path / "bar.FCStd"))
    study = tol.Study(again)
    assert not study.out_of_date
    assert study.run(**FAST).pf == pytest.approx(before.pf, rel=1e-9)
    duty = study.edit("Duty", threshold=2000)
    assert sorted(load_of(duty).spectrum().amplitude) == [5000, 20_000]
    curve = item(again, "Steel")
    curve.Model = "guede"
    again.recompute()
    assert curve_of(curve).model == "guede" and len(curve.Group) == 1


@pytest.mark.parametrize(
    ("heading", "cell", "factor"),
    [
        ("Force [kN]", "{}", 1000),
        ("Force [kN]", "={} kN", 1000),
        ("Force", "={} kN", 1000),
        ("Stress (ksi)", "{}", 6.894757),
        ("Torque [N m]", "{}", 1000),
        ("Acceleration [g]", "{}", 1),
    ],
)
def test_a_historys_unit_is_converted_once_and_said(doc, heading, cell, factor):
    sheet = sheet_of(doc, [[heading], *([cell.format(x)] for x in (0, 3, -3, 1, 0))])
    spectrum = tol.Study(doc).spectrum("Duty", sheet)
    assert largest(spectrum) == pytest.approx(3 * factor)
    assert spectrum.Warnings and "(loads in" in spectrum.Description


def test_a_fit_that_is_not_the_best_is_used_among_its_rivals(doc):
    study = tol.Study(doc)
    curve = study.sn_curve("Steel", TESTS, knee="none")
    best, _, last = fits_of(curve)
    study.edit(curve, use=last.name.upper())
    assert curve_of(curve) == used_fit(curve).curve == last.curve != best.curve
    assert [row.Label.endswith("(used)") for row in curve.Group] == [False, False, True]
    assert any(best.name in warning for warning in curve.Warnings)
    with pytest.raises(TolError, match=f"no fit named 'Miner'. Use '{best.name}'"):
        study.edit(curve, use="Miner")
    with pytest.raises(TolError, match="Leave out use"):
        study.sn_curve("Typed", strength=100, slope=-0.1, cov=0.1, use=best.name)
    assert curve_of(study.edit(curve, criterion="bic")) == last.curve
    assert curve_of(study.edit(curve, model=best.curve.model)) == best.curve


def test_tests_in_cells_with_units_are_converted_once(doc):
    rows = [(f"={s} ksi", n, r) for s, n, r in zip(*TESTS.values(), strict=True)]
    sheet, study = sheet_of(doc, [("stress [ksi]", "cycles", "runout"), *rows]), tol.Study(doc)
    in_ksi, plain = study.sn_curve("A", sheet, **FIT), study.sn_curve("B", TESTS, **FIT)
    assert curve_of(in_ksi).strength(1e5) == pytest.approx(
        6.89476 * curve_of(plain).strength(1e5), 1e-4
    )


def test_columns_give_situations_or_a_severity(doc):
    study = tol.Study(doc)
    sheet = sheet_of(doc, [("town", "road"), (0, 0), (1, 4), (-1, -4), (0, 0)])
    both = {"town": sheet, "road": sheet}
    mix = study.spectrum("Mix", situations=both, column={n: n for n in both}, shares={"town": 0.75})
    life = load_of(mix).spectrum()
    assert (life.amplitude.tolist(), life.count.tolist()) == ([1, 4], [0.75, 0.25])
    assert "severity" in load_of(study.edit(mix, history=sheet, column=[*both])).laws


def test_a_long_history_is_kept_as_counted(doc):
    study, history = tol.Study(doc), np.random.default_rng(0).normal(size=160_000)
    spectrum = study.spectrum("Duty", history)
    assert len(spectrum.Data) < 1_000_000 and json.loads(spectrum.Data)["is_counted"]

    def damage():
        life = load_of(spectrum).spectrum()
        return np.sum(life.count * life.amplitude**5)

    once = damage()
    study.edit(spectrum, repeats=3)
    assert damage() == pytest.approx(3 * once, rel=0.01)
    with pytest.raises(TolError, match=r"Duty: .*give the histories again"):
        study.edit(spectrum, threshold=1)


def test_bad_input_names_its_cause_and_changes_nothing(bar, doc, snapshot, tmp_path):
    def history(text):
        (tmp_path / "h.csv").write_text(text)
        return bar.spectrum("New", tmp_path / "h.csv")

    def fatigue(stress="t * 2", label="New", **keywords):
        return bar.fatigue(label, stress, "Steel", "Duty", **keywords)

    before = snapshot(doc)
    for words, call in {
        "line 4": lambda: history("time,load\n0,1\n1,5\n2,\n3,-4\n4,2\n"),
        "line 3.*oops": lambda: history("load\n1\noops\n-4\n2\n"),
        "3": lambda: bar.spectrum("New", [1, 5, float("nan"), -4]),
        "2": lambda: bar.spectrum("New", [1, "oops", 2, -4]),
        "run-out": lambda: bar.sn_curve("New", {**TESTS, "runout": [1] * 9}),
        "level": lambda: bar.sn_curve("New", {**TESTS, "stress": [200] * 9}),
        "give tests, or else": lambda: bar.sn_curve("New", strength=100),
        "tests give the slope": lambda: bar.sn_curve("New", TESTS, slope=-0.1),
        "names x": lambda: fatigue("t * x"),
        "no distribution": lambda: fatigue("x", names={"x": "Wal"}),
        "formula": lambda: fatigue("__import__('os')"),
        "must not be zero": lambda: fatigue(reference=0),
    }.items():
        with pytest.raises(TolError, match=f"New: .*{words}"):
            call()
        assert snapshot(doc) == before, words
    with pytest.raises(TolError, match="already in use"):
        fatigue(label="Life")
    with pytest.raises(TolError, match="no 'repeat'"):
        bar.edit("Duty", repeat=2)
    assert snapshot(doc) == before


def test_a_mean_above_the_tensile_strength_stops_the_run(bar, doc, snapshot):
    bar.edit("Life", static=500, correction="goodman", strength=400)
    before = snapshot(doc)
    for call in (bar.check, bar.run):
        with pytest.raises(TolError, match=r"Life: .*mean.*500.*400"):
            call()
    assert snapshot(doc) == before


def test_a_size_cannot_serve_a_study_of_parameters(bar, doc):
    bar.variable("Length", "Bar.Length", "normal(mean=20, std=0.1)")
    with pytest.raises(TolError, match="Life: t stands for the size t, which takes no part"):
        bar.run()


def test_a_size_in_inches_enters_in_millimetres_and_its_part_can_be_shown(bar):
    bar.edit("t", text="+/-0.06 in")
    result = bar.run(**FAST)
    assert result["Life"].nominal == pytest.approx(0.7)
    assert result["Life"].importance["t"] == pytest.approx(0.13, abs=0.02)
    assert "Life: t has the unit in, and the formula gets t in mm." in result.notes
    assert not bar.show().OutOfDate
