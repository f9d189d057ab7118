"""Turns a section's triangles into quadrilaterals, since triangles lock in rubber.

Eight-node quadrilaterals with reduced integration bend freely, but only if they are near to
parallelograms. Joining triangles in pairs leaves skewed cells and some triangles. Splitting every
cell about its centre then leaves quadrilaterals alone, and each further split makes them truer.
"""

from __future__ import annotations

import numpy as np

from ....geometry.arrays import Floats, Ints, cross2

Middles = dict[tuple[int, int], int]
"""The node in the middle of each side, by its ends in rising order."""
Tangents = dict[tuple[int, int], Floats]
"""The direction in which each curved side leaves its first node for its second."""

_NARROWEST, _WIDEST = np.radians([15, 150])


def _angles(cell: list[int], points: Floats, tangents: Tangents) -> Floats:
    """At each corner, between the sides themselves rather than their chords."""
    ahead, behind = (
        np.array(
            [
                tangents.get((a, b), points[b] - points[a])
                for a, b in zip(cell, cell[step:] + cell[:step], strict=True)
            ]
        )
        for step in (1, -1)
    )
    return np.arctan2(cross2(ahead, behind), (ahead * behind).sum(axis=1))


def mending_points(points: Floats, triangles: Ints, tangents: Tangents) -> list[Floats]:
    """Points that break up the triangles in which a curve makes a corner flat, or pinches it shut.

    Such a corner stays through every split, and folds under the least strain.
    """
    found = {}
    for cell in triangles.tolist():
        true, chords = _angles(cell, points, tangents), _angles(cell, points, {})
        for n, node in enumerate(cell):
            behind, ahead = cell[n - 1], cell[n - 2]
            arcs = [side for side in ((behind, node), (node, ahead)) if side in tangents]
            if arcs and abs(true[n]) > _WIDEST:
                step = points[ahead] - points[behind]
                found[behind, ahead] = points[node] + 0.35 * step[::-1] * [-1, 1]
            elif len(arcs) == 1 and true[n] < min(_NARROWEST, chords[n]):
                start, end = points[list(arcs[0])]
                found[arcs[0]] = (start + end) / 2 + 0.45 * (end - start)[::-1] * [-1, 1]
    return [*found.values()]


def join(points: Floats, triangles: Ints, tangents: Tangents) -> list[list[int]]:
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
            angles = _angles(quad, points, tangents) % (2 * np.pi)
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
