"""A geometric tolerance: its frame on a leader."""

from __future__ import annotations

from typing import Any

from ...errors import TolError
from ...gps.callouts import Callout, parse_callout
from ..drawing.anchors import Anchor
from ..drawing.frames import callout_frame
from ..drawing.marks import Note
from ..overlay import overlay
from ..panels.tolerance import TolerancePanel
from .base import DefinedProvider, offset_of, stack_of


class ToleranceProvider(DefinedProvider):
    panel = TolerancePanel

    def note(self, obj: Any, faces: list[Any], anchors: tuple[list[Anchor], ...]) -> Note:
        callout = parse_callout(obj.Text)
        frame = callout_frame(callout, _feature_count(obj, callout) if len(faces) > 1 else 1)
        return Note(frame, anchors, stack=stack_of(faces), rank=1, offset=offset_of(obj))


def _feature_count(obj: Any, callout: Callout) -> int:
    """As the analysis counts them: a hole split in two halves is one, and so is a slot."""
    from ...gps.annotations import Tolerance
    from ...gps.controls import toleranced_features
    from ...host.model import Settings
    from ...host.references import read
    from ...study.authoring.making import make_part

    picks = read(obj, "Faces", overlay.drawing.layout)
    tolerance = Tolerance(obj.Label, tuple(pick.face for pick in picks), obj.Text)
    try:
        part = make_part(picks[0].solid, [], Settings.of(obj.Document))
        return len(toleranced_features(part, tolerance, callout))
    except TolError:
        return 1  # The frame is red already, and the tree says why.
