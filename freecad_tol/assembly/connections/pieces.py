"""Says which connection is missing between two parts that nothing joins."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.arrays import move_points
from ..definition import Body

# The most vertices of one body that are searched.
_POINTS = 2000


def missing_connection(user: str, ends: Sequence[str], pieces: Sequence[Sequence[Body]]) -> str:
    """Write the error for ``user``, whose parts ``ends`` lie in two unconnected ``pieces``."""
    points, owners = [], []
    for piece in pieces:
        own = [
            move_points(b.placement, b.mesh.vertices[:: 1 + len(b.mesh.vertices) // _POINTS])
            for b in piece
        ]
        points.append(np.vstack(own))
        owners.append(np.repeat(np.arange(len(piece)), [len(each) for each in own]))
    distances, nearest = cKDTree(points[0]).query(points[1])
    best = int(distances.argmin())
    first, second = pieces[0][owners[0][nearest[best]]], pieces[1][owners[1][best]]
    return (
        f"{user} has no value, because no connection joins {ends[0]} to {ends[1]}: connect "
        f"{first.name} and {second.name}, which are the nearest parts of their two pieces."
    )
