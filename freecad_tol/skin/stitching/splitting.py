"""Gives one sample's mesh the vertices and triangles that its parted corners need."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, islice

import numpy as np

from ...geometry.arrays import Floats, Ints, dot, unit
from ...geometry.mesh import PartMesh
from .constraints import Constraints
from .corners import parting

# The most sectors of a corner that is split, and the most triangulations tried for a sector.
_MOST_SECTORS, _MOST_TRIED = 24, 500
_CLOSE = 1e-4
"""Points of a corner that differ by less than this share of its largest deviation are one."""


@dataclass(frozen=True, eq=False)
class Split:
    """A mesh in which the copies of a corner coincide, so that its added triangles have no area."""

    mesh: PartMesh
    slots: Ints
    """For each vertex of each face, the slot of the part's own mesh that it copies."""
    displacement: Floats
    added: Floats
    """``(a, 3)``, for the last triangles, the area vector that counts as fully open."""


def _slots(mesh: PartMesh) -> Ints:
    """``(t, 3)``, the slot at each corner of each triangle."""
    count = len(mesh.vertices)
    keys = np.concatenate(
        [n * count + f.vertex_ids.astype(np.int64) for n, f in enumerate(mesh.faces)]
    )
    order = np.argsort(keys)
    wanted = mesh.triangle_face[:, None].astype(np.int64) * count + mesh.triangles
    return order[np.searchsorted(keys, wanted, sorter=order)]


def _sectors(triangles: Ints, owners: Ints, vertex: int) -> list[tuple[Ints, Ints]]:
    """The triangles around ``vertex`` and its place in each, anticlockwise, by constraint."""
    rows, places = np.nonzero(triangles == vertex)
    starting = {int(ahead): n for n, ahead in enumerate(triangles[rows, (places + 1) % 3])}
    ring = [0]
    for _ in rows:
        ring.append(starting.get(int(triangles[rows[ring[-1]], places[ring[-1]] - 1]), -1))
    if ring.pop() != 0 or sorted(ring) != list(range(len(rows))):
        return []
    own = owners[rows[ring], places[ring]]
    cuts = np.flatnonzero(own != np.roll(own, 1))
    if not 3 < len(cuts) <= _MOST_SECTORS:
        return []
    runs = np.split(np.roll(ring, -cuts[0]), cuts[1:] - cuts[0])
    return [(rows[run], places[run]) for run in runs]


def _apexes(chain: Floats, rim: Floats, spokes: Floats, normal: Floats) -> Ints:
    """For each short edge of ``chain``, the vertex of ``rim`` that makes a triangle with it."""
    edges, fan = np.diff(chain, axis=0), np.arange(len(rim) - 1)
    sizes = np.linalg.norm(np.cross(spokes[:-1], spokes[1:]), axis=1) + 1e-30
    onward = np.cross(normal, unit(spokes))

    def openness(apexes: Ints) -> tuple[bool, float]:
        hubs = chain[np.searchsorted(apexes, fan, side="right")]
        old = np.cross(rim[:-1] - hubs, rim[1:] - hubs) @ normal / sizes
        new = np.cross(unit(rim[apexes] - chain[:-1]), unit(edges)) @ normal
        least = float(np.r_[old, new].min())
        return least > 0 or bool((dot(onward[apexes], edges) > 0).all()), least

    choices = combinations_with_replacement(range(len(rim)), len(edges))
    return max((np.array(each, int) for each in islice(choices, _MOST_TRIED)), key=openness)


def _rebuilt(
    mesh: PartMesh, starts: Ints, vertices: Floats, triangles: Ints, slots: Ints
) -> tuple[PartMesh, Ints]:
    """The mesh of ``triangles``, whose corners copy ``slots``, and the source of each new slot."""
    triangle_face = np.searchsorted(starts, slots[:, 0], side="right") - 1
    faces, sources = list(mesh.faces), np.split(np.arange(starts[-1]), starts[1:-1])
    for index in np.unique(triangle_face[(triangles >= len(mesh.vertices)).any(axis=1)]):
        own, face = triangle_face == index, faces[index]
        ids, first, local = np.unique(
            triangles[own].ravel(), return_index=True, return_inverse=True
        )
        sources[index] = slots[own].ravel()[first]
        rows = sources[index] - starts[index]
        faces[index] = replace(
            face,
            vertex_ids=ids,
            points=face.points[rows],
            normals=face.normals[rows],
            triangles=local.reshape(-1, 3),
        )
    rebuilt = PartMesh(vertices, triangles, triangle_face, tuple(faces), mesh.size)
    return rebuilt, np.concatenate(sources)


def split_corners(
    mesh: PartMesh, constraints: Constraints, values: Floats, displacement: Floats
) -> Split:
    """Part the corners at which one point cannot meet the ``values`` ``(constraints,)``."""
    whole = Split(mesh, np.arange(constraints.starts[-1]), displacement, np.zeros((0, 3)))
    if not constraints.crowded.any():
        return whole
    vertices, moved = mesh.vertices, displacement.copy()
    triangles, slots, added = mesh.triangles.copy(), _slots(mesh), [whole.added]
    for vertex in map(int, np.flatnonzero(constraints.crowded)):
        sectors = _sectors(triangles, constraints.owner[slots], vertex)
        if not sectors:
            continue
        own = [constraints.owner[slots[rows[0], places[0]]] for rows, places in sectors]
        normals, heights = constraints.normal[own], values[own]
        rims = [
            np.r_[triangles[rows, (places + 1) % 3], triangles[rows[-1], places[-1] - 1]]
            for rows, places in sectors
        ]
        spokes = [vertices[rim] - vertices[vertex] for rim in rims]
        found = parting(normals, heights, spokes, _CLOSE * np.abs(heights).max() + 1e-9)
        if found is None or len(found[0]) == 1:
            continue
        points, chains = found
        ids = np.r_[vertex, len(vertices) + np.arange(len(points) - 1)]
        vertices, moved = (
            np.vstack([vertices, vertices[[vertex] * len(ids[1:])]]),
            np.vstack([moved, points[1:]]),
        )
        moved[vertex] = points[0]
        for (rows, places), chain, rim, out, normal in zip(
            sectors, chains, rims, spokes, normals, strict=True
        ):
            apexes = _apexes(points[chain], out + moved[rim], out, normal)
            hubs = ids[chain]
            triangles[rows, places] = hubs[np.searchsorted(apexes, range(len(rows)), side="right")]
            # An added triangle belongs to the face of the one that it is cut from.
            beside = np.minimum(apexes, len(rows) - 1)
            row, place = rows[beside], places[beside]
            hub, tip = slots[row, place], slots[row, (place + 1 + apexes - beside) % 3]
            triangles = np.vstack([triangles, np.column_stack([hubs[:-1], rim[apexes], hubs[1:]])])
            slots = np.vstack([slots, np.column_stack([hub, tip, hub])])
            lengths = np.linalg.norm(np.diff(points[chain], axis=0), axis=1)
            added.append(np.outer(lengths * np.linalg.norm(out[apexes], axis=1), normal))
    if len(vertices) == len(mesh.vertices):
        return whole
    return Split(
        *_rebuilt(mesh, constraints.starts, vertices, triangles, slots), moved, np.vstack(added)
    )
