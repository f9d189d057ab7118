"""Sizes of least-squares features, as linear functions of a part's coefficients."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats, across
from ...geometry.surfaces import Cone
from ...gps.features import Feature
from ...gps.freedoms import least_squares
from ..layout import CoefficientLayout

FITTED = ("step", "radius", "distance", "rim")
"""The kinds of size that have no two-point measurement."""


def _fit(layout: CoefficientLayout, feature: Feature, *shapes: Floats) -> Floats:
    """``(6 + shapes, width)``: a feature's torsor, and how much it has of each of ``shapes``."""
    rows = layout.reference.rows(feature.points, feature.normals)
    return least_squares(np.column_stack([rows, *shapes]), feature.areas) @ layout.fields(feature)


def _shift(layout: CoefficientLayout, member: Feature, point: Floats, direction: Floats) -> Floats:
    """How far a point that is carried by a plane, an axis or a centre moves in a direction."""
    grows = [np.ones(len(member.points))] * (member.kind in ("cylinder", "sphere"))
    return layout.reference.rows(point[None], direction[None])[0] @ _fit(layout, member, *grows)[:6]


def _rim(layout: CoefficientLayout, feature: Feature) -> Floats:
    (cone, plane), surface = feature.members, feature.surface
    assert isinstance(surface, Cone)
    centre = surface.origin + ((plane.centre - surface.origin) @ surface.axis) * surface.axis
    sideways = np.array(across(surface.axis))
    ring = surface.project(centre + feature.size / 2 * np.vstack([sideways, -sideways]))
    taper = (cone.points - centre) @ surface.axis / feature.size
    out = layout.reference.rows(*ring).mean(axis=0) @ _fit(layout, cone, taper)[:6]
    widens = (1 if surface.convex else -1) * out / np.cos(surface.half_angle)
    return 2 * (widens + np.tan(surface.half_angle) * _shift(layout, plane, centre, surface.axis))


def size_change(layout: CoefficientLayout, feature: Feature) -> Floats:
    """``(width,)``, the map to how much larger than its model a ``FITTED`` size is."""
    if feature.kind == "rim":
        return _rim(layout, feature)
    if feature.kind == "distance":
        point, direction = feature.members[1].centre, feature.gap / feature.size
        first, second = (_shift(layout, each, point, direction) for each in feature.members)
        return second - first
    grown = np.ones(len(feature.points))
    if feature.kind == "step":
        grown /= 2
        grown[len(feature.members[0].points) :] *= -1
    return _fit(layout, feature, grown)[6] * (1 if feature.external else -1)


def growth_in_place(layout: CoefficientLayout, feature: Feature) -> Floats:
    """``(width,)``, coefficients that grow a round feature by one and move its surface the least.

    A whole cylinder keeps its axis. An arc gets flatter or rounder, and stays where it is.
    """
    rows = layout.reference.rows(feature.points, feature.normals)
    torsor = least_squares(rows, feature.areas).sum(axis=1)
    pattern = np.zeros(layout.width)
    for face in feature.faces:
        pattern[layout.torsor_columns(face)], pattern[layout.offset_column(face)] = -torsor, 1.0
    return pattern
