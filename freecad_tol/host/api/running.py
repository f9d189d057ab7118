"""The calls that run the study and show its parts."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...api.running import RunCalls
from ...errors import TolError
from ...items import values
from ...study.options import RUN_OPTIONS
from ...study.results import Result
from ...study.revision import is_outdated
from ...study.task import Job, Task
from .. import display
from ..model import DocumentModel
from ..objects import objects_of
from ..parameters.measured import variable_notes
from ..shapes.instances import mesh_report
from ..storage import results, runs
from .base import StudyBase


def _notes(model: Any) -> list[str]:
    return [*model.parameters.notes(), *variable_notes(model.doc)]


class Running(StudyBase, RunCalls):
    @property
    def out_of_date(self) -> bool:
        """Whether there is a stored result, and something that it depends on has changed."""
        stored = objects_of(self._document(), "result")
        return bool(stored) and is_outdated(stored[0].Fingerprint, self._model().run_fingerprint())

    def _stored_result(self) -> Result | None:
        return next(map(results.result_of, objects_of(self._document(), "result")), None)

    def _to_run(self, model: Any) -> tuple[Any, list[str]]:
        if not model.fatigues.in_use:
            return self._without_fatigue(model)
        model.fatigues.require_ready()
        has_parts = model.entries or model.problems or model.joints.labels
        is_bare = not (has_parts or model.parameters.in_use or model.parameters.problems)
        base, notes = (None, []) if is_bare else self._without_fatigue(model)
        return model.fatigues.study(base), [*notes, *model.fatigues.notes()]

    def _without_fatigue(self, model: Any) -> tuple[Any, list[str]]:
        varied = model.parameters
        if varied.in_use and not model.has_sheets:
            return varied.model(), _notes(model)
        return super()._to_run(model)

    def check(self) -> list[str]:
        """Raise if the study cannot run. Otherwise return notes on what deserves a look."""
        model = self._model()
        if model.fatigues.in_use:
            from ...study.fatigue.compiling import check_fatigue

            study, notes = self._to_run(model)
            return [*check_fatigue(study), *notes]
        if model.parameters.in_use and not model.has_sheets:
            model.parameters.model()
            return _notes(model)
        return self._checked(model)

    def _view_task(self, name: str, model: DocumentModel, mode: str, *settings: Any) -> Task:
        def keep(view: display.View) -> Any:
            shown = display.store(self._doc, view)
            for obj in objects_of(self._doc, "display"):
                obj.Visibility = obj is shown
            return shown

        return Task(name, display.prepare(model, mode, *settings), keep)

    def tessellate(self) -> list[dict[str, Any]]:
        """Mesh every placed solid and show the meshes. Returns a description of each."""
        model = self._model()
        report = mesh_report(self._doc, model.settings.mesh_size)
        task = self._view_task("Tessellate", model, "mesh")
        self._keep(task, task.run())
        return report

    def prepare_generate(
        self,
        seed: int = 0,
        sample: int = 0,
        magnification: float | None = None,
        method: str = "global",
    ) -> Task:
        """``generate`` as a job whose ``run`` is safe on any thread."""
        return self._view_task(
            "Generate skin shapes", self._model(), "skin", seed, sample, magnification, method
        )

    def generate(
        self,
        seed: int = 0,
        sample: int = 0,
        magnification: float | None = None,
        method: str = "global",
    ) -> Any:
        """Show one set of skin model shapes, each part in its nominal place."""
        task = self.prepare_generate(seed, sample, magnification, method)
        return self._keep(task, task.run())

    def show(
        self,
        sample: int | str = "worst",
        magnification: float | None = None,
        method: str = "global",
    ) -> Any:
        """Show one sample of the stored result, assembled."""
        from ...analyses.replay import require_as_stored

        result = self.result
        if result is None:
            raise TolError(f"The study of {self._doc.Label} has no result to show. Run it first.")
        if self.out_of_date:
            raise TolError(f"The result in {self._doc.Label} is out of date. Run the study again.")
        if isinstance(sample, str) and sample == "worst":
            sample = result.worst_sample
        if values.integer(sample, 'A sample other than "worst"') >= result.samples:
            raise TolError(f"The run has samples 0 to {result.samples - 1}, and no {sample}.")
        model = self._model()
        task = self._view_task(
            "Show assembly", model, "assembled", result.seed, sample, magnification, method
        )
        view = task.run()
        require_as_stored(result, view.sample, view.scene)
        return self._keep(task, view)

    def show_worst_case(
        self,
        requirement: str | None = None,
        end: str = "lowest",
        magnification: float | None = None,
        method: str = "global",
    ) -> Any:
        """Show the conforming parts that give a requirement its "lowest" or "highest" worst case.

        With no requirement, they are those of the tightest fit.
        """
        model = self._model()
        if model.has_sheets:
            raise TolError(f"The study of {self._doc.Label} welds sheets, so it has no worst case.")
        label = "" if requirement is None else values.text(requirement, "The requirement's label")
        task = self._view_task(
            "Show worst case", model, "assembled", 0, 0, magnification, method, (label, end)
        )
        return self._keep(task, task.run())

    def store(self, job: Job | Task, result: Any) -> Any:
        """Put what a job's ``run`` returned in the tree. A run's settings are saved with it."""
        if isinstance(job, Task):
            return self._keep(job, result)
        ran = {name: getattr(job.settings, name) for name in RUN_OPTIONS}
        settings = replace(self._settings(), **ran)
        model = DocumentModel(self._doc, settings)
        inputs = runs.record(model, job.fingerprint)
        with self._change("Run tolerance study", model, settings):
            return results.store(self._doc, result, job.fingerprint, inputs)
