"""Redraw a face's outline in its parameters, under the edges as they lie in space.

A kernel keeps each edge twice: in space, and in the parameters of each face. At the corner of a
blend the two can be further apart than the facets are wide, and then those facets fold.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Floats, dot
from .brep import Edge, Face, Rebounded

_STEPS = 8
_DAMPING = 1e-8  # keeps a point at a pole where it is
_MARGIN = 0.05  # of the face's span, by which a foot may lie beyond it


def _feet(
    face: Face, uv_at: Callable[[Floats], Floats], at: Callable[[Floats], Floats], along: Floats
) -> Floats:
    """The parameters ``(n, 2)`` of the surface's points nearest an edge's, by Gauss and Newton."""
    low, high = np.array([samples[[0, -1]] for samples in face.samples]).T
    span, targets, uv = high - low, at(along), uv_at(along)
    misses = targets - face.points(uv)
    for step in range(_STEPS):
        here = targets - misses
        slopes = np.stack([face.points(uv + 1e-6 * d) - here for d in np.diag(span)], axis=1) / 1e-6
        metric = slopes @ slopes.transpose(0, 2, 1)
        metric += (_DAMPING * np.trace(metric, axis1=1, axis2=2) + 1e-30)[:, None, None] * np.eye(2)
        move = np.linalg.solve(metric, slopes @ misses[:, :, None])[:, :, 0]
        move /= np.maximum(np.abs(move).max(axis=1, keepdims=True) * (step + 4), 1)
        trial = np.clip(uv + move * span, low - _MARGIN * span, high + _MARGIN * span)
        left = targets - face.points(trial)
        nearer = dot(left, left) < 0.999 * dot(misses, misses) - 1e-16
        if not nearer.any():
            break
        uv[nearer], misses[nearer] = trial[nearer], left[nearer]
    return uv


def refitted(face: Face, edges: Sequence[Edge]) -> Face:
    """The face, bounded by the feet of its edges."""
    return Rebounded(
        face,
        [
            use if at is None else replace(use, uv=partial(_feet, face, use.uv, at))
            for use in face.coedges
            for at in [edges[use.edge].points]
        ],
    )
