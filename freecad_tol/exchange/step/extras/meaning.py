"""Whether the annotations read from a file still say what an exported one did."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from ....gps.annotations import Datum, Size, Tolerance
from ....gps.notation.callouts import CHARACTERISTICS, Callout, parse_callout
from ....gps.notation.sizes import parse_size
from .records import Annotation, Record

Candidate = tuple[Any, set[int]]
"""An annotation as read, and its STEP faces."""


def counterparts(
    record: Record, others: Sequence[Candidate], standard: str | None
) -> list[Annotation] | None:
    """Those of ``others`` that together say what the record does. None if they no longer do."""
    own = record.annotation
    if isinstance(own, Tolerance):
        return _stack(record, own, others)
    if not isinstance(own, Datum | Size):
        return []
    meant = _meaning(own, record.nominal, standard)
    for other, faces in others:
        # A datum with targets is read onto only the faces that they touch.
        placed = _covers(record, faces) or (isinstance(own, Datum) and bool(own.targets))
        if placed and _close(_meaning(other, record.nominal, standard), meant):
            return [other]
    return None


def frames(callout: Callout) -> list[list[Callout]]:
    """The frames of a stack, each as its segments."""
    found: list[list[Callout]] = []
    for segment in (replace(callout, lower=()), *callout.lower):
        if not segment.composite:
            found.append([])
        found[-1].append(segment)
    return found


def _covers(record: Record, faces: set[int]) -> bool:
    return faces >= set(record.annotation.faces) and len(faces) == record.spread


def _stack(record: Record, own: Tolerance, others: Sequence[Candidate]) -> list[Annotation] | None:
    """Each frame is read as an annotation, and one with separate zones as one for each feature."""
    used: list[Annotation] = []
    read = [(o, faces, frames(parse_callout(o.text))) for o, faces in others]
    for frame in frames(parse_callout(own.text)):
        meant, covered = [list(map(_segment, frame))], set[int]()
        for other, faces, stack in read:
            fits = _covers(record, faces) or frame[0].combined is False
            is_free = covered.isdisjoint(faces) and other not in used
            if fits and is_free and _close([list(map(_segment, each)) for each in stack], meant):
                covered |= faces
                used.append(other)
        if not _covers(record, covered):
            return None
    return used


def _segment(callout: Callout) -> list[Any]:
    """Its values, with one spelling for what can be said in several."""
    locates = CHARACTERISTICS[callout.characteristic].family == "location"
    plain = replace(
        callout,
        derived=bool(callout.derived or callout.modifier or callout.shape or locates),
        combined=callout.combined or None,
        separate=False,
        simultaneous=None,
        direction=None,
        remarks=tuple(sorted(callout.remarks)),
    )
    values = [getattr(plain, each.name) for each in fields(Callout) if each.compare]
    return values + [datum.free_state for datum in callout.datums]


def _meaning(
    annotation: Datum | Size, nominal: float | None, standard: str | None
) -> tuple[Any, ...]:
    if isinstance(annotation, Datum):
        places = [
            (t.point, t.diameter) if t.end in (None, t.point) else (t.point, t.end)
            for t in annotation.targets
        ]
        return annotation.letter, places
    size = parse_size(annotation.text)
    # Whether the model suits the limits is for the checks that follow.
    limits = size.limits(size.nominal or nominal or math.nan)
    marks = size.envelope, size.independent and standard == "ASME", sorted(size.remarks)
    return limits, size.fit, size.angular, bool(size.radius), marks


def _close(first: Any, second: Any) -> bool:
    """Equal, but for the round-off that a change of unit leaves and the reader takes away."""
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_close, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=2e-7, abs_tol=1e-7)
    return bool(first == second)
