"""The calls that add, change and remove items."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...api.sheets import SheetCalls
from .. import tree
from ..fatigue.reading import KINDS as OF_FATIGUE
from ..items import editing
from ..joining import contacts
from ..objects import kind_of, objects_of
from ..parameters.items import KINDS
from ..references.stored_faces import LINKS, MEASUREMENTS
from ..storage import measurements
from ..tracking import status
from .metrology import PREPARERS
from .variables import Variables


class Items(Variables, SheetCalls):
    _edit_fatigue: Any

    def _add(self, method: str, **given: Any) -> Any:
        model = None if self._unsaved else status.model_to_add_to(self._document())
        model = model or self._model()
        entry, is_default = editing.propose(model, method, given)
        with self._change(f"Add {method}", model):
            return editing.commit(self._doc, entry, is_default)

    def detect_contacts(self, max_gap: float | None = None) -> list[Any]:
        """Add a contact for each pair of mating faces that has none. Returns the new ones."""
        model = self._model()
        found = contacts.new_contacts(model, max_gap)
        added = []
        if found:
            with self._change("Detect contacts", model):
                for entry in found:
                    labelled = replace(entry, label=editing.default_label(self._doc, entry))
                    added.append(editing.commit(self._doc, labelled, True))
        return added

    def edit(self, item: Any, /, **changes: Any) -> Any:
        """Change an item, given as its object or its label, by the keywords that made it.

        An inspection, a reading or a stack-up is taken again, unless only its label is given.
        """
        obj = self._find(item, *LINKS, *MEASUREMENTS, *KINDS, *OF_FATIGUE)
        if obj.TolKind in OF_FATIGUE:
            return self._edit_fatigue(obj, changes)
        if obj.TolKind in KINDS:
            return self._put(obj.TolKind, changes, obj)
        if obj.TolKind in MEASUREMENTS:
            return self._edit_measurement(obj, changes)
        if obj.TolKind == "station" and "items" in changes:
            changes["items"] = self._station_items(changes["items"])
        if obj.TolKind == "deviation":
            changes = self._with_table(changes)
        model = self._model()
        entry, is_default = editing.propose_edit(model, obj, changes)
        model.entries.pop(obj, None)
        with self._change(f"Edit {entry.method}", model):
            return editing.commit(self._doc, entry, is_default, obj)

    def _edit_measurement(self, obj: Any, changes: dict[str, Any]) -> Any:
        if set(changes) == {"label"}:
            label = measurements.checked_label(changes)
            with self._change(f"Edit {obj.TolKind}"):
                measurements.name(obj, label)
            return obj
        task = PREPARERS[obj.TolKind](self._model(), changes, obj)
        return self._keep(task, task.run())

    def remove(self, item: Any, /) -> None:
        """Delete an item, a measurement, a view, the result or the plan, as itself or by label."""
        derived = "display", "result", "joint", "sweep", "moments", "allocation", "kept_run"
        obj = self._find(item, *LINKS, *MEASUREMENTS, *KINDS, *OF_FATIGUE, *derived)
        with self._change(f"Remove {kind_of(obj)}"):
            for station in objects_of(self._doc, "station"):
                if obj in station.Items:
                    station.Items = [each for each in station.Items if each is not obj]
            for correlation in objects_of(self._doc, "correlation"):
                if obj in (correlation.First, correlation.Second):
                    tree.delete(correlation)
            tree.delete(obj)
