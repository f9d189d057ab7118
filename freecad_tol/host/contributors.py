"""The faces that a result's contributor stands for."""

from __future__ import annotations

from typing import Any

from ..gps.standards.general.scheme import is_general
from ..items.adopting import labelled
from .labels import label_of
from .model import DocumentModel
from .objects import objects_of
from .shapes.paths import Pick
from .storage.runs import read_inputs


def contributor_of(row: Any) -> str | None:
    """The label in a result's row such as "41.2 %  Base height"."""
    if getattr(row, "TolKind", "") != "result_row" or not hasattr(row, "Share"):
        return None
    return label_of(row).partition(" %  ")[2].rstrip(" ") or None


def faces_of(doc: Any, label: str) -> list[Pick]:
    """On every instance of its part. ``label`` is as the stored run has it."""
    model, found = DocumentModel(doc), {}
    inputs = next((read_inputs(obj.Inputs) for obj in objects_of(doc, "result")), None)
    ran = {name: item["label"] for name, item in inputs["items"].items()} if inputs else {}
    solids = model.instances("mesh")
    for part, entries in model.annotations.items():
        for obj, entry in entries.items():
            if entry.kind != "datum" and ran.get(obj.Name, entry.label) == label:
                found[part] = [pick.face for pick in entry.all_picks]
    if not found and is_general(label):
        found = {each.solid.part: [*each.annotation.faces] for each in labelled(model, label)}
    return [Pick(solid, face) for solid in solids for face in found.get(solid.part, ())]
