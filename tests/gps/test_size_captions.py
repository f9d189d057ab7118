"""Sizes as they are shown on a part."""

import FreeCAD
import Part as Kernel

from freecad_tol.gps.annotations import Part, Size
from freecad_tol.gps.size_features import describe_size
from freecad_tol.host.shapes.tessellation import mesh_solid


def caption(shape, text, chosen):
    solid = shape.Solids[0]
    size = Size("Size", tuple(at for at, face in enumerate(solid.Faces) if chosen(face)), text)
    return describe_size(Part("Part", mesh_solid(solid, 3.0), sizes=(size,)), size)


def test_the_part_supplies_count_sign_and_nominal():
    plate = Kernel.makeBox(40, 30, 10)
    for x in (10, 30):
        plate = plate.cut(Kernel.makeCylinder(4, 10, FreeCAD.Vector(x, 15, 0)))

    def holes(face):
        return isinstance(face.Surface, Kernel.Cylinder)

    assert caption(plate, "H7", holes) == "2× ⌀8 H7"
    assert caption(plate, "8,0 +0,060/0", holes) == "2× ⌀8,0 +0,060/0"
    assert caption(plate, "0.1", lambda face: face.BoundBox.ZLength < 1e-6) == "10 ±0.1"


def test_a_ball():
    assert caption(Kernel.makeSphere(4), "±0.01", lambda face: True) == "S⌀8 ±0.01"
