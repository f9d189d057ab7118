"""Checks one part's annotations against its mesh, once for each state of the part."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

from ...errors import TolError
from ...items.entries import Entry
from ...items.making import make_part, problems_of
from ...study.options import Options
from ..shapes.own_shapes import digest

_captions: WeakKeyDictionary[Any, dict[tuple[tuple[int, ...], str], str]] = WeakKeyDictionary()
"""By a part's mesh, and then by a size's faces and text."""


@dataclass(frozen=True)
class AnnotationCheck:
    """What is wrong with annotations, and sizes as a drawing shows them, both by label."""

    problems: dict[str, str]
    captions: dict[str, str]


@lru_cache(maxsize=1024)
def _slot(key: str) -> list[AnnotationCheck]:
    """Holds the review of one state of a part, since most changes leave most parts alone."""
    return []


def _reviewed(annotations: list[Entry], settings: Options) -> AnnotationCheck:
    from ...gps.size_features import describe_size

    solid, problems = annotations[0].all_picks[0].solid, problems_of(annotations, settings)
    sound = [entry for entry in annotations if entry.label not in problems]
    part = make_part(solid, sound, settings)
    known = _captions.setdefault(part.mesh, {})
    for size in part.sizes:
        if (size.faces, size.text) not in known:
            known[size.faces, size.text] = describe_size(part, size)
    return AnnotationCheck(
        problems, {size.label: known[size.faces, size.text] for size in part.sizes}
    )


def check_annotations(annotations: list[Entry], settings: Options) -> AnnotationCheck:
    """A clash between two annotations is the later one's fault."""
    solid = annotations[0].all_picks[0].solid
    state = [
        [
            e.method,
            e.label,
            repr((sorted(e.settings.items()), e.targets, hash(e.learned.modes))),
            [p.face for p in e.all_picks],
        ]
        for e in annotations
    ]
    shape = [solid.part_name, solid.part[1], solid.holder.face_elements.geometry]
    slot = _slot(digest([state, shape, settings.mesh_size, settings.standard]))
    if not slot:
        try:
            slot.append(_reviewed(annotations, settings))
        except TolError as error:
            slot.append(AnnotationCheck({e.label: f"{e.label}: {error}" for e in annotations}, {}))
    return slot[0]
