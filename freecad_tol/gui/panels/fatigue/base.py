"""What the panels of S-N curves and load spectra share: slow work, seen before it is kept."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

from PySide import QtGui

from ....errors import TolError
from ... import macro
from ...widgets.folding import Folding
from ...widgets.progress import ProgressBar
from ..base import FormPanel, caution, text_label

if TYPE_CHECKING:
    from ....study.task import Task

TABLES = "Tables (*.csv *.txt *.tsv *.dat *.xlsx);;All files (*)"


class KeptPanel(FormPanel):
    """``verb`` names the button that shows what OK would keep. Any edit hides that again."""

    verb: ClassVar[str]
    width = 420

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.folding = Folding(self.rows)
        self._before: dict[str, Any] = {}
        self.add_button(self.layout, self.verb, "preview", self._preview)
        self.progress = ProgressBar(self)
        self.findings = QtGui.QWidget(objectName="findings")
        self.stack = QtGui.QVBoxLayout(self.findings)
        self.stack.setContentsMargins(0, 0, 0, 0)
        self.description, self.doubts = text_label(name="description"), caution(name="doubts")
        self.layout.addWidget(self.findings)
        self.findings.hide()
        for keyword, field in self.fields.items():
            if keyword != "label":
                on_edit(field.widget, self.edited)

    def adapt(self) -> None:
        """Show the fields that the choices call for."""
        raise NotImplementedError

    def present(self, data: str) -> None:
        """Fill the findings from what an object keeps as its ``Data``."""
        raise NotImplementedError

    def edited(self) -> None:
        self.warn("")
        self.progress.stop()
        self.findings.hide()
        self.adapt()

    def say(self, description: str, warnings: list[str]) -> None:
        self.description.setText(description)
        self.doubts.setText("\n".join(warnings))
        self.doubts.setVisible(bool(warnings))

    def start(self) -> None:
        super().start()
        self.adapt()
        if self.obj is not None:
            self.warn(self.obj.Problem)
            self._before = self.values()
            if not self.obj.Problem:
                self._show(self.obj.Data)

    def call(self) -> macro.Call:
        if self.obj is None:
            return super().call()
        return macro.Call("edit", changes(self._before, self.values()), macro.Named(self.obj.Name))

    def _task(self, call: macro.Call) -> Task:
        with macro.waiting():
            return macro.Call(f"prepare_{call.method}", call.keywords, call.target)(self.doc)

    def _show(self, data: str) -> None:
        self.present(data)
        self.findings.show()

    def _preview(self) -> None:
        self.edited()
        task = self._task(self.call())
        self.progress.start(
            self.title, task.run, lambda found: self._show(found.get("Data") or self.obj.Data)
        )

    def accept(self) -> bool:
        self.warn("")
        with self.reporting():
            call = self.call()
            if not call.keywords:
                return self.reject()
            self.progress.perform(self._task(call), call, lambda _: self.close())
        return False


def changes(before: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    """Compared as a macro writes them, since True is not one."""
    return {key: x for key, x in now.items() if key not in before or repr(x) != repr(before[key])}


def on_edit(widget: QtGui.QWidget, action: Any) -> None:
    """Call ``action`` when the widget, or any input in it, changes."""
    for each in (widget, *widget.findChildren(QtGui.QWidget)):
        if isinstance(each, QtGui.QLineEdit | QtGui.QPlainTextEdit):
            each.textChanged.connect(lambda *_: action())
        elif isinstance(each, QtGui.QComboBox):
            each.currentIndexChanged.connect(lambda *_: action())


def living(doc: Any, sheet: macro.Named) -> macro.Named:
    if macro.resolved(doc, sheet) is None:
        raise TolError("That spreadsheet has been deleted. Choose another source.")
    return sheet


def heading(text: str | None) -> str | int | None:
    """A column as the readers take it."""
    return int(text) if text and text.isdecimal() else text


def is_workbook(path: str) -> bool:
    return path.strip().lower().endswith((".xlsx", ".xlsm"))
