"""Chooses an instrument, checks its spots and options, and rounds what it reads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

from ...errors import TolError
from ...geometry.arrays import move_points, move_vectors
from ..specimen import Specimen
from .depth import depth
from .dial import dial
from .jaws import Jaw, between_jaws
from .reading import Reading
from .surfaces import Surfaces


@dataclass(frozen=True)
class _Instrument:
    title: str
    resolution: float
    jaw: Jaw | None
    options: tuple[str, ...]
    spots: str = ""
    """What its two spots are, if one will not do."""


_INSTRUMENTS = {
    "outer": _Instrument("The outer calliper", 0.01, Jaw(15, 3), ("length", "width", "turn")),
    "inner": _Instrument("The inner calliper", 0.01, Jaw(10, 1), ("length", "width", "turn")),
    "depth": _Instrument(
        "The depth rod", 0.01, Jaw(15, 6), ("length", "width"), "one for its base, one for its tip"
    ),
    "micrometer": _Instrument("The micrometer", 0.001, Jaw(6.5, 6.5, is_round=True), ("anvil",)),
    "dial": _Instrument(
        "The dial indicator", 0.001, None, (), "the face that the part rests on, then its tip"
    ),
}
KINDS = tuple(_INSTRUMENTS)
_RANGES = {"resolution": (1e-9, 10), "turn": (-360, 360)}
_JAW_RANGE = (0.1, 1000)


def measure(
    specimen: Specimen, kind: str, spots: Sequence[tuple[int, Any]], **options: float
) -> Reading:
    """Read an instrument at ``spots``: faces, each with a point in the specimen's coordinates."""
    if kind not in KINDS:
        raise TolError(f"{kind!r} is not an instrument. Use one of {', '.join(KINDS)}.")
    instrument = _INSTRUMENTS[kind]
    title, given = instrument.title, _checked_options(instrument, options)
    if not specimen.on_vertices:
        raise TolError(
            f"{title} needs a surface, and this {specimen.part.name} is only points. "
            "Measure a skin shape, or inspect the points."
        )
    if len(spots) != 2 and (instrument.spots or len(spots) != 1):
        wanted = f"two spots: {instrument.spots}" if instrument.spots else "one spot or two"
        raise TolError(f"{title} needs {wanted}. It was given {len(spots)}.")
    surfaces = Surfaces(specimen)
    places = [surfaces.spot(face, point) for face, point in spots]
    resolution = given.pop("resolution", instrument.resolution)
    if anvil := given.pop("anvil", None):
        given = {"length": anvil, "width": anvil}
    if instrument.jaw is None:
        touch = dial(surfaces, places, title)
    elif kind == "depth":
        touch = depth(surfaces, places, replace(instrument.jaw, **given), title)
    else:
        jaw = replace(instrument.jaw, **given)
        touch = between_jaws(surfaces, places, jaw, kind != "inner", title)
    placement = specimen.placement
    return Reading(
        kind,
        float(math.floor(touch.exact / resolution + 0.5) * Decimal(repr(resolution))),
        touch.exact,
        resolution,
        move_points(placement, touch.contacts),
        move_points(placement, touch.origin),
        move_vectors(placement, touch.direction),
        move_vectors(placement, touch.across),
        " ".join(filter(None, [touch.note, *(place.note for place in places)])),
        touch.trace,
    )


def _checked_options(instrument: _Instrument, options: dict[str, float]) -> dict[str, Any]:
    known = ("resolution", *instrument.options)
    for name, value in options.items():
        if name not in known:
            raise TolError(f"{instrument.title} has no option {name!r}. Use {', '.join(known)}.")
        low, high = _RANGES.get(name, _JAW_RANGE)
        if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:
            raise TolError(
                f"{instrument.title}: {name} must be from {low:g} to {high:g}, not {value!r}."
            )
    return {name: float(value) for name, value in options.items()}
