"""Imports and exports STEP files with PMI, and reports what was used and what was left out."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import FreeCADGui
from PySide import QtGui

from ... import macro
from ...translation import tr
from ...widgets.fields import Field, File
from ...widgets.picking import Part, Parts
from ...widgets.progress import ProgressBar
from ..base import Button, FormPanel, Panel, caution, text_label
from .skins import ask_save_path

_STEP_FILES = "STEP (*.step *.stp *.STEP *.STP)"
_HEADLINE = "font-size: 13pt; font-weight: bold"


def _show_report(
    layout: Any, headline: str, notes: Sequence[str], skipped: Sequence[tuple[str, str]]
) -> None:
    """Items that were left out for the same reason are listed together."""
    layout.addWidget(text_label(headline, _HEADLINE, "headline"))
    for note in notes:
        layout.addWidget(caution(note, "note"))
    by_reason: dict[str, list[str]] = {}
    for what, reason in skipped:
        by_reason.setdefault(reason, []).append(f"• {what}")
    for reason, items in by_reason.items():
        if reason not in notes:
            layout.addWidget(caution("\n".join([*items, reason]), "skipped"))


class PmiReportPanel(Panel):
    title = "Imported PMI"
    icon = "import_pmi"
    buttons = Button.Close
    width = 380

    def start(self) -> None:
        from ....host.pmi.records import rows_of

        record = self.obj
        rows = sorted(rows_of(record), key=lambda row: row.InUse)
        skipped = [(row.What, row.Reason) for row in rows]
        self.layout.addWidget(text_label(record.File))
        headline = f"{len(record.Used)} used, {sum(not row.InUse for row in rows)} left out"
        _show_report(self.layout, headline, record.Notes, skipped)
        if record.Used:
            self.layout.addWidget(text_label(tr("Used"), "font-weight: bold"))
            used = "\n".join(f"• {label}" for label in record.Used)
            self.layout.addWidget(text_label(used, name="used"))


class _OptionalPart(Part):
    optional = True

    def __init__(self, keyword: str, caption: str) -> None:
        super().__init__(keyword, caption)
        self.remove.setText(tr("Clear"))
        self.widget.layout().addWidget(self.remove, 0, 2, 2, 1)

    def value(self) -> Any:
        return super().value() if self.paths else None


class ImportPmiPanel(FormPanel):
    title = "Import STEP with PMI"
    icon = "import_pmi"
    method = "import_pmi"
    width = 380
    hint = (
        "The file's solids are added with their datums, sizes and tolerances. If the document has "
        "the solid already, click it, and only the annotations are added."
    )

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.progress = ProgressBar(self)

    def make_fields(self) -> list[Field]:
        return [
            File("path", "File", f"{_STEP_FILES};;All files (*)"),
            _OptionalPart("part", "Onto"),
        ]

    def accept(self) -> bool:
        self.warn("")
        with self.reporting():
            call = self.call()
            task = macro.ask(self.doc, macro.Call("_prepare_import", call.keywords))
            self.progress.perform(task, call, self._show)
        return False

    def _show(self, report: Any) -> None:
        is_new = self.fields["part"].value() is None
        self.close()
        view = FreeCADGui.getDocument(self.doc.Name).ActiveView
        if is_new and hasattr(view, "fitAll"):
            view.viewIsometric()
            view.fitAll()
        PmiReportPanel.launch(self.doc, report.object)


class ExportPmiPanel(FormPanel):
    title = "Export STEP with PMI"
    icon = "export_pmi"
    method = "export_pmi"
    buttons = Button.Close
    width = 380
    hint = "Saves STEP AP242, with the annotations as semantic PMI. Click parts, or none for all."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.add_button(self.layout, "Save as…", "save", self._save)
        self.progress = ProgressBar(self)
        self.outcome = QtGui.QVBoxLayout()
        self.layout.addLayout(self.outcome)

    def make_fields(self) -> list[Field]:
        return [Parts("parts", "Parts")]

    def accept(self) -> bool:
        return self.reject()

    def _save(self) -> None:
        from ....host.model import DocumentModel
        from ....host.pmi.exporting import exporting

        def done(skipped: list[Any]) -> None:
            macro.record(macro.Call(self.method, {"path": path, **given}))
            left_out = f"{len(skipped)} not written whole" if skipped else "nothing left out"
            rows = [(item.what, item.reason) for item in skipped]
            _show_report(self.outcome, f"Saved {Path(path).name}: {left_out}", [], rows)

        given = self.call().keywords
        stem = Path(self.doc.FileName).stem or "parts"
        if path := ask_save_path(self, stem, {_STEP_FILES: ".step"}):
            while self.outcome.count():
                self.outcome.takeAt(0).widget().deleteLater()
            with macro.waiting():
                work = exporting(DocumentModel.recomputed(self.doc), path, **given)
            self.progress.start("Writing", lambda *_: work(), done)
