"""Which contacts jam, and how much clearance at them lets every sample go together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats
from ..solving.blocks import TOUCH, Block

# The most times that the blamed contacts are opened and the loop is solved again.
_ROUNDS = 12


@dataclass(frozen=True)
class Jam:
    """The contacts of one loop that jam together, the most often involved first."""

    contacts: tuple[str, ...]
    parts: tuple[str, ...]
    margins: Floats
    """``(n,)``, minus how far each sample needs all their gaps opened; zero if it does not."""
    grounds: tuple[str, ...] = ()
    """The grounded parts that they lie between, if there are several."""


def find_jam(block: Block, coefficients: Floats, grounds: tuple[str, ...]) -> Jam | None:
    """Find the contacts of a block that jam in samples ``(n, width)``; None if none does.

    The contacts with positive duals in the margin's program are blamed and opened, and the loop is
    solved again, until every sample goes together.
    """
    jammed = np.flatnonzero(~block.assembles(coefficients)) if block.can_jam else ()
    if not len(jammed):
        return None
    owners = block.owners[block.fit.rows]
    blame, opening = np.zeros(len(block.joints)), np.zeros(len(jammed))
    for _ in range(_ROUNDS):
        opened = opening[:, None] * (blame[owners] > 0)
        margin, rows, duals = block.widest(coefficients[jammed], opened)
        tight = margin < -TOUCH
        if not tight.any():
            break
        bearing = tight[:, None] & (rows >= 0) & (duals > 1e-9)
        blame += np.bincount(owners[rows[bearing]], duals[bearing], len(blame))
        opening[tight] -= margin[tight]
    blamed = [block.joints[index] for index in np.argsort(-blame, kind="stable") if blame[index]]
    margins = np.zeros(len(coefficients))
    margins[jammed] = -np.maximum(opening, TOUCH)
    touched = dict.fromkeys(feature.body.name for joint in blamed for feature in joint.features)
    held = tuple(name for name in grounds if name in touched)
    return Jam(
        tuple(joint.label for joint in blamed), (*touched,), margins, held if len(held) > 1 else ()
    )
