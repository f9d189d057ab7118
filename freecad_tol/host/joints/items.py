"""The joint items of the tree, which say what stands for each joint."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...errors import TolError
from ...study.revision import is_outdated
from .. import tree
from ..labels import set_row_label
from ..objects import create, objects_of
from . import reading
from .contribution import Contribution

_CONNECTED = "The connection of its two parts stands for it."


@dataclass(frozen=True)
class JointReport:
    used: list[str]
    skipped: list[tuple[str, str]]
    """Each joint that the study does not use, and why."""

    def __str__(self) -> str:
        lines = [f"Joints used: {', '.join(self.used) or 'none'}"]
        return "\n".join(lines + [f"Not used: {label}: {why}" for label, why in self.skipped])


def report(found: Contribution) -> JointReport:
    used = [label for item, label in found.labels.items() if item not in found.skipped]
    return JointReport(used, [(found.labels[item], why) for item, why in found.skipped.items()])


def stale_items(doc: Any) -> tuple[list[Any], list[Any]]:
    """The joints that have no item, and the items that have no joint."""
    items = objects_of(doc, "joint")
    followed = {item.Joint for item in items}
    new = [obj for obj in reading.joints_of(doc) if obj not in followed]
    return new, [item for item in items if item.Joint is None]


def add_item(doc: Any, obj: Any) -> Any:
    return create(doc, "joint", tree.folder(doc, "joint"), Joint=obj, JointLabel=obj.Label)


def _treatment(found: Contribution, item: Any) -> list[str]:
    if item in found.skipped:
        return []
    if item.JointType == reading.GROUNDED:
        return [f"{item.Joint.ObjectToGround.Label} is grounded."]
    if item.JointType == reading.RIGID_GROUP:
        return ["Its members are held rigidly together, at their nearest faces."]
    if item in found.connected:
        return [_CONNECTED]
    try:
        return found.resolution.accounts[found.labels[item]]
    except TolError as error:
        return [str(error)]


def _summary(item: Any) -> str:
    if item.Skipped:
        return f"not used, as {item.Skipped}"
    if item.JointType == reading.GROUNDED:
        return "ground"
    if item.JointType == reading.RIGID_GROUP:
        return "rigid group"
    marks = {"contact": " contact between ", "support": "A support holds ", "held": " is held."}
    if _CONNECTED in item.Treatment:
        return "connection"
    words = [word for word, mark in marks.items() if any(mark in line for line in item.Treatment)]
    return ", ".join(words) or "holds nothing more"


def refresh_items(found: Contribution, fingerprint: str) -> None:
    """Bring the items into line with their joints. ``fingerprint`` is that of the whole study."""
    for item, label in found.labels.items():
        if not is_outdated(item.Fingerprint, fingerprint) and item.JointLabel == label:
            continue
        item.JointLabel, item.Skipped = label, found.skipped.get(item, "")
        if item.Joint is not None:
            item.JointType = reading.type_of(item.Joint)
        item.Treatment, item.Fingerprint = _treatment(found, item), fingerprint
        set_row_label(item, f"{label}: {_summary(item)}")
