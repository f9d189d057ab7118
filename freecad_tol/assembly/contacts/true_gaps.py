"""What the linear gaps of a pair of features miss when the parts move by a finite amount."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.arrays import Bools, Floats, Ints, dot, unit
from ...geometry.motions import carry, screw, undo
from ...geometry.surfaces import Cone, Cylinder, Plane, Sphere, Torus
from ..affine import Affine
from .features import Feature
from .pairing import rank
from .pairs import ALIGNED, Pairs, distinct, on_axis_of, rolls_in

_BESIDE = 2 * np.sin(np.radians(3))
"""A direction further than this from every paired one is off the face."""


class TrueGaps:
    """The gaps of a contact under finite motions.

    Each pair is a point that moves with one feature, and the other feature's true surface.

    The point is a ball's centre, a point of a shaft's axis, or else the paired point itself.
    Both features move exactly with their least-squares motion. Size and form stay as paired.
    """

    def __init__(self, first: Feature, second: Feature, pairs: Pairs, origin: Floats) -> None:
        self._features, self._origin = (first, second), origin
        self._rows = pairs.rows(origin)
        self._swapped = rank(first) > rank(second)
        self._pairs = pairs.swapped() if self._swapped else pairs
        self._own, self._other = (second, first) if self._swapped else (first, second)
        own, other = self._own.surface, self._other.surface
        self._radius = 0.0
        if isinstance(own, (Sphere, Cylinder)) and own.convex:
            self._radius = own.radius
        elif isinstance(own, Torus) and isinstance(other, Plane):
            self._radius = own.minor_radius
        self._points = self._pairs.first - self._radius * self._pairs.normals
        self._rolls = rolls_in(own, other)
        self._bulges = bool(self._radius and getattr(other, "convex", False))

    def curving(self) -> Floats:
        """``(q, 6)``: forms of the torsor whose squares are how far the wall curves off."""
        surface, pairs = self._other.surface, self._pairs
        if pairs.curvatures is None and not (self._rolls or self._bulges):
            return np.zeros((0, 6))
        nearest = np.flatnonzero(pairs.gaps <= pairs.gaps.min() + 1e-9)[[0, -1]]
        forms = []
        for row in nearest if pairs.curvatures is None else range(len(pairs.gaps)):
            normal, point = pairs.normals[row], self._points[row]
            sides = np.eye(3) - np.outer(normal, normal)
            if pairs.curvatures is not None:
                sizes, axes = np.linalg.eigh(pairs.curvatures[row])
                root = np.sqrt(np.abs(sizes) / 2)[:, None] * axes.T
            else:
                radius = getattr(surface, "radius", getattr(surface, "minor_radius", 0.0))
                if isinstance(surface, Cylinder):
                    sides -= np.outer(surface.axis, surface.axis)
                root = sides / np.sqrt(2 * (radius + self._radius * (-1 if self._rolls else 1)))
            forms.append(np.c_[root, np.cross(point - self._origin, root)])
        return np.vstack(forms)

    @cached_property
    def _motions(self) -> list[Affine]:
        return [feature.motion(self._origin) for feature in self._features]

    def missed(self, poses: Floats, torsors: Floats, coefficients: Floats) -> Floats:
        """Return the true gaps less the linear ones, ``(n, pairs)`` in mm.

        ``poses`` ``(n, 4, 4)`` are of the second part against the first, and ``torsors`` ``(n, 6)``
        are the small displacements that stand for them in the linear gaps.
        """
        first, second = (motion(coefficients) for motion in self._motions)
        moved = undo(screw(first, self._origin)) @ poses @ screw(second, self._origin)
        opened = self._opening(moved if self._swapped else undo(moved))
        return opened - (torsors + second - first) @ self._rows.T

    def _opening(self, motions: Floats) -> Floats:
        """How far each gap opens when the points' feature moves against the other one."""
        pairs, own, other = self._pairs, self._own.surface, self._other.surface
        points = carry(motions, self._points)
        steps = points - self._points
        opening = -dot(steps, pairs.normals)
        if isinstance(own, Plane):
            theirs = dot(carry(undo(motions), pairs.second) - pairs.second, pairs.normals)
            return np.where(self._their_corners, theirs, opening)
        if pairs.curvatures is not None:
            return opening + np.einsum("npi,pij,npj->np", steps, pairs.curvatures, steps) / 2
        if self._rolls:
            return opening - self._chords(points[:, self._spine[0]])[:, self._spine[1]]
        if not self._bulges:
            return opening
        if (
            isinstance(own, Cylinder)
            and isinstance(other, Cylinder)
            and np.linalg.norm(np.cross(own.axis, other.axis)) > ALIGNED
        ):
            across = unit(np.cross(motions[:, :3, :3] @ own.axis, other.axis))
            apart = np.abs(dot(points - other.origin, across[:, None]))
            return apart - other.radius - self._heights(self._points)
        return self._heights(points) - self._heights(self._points)

    def _heights(self, points: Floats) -> Floats:
        flat = points.reshape(-1, 3)
        foot, normals = self._other.project(flat)
        return dot(flat - foot, normals).reshape(points.shape[:-1])

    def _chords(self, points: Floats) -> Floats:
        """How much further the nearest paired tangent plane is than the round wall itself."""
        other = self._other
        round_about = isinstance(other.surface, (Cylinder, Cone))
        out = points - (on_axis_of(other, points) if round_about else other.centre)
        chord = self._directions.query(unit(out))[0]
        return np.linalg.norm(out, axis=-1) * np.where(chord < _BESIDE, chord**2 / 2, 0.0)

    @cached_property
    def _spine(self) -> tuple[Ints, Ints]:
        """The pairs whose points differ, and which of those each pair shares its point with."""
        own = distinct(self._points)
        return own, cKDTree(self._points[own]).query(self._points)[1]

    @cached_property
    def _directions(self) -> cKDTree:
        return cKDTree(self._pairs.normals)

    @cached_property
    def _their_corners(self) -> Bools:
        """The pairs of two planes that lie on the second one's outline rather than the first's."""
        own, other = (
            cKDTree(feature.edges[:, 0]).query(points)[0]
            for feature, points in (
                (self._own, self._pairs.first),
                (self._other, self._pairs.second),
            )
        )
        return other < own
