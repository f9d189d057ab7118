"""What every call on a CadQuery study shares: its solids, settings and items."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

from ..api import measured
from ..api.base import StudyCalls, checked_options
from ..api.plans import as_item
from ..errors import TolError
from ..items.entries import Entry
from ..study.labels import pair_label
from ..study.options import Options
from ..study.task import Task
from .layout import CadQueryLayout, holders_of, state_of
from .model import CadQueryModel, Import, Item
from .solids import place


class StudyBase(StudyCalls):
    def __init__(
        self,
        doc: Any = None,
        mesh_size: float | None = None,
        inspected: bool | None = None,
        standard: str | None = None,
        general: str | None = None,
    ) -> None:
        self._options = Options(**checked_options(mesh_size, inspected, standard, general))
        self._source, self._holders = doc, holders_of(doc)
        self._state = state_of(self._holders)
        self._layout = CadQueryLayout(place(self._holders))
        if doc is not None and not self._layout.solids:
            raise TolError("The model has no solids. Extrude its sketches, or close its faces.")
        self._items: list[Item] = []
        self._imports: list[Import] = []

    def _settings(self) -> Options:
        return self._options

    def _configure(self, **changes: Any) -> None:
        self._model()
        self._options = replace(self._options, **changes)
        self._refresh()

    def _model(self, **changes: Any) -> CadQueryModel:
        if state_of(holders_of(self._source)) != self._state:
            raise TolError(
                "The model has been changed or solved since its study was made. Finish the model "
                "first, then make the Study."
            )
        return CadQueryModel(
            self._layout, replace(self._options, **changes), self._items, self._imports
        )

    def _find(self, item: Any, *kinds: str) -> Item:
        item = as_item(item)
        ours = [each for each in self._items if not kinds or each.TolKind in kinds]
        found = [e for e in ours if e is item or (isinstance(item, str) and e.Label == item)]
        if len(found) > 1:
            raise TolError(
                f"Several items are labelled {item!r}. Give the object that was returned."
            )
        if not found:
            wanted = " or ".join(kinds) if 0 < len(kinds) <= 2 else "item"
            raise TolError(f"The study has no {wanted} {getattr(item, 'Label', item)!r}.")
        return found[0]

    def _warn(self, text: str) -> None:
        warnings.warn(text, stacklevel=3)

    def _keep(self, task: Task, outcome: Any) -> Any:
        return task.keep(outcome)

    def _commit(self, entry: Entry, is_default: bool, item: Item | None = None) -> Item:
        if item is None:
            item = Item(entry.kind)
            self._items.append(item)
        item.entry, item.Label, item.is_default = entry, entry.label, is_default
        if entry.cost is not None:
            item.Cost = entry.cost
        return item

    def _refresh(self) -> None:
        """Mark the annotations that a change has broken or mended, and follow their labels."""
        model = self._model()
        for entries in model.annotations.values():
            try:
                problems = model.problems_of(list(entries.values()))
            except TolError as error:  # The part cannot be meshed at this size.
                problems = {item.Label: f"{item.Label}: {error}" for item in entries}
            for item in entries:
                item.Problem = problems.get(item.Label, "")
        measured.follow(model, model.of("size"))
        for item in model.of("correlation"):
            if item.is_default:
                item.Label = model.free_label(
                    pair_label(item.given["a"].Label, item.given["b"].Label), item
                )
