"""Geometric callouts as AP242 tolerances: one for each segment of a frame."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from ....errors import TolError
from ....gps.annotations import Part, Tolerance
from ....gps.controls import read_callout, toleranced_features
from ....gps.features import Feature
from ....gps.notation.callouts import CHARACTERISTICS, Callout
from ..extras.meaning import frames
from ..part21 import Enum, Ref
from .datums import FREE_STATE, MATERIAL, Datums
from .entities import WrittenSolid

_ZONE_FORMS = {"diameter": "cylindrical or circular", "sphere": "spherical"}
_COMBINED = {True: Enum("COMMON_ZONE"), False: Enum("SEPARATE_REQUIREMENT")}
_MARKS = {"T": Enum("TANGENT_PLANE"), "F": FREE_STATE, "ST": Enum("STATISTICAL_TOLERANCE")}
_WITH = "GEOMETRIC_TOLERANCE_WITH_"


Frame = list[tuple[Callout, list[Feature]]]
"""The segments under one symbol, each with its features."""


def placed_frames(part: Part, tolerance: Tolerance) -> list[Frame]:
    """The frames to write. Raises if a segment does not suit its features.

    AP242 has no symbol for separate zones, so each such feature gets a frame of its own.
    """
    found: list[Frame] = []
    for segments in frames(read_callout(tolerance)):
        frame = [(each, toleranced_features(part, tolerance, each)) for each in segments]
        features = frame[0][1]
        if all(each.combined is False and own == features for each, own in frame):
            found += [[(each, [feature]) for each in segments] for feature in features]
        else:
            found.append(frame)
    return found


def difference(stack: Sequence[Frame]) -> str:
    """What another system will read differently, if anything."""
    if any(each.combined is False and len(own) > 1 for frame in stack for each, own in frame):
        return (
            "AP242 cannot give separate zones to only some segments of a frame. It is written as "
            "SEP REQT, which other systems read as one pattern."
        )
    callouts = [each for frame in stack for each, _ in frame]
    if any(each.direction for each in callouts):
        return "The direction of its zone is not written, so other systems will not know it."
    if any(each.simultaneous for each in callouts):
        return "SIM is not written, so other systems gauge it as their standard does by default."
    return ""


def write_tolerance(datums: Datums, label: str, stack: Sequence[Frame], standard: str) -> None:
    shape, segments = datums.shape, [callout for frame in stack for callout, _ in frame]
    for callout in segments:
        datums.require(callout.datums)
        if standard == "ASME" and abs(callout.offset) > callout.value / 2 * (1 + 1e-9):
            raise TolError(
                "its zone lies clear of the surface, which ASME's (U) cannot say. Set the standard "
                "to ISO, or model the surface within its zone."
            )
    inches = any(re.search(r"\d in(?![a-z])", callout.cells[1]) for callout in segments)
    unit, above = "in" if inches else "mm", None
    for callout, features in (segment for frame in stack for segment in frame):
        target = shape.centres(features) if callout.derived else shape.features(features)
        made = _segment(datums, label, callout, target, unit, standard)
        _zone(shape, callout, made, unit)
        if callout.composite:
            shape.out.add("GEOMETRIC_TOLERANCE_RELATIONSHIP", "composite", "", above, made)
        above = made


def _segment(
    datums: Datums, label: str, callout: Callout, target: Ref, unit: str, standard: str
) -> Ref:
    out, name = datums.shape.out, callout.characteristic
    kind = ("roundness" if name == "circularity" else name).upper() + "_TOLERANCE"
    common = label, "", out.measure(callout.value, unit), target
    parts: dict[str, tuple[Any, ...]] = {}
    if callout.datums:
        parts[_WITH + "DATUM_REFERENCE"] = ((datums.system(callout.datums),),)
    modifiers = [MATERIAL[callout.modifier]] if callout.modifier else []
    modifiers += [] if callout.combined is None else [_COMBINED[callout.combined]]
    if callout.separate and standard == "ASME" and callout.combined is not False:
        modifiers.append(_COMBINED[False])
    modifiers += [_MARKS[word] for word in ("T",) * callout.tangent + callout.remarks]
    if callout.maximum is not None:
        parts[_WITH + "MAXIMUM_TOLERANCE"] = (out.measure(callout.maximum, unit),)
    if modifiers:
        parts[_WITH + "MODIFIERS"] = (tuple(modifiers),)
    if callout.per_unit:
        length, *width = (out.measure(each, unit) for each in callout.per_unit)
        parts[_WITH + "DEFINED_UNIT"] = (length,)
        if width:
            parts[_WITH + "DEFINED_AREA_UNIT"] = (Enum("RECTANGULAR"), *width)
    if callout.offset:
        # ASME states the width outside the material, and ISO the offset of the zone's middle.
        stated = callout.offset + callout.value / 2 * (standard == "ASME")
        parts["UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE"] = (out.measure(round(stated, 12), unit),)
    # A type that needs a datum inherits the reference, and so is a simple instance with it.
    if len(parts) == CHARACTERISTICS[name].needs_datum:
        return out.add(kind, *common, *(value for part in parts.values() for value in part))
    return out.complex(GEOMETRIC_TOLERANCE=common, **parts, **{kind: ()})


def _zone(shape: WrittenSolid, callout: Callout, tolerance: Ref, unit: str) -> None:
    if not callout.shape and callout.projected is None:
        return
    out = shape.out
    form = out.shared("TOLERANCE_ZONE_FORM", _ZONE_FORMS.get(callout.shape, "unknown"))
    zone = shape.aspect("TOLERANCE_ZONE", "", "", False, (tolerance,), form)
    if callout.projected is not None:
        end = shape.aspect("SHAPE_ASPECT", "", "", False)
        out.add("PROJECTED_ZONE_DEFINITION", zone, (), end, out.measure(callout.projected, unit))
