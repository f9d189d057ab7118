"""Six-node triangles on a flat section, graded to its thin walls and morphed to each sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints, cross2
from ...geometry.meshing.planar import among, directed_edges, triangulate

_ACROSS = 7
"""Elements along the section's diagonal, by default."""
_TURN = np.radians(36)
"""How far a curve turns along one element, by default."""
_GROWTH = 0.9
_MOST = 20_000


@dataclass(frozen=True)
class SectionMesh:
    """The first nodes lie on the outline, edge after edge, at ``fractions`` of their lengths.

    ``triangles`` ``(t, 6)`` are anticlockwise, corners first. ``sides`` ``(s, 3)`` are the start,
    middle and end of each side on the outline, with the material to the left. Side ``i`` is on
    the edge ``edges[i]``.
    """

    points: Floats
    triangles: Ints
    sides: Ints
    edges: Ints
    fractions: tuple[Floats, ...]

    def morphed(self, outline: Floats) -> Floats:
        """All nodes ``(n, 2)``, when those of the outline move to ``outline``."""
        count = len(outline)
        moves = _harmonic(self.triangles, len(self.points), outline - self.points[:count])
        points = self.points + moves
        corners, middles = _corner_pairs(self.triangles), self.triangles[:, 3:].ravel()
        inner = middles >= count
        points[middles[inner]] = points[corners[inner]].mean(axis=1)
        if (jacobians(points[self.triangles]) <= 0).any():
            raise TolError(
                "the section's mesh folds over. Give a smaller mesh size, or vary the shape less"
            )
        return points


def _corner_pairs(triangles: Ints) -> Ints:
    return directed_edges(triangles[:, :3])


def _harmonic(triangles: Ints, count: int, given: Floats) -> Floats:
    """Values at ``count`` nodes: the first are given, and each other is its neighbours' mean."""
    if count == len(given):
        return given
    pairs = _corner_pairs(triangles)
    if triangles.shape[1] == 6:
        pairs = np.column_stack([pairs.ravel(), np.repeat(triangles[:, 3:].ravel(), 2)])
    links = sparse.csr_matrix((np.ones(len(pairs)), pairs.T), (count, count))
    links = links + links.T
    laplacian = (sparse.diags(np.asarray(links.sum(axis=1)).ravel()) - links).tocsc()[len(given) :]
    inner = splu(laplacian[:, len(given) :]).solve(-(laplacian[:, : len(given)] @ given))
    return np.concatenate([given, inner])


def jacobians(nodes: Floats) -> Floats:
    """At the corners of triangles ``(t, 6, 2)`` or quadrilaterals ``(t, 8, 2)``."""
    corner, ahead = np.split(nodes, 2, axis=1)
    forward = 4 * ahead - 3 * corner - np.roll(corner, -1, axis=1)
    backward = 4 * np.roll(ahead, 1, axis=1) - 3 * corner - np.roll(corner, 1, axis=1)
    return cross2(forward, backward)


def look_across(starts: Floats, ends: Floats, sense: int) -> tuple[Floats, Ints]:
    """From the middle of each segment, to its left (1) or right (-1): how far to which other."""
    steps = ends - starts
    rays = sense * steps[:, ::-1] * [-1, 1] / np.linalg.norm(steps, axis=1)[:, None]
    offsets = starts[None] - (starts + ends)[:, None] / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        slant = cross2(rays[:, None], steps[None])
        reach, along = cross2(offsets, steps[None]) / slant, cross2(offsets, rays[:, None]) / slant
    np.fill_diagonal(reach, np.inf)
    reach[~((reach > 0) & (abs(along - 0.5) <= 0.5 + 1e-9))] = np.inf
    return reach.min(axis=1), reach.argmin(axis=1)


class _Sizes:
    """The side wanted at any point: small at thin walls and tight curves, and growing from them."""

    def __init__(self, curves: Sequence[Floats], size: float | None, scale: float) -> None:
        starts = np.concatenate([curve[:-1] for curve in curves])
        ends = np.concatenate([curve[1:] for curve in curves])
        largest = float(np.linalg.norm(np.ptp(starts, axis=0))) / _ACROSS
        steps = ends - starts
        walls, opposite = look_across(starts, ends, 1)
        lengths = np.linalg.norm(steps, axis=1)
        facing = (steps * steps[opposite]).sum(axis=1) < -0.7 * lengths * lengths[opposite]
        walls = np.where(facing, np.maximum(walls, largest / 50), np.inf)
        bends = []
        for curve in curves:
            step = np.diff(curve, axis=0)
            turns = abs(np.gradient(np.unwrap(np.arctan2(step[:, 1], step[:, 0]))))
            bends.append(_TURN * np.linalg.norm(step, axis=1) / np.maximum(turns, 1e-12))
        self._scale = scale * (1.0 if size is None else size / largest)
        self._seeds = (starts + ends) / 2
        self._sizes = np.minimum(np.minimum(walls, np.concatenate(bends)), largest)

    def __call__(self, points: Floats) -> Floats:
        sizes = [
            (self._sizes + _GROWTH * np.linalg.norm(self._seeds - point, axis=1)).min()
            for point in points
        ]
        return self._scale * np.minimum(sizes, self._sizes.max())


def along(curve: Floats, fractions: Floats) -> Floats:
    """Points of a curve that is given at equal steps of its length."""
    known = np.linspace(0, 1, len(curve))
    return np.column_stack([np.interp(fractions, known, column) for column in curve.T])


def _divide(curve: Floats, sizes: _Sizes) -> Floats:
    """The fractions of the length at a side's start, its middle, the next one's start..."""
    lengths = np.linalg.norm(np.diff(curve, axis=0), axis=1)
    spent = np.concatenate([[0], np.cumsum(lengths / sizes((curve[1:] + curve[:-1]) / 2))])
    _require_few(spent[-1])
    count = max(1, round(spent[-1] + 0.1))
    corners = np.interp(np.linspace(0, spent[-1], count + 1), spent, np.linspace(0, 1, len(curve)))
    return np.column_stack([corners[:-1], (corners[:-1] + corners[1:]) / 2]).ravel()


def _require_few(count: float) -> None:
    if count > _MOST:
        raise TolError(f"the section needs over {_MOST:,} mesh points. Give a larger mesh size")


def _waists(border: Floats, segments: Ints, curved: Bools, sizes: _Sizes) -> Floats:
    """Points midway across the thin walls between curves, where one element misses the strain."""
    pairs = directed_edges(triangulate(border, segments))
    pairs = pairs[
        (pairs[:, 0] < pairs[:, 1]) & among(pairs @ [len(border), 1], pairs @ [1, len(border)])
    ]
    ends = border[pairs[curved[pairs].all(axis=1)]]
    middles, widths = ends.mean(axis=1), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    kept: list[Floats] = []
    for index in np.argsort(widths.round(9), kind="stable"):
        middle, width = middles[index], widths[index]
        room = np.linalg.norm(np.array([*border, *kept]) - middle, axis=1).min()
        if room > 0.45 * width and width < 2 * sizes(middle[None])[0]:
            kept.append(middle)
    return np.reshape(kept, (-1, 2))


def _fill(border: Floats, segments: Ints, curved: Bools, sizes: _Sizes) -> tuple[Floats, Ints]:
    """Add the centres of triangles that are too large, and smooth, until there are none."""
    points = np.concatenate([border, _waists(border, segments, curved, sizes)])
    while True:
        triangles = triangulate(points, segments)
        points = _harmonic(triangles, len(points), border)
        triangles = triangulate(points, segments)
        centres = points[triangles].mean(axis=1)
        clear = 0.62 * sizes(centres)
        room = cKDTree(points).query(centres)[0] / clear
        tree, fresh = cKDTree(centres), []
        for index in np.argsort(-room.round(9), kind="stable"):
            if room[index] > 1:
                fresh.append(centres[index])
                room[tree.query_ball_point(centres[index], 1.5 * clear[index])] = 0
        if not fresh:
            return points, triangles
        points = np.concatenate([points, fresh])
        _require_few(len(points))


def mesh_section(
    curves: Sequence[Floats], size: float | None = None, scale: float = 1.0
) -> SectionMesh:
    """Mesh the region to the left of ``curves``, each given at equal steps of its length.

    ``size`` is the side of the largest elements. The smaller ones keep their proportion to it.
    ``scale`` multiplies them all.
    """
    if size is not None:
        _require_few(sum(cross2(c[:-1], c[1:]).sum() for c in curves) / 2 / size / size)
    sizes = _Sizes(curves, size, scale)
    fractions = tuple(_divide(curve, sizes) for curve in curves)
    outline = np.concatenate([along(*pair) for pair in zip(curves, fractions, strict=True)])
    counts = np.array([len(each) // 2 for each in fractions])
    firsts = np.cumsum(counts) - counts
    border = outline[::2]
    following = np.arange(1, len(border) + 1)
    joined = cKDTree(border[firsts]).query([curve[-1] for curve in curves])[1]
    following[firsts + counts - 1] = firsts[joined]
    segments = np.column_stack([np.arange(len(border)), following])
    chords = (border + border[following]) / 2 - outline[1::2]
    curved = np.linalg.norm(chords, axis=1) > 0.01 * np.linalg.norm(border - outline[1::2], axis=1)
    corners, triangles = _fill(border, segments, curved, sizes)

    number = np.arange(len(corners))
    number += np.minimum(number, len(border))
    points = [*outline, *corners[len(border) :]]
    sides = np.column_stack([number[segments[:, 0]], 2 * segments[:, 0] + 1, number[following]])
    middles = {(min(a, b), max(a, b)): middle for a, middle, b in sides.tolist()}
    between = []
    for a, b in np.sort(directed_edges(number[triangles]), axis=1).tolist():
        if (a, b) not in middles:
            middles[a, b] = len(points)
            points.append((points[a] + points[b]) / 2)
        between.append(middles[a, b])
    return SectionMesh(
        np.array(points),
        np.column_stack([number[triangles], np.reshape(between, (-1, 3))]),
        sides,
        np.repeat(np.arange(len(curves)), counts),
        fractions,
    )
