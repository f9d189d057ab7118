"""One joint as contacts where its faces really mate, and as supports for the rest."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from ...assembly.contacts.features import Features
from ...assembly.definition import FaceRef, Support, Vector
from ...geometry.arrays import Floats
from ...geometry.surfaces import Cylinder, Plane, Sphere
from .faces import ALIGNED, Bearers, Mate, Pair, find_mates, meeting_point, opponents
from .joint import DRIVEN, TOUCHING, WORLD, Joint, direction, is_turn, span_of, stopped
from .spans import ConstraintRows, Span

_LINE_TO_LINE = "drawn line to line, with no limits of size"


@dataclass(eq=False)
class Mating:
    """``remarks`` say why faces that mate are not contacts."""

    joint: Joint
    bearers: Bearers
    at: Floats
    contacts: list[Mate] = field(default_factory=list)
    supports: list[Support] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def vectors(rows: Floats | list[Floats]) -> tuple[Vector, ...]:
    return tuple((float(x), float(y), float(z)) for x, y, z in rows)


def gap_rows(rows: ConstraintRows, mate: Mate) -> Floats:
    return rows.shifts(mate.pairs.normals[mate.pairs.core], mate.pairs.first[mate.pairs.core])


def seat_row(rows: ConstraintRows, mate: Mate) -> Floats:
    """``(1, 6)``, the one motion that a seat fixes when other things set its tilt."""
    return gap_rows(rows, mate).mean(axis=0, keepdims=True)


def _verdict(mate: Mate, mates: list[Mate], sized: frozenset[FaceRef]) -> tuple[str | None, str]:
    """The kind of contact that a mate is, or None and the reason why it is not one."""
    if mate.is_fit:
        if mate.kind == "fixed":
            return None, "drawn as a press fit"
        has_room = (mate.pairs.clearance or 0.0) > TOUCHING or bool(mate.refs & sized)
        return ("clearance", "") if has_room else (None, _LINE_TO_LINE)
    if walls := opponents(mate, mates):
        has_room = any(m.pairs.gaps.min() > TOUCHING or m.refs & sized for m in (mate, *walls))
        return ("clearance", "") if has_room else (None, _LINE_TO_LINE)
    if abs(mate.pairs.gaps.min()) > TOUCHING:
        return None, f"drawn {mate.pairs.gaps.min():.3g} mm apart"
    return "seated", ""


def _along_normals(shifts: Floats, normals: list[Floats]) -> list[Floats]:
    """A basis of the same shifts that uses these planes' normals as far as it can."""
    inside = [n @ shifts.T @ shifts for n in normals if np.linalg.norm(shifts @ n) > 1 - 1e-6]
    span, basis = Span(3), []
    for normal in inside:
        if np.linalg.norm(span.rest(normal[None])) > 0.1:
            span.add(normal[None])
            basis.append(normal)
    known = len(span.basis)
    span.add(shifts)
    return [*basis, *span.basis[known:]]


def supports_for(mating: Mating, shifts: Floats, turns: Floats) -> list[Support]:
    """Supports that hold these directions ``(k, 3)``, each between the features that feel it."""
    groups: dict[tuple[FaceRef, FaceRef], tuple[list[Floats], list[Floats]]]
    groups = defaultdict(lambda: ([], []))
    kinds = _along_normals(shifts, mating.bearers.normals), [*turns]
    for turning, directions in enumerate(kinds):
        for along in directions:
            first, second = mating.bearers.of(along, bool(turning))
            groups[first.ref, second.ref][turning].append(along)
    at, label = vectors([mating.at])[0], mating.joint.label
    is_world = WORLD in mating.joint.bodies
    return [
        Support(label, second, vectors(along), vectors(about), at, None if is_world else first)
        for (first, second), (along, about) in groups.items()
    ]


def _between_surfaces(joint: Joint, support: Support, features: Features) -> Support:
    """A distance from a round face follows its radius, unless the face is centred."""
    ends, span = (joint.first, joint.second), span_of(joint)
    length, largest = float(np.linalg.norm(span)), max(end.radius for end in ends)
    if not largest or length < TOUCHING:
        return support
    span = -span if joint.second.body == WORLD else span
    growths, refs = [], filter(None, (support.other, support.face))
    for end, ref in zip((end for end in ends if end.body != WORLD), refs, strict=True):
        feature = features.find(ref, joint.label)
        is_round = isinstance(feature.surface, (Cylinder, Sphere))
        counts = end.radius > 0 and is_round and bool(set(end.faces) & set(feature.faces))
        is_inside = end.radius < largest and length < largest
        growths.append(span / length * counts * (-1 if is_inside else 1))
    return replace(support, growths=vectors(growths))


def _on_axis(pin: Mate) -> Floats:
    axis = pin.first.direction
    assert axis is not None
    return pin.first.centre + ((pin.pairs.centre - pin.first.centre) @ axis) * axis


def _bearings(joint: Joint, pins: list[Mate]) -> list[tuple[Pair, Floats]]:
    """The two outermost of several journals round the joint's axis, which set its tilt."""
    centres = [((pin.first, pin.second), _on_axis(pin)) for pin in pins]
    centres = [
        c for c in centres if np.linalg.norm(np.cross(c[1] - joint.point, joint.axis)) < 0.01
    ]
    centres.sort(key=lambda each: float(each[1] @ joint.axis))
    if len(centres) < 2 or joint.kind not in DRIVEN:
        return []
    ends = [centres[0], centres[-1]]
    return ends if np.linalg.norm(ends[0][1] - ends[1][1]) > 100 * TOUCHING else []


def mate_joint(
    joint: Joint,
    features: Features,
    rows: ConstraintRows,
    taken: list[Mate],
    sized: frozenset[FaceRef],
) -> Mating:
    """``taken`` are the contacts that the study already has. They hold what they can."""
    motions = stopped(joint)
    own, covered = Span(6), Span(6)
    own.add(rows.of(joint, motions))

    def suits(mate: Mate) -> bool:
        is_between = set(mate.bodies) == set(joint.bodies)
        return is_between and bool(np.abs(own.rest(gap_rows(rows, mate))).max() < ALIGNED)

    def cover(new: Floats) -> Floats:
        return covered.add(new - own.rest(new))

    mates = [mate for mate in find_mates(features, joint) if suits(mate)]
    given = [mate for mate in taken if suits(mate)]
    mating = Mating(joint, Bearers(features, joint, mates), joint.point)
    pins = []
    for mate in mates:
        if any({mate.first.ref, mate.second.ref} <= other.refs for other in given):
            continue
        kind, reason = _verdict(mate, mates, sized)
        if kind and not joint.ideal:
            mating.contacts.append(replace(mate, kind=kind))
            continue
        if reason and not joint.ideal:
            mating.remarks.append(f"{mate.first} and {mate.second} are {reason}")
        if mate.is_fit and mate.are(Cylinder):
            pins.append(mate)
    if pins:
        mating.at = _on_axis(pins[0])
    elif joint.kind in DRIVEN:
        # A short hole's tilt says little about where its pin is, far from the hole.
        pair = mating.bearers.of(direction(joint, "x"), False)
        if all(isinstance(feature.surface, Cylinder) for feature in pair):
            mating.at = meeting_point(pair, joint.point, joint.axis)
    for mate in given + mating.contacts:
        if mate.kind == "fixed":
            cover(np.eye(6))
        else:
            cover(seat_row(rows, mate) if pins and mate.are(Plane) else gap_rows(rows, mate))
    across = joint.first.frame[:3, :2].T
    for (first, second), at in _bearings(joint, pins):
        if len(held := cover(rows.shifts(across, at)) @ across):
            support = Support(
                joint.label, second.ref, vectors(held), (), vectors([at])[0], first.ref
            )
            mating.supports.append(support)
    turns, shifts = (
        np.reshape([direction(joint, m) for m in motions if is_turn(m) == turning], (-1, 3))
        for turning in (True, False)
    )
    left_turns = cover(rows.turns(turns)) @ turns
    left_shifts = cover(rows.shifts(shifts, mating.at)) @ shifts
    for support in supports_for(mating, left_shifts, left_turns):
        mating.supports.append(_between_surfaces(joint, support, features))
    return mating
