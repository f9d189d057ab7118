"""Gives objects their proxies again. FreeCAD saves none for those whose add-on it lacked."""

from __future__ import annotations

from typing import Any

from .base import TolObject, is_newer
from .finding import objects_of


def heal(doc: Any) -> None:
    """What a later version wrote is left alone."""
    if doc.Restoring:
        return
    for obj in objects_of(doc):
        wanted = TolObject.by_kind.get(obj.TolKind)
        if wanted is not None and type(obj.Proxy) is not wanted and not is_newer(obj):
            was_touched = "Touched" in obj.State
            obj.Proxy = wanted.__new__(wanted)
            obj.Proxy.onDocumentRestored(obj)
            if not was_touched:
                obj.purgeTouched()


class Healer:
    """Python is not told that a document has opened, but FreeCAD then makes it the active one."""

    def slotActivateDocument(self, doc: Any) -> None:
        heal(doc)
