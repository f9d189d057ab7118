"""A specimen's real surface between its vertices, and the spots that are picked on it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, dot, invert, move_points, unit
from ...geometry.surfaces import Freeform
from ...gps.features import Feature, surface_features
from ..specimen import Specimen

_ON_FACE = 1e-6
_BESIDE_FACE = 0.5
_ABOVE_FACE = 0.05  # of the part's diagonal, since a skin may be picked with its defects magnified


@dataclass(frozen=True, eq=False)
class Spot:
    """A nominal point of a feature, in the part's coordinates."""

    name: str
    feature: Feature
    point: Floats
    normal: Floats
    note: str = ""


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The true nominal surfaces, raised by deviations that are linear over each triangle.

    Facets alone would not do: on a bore their chord error is as large as the tolerance.
    """

    specimen: Specimen

    def _deviations(self, face: int) -> Floats:
        part = self.specimen.part
        mesh, given = part.mesh.faces[face], self.specimen.points.get(face)
        if given is None or np.shape(given) != mesh.points.shape or not np.isfinite(given).all():
            raise TolError(
                f"{part.name}.Face{face + 1} lacks a point for each vertex. Measure a skin shape."
            )
        points = move_points(invert(self.specimen.placement), given)
        if isinstance(mesh.surface, Freeform):
            return dot(points - mesh.points, mesh.normals)
        foot, normals = mesh.surface.project(points)
        return dot(points - foot, normals)

    def vertices(self, feature: Feature) -> Floats:
        """``(n, 3)``, the real points at a feature's vertices."""
        deviations = np.concatenate([self._deviations(face) for face in feature.faces])
        return feature.points + deviations[:, None] * feature.normals

    def at(self, feature: Feature, points: Floats) -> tuple[Floats, Bools]:
        """The real points over nominal ``points`` ``(n, 3)``, and which of them the feature has."""
        real, found = np.array(points), np.zeros(len(points), bool)
        for face in feature.faces:
            left = np.flatnonzero(~found)
            spots = feature.mesh.faces[face].locate(points[left])
            heights = spots.weights @ self._deviations(face)
            inside = spots.outside < _ON_FACE
            real[left[inside]] = (spots.foot + heights[:, None] * spots.normals)[inside]
            found[left[inside]] = True
        return real, found

    def spot(self, face: Any, point: Any) -> Spot:
        """Drop a picked point on its face. The face's own centre stands for its nearest point."""
        part = self.specimen.part
        if not isinstance(face, int | np.integer) or not 0 <= face < len(part.mesh.faces):
            raise TolError(f"{part.name} has no face with the index {face!r}. Pick the spot again.")
        name, mesh = f"{part.name}.Face{face + 1}", part.mesh.faces[face]
        try:
            local = move_points(invert(self.specimen.placement), np.array(point, float).reshape(3))
        except (TypeError, ValueError):
            local = np.full(3, np.nan)
        if not np.isfinite(local).all():
            raise TolError(f"The spot on {name} needs three coordinates, not {point!r}.")
        feature = surface_features(part.mesh, [int(face)], join_planes=False)[0]
        found, note = mesh.locate(local[None]), ""
        height = np.linalg.norm(found.foot[0] - local)
        highest = max(_ABOVE_FACE * np.linalg.norm(np.ptp(part.mesh.vertices, axis=0)), 1.0)
        centre = np.linalg.norm(local - mesh.centre) < 1e-5
        if centre and (found.outside[0] > _ON_FACE or height > 1e-4):
            middles = mesh.points[mesh.triangles].mean(axis=1)
            if feature.kind == "cylinder":
                surface: Any = feature.surface
                middles -= np.outer((middles - local) @ surface.axis, surface.axis)
            middles = mesh.locate(middles).foot
            misses = np.linalg.norm(middles - local, axis=1)
            misses += 1e6 * (mesh.locate(middles).outside > _ON_FACE)
            found = mesh.locate(middles[[np.argmin(np.round(misses, 5))]])
            note = f"The centre of {name} is not on it, so a spot near it was taken."
        elif found.outside[0] > _BESIDE_FACE or height > highest:
            miss = np.hypot(found.outside[0], height)
            raise TolError(f"The spot is {miss:.3g} mm off {name}. Pick a point on the face.")
        if found.outside[0] > _ON_FACE:
            found = mesh.locate(found.weights @ mesh.points)
        return Spot(name, feature, found.foot[0], unit(found.normals[0]), note)


def towards_edge(spot: Spot) -> Floats:
    """The way from a spot on a plane to the nearest edge, from which an instrument reaches in."""
    face = spot.feature.mesh.faces[spot.feature.faces[0]]
    starts, ends = face.points[face.boundary.T]
    edges = ends - starts
    shares = np.clip(dot(spot.point - starts, edges) / np.maximum(dot(edges, edges), 1e-300), 0, 1)
    misses = np.linalg.norm(starts + shares[:, None] * edges - spot.point, axis=1)
    return unit(np.cross(edges[np.argmin(np.round(misses, 6))], spot.normal))
