"""Adds or edits a force or a torque."""

from __future__ import annotations

from ...widgets.fields import Field, Triple, label_field
from ...widgets.picking import Face
from ..base import ObjectPanel

_AXES = "Along the document's axes"


class ForcePanel(ObjectPanel):
    title = "Force"
    icon = "force"
    method = "force"
    hint = "Click the face that is pushed. With no point given, the force acts at its centre."

    def make_fields(self) -> list[Field]:
        return [
            Face("face", "Face"),
            Triple("vector", "Force", _AXES, unit="N"),
            Triple("at", "At", "In the document's coordinates", blank=True, unit="mm"),
            label_field(),
        ]


class TorquePanel(ObjectPanel):
    title = "Torque"
    icon = "torque"
    method = "torque"
    hint = "Click a face of the part that is turned."

    def make_fields(self) -> list[Field]:
        return [Face("face", "Face"), Triple("vector", "Torque", _AXES, unit="N mm"), label_field()]
