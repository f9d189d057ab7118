"""The cheapest tolerances of three blocks that must stack to 30 ±0.15, at 1,000 ppm.

    freecad-tol macro examples/allocation.py [allocation.FCStd]

The blocks cost 1 / t, 8 / t and 27 / t. By hand: each t goes as the cube root of its factor, so as
1 : 2 : 3, and their root sum of squares is three times the sigma that gives 1,000 ppm.
"""

import math

import FreeCAD
from modelling import add_part, plane, save_if_asked, square
from scipy.stats import norm

import freecad_tol as tol

TARGET = 1e-3
FACTORS = {"Base": 1, "Middle": 8, "Top": 27}

doc = FreeCAD.newDocument("Allocation")
base, middle, top = (
    add_part(doc, name, square(40, 10 * level, 10 * level + 10))
    for level, name in enumerate(FACTORS)
)
doc.recompute()

study = tol.Study(doc)
for block, z in [(base, 0), (middle, 10), (top, 20)]:
    faces, cost = [plane(block, z), plane(block, z + 10)], (0, FACTORS[block.Name], 1)
    study.size(faces, "±0.1", label=f"{block.Name} thickness", cost=cost)
study.ground("Base")
study.contact(plane(base, 10), plane(middle, 10))
study.contact(plane(middle, 20), plane(top, 20))
study.force(plane(top, 30), (0, 0, -10))
study.distance("height", plane(base, 0), plane(top, 30), lower=29.85, upper=30.15)

plan = study.allocate(max_pf=TARGET)
print(plan)

step = 3 * 0.15 / norm.isf(TARGET / 2) / math.sqrt(1 + 4 + 9)
print(f"By hand: ±{step:.4g}, ±{2 * step:.4g} and ±{3 * step:.4g}, at a cost of {14 / step:.5g}")

plan.apply()
print(f"Applied, and run with another seed: {study.run(seed=7).headline}")
save_if_asked(doc)
