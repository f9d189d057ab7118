"""Adds or edits how the form defects of faces look, and takes a scan apart into modes."""

from __future__ import annotations

from pathlib import Path
from typing import Any, cast

from PySide import QtGui

from ... import macro, units
from ...translation import tr
from ...widgets.fields import SCAN_FILES, Field, File, Flag, Suggested, Text, label_field
from ...widgets.picking import Faces
from ...widgets.progress import ProgressBar
from ...widgets.recipe_editor import RecipeEditor
from ...widgets.tables import figure, fill_table, make_table, name_cell, number_cell, with_unit
from ..base import Button, FormPanel, text_label
from .annotation import AnnotationPanel

_LEARNED = "learned"
_MODAL = ("dct", "zernike", "laplacian", "vibration", "taper + barrel + banana", "dome + saddle")


class Scans(Field):
    """Files to learn from. An item keeps only their modes, so new files replace all the old."""

    def __init__(self, keyword: str, caption: str) -> None:
        super().__init__(keyword, caption, QtGui.QWidget(), "One file for each real part")
        self.paths: list[str] = []
        self.list = QtGui.QListWidget(objectName=f"{keyword}.list")
        self.list.setFixedHeight(3 * (self.list.fontMetrics().height() + 2) + 8)
        self.list.setSizePolicy(QtGui.QSizePolicy.Ignored, QtGui.QSizePolicy.Fixed)
        self.list.setMinimumWidth(120)
        self.add = QtGui.QToolButton(text=tr("Add…"), objectName=f"{keyword}.add")
        self.add.clicked.connect(lambda *_: self._browse())
        clear = QtGui.QToolButton(text=tr("Clear"), objectName=f"{keyword}.clear")
        clear.clicked.connect(lambda *_: self.set([]))
        grid = QtGui.QGridLayout(self.widget)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.list, 0, 0, 2, 1)
        grid.addWidget(self.add, 0, 1)
        grid.addWidget(clear, 1, 1)
        self.is_kept = False

    def _browse(self) -> None:
        if paths := QtGui.QFileDialog.getOpenFileNames(self.widget, self.caption, "", SCAN_FILES)[
            0
        ]:
            self.set(dict.fromkeys([*self.paths, *paths]))

    def show_kept(self, lines: list[str]) -> None:
        self.is_kept = bool(lines)
        for line in lines:
            row = QtGui.QListWidgetItem(f"{line.partition(': ')[0]} (learned)")
            row.setToolTip(QtGui.QTextDocument(line).toHtml())
            self.list.addItem(row)

    def value(self) -> Any:
        """True stands for those that the item has already learned from."""
        return list(self.paths) or self.is_kept or None

    def set(self, value: Any) -> None:
        self.paths, self.is_kept = list(value), False
        self.list.clear()
        self.list.addItems([Path(path).name for path in self.paths])


def _catalogue() -> tuple[dict[str, str], dict[str, tuple[str, str]]]:
    from ....skin.generators import GENERATORS, PRESETS

    presets = {name: each.description for name, each in PRESETS.items()}
    generators = {
        name: (each.description, ", ".join(f"{k}={v:g}" for k, v in each.parameters.items()))
        for name, each in GENERATORS.items()
    }
    return presets, generators


class FormRecipePanel(AnnotationPanel):
    title = "Form"
    icon = "form"
    method = "form"
    width = 400
    hint = "Click the faces, and say how their form defects look. Their callouts say how large."
    text_keyword = "recipe"
    has_definition = False

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.presets, self.generators = _catalogue()
        self.rows.insertRow(1, RecipeEditor(self.box, self.presets, self.generators))
        self.add_below_text()
        self.scans = cast(Scans, self.fields["scans"])
        self.scans.add.clicked.connect(lambda *_: self._use_scans())
        self.fields["together"].widget.toggled.connect(lambda *_: self._check.restart())
        self.progress = ProgressBar(self)

    def make_fields(self) -> list[Field]:
        tip = "They then share one continuous defect, as if cut in one pass"
        return [
            Faces("faces", "Faces"),
            Text("recipe", "Recipe", "Such as milled, or 0.7 barrel + 0.3 noise"),
            Flag("together", "The faces are machined together", tip),
            Scans("scans", "Scans"),
            label_field(),
        ]

    def defaults(self) -> dict[str, Any]:
        return {"recipe": "milled"}

    def initial_values(self) -> dict[str, Any]:
        if self.obj is not None:
            self.scans.show_kept(self.obj.Scans)
        return super().initial_values()

    def describe(self, faces: list[str], text: str) -> list[str]:
        from ....host.items.editing import propose
        from ....host.model import DocumentModel
        from ....skin.generators import parse_recipe

        recipe = parse_recipe(text)
        if faces and not recipe.learned:
            given = {**self.values(), "scans": None}
            propose(DocumentModel(self.doc), self.method, given, self.obj)
        names = dict.fromkeys(term.name for term in recipe.terms)
        about = {**self.presets, **{name: each[0] for name, each in self.generators.items()}}
        lines = [f"{name}: {about[name]}" for name in names]
        if names.keys() & self.presets.keys():
            lines.append(
                "A process is this workbench's assumption. Scans of your parts are better."
            )
        return lines

    def _use_scans(self) -> None:
        if self.scans.paths and _LEARNED not in self.box.text():
            self.box.setText(_LEARNED)

    def accept(self) -> bool:
        from ....host.model import DocumentModel
        from ....host.scan_tasks import learning

        if not self.scans.paths:
            return super().accept()
        self.warn("")
        with self.reporting(), macro.waiting():
            call = self.call()
            if self.obj is not None:
                call = macro.Call("edit", self.values(), macro.Named(self.obj.Name))
            task = learning(DocumentModel.recomputed(self.doc), self.values(), self.obj)
            self.progress.perform(task, call, lambda _: self.close())
        return False


class DecomposePanel(FormPanel):
    title = "Decompose a scan"
    icon = "decompose"
    method = "decompose"
    buttons = Button.Close
    width = 380
    hint = "Click the faces, and choose a scan of their part, to see which modes its form holds."

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.add_button(self.layout, "Decompose", "decompose", self.apply)
        self.progress = ProgressBar(self)
        self.verdict = text_label(name="verdict")
        self.table = make_table("modes", ["Mode", with_unit("Amplitude"), "Share"])
        self.table.hide()
        self.layout.addWidget(self.verdict)
        self.layout.addWidget(self.table)

    def make_fields(self) -> list[Field]:
        return [
            Faces("faces", "Faces"),
            File("points", "Scan", SCAN_FILES),
            Suggested("generator", "Modes", _MODAL, "Or type others, such as dct(order=6)"),
        ]

    def accept(self) -> bool:
        return self.reject()

    def apply(self) -> None:
        from ....api.skins import decomposing
        from ....host.model import DocumentModel

        def show(outcome: Any) -> None:
            found, notes = outcome
            ranked = sorted(
                zip(found.shares, found.amplitudes, found.names, strict=True), reverse=True
            )
            rows = [
                (
                    name_cell(name),
                    number_cell(units.shown().number(float(size))),
                    number_cell(f"{share:.1%}"),
                )
                for share, size, name in ranked
            ]
            fill_table(self.table, rows)
            left = f"The modes leave {figure(found.residual, 'mm')} rms unexplained."
            self.verdict.setText("\n".join([*notes, left]))
            macro.record(call)

        call = self.call()
        self.verdict.clear()
        self.table.hide()
        with macro.waiting():
            work = decomposing(DocumentModel.recomputed(self.doc), **call.keywords)
            self.progress.start("Decomposing", lambda *_: work(), show)
