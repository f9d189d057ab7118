"""Find a STEP file's faces among a kernel's, by geometry and never by order."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....geometry.arrays import Floats, dot
from ....geometry.meshing import Brep
from ..part21 import StepFile
from ..records import FaceOf
from .bodies import Body, Use, read_bodies
from .faces import EdgeMatch, pair_faces
from .search import on_paths

REACH = 0.02
"""In mm: how far apart two versions of an edge or a surface may be. Less on a small body."""

_SHORT = 1e-3
"""In mm: a kernel may drop an edge shorter than this."""
_PROBES = np.array([0.113, 0.307, 0.523, 0.709, 0.887])
_STEPS = np.concatenate([_PROBES, _PROBES + 1e-3])
_FEW_FACES = 8


@dataclass
class _Pair:
    """A body and a solid that may be the same."""

    contacts: list[EdgeMatch] = field(default_factory=list)
    gap: float = 0.0
    faces: dict[int, tuple[int, ...]] = field(default_factory=dict)
    share: float = 0.0
    named: int = 0

    def beats(self, other: _Pair) -> bool:
        if self.share != other.share:
            return self.share > other.share
        if max(self.gap, other.gap) > 3 * min(self.gap, other.gap) + 1e-5:
            return self.gap < other.gap
        return self.named > other.named


def _is_short(points: Floats) -> bool:
    if not len(points) or math.dist(points[0].tolist(), points[len(points) // 3].tolist()) > _SHORT:
        return False
    return bool(np.ptp(points, axis=0).max() < _SHORT)


def _probes(solid: Brep) -> dict[int, Floats]:
    """For each edge that has a length, points on it, and then points just beyond those."""
    found = {}
    ends = np.array([(edge.start, edge.end) for edge in solid.edges], int).reshape(-1, 2)
    start, end = solid.corners[ends.T, None]
    chords = start + _STEPS[:, None] * (end - start)
    for index, edge in enumerate(solid.edges):
        if edge.points is not None:
            if len(edge.samples) == 2:
                points = chords[index]
            else:
                first, last = edge.samples[0], edge.samples[-1]
                points = edge.points(first + _STEPS * (last - first))
            if not _is_short(points):
                found[index] = points
    return found


def _uses(solid: Brep, edges: dict[int, Floats]) -> list[list[Use]]:
    return [
        [(use.edge, use.forward != face.reversed) for use in face.coedges if use.edge in edges]
        for face in solid.faces
    ]


def _without_short_edges(body: Body) -> Body:
    short = {index for index, path in enumerate(body.paths) if _is_short(path)}
    if not short:
        return body
    faces = [replace(f, uses=[use for use in f.uses if use[0] not in short]) for f in body.faces]
    paths = [path[:0] if index in short else path for index, path in enumerate(body.paths)]
    return replace(body, faces=faces, paths=paths)


def _reach(body: Body) -> float:
    points = np.concatenate([np.empty((0, 3)), *body.paths])
    points = points[np.isfinite(points).all(axis=1)]
    size = float(np.ptp(points, axis=0).max()) if len(points) else math.inf
    return min(REACH, 2e-3 * size)


def _seams(faces: Sequence[Sequence[Use]]) -> set[int]:
    """The edges that one face walks twice."""
    return {e for uses in faces for e, n in Counter(e for e, _ in uses).items() if n > 1}


def _touching(
    bodies: Sequence[Body], reaches: Sequence[float], probes: Sequence[dict[int, Floats]]
) -> dict[tuple[int, int], _Pair]:
    """For a body and a solid, the solid's edges that lie wholly on the body's."""
    paths = [(b, i) for b, body in enumerate(bodies) for i, p in enumerate(body.paths) if len(p)]
    edges = [(s, index) for s, own in enumerate(probes) for index in own]
    pairs: dict[tuple[int, int], _Pair] = defaultdict(_Pair)
    if not paths or not edges:
        return pairs
    both = np.array([probes[s][index] for s, index in edges]).reshape(-1, 2, len(_PROBES), 3)
    points, beyond = both[:, 0].reshape(-1, 3), both[:, 1].reshape(-1, 3)
    owners = np.array([b for b, _ in paths])
    point, path, gap, tangent = on_paths(
        points, [bodies[b].paths[index] for b, index in paths], np.array(reaches)[owners]
    )
    # Of each body's edges only the nearest counts, or those that are as near.
    probed, group = np.unique(owners[path] * len(points) + point, return_inverse=True)
    least = np.full(len(probed), np.inf)
    np.minimum.at(least, group, gap)
    _, edge, hits = np.unique(probed // len(_PROBES), return_inverse=True, return_counts=True)
    kept = (gap <= 1.5 * least[group] + 1e-6) & (hits[edge[group]] == len(_PROBES))
    same_way = dot(tangent, (beyond - points)[point]) > 0
    codes = ((point // len(_PROBES) * len(paths) + path) * 2 + same_way)[kept]
    codes, group = np.unique(codes, return_inverse=True)
    widest = np.zeros(len(codes))
    np.maximum.at(widest, group, gap[kept])
    for code, width in zip(codes.tolist(), widest.tolist(), strict=True):
        (s, own), (b, other) = edges[code // 2 // len(paths)], paths[code // 2 % len(paths)]
        pair = pairs[b, s]
        pair.contacts.append(EdgeMatch(own, other, bool(code % 2)))
        pair.gap = max(pair.gap, width)
    return pairs


def _likeness(name: str, body: Body) -> int:
    """2 for the body's name, and 1 for that name with a number added, as kernels do."""
    known = [own.strip() for own in body.names if isinstance(own, str) and own.strip()]
    if name in known:
        return 2
    return int(any(re.fullmatch(re.escape(own) + r"[ _:]?\d+", name) for own in known))


def _winners(pairs: dict[tuple[int, int], _Pair]) -> Iterator[tuple[int, int]]:
    """The pairs that beat all others which want their solid or one of their STEP faces."""
    of_body, of_solid = defaultdict(list), defaultdict(list)
    for (b, s), pair in pairs.items():
        of_body[b].append(pair)
        of_solid[s].append(pair)
    for (b, s), pair in pairs.items():
        if not all(
            other is pair or pair.beats(other) or pair.faces.keys().isdisjoint(other.faces)
            for other in of_body[b]
        ):
            continue
        # Bodies with the shape and the name of just one solid are copies of it.
        alone = pair.named > 0 and sum(other.share == pair.share for other in of_body[b]) == 1
        if all(
            other is pair or (not other.beats(pair) if alone else pair.beats(other))
            for other in of_solid[s]
        ):
            yield b, s


def _edgeless(
    bodies: Sequence[Body], solids: Sequence[Brep], probes: Sequence[dict[int, Floats]]
) -> Iterator[tuple[int, int]]:
    """Pairs with a whole ball or ring on one side, which has no edge to be found by."""
    simple = [s for s, solid in enumerate(solids) if len(solid.faces) <= _FEW_FACES]
    smooth = [s for s in simple if not probes[s]]
    for b, body in enumerate(bodies):
        if len(body.faces) <= _FEW_FACES:
            walked = [face.uses for face in body.faces]
            bare = _seams(walked) >= {edge for own in walked for edge, _ in own}
            yield from ((b, s) for s in (simple if bare else smooth))


def _likely(
    pairs: dict[tuple[int, int], _Pair],
    bodies: Sequence[Body],
    reaches: Sequence[float],
    solids: Sequence[Brep],
    uses: Sequence[list[list[Use]]],
    probes: Sequence[dict[int, Floats]],
) -> Iterator[tuple[tuple[int, int], _Pair]]:
    """Match the faces of each pair, and give those in which most of the solid's are found."""
    touched = {key: len({each.edge for each in pair.contacts}) for key, pair in pairs.items()}
    perfect: dict[int, int] = {}
    for b, s in sorted(pairs, key=touched.__getitem__, reverse=True):
        pair, body, solid = pairs[b, s], bodies[b], solids[s]
        # In a family of parts, each shares some edges with all the others.
        if touched[b, s] < perfect.get(s, 0):
            continue
        if 2 * len(pair.contacts) < min(len(probes[s]), len(body.paths)):
            continue
        pair.faces, gap = pair_faces(body, solid.faces, uses[s], pair.contacts, reaches[b])
        covered = len({index for own in pair.faces.values() for index in own})
        pair.gap = max(pair.gap, gap)
        pair.share = (covered + len(pair.faces)) / (len(solid.faces) + len(body.faces))
        if pair.share == 1:
            perfect[s] = touched[b, s]
        if 2 * covered > len(solid.faces):
            yield (b, s), pair


def match_faces(
    file: StepFile, solids: Sequence[Brep], names: Sequence[str] = ()
) -> dict[int, tuple[FaceOf, ...]]:
    """Each STEP face's number, and the faces of ``solids`` that cover it.

    ``solids`` are in mm and in any order. Each is given once however often it is placed, and in
    the coordinates of its own shape representation: as imported, with the placement that the kernel
    holds on the object and on the solid taken off. A placement baked into the geometry is not
    found. Solids of the very same shape can be told apart only by ``names``, which holds the name
    of each one's product or body. Several STEP faces share a face that the kernel has merged. A
    face that is not surely matched is left out.
    """
    with np.errstate(all="ignore"):
        bodies = [_without_short_edges(body) for body in read_bodies(file)]
        reaches = [_reach(body) for body in bodies]
        probes = [_probes(solid) for solid in solids]
        uses = [_uses(solid, own) for solid, own in zip(solids, probes, strict=True)]
        for own, faces in zip(probes, uses, strict=True):
            for seam in _seams(faces):
                del own[seam]
        pairs = _touching(bodies, reaches, probes)
        for key in _edgeless(bodies, solids, probes):
            pairs.setdefault(key, _Pair())
        likely = dict(_likely(pairs, bodies, reaches, solids, uses, probes))
    for (b, s), pair in likely.items():
        pair.named = _likeness(names[s], bodies[b]) if names else 0
    return {
        number: tuple((s, index) for index in own)
        for b, s in _winners(likely)
        for number, own in likely[b, s].faces.items()
    }
