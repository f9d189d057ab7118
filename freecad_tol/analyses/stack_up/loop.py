"""Finds the contacts through which a one-dimensional stack passes."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...assembly.contacts.detection import detect_contacts
from ...assembly.definition import Body, Contact, FaceRef
from ...errors import TolError, listed
from ...geometry.arrays import Floats
from ...geometry.merging import move_surface
from ...geometry.surfaces import Cylinder, Plane, Surface
from ...gps.features import parallel
from ...study.rigid.spec import StudySpec

_NOTHING, _SQUARE = 1e-6, 1e-3
_MOST_PARTS = 16


class StackAxis:
    """The direction of a stack, and how far along it the planes and axes that lie across it are."""

    def __init__(self, spec: StudySpec, first: FaceRef, second: FaceRef) -> None:
        self._instances = {instance.name: instance for instance in spec.instances}
        start, end = self._surface(first), self._surface(second)
        if not (
            isinstance(start, Plane)
            and isinstance(end, Plane)
            and parallel(start.normal, end.normal)
        ):
            raise TolError(
                f"{first} and {second} are not parallel planes, so there is no one-dimensional "
                "stack between them. Pick two that are, or add a distance requirement."
            )
        apart = float((end.origin - start.origin) @ start.normal)
        self.direction: Floats = start.normal * (1 if apart > -_NOTHING else -1)

    def _surface(self, face: FaceRef) -> Surface:
        instance = self._instances[face.body]
        return move_surface(instance.placement, instance.part.mesh.faces[face.face].surface)

    def height(self, face: FaceRef) -> float:
        """NaN for a face that does not lie across the stack."""
        surface = self._surface(face)
        if isinstance(surface, Plane) and parallel(surface.normal, self.direction):
            return float(surface.origin @ self.direction)
        if isinstance(surface, Cylinder) and abs(surface.axis @ self.direction) < _SQUARE:
            return float(surface.origin @ self.direction)
        return np.nan

    def bears(self, contact: Contact) -> bool:
        return bool(np.isfinite(self.height(contact.first) + self.height(contact.second)))

    def is_flat(self, contact: Contact) -> bool:
        return all(isinstance(self._surface(e), Plane) for e in (contact.first, contact.second))

    def is_seat(self, contact: Contact) -> bool:
        return self.is_flat(contact) and contact.kind != "clearance"


@dataclass(frozen=True)
class Loop:
    path: list[Contact]
    """The fewest contacts from the first face's part to the second's, each facing on."""
    contacts: list[Contact]
    """All that the parts are assembled with."""
    notes: list[str]
    joined: StudySpec | None = None
    """In place of the contacts, a whole study with connections."""


def _paths(contacts: Sequence[Contact], starts: Collection[str]) -> dict[str, list[Contact]]:
    both = [*contacts, *(replace(c, first=c.second, second=c.first) for c in contacts)]
    paths: dict[str, list[Contact]] = {start: [] for start in starts}
    pending = deque(paths)
    while pending:
        body = pending.popleft()
        for contact in both:
            if contact.first.body == body and contact.second.body not in paths:
                paths[contact.second.body] = [*paths[body], contact]
                pending.append(contact.second.body)
    return paths


def bodies_of(contacts: Sequence[Contact]) -> set[str]:
    return {face.body for contact in contacts for face in (contact.first, contact.second)}


def _among(contacts: Sequence[Contact], bodies: set[str]) -> list[Contact]:
    return [contact for contact in contacts if bodies_of([contact]) <= bodies]


def _between(contacts: Sequence[Contact], ends: set[str]) -> list[Contact]:
    """Those on any path between the ends. A part that hangs on one other is on none."""
    every = set(_paths(contacts, ends))
    kept = set(every)
    for body in every:
        kept &= {body, *_paths(_among(contacts, every - {body}), ends - {body})}
    return _among(contacts, kept)


def _left_out(bearing: Sequence[Contact], used: Sequence[Contact]) -> list[str]:
    taken = {frozenset((contact.first, contact.second)) for contact in used}
    names = [f"{c.first} on {c.second}" for c in bearing if {c.first, c.second} not in taken]
    note = (
        f"Other paths run beside this loop, and are left out: {listed(names, 6)}. If they carry "
        "the parts, the gap differs. A distance requirement and a run take them all."
    )
    return [note] * bool(names)


def _loops(contacts: Sequence[Contact], line: StackAxis, first: str, second: str) -> Iterator[Loop]:
    ends = {first, second}
    bearing = [contact for contact in contacts if line.bears(contact)] if first != second else []
    bearing = _between(bearing, ends)
    seats = _between([replace(c, kind="seated") for c in bearing if line.is_seat(c)], ends)
    if (path := _paths(seats, [first]).get(second)) is not None:
        # Planes that are drawn apart carry nothing while the seats are shut.
        others = [c for c in bearing if line.is_seat(c) or not line.is_flat(c)]
        if len(path) < len(seats) and len(bodies_of(seats)) <= _MOST_PARTS:
            note = "Several paths close the loop. The parts rest on all, each pressed alike."
            yield Loop(path, seats, [note, *_left_out(others, seats)])
        yield Loop(path, path, _left_out(others, path))
    elif (path := _paths(bearing, [first]).get(second)) is not None:
        for bodies in dict.fromkeys(map(frozenset, (bodies_of(bearing), bodies_of(path)))):
            if len(bodies) <= max(_MOST_PARTS, len(path) + 1):
                own = _among(contacts, set(bodies))
                yield Loop(path, own, _left_out(bearing, own))


def _open_loops(
    contacts: Sequence[Contact], line: StackAxis, first: FaceRef, second: FaceRef
) -> list[Loop]:
    """If the two faces touch, the loop is the other way round, where there is one."""
    others = [contact for contact in contacts if {contact.first, contact.second} != {first, second}]
    ends = first.body, second.body
    return [*_loops(others, line, *ends)] or [*_loops(contacts, line, *ends)]


def loops(
    spec: StudySpec, line: StackAxis, first: FaceRef, second: FaceRef, joined: StudySpec | None
) -> list[Loop]:
    """The fullest first: of the study's contacts or, if need be, of touching faces.

    Unless those are all seats, the connections of ``joined`` tell better how pins hold the parts.
    """
    found = _open_loops(spec.contacts, line, first, second)
    if not found:
        known = {frozenset((contact.first, contact.second)) for contact in spec.contacts}
        near = detect_contacts([Body(i.name, i.part.mesh, i.placement) for i in spec.instances])
        contacts = [*spec.contacts, *(c for c in near if {c.first, c.second} not in known)]
        note = "The study's contacts do not close the loop, so touching faces were used."
        found = _open_loops(contacts, line, first, second)
        found = [replace(loop, notes=[note, *loop.notes]) for loop in found]
    is_seated = bool(found) and all(map(line.is_seat, found[0].path))
    names = {instance.name for instance in joined.instances} if joined else set()
    if not is_seated and {first.body, second.body} <= names:
        found.insert(0, Loop([], [], ["The loop runs through the study's connections."], joined))
    if not found:
        raise TolError(
            f"No chain of touching planes, or of pins in holes, leads from {first} to {second}. "
            "Add the contacts that close the loop, or move the parts together."
        )
    return found
