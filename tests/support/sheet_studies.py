"""Studies of welded sheets, as plain data."""

from functools import cache

import numpy as np
import solids
from solids import Kernel, V

from freecad_tol.compliant.definition import Characteristic, Fixture, Weld
from freecad_tol.study.rigid.spec import Instance
from freecad_tol.study.sheets.spec import Measured, Sheet, SheetSpec

X, Y, Z = (1, 0, 0), (0, 1, 0), (0, 0, 1)
SPOTS = tuple((270, y, 0) for y in (30, 90, 150, 210))
# Hashemian and Imani's table 3, by the upper triangle of each covariance.
TABLE_3 = {
    "A": (
        (0.549, 0.456, 0.479, 0.582),
        (0.4001, 0.4268, 0.4277, 0.4094, 0.4904, 0.5123, 0.5022, 0.5497, 0.5518, 0.5772),
    ),
    "B": (
        (-1.268, -1.443, -1.485, -1.488),
        (0.6629, 0.7560, 0.7478, 0.6365, 0.9252, 0.9454, 0.8118, 0.993, 0.8846, 0.8571),
    ),
}


def steel(name, part, placement=None):
    return Sheet(Instance(name, part, np.eye(4) if placement is None else placement), 2e5, 0.3)


def cantilever(name, xs, ys, z=0):
    """Locators in two rows. Two of the first row are pins."""
    pins = {(xs[0], ys[0]): (X, Y, Z), (xs[0], ys[-1]): (X, Z)}
    return tuple(
        Fixture(f"{name} {x} {y}", name, (x, y, z), directions=pins.get((x, y), ()))
        for x in xs
        for y in ys
    )


@cache
def box(length, width, thickness, size):
    return solids.Drawing(Kernel.makeBox(length, width, thickness), size)


def two_plates(size=30.0, lower=None, contact=True):
    """The study of examples/welded_plates.py."""
    measured = []
    for name, (mean, upper) in TABLE_3.items():
        matrix = np.zeros((4, 4))
        matrix[np.triu_indices(4)] = upper
        matrix += np.triu(matrix, 1).T
        measured.append(Measured(name, name, SPOTS, Z, mean, tuple(map(tuple, matrix))))
    ys = (30, 120, 210)
    return SheetSpec(
        (
            steel("A", box(300, 240, 1.0, size).part()),
            steel("B", box(300, 240, 1.5, size).part(), solids.moved(240, 0, -1.5)),
        ),
        cantilever("A", (10, 40), ys) + cantilever("B", (530, 500), ys),
        tuple(Weld(f"W{n}", "A", "B", spot) for n, spot in enumerate(SPOTS, 1)),
        (Characteristic("KC", "A", (240, 120, 0), Z, lower),),
        tuple(measured),
        contact,
    )


def strip(*annotations, **fields):
    """A 120 x 40 x 1 cantilever, whose tip is measured."""
    return SheetSpec(
        (steel("Strip", flat().part(*annotations)),),
        cantilever("Strip", (0, 10), (0, 20, 40)) + fields.pop("clamps", ()),
        characteristics=(Characteristic("Tip", "Strip", (120, 20, 1), Z),),
        **fields,
    )


def flat():
    return box(120, 40, 1.0, 10.0)


@cache
def step():
    """A strip with a foot at z = 20 to 21, and a flange at z = 0 to 1."""
    outline = [(0, 20), (40, 20), (40, 0), (90, 0), (90, 1), (41, 1), (41, 21), (0, 21), (0, 20)]
    face = Kernel.Face(Kernel.makePolygon([V(x, -15, z) for x, z in outline]))
    return solids.Drawing(face.extrude(V(0, 30, 0)), 10.0)
