"""What inspections, readings and stack-ups share: their stored data, labels and currency."""

from __future__ import annotations

import json
from typing import Any

from ...errors import TolError
from ...items import values
from ...study.revision import is_outdated
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import label_of, set_row_label
from ..model import DocumentModel
from ..objects import create, is_newer
from ..references import stored_faces
from ..shapes.paths import Pick, is_alive

Draw = tuple[int, int]
"""The seed and the sample of a skin shape."""


def checked_label(given: dict[str, Any], obj: Any = None) -> str | None:
    """The label that the user chose, now or earlier. None asks for the default."""
    if "label" not in given and obj is not None and label_of(obj).rstrip() != obj.AutoLabel:
        return label_of(obj).rstrip()
    label = given.get("label")
    return None if label is None else values.text(label, "The label")


def name(obj: Any, label: str | None) -> None:
    set_row_label(obj, label or obj.AutoLabel)


def stored_data(obj: Any, prop: str = "Data") -> Any:
    if is_newer(obj):
        tree.require_known_format(obj.Document)
    try:
        return json.loads(getattr(obj, prop))
    except CORRUPT_DATA_ERRORS:
        raise unreadable(obj) from None


def unreadable(obj: Any) -> TolError:
    return TolError(f"{obj.Label} holds no readable measurement. Delete it, and measure again.")


def as_json(data: Any) -> str:
    return json.dumps(data, default=lambda value: value.tolist())


def picks_of(obj: Any, model: DocumentModel) -> list[Pick]:
    links = stored_faces.links_of(obj)
    return [pick for link in links for pick in stored_faces.read(obj, link, model.layout)]


def require_present(picks: list[Pick], obj: Any = None) -> None:
    """Raise if what a job was prepared for has been deleted since."""
    solid = picks[0].solid
    needed = [solid.source, *(step.obj for step in solid.occurrence.steps), obj]
    if not all(is_alive(each) for each in needed if each is not None):
        raise TolError(f"{solid.name} or its measurement was deleted meanwhile. Measure again.")


def write(
    doc: Any, kind: str, obj: Any, picks: list[Pick], draw: Draw, fingerprint: str, data: Any
) -> Any:
    """Set what both kinds hold, on ``obj`` or on a new object."""
    if obj is None:
        obj = create(doc, kind, tree.folder(doc, kind))
    stored_faces.write(obj, stored_faces.links_of(obj)[0], picks)
    obj.Seed, obj.Sample = draw
    obj.Fingerprint, obj.OutOfDate, obj.Data = fingerprint, False, as_json(data)
    return obj


def review(obj: Any, model: DocumentModel) -> tuple[bool, str]:
    """Whether a measurement is out of date, and why its faces are lost, if they are."""
    try:
        picks = picks_of(obj, model)
    except TolError as error:
        return True, str(error)
    if obj.TolKind == "stack_up":
        return is_outdated(obj.Fingerprint, model.stack_fingerprint(picks)), ""
    draw = (obj.Seed, obj.Sample) if getattr(obj, "OnSkin", True) else None
    return is_outdated(obj.Fingerprint, model.measurement_fingerprint(picks, draw)), ""
