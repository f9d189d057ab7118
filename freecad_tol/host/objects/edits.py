"""The objects whose shapes the user's edits have yet to reach.

FreeCAD marks an object as touched for other reasons too, such as a linked file's date, and does
not say which. Only an edit makes a saved shape wrong. Watching starts with the import, since the
edits may come before the first study.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import FreeCAD

_LOOKS = ("Label", "Label2", "Visibility")
_OTHER_DOCUMENT = re.compile(r"(?:<<([^>]*)>>|(\w+))#")
_edited: dict[str, set[str]] = {}
"""By document: what was edited, or is made from what was, and has not been recomputed since."""
_undone: dict[str, set[str]] = {}
"""By document: what our last recompute left touched."""
_since: dict[str, set[str]] = {}
"""By document: what has been edited since then."""
_opened: set[str] = set()
"""The documents whose state on opening has been taken in."""


def is_attached(obj: Any) -> bool:
    """An object on the undo stack can still change. It has no name, and in 0.20 asking raises."""
    try:
        return obj.Name is not None
    except RuntimeError:
        return False


def downstream(objects: Iterable[Any]) -> list[Any]:
    """These objects, and all that is recomputed when they change, but for the study's own."""
    found: dict[Any, None] = {}
    pending = list(objects)
    for obj in pending:
        if obj not in found and is_attached(obj) and not hasattr(obj, "TolKind"):
            found[obj] = None
            pending += obj.InList
    return list(found)


def _objects(names: dict[str, set[str]]) -> list[Any]:
    documents = FreeCAD.listDocuments()
    found = (documents[d].getObject(n) for d, own in names.items() if d in documents for n in own)
    return [obj for obj in found if obj is not None]


def _add(names: dict[str, set[str]], objects: Iterable[Any]) -> None:
    for obj in objects:
        names.setdefault(obj.Document.Name, set()).add(obj.Name)


def _mark(objects: Iterable[Any]) -> None:
    own = [obj for obj in objects if not hasattr(obj, "TolKind")]
    _add(_edited, own)
    _add(_since, own if _undone else ())


def take_in() -> None:
    """A feature that was saved in error was broken by an edit, though an earlier one."""
    for name, doc in FreeCAD.listDocuments().items():
        if name not in _opened and not doc.Restoring:
            _opened.add(name)
            features = doc.findObjects("Part::Feature")
            _mark(obj for obj in features if {"Touched", "Invalid"} <= {*obj.State})


def reached() -> set[Any]:
    """The objects that were edited, and all that is made from them."""
    return set(downstream(_objects(_edited)))


def awaits_recompute(source: Any) -> bool:
    """Whether the shape of ``source`` is older than an edit of what it is made from."""
    return any(_edited.values()) and any(
        obj.Name in _edited.get(obj.Document.Name, ()) and "Touched" in obj.State
        for obj in (source, *source.OutListRecursive)
    )


def give_up_on(objects: Iterable[Any]) -> None:
    """Note that a recompute has left these touched, as another would until the next edit."""
    _undone.clear()
    _since.clear()
    _add(_undone, objects)


def is_futile(touched: Iterable[Any]) -> bool:
    """Whether a recompute would do nothing for these objects."""
    undone = {} if downstream(_objects(_since)) else _undone
    return all(obj.Name in undone.get(obj.Document.Name, ()) for obj in touched)


def _reads_absent_document(obj: Any) -> bool:
    """Such an expression is not evaluated, so it leaves its property as it was."""
    documents = [doc for doc in FreeCAD.listDocuments().values() if not doc.Partial]
    known = {name for doc in documents for name in (doc.Name, doc.Label)}
    texts = (text for _, text in obj.ExpressionEngine)
    return any((a or b) not in known for text in texts for a, b in _OTHER_DOCUMENT.findall(text))


class _Observer:
    ignoring = False

    def _is_edit(self, obj: Any) -> bool:
        if self.ignoring or obj.Document is None or FreeCAD.isRestoring():
            return False
        documents = FreeCAD.listDocuments().values()
        return is_attached(obj) and not any(d.Recomputing or d.Restoring for d in documents)

    def slotChangedObject(self, obj: Any, name: str) -> None:
        if name in _LOOKS or not self._is_edit(obj):
            return
        if name in ("Placement", "Shape") and not obj.isDerivedFrom("PartDesign::Feature"):
            _mark(obj.InList)  # Its own shape has changed already.
        elif name != "ExpressionEngine" or not _reads_absent_document(obj):
            _mark([obj])

    def slotDeletedObject(self, obj: Any) -> None:
        if self._is_edit(obj) and not hasattr(obj, "TolKind"):
            _mark(obj.InList)

    def slotBeforeRecomputeDocument(self, doc: Any) -> None:
        take_in()

    def slotRecomputedDocument(self, doc: Any) -> None:
        undone = [obj for obj in reached() if "Touched" in obj.State]
        _edited.clear()
        _add(_edited, undone)

    def slotCreatedDocument(self, doc: Any) -> None:
        _undone.clear()  # It may be the one that an expression lacked.

    def slotDeletedDocument(self, doc: Any) -> None:
        _edited.pop(doc.Name, None)
        _opened.discard(doc.Name)


@contextmanager
def ignored() -> Iterator[None]:
    """Changes made meanwhile are no edits."""
    before, _Observer.ignoring = _Observer.ignoring, True
    try:
        yield
    finally:
        _Observer.ignoring = before


def _watch() -> None:
    """Whatever is touched already may have been edited."""
    for doc in FreeCAD.listDocuments().values():
        _mark(obj for obj in doc.Objects if "Touched" in obj.State and not doc.Restoring)
    FreeCAD.addDocumentObserver(_Observer())


_watch()
