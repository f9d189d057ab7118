"""Where each part starts at a station, and which parts arrive there as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Arrival:
    """The rigid subassemblies that earlier stations hand to a station.

    Their internal torsors are appended to the parts' own coefficients.
    """

    ties: Sequence[tuple[int, int]] = ()
    """A leader and a body that is rigid with it. Each tie has six columns, the body's torsor."""
    moves: Floats | None = None
    """``(bodies, 4, 4)``, from where parts are drawn to where those torsors start."""
    origin: Floats | None = None
    """The point that they are about."""
    seen: frozenset[int] = frozenset()
    """The bodies that have been at a station."""

    def leaders(self, count: int, grounds: Sequence[int] = ()) -> list[int]:
        """Return each body's reference body: a grounded one of its subassembly, else the leader."""
        leaders = list(range(count))
        for leader, body in self.ties:
            leaders[body] = leader
        anchors = {leaders[ground]: ground for ground in reversed(grounds)}
        return [anchors.get(leader, leader) for leader in leaders]

    def start(self, count: int, grounds: Sequence[int]) -> Floats:
        """Return the bodies' starting motions ``(bodies, 4, 4)`` from where they are drawn.

        Each subassembly stays as it was joined, with its reference body where it is drawn.
        """
        if self.moves is None:
            return np.tile(np.eye(4), (count, 1, 1))
        return np.linalg.inv(self.moves[self.leaders(count, grounds)]) @ self.moves
