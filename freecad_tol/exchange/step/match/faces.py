"""Match the faces of one STEP body to those of one solid, given which edges coincide.

Faces match if the same edges bound them and they lie on the same surface. Faces that meet at an
edge which the other side lacks count as one, so seams, splits and merges make no difference.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ....geometry.arrays import Floats
from ....geometry.meshing import Face
from .bodies import Body, BodyFace, Use
from .geometry import UNREADABLE

_SPOTS = np.array([[0.31, 0.43], [0.57, 0.71], [0.79, 0.23]])
"""Where surfaces are compared, as shares of a face's u and v ranges."""


class EdgeMatch(NamedTuple):
    """An edge of the solid that runs along an edge of the body."""

    edge: int
    path: int
    same_way: bool


class _Sets:
    """Disjoint sets."""

    def __init__(self) -> None:
        self.parent: dict[Hashable, Hashable] = {}

    def root(self, item: Hashable) -> Hashable:
        parent = self.parent
        while (above := parent.get(item, item)) != item:
            parent[item] = parent.get(above, above)
            item = parent[item]
        return item

    def join(self, one: Hashable, other: Hashable) -> None:
        self.parent[self.root(one)] = self.root(other)


class _Patch(NamedTuple):
    faces: list[int]
    border: dict[int, bool]


def _patches(
    faces: Sequence[Sequence[Use]], shared: dict[int, Hashable]
) -> dict[frozenset[Hashable], list[_Patch]]:
    """Faces joined across the edges that are not ``shared``, under the names of their borders."""
    sets, first = _Sets(), dict[int, int]()
    for index, uses in enumerate(faces):
        for edge, _ in uses:
            if edge not in shared:
                sets.join(index, first.setdefault(edge, index))
    members = defaultdict(list)
    for index in range(len(faces)):
        members[sets.root(index)].append(index)
    patches = defaultdict(list)
    for group in members.values():
        counts = Counter(edge for index in group for edge, _ in faces[index])
        border = {edge: way for index in group for edge, way in faces[index] if counts[edge] == 1}
        if all(edge in shared for edge in border):
            patches[frozenset(shared[edge] for edge in border)].append(_Patch(group, border))
    return patches


def _spots(face: Face) -> Floats:
    u, v = face.samples
    return (u[0], v[0]) + _SPOTS * (u[-1] - u[0], v[-1] - v[0])


def _gap(body: Body, own: BodyFace, face: Face) -> float | None:
    """Between two faces' surfaces, in mm. None if the body's is of a kind that is not read."""
    try:
        heights = body.geometry.heights(own.surface)
        # The middle one of three, since a projection on a spline can go astray.
        return sorted(map(abs, heights(face.points(_spots(face)))))[1] if heights else None
    except UNREADABLE:
        return np.inf


def _facing(body: Body, own: BodyFace, face: Face) -> bool:
    """Whether two faces on one surface have the material on the same side."""
    heights = body.geometry.heights(own.surface)
    if heights is None:
        return True
    uv = _spots(face)
    points, step = face.points(uv), 1e-2 * face.normals(uv)
    rising = np.greater(heights(points + step), heights(points - step))
    return bool(rising.sum() > 1) == own.outward


def _same_side(own: _Patch, other: _Patch, contacts: dict[int, list[EdgeMatch]]) -> bool:
    """Whether two patches walk their common border the same way."""
    votes = [
        (way == own.border[contact.path]) == contact.same_way
        for edge, way in other.border.items()
        for contact in contacts[edge]
        if contact.path in own.border
    ]
    return 2 * sum(votes) >= len(votes)


def _spans_seams(body: Body, own: _Patch, faces: Iterable[Face]) -> bool:
    """Whether the u and v ranges of ``faces`` may reach the middle of each of a patch's seams."""
    inner = {edge for index in own.faces for edge, _ in body.faces[index].uses} - own.border.keys()
    middles = [path[len(path) // 2] for edge in inner if len(path := body.paths[edge])]
    for face in faces if middles else ():
        uv = np.stack(np.meshgrid(*face.samples), axis=-1)
        grid = face.points(uv.reshape(-1, 2)).reshape(*uv.shape[:2], 3)
        cell = sum(np.linalg.norm(np.diff(grid, axis=way), axis=2).max() for way in (0, 1))
        middles = [at for at in middles if np.linalg.norm(grid - at, axis=2).min() > cell]
    return not middles


def _shared(contacts: Iterable[EdgeMatch]) -> tuple[dict[int, Hashable], dict[int, Hashable]]:
    """The body's and the solid's edges in contact, under one name for each run of them."""
    runs, listed = _Sets(), list(contacts)
    for contact in listed:
        runs.join(contact.edge, ~contact.path)
    return (
        {contact.path: runs.root(contact.edge) for contact in listed},
        {contact.edge: runs.root(contact.edge) for contact in listed},
    )


def pair_faces(
    body: Body,
    faces: Sequence[Face],
    uses: Sequence[Sequence[Use]],
    contacts: Sequence[EdgeMatch],
    reach: float,
) -> tuple[dict[int, tuple[int, ...]], float]:
    """STEP faces to indices into ``faces``, whose edges are ``uses``, and the widest gap."""
    by_edge = defaultdict(list)
    for contact in contacts:
        by_edge[contact.edge].append(contact)
    in_body, in_solid = _shared(contacts)
    theirs = _patches(uses, in_solid)
    matched, worst = {}, 0.0
    for border, mine in _patches([face.uses for face in body.faces], in_body).items():
        found = []
        for own, other in product(mine, theirs.get(border, ())):
            if min(len(own.faces), len(other.faces)) > 1:
                continue
            gaps = [_gap(body, body.faces[i], faces[j]) for i, j in product(own.faces, other.faces)]
            if (gaps == [None] and border) or all(gap is not None and gap <= reach for gap in gaps):
                found.append((own, other, max(gap or 0.0 for gap in gaps)))
        if found and border and len(mine) + len(theirs[border]) > 2:
            # A seam says more than a border's direction, which some writers get wrong on a ring.
            possible = [
                e for e in found if _spans_seams(body, e[0], (faces[j] for j in e[1].faces))
            ]
            before, after = (
                Counter(id(each[0]) for each in listed) for listed in (found, possible)
            )
            # The halves of a ball. A kernel that turns a face over also turns its border round.
            found = [
                (own, other, gap)
                for own, other, gap in possible
                if before[id(own)] > after[id(own)] == 1
                or _same_side(own, other, by_edge)
                == _facing(body, body.faces[own.faces[0]], faces[other.faces[0]])
            ]
        claims = Counter(id(patch) for pair in found for patch in pair[:2])
        for own, other, gap in found:
            if claims[id(own)] == claims[id(other)] == 1:
                matched.update({body.faces[i].number: tuple(other.faces) for i in own.faces})
                worst = max(worst, gap)
    return matched, worst
