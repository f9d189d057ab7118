"""Sizes as AP242 dimensions, with deviations, limits or an ISO 286 class."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ....gps.annotations import Part, Size
from ....gps.features import Feature, read_size
from ....gps.limits import size_limits
from ....gps.notation.sizes import SizeText
from ....gps.size_features import size_features
from ..part21 import Enum, Ref, Typed
from .entities import WrittenSolid

_SIZES = {"cylinder": "diameter", "rim": "diameter", "sphere": "spherical diameter"}
_REMARKS = {"F": "free state condition", "ST": "statistical"}


def sized_features(part: Part, size: Size) -> tuple[list[Feature], float]:
    """The features to write, and the nominal in mm or degrees. Raises if the size is unsuited."""
    features, nominal = size_features(part, size), read_size(size).nominal
    size_limits(part, size, features[0])
    nominal = round(features[0].size, 9) if nominal is None else nominal
    # The plane at a cone's rim is not sized.
    return [replace(f, sides=f.sides[:1]) if f.kind == "rim" else f for f in features], nominal


def write_size(
    shape: WrittenSolid, size: Size, features: Sequence[Feature], nominal: float
) -> None:
    out, text = shape.out, read_size(size)
    inches = re.search(r"\d in(?![a-z])", f"{text.nominal_text} {text.tolerance_text}")
    unit = "degree" if text.angular else "in" if inches else "mm"
    dimension = _dimension(shape, features)
    is_range = text.nominal is not None and not text.nominal_text
    values = {"nominal value": nominal}
    below, above = text.deviations or (0.0, 0.0)
    if text.fit:
        grade = str(text.fit).removeprefix(text.fit.letters)
        fit = out.add("LIMITS_AND_FITS", text.fit.letters, text.fit.kind, grade, "ISO 286")
        out.add("PLUS_MINUS_TOLERANCE", fit, dimension)
    elif is_range or below > 0 or above < 0:
        # OpenCascade takes every lower deviation as negative, and every upper one as positive.
        values["lower limit"], values["upper limit"] = text.limits(nominal)
    else:
        spread = out.add("TOLERANCE_VALUE", out.measure(below, unit), out.measure(above, unit))
        out.add("PLUS_MINUS_TOLERANCE", spread, dimension)
    items = [out.measure(value, unit, name) for name, value in values.items()]
    items += _modifiers(shape, text)
    principle = "envelope requirement" if text.envelope else "independency" * text.independent
    stated = out.add("SHAPE_DIMENSION_REPRESENTATION", principle, items, shape.context)
    out.add("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", dimension, stated)


def _modifiers(shape: WrittenSolid, text: SizeText) -> list[Ref]:
    words = [_REMARKS[word] for word in text.remarks] + ["controlled radius"] * (
        text.radius == "CR"
    )
    if not words:
        return []
    items = tuple(shape.out.add("DESCRIPTIVE_REPRESENTATION_ITEM", "", word) for word in words)
    listed = Typed("LIST_REPRESENTATION_ITEM", items)
    return [shape.out.add("COMPOUND_REPRESENTATION_ITEM", "modifiers", listed)]


def _dimension(shape: WrittenSolid, features: Sequence[Feature]) -> Ref:
    out, first = shape.out, features[0]
    name = _SIZES.get(first.kind)
    if first.kind == "radius":
        name = "spherical radius" if first.surface.kind == "sphere" else "radius"
    faces = [face for feature in features for face in feature.faces]
    if first.kind == "width" and len(set(faces)) == len(faces):
        name = "thickness"
    if name:
        return out.add("DIMENSIONAL_SIZE", shape.features(features), name)
    if first.kind == "cone":
        return out.add("ANGULAR_SIZE", shape.features(features), "angle", Enum("EQUAL"))
    ends = [shape.features(list(dict.fromkeys(f.members[end] for f in features))) for end in (0, 1)]
    if first.kind == "angle":
        return out.add("ANGULAR_LOCATION", "angle", "", *ends, Enum("EQUAL"))
    return out.add("DIMENSIONAL_LOCATION", "linear distance", "", *ends)
