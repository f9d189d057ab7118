"""Datums, and the datum compartments of a tolerance frame."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from ....errors import TolError
from ..part21 import Entity, Ref, StepFile
from ..records import PmiDatum
from ..units import Measures
from .aspects import Aspects, Site, is_datum
from .entities import fields, has, members, references, words
from .targets import is_movable, read_target

MATERIAL = {
    f"{side} material {ending}": f"({side[0].upper()})"
    for side in ("maximum", "least")
    for ending in ("requirement", "condition")
}


def letter_of(datum: Entity) -> str:
    return str(fields(datum, "DATUM", 4)[0] or "").strip().upper()


def components(aspects: Aspects, datum: Entity) -> list[Entity]:
    """The datums that make an older file's common datum. None for a single one."""
    if not has(datum, "COMMON_DATUM"):
        return []
    return [aspects.file[n] for n in aspects.linked(datum.number) if is_datum(aspects.file[n])]


def read_datum(aspects: Aspects, measures: Measures, datum: Entity) -> PmiDatum:
    file, number, letter = aspects.file, datum.number, letter_of(datum)
    linked = [file[n] for n in aspects.linked(number)]
    features = [e.number for e in linked if not is_datum(e) and not has(e, "DATUM_TARGET")]
    # A datum's feature may bear the targets of another datum.
    linked += [
        file[near]
        for feature in features
        for near in aspects.linked(feature)
        if not any(is_datum(file[other]) for other in aspects.linked(near))
    ]
    marked = {e.number: e for e in linked if has(e, "DATUM_TARGET")}
    targets = [read_target(aspects, measures, letter, each) for each in marked.values()]
    site = aspects.site(*features or [number])
    if targets:
        site = Site(site.faces | {face for target in targets for face in target.faces})
    obstacles = []
    if any(is_movable(aspects, each) for each in marked):
        obstacles.append("It has a movable target, which is not simulated.")
    if not re.fullmatch("[A-Z]{1,3}", letter):
        obstacles.append("A datum's name must be one to three letters.")
    if "whole" in site.marks:
        obstacles.append("The file attaches it to the whole part.")

    return PmiDatum(
        number,
        letter,
        tuple(sorted(site.faces)),
        tuple(sorted(targets, key=lambda target: (len(target.name), target.name))),
        site.remarks(obstacles),
    )


@dataclass
class DatumCompartments:
    """The datum compartments of a tolerance, in their order of precedence."""

    cells: list[str] = field(default_factory=list)
    datums: list[int] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)


def read_frame(aspects: Aspects, listed: Any) -> DatumCompartments:
    file, frame = aspects.file, DatumCompartments()
    entries = [file[number] for number in references(listed)]
    systems = [each for each in entries if has(each, "DATUM_SYSTEM")]
    if systems and len(entries) > 1:
        raise TolError("It refers to several datum systems. Add it by hand.")
    if systems:
        for number in references(fields(systems[0], "DATUM_SYSTEM", 4)):
            frame.cells.append(_compartment(aspects, file[number], frame))
        return frame
    for each in sorted(entries, key=lambda each: int(fields(each, "DATUM_REFERENCE")[0])):
        modified = has(each, "REFERENCED_MODIFIED_DATUM")
        modifiers = fields(each, "REFERENCED_MODIFIED_DATUM", 2) if modified else ()
        name = _name(aspects, fields(each, "DATUM_REFERENCE")[1], frame)
        frame.cells.append(name + _modifiers(file, modifiers, name, frame))
    return frame


def _name(aspects: Aspects, number: int, frame: DatumCompartments) -> str:
    datum = aspects.file[number]
    if not is_datum(datum):
        raise TolError(f"Its frame refers to #{number}, which is no datum. Add it by hand.")
    parts = components(aspects, datum) or [datum]
    frame.datums += [each.number for each in parts]
    return "-".join(map(letter_of, parts))


def _compartment(
    aspects: Aspects, compartment: Entity, frame: DatumCompartments, outer: bool = True
) -> str:
    file = aspects.file
    base, modifiers = fields(compartment, "GENERAL_DATUM_REFERENCE", 4)[:2]
    names = [
        _compartment(aspects, file[number], frame, False)
        if outer and has(file[number], "DATUM_REFERENCE_ELEMENT")
        else _name(aspects, number, frame)
        for number in references(base)
    ]
    if not names:
        raise TolError("One of its datum compartments is empty. Add it by hand.")
    name = "-".join(names)
    if len(names) > 1 and len({each.partition("(")[2] for each in names}) > 1:
        frame.obstacles.append(f"The parts of datum {name} differ in their material boundary.")
    added = _modifiers(file, members(modifiers), name, frame)
    return name if name.endswith(added) else name + added


def _modifiers(
    file: StepFile, modifiers: tuple[Any, ...], name: str, frame: DatumCompartments
) -> str:
    text = free = ""
    for each in modifiers:
        word = words(each)
        if isinstance(each, Ref):
            word = f"{words(file[each].args[0])}, with a value"
        if word in MATERIAL:
            text += MATERIAL[word]
        elif word == "free state":
            free = "(F)"
        elif word != "regardless of feature size":
            frame.obstacles.append(f"The modifier '{word}' on datum {name} is not simulated.")
    return text + free
