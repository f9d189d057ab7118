"""Places a virtual instrument, and lists the readings so far."""

from __future__ import annotations

from typing import Any

import FreeCADGui
from PySide import QtGui

from ....host.objects import objects_of
from ... import macro
from ...timers import Later
from ...translation import tr
from ...widgets.fields import Choice, Count, Field, Measure
from ...widgets.progress import ProgressBar
from ...widgets.spots import Spots
from ...widgets.tables import export_csv, fill_table, make_table
from ..base import Button, FormPanel, text_label
from ..results.display import shown_draw

NAMES = {
    "outer": "Outer calliper",
    "inner": "Inner calliper",
    "depth": "Depth rod",
    "micrometer": "Micrometer",
    "dial": "Dial indicator",
}
_OUTSIDE = "Click a shaft, a ball, or one or both sides of a wall."
_HINTS = {
    "outer": _OUTSIDE,
    "inner": "Click a bore, or one or both sides of a slot.",
    "depth": "Click where the base rests, then where the rod stops.",
    "micrometer": _OUTSIDE,
    "dial": "Click the plane that the part lies on, or the cylinder that it turns about. "
    "Then click where the tip touches.",
}


class InstrumentPanel(FormPanel):
    title = "Instruments"
    icon = "instrument"
    method = "measure"
    buttons = Button.Close
    width = 400

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.advice = text_label(tr(_HINTS["outer"]))
        self.rows.insertRow(1, self.advice)
        kind = self.fields["kind"]
        kind.widget.currentIndexChanged.connect(
            lambda *_: self.advice.setText(tr(_HINTS[kind.value()]))
        )
        self.add_button(self.layout, "Measure", "measure", self.apply)
        self.progress = ProgressBar(self)
        self.reading = text_label("", "font-size: 13pt; font-weight: bold", "reading")
        self.note = text_label(name="note")
        self.table = make_table("history", ["Instrument", "Part", "Sample", "Reading"])
        self.table.cellClicked.connect(lambda row, _: self._select(row))
        for widget in (self.reading, self.note, self.table):
            self.layout.addWidget(widget)
        self.add_button(
            self.layout, "Export CSV", "export", lambda: export_csv(doc, "readings.csv")
        )
        self._history: list[str] = []
        self._relist = Later(self._list)
        self.on_close.append(self._relist.cancel)

    def make_fields(self) -> list[Field]:
        return [
            Choice("kind", "Instrument", {name: kind for kind, name in NAMES.items()}),
            Spots("spots", "Spots"),
            Count("seed", "Seed"),
            Count("sample", "Sample", "The number of the skin shape that is measured"),
            Measure("resolution", "Resolution", blank="the instrument's"),
        ]

    def initial_values(self) -> dict[str, Any]:
        from ....host.storage.instruments import options_of, spots_of

        obj = self.obj
        if obj is None:
            return shown_draw(self.doc)
        values = {"kind": obj.Kind, "seed": obj.Seed, "sample": obj.Sample}
        with self.reporting():
            values.update(options_of(obj), spots=spots_of(obj))
        return values

    def start(self) -> None:
        super().start()
        self._list()
        if self.obj is not None:
            self._present(self.obj)

    def study_changed(self) -> None:
        self._relist.request()

    def apply(self) -> None:
        from ....host.model import DocumentModel
        from ....host.storage.instruments import prepare
        from ....host.tree import recompute_parts

        def done(stored: Any) -> None:
            self.fields["spots"].set(None)
            self._list()
            self._present(stored)

        call = self.call()
        with macro.waiting():
            recompute_parts(self.doc)
            task = prepare(DocumentModel(self.doc), call.keywords)
        self.progress.perform(task, call, done)

    def accept(self) -> bool:
        return self.reject()

    def _list(self) -> None:
        from ....host.storage.measurements import stored_data

        history, rows = objects_of(self.doc, "instrument"), []
        with self.reporting():
            for obj in history:
                reading = QtGui.QTableWidgetItem(obj.Reading + ", out of date" * obj.OutOfDate)
                part = stored_data(obj).get("part", "")
                rows.append(
                    [tr(NAMES[obj.Kind]), part, f"{obj.Sample} of seed {obj.Seed}", reading]
                )
        self._history = [obj.Name for obj in history]
        fill_table(self.table, rows)
        self.table.scrollToBottom()

    def _present(self, obj: Any) -> None:
        self.reading.setText(obj.Reading + tr(", out of date") * obj.OutOfDate)
        self.note.setText(obj.Problem or obj.Note)

    def _select(self, row: int) -> None:
        if obj := self.doc.getObject(self._history[row]):
            FreeCADGui.Selection.clearSelection()
            FreeCADGui.Selection.addSelection(obj)
            self._present(obj)
