"""A solid's edges as they are divided at present."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from ..arrays import Floats, Ints
from .brep import MAX_VERTICES, Brep, TooManyVertices
from .edges import Polyline
from .topology import corners_on, welded

_CLEAR_OF_PIN = 0.3  # of a segment


class Wireframe:
    def __init__(self, brep: Brep) -> None:
        self.edges = list(brep.edges)
        self.vertices = brep.corners
        """Corners and edge vertices. Those of an edge divided again stay here, unused."""
        self.lines = [Polyline(np.zeros(0), np.zeros(0, int))] * len(brep.edges)
        self._pins: dict[int, dict[float, int]] = defaultdict(dict)
        """For an edge, the corners that it must pass through, by their parameter."""

    def corners_of(self, edges: Collection[int]) -> Ints:
        ends = {end for i in edges for end in (self.edges[i].start, self.edges[i].end)}
        return np.array(sorted(ends), dtype=int)

    def place(self, parameters: dict[int, Floats]) -> list[int]:
        """Give edges their vertices, and say which of them that changes."""
        changed = {
            index: along
            for index, along in parameters.items()
            if not np.array_equal(along, self.lines[index].parameters)
        }
        self._lay(changed)
        return list(changed)

    def join(self, edges: Collection[int]) -> list[int]:
        """Give these edges one vertex wherever a corner touches, and say which edges change."""
        changed = welded(self.edges, self.vertices, self.corners_of(edges))
        for index, edge in changed.items():
            self.edges[index] = edge
        corners = self.corners_of(edges)
        for index in edges:
            if pins := corners_on(self.edges[index], self.vertices, corners):
                self._pins[index] = {
                    at: corner
                    for at, corner in self._pins[index].items()
                    if corner not in pins.values()
                } | pins
                changed[index] = self.edges[index]
        self._lay({index: self.lines[index].parameters for index in changed})
        return list(changed)

    def _lay(self, parameters: dict[int, Floats]) -> None:
        blocks, count = [self.vertices], len(self.vertices)
        lines = {}
        for index, along in sorted(parameters.items()):
            edge, pins = self.edges[index], self._pins.get(index, {})
            if pins:
                along = _through(along, np.array(list(pins)))
            ids = np.full(len(along), edge.start)
            if edge.points is not None:
                ids[1:-1], ids[-1] = count + np.arange(len(along) - 2), edge.end
                count += len(along) - 2
                if count > MAX_VERTICES:
                    raise TooManyVertices
                blocks.append(edge.points(along[1:-1]))
                for at, corner in pins.items():
                    ids[np.searchsorted(along, at)] = corner
            lines[index] = Polyline(along, ids)
        self.vertices = np.concatenate(blocks)
        for index, line in lines.items():
            self.lines[index] = line


def _through(along: Floats, pins: Floats) -> Floats:
    """Parameters with the ``pins`` among them, in place of any that are close."""
    steps = np.diff(along)
    room = _CLEAR_OF_PIN * np.minimum(steps[:-1], steps[1:])
    clear = np.abs(along[1:-1, None] - pins).min(axis=1) > room
    return np.unique(np.concatenate([along[[0, -1]], along[1:-1][clear], pins]))
