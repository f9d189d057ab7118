"""How parts lie to each other where no faces match: by their meshes alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ...assembly.definition import Body, FaceRef
from ...geometry.arrays import Floats, Ints, dot, invert, move_points, unit
from ...geometry.mesh import PartMesh
from ...geometry.proximity import TriangleSearch

_PROBES = 400
_SKIN = 0.25
"""An overlap shallower than this, in mm, buries nothing."""
_searches: WeakKeyDictionary[PartMesh, TriangleSearch] = WeakKeyDictionary()


@dataclass(frozen=True)
class Nearest:
    """Where two parts come nearest. ``distance`` is zero if they touch or cut into each other."""

    distance: float
    first: FaceRef
    second: FaceRef
    point: Floats
    count: int
    """How many probes are about as near, which grows with the area."""


def _normals(corners: Floats) -> Floats:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def signed_distances(body: Body, points: Floats) -> tuple[Floats, Ints]:
    """From points ``(n, 3)`` to a part's facets, negative inside it, and the nearest faces."""
    mesh, local = body.mesh, move_points(invert(body.placement), points)
    if mesh not in _searches:
        _searches[mesh] = TriangleSearch(mesh.vertices[mesh.triangles])
    nearest, shares = _searches[mesh].nearest(local)
    corners = mesh.vertices[mesh.triangles[nearest]]
    away = local - np.einsum("nc,nci->ni", shares, corners)
    distances = np.linalg.norm(away, axis=1)
    # Beyond an edge, one facet's normal says little of the side.
    is_inside = dot(away, unit(_normals(corners))) < -0.9 * distances
    return np.where(is_inside, -distances, distances), mesh.triangle_face[nearest]


def _probes(body: Body, other: Body, reach: float) -> tuple[Floats, Ints]:
    """Points of a part's surface, those nearest the other's box, and their faces."""
    mesh = body.mesh
    owners = np.zeros(len(mesh.vertices), int)
    owners[mesh.triangles] = mesh.triangle_face[:, None]
    local = np.vstack([mesh.vertices[mesh.triangles].mean(axis=1), mesh.vertices])
    points, faces = move_points(body.placement, local), np.r_[mesh.triangle_face, owners]
    outside = np.linalg.norm(points - np.clip(points, *other.box), axis=1)
    kept = np.flatnonzero(outside <= max(reach, outside.min() + reach))
    kept = kept[:: 1 + len(kept) // (4 * _PROBES)]
    return points[kept], faces[kept]


def nearest_faces(first: Body, second: Body, reach: float) -> Nearest:
    """Exact to about a facet's chord error if they come within ``reach``, and rough if not."""
    found = []
    for own, other in ((first, second), (second, first)):
        points, faces = _probes(own, other, reach)
        distances, opposite = signed_distances(other, points)
        least = max(float(distances.min()), 0.0)
        close = np.flatnonzero(distances <= least + 0.01)
        off_centre = np.linalg.norm(points[close] - points[close].mean(axis=0), axis=1)
        best = close[(off_centre + np.abs(distances[close])).round(6).argmin()]
        refs = FaceRef(own.name, int(faces[best])), FaceRef(other.name, int(opposite[best]))
        ends = refs if own is first else refs[::-1]
        found.append(Nearest(round(least, 6), ends[0], ends[1], points[best], len(close)))
    return min(found, key=lambda each: (each.distance, -each.count))


def buried_share(body: Body, others: Sequence[Body]) -> float:
    """The share of a part's surface that lies well inside other parts, or on top of theirs."""
    corners = move_points(body.placement, body.mesh.vertices[body.mesh.triangles])
    normals = _normals(corners)
    areas = np.cumsum(np.linalg.norm(normals, axis=1))
    chosen = np.searchsorted(areas, (np.arange(_PROBES) + 0.5) / _PROBES * areas[-1])
    depth = min(_SKIN, abs(body.mesh.volume) / areas[-1])
    points = corners[chosen].mean(axis=1) - depth * unit(normals[chosen])
    buried = np.zeros(_PROBES, bool)
    for other in others:
        tried = ~buried & (points == np.clip(points, *other.box)).all(axis=1)
        if tried.any():
            buried[tried] = signed_distances(other, points[tried])[0] < 0
    return float(buried.mean())
