"""The calls on welded sheets that need a document."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...api.sheets import Reduction, SheetCalls
from ...items import values
from ...study.sheets.spec import VIEWS
from ...study.task import Task
from .. import tree
from ..parameters import measured
from ..parameters.targets import SHEET
from ..shapes.paths import is_alive, is_object
from ..storage import sheet_moments
from .running import Running


class Sheets(Running, SheetCalls):
    def _table(self, table: Any) -> tuple[Any, str]:
        table = measured.named_sheet(self._document(), table)
        if is_object(table) and is_alive(table) and table.isDerivedFrom(SHEET):
            tree.recompute_parts(table.Document)
            return measured.rows_of(table), table.Label
        return super()._table(table)

    def _keep_moments(self, model: Any, how: Reduction) -> Any:
        return partial(sheet_moments.store, self._doc, how, model.fingerprint())

    def prepare_show_sheets(
        self,
        what: str = "springback",
        number: int = 0,
        seed: int | None = None,
        magnification: float | None = None,
    ) -> Task:
        """``show_sheets`` as a job whose ``run`` is safe on any thread."""
        model = self._model()
        model.require_sheets()
        mode = "assembled" if values.choice(what, "The view", VIEWS) == "sample" else what
        seed = model.settings.seed if seed is None else seed
        return self._view_task("Show sheets", model, mode, seed, number, magnification)

    def show_sheets(
        self,
        what: str = "springback",
        number: int = 0,
        seed: int | None = None,
        magnification: float | None = None,
    ) -> Any:
        """Colour the sheets by their mean "springback" or its "sigma".

        Or draw the incoming "pattern", or the welded "sample", of this ``number``, from 0.
        """
        task = self.prepare_show_sheets(what, number, seed, magnification)
        return self._keep(task, task.run())
