"""Tells which constraints are new, and which only repeat others."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...geometry.arrays import Floats, move_points
from .joint import Joint, Mechanism, direction, is_turn

_REPEATED = 1e-5


class ConstraintRows:
    """Writes constraints as rows over torsors about one origin, with turns scaled to lengths."""

    def __init__(self, mechanism: Mechanism) -> None:
        points = np.vstack([move_points(b.placement, b.mesh.vertices) for b in mechanism.bodies])
        self.origin: Floats = (points.min(axis=0) + points.max(axis=0)) / 2
        self.size = float(np.linalg.norm(np.ptp(points, axis=0)))
        self.moving = [b.name for b in mechanism.bodies if b.name not in mechanism.grounds]

    def shifts(self, directions: Floats, at: Floats) -> Floats:
        """``(k, 6)`` for directions ``(k, 3)``, at one point or at one each."""
        return np.hstack([directions, np.cross(at - self.origin, directions) / self.size])

    def turns(self, directions: Floats) -> Floats:
        return np.hstack([np.zeros_like(directions), directions])

    def of(self, joint: Joint, motions: Sequence[str]) -> Floats:
        along = [direction(joint, motion)[None] for motion in motions]
        return np.vstack(
            [
                self.turns(each) if is_turn(motion) else self.shifts(each, joint.point)
                for motion, each in zip(motions, along, strict=True)
            ]
        )

    def between(self, first: str | None, second: str | None, rows: Floats) -> Floats:
        """Rows ``(k, 6)`` on a relative motion, as rows over all the moving bodies."""
        signs = [(name == second) - (name == first) for name in self.moving]
        return np.kron(np.array([signs], float), rows)


class Span:
    """The constraints met so far."""

    def __init__(self, width: int) -> None:
        self.basis: Floats = np.zeros((0, width))

    def rest(self, rows: Floats) -> Floats:
        return rows - rows @ self.basis.T @ self.basis

    def add(self, rows: Floats) -> Floats:
        """Take in rows ``(k, width)``. Returns ``(m, k)``, the mixtures of them that are new."""
        if rows.size == 0:
            return np.zeros((0, len(rows)))
        mixtures, sizes, new = np.linalg.svd(self.rest(self.rest(rows)), full_matrices=False)
        kept = sizes > _REPEATED * np.sqrt(len(rows))
        self.basis = np.vstack([self.basis, new[kept]])
        return np.eye(len(rows)) if kept.sum() == len(rows) else mixtures.T[kept]
