"""Runs the study off the GUI thread, with progress and cancel."""

from __future__ import annotations

from typing import Any

from PySide import QtCore, QtGui

from ....host.objects import objects_of
from ... import running
from ...preparation import Preparation
from ...translation import tr
from ...worker import Worker
from ..base import Button, Panel, text_label
from .result import ResultPanel

_STEPS = 1000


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
        self.job = running.prepared(self.doc)
        self.worker = Worker(self.job.run)

    def _store(self, result: Any) -> None:
        self.timer.stop()
        running.store(self.doc, self.job, result)
        self.close()
        ResultPanel.launch_soon(objects_of(self.doc, "result")[0])
