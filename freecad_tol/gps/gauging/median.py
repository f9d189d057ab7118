"""Derived features, as linear functions of the deviations at a feature's vertices."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...geometry.arrays import Floats, Ints, across, dot
from ..face_boxes import within
from ..features import SAME_LENGTH, Feature, radial
from ..freedoms import least_squares

# The numbers of cross-sections to try for a median line, in order.
_SECTIONS = (9, 5, 3, 2)
# How many times worse than one circle's the condition number of the sections' fit may be.
_WORST_CONDITION = 5.0
# How far outside a face an opposed point may lie and still count as on it.
_ON_FACE = 1e-6
# The search distance for an opposed point. It exceeds any mismatch between a feature's faces.
_OFF_SURFACE = 100 * SAME_LENGTH


def _hats(heights: Floats, knots: Floats) -> Floats:
    return np.column_stack([np.interp(heights, knots, row) for row in np.eye(len(knots))])


def section_fit(heights: Floats, around: Floats, areas: Floats) -> tuple[Floats, Floats]:
    """Least-squares circles in evenly spaced sections, joined by straight lines.

    ``around`` ``(n, 2)`` holds each point's cosine and sine. Returns the sections' heights ``(s,)``
    and the map ``(s, 3, n)`` from radial deviations to each centre's two offsets and radius. It
    takes as many sections as the points can determine.
    """
    terms = np.column_stack([around, np.ones(len(around))])
    root = np.sqrt(areas)[:, None]
    alone = np.linalg.cond(terms * root)
    for count in _SECTIONS:
        knots = np.linspace(heights.min(), heights.max(), count)
        columns = (_hats(heights, knots)[:, :, None] * terms[:, None, :]).reshape(len(terms), -1)
        if len(columns) >= 3 * count and np.linalg.cond(columns * root) < alone * _WORST_CONDITION:
            break
    return knots, least_squares(columns, areas).reshape(count, 3, -1)


def median_line(feature: Feature) -> tuple[Floats, Floats]:
    """A cylinder's nominal section centres ``(s, 3)`` and the map ``(s, 3, n)`` to their motion."""
    axis = feature.direction
    assert axis is not None
    heights, out = radial(feature)
    plane = np.array(across(axis))
    knots, fit = section_fit(heights, out @ plane.T, feature.areas)
    sign = 1.0 if feature.external else -1.0
    return feature.centre + knots[:, None] * axis, sign * np.einsum(
        "kj,skn->sjn", plane, fit[:, :2]
    )


def sphere_centre(feature: Feature) -> Floats:
    """The map ``(3, n)`` to the motion of a sphere's least-squares centre."""
    columns = np.column_stack([feature.normals, np.ones(len(feature.normals))])
    return least_squares(columns, feature.areas)[:3]


def _opposed(feature: Feature, across_from: Floats) -> tuple[sparse.csr_matrix, Ints]:
    """The map to the deviations at ``across_from`` ``(n, 3)``, for the vertices that have one."""
    count = len(feature.points)
    left = np.arange(count)
    blocks, found_for, start = [], [], 0
    for face in (feature.mesh.faces[index] for index in feature.faces):
        near = within(face, across_from[left], _OFF_SURFACE)
        found = face.locate(across_from[left[near]])
        facing = dot(found.normals, feature.normals[left[near]]) < -0.99
        inside = np.flatnonzero(facing & (found.outside < _ON_FACE))
        own = found.weights[inside]
        blocks.append(
            sparse.csr_matrix((own.data, own.indices + start, own.indptr), (len(inside), count))
        )
        found_for.append(left[near[inside]])
        left = np.delete(left, near[inside])
        start += len(face.points)
    opposed = sparse.vstack(blocks).tocsr()
    opposed.eliminate_zeros()
    return opposed, np.concatenate(found_for)


def opposed_points(feature: Feature) -> tuple[sparse.csr_matrix, sparse.csr_matrix, Ints]:
    """Pairs of points across a feature of size: two maps ``(m, n)``, and the first's vertices.

    The first of each pair is a vertex; the second lies between vertices. Vertices with nothing
    opposite them are left out.
    """
    reach = -feature.size if feature.external else feature.size
    far, vertices = _opposed(feature, feature.points + reach * feature.normals)
    return sparse.identity(len(feature.points), format="csr")[vertices], far, vertices


def median_surface(feature: Feature) -> tuple[Floats, sparse.csr_matrix]:
    """Points ``(m, 3)`` where a width's walls face each other, and the map to its middle."""
    near, far, vertices = opposed_points(feature)
    side = np.sign(feature.normals @ feature.normals[0])
    return feature.points[vertices], sparse.csr_matrix((near + far) @ sparse.diags(side / 2))
