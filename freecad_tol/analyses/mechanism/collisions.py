"""Parts that run into each other on a sweep's way, which no figure of the sweep counts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ...geometry.arrays import Floats, invert, move_points
from ...geometry.overlap import Hull
from ...reliability.progress import SILENT, Progress
from .carrying import carried
from .joint import TOUCHING, Mechanism
from .motion import Motions

STEPS = 72
"""Into which a sweep's range is cut, to look between its positions."""


def collisions(
    mechanism: Mechanism, poses: Sequence[Motions | None], progress: Progress = SILENT
) -> Iterator[tuple[str, str, int]]:
    """Each two parts that overlap further than they are drawn to, and the first such pose."""
    hulls = {mesh: Hull(mesh) for mesh in {body.mesh for body in mechanism.bodies}}
    moved = {n: carried(mechanism, own) for n, own in enumerate(poses) if own is not None}
    for a, b in combinations(mechanism.bodies, 2):
        first, second = hulls[a.mesh], hulls[b.mesh]
        doubt = 10 * TOUCHING + 2 * (first.chord_error + second.chord_error)
        drawn = invert(b.placement) @ a.placement
        least = None
        for number, motions in moved.items():
            progress.check()
            between = invert(motions[b.name] @ b.placement) @ motions[a.name] @ a.placement
            if np.allclose(between, drawn, 0, 1e-6):
                continue
            if least is None:
                least = doubt + _depth(first, second, drawn, doubt)
            if _depth(first, second, between, least):
                yield a.name, b.name, number
                break


def _depth(first: Hull, second: Hull, between: Floats, least: float) -> float:
    return max(
        second.depth(move_points(between, first.points), least),
        first.depth(move_points(invert(between), second.points), least),
    )
