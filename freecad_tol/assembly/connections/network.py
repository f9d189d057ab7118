"""All the connections of an assembly: where they put the parts, and which fits they check."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from ...errors import TolError, listed
from ...geometry.arrays import Floats, unit
from ..affine import Affine
from ..definition import CONNECTION_KINDS, Connection, Contact, FaceRef, Station, Support
from ..features import Features
from ..graph import components
from ..measures import Measure
from ..supports import make_hold
from .checks import Check, Checked
from .leeway import Leeway, leeway
from .link import Link
from .locating import Locating
from .mates import Mate, Rows, bore_mate, contact_mate
from .patterns import through_both

_SLENDER = 0.1
"""A fastener's connections weigh this share of those between other parts."""
_FELT, _STILL_FREE = 0.055, 0.02
"""A motion is felt if it moves a value by more than it would on a seat that is 3° off."""
_FIRMEST_FIRST = ("glued", "pressed", "threaded", "bolted", "pivot", "slide", "resting")
_LISTED = 4


class Network:
    """Bodies that are rigid with each other are one node, and so are the grounds with the world.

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
        rigid += [(index[unit[0]], index[name]) for unit in joining.units for name in unit]
        self._members = components(world + 1, rigid)
        self.node = np.zeros(world + 1, int)
        for node, members in enumerate(self._members):
            self.node[members] = node
        self._measure_nodes()
        self._fasteners = {int(self.node[index[name]]) for name in joining.fasteners}
        self.links = [self._link(each) for each in joining.connections]
        pieces = components(len(self._members), [link.ends for link in self.links if link.features])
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

    def _link(self, connection: Connection) -> Link:
        features, label = self._features, connection.label
        if connection.kind not in CONNECTION_KINDS:
            raise TolError(f"{label}: {connection.kind!r} is not {', '.join(CONNECTION_KINDS)}.")
        first, second = (
            int(self.node[features.index[name] if name else -1])
            for name in (connection.first, connection.second)
        )
        found = [contact_mate(features, each, self._origin) for each in connection.contacts]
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
        touched = {node for link in self.links for node in link.ends}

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
            self._declared.append(self._link(Connection(label, kind, *bodies, (*own,), hard=True)))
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

    def _influence(self, ends: tuple[int, int], rows: Floats) -> Floats:
        first, second = self._locating.response[self.node[list(ends)]]
        return rows @ (second - first)

    def leeway(self, measure: Measure) -> Leeway | None:
        ends = measure.first.body_index, measure.second.body_index
        return leeway(self._locating, measure, self._influence(ends, measure.rows), self.forces)

    def felt(self, ends: tuple[int, int], rows: Floats, is_free: bool = False) -> list[Link]:
        """The links whose faces, or else whose free motions, move ``rows`` of a torsor."""
        sizes = np.abs(self._influence(ends, rows)).max(axis=0, initial=0)
        is_turn = not rows[:, :3].any()
        found = [
            link
            for (link, each), own in zip(self._locating.blocks, self._locating.rows, strict=False)
            if each.is_free == is_free and sizes[own].max() * link.length**is_turn > _FELT
        ]
        return [*dict.fromkeys(found)]

    @cached_property
    def free_motions(self) -> dict[Link, str]:
        """What can still move on each connection once all are made, in words."""
        found, locating = {}, self._locating
        for (link, each), own in zip(locating.blocks, locating.rows, strict=False):
            if each.is_free and link not in self._declared:
                mixes, sizes, _ = np.linalg.svd(locating.moved[np.ix_(own, own)])
                if words := _in_words(each.rows.matrix, mixes[:, sizes > _STILL_FREE]):
                    first, second = link.connection.first, link.connection.second
                    found[link] = f"{second} can {words} on {first}"
        return found

    @property
    def has_play(self) -> bool:
        return any(each.radii is not None for _, each in self._locating.blocks)

    @property
    def strained(self) -> list[str]:
        return [link.label for link in self._locating.strained]

    def is_redundant(self, link: Link) -> bool:
        """Whether other connections hold what its seats and tight fits do."""
        moved, blocks = self._locating.moved, self._locating.blocks
        return any(
            np.trace(moved[np.ix_(own, own)]) < len(own) - 0.2
            for (owner, each), own in zip(blocks, self._locating.rows, strict=False)
            if owner is link and each.radii is None and each.weight > 1
        )

    def _passing(self) -> Iterator[tuple[list[Link], dict[int, list[Mate]]]]:
        """Each screw or dowel through several parts: its links, and its bores in each part."""
        around: dict[int, list[Link]] = defaultdict(list)
        for link in self.links:
            for end in {*link.ends}:
                around[end].append(link)
        pairs = {frozenset(link.ends) for link in self.links}
        for node, links in around.items():
            bores: dict[int, list[Mate]] = defaultdict(list)
            for link in links:
                own = link.mates if link.ends[0] == node else [m.reversed() for m in link.mates]
                for mate in (m for m in own if m.rings == 2 and _leaves_pin(m)):
                    if (holder := int(self.node[mate.bodies[1]])) not in self._fasteners:
                        is_tight = link.connection.kind in _FIRMEST_FIRST[:3]
                        bores[holder].append(replace(mate, kind="pressed") if is_tight else mate)
            is_dowel = (
                len(links) == len(bores) == 2
                and frozenset(bores) in pairs
                and not any(link.connection.hard for link in links)
                and _is_plain_pin([mate for link in links for mate in link.mates])
            )
            if len(bores) > 1 and (node in self._fasteners or is_dowel):
                yield links, bores

    @cached_property
    def checks(self) -> list[Check]:
        """The firmest connections come first, and the later ones are checked against them."""
        passing, patterns = set(), defaultdict(list)
        for links, bores in self._passing():
            passing.update(links)
            for a, b in combinations(bores, 2):
                patterns[a, b].append(through_both(bores[a], bores[b]))
        kept = [link for link in self.links if link not in passing or link in self._declared]
        kept = [link for link in kept if not {*link.ends} <= self._fasteners]

        def firmness(link: Link) -> tuple[bool, bool, int, float]:
            rank = _FIRMEST_FIRST.index(link.connection.kind)
            return link in self._declared, not link.mates, rank, -round(link.radius, 6)

        checks: list[Check] = []
        for link in sorted(kept, key=firmness):
            fits = [link.fits, *patterns.pop(link.ends, ())]
            fits += [rows.reversed() for rows in patterns.pop(link.ends[::-1], ())]
            checks.append(Check(Checked(link, Rows.stack(fits)), checks))
        return checks

    @cached_property
    def hard_checks(self) -> list[Check]:
        is_any = any(link.connection.hard for link in self.links)
        return [check for check in self.checks if check.is_hard] if is_any else []


def _leaves_pin(mate: Mate) -> bool:
    """Whether the first feature of a bore is its pin."""
    outward = (mate.points[0] - mate.points[: len(mate.points) // 2].mean(axis=0)) @ mate.normals[0]
    return mate.kind != "aligned" and outward > 0


def _is_plain_pin(mates: Sequence[Mate]) -> bool:
    """Whether a part has only bores on one axis, and at most one seat."""
    rings = np.vstack([m.points.reshape(2, -1, 3).mean(axis=1) for m in mates if m.rings == 2])
    is_straight = np.linalg.svd(rings - rings[0], compute_uv=False)[1] < 1e-3
    return bool(is_straight) and sum(mate.rings == 1 for mate in mates) <= 1


def _in_words(matrix: Floats, mixes: Floats) -> str:
    """The motions ``mixes`` ``(r, k)`` of rows that each keep one turn or one shift still."""
    is_turn = ~matrix[:, :3].any(axis=1)
    if not mixes.size:
        return ""
    axes, sizes, order = np.linalg.svd(unit(matrix[is_turn, 3:]).T @ mixes[is_turn])
    count = int(np.sum(sizes > 0.2))
    slides = matrix[~is_turn, :3].T @ mixes[~is_turn] @ order[count:].T
    words = []
    for verb, many, own in (
        ("turn about", "turn", axes[:, :count]),
        ("slide along", "slide", slides),
    ):
        if own.shape[1] == 1:
            along = unit(own[:, 0])
            x, y, z = np.round(along * np.sign(along[np.abs(along).round(6).argmax()]), 2) + 0.0
            words.append(f"{verb} ({x:g}, {y:g}, {z:g})")
        elif own.shape[1]:
            words.append(many)
    return " and ".join(words)
