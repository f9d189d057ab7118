"""Datums, their targets, and the datum compartments of a tolerance frame."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from typing import Any

from ...errors import TolError
from .part21 import Entity, Ref, StepFile
from .reading_aspects import Aspects, Site, is_datum, placement, triple
from .reading_entities import fields, has, members, references, words
from .records import PmiDatum, PmiTarget
from .units import Measures, length_scale

MATERIAL = {
    f"{side} material {ending}": f"({side[0].upper()})"
    for side in ("maximum", "least")
    for ending in ("requirement", "condition")
}
_PLACED = ("point", "line", "circle", "rectangle", "circular curve")
_OUTLINE = ("FACE", "LOOP", "EDGE", "VERTEX_POINT")


def letter_of(datum: Entity) -> str:
    return str(fields(datum, "DATUM", 4)[0] or "").strip().upper()


def components(aspects: Aspects, datum: Entity) -> list[Entity]:
    """The datums that make an older file's common datum. None for a single one."""
    if not has(datum, "COMMON_DATUM"):
        return []
    linked = aspects.below.get(datum.number, []) + aspects.above.get(datum.number, [])
    return [aspects.file[n] for n in linked if is_datum(aspects.file[n])]


def read_datum(aspects: Aspects, measures: Measures, datum: Entity) -> PmiDatum:
    file, number, letter = aspects.file, datum.number, letter_of(datum)
    linked = [file[n] for n in aspects.above.get(number, []) + aspects.below.get(number, [])]
    features = [e.number for e in linked if not is_datum(e) and not has(e, "DATUM_TARGET")]
    linked += [file[n] for feature in features for n in aspects.below.get(feature, ())]
    marked = {e.number: e for e in linked if has(e, "DATUM_TARGET")}
    targets = [_target(aspects, measures, letter, each) for each in marked.values()]
    site = aspects.site(*features or [number])
    notes = []
    if targets:
        site = Site(site.faces | {face for target in targets for face in target.faces})
    obstacles = []
    if any(_is_movable(aspects, each) for each in marked):
        obstacles.append("It has a movable target, which is not simulated.")
    if not re.fullmatch("[A-Z]{1,3}", letter):
        obstacles.append("A datum's name must be one to three letters.")
    if "whole" in site.marks:
        obstacles.append("The file attaches it to the whole part.")
    product = references(fields(datum, "SHAPE_ASPECT")[2:3])
    return PmiDatum(
        number,
        letter,
        tuple(sorted(site.faces)),
        tuple(sorted(targets, key=lambda target: (len(target.name), target.name))),
        site.remarks(obstacles, notes),
        product[0] if product else None,
    )


def _parameters(aspects: Aspects, target: int) -> list[tuple[Entity, int]]:
    found = aspects.representations.get(target, ())
    return [(aspects.file[item], each) for each in found for item in aspects.contents(each)]


def _is_movable(aspects: Aspects, target: int) -> bool:
    return any(item.name == "DIRECTION" for item, _ in _parameters(aspects, target))


def _target(aspects: Aspects, measures: Measures, letter: str, entity: Entity) -> PmiTarget:
    file = aspects.file
    mark = str(fields(entity, "DATUM_TARGET", 4)[0] or "").strip()
    shape = words(fields(entity, "SHAPE_ASPECT")[1]).replace("circular line", "circular curve")
    own = aspects.site(entity.number)
    bearers = [n for n in aspects.above.get(entity.number, ()) if not is_datum(file[n])]
    faces = tuple(sorted(own.faces | aspects.site(*bearers).faces))
    target = PmiTarget(mark if mark[:1].isalpha() else letter + mark, shape, faces)
    sizes: dict[str, Any] = {}
    for item, representation in _parameters(aspects, entity.number):
        if item.name == "AXIS2_PLACEMENT_3D":
            origin, z, x = placement(file, item.number, length_scale(file, representation))
            target = replace(target, points=(origin,), axis=z, across=x)
        elif has(item, "MEASURE_REPRESENTATION_ITEM"):
            measure = measures.length(item.number)
            if (name := measure.name.removeprefix("target ")) in ("length", "width", "diameter"):
                sizes[name] = measure.value
    if target.points and shape in _PLACED:
        return replace(target, **sizes)
    return _drawn_target(aspects, replace(target, points=(), axis=None, across=None), own)


def _drawn_target(aspects: Aspects, target: PmiTarget, own: Site) -> PmiTarget:
    """A target that is given by its geometry. One that is whole faces has no points."""
    file = aspects.file
    if own.faces and not own.others:
        return replace(target, shape="area", faces=tuple(sorted(own.faces)))
    if own.circles and not own.others:
        circle = own.circles[0]
        shape = "circle" if target.shape in ("area", "circle") else "circular curve"
        place = replace(target, shape=shape, points=(circle.centre,), axis=circle.axis)
        return replace(place, diameter=2 * circle.radius)
    points, normals, shapes = [], [], set()
    for item, representation in own.items:
        scale = length_scale(file, representation)
        for each in aspects.descend(item, _OUTLINE):
            if each.name == "CARTESIAN_POINT":
                points.append(triple(file, each.number, scale))
            elif each.name == "PLANE":
                normals.append(placement(file, each.args[1], scale)[1])
            elif each.name in ("VERTEX_POINT", "ADVANCED_FACE", "LINE"):
                shapes.add(each.name)
        if "ADVANCED_FACE" in shapes:
            points = [
                triple(file, each.args[1], scale)
                for each in aspects.descend(item, _OUTLINE)
                if each.name == "VERTEX_POINT"
            ]
    corners = tuple(dict.fromkeys(points))
    if "ADVANCED_FACE" in shapes and len(own.items) == 1 and len(corners) > 1:
        return replace(target, shape="area", points=corners, axis=normals[0] if normals else None)
    if len(corners) == 1 and shapes <= {"VERTEX_POINT"}:
        return replace(target, shape="point", points=corners)
    if len(corners) == 2 and shapes == {"VERTEX_POINT", "LINE"}:
        return replace(target, shape="curve", points=corners)
    return replace(target, shape="unknown")


@dataclass
class Frame:
    """The datum compartments of a tolerance, in their order of precedence."""

    cells: list[str] = field(default_factory=list)
    datums: list[int] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_frame(aspects: Aspects, listed: Any) -> Frame:
    file, frame = aspects.file, Frame()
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


def _name(aspects: Aspects, number: int, frame: Frame) -> str:
    datum = aspects.file[number]
    if not is_datum(datum):
        raise TolError(f"Its frame refers to #{number}, which is no datum. Add it by hand.")
    parts = components(aspects, datum) or [datum]
    frame.datums += [each.number for each in parts]
    return "-".join(map(letter_of, parts))


def _compartment(aspects: Aspects, compartment: Entity, frame: Frame, outer: bool = True) -> str:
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


def _modifiers(file: StepFile, modifiers: tuple[Any, ...], name: str, frame: Frame) -> str:
    text = ""
    for each in modifiers:
        word = words(each)
        if isinstance(each, Ref):
            word = f"{words(file[each].args[0])}, with a value"
        if word in MATERIAL:
            text += MATERIAL[word]
        elif word == "free state":
            frame.notes.append(f"(F) on datum {name} is left out: parts are rigid here.")
        elif word != "regardless of feature size":
            frame.obstacles.append(f"The modifier '{word}' on datum {name} is not simulated.")
    return text
