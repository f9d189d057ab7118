"""Array aliases and small vector helpers."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Bools = NDArray[Any]


def unit(vectors: ArrayLike) -> Floats:
    """Scale vectors ``(..., 3)`` to length one. Zero vectors stay zero."""
    v = np.asarray(vectors, dtype=float)
    length = np.linalg.norm(v, axis=-1, keepdims=True)
    return v / np.where(length > 0, length, 1.0)


def dot(a: Floats, b: Floats) -> Floats:
    """Dot products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def cross2(a: Floats, b: Floats) -> Floats:
    """Cross products of vectors ``(..., 2)`` in a plane."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def across(axis: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors that make a right-handed frame with the unit vector ``axis``."""
    seed = np.eye(3)[np.argmin(np.round(np.abs(axis), 6))]
    first = unit(seed - (seed @ axis) * axis)
    return first, np.cross(axis, first)


def move_points(placement: Floats, points: Floats) -> Floats:
    """Apply a rigid placement ``(4, 4)`` to points ``(..., 3)``."""
    return points @ placement[:3, :3].T + placement[:3, 3]


def move_vectors(placement: Floats, vectors: Floats) -> Floats:
    """Turn vectors ``(..., 3)`` by a rigid placement ``(4, 4)``."""
    return vectors @ placement[:3, :3].T


def invert(placement: Floats) -> Floats:
    """The inverse of a rigid placement ``(4, 4)``."""
    inverse = np.eye(4)
    inverse[:3, :3] = placement[:3, :3].T
    inverse[:3, 3] = -placement[:3, :3].T @ placement[:3, 3]
    return inverse
