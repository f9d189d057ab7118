"""Takes a study along when its mechanism moves."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...assembly.contacts.features import Features
from ...assembly.definition import Load, Support, Vector
from ...errors import TolError
from ...geometry.arrays import Floats, move_points, move_vectors
from ...study.rigid.spec import StudySpec
from .faces import mate_of
from .joint import TOUCHING, Mechanism
from .mating import vectors
from .motion import Motions


def jointed_only(mechanism: Mechanism) -> Mechanism:
    """The joints and their parts alone, with every freedom open to being held."""
    names = {name for joint in mechanism.joints for name in joint.bodies}
    bodies = tuple(body for body in mechanism.bodies if body.name in names)
    joints = tuple(replace(joint, held=joint.held or None) for joint in mechanism.joints)
    return Mechanism(bodies, joints, mechanism.grounds)


def carried(mechanism: Mechanism, jointed: Motions) -> Motions:
    """Motions for all the bodies. One with no joint rides on the first that it is attached to."""
    motions = {name: np.eye(4) for name in mechanism.grounds} | jointed
    contacts = sorted(mechanism.contacts, key=lambda c: (c.kind != "fixed", c.kind == "clearance"))
    links = [(c.first.body, c.second.body) for c in contacts]
    links += [(s.face.body, s.other.body) for s in mechanism.supports if s.other]
    while link := next((ends for ends in links if sum(e in motions for e in ends) == 1), None):
        rider, bearer = sorted(link, key=motions.__contains__)
        motions[rider] = motions[bearer]
    return {body.name: motions.get(body.name, np.eye(4)) for body in mechanism.bodies}


def _point(motion: Floats, point: Vector | None) -> Vector | None:
    return None if point is None else vectors(move_points(motion, np.array([point])))[0]


def _turned(motion: Floats, directions: tuple[Vector, ...]) -> tuple[Vector, ...]:
    return vectors(move_vectors(motion, np.reshape(directions, (-1, 3))))


def _supports(supports: tuple[Support, ...], motions: Motions) -> tuple[Support, ...]:
    moved = []
    for support in supports:
        turn = motions[support.other.body] if support.other else np.eye(4)
        shifts, turns = _turned(turn, support.shifts), _turned(turn, support.turns)
        at = _point(motions[support.face.body], support.at)
        moved.append(replace(support, shifts=shifts, turns=turns, at=at))
    return tuple(moved)


def _loads(loads: tuple[Load, ...], motions: Motions) -> tuple[Load, ...]:
    return tuple(replace(load, at=_point(motions[load.face.body], load.at)) for load in loads)


def moved_mechanism(mechanism: Mechanism, motions: Motions) -> Mechanism:
    return replace(
        mechanism,
        bodies=tuple(replace(b, placement=motions[b.name] @ b.placement) for b in mechanism.bodies),
        joints=tuple(joint.moved(motions) for joint in mechanism.joints),
        supports=_supports(mechanism.supports, motions),
    )


def moved_spec(spec: StudySpec, motions: Motions) -> StudySpec:
    """Loads keep their directions, and a requirement's direction turns with its first part."""
    return replace(
        spec,
        instances=tuple(
            replace(each, placement=motions[each.name] @ each.placement) for each in spec.instances
        ),
        loads=_loads(spec.loads, motions),
        supports=_supports(spec.supports, motions),
        requirements=tuple(
            replace(r, direction=_turned(motions[r.first.body], (r.direction,))[0])
            if r.direction
            else r
            for r in spec.requirements
        ),
        stations=tuple(
            replace(s, loads=_loads(s.loads, motions), supports=_supports(s.supports, motions))
            for s in spec.stations
        ),
    )


def require_seated(drawn: Mechanism, moved: Mechanism) -> None:
    """Raise if the motion, which only the joints steer, has pulled a contact apart."""
    features = Features(drawn.bodies), Features(moved.bodies)
    for contact in drawn.contacts:
        before, after = (mate_of(each, contact) for each in features)
        if before is None or (after and contact.kind == "clearance" and not before.is_fit):
            continue
        if after is None or abs(after.pairs.gaps.min() - before.pairs.gaps.min()) > TOUCHING:
            raise TolError(
                f"The faces of {contact.label} no longer meet there. Only joints steer a sweep: "
                "make it a joint."
            )
