"""Opens the triangles that a large displacement has folded."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...geometry.arrays import Floats, dot
from ...geometry.mesh import PartMesh
from .elements import area_vectors, factorise, grown, membrane, opposite_sides, vector_rows
from .targets import Targets

FLAT = 1e-3
"""A triangle left with less than this share of its area counts as folded."""
# As shares of the nominal area: what every triangle must keep, and what a step aims for.
_OPEN, _AIM = 0.03, 0.15
# The most steps, and the span of steps in which the shortfall must fall by a tenth.
_MOST_STEPS, _PATIENCE = 80, 10
# The penalty weights that hold a vertex on its surface: in general, and by a tangent edge.
_FIRM, _SOFT = 1e5, 1e-3


class Openness:
    """Each triangle's area, seen along its nominal normal, as a share of its nominal area.

    The last triangles, those of parted corners, are measured against the area vectors ``added``.
    """

    def __init__(self, mesh: PartMesh, added: Floats) -> None:
        self.mesh = mesh
        self.drawn = mesh.triangles[: len(mesh.triangles) - len(added)]
        nominal = np.vstack([area_vectors(mesh.vertices, self.drawn), added])
        squares = dot(nominal, nominal)
        self._real = squares > 1e-18 * squares.mean()
        self.dual = nominal / np.where(self._real, squares, np.inf)[:, None]

    def __call__(self, displacement: Floats) -> Floats:
        moved = area_vectors(self.mesh.vertices + displacement, self.mesh.triangles)
        return np.where(self._real, dot(moved, self.dual), 1.0)


def _shortfall(shares: Floats) -> float:
    return float(np.sum(np.minimum(shares - _AIM, 0) ** 2))


def untangle(targets: Targets, openness: Openness, displacement: Floats) -> Floats:
    """Slide the vertices around folds until these open, or no more is gained.

    Damped Gauss-Newton steps raise the smallest areas. Vertices stay on their surfaces, but those
    by a tangent edge may leave them, at a price.
    """
    shares = openness(displacement)
    if shares.min() > _OPEN:
        return displacement
    mesh, constraints = targets.mesh, targets.constraints
    count, total = len(mesh.vertices), len(constraints.vertex)
    stiffness = membrane(mesh.vertices, openness.drawn)
    # A point of a parted corner may have added triangles only.
    stiffness += sparse.diags((stiffness.diagonal() == 0) * np.median(stiffness.diagonal()))
    smooth = sparse.kron(stiffness, sparse.identity(3), format="csr")
    weights = stiffness.diagonal()[constraints.vertex] * np.where(constraints.soft, _SOFT, _FIRM)
    patch = np.zeros(count, bool)
    damping, history = 0.03, [_shortfall(shares)]
    for step in range(_MOST_STEPS):
        tight = np.flatnonzero(shares < _AIM)
        near = np.zeros(count, bool)
        near[mesh.triangles[tight]] = True
        patch |= grown(near, mesh.triangles, 3 + step // 4)
        free = np.flatnonzero(np.repeat(patch, 3))
        corners = mesh.triangles[tight]
        sides = opposite_sides(mesh.vertices + displacement, corners)
        slopes = np.cross(openness.dual[tight, None], sides).reshape(-1, 3)
        rows = np.repeat(np.arange(len(tight)), 3)
        opening = vector_rows(slopes, rows, corners.ravel(), (len(tight), count))[:, free]
        normals = targets.misses(displacement)[1]
        leaving = vector_rows(normals, np.arange(total), constraints.vertex, (total, count))[
            :, free
        ]
        matrix = opening.T @ opening + damping * (
            smooth[free][:, free] + leaving.T @ sparse.diags(weights) @ leaving
        )
        move = np.zeros(3 * count)
        move[free] = factorise(matrix).solve(opening.T @ (_AIM - shares[tight]))
        for length in (1.5, 0.7, 0.25, 0.05):
            trial = targets.settle(displacement + length * move.reshape(-1, 3), ~constraints.soft)
            opened = openness(trial)
            if _shortfall(opened) < history[-1]:
                displacement, shares = trial, opened
                break
        damping = max(damping / 3, 1e-5) if length > 0.5 else damping * 4
        history.append(_shortfall(shares))
        stalled = len(history) > _PATIENCE and history[-1] > 0.9 * history[-_PATIENCE]
        if shares.min() > _OPEN or stalled:
            break
    return displacement
