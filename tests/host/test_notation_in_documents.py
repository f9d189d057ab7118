"""Sizes and callouts are read, shown and saved without loss, whatever FreeCAD's preferences."""

import json

import FreeCAD
import Part
import pytest

import freecad_tol as tol
from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gps.notation.sizes import parse_size

# Text, the pin's diameter, the caption, and the limits. Classes are from ISO 286's tables.
SIZES = [
    ("10 +5/-1", 10, "⌀10 +5/-1", (9, 15)),
    ("20 +0.035/+0.022", 20, "⌀20 +0.035/+0.022", (20.022, 20.035)),
    ("25 JS7", -25, "⌀25 JS7", (24.9895, 25.0105)),
    ("40 zc9", 40, "⌀40 zc9", (40.274, 40.336)),
    ("10 h7 (E)", 10, "⌀10 h7 Ⓔ", (9.985, 10)),
    ("Ø10 h7 Ⓔ", 10, "⌀10 h7 Ⓔ", (9.985, 10)),
    ("0,05", 10, "⌀10 ±0,05", (9.95, 10.05)),
    (".500 +/-.0004 in", 12.7, "⌀.500 ±.0004 in", (12.68984, 12.71016)),
    ('±0.004"', 12.7, "⌀0.5 ±0.004 in", (12.5984, 12.8016)),
]
CALLOUTS = {
    "position dia 0.125(M) | A": 0.125,
    "⌖|Ø0,125Ⓜ|A": 0.125,
    "⌭ 0,0005": 0.0005,
    "cylindricity .0002 in": 0.00508,
    "position ⌀0.5 | A\n\t⌀0.125 | A": 0.5,
}
READ_BACK = """
import json, FreeCAD, freecad_tol as tol
from freecad_tol.host.objects import objects_of
FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Units").SetInt("Decimals", 1)
FreeCAD.Units.setSchema(3)
doc = FreeCAD.openDocument({path!r})
for obj in doc.Objects:
    obj.touch()
doc.recompute()
items = objects_of(doc, "size", "tolerance")
print(json.dumps([[o.Text, o.Label, getattr(o, "Caption", ""), o.Problem] for o in items]))
"""


@pytest.fixture(params=[(0, 0), (2, 2)], ids=["no decimals", "inches"])
def preferences(request):
    units = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Units")
    before = units.GetInt("Decimals", 2), FreeCAD.Units.getSchema()

    def choose(decimals, schema):
        units.SetInt("Decimals", decimals)
        FreeCAD.Units.setSchema(schema)

    choose(*request.param)
    yield
    choose(*before)


def round_part(feature, name, diameter):
    """A pin, or for a negative diameter a ring. Returns its cylinder of that size."""
    shape = Part.makeCylinder(abs(diameter) / 2, 10)
    if diameter < 0:
        shape = Part.makeCylinder(-diameter, 10).cut(shape).Solids[0]
    faces = enumerate(feature(name, shape).Shape.Faces, 1)
    radius = abs(diameter) / 2
    return next(f"{name}.Face{n}" for n, f in faces if getattr(f.Surface, "Radius", 0) == radius)


def test_text_is_read_shown_and_saved(doc, feature, preferences, tmp_path, in_new_process):
    study, items = tol.Study(doc, mesh_size=8), []
    for n, (text, diameter, caption, limits) in enumerate(SIZES):
        size = study.size(round_part(feature, f"Sized{n}x", diameter), text)
        assert (size.Text, size.Caption) == (text, caption) and size.Label.endswith(text)
        assert parse_size(size.Caption).limits(abs(diameter)) == pytest.approx(limits, abs=1e-12)
        (row, *_) = study.inspect(f"Sized{n}x")
        assert (row.lower, row.upper) == pytest.approx(limits, abs=1e-12)
        shown = doc.findObjects(Name="TolInspection.*", Label=f"Sized{n}x, .*")[0].Group[0]
        assert (shown.Lower, shown.Upper) == tuple(f"{limit} mm" for limit in limits)
        items.append(size)
    for n, (text, value) in enumerate(CALLOUTS.items()):
        face = round_part(feature, f"Framed{n}x", 10)
        study.datum("A", f"Framed{n}x.Face3")
        items.append(study.tolerance(face, text))
        assert items[-1].Text == text and text.splitlines()[0] in items[-1].Label
        assert parse_callout(items[-1].Text).value == pytest.approx(value, abs=1e-15)
    doc.saveAs(str(tmp_path / "notation.FCStd"))
    printed = in_new_process(READ_BACK.format(path=doc.FileName))
    seen = json.loads(printed[printed.index("[[") : printed.rindex("]]") + 2])
    assert seen == [[o.Text, o.Label, getattr(o, "Caption", ""), ""] for o in items]
