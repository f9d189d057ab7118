"""What a document holds, remembered until it changes: FreeCAD polls every command, and often."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import FreeCAD

from ..host.objects import kind_of

Answer = TypeVar("Answer")
_answers: dict[tuple[str, Any], Any] = {}


class _Forgetter:
    def _forget(self, *what: Any) -> None:
        _answers.clear()

    slotCreatedObject = slotDeletedObject = slotChangedObject = _forget
    slotDeletedDocument = slotUndoDocument = slotRedoDocument = slotAbortTransaction = _forget


@cache
def _watch() -> None:
    FreeCAD.addDocumentObserver(_Forgetter())


def remembered(question: Callable[[Any], Answer], doc: Any) -> Answer:
    """``question(doc)``, asked again only after some object has come, gone or changed."""
    _watch()
    key = doc.Name, question
    if doc.Restoring or key not in _answers:
        _answers[key] = question(doc)
    answer: Answer = _answers[key]
    return answer


def _kinds(doc: Any) -> set[str | None]:
    types = "App::FeaturePython", "App::DocumentObjectGroupPython"
    return {kind_of(obj) for name in types for obj in doc.findObjects(name)}


def has(*kinds: str) -> Callable[[Any], bool]:
    """The test of whether a document holds one of our objects of any of these kinds."""
    return lambda doc: not remembered(_kinds, doc).isdisjoint(kinds)


def has_parts(doc: Any) -> bool:
    return bool(doc.findObjects("Part::Feature") or doc.findObjects("App::Link"))


def has_objects(doc: Any) -> bool:
    return bool(doc.Objects)
