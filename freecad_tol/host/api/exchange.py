"""The calls that read and write STEP files with PMI."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from ...study.authoring.job import Task
from .. import pmi_solids, status, tree
from .base import StudyBase

if TYPE_CHECKING:
    from ...exchange.calls.pmi import Opened
    from ...exchange.calls.pmi_report import PmiReport
    from ...exchange.step.records import Skipped

_IMPORT = "Import STEP with PMI"


class Exchange(StudyBase):
    def import_pmi(self, path: Any, part: Any = None) -> PmiReport:
        """Add a STEP file's solids with their semantic PMI, or put that PMI on ``part``.

        Returns ``parts``, the annotations ``added``, what was ``skipped`` and why, and ``notes``.
        """
        from ...exchange.calls.pmi import opened

        self._model()
        return self._bring_in(opened(path), part)

    def _prepare_import(self, path: Any, part: Any = None) -> Task:
        """``import_pmi`` as a job whose ``run`` is safe on any thread."""
        from ..pmi_import import rehearsal

        work = rehearsal(self._model(), path, part)
        return Task(_IMPORT, work, partial(self._bring_in, part=part))

    def _bring_in(self, source: Opened, part: Any) -> PmiReport:
        from ..pmi_import import bring_in

        doc = self._document()
        with tree.transaction(doc, _IMPORT), pmi_solids.tentatively(doc):
            report, settings = bring_in(doc, self._settings(), source, part)
            settings.write(tree.study_of(doc))
            status.refresh(doc)
        self._unsaved.clear()
        return report

    def export_pmi(self, path: Any, parts: Any = None) -> list[Skipped]:
        """Write all parts, or some, as STEP AP242 with semantic PMI. Returns what is left out."""
        from ..pmi_export import exporting

        return exporting(self._model(), path, parts)()
