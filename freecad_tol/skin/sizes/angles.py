"""Which faces turn so that every angular size takes its drawn value."""

from __future__ import annotations

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, unit
from ...geometry.torsor import transport
from ...gps.annotations import Part
from ...gps.features import Feature, radial
from ...gps.freedoms import least_squares
from ..deviations import Detail
from ..layout import CoefficientLayout
from .chains import Offset
from .draws import SizeDraw


def _taper(feature: Feature) -> Floats:
    """``(n,)``, a cone's deviation when its included angle opens by one degree."""
    along = radial(feature)[0] / np.cos(np.radians(feature.size / 2))
    along = along - np.average(along, weights=feature.areas)
    return np.radians(0.5) * (along if feature.external else -along)


def add_tapers(layout: CoefficientLayout, draws: list[SizeDraw]) -> dict[SizeDraw, int]:
    """Give each cone with an angular size a column that opens it."""
    return {
        draw: int(layout.add_modes(draw.feature, _taper(draw.feature)[:, None], Detail.FORM)[0])
        for draw in draws
        if draw.feature.kind == "cone"
    }


def _turn(layout: CoefficientLayout, plane: Feature, hinge: Floats) -> tuple[Floats, Floats]:
    """Coefficients that turn a plane by a degree about its centre, and the row that reads that."""
    torsor = transport(plane.centre, layout.reference.about)[:, 3:] @ np.radians(hinge)
    pattern = np.zeros(layout.width)
    for face in plane.faces:
        pattern[layout.torsor_columns(face)] = torsor / layout.reference.scale
    columns, reading = layout.columns(plane.faces), np.zeros(layout.width)
    fields = layout.fields(plane, columns)
    sideways = (plane.points - plane.centre) @ hinge
    shapes = np.column_stack([fields @ pattern[columns], sideways, np.ones(len(fields))])
    reading[columns] = least_squares(shapes, plane.areas)[0] @ fields
    return pattern, reading


def _open_cone(layout: CoefficientLayout, feature: Feature, column: int) -> tuple[Floats, Floats]:
    rigid = layout.reference.rows(feature.points, feature.normals)
    opening = least_squares(np.column_stack([_taper(feature), rigid]), feature.areas)[0]
    columns, reading = layout.columns(feature.faces), np.zeros(layout.width)
    reading[columns] = opening @ layout.fields(feature, columns)
    return np.eye(1, layout.width, column)[0], reading


def angle_offsets(
    part: Part, layout: CoefficientLayout, draws: list[SizeDraw], tapers: dict[SizeDraw, int]
) -> list[Offset]:
    """Return the steps that give each angular size its drawn value.

    A plane stays still if it already serves an earlier angle, or if it is a datum and the other
    plane can turn. ``tapers`` comes from ``add_tapers``.
    """
    offsets = []
    settled: set[int] = set()
    datums = {face for datum in part.datums for face in datum.faces}
    for index, draw in enumerate(draws):
        if draw.feature.kind not in ("cone", "angle"):
            continue
        sides = [side for side in draw.feature.sides if not settled & set(side)]
        if not sides:
            raise TolError(
                f"{draw.size.label}: other angles of {part.name} already decide this one. "
                "Remove the one that is only for reference."
            )
        sides = [side for side in sides if not datums & set(side)] or sides
        if draw in tapers:
            pattern, reading = _open_cone(layout, draw.feature, tapers[draw])
        else:
            planes = [Feature(part.mesh, "plane", (side,)) for side in draw.feature.sides]
            hinge = unit(np.cross(planes[0].normals[0], planes[1].normals[0]))
            turns = [_turn(layout, planes[0], hinge), _turn(layout, planes[1], -hinge)]
            moved = [t[0] for t, plane in zip(turns, planes, strict=True) if plane.faces in sides]
            pattern, reading = np.mean(moved, axis=0), turns[0][1] + turns[1][1]
        settled |= set(draw.feature.faces)
        columns = np.flatnonzero(pattern)
        faces = frozenset(face for side in sides for face in side)
        offsets.append(
            Offset(faces, columns, np.eye(1, len(draws), index)[0], -reading, pattern[columns])
        )
    return offsets
