"""A mesh follows its shape, and FreeCAD's writer makes the deck. None of this needs CalculiX."""

import re

import FreeCAD
import numpy as np
import Part
import pytest
from fem_documents import cantilever

from freecad_tol.errors import TolError
from freecad_tol.host.fem.analysis import Analysis, directions_of
from freecad_tol.host.fem.morphing import Morph
from freecad_tol.host.parameters import targets

V = FreeCAD.Vector


def block(deck, word):
    body = re.search(rf"(?ims)^\*{word}\b[^\n]*\n(.*?)^\*[A-Z]", deck)[1]
    lines = [line for line in body.splitlines() if line.strip() and not line.startswith("*")]
    return np.array([line.split(",") for line in lines], float)


def test_the_deck_has_the_new_shape_material_and_load(doc, awkward):
    analysis = cantilever(doc, (3, 2, 1))
    model = Analysis(analysis, directions_of(analysis))
    drawn = block(model.deck(), "NODE")[:, 1:]
    values = {"Beam.Length": 220, "Beam.Height": 4.5, "Load.Force": 12}
    values |= {"Steel.Material.YoungsModulus": 7e4, "Steel.PoissonRatio": 0.25}
    for path, value in values.items():
        target, _, unit = targets.find(doc, path)
        target.write(targets.object_of(target), float(value), unit)
        target.confirm(targets.object_of(target), value, unit)
    turn = doc.Beam.Placement = FreeCAD.Placement(V(3, 4, 5), FreeCAD.Rotation(V(1, 2, 3), 20))
    doc.recompute()
    deck = model.deck()
    expected = [tuple(turn.multVec(V(*point))) for point in drawn * [1.1, 1, 0.9]]
    assert block(deck, "NODE")[:, 1:] == pytest.approx(np.array(expected), abs=1e-6)
    assert block(deck, "ELASTIC")[0] == pytest.approx([7e4, 0.25])
    loads = block(deck, "CLOAD")
    total = [loads[loads[:, 1] == axis, 2].sum() for axis in (1, 2, 3)]
    assert total == pytest.approx(tuple(turn.Rotation.multVec(V(0, 0, -12))), rel=1e-6)


@pytest.mark.parametrize("length", [199, 201])
def test_a_stale_mesh_is_refused(doc, length):
    analysis = cantilever(doc, (2, 1, 1))
    doc.Beam.Length = length
    doc.recompute()
    with pytest.raises(TolError, match="Mesh does not fit Beam as it is now"):
        Analysis(analysis, directions_of(analysis))


def test_a_change_of_topology_is_refused(doc, feature):
    analysis = cantilever(doc, (2, 1, 1))
    part = feature("Copy", doc.Beam.Shape)
    doc.Clamp.References, doc.Load.References = [(part, "Face1")], [(part, "Face2")]
    doc.recompute()
    model = Analysis(analysis, directions_of(analysis))
    drawn = doc.Beam.Shape.copy()
    # A hole, and then the same solid with its faces numbered from the other end.
    turned = drawn.copy().rotate(drawn.CenterOfMass, V(0, 0, 1), 180)
    for shape in (drawn.cut(Part.makeCylinder(1, 5, V(50, 2, 0))), Part.Compound([turned])):
        part.Shape = shape
        with pytest.raises(TolError, match="change in number or order"):
            model.deck()


def plate(radius=50, x=0, thickness=10):
    corners = [V(-200, -100, 0), V(200, -100, 0), V(200, 100, 0), V(-200, 100, 0)]
    wires = [
        Part.makePolygon([*corners, corners[0]]),
        Part.Wire(Part.makeCircle(radius, V(x, 0, 0))),
    ]
    return Part.makeFace(wires, "Part::FaceMakerBullseye").extrude(V(0, 0, thickness))


@pytest.mark.slow
def test_gmshs_mesh_follows_a_hole():
    import Fem

    made = pytest.importorskip("femexamples.meshes.mesh_platewithhole_tetra10")
    mesh = Fem.FemMesh()
    made.create_nodes(mesh)
    made.create_elements(mesh)
    morph, shape = Morph(mesh, plate(), "It does not fit"), plate(54, 6, 11)
    moved = morph.fitted(shape)
    for index, face in enumerate(shape.Faces):
        assert sorted(moved.getNodesByFace(face)) == morph.nodes_on("Face", index).tolist()
    bore = morph.points_of(morph.nodes_on("Face", 4))
    assert np.hypot(bore[:, 0] - 6, bore[:, 1]) == pytest.approx(54, abs=1e-7)
    with pytest.raises(TolError, match="crushed or inverted"):
        morph.fitted(plate(50, 148))
