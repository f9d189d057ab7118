"""The walk of the document, against the shapes that FreeCAD itself places."""

import shutil

import FreeCAD
import Part
import pytest
from FreeCAD import Vector

import freecad_tol as tol
from freecad_tol.host.references.stored_faces import faces_of, path_of
from freecad_tol.host.shapes.instances import mesh_report, placed_solids


def paths(doc):
    return [solid.path for solid in placed_solids(doc)]


def face_centres(shapes):
    return [face.CenterOfMass for shape in shapes for face in shape.Faces]


def assert_placed_like(doc, *roots):
    ours = face_centres(solid.place(solid.solid.shape) for solid in placed_solids(doc))
    theirs = face_centres(solid for root in roots for solid in Part.getShape(root).Solids)
    # FreeCAD repeats what is in a container's folder.
    theirs = [c for n, c in enumerate(theirs) if not any(c.isEqual(o, 1e-9) for o in theirs[:n])]
    ours = [c for n, c in enumerate(ours) if not any(c.isEqual(o, 1e-9) for o in ours[:n])]
    assert len(ours) == len(theirs) > 0
    for centre in theirs:
        assert min(centre.distanceToPoint(other) for other in ours) < 1e-6


def make_body(doc):
    """A 20 x 20 x 10 block, then a slot that splits its top."""
    body = doc.addObject("PartDesign::Body", "Body")
    pad = body.newObject("PartDesign::AdditiveBox", "Pad")
    pad.Length, pad.Width, pad.Height = 20, 20, 10
    doc.recompute()
    slot = body.newObject("PartDesign::SubtractiveBox", "Slot")
    slot.Length, slot.Width, slot.Height = 4, 20, 5
    slot.Placement.Base = Vector(8, 0, 7)
    doc.recompute()
    return body


def test_nested_containers_folders_and_links(doc, box, link, awkward):
    outer, inner = doc.addObject("App::Part", "Outer"), doc.addObject("App::Part", "Inner")
    folder, block = doc.addObject("App::DocumentObjectGroup", "Folder"), box("Block")
    outer.addObject(inner)
    inner.addObject(folder)
    folder.addObject(block)
    for n, obj in enumerate((outer, inner, block)):
        obj.Placement = awkward(n)
    first, to_part = link("First", block, awkward(3)), link("ToPart", outer, awkward(4))
    second, relative = link("Second", first, awkward(5)), link("Relative", block, awkward(6))
    relative.LinkTransform = True
    doc.recompute()
    assert paths(doc) == ["Block", "First", "ToPart.Inner.Folder.Block", "Second", "Relative"]
    assert len({solid.part for solid in placed_solids(doc)}) == 1
    assert_placed_like(doc, outer, first, to_part, second, relative)
    load = tol.Study(doc).force("ToPart.Inner.Block.Face2", (1, 0, 0))
    expected = Part.getShape(to_part, "Inner.Folder.Block.Face2", needSubElement=True)
    assert faces_of(load)[0].shape.CenterOfMass.isEqual(expected.CenterOfMass, 1e-9)
    assert path_of(outer, "Inner.Folder.Block.Face2") == "Block.Face2"


@pytest.mark.parametrize("show_element", [True, False])
def test_link_arrays(doc, box, link, awkward, show_element):
    box("Block").Visibility = False
    array = link("Array", doc.Block, awkward())
    array.ShowElement = False
    array.ElementCount = 3
    array.PlacementList = [awkward(n) for n in (1, 2, 3)]
    array.ShowElement = show_element
    doc.recompute()
    assert paths(doc) == ["Array.0", "Array.1", "Array.2"]
    assert_placed_like(doc, array)
    study = tol.Study(doc)
    load = study.force("Array_i1.Face6" if show_element else (array, "1.Face6"), (1, 0, 0))
    array.ShowElement = not show_element
    doc.recompute()
    assert [face.path for face in faces_of(load)] == ["Array.1.Face6"]
    with pytest.raises(tol.TolError, match=r"Array\.0\.Face1"):
        study.force("Array.Face6", (1, 0, 0))
    array.ElementCount = 1
    doc.recompute()
    assert "broken" in load.Problem


def test_draft_arrays(cli, tmp_path):
    script = tmp_path / "arrays.py"
    script.write_text("""
import Draft, FreeCAD
from FreeCAD import Vector
from freecad_tol.host.shapes.instances import placed_solids
for use_link in (True, False):
    doc = FreeCAD.newDocument()
    block = doc.addObject("Part::Box", "Block")
    steps = Vector(20, 0, 0), Vector(0, 30, 0), Vector(0, 0, 1)
    Draft.make_ortho_array(block, *steps, 2, 2, 1, use_link=use_link).Placement.Base.z = 7
    doc.recompute()
    solids = placed_solids(doc)
    centres = {tuple(round(x, 6) for x in s.place(s.solid.shape).CenterOfMass) for s in solids}
    assert centres == {(x, y, 12) for x in (5, 25) for y in (5, 35)}, centres
    assert len(solids) == 4 and len({solid.part for solid in solids}) == 1
""")
    done = cli("macro", script)
    assert done.returncode == 0, done.stderr


def test_operands_sketches_and_our_objects_are_no_parts(doc, box, link):
    cut = doc.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = box("Blank"), box("Tool", (5, 5, 5))
    doc.addObject("App::Part", "Holder").addObject(cut)
    doc.addObject("Sketcher::SketchObject", "Sketch")
    doc.addObject("Part::Plane", "Sheet")
    link("ToFace", (cut, ["Face1"]))
    study = tol.Study(doc)
    study.tessellate()
    assert paths(doc) == ["Cut"]
    with pytest.raises(tol.TolError, match="Blank is used up by Cut"):
        study.tolerance("Blank.Face1", "flatness 0.1")


def test_a_mirror_image_leaves_its_original_a_part(doc, box):
    doc.addObject("Part::Mirroring", "Mirror").Source = box("Block", (0, 0, 5))
    doc.recompute()
    assert len({solid.part for solid in placed_solids(doc)}) == 2
    assert_placed_like(doc, doc.Mirror, doc.Block)


def test_a_body_is_one_part_and_its_features_faces_map_to_it(doc, link, awkward):
    body = make_body(doc)
    body.Placement = awkward()
    copy = link("Copy", body, awkward(1))
    assert paths(doc) == ["Body", "Copy"]
    assert_placed_like(doc, body, copy)
    study = tol.Study(doc)
    for path in ("Pad.Face5", "Body.Pad.Face5", (doc.Pad, "Face5"), (copy, "Pad.Face5")):
        [face] = faces_of(study.force(path, (0, 0, 1)))
        placement = copy.Placement if face.path.startswith("Copy") else body.Placement
        assert face.shape.CenterOfMass.isEqual(placement.multVec(Vector(10, 10, 0)), 1e-9)
    for number, expected in enumerate(Part.getShape(body).Faces, 1):
        [face] = faces_of(study.force(f"Body.Slot.Face{number}", (0, 0, 1)))
        assert face.shape.CenterOfMass.isEqual(expected.CenterOfMass, 1e-9)
    with pytest.raises(tol.TolError, match=r"Pad\.Face6 is split"):
        study.force("Pad.Face6", (0, 0, 1))


def test_a_compound_has_a_part_for_each_distinct_solid(doc, feature, awkward):
    block = Part.makeBox(1, 2, 3)
    solids = [block.transformed(awkward(n).toMatrix()) for n in (1, 2)] + [Part.makeBox(1, 2, 3)]
    heap = feature("Heap", Part.Compound(solids))
    heap.Placement = awkward()
    assert [solid.part[1] for solid in placed_solids(doc)] == [0, 0, 2]
    assert_placed_like(doc, heap)
    study = tol.Study(doc)
    [face] = faces_of(study.force("Heap.Face9", (0, 0, 1)))
    assert face.shape.CenterOfMass.isEqual(heap.Shape.Face9.CenterOfMass, 1e-9)
    assert faces_of(study.ground("Heap.Solid2"))[0].path == "Heap.Face7"
    with pytest.raises(tol.TolError, match=r"Heap\.Solid1"):
        study.ground("Heap")


@pytest.mark.parametrize(("scale", "volume"), [((2, 2, 2), 32000), ((-1, 1, 1), 4000)])
def test_scaled_links_mesh_but_are_refused_in_a_study(doc, box, link, scale, volume):
    link("Odd", box("Block"), (50, 0, 0)).ScaleVector = Vector(*scale)
    doc.recompute()
    assert mesh_report(doc)[1]["volume"] == pytest.approx(volume)
    with pytest.raises(tol.TolError, match="Odd is a scaled or mirrored link"):
        tol.Study(doc).ground("Odd")


@pytest.mark.parametrize(
    "how", ["links", *(pytest.param(how, marks=pytest.mark.slow) for how in ("parts", "compound"))]
)
def test_as1_has_eighteen_solids(as1, reference_data, snapshot, how):
    doc = as1(how)
    before, solids = snapshot(doc), placed_solids(doc)
    assert len({solid.name for solid in solids}) == len(solids) == 18
    assert how == "parts" or len({solid.part for solid in solids}) == 5
    centres = [solid.place(solid.solid.shape).CenterOfMass for solid in solids]
    for solid in Part.read(str(reference_data / "assemblies" / "as1-oc-214.stp")).Solids:
        assert min(solid.CenterOfMass.distanceToPoint(centre) for centre in centres) < 1e-3
    if how == "links":
        report = mesh_report(doc)
        assert sum(part["volume"] for part in report) == pytest.approx(764_520, rel=5e-3)
        assert sum(part["surfaces"]["cylinder"] for part in report) == 70
    assert snapshot(doc) == before


def test_links_across_files(doc, reference_data, tmp_path):
    folder = shutil.copytree(reference_data / "assemblies" / "Asm4_Example1", tmp_path / "example")
    for path in (folder, *folder.iterdir()):
        path.chmod(0o700)
    assembly = FreeCAD.openDocument(str(folder / "asm_tuto1.FCStd"))
    assert_placed_like(assembly, assembly.Model)
    ring = next(s for s in placed_solids(assembly) if s.path.startswith("bearing_2"))
    study = tol.Study(assembly)
    made = study.tolerance(f"{ring.path}.Face1", "profile 0.1", label="ring"), study.ground("axis")
    before = [[face.path for face in faces_of(obj)] for obj in made]
    names = [obj.Name for obj in made]
    assembly.save()
    for name in ("asm_tuto1", "bearing", "axis"):
        FreeCAD.closeDocument(name)
    assembly = FreeCAD.openDocument(str(folder / "asm_tuto1.FCStd"))
    assert [[face.path for face in faces_of(assembly.getObject(n))] for n in names] == before


@pytest.mark.skipif(int(FreeCAD.Version()[0]) < 1, reason="needs FreeCAD's Assembly workbench")
def test_an_assembly_container_leaves_out_its_sources(doc, reference_data):
    example = FreeCAD.openDocument(str(reference_data / "assemblies" / "AssemblyExample.FCStd"))
    assert len(placed_solids(example)) == 13
    assert_placed_like(example, example.Assembly)
