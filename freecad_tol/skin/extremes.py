"""Parts on the very limits of their tolerances, for worst-case analysis."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..errors import TolError
from ..geometry.arrays import Floats
from ..geometry.lp import OPTIMAL, Program
from .excerpt import Excerpt
from .gauge import Gauge

_FURTHEST = 12.0
"""No variable goes beyond this many standard deviations, even where the zone cannot see it."""


class ZoneExtremes:
    """The deviations that one callout supplies, pushed as far as its zone lets them go.

    The zone has its largest bonus, and the datums are perfect.
    """

    def __init__(self, gauge: Gauge) -> None:
        generator, source = gauge.generator, gauge.source
        self.source = source
        callout = source.control.callout
        lean = "L" not in (callout.modifier, *(datum.modifier for datum in callout.datums))
        limits = [d.lower if d.feature.external == lean else d.upper for d in generator.draws]
        sizes = np.array([limits], float)
        middle = np.array([[(d.lower + d.upper) / 2 for d in generator.draws]], float)
        self.shapes = source.spread.T * generator.amplitudes(source, middle)
        """``(q, source's columns)``, the coefficients of each of the callout's variables."""
        shapes = np.zeros((len(self.shapes), generator.layout.width))
        shapes[:, source.columns] = self.shapes
        self.width = float(generator.limits(source, sizes).max())
        self.symmetric = not (callout.modifier or source.control.boundaries or source.bias.any())
        """Whether the opposite of conforming variables conforms too."""
        bias = np.zeros(generator.layout.width)
        bias[source.columns] = source.bias * generator.amplitudes(source, middle)[0]
        gauges = [gauge]
        if source.shared:
            # A defect that runs on over other faces must stay in their zones too.
            others = [s for s in generator.sources if s.control.faces & source.faces]
            gauges += [Gauge(generator, other) for other in others if other is not source]
        excerpt = Excerpt(generator, np.concatenate([each.columns for each in gauges]))
        own_sizes = sizes[:, excerpt.variables[: len(excerpt.draws)]]
        sized = excerpt.coefficients(np.zeros((1, len(excerpt.variables))), own_sizes)[0]
        zones, rooms, rows = [], [], []
        for each in gauges:
            halves = generator.limits(each.source, sizes)[0] / 2
            for zone in each.zones:
                grown = zone.distances @ sized[excerpt.places[each.columns]]
                room = np.maximum(-zone.constant - grown, 0)
                taken = zone.distances[: len(zone.owner)] @ bias[each.columns]
                room[: len(zone.owner)] = halves[zone.owner] - taken
                zones.append(zone)
                rooms.append(room)
                rows.append(zone.distances @ shapes[:, each.columns].T)
        count, own = len(self.shapes), np.vstack(rows)
        freedom = sparse.block_diag([sparse.csr_matrix(zone.freedom) for zone in zones])
        box = np.vstack([np.eye(count), -np.eye(count)])
        matrix = sparse.bmat([[sparse.csr_matrix(-own), freedom], [box, None]]).toarray()
        self._program = Program(matrix, np.zeros(matrix.shape[1]))
        self._room = np.concatenate([*rooms, np.full(2 * count, _FURTHEST)])[None]
        self._spare = freedom.shape[1]

    def furthest(self, directions: Floats) -> Floats:
        """The conforming variables ``(n, q)`` that go furthest along ``directions`` ``(n, q)``."""
        room = np.repeat(self._room, len(directions), axis=0)
        costs = np.hstack([-directions, np.zeros((len(directions), self._spare))])
        solution = self._program.refine(self._program.solve(room), room, costs)
        if np.any(solution.status != OPTIMAL):
            raise TolError(f"{self.source.control.label}: its worst case could not be found.")
        return solution.x[:, : len(self.shapes)]
