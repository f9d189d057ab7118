"""The calls that keep measurements in the document."""

from __future__ import annotations

from typing import Any

from ...api.metrology import MetrologyCalls
from ...study.task import Task
from ..storage import inspection, instruments, stack_up
from .base import StudyBase

PREPARERS = {
    "inspection": inspection.prepare,
    "instrument": instruments.prepare,
    "stack_up": stack_up.prepare,
}


class Metrology(StudyBase, MetrologyCalls):
    def _prepare(self, kind: str, given: dict[str, Any]) -> Task:
        return PREPARERS[kind](self._model(), given)
