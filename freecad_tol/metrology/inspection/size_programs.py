"""Writes the GeoSpelling of a size.

The program ends with ``SIZE``: of the sizes found, ``SIZES``, number ``WORST``, which is furthest
from the middle of the limits.
"""

from __future__ import annotations

from dataclasses import dataclass

from ...gps.annotations import Size
from ...gps.controls import has_envelope
from ...gps.features import OF_SIZE, Feature, read_size
from ...gps.gauging.median import opposed_points
from ...gps.limits import size_limits, stated_angle
from ...gps.size_features import size_features
from .writing import Script, is_closed, listing, number

_MEASURES = {
    "radius": ("least-squares radius", "FittedRadius"),
    "distance": ("least-squares distance", "Spacing"),
    "rim": ("least-squares diameter at the rim", "RimSize"),
}


@dataclass(frozen=True)
class Found:
    """One of the sizes that a program takes, under ``name``."""

    name: str
    what: str
    feature: Feature


def stated_limits(script: Script, size: Size) -> tuple[float, float]:
    """The limits as the drawing gives them, in mm or degrees."""
    feature = size_features(script.part, size)[0]
    offset, factor = stated_angle(size, feature) if read_size(size).angular else (0.0, 1.0)
    ends = [float(number(offset + factor * e)) for e in size_limits(script.part, size, feature)]
    return min(ends), max(ends)


def _fitted(script: Script, feature: Feature, shaped: bool = False) -> str:
    """The name of a surface's least-squares fit. If ``shaped``, a cone's angle is fitted too."""
    surface = script.partition(feature)
    if shaped and feature.kind == "cone":
        name = f"CO{surface[1:]}"
        script.say(f"{name}=Cone()")
        script.associate(name, f"Dquad({name},{surface})")
    else:
        name = f"FIT{surface[1:]}"
        script.least_squares(name, surface, resized=feature.kind not in ("plane", "cone"))
    return name


def _angle(script: Script, size: Size, feature: Feature) -> list[Found]:
    if feature.kind == "cone":
        script.comment("The angle of the least-squares cone")
        fits = [_fitted(script, feature, shaped=True)]
        included = f"Degrees(ApexAngle({fits[0]}))"
    else:
        script.comment("The angle between the least-squares planes")
        fits = [_fitted(script, plane) for plane in feature.members]
        included = f"Degrees(Opening({','.join(fits)}))"
    offset, factor = stated_angle(size, feature)
    stated = f"{number(offset)}-{included}" if offset else included + "/2" * (factor != 1)
    name = "ANGLE" + script.partition(feature.members[-1])[1:]
    script.say(f"{name}=Eval({stated})")
    return [Found(name, "least-squares angle", feature)]


def _between_fits(script: Script, feature: Feature) -> list[Found]:
    what, measure = _MEASURES[feature.kind]
    script.comment(f"The {what}")
    fits = [_fitted(script, each, shaped=feature.kind == "rim") for each in feature.members]
    name = measure.upper() + "_".join(script.partition(each)[1:] for each in feature.members)
    script.say(f"{name}=Eval({measure}({','.join(fits)}))")
    return [Found(name, what, feature)]


def _length(script: Script, size: Size, feature: Feature) -> list[Found]:
    if feature.kind in _MEASURES:
        return _between_fits(script, feature)
    opposed = feature.kind in OF_SIZE and len(opposed_points(feature)[2]) > 0
    script.comment("Two-point sizes" if opposed else "No points face each other: least squares")
    surface = script.partition(feature)
    index = surface[1:]
    if opposed:
        script.say(f"[LEAST{index},MOST{index}]=TwoPointSizes({surface})")
        script.say(f"LEAST{index}=Eval(LEAST{index})", f"MOST{index}=Eval(MOST{index})")
        found = [Found(f"LEAST{index}", "least two-point size", feature)]
        found.append(Found(f"MOST{index}", "greatest two-point size", feature))
    else:
        script.least_squares(f"FIT{index}", surface)
        script.say(f"FITTED{index}=Eval(FittedSize(FIT{index}))")
        found = [Found(f"FITTED{index}", "least-squares size", feature)]
    if has_envelope(script.part, size, feature) and is_closed(feature):
        script.comment("The envelope requirement: the mating size")
        script.envelope(f"ENV{index}", surface, closed=True)
        script.say(f"MATING{index}=Eval(FittedSize(ENV{index}))")
        found.append(Found(f"MATING{index}", "mating size", feature))
    return found


def write_size(script: Script, size: Size) -> list[Found]:
    write = _angle if read_size(size).angular else _length
    found = [f for each in size_features(script.part, size) for f in write(script, size, each)]
    lower, upper = stated_limits(script, size)
    script.comment(
        "Evaluation" + ", of the size nearest to a limit or beyond it" * (len(found) > 1)
    )
    worst = found[0].name
    if len(found) > 1:
        script.say(f"SIZES={listing([each.name for each in found])}")
        script.choose(len(found), f"Abs(SIZES[I]-{number((lower + upper) / 2)})")
        worst = "SIZES[W]"
    script.say(f"SIZE=Eval({worst})", f"RESULT=Eval({number(lower)}<=SIZE<={number(upper)})")
    return found
