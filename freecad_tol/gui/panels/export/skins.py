"""Hands whole skin shapes on, as a file or as FreeCAD meshes."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from PySide import QtGui

from ... import macro
from ...translation import tr
from ...widgets.fields import Count, Field, Number
from ...widgets.picking import Parts
from ...widgets.progress import ProgressBar
from ..base import Button, FormPanel, Panel, text_label
from ..results.display import shown_draw, stitching_field

_KINDS = {"STL (*.stl)": ".stl", "PLY (*.ply)": ".ply", "OBJ (*.obj)": ".obj"}


def ask_save_path(panel: Panel, stem: str, kinds: dict[str, str]) -> str:
    """A file to write, or "". ``kinds`` maps the dialog's filters to their extensions."""
    start = str(Path(panel.doc.FileName).with_name(stem) if panel.doc.FileName else stem)
    path, kind = QtGui.QFileDialog.getSaveFileName(panel.form, panel.title, start, ";;".join(kinds))
    if path and not Path(path).suffix:
        path += kinds.get(kind, next(iter(kinds.values())))
        box, question = QtGui.QMessageBox, f"Replace {Path(path).name}?"
        # The dialog asked only about the name without its extension.
        if Path(path).exists() and box.question(panel.form, panel.title, question) != box.Yes:
            return ""
    return str(path)


class ExportSkinsPanel(FormPanel):
    title = "Export skins"
    icon = "export_skins"
    method = "export_skins"
    buttons = Button.Close
    hint = "Each skin shape is a closed mesh, in mm. Click parts, or none for all that have one."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        row = QtGui.QHBoxLayout()
        self.add_button(row, "Save as…", "save", self._save).setToolTip(tr("STL, PLY or OBJ"))
        self.add_button(row, "Add as meshes", "add", self._add)
        self.layout.addLayout(row)
        self.progress = ProgressBar(self)
        self.outcome = text_label(name="outcome")
        self.layout.addWidget(self.outcome)

    def make_fields(self) -> list[Field]:
        tip = "How many times larger than life the deviations are. 1 is true size."
        return [
            Parts("parts", "Parts"),
            Count("seed", "Seed"),
            Count("sample", "Sample"),
            Number("magnification", "Magnification", tip),
            stitching_field(),
        ]

    def initial_values(self) -> dict[str, Any]:
        return {**shown_draw(self.doc), "magnification": 1}

    def accept(self) -> bool:
        return self.reject()

    def _stitch(self, given: dict[str, Any], done: Any) -> None:
        from ....api.skins import stitching
        from ....host.model import DocumentModel

        self.outcome.clear()
        with macro.waiting():
            chosen = {**given, "parts": given.get("parts") or None}
            work = stitching(DocumentModel.recomputed(self.doc), **chosen)
            self.progress.start("Stitching", lambda *_: work(), done)

    def _save(self) -> None:
        from ....exchange.skins import write_skins

        def write(skins: dict[str, Any]) -> None:
            with macro.waiting():
                write_skins(path, skins)
            macro.record(macro.Call(self.method, {"path": path, **given}))
            self.outcome.setText(f"Saved {', '.join(skins)} in {Path(path).name}.")

        given = self.call().keywords
        if path := ask_save_path(self, "skins", _KINDS):
            self._stitch(given, write)

    def _add(self) -> None:
        from ....host.storage.whole_skins import add_meshes

        def add(skins: dict[str, Any]) -> None:
            with macro.transaction(self.doc, "Add skin meshes"):
                draw = (call.keywords[key] for key in ("seed", "sample", "magnification"))
                meshes = add_meshes(self.doc, skins, *draw)
            macro.record(call)
            self.outcome.setText(f"Added {', '.join(mesh.Label for mesh in meshes)}.")

        call = macro.Call("add_meshes", self.call().keywords)
        self._stitch(call.keywords, add)
