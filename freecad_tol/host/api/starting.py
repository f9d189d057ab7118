"""The calls that lead from a bare assembly to a result."""

from __future__ import annotations

from ...items import values
from ...study.results import Result
from ..model import DocumentModel
from ..quick_start import FirstRun, propose
from ..storage import results, runs
from ..tracking import checklist, status
from .base import StudyBase


class Starting(StudyBase):
    def missing(self) -> list[checklist.Step]:
        """What the study still lacks, in working order. Each has a ``name`` and a ``text``."""
        return [step for step in checklist.steps(self._model()) if not step.is_done]

    def quick_start(
        self, general: str | None = None, *, workers: int | str | None = None
    ) -> Result:
        """Add the general tolerances, roles, connections and ground that are lacking, and run.

        The result's notes say what was assumed. If the run fails, nothing is added.
        """
        workers = values.workers(workers)
        first = FirstRun(propose(self._document(), general), workers)
        result = first.run()
        self._keep_first(first, result)
        return result

    def _keep_first(self, first: FirstRun, result: Result) -> None:
        with self._change("Quick start", settings=first.proposal.model.settings):
            first.commit()
            status.refresh(self._doc)  # Default labels settle, and a fingerprint holds them.
            model = DocumentModel(self._doc)
            fingerprint = model.run_fingerprint()
            results.store(self._doc, result, fingerprint, runs.record(model, fingerprint))
