"""Shows what a first run would assume, then runs it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import freecad_tol

from ...host.objects import objects_of
from .. import macro, preferences
from ..timers import Later
from ..translation import tr
from .base import FormPanel, caution, text_label
from .fields import Field
from .progress import Progress
from .result import ResultPanel
from .study import GeneralTolerances

if TYPE_CHECKING:
    from ...host.quick_start import FirstRun, Proposal
    from ...study.results import Result


class QuickStartPanel(FormPanel):
    title = "Quick start"
    icon = "quick_start"
    method = "quick_start"
    hint = "OK adds what the study lacks and runs it, as one undo step. It assumes this:"
    width = 340

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.assumptions = text_label(tr("Looking at the parts…"), name="assumptions")
        self.warnings = caution(name="warnings")
        self.layout.addWidget(self.assumptions)
        self.layout.addWidget(self.warnings)
        self.progress = Progress(self)
        self._proposed: dict[str, Proposal] = {}
        self._proposing = Later(self._show_proposal)
        self.on_close.append(self._proposing.cancel)

    def make_fields(self) -> list[Field]:
        self.general = GeneralTolerances("general", "ISO 2768")
        return [self.general]

    def initial_values(self) -> dict[str, Any]:
        from ...host.model import Settings
        from ...host.quick_start import DEFAULT_GENERAL

        preferred = macro.preferred_settings(self.doc).get("general")
        return {"general": Settings.of(self.doc).general or preferred or DEFAULT_GENERAL}

    def start(self) -> None:
        super().start()
        for choice in (self.general.sizes, self.general.geometry):
            choice.widget.currentIndexChanged.connect(lambda *_: self._proposing.request())
        self._proposing.request()

    def study_changed(self) -> None:
        self._proposed = {}

    def _propose(self) -> Proposal:
        """Worked out again only for other classes, or once the document has changed."""
        from ...host.quick_start import propose

        general = self.general.value()
        if general is None:
            raise freecad_tol.TolError(tr("Choose a class for sizes or for geometry."))
        if general not in self._proposed:
            standard = macro.preferred_settings(self.doc).get("standard")
            self._proposed = {general: propose(self.doc, general, standard)}
        return self._proposed[general]

    def _show_proposal(self) -> None:
        self.progress.stop()
        self.warn("")
        self.assumptions.clear()
        self.warnings.hide()
        with self.reporting(), macro.waiting():
            proposal = self._propose()
            self.assumptions.setText("\n\n".join(f"• {line}" for line in proposal.assumptions))
            self.warnings.setText("\n".join(proposal.warnings))
            self.warnings.setVisible(bool(self.warnings.text()))

    def accept(self) -> bool:
        from ...host.quick_start import FirstRun

        if self.progress.isVisible():
            return False
        self._proposing.cancel()
        with self.reporting(), macro.waiting():
            workers = preferences.parse_workers(preferences.workers_text())
            first, call = FirstRun(self._propose(), workers), self.call()
            self.progress.start(
                tr("Running"), first.run, lambda result: self._store(first, result, call)
            )
        return False

    def _store(self, first: FirstRun, result: Result, call: macro.Call) -> None:
        first.require_unchanged()
        with macro.transaction(self.doc, self.title):
            freecad_tol.Study(self.doc)._keep_first(first, result)
        macro.record(call)
        self.close()
        ResultPanel.launch(self.doc, objects_of(self.doc, "result")[0])
