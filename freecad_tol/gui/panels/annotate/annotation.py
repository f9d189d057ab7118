"""What the panels of sizes, callouts and forms share: a live checker, and their GeoSpelling."""

from __future__ import annotations

from typing import Any, cast

import FreeCADGui
from PySide import QtCore, QtGui

from ....errors import TolError
from ... import macro, units
from ...timers import Later
from ...translation import tr
from ...widgets.code_editor import CodeEditor
from ...widgets.picking import Faces
from ..base import ObjectPanel, banner, caution, text_label

_PAUSE_MILLISECONDS = 200


def show_definition(title: str, text: str) -> None:
    """Open a window with a program to read and copy."""
    dialog = QtGui.QDialog(FreeCADGui.getMainWindow(), objectName="TolDefinition")
    dialog.setWindowTitle(f"GeoSpelling: {title}")
    dialog.setAttribute(QtCore.Qt.WA_DeleteOnClose)
    editor = CodeEditor()
    editor.setPlainText(text)
    editor.setReadOnly(True)
    buttons = QtGui.QDialogButtonBox(QtGui.QDialogButtonBox.Close)
    buttons.rejected.connect(dialog.reject)
    copy = buttons.addButton(tr("Copy"), QtGui.QDialogButtonBox.ActionRole)
    copy.clicked.connect(lambda *_: QtGui.QApplication.clipboard().setText(text))
    column = QtGui.QVBoxLayout(dialog)
    column.addWidget(editor)
    column.addWidget(buttons)
    dialog.resize(760, 480)
    dialog.show()


class AnnotationPanel(ObjectPanel):
    """Has the fields ``faces`` and ``text_keyword``, and says what they mean as they change."""

    width = 380
    text_keyword = "text"
    has_definition = True

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.box = self.fields[self.text_keyword].widget
        self.faces = cast(Faces, self.fields["faces"])
        self.fault = banner(name="fault")
        self.meaning = text_label(name="meaning")
        self._check = Later(self._show_meaning, _PAUSE_MILLISECONDS)
        self.box.textChanged.connect(lambda *_: self._check.restart())
        self.faces.listeners.append(self._check.restart)
        if self.has_definition:
            self.add_button(self.layout, "Show GeoSpelling", "definition", self._show_definition)

    def add_below_text(self, *widgets: Any) -> None:
        """Put these, and then the checker's words, under the text."""
        row = self.rows.getWidgetPosition(self.box)[0]
        if units.shown().size != 1 and self.text_keyword == "text":
            note = tr("This text is in mm unless it carries a unit, as in 0.004 in.")
            widgets = (caution(note, "text_unit"), *widgets)
        for place, widget in enumerate((*widgets, self.fault, self.meaning), row + 1):
            self.rows.insertRow(place, widget)

    def describe(self, faces: list[str], text: str) -> list[str]:
        """Sentences on what the text means. Raises TolError if it is illegal."""
        raise NotImplementedError

    def start(self) -> None:
        super().start()
        self.box.setFocus()

    def stop(self) -> None:
        self._check.cancel()
        super().stop()

    def _show_meaning(self) -> None:
        lines, fault = [], ""
        with self.reporting():
            try:
                if self.box.text().strip():
                    lines = self.describe(self.faces.paths, self.box.text())
            except TolError as error:
                fault = str(error)
        self.fault.setText(fault)
        self.fault.setHidden(not fault)
        self.meaning.setText("\n".join(f"• {line}" if len(lines) > 2 else line for line in lines))

    def _show_definition(self) -> None:
        """Of what is typed now, which is stored only for as long as it takes to ask."""
        values = self.values()
        with macro.transaction(self.doc, self.title, keep=False):
            if self.obj is None:
                item = self.call()(self.doc)
            else:
                item = macro.Call("edit", values, macro.Named(self.obj.Name))(self.doc)
            title = item.Label
            text = macro.Call("definition", target=macro.Named(item.Name))(self.doc)
        show_definition(title, text)
