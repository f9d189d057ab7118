"""FEM analyses of other kinds than the example's."""

from types import SimpleNamespace

import Fem
import FreeCAD
import ObjectsFem
import Part
from fem_documents import example

V = FreeCAD.Vector


def face_at(obj, point):
    """The name of the face whose centre is nearest."""
    gaps = [face.CenterOfMass.distanceToPoint(point) for face in obj.Shape.Faces]
    return f"Face{gaps.index(min(gaps)) + 1}"


def _mesh(doc, sizes, counts, placement):
    box = SimpleNamespace(
        **dict(zip(("Length", "Width", "Height"), map(FreeCAD.Units.Quantity, sizes), strict=True))
    )
    plain, mesh = example().bricks(box, counts), Fem.FemMesh()
    for number, point in plain.Nodes.items():
        mesh.addNode(*placement.multVec(point), number)
    for number in plain.Volumes:
        mesh.addVolume(list(plain.getElementNodes(number)), number)
    doc.Mesh.FemMesh = mesh


def mesh_like(doc, part, sizes, counts):
    """Turn the example's analysis to ``part``, a block of these sizes, with no load."""
    _mesh(doc, sizes, counts, part.Placement)
    doc.Mesh.addProperty("App::PropertyLink", "Part")
    doc.Mesh.Part = part
    doc.removeObject("Load")
    root = part.Placement.multVec(V(0, sizes[1] / 2, sizes[2] / 2))
    doc.Clamp.References = [(part, face_at(part, root))]


def padded(doc, placement):
    """A PartDesign body of 100 x 10 x 5 mm."""
    body = doc.addObject("PartDesign::Body", "Body")
    sketch = body.newObject("Sketcher::SketchObject", "Sketch")
    corners = [V(0, 0), V(100, 0), V(100, 10), V(0, 10)]
    for n, corner in enumerate(corners):
        sketch.addGeometry(Part.LineSegment(corners[n - 1], corner))
    pad = body.newObject("PartDesign::Pad", "Pad")
    pad.Profile, pad.Length, body.Placement = sketch, 5, placement
    doc.recompute()
    mesh_like(doc, body, (100, 10, 5), (8, 1, 1))
    return body


def laminate(doc):
    """1 mm of steel under 1 mm of resin, 20 mm long, pulled by 0.02 mm: a strain of 0.001."""
    layers = [doc.addObject("Part::Box", name) for name in ("Lower", "Upper")]
    for n, layer in enumerate(layers):
        layer.Length, layer.Width, layer.Height, layer.Placement.Base.z = 20, 2, 1, n
    strip = doc.addObject("Part::Compound", "Strip")
    strip.Links = layers
    doc.recompute()
    mesh_like(doc, strip, (20, 2, 2), (2, 1, 2))
    resin = ObjectsFem.makeMaterialSolid(doc, "Resin")
    resin.Material = {"Name": "Resin", "YoungsModulus": "10 GPa", "PoissonRatio": "0"}
    doc.Steel.References, resin.References = [(strip, "Solid1")], [(strip, "Solid2")]
    doc.Clamp.References = [(strip, ["Face1", "Face7"])]
    pull = ObjectsFem.makeConstraintDisplacement(doc, "Pull")
    pull.References = [(strip, ["Face2", "Face8"])]
    pull.xFree = pull.yFree = pull.zFree = False
    pull.xDisplacement = 0.02
    doc.Analysis.addObjects([resin, pull])
    doc.recompute()
    return strip
