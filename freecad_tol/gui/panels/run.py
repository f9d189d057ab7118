"""Runs the study off the GUI thread, with progress and cancel."""

from __future__ import annotations

from typing import Any

from PySide import QtCore, QtGui

import freecad_tol

from ...host.objects import objects_of
from .. import macro, preferences
from ..preparation import Preparation
from ..translation import tr
from ..worker import Worker
from .base import Button, Panel, text_label
from .result import ResultPanel

_STEPS = 1000
_RECORDED = ("samples", "seed", "method", "precision", "target")


class RunPanel(Panel):
    title = "Run"
    icon = "run"
    buttons = Button.Cancel

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.worker: Worker | None = None
        self.preparation = Preparation(doc)
        self.bar = QtGui.QProgressBar(objectName="progress", maximum=_STEPS)
        self.stage = text_label(tr("Reading the document"))
        self.layout.addWidget(self.bar)
        self.layout.addWidget(self.stage)
        self.timer = QtCore.QTimer(interval=20)
        self.timer.timeout.connect(self._poll)

    def start(self) -> None:
        # The first tick comes after the panel has been painted.
        self.timer.start()
        QtCore.QCoreApplication.instance().aboutToQuit.connect(self.stop)

    def stop(self) -> None:
        self.timer.stop()
        if self.worker is not None:
            self.worker.cancel()

    def warn(self, text: str) -> None:
        super().warn(text)
        self.timer.stop()
        self.bar.hide()
        self.stage.setText(tr("Nothing was stored."))

    def _poll(self) -> None:
        with self.reporting():
            if self.worker is None:
                if self.preparation.advance():
                    self._begin()
            elif self.worker.finished:
                self._store(self.worker.value())
            else:
                fraction, text = self.worker.progress
                self.bar.setValue(round(fraction * _STEPS))
                self.stage.setText(text)

    def _begin(self) -> None:
        workers = preferences.parse_workers(preferences.workers_text())
        with macro.waiting():
            self.job = freecad_tol.Study(self.doc).prepare(workers=workers)
        self.worker = Worker(self.job.run)

    def _store(self, result: Any) -> None:
        self.timer.stop()
        with macro.transaction(self.doc, self.title):
            freecad_tol.Study(self.doc).store(self.job, result)
        saved = {name: getattr(self.job.settings, name) for name in _RECORDED}
        given = {name: value for name, value in saved.items() if value or name == "seed"}
        macro.record(macro.Call("run", given))
        self.close()
        ResultPanel.launch_soon(objects_of(self.doc, "result")[0])
