"""One linear program for each loop of contacts, in torsors relative to the loop's root.

For each sample, with x the parts' small displacements and d the gaps between their skins:

    minimise costs @ x  subject to  matrix @ x + d >= 0

The levels of ``costs`` are minimised in turn: the loads' potential energy, then the opening of the
seated contacts. Only d depends on the sample. The parts jam where no x is feasible.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import TolError
from ...geometry.arrays import Bools, Floats, Ints
from ...geometry.graph import Loop
from ...geometry.torsor import transport
from ...lp import INFEASIBLE, OPTIMAL, Margin, Program, Solution
from ..affine import Affine
from ..contacts.clusters import Clusters, PairedContact
from ..definition import Body
from .freedoms import NEGLIGIBLE, Bounded, Runaway, bounded_part, hold_shut
from .supports import Hold, eliminate

TOUCH = 1e-9
"""An interference this small, in mm, is a line-to-line fit."""

# The cap on the assembly margin, in mm.
_WIDEST_MARGIN = 1e3


@dataclass(frozen=True, eq=False)
class Mover:
    """A cluster's six variables: shifts along its own axes, and turns times ``length``."""

    name: str
    axes: Floats
    centre: Floats
    length: float

    def torsor(self, about: Floats) -> Floats:
        """``(6, 6)``, from the variables to a torsor in the document's axes."""
        return transport(self.centre, about) @ np.kron(np.diag([1, 1 / self.length]), self.axes)

    def describe(self, motion: Floats) -> str:
        shift, turn = self.axes @ motion[:3], self.axes @ motion[3:]
        turns = np.linalg.norm(turn) > 0.2 * np.linalg.norm(shift)
        x, y, z = np.round((turn if turns else shift) / np.linalg.norm(turn if turns else shift), 2)
        verb = "turn about" if turns else "slide along"
        return f"{self.name} is free to {verb} ({x + 0:g}, {y + 0:g}, {z + 0:g})"


@dataclass(frozen=True, eq=False)
class Carried:
    """The resultant of some loads.

    ``wrench`` ``(6,)`` is their force in N and their moment about the origin in N mm. ``size`` is
    the sum of their magnitudes.
    """

    wrench: Floats
    size: float = 0.0
    labels: tuple[str, ...] = ()

    def __add__(self, other: Carried) -> Carried:
        labels = self.labels + other.labels
        return Carried(self.wrench + other.wrench, self.size + other.size, labels)


@dataclass(frozen=True, eq=False)
class Gaps:
    """The vector ``d`` of a program, as one affine piece for each contact."""

    pieces: tuple[Affine, ...]

    @property
    def _slices(self) -> list[slice]:
        ends = np.cumsum([0] + [len(piece.constant) for piece in self.pieces])
        return [slice(*ends[i : i + 2]) for i in range(len(self.pieces))]

    def __len__(self) -> int:
        return sum(len(piece.constant) for piece in self.pieces)

    @property
    def varies(self) -> bool:
        return any(len(piece.columns) for piece in self.pieces)

    def __getitem__(self, rows: Ints) -> Gaps:
        """The given rows, which are in order."""
        chosen = [rows[(rows >= s.start) & (rows < s.stop)] - s.start for s in self._slices]
        return Gaps(tuple(p[own] for p, own in zip(self.pieces, chosen, strict=True) if len(own)))

    def __call__(self, coefficients: Floats) -> Floats:
        d = np.empty((len(coefficients), len(self)))
        for piece, rows in zip(self.pieces, self._slices, strict=True):
            piece(coefficients, out=d[:, rows])
        return d

    def add_gradient(self, weights: Floats, gradient: Floats) -> None:
        for piece, rows in zip(self.pieces, self._slices, strict=True):
            piece.add_gradient(weights[:, rows], gradient)


def scatter(rows: Ints, values: Floats, count: int) -> Floats:
    """Expand ``values`` at a solution's ``rows``, both ``(n, r)``, into ``(n, count)``.

    A row of -1 is dropped, and the other entries are zero.
    """
    spread = np.zeros((len(rows), count + 1))
    np.put_along_axis(spread, np.where(rows < 0, count, rows), values, axis=1)
    return spread[:, :count]


def compact(matrix: sparse.csr_matrix) -> Any:
    """Return the matrix dense if it has few columns, which is quicker to solve with."""
    return matrix.toarray() if matrix.shape[1] <= 18 else matrix


class Block:
    """The linear program of one loop of contacts between rigid clusters of parts.

    ``carried[node]`` is the load on a cluster and on all that it bears. ``matrix``, ``all_gaps``
    and ``costs`` are the whole program. ``rest`` selects the part that decides where the parts come
    to rest, which ``program`` and ``gaps`` hold, and ``fit`` selects the part that can jam. The
    movers' variables are ``basis @ x + held(coefficients)``, where ``x`` ``(size,)`` is what the
    supports leave free.
    """

    def __init__(
        self,
        loop: Loop,
        joints: Sequence[PairedContact],
        holds: Sequence[Hold],
        clusters: Clusters,
        bodies: Sequence[Body],
        carried: Sequence[Carried],
        origin: Floats,
    ) -> None:
        self.loop, self.joints, self.origin = loop, list(joints), origin
        self.holds, self.clusters = list(holds), clusters
        links: list[PairedContact | Hold] = [*joints, *holds]
        self.movers = {node: _mover(node, links, clusters, bodies) for node in loop.nodes}
        self.hold_matrix = np.vstack(
            [np.zeros((0, 6 * len(loop.nodes)))]
            + [hold.rows(origin) @ self.across(hold) for hold in holds]
        )
        self.basis, self.unfit = eliminate(self.hold_matrix)
        self.misfits = Affine.stack(
            [hold.misfit() + clusters.shift(*hold.bodies, hold.rows(origin)) for hold in holds]
        )
        self.held = self.misfits.through(self.unfit)
        self.size = self.basis.shape[1]
        self.maps = [self.across(joint) @ self.basis for joint in joints]
        parts, pieces = [], []
        for joint, relative in zip(joints, self.maps, strict=True):
            rows = joint.pairs.rows(origin)
            parts.append(sparse.csr_matrix(_tidy(rows @ relative)))
            gaps = joint.pairs.deviated(joint.first, joint.second)
            if holds:
                gaps = gaps + self.held.through(self.across(joint)).through(rows)
            pieces.append(gaps + clusters.shift(*joint.bodies, rows))
        self.matrix = sparse.vstack(parts).tocsr() if parts else sparse.csr_matrix((0, self.size))
        self.all_gaps = Gaps(tuple(pieces))
        self.owners = np.repeat(np.arange(len(joints)), [part.shape[0] for part in parts])
        core = np.concatenate(
            [np.zeros(0, bool)]
            + [np.isin(np.arange(len(j.pairs.gaps)), j.pairs.core) for j in joints]
        )

        self.pull = np.ravel(
            [-carried[k].wrench @ mover.torsor(origin) for k, mover in self.movers.items()]
        )
        """The slope of the loads' potential in the movers' variables."""
        self.load = 0.0
        self.holding: dict[PairedContact, float] = {}
        self.costs = np.zeros((0, self.size))
        self.fit = self.rest = Bounded(np.arange(len(core)), np.zeros(0, int), np.zeros((0, 0)))
        if self.size:
            self.costs, shut = self._costs(carried, core)
            self.fit = self.rest = bounded_part(self.matrix, core, shut[:0])
            if len(shut) and len(self.fit.rows) < len(core):
                self.rest = bounded_part(self.matrix, core, shut)
        self.gaps, self._fit_gaps = self.all_gaps[self.rest.rows], self.all_gaps[self.fit.rows]
        self.program = None
        if len(self.rest.columns):
            levels = self.costs if len(self.costs) else np.zeros((1, self.size))
            self.program = Program(compact(self.cut(self.rest)), levels[:, self.rest.columns])

    @cached_property
    def _margin(self) -> Margin | None:
        if not len(self.fit.columns):
            return None
        return Margin(compact(self.cut(self.fit)), _WIDEST_MARGIN)

    @cached_property
    def staying(self) -> Floats:
        """``(size, size)``, a projection that removes the free part of a motion, turns first."""
        free = self.rest.free
        weights = 1 + 1e3 * np.tile(np.arange(6) >= 3, len(self.movers))[:, None]
        basis = weights * self.basis
        return np.eye(self.size) - free @ np.linalg.pinv(basis @ free) @ basis

    @cached_property
    def presses(self) -> Floats:
        """``(seats, size)``, how far each seat opens at its centre."""
        rows = [
            joint.press @ transport(self.origin, joint.pairs.centre) @ relative
            for joint, relative in zip(self.joints, self.maps, strict=True)
            if joint.kind == "seated"
        ]
        return np.reshape(rows, (len(rows), self.size))

    def __str__(self) -> str:
        return ", ".join(mover.name for mover in self.movers.values())

    @property
    def can_jam(self) -> bool:
        return len(self.fit.rows) > 0

    def cut(self, part: Bounded) -> sparse.csr_matrix:
        return self.matrix[part.rows][:, part.columns]

    def relative(self, first: int, second: int) -> Floats:
        """``(6, size)``, the torsor of a node of the loop against another, about the origin."""
        return self.between(first, second) @ self.basis

    def across(self, link: PairedContact | Hold) -> Floats:
        """``between`` the two parts of a contact or a support."""
        return self.between(*self.clusters.of[list(link.bodies)])

    def between(self, first: int, second: int) -> Floats:
        """As ``relative``, but from the movers' variables."""
        matrix = np.zeros((6, len(self.loop.nodes), 6))
        for index, (node, mover) in enumerate(self.movers.items()):
            if (node == first) != (node == second):
                matrix[:, index] = mover.torsor(self.origin) * (1 if node == second else -1)
        return matrix.reshape(6, 6 * len(self.movers))

    def describe(self, motion: Floats) -> str:
        """Name the part that moves most in ``motion`` ``(size,)``, and its direction."""
        motions = (self.basis @ motion).reshape(-1, 6)
        index = int(np.linalg.norm(motions, axis=1).argmax())
        return self.movers[self.loop.nodes[index]].describe(motions[index])

    def _costs(self, carried: Sequence[Carried], core: Bools) -> tuple[Floats, Floats]:
        """The levels to minimise: the loads' potential, then how far the seats are open.

        Also the rows that stay shut at rest, however lightly they are loaded.
        """
        seats = [i for i, joint in enumerate(self.joints) if joint.kind == "seated"]
        presses, load = self.presses, self.pull @ self.basis
        least = 1e-9 * sum(carried[node].size for node in self.loop.nodes)
        levels, shut = [], presses
        if np.linalg.norm(load) > max(least, NEGLIGIBLE * float(np.linalg.norm(self.pull))):
            self.load = float(np.linalg.norm(load))
            rows, seated = self.matrix[core], np.isin(self.owners, seats)[core]
            try:
                reactions, holding = hold_shut(rows, seated, presses, load / self.load)
            except Runaway as runaway:
                moving = np.abs(self.basis @ runaway.ray * self.pull).reshape(-1, 6).sum(axis=1) > 0
                names = [n for k in np.array(self.loop.nodes)[moving] for n in carried[k].labels]
                raise TolError(
                    f"Nothing resists {', '.join(names)}: {self.describe(runaway.ray)}. "
                    "Add a contact that stops it, or change the load."
                ) from None
            # Rebuilt from their reactions, the loads push on no play through round-off.
            levels.append(rows.T @ reactions)
            shut = np.vstack([presses, rows[reactions > 0].toarray()])
            forces = zip(seats, self.load * holding, strict=True)
            self.holding = {self.joints[i]: float(force) for i, force in forces if force > 0}
        if np.linalg.norm(presses.sum(axis=0)) > NEGLIGIBLE:
            levels.append(presses.sum(axis=0))
        return _tidy(np.reshape(levels, (len(levels), self.size))), shut

    def check(self, solution: Solution, may_jam: Bools | bool = False) -> None:
        """Raise TolError unless each sample is optimal, or is infeasible where it ``may_jam``."""
        good = (solution.status == OPTIMAL) | (may_jam & (solution.status == INFEASIBLE))
        if not good.all():
            raise TolError(
                f"The contacts of {self} could not be solved for one of the samples. Look for "
                "contacts that nearly repeat each other, and remove one or make it fixed."
            )

    def solve(self, coefficients: Floats) -> tuple[Floats, Solution]:
        """Solve samples ``(n, width)``. Returns the gaps ``(n, rows)`` of ``rest``, and optima."""
        assert self.program is not None
        d = self.gaps(coefficients)
        solution = self.program.solve(d)
        self.check(solution, may_jam=self.can_jam)
        return d, solution

    def assembles(self, coefficients: Floats) -> Bools:
        """Whether the parts go together, in each sample."""
        samples = coefficients if self._fit_gaps.varies else coefficients[:1]
        if not self.can_jam:
            good = np.ones(1, bool)
        elif self.program is None:
            good = self._fit_gaps(samples).min(axis=1) >= -TOUCH
        else:
            good = self.solve(samples)[1].status == OPTIMAL
        return np.broadcast_to(good, len(coefficients))

    def margin(self, coefficients: Floats, gradients: bool = False) -> tuple[Floats, Floats | None]:
        """The largest uniform clearance ``(n,)``, and its gradient ``(n, width)`` if asked."""
        count = len(coefficients)
        samples = coefficients if self._fit_gaps.varies else coefficients[:1]
        margin, rows, duals = self.widest(samples)
        gradient = None
        if gradients:
            gradient = np.zeros(coefficients.shape)
            if self._fit_gaps.varies:
                self._fit_gaps.add_gradient(scatter(rows, duals, len(self.fit.rows)), gradient)
        return np.broadcast_to(margin, count), gradient

    def widest(
        self, coefficients: Floats, opened: Floats | float = 0.0
    ) -> tuple[Floats, Ints, Floats]:
        """Return the margin ``(n,)`` in mm, the rows of ``fit`` that set it, and their duals.

        ``opened`` is added to the gaps first.
        """
        d = self._fit_gaps(coefficients)
        d += opened
        if self._margin is None:
            return d.min(axis=1), d.argmin(axis=1)[:, None], np.ones((len(d), 1))
        solution = self._margin.solve(d)
        self.check(solution)
        return solution.objective, solution.rows, solution.duals


def _tidy(matrix: Floats) -> Floats:
    return np.where(np.abs(matrix) < 1e-12, 0.0, matrix)


def _mover(
    node: int, links: Sequence[PairedContact | Hold], clusters: Clusters, bodies: Sequence[Body]
) -> Mover:
    own = [link for link in links if node in clusters.of[list(link.bodies)]]
    body = bodies[next(index for index in own[0].bodies if clusters.of[index] == node)]
    centre = np.mean([link.centre for link in own], axis=0)
    reach = max(link.radius + np.linalg.norm(link.centre - centre) for link in own)
    span = np.linalg.norm(np.ptp(body.mesh.vertices, axis=0))
    return Mover(body.name, body.placement[:3, :3], centre, float(max(reach, 0.02 * span)))
