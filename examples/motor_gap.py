"""The end gap of a motor's shaft, from Drake's Dimensioning and Tolerancing Handbook.

    freecad-tol macro examples/motor_gap.py [motor_gap.FCStd]

Eleven dimensions, in inches, make the loop. By hand the gap has a mean of 0.0615, a worst case of
±0.0955 and an RSS of ±0.03808. The run and the stack-up table each find them from the solids.

A screw, driven into the end of the shaft, clamps a washer, two bearings and their spacers against
the shaft's shoulder. The gap is what is left between the screw's tip and the bottom of its hole.
"""

from typing import Any

import FreeCAD
from modelling import add_part, disc, plane, save_if_asked

import freecad_tol as tol

INCH = 25.4
SHAFT_LENGTH, HOLE_DEPTH, SCREW_LENGTH = 3.019, 0.300, 0.375
RINGS = [  # From the screw's head to the shaft's shoulder: length, limits and outer diameter.
    ("Washer", 0.032, "±0.002", 18),
    ("Cap", 0.060, "±0.003", 30),
    ("FrontBearing", 0.438, "+0/-0.015", 26),
    ("FrontSpacer", 0.120, "±0.005", 18),
    ("Rotor", 1.500, "+0.010/-0.004", 44),
    ("RearSpacer", 0.120, "±0.005", 18),
    ("RearBearing", 0.438, "+0/-0.015", 26),
    ("Pulley", 0.450, "±0.007", 36),
]

doc = FreeCAD.newDocument("MotorGap")
study = tol.Study(doc, mesh_size=8)


def size(part: Any, start: float, end: float, limits: str, label: str) -> None:
    study.size([plane(part, start), plane(part, end)], f"{limits} in", label=label)


# Heights are from the underside of the screw's head, and run along the shaft.
tip = SCREW_LENGTH * INCH
shoulder = sum(length for _, length, _, _ in RINGS) * INCH
end = shoulder - SHAFT_LENGTH * INCH
bottom = end + HOLE_DEPTH * INCH
screw = add_part(doc, "Screw", disc(14, -4, 0).fuse(disc(5, 0, tip)))
journal = disc(10, end, shoulder).cut(disc(5.5, end, bottom))
shaft = add_part(doc, "Shaft", journal.fuse(disc(20, shoulder, shoulder + 8)))

size(screw, 0, tip, "+0/-0.031", "Screw length")
size(shaft, end, shoulder, "+0.012/0", "Shaft length")
size(shaft, end, bottom, "±0.030", "Hole depth")
below, z = screw, 0.0
for name, length, limits, diameter in RINGS:
    top = z + length * INCH
    ring = add_part(doc, name, disc(diameter, z, top).cut(disc(10.5, z, top)))
    size(ring, z, top, limits, f"{name} length")
    study.contact(plane(below, z), plane(ring, z))
    below, z = ring, top
study.contact(plane(below, shoulder), plane(shaft, shoulder))
study.ground(shaft)
study.force(plane(screw, -4), (0, 0, 100))
faces = plane(screw, tip), plane(shaft, bottom)
study.distance("gap", *faces, lower=0, direction=(0, 0, 1))

result = study.run(samples=20_000, seed=1)
stack = study.stack_up(*faces, spreadsheet=True)
print(result)
for title, found in [("Run", result["gap"]), ("Stack-up", stack)]:
    assert found.worst_case and found.rss
    worst, rss = ((high - low) / 2 / INCH for low, high in (found.worst_case, found.rss))
    mean = sum(found.rss) / 2 / INCH
    print(f"{title}: mean {mean:.4f} in, worst case ±{worst:.4f} in, RSS ±{rss:.5f} in")
study.show_worst_case("gap", "lowest")
save_if_asked(doc)
