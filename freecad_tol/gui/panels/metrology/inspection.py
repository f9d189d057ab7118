"""Inspects a part, and presents the table."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from PySide import QtGui

from ....errors import TolError
from ....gps.notation.callouts import parse_callout
from ... import macro, units
from ...icons import icon
from ...scene.frames import ToleranceFrame, callout_frame, paint_frame
from ...timers import Later
from ...translation import tr
from ...widgets.fields import SCAN_FILES, Choice, Count, Field, File, label_field, narrowed
from ...widgets.picking import Part
from ...widgets.progress import ProgressBar
from ...widgets.tables import export_csv, fill_table, make_table
from ..base import Button, FormPanel, Panel, banner, text_label
from ..results.display import shown_draw

if TYPE_CHECKING:
    from ....metrology.inspection import Row

VERDICT_ICONS = {"pass": "pass", "fail": "fail", "not measured": "warning"}
_OUT_OF_DATE = "Out of date: the part or its annotations have changed. Inspect it again."


class PointSets(Field):
    """The parts and point sets of a QIF file. Its value is the end of the path that chooses."""

    def __init__(self, keyword: str, caption: str) -> None:
        super().__init__(keyword, caption, narrowed(QtGui.QComboBox()), "Of a QIF file")

    def offer(self, path: str) -> None:
        from ....exchange.qif.document import is_qif
        from ....exchange.qif.point_sets import PointFile

        self.widget.clear()
        if os.path.isfile(path) and is_qif(path):
            file = PointFile(path)
            for part in file.parts:
                self.widget.addItem(f"All of {part}", f"#{part}" if file.parts[1:] else "")
            for each in file.sets():
                self.widget.addItem(str(each), f"#{each.id}")

    def value(self) -> str:
        return self.widget.currentData() or ""


class InspectPanel(FormPanel):
    title = "Inspect"
    icon = "inspect"
    method = "inspect"
    hint = "Click a part. Every callout on it is measured, on a skin shape or on your own points."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.progress = ProgressBar(self)
        self.fields["source"].widget.currentIndexChanged.connect(lambda *_: self._show_fields())
        self.file.path.widget.textChanged.connect(self._offer_sets)
        self._show_fields()

    def make_fields(self) -> list[Field]:
        sources = {
            "A skin shape": ("seed", "sample"),
            "Points or a scan": ("points", "sets", "unit"),
        }
        self.file, self.sets = File("points", "File", SCAN_FILES), PointSets("sets", "Points")
        units = {"As in the file, or mm": None, "mm": "mm", "inch": "in", "m": "m"}
        return [
            Part("part", "Part"),
            Choice("source", "Measure", sources),
            Count("seed", "Seed"),
            Count("sample", "Sample"),
            self.file,
            self.sets,
            Choice("unit", "Unit", units),
            label_field(),
        ]

    def initial_values(self) -> dict[str, Any]:
        return shown_draw(self.doc)

    def values(self) -> dict[str, Any]:
        keywords = ("part", *self.fields["source"].value(), "label")
        given = {keyword: self.fields[keyword].value() for keyword in keywords}
        if choice := given.pop("sets", ""):
            given["points"] += choice
        return given

    def _offer_sets(self, path: str) -> None:
        self.warn("")
        with self.reporting(), macro.waiting():
            self.sets.offer(path.strip())

    def accept(self) -> bool:
        self.warn("")
        with self.reporting(), macro.waiting():
            call = self.call()
            task = macro.Call("prepare_inspect", call.keywords)(self.doc)
            self.progress.perform(task, call, self._present)
        return False

    def _present(self, inspection: Any) -> None:
        self.close()
        InspectionPanel.launch(self.doc, inspection)

    def _show_fields(self) -> None:
        for keyword in ("seed", "sample", "points", "sets", "unit"):
            widget = self.fields[keyword].widget
            for each in (widget, self.rows.labelForField(widget)):
                each.setEnabled(keyword in self.fields["source"].value())


class InspectionPanel(Panel):
    title = "Inspection"
    icon = "inspect"
    buttons = Button.Close
    width = 500

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj if obj.TolKind == "inspection" else obj.getParentGroup())
        self.stale = banner(name="out_of_date")
        self.headline = text_label("", "font-size: 13pt; font-weight: bold", "headline")
        self.source = text_label(name="source")
        self.table = make_table("rows", ["Callout", "Value", "Limit", "Verdict"])
        self.table.verticalHeader().show()
        self.notes = text_label(name="notes")
        for widget in (self.stale, self.headline, self.source, self.table, self.notes):
            self.layout.addWidget(widget)
        self.add_button(
            self.layout, "Export CSV", "export", lambda: export_csv(doc, "inspection.csv", self.obj)
        )
        self._rebuild = Later(self.start)
        self.on_close.append(self._rebuild.cancel)

    def changed(self, name: str) -> None:
        if name in ("Data", "OutOfDate", "Problem"):
            self._rebuild.request()

    def start(self) -> None:
        from ....host.model import DocumentModel
        from ....host.storage.inspection import rows_of
        from ....host.storage.measurements import review

        with self.reporting():
            obj, rows = self.obj, rows_of(self.obj)
            self.stale.setText(obj.Problem or tr(_OUT_OF_DATE))
            self.stale.setVisible(bool(review(obj, DocumentModel(self.doc))[0] or obj.Problem))
            self.headline.setText(obj.Summary)
            self.source.setText(obj.Label.removesuffix(f": {obj.Summary}"))
            fill_table(self.table, [self._cells(row) for row in rows])
            notes = [f"{n}. {row.note}" for n, row in enumerate(rows, 1) if row.note]
            if units.shown().size != 1:
                notes.insert(0, tr("Callouts and notes are in mm, unless they carry a unit."))
            self.notes.setText("\n".join([*notes, *obj.Notes]))

    def _cells(self, row: Row) -> list[Any]:
        def figure(value: float | None) -> str:
            if value is not None and units.shown(row.unit).size != 1:
                return units.show(round(value, 6), row.unit, 6)
            unit = {"deg": "°", "°": "°", "": ""}.get(row.unit, f" {row.unit}")
            return "" if value is None else f"{round(value, 6) + 0.0:.9g}{unit}"

        try:
            frame = callout_frame(parse_callout(row.callout))
        except TolError:
            frame = ToleranceFrame(((row.callout,),), boxed=False)
        picture, name = QtGui.QLabel(minimumWidth=1), text_label(row.label)
        name.setWordWrap(False)
        image = paint_frame(frame, scale=self.form.devicePixelRatioF())
        picture.setPixmap(QtGui.QPixmap.fromImage(image))
        callout = QtGui.QWidget()
        callout.setToolTip(QtGui.QTextDocument(f"{row.label}\n{row.callout}").toHtml())
        column = QtGui.QVBoxLayout(callout)
        column.setContentsMargins(4, 3, 2, 4)
        column.setSpacing(2)
        column.addWidget(name)
        column.addWidget(picture)
        sides = (("≥", row.lower), ("≤", row.upper))
        limits = "\n".join(f"{sign} {figure(end)}" for sign, end in sides if end is not None)
        verdict = QtGui.QTableWidgetItem(row.verdict.replace(" ", "\n"))
        verdict.setIcon(icon(VERDICT_ICONS[row.verdict]))
        return [callout, figure(row.value), limits, verdict]
