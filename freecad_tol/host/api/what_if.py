"""The calls that estimate a change, and that keep and compare runs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ...analyses.compare import Comparison, compare
from ...errors import TolError
from ...items import values
from ..items import editing
from ..objects import objects_of
from ..storage import runs
from .items import Items

if TYPE_CHECKING:
    from ...analyses.what_if.estimate import WhatIf
    from ..estimates import Estimator


class WhatIfCalls(Items):
    adopt: Any

    def edit(self, item: Any, /, **changes: Any) -> Any:
        """Change an item, given as its object or its label, by the keywords that made it.

        An inspection, a reading or a stack-up is taken again, unless only its label is given.
        A general tolerance takes a ``text``, and is adopted with it.
        """
        from ...gps.standards.general.scheme import is_general

        is_label = isinstance(item, str) and is_general(item)
        if not is_label or item in editing.labels_in_use(self._document(), "size"):
            return super().edit(item, **changes)
        if set(changes) != {"text"}:
            raise TolError(f"{item} is a general tolerance. Adopt it, and edit what that returns.")
        return self.adopt(item, **changes)

    def _estimator(self) -> Estimator:
        from ..estimates import Estimator

        for obj in objects_of(self._document(), "result"):
            return Estimator(self._model(), obj)
        raise TolError(f"The study of {self._doc.Label} has no result to go by. Run it first.")

    def estimate(self, changes: Mapping[str, Any] | None = None) -> WhatIf:
        """What a run would find now, from the samples of the last one. It changes nothing.

        ``changes`` gives labels a new text or tolerance, and requirements ``(lower, upper)``.
        """
        if changes is not None and not isinstance(changes, Mapping):
            raise TolError(f"Give the changes as {{label: text or number}}, not {changes!r}.")
        return self._estimator()(changes or {})

    def keep_run(self, name: str, run: Any = runs.LATEST) -> Any:
        """Keep the "latest" or the "previous" run under a name. Later runs do not replace it."""
        name = values.text(name, "The name of a run")
        runs.check_keeping(self._document(), name, run)
        with self._change("Keep run"):
            return runs.keep(self._doc, name, run)

    def compare(self, first: Any = runs.PREVIOUS, second: Any = runs.LATEST) -> Comparison:
        """Two runs side by side. Each is "latest", "previous", or a kept run or its name."""
        doc = self._document()
        return compare(runs.find(doc, first), runs.find(doc, second))
