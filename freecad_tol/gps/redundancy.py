"""Sizes that other sizes already decide."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import TolError
from ..geometry.grouping import joined
from .annotations import Part, Size
from .features import Feature, size_features


def _closes_loop(pairs: list[Feature]) -> bool:
    """Whether distances between planes, as the edges of a graph, make a ring."""
    planes = joined(side for pair in pairs for side in pair.sides)
    return len(pairs) > len(planes) - len(joined(pair.faces for pair in pairs))


def check_independent(part: Part, size: Size, earlier: Sequence[Size]) -> None:
    """Raise if the ``earlier`` sizes leave ``size`` no value of its own."""
    own = size_features(part, size)
    faces = {face for feature in own for face in feature.faces}
    others = [(other, feature) for other in earlier for feature in size_features(part, other)]
    if own[0].kind in ("width", "step"):
        pairs = [feature for _, feature in others if feature.kind in ("width", "step")]
        if _closes_loop(pairs + own):
            raise TolError(
                f"{size.label} closes a loop of sizes on {part.name}, so the others decide it. "
                "Remove the one that is only for reference."
            )
    elif own[0].kind in ("cone", "angle"):
        turned = {face for _, f in others if f.kind in ("cone", "angle") for face in f.faces}
        if any(all(turned & set(side) for side in feature.sides) for feature in own):
            raise TolError(
                f"{size.label}: other angles of {part.name} already decide this one. "
                "Remove the one that is only for reference."
            )
    else:
        for other, feature in others:
            if feature.kind == own[0].kind and faces & set(feature.faces):
                raise TolError(f"{size.label} and {other.label} size the same feature. Remove one.")
