"""Reads a virtual instrument on a skin shape, and keeps each reading in the document.

Spots and readings are stored in the part's coordinates, so they follow the part.
"""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...api.measuring import TITLES, find_spots, reading_options, reading_work, shown
from ...errors import TolError
from ...geometry.arrays import Floats, invert, move_points, move_vectors
from ...study.task import Task
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..items.targets import moved
from ..model import DocumentModel
from ..references import stored_faces
from ..shapes.paths import Layout, Pick
from . import measurements

if TYPE_CHECKING:
    from ...gps.annotations import Point
    from ...metrology.instruments import Reading

    Spot = tuple[Pick, Point | None]

_POINTS, _VECTORS = ("contacts", "origin"), ("direction", "across")


def _placed(reading: Reading, placement: Floats) -> Reading:
    changes: dict[str, Any] = {}
    for names, move in ((_POINTS, move_points), (_VECTORS, move_vectors)):
        changes.update({n: move(placement, np.array(getattr(reading, n), float)) for n in names})
    return replace(reading, **changes)


def reading_of(obj: Any, layout: Layout | None = None) -> Reading:
    """The reading that an instrument holds, in the document's coordinates.

    It is where its part is now, or where it was taken if its faces are lost. ``obj.OutOfDate``
    says whether it still applies.
    """
    from ...metrology.instruments import Reading

    data = measurements.stored_data(obj)
    try:
        placement = stored_faces.read(obj, "Face", layout or Layout(obj.Document))[
            0
        ].solid.placement
    except TolError:
        placement = None
    try:
        placement = np.array(data["placement"], float) if placement is None else placement
        reading = Reading(**data["reading"])
        return _placed(replace(reading, trace=tuple(reading.trace)), placement)
    except CORRUPT_DATA_ERRORS:
        raise measurements.unreadable(obj) from None


def _stored_spots(obj: Any, layout: Layout) -> list[Spot]:
    picks = stored_faces.read(obj, "Face", layout)
    try:
        spots = measurements.stored_data(obj, "Setup")["spots"]
        return [(picks[index], point and tuple(point)) for index, point in spots]
    except CORRUPT_DATA_ERRORS:
        raise measurements.unreadable(obj) from None


def spots_of(obj: Any, layout: Layout | None = None) -> list[tuple[str, Point | None]]:
    """An instrument's spots where its part is now, as ``Study.measure`` takes them."""
    spots = _stored_spots(obj, layout or Layout(obj.Document))
    return [(pick.path, point and moved(pick.solid.matrix, point)) for pick, point in spots]


def options_of(obj: Any) -> dict[str, Any]:
    """The options that a reading was taken with."""
    setup = measurements.stored_data(obj, "Setup")
    try:
        return dict(setup["options"])
    except CORRUPT_DATA_ERRORS:
        raise measurements.unreadable(obj) from None


def prepare(model: DocumentModel, given: dict[str, Any], obj: Any = None) -> Task:
    """The job of a new reading, or of ``obj`` again with some keywords changed."""
    label = measurements.checked_label(given, obj)
    if obj is not None:
        earlier = options_of(obj) if given.get("kind", obj.Kind) == obj.Kind else {}
        given = {"kind": obj.Kind, "seed": obj.Seed, "sample": obj.Sample, **earlier, **given}
    kind, draw, options = reading_options(given)
    if "spots" in given:
        spots = find_spots(model.layout, given["spots"])
    else:
        spots = _stored_spots(obj, model.layout)
    picks = list(dict.fromkeys(pick for pick, _ in spots))
    solid, placement = picks[0].solid, picks[0].solid.placement
    work = reading_work(model, kind, spots, draw, options)
    setup = {"spots": [(picks.index(pick), point) for pick, point in spots], "options": options}
    fingerprint = model.measurement_fingerprint(picks, draw)

    def keep(reading: Reading) -> Any:
        measurements.require_present(picks, obj)
        data = {
            "reading": asdict(_placed(reading, invert(placement))),
            "placement": placement,
            "part": solid.name,
            "faces": [pick.name for pick, _ in spots],
        }
        kept = measurements.write(model.doc, "instrument", obj, picks, draw, fingerprint, data)
        kept.Kind, kept.Reading, kept.Note = kind, shown(reading), reading.note or ""
        kept.Setup = measurements.as_json(setup)
        kept.AutoLabel = f"{TITLES.get(kind, kind)}, on {solid.name}: {kept.Reading}"
        measurements.name(kept, label)
        return kept

    return Task(f"Measure {solid.name}", work, keep)
