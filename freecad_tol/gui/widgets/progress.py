"""A panel's slow work, done off the GUI thread."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide import QtCore, QtGui

import freecad_tol

from .. import macro
from ..preparation import Preparation
from ..worker import Work, Worker

if TYPE_CHECKING:
    from ...study.task import Task
    from ..panels.base import Panel


class ProgressBar(QtGui.QWidget):
    """Shows while it works. Starting again, or closing the panel, drops the work in hand."""

    def __init__(self, panel: Panel) -> None:
        super().__init__(objectName="working")
        self._panel = panel
        self._worker: Worker | None = None
        self._preparation: Preparation | None = None
        self._stage = QtGui.QLabel(minimumWidth=1)
        self._stage.setTextFormat(QtCore.Qt.PlainText)
        column = QtGui.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        self._bar = QtGui.QProgressBar(objectName="progress")
        column.addWidget(self._bar)
        column.addWidget(self._stage)
        self._timer = QtCore.QTimer(interval=20)
        self._timer.timeout.connect(self._poll)
        panel.layout.addWidget(self)
        panel.on_close.append(self.stop)
        QtCore.QCoreApplication.instance().aboutToQuit.connect(self.stop)
        self.hide()

    def start(self, title: str, work: Work, done: Callable[[Any], None]) -> None:
        """``done`` gets what ``work`` returns, on the GUI thread. Errors go to the panel."""
        self._begin(title, done)
        self._worker = Worker(work)

    def prepare(self, title: str, then: Callable[[], None], mode: str = "assembled") -> None:
        """Mesh the parts of a run, or with "mesh" all of them, before calling ``then``."""
        self._begin(title, lambda _: then())
        self._preparation = Preparation(self._panel.doc, mode)

    def _begin(self, title: str, done: Callable[[Any], None]) -> None:
        self.stop()
        self._title, self._done, self._began = title, done, time.monotonic()
        self._stage.setText(title)
        self._bar.setRange(0, 0)
        self._timer.start()
        self.show()

    def perform(self, task: Task, call: macro.Call, done: Callable[[Any], None]) -> None:
        """Run a task and store it, as one undo step recorded as ``call``."""

        def store(outcome: Any) -> None:
            with macro.transaction(self._panel.doc, task.name):
                stored = freecad_tol.Study(self._panel.doc).store(task, outcome)
            macro.record(call)
            done(stored)

        self.start(task.name, task.run, store)

    def stop(self) -> None:
        self._timer.stop()
        self.hide()
        self._preparation = None
        if self._worker is not None:
            self._worker.cancel()
            self._worker = None

    def _poll(self) -> None:
        if self._preparation is not None:
            preparation, self._preparation = self._preparation, None
            with self._panel.reporting():
                if preparation.advance():
                    self.stop()
                    with macro.waiting():
                        self._done(None)
                else:
                    self._preparation = preparation
            if self._preparation is None and self._worker is None:
                self.stop()
            return
        worker = self._worker
        if worker is not None and worker.finished:
            self.stop()
            with self._panel.reporting():
                self._done(worker.value())
            return
        text = f"{self._title}: {time.monotonic() - self._began:.0f} s"
        if worker is not None and 0 < worker.progress[0] < 1:
            self._bar.setRange(0, 100)
            self._bar.setValue(round(100 * worker.progress[0]))
            text += f". {worker.progress[1]}"
        self._stage.setText(text)
