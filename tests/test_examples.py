"""The examples run as a user runs them, and agree with calculations by hand."""

import csv
import json
import math
import os
import re
import subprocess

import pytest
from scipy.stats import norm

SHOW_VISIBLE_PARTS = """
import json, os
import FreeCAD
try:
    doc = FreeCAD.openDocument(os.environ["DOCUMENT"])
    parts = [obj for obj in doc.Objects if obj.TypeId in ("Part::Feature", "App::Link")]
    with open(os.environ["ANSWER"], "w") as answer:
        json.dump([part.Name for part in parts if part.ViewObject.isVisible()], answer)
finally:
    os._exit(0)
"""
NO_START_PAGE = """<FCParameters><FCParamGroup Name="Root"><FCParamGroup Name="BaseApp">
<FCParamGroup Name="Preferences"><FCParamGroup Name="General">
<FCText Name="AutoloadModule">PartWorkbench</FCText>
</FCParamGroup></FCParamGroup></FCParamGroup></FCParamGroup></FCParameters>"""


def printed_pf(process):
    assert process.returncode == 0, process.stderr
    return float(re.search(r"probability: ([\d,]+) ppm", process.stdout)[1].replace(",", "")) / 1e6


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("stack.py", 2 * norm.sf(0.15 / (math.sqrt(3) * 0.1 / 3))),
        pytest.param(
            "pin_in_hole.py", norm.sf(0.03 / math.hypot(0.01, 0.01)), marks=pytest.mark.slow
        ),
    ],
)
def test_an_example_with_a_closed_form(cli, project_root, tmp_path, name, exact):
    process = cli("macro", project_root / "examples" / name, cwd=tmp_path)
    assert printed_pf(process) == pytest.approx(exact, abs=4 * math.sqrt(exact / 100_000))
    assert process.stderr == ""
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_the_geospelling_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "geospelling.py", cwd=tmp_path)
    assert process.returncode == 0 and process.stderr == "", process.stderr
    found = re.search(r"Highest point: mean (\S+).*?, sigma ([\d.]+)", process.stdout)
    sigma = math.sqrt(2) * 0.1 / 3
    assert float(found[1]) == pytest.approx(20, abs=4 * sigma / math.sqrt(400) + 0.005)
    assert float(found[2]) == pytest.approx(sigma, rel=4 / math.sqrt(2 * 400))
    assert "Association" in process.stdout.partition("On one pair")[0]


def test_the_qif_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "qif.py", cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    assert "40 parts, 40 results, 1 failed" in process.stdout
    assert "40 values, mean 10.04," in process.stdout
    assert f"= {norm(10.04, 0.03).ppf(0.5 / 40):.4f}" in process.stdout


@pytest.mark.slow
def test_the_inspection_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "inspect_bracket.py", cwd=tmp_path)
    assert process.returncode == 0 and process.stderr == "", process.stderr

    def table(name):
        with open(tmp_path / name, encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def worst(upper):
        rows = [row for row in table("inspection.csv") if float(row["upper"]) == upper]
        return max((float(row["value"]), row["verdict"]) for row in rows)

    assert worst(0.5) == (pytest.approx(2 * 0.15, abs=1e-4), "pass")
    # Shifting the pattern by half the error is one fit, and turning it gains less than a half.
    value, verdict = worst(0.1)
    assert 0.1 < value < 0.15 + 1e-4 and verdict == "fail"
    assert worst(8.1) == (pytest.approx(8, abs=1e-4), "pass")
    assert [float(row["value"]) for row in table("readings.csv")] == pytest.approx([8, 8], abs=0.12)


@pytest.mark.slow
def test_the_drawing_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "drawing.py", cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    assert "Plate drawing: 15 placed, 0 skipped" in process.stdout


@pytest.mark.slow
def test_the_linear_stage(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "linear_stage.py", cwd=tmp_path)
    assert printed_pf(process) > 0 and process.stdout.count(": fastener, ") == 34
    assert float(re.search(r"Table height: mean (\S+)", process.stdout)[1]) == pytest.approx(
        48, abs=0.05
    )


def test_the_demo(cli, project_root, tmp_path):
    """One test, since building the document is most of the cost."""
    path = tmp_path / "build" / "demo.FCStd"
    process = cli("macro", project_root / "examples" / "gearbox_shaft.py", path)
    assert 1e-3 < printed_pf(process) < 1e-2

    # The chain of sizes alone gives the mean float and a floor for its scatter. Each bearing is
    # 0.06 narrow on average. Tilt and form only close a minimum gap, by at most their zones.
    mean, sigma = map(
        float, re.search(r"End float: mean (\S+) mm, sigma ([\d.]+)", process.stdout).groups()
    )
    sizes = math.hypot(0.06, 0.06, 0.05, 0.03) / 3
    assert 0.22 - (0.02 + 0.02 + 0.015 + 0.01 + 0.04) < mean < 0.22
    assert sizes < sigma < 1.05 * math.hypot(sizes, 0.06 / 3, 0.04 / 3)

    parts = ["Housing", "Shaft", "LowerBearing", "UpperBearing", "Spacer", "Cover"]
    assert visible_in_a_window(path, tmp_path) == parts


def visible_in_a_window(document, folder):
    (folder / "user.cfg").write_text(NO_START_PAGE)
    (folder / "look.FCMacro").write_text(SHOW_VISIBLE_PARTS)
    answer = folder / "visible.json"
    subprocess.run(
        ["xvfb-run", "-a", "timeout", "180", "freecad", "-u", "user.cfg", "look.FCMacro"],
        env={**os.environ, "DOCUMENT": str(document), "ANSWER": str(answer)},
        cwd=folder,
    )
    return json.loads(answer.read_text())


@pytest.mark.slow
def test_the_step_example(cli, project_root, tmp_path):
    process = cli("macro", project_root / "examples" / "step_pmi.py", cwd=tmp_path)
    assert process.returncode == 0, process.stderr
    assert "Not written: nothing" in process.stdout
    assert "10 annotations added, 0 left out" in process.stdout
    passed, measured = re.search(r"(\d+) of (\d+) measurements pass", process.stdout).groups()
    assert passed == measured and int(measured) >= 7
