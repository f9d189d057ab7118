"""Regions bounded by segments ``(e, 2, 2)``, in a plane or unrolled from round an axis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from ...geometry.arrays import Bools, Floats, Ints, cross2, unit

COINCIDENT = 1e-5
"""Lengths below this, in mm, are round-off in the CAD data."""

# Pairs of points and segments compared at a time, which bounds memory.
_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class Overlap:
    """The intersection of two plane regions. ``centre`` ``(2,)`` is its centroid."""

    outline: Floats
    """``(n, 2)``, every vertex of its boundary, with repeats."""
    centre: Floats


def _batches(count: int, partners: int) -> list[slice]:
    step = max(1, _CELLS // max(partners, 1))
    return [slice(start, start + step) for start in range(0, count, step)]


def inside(segments: Floats, points: Floats) -> Bools:
    """Whether points ``(n, 2)`` are in a plane region. Those on its boundary may go either way."""
    result = np.zeros(len(points), bool)
    start, end = segments[:, 0], segments[:, 1]
    for batch in _batches(len(points), len(segments)):
        x, y = points[batch].T
        point, edge = np.nonzero((start[:, 1] > y[:, None]) != (end[:, 1] > y[:, None]))
        a, b = start[edge], end[edge]
        crossing = a[:, 0] + (y[point] - a[:, 1]) * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1])
        result[batch] = np.bincount(point[crossing > x[point]], minlength=len(x)) % 2 == 1
    return result


def _cut(segments: Floats, knives: Floats) -> Floats:
    """Split segments wherever one of ``knives`` crosses them or ends on them."""
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    count = len(segments)
    owners, shares = [np.arange(count)] * 2, [np.zeros(count), np.ones(count)]
    for batch in _batches(count, len(knives)):
        along = unit(step[batch])[:, None]
        first, second = (cross2(along, knives[:, i] - start[batch, None]) for i in (0, 1))
        touches = np.abs(first) < COINCIDENT
        edge, knife = np.nonzero(touches | (first * second < 0))
        a, b, touching = first[edge, knife], second[edge, knife], touches[edge, knife]
        reach = np.where(touching, 0.0, a / np.where(touching, 1.0, a - b))
        points = knives[knife, 0] + reach[:, None] * (knives[knife, 1] - knives[knife, 0])
        edge = edge + batch.start
        share = np.sum((points - start[edge]) * step[edge], axis=1) / np.sum(step[edge] ** 2, 1)
        within = (share > 0) & (share < 1)
        owners.append(edge[within])
        shares.append(share[within])
    owner, share = np.concatenate(owners), np.concatenate(shares)
    order = np.lexsort((share, owner))
    owner, share = owner[order], share[order]
    points = start[owner] + share[:, None] * step[owner]
    pieces = np.stack([points[:-1], points[1:]], axis=1)[owner[:-1] == owner[1:]]
    return pieces[np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1) > COINCIDENT / 100]


def _reaching(segments: Floats, others: Floats) -> Floats:
    """The segments that come into the box round the others."""
    low, high = others.min(axis=(0, 1)) - 10 * COINCIDENT, others.max(axis=(0, 1)) + 10 * COINCIDENT
    return segments[((segments.max(axis=1) >= low) & (segments.min(axis=1) <= high)).all(axis=1)]


def overlap(first: Floats, second: Floats) -> Overlap | None:
    """What two plane regions share, or None if it has no area. Each lies left of its segments."""
    kept, weights = [], []
    for own, other in ((first, second), (second, first)):
        own = _reaching(own, other)
        pieces = _cut(own, _reaching(other, own)) if len(own) else own
        middle = pieces.mean(axis=1)
        inward = COINCIDENT * unit(pieces[:, 1] - pieces[:, 0])[:, ::-1] * [-1, 1]
        bounds = inside(other, middle + inward)
        kept.append(pieces[bounds])
        # A stretch of boundary that both regions have is met twice.
        weights.append(np.where(inside(other, (middle - inward)[bounds]), 1.0, 0.5))
    pieces = np.concatenate(kept)
    if len(pieces) < 3:
        return None
    outline = pieces.reshape(-1, 2)
    middle = outline.mean(axis=0)
    areas = np.concatenate(weights) * cross2(pieces[:, 0] - middle, pieces[:, 1] - middle) / 2
    if areas.sum() < 10 * COINCIDENT * np.ptp(outline, axis=0).max():
        return None
    return Overlap(outline, middle + areas @ (pieces - middle).sum(axis=1) / (3 * areas.sum()))


def corners(points: Floats) -> Ints:
    """The rows of points ``(n, 2)`` that are corners of their convex hull."""
    hull = list(ConvexHull(points - points.mean(axis=0)).vertices)
    for vertex in list(hull):
        at = hull.index(vertex)
        before, after = points[hull[at - 1]], points[hull[(at + 1) % len(hull)]]
        if len(hull) > 3 and abs(cross2(unit(after - before), points[vertex] - before)) < 1e-7:
            hull.remove(vertex)
    return np.array(hull)


def crossings(segments: Floats, angles: Floats) -> Floats:
    """The heights ``(n, k)`` at which lines along an axis cross an (angle, height) outline.

    Each row is sorted and padded with infinity, so a line is in the region from each even
    column to the next.
    """
    lines, heights = [np.zeros(0, int)], [np.zeros(0)]
    for batch in _batches(len(angles), len(segments)):
        turn = (segments[None, :, :, 0] - angles[batch, None, None] + np.pi) % (2 * np.pi) - np.pi
        a, b = turn[..., 0], turn[..., 1]
        line, edge = np.nonzero(((a < 0) != (b < 0)) & (np.abs(a - b) < np.pi))
        share = a[line, edge] / (a[line, edge] - b[line, edge])
        lines.append(line + batch.start)
        heights.append(segments[edge, 0, 1] * (1 - share) + segments[edge, 1, 1] * share)
    line = np.concatenate(lines)
    counts = np.bincount(line, minlength=len(angles))
    table = np.full((len(angles), 2 * (counts.max(initial=0) // 2 + 1)), np.inf)
    table[line, np.arange(len(line)) - (np.cumsum(counts) - counts)[line]] = np.concatenate(heights)
    return np.sort(table, axis=1)
