"""A face's boundary as closed polygons in its chart."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints
from .brep import Face, MeshingFailure
from .charts import Chart, CurvedChart, PlaneChart
from .edges import Polyline


@dataclass(frozen=True, eq=False)
class Outline:
    """A face's boundary in its chart, where a seam's or a pole's vertex has several nodes."""

    xy: Floats
    vertex_ids: Ints
    segments: Ints


def _plane_outline(
    face: Face, chart: PlaneChart, lines: Sequence[Polyline], vertices: Floats
) -> Outline:
    runs = [lines[use.edge].vertex_ids[:: 1 if use.forward else -1] for use in face.coedges]
    pairs = np.concatenate([np.column_stack([run[:-1], run[1:]]) for run in runs])
    ids, segments = np.unique(pairs[pairs[:, 0] != pairs[:, 1]].ravel(), return_inverse=True)
    return Outline(chart.flatten(vertices[ids]), ids, segments.reshape(-1, 2))


def _curved_outline(face: Face, chart: CurvedChart, lines: Sequence[Polyline]) -> Outline:
    runs, paths = [], []
    for use in face.coedges:
        line, step = lines[use.edge], 1 if use.forward else -1
        runs.append(line.vertex_ids[::step])
        paths.append(use.uv(line.parameters)[::step])
    ids, xy = np.concatenate(runs), chart.flatten(np.concatenate(paths))
    lasts = np.cumsum([len(run) for run in runs]) - 1
    firsts = np.concatenate([[0], lasts[:-1] + 1])
    tails = np.delete(np.arange(len(ids)), lasts)
    segments = [np.column_stack([tails, tails + 1])]

    # Curves in the parameter plane meet only roughly, so join each end to the nearest start.
    gaps = np.linalg.norm(xy[lasts, None] - xy[firsts], axis=2)
    ends, starts = linear_sum_assignment(gaps + 1e9 * (ids[lasts, None] != ids[firsts]))
    node = np.arange(len(ids))
    for end, start, gap in zip(lasts[ends], firsts[starts], gaps[ends, starts], strict=True):
        if ids[end] != ids[start]:
            raise MeshingFailure("its outline is open")
        if gap > 1.5 * chart.lattice.cell(xy[end, 1]):  # a pole that has no edge of its own
            segments.append(np.array([[end, start]]))
        else:
            node[end] = start
            xy[start] = (xy[start] + xy[end]) / 2
    # Loops that touch, and slits, come to the same place twice.
    seen: dict[int, list[int]] = defaultdict(list)
    for at in np.flatnonzero(np.bincount(ids[tails], minlength=ids.max() + 1)[ids] > 1).tolist():
        if node[at] == at:
            twins = [other for other in seen[ids[at]] if abs(xy[other] - xy[at]).max() < 1e-4]
            node[at] = twins[0] if twins else at
            seen[ids[at]].append(node[at])
    pairs = node[node][np.concatenate(segments)]
    used, pairs = np.unique(pairs[pairs[:, 0] != pairs[:, 1]].ravel(), return_inverse=True)
    return Outline(xy[used], ids[used], pairs.reshape(-1, 2))


def outline_of(face: Face, chart: Chart, lines: Sequence[Polyline], vertices: Floats) -> Outline:
    """The boundary of a face whose edges are ``lines`` through the solid's ``vertices``."""
    if isinstance(chart, PlaneChart):
        return _plane_outline(face, chart, lines, vertices)
    return _curved_outline(face, chart, lines)


def _neighbours(middles: Floats, lengths: Floats) -> Ints:
    """``(p, 2)``, the pairs of segments that are near enough to cross, the lower number first."""
    if not len(middles):
        return np.zeros((0, 2), dtype=int)
    near = cKDTree(middles).query_ball_point(middles, lengths)
    own = np.repeat(np.arange(len(near)), [len(each) for each in near])
    other = np.concatenate(near)
    keys = np.unique(np.minimum(own, other) * len(near) + np.maximum(own, other))
    return np.column_stack(np.divmod(keys, len(near)))


def crossings(outline: Outline) -> Ints:
    """``(c, 2, 2)``, the vertex ids of each two segments that cross, the longer segment first."""
    start, end = outline.xy[outline.segments].transpose(1, 0, 2)
    steps = end - start
    lengths = np.linalg.norm(steps, axis=1)
    pairs = _neighbours(start + steps / 2, lengths)

    def straddles(one: Ints, other: Ints) -> Floats:
        normals = steps[one, ::-1] * [1, -1]
        sides = [((ends[other] - start[one]) * normals).sum(axis=1) for ends in (start, end)]
        return sides[0] * sides[1] < 0

    apart = (outline.segments[pairs[:, 0], :, None] != outline.segments[pairs[:, 1], None]).all(
        axis=(1, 2)
    )
    pairs = pairs[apart & straddles(*pairs.T) & straddles(*pairs.T[::-1])]
    order = np.argsort(-lengths[pairs].round(7), axis=1, kind="stable")
    return outline.vertex_ids[outline.segments[np.take_along_axis(pairs, order, axis=1)]]
