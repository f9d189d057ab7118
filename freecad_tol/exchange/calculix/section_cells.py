"""Turns a section's triangles into quadrilaterals, since triangles lock in rubber.

Eight-node quadrilaterals with reduced integration bend freely, but only if they are near to
parallelograms. Joining triangles in pairs leaves skewed cells and some triangles. Splitting every
cell about its centre then leaves quadrilaterals alone, and each further split makes them truer.
"""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats, Ints, cross2

Middles = dict[tuple[int, int], int]
"""The node in the middle of each side, by its ends in rising order."""

_WIDEST = np.radians(150)


def join(points: Floats, triangles: Ints) -> list[list[int]]:
    """Anticlockwise cells of three or four corners.

    The squarest pairs are taken first, after any that a triangle has as its only choice.
    """
    first: dict[tuple[int, int], tuple[int, int]] = {}
    choices = []
    for number, nodes in enumerate(triangles.tolist()):
        for side in range(3):
            a, b, apex = nodes[side:] + nodes[:side]
            other, theirs = first.setdefault((min(a, b), max(a, b)), (number, apex))
            if other == number:
                continue
            quad = [b, apex, a, theirs]
            ahead = np.roll(points[quad], -1, axis=0) - points[quad]
            behind = -np.roll(ahead, 1, axis=0)
            angles = np.arctan2(cross2(ahead, behind), (ahead * behind).sum(axis=1)) % (2 * np.pi)
            if angles.max() < _WIDEST:
                skew = round(float(abs(angles - np.pi / 2).max()), 6)
                choices.append((skew, number, other, quad))
    choices.sort()
    pairs = np.reshape([choice[1:3] for choice in choices], (-1, 2)).astype(int)
    is_free = np.ones(len(triangles), dtype=bool)
    quads = []
    while len(left := np.flatnonzero(is_free[pairs].all(axis=1))):
        is_only = (np.bincount(pairs[left].ravel())[pairs[left]] == 1).any(axis=1)
        taken = left[is_only.argmax()]
        is_free[pairs[taken]] = False
        quads.append(choices[taken][3])
    return [*quads, *triangles[is_free].tolist()]


def middles_of(cell: list[int], points: list[Floats], middles: Middles) -> list[int]:
    """The middle node of each side. Those that are new are added to ``points`` and ``middles``."""
    found = []
    for a, b in zip(cell, cell[1:] + cell[:1], strict=True):
        if (key := (min(a, b), max(a, b))) not in middles:
            middles[key] = len(points)
            points.append((points[a] + points[b]) / 2)
        found.append(middles[key])
    return found


def split(cells: list[list[int]], points: list[Floats], middles: Middles) -> list[list[int]]:
    """A quadrilateral at each corner of each cell. The new nodes are added to ``points``."""
    quads = []
    for cell in cells:
        between, centre = middles_of(cell, points, middles), len(points)
        corners, sides = (np.mean([points[n] for n in own], axis=0) for own in (cell, between))
        # Where the cell's own quadratic shape has its centre, which follows a curved side.
        points.append(sides + (sides - corners) * (1 if len(cell) == 4 else 1 / 3))
        quads += [[node, between[n], centre, between[n - 1]] for n, node in enumerate(cell)]
    return quads


def child_weights() -> Floats:
    """``(32, 8)``: an element's shape functions at the nodes of the four that it is split in."""
    points: list[Floats] = [*np.array([(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)])]
    middles: Middles = {}
    children = split([[0, 1, 2, 3]], points, middles)
    nodes = [node for cell in children for node in (*cell, *middles_of(cell, points, middles))]
    x, y = np.transpose(points)
    terms = np.column_stack([x**0, x, y, x * x, x * y, y * y, x * x * y, x * y * y])
    return terms[nodes] @ np.linalg.inv(terms[:8])
