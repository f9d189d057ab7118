"""Solves a rubber section on glass, and accepts the result only if it slides and is sound."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....errors import TolError
from ....geometry.arrays import Floats, Ints, cross2
from .. import running
from ..reading import Solution
from .deck import Deck, Loading
from .mesh import SectionMesh, look_across
from .outline import fitted_line, peak_strain

_INCREMENTS = (0.2, 0.11, 0.05, 0.01)
"""First shares of the load. Each is tried if the one before fails."""
_SLIP = 0.01
"""How near the drag must be to friction times force, as a share of that."""
_SINKING = 0.005
"""How far the rubber may sink into the glass, as a share of the section's diagonal."""


@dataclass(frozen=True)
class SectionSolution(Solution):
    """Of the rubber's nodes alone. Strains are Green-Lagrange, and stresses Cauchy."""

    drag: float = 0.0
    """The glass's force on the section along +X, in N/mm."""
    level: float = 0.0
    """The glass's height at the end."""
    edges: tuple[Ints, ...] = ()
    """The sides ``(s, 3)`` of each edge, in order along it."""
    free: tuple[int, ...] = ()
    """The edges that are not held, and touch nothing."""

    @property
    def _shapes(self) -> tuple[Floats, Floats]:
        return self.points[:, :2], (self.points + self.displacement)[:, :2]

    def line(self, first: Ints, second: Ints) -> Floats:
        """Between the ends of a straight edge, it is fitted to the whole edge."""
        for sides in self.edges:
            for sense, (start, end) in ((1, (first, second)), (-1, (second, first))):
                if sides[0, 0] in start and sides[-1, 2] in end:
                    fitted = fitted_line(*self._shapes, sides)
                    if fitted is not None:
                        return np.append(sense * fitted, 0.0)
        return super().line(first, second)

    def largest_strain(self, rows: Ints) -> float:
        """That of a whole free edge is from its own stretch."""
        whole = [self.edges[n] for n in self.free if np.isin(self.edges[n], rows).all()]
        others = np.setdiff1d(rows, [node for sides in whole for node in sides.flat])
        peaks = (peak_strain(*self._shapes, sides) for sides in whole)
        return max([super().largest_strain(others), *peaks])


def _ordered(mesh: SectionMesh, first: int, second: int) -> tuple[int, int]:
    """The shorter edge first, since its corners land on the longer."""
    sides = mesh.points[mesh.sides]
    lengths = np.bincount(mesh.edges, np.linalg.norm(sides[:, 2] - sides[:, 0], axis=1))
    short, long = sorted((first, second), key=lambda edge: (round(float(lengths[edge]), 9), edge))
    return short, long


def _can_touch(mesh: SectionMesh, first: int, second: int) -> bool:
    """Whether they face each other as drawn, and share no node, which would touch itself."""
    a, b = mesh.sides[mesh.edges == first], mesh.sides[mesh.edges == second]
    ways = [mesh.points[sides[:, 2]] - mesh.points[sides[:, 0]] for sides in (a, b)]
    return bool((ways[0] @ ways[1].T < 0).any() and not np.isin(a, b).any())


def _facing(mesh: SectionMesh, held: Sequence[int]) -> set[tuple[int, int]]:
    """Edges that face each other across a slot."""
    starts, ends = mesh.points[mesh.sides[:, 0]], mesh.points[mesh.sides[:, 2]]
    gaps, opposite = look_across(starts, ends, -1)
    ways = (ends - starts) / np.linalg.norm(ends - starts, axis=1)[:, None]
    near = gaps < 0.25 * np.linalg.norm(np.ptp(starts, axis=0))
    near &= (ways * ways[opposite]).sum(axis=1) < -0.95
    pairs = zip(mesh.edges[near].tolist(), mesh.edges[opposite[near]].tolist(), strict=True)
    apart = {(a, b) for a, b in pairs if _can_touch(mesh, a, b) and not {a, b} <= set(held)}
    return {_ordered(mesh, a, b) for a, b in apart}


def _crossing(mesh: SectionMesh, points: Floats) -> set[tuple[int, int]]:
    """Edges that cut through each other."""
    starts, ends = points[mesh.sides[:, :2].ravel()], points[mesh.sides[:, 1:].ravel()]
    steps = (ends - starts)[:, None]
    product = cross2(steps, starts - starts[:, None]) * cross2(steps, ends - starts[:, None])
    astride = product < -1e-8 * (steps**2).sum(axis=2) ** 2
    edges = mesh.edges[np.argwhere(astride & astride.T) // 2]
    return {_ordered(mesh, a, b) for a, b in edges.tolist()}


def _unforeseen(deck: Deck, points: Floats) -> set[tuple[int, int]]:
    """Crossings other than that of a corner pressed into an edge that is there to meet it."""
    mesh = deck.mesh
    known = set(deck.pairs)
    for first, second in deck.pairs:
        beside = np.isin(mesh.sides, mesh.sides[mesh.edges == first]).any(axis=1)
        landing = points[mesh.sides[mesh.edges == second]]
        starts, steps = landing[:, :2].reshape(-1, 2), np.diff(landing, axis=1).reshape(-1, 2)
        offsets = points[mesh.sides[mesh.edges == first].ravel()][:, None] - starts
        shares = ((offsets * steps).sum(axis=2) / (steps**2).sum(axis=1)).clip(0, 1)
        gap = np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min()
        if gap < _SINKING * deck.span:
            known |= {_ordered(mesh, edge, second) for edge in mesh.edges[beside].tolist()}
    return _crossing(mesh, points) - known


def _missing_pairs(deck: Deck, points: Floats, name: str) -> list[tuple[int, int]]:
    """Contacts to add. An iteration that blew up may end in a tangle, which is refused."""
    fresh = _unforeseen(deck, points)
    able = sorted(pair for pair in fresh if _can_touch(deck.mesh, *pair))
    if fresh and not able:
        a, b = sorted(min(fresh))
        raise TolError(
            f"{name} passes through itself at Edge{a + 1} and Edge{b + 1}. Only edges that face "
            "each other and share no vertex can touch: split them, or lower the force"
        )
    if not able and deck.mesh.is_folded(points):
        raise TolError(f"an element of {name} folds over. Lower the force, or round its corners")
    return able


def _solve(deck: Deck, text: str, time_limit: float, name: str) -> SectionSolution:
    whole = running.solve(text, time_limit, name)
    ids = np.arange(1, deck.glass)
    rows = whole.rows(ids)
    glass = whole.displacement[whole.rows(deck.glass)]
    found = SectionSolution(
        ids,
        np.pad(deck.points, [(0, 0), (0, 1)]),
        whole.displacement[rows] * [1, 1, 0],
        whole.stress[rows],
        whole.strain[rows],
        drag=deck.drag(float(glass[0])),
        level=deck.level + float(glass[1]),
    )
    force, friction = deck.loading.force, deck.loading.friction
    if not abs(found.drag / force - friction) <= _SLIP * max(friction, 0.1):
        raise TolError(
            f"{name} does not slide: its drag is {found.drag / force:.3g} of the force, and the "
            f"friction is {friction:g}. Check the force, the friction and the held edges"
        )
    lowest = (found.points + found.displacement)[:, 1].min()
    if not abs(found.level - lowest) <= _SINKING * deck.span:
        raise TolError(
            f"{name} does not rest on the glass: they are {abs(found.level - lowest):.3g} mm "
            "apart. Lower the force, or give a smaller mesh size"
        )
    edges = tuple(deck.mesh.sides[deck.mesh.edges == n] for n in range(len(deck.mesh.fractions)))
    is_clear = (found.points + found.displacement)[:, 1] > found.level + _SINKING * deck.span
    loaded = {*deck.held, *(edge for pair in deck.pairs for edge in pair)}
    free = [n for n, sides in enumerate(edges) if n not in loaded and is_clear[sides].all()]
    return replace(found, edges=edges, free=tuple(free))


def press(
    mesh: SectionMesh,
    points: Floats,
    held: Sequence[int],
    loading: Loading,
    time_limit: float,
    name: str = "the section",
    start: Floats | None = None,
) -> SectionSolution:
    """The section with its nodes at ``points``, sliding steadily on glass that moves along +X.

    ``start`` ``(n, 2)`` are displacements of the mesh as drawn, whose shape is tried first.
    """
    deck = Deck(mesh, points, tuple(held), loading, tuple(sorted(_facing(mesh, held))))
    if points[mesh.sides[np.isin(mesh.edges, held)], 1].min() <= deck.level:
        raise TolError(f"a held edge of {name} lies on the glass, which is below it (-Y). Free it")
    running.find()
    end = time.monotonic() + time_limit
    attempts: list[tuple[float, Floats | None]] = [(share, None) for share in _INCREMENTS]
    if start is not None:
        # The same deformed shape, rather than the same displacements, has its contacts just shut.
        moves = points - mesh.points
        posed = start - moves + moves[mesh.sides[np.isin(mesh.edges, held)]].mean(axis=(0, 1))
        attempts.insert(0, (1.0, posed))
    while (left := end - time.monotonic()) > 0:
        # CalculiX can hang once an iteration has blown up, so a bold attempt gets a share only.
        allowed = left if len(attempts) == 1 else min(left / 4, 5 + 0.3 * len(mesh.quads))
        try:
            found = _solve(deck, deck.text(*attempts[0]), allowed, name)
            able = _missing_pairs(deck, points + found.displacement[:, :2], name)
        except TolError:
            del attempts[0]
            if not attempts and time.monotonic() < end:
                raise
        else:
            if not able:
                return found
            deck = replace(deck, pairs=(*deck.pairs, *able))
    raise TolError(
        f"CalculiX did not solve {name} within the time limit of {time_limit:g} s. Raise "
        "time_limit, or coarsen the mesh."
    )
