"""The calls that keep measurements in the document, and hand their tables on."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...errors import TolError
from ...exchange.calls.metrology import MetrologyCalls
from ...study.authoring.job import Task
from .. import allocations, inspection, instruments, stack_up, tables, tree
from ..objects import objects_of
from .base import StudyBase

PREPARERS = {
    "inspection": inspection.prepare,
    "instrument": instruments.prepare,
    "stack_up": stack_up.prepare,
}


class Metrology(StudyBase, MetrologyCalls):
    def _prepare(self, kind: str, given: dict[str, Any]) -> Task:
        return PREPARERS[kind](self._model(), given)

    def to_spreadsheet(self, item: Any) -> Any:
        """Add a spreadsheet with the table of a stored stack-up or plan, and return it."""
        obj = self._find(item, "stack_up", "allocation")
        if obj.TolKind == "allocation":
            model = self._model()
            with self._change("Add allocation spreadsheet"):
                return allocations.to_spreadsheet(obj, model)
        tree.recompute_parts(self._doc)
        return stack_up.to_spreadsheet(obj)

    def export_csv(self, path: Any, item: Any = None) -> Path:
        """Write an inspection's table, one reading, or by default all the instruments' readings."""
        from ...exchange.csv_export import write_csv

        obj = None if item is None else self._find(item, "inspection", "instrument")
        if obj is not None and obj.TolKind == "inspection":
            return write_csv(path, *tables.inspection_table(obj, self._model()))
        history = objects_of(self._document(), "instrument") if obj is None else [obj]
        if not history:
            raise TolError(
                f"The study of {self._doc.Label} has no instrument readings to export. "
                "Measure first, or name an inspection."
            )
        return write_csv(path, *tables.history_table(history, self._model()))
