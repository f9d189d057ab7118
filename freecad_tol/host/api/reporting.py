"""The calls that hand a document's findings on, as a report, a CSV file or a spreadsheet."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import FreeCAD

from ...api.reporting import ReportCalls
from ...errors import TolError
from ...reporting.html.tables import Table
from ...study.revision import is_outdated
from ...study.task import Search
from ..model import DocumentModel
from ..objects import objects_of
from ..storage import allocations, reporting, spreadsheet, stack_up, tables
from .allocating import Allocating

if TYPE_CHECKING:
    from ...reporting.html.contents import Contents


class Reporting(Allocating, ReportCalls):
    def _add_to_report(self, contents: Contents, model: Any) -> None:
        contents.file = Path(self._doc.FileName).name
        contents.kernel = {"FreeCAD": ".".join(FreeCAD.Version()[:3])}
        reporting.add_to_report(contents, model)

    def _item_table(self, item: Any) -> Table:
        if item is not None:
            return reporting.table_of(self._find(item, *reporting.TABLED), self._model())
        history = objects_of(self._document(), "instrument")
        if not history:
            raise TolError(
                f"The study of {self._doc.Label} has no instrument readings to export. Measure "
                'first, or name an inspection or a table, such as table="samples".'
            )
        return Table(*tables.history_table(history, self._model()))

    def _spreadsheeting(self, item: Any = None, table: Any = None, rows: Any = None) -> Search:
        doc = self._document()
        if item is None and table is None:
            table = "results"
        obj = None if item is None else self._find(item, *reporting.TABLED)
        work = self._tabling(obj, table, rows, spreadsheet.MOST_SAMPLES)

        def keep(found: Table) -> Any:
            before = DocumentModel(doc)
            results = [
                r
                for r in objects_of(doc, "result")
                if not is_outdated(r.Fingerprint, before.run_fingerprint())
            ]
            plans = [
                p
                for p in objects_of(doc, "allocation")
                if not allocations.is_out_of_date(p, before)
            ]
            if obj is not None and obj.TolKind == "stack_up":
                sheet = spreadsheet.add_sheet(
                    doc, stack_up.title_of(obj, before), stack_up.stack_of(obj)
                )
            elif obj is not None and obj.TolKind == "allocation":
                sheet = allocations.add_sheet(obj, found)
            else:
                sheet = spreadsheet.add_table(doc, (obj.TolKind if obj else table).title(), found)
            # A study of parameters depends on every object, but this one cannot have changed it.
            after = DocumentModel(doc)
            for each in results:
                each.Fingerprint = after.run_fingerprint()
            for each in plans:
                each.Fingerprint = after.plan_fingerprint(allocations.kept_of(each).asked)
            return sheet

        return Search("Add spreadsheet", work, keep)

    def to_spreadsheet(
        self, item: Any = None, *, table: str | None = None, rows: int | None = None
    ) -> Any:
        """Add and return a spreadsheet with a stored item's table, or a ``table`` of the result."""
        task = self._spreadsheeting(item, table, rows)
        return self._keep(task, task.run())
