"""A flange is annotated, sent out as STEP AP242, read into a new document and inspected.

freecad-tol macro examples/step_pmi.py [received.FCStd]
"""

import tempfile
from pathlib import Path

import FreeCAD
from modelling import add_part, box, cylinder, disc, face_at, plane, save_if_asked

import freecad_tol as tol

HOLES = [(x, y) for x in (12, 68) for y in (10, 40)]

shape = box((0, 80), (0, 50), (0, 12)).cut(disc(22, 0, 12, 40, 25))
for x, y in HOLES:
    shape = shape.cut(disc(6.6, 0, 12, x, y))
sent = FreeCAD.newDocument("Supplier")
flange = add_part(sent, "Flange", shape)
sent.recompute()

study = tol.Study(sent)
bottom, top, bore = plane(flange, 0), plane(flange, 12), cylinder(flange, 22)
holes = [face_at(flange, x + 3.3, y, 6) for x, y in HOLES]
study.datum("A", bottom)
study.datum("B", bore)
study.datum("C", face_at(flange, 40, 0, 6))
study.size([bottom, top], "±0.1")
study.size(bore, "H7")
study.size(holes, "+0.2/0")
study.tolerance(bottom, "flatness 0.02")
study.tolerance(top, "parallelism 0.05 | A")
study.tolerance(bore, "perpendicularity ⌀0.02 | A")
study.tolerance(holes, "position ⌀0.3(M) | A | B | C")

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "flange.step")
    print(f"Not written: {study.export_pmi(path) or 'nothing'}")

    received = FreeCAD.newDocument("Customer")
    study = tol.Study(received, inspected=True)
    report = study.import_pmi(path)

print(report)
for annotation in report.added:
    print(f"  {annotation.Label}")
rows = study.inspect(report.parts[0], seed=1)
print(f"Inspected: {sum(row.verdict == 'pass' for row in rows)} of {len(rows)} measurements pass")
save_if_asked(received)
