"""Adds or edits a step of assembly."""

from __future__ import annotations

from typing import Any

import FreeCADGui
from PySide import QtCore, QtGui

from ....errors import TolError
from ....host.objects import objects_of
from ...widgets.fields import Field, Text
from ..base import ObjectPanel, text_label
from .requirement import free_label

Qt = QtCore.Qt


class Items(Field):
    """What a station may hold, to tick. Each says which other stations have it."""

    def __init__(self, keyword: str, doc: Any, own: Any) -> None:
        from ....host.items.stages import stations_of
        from ....items.entries import STATION_KINDS

        super().__init__(keyword, "", QtGui.QListWidget(), "Tick what acts in this step")
        self.widget.setTextElideMode(Qt.ElideMiddle)
        self.widget.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.rows = {}
        for obj in objects_of(doc, *STATION_KINDS):
            others = ", ".join(sorted(each.Label for each in stations_of(obj) - {None, own}))
            text = f"{obj.Label} (in {others})" if others else obj.Label
            row = self.rows[obj.Name] = QtGui.QListWidgetItem(obj.ViewObject.Icon, text)
            row.setCheckState(Qt.Unchecked)
            self.widget.addItem(row)

    def value(self) -> list[str]:
        names = [name for name, row in self.rows.items() if row.checkState() == Qt.Checked]
        if not names:
            raise TolError("Nothing is ticked. Tick the grounds, contacts and loads of this step.")
        return names

    def set(self, value: Any) -> None:
        names = {obj.Name for obj in value}
        for name, row in self.rows.items():
            row.setCheckState(Qt.Checked if name in names else Qt.Unchecked)


class StationPanel(ObjectPanel):
    title = "Station"
    icon = "station"
    method = "station"
    width = 380
    hint = (
        "Tick the grounds, contacts, loads and supports of an earlier step of assembly. The parts "
        "that it joins go on as one rigid whole."
    )

    def make_fields(self) -> list[Field]:
        return [Text("label", "Label", "Its name in the tree"), Items("items", self.doc, self.obj)]

    def defaults(self) -> dict[str, Any]:
        selected = FreeCADGui.Selection.getSelection(self.doc.Name)
        return {"label": free_label(self.doc, self.title), "items": selected}

    def start(self) -> None:
        steps = ["this one" if s is self.obj else s.Label for s in objects_of(self.doc, "station")]
        steps += ["this one"] * (self.obj is None)
        order = f"Order: {', '.join(steps)}, and last what is in no station."
        self.layout.addWidget(text_label(order, name="order"))
        super().start()
