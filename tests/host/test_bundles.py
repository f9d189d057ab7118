"""Opening a bundle, and CadQuery's calls where there is no CadQuery."""

import importlib.util
import json

import FreeCAD
import numpy as np
import Part
import pytest

import freecad_tol as tol
from freecad_tol.exchange import bundles
from freecad_tol.host.shapes.kernel import describe


@pytest.fixture
def bundle():
    """Two instances of a box, from a kernel that numbers its faces backwards."""
    box, lifted = Part.makeBox(10, 20, 30), np.eye(4)
    lifted[2, 3] = 30
    marks = bundles.face_marks(describe(box))[::-1].tolist()
    limits = {"lower": None, "upper": 61, "direction": None}
    item = {"method": "distance", "label": "reach", "is_default": False, "settings": limits}
    return {
        "format": bundles.FORMAT,
        "version": 1,
        "settings": {"standard": "ASME", "seed": 7},
        "parts": [{"brep": box.exportBrepToString(), "faces": marks}],
        "solids": [
            {"name": "low", "part": 0, "placement": np.eye(4).tolist()},
            {"name": "high", "part": 0, "placement": lifted.tolist()},
        ],
        "items": [{**item, "picks": {"a": [[0, 1]], "b": [[1, 0]]}}],
        "imports": [],
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_faces_are_found_by_geometry(doc, bundle, tmp_path, encoding):
    (tmp_path / "b.json").write_text(json.dumps(bundle, indent=1), encoding, newline="\r\n")
    study = tol.open_bundle(tmp_path / "b.json")
    assert study.standard == "ASME" and study.object.Document.high.TypeId == "App::Link"
    (entry,) = study._model().entries.values()
    assert [pick.name for pick in entry.all_picks] == ["low.Face5", "high.Face6"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda b: b.update(version=2), "version 2"),
        (lambda b: b.pop("format"), "not a whole bundle"),
        (lambda b: b.pop("items"), "damaged"),
        (lambda b: b["items"][0].update(method="export_csv"), "damaged"),
        (lambda b: b["parts"][0]["faces"][0].__setitem__(3, 31), "by its geometry"),
    ],
)
def test_a_bad_bundle_leaves_no_document(doc, bundle, tmp_path, spoil, message):
    spoil(bundle)
    (tmp_path / "b.json").write_text(json.dumps(bundle))
    before = set(FreeCAD.listDocuments())
    with pytest.raises(tol.TolError, match=message):
        tol.open_bundle(tmp_path / "b.json")
    assert set(FreeCAD.listDocuments()) == before


@pytest.mark.skipif(importlib.util.find_spec("cadquery") is not None, reason="It is installed")
def test_the_message_without_cadquery():
    from freecad_tol.cadquery_host.study import Study

    with pytest.raises(tol.TolError, match=r"freecad-tol\[cadquery\]"):
        Study()
