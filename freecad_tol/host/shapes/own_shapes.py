"""An object's shape in its own coordinates, split into solids and described face by face."""

from __future__ import annotations

import hashlib
import json
import math
from collections import OrderedDict
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import FreeCAD
import Part

if TYPE_CHECKING:
    from ...geometry.arrays import Floats

_CACHED_SHAPES = 512
_cache: OrderedDict[str, SourceShape] = OrderedDict()


def digest(data: Any) -> str:
    """A short hash of JSON-ready data."""
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:20]


def rounded(*values: float, step: float = 1e-7) -> list[int]:
    """Values as whole steps. The odd offset keeps round numbers away from a step's edge."""
    return [math.floor(value / step + 0.3819660113) for value in values]


def matrix_array(matrix: Any) -> Floats:
    """FreeCAD's matrix as ``(4, 4)``."""
    import numpy as np

    return np.array(matrix.A).reshape(4, 4)


def unplaced(shape: Any) -> Any:
    """The same shape, sharing its geometry, with no placement."""
    result = Part.Shape(shape)
    result.Placement = FreeCAD.Placement()
    return result


def share_geometry(a: Any, b: Any) -> bool:
    return bool(a.isPartner(b) and a.Orientation == b.Orientation)


@dataclass(frozen=True)
class Trait:
    """What a face or a solid looks like."""

    kind: str
    centre: list[float]
    extent: float
    """The square root of the area."""
    direction: list[float]
    """A plane's outward normal, the axis of a surface of revolution, or zero."""
    surface: list[float]
    """Numbers that faces on one unbounded surface share. Empty if there are none."""
    box: list[float]
    """The lowest and the highest corner."""


def _box(shape: Any) -> list[float]:
    # Sampled from the edges: FreeCAD's own box changes once the shape has been drawn.
    points = [shape.CenterOfMass]
    for edge in shape.Edges:
        if not edge.Degenerated:
            first, last = edge.ParameterRange
            points += [edge.valueAt(first + (last - first) * i / 8) for i in range(9)]
    columns = list(zip(*points, strict=True))
    return [*map(min, columns), *map(max, columns)]


def face_trait(face: Any) -> Trait:
    try:
        surface = face.Surface
    except TypeError:
        surface = None
    kind, centre = type(surface).__name__, face.CenterOfMass
    direction, numbers = FreeCAD.Vector(), []
    if surface is not None and kind in ("Plane", "Cylinder", "Cone", "Sphere", "Toroid"):
        u0, u1, v0, v1 = face.ParameterRange
        middle = (u0 + u1) / 2, (v0 + v1) / 2
        point, normal = face.valueAt(*middle), face.normalAt(*middle)
        if kind == "Plane":
            direction, numbers = normal, [*normal, normal.dot(centre)]
        else:
            origin = surface.Apex if kind == "Cone" else surface.Center
            if kind != "Sphere":
                direction = surface.Axis
                direction *= math.copysign(1, direction.dot(FreeCAD.Vector(0.31, 0.53, 0.79)))
            outward = point - origin - direction * (point - origin).dot(direction)
            if kind == "Cylinder":
                origin -= direction * origin.dot(direction)
            if kind == "Toroid":
                sizes = [surface.MajorRadius, surface.MinorRadius]
            else:
                kind += " outside" if outward.dot(normal) > 0 else " inside"
                sizes = [abs(surface.SemiAngle) if "Cone" in kind else surface.Radius]
            numbers = [*direction, *origin, *sizes]
    return Trait(kind, [*centre], math.sqrt(abs(face.Area)), [*direction], numbers, _box(face))


@dataclass(frozen=True, eq=False)
class Elements:
    """All the faces, or all the solids, of a shape, with digests that tell how it has changed."""

    traits: list[Trait]
    neighbours: list[list[int]]

    @cached_property
    def _rows(self) -> list[Any]:
        return [
            [t.kind, rounded(*t.centre, t.extent, *t.direction, step=1e-6)] for t in self.traits
        ]

    @cached_property
    def geometry(self) -> str:
        """Equal if nothing has changed."""
        return digest(self._rows)

    @cached_property
    def unordered(self) -> str:
        """Equal if the elements have only been renumbered."""
        return digest(sorted(self._rows))

    @cached_property
    def topology(self) -> str:
        """Equal if each number has the same kind of element, with the same neighbours."""
        return digest([[t.kind for t in self.traits], self.neighbours])

    @cached_property
    def congruence(self) -> str:
        """Equal if the whole has only been moved."""
        middle = [sum(t.centre[i] for t in self.traits) / len(self.traits) for i in range(3)]
        rows = [
            rounded(
                t.extent,
                math.dist(t.centre, middle),
                math.dist(t.centre, self.traits[number - 1].centre),
                step=1e-6,
            )
            for number, t in enumerate(self.traits)
        ]
        return digest([self.topology, rows])


class _Numbering:
    """Finds a sub-shape's place in a list."""

    def __init__(self, shapes: list[Any]) -> None:
        self._buckets: dict[int, list[tuple[int, Any]]] = {}
        for number, shape in enumerate(shapes):
            self._buckets.setdefault(shape.hashCode(), []).append((number, shape))

    def __getitem__(self, shape: Any) -> int:
        return next(n for n, other in self._buckets[shape.hashCode()] if other.isSame(shape))


@dataclass(frozen=True, eq=False)
class Solid:
    shape: Any
    """With no placement."""
    matrix: Any
    """From its own coordinates to those of the object that holds it."""
    faces: tuple[int, ...]
    """Each of its faces' index among the object's faces."""
    original: int
    """The first of the object's solids that shares this one's geometry."""


class SourceShape:
    """The shape of one object, with no placement."""

    def __init__(self, shape: Any) -> None:
        self.shape = shape

    @cached_property
    def face_shapes(self) -> list[Any]:
        return list(self.shape.Faces)

    @cached_property
    def solids(self) -> list[Solid]:
        numbering = _Numbering(self.face_shapes)
        found: list[Solid] = []
        originals: dict[int, list[int]] = {}
        for number, placed in enumerate(self.shape.Solids):
            shape = unplaced(placed).Solids[0]
            alike = originals.setdefault(len(shape.Faces), [])
            original = next((i for i in alike if share_geometry(found[i].shape, shape)), number)
            if original == number:
                alike.append(number)
            faces = tuple(numbering[face] for face in placed.Faces)
            found.append(Solid(shape, placed.Matrix, faces, original))
        return found

    @cached_property
    def face_elements(self) -> Elements:
        numbering = _Numbering(self.shape.Edges)
        edges = [[numbering[edge] for edge in face.Edges] for face in self.face_shapes]
        users: dict[int, set[int]] = {}
        for face, numbers in enumerate(edges):
            for number in numbers:
                users.setdefault(number, set()).add(face)
        neighbours = [sorted({face for n in numbers for face in users[n]}) for numbers in edges]
        return Elements([face_trait(face) for face in self.face_shapes], neighbours)

    @cached_property
    def solid_elements(self) -> Elements:
        traits = [
            Trait(f"Solid {len(s.Faces)}", [*s.CenterOfMass], s.Area**0.5, [0, 0, 0], [], _box(s))
            for s in self.shape.Solids
        ]
        return Elements(traits, [])

    @cached_property
    def free_form(self) -> str:
        """A digest of points on the faces that traits do not fix, such as an ellipse's wall."""
        points = []
        for face, trait in zip(self.face_shapes, self.face_elements.traits, strict=True):
            if not trait.surface:
                u0, u1, v0, v1 = face.ParameterRange
                for a, b in product((0.11, 0.43, 0.83), repeat=2):
                    points.extend(face.valueAt(u0 + a * (u1 - u0), v0 + b * (v1 - v0)))
        return digest(rounded(*points, step=1e-5))


def source_shape(obj: Any) -> SourceShape | None:
    """The described shape of a Part feature, kept until it changes. None if it has no solid."""
    shape = obj.Shape
    if shape.isNull():
        return None
    key = obj.FullName
    if key not in _cache or not share_geometry(_cache[key].shape, shape):
        if not shape.Solids:
            return None
        _cache[key] = SourceShape(unplaced(shape))
        if len(_cache) > _CACHED_SHAPES:
            _cache.popitem(last=False)
    _cache.move_to_end(key)
    return _cache[key]
