"""Adds or edits a datum."""

from __future__ import annotations

from string import ascii_uppercase
from typing import Any

from ....host.objects import objects_of
from ...widgets.fields import Field, Text, label_field
from ...widgets.picking import Faces
from ...widgets.spots import Targets
from ..base import ObjectPanel


class DatumPanel(ObjectPanel):
    title = "Datum"
    icon = "datum"
    method = "datum"
    hint = (
        "Click the face, or faces, that other tolerances of this part refer to. "
        "For datum targets, press their Pick button and click the points."
    )
    width = 360

    def make_fields(self) -> list[Field]:
        faces = Faces("faces", "Faces")
        targets = Targets("targets", "Targets", faces)
        return [faces, Text("letter", "Letter"), targets, label_field()]

    def initial_values(self) -> dict[str, Any]:
        from ....host.items.targets import targets_of

        values = super().initial_values()
        if self.obj is not None:
            with self.reporting():
                values["targets"] = targets_of(self.obj)
        return values

    def defaults(self) -> dict[str, Any]:
        used = {datum.Text for datum in objects_of(self.doc, "datum")} | set("IOQ")
        return {"letter": next((letter for letter in ascii_uppercase if letter not in used), "")}
