"""Find an item of PMI on the kernel's faces."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....errors import TolError
from ....geometry.arrays import Floats, dot, unit
from ....geometry.meshing import Brep
from ....geometry.surfaces import Cone, Cylinder, Freeform, Plane, Sphere, Surface, Torus
from ....gps.annotations import Point
from ..records import Circle, FaceOf, Remarks

NEAR = 0.01
"""In mm, how far apart two things may be that a file means to coincide."""
_SAME = 1e-3
_ON_FACE = 0.05
_THREAD_DEPTH = 0.3
"""A thread's other diameter is within this fraction of the one that is modelled."""


def _off_axis(point: Floats, surface: Cylinder | Cone) -> float:
    offset = point - surface.origin
    return math.hypot(*(offset - (offset @ surface.axis) * surface.axis))


def _same_round(first: Surface, second: Surface) -> bool:
    if abs(getattr(first, "radius", 0.0) - getattr(second, "radius", 0.0)) > _SAME:
        return False
    if isinstance(first, Cylinder) and isinstance(second, Cylinder):
        apart = max(_off_axis(first.origin + step * first.axis, second) for step in (0, 10))
    elif isinstance(first, Sphere) and isinstance(second, Sphere):
        apart = float(np.linalg.norm(first.origin - second.origin))
    else:
        return False
    return apart < _SAME and first.convex == second.convex


@dataclass
class Place:
    """Faces of one solid, and how they differ from what the file points at."""

    solid: int
    faces: tuple[int, ...]
    notes: list[str]


class Solids:
    """The kernel's solids, and which of their faces each face of the file is."""

    def __init__(self, matched: Mapping[int, tuple[FaceOf, ...]], breps: Sequence[Brep]) -> None:
        self.matched, self.breps = matched, breps
        self._outlines: dict[FaceOf, Floats] = {}
        self._surfaces: dict[FaceOf, Surface] = {}

    def surface(self, face: FaceOf) -> Surface:
        if face not in self._surfaces:
            self._surfaces[face] = self.breps[face[0]].faces[face[1]].surface
        return self._surfaces[face]

    def kinds(self, solid: int, faces: Iterable[int]) -> set[str]:
        return {self.surface((solid, face)).kind for face in faces}

    def every_face(self) -> list[FaceOf]:
        return [(s, f) for s, brep in enumerate(self.breps) for f in range(len(brep.faces))]

    def outline(self, face: FaceOf) -> Floats:
        """Points ``(n, 3)`` along a face's edges."""
        if face not in self._outlines:
            brep = self.breps[face[0]]
            edges = [brep.edges[use.edge] for use in brep.faces[face[1]].coedges]
            points = [e.points(e.samples) if e.points else brep.corners[[e.start]] for e in edges]
            self._outlines[face] = np.vstack(points) if points else np.zeros((0, 3))
        return self._outlines[face]

    def near(self, points: Floats) -> list[FaceOf]:
        """Every face, less the planes and cylinders whose surfaces pass by all the points."""
        faces, lines, radii = self._simple
        offsets = points[:, None] - lines[:, 0]
        along = dot(offsets, lines[:, 1])
        out = np.linalg.norm(offsets - along[..., None] * lines[:, 1], axis=-1)
        gaps = abs(np.where(radii > 0, out - radii, along)).min(axis=0)
        far = {faces[index] for index in np.flatnonzero(gaps > 2 * _ON_FACE)}
        return [face for face in self.every_face() if face not in far]

    @cached_property
    def _simple(self) -> tuple[list[FaceOf], Floats, Floats]:
        """The planes and cylinders, their origins and axes, and their radii: 0 for a plane."""
        faces, lines, radii = [], [], []
        for face in self.every_face():
            if isinstance(surface := self.surface(face), Plane | Cylinder):
                axis = surface.normal if isinstance(surface, Plane) else surface.axis
                faces.append(face)
                lines.append((surface.origin, axis))
                radii.append(getattr(surface, "radius", 0.0))
        return faces, np.reshape(lines, (-1, 2, 3)), np.array(radii)

    def holds(self, face: FaceOf, points: Floats) -> list[bool]:
        """Whether each point is on a face's surface and in its box. The mesh has the last word."""
        surface = self.surface(face)
        if isinstance(surface, Freeform):
            return [False] * len(points)
        gaps = surface.project(points)[0] - points
        on = dot(gaps, gaps) <= _ON_FACE**2
        if surface.kind not in ("sphere", "torus") and on.any():
            outline = self.outline(face)
            low, high = outline.min(axis=0), outline.max(axis=0)
            slack = _ON_FACE + 0.02 * (high - low)
            on &= ((low - slack < points) & (points < high + slack)).all(axis=1)
        return on.tolist()

    def under(self, ends: Sequence[Point]) -> set[FaceOf]:
        """The one face that a straight line is drawn on. Empty if there are several."""
        points = np.linspace(ends[0], ends[1], 6)[1:-1]
        found = [f for f in self.near(points) if all(self.holds(f, points))]
        alone = all(_same_round(self.surface(found[0]), self.surface(f)) for f in found[1:])
        return set(found) if alone else set()

    def known(self, entities: Iterable[int]) -> set[FaceOf]:
        """Those that are matched."""
        return {face for entity in entities for face in self.matched.get(entity, ())}

    def all_of(self, entities: Sequence[int]) -> set[FaceOf]:
        if lost := [entity for entity in entities if not self.matched.get(entity)]:
            raise TolError(
                f"{len(lost)} of its {len(entities)} faces in the file cannot be found on the "
                "solid. Add it by hand."
            )
        return self.known(entities)

    def bore_of(self, circle: Circle, threads: bool) -> set[FaceOf]:
        """The cylinder that a circle lies on or, with ``threads``, is the thread of."""
        centre, axis = np.array(circle.centre), unit(circle.axis)
        slack = _THREAD_DEPTH * circle.radius if threads and circle.drawn else NEAR
        found = []
        for face in self._coaxial(circle, slack):
            surface = self.surface(face)
            if isinstance(surface, Cylinder) and abs(surface.radius - circle.radius) <= slack:
                heights = (self.outline(face) - centre) @ axis
                if heights.min() - NEAR < 0 < heights.max() + NEAR:
                    found.append(face)
        alone = all(_same_round(self.surface(found[0]), self.surface(face)) for face in found)
        return set(found) if alone else set()

    def cone_at(self, circle: Circle) -> set[FaceOf]:
        """The cones that a circular edge bounds, such as a countersink."""
        centre, axis, found = np.array(circle.centre), unit(circle.axis), set()
        for face in () if circle.drawn else self._coaxial(circle):
            if isinstance(self.surface(face), Cone):
                spokes = self.outline(face) - centre
                radial = np.linalg.norm(spokes, axis=1) - circle.radius
                if (np.hypot(spokes @ axis, radial) < NEAR).any():
                    found.add(face)
        return found

    def place(self, entities: Sequence[int], remarks: Remarks, circles: str = "") -> Place:
        """A circle may stand for a face at it if ``circles`` is "edges", "rims" or "threads"."""
        faces, notes = self.all_of(entities), []
        others = list(remarks.others)
        if remarks.lines and all(beneath := [self.under(ends) for ends in remarks.lines]):
            faces, others = faces.union(*beneath), []
            notes.append(
                "It is attached to a line that is drawn on a face, and is put on the whole face. "
                "Its lines follow the face's shape."
            )
        bores = [self.bore_of(each, circles == "threads") for each in remarks.circles if circles]
        if circles == "rims":
            bores = [b or self.cone_at(c) for b, c in zip(bores, remarks.circles, strict=True)]
        drawn = any(circle.drawn for circle in remarks.circles)
        curve = "a supplemental circle, such as a thread's" if drawn else "a circular edge"
        if bores and all(bores):
            if not faces >= set().union(*bores):
                notes.append(f"It is attached to {curve}, and is put on the round face there.")
            faces = faces.union(*bores)
        elif remarks.circles:
            others.append(curve)
        if not faces:
            if not others:
                raise TolError("The file attaches it to no geometry. Add it by hand.")
            raise TolError(
                f"It is attached to {' and '.join(others)}, and only whole faces can be toleranced."
            )
        if others:
            notes.append(
                f"It is put on whole faces; the file also points at {' and '.join(others)}."
            )
        return Place(one_solid(faces), tuple(sorted(face for _, face in faces)), notes)

    def keep_cylinders(self, place: Place) -> None:
        """A hole is often given whole: leave out its floors, tips and chamfers."""
        surfaces = {face: self.surface((place.solid, face)) for face in place.faces}
        bores = {face: each for face, each in surfaces.items() if isinstance(each, Cylinder)}

        def ends_a_bore(surface: Surface) -> bool:
            if isinstance(surface, Plane):
                return any(abs(surface.normal @ b.axis) > 1 - 1e-6 for b in bores.values())
            return isinstance(surface, Cone | Torus) and any(
                _off_axis(surface.origin, bore) < NEAR for bore in bores.values()
            )

        rest = [each for face, each in surfaces.items() if face not in bores]
        if bores and rest and all(map(ends_a_bore, rest)):
            place.faces = tuple(bores)
            place.notes.append("It is put on the cylinders, and not on their floors or chamfers.")

    def is_width(self, place: Place) -> bool:
        """Whether the faces are two opposed planes."""
        surfaces = [self.surface((place.solid, face)) for face in place.faces]
        normals = [each.normal for each in surfaces if isinstance(each, Plane)]
        return len(surfaces) == len(normals) == 2 and bool(normals[0] @ normals[1] < 1e-6 - 1)

    def count(self, place: Place) -> int:
        """How many holes, pins or balls. Faces that touch on one surface are one."""
        left, count = set(place.faces), 0
        while left:
            first = (place.solid, left.pop())
            reached, count = [first], count + 1
            for face in reached:
                near = {other for key in self._corners(face) for other in self._at_corner[key]}
                same = (f for f in near if _same_round(self.surface(first), self.surface(f)))
                reached += [other for other in same if other not in reached]
            left.difference_update(face for _, face in reached)
        return count

    def _corners(self, face: FaceOf) -> set[tuple[int, int]]:
        brep = self.breps[face[0]]
        edges = [brep.edges[use.edge] for use in brep.faces[face[1]].coedges]
        return {(face[0], corner) for edge in edges for corner in (edge.start, edge.end)}

    @cached_property
    def _at_corner(self) -> dict[tuple[int, int], list[FaceOf]]:
        """The faces that meet at each corner of each solid."""
        found = defaultdict(list)
        for face in self.every_face():
            for key in self._corners(face):
                found[key].append(face)
        return found

    def _coaxial(self, circle: Circle, slack: float = NEAR) -> list[FaceOf]:
        """The cylinders and cones round a circle's axis that have a corner near its radius."""
        centre, axis, faces = np.array(circle.centre), unit(circle.axis), set()
        for solid, brep in enumerate(self.breps):
            spokes = brep.corners - centre
            heights = spokes @ axis
            apart = np.linalg.norm(spokes - heights[:, None] * axis, axis=1) - circle.radius
            for corner in np.flatnonzero(abs(apart) < slack + 0.1 + 2e-3 * abs(heights)).tolist():
                faces.update(self._at_corner[solid, corner])
        return [
            face
            for face in sorted(faces)
            if isinstance(surface := self.surface(face), Cylinder | Cone)
            and abs(surface.axis @ axis) > 1 - 1e-6
            and _off_axis(centre, surface) < NEAR
        ]


def one_solid(faces: Iterable[FaceOf]) -> int:
    solids = {solid for solid, _ in faces}
    if len(solids) != 1:
        raise TolError("Its faces lie on several solids, and an annotation belongs to one.")
    return solids.pop()
