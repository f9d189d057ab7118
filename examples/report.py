"""A spacer's report, its samples as CSV, and its contributors in a spreadsheet.

    freecad-tol macro examples/report.py [spacer.FCStd]

The files are written beside the document, or else in a temporary folder.
"""

import sys
import tempfile
from pathlib import Path

import FreeCAD
from modelling import add_part, cylinder, disc, plane, save_if_asked

import freecad_tol as tol

doc = FreeCAD.newDocument("Spacer")
spacer = add_part(doc, "Spacer", disc(30, 0, 12).cut(disc(20, 0, 12)))
doc.recompute()

study = tol.Study(doc)
bottom, top = plane(spacer, 0), plane(spacer, 12)
study.datum("A", bottom)
study.size([bottom, top], "±0.05", label="Length")
study.size(cylinder(spacer, 20), "H8", label="Bore")
study.tolerance(top, "parallelism 0.02 | A")
study.ground("Spacer")
study.distance("height", bottom, top, lower=11.95, upper=12.05)
print(study.run(samples=10_000, seed=1))

folder = Path(sys.argv[1]).parent if sys.argv[1:] else Path(tempfile.mkdtemp())
print("Wrote", study.report(folder / "spacer.html", max_ppm=5000))
print("Wrote", study.export_csv(folder / "spacer-samples.csv", table="samples"))
study.to_spreadsheet(table="contributors")
save_if_asked(doc)
