"""The patches of a feature that a per-unit tolerance judges, each overlapping the next by half."""

from __future__ import annotations

from itertools import product

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, Ints
from ..controls import Control
from ..features import Feature
from ..freedoms import least_squares
from .sections import long_direction

# A patch must span this many steps between points in each direction.
_FEWEST_STEPS = 2
# The centre and half of the rim of a unit square, as nine points.
_HALF_RIM = np.array([(0, 0), *((2, k) for k in range(-2, 2)), *((k, 2) for k in range(-1, 3))]) / 4
# The radii, in mesh sizes, tried for a local quadratic fit, and its largest condition number.
_RADII, _WORST_CONDITION = (1.55, 2.05, 2.55), 60.0


def _starts(along: Floats, length: float) -> Floats:
    spare = max(float(np.ptp(along)) - length, 0.0)
    return along.min() + np.linspace(0, spare, 1 + int(np.ceil(2 * spare / length - 1e-9)))


def is_small(control: Control, feature: Feature) -> bool:
    """Whether it is flatness over units that are too small to hold the mesh's vertices."""
    lengths, flat = control.callout.per_unit, control.callout.characteristic == "flatness"
    return bool(lengths and flat and feature.kind == "plane" and _too_coarse(feature, lengths))


def _too_coarse(feature: Feature, lengths: tuple[float, ...]) -> bool:
    return min(lengths) < 2.5 * feature.mesh.size


def small_units(control: Control, feature: Feature) -> list[tuple[Floats, Floats]]:
    """Approximate units that are too small for the mesh by local least-squares quadratics.

    The units lie one mesh size apart. For each, it returns nine nominal points ``(9, 3)`` (the
    centre and half of the rim) and the map ``(9, n)`` from the deviations at the vertices to those
    points' heights above the tangent plane at the centre. The other half of the rim mirrors them.
    """
    normal = feature.normals[0]
    along = long_direction(feature.points, normal)
    axes = np.array([along, np.cross(normal, along)])
    flat, step = (feature.points - feature.centre) @ axes.T, feature.mesh.size
    spots = _HALF_RIM * np.minimum(
        np.resize(control.callout.per_unit or (), 2), np.ptp(flat, axis=0)
    )
    found = []
    for centre in np.unique(np.floor(flat / step + 1e-6), axis=0, return_index=True)[1]:
        offsets = (flat - flat[centre]) / step
        for radius in _RADII:
            near = np.flatnonzero(np.linalg.norm(offsets, axis=1) < radius)
            terms = np.column_stack([_squares(offsets[near]), offsets[near], np.ones(len(near))])
            if len(near) > 6 and np.linalg.cond(terms) < _WORST_CONDITION:
                weights = np.zeros((len(spots), len(flat)))
                fit = least_squares(terms, feature.areas[near])[:3]
                weights[:, near] = _squares(spots / step) @ fit
                found.append((feature.points[centre] + spots @ axes, weights))
                break
    if not found:
        raise _too_few(control)
    return found


def _squares(flat: Floats) -> Floats:
    return np.column_stack([flat**2, flat.prod(axis=1)])


def _too_few(control: Control) -> TolError:
    least = min(control.callout.per_unit or ())
    return TolError(
        f"{control.label}: a unit of {least:g} mm holds too few points to measure. "
        f"Use a mesh size below {least / 3:.3g} mm, or a longer unit."
    )


def unit_patches(control: Control, feature: Feature, points: Floats) -> list[Ints]:
    """The rows of nominal ``points`` ``(m, 3)`` in each unit; all of them if there are no units.

    A single length on a plane that is judged as a surface means a square.
    """
    lengths, direction = control.callout.per_unit, feature.direction
    if not lengths or direction is None:
        return [np.arange(len(points))]
    directions = [direction]
    if feature.kind in ("plane", "width"):
        directions = [long_direction(feature.points, direction)]
        if not control.on_lines:
            directions.append(np.cross(direction, directions[0]))
    spots = points @ np.array(directions).T
    sizes = np.resize(lengths, len(directions))
    patches = []
    for corner in product(*(_starts(u, size) for u, size in zip(spots.T, sizes, strict=True))):
        inside = np.all((spots > np.array(corner) - 1e-6) & (spots < corner + sizes + 1e-6), axis=1)
        steps = [len(np.unique(along.round(4))) - 1 for along in spots[inside].T]
        if min(steps) >= _FEWEST_STEPS and inside.sum() > len(directions) + 1:
            patches.append(np.flatnonzero(inside))
    if not patches or (not control.is_derived(feature) and _too_coarse(feature, lengths)):
        raise _too_few(control)
    return patches
