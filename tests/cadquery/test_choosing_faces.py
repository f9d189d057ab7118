"""Selectors, tags, face objects and locations lead to the right faces of the right instances."""

import numpy as np
import pytest

import freecad_tol as tol
from freecad_tol.geometry.arrays import move_points


def centres(study, given):
    picks = study._layout.faces(given)
    return np.array(
        [move_points(p.solid.placement, p.solid.brep.faces[p.face].centre) for p in picks]
    )


def test_every_way_to_name_a_face_of_one_part(cq, block):
    study, top = tol.Study(block), block.faces(">Z")
    number = block.val().Faces().index(top.val()) + 1
    ways = [">Z", "?top", "Part?top", "Part @ faces @ >Z", f"Part.Face{number}", f"Face{number}"]
    for way in [*ways, top, top.val(), [top], cq.DirectionMinMaxSelector(cq.Vector(0, 0, 1))]:
        assert centres(study, way) == pytest.approx(np.array([[0, 0, 10]]))
    with pytest.raises(tol.TolError, match="both a tag"):  # As a view, it is the +Y face.
        study.datum("A", "top")
    for model in (block.val(), top, top.workplane()):
        assert centres(tol.Study(model), "|Z")[:, 2] == pytest.approx([0, 10])


def test_nested_locations_compose_as_cadquery_composes_them(cq, block):
    moved = block.val().moved(cq.Location((1, 2, 3), (0, 1, 0), 20))
    inner = cq.Assembly(name="inner").add(
        block, name="p", loc=cq.Location((5, 0, 0), (1, 0, 0), 30)
    )
    inner.add(moved, name="q", loc=cq.Location((0, 60, 0)))
    model = cq.Assembly(loc=cq.Location((0, 0, 7), (0, 0, 1), 15))
    model.add(inner, name="left", loc=cq.Location((0, 9, 0), (1, 1, 0), 70))
    model.add(inner, name="right", loc=cq.Location((200, 0, 0)))
    study = tol.Study(model)
    names = ["left/p", "left/q", "right/p", "right/q"]
    assert [(row["name"], row["part"]) for row in study.tessellate()] == [
        (n, "left/p") for n in names
    ]
    for name, solid in zip(names, model.toCompound().Solids(), strict=True):
        for number, face in enumerate(solid.Faces(), 1):
            expected = pytest.approx(np.array([face.Center().toTuple()]))
            assert centres(study, f"{name}.Face{number}") == expected
            assert centres(study, face) == expected
    with pytest.raises(tol.TolError, match="any of left/p, right/p"):
        study.force("p?top", (0, 0, 1))
    with pytest.raises(tol.TolError, match="any of 2 placed solids"):
        study.force(block.faces(">Z"), (0, 0, 1))
    assert study.tolerance(block.faces(">Z"), "flatness 0.1").Label == "left/p flatness 0.1"


def test_a_tag_follows_its_face_through_later_cuts_but_not_through_a_copy(cq, block):
    drilled = block.faces(">Z").workplane().hole(5)
    assert centres(tol.Study(drilled), "?top") == pytest.approx(np.array([[0, 0, 10]]))
    slotted = block.cut(cq.Workplane().box(4, 50, 4).translate((0, 0, 10)))
    assert sorted(centres(tol.Study(slotted), "?top")[:, 0]) == pytest.approx([-11, 11])
    # The copy's bottom lies just where the tagged top was.
    with pytest.raises(tol.TolError, match="later step"):
        tol.Study(block.translate((0, 0, 10))).datum("A", "?top")
    with pytest.raises(tol.TolError, match="later step"):
        tol.Study(drilled).datum("A", block.faces(">Z"))


def test_named_subshapes_and_compounds(cq, block):
    model = cq.Assembly(block.val(), name="a").addSubshape(block.faces("<Z").val(), name="foot")
    assert centres(tol.Study(model), "a?foot") == pytest.approx(np.zeros((1, 3)))
    study = tol.Study(cq.Workplane().add(block).add(block.translate((0, 0, 10))))
    assert study.ground("Part.Solid2").Label == "Part.Solid2 ground"
    assert study.ground("<Z").Label == "Part.Solid1 ground"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (">Z", "could be on any of a, b, c"),
        ("a", "whole part"),
        ("d@faces@>Z", "no part called 'd'"),
        ("a@faces@%CYLINDER", "selects no face"),
        ("a@faces@>Z[7]", "selects no face"),
        ("a@faces@|Z", "choose one face"),
        ("a@edges@>Z", "not a face"),
        ("a?side", "no tag 'side'"),
        ("a.Face7", "Face1 to Face6"),
        ("a.Face0", "Face1 to Face6"),
        ("a@faces@print(1)", "cannot read the selector"),
        ("a@faces@", "cannot read the selector"),
        ("", "could be on any"),
        ([], "No face"),
        (5, "names no face"),
    ],
)
def test_a_bad_selection(stack, given, message):
    with pytest.raises(tol.TolError, match=message):
        stack.force(given, (0, 0, 1))


def test_a_model_that_is_none_or_has_changed(cq, block):
    with pytest.raises(tol.TolError, match="no solids"):
        tol.Study(cq.Workplane().rect(1, 1))
    with pytest.raises(tol.TolError, match="import_pmi"):
        tol.Study("part.step")
    model = cq.Assembly().add(block, name="a")
    study = tol.Study(model)
    model.children[0].loc = cq.Location((0, 0, 1))
    with pytest.raises(tol.TolError, match="changed or solved"):
        study.ground("a")


def test_curved_solids_mesh_to_their_volumes(cq):
    plane = cq.Workplane()
    spline = plane.spline([(0, 0), (5, 3), (10, 0)]).close()
    for model in [
        plane.sphere(5),
        cq.Solid.makeTorus(8, 2),
        cq.Solid.makeCone(4, 0, 6),
        plane.box(10, 10, 10).edges().fillet(2),
        spline.extrude(4),
        cq.Workplane().circle(5).workplane(offset=8).rect(4, 6).loft(),
        cq.Workplane().spline([(2, 0), (4, 3), (2, 6)]).close().revolve(360, (0, 0, 0), (0, 1, 0)),
    ]:
        (row,) = tol.Study(model).tessellate()
        solid = model if isinstance(model, cq.Shape) else model.val()
        assert row["watertight"] and row["volume"] == pytest.approx(solid.Volume(1e-6), rel=5e-3)
