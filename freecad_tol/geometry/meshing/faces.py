"""Triangulate one face between its divided edges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, unit
from ..surfaces import Cone, Freeform
from .brep import Edge, Face, MeshingFailure
from .charts import MIN_CELLS, Chart, CurvedChart, PlaneChart
from .edges import Polyline
from .measures import Measures, measure
from .outlines import outline_of
from .planar import among, directed_edges, fill, signed_area, triangulate

_REPAIRS = 6
_WELL_ALIGNED = 0.8  # cosine between a facet and the surface, below which the facet is split
_ALIGNED = 0.05  # and below which it is never accepted
_NARROW = 2.5  # mean width of a face, in cells
_ON_SURFACE = 1e-10


@dataclass(frozen=True, eq=False)
class Patch:
    """A face's mesh. Its first vertices are the solid's ``shared`` ones, and the rest its own."""

    shared: Ints
    points: Floats
    normals: Floats
    triangles: Ints
    flat: Floats
    """``(t, 3, 2)``, each triangle's corners in the chart."""


@dataclass(frozen=True, eq=False)
class Seeds:
    """The points ``xy`` to triangulate in a face's chart. The boundary's come first."""

    xy: Floats
    vertex_ids: Ints
    """The solid's vertex at each boundary point."""
    segments: Ints
    """``(s, 2)``, the boundary, with the face on its left."""
    narrow: bool


def _chords(triangles: Ints, segments: Ints, nodes: int) -> Ints:
    """``(c, 2)``, the inner edges that join two of the boundary's ``nodes``."""
    edges = directed_edges(triangles)
    edges = edges[(edges[:, 0] < edges[:, 1]) & (edges[:, 1] < nodes)]
    return edges[~among(edges @ [nodes, 1], np.sort(segments, axis=1) @ [nodes, 1])]


def _rungs(xy: Floats, segments: Ints, triangles: Ints, nodes: int) -> Floats:
    """Points ``(n, 2)`` across the places that are too narrow for the lattice."""
    chords = _chords(triangles, segments, nodes)
    heading = np.zeros((nodes, 2))
    heading[segments[:, 0]] = unit(xy[segments[:, 1]] - xy[segments[:, 0]])
    chords = chords[dot(heading[chords[:, 0]], heading[chords[:, 1]]) < -0.47]
    lengths = np.linalg.norm(xy[chords[:, 0]] - xy[chords[:, 1]], axis=1)
    taken: set[int] = set()
    rungs = []
    for index in np.argsort(np.round(lengths, 6), kind="stable").tolist():
        a, b = chords[index].tolist()
        if lengths[index] > 0.0173 and a not in taken and b not in taken:
            taken.update((a, b))
            rungs.append(index)
    start, end = xy[chords[sorted(rungs)]].transpose(1, 0, 2)
    shares = np.arange(1, MIN_CELLS)[:, None, None] / MIN_CELLS
    return (start + shares * (end - start)).reshape(-1, 2)


def _splits(xy: Floats, segments: Ints, triangles: Ints) -> Floats:
    """The midpoints ``(n, 2)`` of the longest inner edge of each triangle."""
    count = len(xy)
    edges = np.sort(directed_edges(triangles), axis=1)
    lengths = np.round(np.linalg.norm(xy[edges[:, 0]] - xy[edges[:, 1]], axis=1), 7)
    lengths[among(edges @ [count, 1], np.sort(segments, axis=1) @ [count, 1])] = -1
    longest = 3 * np.arange(len(triangles)) + lengths.reshape(-1, 3).argmax(axis=1)
    chosen = np.unique(edges[longest[lengths[longest] > 1e-4]], axis=0)
    return xy[chosen].mean(axis=1)


def _sides_on(segments: Ints, triangles: Ints, count: int) -> Ints:
    """The ``segments`` that are sides of ``triangles``."""
    sides = np.sort(directed_edges(triangles), axis=1) @ [count, 1]
    return segments[among(np.sort(segments, axis=1) @ [count, 1], sides)]


def _on_surface(face: Face, chart: Chart, xy: Floats, known: Floats) -> tuple[Floats, Floats]:
    """True points and normals of the nodes ``xy``. The first are ``known`` from their edges."""
    inner = chart.lift(xy[len(known) :])
    if isinstance(face.surface, Freeform):
        uv = chart.lift(xy)
        feet, normals = face.points(uv), face.normals(uv)
    else:
        inner = inner if isinstance(chart, PlaneChart) else face.points(inner)
        feet, normals = face.surface.project(np.concatenate([known, inner]))
    exact = np.flatnonzero(np.abs(feet[: len(known)] - known).max(axis=1) < _ON_SURFACE)
    feet[exact] = known[exact]
    return feet, normals


def _alignment(points: Floats, normals: Floats, triangles: Ints) -> Floats:
    """``(t,)``, the cosine between each facet and the surface. Zero for a facet with no area."""
    a, b, c = points[triangles].transpose(1, 0, 2)
    facets = np.cross(b - a, c - a)
    solid = np.linalg.norm(facets, axis=1) > 1e-9 * (dot(b - a, b - a) + dot(c - a, c - a))
    return dot(unit(facets), unit(normals[triangles].sum(axis=1))) * solid


def _poles(face: Face, lines: Sequence[Polyline], vertices: Floats, ids: Ints) -> Bools:
    """Which of the vertices ``ids`` have no normal of their own."""
    if isinstance(face.surface, Cone):
        return np.linalg.norm(vertices[ids] - face.surface.origin, axis=1) < 1e-6
    runs = [lines[use.edge].vertex_ids for use in face.coedges]
    poles = [run[0] for run in runs if run[0] == run[1]]
    return among(ids, np.array(poles if isinstance(face.surface, Freeform) else []))


def seed_face(
    face: Face, chart: Chart, lines: Sequence[Polyline], vertices: Floats, most: int
) -> Seeds:
    """Lay out a face whose edges are ``lines`` through the solid's ``vertices``."""
    outline = outline_of(face, chart, lines, vertices)
    xy, segments = outline.xy, outline.segments
    if len(xy) < 3:
        raise MeshingFailure("its outline has no area")
    area = signed_area(xy, segments)
    perimeter = np.linalg.norm(xy[segments[:, 0]] - xy[segments[:, 1]], axis=1).sum()
    return Seeds(
        np.concatenate([xy, fill(xy, segments, chart.lattice, most)]),
        outline.vertex_ids,
        segments if area > 0 else segments[:, ::-1],
        2 * abs(area) < _NARROW * perimeter,
    )


def mesh_face(
    face: Face,
    chart: Chart,
    seeds: Seeds,
    lines: Sequence[Polyline],
    vertices: Floats,
    split_chords: bool,
) -> Patch:
    """Triangulate a face, and split the facets that stray from its surface.

    ``split_chords`` allows no inner edge between two boundary vertices, since a neighbouring face
    may have drawn the same one.
    """
    xy, segments, nodes = seeds.xy, seeds.segments, len(seeds.vertex_ids)
    mirrored = isinstance(chart, CurvedChart) and face.reversed != chart.swapped
    flat = triangulate(xy, segments)
    if seeds.narrow and len(rungs := _rungs(xy, segments, flat, nodes)):
        xy = np.concatenate([xy, rungs])
        flat = triangulate(xy, segments)

    shared, first, merged = np.unique(seeds.vertex_ids, return_index=True, return_inverse=True)
    known = vertices[seeds.vertex_ids]
    pole = np.flatnonzero(_poles(face, lines, vertices, seeds.vertex_ids))
    blamed, best = None, None
    points, normals = _on_surface(face, chart, xy, known)
    normals[pole] = 0
    for repairs_left in range(_REPAIRS, -1, -1):
        local = np.concatenate([merged, len(shared) + np.arange(len(xy) - nodes)])
        kept = flat[(local[flat] != local[flat[:, [1, 2, 0]]]).all(axis=1)]
        kept = kept[:, ::-1] if mirrored else kept
        if not len(kept):
            raise MeshingFailure("its outline has no area")
        alignment = _alignment(points, normals, kept)
        folded = alignment < _ALIGNED
        if not np.array_equal(points[:nodes], known):
            folded |= _alignment(np.concatenate([known, points[nodes:]]), normals, kept) <= 0
        if not folded.any():
            if best is None or split_chords or alignment.min() > best[0] - 1e-6:
                best = alignment.min(), xy, points, normals, local, kept
        elif blamed is None:
            blamed = seeds.vertex_ids[_sides_on(segments, kept[folded], len(xy))]
        extra = np.zeros((0, 2))
        if (astray := folded | (alignment < _WELL_ALIGNED)).any():
            extra = _splits(xy, segments, kept[astray])
        if split_chords and not len(extra):
            extra = xy[_chords(kept, segments, nodes)].mean(axis=1)
        if not len(extra) or not repairs_left:
            break
        xy = np.concatenate([xy, extra])
        flat = triangulate(xy, segments)
        more = _on_surface(face, chart, extra, known[:0])
        points, normals = np.concatenate([points, more[0]]), np.concatenate([normals, more[1]])
    if best is None:
        raise MeshingFailure("its facets fold over", blamed)

    _, xy, points, normals, local, kept = best
    rows = np.concatenate([first, np.arange(nodes, len(xy))])
    points, normals, triangles = points[rows], normals[rows], local[kept]
    for vertex in np.unique(merged[pole]):
        a, b, c = points[triangles[(triangles == vertex).any(axis=1)]].transpose(1, 0, 2)
        normals[vertex] = unit(np.cross(b - a, c - a).sum(axis=0))
    if not np.bincount(triangles.ravel(), minlength=len(points)).all():
        raise MeshingFailure("its outline touches itself")
    return Patch(shared, points, normals, triangles, xy[kept])


def measure_face(
    face: Face,
    chart: Chart,
    patch: Patch,
    edges: Sequence[Edge],
    lines: Sequence[Polyline],
    about: Floats,
) -> Measures:
    """Integrate over the true face, by bending each triangle's sides onto it."""
    corners, count = patch.points[patch.triangles], len(patch.points)
    keys = np.sort(directed_edges(patch.triangles), axis=1) @ [count, 1]
    keys, first, which = np.unique(keys, return_index=True, return_inverse=True)
    if isinstance(face.surface, Freeform):
        xy = (patch.flat + patch.flat[:, [1, 2, 0]]).reshape(-1, 2)[first] / 2
        middles = face.points(chart.lift(xy))
    else:
        middles = (corners + corners[:, [1, 2, 0]]).reshape(-1, 3)[first] / 2
    for use in face.coedges:
        line, points = lines[use.edge], edges[use.edge].points
        if points is not None:
            ids = np.searchsorted(patch.shared, line.vertex_ids)
            sides = np.minimum(ids[:-1], ids[1:]) * count + np.maximum(ids[:-1], ids[1:])
            middles[np.searchsorted(keys, sides)] = points(line.middles)
    if not isinstance(face.surface, Freeform):
        middles = face.surface.project(middles)[0]
    return measure(corners, middles[which].reshape(-1, 3, 3), about)
