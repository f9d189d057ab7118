"""What a document holds is data. If it is damaged its item is named, and nothing runs or hangs."""

import base64
import io
import json
import zipfile

import FreeCAD
import numpy as np
import pytest
from stored_documents import EVERY_KIND, open_copy, ours

import freecad_tol as tol
from freecad_tol.host import display
from freecad_tol.host.fatigue import curves, spectra
from freecad_tol.host.joints import sweeps
from freecad_tol.host.labels import label_of
from freecad_tol.host.objects import PROXIES, objects_of, observer
from freecad_tol.host.storage import (
    allocations,
    inspection,
    instruments,
    results,
    sheet_moments,
    stack_up,
)
from freecad_tol.host.tracking import status

READERS = {
    "allocation": allocations.kept_of,
    "display": display.scene_of,
    "inspection": inspection.rows_of,
    "instrument": instruments.reading_of,
    "kept_run": lambda obj: tol.Study(obj.Document).compare(obj, obj),
    "moments": sheet_moments.moments_of,
    "result": results.result_of,
    "sn_curve": curves.curve_of,
    "spectrum": spectra.load_of,
    "stack_up": stack_up.stack_of,
    "sweep": sweeps.sweep_of,
}


def emptied(text):
    """The same keys, with nothing of use in them."""
    try:
        return json.dumps(dict.fromkeys(dict(json.loads(text)), 1))
    except (ValueError, TypeError):
        return "{}"


def damages(mark):
    code = f"__import__('pathlib').Path({str(mark)!r}).touch()"
    return {
        "code": lambda text: code,
        "cut": lambda text: text[: len(text) // 2],
        "list": lambda text: "[1]",
        "keys": lambda text: '{"a": 1}',
        "values": emptied,
        "deep": lambda text: "[" * 5000,
    }


def texts_of(obj):
    """The properties of text that are read, not only shown."""
    listed = PROXIES[obj.TolKind].properties
    return [p.name for p in listed if p.type == "String" and "Label" not in p.name and p.flags != 9]


@pytest.fixture
def everything(doc, tmp_path):
    return open_copy(EVERY_KIND, tmp_path)


def test_damaged_data_is_named(everything, tmp_path):
    assert {o.TolKind for o in ours(everything) if hasattr(o, "Data")} == set(READERS)
    with observer.paused():
        for kind, read in READERS.items():
            obj = objects_of(everything, kind)[0]
            read(obj)
            whole = obj.Data
            for damage in damages(tmp_path / "ran").values():
                obj.Data = damage(whole)
                with pytest.raises(tol.TolError) as refusal:
                    read(obj)
                assert label_of(obj).strip() in str(refusal.value)
            obj.Data = whole
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    "damage",
    [pytest.param(name, marks=[pytest.mark.slow] * (name != "code")) for name in damages("")],
)
def test_the_marks_survive_damage_to_every_text(everything, tmp_path, damage):
    """Each round damages another property of every item."""
    change, items = damages(tmp_path / "ran")[damage], ours(everything)
    with observer.paused():
        for turn in range(max(len(texts_of(obj)) for obj in items)):
            chosen = [(obj, name) for obj in items for name in texts_of(obj)[turn : turn + 1]]
            whole = [getattr(obj, name) for obj, name in chosen]
            for (obj, name), text in zip(chosen, whole, strict=True):
                setattr(obj, name, change(text))
            status.refresh(everything)
            if damage == "code":
                written = [obj for obj, name in chosen if name in ("Text", "Law", "Stress", "Path")]
                assert all(obj.Label.startswith("[broken]") for obj in written)
            for (obj, name), text in zip(chosen, whole, strict=True):
                setattr(obj, name, text)
    assert not (tmp_path / "ran").exists()


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def archives(data, mark):
    """A view's archive with a pickle, with wrong arrays, and with 100 MB of zeros."""
    arrays = dict(np.load(io.BytesIO(base64.b64decode(data))))
    for change in (
        {"head": np.array([Touches(mark)], object)},
        {"steps0": arrays["steps0"] + 1000},
        {"table0": arrays["table0"][:2]},
        {"padding": np.zeros(100_000_000, np.uint8)},
    ):
        packed = io.BytesIO()
        np.savez_compressed(packed, **arrays | change)
        yield base64.b64encode(packed.getvalue()).decode()
    packed, header = io.BytesIO(), io.BytesIO()
    vast = {"descr": "<f8", "fortran_order": False, "shape": (10**15,)}
    np.lib.format.write_array_header_1_0(header, vast)
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("head.npy", header.getvalue())
    yield base64.b64encode(packed.getvalue()).decode()


def test_a_view_is_never_unpickled_or_unpacked_without_bound(doc, stack, tmp_path):
    view = stack.tessellate() and objects_of(doc, "display")[0]
    for data in archives(view.Data, tmp_path / "ran"):
        view.Data = data
        with pytest.raises(tol.TolError, match="Mesh holds no readable view"):
            display.scene_of(view)
    assert not (tmp_path / "ran").exists()


def test_the_rest_of_a_damaged_study_works(doc, stack, tmp_path):
    code = damages(tmp_path / "ran")["code"]("")
    stack.run(samples=200, workers=1)
    stack.stack_up("Base.Face5", "Cap.Face6")
    for obj in objects_of(doc, "result", "stack_up"):
        obj.Data = code
    first, second, _ = objects_of(doc, "size")
    first.Law, second.FacesSignature = code, '{"a": 1}'
    doc.saveAs(path := str(tmp_path / "damaged.FCStd"))
    FreeCAD.closeDocument(doc.Name)

    study = tol.Study(again := FreeCAD.openDocument(path))
    broken = [obj.Label for obj in ours(again) if obj.Label.startswith("[broken]")]
    assert broken == ["[broken] Base height", "[broken] Spacer height"]
    with pytest.raises(tol.TolError, match=r"(?s)Base height.*Spacer height"):
        study.run()
    study.edit("Base height", distribution="normal")
    study.edit("Spacer height", faces=["Spacer.Face5", "Spacer.Face6"])
    result = study.run(samples=2000, workers=1)
    assert result["height"].std == pytest.approx(0.1 / 3**0.5, rel=0.06)
    assert not (tmp_path / "ran").exists()


def test_an_expression_cannot_call_python(doc, box, tmp_path):
    box("Base")
    item, path = tol.Study(doc).expression("volume", "Base.Shape.Volume"), tmp_path / "ran"
    for text in (f"Base.Shape.exportBrep(<<{path}>>)", f"Base._py.open(<<{path}>>; <<w>>)"):
        item.Text = text
        doc.recompute()
        assert item.Label == "[broken] volume" and not path.exists()
