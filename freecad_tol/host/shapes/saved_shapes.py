"""Recomputes a document's parts, and keeps the saved shapes of those that this would break.

A feature may fail here though it is sound: its workbench is missing, FreeCAD has loaded only a part
of the file that it reads, or another version made it. If no edit has reached it, the shape that was
saved is still right. It is then left in error but not touched, which is how it is known later, even
after saving.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...errors import listed
from ..objects import edits, kind_of, observer
from .walk import has_failed, made_from, occurrences

_spoilt: dict[tuple[str, str], Any] = {}
"""The kept shapes of features that recomputed without an error, but to no sound solid."""


@dataclass(frozen=True)
class _Saved:
    shape: Any
    placement: Any

    @classmethod
    def of(cls, obj: Any) -> _Saved:
        shape = obj.Shape if obj.isDerivedFrom("Part::Feature") else None
        return cls(shape, getattr(obj, "Placement", None))

    def is_spoilt(self, obj: Any) -> bool:
        """Whether sound solids have become none, or unsound ones."""
        old = self.shape
        if old is None or old.isNull() or not old.Solids or old.isPartner(obj.Shape):
            return False
        new = obj.Shape
        if new.isNull() or not new.Solids:
            return True
        is_same = abs(new.Volume - old.Volume) <= 1e-9 * abs(old.Volume)
        return not is_same and not new.isValid() and bool(old.isValid())

    def restore(self, obj: Any) -> None:
        if self.shape is not None and not self.shape.isPartner(obj.Shape):
            obj.Shape = self.shape
        if self.placement is not None and self.placement != obj.Placement:
            obj.Placement = self.placement


def _objects(doc: Any) -> list[Any]:
    """The user's objects, in a document and in those that it reads."""
    documents = dict.fromkeys([doc, *doc.getDependentDocuments(False)])
    return [obj for document in documents for obj in document.Objects if not kind_of(obj)]


def _touched(doc: Any) -> list[Any]:
    return [obj for obj in _objects(doc) if "Touched" in obj.State]


def _recompute(doc: Any, touched: list[Any]) -> bool:
    """Put back what it breaks and no edit has reached. Says whether there was any."""
    edits.take_in()
    edited = edits.reached()
    saved = {obj: _Saved.of(obj) for obj in edits.downstream(touched) if obj not in edited}
    doc.recompute(None, True)
    saved = {obj: old for obj, old in saved.items() if edits.is_attached(obj)}
    failed = [obj for obj in saved if has_failed(obj)]
    spoilt = [obj for obj, old in saved.items() if obj not in failed and old.is_spoilt(obj)]
    for obj in spoilt:
        _spoilt[obj.Document.Name, obj.Name] = saved[obj].shape
    kept = [obj for obj in edits.downstream([*failed, *spoilt]) if obj in saved]
    with edits.ignored():
        for obj in kept:
            saved[obj].restore(obj)
    for obj in kept:
        obj.purgeTouched()
    for obj in edited if spoilt else ():  # They may have been made from a spoilt shape.
        if edits.is_attached(obj) and any(each in spoilt for each in obj.OutListRecursive):
            obj.touch()
    return bool(kept)


def recompute_parts(doc: Any) -> None:
    """Recompute what waits for it, so that no old shape is read."""
    if doc.Recomputing:
        return
    touched = _touched(doc)
    if edits.is_futile(touched):
        return
    with observer.paused():
        # FreeCAD skips all that follows a failure, so edited features may need a second turn.
        if _recompute(doc, touched) and (touched := _touched(doc)):
            _recompute(doc, touched)
    edits.give_up_on(_touched(doc))


def _reason(obj: Any) -> str | None:
    """Why an object stands as it was saved, if it does."""
    if "Invalid" in obj.State and not has_failed(obj):
        words = obj.getStatusString().strip().partition("\n")[0].rstrip(".")
        return f"{obj.Label} fails to recompute here ({words})"
    kept = _spoilt.get((obj.Document.Name, obj.Name))
    if kept is not None and obj.isDerivedFrom("Part::Feature") and kept.isPartner(obj.Shape):
        return f"{obj.Label} recomputes to no sound solid here"
    return None


def saved_shape_notes(doc: Any) -> list[str]:
    """A note that names the solids whose saved shape or place is used, if there are any."""
    reasons = {obj: reason for obj in _objects(doc) if (reason := _reason(obj))}
    names: dict[str, None] = {}
    causes: dict[str, None] = {}
    for found in occurrences(doc) if reasons else ():
        behind = [*made_from(found.source), *(step.obj for step in found.steps)]
        if own := [reasons[obj] for obj in behind if obj in reasons]:
            names[found.source.Label] = None
            causes.update(dict.fromkeys(own))
    if not names:
        return []
    note = (
        f"The saved shapes and places of {listed([*names], 12)} are used, since "
        f"{listed([*causes], 2)}. They are right unless what they are made from has changed."
    )
    return [note]
