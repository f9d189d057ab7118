"""All the connections of an assembly: where they put the parts, and which fits they check."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...errors import TolError, listed
from ...geometry.arrays import Floats, unit
from ...geometry.graph import components
from ..affine import Affine
from ..contacts.features import Features
from ..definition import CONNECTION_KINDS, Connection, Contact, FaceRef, Station, Support
from ..measuring.measures import Measure
from ..solving.supports import make_hold
from .checks import Check
from .high_points import HighPoints
from .leeway import Leeway, leeway
from .link import FIRM, Link
from .locating import Locating
from .mates import bore_mate, contact_mate, found_mates
from .planning import plan_checks
from .sorting import CLAMPED_KINDS
from .wording import in_words

_SLENDER = 0.1
"""A fastener's connections weigh this share of those between other parts."""
_FELT, _STILL_FREE = 0.055, 0.02
"""A motion is felt if it moves a value by more than it would on a seat that is 3° off."""
# A free motion or a seat is loaded if it bears more than this share of the largest force.
_LOADED = 0.01
# The most names that a note lists.
_LISTED = 4


class Network:
    """The graph of a station's connections, which places the parts and plans the checks of fit.

    Bodies that are rigid with each other are one node, and so are the grounds with the world.

    It takes over the station's contacts and supports between parts that connections join, and
    leaves the rest in ``contacts`` and ``supports``. ``leaders`` and ``within`` are as given, but
    with each piece that the connections join made one whole.
    """

    def __init__(
        self,
        features: Features,
        station: Station,
        grounded: Sequence[int],
        leaders: Sequence[int],
        within: Sequence[Affine],
        moves: Floats,
        origin: Floats,
    ) -> None:
        assert station.joining is not None
        joining, index, world = station.joining, features.index, len(features.bodies)
        self._features, self._moves, self._origin, self._base = features, moves, origin, within
        rigid = [*enumerate(leaders), *((grounded[0], ground) for ground in grounded)]
        rigid += [(index[unit[0]], index[name]) for unit in joining.units.values() for name in unit]
        self._unit_of = {body: name for name, own in joining.units.items() for body in own}
        self._members = components(world + 1, rigid)
        self.node = np.zeros(world + 1, int)
        for node, members in enumerate(self._members):
            self.node[members] = node
        self._measure_nodes()
        self._fasteners = {int(self.node[index[name]]) for name in joining.fasteners}
        self.links = [self._link(each) for each in joining.connections]
        self._joins = [link.ends for link in self.links if link.equations]
        self._joins += self._standing(station.supports)
        pieces = components(len(self._members), self._joins)
        self._piece = {node: number for number, piece in enumerate(pieces) for node in piece}
        self.notes: list[str] = []
        self.contacts, self.supports = self._take_over(station)

        ground = int(self.node[world])
        roots = [ground if ground in piece else piece[0] for piece in pieces]
        located = [link for link in self.links if link.ends[0] != link.ends[1]]
        weights = [_SLENDER if self._fasteners & {*link.ends} else 1.0 for link in located]
        self._locating = Locating(located, weights, self._centres, self._sizes, roots, origin)
        width = max([features.columns[-1], *(each.columns.max(initial=0) + 1 for each in within)])
        torsors = self._locating.torsors(int(width))
        heads = [
            grounded[0] if root == ground else leaders[self._members[root][0]] for root in roots
        ]
        self.leaders = [heads[self._piece[node]] for node in self.node[:-1]] + [world]
        self.within = [torsors[node] + own for node, own in zip(self.node, within, strict=True)]
        self.forces = np.zeros(len(self._locating.owners))
        """What each equation bears of the loads."""

    def _measure_nodes(self) -> None:
        bodies = self._features.bodies
        self._centres = np.tile(self._origin, (len(self._members), 1))
        self._sizes = np.ones(len(self._members))
        for node, members in enumerate(self._members):
            boxes = [bodies[body].box for body in members if body < len(bodies)]
            if boxes:
                low, high = np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))
                self._centres[node], self._sizes[node] = (
                    (low + high) / 2,
                    np.linalg.norm(high - low) / 2,
                )

    def _node_of(self, face: FaceRef | None, user: str) -> int:
        return int(self.node[-1 if face is None else self._features.find(face, user).body_index])

    def _standing(self, supports: Sequence[Support]) -> list[tuple[int, int]]:
        """Where the world holds several parts of one piece, it closes a loop and joins that too."""
        held = {self._node_of(each.face, each.label) for each in supports if each.other is None}
        shared = (held & {*piece} for piece in components(len(self._members), self._joins))
        return [(int(self.node[-1]), node) for own in shared if len(own) > 1 for node in own]

    def _link(self, connection: Connection, is_declared: bool = False) -> Link:
        features, label = self._features, connection.label
        if connection.kind not in CONNECTION_KINDS:
            raise TolError(f"{label}: {connection.kind!r} is not {', '.join(CONNECTION_KINDS)}.")
        first, second = (
            int(self.node[features.index[name] if name else -1])
            for name in (connection.first, connection.second)
        )
        if is_declared:
            found = [contact_mate(features, each, self._origin) for each in connection.contacts]
        else:
            found = found_mates(features, connection.contacts, self._origin)
        found += [
            bore_mate(features, b, self._moves, self._origin, label) for b in connection.bores
        ]
        mates = []
        for mate in found:
            mate = mate.shifted(self._base[mate.bodies[1]] - self._base[mate.bodies[0]])
            mates.append(mate if self.node[mate.bodies[0]] == first else mate.reversed())
        holds = [make_hold(features, support, self._moves) for support in connection.supports]
        signed = [(hold, 1 if self.node[hold.bodies[0]] == first else -1) for hold in holds]
        length = float(self._sizes[[first, second]].min())
        return Link(connection, (first, second), mates, signed, self._origin, length)

    def _take_over(self, station: Station) -> tuple[tuple[Contact, ...], tuple[Support, ...]]:
        """A contact inside a piece becomes a hard connection, which is checked last."""
        touched = {node for ends in self._joins for node in ends}

        def is_inside(first: FaceRef | None, second: FaceRef, user: str) -> bool:
            a, b = self._node_of(first, user), self._node_of(second, user)
            return a != b and a in touched and self._piece[a] == self._piece[b]

        contacts = [c for c in station.contacts if is_inside(c.first, c.second, c.label)]
        supports = [s for s in station.supports if is_inside(s.other, s.face, s.label)]
        declared: dict[tuple[frozenset[int], bool], list[Contact]] = defaultdict(list)
        for contact in contacts:
            ends = (self._node_of(face, contact.label) for face in (contact.first, contact.second))
            declared[frozenset(ends), contact.kind == "fixed"].append(contact)
        self._declared = []
        for (_, is_fixed), own in declared.items():
            label, bodies = ", ".join(c.label for c in own), (own[0].first.body, own[0].second.body)
            own = [c if is_fixed else replace(c, kind="clearance") for c in own]
            kind = "pressed" if is_fixed else "resting"
            self._declared.append(
                self._link(Connection(label, kind, *bodies, (*own,), hard=True), True)
            )
        for each in supports:
            bodies = each.other.body if each.other else "", each.face.body
            self._declared.append(
                self._link(Connection(each.label, "slide", *bodies, (), (), (each,)))
            )
        self.links = [*map(self._without_declared, self.links), *self._declared]
        if contacts:
            self.notes.append(
                "These contacts lie between parts that connections join, so they place them by "
                "least squares, as connections do. They still count as a jam where they interfere: "
                f"{listed([contact.label for contact in contacts], _LISTED)}."
            )
        return (
            tuple(each for each in station.contacts if each not in contacts),
            tuple(each for each in station.supports if each not in supports),
        )

    def _without_declared(self, link: Link) -> Link:
        """A connection leaves to a contact the faces that it names."""
        find, old = self._features.find, link.connection

        def key(*faces: FaceRef) -> frozenset[FaceRef]:
            return frozenset(ref for face in faces for ref in find(face, link.label).refs)

        named = {key(c.first, c.second) for own in self._declared for c in own.connection.contacts}
        if not named:
            return link
        contacts = tuple(c for c in old.contacts if key(c.first, c.second) not in named)
        bores = tuple(bore for bore in old.bores if key(bore.pin, bore.hole) not in named)
        new = replace(old, contacts=contacts, bores=bores)
        return link if new == old else self._link(new)

    def load(self, body: int, wrench: Floats) -> None:
        """Let a force and its moment about the origin take up the play."""
        self.forces = self.forces + wrench @ self._locating.response[self.node[body]]

    def unresisted(self) -> list[Link]:
        """The links that the loads would move along a free motion, or pull open."""
        found, locating = [], self._locating
        least = _LOADED * np.abs(self.forces).max(initial=0)
        for (link, each), own in zip(locating.blocks, locating.rows, strict=True):
            if link.connection.kind in CLAMPED_KINDS or each.radii is not None:
                continue
            pull = unit(link.seats.matrix[:1, :3]) @ (self.forces[own] @ each.rows.matrix[:, :3])
            is_open = each.weight == FIRM and np.any(pull > least)
            if is_open or (each.held_by == "nothing" and np.abs(self.forces[own]).max() > least):
                found.append(link)
        return [*dict.fromkeys(found)]

    def _influence(self, ends: tuple[int, int], rows: Floats) -> Floats:
        first, second = self._locating.response[self.node[list(ends)]]
        return rows @ (second - first)

    def leeway(self, measure: Measure) -> Leeway | None:
        ends = measure.first.body_index, measure.second.body_index
        return leeway(self._locating, measure, self._influence(ends, measure.rows), self.forces)

    def uneven_seats(self, measure: Measure) -> list[tuple[HighPoints, Floats]]:
        """The seats with form that a measure feels, each with its slopes ``(r, 6)``."""
        ends = measure.first.body_index, measure.second.body_index
        influence, locating = self._influence(ends, measure.rows), self._locating
        found = [
            (seat, influence[:, own] @ offsets)
            for (_, each), own in zip(locating.blocks, locating.rows, strict=True)
            for seat, offsets in each.uneven
        ]
        return [(seat, slopes) for seat, slopes in found if np.abs(slopes).max() > 1e-3]

    def felt(self, ends: tuple[int, int], rows: Floats, held_by: str = "faces") -> list[Link]:
        """The links that move ``rows`` of a torsor, by those of their equations so held."""
        sizes = np.abs(self._influence(ends, rows)).max(axis=0, initial=0)
        is_turn = not rows[:, :3].any()
        found = [
            link
            for (link, each), own in zip(self._locating.blocks, self._locating.rows, strict=True)
            if each.held_by == held_by and sizes[own].max() * link.length**is_turn > _FELT
        ]
        return [*dict.fromkeys(found)]

    @cached_property
    def free_motions(self) -> dict[Link, str]:
        """What can still move on each connection once all are made, in words."""
        found, locating = {}, self._locating
        for (link, each), obeyed in zip(locating.blocks, locating.obeyed, strict=True):
            if each.held_by == "nothing":
                mixes, sizes, _ = np.linalg.svd(obeyed)
                if words := in_words(each.rows.matrix, mixes[:, sizes > _STILL_FREE]):
                    ends = link.connection.first, link.connection.second
                    first, second = (self._unit_of.get(name, name) for name in ends)
                    found[link] = f"{second} can {words} on {first}"
        return found

    @property
    def has_play_or_form(self) -> bool:
        return any(each.radii is not None or each.uneven for _, each in self._locating.blocks)

    @property
    def strained(self) -> list[Link]:
        return self._locating.strained

    @cached_property
    def redundant(self) -> set[Link]:
        """The links whose seats and tight fits hold a motion that other connections hold too."""
        blocks = zip(self._locating.blocks, self._locating.obeyed, strict=True)
        return {
            link
            for (link, each), obeyed in blocks
            if self._fasteners.isdisjoint(link.ends)
            and each.weight == FIRM
            and np.trace(obeyed) < len(obeyed) - 0.2
        }

    @cached_property
    def checks(self) -> list[Check]:
        return plan_checks(self.links, self._declared, self._fasteners)

    @cached_property
    def hard_checks(self) -> list[Check]:
        is_any = any(link.connection.hard for link in self.links)
        return [check for check in self.checks if check.is_hard] if is_any else []
