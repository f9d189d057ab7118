"""The calls that read and write STEP files with PMI."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

from ...study.task import Task
from .. import tree
from ..pmi import translator
from ..tracking import status
from .base import StudyBase

if TYPE_CHECKING:
    from ...api.pmi import Opened
    from ...api.pmi_report import PmiReport
    from ...exchange.step.records import Skipped

_IMPORT = "Import STEP with PMI"


class Exchange(StudyBase):
    def import_pmi(self, path: Any, part: Any = None) -> PmiReport:
        """Add a STEP file's solids with their semantic PMI, or put that PMI on ``part``.

        Returns ``parts``, the annotations ``added``, what was ``skipped`` and why, and ``notes``.
        """
        from ...api.pmi import opened

        self._model()
        return self._bring_in(opened(path), part)

    def _prepare_import(self, path: Any, part: Any = None) -> Task:
        """``import_pmi`` as a job whose ``run`` is safe on any thread."""
        from ..pmi.importing import rehearsal

        work = rehearsal(self._model(), path, part)
        return Task(_IMPORT, work, partial(self._bring_in, part=part))

    def _bring_in(self, source: Opened, part: Any) -> PmiReport:
        from ..pmi.importing import bring_in

        doc = self._document()
        with tree.transaction(doc, _IMPORT), translator.tentatively(doc):
            report, settings = bring_in(doc, self._settings(), source, part)
            settings.write(tree.study_of(doc))
            status.refresh(doc)
        self._unsaved.clear()
        return report

    def export_pmi(self, path: Any, parts: Any = None) -> list[Skipped]:
        """Write all parts, or some, as STEP AP242 with semantic PMI. Returns what is left out."""
        from ..pmi.exporting import exporting

        return exporting(self._model(), path, parts)()
