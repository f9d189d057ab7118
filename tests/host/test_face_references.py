"""An annotation stays on its face through edits, or says that it is broken."""

import random

import FreeCAD
import Part
import pytest
from FreeCAD import Vector

import freecad_tol as tol
from freecad_tol.host.references.stored_faces import faces_of


def plate(*holes, height=10):
    shape = Part.makeBox(60, 20, height)
    for x in holes:
        shape = shape.cut(Part.makeCylinder(2, 100, Vector(x, 10, -1)))
    return shape.Solids[0]


def face_at(obj, *centre):
    [number] = [
        n for n, f in enumerate(obj.Shape.Faces, 1) if f.CenterOfMass.isEqual(Vector(*centre), 1e-6)
    ]
    return f"{obj.Name}.Face{number}"


def centre_of(annotation):
    return pytest.approx(tuple(faces_of(annotation)[0].shape.CenterOfMass), abs=1e-6)


def shuffled(solid, seed):
    faces = solid.copy().Faces
    random.Random(seed).shuffle(faces)
    return Part.Solid(Part.Shell(faces))


def assert_broken(study, annotation):
    annotation.Document.recompute()
    assert annotation.Label == "[broken] mine"
    for attempt in (study.prepare, lambda: faces_of(annotation)):
        with pytest.raises(tol.TolError, match="mine is broken"):
            attempt()


@pytest.fixture
def bored(doc, feature):
    """A plate with three holes, its study, and a size on the middle hole."""
    obj = feature("Plate", plate(10, 30, 50))
    study = tol.Study(doc, mesh_size=10)
    return obj, study, study.size(face_at(obj, 30, 10, 5), "H7", label="mine")


def test_dimensions_placement_and_containers_keep_it(doc, box, awkward, capfd):
    block = box("Block")
    top = tol.Study(doc).tolerance("Block.Face6", "flatness 0.02")
    block.Height, block.Length, block.Placement = 300, 2, awkward()
    holder = doc.addObject("App::Part", "Holder")
    holder.addObject(block)
    holder.Placement = awkward(1)
    doc.recompute()
    assert centre_of(top) == tuple((awkward(1) * awkward()).multVec(Vector(1, 10, 300)))
    assert top.Faces == [(block, ("Face6",))] and top.State == ["Up-to-date"]
    assert "scope" not in "".join(capfd.readouterr())


def test_moving_the_operands_of_a_boolean_keeps_it(doc, box, awkward):
    cut, drill = doc.addObject("Part::Cut", "Cut"), doc.addObject("Part::Cylinder", "Drill")
    drill.Placement.Base = Vector(5, 5, 0)
    cut.Base, cut.Tool = box("Blank"), drill
    doc.recompute()
    hole = tol.Study(doc).size(face_at(cut, 5, 5, 5), "H7")
    drill.Radius, drill.Placement.Base = 3, Vector(14, 12, 0)
    doc.recompute()
    assert centre_of(hole) == (14, 12, 5) and hole.Caption.startswith("⌀6 H7")
    doc.Blank.Placement, drill.Placement = awkward(2), awkward(2) * drill.Placement
    doc.recompute()
    assert centre_of(hole) == tuple(awkward(2).multVec(Vector(14, 12, 5)))


@pytest.mark.parametrize("holes", [(30, 10, 50), (50, 10, 30), (30, 50), (20, 10, 40, 30)])
def test_renumbered_holes_are_found_again(doc, bored, holes):
    obj, _, hole = bored
    obj.Shape = plate(*holes)
    doc.recompute()
    assert centre_of(hole) == (30, 10, 5)
    assert f"Plate.{hole.Faces[0][1][0]}" == face_at(obj, 30, 10, 5)


@pytest.mark.parametrize("seed", range(6))
def test_no_face_slides_when_numbers_and_dimensions_change_together(doc, feature, seed):
    obj = feature("Plate", shuffled(plate(10, 30, 50), seed))
    study = tol.Study(doc)
    loads = [study.force(f"Plate.Face{n}", (1, 0, 0)) for n in range(1, 10)]
    before = [faces_of(load)[0].shape.CenterOfMass for load in loads]
    obj.Shape = shuffled(plate(10, 30, 50, height=12), seed + seed % 2)
    doc.recompute()
    kept = [(load, old) for load, old in zip(loads, before, strict=True) if not load.Problem]
    assert len(kept) >= (8 if seed % 2 else 9)
    for load, old in kept:
        assert centre_of(load) == (old.x, old.y, 1.2 * old.z)


@pytest.mark.skipif(int(FreeCAD.Version()[0]) < 1, reason="FreeCAD 0.20 never moves a link")
@pytest.mark.parametrize("height", [10, 12])
def test_a_face_that_draws_another_s_random_name_does_not_take_its_load(doc, feature, height):
    def named(shape, *centre):
        names = {}
        for n, face in enumerate(shape.Faces, 1):
            number = 0xEAD if face.CenterOfMass.isEqual(Vector(*centre), 1e-6) else n
            names[f"Face1;SHL;D{number:x};:H,F"] = f"Face{n}"
        shape.ElementMap = names
        return shape

    def fresh(height):
        shape = Part.Shape()
        shape.importBrepFromString(plate(10, 30, 50, height=height).exportBrepToString())
        return shape

    obj = feature("Plate", named(fresh(10), 30, 10, 5))
    study = tol.Study(doc)
    load = study.force(face_at(obj, 30, 10, 5), (1, 0, 0))
    obj.Shape = named(fresh(height), 50, 10, height / 2)
    assert f"Plate.{load.Face[0][1][0]}" == face_at(obj, 50, 10, height / 2)
    doc.recompute()
    assert not load.Problem and centre_of(load) == (30, 10, height / 2)
    load.Face = [(obj, [face_at(obj, 10, 10, height / 2).split(".")[1]])]
    doc.recompute()
    assert centre_of(load) == (10, 10, height / 2)


def test_swapped_holes_that_also_move_are_not_confused(doc, feature):
    obj = feature("Plate", plate(10, 50))
    study = tol.Study(doc)
    hole = study.size(face_at(obj, 10, 10, 5), "H7", label="mine")
    obj.Shape = plate(49, 11)
    doc.recompute()
    assert hole.Problem or centre_of(hole) == (11, 10, 5)


def test_a_deleted_hole_does_not_pass_its_size_to_the_next(doc, feature):
    obj = feature("Plate", plate(10, 20, 30))
    study = tol.Study(doc)
    hole = study.size(face_at(obj, 10, 10, 5), "H7", label="mine")
    obj.Shape = plate(20, 30, 50)
    assert_broken(study, hole)


def test_a_deleted_face_breaks_it_until_it_is_back(doc, bored):
    obj, study, hole = bored
    obj.Shape = plate(10, 50)
    assert_broken(study, hole)
    obj.Shape = plate(10, 50, 20)
    assert_broken(study, hole)
    obj.Shape = plate(50, 30, 10)
    doc.recompute()
    assert (hole.Label, hole.Problem, centre_of(hole)) == ("mine", "", (30, 10, 5))


@pytest.mark.parametrize("through", ["api", "property"])
def test_a_broken_annotation_can_be_given_another_face(doc, bored, through):
    obj, study, hole = bored
    obj.Shape = plate(10, 50)
    assert_broken(study, hole)
    path = face_at(obj, 10, 10, 5)
    if path.endswith(hole.Faces[0][1][0]):
        path = face_at(obj, 50, 10, 5)
    if through == "api":
        study.edit("mine", faces=path)
    else:
        hole.Faces = [(obj, [path.split(".")[1]])]
        doc.recompute()
    assert hole.Label == "mine" and faces_of(hole)[0].path == path


def test_a_split_face_is_broken_and_a_trimmed_one_is_not(doc, feature):
    obj = feature("Plate", plate())
    study = tol.Study(doc)
    top = study.tolerance("Plate.Face6", "flatness 0.1", label="mine")
    obj.Shape = plate(30)
    doc.recompute()
    assert centre_of(top) == (30, 10, 10)
    obj.Shape = plate().cut(Part.makeBox(4, 20, 5, Vector(20, 0, 8)))
    assert_broken(study, top)


def test_a_new_object_does_not_inherit_a_deleted_ones_annotations(doc, box):
    box("Block")
    study = tol.Study(doc)
    top = study.tolerance("Block.Face6", "flatness 0.1", label="mine")
    doc.removeObject("Block")
    assert box("Block").Name == "Block"
    assert_broken(study, top)


def test_annotations_belong_to_the_source(doc, box, link):
    box("Block").Visibility = False
    box("Twin", (0, 50, 0))
    for n in range(3):
        link(f"Copy{n}", doc.Block, (30 * n, 0, 0))
    study = tol.Study(doc)
    top = study.tolerance("Copy1.Face6", "flatness 0.1")
    assert (top.Label, faces_of(top)[0].path) == ("Block flatness 0.1", "Copy1.Face6")
    doc.removeObject("Copy1")
    study.ground("Twin")
    twin, first, last = study.prepare().spec.instances
    assert (twin.name, first.name, last.name) == ("Twin", "Copy0", "Copy2")
    assert first.part is last.part and first.part.tolerances[0].faces == (5,)
    assert twin.part.tolerances == ()


def test_a_ground_on_a_solid_of_a_compound_follows_it(doc, feature):
    solids = [Part.makeBox(5, 5, 5, Vector(10 * n, 0, 0)) for n in range(3)]
    heap = feature("Heap", Part.Compound(solids))
    study = tol.Study(doc)
    ground = study.ground("Heap.Solid2", label="mine")
    heap.Shape = Part.Compound(solids[1:])
    assert study.prepare().spec.grounds == ("Heap.Solid1",)
    heap.Shape = Part.Compound(solids[::2])
    assert_broken(study, ground)


def test_a_new_feature_of_a_body_keeps_it_through_saving(doc, tmp_path):
    body = doc.addObject("PartDesign::Body", "Body")
    body.newObject("PartDesign::AdditiveBox", "Pad")
    doc.recompute()
    name = tol.Study(doc).tolerance("Body.Pad.Face6", "flatness 0.1").Name
    drill = body.newObject("PartDesign::SubtractiveCylinder", "Drill")
    drill.Radius, drill.Placement.Base = 2, Vector(5, 5, 0)
    doc.recompute()
    doc.saveAs(str(tmp_path / "body.FCStd"))
    FreeCAD.closeDocument(doc.Name)
    doc = FreeCAD.openDocument(str(tmp_path / "body.FCStd"))
    doc.Pad.Height = 8
    doc.recompute()
    assert centre_of(doc.getObject(name)) == (5, 5, 8)


def test_edits_of_a_sketch_never_move_it_to_another_face(doc):
    def outline(sketch, *corners):
        for start, end in zip(corners, corners[1:] + corners[:1], strict=True):
            sketch.addGeometry(Part.LineSegment(Vector(*start, 0), Vector(*end, 0)))

    body = doc.addObject("PartDesign::Body", "Body")
    sketch = body.newObject("Sketcher::SketchObject", "Sketch")
    outline(sketch, (0, 0), (30, 0), (30, 20), (0, 20))
    pad = body.newObject("PartDesign::Pad", "Pad")
    pad.Profile, pad.Length = sketch, 10
    doc.recompute()
    study = tol.Study(doc)
    top = study.tolerance(face_at(body, 15, 10, 10), "flatness 0.1")
    side = study.tolerance(face_at(body, 30, 10, 5), "flatness 0.1", label="mine")
    pad.Length = 12
    doc.recompute()
    outline(sketch, (10, 5), (20, 5), (20, 15), (10, 15))
    doc.recompute()
    assert (centre_of(top), centre_of(side)) == ((15, 10, 12), (30, 10, 6))
    sketch.deleteAllGeometry()
    outline(sketch, (0, 20), (0, 0), (30, 0))
    assert_broken(study, side)
    assert centre_of(top) == (10, 20 / 3, 12)


def test_undoing_a_deletion_heals_it(doc, stack):
    stack.edit("Cap height", label="mine")
    [size] = doc.getObjectsByLabel("mine")
    before = stack.prepare().fingerprint
    doc.openTransaction("Delete")
    doc.removeObject("Cap")
    doc.commitTransaction()
    assert_broken(stack, size)
    doc.undo()
    assert size.Label == "mine" and stack.prepare().fingerprint == before
