"""The call that makes general tolerances the user's own."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any

from ..errors import TolError
from ..items.entries import Entry
from ..items.protocols import Item
from .base import StudyCalls


class AdoptionCalls(StudyCalls):
    edit: Any

    @abstractmethod
    def _adopt(self, entries: list[Entry]) -> list[Item]:
        """Add an item with a default label for each entry, as one change."""

    def adopt(self, label: str | list[str], text: str | None = None) -> Any:
        """Make a general tolerance an item of the study, and return it. No result changes.

        ``label`` is a contributor's; a list of them gives a list. A callout brings the datums that
        it names. ``text`` gives it another value at once. One that is adopted already is returned.
        """
        from ..items.adopting import adoptions, find_general, relettered

        is_list = isinstance(label, list | tuple)
        if is_list and text is not None:
            raise TolError("A text is for one general tolerance. Adopt each with its own.")
        labels: list[Any] = [*label] if is_list else [label]
        model = self._model()
        generals = [find_general(model, each) for each in labels]
        if isinstance(text, str) and generals[0].item is not None:
            return self.edit(generals[0].item, text=relettered(text, model.part(generals[0].solid)))
        items = {general.annotation.label: general.item for general in generals}
        entries = adoptions(model, {each: text for each, item in items.items() if item is None})
        if entries:
            items.update(zip((e.label for e in entries), self._adopt(entries), strict=True))
        found = [items[general.annotation.label] for general in generals]
        return found if is_list else found[0]
