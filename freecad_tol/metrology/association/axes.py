"""Finds the axis of a cylinder or cone: many directions are scored, and the best are refined."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, dot, unit
from .engine import associate
from .expressions import sum_of_squares
from .ideals import Cone, Cylinder

_SAMPLE = 150  # points that the search looks at
_FEW = 16  # so few points may lie on several features


def find_axis(
    kind: str, offsets: Floats, principal: Floats, normals: Floats | None, axis: Floats | None
) -> Any:
    """Return a first guess at the cylinder or cone through centred points ``offsets`` ``(n, 3)``.

    ``principal`` ``(3, 3)`` holds their principal directions, longest first. ``normals`` ``(n, 3)``
    help to find the axis, and ``axis`` ``(3,)`` fixes it. Raises ``TolError`` if none fits, or if
    several fit about equally well.
    """
    rows = np.arange(len(offsets))
    if len(rows) > _SAMPLE:
        rows = np.random.default_rng(0).choice(len(rows), _SAMPLE, replace=False)
    points = offsets[rows]
    if axis is not None:
        return widening(_ranked(kind, points, axis[None], 1)[0][1])
    scale = float(np.sqrt(dot(points, points).mean()))
    if normals is not None:
        spread = normals - normals.mean(axis=0) * (kind == "cone")
        sizes, vectors = np.linalg.eigh(spread.T @ spread)
        if sizes[1] > 100 * sizes[0] + 1e-9:
            return widening(_ranked(kind, points, vectors.T[:1], 1)[0][1])
    likely = np.vstack([principal, _quadric_axes(points / scale)])
    miss, best = _ranked(kind, points, likely, 1)[0]
    flatness = float(np.std(points @ principal[2]))
    if len(points) > _FEW and miss < 0.02 * flatness:
        return widening(best)
    directions = np.vstack([likely, _hemisphere(400) @ principal])
    found = []
    for _, guess in _ranked(kind, points, directions, 10 if len(points) <= _FEW else 4):
        with suppress(TolError):
            misses = sum_of_squares(lambda u: u[kind].distances(points))
            result = associate({kind: guess}, misses)
            found.append((np.sqrt(misses.value(result) / len(points)), result[kind]))
    if not found:
        raise TolError(f"No {kind} fits the points. Check the kind of feature.")
    miss, best = min(found, key=lambda pair: pair[0])
    for other_miss, other in found:
        if other_miss <= 1.5 * miss + 1e-9 * scale and abs(other.direction @ best.direction) < 0.98:
            raise TolError(
                f"Several {kind}s, with different axes, fit the {len(offsets)} points about "
                "equally well. Add points, or give the direction of the axis."
            )
    return widening(best)


def widening(feature: Any) -> Any:
    """Return the feature, with a cone's direction turned towards its wide end."""
    if isinstance(feature, Cone) and feature.half_angle < 0:
        return replace(feature, direction=-feature.direction, half_angle=-feature.half_angle)
    return feature


def _hemisphere(count: int) -> Floats:
    height = (np.arange(count) + 0.5) / count
    angle, ring = np.arange(count) * np.pi * (3 - np.sqrt(5)), np.sqrt(1 - height**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])


def _quadric_axes(points: Floats) -> Floats:
    """The principal directions ``(3, 3)`` of the quadric nearest the points."""
    i, j = np.triu_indices(3)
    rows = np.column_stack([points[:, i] * points[:, j], points, np.ones(len(points))])
    form = np.zeros((3, 3))
    form[i, j] = np.linalg.eigh(rows.T @ rows)[1][:6, 0]
    return np.linalg.eigh(form + form.T)[1].T


def _ranked(kind: str, points: Floats, directions: Floats, count: int) -> list[tuple[float, Any]]:
    """The best algebraic fits along well separated ``directions``, with their rms misses."""
    first = unit(np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)]))
    second = np.cross(directions, first)
    scale = np.sqrt(dot(points, points).mean())
    x, y, height = (vectors @ points.T / scale for vectors in (first, second, directions))
    columns = [x, y, np.ones_like(x)]
    if kind == "cone":
        columns += [height, height**2][: len(points) - 3]
    rows = np.stack(columns, axis=1)
    gram = rows @ rows.transpose(0, 2, 1) + 1e-13 * np.eye(len(columns))
    centres = np.linalg.solve(gram, rows @ (x**2 + y**2)[:, :, None])[:, :2, 0] / 2
    distance = np.hypot(x - centres[:, :1], y - centres[:, 1:])
    radii, level = distance.mean(axis=1), height.mean(axis=1)
    distance, height = distance - radii[:, None], height - level[:, None]
    angles = np.zeros(len(directions))
    if kind == "cone":
        angles = np.arctan2(
            2 * dot(distance, height), dot(height, height) - dot(distance, distance)
        )
        angles /= 2
    misses = np.std(distance * np.cos(angles)[:, None] - height * np.sin(angles)[:, None], axis=1)
    ranked: list[tuple[float, Any]] = []
    while len(ranked) < count and np.isfinite(misses[k := int(misses.argmin())]):
        origin = centres[k, 0] * first[k] + centres[k, 1] * second[k] + level[k] * directions[k]
        shape = (scale * origin, directions[k], float(scale * radii[k]))
        feature = Cone(*shape, float(angles[k])) if kind == "cone" else Cylinder(*shape)
        ranked.append((float(scale * misses[k]), feature))
        misses[np.abs(directions @ directions[k]) > 0.97] = np.inf
    return ranked
