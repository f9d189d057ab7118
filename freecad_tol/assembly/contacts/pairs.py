"""Pairs of points at which two features can touch."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.arrays import Floats, Ints, across, unit
from ...geometry.surfaces import Cylinder, Sphere, Surface
from ...geometry.torsor import normal_rows
from ...skin.deviations import Detail
from ..affine import Affine
from .features import Feature
from .outlines import COINCIDENT

# The number of pairs in a ring round a cylinder or a cone.
DIRECTIONS = 48
RING = np.arange(DIRECTIONS) * 2 * np.pi / DIRECTIONS
# The number of rings of pairs along an axis, ends included, where a face may be bent.
BENT_RINGS = 5
# The angles of extra pairs about the point where a ball or a roller touches a wider bore.
ROUND_A_ROLLER = np.radians(np.arange(-10, 10.1, 0.5))
# A ball or shaft below this share of its bore's radius rolls in it, and is not a fit.
_FIT = 0.88
# A hole surrounds its pin if no opening between its pairs is as wide as this.
_WIDEST_OPENING = np.radians(175)
# The sine of the largest angle between faces that count as aligned.
ALIGNED = np.sin(np.radians(3))


class Unpaired(Exception):
    """Two features have no pairs. The text says why, and follows their names."""


APART = "do not overlap. Pick faces that lie against each other, or move the parts together"
NOT_FACING = "do not face each other. Pick faces that lie against each other"


@dataclass(frozen=True, eq=False)
class Pairs:
    """The discretised contact of two features. Points are ``(n, 3)`` and gaps ``(n,)``, in mm.

    Each of the ``n`` pairs has one point on each feature.
    """

    first: Floats
    second: Floats
    acting: Floats
    """Where the forces act. In a hole that is on the pin, whichever of the two is first."""
    normals: Floats
    """``(n, 3)``, out of the first feature."""
    gaps: Floats
    core: Ints
    """The pairs that are enough to hold perfect faces."""
    centre: Floats
    """The centre of the overlap."""
    press: Floats
    """``(6,)``, the mean normal over the overlap, and its mean moment about ``centre``."""
    clearance: float | None = None
    """For matching planes, cylinders and spheres: the gap when their features coincide."""
    curvatures: Floats | None = None
    """``(n, 3, 3)``, for a ball on a free form: the gaps' second derivatives in its position."""

    def rows(self, about: Floats) -> Floats:
        """``(n, 6)``, how a torsor of the second part against the first opens each gap."""
        return normal_rows(self.acting, self.normals, about)

    def deviated(self, first: Feature, second: Feature) -> Affine:
        """The gaps between the two skins, with the parts where they are drawn."""
        return Affine.fixed(self.gaps) - first.deviation(self.first) - second.deviation(self.second)

    def swapped(self) -> Pairs:
        return replace(
            self, first=self.second, second=self.first, normals=-self.normals, press=-self.press
        )


def rolls_in(inner: Surface, outer: Surface) -> bool:
    """Whether a ball or shaft is so much smaller than its bore that it is no fit."""
    if not isinstance(inner, (Sphere, Cylinder)) or not isinstance(outer, (Sphere, Cylinder)):
        return False
    return inner.convex and not outer.convex and inner.radius < _FIT * outer.radius


def surrounds(first: Feature, second: Feature, pairs: Pairs) -> bool:
    """Whether a pin or a ball is held from all sides, as it is not in a cradle."""
    a, b = first.surface, second.surface
    if type(a) is not type(b) or not isinstance(a, (Cylinder, Sphere)):
        return False
    if a.convex == getattr(b, "convex", None):
        return False
    normals = pairs.normals[pairs.core]
    if isinstance(a, Sphere):
        middle = unit(normals.mean(axis=0).round(6))
        return bool(not middle.any() or (normals @ middle).min() < -0.04)
    turns = np.sort(np.arctan2(*(np.array(across(a.axis)) @ normals.T)))
    return bool(np.diff(turns, append=turns[0] + 2 * np.pi).max() < _WIDEST_OPENING)


def snap(lengths: Floats) -> Floats:
    """Set round-off lengths to zero, so that what is drawn line to line assembles."""
    return np.where(np.abs(lengths) < COINCIDENT, 0.0, lengths)


def distinct(points: Floats, within: float = 10 * COINCIDENT) -> Ints:
    """The rows of ``points`` that do not repeat an earlier one."""
    repeats = cKDTree(points).query_pairs(within, output_type="ndarray")[:, 1]
    return np.setdiff1d(np.arange(len(points)), repeats)


def make_pairs(
    first: Floats,
    second: Floats,
    normals: Floats,
    gaps: Floats,
    core: int,
    even: int | None = None,
) -> Pairs:
    """Build ``Pairs`` from points and normals ``(n, 3)`` and gaps ``(n,)``, dropping repeats.

    The first ``core`` pairs are enough to hold perfect faces. The first ``even`` (by default
    ``core``) are evenly spread, and give the overlap's centre and mean normal.
    """
    if core == 0:
        raise Unpaired(APART)
    spread = slice(even or core)
    centre = first[spread].mean(axis=0)
    press = normal_rows(first[spread], normals[spread], centre).mean(axis=0)
    keep = distinct(np.hstack([first, normals]))
    return Pairs(
        first[keep],
        second[keep],
        first[keep],
        normals[keep],
        snap(gaps[keep]),
        np.flatnonzero(keep < core),
        centre,
        press,
    )


def form_points(first: Feature, second: Feature, least: Detail = Detail.FORM) -> Floats:
    """The vertices of each feature that has form, where the other one is opposite."""
    found = [np.zeros((0, 3))]
    for own, other in ((first, second), (second, first)):
        if own.detail >= least:
            found.append(own.points[other.covers(own.points)])
    return np.vstack(found)


def on_axis_of(feature: Feature, points: Floats) -> Floats:
    """The points of a round feature's axis that are nearest to ``points``."""
    axis = feature.direction
    assert axis is not None
    return feature.centre + ((points - feature.centre) @ axis)[..., None] * axis
