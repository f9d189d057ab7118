"""Adds and changes the items of a study. Every check comes before the first change."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...gps.annotations import Target
from ...items.bindings import Bindings
from ...items.editor import Editor
from ...items.entries import FORMS, Entry, Learned
from ...items.gravity import Density, Parts
from ...study.labels import is_numbered, name_space, unique
from .. import tree
from ..fatigue.reading import KINDS as OF_FATIGUE
from ..labels import label_of, set_label
from ..model import DocumentModel
from ..objects import create, objects_of
from ..parameters.items import KINDS
from ..references import stored_faces
from ..shapes.paths import Pick
from . import scans
from .bindings import read_bindings
from .entries import method_of, stored_settings, write_entry
from .gravity import read_densities
from .targets import stored_targets


def labels_in_use(doc: Any, kind: str, but: Any = None) -> set[str]:
    return {
        label_of(obj)
        for obj in objects_of(doc, *stored_faces.LINKS, *KINDS, *OF_FATIGUE)
        if obj is not but and name_space(obj.TolKind) == name_space(kind)
    }


def has_default_label(obj: Any) -> bool:
    return bool(obj.AutoLabel) and label_of(obj) == obj.AutoLabel


def default_label(doc: Any, entry: Entry, obj: Any = None) -> str:
    """A free label that describes ``entry``. ``obj`` keeps its own while that still fits."""
    if obj is not None and is_numbered(obj.AutoLabel, entry.default_label):
        return str(obj.AutoLabel)
    taken = labels_in_use(doc, entry.kind, obj) | {o.Label for o in doc.Objects if o is not obj}
    return unique(entry.default_label, taken)


class _Editor(Editor):
    """Reads what is not given from the object, link by link, so that a broken one can be mended."""

    model: DocumentModel

    def labels_in_use(self, kind: str) -> set[str]:
        return labels_in_use(self.model.doc, kind, self.obj)

    def own_label(self) -> str | None:
        return None if has_default_label(self.obj) else label_of(self.obj)

    def default_label(self, entry: Entry) -> str:
        return default_label(self.model.doc, entry, self.obj)

    def others(self, kind: str) -> list[Any]:
        return [other for other in objects_of(self.model.doc, kind) if other is not self.obj]

    def learn(self, *arguments: Any) -> Learned:
        return scans.learn_from(*arguments)

    def stored_picks(self, keyword: str) -> list[Pick]:
        if keyword == "other" and "Other" not in stored_faces.links_of(self.obj):
            return []
        link = FORMS[self.method].links.get(keyword, "Other")
        return stored_faces.read(self.obj, link, self.model.layout)

    def stored_bindings(self, wanted: Callable[[str], bool]) -> Bindings:
        return read_bindings(self.obj, self.model.layout, wanted)

    def stored_settings(self) -> dict[str, Any]:
        return stored_settings(self.obj)

    def stored_densities(self) -> tuple[Parts, Density]:
        return read_densities(self.obj, self.model.layout)

    def stored_targets(self, solid: Any) -> tuple[Target, ...] | None:
        obj, model = self.obj, self.model
        if obj.Targets and obj not in model.annotations.get(solid.part, {}):
            linked = [target for target, _ in obj.Faces]
            if obj in model.entries or linked != [solid.source]:
                return None
        return stored_targets(obj)

    def stored_learned(self) -> Learned:
        return scans.stored_learned(self.obj) if self.obj.Learned else Learned()


def propose(
    model: DocumentModel, method: str, given: dict[str, Any], obj: Any = None
) -> tuple[Entry, bool]:
    """The checked entry for a new item or for ``obj``, and whether its label is the default."""
    return _Editor(model, method, obj).propose(given)


def propose_edit(model: DocumentModel, obj: Any, given: dict[str, Any]) -> tuple[Entry, bool]:
    return propose(model, method_of(obj), given, obj)


def commit(doc: Any, entry: Entry, is_default: bool, obj: Any = None) -> Any:
    """Write a checked entry to ``obj``, or to a new object."""
    if obj is None:
        obj = create(doc, entry.kind, tree.folder(doc, entry.kind))
    write_entry(obj, entry)
    obj.AutoLabel = entry.label if is_default else ""
    set_label(obj, entry.label)
    return obj
