"""A linear stage of 59 solids, drawn as an imported assembly often is. The tutorial uses it.

    freecad-tol macro examples/linear_stage.py [stage.FCStd]

Its fasteners have no telling names, its screws stand in tap-drill and tight clearance holes, and
a tenon is drawn line to line. Given a path, it saves the model with no study. Otherwise it takes
the tutorial's steps and prints the result.
"""

import math
import sys

import FreeCAD
import Part
from FreeCAD import Placement, Rotation, Vector
from modelling import add_part, axle, box, disc, face_at, save_if_asked

import freecad_tol as tol

AXIS = 40
"""The height of the lead screw and the rods."""
RODS = (-28, 28)
UP, DOWN, BACK, AHEAD = (0, 0, 1), (0, 0, -1), (-1, 0, 0), (1, 0, 0)
# By thread: the tap drill, the head's diameter, and a socket's and a nut's width across flats.
THREADS = {3: (2.5, 5.5, 2.5, 5.5), 4: (3.3, 7, 3, 7), 5: (4.2, 8.5, 4, 8)}

doc = FreeCAD.newDocument("LinearStage")
shapes, fasteners = {}, []


def hexagon(width, bottom, top):
    corner = Vector(width / math.sqrt(3), 0, bottom)
    points = [Rotation(Vector(*UP), 60 * n).multVec(corner) for n in range(7)]
    return Part.Face(Part.makePolygon(points)).extrude(Vector(0, 0, top - bottom))


def screw(size, length, at, way, through, into=None, washer=False, sunk=False, grip=0):
    """Its head bears at ``at``, and it points along ``way``. With no ``into``, it has a nut."""
    drill, head, socket, flats = THREADS[size]
    place = Placement(Vector(*at), Rotation(Vector(*UP), Vector(*way)))

    def cut(name, tool):
        tool.Placement = place.multiply(tool.Placement)
        shapes[name] = shapes[name].cut(tool)

    def ring(bottom):
        return disc(2 * size, bottom, bottom + 1).cut(disc(size + 0.3, bottom, bottom + 1))

    for name in through:
        cut(name, disc(size + (0.2 if into else 1), 0, length))
    if sunk:
        cut(through[0], disc(head + 1.5, -20, 0))
    seat = -1 if washer else 0
    solid = disc(size, seat, seat + length).fuse(disc(head, seat - size, seat))
    made = [solid.cut(hexagon(socket, seat - size, seat - size / 2)), *[ring(-1)] * washer]
    if into:
        cut(into, disc(drill, 0, length + 1))
    else:
        nut = hexagon(flats, grip + 1, grip + 1 + 0.8 * size).cut(disc(drill, 0, length))
        made += [ring(grip), nut]
    fasteners.extend((shape, place) for shape in made)


def bored(shape, x, **holes):
    """``rods`` and ``middle`` are the diameters of holes along the stage."""
    tools = [axle(holes["rods"], x, y, AXIS) for y in RODS] if "rods" in holes else []
    return shape.cut([*tools, axle(holes["middle"], x, 0, AXIS)])


def tube(outer, inner, x, y=0):
    return axle(outer, x, y, AXIS).cut(axle(inner, x, y, AXIS))


def group(label, solids):
    container = doc.addObject("App::Part", "Assembly")
    container.Label = label
    for helper in (container.Origin, *container.Origin.OriginFeatures):
        helper.Visibility = False
    container.addObjects([add_part(doc, "Body", solid) for solid in solids])


tenon = box((180, 190), (-10, 10), (4, 12))
shapes["Base"] = box((0, 200), (-65, 65), (0, 12)).cut(box((180, 190), (-10, 10), (0, 12)))
shapes["MotorPlate"] = bored(box((10, 20), (-45, 45), (12, 66)), (10, 20), rods=8.2, middle=23)
shapes["EndPlate"] = bored(box((180, 190), (-45, 45), (12, 60)), (180, 190), rods=8.2, middle=22)
shapes["EndPlate"] = shapes["EndPlate"].fuse(tenon)
shapes["Carriage"] = bored(box((80, 120), (-42, 42), (26, 54)), (80, 120), rods=14.98, middle=11)
shapes["Table"] = box((70, 130), (-45, 45), (54, 60))
shapes["Flange"] = tube(24, 8.1, (76, 80))
shapes["Coupling"] = tube(18, 4.98, (25, 45)).cut(axle(7.98, (35, 45), 0, AXIS))
shapes["Spindle"] = axle(8, (36, 190), 0, AXIS)
shapes["Motor"] = box((-28, 10), (-21, 21), (AXIS - 21, AXIS + 21))
shapes["Motor"] = shapes["Motor"].fuse(axle(22, (10, 12), 0, AXIS))
for side, y in zip(("Front", "Rear"), RODS, strict=True):
    shapes[f"{side}Rod"] = axle(8, (10, 190), y, AXIS)
    shapes[f"{side}LinearBearing"] = tube(15, 8.02, (80, 120), y)
for side, x in (("Left", 45), ("Right", 155)):
    shapes[f"{side}Foot"] = box((x - 10, x + 10), (-65, 65), (-12, 0))
    for y in (-55, 55):
        screw(5, 25, (x, y, -6), UP, [f"{side}Foot", "Base"], sunk=True, grip=18)
for sign in (-1, 1):
    screw(5, 16, (15, 38 * sign, 6), UP, ["Base"], "MotorPlate", sunk=True)
    screw(5, 16, (185, 38 * sign, 6), UP, ["Base"], "EndPlate", sunk=True)
    screw(3, 10, (76, 8.5 * sign, AXIS), AHEAD, ["Flange"], "Carriage")
    for other in (-1, 1):
        at = 20, 15.5 * sign, AXIS + 15.5 * other
        screw(3, 16, at, BACK, ["MotorPlate"], "Motor", washer=True)
        screw(4, 14, (100 + 12 * other, 14 * sign, 60), DOWN, ["Table"], "Carriage", washer=True)

group("NEMA 17", [shapes.pop("Motor"), axle(5, (12, 34), 0, AXIS)])
race = Part.makeTorus(7.5, 2, Vector(186.5, 0, AXIS), Vector(*AHEAD))
turns = (2 * math.pi * n / 7 for n in range(7))
balls = [
    Part.makeSphere(2, Vector(186.5, 7.5 * math.cos(t), AXIS + 7.5 * math.sin(t))) for t in turns
]
group("608", [tube(22, 17.6, (183, 190)).cut(race), tube(12.4, 8, (183, 190)).cut(race), *balls])
parts = {name: add_part(doc, name, shape) for name, shape in shapes.items()}
for shape, place in fasteners:
    add_part(doc, "Body", shape).Placement = place
doc.recompute()

if len(sys.argv) > 1:
    save_if_asked(doc)
else:
    study = tol.Study(doc)
    study.quick_start()
    print(study.review())
    ends = face_at(parts["Base"], 100, -55, 12), face_at(parts["Table"], 100, -35, 60)
    study.distance("Table height", *ends, lower=47.6, upper=48.4)
    print(study.run())
