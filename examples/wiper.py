"""A rubber wiper blade that must wipe well all along its length, on both strokes.

    freecad-tol macro examples/wiper.py [wiper.FCStd]

It needs CalculiX, and some hundreds of solves: see docs/wiper.md. An interrupted run resumes.
Given a path, it saves the study ready to run instead.

The method is that of Beaurepaire, Mattrand, Gayton and Dantan, who withhold their blade. The
profile, the rubber, the loads and the limits here are our own, and the measurements are synthetic.
"""

import math
import sys
import tempfile
from pathlib import Path

import FreeCAD
import numpy as np
import Part
import Sketcher

import freecad_tol as tol

CELLS = {
    "hinge": 0.42,  # mm, the thickness at the waist
    "gap": 1.0,  # mm, from the heel to the shoulders
    "shoulder": 2.1,  # mm, from the middle to a shoulder's end
    "lip": 0.6,  # mm, the thickness at the tip
    "height": 4.5,  # mm, from the top of the shoulders to the tip
    "c10": 0.7,  # MPa
    "force": 0.018,  # N/mm
    "friction": 0.6,
}
# The right half's corners from the top down, and the radius that rounds each.
# A half circle joins the fourth to the fifth.
HALF = [
    ("2.4", "0.45", 0),
    ("2.4", "0", 0),
    ("1.2", "0", 0),
    ("(Sheet.hinge + Sheet.gap) / 2", "0", 0),
    ("(Sheet.hinge + Sheet.gap) / 2", "-Sheet.gap", 0),
    ("Sheet.shoulder", "-Sheet.gap", 0.3),
    ("Sheet.shoulder", "-Sheet.gap - 0.5", 0),
    ("Sheet.lip / 2 + 0.2", "-Sheet.gap - 1.7", 1.0),
    ("Sheet.lip / 2", "-Sheet.gap - Sheet.height", 0.2),
]
# The outline runs anticlockwise from the top left corner, and so do the edges' numbers.
# A rigid holder grips the heel from above, and with a claw under each end.
# The glass moves to the right. It stretches the hinge's left side, and locks the right shoulder.
HELD, HINGE = ["Blade.Edge2", "Blade.Edge22", "Blade.Edge24"], "Blade.Edge4"
LIP, SHOULDER = "Blade.Edge10", "Blade.Edge19"
# mm. The hinge's strain wavers between meshes this coarse: see docs/validation.md before a change.
MESH_SIZE = 0.42
# Each measured dimension's standard deviation, and its correlation with the die's swell.
SCATTER = {"hinge": (0.012, 0.8), "gap": (0.02, -0.6), "lip": (0.015, 0.8), "height": (0.05, 0.5)}


def rounding(before, corner, after, radius):
    """The start, middle and end of the arc that rounds a corner."""
    if not radius:
        return corner, corner, corner
    back, ahead = (before - corner).normalize(), (after - corner).normalize()
    half = back.getAngle(ahead) / 2
    reach, depth = radius / math.tan(half), radius / math.sin(half) - radius
    inward = (back + ahead).normalize()
    return corner + back * reach, corner + inward * depth, corner + ahead * reach


def draw(doc):
    """The spreadsheet, a sketch that it drives, and the sketch's face."""
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for row, (alias, value) in enumerate(CELLS.items(), 1):
        sheet.set(f"A{row}", alias)
        sheet.set(f"B{row}", str(value))
        sheet.setAlias(f"B{row}", alias)
    doc.recompute()
    sketch = doc.addObject("Sketcher::SketchObject", "Profile")
    corners = [(f"-({x})", y, radius) for x, y, radius in HALF] + HALF[::-1]
    points = [FreeCAD.Vector(*(float(sheet.evalExpression(f)) for f in c[:2])) for c in corners]
    count = len(points)
    arcs = [
        rounding(points[n - 1], points[n], points[(n + 1) % count], radius)
        for n, (*_, radius) in enumerate(corners)
    ]

    def constrain(*arguments):
        return sketch.addConstraint(Sketcher.Constraint(*arguments))

    def drive(kind, place, formula):
        number = constrain(kind, *place, float(sheet.evalExpression(formula)))
        sketch.setExpression(f"Constraints[{number}]", formula)

    def add_arc(start, middle, end):
        """Its two ends, as the sketch names them. A sketch's arc always runs anticlockwise."""
        if (middle - start).cross(end - middle).z < 0:
            return add_arc(end, middle, start)[::-1]
        index = sketch.addGeometry(Part.Arc(start, middle, end))
        return (index, 1), (index, 2)

    rounds, sides = {}, []
    for n, (x, _, radius) in enumerate(corners):
        start, end = arcs[n][2], arcs[(n + 1) % count][0]
        if radius:
            rounds[n] = add_arc(*arcs[n])
            constrain("Radius", rounds[n][0][0], radius)
        if n in (3, count - 5):
            waist = (start + end) / 2
            waist.x = math.copysign(CELLS["hinge"] / 2, start.x)
            sides.append(add_arc(start, waist, end))
            drive("DistanceX", (sides[n][0][0], 3), x)
        else:
            index = sketch.addGeometry(Part.LineSegment(start, end))
            sides.append(((index, 1), (index, 2)))
    for n, (x, y, radius) in enumerate(corners):
        before, corner = sides[n - 1][1], sides[n][0]
        if radius:  # The dimensions go to the point where the two sides would meet.
            ends, corner = (before, corner), (sketch.addGeometry(Part.Point(points[n]), True), 1)
            for side, arc in zip(ends, rounds[n], strict=True):
                constrain("Tangent", *side, *arc)
                constrain("PointOnObject", *corner, side[0])
        else:
            constrain("Coincident", *before, *corner)
        drive("DistanceX", corner, x)
        drive("DistanceY", corner, y)
    doc.addObject("Part::Face", "Blade").Sources = [sketch]
    doc.recompute()


def write_measurements(path, count=200):
    """A synthetic table: no blade was measured. Its dimensions share the swell of the die."""
    random = np.random.default_rng(0)
    swell = random.standard_normal(count)
    columns = [
        CELLS[name] + std * (tie * swell + math.sqrt(1 - tie**2) * random.standard_normal(count))
        for name, (std, tie) in SCATTER.items()
    ]
    header = ",".join(f"synthetic {name}" for name in SCATTER)
    np.savetxt(path, np.transpose(columns), "%.4f", ",", header=header, comments="")


def strokes():
    """Force and friction from the inner end to the outer going up, then back going down.

    The arm presses hardest in the middle. Friction falls with speed, so towards the outer end.
    The air lifts the blade on the way up. The section is symmetric, so the way down is the
    mirror image of a drag in the same direction.
    """
    along = np.linspace(0, 1, 21)
    force, friction = 0.016 + 0.004 * np.sin(np.pi * along), 0.75 - 0.25 * along
    return {
        "Sheet.force": [*(0.95 * force).tolist(), *(1.1 * force[::-1]).tolist()],
        "Sheet.friction": [*friction.tolist(), *friction[::-1].tolist()],
    }


def build():
    doc = FreeCAD.newDocument("Wiper")
    draw(doc)
    study = tol.Study(doc)
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "synthetic_blades.csv")
        write_measurements(table)
        study.fit_variables(table, {f"synthetic {name}": f"Sheet.{name}" for name in SCATTER})
    study.variable("rubber", "Sheet.c10", "lognormal(mean=0.7, std=0.035)")
    blade = study.section(
        "blade",
        "Blade.Face1",
        HELD,
        c10="Sheet.c10",
        c01="Sheet.c10 / 5",
        force="Sheet.force",
        friction="Sheet.friction",
        mesh_size=MESH_SIZE,
    )
    study.conditions("along the blade", strokes())
    study.response(
        "contact angle", blade, "angle", LIP, (1, 0, 0), lower=39, upper=50.5, time_limit=240
    )
    study.response(
        "locking angle", blade, "angle", SHOULDER, (1, 0, 0), lower=28.8, upper=32, time_limit=240
    )
    study.response("hinge strain", blade, "strain", HINGE, upper=0.28, time_limit=240)
    return study


if __name__ == "__main__":
    from modelling import save_if_asked

    study = build()
    if len(sys.argv) > 1:
        study.object.Method, study.object.Samples = "ak-sys", 5000
        save_if_asked(study.object.Document)
    else:
        print(study.run(method="ak-sys", samples=5000))
