"""The HTML report, and a result's tables as CSV and as spreadsheets."""

import base64
import csv
import io
import runpy
from dataclasses import replace
from html.parser import HTMLParser

import FreeCAD
import numpy as np
import pytest
from awkward_text import LABELS, SCRIPT, TWO_LINES

import freecad_tol as tol
from freecad_tol.exchange.tables.csv_export import write_csv
from freecad_tol.host.storage import spreadsheet
from freecad_tol.reporting.html import pictures, tables
from freecad_tol.study.results import Fit
from freecad_tol.study.verdicts import verdict


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts, self.attributes = set(), [], [], set()
        self.feed(path.read_text("utf-8"))
        self.text = "\n".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.append(data)


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def assert_reproduces(study, path):
    result, rows = study.result, rows_of(study.export_csv(path, table="samples"))
    assert len(rows) == result.samples
    assert sum(row["verdict"] == "fail" for row in rows) == result.failures
    for label, item in result.requirements.items():
        values = column(rows, f"{label} ({item.unit})" if item.unit else label)
        assert np.nanmean(values) == pytest.approx(item.mean, rel=1e-9)
    return rows


def test_the_report_is_whole_and_users_text_stays_text(stack, doc, tmp_path):
    for old, new in zip(("Base height", "Spacer height", "Cap height"), LABELS, strict=False):
        stack.edit(old, label=new)
    stack.edit("height", label=LABELS[3])
    stack.edit("lower joint", label=LABELS[4])
    doc.Cap.Label, doc.Label = TWO_LINES, f"</title>{SCRIPT}"
    stack.stack_up("Base.Face5", "Cap.Face6", label=LABELS[5])
    result = stack.run(samples=2000, seed=417, workers=1)
    page = Page(stack.report(tmp_path / "it's $x$ 報告.html"))
    assert not page.tags & {"script", "link", "iframe", "object", "a"}
    assert not any(name.startswith("on") for name in page.attributes)
    assert len(page.links) == 10 and all(link.startswith("data:image/") for link in page.links)
    assert "url(" not in page.text and "@import" not in page.text
    assert {*LABELS[:6], doc.Label, TWO_LINES, "417", "Stack-ups"} <= set(page.texts)
    assert result.headline.partition(" (")[0] in page.texts
    for word in (tol.__version__, f"numpy {np.__version__}", "FreeCAD", "95 % interval"):
        assert word in page.text

    from matplotlib.image import imread

    image = imread(io.BytesIO(base64.b64decode(page.links[0].partition(",")[2])))
    assert 0.2 < (image.min(axis=2) < 1).mean() < 0.8

    for number, name in enumerate(("results", "contributors", "samples")):
        text = stack.export_csv(tmp_path / f"{number}.csv", table=name).read_text("utf-8-sig")
        assert not any(c.startswith("=") for row in csv.reader(io.StringIO(text)) for c in row)
    names = {row["contributor"] for row in rows_of(tmp_path / "1.csv")}
    assert names == {"'=1+1", *LABELS[1:3]}
    sheet = stack.to_spreadsheet(LABELS[5])
    assert {sheet.get(f"B{row}") for row in (4, 5, 6)} == {*LABELS[:3]}
    assert sheet.get("worst_case") == pytest.approx(0.3)


def test_a_bound_reads_as_one_and_an_old_result_is_refused(stack, tmp_path):
    path = tmp_path / "report.html"
    with pytest.raises(tol.TolError, match="Run it first"):
        stack.report(path)
    stack.stack_up("Base.Face5", "Cap.Face6")
    stack.edit("height", lower=29, upper=31)
    stack.edit("Cap height", text="±0.05")
    result = stack.run(samples=100, workers=1)
    page = Page(stack.report(path, max_ppm=100))
    assert "below 29,513 ppm" in page.texts and "UNPROVEN" in page.text
    assert "Out of date: the stack-up" in page.text and "Stack-ups" not in page.texts
    whole = rows_of(stack.export_csv(tmp_path / "r.csv", table="results"))[-1]
    assert (float(whole["pf"]), whole["pf_is_upper_bound"]) == (result.pf, "yes")
    for bad in (tmp_path, tmp_path / "no" / "r.html", tmp_path / "r.pdf", tmp_path / "a.FCStd", 3):
        with pytest.raises(tol.TolError):
            stack.report(bad)
    before = path.read_bytes()
    stack.edit("Cap height", text="±0.2")
    for call in (stack.report, lambda path: stack.export_csv(path, table="samples")):
        with pytest.raises(tol.TolError, match="out of date"):
            call(path)
    assert path.read_bytes() == before


def test_samples_are_those_of_the_run(stack, doc, tmp_path):
    result = stack.run(samples=3000, seed=3, workers=1)
    rows = assert_reproduces(stack, tmp_path / "samples.csv")
    heights = column(rows, "height (mm)")
    sizes = sum(column(rows, f"{name} height (mm)") for name in ("Base", "Spacer", "Cap"))
    assert heights == pytest.approx(sizes, abs=1e-7)
    assert [row["verdict"] == "fail" for row in rows] == [*(abs(heights - 30) > 0.15)]
    assert result.failures > 10

    sheet = stack.to_spreadsheet(table="samples", rows=20)
    assert sheet.get("A1").startswith("The first 20 of 3,000")
    assert sheet.get("D22") == pytest.approx(heights[19], abs=1e-12)
    assert not stack.out_of_date
    with pytest.raises(tol.TolError, match="at most 1,000"):
        stack.to_spreadsheet(table="samples", rows=1001)
    stack.store(stack.prepare(), replace(result, seed=4))
    with pytest.raises(tol.TolError, match="no longer gives"):
        stack.export_csv(tmp_path / "other.csv", table="samples", rows=5)


def test_spreadsheet_text_survives_saving(doc, tmp_path):
    texts = [*LABELS, TWO_LINES, "a\nb\\", "'quoted", "12", "<<a>>"]
    name = spreadsheet.add_table(doc, "T", tables.Table(["text"], [[t] for t in texts])).Name
    doc.saveCopy(str(tmp_path / "copy.FCStd"))
    reopened = FreeCAD.openDocument(str(tmp_path / "copy.FCStd"))
    for sheet in (doc.getObject(name), reopened.getObject(name)):
        sheet.touch()
        sheet.Document.recompute()
        assert [sheet.get(f"A{row}").lstrip() for row in range(2, len(texts) + 2)] == texts


def test_a_failed_export_leaves_the_old_file(tmp_path):
    def rows():
        yield from [[1.0]] * 10_000
        raise OSError(28, "No space left on device")

    path = write_csv(tmp_path / "t.csv", ["old"], [])
    with pytest.raises(tol.TolError, match="No space"):
        write_csv(path, ["new"], rows())
    assert path.read_text("utf-8-sig") == "old\n" and [*tmp_path.iterdir()] == [path]


def test_a_picture_hides_what_is_behind(stack):
    blocks, colours = stack._model().spec().instances, pictures.COLOURS
    faces = pictures.picture(blocks, colours, (1, -1, 1), (300, 300)).faces
    shown, counts = np.unique(faces[faces >= 0], return_counts=True)
    # Each block's sides towards +x and -y, and the top of the last: in true proportion.
    assert shown.tolist() == [1, 2, 7, 8, 13, 14, 17]
    assert counts / counts.sum() == pytest.approx(np.array([1] * 6 + [2]) / 8, abs=0.003)


def test_only_a_whole_interval_proves_a_pass(stack):
    result = stack.run(samples=100, workers=1)
    found = replace(result, pf=1e-3, interval=(5e-4, 2e-3), is_upper_bound=False)
    bound = replace(found, interval=(0, 1e-3), is_upper_bound=True)
    doubted = replace(found, notes=["They give 1 to 2, which contradicts this estimate."])
    cases = [
        *((found, 3e-3, "met"), (found, 1.5e-3, "unproven"), (found, 7e-4, "missed")),
        *((bound, 2e-3, "met"), (bound, 1e-4, "unproven"), (doubted, 0.5, "unproven")),
        (replace(found, interval=None, method="form"), 0.5, "unproven"),
        (replace(bound, notes=["Nothing can fail: no limit."]), 0.5, "unproven"),
    ]
    assert [verdict(each, limit)[0] for each, limit, _ in cases] == [case[2] for case in cases]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "heading"),
    [
        ("report", "Parts and callouts"),
        ("pin_in_hole", "Parts and callouts"),
        ("welded_plates", "Welding"),
        ("parameters", "Variables"),
        ("fatigue_beam", "S-N curves"),
        ("allocation", "Allocation"),
    ],
)
def test_every_kind_of_study(example, heading, doc, project_root, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(project_root / "examples")
    monkeypatch.setattr("sys.argv", [example])
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    made = runpy.run_path(str(project_root / "examples" / f"{example}.py"), run_name="__main__")
    study = tol.Study(made["doc"])
    assert heading in Page(study.report(tmp_path / f"{example}.html")).texts
    assert_reproduces(study, tmp_path / "samples.csv")
    for name in tables.OF_RESULT:
        study.to_spreadsheet(table=name)
    assert not study.out_of_date


@pytest.mark.parametrize("label", [SCRIPT, "=1+1"])
def test_fits_free_motions_and_solids_left_out(label, doc, tmp_path):
    doc.addObject("Part::Box", "Block")
    doc.recompute()
    study = tol.Study(doc, mesh_size=10)
    study.size(["Block.Face5", "Block.Face6"], "±0.1")
    study.ground("Block")
    study.distance("height", "Block.Face5", "Block.Face6", upper=10.05)
    job = study.prepare(samples=200, seed=1, workers=1)
    fits = [
        Fit(f"{label} risk", ("A", "B"), 0.25, 200, 0.12, 0.17, is_least=True),
        Fit(f"{label} jam", ("A", "C"), 0.5, 200, 0.31, 0.42, is_hard=True),
        Fit(f"{label} clear", ("B", "C"), 0.0, 200, 0.0, 0.0),
        Fit("after", ("C", "D"), 0.1, 200, 0.0, 0.0, partners=(f"{label} risk",)),
    ]
    found = {"free_motions": [f"{label} can turn"], "left_out": {label: f"{label} is ignored"}}
    study.store(job, replace(job.run(), fits=fits, **found))

    page = Page(study.report(tmp_path / "report.html"))
    assert "script" not in page.tags and f"{label} clear" not in page.text
    assert f"{label} risk\nat least 25 %\n0.12\n0.17" in page.text.partition("Fits at risk")[2]
    assert f"{label} jam\n50 %\n0.31\n0.42" in page.text.partition("Contacts that jam")[2]
    assert "2 of 3 checked fits at risk, which this figure does not count." in page.texts
    assert {f"{label} can turn", f"{label} is ignored"} <= {*page.texts}

    def exported(table):
        return rows_of(study.export_csv(tmp_path / f"{table}.csv", table=table))

    safe = "'" * label.startswith("=") + label
    assert [(row["fit"], float(row["clearance"])) for row in exported("fits")] == [
        (f"{safe} risk", 0.17),
        (f"{safe} jam", 0.42),
        (f"{safe} clear", 0),
        ("after", 0),
    ]
    assert exported("fits")[-1]["partners"] == f"{safe} risk"
    assert f"after\nFirst cure: {label} risk" in page.texts
    assert exported("free_motions") == [{"motion": f"{safe} can turn"}]
    assert [row["solid"] for row in exported("parts")] == [safe, "Block"]


def test_roles_and_connections_are_reported_and_compared(doc, tmp_path):
    for number in range(9):
        doc.addObject("Part::Box", f"Box{number}").Placement.Base = 0, 0, 10 * number
    doc.recompute()
    study = tol.Study(doc, mesh_size=10, general="ISO 2768-m")
    study.object.Samples, study.object.Method = 50, "mc"
    study.ground("Box0")
    study.distance("height", "Box0.Face5", "Box0.Face6")
    study.run(workers=1)
    study.keep_run("bare")
    study.quick_start(workers=1)
    study.run(workers=1)
    assert study.compare("bare", "latest").differences[:2] == [
        ("Connections", "0", "8"),
        ("Free motions", "must be stopped", "stay as drawn"),
    ]
    study.role("Box8", "bought")
    study.connect("Box0", "Box1", "glued", hard=True)
    study.run(workers=1)
    assert sorted(study.compare("previous", "latest").differences) == [
        ("Box0 with Box1", "checked", "hard"),
        ("Box0 with Box1, kind", "resting", "glued"),
        ("Box8, role", "made", "bought"),
    ]
    text = Page(study.report(tmp_path / "report.html")).text
    assert "Box0 with Box1\nconnection\nglued; hard" in text and "Box8: bought\nrole" in text
