"""Each kind of study runs through the macro API, and agrees with a calculation by hand."""

import math
import shutil
from pathlib import Path

import FreeCAD
import pytest
from scipy.stats import norm

import freecad_tol as tol

DOCUMENTS = Path(__file__).resolve().parents[1] / "host" / "documents"
SAMPLES = 1000
RUN = {"samples": SAMPLES, "seed": 1, "workers": 1}


def assert_normal(found, mean, std):
    assert found.mean == pytest.approx(mean, abs=4 * std / math.sqrt(SAMPLES))
    assert found.std == pytest.approx(std, rel=4 / math.sqrt(2 * SAMPLES))


@pytest.fixture
def blocks(doc):
    doc.addObject("Part::Box", "Base")
    doc.addObject("Part::Box", "Cap").Placement.Base.z = 10
    doc.recompute()
    study = tol.Study(doc, mesh_size=10)
    for name in ("Base", "Cap"):
        study.size([f"{name}.Face5", f"{name}.Face6"], "±0.3", label=f"{name} height")
    return study


def test_rigid_parts(blocks, tmp_path):
    blocks.ground("Base")
    blocks.contact("Base.Face6", "Cap.Face5")
    blocks.force("Cap.Face6", (0, 0, -10))
    blocks.distance("height", "Base.Face5", "Cap.Face6", lower=19.7, upper=20.3)
    assert_normal(blocks.run(**RUN)["height"], 20, math.hypot(0.1, 0.1))
    assert_normal(blocks.estimate({"Cap height": "±0.15"})["height"], 20, math.hypot(0.1, 0.05))
    assert blocks.stack_up("Base.Face5", "Cap.Face6").worst_case == pytest.approx((19.4, 20.6))
    assert "Cap height" in Path(blocks.report(tmp_path / "report.html")).read_text("utf-8")
    assert not blocks.out_of_date
    blocks.edit("Cap height", text="±0.2")
    assert blocks.out_of_date


def test_welded_sheets(doc, tmp_path):
    """The linear method makes spring-back normal, so its moments are exact."""
    path = shutil.copy(DOCUMENTS / "format_1_sheets.FCStd", tmp_path)
    study = tol.Study(FreeCAD.openDocument(str(path)))
    study.sheet_method = "linear"
    exact = study.moments()["KC"]
    assert exact.std > 0.01
    assert_normal(study.run(**RUN)["KC"], exact.mean, exact.std)


def test_parameters(doc):
    doc.addObject("Spreadsheet::Sheet", "Sheet").set("A1", "2")
    doc.Sheet.setAlias("A1", "a")
    doc.recompute()
    study = tol.Study(doc)
    study.variable("a", "Sheet.a", "normal(mean=2, std=0.1)")
    study.expression("triple", "3 * Sheet.a", upper=6.5)
    assert_normal(study.run(**RUN)["triple"], 6, 0.3)


def test_fatigue(blocks):
    """A million cycles at 180 MPa, on a steel whose strength there is 200 with 10 % of scatter."""
    steel = blocks.sn_curve("Steel", strength=200, cycles=1e6, slope=-0.2, cov=0.1)
    service = blocks.spectrum("Service", situations={"only": [(180, 0, 1)]}, repeats=1e6)
    blocks.fatigue("Root", "10 / h", steel, service, names={"h": "Cap height"}, correction="none")
    exact = norm.cdf(math.log(180 / 200) / math.hypot(0.1, 0.01))
    assert blocks.run(**RUN).pf == pytest.approx(exact, abs=4 * math.sqrt(exact / SAMPLES))
