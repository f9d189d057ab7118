"""Assemblies as other people draw them: bare solids in place, with no items."""

import math

import FreeCAD
import Part
from FreeCAD import Vector

import freecad_tol as tol

AWKWARD = FreeCAD.Placement(Vector(113.7, -41.3, 22.9), FreeCAD.Rotation(Vector(1, -2, 3), 37))


def block(size, at=(0, 0, 0)):
    return Part.makeBox(*size, Vector(*at))


def rod(diameter, length, at=(0, 0, 0), axis=(0, 0, 1)):
    return Part.makeCylinder(diameter / 2, length, Vector(*at), Vector(*axis))


def ring(outer, inner, length, at=(0, 0, 0), axis=(0, 0, 1)):
    return rod(outer, length, at, axis).cut(rod(inner, length, at, axis))


def fused(first, *others):
    return first.fuse(list(others)).removeSplitter()


def hexagon(flats, height, at=(0, 0, 0)):
    turns = [math.pi / 3 * n for n in range(7)]
    corners = [Vector(*at) + Vector(math.cos(a), math.sin(a), 0) * (flats / 3**0.5) for a in turns]
    return Part.Face(Part.makePolygon(corners)).extrude(Vector(0, 0, height))


def screw(diameter, length, at):
    """A socket screw that points down, with the underside of its head at `at`."""
    x, y, z = at
    head = rod(1.6 * diameter, diameter, at)
    socket = hexagon(0.8 * diameter, diameter, (x, y, z + 0.4 * diameter))
    return fused(rod(diameter, length, (x, y, z - length)), head).cut(socket)


def nut(diameter, at):
    return hexagon(1.6 * diameter, 0.8 * diameter, at).cut(rod(0.84 * diameter, diameter, at))


def study_of(doc, placement=None, **shapes):
    """Adds each shape as an object of that name, moved by `placement`."""
    for name, shape in shapes.items():
        obj = doc.addObject("Part::Feature", name)
        obj.Shape = shape.Solids[0] if len(shape.Solids) == 1 else shape
        obj.Placement = (placement or FreeCAD.Placement()).multiply(obj.Placement)
    doc.recompute()
    return tol.Study(doc)


def face_at(obj, point, placement=None):
    """The path of the face at a point of the drawing, before `placement`."""
    vertex = Part.Vertex((placement or FreeCAD.Placement()).multVec(Vector(*point)))
    distances = [face.distToShape(vertex)[0] for face in obj.Shape.Faces]
    assert min(distances) < 1e-4
    return f"{obj.Name}.Face{distances.index(min(distances)) + 1}"


def sigma(*halves):
    """Of a sum of sizes with these ± tolerances, each at three sigma."""
    return math.hypot(*halves) / 3


def roles(study):
    return {row.name: row.role for row in study.review().parts}


def kinds(study):
    rows = (row for row in study.review().connections if not row.is_of_fastener)
    return {row.label: row.kind for row in rows}
