"""Keeps a study's marks current.

A study depends on more than FreeCAD's links can say, such as the placement of a container or a
new instance of a part. So it is brought up to date when its document opens, and after each
recompute, undo and redo of a document that it reads. In the window, any other edit will do too.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import FreeCAD

from ...dependencies import core_lacks
from ...errors import TolError

edit_hook: Callable[[], None] | None = None
"""Set by the GUI, which calls ``catch_up`` once the edits pause."""

_LOOKS = ("Label", "Label2", "Visibility")
_refreshed: set[str] = set()
"""The documents whose study has been refreshed since they were opened."""
_behind: set[str] = set()
"""The documents that have been edited since their readers were refreshed."""
_edited: dict[str, set[str]] = {}
"""The objects of each document that have been edited since it was recomputed."""


def _is_busy(doc: Any) -> bool:
    return bool(doc.Restoring or doc.Partial)


def is_attached(obj: Any) -> bool:
    """An object on the undo stack can still change. It has no name, and in 0.20 asking raises."""
    try:
        return obj.Name is not None
    except RuntimeError:
        return False


def _readers(names: set[str]) -> list[Any]:
    """The open documents whose study may read one of these. A path can name any document."""
    from .base import objects_of

    return [
        doc
        for doc in FreeCAD.listDocuments().values()
        if not _is_busy(doc)
        and objects_of(doc)
        and (
            doc.Name in names
            or objects_of(doc, "variable", "expression")
            or any(other.Name in names for other in doc.getDependentDocuments(False))
        )
    ]


def _refresh(documents: Iterable[Any]) -> None:
    for doc in documents:
        if core_lacks():  # The workbench says which package is missing.
            return
        from ..status import refresh

        _refreshed.add(doc.Name)
        with paused():
            try:
                refresh(doc)
            except TolError as error:  # Such as a link array beyond the limit.
                FreeCAD.Console.PrintWarning(f"{doc.Label}: its study is not current. {error}\n")


def _note(doc: Any) -> None:
    if edit_hook is not None:
        _behind.add(doc.Name)
        edit_hook()


def catch_up() -> bool:
    """Refresh the studies that edits have left behind. False if that has to wait."""
    documents = FreeCAD.listDocuments().values()
    if _Observer.paused or any(d.Restoring or d.Recomputing or d.Transacting for d in documents):
        return False
    names = set(_behind)
    _behind.clear()
    _refresh(_readers(names) if names else ())
    return True


def awaits_recompute(source: Any) -> bool:
    """Whether the shape of ``source`` is older than an edit of what it is made from."""
    return any(_edited.values()) and any(
        obj.Name in _edited.get(obj.Document.Name, ()) and "Touched" in obj.State
        for obj in (source, *source.OutListRecursive)
    )


class _Observer:
    paused = False

    def slotRecomputedDocument(self, doc: Any) -> None:
        _edited.pop(doc.Name, None)
        if self.paused or doc.Restoring:
            _note(doc)
            return
        _behind.discard(doc.Name)
        readers = _readers({doc.Name})
        for reader in readers:
            if reader is not doc:
                across = (o for o in reader.Objects if any(t.Document is doc for t in o.OutList))
                _edited.setdefault(reader.Name, set()).update(obj.Name for obj in across)
        _refresh(reader for reader in readers if reader is doc or not reader.Recomputing)

    slotUndoDocument = slotRedoDocument = slotRecomputedDocument

    def slotActivateDocument(self, doc: Any) -> None:
        """Python is not told that a document has opened, but FreeCAD then activates it."""
        from .base import objects_of

        if not (self.paused or doc.Name in _refreshed or _is_busy(doc)) and objects_of(doc):
            _refresh([doc])

    def slotDeletedDocument(self, doc: Any) -> None:
        _refreshed.discard(doc.Name)
        _edited.pop(doc.Name, None)

    def slotCreatedObject(self, obj: Any) -> None:
        if not (self.paused or obj.Document.Restoring):
            _note(obj.Document)

    slotDeletedObject = slotCreatedObject

    def slotChangedObject(self, obj: Any, name: str) -> None:
        doc = obj.Document
        if doc is None or doc.Restoring or not is_attached(obj):
            return
        is_view_moved = name in ("X", "Y") and obj.TypeId.startswith("TechDraw::")
        if is_view_moved and not doc.Transacting and not core_lacks():
            from ..techdraw.freshness import follow

            for symbol in obj.InList:
                follow(symbol)
        if self.paused or doc.Recomputing:
            return
        if name not in _LOOKS and not doc.Transacting:
            _edited.setdefault(doc.Name, set()).add(obj.Name)
        if name not in ("Offset", "Visibility") or not hasattr(obj, "TolKind"):
            _note(doc)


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
