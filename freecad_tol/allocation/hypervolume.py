"""The quality of a front of two objectives."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .nsga import undominated


def hypervolume(values: ArrayLike, reference: ArrayLike) -> float:
    """The area that the minimised ``values`` ``(m, 2)`` dominate, up to the point ``reference``."""
    points, corner = np.asarray(values, float).reshape(-1, 2), np.asarray(reference, float)
    points = points[(points < corner).all(axis=1)]
    first, second = points[undominated(points)].T
    return float(np.diff(np.append(first, corner[0])) @ (corner[1] - second))
