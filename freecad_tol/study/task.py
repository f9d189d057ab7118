"""Slow work that has been read from the study and can go to any thread."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import Cancelled
from . import revision
from .account import Account
from .fatigue.spec import FatigueStudy
from .options import Options
from .results import Result
from .rigid.spec import StudySpec
from .sheets.spec import SheetSpec


@dataclass(frozen=True)
class Job:
    spec: StudySpec | SheetSpec | FatigueStudy | Any
    """Or a ``FemStudy``, or a model with ``variables``, ``criteria`` and a ``cache``."""
    settings: Options
    notes: tuple[str, ...]
    fingerprint: str
    workers: int | str | None = None
    """Never saved: opening a document must not reach the network."""
    account: Account = field(default_factory=Account)

    def run(
        self,
        progress: Callable[[float, str], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Result:
        """Touches no document. Raises ``Cancelled`` once ``cancelled()`` is true."""
        from .parametric.run import FemStudy, run_fem
        from .run import note_steady, run_model, run_study

        settings = self.settings
        options: dict[str, Any] = {
            "samples": settings.samples or None,
            "seed": settings.seed,
            "method": settings.method,
            "progress": progress,
            "cancelled": cancelled,
            "precision": settings.precision or None,
            "target": settings.target or None,
            "workers": self.workers,
        }
        spec = self.spec
        if isinstance(spec, StudySpec):
            result = run_study(spec, **options)
        elif isinstance(spec, SheetSpec):
            from .sheets.run import run_sheets

            result = run_sheets(spec, **options)
        elif isinstance(spec, FatigueStudy):
            from .fatigue.run import run_fatigue

            result = run_fatigue(spec, **options)
        elif isinstance(spec, FemStudy):
            result = run_fem(spec, **options)
        else:
            labels = [variable.label for variable in spec.variables]
            options.update(cache=spec.cache, isolated=True)
            result = note_steady(run_model(spec, spec.criteria, labels, **options))
        result = replace(result, revision=revision.REVISION, versions=revision.versions())
        result = replace(result, parts=self.account.parts, left_out=self.account.left_out)
        return replace(result, notes=[*result.notes, *self.notes])


@dataclass(frozen=True)
class Task:
    """A view or a measurement. ``keep`` writes what ``work`` returned, and gives the object."""

    name: str
    work: Callable[..., Any]
    keep: Callable[[Any], Any]

    def run(
        self,
        progress: Callable[[float, str], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Any:
        """Touches no document. ``cancelled`` is asked only before and after the work."""

        def report(fraction: float, text: str) -> None:
            if cancelled is not None and cancelled():
                raise Cancelled
            if progress is not None:
                progress(fraction, text)

        report(0.0, self.name)
        outcome = self.work()
        report(1.0, "Done")
        return outcome


@dataclass(frozen=True)
class Search(Task):
    """A task whose ``work`` takes ``progress`` and ``cancelled``, and heeds them as it goes."""

    def run(
        self,
        progress: Callable[[float, str], None] | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> Any:
        return self.work(progress, cancelled)
