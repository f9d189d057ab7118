"""Pairs for a ball on a free-form face, which only its vertices and their normals describe."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...geometry.arrays import Floats, across, dot, move_vectors, unit
from ...geometry.surfaces import Sphere
from .features import Feature
from .pairs import APART, NOT_FACING, Pairs, Unpaired, distinct, make_pairs

# How many nearby vertices the local polynomial is fitted to.
_NEIGHBOURS = 14
# The exponents of x and y in each term of that polynomial, a quartic.
_POWERS = np.array([(i, j) for i in range(5) for j in range(5 - i)])
_REACH = 0.25
"""A pair is dropped if its gap exceeds the least by this share of the ball's radius."""


def _terms(flat: Floats, dx: int = 0, dy: int = 0) -> Floats:
    """``(n, terms)``, a derivative of each term of a quartic at points ``(n, 2)``."""
    factor = np.ones(len(_POWERS))
    for axis, order in enumerate((dx, dy)):
        for step in range(order):
            factor = factor * (_POWERS[:, axis] - step)
    return factor * np.prod(flat[:, None] ** np.maximum(_POWERS - [dx, dy], 0), axis=2)


def _nearest(
    points: Floats, normals: Floats, start: int, centre: Floats
) -> tuple[Floats, Floats, Floats]:
    """The foot of ``centre`` on a patch fitted round a vertex, its normal and its curvature."""
    frame = np.array([*across(normals[start]), normals[start]])
    alike = np.flatnonzero(normals @ normals[start] > 0.5)
    near = alike[np.argsort(np.linalg.norm(points[alike] - points[start], axis=1))[:_NEIGHBOURS]]
    size = max(float(np.linalg.norm(points[near] - points[start], axis=1).max()), 1e-9)
    local, facing = (points[near] - points[start]) @ frame.T / size, normals[near] @ frame.T
    flat, target = local[:, :2], frame @ (centre - points[start]) / size
    weights = np.tile(np.exp(-2 * dot(flat, flat)), 3) * np.repeat([1, 0.3, 0.3], len(near))
    matrix = np.vstack([_terms(flat), _terms(flat, 1, 0), _terms(flat, 0, 1)])
    known = np.r_[local[:, 2], (-facing[:, :2] / facing[:, 2:]).T.ravel()]
    patch = np.linalg.lstsq(weights[:, None] * matrix, weights * known, rcond=1e-8)[0]
    at = np.zeros(2)
    for _ in range(20):
        height, hx, hy, hxx, hxy, hyy = (
            _terms(at[None], *order)[0] @ patch
            for order in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
        )
        tangents, bend = np.array([[1, 0, hx], [0, 1, hy]]), np.array([[hxx, hxy], [hxy, hyy]])
        foot = np.r_[at, height]
        # The Hessian of half the squared distance, kept positive where the ball nearly conforms.
        sizes, axes = np.linalg.eigh(tangents @ tangents.T - (target - foot)[2] * bend)
        inverse = axes / np.maximum(sizes, 0.05) @ axes.T
        at = np.clip(at + inverse @ tangents @ (target - foot), -0.7, 0.7)
    normal = unit(np.array([-hx, -hy, 1]))
    sides = np.eye(3) - np.outer(normal, normal)
    curvature = (sides - tangents.T @ inverse @ tangents) / ((target - foot) @ normal * size)
    return points[start] + size * foot @ frame, normal @ frame, frame.T @ curvature @ frame


def ball_on_free_form(first: Feature, a: Sphere, second: Feature) -> Pairs:
    """A pair wherever the face is nearest to the ball, as on both sides of a groove."""
    mesh = second.body.mesh.faces[second.ref.face]
    points = second.points
    normals = move_vectors(second.body.placement, mesh.normals)
    distances = np.linalg.norm(points - a.origin, axis=1)
    lowest = distances.copy()
    np.minimum.at(lowest, mesh.triangles.ravel(), np.repeat(distances[mesh.triangles].min(1), 3))
    starts = np.flatnonzero((distances <= lowest) & (dot(a.origin - points, normals) > 0))
    if not len(starts):
        raise Unpaired(NOT_FACING)
    found = [_nearest(points, normals, start, a.origin) for start in starts]
    foot, facing, curvatures = (np.array(column) for column in zip(*found, strict=True))
    gaps = dot(a.origin - foot, facing) - a.radius
    touching = a.origin - a.radius * facing
    square = np.linalg.norm(np.cross(unit(a.origin - foot), facing), axis=1) < 1e-3
    met = np.flatnonzero(square & first.covers(touching) & second.covers(foot))
    if not len(met):
        raise Unpaired(APART)
    met = met[gaps[met] < gaps[met].min() + _REACH * a.radius]
    met = met[distinct(facing[met], 0.02)]
    pairs = make_pairs(touching[met], foot[met], -facing[met], gaps[met], len(met))
    return replace(pairs, curvatures=curvatures[met])
