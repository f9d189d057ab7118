"""The calls that hand a result on: its report and its tables."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..dependencies import require
from ..errors import TolError
from ..exchange.files import checked_path, write_safely
from ..items import values
from ..items.model import StudyModel
from ..reporting.html import report_path, tables
from ..study.results import Result
from .allocating import AllocationCalls

if TYPE_CHECKING:
    from ..reporting.html.contents import Contents

Work = Callable[..., Any]
"""Touches no document, and may be given ``progress`` and ``cancelled`` as a job's ``run`` is."""


class ReportCalls(AllocationCalls):
    @abstractmethod
    def _add_to_report(self, contents: Contents, model: Any) -> None:
        """What only this host keeps."""

    @abstractmethod
    def _item_table(self, item: Any) -> tables.Table:
        """Of something stored or, for None, of all readings."""

    def _current_result(self, model: StudyModel) -> Result:
        result = self._stored_result()
        if result is None:
            raise TolError(f"The study of {model.title} has no result. Run it first.")
        if self.out_of_date:
            raise TolError(f"The result in {model.title} is out of date. Run the study again.")
        return result

    def _reporting(self, path: Any, max_ppm: float | None = None) -> Work:
        from ..reliability.progress import Progress

        require("matplotlib")
        from ..reporting.html import contents

        target, model = report_path(path), self._model()
        if max_ppm is not None and not 0 < (max_ppm := values.number(max_ppm, "max_ppm")) < 1e6:
            raise TolError(f"max_ppm must be above 0 and below a million, not {max_ppm:g}.")
        found = contents.read(model, self._current_result(model), max_ppm)
        if (plan := self.plan) is not None and plan.out_of_date:
            found.left_out.append("Out of date: the allocation.")
        elif plan is not None and (stored := self._stored_plan()):
            found.plan = stored[1].allocation, plan.applied
        self._add_to_report(found, model)

        def work(*watchers: Any) -> Path:
            from ..reporting.html.page import page

            return write_safely(target, page(found, Progress(*watchers)))

        return work

    def report(self, path: Any, *, max_ppm: float | None = None) -> Path:
        """Write the stored result as one HTML file. It judges any ``max_ppm``."""
        return Path(self._reporting(path, max_ppm)())

    def _tabling(self, item: Any, table: Any, rows: Any, most: int | None = None) -> Work:
        """Work that gives a table, with ``most`` samples unless ``rows`` asks for fewer."""
        if item is not None and table is not None:
            raise TolError("Give an item or the name of one of the result's tables, not both.")
        if rows is not None and table != "samples":
            raise TolError('Only table="samples" takes a number of rows.')
        if table is None:
            found = self._item_table(item)
            return lambda *_: found
        table, model = values.choice(table, "The table", tables.NAMES), self._model()
        result = self._current_result(model)
        if table != "samples":
            return lambda *_: tables.OF_RESULT[table](result)
        count = (most or result.samples) if rows is None else values.integer(rows, "rows", 1)
        if most is not None and count > most:
            raise TolError(f"A spreadsheet takes at most {most:,} samples. Export more as CSV.")
        job, units = self.prepare(), model.units()

        def work(*watchers: Any) -> tables.Table:
            from ..analyses.replay import replay
            from ..reliability.progress import Progress

            drawn = replay(job, result, min(count, result.samples), Progress(*watchers))
            return tables.samples(result, drawn, units)

        return work

    def _exporting(self, path: Any, item: Any = None, table: Any = None, rows: Any = None) -> Work:
        from ..exchange.tables.csv_export import write_csv

        target, tabling = checked_path(path, "The table"), self._tabling(item, table, rows)

        def work(*watchers: Any) -> Path:
            found = tabling(*watchers)
            return write_csv(target, found.header, found.rows)

        return work

    def export_csv(
        self, path: Any, item: Any = None, *, table: str | None = None, rows: int | None = None
    ) -> Path:
        """Write a stored item's table, a ``table`` of the result, or by default all readings.

        ``table`` is results, contributors, histograms, convergence or samples: all of them, or
        the first ``rows``.
        """
        return Path(self._exporting(path, item, table, rows)())
