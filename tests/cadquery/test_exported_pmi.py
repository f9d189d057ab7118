"""What OpenCascade's own reader makes of an exported file."""

import export_cases as cases
import pytest

from freecad_tol.exchange.step.write.pmi import with_pmi
from freecad_tol.gps.notation.callouts import parse_callout
from freecad_tol.gps.notation.sizes import parse_size

cq = pytest.importorskip("cadquery")
pytest.importorskip("OCP")

from OCP.STEPCAFControl import STEPCAFControl_Reader  # noqa: E402
from OCP.TCollection import TCollection_ExtendedString  # noqa: E402
from OCP.TDF import TDF_LabelSequence  # noqa: E402
from OCP.TDocStd import TDocStd_Document  # noqa: E402
from OCP.XCAFDoc import (  # noqa: E402
    XCAFDoc_Datum,
    XCAFDoc_Dimension,
    XCAFDoc_DocumentTool,
    XCAFDoc_GeomTolerance,
    XCAFDoc_ShapeTool,
)

from freecad_tol.cadquery_host.kernel import describe  # noqa: E402


def solid():
    return cases.bracket(
        cq.Solid.makeBox,
        lambda radius, height, at: cq.Solid.makeCylinder(radius, height, at),
        lambda base, tip, height, at: cq.Solid.makeCone(base, tip, height, at),
        lambda radius, at: cq.Solid.makeSphere(radius, at, angleDegrees1=-90),
        lambda shape, at, axis, angle: shape.rotate(at, cq.Vector(at) + cq.Vector(axis), angle),
    ).Solids()[0]


def labels(fill, *arguments):
    found = TDF_LabelSequence()
    fill(*arguments, found)
    return [found.Value(number + 1) for number in range(found.Length())]


def word(enumerator):
    return enumerator.name.split("_", 2)[2]


def centres(points):
    return sorted(tuple(round(float(x), 4) + 0.0 for x in point) for point in points)


class Reading:
    """The bracket, exported with its geometry in ``unit`` and read by OpenCascade."""

    def __init__(self, folder, unit):
        self.solid, path = solid(), folder / "bracket.step"
        self.solid.exportStep(str(path), outputUnit=unit)
        self.brep = describe(self.solid.wrapped)
        self.own = cases.annotations(self.brep)
        text, skipped = with_pmi(path.read_text(), path.name, [(self.brep, self.own)], "ASME", "mK")
        assert skipped == ()
        path.write_text(text)
        self.document = TDocStd_Document(TCollection_ExtendedString("XmlXCAF"))
        XCAFDoc_DocumentTool.SetLengthUnit_s(self.document, 0.001)
        reader = STEPCAFControl_Reader()
        assert reader.ReadFile(str(path)).name == "IFSelect_RetDone"
        assert reader.Transfer(self.document)
        self.tool = XCAFDoc_DocumentTool.DimTolTool_s(self.document.Main())

    def faces_read(self, label):
        sides = TDF_LabelSequence(), TDF_LabelSequence()
        self.tool.GetRefShapeLabel_s(label, *sides)
        found = [side.Value(i + 1) for side in sides for i in range(side.Length())]
        shapes = [cq.Shape.cast(XCAFDoc_ShapeTool.GetShape_s(each)) for each in found]
        return centres(shape.Center().toTuple() for shape in shapes)

    def faces_meant(self, faces):
        return centres(self.brep.faces[face].centre for face in faces)


@pytest.fixture(scope="module", params=["INCH", "MM"])
def read(request, tmp_path_factory):
    return Reading(tmp_path_factory.mktemp("step"), request.param)


def test_the_geometry_is_the_same(read):
    (root,) = labels(XCAFDoc_DocumentTool.ShapeTool_s(read.document.Main()).GetFreeShapes)
    shape = cq.Shape.cast(XCAFDoc_ShapeTool.GetShape_s(root))
    assert len(shape.Faces()) == len(read.solid.Faces())
    assert shape.Volume() == pytest.approx(read.solid.Volume(), rel=1e-9)


def test_tolerances_have_their_types_values_zones_faces_and_datums(read):
    types = {"circularity": "CircularityOrRoundness", "line_profile": "ProfileOfLine"}
    types["surface_profile"] = "ProfileOfSurface"
    zones = {"": "None", "diameter": "Diameter", "sphere": "SphericalDiameter"}
    meant, found = [], []
    for tolerance in cases.zone_by_zone(read.own):
        callout = parse_callout(tolerance.text)
        for each in (callout, *callout.lower):
            # OpenCascade has no class for these complex instances.
            if each.per_unit or (each.offset and not each.datums):
                continue
            name = each.characteristic
            kind = types.get(name, name.title().replace("_", ""))
            zone = round(each.value, 9), zones[each.shape], str(each.modifier), each.projected or 0
            datums = {(x, i) for i, d in enumerate(each.datums, 1) for x in d.letters}
            meant.append((tolerance.label, kind, zone, read.faces_meant(tolerance.faces), datums))
    for label in labels(read.tool.GetGeomToleranceLabels):
        each = XCAFDoc_GeomTolerance.Set_s(label).GetObject()
        words = map(word, (each.GetTypeOfValue(), each.GetMaterialRequirementModifier()))
        zone = round(each.GetValue(), 9), *words, each.GetValueOfZoneModifier()
        cited = labels(read.tool.GetDatumOfTolerLabels_s, label)
        objects = [XCAFDoc_Datum.Set_s(datum).GetObject() for datum in cited]
        datums = {(datum.GetName().ToCString(), datum.GetPosition()) for datum in objects}
        name = each.GetSemanticName().ToCString()
        found.append((name, word(each.GetType()), zone, read.faces_read(label), datums))
    assert found == meant
    assert len({row[1] for row in found}) == 14


def test_datums_have_their_faces_and_targets(read):
    faces, targets = {}, []
    for label in labels(read.tool.GetDatumLabels):
        datum = XCAFDoc_Datum.Set_s(label).GetObject()
        if datum.IsDatumTarget():
            place = centres([datum.GetDatumTargetAxis().Location().Coord()])[0]
            length = round(datum.GetDatumTargetLength(), 4)
            targets.append((word(datum.GetDatumTargetType()), place, length))
        else:
            faces[datum.GetName().ToCString()] = read.faces_read(label)
    # OpenCascade lists only the datums that a tolerance cites.
    cited = [datum for datum in read.own.datums if datum.letter != "U"]
    assert faces == {datum.letter: read.faces_meant(datum.faces) for datum in cited}
    assert targets == [
        ("Point", (5, 25, 0), 0),
        ("Circle", (75, 25, 0), 4),
        ("Line", (30, 40, 0), 20.6155),
    ]


def test_dimensions_have_their_limits_and_faces(read):
    found = labels(read.tool.GetDimensionLabels)
    for label, (text, names, limits) in zip(found, cases.SIZES, strict=True):
        each, size = XCAFDoc_Dimension.Set_s(label).GetObject(), parse_size(text)
        assert read.faces_read(label) == read.faces_meant(cases.faces_of(read.brep, names))
        assert ("Angular" in word(each.GetType())) == size.angular
        assert each.IsDimWithClassOfTolerance() == bool(size.fit)
        if size.fit:
            assert size.limits(each.GetValue()) == pytest.approx(limits)
        elif each.IsDimWithRange():
            assert (each.GetLowerBound(), each.GetUpperBound()) == pytest.approx(limits)
        else:
            spread = -each.GetLowerTolValue(), each.GetUpperTolValue()
            assert [each.GetValue() + way for way in spread] == pytest.approx(limits)
