"""Datum targets. Users give them in the document's coordinates; they are kept in the part's."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

import FreeCAD

from ...errors import TolError
from ...gps.annotations import Point, Target
from ...items.targets import as_given, checked_targets
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import label_of
from ..references import stored_faces
from ..shapes.paths import Layout


def moved(matrix: Any, point: Point) -> Point:
    x, y, z = matrix.multVec(FreeCAD.Vector(*point))
    return x, y, z


def _read(obj: Any, matrix: Any) -> tuple[Target, ...]:
    try:
        return checked_targets(json.loads(obj.Targets or "[]"), "", partial(moved, matrix))
    except CORRUPT_DATA_ERRORS:
        raise TolError(f"{label_of(obj)}: its targets are damaged. Give them again.") from None


def stored_targets(obj: Any) -> tuple[Target, ...]:
    """A datum's targets in its part's coordinates."""
    return _read(obj, FreeCAD.Matrix()) if obj.Targets else ()


def write_targets(obj: Any, targets: tuple[Target, ...]) -> None:
    text = json.dumps([as_given(target) for target in targets]) if targets else ""
    if obj.Targets != text:
        obj.Targets = text


def targets_of(obj: Any, layout: Layout | None = None) -> list[dict[str, Any]]:
    """A datum's targets where its part is now, as ``Study.datum`` takes them."""
    if not obj.Targets:
        return []
    solid = stored_faces.read(obj, "Faces", layout or Layout(obj.Document))[0].solid
    return [as_given(target) for target in _read(obj, solid.matrix)]
