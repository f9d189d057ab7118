"""Three blocks, each 10 ±0.1 thick, must stack to 30 ±0.15. Needs CadQuery, and no FreeCAD.

    python examples/cadquery_stack.py [stack.FCStd]

By hand: sigma is √3 × 0.1 / 3 = 0.0577, and 9,375 stacks in a million are out of limits.
Given a path, it has FreeCAD save the model and its study there.
"""

import sys

import cadquery as cq

import freecad_tol as tol

block = cq.Workplane().rect(40, 40).extrude(10)
block.faces(">Z").tag("top")

stack = cq.Assembly()
for name, z in [("Base", 0), ("Middle", 10), ("Top", 20)]:
    stack.add(block, name=name, loc=cq.Location((0, 0, z)))

study = tol.Study(stack)
# The blocks are instances of one part, so this serves all three, each drawn on its own.
study.size("Base@faces@|Z", "±0.1", label="Thickness")
study.ground("Base")
study.detect_contacts()
study.force("Top?top", (0, 0, -10))
study.distance("height", "Base@faces@<Z", "Top?top", lower=29.85, upper=30.15)

print(study.run(samples=100_000, seed=1))
if len(sys.argv) > 1:
    print(f"Saved {study.to_freecad(sys.argv[1])}")
