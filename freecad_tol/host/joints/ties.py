"""Keeps together the solids of a component or of a rigid group."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations

import FreeCAD
import numpy as np
import Part
from scipy.cluster.hierarchy import DisjointSet

from ...analyses.mechanism.joint import TOUCHING, End, Joint
from ..shapes.instances import PlacedSolid


def ties(
    wholes: Iterable[Sequence[PlacedSolid]], joined: Iterable[tuple[PlacedSolid, PlacedSolid]]
) -> list[Joint]:
    """Fixed joints that make each whole rigid, between solids that touch wherever some do.

    The pairs ``joined`` are held together already.
    """
    pieces, joints = DisjointSet(), []
    wholes, joined = [whole for whole in wholes if len(whole) > 1], [*joined]
    for whole in wholes:
        for solid in whole:
            pieces.add(solid)
        members = {*whole}
        for pair in (pair for pair in joined if {*pair} <= members):
            pieces.merge(*pair)
        boxes = {solid: solid.place(solid.solid.shape).BoundBox for solid in whole}
        near = {pair: _nearness(*map(boxes.get, pair)) for pair in combinations(whole, 2)}
        joints += [
            _tie(*pair) for pair in sorted(near, key=near.__getitem__) if pieces.merge(*pair)
        ]
    return joints


def _nearness(first: FreeCAD.BoundBox, second: FreeCAD.BoundBox) -> tuple[float, float]:
    """The gap between two boxes, and then minus the area that they share."""
    lows, highs = (
        [[getattr(box, axis + end) for axis in "XYZ"] for box in (first, second)]
        for end in ("Min", "Max")
    )
    shared = np.sort(np.min(highs, axis=0) - np.max(lows, axis=0))
    gap = float(np.linalg.norm(np.minimum(shared, 0)))
    return round(gap / TOUCHING), -round(float(np.prod(np.maximum(shared[1:], 0))), 6)


def _tie(bearer: PlacedSolid, solid: PlacedSolid) -> Joint:
    centre = solid.matrix.multVec(solid.solid.shape.CenterOfMass)
    frame = solid.placement
    frame[:3, 3] = [*centre]
    # Each end takes the face nearest to its origin, so the solid's lies on the bearer.
    facing = frame.copy()
    facing[:3, 3] = [*bearer.place(bearer.solid.shape).distToShape(Part.Vertex(centre))[1][0][0]]
    first, second = End(bearer.name, frame), End(solid.name, facing)
    label = f"{solid.name} with {bearer.name}"
    return Joint(label, "Fixed", first, second, ideal=True, implied=True)
