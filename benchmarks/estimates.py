"""How far the estimate after a change is from a true rerun, and what it costs.

Run it with `make bench ARGS=estimates`.
"""

import time

import FreeCAD
import Part

import freecad_tol as tol

SAMPLES = 100_000


def block(doc, name, at, size=(20, 20, 10)):
    obj = doc.addObject("Part::Box", name)
    obj.Length, obj.Width, obj.Height = size
    obj.Placement.Base = FreeCAD.Vector(*at)
    doc.recompute()


def stack(doc, distribution="normal", limit=0.15, **options):
    for name, z in (("A", 0), ("B", 10), ("C", 20)):
        block(doc, name, (0, 0, z))
    study = tol.Study(doc, mesh_size=7, **options)
    for name in "ABC":
        study.size(
            [f"{name}.Face5", f"{name}.Face6"], "±0.1", distribution=distribution, label=name
        )
    study.ground("A")
    study.contact("A.Face6", "B.Face5")
    study.contact("B.Face6", "C.Face5")
    study.force("C.Face6", (0, 0, -10))
    study.distance("height", "A.Face5", "C.Face6", lower=30 - limit, upper=30 + limit)
    return study, [{"A": 0.05}, {"A": 0.2}, {"A": "+0.13/-0.07"}, {"A": 0.08, "B": 0.08, "C": 0.08}]


def uniform(doc):
    return stack(doc, "uniform", 0.23)


def inspected(doc):
    return stack(doc, inspected=True)


def pin(doc, position=False):
    plate, rod = doc.addObject("Part::Feature", "Plate"), doc.addObject("Part::Cylinder", "Pin")
    hole = Part.makeCylinder(5, 12)
    (plate.Shape,) = Part.makeCylinder(15, 12).cut(hole).Solids
    rod.Radius, rod.Height = 5, 12
    doc.recompute()
    faces = enumerate(plate.Shape.Faces, 1)
    bore = next(f"Plate.Face{n}" for n, face in faces if abs(face.BoundBox.XLength - 10) < 0.1)
    study = tol.Study(doc, mesh_size=6)
    study.size(bore, "+0.07/+0.01", label="hole")
    study.size("Pin.Face1", "±0.03", label="pin")
    study.ground("Plate")
    study.contact(bore, "Pin.Face1")
    changes = [{"pin": 0.015}, {"pin": 0.06}, {"hole": "+0.065/+0.005"}]
    if position:
        study.tolerance("Pin.Face1", "straightness ⌀0.02(M)", label="axis")
        changes += [{"axis": 0.01}, {"axis": 0.04}]
    return study, changes


def bonus(doc):
    return pin(doc, True)


def form(doc, nested=False):
    block(doc, "A", (0, 0, 0))
    block(doc, "B", (0, 0, 10))
    study = tol.Study(doc, mesh_size=7)
    study.tolerance("A.Face6", f"flatness {0.02 if nested else 0.1}", label="seat")
    study.tolerance("B.Face5", "flatness 0.1", label="foot")
    study.size(["B.Face5", "B.Face6"], "±0.03", label="B")
    study.ground("A")
    study.contact("A.Face6", "B.Face5")
    study.force("B.Face6", (0, 0, -10))
    if not nested:
        study.distance("height", "A.Face5", "B.Face6", lower=19.97, upper=20.06)
        return study, [{"seat": 0.05}, {"seat": 0.2}, {"seat": 0.07, "foot": 0.07}, {"B": 0.06}]
    study.edit("foot", text="flatness 0.01")
    study.datum("D", "A.Face5")
    study.tolerance("A.Face6", "parallelism 0.1 | D", label="tilt")
    study.angle("lean", "A.Face5", "B.Face6", upper=0.2)
    return study, [{"tilt": 0.08}, {"tilt": 0.15}, {"seat": 0.04}]


def nested(doc):
    return form(doc, True)


def pillars(doc):
    """A lid that cannot tilt rests on the taller of two pillars, so the contact changes."""
    block(doc, "Bed", (0, 0, -10), (50, 20, 10))
    block(doc, "A", (0, 0, 0))
    block(doc, "B", (30, 0, 0))
    block(doc, "Lid", (0, 0, 10), (50, 20, 10))
    study = tol.Study(doc, mesh_size=25)
    study.ground("Bed")
    for name in "AB":
        study.size([f"{name}.Face5", f"{name}.Face6"], "±0.1", label=name)
        study.contact("Bed.Face6", f"{name}.Face5", kind="fixed")
        study.contact(f"{name}.Face6", "Lid.Face5")
    study.support(
        "Lid.Face6", shifts=[(1, 0, 0), (0, 1, 0)], turns=[(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    )
    study.force("Lid.Face6", (0, 0, -10))
    study.distance("height", "Bed.Face6", "Lid.Face5", lower=9.94, upper=10.1, direction=(0, 0, 1))
    return study, [{"A": 0.067}, {"A": 0.15}, {"A": "+0.115/-0.085"}, {"A": "+0.085/-0.115"}]


def measure(case):
    doc = FreeCAD.newDocument()
    study, changes = case(doc)
    samples = SAMPLES // (2 if case in (bonus, form, nested) else 1)
    print(f"{case.__name__}: {study.run(samples=samples, seed=1).headline}")
    study.estimate(changes[0])
    start = time.process_time()
    estimates = [study.estimate(change) for change in changes]
    each = (time.process_time() - start) / len(changes)
    doc.UndoMode = 1
    for change, estimate in zip(changes, estimates, strict=True):
        for label, edit in estimate.edits.items():
            study.edit(label, **edit)
        start = time.process_time()
        true = study.prepare(samples=samples, seed=2).run()
        faster = (time.process_time() - start) / each
        sigmas = [
            f"{own.std / true[label].std - 1:+.1%}" for label, own in estimate.requirements.items()
        ]
        print(f"  {change}: {estimate}; rerun {true.headline}; sigma {sigmas}; {faster:.0f}×")
        for _ in estimate.edits:
            doc.undo()
    FreeCAD.closeDocument(doc.Name)


def main():
    for case in (stack, uniform, inspected, pin, bonus, form, nested, pillars):
        measure(case)
