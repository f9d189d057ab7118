"""Parts for tests, meshed by the product and with faces found by geometry."""

import FreeCAD
import numpy as np
import Part as Kernel

from freecad_tol.assembly.definition import Contact, FaceRef
from freecad_tol.gps.annotations import Datum, Part, Size, Tolerance
from freecad_tol.host.shapes.tessellation import mesh_solid
from freecad_tol.study.rigid.spec import Instance, StudySpec

V = FreeCAD.Vector
AWKWARD = FreeCAD.Placement(V(311, -72, 45), FreeCAD.Rotation(V(1, 2, -3), 37))


class Drawing:
    """A solid, moved by `placement`, whose faces are named by a point of the unmoved solid."""

    def __init__(self, solid, size=4.0, placement=None):
        self.solid = solid.Solids[0]
        moved = self.solid.copy()
        self.placement = placement or FreeCAD.Placement()
        moved.transformShape(self.placement.toMatrix(), True)
        self.mesh = mesh_solid(moved, size)

    def face(self, point):
        probe = Kernel.Vertex(V(*point))
        distances = [face.distToShape(probe)[0] for face in self.solid.Faces]
        assert min(distances) < 1e-6
        return int(np.argmin(distances))

    def faces(self, *points):
        return tuple(self.face(point) for point in points)

    def part(self, *annotations, name="Part", **options):
        kinds = (Datum, Size, Tolerance)
        groups = [tuple(a for a in annotations if isinstance(a, kind)) for kind in kinds]
        return Part(name, self.mesh, *groups, **options)

    def datum(self, letter, *points):
        return Datum(letter, self.faces(*points), letter)

    def size(self, text, *points, **options):
        return Size(f"{text} at {points[0]}", self.faces(*points), text, **options)

    def tolerance(self, text, *points):
        return Tolerance(text, self.faces(*points), text)

    def local(self, points):
        matrix = np.array(self.placement.inverse().toMatrix().A).reshape(4, 4)
        return points @ matrix[:3, :3].T + matrix[:3, 3]


def plate(holes=((20, 15),), radius=5, size=4.0, placement=None):
    """A 40 x 30 x 10 block with holes through it."""
    solid = Kernel.makeBox(40, 30, 10)
    for x, y in holes:
        solid = solid.cut(Kernel.makeCylinder(radius, 10, V(x, y, 0)))
    return Drawing(solid, size, placement)


BOTTOM, TOP, LEFT, RIGHT = (1, 1, 0), (1, 1, 10), (0, 1, 5), (40, 1, 5)
FRONT, BACK, BORE = (1, 0, 5), (1, 30, 5), (25, 15, 5)


def moved(x, y, z):
    """The placement (4, 4) of a translation."""
    placement = np.eye(4)
    placement[:3, 3] = x, y, z
    return placement


def pin_in_pocket(pin_size="0/-0.02"):
    """A 9.8 pin standing in a blind 10 hole: the study, its side, the hole's wall, and datums."""
    holed = Drawing(plate().solid.fuse(Kernel.makeBox(40, 30, 2)).removeSplitter(), 6.0)
    pin = Drawing(Kernel.makeCylinder(4.9, 8), 6.0)
    wall, side = FaceRef("Plate", holed.face(BORE)), FaceRef("Pin", pin.face((4.9, 0, 4)))
    floor, foot = FaceRef("Plate", holed.face((20, 15, 2))), FaceRef("Pin", pin.face((0, 0, 0)))
    sizes = [pin.size(pin_size, (4.9, 0, 4))] if pin_size else []
    instances = (
        Instance("Plate", holed.part(), np.eye(4)),
        Instance("Pin", pin.part(*sizes), moved(20, 15, 2)),
    )
    contacts = Contact("seat", floor, foot), Contact("fit", wall, side)
    datums = [(FaceRef("Plate", holed.face(point)),) for point in (BOTTOM, FRONT, LEFT)]
    return (
        StudySpec(instances, ("Plate",), contacts),
        side,
        wall,
        tuple(zip("ABC", datums, strict=True)),
    )
