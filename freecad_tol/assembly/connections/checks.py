"""Whether a connection's parts could go together, as a linear program over their play.

A fit is tried alone and, if it closes a loop, with the firmer connections round that loop. Those
are first opened as little as lets them go together, so that only its own interference is found.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...geometry.arrays import Floats, unit
from ...lp import OPTIMAL, Program
from ..affine import Affine
from ..solving.blocks import Gaps, scatter
from .link import Link
from .mates import Rows
from .sorting import TIGHT_KINDS

WIDEST = 1.5
"""A margin is followed up to this many mm."""
_TRAVEL = 5.0
"""How far, in mm, a part may move on a connection to let a loop close."""
# No further loop is added to a check if its unknown motions would then exceed this.
_MOST_UNKNOWNS = 24
# Two seats push a part the same way if the cosine of their normals is above this.
_ALIKE = 0.99

_Margin = Callable[["Floats | None"], Floats]
"""Gives margins, and adds their gradient to an array if it is given one."""


@dataclass(frozen=True, eq=False)
class Checked:
    """A link, with the gaps of the fasteners that pass through both its parts added to its own."""

    link: Link
    fits: Rows
    is_clamped: bool
    """Whether its seats are shut. If not, they may lift."""

    @property
    def held(self) -> tuple[Affine, Floats]:
        return self.link.held(self.is_clamped)

    def beside(self, other: Checked) -> Checked:
        """A part on several bolted seats rests on the highest, so unequal heights never jam it."""
        shared = {*self.link.ends} & {*other.link.ends}
        pushes = [
            (unit(link.seats.matrix[:1, :3]) * (1 if link.ends[1] in shared else -1))
            for link in (self.link, other.link)
        ]
        is_bolted = self.link.connection.kind == "bolted"
        is_alike = bool(shared) and bool(np.any(pushes[0] @ pushes[1].T > _ALIKE))
        return replace(self, is_clamped=False) if is_alike and is_bolted else self

    def gaps(self, is_spanning: bool, as_drawn: bool) -> Rows:
        """A clamped seat is an equation if the link spans. A seat is shut unless ``as_drawn``."""
        seats = self.link.seats if as_drawn else self.link.seats.from_drawing()
        return self.fits if is_spanning and self.is_clamped else Rows.stack([seats, self.fits])


def _spanning(items: Sequence[Checked]) -> tuple[dict[int, tuple[Floats, Affine]], list[Checked]]:
    """Each node's torsor, as a matrix of the unknown motions and a known part, and the tree."""
    tree, reached, waiting = [], {items[0].link.ends[0]}, list(items)
    while item := next((i for i in waiting if len(reached & {*i.link.ends}) == 1), None):
        tree.append(item)
        waiting.remove(item)
        reached.update(item.link.ends)
    size, start = sum(item.held[1].shape[1] for item in tree), 0
    nodes = {items[0].link.ends[0]: (np.zeros((6, size)), Affine.fixed(np.zeros(6)))}
    for item in tree:
        (known, loose), step = item.held, np.zeros((6, size))
        step[:, start : start + loose.shape[1]] = loose
        start += loose.shape[1]
        first, second = item.link.ends
        if first in nodes:
            nodes[second] = nodes[first][0] + step, nodes[first][1] + known
        else:
            nodes[first] = nodes[second][0] - step, nodes[second][1] - known
    return nodes, tree


class Trial:
    """The largest clearance that ``own`` can have all over, while ``others`` go together."""

    def __init__(self, own: Checked, others: Sequence[Checked] = ()) -> None:
        nodes, tree = _spanning(others or [own])
        self.others = list(others)
        matrices, pieces = [], []
        for item in (own, *others):
            rows = item.gaps(item in tree, as_drawn=item is own and item not in tree)
            first, second = (nodes[end] for end in item.link.ends)
            matrix = rows.matrix @ (second[0] - first[0])
            extra = np.tile([0, -1] if item is own else [1, 0], (len(rows), 1))
            matrices.append(np.c_[np.where(np.abs(matrix) < 1e-9, 0.0, matrix), extra])
            pieces.append(rows.shifted(second[1] - first[1]).values)
        self._counts = [len(matrix) for matrix in matrices]
        size = matrices[0].shape[1]
        each = np.eye(size)
        # The last two unknowns are how far the others are opened, and the margin.
        matrices += [each[:-1], -each[:-2], -each[-1:]]
        travel = np.full(size - 2, _TRAVEL)
        pieces.append(Affine.fixed(np.r_[travel, 0.0, travel, WIDEST]))
        self._gaps = Gaps(tuple(pieces))
        self.cost = 1e-5 + 3e-9 * len(self._gaps) * size**2
        """Rough seconds for one sample, fixed so that it steers every machine alike."""
        self._program = Program(np.vstack(matrices), np.array([each[-2], -each[-1]]))

    def margin(
        self, coefficients: Floats, opened: Sequence[Floats], gradient: Floats | None = None
    ) -> Floats:
        """Return the margin ``(n,)`` in mm of samples ``(n, width)``; NaN where none was found.

        The gaps of each of ``others`` are first widened by its array ``(n,)`` in ``opened``.
        """
        d = self._gaps(coefficients)
        ends = np.cumsum(self._counts)
        for start, stop, more in zip(ends[:-1], ends[1:], opened, strict=True):
            d[:, start:stop] += more[:, None]
        solution = self._program.solve(d)
        if gradient is not None:
            slopes = self._program.sensitivity(solution, np.eye(solution.x.shape[1])[-1])
            weights = scatter(solution.rows, -np.nan_to_num(slopes), d.shape[1])
            self._gaps.add_gradient(weights, gradient)
        return np.where(solution.status == OPTIMAL, solution.x[:, -1], np.nan)


def _path(items: Sequence[Checked], start: int, goals: set[int]) -> list[Checked]:
    """The fewest links from a node to any of ``goals``; of equally few, the earliest."""
    around: dict[int, list[tuple[Checked, int]]] = {}
    for item in items:
        for a, b in (item.link.ends, item.link.ends[::-1]):
            around.setdefault(a, []).append((item, b))
    paths: dict[int, list[Checked]] = {start: []}
    pending = deque([start])
    while pending:
        node = pending.popleft()
        for item, other in around.get(node, ()):
            if other not in paths:
                paths[other] = [*paths[node], item]
                if other in goals:
                    return paths[other]
                pending.append(other)
    return []


def surroundings(own: Checked, earlier: Sequence[Checked]) -> tuple[list[Checked], bool]:
    """Choose the links to check ``own`` with: its shortest loop, then more while they fit.

    Returns those links, and whether a loop had to be left out.
    """
    chosen = _path(earlier, own.link.ends[0], {own.link.ends[1]})
    nodes = [*dict.fromkeys([*own.link.ends, *(end for item in chosen for end in item.link.ends)])]
    is_cut = False
    for node in nodes if chosen else ():
        while path := _path([i for i in earlier if i not in chosen], node, {*nodes} - {node}):
            size = next(iter(_spanning([*chosen, *path])[0].values()))[0].shape[1]
            if size > _MOST_UNKNOWNS:
                is_cut = True
                break
            chosen += path
            nodes += [end for item in path for end in item.link.ends if end not in nodes]
    return [item for item in earlier if item in chosen], is_cut


class Check:
    """One connection's fit. ``earlier`` are the checks of the connections that are firmer."""

    def __init__(self, own: Checked, earlier: Sequence[Check]) -> None:
        self.own, self.label, self._earlier = own, own.link.label, list(earlier)
        self.is_hard = own.link.connection.hard
        self.is_partial = False
        """Whether some loops through it were left out, so that it may interfere more often."""

    @cached_property
    def _alone(self) -> list[Trial]:
        """Its fits and, since requirements take its seats as shut, whether they can be."""
        own, link = self.own, self.own.link
        trials = [Trial(own)] if len(own.fits) or link.ends[0] == link.ends[1] else []
        if len(link.seats) and len(link.stops) and not own.is_clamped:
            trials.append(Trial(Checked(link, link.stops, True)))
        return trials

    @cached_property
    def _in_loop(self) -> Trial | None:
        link = self.own.link
        if link.connection.kind in TIGHT_KINDS or link.ends[0] == link.ends[1]:
            return None
        if not len(link.seats) + len(self.own.fits):
            return None
        earlier = [each.own.beside(self.own) for each in self._earlier]
        others, self.is_partial = surroundings(self.own, earlier)
        return Trial(self.own, others) if others else None

    @cached_property
    def loop(self) -> list[Check]:
        """The firmer connections that it is tried with."""
        links = {item.link for item in self._in_loop.others} if self._in_loop else set()
        return [each for each in self._earlier if each.own.link in links]

    @property
    def cost(self) -> float:
        return sum(trial.cost for trial in (*self._alone, self._in_loop) if trial is not None)

    def _margin_alone(self, coefficients: Floats, known: dict[Check, Floats]) -> Floats:
        if self not in known:
            margins = [partial(trial.margin, coefficients, ()) for trial in self._alone]
            known[self] = np.minimum(_least(margins, len(coefficients), None), WIDEST)
        return known[self]

    def margin(
        self,
        coefficients: Floats,
        known: dict[Check, Floats],
        gradient: Floats | None = None,
        cures: Mapping[Check, float] | None = None,
    ) -> Floats:
        """Return the fit's margin ``(n,)`` in mm, which is negative where it interferes.

        ``known`` caches each fit's margin alone, for these ``coefficients`` ``(n, width)``.
        ``gradient`` ``(n, width)`` is overwritten, if it is given. The fits of the loop are opened
        by at least their ``cures``, in mm.
        """
        margins: list[_Margin] = [lambda _: self._margin_alone(coefficients, known)]
        if gradient is not None and self._alone:
            margins = [partial(trial.margin, coefficients, ()) for trial in self._alone]
        if self._in_loop is not None:
            alone = (each._margin_alone(coefficients, known) for each in self.loop)
            least = ((cures or {}).get(each, 0.0) for each in self.loop)
            opened = [np.fmax(-own, more) for own, more in zip(alone, least, strict=True)]
            margins.append(partial(self._in_loop.margin, coefficients, opened))
        return _least(margins, len(coefficients), gradient)


def _least(margins: Sequence[_Margin], count: int, gradient: Floats | None) -> Floats:
    least = np.full(count, np.inf)
    for margin in margins:
        slopes = None if gradient is None else np.zeros(gradient.shape)
        own = margin(slopes)
        if gradient is not None and slopes is not None:
            gradient[own < least] = slopes[own < least]
        least = np.minimum(least, own)
    return least


def least_margin(
    checks: Sequence[Check], coefficients: Floats, gradient: Floats | None = None
) -> Floats:
    """Return the least margin ``(n,)`` of the checks in mm; infinite if there are none.

    Its gradient is written to ``gradient`` ``(n, width)``, if that is given.
    """
    known: dict[Check, Floats] = {}
    margins = [partial(check.margin, coefficients, known) for check in checks]
    return _least(margins, len(coefficients), gradient)
