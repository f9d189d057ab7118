"""Three blocks, each 10 ±0.1 thick, must stack to 30 ±0.15.

    freecad-tol macro examples/stack.py [stack.FCStd]

By hand: sigma is √3 × 0.1 / 3 = 0.0577, and 9,375 stacks in a million are out of limits.
"""

import FreeCAD
from modelling import add_part, plane, save_if_asked, square

import freecad_tol as tol

doc = FreeCAD.newDocument("Stack")
base = add_part(doc, "Base", square(40, 0, 10))
middle = add_part(doc, "Middle", square(40, 10, 20))
top = add_part(doc, "Top", square(40, 20, 30))
doc.recompute()

study = tol.Study(doc)
for block, z in [(base, 0), (middle, 10), (top, 20)]:
    study.size([plane(block, z), plane(block, z + 10)], "±0.1", label=f"{block.Name} thickness")
study.ground("Base")
study.contact(plane(base, 10), plane(middle, 10))
study.contact(plane(middle, 20), plane(top, 20))
study.force(plane(top, 30), (0, 0, -10))
study.distance("height", plane(base, 0), plane(top, 30), lower=29.85, upper=30.15)

print(study.run(samples=100_000, seed=1))

# What would a tighter middle block give? By hand, 2,700 ppm. This changes nothing and takes no run.
print(study.estimate({"Middle thickness": "±0.05"}))
save_if_asked(doc)
