"""From a shape aspect, the feature that PMI refers to, down to the geometry that it stands for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ....errors import TolError
from ....gps.annotations import Point
from ..part21 import Entity, StepFile
from ..records import Circle, Remarks
from ..units import length_scale
from .entities import fields, has, references, words

_USAGES = (
    "GEOMETRIC_ITEM_SPECIFIC_USAGE",
    "ITEM_IDENTIFIED_REPRESENTATION_USAGE",
    "CHAIN_BASED_GEOMETRIC_ITEM_SPECIFIC_USAGE",
    "CHAIN_BASED_ITEM_IDENTIFIED_REPRESENTATION_USAGE",
)
_LINKS = (
    "SHAPE_ASPECT_RELATIONSHIP",
    "SHAPE_ASPECT_DERIVING_RELATIONSHIP",
    "FEATURE_FOR_DATUM_TARGET_RELATIONSHIP",
)
_GROUPS = ("COMPOSITE_", "CONTINUOUS_", "ALL_AROUND_", "BETWEEN_")
_MIDDLES = ("CENTRE_OF_SYMMETRY", "DERIVED_SHAPE_ASPECT")
_CONSTRUCTED = (
    "APEX",
    "EXTENSION",
    "GEOMETRIC_ALIGNMENT",
    "GEOMETRIC_CONTACT",
    "GEOMETRIC_INTERSECTION",
    "PARALLEL_OFFSET",
    "PERPENDICULAR_TO",
    "TANGENT",
)
_FACES = ("ADVANCED_FACE", "FACE_SURFACE")
_HOLDERS = ("SOLID_BREP", "BREP_WITH_VOIDS", "_SHELL", "SHELL_BASED", "ORIENTED_FACE", "FACE_SET")
_CURVE_HOLDERS = (
    "EDGE_CURVE",
    "ORIENTED_EDGE",
    "EDGE_LOOP",
    "PATH",
    "TRIMMED_CURVE",
    "SURFACE_CURVE",
    "SEAM_CURVE",
    "COMPOSITE_CURVE",
    "COMPOSITE_CURVE_SEGMENT",
    "GEOMETRIC_CURVE_SET",
    "GEOMETRIC_SET",
)
PATCH = "a limited area that is drawn on the part"

Item = tuple[int, int]
"""A piece of geometry, and the representation that gives its unit."""


@dataclass
class Site:
    """Where an item of PMI is attached."""

    faces: set[int] = field(default_factory=set)
    circles: list[Circle] = field(default_factory=list)
    others: set[str] = field(default_factory=set)
    items: list[Item] = field(default_factory=list)
    marks: set[str] = field(default_factory=set)
    """Of: all around, between, derived and whole."""
    obstacle: str = ""

    def remarks(self, obstacles: Iterable[str] = (), notes: Iterable[str] = ()) -> Remarks:
        obstacle = " ".join(filter(None, dict.fromkeys([*obstacles, self.obstacle])))
        circles = tuple(dict.fromkeys(self.circles))
        return Remarks(obstacle, tuple(dict.fromkeys(notes)), circles, tuple(sorted(self.others)))


def is_datum(entity: Entity) -> bool:
    return "DATUM" in entity.parts or "COMMON_DATUM" in entity.parts


def measured_aspects(dimension: Entity) -> list[int]:
    """The one feature of a size, or the two of a location."""
    start = 4 if dimension.name.endswith("WITH_DATUM_FEATURE") else 0
    if has(dimension, "_SIZE"):
        return [int(fields(dimension, "DIMENSIONAL_SIZE", start)[0])]
    return [int(n) for n in fields(dimension, "SHAPE_ASPECT_RELATIONSHIP", start)[2:4]]


def triple(file: StepFile, number: int, scale: float = 1.0) -> Point:
    """A Cartesian point or a direction."""
    x, y, z = (scale * float(value) for value in file[number].args[1])
    return x, y, z


def placement(file: StepFile, number: int, scale: float) -> tuple[Point, Point, Point]:
    """Its origin in mm, its z and its x."""
    origin, z, x = file[number].args[1:4]
    axis = triple(file, z) if z else (0.0, 0.0, 1.0)
    default = (1.0, 0.0, 0.0) if axis[1] or axis[2] else (0.0, 1.0, 0.0)
    return triple(file, origin, scale), axis, triple(file, x) if x else default


class Aspects:
    """The links between the shape aspects of a file, and from them to its geometry."""

    def __init__(self, file: StepFile) -> None:
        self.file = file
        self.items: dict[int, list[Item]] = defaultdict(list)
        self.below: dict[int, list[int]] = defaultdict(list)
        self.above: dict[int, list[int]] = defaultdict(list)
        self.link_names: dict[int, set[str]] = defaultdict(set)
        self._broken: set[int] = set()
        for usage in file.of_type(*_USAGES):
            if has(usage, "DRAUGHTING"):
                continue
            values = fields(usage, "ITEM_IDENTIFIED_REPRESENTATION_USAGE")
            for aspect in references(values[2:3]):
                # A chain starts at the top of an assembly, and ends where the item is.
                chain = references(values[3:4] + values[5:6]) or [0]
                found = references(values[4:5])
                self.items[aspect] += [(item, chain[-1]) for item in found]
                if not found:
                    self._broken.add(aspect)
        for link in file.of_type(*_LINKS):
            if has(link, "_LOCATION"):
                continue
            values = fields(link, "SHAPE_ASPECT_RELATIONSHIP")
            ends = references(values[2:4])
            if len(ends) != 2:
                self._broken.update(ends)
                continue
            self.below[ends[0]].append(ends[1])
            self.above[ends[1]].append(ends[0])
            for end in ends:
                self.link_names[end].add(words(values[0]))

    @cached_property
    def solid_faces(self) -> set[int]:
        shells = self.file.of_type("CLOSED_SHELL")
        return {face.number for shell in shells for face in self._faces_in(shell.number)}

    @cached_property
    def _faces_on(self) -> dict[int, list[int]]:
        """The solids' faces on each surface."""
        faces = defaultdict(list)
        for number in self.solid_faces:
            faces[references(self.file[number].args)[-1]].append(number)
        return faces

    @cached_property
    def representations(self) -> dict[int, list[int]]:
        """Those of each product's shape, and of each thing that has properties."""
        found = defaultdict(list)
        kinds = "SHAPE_DEFINITION_REPRESENTATION", "PROPERTY_DEFINITION_REPRESENTATION"
        for each in self.file.of_type(*kinds):
            ends = references(each.args)
            if len(ends) == 2 and ends[0] in self.file:
                owner = self.file[ends[0]]
                if owner.name != "PROPERTY_DEFINITION":
                    found[owner.number].append(ends[1])
                elif "validation" not in words(owner.args[0]):
                    for thing in references(owner.args):
                        found[thing].append(ends[1])
        return found

    @cached_property
    def _alike(self) -> dict[int, list[int]]:
        """Representations of one shape. A component's placement makes a complex instance."""
        alike = defaultdict(list)
        for each in self.file.of_type("SHAPE_REPRESENTATION_RELATIONSHIP"):
            if each.name and len(ends := references(each.args)) == 2:
                alike[ends[0]].append(ends[1])
                alike[ends[1]].append(ends[0])
        return alike

    def linked(self, aspect: int) -> list[int]:
        """Systems differ on which way round they relate a datum to its features and targets."""
        return self.below.get(aspect, []) + self.above.get(aspect, [])

    def contents(self, representation: int) -> list[int]:
        return references(fields(self.file[representation], "REPRESENTATION")[1])

    def product_faces(self, shape: int) -> set[int]:
        found = list(self.representations.get(shape, ()))
        for representation in found:
            found += [n for n in self._alike.get(representation, ()) if n not in found]
        items = [item for representation in found for item in self.contents(representation)]
        return {face.number for item in items for face in self._faces_in(item)} & self.solid_faces

    def descend(self, number: int, through: tuple[str, ...] | None = None) -> Iterator[Entity]:
        """An instance and all that it refers to, going only ``through`` types with these words."""
        seen, pending = {number}, [number]
        while pending:
            entity = self.file[pending.pop()]
            yield entity
            if through is None or has(entity, *through):
                fresh = [n for n in dict.fromkeys(references(entity.args)) if n not in seen]
                seen.update(fresh)
                pending += reversed(fresh)

    def _faces_in(self, number: int) -> Iterator[Entity]:
        return (each for each in self.descend(number, _HOLDERS) if has(each, *_FACES))

    def site(self, *aspects: int) -> Site:
        """All that these aspects, dimensions or products are attached to."""
        site = Site()
        done: set[int] = set()
        path: set[int] = set()
        pending = [(number, False) for number in aspects]
        while pending:
            number, leaving = pending.pop()
            if leaving:
                path.remove(number)
            elif number in path:
                raise TolError("Its features refer to one another in a circle. Add it by hand.")
            elif number not in done:
                done.add(number)
                path.add(number)
                pending.append((number, True))
                pending += [(n, False) for n in self._visit(self.file[number], site)]
        return site

    def _visit(self, aspect: Entity, site: Site) -> list[int]:
        """Add an aspect's own geometry to ``site``, and return the aspects that it is made of."""
        number = aspect.number
        if number in self._broken:
            raise TolError("The file has lost a link to its geometry. Add it by hand.")
        if aspect.name == "PRODUCT_DEFINITION_SHAPE":
            site.marks.add("whole")
            site.faces |= self.product_faces(number)
            return []
        linked = [self.file[n] for n in self.below.get(number, ())]
        parts = [e.number for e in linked if not is_datum(e) and not has(e, "DATUM_TARGET")]
        items = self.items.get(number, [])
        if has(aspect, "DIMENSIONAL_", "ANGULAR_"):
            measured = [n for n in measured_aspects(aspect) if n != number]
            if not (has(aspect, "DATUM_FEATURE") and (items or parts)):
                parts = measured
        for mark in ("all around", "between"):
            if has(aspect, mark.upper().replace(" ", "_")):
                site.marks.add(mark)
        if kind := next((name for name in _CONSTRUCTED if name in aspect.parts), None):
            site.obstacle = f"It is on a constructed feature ({words(kind)}), not on the part."
        if has(aspect, *_MIDDLES) and parts:
            site.marks.add("derived")
            return parts
        if not items and not parts:
            items = self._indirect_items(aspect, linked)
        for item in items:
            self._add(item, site)
        return parts if not items or has(aspect, *_GROUPS, "DATUM_FEATURE") else []

    def _indirect_items(self, aspect: Entity, linked: list[Entity]) -> list[Item]:
        """Some systems hang a datum feature's face on its datum; older files use a property."""
        items = [item for e in linked if is_datum(e) for item in self.items.get(e.number, ())]
        return items or [
            (item, representation)
            for representation in self.representations.get(aspect.number, ())
            for item in self.contents(representation)
            if has(self.file[item], *_FACES)
        ]

    def _add(self, item: Item, site: Site) -> None:
        site.items.append(item)
        entity = self.file[item[0]]
        if faces := {face.number for face in self._faces_in(entity.number)}:
            site.faces |= faces & self.solid_faces
            if not faces <= self.solid_faces:
                site.others.add(PATCH)
            if has(entity, "SOLID_BREP", "BREP_WITH_VOIDS"):
                site.marks.add("whole")
        elif has(entity, "TRIANGULATED", "TESSELLATED"):
            linked = set(references(entity.args)) & self.solid_faces
            site.faces |= linked
            site.others.update(() if linked else ["facets"])
        elif entity.number in self._faces_on:
            site.faces.update(self._faces_on[entity.number])
        elif has(entity, "CURVE", "EDGE", "CIRCLE", "LINE", "PATH", "_SET") and not has(
            entity, "SPLINE_SURFACE"
        ):
            self._add_curves(item, site)
        else:
            site.others.add("a point" if has(entity, "POINT") else "supplemental geometry")

    def _add_curves(self, item: Item, site: Site) -> None:
        drawn = not has(self.file[item[0]], "EDGE", "PATH")
        circles = [e for e in self.descend(item[0], _CURVE_HOLDERS) if e.name == "CIRCLE"]
        if not circles:
            site.others.add("a supplemental curve" if drawn else "an edge")
        for circle in circles:
            scale = length_scale(self.file, item[1])
            centre, axis, _ = placement(self.file, circle.args[1], scale)
            site.circles.append(Circle(centre, axis, scale * float(circle.args[2]), drawn))
