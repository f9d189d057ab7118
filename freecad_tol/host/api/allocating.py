"""What the calls on allocation need of a document."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...api.allocating import AllocationCalls, changes_of
from ...api.plans import StoredPlan
from ...items.entries import Entry
from ..items import editing
from ..labels import label_of
from ..model import DocumentModel
from ..objects import objects_of
from ..parameters import items, measured
from ..parameters.fitted_variables import in_unit_of
from ..storage import allocations
from ..tracking import status
from .running import Running

if TYPE_CHECKING:
    from ...exchange.tables.measurements import Measurements


class Allocating(Running, AllocationCalls):
    def _stored_plan(self) -> tuple[Any, StoredPlan] | None:
        stored = objects_of(self._document(), "allocation")
        return (stored[0], allocations.kept_of(stored[0])) if stored else None

    def _store_plan(self, kept: StoredPlan) -> Any:
        return allocations.store(self._doc, kept)

    def _assemblies(self, source: Any, sheet: str | None) -> tuple[Measurements, str | None]:
        doc = self._document()
        table, own = measured.table(doc, source, None, sheet), measured.named_sheet(doc, source)
        return table, own.Name if getattr(own, "Document", None) is doc else None

    def _in_unit(self, *arguments: Any) -> tuple[Any, list[str]]:
        return in_unit_of(*arguments)

    def _add_adopted(self, entry: Entry) -> Any:
        labelled = replace(entry, label=editing.default_label(self._doc, entry))
        return editing.commit(self._doc, labelled, True)

    def _adopt(self, entries: list[Entry]) -> list[Any]:
        with self._change("Adopt tolerance"):
            return [*map(self._add_adopted, entries)]

    def _apply(self, kept: StoredPlan) -> None:
        doc, model = self._doc, self._model()
        texts, adopted = changes_of(kept, model)
        entries = model.rewritten({o: text for o, text in texts.items() if o in model.entries})
        variables = {
            obj: items.checked(doc, "variable", label_of(obj), {"distribution": text}, obj)
            for obj, text in texts.items()
            if obj not in entries
        }
        with self._change("Apply allocation"):
            for obj, entry in entries.items():
                editing.commit(doc, entry, editing.has_default_label(obj), obj)
            for obj, item in variables.items():
                items.commit(doc, item, False, obj)
            for entry in adopted:
                self._add_adopted(entry)
            status.refresh(doc)  # Default labels follow, and they are in the fingerprint.
            fingerprint = DocumentModel(doc).plan_fingerprint(kept.asked)
            self._store_plan(replace(kept, fingerprint=fingerprint, is_applied=True))
