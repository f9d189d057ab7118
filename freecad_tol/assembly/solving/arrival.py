"""Where each part starts at a station, and which parts arrive there as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Arrival:
    """What earlier stations hand over. Their torsors follow the parts' own coefficients."""

    ties: Sequence[tuple[int, int]] = ()
    """A leader and a body that is rigid with it. Each tie has six columns, the body's torsor."""
    moves: Floats | None = None
    """``(bodies, 4, 4)``, from where parts are drawn to where those torsors start."""
    origin: Floats | None = None
    """The point that they are about."""
    seen: frozenset[int] = frozenset()
    """The bodies that have been at a station."""

    def leaders(self, count: int, grounds: Sequence[int] = ()) -> list[int]:
        """For each body, the one of its whole that is grounded, or else that leads it."""
        leaders = list(range(count))
        for leader, body in self.ties:
            leaders[body] = leader
        anchors = {leaders[ground]: ground for ground in reversed(grounds)}
        return [anchors.get(leader, leader) for leader in leaders]

    def start(self, count: int, grounds: Sequence[int]) -> Floats:
        """``(bodies, 4, 4)``: each whole as it was joined, with its leader where it is drawn."""
        if self.moves is None:
            return np.tile(np.eye(4), (count, 1, 1))
        return np.linalg.inv(self.moves[self.leaders(count, grounds)]) @ self.moves
