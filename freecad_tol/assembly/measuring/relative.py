"""The relative motion of some parts, for requirements that are measured outside the assembly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...geometry.arrays import Bools, Floats
from ...geometry.motions import screw, torsors_of, undo
from ..solving.placed import Placed, Torsors
from ..solving.stations import Stations


class Relative:
    """The torsors of ``bodies[1:]`` against ``bodies[0]``, side by side, about ``origin``.

    They are from where the parts are drawn. ``mean`` is the sample on which freedoms are tried.
    """

    def __init__(self, stations: Stations, bodies: Sequence[int], mean: Floats) -> None:
        self.stations, self._mean, self._bodies = stations, mean, list(bodies)
        self._structure = stations.last.structure
        self.torsors = Torsors(self._structure, [(bodies[0], other) for other in bodies[1:]])
        self.origin, self.size = self._structure.origin, self.torsors.size

    def unbounded(self) -> list[tuple[Floats, str]]:
        """Each motion that nothing stops, and its description."""
        found = self.torsors.unbounded()
        for description, passes in self.stations.nudged(self._mean):
            before, after = (Placed.of(self.torsors, each.extended).values[0] for each in passes)
            if np.abs(after - before).max(initial=0) > 1e-7:
                found.append((after - before, description))
        return found

    def from_drawing(self, torsors: Floats) -> Floats:
        """Compose torsors ``(n, size)`` with the moves that took the parts to where they pair."""
        moves = self._structure.moves[self._bodies]
        if not self.size or not len(torsors) or np.allclose(moves, np.eye(4), 0, 1e-12):
            return torsors
        poses = screw(torsors.reshape(-1, 6), self.origin).reshape(len(torsors), -1, 4, 4)
        poses = undo(moves[:1]) @ poses @ moves[1:]
        return torsors_of(poses.reshape(-1, 4, 4), self.origin).reshape(torsors.shape)


class AtRest:
    """A batch of samples that all assemble. ``playing`` marks those with play left."""

    def __init__(self, relative: Relative, coefficients: Floats) -> None:
        self._relative, self._coefficients = relative, coefficients
        self._passed = relative.stations.run(coefficients)
        self._placed = Placed.of(relative.torsors, self._passed.extended)
        self.playing = self._placed.playing(np.eye(relative.size)) | self._passed.playing
        self.torsors = relative.from_drawing(self._placed.values)

    def pushed(self, directions: Floats, where: Bools) -> Floats:
        """The torsors ``(n, size)`` that go furthest along ``directions`` within the play."""
        relative, placed = self._relative, self._placed
        values = placed.pushed(directions, where).values
        if np.any(where & self._passed.playing):
            slopes = np.broadcast_to(directions, values.shape) * where[:, None]
            pushes = relative.stations.back(self._passed, placed.gradient(slopes))[1]
            passed = relative.stations.run(self._coefficients, pushes)
            placed = Placed.of(relative.torsors, passed.extended)
            good = where & passed.fits & placed.fits
            values[good] = placed.pushed(directions, good).values[good]
        return relative.from_drawing(values)
