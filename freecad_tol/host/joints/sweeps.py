"""Prepares a sweep from a document, and keeps its outcome there."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from ...analyses.mechanism.joint import DRIVEN, SPIN, STROKE, Joint
from ...errors import TolError
from ...items import values
from .. import tree
from ..corrupt_data import CORRUPT_DATA_ERRORS
from ..labels import set_row_label
from ..objects import create, is_newer, objects_of

if TYPE_CHECKING:
    from ...analyses.mechanism.sweep import Sweep

MOST_STEPS = 1000
_MOTIONS = {"slide": STROKE, "turn": SPIN}


def sweep_of(obj: Any) -> Sweep:
    """The sweep that a sweep object holds. ``obj.OutOfDate`` says whether it still applies."""
    from ...analyses.mechanism.sweep import Sweep

    if is_newer(obj):
        tree.require_known_format(obj.Document)
    try:
        sweep = Sweep.from_dict(json.loads(obj.Data))
        str(sweep)  # Reads every curve.
        return sweep
    except TolError:
        raise
    except CORRUPT_DATA_ERRORS:
        raise TolError(f"{obj.Label} holds no readable sweep. Sweep the joint again.") from None


def motion_of(joint: Joint, given: str | None) -> str:
    """A cylindrical joint slides, unless only its angle has limits."""
    if joint.kind not in DRIVEN:
        raise TolError(
            f"{joint.label} is a {joint.kind} joint, which has no position to sweep. Choose a "
            "revolute, slider or cylindrical joint."
        )
    own = DRIVEN[joint.kind]
    if given is None:
        return next((motion for motion in own if joint.limits(motion) != (None, None)), own[0])
    words = [word for word, motion in _MOTIONS.items() if motion in own]
    return _MOTIONS[values.choice(given, f"The motion of {joint.label}", words)]


def positions_of(joint: Joint, motion: str, start: Any, stop: Any, steps: Any) -> list[float]:
    """An end that is not given is the joint's limit, or else where the joint stands."""
    count = values.integer(steps, "The steps of a sweep", 2)
    if count > MOST_STEPS:
        raise TolError(f"A sweep takes at most {MOST_STEPS:,} steps, not {count:,}.")
    unit = "deg" if motion == SPIN else "mm"
    low, high = joint.limits(motion)
    low = low if start is None else values.number(start, "The start of a sweep", unit)
    high = high if stop is None else values.number(stop, "The stop of a sweep", unit)
    if motion == SPIN and low is None and high is None:
        low, high = 0.0, 360.0
    first, last = (round(joint.position(motion), 9) if end is None else end for end in (low, high))
    if abs(last - first) < 1e-9:
        raise TolError(
            f"{joint.label} has no range to sweep. Give start and stop, or set the joint's limits."
        )
    return [first + (last - first) * index / (count - 1) for index in range(count)]


def store(doc: Any, sweep: Sweep, requirement: str, fingerprint: str) -> Any:
    """Put a sweep in the tree, in place of the last one of that joint and requirement."""
    same = [
        o
        for o in objects_of(doc, "sweep")
        if (o.Joint, o.Requirement) == (sweep.joint, requirement)
    ]
    obj = same[0] if same else create(doc, "sweep", tree.folder(doc, "sweep"))
    obj.Joint, obj.Requirement = sweep.joint, requirement
    obj.Samples, obj.Seed, obj.Notes = sweep.samples, sweep.seed, sweep.notes
    obj.Positions = [
        f"{position:.6g} {sweep.unit}: {sweep.summary(index)}"
        for index, position in enumerate(sweep.positions)
    ]
    obj.Fingerprint, obj.OutOfDate, obj.Data = fingerprint, False, json.dumps(sweep.to_dict())
    label = (
        f"{requirement or 'Sweep'} along {sweep.joint}, {sweep.positions[0]:.6g} to "
        f"{sweep.positions[-1]:.6g} {sweep.unit}"
    )
    missed = sum(map(bool, sweep.problems))
    set_row_label(obj, f"{label} ({missed} with no figures)" if missed else label)
    return obj
