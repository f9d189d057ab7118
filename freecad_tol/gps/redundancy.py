"""Sizes that other sizes already decide."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..errors import TolError
from .annotations import Part, Size
from .features import Feature
from .size_features import size_features

_ROUND = ("cylinder", "sphere", "radius", "rim")


def _sets(groups: Iterable[tuple[int, ...]]) -> int:
    """How many sets are left once those with a face in common are united."""
    leaders: dict[int, int] = {}

    def leader(face: int) -> int:
        while (above := leaders.setdefault(face, face)) != face:
            leaders[face], face = leaders[above], above
        return face

    for first, *others in set(groups):
        top = leader(first)
        for face in others:
            leaders[leader(face)] = top
    return sum(face == above for face, above in leaders.items())


def _closes_loop(pairs: list[Feature]) -> bool:
    """Whether distances between planes, as the edges of a graph, make a ring."""
    planes, chains = (
        _sets(side for pair in pairs for side in pair.sides),
        _sets(pair.faces for pair in pairs),
    )
    return len(pairs) > planes - chains


def _free(distances: list[Feature]) -> bool:
    """Whether shifts of their members can change each distance alone."""
    sides = list(dict.fromkeys(side for each in distances for side in each.sides))
    rows = np.zeros((len(distances), len(sides), 3))
    for row, each in zip(rows, distances, strict=True):
        row[[sides.index(side) for side in each.sides]] = np.outer([-1, 1], each.gap / each.size)
    return np.linalg.matrix_rank(rows.reshape(len(rows), -1), tol=1e-4) == len(rows)


def _loop(part: Part, size: Size) -> TolError:
    return TolError(
        f"{size.label} closes a loop of sizes on {part.name}, so the others decide it. "
        "Remove the one that is only for reference."
    )


def check_independent(part: Part, size: Size, earlier: Sequence[Size]) -> None:
    """Raise if the ``earlier`` sizes leave ``size`` no value of its own."""
    own = size_features(part, size)
    faces = {face for feature in own for face in feature.sides[0]}
    others = [(other, feature) for other in earlier for feature in size_features(part, other)]
    if own[0].kind in ("width", "step"):
        pairs = [feature for _, feature in others if feature.kind in ("width", "step")]
        if _closes_loop(pairs + own):
            raise _loop(part, size)
    elif own[0].kind in ("cone", "angle"):
        turned = {face for _, f in others if f.kind in ("cone", "angle") for face in f.faces}
        if any(all(turned & set(side) for side in feature.sides) for feature in own):
            raise TolError(
                f"{size.label}: other angles of {part.name} already decide this one. "
                "Remove the one that is only for reference."
            )
    elif own[0].kind == "distance":
        distances = [feature for _, feature in others if feature.kind == "distance"]
        if not _free(distances + own):
            raise _loop(part, size)
    else:
        for other, feature in others:
            if feature.kind in _ROUND and faces & set(feature.sides[0]):
                raise TolError(f"{size.label} and {other.label} size the same feature. Remove one.")
