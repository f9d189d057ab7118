"""A generated part's faces as points, for exact metrology."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ..geometry.arrays import Floats, move_points
from ..geometry.mesh import PartMesh
from ..geometry.torsor import to_placement, transport
from ..gps.features import Feature, surface_features
from ..gps.freedoms import observable_motions
from .layout import CoefficientLayout


@lru_cache(maxsize=64)
def _curved(mesh: PartMesh) -> list[tuple[Feature, Floats]]:
    """Each curved feature, and the map to the part of a torsor about its centre that it feels."""
    faces = [index for index, face in enumerate(mesh.faces) if face.surface.kind != "plane"]
    return [
        (each, observable_motions(each))
        for each in surface_features(mesh, faces, join_planes=False)
    ]


def face_points(
    layout: CoefficientLayout, coefficients: Floats, frames: Mapping[int, Floats]
) -> dict[int, Floats]:
    """Each face's vertices on the part with ``coefficients`` ``(width,)``.

    A curved face makes its rigid motion exactly. Moved along its normals alone, a hole that is off
    by ``e`` would be out of round by ``e**2 / (2 * radius)``, which can exceed a fit.

    ``frames`` has the torsor of the datum frame for faces that only a profile holds. They make that
    motion exactly and the rest along their normals, as the zone sees it however sharp their curve.
    """
    mesh = layout.mesh
    points = {
        index: face.points + layout.deviation(index, coefficients)[:, None] * face.normals
        for index, face in enumerate(mesh.faces)
    }
    for feature, felt in _curved(mesh):
        for index in set(feature.faces) - set(frames):
            face = mesh.faces[index]
            torsor = transport(face.centre, feature.centre) @ layout.motion(index) @ coefficients
            torsor = felt @ torsor
            shifts = torsor[:3] + np.cross(torsor[3:], face.points - feature.centre)
            still = points[index] - np.sum(shifts * face.normals, axis=1)[:, None] * face.normals
            points[index] = move_points(to_placement(torsor, feature.centre), still)
    for index, torsor in frames.items():
        face = mesh.faces[index]
        carried = layout.reference.rows(face.points, face.normals) @ torsor
        placement = to_placement(torsor * layout.reference.scale, layout.reference.about)
        points[index] = move_points(placement, points[index] - carried[:, None] * face.normals)
    return points
