"""Drawing pages, read back from their SVG and checked against the kernel's own geometry."""

import math
from itertools import combinations, pairwise
from xml.etree import ElementTree

import FreeCAD
import Part
import pytest
from FreeCAD import Vector

import freecad_tol as tol
from freecad_tol.errors import TolError

SVG = "{http://www.w3.org/2000/svg}"


def faces(obj, test):
    """The paths of the faces that pass a test in the object's own coordinates."""
    shape = obj.Shape.copy()
    shape.Placement = FreeCAD.Placement()
    return [f"{obj.Name}.Face{n}" for n, face in enumerate(shape.Faces, 1) if test(face)]


def flat(obj, axis, at):
    ends = f"{axis}Min", f"{axis}Max"
    return faces(obj, lambda f: all(abs(getattr(f.BoundBox, end) - at) < 1e-6 for end in ends))


def round_(obj, radius):
    return faces(obj, lambda face: getattr(face.Surface, "Radius", 0) == radius)


@pytest.fixture
def plate(doc, feature):
    """A study of a plate with two holes and a boss, and the faces of each label."""
    doc.UndoMode = 1
    shape = Part.makeBox(80, 50, 10).fuse(Part.makeCylinder(9, 25, Vector(60, 30, 0)))
    for y in (12, 38):
        shape = shape.cut(Part.makeCylinder(4, 10, Vector(15, y, 0)))
    obj = feature("Plate", shape.removeSplitter())
    study = tol.Study(doc, mesh_size=15, general="ISO 2768-mK")
    wanted = {
        "base": ("datum", flat(obj, "Z", 0), "A"),
        "side": ("datum", flat(obj, "Y", 0), "B"),
        "flat": ("tolerance", flat(obj, "Z", 0), "flatness 0.05"),
        "length": ("size", flat(obj, "X", 0) + flat(obj, "X", 80), "±0.2"),
        "holes": ("size", round_(obj, 4), "H8"),
        "pattern": ("tolerance", round_(obj, 4), "position ⌀0.2(M) | A | B"),
        "boss": ("tolerance", round_(obj, 9), "cylindricity 0.02"),
        "tops": ("tolerance", flat(obj, "Z", 10) + flat(obj, "Z", 25), "profile 0.3 | A"),
    }
    for label, (method, paths, text) in wanted.items():
        arguments = (text, paths) if method == "datum" else (paths, text)
        getattr(study, method)(*arguments, label=label)
    return study, obj, {label: each[1] for label, each in wanted.items()}


def symbols(page):
    return [view for view in page.Views if view.TypeId == "TechDraw::DrawViewSymbol"]


def at(view):
    groups = [obj for obj in view.InList if obj.TypeId == "TechDraw::DrawProjGroup"]
    return complex(view.X.Value, view.Y.Value) + (at(groups[0]) if groups else 0)


def groups(element, *roles):
    return [group for group in element.iter(f"{SVG}g") if group.get("class") in roles]


def texts(page):
    roots = (ElementTree.fromstring(symbol.Symbol) for symbol in symbols(page))
    return [text.text for root in roots for text in root.iter(f"{SVG}text")]


def lines(symbol, element):
    """The polylines of an element on the sheet, in mm."""
    left, top, width, height = map(
        float, ElementTree.fromstring(symbol.Symbol).get("viewBox").split()
    )
    middle = complex(left + width / 2, top + height / 2)
    return [
        [
            at(symbol) + symbol.Scale * (complex(*map(float, pair.split(","))) - middle).conjugate()
            for pair in line.get("points").split()
        ]
        for line in element.iter(f"{SVG}polyline")
    ]


def marks(page):
    for symbol in symbols(page):
        for mark in groups(ElementTree.fromstring(symbol.Symbol), "mark"):
            yield symbol, mark, [desc.text for desc in mark.findall(f"{SVG}desc")]


def on_paper(shape, view):
    """A shape scaled and turned as in a view, with z towards the viewer and the middle at 0."""
    z, x = Vector(view.Direction).normalize(), Vector(view.XDirection).normalize()
    shape = shape.copy()
    shape.transformShape(FreeCAD.Matrix(*x, 0, *z.cross(x), 0, *z, 0, 0, 0, 0, 1), True)
    shape.translate(-shape.optimalBoundingBox(False).Center)
    shape.rotate(Vector(), Vector(0, 0, 1), view.Rotation.Value)
    shape.scale(view.Scale, Vector())
    return shape


def check_leaders(page, shape, wanted):
    """Each leader's line of sight touches a face of its own, and meets no material before."""
    reached = {}
    for symbol, mark, labels in marks(page):
        view = page.Document.getObject(symbol.TolView)
        seen = on_paper(shape, view)
        own = {path: seen.getElement(path.rpartition(".")[2]) for path in wanted[labels[0]]}
        for leader in groups(mark, "leader", "extension"):
            tip = lines(symbol, leader)[0][0] - at(view)
            eye = Vector(tip.real, tip.imag, 1000)
            sight = Part.makeLine(eye, Vector(tip.real, tip.imag, -1000))
            gaps = {path: sight.distToShape(face) for path, face in own.items()}
            path = min(gaps, key=lambda path: gaps[path][0])
            assert gaps[path][0] < 0.1, labels
            front = max((pair[1] for pair in gaps[path][1]), key=lambda point: point.z)
            face = own[path]
            normal = face.normalAt(*face.Surface.parameter(front))
            start = front + normal * 0.3
            assert seen.common(Part.makeLine(start, start + Vector(0, 0, 1000))).Length == 0, labels
            # FreeCAD 1.0 computes no view without a window. The edges have y downwards.
            if abs(normal.z) < 1e-3 and (edges := view.getVisibleEdges()):
                drawn = Part.Compound(edges).distToShape(Part.Vertex(tip.real, -tip.imag, 0))
                assert drawn[0] < 0.1, labels
            for label in labels:
                reached.setdefault(label, set()).add(path)
    return reached


def check_layout(page):
    """Frames keep off each other, off the leaders of others and inside the sheet."""
    boxes, strokes = [], []
    for number, (symbol, mark, _) in enumerate(marks(page)):
        points = [p for line in lines(symbol, groups(mark, "block")[0]) for p in line]
        if points:
            xs, ys = [p.real for p in points], [p.imag for p in points]
            boxes.append((number, FreeCAD.BoundBox(min(xs), min(ys), -1, max(xs), max(ys), 1)))
        for leader in groups(mark, "leader", "extension", "dimension"):
            strokes += [
                (number, *ends) for each in lines(symbol, leader) for ends in pairwise(each)
            ]
    sheet = FreeCAD.BoundBox(
        5, 5, -2, page.Template.Width.Value - 5, page.Template.Height.Value - 5, 2
    )
    assert boxes and all(sheet.isInside(box) for _, box in boxes)
    assert not any(a.intersect(b) for (_, a), (_, b) in combinations(boxes, 2))
    for owner, a, b in strokes:
        points = [Vector(p.real, p.imag, 0) for p in (a + (b - a) * n / 40 for n in range(41))]
        assert not any(box.isInside(p) for n, box in boxes if n != owner for p in points)


def own_page(doc, source, direction, x_direction, template):
    page = doc.addObject("TechDraw::DrawPage", "Mine")
    page.Template = doc.addObject("TechDraw::DrawSVGTemplate", "Sheet")
    template.write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="420mm" height="297mm" '
        'viewBox="0 0 420 297"></svg>'
    )
    page.Template.Template = str(template)
    view = doc.addObject("TechDraw::DrawViewPart", "MyView")
    view.Source, view.Direction, view.XDirection = [source], direction, x_direction
    page.addView(view)
    view.ScaleType, view.Scale, view.X, view.Y = "Custom", 1.5, 190, 170
    doc.recompute()
    return page, view


def test_a_new_page_of_a_part_at_an_awkward_placement(doc, plate, awkward):
    study, obj, wanted = plate
    obj.Placement = awkward()
    drawn = study.drawing("Plate")
    assert set(drawn.placed) == set(wanted) and drawn.skipped == {}
    reached = check_leaders(drawn.page, obj.Shape, wanted)
    assert set(reached) == set(wanted)
    assert all(reached[label] == set(wanted[label]) for label in ("length", "tops"))
    check_layout(drawn.page)
    written = texts(drawn.page)
    assert {"80 ±0.2", "2×", "8 H8", "0.2", "M", "A", "B"} <= set(written)
    assert "General tolerances: ISO 2768-mK." in written
    assert not set("⌖⌀⏥⌭⌓Ⓜ") & set("".join(written))
    ends = [lines(s, g)[0] for s, mark, _ in marks(drawn.page) for g in groups(mark, "extension")]
    scale = drawn.page.Views[0].Scale
    assert abs(ends[0][-1] - ends[1][-1]) == pytest.approx(80 * scale, abs=0.02)


def test_undo_refresh_staleness_and_reopening(doc, plate, tmp_path):
    study, obj, wanted = plate
    before, steps = [each.Name for each in doc.Objects], doc.UndoCount
    page = study.drawing(obj).page
    assert doc.UndoCount == steps + 1
    doc.undo()
    assert [each.Name for each in doc.Objects] == before
    doc.redo()
    page, count = doc.getObject("Page"), len(doc.Objects)
    assert all(each.TypeId.startswith("TechDraw::") for each in doc.Objects[len(before) :])

    def is_stale():
        stamped = "OUT OF DATE" in texts(page)
        assert stamped == page.Label.startswith("[out of date]")
        return stamped

    assert not is_stale()
    study.edit("flat", text="flatness 0.07")
    assert is_stale()
    doc.undo()
    assert not is_stale()
    doc.redo()
    assert study.drawing(obj).page is page and len(doc.Objects) == count
    assert not is_stale() and "0.07" in texts(page) and "0.05" not in texts(page)

    view = page.Views[0]
    view.X = view.X.Value + 7
    doc.recompute()
    assert not is_stale()
    check_leaders(page, obj.Shape, wanted)
    view.Scale /= 2
    doc.recompute()
    assert is_stale()
    scale = view.Scale
    study.drawing(obj)
    assert view.Scale == scale and not is_stale()

    written = texts(page)
    doc.saveCopy(str(tmp_path / "drawn.FCStd"))
    other = FreeCAD.openDocument(str(tmp_path / "drawn.FCStd"))
    try:
        page = other.getObject("Page")
        tol.Study(other).mesh_size = 20
        assert texts(page) == written and not is_stale()
        tol.Study(other).standard = "ASME"
        assert is_stale()
    finally:
        FreeCAD.closeDocument(other.Name)


def test_a_turned_view_on_the_users_page_and_what_it_hides(doc, plate, tmp_path):
    study, obj, wanted = plate
    page, view = own_page(doc, obj, (1, 1, 1), (-1, 1, 0), tmp_path / "sheet.svg")
    view.Rotation = 25
    obj.Label = 'A <b> & "c"\x07'
    drawn = study.drawing(obj, "Mine")
    assert set(drawn.skipped) == {"base", "side", "flat", "length"}
    assert all("No view" in reason for reason in drawn.skipped.values())
    assert set(check_leaders(page, obj.Shape, wanted)) == set(drawn.placed)
    check_layout(page)
    assert 'A <b> & "c" ' in texts(page) and any("INCOMPLETE" in text for text in texts(page))
    assert (view.X.Value, view.Scale) == (190, 1.5)

    view.Direction, view.XDirection = (0, -1, 0), (1, 0, 0)
    drawn = study.drawing(obj, page)
    assert set(drawn.skipped) == {"holes", "pattern"} and len(symbols(page)) == 2
    assert set(check_leaders(page, obj.Shape, wanted)) == set(drawn.placed)


def test_a_part_in_a_turned_container(doc, plate, awkward, tmp_path):
    study, obj, wanted = plate
    container = doc.addObject("App::Part", "Container")
    container.addObject(obj)
    container.Placement = awkward()
    page = study.drawing(obj).page
    assert set(check_leaders(page, page.Views[0].Source[0].Shape, wanted)) == set(wanted)
    assert len(study._model().layout.solids) == 1

    page, view = own_page(doc, obj, (0, 0, 1), (1, 0, 0), tmp_path / "sheet.svg")
    shape = obj.Shape.copy()
    if int(FreeCAD.Version()[0]):
        shape.Placement = obj.getGlobalPlacement()
    if edges := view.getVisibleEdges():
        width = on_paper(shape, view).optimalBoundingBox(False).XLength
        assert Part.Compound(edges).BoundBox.XLength == pytest.approx(width, abs=0.1)
    placed = study.drawing(obj, page).placed
    assert placed and set(check_leaders(page, shape, wanted)) == set(placed)


def test_a_projection_group(doc, plate, tmp_path):
    study, obj, wanted = plate
    page, view = own_page(doc, obj, (0, 0, 1), (1, 0, 0), tmp_path / "sheet.svg")
    doc.removeObject(view.Name)
    group = doc.addObject("TechDraw::DrawProjGroup", "Views")
    page.addView(group)
    group.Source, group.ScaleType, group.Scale, group.AutoDistribute = [obj], "Custom", 1, False
    group.addProjection("Front")
    group.addProjection("Top").Y = -100
    group.X, group.Y = 130, 220
    doc.recompute()
    assert study.drawing(obj, page).skipped == {}
    assert set(check_leaders(page, obj.Shape, wanted)) == set(wanted)
    check_layout(page)


def test_targets_a_distance_and_faces_on_every_side(doc, feature):
    shape = Part.makeBox(60, 40, 20)
    for x in (12, 47):
        shape = shape.cut(Part.makeCylinder(3, 20, Vector(x, 20, 0)))
    obj = feature("Block", shape)
    study = tol.Study(doc, mesh_size=20)
    points = [(5, 5, 0), (55, 5, 0), (30, 33, 0)]
    study.datum("A", flat(obj, "Z", 0), targets=points, label="A")
    study.size(round_(obj, 3), "35 ±0.1", label="pitch")
    planes = faces(obj, lambda face: isinstance(face.Surface, Part.Plane))
    study.tolerance(planes, "profile 0.5", label="skin")
    drawn = study.drawing(obj)
    assert drawn.skipped == {}
    tips, skin = {}, []
    for symbol, mark, (label,) in marks(drawn.page):
        scale = doc.getObject(symbol.TolView).Scale
        tips[label] = [lines(symbol, g)[0][0] / scale for g in groups(mark, "leader", "extension")]
        skin += tips[label] * (label == "skin")
    assert len(skin) == 6
    assert abs(tips["pitch"][0] - tips["pitch"][1]) == pytest.approx(35, abs=0.02)
    for i, j in combinations(range(3), 2):
        (a,), (b,) = (tips[f"A, target A{n + 1}"] for n in (i, j))
        assert abs(a - b) == pytest.approx(math.dist(points[i], points[j]), abs=0.02)
    check_layout(drawn.page)


def test_refusals_change_nothing(doc, plate, box, snapshot, tmp_path):
    study, obj, _ = plate
    page, _ = own_page(doc, box("Bare"), (0, 0, 1), (1, 0, 0), tmp_path / "sheet.svg")
    before = snapshot(doc)
    for arguments, message in [
        (("Bare",), "no datum, size or tolerance"),
        (("Nothing",), "no object called"),
        ((obj, "Elsewhere"), "no TechDraw page 'Elsewhere'"),
        ((obj, obj), "no TechDraw page 'Plate'"),
        ((obj, page), "no plain view of Plate"),
    ]:
        with pytest.raises(TolError, match=message):
            study.drawing(*arguments)
    assert snapshot(doc) == before


def test_a_broken_annotation_is_listed(doc, plate):
    study, obj, _ = plate
    next(each for each in doc.Objects if each.Label == "boss").Text = "roundish 3"
    doc.recompute()
    drawn = study.drawing(obj)
    assert list(drawn.skipped) == ["boss"] and "roundish" in drawn.skipped["boss"]
    assert any("Not shown in full: boss" in text for text in texts(drawn.page))


@pytest.mark.slow
def test_an_imported_nist_part(doc, reference_data):
    study = tol.Study(doc)
    study.import_pmi(next((reference_data / "step_pmi").glob("*ctc_01*242*.stp")))
    ((_, entries),) = study._model().annotations.items()
    wanted = {e.label: [pick.path for pick in e.all_picks] for e in entries.values()}
    solid = next(iter(entries.values())).all_picks[0].solid
    drawn = study.drawing(solid.path)
    assert drawn.skipped == {}
    assert set(check_leaders(drawn.page, solid.source.Shape, wanted)) == set(wanted)
    check_layout(drawn.page)
