"""Responses, sections and conditions as checked data."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import FreeCAD

from ...errors import TolError
from ...items import values
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import label_of
from ..objects import kind_of, objects_of
from ..parameters import targets, units
from ..parameters.item import ParameterItem, checked_limits
from . import members
from .places import Finder, Place, numbers_of, object_named

KEYWORDS = {
    "response": {
        "source": "Source",
        "quantity": "Quantity",
        "where": "Where",
        "direction": "Direction",
        "lower": "Lower",
        "upper": "Upper",
        "time_limit": "TimeLimit",
    },
    "section": {
        "face": "Face",
        "held": "Held",
        "c10": "C10",
        "c01": "C01",
        "force": "Force",
        "friction": "Friction",
        "mesh_size": "MeshSize",
    },
    "conditions": {"table": "Table"},
}
BESIDE = {"response": "expression", "section": "variable", "conditions": "variable"}
"""The kind whose folder each shares."""
QUANTITIES = {"stress": "MPa", "strain": "", "displacement": "mm", "angle": "deg"}
TIME_LIMIT = 600.0
_NUMBERS = {"c10": "MPa", "c01": "MPa", "force": "N/mm", "friction": ""}


@dataclass(frozen=True)
class Profile:
    """A section. ``held`` counts the face's own edges from 0, and ``numbers`` are expressions."""

    face: Place
    held: tuple[int, ...]
    numbers: dict[str, str]
    mesh_size: float | None
    name: str


@dataclass(frozen=True)
class Reading:
    """A response. An angle's ``where`` is the two ends of each line. Its repr keys the cache."""

    source: str | Profile
    """An analysis's name, or a section."""
    quantity: str
    where: tuple[Place, ...]
    direction: tuple[float, float, float] | None
    time_limit: float = field(repr=False)


def as_given(stored: dict[str, Any]) -> dict[str, Any]:
    """An object's properties in the form of the call's arguments."""
    given = dict(stored)
    if "direction" in given:
        given["direction"] = tuple(given["direction"]) if given["direction"].Length else None
        given["where"] = given["where"] or None
    if "mesh_size" in given:
        given["mesh_size"] = given["mesh_size"] or None
    if "table" in given:
        try:
            given["table"] = json.loads(given["table"])
        except CORRUPT_DATA_ERRORS:
            given["table"] = {}
    return given


def section_numbers(owner: Any, texts: dict[str, str]) -> dict[str, float]:
    """In MPa and N/mm, which a plain number is taken to be in."""
    numbers = {}
    for key, text in texts.items():
        value, unit = units.evaluate(owner, text), _NUMBERS[key]
        own = units.usual_unit(value)
        if own and value.Unit != units.one(unit).Unit:
            raise TolError(f"{key} is in {own}. Give {unit or 'a plain number'}")
        numbers[key] = units.in_unit(value, unit if own else "")
    if numbers["c10"] + numbers["c01"] <= 0 or numbers["force"] <= 0 or numbers["friction"] < 0:
        raise TolError("c10 + c01 and the force must be above zero, and friction not below it")
    return numbers


def _section(doc: Any, label: str, given: dict[str, Any], new: set[str], obj: Any) -> ParameterItem:
    finder = Finder(doc, obj.Signatures if obj else "")
    faces = finder.find(given["face"], "face" in new)
    if len(faces) != 1 or faces[0].word != "Face":
        raise TolError("choose one face")
    owner, face = doc.getObject(faces[0].name), faces[0].shape(doc)
    plane = face.findPlane()
    if plane is None or abs(plane.Axis.z) < 1 - 1e-9 or abs(face.CenterOfMass.z) > 1e-6:
        raise TolError(f"{faces[0]} does not lie in the XY plane. Draw the section there")
    held = finder.find(given["held"], "held" in new, owner)
    edges = numbers_of([place.shape(doc) for place in held], face.Edges)
    if not held or -1 in edges:
        raise TolError(f"hold one or more edges of {faces[0]}")
    texts = {}
    for key, unit in _NUMBERS.items():
        is_text = isinstance(given[key], str)
        value = given[key] if is_text else repr(values.number(given[key], key, unit))
        texts[key] = values.text(value, key)
    section_numbers(next(iter(objects_of(doc, "study")), owner), texts)
    size = values.mesh_size(given["mesh_size"])
    settings = {"face": str(faces[0]), "held": [*map(str, held)], **texts, "mesh_size": size}
    kept = {"Signatures": finder.signatures, "MeshSize": size or 0.0}
    profile = Profile(faces[0], tuple(edges), texts, size, obj.Name if obj else "")
    return ParameterItem("section", label, settings, properties=kept, detail=profile)


def _ends(doc: Any, where: list[Place], direction: Any) -> list[Place]:
    """The ends of an angle's lines. An edge runs the way that makes the drawn angle acute."""
    ends: list[Place] = []
    edge = None
    for place in where:
        if place.word == "Edge" and len(ends) % 2 == 0:
            every, edge = doc.getObject(place.name).Shape.Vertexes, len(ends)
            own = place.shape(doc).Vertexes
            ends += [Place(place.name, "Vertex", n) for n in numbers_of([own[0], own[-1]], every)]
        else:
            ends.append(place)
    if (
        len(ends) != (2 if direction else 4)
        or any(place.word != "Vertex" for place in ends)
        or any(a == b for a, b in zip(ends[::2], ends[1::2], strict=True))
    ):
        raise TolError(
            "an angle needs a line and a direction, or two lines. A line is an open edge, or two "
            "vertices"
        )
    points = [place.shape(doc).Point for place in ends]
    other = FreeCAD.Vector(*direction) if direction else points[3] - points[2]
    if edge is not None and (points[1] - points[0]).dot(other) < -1e-9:
        ends[edge], ends[edge + 1] = ends[edge + 1], ends[edge]
    return ends


def _source(doc: Any, given: Any) -> tuple[Any, str | Profile, Any]:
    """The object, what a worker needs of it, and the object whose shape it solves."""
    sections = [obj for obj in objects_of(doc, "section") if label_of(obj) == given]
    source = sections[0] if sections else object_named(doc, given)
    if kind_of(source) == "section":
        stored = {key: getattr(source, name) for key, name in KEYWORDS["section"].items()}
        profile = checked(doc, "section", label_of(source), as_given(stored), {}, source).detail
        return source, profile, doc.getObject(profile.face.name)
    if source is None or not source.isDerivedFrom(members.ANALYSIS):
        raise TolError(f"its source is no FEM analysis or section of {doc.Label}. Choose one")
    members.solver_of(source)
    return source, source.Name, members.part_of(source)


def _response(
    doc: Any, label: str, given: dict[str, Any], new: set[str], obj: Any
) -> ParameterItem:
    source, solved, part = _source(doc, given["source"])
    quantity = values.choice(given["quantity"], "the quantity", [*QUANTITIES])
    finder = Finder(doc, obj.Signatures if obj else "")
    where = finder.find(given["where"], "where" in new, part)
    if isinstance(solved, Profile):
        face = solved.face.shape(doc)
        own = [face, *face.Edges, *face.Vertexes]
        if -1 in numbers_of([place.shape(doc) for place in where], own):
            raise TolError(f"choose edges or vertices of {solved.face}")
    direction = given["direction"]
    if direction is not None:
        direction = values.vector(direction, "the direction", nonzero=True)
        if quantity in ("stress", "strain"):
            raise TolError(f"a {quantity} takes no direction. Leave it out")
    seconds = values.positive(given["time_limit"], "the time limit")
    settings = {"source": source, "quantity": quantity, "where": [*map(str, where)]}
    settings |= {"direction": direction, "time_limit": seconds}
    settings |= checked_limits("its limits", given, QUANTITIES[quantity])
    kept = {"Signatures": finder.signatures, "Direction": FreeCAD.Vector(*direction or (0, 0, 0))}
    places = _ends(doc, where, direction) if quantity == "angle" else where
    steady: Any = direction and tuple(float(f"{x:.12g}") for x in direction)
    reading = Reading(solved, quantity, tuple(places), steady, seconds)
    return ParameterItem(
        "response", label, settings, QUANTITIES[quantity], properties=kept, detail=reading
    )


def _conditions(
    doc: Any, label: str, given: dict[str, Any], new: set[str], obj: Any
) -> ParameterItem:
    if not isinstance(given["table"], Mapping) or not given["table"]:
        raise TolError('the table must map paths to lists, as in {"Sheet.force": [1, 2, 3]}')
    try:
        known = {} if "table" in new else dict(json.loads(obj.Units or "{}"))
    except CORRUPT_DATA_ERRORS:
        raise TolError("its stored units are damaged. Give its table again") from None
    table = {}
    columns: list[ParameterItem] = []
    for text, column in given["table"].items():
        target, path, own = targets.find(doc, values.text(text, "a path"))
        unit = known.get(path, own)
        if isinstance(column, str | Mapping) or not hasattr(column, "__len__"):
            raise TolError(f"{path} needs a list of values, not {column!r}")
        if any(target == other.target for other in columns):
            raise TolError(f"{path} is in the table twice. Remove one")
        table[path] = [values.number(each, f"each value of {path}", unit) for each in column]
        drawn = units.in_unit(target.read(targets.object_of(target)), unit)
        columns.append(ParameterItem("variable", path, {}, unit, drawn, target))
    lengths = sorted({len(column) for column in table.values()})
    if len(lengths) > 1 or lengths[0] < 2:
        shown = " and ".join(map(str, lengths))
        raise TolError(f"its lists have {shown} values. Give each the same number, two or more")
    kept = {"Table": json.dumps(table), "Units": json.dumps({c.label: c.unit for c in columns})}
    return ParameterItem(
        "conditions", label, {"table": table}, properties=kept, detail=tuple(columns)
    )


def checked(
    doc: Any, kind: str, label: str, stored: dict[str, Any], given: dict[str, Any], obj: Any
) -> ParameterItem:
    check = {"response": _response, "section": _section, "conditions": _conditions}[kind]
    try:
        return check(doc, label, {**stored, **given}, set(given), obj)
    except TolError as error:
        raise TolError(f"{label}: {str(error).rstrip('.')}.") from None


def followed(item: ParameterItem) -> dict[str, Any]:
    """The properties that follow an edit of the shape."""
    names = {
        name: key for key, name in KEYWORDS[item.kind].items() if key in ("where", "face", "held")
    }
    paths = {name: item.settings[key] for name, key in names.items()}
    return {**paths, "Signatures": item.properties["Signatures"]} if paths else {}


def require_no_rival(item: ParameterItem, other: ParameterItem) -> None:
    kinds = {item.kind, other.kind}
    if kinds == {"expression", "response"} and item.label == other.label:
        raise TolError(f"Two items are labelled {item.label!r}. Rename one of them.")
    if kinds == {"conditions"}:
        raise TolError(f"{item.label}: the study already has {other.label}. Add to its table.")
    if kinds == {"conditions", "variable"}:
        table, variable = (item, other) if item.kind == "conditions" else (other, item)
        if any(column.target == variable.target for column in table.detail):
            raise TolError(
                f"{item.label}: {other.label} already sets {variable.settings['path']}. A value "
                "is either a variable or a condition."
            )
