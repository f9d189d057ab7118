"""Shows what a first run would assume, then runs it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import freecad_tol

from ....host.objects import objects_of
from ... import macro, preferences
from ...translation import tr
from ...widgets.fields import Field
from ...widgets.progress import ProgressBar
from ..base import FormPanel, caution, text_label
from ..results.result import ResultPanel
from .study import GeneralTolerances

if TYPE_CHECKING:
    from ....host.quick_start import FirstRun, Proposal
    from ....study.results import Result


class QuickStartPanel(FormPanel):
    title = "Quick start"
    icon = "quick_start"
    method = "quick_start"
    hint = "OK adds what the study lacks and runs it, as one undo step. It assumes this:"
    width = 340

    def __init__(self, doc: Any, obj: Any = None) -> None:
        super().__init__(doc)
        self.assumptions = text_label(name="assumptions")
        self.warnings = caution(name="warnings")
        self.layout.addWidget(self.assumptions)
        self.layout.addWidget(self.warnings)
        self.looking, self.progress = ProgressBar(self), ProgressBar(self)
        self._proposed: dict[str, Proposal] = {}

    def make_fields(self) -> list[Field]:
        self.general = GeneralTolerances("general", "ISO 2768")
        return [self.general]

    def initial_values(self) -> dict[str, Any]:
        from ....host.model import Settings
        from ....host.quick_start import DEFAULT_GENERAL

        preferred = macro.preferred_settings(self.doc).get("general")
        return {"general": Settings.of(self.doc).general or preferred or DEFAULT_GENERAL}

    def start(self) -> None:
        super().start()
        for choice in (self.general.sizes, self.general.geometry):
            choice.widget.currentIndexChanged.connect(lambda *_: self._look(self._show_proposal))
        self._look(self._show_proposal)

    def _look(self, then: Callable[[], None]) -> None:
        """The parts are meshed on a thread, so that the window goes on answering."""
        self.progress.stop()
        self.warn("")
        self.looking.prepare(tr("Looking at the parts"), then, "mesh")

    def study_changed(self) -> None:
        self._proposed = {}

    def _propose(self) -> Proposal:
        """Worked out again only for other classes, or once the document has changed."""
        from ....host.quick_start import propose

        general = self.general.value()
        if general is None:
            raise freecad_tol.TolError(tr("Choose a class for sizes or for geometry."))
        if general not in self._proposed:
            standard = macro.preferred_settings(self.doc).get("standard")
            self._proposed = {general: propose(self.doc, general, standard)}
        return self._proposed[general]

    def _show_proposal(self) -> None:
        self.assumptions.clear()
        self.warnings.hide()
        with self.reporting(), macro.waiting():
            proposal = self._propose()
            self.assumptions.setText("\n\n".join(f"• {line}" for line in proposal.assumptions))
            self.warnings.setText("\n".join(proposal.warnings))
            self.warnings.setVisible(bool(self.warnings.text()))

    def accept(self) -> bool:
        if not self.progress.isVisible():
            self._look(self._run)
        return False

    def _run(self) -> None:
        from ....host.quick_start import FirstRun

        workers = preferences.parse_workers(preferences.workers_text())
        first, call = FirstRun(self._propose(), workers), self.call()
        self.progress.start(tr("Running"), first.run, lambda found: self._store(first, found, call))

    def _store(self, first: FirstRun, result: Result, call: macro.Call) -> None:
        first.require_unchanged()
        with macro.transaction(self.doc, self.title):
            freecad_tol.Study(self.doc)._keep_first(first, result)
        macro.record(call)
        self.close()
        ResultPanel.launch(self.doc, objects_of(self.doc, "result")[0])
