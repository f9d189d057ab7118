"""A plate with four holes and a bore, and its tolerances on a TechDraw page.

    freecad-tol macro examples/drawing.py [plate.FCStd]

Open the saved document and double-click the page to see, print or export it.
"""

import FreeCAD
import Part
from modelling import add_part, cylinder, disc, plane, save_if_asked

import freecad_tol as tol

LENGTH, WIDTH, THICKNESS = 100, 60, 12

doc = FreeCAD.newDocument("DrawnPlate")
shape = Part.makeBox(LENGTH, WIDTH, THICKNESS, FreeCAD.Vector(-LENGTH / 2, -WIDTH / 2, 0))
shape = shape.cut(disc(24, 0, THICKNESS))
for x in (-38, 38):
    for y in (-18, 18):
        shape = shape.cut(Part.makeCylinder(4, THICKNESS, FreeCAD.Vector(x, y, 0)))
plate = add_part(doc, "Plate", shape)
doc.recompute()


def faces(test):
    return [f"Plate.Face{n}" for n, face in enumerate(plate.Shape.Faces, 1) if test(face)]


bottom, top, bore = plane(plate, 0), plane(plate, THICKNESS), cylinder(plate, 24)
front = faces(lambda face: face.BoundBox.YMax < -WIDTH / 2 + 0.1)
left = faces(lambda face: face.BoundBox.XMax < -LENGTH / 2 + 0.1)
right = faces(lambda face: face.BoundBox.XMin > LENGTH / 2 - 0.1)
holes = faces(lambda face: getattr(face.Surface, "Radius", 0) == 4)

study = tol.Study(doc, general="ISO 2768-mK")
study.datum(
    "A", bottom, targets=[(-25, -20, 0), (25, -20, 0), {"point": (0, 22, 0), "diameter": 6}]
)
study.datum("B", front)
study.datum("C", bore)
study.tolerance(bottom, "flatness 0.05")
study.tolerance(front, "perpendicularity 0.1 | A")
study.tolerance(top, "parallelism 0.08 | A")
study.size([bottom, top], "±0.1")
study.size(left + right, "±0.2")
study.size(bore, "H7")
study.tolerance(bore, "perpendicularity ⌀0.02 | A")
study.size(holes, "+0.2/0")
study.tolerance(holes, "position ⌀0.4(M) | A | C | B; ⌀0.1(M) | A")

drawn = study.drawing("Plate")
print(f"{drawn.page.Label}: {len(drawn.placed)} placed, {len(drawn.skipped)} skipped")
save_if_asked(doc)
