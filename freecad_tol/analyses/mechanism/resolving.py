"""All the joints together: each freedom held once, and no closed loop held twice."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...assembly.contacts.features import Features
from ...assembly.definition import Contact, Support, Vector
from ...errors import TolError, listed
from ...geometry.arrays import Floats
from .faces import Mate, mate_of, opponents, senses
from .joint import (
    DRIVEN,
    SHIFTS,
    SPIN,
    STROKE,
    TILTS,
    WORLD,
    Joint,
    Mechanism,
    direction,
    is_turn,
    stopped,
)
from .mating import Mating, gap_rows, mate_joint, seat_row, supports_for, vectors
from .spans import ConstraintRows, Span

Driver = tuple[str, str]
"""A joint's label and one of its motions."""

_LISTED = 12


@dataclass
class Resolution:
    contacts: list[Contact] = field(default_factory=list)
    supports: list[Support] = field(default_factory=list)
    drivers: list[Driver] = field(default_factory=list)
    accounts: dict[str, list[str]] = field(default_factory=dict)
    """For each joint's label, sentences on what stands for it."""
    notes: list[str] = field(default_factory=list)


def _directions(shifts: int, turns: int) -> str:
    counts = ((shifts, "shift"), (turns, "turn"))
    return " and ".join(f"{n} {word}{'s' * (n > 1)}" for n, word in counts if n)


def _array(directions: tuple[Vector, ...]) -> Floats:
    return np.reshape(directions, (-1, 3))


def describe(joint: Joint, motion: str) -> str:
    """A freedom and where it stands."""
    if joint.kind not in DRIVEN:
        x, y, z = direction(joint, motion).round(3) + 0.0
        return f"{'turn about' if is_turn(motion) else 'shift along'} ({x:g}, {y:g}, {z:g})"
    value = round(joint.position(motion), 4) + 0.0
    return f"stroke at {value:.6g} mm" if motion == STROKE else f"angle at {value:.6g}°"


class _Resolver:
    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self.features, self.rows = Features(mechanism.bodies), ConstraintRows(mechanism)
        self.held = Span(6 * len(self.rows.moving))
        """What is held with no play. A support that repeats it would strain the parts."""
        self.stopped = Span(6 * len(self.rows.moving))
        """What is held at all. The rest are the mechanism's freedoms."""
        self.found = Resolution(accounts={joint.label: [] for joint in mechanism.joints})
        self.released: list[str] = []
        self.unfelt: list[str] = []
        self.given = [m for c in mechanism.contacts if (m := mate_of(self.features, c))]

    def _is_seat(self, mate: Mate) -> bool:
        by_default = not mate.is_fit and not opponents(mate, self.given)
        return mate.kind == "seated" or (mate.kind is None and by_default)

    def _trimmed(self, support: Support, span: Span) -> Support:
        """The support less the directions that the span has."""
        bodies = support.other.body if support.other else None, support.face.body
        centre = self.features.find(support.face, support.label).centre
        at = centre if support.at is None else np.array(support.at)
        shifts, turns = _array(support.shifts), _array(support.turns)
        along = span.add(self.rows.between(*bodies, self.rows.shifts(shifts, at))) @ shifts
        about = span.add(self.rows.between(*bodies, self.rows.turns(turns))) @ turns
        return replace(support, shifts=vectors(along), turns=vectors(about))

    def take_given(self) -> None:
        for mate in self.given:
            if mate.kind == "fixed":
                for span in (self.held, self.stopped):
                    span.add(self.rows.between(*mate.bodies, np.eye(6)))
            elif self._is_seat(mate):
                self.held.add(self.rows.between(*mate.bodies, seat_row(self.rows, mate)))
                self.stopped.add(self.rows.between(*mate.bodies, gap_rows(self.rows, mate)))
        for support in self.mechanism.supports:
            self._trimmed(support, self.held)
            self._trimmed(support, self.stopped)

    def _release(self, joint: Joint, what: str) -> None:
        self.found.accounts[joint.label].append(
            f"It closes a loop, and lets go of {what} that the rest of the loop holds."
        )
        self.released += [] if joint.implied else [joint.label]

    def take_contacts(self, mating: Mating) -> None:
        joint = mating.joint
        seats = [mate for mate in mating.contacts if mate.kind == "seated"]
        if seats:
            # Seats that face the same way share one motion: the highest of them bears.
            alike: dict[tuple[float, ...], Floats] = {}
            for mate in seats:
                row = seat_row(self.rows, mate)
                alike.setdefault(tuple(row[0, :3].round(3)), row)
            new = self.held.add(self.rows.between(*joint.bodies, np.vstack([*alike.values()])))
            if not len(new) and not any(mate.refs & self.mechanism.sized for mate in seats):
                mating.contacts = [mate for mate in mating.contacts if mate not in seats]
                self._release(joint, "a seat")
        for mate in mating.contacts:
            label = f"{joint.label}: {mate.first} meets {mate.second}"
            self.found.contacts.append(Contact(label, mate.first.ref, mate.second.ref, mate.kind))
            self.found.accounts[joint.label].append(
                f"A {mate.kind} contact between {mate.first} and {mate.second}."
            )

    def _unfelt(self, support: Support) -> str:
        """The directions that a support holds although one of its faces does not feel them."""
        refs = filter(None, (support.face, support.other))
        faces = [self.features.find(ref, support.label) for ref in refs]
        shifts, turns = (
            sum(not all(senses(face, along, turning) for face in faces) for along in _array(own))
            for own, turning in ((support.shifts, False), (support.turns, True))
        )
        return _directions(shifts, turns)

    def take_supports(self, mating: Mating) -> None:
        joint, account = mating.joint, self.found.accounts[mating.joint.label]
        shifts = turns = 0
        for whole in mating.supports:
            kept = self._trimmed(whole, self.held)
            shifts += len(whole.shifts) - len(kept.shifts)
            turns += len(whole.turns) - len(kept.turns)
            if held := _directions(len(kept.shifts), len(kept.turns)):
                self.found.supports.append(kept)
                other = kept.other or "the assembly"
                account.append(f"A support holds {held} between {other} and {kept.face}.")
                if not joint.implied and (unfelt := self._unfelt(kept)):
                    self.unfelt.append(f"{joint.label} ({unfelt} at {kept.face})")
        account += [f"No contact where {remark}." for remark in mating.remarks]
        if shifts or turns:
            self._release(joint, _directions(shifts, turns))
        for mate in mating.contacts:
            # The seat stands for the joint's tilt too: a later joint must not rock the part on it.
            if mate.kind == "seated" and joint.kind in ("Fixed", "Slider"):
                self.held.add(self.rows.between(*mate.bodies, gap_rows(self.rows, mate)))
        self.stopped.add(self.rows.between(*joint.bodies, self.rows.of(joint, stopped(joint))))

    def hold(self, mating: Mating, motion: str, is_chosen: bool = True) -> bool:
        """Hold one freedom where it is, unless something already does."""
        joint = mating.joint
        if not len(
            self.stopped.add(self.rows.between(*joint.bodies, self.rows.of(joint, [motion])))
        ):
            return False
        is_idle = not is_chosen and motion == SPIN and joint.spin_limits == (None, None)
        along, none = direction(joint, motion)[None], np.zeros((0, 3))
        for support in supports_for(mating, *((none, along) if is_turn(motion) else (along, none))):
            label = f"{joint.label} (held)"
            self.found.supports.append(replace(support, label=label, is_idle=is_idle))
        self.found.drivers.append((joint.label, motion))
        self.found.accounts[joint.label].append(f"Its {describe(joint, motion)} is held.")
        return True

    def hold_freedoms(self, matings: list[Mating], swept: Driver | None) -> None:
        freedoms = [
            (mating, motion)
            for mating in matings
            for motion in DRIVEN.get(mating.joint.kind, (*SHIFTS, SPIN, *TILTS))
        ]
        for mating, motion in freedoms:
            if (mating.joint.label, motion) == swept and not self.hold(mating, motion):
                raise TolError(
                    f"{mating.joint.label} cannot drive the mechanism from here: it is at a dead "
                    "centre, or other joints, contacts or supports lock it. Sweep another joint."
                )
        order = [(kind, motion) for kind in DRIVEN for motion in DRIVEN[kind]]
        order.append(order.pop(order.index(("Cylindrical", SPIN))))
        ranks = {freedom: rank for rank, freedom in enumerate(order)}
        freedoms.sort(key=lambda each: ranks.get((each[0].joint.kind, each[1]), len(ranks)))
        for mating, motion in freedoms:
            if mating.joint.held:
                self.hold(mating, motion)
        for mate in self.given:
            self.stopped.add(self.rows.between(*mate.bodies, gap_rows(self.rows, mate)))
        for mating, motion in freedoms:
            if mating.joint.held is None:
                self.hold(mating, motion, is_chosen=False)

    def write_notes(self, matings: list[Mating], swept: Driver | None) -> None:
        joints = {mating.joint.label: mating.joint for mating in matings}
        supported = {support.label for support in self.found.supports}
        lists = {
            "Joints held by supports, which have no play and cannot jam": [
                label for label, joint in joints.items() if label in supported and not joint.implied
            ],
            "Joints that close a loop, and let go of what the rest of it holds": [
                *dict.fromkeys(self.released)
            ],
            "The mechanism is held where it stands by": [
                f"{label} ({describe(joints[label], motion)})"
                for label, motion in self.found.drivers
                if (label, motion) != swept
            ],
            "Solids are held rigidly to the rest of their component, at the nearest faces": [
                joint.second.body for joint in joints.values() if joint.implied
            ],
        }
        self.found.notes = [
            f"{text}: {listed(names, _LISTED)}." for text, names in lists.items() if names
        ]
        if self.unfelt:
            self.found.notes.append(
                "Joints that hold a direction as drawn, since a face of theirs does not feel it: "
                f"{listed(self.unfelt, _LISTED)}. If it varies, add a contact or a support "
                "between the faces that set it."
            )
        for account in self.found.accounts.values():
            account += [] if account else ["The study's own contacts hold it."]


def resolve(mechanism: Mechanism, swept: Driver | None = None) -> Resolution:
    """Contacts and supports for the joints. ``swept`` is the first freedom to be held.

    The joints that hold most, and those on a ground, come first: a later one closes the loop.
    """
    if not mechanism.joints:
        return Resolution()
    resolver = _Resolver(mechanism)

    def rank(joint: Joint) -> tuple[bool, bool, bool, bool]:
        is_afloat = not {*joint.bodies} & {WORLD, *mechanism.grounds}
        return joint.implied, joint.kind != "Fixed", joint.kind != "Slider", is_afloat

    matings: list[Mating] = []
    taken = [*resolver.given]
    for joint in sorted(mechanism.joints, key=rank):
        matings.append(mate_joint(joint, resolver.features, resolver.rows, taken, mechanism.sized))
        taken += matings[-1].contacts
    resolver.take_given()
    for mating in matings:
        resolver.take_contacts(mating)
    for mating in matings:
        resolver.take_supports(mating)
    resolver.hold_freedoms(matings, swept)
    resolver.write_notes(matings, swept)
    return resolver.found
