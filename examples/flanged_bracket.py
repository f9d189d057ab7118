"""A bent bracket, made to a profile tolerance, is spot-welded to a plate and springs back.

    freecad-tol macro examples/flanged_bracket.py [bracket.FCStd]

The guns flatten the bracket's foot against the plate, and a clamp holds its web upright. Once they
open, the top of the web must be within 0.15 mm of the drawing.
"""

import FreeCAD
import Part
from FreeCAD import Vector
from modelling import add_part, box, face_at, plane, save_if_asked

import freecad_tol as tol

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
THICK, WIDTH, HEIGHT, FOOT, RADIUS = 1.2, 80, 60, 40, 4


def corner(inset):
    """A block whose edge along Y is rounded. The bracket is what lies between two of them."""
    radius = RADIUS + THICK - inset
    centre = RADIUS + THICK
    round_edge = Part.makeCylinder(radius, WIDTH, Vector(centre, 0, centre), Vector(*Y))
    along_foot = box((centre, FOOT), (0, WIDTH), (inset, HEIGHT))
    along_web = box((inset, FOOT), (0, WIDTH), (centre, HEIGHT))
    return round_edge.fuse([along_foot, along_web])


doc = FreeCAD.newDocument("FlangedBracket")
plate = add_part(doc, "Plate", box((-30, 90), (0, WIDTH), (-1.5, 0)))
bracket = add_part(doc, "Bracket", corner(0).cut(corner(THICK)))
doc.recompute()
top, sole, foot = plane(plate, 0), plane(bracket, 0), plane(bracket, THICK)
back, web = face_at(bracket, 0, 40, 30), face_at(bracket, THICK, 40, 30)
bend = face_at(bracket, *((RADIUS + THICK) * (1 - 0.5**0.5) if n != 1 else 40 for n in range(3)))

study = tol.Study(doc, mesh_size=8)
study.sheet(plate, young=210_000, poisson=0.3)
study.sheet(bracket, young=210_000, poisson=0.3)
study.tolerance(top, "flatness 0.2", label="Plate flatness")
study.tolerance([sole, bend, back], "surface profile 0.5", label="Bracket profile")

study.locator(top, (-25, 5, 0), [X, Y, Z])
study.locator(top, (-25, 75, 0), [X, Z])
study.locator(top, (85, 40, 0))
study.locator(web, (THICK, 5, 12), [X, Y, Z])
study.locator(web, (THICK, 75, 12), [X, Z])
study.clamp(web, (THICK, 40, 52), label="Web clamp")
for y in (40, 12, 68):
    study.weld(bracket, plate, (25, y, THICK))
study.characteristic("Web top", web, (THICK, 40, HEIGHT), lower=-0.15, upper=0.15)
study.characteristic("Plate corner", top, (90, 0, 0), lower=-0.2, upper=0.2)

print(study.run(samples=2000, seed=1))
for label, moments in study.moments().items():
    print(f"{label} by dimension reduction: {moments}")
print(f"Note: {moments.notes[0]}")
study.show_sheets("sigma")
save_if_asked(doc)
