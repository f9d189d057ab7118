"""Where a view shows a face, so that a leader may end there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.arrays import Bools, Floats
from .ink import Box

_EDGE_ON = 1e-3
_FACING = 0.3


@dataclass(frozen=True, eq=False)
class Samples:
    """Points on a face's true surface, with their outward normals: both ``(n, 3)``."""

    points: Floats
    normals: Floats
    on_rim: Bools
    axis: Floats | None = None
    """Of a surface of revolution."""
    is_hole: bool = False


@dataclass(frozen=True, eq=False)
class ViewedGeometry:
    """What a view shows, in the annotated part's coordinates."""

    triangles: Floats
    """``(t, 3, 3)``, anticlockwise seen from outside."""
    chord: float
    """How far they may be from the true surfaces."""
    samples: Mapping[int, Samples]


@dataclass(frozen=True)
class Tip:
    """A leader's end on the paper. ``outwards`` is zero unless the face is a line there."""

    point: complex
    outwards: complex = 0j
    in_hole: bool = False
    merit: float = 1.0


class Sight:
    """A parallel view. The rows of ``axes`` point right, up and at the viewer.

    ``centre`` is the point that falls on the paper's origin, and ``scale`` may be changed.
    """

    def __init__(
        self, scene: ViewedGeometry, axes: Floats, centre: Floats, scale: float = 1.0
    ) -> None:
        self.scene, self.axes, self.centre, self.scale = scene, axes, centre, scale
        self._tips: dict[int, list[Tip]] = {}

    def _local(self, points: Floats) -> Floats:
        return (points - self.centre) @ self.axes.T

    def project(self, point: Floats) -> complex:
        x, y, _ = self._local(point)
        return complex(x, y) * self.scale

    @cached_property
    def _front(self) -> tuple[Floats, Floats, Floats]:
        """The triangles that face the viewer, and the ``(3, t)`` corners of their boxes."""
        corners = self._local(self.scene.triangles)
        sides = corners[:, 1:] - corners[:, :1]
        normals = np.cross(sides[:, 0], sides[:, 1])
        corners = corners[normals[:, 2] > 1e-9 * np.linalg.norm(normals, axis=1)]
        by_axis = np.ascontiguousarray(corners.transpose(1, 2, 0))
        return corners, by_axis.min(axis=0), by_axis.max(axis=0)

    @property
    def box(self) -> Box:
        _, low, high = self._front
        ends = low.min(axis=1), high.max(axis=1)
        return Box(*(complex(x, y) * self.scale for x, y, _ in ends))

    def clear(self, points: Floats) -> Bools:
        """Whether nothing lies between each of ``(n, 3)`` points and the viewer."""
        found = np.ones(len(points), bool)
        if not len(points):
            return found
        local, (corners, low, high) = self._local(points), self._front
        least, most = local.min(axis=0), local.max(axis=0)
        near = np.flatnonzero((high[0] >= least[0]) & (low[0] <= most[0]) & (high[2] >= least[2]))
        near = near[(high[1, near] >= least[1]) & (low[1, near] <= most[1])]
        x, y, z = local.T[:, :, None]
        rows, columns = np.nonzero((low[0, near] <= x) & (x <= high[0, near]))
        columns, y, z = near[columns], y[rows, 0], z[rows, 0]
        within = (low[1, columns] <= y) & (y <= high[1, columns]) & (z <= high[2, columns])
        rows = rows[within]
        spokes = corners[columns[within]] - local[rows, None]
        after, last = np.roll(spokes, -1, axis=1), np.roll(spokes, -2, axis=1)
        shares = after[..., 0] * last[..., 1] - after[..., 1] * last[..., 0]
        inside = (shares >= -1e-9 * shares.sum(axis=1, keepdims=True)).all(axis=1)
        found[rows[inside & ((shares * spokes[..., 2]).sum(axis=1) > 0)]] = False
        return found

    def faces_viewer(self, points: Floats, normals: Floats) -> Bools:
        found = normals @ self.axes[2] > _FACING
        found[found] = self.clear(points[found] + 2 * self.scene.chord * normals[found])
        return found

    def tips(self, face: int) -> list[Tip]:
        if face not in self._tips:
            self._tips[face] = self._find_tips(self.scene.samples[face])
        return [
            Tip(tip.point * self.scale, tip.outwards, tip.in_hole, tip.merit)
            for tip in self._tips[face]
        ]

    def _find_tips(self, face: Samples) -> list[Tip]:
        towards, step = self.axes[2], 2 * self.scene.chord
        points, normals = face.points, face.normals
        level = np.abs(normals @ towards) < _EDGE_ON
        side_on = face.axis is not None and abs(face.axis @ towards) < _EDGE_ON
        # An outline stands for a face only if all of the face lies in it, or it is a silhouette.
        as_line = level & (face.on_rim if level.all() else ~face.on_rim & side_on)
        as_line[as_line] = self.clear(points[as_line] + step * normals[as_line])
        if level.all():  # Nor may another face lie in the same line, in front of it.
            behind = points[as_line] + step * (4 * towards - normals[as_line])
            as_line[as_line] = self.clear(behind)
        chosen = as_line if as_line.any() else ~face.on_rim & self.faces_viewer(points, normals)
        merit = 0.7
        if as_line.any():  # A shaft's steps are told apart better from the side.
            merit = 0.8 if face.axis is not None and not (side_on or face.is_hole) else 1.0
        tips = {}
        for (x, y, _), (u, v, _) in zip(
            self._local(points[chosen]), normals[chosen] @ self.axes.T, strict=True
        ):
            outwards = complex(u, v) if as_line.any() else 0j
            tips[round(x, 6), round(y, 6)] = Tip(complex(x, y), outwards, face.is_hole, merit)
        return list(tips.values())
