"""Eight-node quadrilaterals on a flat section, graded to its walls and morphed to each sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from ....errors import TolError
from ....geometry.arrays import Bools, Floats, Ints, cross2
from ....geometry.meshing.planar import among, directed_edges, triangulate
from .cells import Middles, Tangents, child_weights, join, mending_points, middles_of, split

_ACROSS = 7
"""Cells along the section's diagonal, by default. Each is split into elements of half its size."""
_TURN = np.radians(36)
"""How far a curve turns along one cell, by default."""
_GROWTH = 0.9
NOTCH, _AT_NOTCH = np.radians(15), 0.18
"""Where the outline turns inwards by more than this, cells are this share of the nearest wall's."""
_MOST = 20_000
_MENDINGS = 3
_CHILDREN = child_weights()


@dataclass(frozen=True)
class SectionMesh:
    """The first nodes lie on the outline, edge after edge, at ``fractions`` of their lengths.

    ``quads`` ``(q, 8)`` are anticlockwise, corners first. ``sides`` ``(s, 3)`` are the start,
    middle and end of each side on the outline, with the material to the left. Side ``i`` is on
    the edge ``edges[i]``.
    """

    points: Floats
    quads: Ints
    sides: Ints
    edges: Ints
    fractions: tuple[Floats, ...]

    def morphed(self, outline: Floats) -> Floats:
        """All nodes ``(n, 2)``, when those of the outline move to ``outline``."""
        count = len(outline)
        moves = _harmonic(self.quads, len(self.points), outline - self.points[:count])
        points = self.points + moves
        corners, middles = _corner_pairs(self.quads), self.quads[:, 4:].ravel()
        inner = middles >= count
        points[middles[inner]] = points[corners[inner]].mean(axis=1)
        if self.is_folded(points):
            raise TolError(
                "the section's mesh folds over. Give a smaller mesh size, or vary the shape less"
            )
        return points

    @property
    def corners(self) -> Ints:
        """The nodes that are a corner of one element alone."""
        return np.flatnonzero(np.bincount(self.quads[:, :4].ravel()) == 1)

    def inherited(self, coarser: SectionMesh, values: Floats) -> Floats:
        """The nodal ``values`` of the mesh that this one halves, at this one's nodes."""
        found = np.zeros((len(self.points), values.shape[1]))
        found[self.quads.reshape(-1, 32)] = _CHILDREN @ values[coarser.quads]
        return found

    def is_folded(self, points: Floats) -> bool:
        """Whether a corner is turned inside out, which reduced integration does not feel."""
        return bool((_jacobians(points[self.quads]) <= 0).any())

    def faces(self, middles: Ints) -> list[tuple[int, int]]:
        """The element and the side, both from 1, of each middle node on the outline."""
        places = {node: divmod(place, 4) for place, node in enumerate(self.quads[:, 4:].flat)}
        return [(places[middle][0] + 1, places[middle][1] + 1) for middle in middles.tolist()]


def _corner_pairs(cells: Ints) -> Ints:
    corners = cells[:, :4]
    return np.column_stack([corners.ravel(), np.roll(corners, -1, axis=1).ravel()])


def _harmonic(cells: Ints, count: int, given: Floats) -> Floats:
    """Values at ``count`` nodes: the first are given, and each other is its neighbours' mean."""
    if count == len(given):
        return given
    pairs = _corner_pairs(cells)
    if cells.shape[1] == 8:
        pairs = np.column_stack([pairs.ravel(), np.repeat(cells[:, 4:].ravel(), 2)])
    links = sparse.csr_matrix((np.ones(len(pairs)), pairs.T), (count, count))
    links = links + links.T
    laplacian = (sparse.diags(np.asarray(links.sum(axis=1)).ravel()) - links).tocsc()[len(given) :]
    inner = splu(laplacian[:, len(given) :]).solve(-(laplacian[:, : len(given)] @ given))
    return np.concatenate([given, inner])


def _jacobians(nodes: Floats) -> Floats:
    """At the corners of quadrilaterals ``(q, 8, 2)``."""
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
    """The side wanted at any point: small at thin walls, tight curves and notches."""

    def __init__(self, curves: Sequence[Floats], size: float | None) -> None:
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
        self._scale = 1.0 if size is None else size / largest
        self._seeds = (starts + ends) / 2
        self._sizes = np.minimum(np.minimum(walls, np.concatenate(bends)), largest)
        # A notch is singular, and a cell of the wall's size makes it much too stiff.
        joined = cKDTree(starts).query(ends)[1]
        turns = np.arctan2(cross2(steps, steps[joined]), (steps * steps[joined]).sum(axis=1))
        notches = ends[turns < -NOTCH]
        if len(notches):
            self._sizes = np.append(self._sizes, _AT_NOTCH * self(notches) / self._scale)
            self._seeds = np.vstack([self._seeds, notches])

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
    """The fractions of the length at which its sides start."""
    lengths = np.linalg.norm(np.diff(curve, axis=0), axis=1)
    spent = np.concatenate([[0], np.cumsum(lengths / sizes((curve[1:] + curve[:-1]) / 2))])
    _require_few(spent[-1])
    count = max(1, round(spent[-1] + 0.1))
    return np.interp(np.arange(count) * spent[-1] / count, spent, np.linspace(0, 1, len(curve)))


def _require_few(count: float) -> None:
    if count > _MOST:
        raise TolError(f"the section needs over {_MOST:,} mesh points. Give a larger mesh size")


def _inside(points: Floats, fresh: Floats, segments: Ints) -> Bools:
    """Which of the ``fresh`` points lie in the region."""
    used = triangulate(np.concatenate([points, fresh]), segments)
    return np.isin(len(points) + np.arange(len(fresh)), used)


def _waists(border: Floats, segments: Ints, curved: Bools, sizes: _Sizes) -> Floats:
    """Points at thirds of the thin walls between curves, where deeper cells miss the strain."""
    pairs = directed_edges(triangulate(border, segments))
    pairs = pairs[
        (pairs[:, 0] < pairs[:, 1]) & among(pairs @ [len(border), 1], pairs @ [1, len(border)])
    ]
    ends = border[pairs[curved[pairs].all(axis=1)]]
    middles, widths = ends.mean(axis=1), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    kept: list[Floats] = []
    crossed: list[Floats] = []
    for index in np.argsort(widths.round(9), kind="stable"):
        middle, width = middles[index], widths[index]
        room = np.linalg.norm(np.array([*border, *crossed]) - middle, axis=1).min()
        if room > 0.45 * width and width < 2 * sizes(middle[None])[0]:
            crossed.append(middle)
            kept += [middle + share * (ends[index, 1] - middle) for share in (-1 / 3, 1 / 3)]
    return np.reshape(kept, (-1, 2))


def _tangents(outline: Floats, sides: Ints, ends: Ints) -> Tangents:
    """Of the parabolas through ``sides`` ``(s, 3)``, whose ``ends`` have other numbers."""
    found = {}
    for (start, middle, end), (a, b) in zip(outline[sides], ends.tolist(), strict=True):
        found[a, b], found[b, a] = 4 * middle - 3 * start - end, 4 * middle - 3 * end - start
    return found


def _fill(
    border: Floats, segments: Ints, curved: Bools, tangents: Tangents, sizes: _Sizes
) -> tuple[Floats, Ints]:
    """Add points where triangles are too large or misshapen, and smooth, until there are none."""
    mendings, fixed = _MENDINGS, border
    points = np.concatenate([border, _waists(border, segments, curved, sizes)])
    while True:
        triangles = triangulate(points, segments)
        points = _harmonic(triangles, len(points), fixed)
        triangles = triangulate(points, segments)
        centres = points[triangles].mean(axis=1)
        clear = 0.62 * sizes(centres)
        room = cKDTree(points).query(centres)[0] / clear
        tree, fresh = cKDTree(centres), []
        for index in np.argsort(-room.round(9), kind="stable"):
            if room[index] > 1:
                fresh.append(centres[index])
                room[tree.query_ball_point(centres[index], 1.5 * clear[index])] = 0
        if fresh:
            points = np.concatenate([points, fresh])
        elif mendings and (fresh := mending_points(points, triangles, tangents)):
            inside = np.array(fresh)[_inside(points, np.array(fresh), segments)]
            # Smoothing would draw them back against the curve.
            points = np.concatenate([fixed, inside, points[len(fixed) :]])
            mendings, fixed = mendings - 1, np.concatenate([fixed, inside])
        else:
            return points, triangles
        _require_few(len(points))


def _subdivided(corners: Floats, parts: int) -> Floats:
    """The fractions of an edge, with each side between its ``corners`` in equal ``parts``."""
    steps = np.arange(len(corners) * parts) / parts
    return np.interp(steps, np.arange(len(corners) + 1), np.append(corners, 1.0))


def mesh_section(
    curves: Sequence[Floats], size: float | None = None, halvings: int = 0
) -> SectionMesh:
    """Mesh the region to the left of ``curves``, each given at equal steps of its length.

    ``size`` is the side of the largest elements. The smaller ones keep their proportion to it.
    Each of the ``halvings`` then splits every element in four.
    """
    if size is not None:
        _require_few(sum(cross2(c[:-1], c[1:]).sum() for c in curves) / 2 / size / size)
    sizes, stride = _Sizes(curves, size and 2 * size), 4 << halvings
    fractions = tuple(_subdivided(_divide(curve, sizes), stride) for curve in curves)
    outline = np.concatenate([along(*pair) for pair in zip(curves, fractions, strict=True)])
    counts = np.array([len(each) for each in fractions])
    firsts = np.cumsum(counts) - counts
    following = np.arange(1, len(outline) + 1)
    joined = cKDTree(outline[firsts]).query([curve[-1] for curve in curves])[1]
    following[firsts + counts - 1] = firsts[joined]

    def sides(step: int) -> Ints:
        starts = np.arange(0, len(outline), step)
        return np.column_stack([starts, starts + step // 2, following[starts + step - 1]])

    def on_outline(step: int) -> Middles:
        return {(min(a, b), max(a, b)): middle for a, middle, b in sides(step).tolist()}

    border, between, ends = outline[sides(stride).T]
    bulges = np.linalg.norm((border + ends) / 2 - between, axis=1)
    curved = bulges > 0.01 * np.linalg.norm(border - between, axis=1)
    segments, arcs = sides(stride)[:, ::2] // stride, sides(stride)[curved]
    tangents = _tangents(outline, arcs, segments[curved])
    corners, triangles = _fill(border, segments, curved, tangents, sizes)
    number = np.r_[sides(stride)[:, 0], len(outline) + np.arange(len(corners) - len(border))]
    points = [*outline, *corners[len(border) :]]
    cells = [number[cell].tolist() for cell in join(corners, triangles, tangents)]
    while stride > 2:
        cells, stride = split(cells, points, on_outline(stride)), stride // 2
    middles = on_outline(2)
    quads = np.array([[*cell, *middles_of(cell, points, middles)] for cell in cells])
    edges = np.repeat(np.arange(len(curves)), counts // 2)
    return SectionMesh(np.array(points), quads, sides(2), edges, fractions)
