"""A size's limits on its feature."""

from __future__ import annotations

from ..errors import TolError
from .annotations import Part, Size
from .features import OF_SIZE, Feature, read_size
from .size_features import size_features


def stated_angle(size: Size, feature: Feature) -> tuple[float, float]:
    """``(offset, factor)`` from a feature's included angle to the one that its size states.

    A drawing may give the supplement of two planes' angle, or half of a cone's.
    """
    nominal = read_size(size).nominal
    other = (0.0, 0.5) if feature.kind == "cone" else (180.0, -1.0)
    if nominal is None:
        return 0.0, 1.0
    return min((0.0, 1.0), other, key=lambda way: abs(way[0] + way[1] * feature.size - nominal))


def size_limits(part: Part, size: Size, feature: Feature) -> tuple[float, float]:
    """The limits on ``feature.size``, in mm or degrees."""
    text = read_size(size)
    offset, factor = stated_angle(size, feature) if text.angular else (0.0, 1.0)
    try:
        limits = text.limits(offset + factor * feature.size)
    except TolError as error:
        raise TolError(f"{size.label}: {error}") from error
    if text.envelope and feature.kind not in OF_SIZE:
        raise TolError(
            f"{size.label}: (E) needs a cylinder, a sphere or two opposed planes. Remove it."
        )
    if text.fit_kind and feature.kind != "step" and (text.fit_kind == "shaft") != feature.external:
        actual, case = ("a shaft", "small") if feature.external else ("a hole", "capital")
        raise TolError(
            f"{size.label}: {size.text!r} is a class for a {text.fit_kind}, but this feature of "
            f"{part.name} is {actual}. Write the class in {case} letters."
        )
    lower, upper = sorted((limit - offset) / factor for limit in limits)
    return lower, upper


def size_of(part: Part, feature: Feature) -> Size | None:
    """The size that a part gives to one of its features."""
    faces = set(feature.faces)
    for size in part.sizes:
        sized = size_features(part, size) if faces & set(size.faces) else []
        if any(set(own.faces) == faces and own.kind != "radius" for own in sized):
            return size
    return None


def material_limit(part: Part, size: Size, feature: Feature, modifier: str) -> float:
    """The size at which a feature has the most (M) or the least (L) material."""
    return size_limits(part, size, feature)[feature.external == (modifier == "M")]
