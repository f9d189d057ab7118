"""Documents as released versions saved them. Never save these files again."""

import shutil
from pathlib import Path

import FreeCAD
import pytest

import freecad_tol as tol

DOCUMENTS = Path(__file__).parent / "documents"


def test_a_document_of_format_1_opens_whole_and_runs(doc, tmp_path):
    """Three stacked blocks from FreeCAD 0.20, with two stations, measurements and a result."""
    old = FreeCAD.openDocument(shutil.copy(DOCUMENTS / "format_1.FCStd", str(tmp_path)))
    study = tol.Study(old)
    old.recompute()

    ours = [obj for obj in old.Objects if hasattr(obj, "TolKind")]
    assert len(ours) == 61 and all(obj.Proxy is not None for obj in ours)
    assert not [obj.Label for obj in ours if "[broken]" in obj.Label or "[out of" in obj.Label]
    assert not study.out_of_date
    assert (study.result.pf, study.result.samples) == (0.029, 2000)

    stored, again = study.result["height"], study.run(samples=2000, seed=1)["height"]
    assert again.mean == pytest.approx(stored.mean, abs=0.005)
    assert again.std == pytest.approx(stored.std, rel=0.03)
