"""Features follow their datums.

A callout limits a feature against its datum frame, wherever the real datum features put that
frame. So the frame is established on each sample, and the feature is carried along with it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..geometry.arrays import Floats
from ..gps.gauging.frames import DatumFrame
from .layout import CoefficientLayout
from .sizes.chains import Offset
from .sources import Source, weights


@dataclass(frozen=True, eq=False)
class Follow:
    """Moves a source's features with ``frame``, in place of what outer callouts moved them by."""

    source: Source
    frame: DatumFrame
    by_frame: Floats
    """``(6, columns)``, from the frame's torsor to the source's coefficients."""
    by_earlier: Floats
    """``(columns, columns)``, from what outer callouts carried to the part that this replaces."""

    @cached_property
    def faces(self) -> frozenset[int]:
        """The faces that this step moves."""
        return frozenset(face for mover in self.source.movers for face in mover.faces)


def make_follow(layout: CoefficientLayout, source: Source, frame: DatumFrame) -> Follow:
    """Build the step that carries a source's features with ``frame``."""
    features = source.movers
    fields = np.vstack([layout.fields(feature, source.columns) for feature in features])
    share = (fields @ source.controlled) * weights(features)[:, None]
    lift = source.controlled.T.copy()
    for face in source.control.datums.faces & source.control.gauged_faces:
        lift[:, np.isin(source.columns, layout.torsor_columns(face))] = 0
    rows = layout.reference.feature_rows(features)
    return Follow(source, frame, rows.T @ share @ lift, fields.T @ share @ lift)


def _waits(step: Follow | Offset, other: Follow | Offset, outer: bool) -> bool:
    if isinstance(step, Offset):
        if not len(step.felt):
            return False
        if isinstance(other, Offset):
            return abs(np.sum(step.by_motion[other.columns] * other.pattern)) > 1e-9
        return bool(np.abs(other.by_frame @ step.by_motion[other.source.columns]).max() > 1e-9)
    if other.faces & step.source.control.datums.faces:
        return True
    return outer and isinstance(other, Follow) and bool(other.faces & step.faces)


def in_order(follows: list[Follow], offsets: list[Offset]) -> list[Follow | Offset]:
    """Sort steps so that datums are finished before their frames are established.

    ``follows`` come innermost first. Where callouts refer to each other in a ring, one frame is
    established early; calibration measures the finished part, and so allows for that.
    """
    steps: list[Follow | Offset] = [*reversed(follows), *offsets]
    waits = {
        index: {j for j, other in enumerate(steps) if j != index and _waits(step, other, j < index)}
        for index, step in enumerate(steps)
    }
    done: list[int] = []
    while waits:
        ready = min(waits, key=lambda index: (len(waits[index]), index))
        done.append(ready)
        del waits[ready]
        for awaited in waits.values():
            awaited.discard(ready)
    return [steps[index] for index in done]
