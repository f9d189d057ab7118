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
    "shoulder": 1.9,  # mm, from the middle to a shoulder's end
    "lip": 0.6,  # mm, the thickness at the tip
    "height": 4.5,  # mm, from the top of the shoulders to the tip
    "c10": 0.7,  # MPa
    "force": 0.018,  # N/mm
    "friction": 0.6,
}
# The right half, from the top down. A half circle joins the third point to the fourth.
HALF = [
    ("2.4", "0.9"),
    ("2.4", "0"),
    ("(Sheet.hinge + Sheet.gap) / 2", "0"),
    ("(Sheet.hinge + Sheet.gap) / 2", "-Sheet.gap"),
    ("Sheet.shoulder", "-Sheet.gap"),
    ("Sheet.shoulder", "-Sheet.gap - 0.5"),
    ("Sheet.lip / 2 + 0.2", "-Sheet.gap - 1.7"),
    ("Sheet.lip / 2", "-Sheet.gap - Sheet.height"),
]
# The outline runs anticlockwise from the top left corner, and so do the edges' numbers.
# The glass moves to the right. It stretches the hinge's left side, and locks the right shoulder.
HELD, HINGE = ["Blade.Edge16"], "Blade.Edge3"
LIP, SHOULDER = "Blade.Edge7", "Blade.Edge12"
# Each measured dimension's standard deviation, and its correlation with the die's swell.
SCATTER = {"hinge": (0.012, 0.8), "gap": (0.02, -0.6), "lip": (0.015, 0.8), "height": (0.05, 0.5)}


def draw(doc):
    """The spreadsheet, a sketch that it drives, and the sketch's face."""
    sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
    for row, (alias, value) in enumerate(CELLS.items(), 1):
        sheet.set(f"A{row}", alias)
        sheet.set(f"B{row}", str(value))
        sheet.setAlias(f"B{row}", alias)
    doc.recompute()
    sketch = doc.addObject("Sketcher::SketchObject", "Profile")
    formulas = [(f"-({x})", y) for x, y in HALF] + HALF[::-1]
    points = [FreeCAD.Vector(*(float(sheet.evalExpression(f)) for f in xy)) for xy in formulas]

    def drive(kind, index, point, formula):
        value = float(sheet.evalExpression(formula))
        number = sketch.addConstraint(Sketcher.Constraint(kind, index, point, value))
        sketch.setExpression(f"Constraints[{number}]", formula)

    ends = []
    for start, end in zip(points, points[1:] + points[:1], strict=True):
        if len(ends) in (2, 12):  # An arc runs anticlockwise, which is against the outline.
            waist = (start + end) / 2
            waist.x = math.copysign(CELLS["hinge"] / 2, start.x)
            sketch.addGeometry(Part.Arc(end, waist, start))
            ends.append((2, 1))
        else:
            sketch.addGeometry(Part.LineSegment(start, end))
            ends.append((1, 2))
    for index, (x, y) in enumerate(formulas):
        before, first = (index - 1) % len(ends), ends[index][0]
        sketch.addConstraint(
            Sketcher.Constraint("Coincident", before, ends[before][1], index, first)
        )
        drive("DistanceX", index, first, x)
        drive("DistanceY", index, first, y)
        if first == 2:
            drive("DistanceX", index, 3, x)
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
    )
    study.conditions("along the blade", strokes())
    study.response(
        "contact angle", blade, "angle", LIP, (1, 0, 0), lower=39.5, upper=51.5, time_limit=240
    )
    study.response(
        "locking angle", blade, "angle", SHOULDER, (1, 0, 0), lower=28, upper=31.5, time_limit=240
    )
    study.response("hinge strain", blade, "strain", HINGE, upper=0.27, time_limit=240)
    return study


if __name__ == "__main__":
    from modelling import save_if_asked

    study = build()
    if len(sys.argv) > 1:
        study.object.Method, study.object.Samples = "ak-sys", 5000
        save_if_asked(study.object.Document)
    else:
        print(study.run(method="ak-sys", samples=5000))
