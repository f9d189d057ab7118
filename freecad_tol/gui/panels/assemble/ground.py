"""Chooses a part that does not move."""

from __future__ import annotations

from ...widgets.fields import Field, label_field
from ...widgets.picking import Part
from ..base import ObjectPanel


class GroundPanel(ObjectPanel):
    title = "Ground"
    icon = "ground"
    method = "ground"
    hint = "Click the part that stays still while the others are assembled to it."

    def make_fields(self) -> list[Field]:
        return [Part("part", "Part"), label_field()]
