"""What the calls on allocation need of a study that has no document."""

from __future__ import annotations

import math
import os
from dataclasses import replace
from typing import Any

from ..api.allocating import AllocationCalls, changes_of
from ..api.measured import file_name
from ..api.plans import StoredPlan
from ..errors import TolError
from ..exchange.tables.measurements import Measurements, read_measurements
from ..exchange.tables.points import UNITS
from ..items.entries import Entry
from .base import StudyBase
from .model import Item

_FACTORS = {
    "mm": {**UNITS, "µm": UNITS["um"], "μm": UNITS["um"], "inch": UNITS["in"]},
    "deg": {"deg": 1.0, "°": 1.0, "degrees": 1.0, "rad": math.degrees(1)},
}


class Allocating(StudyBase, AllocationCalls):
    def _stored_plan(self) -> tuple[Item, StoredPlan] | None:
        return next(((i, i.outcome) for i in self._items if i.TolKind == "allocation"), None)

    def _store_plan(self, kept: StoredPlan) -> Item:
        item = Item("allocation", "Allocation", outcome=kept)
        self._items[:] = [*(each for each in self._items if each.TolKind != "allocation"), item]
        return item

    def _assemblies(self, source: Any, sheet: str | None) -> tuple[Measurements, None]:
        if not isinstance(source, str | os.PathLike):
            raise TolError(f"Measured assemblies come from a file's path, not {source!r}.")
        table = read_measurements(source, None, sheet, apart=True)
        return table._replace(name=file_name(source, sheet)), None

    def _in_unit(self, *arguments: Any) -> tuple[Any, list[str]]:
        table, column, label, unit = arguments
        stated = table.units.get(column) or unit
        if (factor := _FACTORS[unit].get(stated.lower())) is None:
            raise TolError(
                f"{table.name}: the column {column!r} is in {stated}, but {label} is in {unit}. "
                f"Give it in one of {', '.join(_FACTORS[unit])}."
            )
        return table.columns[column] * factor, []

    def _adopt(self, entries: list[Entry]) -> list[Item]:
        free = self._model().free_label
        items = [self._commit(replace(e, label=free(e.default_label)), True) for e in entries]
        self._refresh()
        return items

    def _apply(self, kept: StoredPlan) -> None:
        model = self._model()
        texts, adopted = changes_of(kept, model)
        for item, entry in model.rewritten(texts).items():
            label = model.free_label(entry.default_label, item) if item.is_default else item.Label
            self._commit(replace(entry, label=label), item.is_default, item)
        self._adopt(adopted)
        fingerprint = self._model().plan_fingerprint(kept.asked)
        self._store_plan(replace(kept, fingerprint=fingerprint, is_applied=True))
