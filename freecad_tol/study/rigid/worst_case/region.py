"""All the conforming parts of an assembly, known by how far they go in a direction."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ....geometry.arrays import Bools, Floats, Ints
from ....skin.amounts import Amounts
from ....skin.extremes import Cell, cells
from ....skin.sizes.draws import SizeDraw
from ....skin.sources import Source
from .landscape import Landscape

Place = tuple[int, Cell]
"""A cell, and the index of the instance that it is of."""
Prices = dict[tuple[int, SizeDraw | Source], float]
"""For an annotation on an instance, how much of a gain its tolerance allows."""

# The factors that are tried on the amounts of a part that fails inspection.
_SHRINKS = 1 - np.array([0, 1e-4, 1e-3, 0.004, 0.01, 0.02, 0.04, 0.07, 0.12, 0.2, 0.3, 0.5, 1])
_PASSES = 1e-6
"""In mm, how far outside a zone round-off may leave a part."""


@dataclass
class Corner:
    """The point of the region that lies furthest in one direction.

    It holds amounts only for the cells on which the direction acts.
    """

    amounts: dict[Place, Floats] = field(default_factory=dict)
    prices: Prices = field(default_factory=dict)


class Region:
    """The conforming parts in which only the amounts marked in ``free`` ``(size,)`` vary.

    It is a product of independent cells (``skin.extremes``), which are optimised separately.
    """

    def __init__(self, land: Landscape, free: Bools) -> None:
        self.land, self.free = land, free
        self._shared: dict[Amounts, Bools] = {}
        for _, part, own in land.parts:
            self._shared[part] = self._shared.get(part, False) | free[own]
        self._cells: dict[Amounts, list[Cell]] = {}

    def columns(self, place: Place) -> Ints:
        return self.land.parts[place[0]][2].start + place[1].columns

    def corners(self, directions: Floats, frozen: Bools) -> list[Corner]:
        """Maximise ``direction @ amounts`` for each row of ``directions`` ``(n, size)``.

        The amounts marked in the same row of ``frozen`` ``(n, size)`` stay at zero.
        """
        frozen = frozen | ~self.free
        directions = directions * ~frozen
        asked: dict[Cell, list[tuple[int, int]]] = defaultdict(list)
        for index, (_, part, own) in enumerate(self.land.parts):
            if directions[:, own].any():
                if part not in self._cells:
                    self._cells[part] = cells(part, np.flatnonzero(self._shared[part]))
                for cell in self._cells[part]:
                    rows = np.flatnonzero(directions[:, self.columns((index, cell))].any(axis=1))
                    asked[cell] += [(row, index) for row in rows]
        corners = [Corner() for _ in directions]
        for cell, pairs in asked.items():
            if not pairs:
                continue
            picks = [(row, self.columns((index, cell))) for row, index in pairs]
            ways = np.array([directions[pick] for pick in picks])
            lengths = np.abs(ways).max(axis=1)
            found = cell.furthest(
                ways / lengths[:, None], np.array([frozen[pick] for pick in picks])
            )
            for (row, index), (amounts, prices), length in zip(pairs, found, lengths, strict=True):
                corners[row].amounts[index, cell] = amounts
                for owner, price in prices.items():
                    before = corners[row].prices.get((index, owner), 0.0)
                    corners[row].prices[index, owner] = before + length * price
        return corners

    def moved(self, amounts: Floats, corner: Corner) -> Floats:
        """Return a copy of ``amounts`` ``(size,)`` with the cells of ``corner`` replaced."""
        moved = amounts.copy()
        for place, own in corner.amounts.items():
            moved[self.columns(place)] = own
        return moved


def passing(land: Landscape, amounts: Floats) -> Floats:
    """Return the factor ``(n, parts)`` on each part's amounts at which it passes inspection.

    ``amounts`` is ``(n, size)``. The factor is the largest of ``_SHRINKS`` that passes. A part need
    be no better than the middle one, which can itself fail if annotations conflict.
    """
    shares = np.ones((len(amounts), len(land.parts)))
    for index, (_, part, own) in enumerate(land.parts):
        rows = np.flatnonzero(amounts[:, own].any(axis=1))
        if len(rows):
            excess = part.excess(np.vstack([np.zeros(len(part)), amounts[rows, own]]))
            allowed = np.maximum(excess[0], 0) + _PASSES
            for row in rows[np.any(excess[1:] > allowed, axis=1)]:
                passes = np.all(
                    part.excess(np.outer(_SHRINKS, amounts[row, own])) <= allowed, axis=1
                )
                shares[row, index] = _SHRINKS[passes].max(initial=0.0)
    return shares
