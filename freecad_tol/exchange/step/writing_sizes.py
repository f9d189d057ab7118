"""Sizes as AP242 dimensions, with deviations, limits or an ISO 286 class."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...gps.annotations import Part, Size
from ...gps.features import Feature, read_size
from ...gps.limits import size_limits
from .part21 import Enum, Ref
from .writing_entities import Shape

_SIZES = {"cylinder": "diameter", "sphere": "spherical diameter", "width": "thickness"}


def write_size(shape: Shape, part: Part, size: Size, features: Sequence[Feature]) -> float:
    """Returns the nominal that was written, in mm or degrees."""
    out, text = shape.out, read_size(size)
    size_limits(part, size, features[0])
    nominal = round(features[0].size, 9) if text.nominal is None else text.nominal
    inches = re.search(r"\d in(?![a-z])", f"{text.nominal_text} {text.tolerance_text}")
    unit = "degree" if text.angular else "in" if inches else "mm"
    dimension = _dimension(shape, features)
    if text.nominal is not None and not text.nominal_text:
        values = dict(zip(("lower limit", "upper limit"), text.limits(nominal), strict=True))
    else:
        values = {"nominal value": nominal}
        if text.fit:
            grade = str(text.fit).removeprefix(text.fit.letters)
            limits = out.add("LIMITS_AND_FITS", text.fit.letters, text.fit.kind, grade, "ISO 286")
        else:
            limits = out.add(
                "TOLERANCE_VALUE", *(out.measure(d, unit) for d in text.deviations or ())
            )
        out.add("PLUS_MINUS_TOLERANCE", limits, dimension)
    items = tuple(out.measure(value, unit, name) for name, value in values.items())
    principle = "envelope" if text.envelope else ""
    stated = out.add("SHAPE_DIMENSION_REPRESENTATION", principle, items, shape.context)
    out.add("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", dimension, stated)
    return nominal


def _dimension(shape: Shape, features: Sequence[Feature]) -> Ref:
    out, first = shape.out, features[0]
    if first.kind in _SIZES:
        return out.add("DIMENSIONAL_SIZE", shape.features(features), _SIZES[first.kind])
    if first.kind == "cone":
        return out.add("ANGULAR_SIZE", shape.features(features), "angle", Enum("EQUAL"))
    sides = [shape.surface(side) for side in first.sides]
    if first.kind == "angle":
        return out.add("ANGULAR_LOCATION", "angle", "", *sides, Enum("EQUAL"))
    return out.add("DIMENSIONAL_LOCATION", "linear distance", "", *sides)
