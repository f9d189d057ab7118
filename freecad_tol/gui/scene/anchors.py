"""Points on a face where a leader may end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from FreeCAD import Vector

from .screen import Screen

_CANDIDATES = 16
_BEST_FACING = 0.55  # Near the outline, where a leader leaves the part soonest, yet in plain sight.


@dataclass(frozen=True)
class Anchor:
    point: Vector
    normal: Vector
    edges: int = 0
    """How many edges of the face it lies on: two at a corner."""


def anchors_on(face: Any) -> list[Anchor]:
    """Points spread over a face, with its centre first if that lies on it."""
    points, triangles = face.tessellate(face.BoundBox.DiagonalLength / 100)
    facets = [
        ((points[b] - points[a]).cross(points[c] - points[a]), points[a] + points[b] + points[c])
        for a, b, c in triangles
    ]
    least = sum(normal.Length for normal, _ in facets) / (2 * len(facets) or 1)
    large = [(normal, total) for normal, total in facets if normal.Length > least]
    anchors = [
        Anchor(total / 3, normal / normal.Length)
        for normal, total in large[:: len(large) // _CANDIDATES + 1]
    ]
    centre = face.CenterOfMass
    if not anchors or face.isInside(centre, 1e-6, True):
        anchors.insert(0, Anchor(centre, face.normalAt(*face.Surface.parameter(centre))))
    return anchors + [
        Anchor(point, face.normalAt(*face.Surface.parameter(point)), edges)
        for point, edges in _rim(face)
    ]


def _rim(face: Any) -> list[tuple[Vector, int]]:
    """Points on the outer edges: their ends and middles, and more on a curved one."""
    edges = [edge for edge in face.OuterWire.Edges if edge.Length > 1e-6]
    edges = sorted(edges, key=lambda edge: -edge.Length)[: _CANDIDATES // 2]
    rim = []
    for edge in edges:
        if edge.isClosed():
            rim += [(point, 1) for point in edge.discretize(13)[1:]]
        elif edge.Length > 1.05 * (edge.firstVertex().Point - edge.lastVertex().Point).Length:
            rim += zip(edge.discretize(7), (2, 1, 1, 1, 1, 1, 2), strict=True)
        else:
            rim += zip(edge.discretize(3), (2, 1, 2), strict=True)
    return rim


def merit(anchor: Anchor, screen: Screen, middle: complex) -> float:
    """How well an anchor suits this view of a model whose middle is at the pixel ``middle``."""
    facing = screen.turned(anchor.normal).z
    outwards = abs(screen.project(anchor.point)[0] - middle) / min(screen.width, screen.height)
    # An edge belongs to two faces, so only a face that is out of sight is marked there.
    ambiguity = anchor.edges if facing > 0.02 else anchor.edges == 2
    return outwards - abs(facing - _BEST_FACING) - 0.3 * ambiguity
