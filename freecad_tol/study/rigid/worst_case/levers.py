"""Shares a worst case among the annotations, by what each tolerance costs it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....geometry.arrays import Floats
from ....skin.sizes.draws import SizeDraw
from ....skin.sources import Source
from ..draws import Draw
from .landscape import Landscape
from .search import Witness

# A smaller price does not count as a contribution.
_NOTHING = 1e-7


@dataclass(frozen=True, eq=False)
class WorstCaseShare:
    """What one size, or one segment of a callout, on one instance adds to a worst case."""

    label: str
    draw: Draw
    size: SizeDraw | None
    width: float
    """The whole tolerance, with its largest bonus."""
    effects: Floats
    """``(2,)``, what it adds to the lowest value of the middle parts, and to their highest."""
    slopes: Floats
    """``(2,)``, for a size, the change of those two values for each unit that it grows."""
    offset: float = 0.0
    """What an unequal zone has added to the middle parts' value already."""

    def sensitivity(self, side: int) -> float:
        """The change of the value for each unit of tolerance; signed for a size."""
        if self.size is None:
            return float(np.ptp(self.effects) / self.width)
        return float(self.slopes[side] or self.slopes[1 - side])


def levers(land: Landscape, score: int, ends: tuple[Witness, Witness]) -> dict[str, WorstCaseShare]:
    """Return the contributors to a requirement's worst case by name, the largest first.

    ``ends`` holds the witnesses of the lowest and the highest value, and ``score`` is that of the
    lowest. At each end the effects add up to the witness's value less the middle parts' value.
    """
    effects: dict[tuple[int, SizeDraw | Source], Floats] = {}
    for side, witness in enumerate(ends):
        for key, price in witness.prices.items():
            if price > _NOTHING:
                effects.setdefault(key, np.zeros(2))[side] = price if side else -price
    found = []
    for index, (draw, part, own) in enumerate(land.parts):
        for owner in (o for o in dict.fromkeys(part.owners) if (index, o) in effects):
            effect, width = effects[index, owner], part.width_of(owner) or np.inf
            if isinstance(owner, SizeDraw):
                limits = np.sign([each.amounts[own][owner.variable] for each in ends])
                slopes = 2 * effect / width * np.where(limits == 0, [-1, 1], limits)
                found.append(WorstCaseShare(owner.size.label, draw, owner, width, effect, slopes))
            else:
                label, offset = owner.control.label, 0.0
                if owner.mean.any():
                    centred = np.zeros((1, land.size))
                    centred[0, own] = part.centring(owner)
                    offset = np.nan_to_num(ends[0].middle + land.gains(centred, [score])[0, score])
                found.append(WorstCaseShare(label, draw, None, width, effect, np.zeros(2), offset))
    named = _named(found).items()
    return dict(sorted(named, key=lambda pair: -round(float(np.ptp(pair[1].effects)), 7)))


def _named(levers: list[WorstCaseShare]) -> dict[str, WorstCaseShare]:
    """By label, with the instance and a number where those are needed."""
    named: dict[str, WorstCaseShare] = {}
    by_label: dict[str, list[WorstCaseShare]] = {}
    for lever in levers:
        by_label.setdefault(lever.label, []).append(lever)
    for lever in levers:
        alike = by_label[lever.label]
        twins = [other for other in alike if other.draw is lever.draw]
        details = [lever.draw.instance.name] if len(twins) < len(alike) else []
        details += [str(twins.index(lever) + 1)] if len(twins) > 1 else []
        named[lever.label + (f" ({', '.join(details)})" if details else "")] = lever
    return named
