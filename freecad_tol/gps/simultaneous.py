"""Callouts that one placing of the datum frame must satisfy together.

Under ASME Y14.5 these are the positions and profiles with the same datums, in the same order and
with the same modifiers, unless they say SEP REQT. Under ISO 5458 they are those marked SIM.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

from ..errors import TolError
from .annotations import Part, Tolerance
from .controls import Control, resolve
from .freedoms import Reference, split
from .notation.characteristics import TAKES_SIMULTANEOUS

_known: WeakKeyDictionary[Part, dict[Tolerance, list[Control]]] = WeakKeyDictionary()


def _requirement(control: Control) -> tuple[object, ...] | None:
    """What the controls of one simultaneous requirement have in common."""
    callout = control.callout
    by_default = control.standard == "ASME" and bool(callout.datums) and not callout.composite
    if callout.separate or not (by_default or callout.simultaneous):
        return None
    if callout.characteristic not in TAKES_SIMULTANEOUS:
        return None
    number = (callout.simultaneous or "").removeprefix("SIM").removesuffix(" REQT")
    return callout.datums, callout.composite, number


def _can_move(control: Control) -> bool:
    """Whether its zone has any motion to share. If not, it is met or missed alone."""
    rows = Reference.of(control.features[0].mesh).feature_rows(control.features)
    return bool(
        any(step.modifier for step in control.datums.steps) or split(rows, control.free)[0].size
    )


def _is_whole(control: Control) -> bool:
    return len(control.groups) == 1 and not control.on_lines and not control.callout.per_unit


def _joined(control: Control, fellows: list[Control]) -> Control:
    others = [each for each in fellows if each is not control]
    if not others and control.callout.simultaneous:
        remark = "No other callout has its SIM and its datums, so it is gauged alone."
    elif not _can_move(control) or not (others := list(filter(_can_move, others))):
        return control
    elif _is_whole(control):
        return replace(control, partners=tuple(filter(_is_whole, others)))
    elif control.combined:
        remark = (
            "It is judged line by line or unit by unit, and so apart from the other callouts with "
            "its datums. Their features may stray further from one another than the drawing allows."
        )
    else:
        return control
    return replace(control, cautions=(*control.cautions, remark))


def with_partners(controls: list[Control]) -> dict[Control, Control]:
    """For each of a part's controls, the same with its partners."""
    requirements = defaultdict(list)
    for control in controls:
        if key := _requirement(control):
            requirements[key].append(control)
    joined = {each: _joined(each, group) for group in requirements.values() for each in group}
    return {each: joined.get(each, each) for each in controls}


def _resolve_all(part: Part) -> dict[Tolerance, list[Control]]:
    controls = {}
    for tolerance in part.tolerances:
        with suppress(TolError):  # It is raised to whoever asks for that callout.
            controls[tolerance] = resolve(part, tolerance)
    joined = with_partners([each for own in controls.values() for each in own])
    return {tolerance: [joined[each] for each in own] for tolerance, own in controls.items()}


def gauged_controls(part: Part, tolerance: Tolerance) -> list[Control]:
    """One control for each segment, each with the partners that it is gauged with."""
    if part not in _known:
        _known[part] = _resolve_all(part)
    return _known[part].get(tolerance) or resolve(part, tolerance)
