"""Features: the faces that an annotation treats as one plane, hole, slot or ball."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

from ..errors import TolError
from ..geometry.arrays import Bools, Floats, dot, unit
from ..geometry.mesh import PartMesh
from ..geometry.surfaces import Cone, Cylinder, Plane, Sphere, Surface, Torus
from .annotations import Size
from .notation.sizes import SizeText, parse_size

# In mm, the difference below which two nominal lengths are equal.
SAME_LENGTH = 1e-4
# The sine of the angle below which two nominal directions are parallel.
SAME_DIRECTION = 1e-5
# The kinds of feature of size.
OF_SIZE = ("cylinder", "sphere", "width")
MIDDLES = {"cylinder": "axis", "sphere": "centre", "width": "median plane"}


@dataclass(frozen=True)
class Feature:
    """Faces on one surface, or on two.

    ``kind`` is a surface's kind, ``width`` (opposed planes), ``step`` (planes that face the same
    way), ``angle`` (planes that meet), ``radius`` (a round surface, sized by its radius),
    ``distance`` (from a plane, an axis or a centre to an axis or a centre) or ``rim`` (the circle
    in which a cone meets a plane).

    Arrays hold the vertices of ``faces``, one face after another.
    """

    mesh: PartMesh = field(repr=False)
    kind: str
    sides: tuple[tuple[int, ...], ...]

    @property
    def faces(self) -> tuple[int, ...]:
        return sum(self.sides, ())

    @property
    def surface(self) -> Surface:
        return self.mesh.faces[self.faces[0]].surface

    @cached_property
    def points(self) -> Floats:
        """``(n, 3)``, the nominal vertices, in mm."""
        return np.vstack([self.mesh.faces[face].points for face in self.faces])

    @cached_property
    def normals(self) -> Floats:
        """``(n, 3)``, the unit normals out of the material."""
        return np.vstack([self.mesh.faces[face].normals for face in self.faces])

    @cached_property
    def areas(self) -> Floats:
        """``(n,)``, the area that each vertex stands for, in mm²."""
        return np.concatenate([self.mesh.faces[face].vertex_areas for face in self.faces])

    @cached_property
    def centre(self) -> Floats:
        """The centre of area, dropped onto the axis or the median plane where there is one."""
        surface = self.surface
        if isinstance(surface, Sphere | Torus):
            return surface.origin
        centre = np.mean([_centre(self.mesh, side) for side in self.sides], axis=0)
        if isinstance(surface, Cylinder | Cone):
            return surface.origin + ((centre - surface.origin) @ surface.axis) * surface.axis
        return centre

    @property
    def direction(self) -> Floats | None:
        """The normal of the first side, or the axis."""
        return getattr(self.surface, "normal", getattr(self.surface, "axis", None))

    @cached_property
    def _rise(self) -> float:
        """How far the first plane lies out from the second, along its own normal."""
        first, second = (_centre(self.mesh, side) for side in self.sides)
        return float((first - second) @ self.normals[0])

    @cached_property
    def members(self) -> tuple[Feature, ...]:
        """Each side as a feature of its own."""
        kinds = [self.mesh.faces[side[0]].surface.kind for side in self.sides]
        return tuple(Feature(self.mesh, k, (s,)) for k, s in zip(kinds, self.sides, strict=True))

    @cached_property
    def gap(self) -> Floats:
        """``(3,)``, the shortest way from the first member to the centre of the second."""
        first, second = self.members
        way = second.centre - first.centre
        if first.direction is None:
            return way
        along = (way @ first.direction) * first.direction
        return along if first.kind == "plane" else way - along

    @property
    def size(self) -> float:
        """The diameter, the radius or the distance in mm, or the included angle in degrees."""
        surface = self.surface
        if self.kind == "distance":
            return float(np.linalg.norm(self.gap))
        if self.kind == "rim":
            assert isinstance(surface, Cone)
            height = (self.members[1].centre - surface.origin) @ surface.axis
            return float(2 * abs(height) * np.tan(surface.half_angle))
        if self.kind == "radius":
            assert isinstance(surface, Cylinder | Sphere | Torus)
            return surface.minor_radius if isinstance(surface, Torus) else surface.radius
        if isinstance(surface, Cone):
            return float(np.degrees(2 * surface.half_angle))
        if self.kind == "angle":
            first, second = self.normals[0], self.normals[-1]
            sine = np.linalg.norm(np.cross(first, second))
            return float(np.degrees(np.arctan2(sine, -first @ second)))
        return 2 * surface.radius if isinstance(surface, Cylinder | Sphere) else abs(self._rise)

    @property
    def external(self) -> bool:
        """Whether more material on the first side makes the size larger, as on a shaft."""
        surface = self.surface
        if self.kind == "distance":
            return True
        return self._rise > 0 if isinstance(surface, Plane) else getattr(surface, "convex", True)


def _centre(mesh: PartMesh, faces: tuple[int, ...]) -> Floats:
    return np.average(
        [mesh.faces[f].centre for f in faces], axis=0, weights=[mesh.faces[f].area for f in faces]
    )


def parallel(first: Floats, second: Floats) -> bool:
    """Whether two unit vectors lie along one line."""
    (a, b, c), (x, y, z) = first.tolist(), second.tolist()
    return math.hypot(b * z - c * y, c * x - a * z, a * y - b * x) < SAME_DIRECTION


def off_apex(surface: Surface, points: Floats) -> Bools:
    """Which points are not a cone's tip, whose normal and angle round the axis are round-off."""
    if not isinstance(surface, Cone):
        return np.ones(len(points), bool)
    return np.linalg.norm(points - surface.origin, axis=1) > 10 * SAME_LENGTH


def _on_one_surface(mesh: PartMesh, first: int, second: int) -> bool:
    surface, other = mesh.faces[first].surface, mesh.faces[second]
    if surface.kind != other.surface.kind or not hasattr(surface, "project"):
        return False
    foot, normals = surface.project(other.points)
    turns = np.abs(normals - other.normals)[off_apex(surface, other.points)]
    return bool(
        np.abs(foot - other.points).max() < 10 * SAME_LENGTH and turns.max(initial=0) < 1e-2
    )


def neighbours(mesh: PartMesh, faces: Iterable[int]) -> set[int]:
    """The faces that share a vertex with ``faces``, and those themselves."""
    own = np.concatenate([mesh.faces[face].vertex_ids for face in faces])
    return set(mesh.triangle_face[np.isin(mesh.triangles, own).any(axis=1)].tolist())


_SPLIT: WeakKeyDictionary[PartMesh, dict[int, tuple[int, ...]]] = WeakKeyDictionary()


def _split_surfaces(mesh: PartMesh) -> dict[int, tuple[int, ...]]:
    """For each curved face, all the faces of its surface that can be reached from it."""
    curved = [n for n, face in enumerate(mesh.faces) if not isinstance(face.surface, Plane)]
    ids = [mesh.faces[face].vertex_ids for face in curved]
    owners = np.repeat(np.array(curved, int), [len(own) for own in ids])
    holds = sparse.csr_matrix(
        (np.ones(len(owners)), (owners, np.concatenate([*ids, np.zeros(0, int)]))),
        (len(mesh.faces), len(mesh.vertices)),
    )
    touches = (holds @ holds.T).tolil().rows
    groups: dict[int, tuple[int, ...]] = {}
    for face in curved:
        if face not in groups:
            found, tried = [face], {face}
            for each in found:
                new = [other for other in touches[each] if not (other in tried or other in groups)]
                tried.update(new)
                found += [other for other in new if _on_one_surface(mesh, face, other)]
            groups.update(dict.fromkeys(found, tuple(sorted(found))))
    return groups


def siblings(mesh: PartMesh, face: int) -> tuple[int, ...]:
    """The faces into which the CAD kernel split one curved surface, such as a hole's halves."""
    if mesh not in _SPLIT:
        _SPLIT[mesh] = _split_surfaces(mesh)
    return _SPLIT[mesh].get(face, (face,))


def _coplanar(mesh: PartMesh, faces: list[int]) -> list[tuple[int, ...]]:
    """Planar faces, in groups that each lie on the plane of their first."""
    normals = np.array([mesh.faces[face].normals[0] for face in faces])
    points = np.array([mesh.faces[face].points[0] for face in faces])
    free, groups = np.ones(len(faces), bool), []
    for index, face in enumerate(faces):
        if free[index]:
            free[index] = False
            heights = np.abs((points - points[index]) @ normals[index])
            near = np.flatnonzero(free & (normals @ normals[index] > 0.99) & (heights < 0.1))
            mates = [at for at in near if _on_one_surface(mesh, face, faces[at])]
            free[mates] = False
            groups.append((face, *(faces[at] for at in mates)))
    return groups


def surface_features(mesh: PartMesh, faces: Iterable[int], join_planes: bool) -> list[Feature]:
    """One feature for each surface among ``faces``. Coplanar faces stay apart unless joined."""
    faces = sorted(set(faces))
    planes = [f for f in faces if join_planes and isinstance(mesh.faces[f].surface, Plane)]
    levels = {face: level for level in _coplanar(mesh, planes) for face in level}
    groups = dict.fromkeys(levels.get(face) or siblings(mesh, face) for face in faces)
    return [Feature(mesh, mesh.faces[group[0]].surface.kind, (group,)) for group in groups]


def pair_of(first: Feature, second: Feature) -> Feature | None:
    """Join two parallel planes as a width or a step. Returns None if they make neither."""
    if not parallel(first.normals[0], second.normals[0]):
        return None
    kind = "width" if first.normals[0] @ second.normals[0] < 0 else "step"
    pair = Feature(first.mesh, kind, first.sides + second.sides)
    return pair if pair.size > SAME_LENGTH else None


def _widths(planes: list[Feature]) -> list[Feature] | None:
    """Pair the walls of several slots or tabs, nearest first. None if a wall is left over."""
    if not planes or len(planes) % 2:
        return None
    normals = np.array([plane.normals[0] for plane in planes])
    centres = np.array([plane.centre for plane in planes])
    later, earlier = np.nonzero(np.tril(normals @ normals.T < -0.5))
    apart = centres[later] - centres[earlier]
    rises = dot(apart, normals[later])
    sines = np.linalg.norm(np.cross(normals[later], normals[earlier]), axis=1)
    order = np.argsort(np.linalg.norm(apart, axis=1).round(6), kind="stable")
    # Between two slots stands a tab: only pairs that are all slots or all tabs use every wall.
    for sign in (-1, 1):
        usable = (sines < SAME_DIRECTION) & (sign * rises > SAME_LENGTH)
        free, chosen = np.ones(len(planes), bool), []
        for at in order[usable[order]]:
            a, b = later[at], earlier[at]
            if free[a] and free[b]:
                free[[a, b]] = False
                chosen.append(Feature(planes[a].mesh, "width", planes[a].sides + planes[b].sides))
        if not free.any():
            return chosen
    return None


def located_features(mesh: PartMesh, faces: Iterable[int]) -> list[Feature]:
    """Like ``surface_features``, but opposed planes make widths, which have a median plane."""
    faces = tuple(faces)
    joined = surface_features(mesh, faces, join_planes=True)
    planes = [feature for feature in joined if feature.kind == "plane"]
    others = [feature for feature in joined if feature.kind != "plane"]
    apart = [f for f in surface_features(mesh, faces, join_planes=False) if f.kind == "plane"]
    return others + (_widths(planes) or _widths(apart) or apart)


def read_size(size: Size) -> SizeText:
    """Parse a size's text. An error names the size's label."""
    try:
        return parse_size(size.text)
    except TolError as error:
        raise TolError(f"{size.label}: {error}") from error


def radial(feature: Feature) -> tuple[Floats, Floats]:
    """Return each vertex's height ``(n,)`` along the axis and radial unit vector ``(n, 3)``."""
    axis = feature.direction
    assert axis is not None
    offset = feature.points - feature.centre
    height = offset @ axis
    return height, unit(offset - height[:, None] * axis)
