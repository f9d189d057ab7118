"""Adds or edits what the assembly must do."""

from __future__ import annotations

import itertools
from typing import Any

from ...widgets.fields import Field, Measure, Text, Triple
from ...widgets.picking import Face
from ..base import ObjectPanel


def free_label(doc: Any, stem: str) -> str:
    labels = (f"{stem} {number}" for number in itertools.count(1))
    return next(each for each in labels if not doc.getObjectsByLabel(each))


class RequirementPanel(ObjectPanel):
    unit = "mm"

    def make_fields(self) -> list[Field]:
        return [
            Face("a", "First face"),
            Face("b", "Second face"),
            Measure("lower", "At least", blank="no limit", unit=self.unit),
            Measure("upper", "At most", blank="no limit", unit=self.unit),
            Text("label", "Label", "Its name in the tree and in results"),
        ]

    def defaults(self) -> dict[str, Any]:
        return {"label": free_label(self.doc, self.title)}


class DistancePanel(RequirementPanel):
    title = "Distance"
    icon = "distance"
    method = "distance"
    hint = "Click two faces. The distance between their centres must keep within the limits."

    def make_fields(self) -> list[Field]:
        *fields, label = super().make_fields()
        tip = "Measure along this direction only. Leave it empty for the default."
        return [*fields, Triple("direction", "Along", tip, blank=True), label]


class GapPanel(RequirementPanel):
    title = "Gap"
    icon = "gap"
    method = "gap"
    hint = "Click two faces. The smallest gap between them must keep within the limits."


class AnglePanel(RequirementPanel):
    title = "Angle"
    icon = "angle"
    method = "angle"
    unit = "°"
    hint = (
        "Click two faces. The angle between their normals or axes must keep within the limits. "
        "With a direction, it is the angle from that to the line through their centres."
    )

    def make_fields(self) -> list[Field]:
        *fields, label = super().make_fields()
        tip = "Along the document's axes. It turns with the first part. It may be left empty."
        return [*fields, Triple("direction", "Direction", tip, blank=True), label]
