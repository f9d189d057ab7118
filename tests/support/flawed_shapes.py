"""Solids with the flaws that real drawings have: touching, loose edges, waves, and damage."""

import math

import numpy as np
import Part

from .shapes import PI, V, box, cylinder, polygon, spline, turned


def prism(*corners, height=5):
    return Part.Face(polygon(*[(x, y, 0) for x, y in corners])).extrude(V(0, 0, height))


def drilled(solid, *holes):
    for radius, x, y in holes:
        solid = solid.cut(cylinder(radius, 5, V(x, y, 0)))
    return solid


def with_tangent_hole():
    """Extruded from one sketch, so that no corner marks where the hole meets the wall."""
    outer = polygon((0, 0, 0), (20, 0, 0), (20, 20, 0), (0, 20, 0))
    hole = Part.Wire(Part.makeCircle(5, V(9, 5, 0)))
    hole.reverse()
    return Part.Face([outer, hole]).extrude(V(0, 0, 5))


def checkered():
    plate = box(20, 20, 5)
    return plate.cut(box(5, 5, 5, V(5, 5, 0))).cut(box(5, 5, 5, V(10, 10, 0)))


# name -> (builder, its volume in closed form)
TOUCHING = {
    "hole at a wall": (lambda: drilled(box(20, 20, 5), (5, 5, 10)), 2000 - 125 * PI),
    "seam at a wall": (lambda: drilled(box(20, 20, 5), (5, 15, 10)), 2000 - 125 * PI),
    "two holes": (lambda: drilled(box(30, 20, 5), (4, 10, 6), (4, 10, 14)), 3000 - 160 * PI),
    "hole at a rim": (lambda: drilled(cylinder(10, 5), (4, 0, 6)), 420 * PI),
    "seam at a seam": (lambda: drilled(cylinder(10, 5), (4, 6, 0)), 420 * PI),
    "pockets corner to corner": (checkered, 1750),
    "neck of two corners": (
        lambda: prism((0, 0), (9, 0), (9, 4), (20, 4), (20, 11), (9, 11), (9, 4), (0, 4)),
        5 * (36 + 77),
    ),
    "notch to the far side": (
        lambda: prism((0, 0), (20, 0), (20, 9), (12, 9), (7.3, 0), (4, 9), (0, 9)),
        5 * (180 - 36),
    ),
    "hook that closes": (
        lambda: prism(
            (0, 0), (20, 0), (20, 12), (3, 12), (6.1, 3), (9, 9), (17, 9), (17, 3), (0, 3)
        ),
        5 * 142.35,
    ),
    "sketched tangent hole": (with_tangent_hole, 2000 - 125 * PI),
}


def loosened(solid, shift):
    """With each cylinder slid along its axis, and each sphere turned on its own, under the edges.

    The shape is the same, but the outlines in the faces' parameters are now ``shift`` mm out.
    """
    lines = solid.exportBrepToString().splitlines()
    first = next(i for i, line in enumerate(lines) if line.startswith("Surfaces"))
    for row in range(first + 1, first + 1 + int(lines[first].split()[1])):
        kind, *numbers = lines[row].split()
        if kind in ("2", "4"):
            origin, axis, x, y = np.array(numbers[:12], float).reshape(4, 3)
            if kind == "2":
                origin = origin + shift * axis
            else:
                cos, sin = (f(shift / float(numbers[12])) for f in (math.cos, math.sin))
                x, y = cos * x + sin * y, cos * y - sin * x
            frame = np.concatenate([origin, axis, x, y]).tolist()
            lines[row] = " ".join([kind, *map(repr, frame), numbers[12]])
    shape = Part.Shape()
    shape.importBrepFromString("\n".join(lines) + "\n")
    shape.fixTolerance(1.5 * shift)
    return shape.Solids[0]


def rounded_corner(radius):
    block = box(10, 10, 10)
    return block.makeFillet(radius, block.ancestorsOfType(block.Vertexes[0], Part.Edge))


def rounded_corner_volume(radius):
    return 1000 - 3 * (1 - PI / 4) * radius**2 * (10 - radius) - (1 - PI / 6) * radius**3


LOOSE = {
    "small ball corner": (lambda: loosened(rounded_corner(0.1), 0.03), rounded_corner_volume(0.1)),
    "large ball corner": (lambda: loosened(rounded_corner(2), 0.3), rounded_corner_volume(2)),
    "thin washer": (lambda: loosened(cylinder(5, 0.2).cut(cylinder(3, 0.2)), 0.08), 3.2 * PI),
    "shallow pocket": (
        lambda: loosened(box(20, 20, 5).cut(cylinder(2, 0.3, V(9, 9, 0))), 0.1),
        2000 - 1.2 * PI,
    ),
}


def _gear_outline(teeth, radius, depth):
    angles = np.arange(2 * teeth) * PI / teeth
    radii = radius + depth * (-1) ** np.arange(2 * teeth)
    return spline(np.transpose([radii * np.cos(angles), radii * np.sin(angles), 0 * radii]), True)


def _trace(edge):
    points = np.array([tuple(edge.valueAt(t)) for t in np.linspace(*edge.ParameterRange, 20001)])
    return (points[1:] + points[:-1]).T / 2, np.diff(points, axis=0).T


def gear(teeth):
    """With its volume, by the shoelace formula."""
    outline = _gear_outline(teeth, 20, 3)
    (x, y, _), (dx, dy, _) = _trace(outline)
    return Part.Face(Part.Wire(outline)).extrude(V(0, 0, 5)), 5 * (x @ dy - y @ dx) / 2


def bellows(folds):
    """With its volume, as a stack of discs."""
    profile = spline(
        [(0, 0, 0), *[(6 + 3 * (-1) ** k, 0, 1 + k) for k in range(folds)], (0, 0, folds + 1)]
    )
    (x, _, _), (_, _, dz) = _trace(profile)
    return turned(profile), PI * x**2 @ dz


def coil(turns):
    """With its volume, by Pappus's theorem."""
    helix = Part.Wire(Part.makeHelix(1, turns, 3).Edges)
    section = polygon((2.5, 0, 0), (3.1, 0, -0.4), (3.1, 0, 0.4))
    return helix.makePipeShell([section], True, True), 0.24 * 2 * PI * 2.9 * turns


WAVY = {
    "gear": lambda: gear(30),
    "fine gear": lambda: gear(61),
    "bellows": lambda: bellows(12),
    "coil": lambda: coil(40),
}


def without_a_lid():
    return Part.Solid(Part.Shell(drilled(box(20, 20, 5), (3, 10, 10)).Faces[1:]))


def inside_out():
    solid = drilled(box(20, 20, 5), (3, 10, 10)).Solids[0]
    solid.reverse()
    return solid


def crossed():
    """A block with a loop in its sketch, so that the outlines of both ends cross themselves."""
    return prism((0, 0), (20, 0), (20, 20), (8, 20), (12, 24), (8, 24), (12, 20.5), (0, 20))
