"""What every call on a document shares: reading the model and changing the tree."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import FreeCAD

from ...api.base import StudyCalls, checked_options
from ...api.plans import as_item
from ...cadquery_host.library import is_model
from ...errors import TolError
from ...study.task import Task
from .. import tree
from ..labels import label_of
from ..model import DocumentModel, Settings
from ..objects import kind_of, objects_of
from ..objects.healing import heal
from ..shapes.paths import is_alive, is_object
from ..tracking import status


class StudyBase(StudyCalls):
    def __new__(cls, doc: Any = None, *arguments: Any, **keywords: Any) -> Any:
        if is_model(doc):  # This Python has both kernels.
            from ...cadquery_host.study import Study

            return Study(doc, *arguments, **keywords)
        return super().__new__(cls)

    def __init__(
        self,
        doc: Any = None,
        mesh_size: float | None = None,
        inspected: bool | None = None,
        standard: str | None = None,
        general: str | None = None,
    ) -> None:
        self._doc = FreeCAD.ActiveDocument if doc is None else doc
        if self._doc is None:
            raise TolError("No document is open. Open or create one first.")
        if not hasattr(type(self._doc), "openTransaction"):
            raise TolError(f"A study needs a FreeCAD document, not {doc!r}.")
        self._unsaved: dict[str, Any] = {}
        heal(self._document())  # It may have been opened before the add-on was imported.
        self._configure(**checked_options(mesh_size, inspected, standard, general))

    def _document(self) -> Any:
        if not any(self._doc is doc for doc in FreeCAD.listDocuments().values()):
            raise TolError("The study's document has been closed. Open it and make a new Study.")
        tree.require_known_format(self._doc)
        return self._doc

    def _settings(self) -> Settings:
        return replace(Settings.of(self._document()), **self._unsaved)

    def _configure(self, **changes: Any) -> None:
        doc = self._document()
        if not doc.Objects:  # An empty document stays empty until there is something to study.
            self._unsaved.update(changes)
            return
        settings = replace(self._settings(), **changes)
        if not objects_of(doc, "study") or settings != Settings.of(doc):
            with self._change("Set up tolerance study", settings=settings):
                pass

    def _model(self, **changes: Any) -> DocumentModel:
        settings = replace(self._settings(), **changes)
        model = DocumentModel.recomputed(self._doc, settings)
        if model.parameters.in_use and model.parameters.recompute_named():
            return DocumentModel(self._doc, settings)
        return model

    @contextmanager
    def _change(
        self, name: str, model: DocumentModel | None = None, settings: Settings | None = None
    ) -> Iterator[None]:
        settings = settings or self._settings()
        with tree.transaction(self._doc, name):
            settings.write(tree.study_of(self._doc))
            yield
            status.refresh(self._doc, model)
        self._unsaved.clear()

    @property
    def object(self) -> Any:
        """The study's group in the tree."""
        if not objects_of(self._document(), "study"):
            with self._change("Set up tolerance study"):
                pass
        return tree.study_of(self._doc)

    def _warn(self, text: str) -> None:
        FreeCAD.Console.PrintWarning(f"{text}\n")

    def _keep(self, task: Task, outcome: Any) -> Any:
        with self._change(task.name):
            return task.keep(outcome)

    def _find(self, item: Any, *kinds: str) -> Any:
        item, ours = as_item(item), objects_of(self._document(), *kinds)
        if isinstance(item, str):
            found = [obj for obj in ours if label_of(obj) == item]
            found = found or [obj for obj in ours if item in (obj.Label, obj.Name)]
        else:
            found = [obj for obj in ours if obj is item]
        if len(found) > 1:
            names = ", ".join(f"{obj.Name} (a {kind_of(obj)})" for obj in found)
            raise TolError(f"Several items are labelled {item!r}. Use a name: {names}.")
        if not found:
            if is_object(item):
                item = item.Label if is_alive(item) else "a deleted object"
            wanted = " or ".join(kinds) if len(kinds) <= 2 else "item"
            raise TolError(f"The study of {self._doc.Label} has no {wanted} {item!r}.")
        return found[0]
