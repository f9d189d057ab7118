"""How a solid's faces hang together, and what to do where it touches itself."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, dot
from ..surfaces import Plane
from .brep import Brep, Coedge, Edge, Face, Rebounded

TOUCHING = 1e-5
"""Points closer than this, in mm, are one point."""

_ZOOMS = 12
_ZOOM_SAMPLES = 17


def _walks(brep: Brep) -> Counter[tuple[int, bool]]:
    """How often faces run along each edge in each direction."""
    return Counter(
        (use.edge, use.forward != face.reversed) for face in brep.faces for use in face.coedges
    )


def open_edges(brep: Brep) -> list[int]:
    """The edges that faces do not run along as often one way as the other."""
    walks = _walks(brep)
    return [
        index
        for index, edge in enumerate(brep.edges)
        if edge.points is not None and walks[index, True] != walks[index, False]
    ]


def _normal(face: Face, use: Coedge, edge: Edge) -> Floats:
    if isinstance(face.surface, Plane):
        return face.surface.normal
    return face.normals(use.uv(edge.samples[[0, -1]].mean(keepdims=True)))[0]


def separated(brep: Brep) -> Brep:
    """The solid with a copy of an edge for each two faces, where four or more meet at it.

    Each face is paired with the one that continues it most smoothly. So a hole that is tangent to
    a wall stays a whole hole, and the wall a whole wall.
    """
    walks = _walks(brep)
    crowded: dict[int, tuple[list[tuple[int, int]], list[tuple[int, int]]]] = {
        index: ([], [])
        for index, edge in enumerate(brep.edges)
        if edge.points is not None and walks[index, True] == walks[index, False] > 1
    }
    if not crowded:
        return brep
    edges, boundaries = list(brep.edges), [list(face.coedges) for face in brep.faces]
    for number, face in enumerate(brep.faces):
        for place, use in enumerate(face.coedges):
            if use.edge in crowded:
                crowded[use.edge][use.forward != face.reversed].append((number, place))
    for index, (back, there) in crowded.items():
        first, second = (
            np.array([_normal(brep.faces[f], boundaries[f][p], edges[index]) for f, p in side])
            for side in (back, there)
        )
        same_face = np.array([[a == b for b, _ in there] for a, _ in back])
        pairs = linear_sum_assignment(-np.round(first @ second.T, 4) - 4 * same_face)
        for one, other in np.transpose(pairs)[1:].tolist():
            for number, place in (back[one], there[other]):
                boundaries[number][place] = replace(boundaries[number][place], edge=len(edges))
            edges.append(edges[index])
    faces = [Rebounded(face, uses) for face, uses in zip(brep.faces, boundaries, strict=True)]
    return replace(brep, edges=edges, faces=faces)


def welded(edges: Sequence[Edge], corners: Floats, among: Ints) -> dict[int, Edge]:
    """The edges that change when those of the corners ``among`` that touch become one."""
    kept: dict[int, int] = {}
    for low, high in sorted(cKDTree(corners[among]).query_pairs(TOUCHING)):
        kept.setdefault(int(among[high]), kept.get(int(among[low]), int(among[low])))
    changed = {}
    for index, edge in enumerate(edges):
        if edge.start in kept or edge.end in kept:
            start, end = kept.get(edge.start, edge.start), kept.get(edge.end, edge.end)
            points = edge.points
            if points is not None and np.ptp(points(edge.samples), axis=0).max() <= TOUCHING:
                points = None if start == end else points
            changed[index] = Edge(start, end, edge.samples, points)
    return changed


def corners_on(edge: Edge, corners: Floats, among: Ints) -> dict[float, int]:
    """Those of the corners ``among`` that lie on an edge between its ends, by their parameter."""
    if edge.points is None:
        return {}
    outline = edge.points(edge.samples)
    steps = np.diff(outline, axis=0)
    squares = np.maximum(dot(steps, steps), 1e-300)
    reach = TOUCHING + (0.25 * np.sqrt(squares.max()) if len(steps) > 1 else 0)
    inside = (corners[among] > outline.min(0) - reach) & (corners[among] < outline.max(0) + reach)
    found = {}
    for corner in set(among[inside.all(axis=1)].tolist()) - {edge.start, edge.end}:
        offsets = corners[corner] - outline[:-1]
        shares = np.clip(dot(offsets, steps) / squares, 0, 1)
        gaps = np.linalg.norm(offsets - shares[:, None] * steps, axis=1)
        if gaps.min() > reach:
            continue
        low, high = edge.samples[gaps.argmin() :][:2]
        for _ in range(_ZOOMS):
            along = np.linspace(low, high, _ZOOM_SAMPLES)
            gaps = np.linalg.norm(edge.points(along) - corners[corner], axis=1)
            best = int(gaps.argmin())
            low, high = along[max(best - 1, 0)], along[min(best + 1, _ZOOM_SAMPLES - 1)]
        if gaps[best] <= TOUCHING and edge.samples[0] < along[best] < edge.samples[-1]:
            found[float(along[best])] = corner
    return found
