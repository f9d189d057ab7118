"""The faces of a connection as rows: each gap is linear in the torsor between the two parts."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import QhullError

from ...errors import TolError
from ...geometry.arrays import Floats, Ints, dot, move_points, unit
from ...geometry.surfaces import Cylinder, Plane
from ...geometry.torsor import normal_rows
from ..affine import Affine
from ..contacts.features import Feature, Features
from ..contacts.pairing import pair
from ..contacts.pairs import on_axis_of, snap, surrounds
from ..definition import Bore, Contact
from ..measuring.extremes import circle

SIDES = 24
"""A hole is checked as a polygon of this many sides, which overstates its play by under 0.9 %."""
LINE_TO_LINE = 1e-3
"""Faces that are drawn closer than this, in mm, have neither clearance nor interference."""
GIVE = 0.01
"""How far off its hole's axis, in mm, a pin is taken to go in if it is pressed or screwed."""
# The most points that stand for a flat seat, a curved seat and a ball's socket.
_FLAT_POINTS, _CURVED_POINTS, _SOCKET_POINTS = 8, 16, 64
# Bores share an axis if their rings' centres are within this of it, in mm.
_COAXIAL = 0.3
# An oblique direction in a pin's own axes, which fixes the sense of its axis.
_GENERIC = np.array([0.31, 0.53, 0.79])


@dataclass(frozen=True, eq=False)
class Rows:
    """``matrix @ torsor + values(coefficients)``, for the second part against the first."""

    matrix: Floats
    """``(r, 6)``, for a torsor about the assembly's origin."""
    values: Affine

    @staticmethod
    def stack(parts: Sequence[Rows]) -> Rows:
        matrix = np.vstack([np.zeros((0, 6)), *(part.matrix for part in parts)])
        return Rows(matrix, Affine.stack([part.values for part in parts]))

    def __len__(self) -> int:
        return len(self.matrix)

    def __getitem__(self, rows: Ints) -> Rows:
        return Rows(self.matrix[rows], self.values[rows])

    def through(self, matrix: Floats) -> Rows:
        return Rows(matrix @ self.matrix, self.values.through(matrix))

    def from_drawing(self) -> Rows:
        """Drop the constant term, so that perfect parts stay where they are drawn."""
        return Rows(self.matrix, replace(self.values, constant=np.zeros(len(self))))

    def reversed(self) -> Rows:
        """Return the same rows for the torsor of the first part against the second."""
        return Rows(-self.matrix, self.values)

    def shifted(self, torsor: Affine) -> Rows:
        """With a known ``torsor`` added to the unknown one."""
        return Rows(self.matrix, self.values + torsor.through(self.matrix))


@dataclass(frozen=True, eq=False)
class Mate:
    """Two features that lie against each other, at ``points`` with ``normals`` out of the first.

    A "seat" is pressed from one side. The other kinds are those of a bore, and surround a pin or
    a ball: their points are ``rings`` equal rings, one after the other.
    """

    kind: str
    features: tuple[Feature, Feature]
    points: Floats
    normals: Floats
    gaps: Rows
    apart: Affine | None = None
    """For two planes: the torsor of one's least-squares feature against the other's."""
    rings: int = 1

    @property
    def bodies(self) -> tuple[int, int]:
        return self.features[0].body_index, self.features[1].body_index

    @property
    def clearance(self) -> float:
        """As drawn: the least gap of a seat, or else the radial clearance."""
        gaps = self.gaps.values.constant
        return float(gaps.min() if self.kind == "seat" else gaps.mean())

    @property
    def extent(self) -> float:
        """Grows with the area of the overlap."""
        sizes = np.linalg.svd(self.points - self.points.mean(axis=0), compute_uv=False)
        return round(float(np.prod(np.r_[sizes, 0][:2] + 0.1)) / len(self.points), 6)

    def reversed(self) -> Mate:
        return replace(
            self,
            features=self.features[::-1],
            normals=-self.normals,
            gaps=self.gaps.reversed(),
            apart=self.apart and -self.apart,
        )

    def shifted(self, torsor: Affine) -> Mate:
        return replace(
            self, gaps=self.gaps.shifted(torsor), apart=self.apart and self.apart + torsor
        )

    def closing(self) -> Rows:
        """Zero when a seat is shut as it is drawn. Planes meet by their least-squares features."""
        if self.apart is None:
            return self.gaps.from_drawing()
        return Rows(self.gaps.matrix, self.apart.through(self.gaps.matrix)).from_drawing()

    def on_axis(self) -> Rows:
        """For a press fit that repeats another: gaps at its middle, as far as the parts give."""
        out = self.normals[:SIDES]
        centred = self.gaps.through(np.tile(out @ out.T / SIDES, 2)).from_drawing()
        return Rows(centred.matrix, centred.values + Affine.fixed(np.full(SIDES, GIVE)))

    def centring(self) -> tuple[Rows, Affine]:
        """How far off centre each ring is, along two or three directions, and its clearance."""
        normals = self.normals[: len(self.normals) // self.rings]
        _, sizes, directions = np.linalg.svd(normals, full_matrices=False)
        directions = directions[sizes > 1e-2 * sizes[0]]
        fit = np.linalg.pinv(np.c_[normals @ directions.T, np.ones(len(normals))])
        each = np.eye(self.rings)
        offsets = self.gaps.through(np.kron(each, fit[:-1]))
        radii = self.gaps.values.through(np.kron(each, fit[-1:]))
        drawn = np.linalg.norm(offsets.values.constant.reshape(self.rings, -1), axis=1)
        is_inside = self.kind == "clearance" and np.all(drawn <= radii.constant + LINE_TO_LINE)
        return offsets if is_inside else offsets.from_drawing(), radii


def on_one_axis(rounds: Sequence[Mate]) -> bool:
    centres = np.vstack([mate.points.reshape(mate.rings, -1, 3).mean(axis=1) for mate in rounds])
    axis = np.cross(rounds[0].normals[0], rounds[0].normals[SIDES // 4])
    return bool(np.linalg.norm(np.cross(centres - centres[0], axis), axis=1).max() < _COAXIAL)


def spread_out(points: Floats, count: int) -> Ints:
    """Return the indices of up to ``count`` points, by farthest-point sampling."""
    distance = np.linalg.norm(points - points.mean(axis=0), axis=1)
    chosen: list[int] = []
    while len(chosen) < min(count, len(points)):
        chosen.append(int(distance.round(7).argmax()))
        apart = np.linalg.norm(points - points[chosen[-1]], axis=1)
        distance = apart if len(chosen) == 1 else np.minimum(distance, apart)
    return np.array(chosen)


def _perfect(feature: Feature) -> Feature:
    return replace(feature, body=replace(feature.body, deviations=None))


def contact_mate(features: Features, contact: Contact, origin: Floats) -> Mate:
    """Linearise a contact's gaps at a few points, in the torsor about ``origin``."""
    first, second = (features.find(ref, contact.label) for ref in (contact.first, contact.second))
    pairs = pair(contact.label, _perfect(first), _perfect(second))
    kind, count = "seat", _CURVED_POINTS
    if surrounds(first, second, pairs):
        assert pairs.clearance is not None
        is_tight = contact.kind == "fixed" or (
            contact.kind is None and pairs.clearance < -LINE_TO_LINE
        )
        kind, count = "pressed" if is_tight else "clearance", _SOCKET_POINTS
        pin, hole = (first, second) if getattr(first.surface, "convex", 0) else (second, first)
        if isinstance(pin.surface, Cylinder):
            heights = (pairs.first - pin.centre) @ pin.surface.axis
            ends = pin.centre + np.outer([heights.min(), heights.max()], pin.surface.axis)
            return _round(pin, hole, pin.surface.radius, ends, kind, origin)
    apart = None
    if isinstance(first.surface, Plane) and isinstance(second.surface, Plane):
        apart, count = second.motion(origin) - first.motion(origin), _FLAT_POINTS
    size = np.ptp(pairs.first, axis=0).max()
    kept = pairs.core[spread_out(np.c_[pairs.first, size * pairs.normals][pairs.core], count)]
    gaps = Affine.fixed(pairs.gaps[kept])
    gaps = gaps - first.deviation(pairs.first[kept]) - second.deviation(pairs.second[kept])
    rows = Rows(pairs.rows(origin)[kept], gaps)
    return Mate(kind, (first, second), pairs.acting[kept], pairs.normals[kept], rows, apart)


def found_mates(features: Features, contacts: Sequence[Contact], origin: Floats) -> list[Mate]:
    """Build the mates of detected contacts, skipping any that do not pair at this placement."""
    mates = []
    for contact in contacts:
        with suppress(TolError, QhullError):
            mates.append(contact_mate(features, contact, origin))
    return mates


def bore_mate(features: Features, bore: Bore, moves: Floats, origin: Floats, label: str) -> Mate:
    """Linearise a bore's gaps on a ring at each of its ends.

    ``moves`` ``(bodies, 4, 4)`` took the bodies from where they are drawn to where they are.
    """
    pin, hole = features.find(bore.pin, label), features.find(bore.hole, label)
    ends = move_points(moves[pin.body_index], np.array(bore.ends))
    return _round(pin, hole, bore.radius, ends, bore.kind, origin)


def _round(
    pin: Feature, hole: Feature, radius: float, ends: Floats, kind: str, origin: Floats
) -> Mate:
    """A ring at each end. All the holes along one pin get the same directions."""
    assert isinstance(hole.surface, Cylinder)
    axis = unit(ends[1] - ends[0])
    if axis @ pin.body.placement[:3, :3] @ _GENERIC < 0:
        axis, ends = -axis, ends[::-1]
    out = np.tile(circle(SIDES) @ pin.frame(axis)[:2], (2, 1))
    centres = np.repeat(ends, SIDES, axis=0)
    on_hole = on_axis_of(hole, centres)
    gaps = Affine.fixed(snap(hole.surface.radius - radius - dot(centres - on_hole, out)))
    gaps = gaps - hole.deviation(hole.project(on_hole + hole.surface.radius * out)[0])
    if isinstance(pin.surface, Cylinder):
        standing = pin.deviation(pin.project(centres + radius * out)[0])
        gaps = gaps - standing if pin.surface.convex else gaps + standing
    rows = Rows(normal_rows(centres, out, origin), gaps)
    return Mate(kind, (pin, hole), centres + radius * out, out, rows, rings=2)
