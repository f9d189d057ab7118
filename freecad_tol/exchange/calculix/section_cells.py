"""Joins a section's triangles in pairs, since a wall of triangles locks in rubber.

Eight-node quadrilaterals with reduced integration bend freely, even in a single layer.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats, Ints, cross2
from .section_mesh import SectionMesh, jacobians

_WIDEST = np.radians(155)


@dataclass(frozen=True)
class Cells:
    """``nodes`` has six or eight for each element, corners first.

    ``unused`` ``(u, 3)`` are the middle nodes of the diagonals that are gone, and their ends.
    """

    nodes: list[list[int]]
    unused: Ints

    def is_folded(self, points: Floats) -> bool:
        """Whether a corner is turned inside out, which reduced integration does not feel."""
        return any((jacobians(points[nodes][None]) <= 0).any() for nodes in self.nodes)

    def faces(self, middles: Ints) -> list[tuple[int, int]]:
        """The element and the side, both from 1, of each middle node on the outline."""
        places = {
            middle: (number, side)
            for number, nodes in enumerate(self.nodes, 1)
            for side, middle in enumerate(nodes[len(nodes) // 2 :], 1)
        }
        return [places[middle] for middle in middles.tolist()]


def join(mesh: SectionMesh) -> Cells:
    """The squarest pairs are taken first, after any that a triangle has as its only choice."""
    triangles = mesh.triangles.tolist()
    first: dict[int, tuple[int, list[int]]] = {}
    choices = []
    for number, nodes in enumerate(triangles):
        for side in range(3):
            turned = [nodes[start + (side + n) % 3] for start in (0, 3) for n in range(3)]
            other, theirs = first.setdefault(turned[3], (number, turned))
            if other == number:
                continue
            quad = [*turned[1:3], *theirs[1:3], *turned[4:], *theirs[4:]]
            ahead = np.roll(mesh.points[quad[:4]], -1, axis=0) - mesh.points[quad[:4]]
            behind = -np.roll(ahead, 1, axis=0)
            angles = np.arctan2(cross2(ahead, behind), (ahead * behind).sum(axis=1)) % (2 * np.pi)
            if angles.max() < _WIDEST:
                skew = round(float(abs(angles - np.pi / 2).max()), 6)
                choices.append((skew, number, other, quad, [turned[3], *turned[:2]]))
    choices.sort()
    pairs = np.reshape([choice[1:3] for choice in choices], (-1, 2)).astype(int)
    is_free = np.ones(len(triangles), dtype=bool)
    quads, unused = [], []
    while len(left := np.flatnonzero(is_free[pairs].all(axis=1))):
        is_only = (np.bincount(pairs[left].ravel())[pairs[left]] == 1).any(axis=1)
        taken = left[is_only.argmax()]
        is_free[pairs[taken]] = False
        quads.append(choices[taken][3])
        unused.append(choices[taken][4])
    return Cells(quads + mesh.triangles[is_free].tolist(), np.reshape(unused, (-1, 3)).astype(int))
