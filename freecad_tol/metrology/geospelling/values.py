"""What a program's names hold, apart from the lazy values of ``lazy``."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, Ints, move_points, move_vectors
from ..specimen import Specimen
from . import limits


class Measured(float):
    """A number that came from the geometry, and so varies from one specimen to the next."""


def finite(number: float) -> float:
    if not math.isfinite(number):
        raise TolError("the result is too large, or is not a number.")
    return number


class Group(tuple):
    """A list. ``size`` and ``depth`` take in the lists inside it."""

    noun = "a list"
    size: int
    depth: int

    @classmethod
    def of(cls, items: Iterable[Any], start: Group | None = None) -> Group:
        """``items``, after those of ``start``."""
        items = tuple(items)
        inner = [item for item in items if isinstance(item, Group)]
        group = cls(start + items if start else items)
        group.size = (start.size if start else 0) + len(items) + sum(g.size for g in inner)
        group.depth = max([start.depth if start else 1, *(g.depth + 1 for g in inner)])
        check_length(group.size)
        if group.depth > limits.NESTING:
            raise TolError(f"lists have a limit of {limits.NESTING} levels inside one another.")
        limits.spend(len(group) / 2 + limits.ITEM * len(items))
        return group


def check_length(length: float) -> None:
    if length > limits.ITEMS:
        raise TolError(f"a list has a limit of {limits.ITEMS:,} items.")


def flatten(value: Any) -> Iterator[Any]:
    """The items of a list and of the lists inside it. Anything else is a list of one, or none."""
    if isinstance(value, tuple | list):
        limits.spend(limits.ITEM * len(value))
        for item in value:
            yield from flatten(item)
    elif value is not None:
        yield value


@dataclass(frozen=True, eq=False)
class Cloud:
    """A non-ideal feature: ``n`` points in the specimens' coordinates."""

    noun = "a non-ideal feature"
    points: Floats
    normals: Floats | None = None
    """``(n, 3)``, out of the material. None for a derived feature, which has no material."""
    areas: Floats | None = None
    """``(n,)``, each point's weight in least squares. None if all count alike."""
    triangles: Ints | None = None
    """``(t, 3)``, rows of ``points``, if the surface between them is known."""
    source: Faces | None = None
    """The nominal faces that the points come from."""
    flat: Floats | None = None
    """For a section, the normal of the plane in which the points lie."""

    @cached_property
    def shares(self) -> Floats:
        """``(n,)``, the weights, adding up to one."""
        areas = np.ones(len(self.points)) if self.areas is None else self.areas
        return areas / areas.sum()

    @cached_property
    def centre(self) -> Floats:
        return self.shares @ self.points

    @cached_property
    def facing(self) -> Floats:
        """The mean of the normals: short if they disagree, and zero if there are none."""
        return np.zeros(3) if self.normals is None else self.shares @ self.normals

    def subset(self, rows: Ints) -> Cloud:
        """The points of ``rows``, with the triangles that lose no corner."""
        if len(rows) == 0:
            raise TolError("no point of the feature is left. Check the region or the plane.")
        triangles = None
        if self.triangles is not None:
            renumbered = np.full(len(self.points), -1)
            renumbered[rows] = np.arange(len(rows))
            triangles = renumbered[self.triangles]
            triangles = triangles[(triangles >= 0).all(axis=1)]
        normals, areas = (
            None if each is None else each[rows] for each in (self.normals, self.areas)
        )
        return Cloud(self.points[rows], normals, areas, triangles, self.source, self.flat)


def join(clouds: list[Cloud]) -> Cloud:
    """One feature of several. It keeps what all of them have."""
    if len(clouds) == 1:
        return clouds[0]
    starts = np.cumsum([0] + [len(cloud.points) for cloud in clouds])
    if starts[-1] > limits.POINTS:
        raise TolError(f"a feature has a limit of {limits.POINTS:,} points.")
    limits.spend(2 * starts[-1] + 200 * len(clouds))

    def stacked(arrays: list[Any]) -> Floats | None:
        return None if any(each is None for each in arrays) else np.concatenate(arrays)

    triangles = [
        None if cloud.triangles is None else cloud.triangles + start
        for cloud, start in zip(clouds, starts, strict=False)
    ]
    sources = [cloud.source for cloud in clouds if cloud.source]
    source = None
    if len(sources) == len(clouds) and len({id(each.specimen) for each in sources}) == 1:
        faces = dict.fromkeys(face for each in sources for face in each.faces)
        source = Faces(sources[0].specimen, tuple(faces))
    return Cloud(
        np.vstack([cloud.points for cloud in clouds]),
        stacked([cloud.normals for cloud in clouds]),
        stacked([cloud.areas for cloud in clouds]),
        stacked(triangles),
        source,
    )


@dataclass(frozen=True, eq=False)
class Faces:
    """Nominal faces of a specimen: what a bound name holds. It also stands for their points."""

    noun = "a nominal feature"
    specimen: Specimen
    faces: tuple[int, ...]

    @cached_property
    def cloud(self) -> Cloud:
        if not self.faces:
            raise TolError(f"no face of {self.specimen.part.name} is chosen. Select at least one.")
        return join([self._measured(face) for face in self.faces])

    def _measured(self, index: int) -> Cloud:
        specimen, name = self.specimen, f"Face{index + 1} of {self.specimen.part.name}"
        points = np.asarray(specimen.points.get(index, ()), dtype=float)
        if len(points) == 0:
            raise TolError(f"{name} was not measured. Give points on it.")
        if not np.isfinite(points).all():
            raise TolError(f"{name} has points that are not numbers. Remove them.")
        face, source = specimen.part.mesh.faces[index], Faces(specimen, (index,))
        if specimen.on_vertices:
            normals = move_vectors(specimen.placement, face.normals)
            return Cloud(points, normals, face.vertex_areas, face.triangles, source)
        local = move_points(np.linalg.inv(specimen.placement), points)
        project = getattr(face.surface, "project", None)
        normals = project(local)[1] if project else face.locate(local).normals
        return Cloud(points, move_vectors(specimen.placement, normals), source=source)


@dataclass(frozen=True, eq=False)
class WholePart:
    """``SM1``, ``SMS1`` or ``NM1``: a whole part, or None if there is no part of that number."""

    noun = "a whole part"
    name: str
    specimen: Specimen | None


def describe(value: Any) -> str:
    """A value's kind, as errors name it."""
    plain = {type(None): "nothing", bool: "a condition", str: "a text"}
    return getattr(value, "noun", None) or plain.get(type(value), "a number")


def mismatch(wanted: str, value: Any) -> TolError:
    return TolError(f"expected {wanted}, found {describe(value)}.")


def as_faces(value: Any) -> Faces:
    """The nominal faces that a bound name holds, or that a non-ideal feature came from."""
    faces = value.source if isinstance(value, Cloud) else value
    if not isinstance(faces, Faces):
        raise mismatch("a nominal feature", value)
    return faces


def as_word(value: Any, choices: Iterable[str]) -> str:
    """One of ``choices``, from a text in any letter case."""
    word = value.lower().replace(" ", "_") if isinstance(value, str) else None
    if word is None or word not in choices:
        raise TolError("expected one of " + ", ".join(f'"{each}"' for each in choices) + ".")
    return word
