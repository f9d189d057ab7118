"""The macro API on CadQuery models, against closed forms."""

import csv
import math

import numpy as np
import pytest

import freecad_tol as tol

SIGMA = 0.1 / 3


def test_instances_are_drawn_apart_and_the_result_follows_edits(stack):
    size = stack.size("b@faces@|Z", "±0.1")
    assert size.Label == "a size ±0.1" and stack.result is None and stack.check() is not None
    result = stack.run(samples=20_000, seed=1)
    assert result["height"].std == pytest.approx(math.sqrt(3) * SIGMA, rel=0.02)
    assert stack.result is result and not stack.out_of_date
    assert stack.stack_up("a@faces@<Z", "c?top").worst_case == pytest.approx((29.7, 30.3))
    assert stack.edit(size, text="±0.2").Label == "a size ±0.2"
    assert stack.out_of_date and "out of date" in stack.result.notes[0]
    assert stack.run()["height"].std == pytest.approx(2 * result["height"].std)


def test_a_refused_call_changes_nothing(stack):
    stack.size("a@faces@|Z", "±0.1", label="t")
    stack.run(samples=100)
    for call, message in [
        (lambda: stack.edit("t", text="nonsense"), "t: "),
        (lambda: stack.edit("t", colour=1), "has no 'colour'"),
        (lambda: stack.tolerance("a?top", "cylindricity 0.1"), "cylindricity"),
        (lambda: stack.tolerance("a?top", "flatness 0.1", label="t"), "already in use"),
        (lambda: stack.contact("a?top", "b@faces@<Z"), "already a contact"),
        (lambda: stack.edit("height", lower=31), "Swap them"),
        (lambda: stack.gravity(), "no density"),
        (lambda: stack.remove("nothing"), "no item 'nothing'"),
        (stack.generate, "to_freecad"),
        (lambda: stack.object, "to_freecad"),
        (lambda: stack.stack_up("a?top", "c?top", spreadsheet=True), "to_freecad"),
        (lambda: stack.to_freecad("x.step"), "FCStd"),
    ]:
        with pytest.raises(tol.TolError, match=message):
            call()
    assert not stack.out_of_date and stack.detect_contacts() == []


def test_bound_and_correlated_sizes(cq, block, tmp_path):
    model = cq.Assembly().add(block, name="a").add(block.translate((0, 0, 10)), name="b")
    study = tol.Study(model, mesh_size=8)
    a, b = (study.size(f"{name}@faces@|Z", "±0.1") for name in "ab")
    study.ground("a")
    study.detect_contacts()
    study.gravity(density=1000)
    study.distance("height", "a@faces@<Z", "b@faces@>Z", upper=20.2)
    pair = study.correlate(a, b, 0.5)
    assert study.run(20_000)["height"].std == pytest.approx(math.sqrt(3) * SIGMA, rel=0.02)
    study.edit(a, label="A")
    assert pair.Label == "A varies with b size ±0.1"
    study.remove(b)
    values = np.random.default_rng(0).normal(10.02, 0.01, 80)
    (tmp_path / "m.csv").write_text("t\n" + "\n".join(map(str, values)))
    assert study.fit(tmp_path / "m.csv", families=["normal"])["t"].mean == pytest.approx(
        values.mean()
    )
    study.bind("A", tmp_path / "m.csv", "t", families=["normal"])
    result = study.run()
    assert result["height"].mean == pytest.approx(10 + values.mean(), abs=3e-4)
    assert "m.csv" in " ".join(result.notes) and "b 0.012 kg" in " ".join(result.notes)


def test_measuring(stack, tmp_path):
    size = stack.size("a@faces@|Z", "±0.1")
    reading = stack.measure("micrometer", [("c@faces@<Z", None), ("c?top", (1, 2, 30))], sample=3)
    rows = stack.inspect("c", sample=3)
    assert reading.exact != 10 and rows[0].value == pytest.approx(reading.exact, abs=1e-6)
    assert "Partition" in stack.definition(size) or "partition" in stack.definition(size)
    assert stack.explain("a?top", "flatness 0.1").lines
    assert stack.explain("a?top", "cylindricity 0.1").error
    assert stack.export_skins(tmp_path / "s.stl", parts=["a", "b"]).stat().st_size > 1000
    stack.edit(size, text="±0.2")
    with stack.export_csv(tmp_path / "r.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert float(row["exact"]) == reading.exact and row["out_of_date"].lower() in ("true", "yes")


def test_pmi_goes_out_and_comes_back(stack, tmp_path):
    stack.datum("A", "a@faces@<Z")
    stack.size("a@faces@|Z", "±0.1")
    stack.tolerance("a?top", "parallelism 0.05 | A")
    assert stack.export_pmi(tmp_path / "s.step") == []
    study = tol.Study(mesh_size=8)
    report = study.import_pmi(tmp_path / "s.step")
    assert (report.parts, len(report.added), report.skipped) == (["a", "b", "c"], 3, [])
    assert [s.placement[2, 3] for s in study._layout.solids] == pytest.approx([0, 10, 20])
    limits = [[(r.callout, r.lower, r.upper) for r in s.inspect("c")] for s in (study, stack)]
    assert limits[0] == limits[1]


def test_a_nist_part_and_a_damaged_file(cq, reference_data, tmp_path):
    path = next(
        p for p in sorted(reference_data.glob("step_pmi/*ctc_01*ap242*")) if p.suffix == ".stp"
    )
    study = tol.Study()
    (tmp_path / "cut.stp").write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(tol.TolError):
        study.import_pmi(tmp_path / "cut.stp")
    report = study.import_pmi(path)
    kinds = [item.TolKind for item in report.added]
    assert (len(report.parts), kinds.count("datum"), kinds.count("tolerance")) == (1, 3, 6)


def test_a_report_and_samples_need_no_document(cq, tmp_path):
    study = tol.Study(cq.Assembly().add(cq.Workplane().box(20, 20, 10), name="block"))
    ends = ["block@faces@<Z", "block@faces@>Z"]
    study.size(ends, "±0.1", label="<thickness>")
    study.ground("block")
    study.distance("height", *ends, lower=9.95, upper=10.05)
    result = study.run(samples=300, workers=1)
    page = study.report(tmp_path / "report.html").read_text("utf-8")
    assert "&lt;thickness&gt;" in page and f"CadQuery {cq.__version__}" in page
    samples = study.export_csv(tmp_path / "samples.csv", table="samples").read_text("utf-8")
    assert samples.count(",fail,") == result.failures > 0
