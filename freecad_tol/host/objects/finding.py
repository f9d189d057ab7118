"""Finds our objects among a document's."""

from __future__ import annotations

from typing import Any

from .changes import until_kinds_change


def kind_of(obj: Any) -> str | None:
    """The concept that ``obj`` stands for, or None if it is not one of ours."""
    # A link passes on the attributes of its target, so ask for the type first.
    if getattr(obj, "TypeId", "") not in ("App::FeaturePython", "App::DocumentObjectGroupPython"):
        return None
    return getattr(obj, "TolKind", None) or None


def objects_of(doc: Any, *kinds: str) -> list[Any]:
    """Our objects of these kinds (of any, if none is given), oldest first."""
    known, present = until_kinds_change(), doc.Objects
    # Objects that are being read from a file get their kinds without a word to any observer.
    if doc.Restoring or doc.Importing or known.get(doc, [None])[0] != present:
        ours = sorted((obj.ID, obj, kind) for obj in present if (kind := kind_of(obj)))
        known[doc] = None if doc.Restoring or doc.Importing else present, ours
    return [obj for _, obj, kind in known[doc][1] if not kinds or kind in kinds]
