"""The calls that run the study."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..items import values
from ..items.model import StudyModel
from ..study.options import METHODS
from ..study.results import Result
from ..study.revision import why_outdated
from ..study.task import Job, Task
from .base import StudyCalls


class RunCalls(StudyCalls):
    @property
    @abstractmethod
    def out_of_date(self) -> bool: ...

    @abstractmethod
    def _stored_result(self) -> Result | None: ...

    @abstractmethod
    def store(self, job: Job | Task, result: Any) -> Any: ...

    @property
    def result(self) -> Result | None:
        """The stored result. If it is out of date, its first note says so."""
        result = self._stored_result()
        if result is not None and self.out_of_date:
            note = f"This result is out of date: {why_outdated(result.revision)}."
            return replace(result, notes=[note, *result.notes])
        return result

    def _to_run(self, model: StudyModel) -> tuple[Any, list[str]]:
        if model.has_sheets:
            return model.sheet_spec(), model.sheet_notes()
        return model.spec(), model.notes()

    def _checked(self, model: StudyModel) -> list[str]:
        from ..study.run import check_study

        if model.has_sheets:
            from ..study.sheets.run import check_sheets

            return [*check_sheets(model.sheet_spec()), *model.sheet_notes()]
        return [*check_study(model.spec()), *model.notes()]

    def reactions(self, sample: int | None = None) -> dict[str, float | None]:
        """Each contact's force in N, by label, with median parts or in one sample of a run.

        A force that statics does not give, as through a fixed contact, is None.
        """
        from ..analyses.reactions import reactions

        model = self._model()
        number = None if sample is None else values.integer(sample, "The sample")
        spec = model.spec() if number is None else model.sampled_spec()
        return reactions(spec, model.settings.seed, number)

    def prepare(
        self,
        samples: int | None = None,
        seed: int | None = None,
        method: str | None = None,
        inspected: bool | None = None,
        *,
        precision: float | None = None,
        target: float | None = None,
        workers: int | str | None = None,
    ) -> Job:
        """Read the study into a job whose ``run`` is safe on any thread."""
        saved = self._settings()
        if method is None:
            method = saved.method if samples is None else "mc"

        def given(value: Any, kept: float, check: Callable[[Any], float]) -> float:
            """A saved zero stands for automatic."""
            return kept if value is None and not kept else check(kept if value is None else value)

        workers = values.workers(workers)
        model = self._model(
            method=values.choice(method, "The method", METHODS),
            samples=given(samples, saved.samples, lambda n: values.integer(n, "Samples", 1)),
            precision=given(precision, saved.precision, lambda x: values.fraction(x, "Precision")),
            target=given(target, saved.target, lambda x: values.fraction(x, "The target")),
            seed=values.integer(saved.seed if seed is None else seed, "The seed"),
            inspected=values.flag(saved.inspected if inspected is None else inspected, "inspected"),
        )
        spec, notes = self._to_run(model)
        account = model.account()
        return Job(spec, model.settings, (*notes,), model.run_fingerprint(), workers, account)

    def run(
        self,
        samples: int | None = None,
        seed: int | None = None,
        method: str | None = None,
        inspected: bool | None = None,
        *,
        precision: float | None = None,
        target: float | None = None,
        workers: int | str | None = None,
    ) -> Result:
        """Run the study and store the result. What is not given is as the study has it saved.

        ``samples`` with no ``method`` is plain Monte Carlo. ``precision`` is the coefficient of
        variation sought, and ``target`` a probability: the run stops once it is surely met or
        missed. ``workers``, a number or a Dask scheduler's address, is never saved.
        """
        job = self.prepare(
            samples, seed, method, inspected, precision=precision, target=target, workers=workers
        )
        result = job.run()
        self.store(job, result)
        return result
