"""Lists what the study has and lacks, each lack with the buttons that cure it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...icons import icon
from ...timers import Later
from ..base import Button, Panel, text_label

if TYPE_CHECKING:
    from ....host.tracking.checklist import Step
    from ...commands import Command

_MOST_STEPS = 20


class GuidePanel(Panel):
    title = "Checklist"
    icon = "guide"
    buttons = Button.Close
    width = 340
    commands: ClassVar[dict[str, Command]] = {}
    """By name. The table of commands gives them, as this panel is one of its own."""

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.body: QtGui.QWidget | None = None
        self._rebuild = Later(self._build)
        self.on_close.append(self._rebuild.cancel)

    def start(self) -> None:
        self._build()

    def study_changed(self) -> None:
        self._rebuild.request()

    def _build(self) -> None:
        from ....host.model import DocumentModel
        from ....host.tracking.checklist import steps
        from ....host.tree import require_known_format

        if self.body is not None:
            self.body.setParent(None)
        self.body = QtGui.QWidget()
        grid = QtGui.QGridLayout(self.body)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(1, 1)
        grid.setVerticalSpacing(10)
        with self.reporting():
            require_known_format(self.doc)
            found = steps(DocumentModel(self.doc))
            for row, step in enumerate([*found[:-1][:_MOST_STEPS], found[-1]]):
                mark = QtGui.QLabel()
                mark.setPixmap(icon("pass" if step.is_done else "warning").pixmap(18, 18))
                grid.addWidget(mark, row, 0, QtCore.Qt.AlignTop)
                grid.addLayout(self._row(step), row, 1)
        self.layout.addWidget(self.body)

    def _row(self, step: Step) -> Any:
        column, row = QtGui.QVBoxLayout(), QtGui.QHBoxLayout()
        column.addWidget(text_label(step.text, name="done" if step.is_done else "lack"))
        column.addLayout(row)
        for name in () if step.is_done else step.commands:
            panel = self.commands[name].panel
            button = self.add_button(row, panel.title, name, partial(self._open, panel))
            button.setToolTip(self.commands[name].GetResources()["ToolTip"])
        if step.item:
            self.add_button(row, "Edit", f"edit.{step.item}", partial(self._edit, step.item))
        row.addStretch(1)
        return column

    def _open(self, panel: type[Panel]) -> None:
        self.close()
        panel.launch(self.doc)
        _Return(self.doc)

    def _edit(self, name: str) -> None:
        self.close()
        view = self.doc.getObject(name).ViewObject
        view.Proxy.doubleClicked(view)
        _Return(self.doc)


class _Return(QtCore.QTimer):
    """Opens the checklist again once the panel that it gave way to has closed."""

    def __init__(self, doc: Any) -> None:
        super().__init__(FreeCADGui.getMainWindow(), interval=100)
        self.doc, self._was_busy = doc, True
        self.timeout.connect(self._look)
        self.start()

    def _look(self) -> None:
        is_here = FreeCAD.ActiveDocument is self.doc
        # It looks twice, since a run closes its panel a moment before its result's opens.
        was_busy, self._was_busy = self._was_busy, bool(FreeCADGui.Control.activeDialog())
        if is_here and (was_busy or self._was_busy):
            return
        self.stop()
        self.deleteLater()
        if is_here:
            GuidePanel.launch(self.doc)
