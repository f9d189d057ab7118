"""Keeps a study's marks current.

A study depends on more than FreeCAD's links can say, such as the placement of a container or a
new instance of a part. So it is brought up to date after each recompute, undo and redo.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import FreeCAD


class _Observer:
    paused = False

    def slotRecomputedDocument(self, doc: Any) -> None:
        if self.paused or doc.Restoring or doc.Partial:
            return
        from .base import objects_of

        if objects_of(doc):
            from ..status import refresh

            with paused():
                refresh(doc)

    slotUndoDocument = slotRedoDocument = slotRecomputedDocument

    def slotChangedObject(self, obj: Any, name: str) -> None:
        if name in ("X", "Y") and obj.TypeId.startswith("TechDraw::"):
            from ..techdraw.freshness import follow

            if not (obj.Document.Restoring or obj.Document.Transacting):
                for symbol in obj.InList:
                    follow(symbol)


@cache
def watch() -> None:
    """Start observing. Later calls do nothing."""
    FreeCAD.addDocumentObserver(_Observer())


@contextmanager
def paused() -> Iterator[None]:
    """Leave the study's objects alone meanwhile."""
    before, _Observer.paused = _Observer.paused, True
    try:
        yield
    finally:
        _Observer.paused = before
