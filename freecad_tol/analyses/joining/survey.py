"""Finds the faces at which parts meet, with bought units as wholes and screws by their shanks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...assembly.contacts.detection import WIDEST_GAP, contacts_between
from ...assembly.contacts.face_table import face_table, near_bodies
from ...assembly.definition import Body, Bore, Contact, FaceRef, Support
from ...geometry.arrays import move_points, move_vectors
from ...geometry.surfaces import Cylinder
from ...study.labels import connection_label
from ...study.roles import BOUGHT, FASTENER, Role
from .fasteners import bores_of, has_shank, holes_along, is_on_shank, on_line, turned, wraps
from .loose_fits import closable, pins_in_holes, pins_in_slots, tongues_in_grooves
from .names import named_size, names_stud
from .nearness import Nearest, nearest_faces

Pair = frozenset[str]
"""The names of two parts. A bought unit goes by the name of its largest solid."""

_AXES = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_REACH, _FURTHEST = 0.02, 3.0
"""Parts with no mating faces may be connected within this share of the smaller one's size, from
1 mm up to the second number."""
_IN_LINE = 0.2
_ALIKE = 0.6
_CHAMFER = 1.5


@dataclass(eq=False)
class Meeting:
    contacts: list[Contact] = field(default_factory=list)
    bores: list[Bore] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.contacts or self.bores)


def stuck(label: str, nearest: Nearest) -> Support:
    """Holds two parts together in every way, where they are nearest."""
    x, y, z = nearest.point.tolist()
    return Support(label, nearest.second, _AXES, _AXES, (x, y, z), nearest.first)


class Survey:
    """``bodies`` are perfect, and each has one of ``roles``."""

    def __init__(self, bodies: Sequence[Body], roles: Mapping[str, Role]) -> None:
        self.bodies = {body.name: body for body in bodies}
        self.fasteners = {name for name in self.bodies if roles[name].role == FASTENER}
        units: dict[object, list[str]] = defaultdict(list)
        for name in self.bodies:
            is_unit = roles[name].role == BOUGHT and roles[name].unit
            units[(roles[name].unit,) if is_unit else name].append(name)
        self.solids = {max(own, key=self.volume): own for own in units.values()}
        """The solids of each part."""
        self.units = {key[0]: own for key, own in units.items() if isinstance(key, tuple)}
        self._unit_of = {name: unit for unit, own in self.units.items() for name in own}
        self.part = {name: part for part, own in self.solids.items() for name in own}

    def volume(self, name: str) -> float:
        return float(f"{self.bodies[name].mesh.volume:.6g}")

    def label(self, first: str, second: str) -> str:
        """For a connection between two solids."""
        return connection_label(*(self._unit_of.get(name, name) for name in (first, second)))

    def pair(self, first: str, second: str) -> Pair:
        return frozenset((self.part[first], self.part[second]))

    def ordered(self, pair: Pair) -> list[str]:
        """The larger part first, and a fastener last."""
        return sorted(pair, key=lambda name: (name in self.fasteners, -self.volume(name), name))

    @cached_property
    def near(self) -> dict[Pair, list[tuple[Body, Body]]]:
        """The solids of each two parts whose boxes come near."""
        bodies, found = [*self.bodies.values()], defaultdict(list)
        for i, j in near_bodies(bodies, _FURTHEST):
            if len(pair := self.pair(bodies[i].name, bodies[j].name)) == 2:
                found[pair].append((bodies[i], bodies[j]))
        return dict(found)

    @cached_property
    def _screws(self) -> set[str]:
        return {name for name in self.fasteners if has_shank(self.bodies[name].mesh)}

    def _contacts(self, first: Body, second: Body, max_gap: float | None) -> list[Contact]:
        """A shank is left to its bores."""
        simple = not self.fasteners.isdisjoint((first.name, second.name))
        return [
            contact
            for contact in contacts_between(first, second, max_gap, simple)
            if not any(
                face.body in self._screws and is_on_shank(self.bodies[face.body], face.face)
                for face in (contact.first, contact.second)
            )
        ]

    def _threaded(self, contact: Contact) -> Contact:
        """A nut is screwed onto what passes through it, such as a made shaft."""
        for face in (
            face for face in (contact.first, contact.second) if face.body in self.fasteners
        ):
            mesh = self.bodies[face.body].mesh
            shape, surface = turned(mesh), mesh.faces[face.face].surface
            if shape and shape.bore and shape.flats >= 4 and isinstance(surface, Cylinder):
                return contact if surface.convex else replace(contact, kind="fixed")
        return contact

    def _all_contacts(self, first: Body, second: Body) -> list[Contact]:
        """A loose fit counts only between parts that touch, unless it is a screw's."""
        found = [*map(self._threaded, self._contacts(first, second, None))]
        screws = self.fasteners & {first.name, second.name}
        if len(screws) == 2 or not (found or screws):
            return found
        more = [*pins_in_slots(first, second), *pins_in_slots(second, first)]
        if not screws:
            more += [*pins_in_holes(first, second), *pins_in_holes(second, first)]
            more += tongues_in_grooves(first, second, found)
        taken = {frozenset((contact.first, contact.second)) for contact in found}
        return found + [each for each in more if frozenset((each.first, each.second)) not in taken]

    @cached_property
    def meetings(self) -> dict[Pair, Meeting]:
        """Of the parts that have mating faces."""
        found: dict[Pair, Meeting] = defaultdict(Meeting)
        around = defaultdict(list)
        for pair, solids in self.near.items():
            for first, second in solids:
                found[pair].contacts += self._all_contacts(first, second)
                around[first.name].append(second)
                around[second.name].append(first)
        for name in (name for name in self.bodies if name in self._screws):
            for bore in bores_of(
                self.bodies[name], around[name], names_stud(name), named_size(name)
            ):
                found[self.pair(name, bore.hole.body)].bores.append(bore)
        filled = {bore.hole for each in found.values() for bore in each.bores}
        filled |= {f for each in found.values() for c in each.contacts for f in (c.first, c.second)}
        for pair, meeting in found.items():
            if pair.isdisjoint(self.fasteners):
                aligned = self._aligned(meeting.contacts)
                if not any({bore.pin, bore.hole} & filled for bore in aligned):
                    meeting.bores += aligned
        return {pair: meeting for pair, meeting in found.items() if meeting}

    def _aligned(self, contacts: Sequence[Contact]) -> list[Bore]:
        """Holes that meet across a seat, as for screws that are not drawn."""
        found: dict[tuple[FaceRef, FaceRef], Bore] = {}
        for contact in contacts:
            first, second = self.bodies[contact.first.body], self.bodies[contact.second.body]
            seat, table = first.mesh.faces[contact.first.face], face_table(first.mesh)
            other = face_table(second.mesh)
            if seat.surface.kind != "plane" or not np.any(
                (other.kinds == "cylinder") & ~other.convex
            ):
                continue
            normal = seat.normals[0]
            rows = (table.kinds == "cylinder") & ~table.convex
            rows &= np.abs(table.directions @ normal) > 0.999
            rows &= np.abs(table.ranges((table.points - seat.centre) @ normal)[1]) < _CHAMFER
            for row in np.flatnonzero(rows):
                along, start = table.directions[row], table.origins[row]
                mouth = start + along * ((seat.centre - start) @ normal) / (along @ normal)
                origin = move_points(first.placement, mouth)
                axis, radius = move_vectors(first.placement, normal), float(table.radii[row])
                pin = FaceRef(first.name, table.faces[row][0])
                if not wraps(first.mesh, row):
                    continue
                for face, size, low, _ in holes_along(second, origin, axis, _IN_LINE):
                    if abs(low) < _CHAMFER and min(size / radius, radius / size) > _ALIKE:
                        ends, hole = on_line(origin, axis, -0.5, 0.5), FaceRef(second.name, face)
                        found.setdefault((pin, hole), Bore(pin, hole, radius, ends, "aligned"))
        return [*found.values()]

    @cached_property
    def gaps(self) -> dict[Pair, Meeting]:
        """Of the parts that do not meet, but whose faces are near enough to be checked."""
        found = {}
        for pair, solids in self.near.items():
            if pair not in self.meetings and pair.isdisjoint(self.fasteners):
                near = (contacts_between(a, b, closable(a, b), simple=True) for a, b in solids)
                found[pair] = Meeting([contact for own in near for contact in own])
        return {pair: meeting for pair, meeting in found.items() if meeting}

    def reach(self, pair: Pair) -> float:
        boxes = (np.vstack([self.bodies[name].box for name in self.solids[part]]) for part in pair)
        size = min(float(np.linalg.norm(np.ptp(box, axis=0))) for box in boxes)
        return round(float(np.clip(_REACH * size, WIDEST_GAP, _FURTHEST)), 1)

    def meeting(self, pair: Pair) -> Meeting:
        """Two parts that have no mating faces are searched again, with a wider gap."""
        if pair in self.meetings:
            return self.meetings[pair]
        solids = self.near.get(pair, ())
        for gap in dict.fromkeys((WIDEST_GAP, self.reach(pair))):
            if contacts := [c for a, b in solids for c in self._contacts(a, b, gap)]:
                return Meeting(contacts)
        return Meeting()

    def nearest(self, pair: Pair) -> Nearest:
        first, second = ([self.bodies[name] for name in self.solids[p]] for p in self.ordered(pair))
        solids = self.near.get(pair) or [(first[0], second[0])]
        found = (nearest_faces(a, b, self.reach(pair)) for a, b in solids)
        return min(found, key=lambda each: (each.distance, -each.count))
