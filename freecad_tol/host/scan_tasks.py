"""Slow work on scans: read from the document at once, and worked out on any thread."""

from __future__ import annotations

from typing import Any

from ..api.skins import scanned
from ..study.task import Task
from .api import Study
from .items import scans
from .model import DocumentModel


def learning(model: DocumentModel, given: dict[str, Any], obj: Any = None) -> Task:
    """``Study.form`` with scans, or an edit of ``obj`` that gives it new ones."""
    who = given.get("label") or "The form"
    solid, faces = scanned(model, given["faces"], who)
    part = model.sound_part(solid, obj)

    def keep(learned: scans.Learned) -> Any:
        # The recipe can name the learned modes only once the item holds them.
        plain: dict[str, Any] = {**given, "recipe": "noise", "scans": None}
        study = Study(model.doc)
        item = study.form(**plain) if obj is None else study.edit(obj, **plain)
        scans.write_learned(item, learned)
        return study.edit(item, recipe=given["recipe"])

    def work() -> scans.Learned:
        return scans.learn_from(part, solid.placement, faces, given["scans"], who)

    return Task("Learn form from scans", work, keep)
