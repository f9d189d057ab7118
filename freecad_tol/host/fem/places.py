"""Faces, edges and vertices by their paths, recognised after an edit or else refused."""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import Part

from ...errors import TolError
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..objects import kind_of
from ..references.signatures import recognise, sign
from ..shapes.own_shapes import Elements, Trait, face_trait
from ..shapes.paths import is_alive, is_object
from ..shapes.subnames import split_element
from ..shapes.walk import body_of

_LISTS = {"Face": "Faces", "Edge": "Edges", "Vertex": "Vertexes"}


@dataclass(frozen=True)
class Place:
    """A face, an edge or a vertex. Stored fingerprints hold its repr, so it keeps this name."""

    name: str
    word: str
    index: int
    """From 0."""

    def __str__(self) -> str:
        return f"{self.name}.{self.word}{self.index + 1}"

    def shape(self, doc: Any) -> Any:
        return getattr(doc.getObject(self.name).Shape, _LISTS[self.word])[self.index]


def object_named(doc: Any, given: Any) -> Any:
    """An object of ``doc``, given as itself, its name or its label; otherwise None."""
    if is_object(given):
        return given if is_alive(given) and given.Document is doc else None
    if not isinstance(given, str):
        return None
    found = [doc.getObject(given)] if doc.getObject(given) else doc.getObjectsByLabel(given)
    return found[0] if len(found) == 1 else None


def numbers_of(parts: list[Any], among: list[Any]) -> list[int]:
    """The place of each sub-shape in a list, or -1."""
    buckets: dict[int, list[int]] = {}
    for number, shape in enumerate(among):
        buckets.setdefault(shape.hashCode(), []).append(number)
    return [
        next((n for n in buckets.get(part.hashCode(), ()) if among[n].isSame(part)), -1)
        for part in parts
    ]


def _trait(shape: Any) -> Trait:
    if isinstance(shape, Part.Face):
        return face_trait(shape)
    if isinstance(shape, Part.Vertex) or shape.Degenerated:
        return Trait("Point", [*shape.Vertexes[0].Point], 0.0, [0.0] * 3, [], [])
    return Trait(type(shape.Curve).__name__, [*shape.CenterOfMass], shape.Length, [0.0] * 3, [], [])


def elements(shape: Any, word: str) -> Elements:
    """Neighbours share an edge, or in the case of edges a vertex."""
    listed = getattr(shape, _LISTS[word])
    if word == "Vertex":
        ends = [each for edge in shape.Edges for each in (edge.Vertexes[0], edge.Vertexes[-1])]
        numbers = numbers_of(ends, listed)
        groups = [numbers[n : n + 2] for n in range(0, len(numbers), 2)]
    else:
        borders = "Edges" if word == "Face" else "Vertexes"
        owned = [(n, border) for n, each in enumerate(listed) for border in getattr(each, borders)]
        every = getattr(shape, borders)
        groups = [[] for _ in every]
        for (n, _), border in zip(owned, numbers_of([b for _, b in owned], every), strict=True):
            groups[border].append(n)
    neighbours: list[set[int]] = [set() for _ in listed]
    for group in groups:
        for n in group:
            neighbours[n].update(group)
    return Elements([_trait(each) for each in listed], [sorted(each) for each in neighbours])


class Numbering:
    """A shape's numbering, which a change of its dimensions must leave as it is."""

    def __init__(self, obj: Any) -> None:
        self._obj = obj
        self._drawn = self._read()

    def _read(self) -> list[Elements]:
        return [elements(self._obj.Shape, word) for word in _LISTS]

    def require_kept(self) -> None:
        now = self._read()
        pairs = list(zip(self._drawn, now, strict=True))
        if any(a.topology != b.topology for a, b in pairs) or any(_turned(*pair) for pair in pairs):
            raise TolError(
                f"the faces, edges or vertices of {self._obj.Label} change in number or order, so "
                "its mesh cannot follow"
            )


def _turned(before: Elements, after: Elements) -> bool:
    """Whether neighbours have changed sides, as when a symmetric shape is renumbered."""
    for n, others in enumerate(before.neighbours):
        for other in others:
            a, b = (
                [q - p for p, q in zip(e.traits[n].centre, e.traits[other].centre, strict=True)]
                for e in (before, after)
            )
            # Centres that nearly meet, as those of a bore and its boss, have no sides.
            near = 0.2 * min(before.traits[n].extent, before.traits[other].extent) + 1e-6
            if sum(x * x for x in a) > near**2 and sum(map(float.__mul__, a, b)) < 0:
                return True
    return False


def _parsed(doc: Any, given: Any) -> Place:
    if isinstance(given, str) and split_element(given)[1]:
        head, _, rest = given.partition(".")
        obj = object_named(doc, split_element(given)[0].removesuffix("."))
        start, subname = (obj, given.rpartition(".")[2]) if obj else (object_named(doc, head), rest)
    elif isinstance(given, tuple | list):
        start, subname = object_named(doc, given[0]), given[1]
    else:
        start, subname = object_named(doc, given), ""
    prefix, word, index = split_element(subname)
    obj = start.getSubObject(prefix, 1) if start and prefix else start
    if obj is None or kind_of(obj) or not isinstance(getattr(obj, "Shape", None), Part.Shape):
        raise TolError(f'{given!r} names nothing in {doc.Label}. Write it like "Beam.Face2"')
    if not subname and len(obj.Shape.Faces) == 1:
        word, index = "Face", 0
    if word not in _LISTS or not 0 <= index < len(getattr(obj.Shape, _LISTS[word])):
        raise TolError(f"{obj.Label} has no face, edge or vertex {subname!r}. Choose one of them")
    return Place(obj.Name, word, index)


def _listed(given: Any) -> list[Any]:
    if not isinstance(given, list | tuple):
        return [] if given is None else [given]
    if len(given) == 2 and is_object(given[0]) and isinstance(given[1], str | list | tuple):
        names = [given[1]] if isinstance(given[1], str) else given[1]
        return [(given[0], str(name)) for name in names]
    return [each for item in given for each in _listed(item)]


class Finder:
    """Finds an item's places by the ``stored`` signatures, and signs them as they are now."""

    def __init__(self, doc: Any, stored: str) -> None:
        self._doc = doc
        self._signed: dict[str, Any] = {}
        try:
            self._stored = dict(json.loads(stored or "{}"))
        except CORRUPT_DATA_ERRORS:
            raise TolError("its stored signature is damaged. Remove it and add it again") from None
        self._read: dict[tuple[str, str], Elements] = {}

    @property
    def signatures(self) -> str:
        return json.dumps(self._signed, separators=(",", ":"))

    def _elements(self, name: str, word: str) -> Elements:
        if (name, word) not in self._read:
            self._read[name, word] = elements(self._doc.getObject(name).Shape, word)
        return self._read[name, word]

    def _recognised(self, path: str) -> Place:
        prefix, word, _ = split_element(path)
        name, index = prefix.removesuffix("."), None
        if (obj := self._doc.getObject(name)) and obj.Shape.Vertexes:
            with suppress(*CORRUPT_DATA_ERRORS):
                index = recognise(self._stored[path], self._elements(name, word))
        if index is None:
            raise TolError(
                f"{path} is gone, or has changed too much to be recognised. Choose it again"
            )
        return Place(name, word, index)

    def find(self, given: Any, is_new: bool, owner: Any = None) -> list[Place]:
        """``owner`` is the object that they must be on. Its tip stands for a body."""
        places = []
        for each in _listed(given):
            is_known = not is_new and each in self._stored
            place = self._recognised(each) if is_known else _parsed(self._doc, each)
            obj = self._doc.getObject(place.name)
            if owner is not None and obj is not owner:
                body = body_of(obj) or body_of(owner)
                if body is None or {obj, owner} != {body, body.Tip}:
                    raise TolError(f"{place} is not on {owner.Label}. Choose from {owner.Label}")
                place = Place(owner.Name, place.word, place.index)
            self._signed[str(place)] = sign(self._elements(place.name, place.word), place.index)
            places.append(place)
        return places
