"""Divide each edge once, finely enough for every face that meets it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from .brep import MAX_VERTICES, Coedge, Edge
from .charts import Chart, CurvedChart, PlaneChart, Resolution, running, turning, whole
from .planar import among

_LINE_SAMPLES = 9  # a line may still run unevenly through a curved face's chart


@dataclass(frozen=True, eq=False)
class Polyline:
    """A divided edge."""

    parameters: Floats
    vertex_ids: Ints

    @property
    def middles(self) -> Floats:
        """The parameters half-way along each segment."""
        return (self.parameters[:-1] + self.parameters[1:]) / 2

    def _find(self, segments: Ints) -> Bools:
        """Which of this edge's segments are among the pairs of vertex ids ``(n, 2)``."""
        own = np.sort(np.column_stack([self.vertex_ids[:-1], self.vertex_ids[1:]]), axis=1)
        return among(own @ [MAX_VERTICES, 1], np.sort(segments, axis=1) @ [MAX_VERTICES, 1])

    def halved(self, segments: Ints | None = None) -> Floats:
        """The parameters after halving these segments, or all."""
        middles = self.middles if segments is None else self.middles[self._find(segments)]
        return np.sort(np.concatenate([self.parameters, middles]))

    def thinned(self, segments: Ints) -> Floats:
        """The parameters without the inner vertices of these segments."""
        found = self._find(segments)
        kept = self.parameters[np.concatenate([[True], ~(found[:-1] | found[1:]), [True]])]
        closed = self.vertex_ids[0] == self.vertex_ids[-1]
        return self.parameters if closed and len(kept) < 4 else kept


def divide(
    edge: Edge, outline: Floats | None, uses: list[tuple[Coedge, Chart]], resolution: Resolution
) -> Floats:
    """The parameters of an edge's vertices. ``outline`` holds its points at ``edge.samples``."""
    samples = edge.samples
    curved = [(use, chart) for use, chart in uses if isinstance(chart, CurvedChart)]
    cells, fewest = np.full(len(samples) - 1, 1e-9), 1.0
    if outline is not None:
        steps = np.diff(outline, axis=0)
        cells += np.maximum(
            np.linalg.norm(steps, axis=1) / resolution.size, turning(outline) / resolution.angle
        )
        fewest = 3.0 if edge.start == edge.end else 1.0
        for _, chart in uses:
            if isinstance(chart, PlaneChart):
                moves = np.abs(np.diff(chart.flatten(outline), axis=0))
                fewest = max(fewest, moves.max(axis=1).sum())
    if curved and len(samples) == 2:
        samples = np.linspace(samples[0], samples[1], _LINE_SAMPLES)
        cells = np.repeat(cells / (_LINE_SAMPLES - 1), _LINE_SAMPLES - 1)
    for use, curved_chart in curved:
        xy = curved_chart.flatten(use.uv(samples))
        lattice = curved_chart.lattice
        rows = np.interp(xy[:, 1], lattice.heights, np.arange(len(lattice.heights)))
        columns = np.abs(np.diff(xy[:, 0])) / lattice.cell((xy[:-1, 1] + xy[1:, 1]) / 2)
        cells = np.maximum(cells, np.maximum(columns, np.abs(np.diff(rows))))
    total = running(cells)
    count = int(whole(max(total[-1], fewest)))
    return np.interp(np.linspace(0, total[-1], count + 1), total, samples)
