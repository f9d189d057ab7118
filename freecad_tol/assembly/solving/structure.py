"""Checks an assembly's definition and divides it into blocks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, invert, move_points
from ...geometry.graph import Loop, components, loops
from ...geometry.motions import restate, screw, undo
from ..affine import Affine
from ..connections.network import Network
from ..connections.pieces import missing_connection
from ..contacts.clusters import Clusters, PairedContact, make_joints
from ..contacts.features import Features
from ..definition import Body, Load, Station
from .arrival import Arrival
from .blocks import Block, Carried
from .large_motion import Rest, Resting
from .supports import Hold, make_hold


class Structure:
    """A station's contact graph, split into one ``Block`` for each biconnected component.

    ``blocks`` are in order from the ground outwards, and torsors are about ``origin``. Contacts are
    paired after the bodies have made ``moves`` ``(bodies, 4, 4)``. The world counts as one more
    body, the last.
    """

    def __init__(
        self,
        bodies: Sequence[Body],
        station: Station,
        requirements: Mapping[str, Sequence[str]] | None,
        arrival: Arrival,
        moves: Floats | None = None,
    ) -> None:
        """``requirements`` gives the bodies that each label measures, at the last station."""
        self.bodies, self.arrival = bodies, arrival
        self.features = Features(bodies)
        self.notes: list[str] = []
        grounded = self._grounds(station)
        self.leaders = arrival.leaders(len(bodies) + 1, grounded)
        self._note_grounds(grounded)
        self.moves = arrival.start(len(bodies), grounded[:-1]) if moves is None else moves
        self.bodies = bodies = [
            replace(body, placement=move @ body.placement)
            for body, move in zip(bodies, self.moves, strict=True)
        ]
        self.features = features = Features(bodies)
        loads = station.loads
        self.centres = np.array(
            [
                move_points(b.placement, (b.mesh.vertices.min(0) + b.mesh.vertices.max(0)) / 2)
                for b in bodies
            ]
        )
        self.origin = self.centres[grounded[0] % len(bodies)]
        applied = [self._load(load) for load in loads]
        resultants = np.zeros((len(bodies), 3))
        for body, load in applied:
            resultants[body] += load.wrench[:3]
        forces = [*resultants[resultants.any(axis=1)], resultants.sum(axis=0)]
        contacts, supports, within = station.contacts, station.supports, self._within()
        self.network: Network | None = None
        if station.joining is not None:
            self.network = network = Network(
                Features(bodies), station, grounded, self.leaders, within, self.moves, self.origin
            )
            contacts, supports = network.contacts, network.supports
            self.leaders, within = network.leaders, network.within
            for body, load in applied:
                network.load(body, load.wrench)
        joints = make_joints(features, contacts, forces)
        holds = [make_hold(features, support, self.moves) for support in supports]
        self.links: list[PairedContact | Hold] = [*joints, *holds]
        self._check_loose(grounded, loads, requirements)
        self.clusters = clusters = Clusters(self.leaders, within, grounded, joints, self.origin)

        links: list[PairedContact | Hold] = [
            *(joint for joint in joints if joint.kind != "fixed"),
            *holds,
        ]
        ends = [(int(clusters.of[j.bodies[0]]), int(clusters.of[j.bodies[1]])) for j in links]
        found = loops(len(clusters.members), ends)
        carried = [Carried(np.zeros(6)) for _ in clusters.members]
        for body, load in applied:
            carried[clusters.of[body]] += load
        for loop in reversed(found):
            for node in loop.nodes:
                carried[loop.root] += carried[node]
        inner = [index for index, (a, b) in enumerate(ends) if a == b]
        tight = [i for i in inner if getattr(links[i], "kind", None) == "clearance"]
        self.blocks: list[Block] = []
        for loop in found + [Loop(ends[i][0], (), (i,)) for i in tight]:
            own = [links[i] for i in loop.edges]
            contacts_of = [link for link in own if isinstance(link, PairedContact)]
            holds_of = [link for link in own if isinstance(link, Hold)]
            self.blocks.append(
                Block(loop, contacts_of, holds_of, clusters, bodies, carried, self.origin)
            )
        self._block_of = {node: block for block in self.blocks for node in block.loop.nodes}
        self.resting = {block: Resting(block) for block in self.blocks}
        self._note([links[i] for i in inner if i not in tight])

    def _within(self) -> list[Affine]:
        """Each body's torsor against its leader, as the last station left it."""
        arrival = self.arrival
        handed = [Affine.fixed(np.zeros(6)) for _ in self.leaders]
        for index, (_, body) in enumerate(arrival.ties):
            assert arrival.moves is not None and arrival.origin is not None
            since = self.moves[body] @ invert(arrival.moves[body])
            matrix = restate(since, arrival.origin, self.origin)
            handed[body] = Affine.linear(matrix, int(self.features.columns[-1]) + 6 * index)
        return [
            Affine.fixed(np.zeros(6)) if leader == body else handed[body] - handed[leader]
            for body, leader in enumerate(self.leaders)
        ]

    def repaired(self, first: int, second: int, rests: Mapping[Block, Rest], count: int) -> Bools:
        """``(count,)``, the samples in which a block between two bodies moved far."""
        own = [rests[block].repaired for block in self.crossed(first, second)]
        return np.any([np.zeros(count, bool), *own], axis=0)

    def poses(
        self,
        first: int,
        second: int,
        rests: Mapping[Block, Rest],
        coefficients: Floats,
        where: Bools,
    ) -> Floats:
        """``(m, 4, 4)``, the second body against the first in the samples ``where``."""
        crossed = self.crossed(first, second)
        ends = [
            screw(self.clusters.offsets[body](coefficients[where]), self.origin)
            for body in (first, second)
        ]
        for block in (block for block in reversed(self.blocks) if block in crossed):
            ends = [
                self.resting[block].pose(node, rests[block].motion[where]) @ end
                for node, end in zip(crossed[block], ends, strict=True)
            ]
        return undo(ends[0]) @ ends[1]

    def torsors(self, moved: Mapping[Block, Floats], coefficients: Floats) -> Floats:
        """Return one sample's small displacement torsors ``(bodies + 1, 6)``; see ``motions``."""
        clusters = self.clusters
        nodes = np.zeros((len(clusters.members), 6))
        for block in self.blocks:
            root = block.loop.root
            for node in block.loop.nodes:
                nodes[node] = nodes[root] + block.between(root, node) @ moved[block]
        offsets = np.vstack([offset(coefficients[None]) for offset in clusters.offsets])
        return nodes[clusters.of] + offsets

    def motions(self, moved: Mapping[Block, Floats], coefficients: Floats) -> Floats:
        """Return one sample's rigid motions ``(bodies + 1, 4, 4)``, from each block's variables."""
        clusters = self.clusters
        nodes = np.tile(np.eye(4), (len(clusters.members), 1, 1))
        for block in self.blocks:
            for node in block.loop.nodes:
                own = self.resting[block].pose(node, moved[block][None])[0]
                nodes[node] = nodes[block.loop.root] @ own
        offsets = np.vstack([offset(coefficients[None]) for offset in clusters.offsets])
        return nodes[clusters.of] @ screw(offsets, self.origin)

    def crossed(self, first: int, second: int) -> dict[Block, tuple[int, int]]:
        """The blocks between two bodies, each with the nodes that bear them."""
        paths = [self._path(self.clusters.of[body]) for body in (first, second)]
        ends = {
            block: (paths[0].get(block, block.loop.root), paths[1].get(block, block.loop.root))
            for block in {**paths[0], **paths[1]}
        }
        return {block: (a, b) for block, (a, b) in ends.items() if a != b}

    def reach(self, first: int, second: int) -> dict[Block, Floats]:
        """How each block's variables move the second body against the first, as ``(6, size)``."""
        crossed = self.crossed(first, second)
        return {block: block.relative(*ends) for block, ends in crossed.items() if block.size}

    def shift(self, first: int, second: int, rows: Floats) -> Affine:
        """What fixed contacts and supports add to ``rows`` of the torsor between two bodies."""
        shift = self.clusters.shift(first, second, rows)
        for block, ends in self.crossed(first, second).items():
            if block.holds:
                shift = shift + block.held.through(block.between(*ends)).through(rows)
        return shift

    def _path(self, node: int) -> dict[Block, int]:
        """The blocks between a cluster and the ground, each with the node that bears it."""
        path = {}
        while block := self._block_of.get(node):
            path[block], node = node, block.loop.root
        return path

    def _grounds(self, station: Station) -> list[int]:
        """The grounded bodies, and last the world."""
        if not self.bodies:
            raise TolError("The assembly has no parts. Add solids to the document, and ground one.")
        grounds = station.grounds
        only_measures = self.arrival.seen and not (
            station.label or station.contacts or station.loads or station.supports
        )
        is_connected = station.joining is not None and station.joining.connections
        if not (
            grounds
            or only_measures
            or is_connected
            or any(each.other is None for each in station.supports)
        ):
            raise TolError(
                f"No part is grounded. Ground the part that the others rest on, such as "
                f"{self.bodies[0].name}."
            )
        for name in grounds:
            if name not in self.features.index:
                raise TolError(f"The grounded part {name} does not exist. Ground another part.")
        return [self.features.index[name] for name in grounds] + [len(self.bodies)]

    def _load(self, load: Load) -> tuple[int, Carried]:
        feature = self.features.find(load.face, load.label)
        vectors = (load.force, load.torque, feature.centre if load.at is None else load.at)
        if any(np.shape(vector) != (3,) or not np.isfinite(vector).all() for vector in vectors):
            raise TolError(f"{load.label}: a force, a torque or a point must be three numbers.")
        force, torque, point = np.array(vectors, float)
        at = point if load.at is None else move_points(self.moves[feature.body_index], point)
        wrench = np.r_[force, torque + np.cross(at - self.origin, force)]
        size = np.linalg.norm(force) + np.linalg.norm(torque) / feature.body.mesh.size
        return feature.body_index, Carried(wrench, float(size), (load.label,))

    def _check_loose(
        self,
        grounds: list[int],
        loads: Sequence[Load],
        requirements: Mapping[str, Sequence[str]] | None,
    ) -> None:
        ties = [link.bodies for link in self.links] + [(grounds[0], ground) for ground in grounds]
        ties += enumerate(self.leaders)
        pieces = components(len(self.bodies) + 1, ties)
        held = next(own for own in pieces if grounds[0] in own)
        users = {} if self.network else {load.face.body: load.label for load in loads}
        users.update({f.body.name: link.label for link in self.links for f in link.features})
        measured: set[str] = set()
        for label, names in (requirements or {}).items():
            known = [self.features.index.get(name) for name in names]
            if len({index if index is None else self.leaders[index] for index in known}) == 1:
                measured.update(names)
            else:
                if self.network and None not in known:
                    self._require_joined(label, names, pieces)
                users.update(dict.fromkeys(names, label))
        ignored = []
        for index, body in enumerate(self.bodies):
            waits = requirements is None or index in self.arrival.seen or body.name in measured
            waits = waits or self.network is not None
            if index in held or (waits and body.name not in users):
                continue
            if body.name in users or (body.deviations and body.deviations.width):
                reason = (
                    f"{users[body.name]} uses it" if body.name in users else "it has tolerances"
                )
                raise TolError(
                    f"{body.name} is loose: {reason}, but no chain of contacts joins it to a "
                    "grounded part. Add a contact, or ground it."
                )
            ignored.append(body.name)
        if ignored:
            self.notes.append(f"Left out, since nothing mentions them: {', '.join(ignored)}.")

    def _require_joined(self, user: str, names: Sequence[str], pieces: list[list[int]]) -> None:
        found: dict[int, str] = {}
        for name in names:
            body = self.features.index[name]
            found.setdefault(next(n for n, own in enumerate(pieces) if body in own), name)
        if len(found) > 1:
            bodies = [[self.bodies[i] for i in pieces[n] if i < len(self.bodies)] for n in found]
            raise TolError(missing_connection(user, [*found.values()], bodies[:2]))

    def _note_grounds(self, grounds: Sequence[int]) -> None:
        for ground in grounds:
            if self.leaders[ground] != ground:
                self.notes.append(
                    f"Grounding {self.bodies[ground].name} has no effect, since an earlier "
                    f"station joined it to {self.bodies[self.leaders[ground]].name}."
                )

    def _note(self, idle: Sequence[PairedContact | Hold]) -> None:
        for link in idle:
            self.notes.append(
                f"{link.label} has no effect, since its parts are already grounded or fixed "
                "together."
                + " Make it fixed if it should help to place them."
                * isinstance(link, PairedContact)
            )
        for block in self.blocks:
            for joint, force in block.holding.items():
                self.notes.append(
                    f"{joint.label}: the loads would open it, so it is held shut with "
                    f"{force:.3g} N. Make it a clearance contact if it may lift."
                )
