"""Finite rigid motions ``(n, 4, 4)``, and the torsors ``(n, 6)`` whose screws they are."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from .arrays import Floats
from .torsor import transport


def _screw_matrices(turns: Floats) -> tuple[Floats, Floats]:
    """The rotations ``(n, 3, 3)``, and the matrices that take a torsor's shift to the screw's."""
    skew = np.cross(np.eye(3), turns[:, None])
    angle = np.maximum(np.linalg.norm(turns, axis=1), 1e-6)[:, None, None]
    sine = np.sin(angle) / angle
    versine = 2 * (np.sin(angle / 2) / angle) ** 2
    square = skew @ skew
    return (
        np.eye(3) + sine * skew + versine * square,
        np.eye(3) + versine * skew + (1 - sine) / angle**2 * square,
    )


def screw(torsors: Floats, about: Floats) -> Floats:
    """Return the screw motions ``(n, 4, 4)`` of torsors ``(n, 6)`` about the point ``about``.

    This is the exponential map of SE(3). For a shift t and a turn of angle a with skew matrix W:

        R = I + sin(a) / a W + (1 - cos(a)) / a^2 W^2
        V = I + (1 - cos(a)) / a^2 W + (a - sin(a)) / a^3 W^2
        p -> about + R (p - about) + V t
    """
    rotations, spread = _screw_matrices(torsors[:, 3:])
    motions = np.tile(np.eye(4), (len(torsors), 1, 1))
    motions[:, :3, :3] = rotations
    motions[:, :3, 3] = about - rotations @ about + (spread @ torsors[:, :3, None])[..., 0]
    return motions


def turns_of(motions: Floats) -> Floats:
    """Return the motions' rotation vectors ``(n, 3)``: each axis times its angle in radians."""
    return Rotation.from_matrix(np.array(motions[:, :3, :3])).as_rotvec()


def torsors_of(motions: Floats, about: Floats) -> Floats:
    """The inverse of ``screw``."""
    turns = turns_of(motions)
    shifts = carry(motions, about[None])[:, 0] - about
    return np.c_[np.linalg.solve(_screw_matrices(turns)[1], shifts[..., None])[..., 0], turns]


def undo(motions: Floats) -> Floats:
    """Invert rigid motions ``(n, 4, 4)``."""
    inverse = np.tile(np.eye(4), (len(motions), 1, 1))
    inverse[:, :3, :3] = motions[:, :3, :3].transpose(0, 2, 1)
    inverse[:, :3, 3:] = -inverse[:, :3, :3] @ motions[:, :3, 3:]
    return inverse


def carry(motions: Floats, points: Floats) -> Floats:
    """``(n, p, 3)``, where each motion takes points ``(p, 3)``."""
    moved = motions[:, :3].reshape(-1, 4) @ np.c_[points, np.ones(len(points))].T
    return moved.reshape(len(motions), 3, len(points)).transpose(0, 2, 1)


def restate(motion: Floats, source: Floats, target: Floats) -> Floats:
    """Return the matrix ``(6, 6)`` that moves a torsor with a rigid ``motion`` ``(4, 4)``.

    The torsor is given about ``source``, and the result is about ``target``.
    """
    moved = motion[:3, :3] @ source + motion[:3, 3]
    return transport(moved, target) @ np.kron(np.eye(2), motion[:3, :3])
