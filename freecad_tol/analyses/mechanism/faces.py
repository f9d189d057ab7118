"""The faces of two jointed parts: those that mate, and those that best stand for a direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ...assembly.contacts.detection import detect_contacts
from ...assembly.contacts.features import Feature, Features
from ...assembly.contacts.pairing import find_pairs
from ...assembly.contacts.pairs import Pairs, Unpaired, rolls_in
from ...assembly.definition import Contact, FaceRef
from ...geometry.arrays import Floats, invert, move_points
from ...geometry.merging import move_surface
from ...geometry.surfaces import Cone, Cylinder, Plane, Sphere, Torus
from .joint import DRIVEN, TOUCHING, WORLD, End, Joint

ALIGNED = 1e-3
_ALIKE = 0.12
"""Radii within this share of each other are taken to carry the same pin."""

Pair = tuple[Feature, Feature]


@dataclass(frozen=True, eq=False)
class Mate:
    """Two features that lie against each other. ``kind`` is as in a contact."""

    first: Feature
    second: Feature
    pairs: Pairs
    kind: str | None = None

    @property
    def bodies(self) -> tuple[str, str]:
        return self.first.ref.body, self.second.ref.body

    @property
    def refs(self) -> set[FaceRef]:
        return self.first.refs | self.second.refs

    def are(self, *surfaces: type) -> bool:
        """Whether both are the same one of these kinds of surface."""
        a, b = self.first.surface, self.second.surface
        return isinstance(a, surfaces) and type(a) is type(b)

    @property
    def is_fit(self) -> bool:
        """Whether it is a pin in a hole or a ball in a socket."""
        sides = {getattr(feature.surface, "convex", None) for feature in (self.first, self.second)}
        a, b = self.first.surface, self.second.surface
        rolls = rolls_in(a, b) or rolls_in(b, a)
        return self.are(Cylinder, Sphere) and len(sides) == 2 and not rolls


def mate_of(features: Features, contact: Contact) -> Mate | None:
    first, second = (features.find(ref, contact.label) for ref in (contact.first, contact.second))
    try:
        return Mate(first, second, find_pairs(first, second), contact.kind)
    except Unpaired:
        return None


def find_mates(features: Features, joint: Joint) -> list[Mate]:
    """All that mates between a joint's two parts, the nearest to the joint first."""
    if WORLD in joint.bodies:
        return []
    bodies = [features.bodies[features.index[name]] for name in joint.bodies]
    mates = [mate for contact in detect_contacts(bodies) if (mate := mate_of(features, contact))]
    if joint.kind == "Distance" and joint.first.faces and joint.second.faces:
        refs = [FaceRef(end.body, end.faces[0]) for end in (joint.first, joint.second)]
        tangent = mate_of(features, Contact(joint.label, refs[0], refs[1]))
        is_new = not any(set(refs) <= mate.refs for mate in mates)
        if tangent and is_new and abs(tangent.pairs.gaps.min()) < TOUCHING:
            mates.append(tangent)
    return sorted(mates, key=lambda m: round(np.linalg.norm(m.pairs.centre - joint.point), 6))


def opponents(mate: Mate, mates: list[Mate]) -> list[Mate]:
    """The planes that keep this plane from lifting, as the far wall of a slot does."""
    others = [
        other
        for other in mates
        if other is not mate and other.are(Plane) and set(other.bodies) == set(mate.bodies)
    ]
    if not others or not mate.are(Plane):
        return []
    normals = [o.pairs.normals[0] * (1 if o.bodies == mate.bodies else -1) for o in others]
    shares, miss = nnls(np.transpose(normals), -mate.pairs.normals[0])
    opposed = [o for o, share in zip(others, shares, strict=True) if share > ALIGNED]
    return opposed if miss < ALIGNED else []


def senses(feature: Feature, along: Floats, is_turn: bool) -> bool:
    """Whether a feature is moved off itself by a shift along a unit vector, or a turn about it."""
    if feature.direction is None:
        return not (is_turn and isinstance(feature.surface, Sphere))
    cosine = abs(feature.direction @ along)
    if not is_turn and isinstance(feature.surface, Plane):
        return bool(cosine > 1 - ALIGNED)
    return bool(cosine < ALIGNED) or (not is_turn and isinstance(feature.surface, (Cone, Torus)))


def _coaxial(features: Features, joint: Joint, end: End) -> list[Feature]:
    """The part's cylinders round the axis of one end, the nearest first."""
    body = features.bodies[features.index[end.body]]
    origin, axis = end.frame[:3, 3], end.frame[:3, 2]
    found: dict[tuple[int, ...], Feature] = {}
    for index, face in enumerate(body.mesh.faces):
        surface = move_surface(body.placement, face.surface)
        if isinstance(surface, Cylinder):
            errors = np.cross([surface.axis, surface.origin - origin], axis)
            if np.linalg.norm(errors, axis=1).max() < TOUCHING:
                feature = features.find(FaceRef(end.body, index), joint.label)
                found.setdefault(feature.faces, feature)
    return sorted(found.values(), key=lambda f: round(abs((f.centre - joint.point) @ axis), 6))


def _picked(features: Features, joint: Joint, end: End) -> list[Feature]:
    """The faces that an end was picked on, or else the one nearest to it."""
    faces = end.faces
    if not faces:
        body = features.bodies[features.index[end.body]]
        point = move_points(invert(body.placement), end.frame[:3, 3])[None]
        nearest = [face.locate(point).weights @ face.points for face in body.mesh.faces]
        faces = (int(np.linalg.norm(np.vstack(nearest) - point, axis=1).round(6).argmin()),)
    return [features.find(FaceRef(end.body, face), joint.label) for face in faces]


class Bearers:
    """Chooses the two features between which a joint holds each direction."""

    def __init__(self, features: Features, joint: Joint, mates: list[Mate]) -> None:
        ends = joint.faced_ends
        self.sides = [_picked(features, joint, end) for end in ends]
        self.mated: list[Pair] = [(mate.first, mate.second) for mate in mates]
        self.pairs = [*self.mated]
        if joint.kind in DRIVEN:
            first, second = (_coaxial(features, joint, end) for end in ends)
            alike = [(a, b) for a in first for b in second if _carry_one_pin(a, b)]
            alike = [(a, a) for a in first] if WORLD in joint.bodies else alike
            self.pairs += sorted(alike, key=lambda pair: _axial_gap(pair, joint.axis))
            self.sides = [self.sides[0] + first, self.sides[1] + second]

    @property
    def normals(self) -> list[Floats]:
        features = [pair[0] for pair in self.pairs] + self.sides[0] + self.sides[1]
        return [f.surface.normal for f in features if isinstance(f.surface, Plane)]

    def of(self, along: Floats, is_turn: bool) -> Pair:
        """A shift goes to the nearest pair that feels it, and a turn to the longest."""
        pairs = [pair for pair in self.pairs if all(senses(f, along, is_turn) for f in pair)]
        felt = [[f for f in side if senses(f, along, is_turn)] for side in self.sides]
        if is_turn and pairs:
            mated = [pair for pair in pairs if pair in self.mated]
            pairs = mated or pairs + [(a, b) for a in felt[0][:1] for b in felt[1][:1]]
            return max(pairs, key=lambda pair: round(min(map(_lever, pair)), 6))
        if pairs or (self.pairs and not any(felt)):
            return (pairs or self.pairs)[0]
        first, second = ((own or side)[0] for own, side in zip(felt, self.sides, strict=True))
        return first, second


def _lever(feature: Feature) -> float:
    """The length over which a feature sets a direction."""
    if isinstance(feature.surface, Cylinder):
        return float(np.ptp(feature.points @ feature.surface.axis))
    return 2 * float(np.linalg.norm(feature.points - feature.centre, axis=1).max())


def _inner_ends(pair: Pair, axis: Floats) -> tuple[float, float]:
    """The heights between which two features overlap. If they do not, the second is lower."""
    heights = [feature.points @ axis for feature in pair]
    return max(each.min() for each in heights), min(each.max() for each in heights)


def _axial_gap(pair: Pair, axis: Floats) -> float:
    low, high = _inner_ends(pair, axis)
    return round(max(low - high, 0.0), 6)


def meeting_point(pair: Pair, point: Floats, axis: Floats) -> Floats:
    """The point of a line at which two features round it overlap, or come nearest."""
    return point + (np.mean(_inner_ends(pair, axis)) - point @ axis) * axis


def _carry_one_pin(first: Feature, second: Feature) -> bool:
    a, b = first.surface, second.surface
    assert isinstance(a, Cylinder) and isinstance(b, Cylinder)
    return not (a.convex and b.convex) and abs(a.radius - b.radius) <= _ALIKE * a.radius
