"""Small displacement torsors: ``(tx, ty, tz, rx, ry, rz)``, in mm and radians about a point."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from .arrays import Floats


def normal_rows(points: Floats, normals: Floats, about: Floats) -> Floats:
    """Rows ``(n, 6)`` that turn a torsor into each point's displacement along its normal.

    Each row is ``[normal, (point - about) x normal]``, for points and normals ``(n, 3)``.
    """
    return np.hstack([normals, np.cross(points - about, normals)])


def transport(source: Floats, target: Floats) -> Floats:
    """The matrix ``(6, 6)`` that restates a torsor about ``source`` as one about ``target``."""
    matrix = np.eye(6)
    matrix[:3, 3:] = np.cross(np.eye(3), target - source).T
    return matrix


def to_placement(torsor: Floats, about: Floats) -> Floats:
    """The rigid placement ``(4, 4)`` whose first-order motion is ``torsor``."""
    placement = np.eye(4)
    placement[:3, :3] = Rotation.from_rotvec(np.array(torsor[3:])).as_matrix()
    placement[:3, 3] = about + torsor[:3] - placement[:3, :3] @ about
    return placement
