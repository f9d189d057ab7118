"""The solids and shells of a STEP file: their faces, the edges of those, and their names."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ....geometry.arrays import Floats
from ..part21 import Entity, Ref, StepFile
from ..units import unit_size
from .geometry import UNREADABLE, Geometry, segment

Use = tuple[int, bool]
"""An edge, and whether the face walks it forwards: with the face to the left, seen from outside."""

_BODIES = ("MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP", "SHELL_BASED_SURFACE_MODEL")
_REPRESENTATIONS = (
    "ADVANCED_BREP_SHAPE_REPRESENTATION",
    "FACETED_BREP_SHAPE_REPRESENTATION",
    "MANIFOLD_SURFACE_SHAPE_REPRESENTATION",
    "SHAPE_REPRESENTATION",
)


@dataclass(frozen=True)
class BodyFace:
    number: int
    surface: int
    outward: bool
    """Whether the surface's own normal points out of the material."""
    uses: list[Use]


@dataclass
class Body:
    """Lengths are in mm. An edge that cannot be read has no points in its path."""

    geometry: Geometry
    names: set[str]
    """Its own, and its product's."""
    faces: list[BodyFace] = field(default_factory=list)
    paths: list[Floats] = field(default_factory=list)


def _geometry(file: StepFile, context: int) -> Geometry:
    """With no units given, mm and radians, as kernels assume."""
    length = angle = 1.0
    for number in file[context].parts.get("GLOBAL_UNIT_ASSIGNED_CONTEXT", ((),))[-1]:
        with suppress(*UNREADABLE):
            size, angular = unit_size(file, number)
            length, angle = (length, math.radians(size)) if angular else (size, angle)
    return Geometry(file, length, angle)


def _product_names(file: StepFile) -> dict[int, set[str]]:
    """For each representation, the id and name of the product that it is the shape of."""
    names: dict[int, set[str]] = defaultdict(set)
    for link in file.of_type("SHAPE_DEFINITION_REPRESENTATION"):
        with suppress(*UNREADABLE):
            owner = file[link.args[0]]
            for _ in ("definition", "formation", "product"):
                owner = file[owner.args[2]]
            if owner.name == "PRODUCT":
                names[link.args[1]].update(owner.args[:2])
    direct = dict(names)
    for link in file.of_type("SHAPE_REPRESENTATION_RELATIONSHIP"):
        with suppress(*UNREADABLE):
            if link.name:  # A complex one places a component in its assembly.
                for one, other in (link.args[2:4], link.args[3:1:-1]):
                    if other not in direct:
                        names[other].update(direct.get(one, ()))
    return names


def _oriented(file: StepFile, number: int) -> tuple[Entity, bool]:
    """The shell, face or edge behind an oriented one, and whether it keeps its direction."""
    entity, same = file[number], True
    for _ in range(8):
        if not entity.name.startswith("ORIENTED_"):
            break
        *_, number, way = entity.args
        entity, same = file[number], same == (way != "F")
    return entity, same


def _edge_path(geometry: Geometry, edge: Entity) -> Floats:
    """From the edge's first vertex to its second."""
    with suppress(*UNREADABLE):
        _, first, second, curve, sense = edge.args
        start, end = (geometry.point(geometry.file[vertex].args[1]) for vertex in (first, second))
        closed = math.dist(start, end) < 1e-7
        if sense == "F":
            return geometry.path(curve, end, start, closed)[::-1]
        return geometry.path(curve, start, end, closed)
    return np.empty((0, 3))


def _loop_uses(body: Body, loop: Entity, known: dict[object, int]) -> Iterator[Use]:
    geometry = body.geometry
    if loop.name == "EDGE_LOOP":
        for number in loop.args[1]:
            edge, same = _oriented(geometry.file, number)
            if known.setdefault(edge.number, len(body.paths)) == len(body.paths):
                body.paths.append(_edge_path(geometry, edge))
            yield known[edge.number], same
    elif loop.name == "POLY_LOOP":
        corners = loop.args[1]
        for a, b in zip(corners, corners[1:] + corners[:1], strict=True):
            key = min(a, b), max(a, b)
            if known.setdefault(key, len(body.paths)) == len(body.paths):
                body.paths.append(segment(*map(geometry.point, key)))
            yield known[key], a < b


def _add_faces(body: Body, item: Entity) -> None:
    file = body.geometry.file
    known: dict[object, int] = {}
    shells = [n for arg in item.args for n in (arg if isinstance(arg, tuple) else (arg,))]
    for shell, upright in (_oriented(file, n) for n in shells if isinstance(n, Ref)):
        for face, same in (_oriented(file, number) for number in shell.args[1]):
            with suppress(*UNREADABLE):
                _, bounds, surface, sense = face.args
                uses = []
                for _, loop, way in (file[bound].args for bound in bounds):
                    kept = (way != "F") == (same == upright)
                    uses += [(e, on == kept) for e, on in _loop_uses(body, file[loop], known)]
                outward = (sense != "F") == (same == upright)
                body.faces.append(BodyFace(face.number, surface, outward, uses))


def read_bodies(file: StepFile) -> list[Body]:
    """Each body once, in the coordinates of its shape representation."""
    items = {item.number: item for item in file.of_type(*_BODIES)}
    names = _product_names(file)
    bodies: dict[int, Body] = {}
    for representation in file.of_type(*_REPRESENTATIONS):
        with suppress(*UNREADABLE):
            _, listed, context = representation.args[-3:]
            for item in (items[number] for number in listed if number in items):
                if item.number not in bodies:
                    bodies[item.number] = Body(_geometry(file, context), {item.args[0]})
                    _add_faces(bodies[item.number], item)
                bodies[item.number].names |= names.get(representation.number, set())
    return [body for body in bodies.values() if body.faces]
