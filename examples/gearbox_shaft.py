"""The vertical output shaft of a gearbox, on two 20 × 47 × 14 ball bearings.

    freecad-tol macro examples/gearbox_shaft.py [gearbox.FCStd]

The bearings are pressed onto the shaft and slide in the housing. The gear's thrust holds the
lower one on the housing's shoulder. The cover must clear the upper one by the end float: too
little and the bearings bind when the shaft warms, too much and the gear shuttles.

Each bearing is one rigid ring, with no internal clearance.
"""

import FreeCAD
from modelling import add_link, add_part, cylinder, disc, plane, save_if_asked, square

import freecad_tol as tol

JOURNAL, SEAT, WIDTH = 20, 47, 14  # The bearing's bore, outside diameter and width.

# Heights above the housing's foot, in the order of the stack.
SHOULDER = 8
COLLAR_BOTTOM = SHOULDER + WIDTH
COLLAR_TOP = COLLAR_BOTTOM + 30
SPACER_TOP = COLLAR_TOP + 6
BEARING_TOP = SPACER_TOP + WIDTH
SPIGOT_END = BEARING_TOP + 0.1
RIM = 78
COVER_TOP = RIM + 6
SHAFT_END = -30

# The parts.
doc = FreeCAD.newDocument("GearboxShaft")
housing = add_part(
    doc,
    "Housing",
    square(70, 0, RIM)
    .cut(disc(40, 0, SHOULDER))
    .cut(disc(SEAT, SHOULDER, RIM))
    .cut(disc(52, COLLAR_BOTTOM + 2, SPACER_TOP - 2)),
)
shaft = add_part(
    doc,
    "Shaft",
    disc(18, SHAFT_END, SHOULDER)
    .fuse(disc(JOURNAL, SHOULDER, BEARING_TOP))
    .fuse(disc(27, COLLAR_BOTTOM, COLLAR_TOP)),
)
lower = add_part(doc, "LowerBearing", disc(SEAT, 0, WIDTH).cut(disc(JOURNAL, 0, WIDTH)))
lower.Placement.Base.z = SHOULDER
upper = add_link(doc, "UpperBearing", lower, SPACER_TOP)
spacer = add_part(
    doc, "Spacer", disc(27, COLLAR_TOP, SPACER_TOP).cut(disc(JOURNAL, COLLAR_TOP, SPACER_TOP))
)
cover = add_part(
    doc,
    "Cover",
    square(70, RIM, COVER_TOP).fuse(disc(SEAT, SPIGOT_END, RIM)).cut(disc(40, SPIGOT_END, RIM - 2)),
)
doc.recompute()

foot, shoulder, rim = (plane(housing, z) for z in (0, SHOULDER, RIM))
lower_seat = cylinder(housing, SEAT, z=SHOULDER + 1)
upper_seat = cylinder(housing, SEAT, z=SPACER_TOP + 1)
lower_journal = cylinder(shaft, JOURNAL, z=SHOULDER + 1)
upper_journal = cylinder(shaft, JOURNAL, z=SPACER_TOP + 1)
collar_bottom, collar_top = plane(shaft, COLLAR_BOTTOM), plane(shaft, COLLAR_TOP)
gear_seat, shaft_end = cylinder(shaft, 18), plane(shaft, SHAFT_END)
spacer_bottom, spacer_top = plane(spacer, COLLAR_TOP), plane(spacer, SPACER_TOP)
flange, spigot, spigot_end = plane(cover, RIM), cylinder(cover, SEAT), plane(cover, SPIGOT_END)

study = tol.Study(doc)

# The housing is machined from its rim.
study.datum("A", rim)
study.datum("B", upper_seat)
study.tolerance(rim, "flatness 0.02", label="Rim flatness")
study.size(upper_seat, "G7", label="Upper seat diameter")
study.tolerance(upper_seat, "perpendicularity ⌀0.008 | A", label="Upper seat squareness")
study.size(lower_seat, "G7", label="Lower seat diameter")
study.tolerance(lower_seat, "position ⌀0.02 | A | B", label="Lower seat position")
study.tolerance(lower_seat, "cylindricity 0.007", label="Lower seat cylindricity")
study.tolerance(shoulder, "profile 0.12 | A", label="Shoulder depth")
study.tolerance(shoulder, "parallelism 0.015 | A", label="Shoulder parallelism")
study.tolerance(foot, "profile 0.2 | A", label="Foot profile")

# The shaft is ground from its lower journal.
study.datum("C", lower_journal)
study.size(lower_journal, "k6", label="Lower journal diameter")
study.size(upper_journal, "k6", label="Upper journal diameter")
study.tolerance(upper_journal, "position ⌀0.01 | C", label="Upper journal position")
study.size([collar_bottom, collar_top], "±0.05", label="Collar length")
study.size(gear_seat, "m6", label="Gear seat diameter")
study.tolerance(gear_seat, "position ⌀0.015 | C", label="Gear seat position")
study.datum("D", collar_bottom)
study.tolerance(shaft_end, "profile 0.2 | D", label="Shaft length")

# Annotations belong to the part, so these serve both bearings, each drawn on its own.
study.size(cylinder(lower, SEAT), "0/-0.011", label="Bearing diameter")
study.size(cylinder(lower, JOURNAL), "0/-0.01", label="Bearing bore")
study.size([plane(lower, SHOULDER), plane(lower, COLLAR_BOTTOM)], "0/-0.12", label="Bearing width")

study.datum("E", spacer_bottom)
study.size([spacer_bottom, spacer_top], "±0.03", label="Spacer length")
study.tolerance(spacer_top, "parallelism 0.01 | E", label="Spacer parallelism")
study.size(cylinder(spacer, JOURNAL), "E9", label="Spacer bore")

study.datum("F", flange)
study.tolerance(flange, "flatness 0.02", label="Flange flatness")
study.size(spigot, "f7", label="Spigot diameter")
study.tolerance(spigot_end, "profile 0.08 | F", label="Spigot length")

# How it goes together. The bearings are pressed home, so shaft, spacer and bearings move as one.
study.ground("Housing")
study.contact(shoulder, plane(lower, SHOULDER))
study.contact(lower_seat, cylinder(lower, SEAT))
study.contact(lower_journal, cylinder(lower, JOURNAL), kind="fixed")
study.contact(collar_bottom, plane(lower, COLLAR_BOTTOM), kind="fixed")
study.contact(collar_top, spacer_bottom, kind="fixed")
study.contact(upper_journal, cylinder(spacer, JOURNAL))
study.contact(spacer_top, plane(upper, SPACER_TOP), kind="fixed")
study.contact(upper_journal, cylinder(upper, JOURNAL), kind="fixed")
study.contact(upper_seat, cylinder(upper, SEAT))
study.contact(rim, flange)
study.contact(upper_seat, spigot)
study.force(plane(upper, BEARING_TOP), (0, 0, -400), label="Thrust")
study.force(plane(cover, COVER_TOP), (0, 0, -2000), label="Cover screws")

# What it must do.
study.gap("End float", plane(upper, BEARING_TOP), spigot_end, lower=0.08, upper=0.32)
study.distance("Shaft protrusion", foot, shaft_end, lower=29.9, upper=30.25, direction=(0, 0, -1))
study.angle("Gear tilt", upper_seat, gear_seat, upper=0.05)

print(study.run(seed=1, precision=0.05))
save_if_asked(doc, see_through=(housing, cover))
