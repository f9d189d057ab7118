"""Hands the result on: as a report, or one of its tables as CSV or as a spreadsheet."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from PySide import QtCore, QtGui

import freecad_tol

from ....host.labels import label_of
from ....host.objects import objects_of
from ... import macro
from ...translation import tr
from ...widgets.progress import ProgressBar
from ..base import Button, Panel, text_label
from .skins import ask_save_path


class ReportPanel(Panel):
    title = "Report"
    icon = "report"
    buttons = Button.Close
    hint = "The report is one HTML file. To make a PDF, print it from your browser."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        from ....host.storage.reporting import TABLED
        from ....host.storage.spreadsheet import MOST_SAMPLES

        super().__init__(doc)
        row = QtGui.QHBoxLayout()
        self.add_button(row, tr("Save report…"), "save", self._save)
        self._browse = self.add_button(row, tr("Open in browser"), "open", self._open)
        self._browse.setEnabled(False)
        self.layout.addLayout(row)

        names = {
            "results": tr("Results"),
            "contributors": tr("Contributors"),
            "fits": tr("Fits"),
            "free_motions": tr("Free motions"),
            "parts": tr("Solids used and left out"),
            "samples": tr("Samples"),
            "histograms": tr("Histograms"),
            "convergence": tr("Convergence"),
        }
        choices = [(text, {"table": name}) for name, text in names.items()]
        choices += [(label_of(each), {"item": each.Name}) for each in objects_of(doc, *TABLED)]
        self._tables = [given for _, given in choices]
        self.table = QtGui.QComboBox(objectName="table", minimumContentsLength=12)
        self.table.setSizeAdjustPolicy(QtGui.QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.table.addItems([text for text, _ in choices])
        box = QtGui.QGroupBox(tr("Tables"))
        column, row = QtGui.QVBoxLayout(box), QtGui.QHBoxLayout()
        column.addWidget(self.table)
        column.addLayout(row)
        self.add_button(row, tr("Save CSV…"), "csv", self._csv)
        self.add_button(row, tr("Add spreadsheet"), "spreadsheet", self._spreadsheet)
        limit = tr(
            "Samples are drawn again from the seed. A spreadsheet takes the first {count}.",
            count=f"{MOST_SAMPLES:,}",
        )
        column.addWidget(text_label(limit))
        self.layout.addWidget(box)
        self.progress = ProgressBar(self)
        self.outcome = text_label(name="outcome")
        self.layout.addWidget(self.outcome)

    def start(self) -> None:
        if any(each.OutOfDate for each in objects_of(self.doc, "result")):
            self.warn(tr("The result is out of date. Run the study again."))

    def _write(self, work: Any, call: macro.Call) -> None:
        def done(path: Path) -> None:
            macro.record(call)
            self.outcome.setText(tr("Saved {name}.", name=path.name))
            if call.method == "report":
                self._saved = path
                self._browse.setEnabled(True)

        self.outcome.clear()
        self.progress.start(tr("Writing"), work, done)

    def _save(self) -> None:
        stem = Path(self.doc.FileName).stem or "report"
        if path := ask_save_path(self, f"{stem}.html", {"HTML (*.html)": ".html"}):
            with macro.waiting():
                work = freecad_tol.Study(self.doc)._reporting(path)
            self._write(work, macro.Call("report", {"path": path}))

    def _open(self) -> None:
        if not QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(self._saved))):
            self.warn(tr("No browser could be started. Open {path} yourself.", path=self._saved))

    def _csv(self) -> None:
        given = self._tables[self.table.currentIndex()]
        if path := ask_save_path(
            self, f"{given.get('table', 'table')}.csv", {"CSV (*.csv)": ".csv"}
        ):
            with macro.waiting():
                work = freecad_tol.Study(self.doc)._exporting(path, **given)
            self._write(work, macro.Call("export_csv", {"path": path, **given}))

    def _spreadsheet(self) -> None:
        def done(sheet: Any) -> None:
            self.outcome.setText(tr("Added {name}.", name=sheet.Label))

        given = self._tables[self.table.currentIndex()]
        self.outcome.clear()
        with macro.waiting():
            task = freecad_tol.Study(self.doc)._spreadsheeting(**given)
        self.progress.perform(task, macro.Call("to_spreadsheet", given), done)
