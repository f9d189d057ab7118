"""A leaf spring that is sized in a spreadsheet, and whose stiffness must stay within limits.

    freecad-tol macro examples/parameters.py [spring.FCStd]

A cantilever's stiffness is E b t^3 / (4 L^3). With lognormal variables it is lognormal too, which
gives the exact defect probability.
"""

import math

import FreeCAD
from modelling import save_if_asked
from scipy.stats import norm

import freecad_tol as tol

LOWER, UPPER = 1.7, 2.55
# Each variable's cell, mean and standard deviation, and its power in the stiffness.
VARIABLES = {
    "modulus": ("=210 GPa", 210, 4, 1),
    "thickness": ("=1 mm", 1, 0.012, 3),
    "span": ("=63 mm", 63, 0.2, -3),
}

doc = FreeCAD.newDocument("Spring")
sheet = doc.addObject("Spreadsheet::Sheet", "Sheet")
for row, (alias, (content, *_)) in enumerate(VARIABLES.items(), 1):
    sheet.set(f"A{row}", alias)
    sheet.set(f"B{row}", content)
    sheet.setAlias(f"B{row}", alias)
doc.recompute()

study = tol.Study(doc)
for alias, (_, mean, std, _) in VARIABLES.items():
    study.variable(alias, f"Sheet.{alias}", f"lognormal(mean={mean}, std={std})")
stiffness = "Sheet.modulus * 10 mm * (Sheet.thickness / Sheet.span) ^ 3 / 4"
study.expression("stiffness", stiffness, lower=LOWER, upper=UPPER)
print(study.run(samples=1000, method="auto", precision=0.1))

centre, variance = math.log(1000 * 10 / 4), 0.0  # From GPa to MPa, and the width.
for _, mean, std, power in VARIABLES.values():
    spread = math.log1p((std / mean) ** 2)
    centre += power * (math.log(mean) - spread / 2)
    variance += power**2 * spread
law = norm(centre, math.sqrt(variance))
print(f"Exactly: {1e6 * (law.cdf(math.log(LOWER)) + law.sf(math.log(UPPER))):.3g} ppm")
save_if_asked(doc)
