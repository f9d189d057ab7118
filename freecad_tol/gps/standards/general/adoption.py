"""General tolerances of a part whose user has taken some of them over.

An annotation of the user's own changes the scheme: a plane with a width loses its general
flatness. An adopted one does not. The scheme is drafted without it, and it then takes the place of
the general annotation that it stands for.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import TypeVar

from ...annotations import Datum, Part, Size, Tolerance
from ...controls import read_callout
from ...features import read_size
from .scheme import with_general_tolerances

_A = TypeVar("_A", Datum, Size, Tolerance)


@dataclass(frozen=True)
class Scheme:
    """A part with its general tolerances, after the user has adopted some of them."""

    part: Part
    """With its own annotations, and the general ones that nothing stands for."""
    replaced: dict[str, Size | Tolerance]
    """By an adopted annotation's label, the general one whose place it has."""


def letters_of(tolerance: Tolerance) -> list[str]:
    """The datums that a callout names."""
    callout = read_callout(tolerance)
    datums = (datum for each in (callout, *callout.lower) for datum in each.datums)
    return [*dict.fromkeys(letter for datum in datums for letter in datum.letters)]


def _key(each: Size | Tolerance) -> tuple[object, frozenset[int]]:
    kind = read_size(each).angular if isinstance(each, Size) else read_callout(each).characteristic
    return kind, frozenset(each.faces)


def _datum_faces(part: Part, each: Size | Tolerance) -> set[int]:
    letters = letters_of(each) if isinstance(each, Tolerance) else []
    return {face for datum in part.datums if datum.letter in letters for face in datum.faces}


def _without(annotations: Iterable[_A], labels: Collection[str]) -> tuple[_A, ...]:
    return tuple(each for each in annotations if each.label not in labels)


def _draft(part: Part, text: str, apart: set[str]) -> tuple[Part, dict[str, Size | Tolerance]]:
    """The scheme without the annotations ``apart``, and what each of those could replace."""
    own = replace(
        part,
        datums=_without(part.datums, apart),
        sizes=_without(part.sizes, apart),
        tolerances=_without(part.tolerances, apart),
    )
    whole = with_general_tolerances(own, text)
    if not apart:
        return whole, {}
    written = {each.label for each in own.variations}
    free = {_key(each): each for each in whole.variations if each.label not in written}
    replaced = {}
    for each in part.variations:
        general = free.get(_key(each)) if each.label in apart else None
        # From other datums it might close a circle with the general callouts.
        if general and _datum_faces(part, each) <= _datum_faces(whole, general):
            replaced[each.label] = free.pop(_key(each))
    return whole, replaced


def scheme_of(part: Part, text: str, adopted: Collection[str] = ()) -> Scheme:
    """Add the general tolerances of the note ``text``, around the ``adopted`` labels.

    An adopted annotation that stands for no general one is an ordinary annotation. So is an adopted
    datum that an ordinary callout names, or whose letter the scheme uses.
    """
    apart = set(adopted)
    while True:
        named = {x for each in _without(part.tolerances, apart) for x in letters_of(each)}
        apart -= {datum.label for datum in part.datums if datum.letter in named}
        whole, replaced = _draft(part, text, apart)
        used = {datum.letter for datum in whole.datums}
        datums = [d for d in part.datums if d.label in apart and d.letter not in used]
        standing = {*replaced, *(datum.label for datum in datums)}
        if standing == apart:
            break
        apart = standing
    # Each keeps the general one's place, and so its random variables.
    sizes = {replaced[s.label].label: s for s in part.sizes if s.label in replaced}
    callouts = {
        general.label: replace(each, rigid=general.rigid)
        for each in part.tolerances
        if isinstance(general := replaced.get(each.label), Tolerance)
    }
    merged = replace(
        whole,
        datums=(*whole.datums, *datums),
        sizes=tuple(sizes.get(each.label, each) for each in whole.sizes),
        tolerances=tuple(callouts.get(each.label, each) for each in whole.tolerances),
    )
    return Scheme(merged, replaced)
