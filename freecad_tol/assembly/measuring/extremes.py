"""Maxima of convex functions over polytopes known only by where a direction takes them.

Each of ``n`` samples has its own polytope. ``push(slopes, where)`` maximises ``slopes @ point``
for the samples in ``where``, with slopes ``(1, r)`` or ``(n, r)``, and gives all points ``(n, r)``.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints, dot, unit
from ...geometry.directions import even_directions

Push = Callable[[Floats, Bools], Floats]

# The most iterations of one search.
_MOST_STEPS = 200
# The search for the lowest coordinate stops after this many tries that gain nothing.
_PATIENCE = 6
# The search for the farthest point stops when its bound is within this share of the best.
_SHORTFALL = 1e-3
# The number of directions that stand for a circle.
_SIDES = 96
_SKEW = 0.1
"""Keeps directions off the facets of regular polygons, where round-off would pick the vertex."""


def circle(count: int) -> Floats:
    """``(count, 2)`` unit vectors, anticlockwise."""
    angles = _SKEW + np.arange(count) * 2 * np.pi / count
    return np.c_[np.cos(angles), np.sin(angles)]


def around(dimension: int) -> Floats:
    """Unit vectors all round, in one to three dimensions."""
    if dimension == 1:
        return np.array([[1.0], [-1.0]])
    return circle(_SIDES) if dimension == 2 else even_directions(3)


def farthest(push: Push, where: Bools) -> Floats:
    """The points ``(n, 2)`` of polygons that are farthest from zero, to within 0.1 %.

    Between two known vertices the outline stays inside the lines that support them, which bounds
    the distance. The stretch with the highest bound is split until none can beat the best vertex.
    """
    samples, first = np.arange(len(where)), circle(4)
    found = np.stack([push(direction[None], where) for direction in first], axis=1)
    best = found[samples, np.linalg.norm(found, axis=2).argmax(axis=1)]
    # For each stretch: at its two ends, the supporting direction and the vertex.
    ends = np.stack([np.broadcast_to(first, found.shape), found], axis=2)
    stretches = np.stack([ends, np.roll(ends, -1, axis=1)], axis=2)[where]
    bounds, samples = _bound(stretches), samples[where]
    for _ in range(_MOST_STEPS):
        open_ = bounds.max(axis=1) > (1 + _SHORTFALL) * np.linalg.norm(best[samples], axis=1)
        stretches, bounds, samples = stretches[open_], bounds[open_], samples[open_]
        if len(samples) == 0:
            break
        chosen = np.arange(len(samples)), bounds.argmax(axis=1)
        start, stop = stretches[chosen].transpose(1, 0, 2, 3)
        slopes = np.zeros(best.shape)
        slopes[samples] = outward = unit(stop[:, 1] - start[:, 1])[:, ::-1] * [1, -1]
        point = push(slopes, np.isin(np.arange(len(where)), samples))[samples]
        better = np.linalg.norm(point, axis=1) > np.linalg.norm(best[samples], axis=1)
        best[samples[better]] = point[better]
        middle = np.stack([outward, point], axis=1)
        halves = np.stack([np.stack([start, middle], 1), np.stack([middle, stop], 1)], axis=1)
        new = _bound(halves) * (dot(point - start[:, 1], outward) > 1e-12)[:, None]
        stretches[chosen], bounds[chosen] = halves[:, 0], new[:, 0]
        stretches, bounds = np.hstack([stretches, halves[:, 1:]]), np.c_[bounds, new[:, 1]]
    return best


def _bound(stretches: Floats) -> Floats:
    """How far from zero the supporting lines of stretches ``(..., 2, 2, 2)`` meet."""
    (first, start), (second, stop) = np.moveaxis(stretches, (-3, -2), (0, 1))
    along = first[..., ::-1] * [-1, 1]
    sine, rise = dot(along, second), dot(stop - start, second)
    bulges = (sine > 1e-9) & (rise > 1e-12)
    corner = start + (rise / np.where(bulges, sine, 1.0))[..., None] * along
    return np.linalg.norm(corner, axis=-1) * bulges


def climb(push: Push, where: Bools, starts: list[Floats]) -> Floats:
    """The farthest points ``(n, r)`` from zero reached by pushing the best start outwards."""
    points = np.array(starts)
    best = points[np.linalg.norm(points, axis=2).argmax(axis=0), np.arange(len(where))]
    moving = where.copy()
    for _ in range(_MOST_STEPS):
        if not moving.any():
            break
        trial = push(unit(best), moving)
        moving &= np.linalg.norm(trial, axis=1) > np.linalg.norm(best, axis=1) + 1e-12
        best[moving] = trial[moving]
    return best


def lowest_coordinate(push: Push, where: Bools, starts: Ints, size: int) -> Floats:
    """The points ``(n, size)`` with the lowest coordinate that is found.

    After the coordinates ``starts`` it tries whichever has been seen lowest, until several in a row
    bring nothing. Neighbouring pairs of a gap are each a local minimum, so one miss proves little.
    """
    samples, seen = np.arange(len(where)), np.full((len(where), size), np.inf)
    best, tried = seen.copy(), np.zeros(seen.shape, bool)
    misses, moving = np.zeros(len(where), int), where
    for step in range(size):
        if step < len(starts):
            choice, misses[:] = starts[step : step + 1], 0
        else:
            choice = np.where(tried, np.inf, seen).argmin(axis=1)
            moving = moving & (misses < _PATIENCE)
        if not moving.any():
            break
        trial = push(-1.0 * (np.arange(size) == choice[:, None]), moving)
        tried[samples, choice] = True
        np.minimum(seen, trial, out=seen)
        better = trial.min(axis=1) < best.min(axis=1) - 1e-12
        best[better] = trial[better]
        misses = np.where(better, 0, misses + 1)
    return best
