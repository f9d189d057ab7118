"""Turns general tolerances into entries of the study, with the datums that they name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from ..errors import TolError
from ..gps.annotations import Datum, Part, Size, Tolerance
from ..gps.features import parallel
from ..gps.standards.general.adoption import letters_of
from ..gps.standards.general.scheme import is_general
from . import values
from .entries import FORMS, Entry, checked
from .model import StudyModel, distinct
from .protocols import Item, Solid

_LETTERS = "ABCDEFGHJKLMNPRSTUVWXYZ"
"""ISO 5459 advises against I, O and Q."""
_GENERAL_DATUM = " general datum "


@dataclass(frozen=True)
class General:
    """A general size or tolerance, and the item that stands for it once it is adopted."""

    solid: Solid
    annotation: Size | Tolerance
    item: Item = None

    @property
    def kind(self) -> str:
        return "size" if isinstance(self.annotation, Size) else "tolerance"


def general_settings(kind: str, text: str) -> dict[str, Any]:
    """The settings of the item that is the same as a general annotation."""
    usual = Size("", (), text)
    return {keyword: getattr(usual, keyword) for keyword in FORMS[kind].settings}


def generals_of(model: StudyModel, solid: Solid) -> dict[str, General]:
    """Those of one part, adopted or not, by the labels that the scheme gives them."""
    scheme = model.scheme(solid)
    items = {entry.label: item for item, entry in model.annotations.get(solid.part, {}).items()}
    found = [General(solid, each) for each in scheme.part.variations if each.label not in items]
    found += [General(solid, each, items[label]) for label, each in scheme.replaced.items()]
    return {general.annotation.label: general for general in found}


def labelled(model: StudyModel, label: str) -> list[General]:
    """One at most, unless parts have the same name. Only the parts of that name are meshed."""
    solids = distinct(model.layout.solids)
    named = (solid for solid in solids if label.startswith(f"{solid.part_name} general "))
    return [general for solid in named if (general := generals_of(model, solid).get(label))]


def find_general(model: StudyModel, label: Any) -> General:
    label = values.text(label, "The label of a general tolerance")
    if not model.settings.general:
        raise TolError(
            f"The study has no general tolerances, so {label!r} cannot be adopted. Set "
            "study.general, or annotate the faces."
        )
    found = labelled(model, label)
    if len(found) > 1:
        raise TolError(
            f"{label} is on both {found[0].solid.name} and {found[1].solid.name}, whose parts "
            "have the same name. Rename one of the parts, and run the study again."
        )
    if found:
        return found[0]
    cure = (
        "Give a label from a result's contributors, with its ending such as '(ISO 2768-m), Face6'."
    )
    if is_general(label):
        cure = "The study may have changed since it was listed: run it, and use the new label."
    if any(entry.label == label for entry in model.entries.values()):
        cure = "It is an item of the study already: edit it."
    raise TolError(f"No general tolerance is labelled {label!r}. {cure}")


def _twins(part: Part) -> dict[str, str]:
    """For each general datum that has one, the letter of the adopted datum on the same faces."""
    general = [datum for datum in part.datums if _GENERAL_DATUM in datum.label]
    own = {frozenset(d.faces): d.letter for d in part.datums if d not in general and not d.targets}
    return {d.letter: own[frozenset(d.faces)] for d in general if frozenset(d.faces) in own}


def relettered(text: str, part: Part) -> str:
    """A callout with the part's adopted datums in place of the general ones."""
    twins = _twins(part)
    return re.sub(r"\b[A-Z]{2,3}\b", lambda word: twins.get(word[0], word[0]), text)


def _free_letters(model: StudyModel, solid: Solid) -> Iterator[str]:
    """They sort after the part's own, since the first datum of a chain of sizes stays still."""
    part, entries = model.part(solid), model.annotations.get(solid.part, {}).values()
    own = [e.settings["letter"] for e in entries if e.kind == "datum" and not e.is_adopted]
    taken = {datum.letter for datum in part.datums}.union(*map(letters_of, part.tolerances))
    names = ["".join(x) for n in (1, 2, 3) for x in product(_LETTERS, repeat=n)]
    last = max(own, default="")
    return (x for x in sorted(names, key=lambda name: name <= last) if x not in taken)


def _lacking(part: Part, letters: set[str]) -> list[Datum]:
    """The general datums to adopt for these letters. An earlier parallel plane keeps its lead."""

    def leads(first: Datum, second: Datum) -> bool:
        a, b = (part.mesh.faces[datum.faces[0]] for datum in (first, second))
        are_planes = a.surface.kind == b.surface.kind == "plane"
        return are_planes and first.letter < second.letter and parallel(a.normals[0], b.normals[0])

    twins = _twins(part)
    general = [d for d in part.datums if _GENERAL_DATUM in d.label and d.letter not in twins]
    named = [datum for datum in general if datum.letter in letters]
    return [d for d in general if d in named or any(leads(d, other) for other in named)]


def _entry(
    model: StudyModel, solid: Solid, method: str, each: Any, settings: dict[str, Any]
) -> Entry:
    picks = {"faces": [model.pick(solid, face) for face in each.faces]}
    return replace(checked(method, each.label, picks, settings), is_adopted=True)


def _of_part(model: StudyModel, solid: Solid, wanted: list[tuple[General, str]]) -> list[Entry]:
    part = model.part(solid)
    callouts = [
        replace(general.annotation, text=text)
        for general, text in wanted
        if isinstance(general.annotation, Tolerance)
    ]
    lacking = _lacking(part, set().union(*map(letters_of, callouts)))
    lettered = [*zip(lacking, _free_letters(model, solid), strict=False)]
    entries = [_entry(model, solid, "datum", datum, {"letter": x}) for datum, x in lettered]
    part = replace(part, datums=(*part.datums, *(Datum(x, d.faces, x) for d, x in lettered)))
    for general, text in wanted:
        text = relettered(text, part) if general.kind == "tolerance" else text
        settings = general_settings(general.kind, text)
        entries.append(_entry(model, solid, general.kind, general.annotation, settings))
    present = model.annotations.get(solid.part, {}).values()
    problems = model.problems_of([*present, *entries])
    if found := [problems[entry.label] for entry in entries if entry.label in problems]:
        raise TolError("\n".join(found))
    return entries


def adoptions(model: StudyModel, texts: Mapping[str, str | None]) -> list[Entry]:
    """The checked entries for general tolerances that are not adopted yet, and for their datums.

    They still have the scheme's labels. A text of None is the general one.
    """
    by_solid: dict[Solid, list[tuple[General, str]]] = {}
    for label, text in texts.items():
        general = find_general(model, label)
        text = general.annotation.text if text is None else values.lines(text, f"{label}: text")
        by_solid.setdefault(general.solid, []).append((general, text))
    return [entry for solid, own in by_solid.items() for entry in _of_part(model, solid, own)]
