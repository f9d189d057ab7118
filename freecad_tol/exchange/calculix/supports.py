"""Whether a deck's supports hold it.

CalculiX solves a part that is free in a direction with no load along it, and adds some arbitrary
slide or turn to the displacements without a word.
"""

from __future__ import annotations

import numpy as np

from .cards import Cards

_OTHER_HOLDS = ("TRANSFORM", "RIGID BODY", "SPRING", "COUPLING", "EQUATION")


def free_motions(deck: str) -> int:
    """How many ways the whole mesh can move as a rigid body; 0 if the deck does not show it."""
    cards = Cards(deck)
    if cards.named(*_OTHER_HOLDS):
        return 0
    points = {
        int(row[0]): [*map(float, row[1:])] for card in cards.named("NODE") for row in card.rows()
    }
    every = np.array([*points.values()])
    centre, size = every.mean(axis=0), np.linalg.norm(np.ptp(every, axis=0))
    held = [np.zeros((6, 6))]
    for name, first, *rest in (row for card in cards.named("BOUNDARY") for row in card.rows()):
        own = np.reshape([points[node] for node in cards.members("NSET", name)], (-1, 3))
        for axis in np.eye(3)[int(first) - 1 : int(rest[0] if rest else first)]:
            turns = np.cross((own - centre) / size, axis)
            held.append(np.hstack([np.broadcast_to(axis, turns.shape), turns]))
    return 6 - int(np.linalg.matrix_rank(np.vstack(held), tol=1e-7))
