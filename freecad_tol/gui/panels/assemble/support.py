"""Adds or edits a support."""

from __future__ import annotations

import re
from typing import Any

from PySide import QtGui

from ....errors import TolError
from ...translation import tr
from ...widgets.fields import Field, Number, Text, Triple, label_field
from ...widgets.picking import Face, OptionalFace
from ..base import ObjectPanel

AXES = {"x": (1.0, 0.0, 0.0), "y": (0.0, 1.0, 0.0), "z": (0.0, 0.0, 1.0)}


class Directions(Field):
    """The document's axes to tick, and a box for others. With ``default`` ticked it gives None."""

    def __init__(self, keyword: str, caption: str, default: str = "") -> None:
        super().__init__(keyword, caption, QtGui.QWidget(), "Along the document's axes")
        self.default = QtGui.QCheckBox(tr(default), objectName=f"{keyword}.default")
        self.axes = {name: QtGui.QCheckBox(name, objectName=f"{keyword}.{name}") for name in AXES}
        tip = "Other directions, each as three numbers, with a semicolon between directions"
        self.others = Text(f"{keyword}.others", caption, tip, blank="or 1 1 0")
        self._number = Number(keyword, caption)
        grid = QtGui.QGridLayout(self.widget)
        grid.setContentsMargins(0, 0, 0, 0)
        for column, widget in enumerate((*self.axes.values(), self.others.widget)):
            grid.addWidget(widget, 1, column)
            self.default.toggled.connect(widget.setDisabled)
        if default:
            grid.addWidget(self.default, 0, 0, 1, 4)
            self.default.setChecked(True)

    def value(self) -> list[tuple[float, ...]] | None:
        if self.default.isChecked():
            return None
        found: list[tuple[float, ...]] = [
            AXES[n] for n, box in self.axes.items() if box.isChecked()
        ]
        for text in filter(str.strip, (self.others.value() or "").split(";")):
            words = re.split(r",?\s+", text.strip())
            if len(words) != 3:
                raise TolError(
                    f"“{self.caption}” takes three numbers with spaces between, not “{text}”."
                )
            found.append(tuple(map(self._number.parse, words)))
        return found

    def set(self, value: Any) -> None:
        self.default.setChecked(value is None)
        given = [tuple(each) for each in value or ()]
        for name, box in self.axes.items():
            box.setChecked(AXES[name] in given)
        others = (each for each in given if each not in AXES.values())
        self.others.set("; ".join(" ".join(f"{part:.12g}" for part in each) for each in others))


class SupportPanel(ObjectPanel):
    title = "Support"
    icon = "support"
    method = "support"
    width = 340
    hint = "Click the face that a fixture holds. Unlike a contact, a support also pulls."

    def make_fields(self) -> list[Field]:
        tip = "In the document's coordinates. Leave it empty for the face's centre."
        return [
            Face("face", "Face"),
            Directions("shifts", "No shift along", "The face's normal"),
            Directions("turns", "No turn about"),
            Triple("at", "At", tip, blank=True, unit="mm"),
            OptionalFace(
                "other", "Held by", "A face of another part. With none, the world holds it."
            ),
            label_field(),
        ]

    def initial_values(self) -> dict[str, Any]:
        from ....host.references import stored_faces
        from ....host.shapes import paths

        values = super().initial_values()
        if self.obj is not None and "Other" in stored_faces.links_of(self.obj):
            with self.reporting():
                (pick,) = stored_faces.read(self.obj, "Other", paths.Layout(self.doc))
                values["other"] = pick.path
        return values
