"""The two ends of a run from the window. Between them, the job runs on a thread."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import freecad_tol

from . import macro, preferences

if TYPE_CHECKING:
    from ..study.results import Result
    from ..study.task import Job

_RECORDED = ("samples", "seed", "method", "precision", "target")


def prepared(doc: Any) -> Job:
    workers = preferences.parse_workers(preferences.workers_text())
    with macro.waiting():
        job: Job = freecad_tol.Study(doc).prepare(workers=workers)
    return job


def store(doc: Any, job: Job, result: Result) -> None:
    """One undo step, recorded as a call of ``run``."""
    with macro.transaction(doc, "Run"):
        freecad_tol.Study(doc).store(job, result)
    saved = {name: getattr(job.settings, name) for name in _RECORDED}
    given = {name: value for name, value in saved.items() if value or name == "seed"}
    macro.record(macro.Call("run", given))
