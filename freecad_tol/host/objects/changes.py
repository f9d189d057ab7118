"""What has been read from the documents, kept only until something in any of them changes."""

from __future__ import annotations

from functools import cache
from typing import Any

import FreeCAD

_until_change: dict[Any, Any] = {}
_until_kinds_change: dict[Any, Any] = {}


class _Observer:
    def forget(self, *_: Any) -> None:
        _until_change.clear()
        _until_kinds_change.clear()

    slotCreatedObject = slotDeletedObject = slotDeletedDocument = slotRelabelDocument = forget
    slotUndoDocument = slotRedoDocument = slotAbortTransaction = forget

    def slotChangedObject(self, obj: Any, name: str) -> None:
        _until_change.clear()
        if name == "TolKind":
            _until_kinds_change.clear()

    slotAppendDynamicProperty = slotRemoveDynamicProperty = slotChangedObject


@cache
def _watch() -> None:
    FreeCAD.addDocumentObserver(_Observer())


def until_change() -> dict[Any, Any]:
    """A store that is emptied when any object changes, comes or goes."""
    _watch()
    return _until_change


def until_kinds_change() -> dict[Any, Any]:
    """A store that is emptied when any object comes, goes or changes its kind."""
    _watch()
    return _until_kinds_change
