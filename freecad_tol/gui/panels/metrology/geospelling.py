"""Adds or edits a GeoSpelling program."""

from __future__ import annotations

import contextlib
from typing import Any, cast

from PySide import QtCore, QtGui

from ....errors import TolError
from ...timers import Later
from ...translation import tr
from ...widgets.bindings import Bindings
from ...widgets.code_editor import CodeEditor
from ...widgets.fields import Count, Field, Number, Text
from ...widgets.progress import ProgressBar
from ...widgets.tables import fill_table, make_table
from ..assemble.requirement import RequirementPanel
from ..base import text_label

STARTER = """\
% The flatness of the face NPL1
S = Partition(SM1, NM1, NPL1);
PL = Plane();
PL = Association(PL, , Dmax(PL, S) - Dmin(PL, S));
DEV = Eval(Dmax(PL, S) - Dmin(PL, S));
RESULT = Eval(DEV <= 0.05);
"""


class Source(Field):
    def __init__(self, keyword: str) -> None:
        super().__init__(keyword, "", CodeEditor())
        self.widget.setMinimumHeight(13 * self.widget.fontMetrics().height())

    def value(self) -> str:
        return self.widget.toPlainText()

    def set(self, value: Any) -> None:
        self.widget.setPlainText(value or "")


class GeoSpellingPanel(RequirementPanel):
    title = "GeoSpelling"
    icon = "geospelling"
    method = "geospelling"
    width = 460

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc, obj)
        self.editor = self.fields["text"].widget
        self.bindings = cast(Bindings, self.fields["faces"])
        self._names = Later(self._find_names, 300)
        self.on_close.append(self._names.cancel)
        self.editor.textChanged.connect(self._names.restart)
        self.rows.insertRow(1, self._builtins())
        self.sample = Count("sample", "Sample", "The number of the skin shapes to evaluate on")
        self.sample.set(0)
        row = QtGui.QHBoxLayout()
        self.add_button(row, "Check", "check", self._check)
        self.add_button(row, "Evaluate on sample", "evaluate", self._evaluate)
        row.addWidget(self.sample.widget)
        self.layout.addLayout(row)
        self.progress = ProgressBar(self)
        self.verdict = text_label(name="verdict")
        self.table = make_table("values", ["Name", "Value"])
        self.layout.addWidget(self.verdict)
        self.layout.addWidget(self.table)
        self._forget()
        self.editor.textChanged.connect(self._forget)
        self.bindings.listeners.append(self._forget)
        for limit in ("lower", "upper"):
            self.fields[limit].widget.textChanged.connect(lambda *_: self._forget())

    def make_fields(self) -> list[Field]:
        tip = "A limit on the last number evaluated. With none, the last comparison sets them."
        return [
            Source("text"),
            Bindings("faces", "Faces"),
            Number("lower", "At least (mm or rad)", tip, blank="as the program says"),
            Number("upper", "At most (mm or rad)", tip, blank="as the program says"),
            Text("label", "Label", "Its name in the tree and in results"),
        ]

    def initial_values(self) -> dict[str, Any]:
        from ....host.items.bindings import bindings_of

        values = super().initial_values()
        if self.obj is not None:
            with self.reporting():
                values["faces"] = bindings_of(self.obj)
        return values

    def start(self) -> None:
        self.editor.setPlainText(STARTER if self.obj is None else self.obj.Text)
        self._find_names()
        super().start()
        self.editor.setFocus()

    def values(self) -> dict[str, Any]:
        self._find_names()
        return super().values()

    def warn(self, text: str) -> None:
        super().warn(text)
        self.fields["text"].widget.show_error(text)

    def _builtins(self) -> Any:
        from ....metrology.geospelling import describe_builtins

        choice = QtGui.QComboBox(objectName="builtins", maxVisibleItems=20)
        choice.setSizePolicy(QtGui.QSizePolicy.Ignored, QtGui.QSizePolicy.Fixed)
        choice.addItem(tr("Insert a built-in"))
        for name, signature, summary in describe_builtins():
            choice.addItem(signature, name)
            choice.setItemData(choice.count() - 1, summary, QtCore.Qt.ToolTipRole)
        about = text_label(name="builtin")
        about.hide()

        def insert() -> None:
            if choice.currentIndex():
                summary = choice.currentData(QtCore.Qt.ToolTipRole)
                about.setText(f"{choice.currentText()}: {summary}")
                about.show()
                self.editor.insertPlainText(f"{choice.currentData()}()")
                self.editor.moveCursor(QtGui.QTextCursor.Left)
                self.editor.setFocus()
                choice.setCurrentIndex(0)

        choice.activated.connect(lambda *_: insert())
        box = QtGui.QWidget()
        column = QtGui.QVBoxLayout(box)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(choice)
        column.addWidget(about)
        return box

    def _find_names(self) -> None:
        from ....metrology.geospelling import free_names

        with contextlib.suppress(TolError):  # Half-typed text keeps the names that it had.
            self.bindings.offer(free_names(self.editor.toPlainText()))

    def _forget(self) -> None:
        self.progress.stop()
        self.verdict.clear()
        self.table.hide()

    def _program(self) -> tuple[Any, Any, int]:
        """The parts, the program as it is typed now, and the study's seed."""
        from ....host.items.editing import propose
        from ....host.model import DocumentModel
        from ....items.making import make_program

        self._forget()
        model = DocumentModel(self.doc)
        entry, _ = propose(model, self.method, self.values(), self.obj)
        spec = model.skin_spec([pick.solid for pick in entry.all_picks])
        return spec, make_program(entry), model.settings.seed

    def _check(self) -> None:
        from ....study.rigid.programs import check_program

        def show(criterion: Any) -> None:
            sides = (("at least", criterion.lower), ("at most", criterion.upper))
            limits = " and ".join(f"{side} {end:.9g}" for side, end in sides if end is not None)
            self.verdict.setText(
                f"The program runs. On perfect parts its value is {_figure(criterion.nominal)}. "
                + (f"It must be {limits}." if limits else tr("It has no limits."))
            )

        spec, program, _ = self._program()
        self.progress.start("Checking", lambda *_: check_program(spec, program), show)

    def _evaluate(self) -> None:
        from ....study.rigid.programs import evaluate_program

        def show(outcome: Any) -> None:
            self.verdict.setText(f"On sample {sample} of seed {seed}, each part in its place:")
            fill_table(self.table, [(name, _figure(v)) for name, v in outcome.values.items()])

        spec, program, seed = self._program()
        sample = self.sample.value()
        self.progress.start(
            "Evaluating", lambda *_: evaluate_program(spec, program, seed, sample), show
        )


def _figure(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else f"{round(value, 9) + 0.0:.7g}"
