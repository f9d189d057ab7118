"""The callout checker: why a callout is illegal, or what it means on its part."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats
from .annotations import Part, Tolerance
from .controls import Control
from .datums import datum_system
from .features import MIDDLES, Feature
from .freedoms import ALL, TRANSLATIONS, Reference, span, split
from .invariance import Wording
from .limits import size_of
from .notation.records import DatumRef, direction_text
from .notation.scanner import plain_number
from .simultaneous import gauged_controls

__all__ = ["Explanation", "explain", "free_motions"]

_MATERIAL = {"M": "maximum", "L": "least"}
_BOUNDS = {
    "plane": "two parallel planes",
    "width": "two parallel planes",
    "cylinder": "two coaxial cylinders",
    "cone": "two coaxial cones",
    "sphere": "two concentric spheres",
}
_LINES = {
    "straightness": ("Each line", "two parallel lines"),
    "circularity": ("Each cross-section", "two concentric circles"),
    "line_profile": ("Each section", "two lines that follow the drawn shape"),
    "circular_runout": ("Each circle", "two circles centred on the datum axis"),
}


@dataclass(frozen=True)
class Explanation:
    """Either the ``error`` that makes a callout illegal, or sentences on what it means."""

    error: str | None
    lines: list[str] = field(default_factory=list)


def explain(part: Part, tolerance: Tolerance, placement: Floats | None = None) -> Explanation:
    """Check a callout, which need not be on the part yet. Never raises.

    Directions and points are in the part's coordinates, moved by ``placement`` if there is one.
    """
    try:
        if not all(0 <= face < len(part.mesh.faces) for face in tolerance.faces):
            raise TolError(f"{tolerance.label}: {part.name} has no such face. Select it again.")
        by_label = {each.label: each for each in (*part.tolerances, tolerance)}
        controls = gauged_controls(replace(part, tolerances=(*by_label.values(),)), tolerance)
        wording, lines = _wording(part, placement), []
        for number, control in enumerate(controls, 1):
            own = [*_zone(part, control), *_datums(control, wording), *_location(control, wording)]
            lines += [f"Segment {number}: {own[0]}", *own[1:]] if len(controls) > 1 else own
        return Explanation(None, lines)
    except TolError as error:
        return Explanation(str(error))
    except Exception as error:  # It runs at each keystroke, where nothing may escape.
        return Explanation(f"{tolerance.label} could not be checked: {error!r}.")


def free_motions(
    part: Part, datum_refs: Sequence[DatumRef | str], placement: Floats | None = None
) -> str:
    """What a datum system leaves free. A reference may be given as its letters, as in "A-B"."""
    references = tuple(
        DatumRef(tuple(each.split("-"))) if isinstance(each, str) else each for each in datum_refs
    )
    return _wording(part, placement).free(datum_system(part, references, "Datum system").free)


def _wording(part: Part, placement: Floats | None) -> Wording:
    return Wording(Reference.of(part.mesh), np.eye(4) if placement is None else placement)


def _mm(value: float) -> str:
    return f"{plain_number(round(value, 9))} mm"


def _requirement(control: Control, feature: Feature, count: int) -> str:
    callout = control.callout
    kind = {"freeform": "surface", "torus": "toroid"}.get(feature.kind, feature.kind)
    which = f"the {kind}" if count == 1 else f"each of the {count} {kind}s"
    subject = which.capitalize()
    bounds = _BOUNDS.get(feature.kind, "") if control.family != "profile" else ""
    if control.is_derived(feature):
        subject, bounds = f"The {MIDDLES[feature.kind]} of {which}", _BOUNDS["plane"]
        if feature.kind != "width" and feature not in control.directions:
            return f"{subject} must lie in a {feature.kind} of diameter {_mm(callout.value)}."
    elif callout.tangent:
        subject, bounds = f"The plane that rests on {which}", _BOUNDS["plane"]
    elif control.on_lines:
        each, bounds = _LINES[callout.characteristic]
        subject = f"{each} of {which}"
    bounds = bounds or "two surfaces that follow the drawn shape"
    return f"{subject} must lie between {bounds}, {_mm(callout.value)} apart."


def _zone(part: Part, control: Control) -> Iterator[str]:
    callout, features = control.callout, control.features
    counts = Counter(feature.kind for feature in features)
    for feature in {feature.kind: feature for feature in features}.values():
        yield _requirement(control, feature, counts[feature.kind])
    if ways := dict.fromkeys(map(direction_text, control.directions.values())):
        yield f"The planes hold it along {', '.join(ways)}, in the part's own coordinates."
    yield from control.cautions
    if others := dict.fromkeys(each.label for each in control.partners):
        yield (
            f"It is one simultaneous requirement with {', '.join(others)}: all their zones keep "
            "their drawn places to one another, and move as one."
        )
    elif callout.separate:
        yield "As a separate requirement, it is gauged apart from other callouts with its datums."
    if callout.per_unit:
        yield f"This holds over any {' by '.join(map(_mm, callout.per_unit))}, not over the whole."
    if callout.projected:
        yield f"The zone stands outside the part, over {_mm(callout.projected)} of the axis."
    if callout.offset:
        side = "outside" if callout.offset > 0 else "inside"
        yield f"The middle of the zone lies {_mm(abs(callout.offset))} {side} the material."
    if len(features) > 1:
        together = "The zones keep their drawn places to one another, and move as one."
        yield together if control.combined else "Each feature is judged in a zone of its own."
    if callout.modifier and all(size_of(part, feature) for feature in features):
        yield f"The zone grows as far as the size leaves {_MATERIAL[callout.modifier]} material."
    elif callout.modifier:
        yield f"({callout.modifier}) gives no bonus until the feature has a size."
    if callout.maximum is not None:
        yield f"With its bonus, the zone is at most {_mm(callout.maximum)}."
    if callout.remarks:
        yield "Parts are made unloaded and by a distribution, so (F) and (ST) change nothing."
    if control.family == "orientation":
        yield "The zone keeps its drawn angle to the datums and may shift: it does not locate."
    elif callout.composite and control.datums.steps:
        yield "As a lower segment, it takes only its orientation from the datums."
    elif control.family == "form":
        yield "The zone may take any place and orientation: it limits form alone."


def _datums(control: Control, wording: Wording) -> Iterator[str]:
    free = ALL
    for step in control.datums.steps:
        before, free = free, split(step.rows, free)[1]
        count = step.locks.shape[1]
        if not count:
            yield f"Datum {step.name} adds nothing: the datums before it stop all that it could."
            continue
        taken = f"{count} degree{'s' * (count > 1)} of freedom"
        yield f"Datum {step.name} takes away {taken}: {wording.stopped(before, free)}."
        if step.modifier:
            yield (
                f"With ({step.modifier}), the frame may shift as far as datum {step.name} clears "
                f"its {_MATERIAL[step.modifier]} material boundary."
            )
    if control.datums.steps:
        yield f"The datums leave the frame {wording.free(free)}."


def _loose(control: Control, feature: Feature, reference: Reference) -> tuple[Floats, int]:
    """``(3, k)``, where a feature's zone can shift, and in how many directions it has a place."""
    felt = split(reference.feature_rows([feature]), TRANSLATIONS)[0][:3]
    if feature in control.directions:
        felt = control.directions[feature][:, None]
    moves = reference.rows(np.tile(feature.centre, (felt.shape[1], 1)), felt.T) @ control.free
    return felt @ span(moves), felt.shape[1]


def _location(control: Control, wording: Wording) -> Iterator[str]:
    if control.family not in ("location", "profile") or control.callout.composite:
        return
    name = control.callout.characteristic.replace("_", " ")
    found = [_loose(control, feature, wording.reference) for feature in control.features]
    loose, count = max(found, key=lambda each: each[0].shape[1])
    pattern = control.combined and len({feature for _, feature in control.gauged}) > 1
    if not loose.size:
        yield "The datums locate the zone."
    elif loose.shape[1] < count and not pattern:
        yield (
            f"The zone can still shift {wording.along(loose)}, so this {name} does not locate "
            "the feature that way. If it should, add a datum."
        )
    elif loose.shape[1] < count or any(own.shape[1] < total for own, total in found):
        yield (
            f"The zones can still move together, so this {name} locates the features to one "
            "another, and only in part to the datums."
        )
    elif pattern:
        yield f"This {name} locates the features to one another, and not on the part."
    else:
        limited = "orientation and form" if control.datums.steps else "form"
        yield (
            f"The zone can shift {wording.along(loose)}, so this {name} does not locate the "
            f"feature: it limits {limited} at most. To locate it, add a datum."
        )
