"""A geometric tolerance: its frame on a leader."""

from __future__ import annotations

from typing import Any

from ...gps.notation.callouts import CHARACTERISTICS, parse_callout
from ..panels.annotate.tolerance import TolerancePanel
from ..scene.anchors import Anchor
from ..scene.frames import callout_frame
from ..scene.marks import Note
from .base import DefinedProvider, offset_of, stack_of
from .features import Features

_ORDER = ("location", "profile", "runout", "orientation", "form")
"""From the top of a stack down, each frame refining those above."""


class ToleranceProvider(DefinedProvider):
    panel = TolerancePanel

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        from ...gps.annotations import Tolerance
        from ...gps.controls import toleranced_features

        def find(part: Any, own: tuple[int, ...]) -> Any:
            return toleranced_features(part, Tolerance(obj.Label, own, obj.Text), callout)

        callout = parse_callout(obj.Text)
        features = Features(obj, find)
        frame = callout_frame(callout, len(features.found) or 1)
        rank = 1 + _ORDER.index(CHARACTERISTICS[callout.characteristic].family)
        note = Note(frame, anchors, stack=stack_of(faces), rank=rank, offset=offset_of(obj))
        return features.dimensioned(note)
