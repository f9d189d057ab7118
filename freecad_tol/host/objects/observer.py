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
from .edits import awaits_recompute as awaits_recompute
from .edits import is_attached as is_attached
from .finding import objects_of


class Hooks:
    """What the observer calls above the objects. The package ``host`` sets the first two."""

    refresh: Callable[[Any], None]
    """Brings a document's study up to date."""
    view_moved: Callable[[Any], None]
    """Takes a TechDraw view's symbols along with it."""
    edited: Callable[[], None] | None = None
    """Set by the GUI, which calls ``catch_up`` once the edits pause."""


hooks = Hooks()

_refreshed: set[str] = set()
"""The documents whose study has been refreshed since they were opened."""
_behind: set[str] = set()
"""The documents that have been edited since their readers were refreshed."""


def _is_busy(doc: Any) -> bool:
    return bool(doc.Restoring or doc.Partial)


def _readers(names: set[str]) -> list[Any]:
    """The open documents whose study may read one of these. A path can name any document."""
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
        _refreshed.add(doc.Name)
        with paused():
            try:
                hooks.refresh(doc)
            except TolError as error:  # Such as a link array beyond the limit.
                FreeCAD.Console.PrintWarning(f"{doc.Label}: its study is not current. {error}\n")


def _note(doc: Any) -> None:
    if hooks.edited is not None:
        _behind.add(doc.Name)
        hooks.edited()


def catch_up() -> bool:
    """Refresh the studies that edits have left behind. False if that has to wait."""
    documents = FreeCAD.listDocuments().values()
    if _Observer.paused or any(d.Restoring or d.Recomputing or d.Transacting for d in documents):
        return False
    names = set(_behind)
    _behind.clear()
    _refresh(_readers(names) if names else ())
    return True


class _Observer:
    paused = False

    def slotRecomputedDocument(self, doc: Any) -> None:
        if self.paused or doc.Restoring:
            _note(doc)
            return
        _behind.discard(doc.Name)
        readers = _readers({doc.Name})
        _refresh(reader for reader in readers if reader is doc or not reader.Recomputing)

    slotUndoDocument = slotRedoDocument = slotRecomputedDocument

    def slotActivateDocument(self, doc: Any) -> None:
        """Python is not told that a document has opened, but FreeCAD then activates it."""
        if not (self.paused or doc.Name in _refreshed or _is_busy(doc)) and objects_of(doc):
            _refresh([doc])

    def slotDeletedDocument(self, doc: Any) -> None:
        _refreshed.discard(doc.Name)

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
            hooks.view_moved(obj)
        if self.paused or doc.Recomputing:
            return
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
