"""Documents for the window tests. This needs no window."""

import FreeCAD
from FreeCAD import Placement, Rotation, Vector

BASE_BOTTOM, BASE_TOP, BASE_SIDE = "Base.Face5", "Base.Face6", "Base.Face2"
BLOCK_BOTTOM, BLOCK_TOP = "Carrier.Block.Face5", "Carrier.Block.Face6"


def stack():
    """A 10 mm block on a 10 mm base. The block is a turned link, inside a moved container."""
    doc = FreeCAD.newDocument("Stack")
    base, blank = doc.addObject("Part::Box", "Base"), doc.addObject("Part::Box", "Blank")
    base.Length, base.Width, base.Height = 50, 40, 10
    blank.Length, blank.Width, blank.Height = 20, 24, 10
    blank.Visibility = False
    block = doc.addObject("App::Link", "Block")
    block.LinkedObject = blank
    block.Placement = Placement(Vector(32, 7, 6), Rotation(Vector(0, 0, 1), 90))
    carrier = doc.addObject("App::Part", "Carrier")
    carrier.addObject(block)
    carrier.Placement.Base = Vector(5, 3, 4)
    doc.recompute()
    return doc


def studied_stack():
    import freecad_tol

    doc = stack()
    study = freecad_tol.Study(doc, mesh_size=5)
    study.datum("A", BASE_BOTTOM)
    study.size([BASE_BOTTOM, BASE_TOP], "±0.1", label="Base height")
    study.size([BLOCK_BOTTOM, BLOCK_TOP], "±0.1", label="Block height")
    study.tolerance(BASE_SIDE, "perpendicularity 0.2 | A", label="Side")
    study.ground("Base")
    study.contact(BASE_TOP, BLOCK_BOTTOM)
    study.force(BLOCK_TOP, (0, 0, -10), label="Weight")
    study.distance("Height", BASE_BOTTOM, BLOCK_TOP, lower=19.9, upper=20.1)
    return doc, study


def plate():
    """A plate with two holes, a notch and a 45° end, and the paths of its faces by name."""
    import Part

    doc = FreeCAD.newDocument("Plate")
    side = [Vector(x, 0, z) for x, z in ((0, 0), (50, 0), (40, 10), (0, 10), (0, 0))]
    shape = Part.Face(Part.makePolygon(side)).extrude(Vector(0, 30, 0))
    shape = shape.cut(Part.makeBox(14, 9, 3, Vector(20, 21, 7)))
    for x in (10, 30):
        shape = shape.cut(Part.makeCylinder(3, 10, Vector(x, 15 if x == 10 else 12, 0)))
    doc.addObject("Part::Feature", "Plate").Shape = shape.Solids[0]
    doc.recompute()

    def at(*point):
        vertex = Part.Vertex(Vector(*point))
        gaps = [face.distToShape(vertex)[0] for face in doc.Plate.Shape.Faces]
        return f"Plate.Face{gaps.index(min(gaps)) + 1}"

    faces = {"top": at(2, 2, 10), "bottom": at(2, 2, 0), "front": at(2, 0, 2)}
    return doc, {**faces, "slope": at(45, 9, 5), "holes": [at(13, 15, 5), at(33, 12, 5)]}


def state(doc):
    """What the study holds, to compare before and after."""
    names = "Label Text Vector Lower Upper Kind Samples Seed Inspected DefectProbability Mode"
    names += " Offset Targets Standard General Reading Value"
    names += " Direction Densities Shifts Turns Together Scans Names WorstCase Method Weights"
    names += " Precision Target Law Source MeanDrift SigmaDrift Rho Path Distribution Unit"
    names += " Cost Applied Met CostAfter DefectsAfter"
    names += " Description Settings Stress Static Laws Meanings Strength Correction Form Reference"
    names += " Role Hard HoldFreeMotions"
    return {
        obj.Name: {name: str(getattr(obj, name)) for name in names.split() if hasattr(obj, name)}
        for obj in doc.Objects
        if "TolKind" in obj.PropertiesList
    }


def labelled(doc, label):
    (obj,) = doc.getObjectsByLabel(label)
    return obj
