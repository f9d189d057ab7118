"""What a size measures on its faces: a diameter, a radius, a width, a distance or an angle."""

from __future__ import annotations

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import TolError
from .annotations import Part, Size
from .features import (
    OF_SIZE,
    SAME_DIRECTION,
    SAME_LENGTH,
    Feature,
    located_features,
    neighbours,
    pair_of,
    parallel,
    read_size,
    surface_features,
)
from .notation.sizes import SizeText, parse_size

_CENTRED = ("cylinder", "cone", "sphere")


def _angles(part: Part, size: Size, features: list[Feature]) -> list[Feature]:
    kinds = [feature.kind for feature in features]
    if kinds == ["plane", "plane"] and not parallel(*(f.normals[0] for f in features)):
        return [Feature(part.mesh, "angle", features[0].sides + features[1].sides)]
    if set(kinds) == {"cone"} and np.ptp([feature.size for feature in features]) < 1e-3:
        return features
    raise TolError(
        f"{size.label}: these faces of {part.name} make no angle. Select a cone, or two planes "
        "that are not parallel."
    )


def _radii(part: Part, size: Size, features: list[Feature]) -> list[Feature]:
    if not features or any(each.kind not in ("cylinder", "sphere", "torus") for each in features):
        raise TolError(
            f"{size.label}: these faces of {part.name} have no radius. Select cylinders, spheres "
            "or toroids; limit other faces with profile."
        )
    return [replace(feature, kind="radius") for feature in features]


def _rim(part: Part, size: Size, cone: Feature) -> Feature:
    """The circle in which a cone meets a plane: the widest, or the one nearest to the nominal."""
    mesh, nominal = part.mesh, read_size(size).nominal
    assert cone.direction is not None
    rims = [
        Feature(mesh, "rim", (*cone.sides, (face,)))
        for face in sorted(neighbours(mesh, cone.faces))
        if mesh.faces[face].surface.kind == "plane"
        and parallel(mesh.faces[face].normals[0], cone.direction)
    ]
    if not rims:
        raise TolError(
            f"{size.label}: a cone of {part.name} has a diameter only where it meets a plane "
            "square to its axis. Limit it with profile."
        )
    return min(rims, key=lambda rim: -rim.size if nominal is None else abs(rim.size - nominal))


def _depths(pair: Feature, count: int | None) -> list[Feature]:
    """A pair of planes as ``count`` pairs, if one of them has that many separate faces."""
    first, second = pair.sides
    if count in (None, 1) or count not in (len(first), len(second)):
        return [pair]

    def partner(face: int, others: tuple[int, ...]) -> tuple[int, ...]:
        centres = np.array([pair.mesh.faces[other].centre for other in others])
        nearest = np.linalg.norm(centres - pair.mesh.faces[face].centre, axis=1).argmin()
        return (others[nearest],) if len(others) == count else others

    if len(second) == count:
        return [replace(pair, sides=(partner(face, first), (face,))) for face in second]
    return [replace(pair, sides=((face,), partner(face, second))) for face in first]


def _distance(first: Feature, second: Feature) -> Feature | None:
    """From a plane, an axis or a centre to a parallel axis or to a centre."""
    if first.kind not in ("plane", *_CENTRED) or second.kind not in _CENTRED:
        return None
    if first.direction is not None and second.direction is not None:
        square = abs(first.direction @ second.direction) < SAME_DIRECTION
        if not (square if first.kind == "plane" else parallel(first.direction, second.direction)):
            return None
    distance = Feature(first.mesh, "distance", first.sides + second.sides)
    return distance if distance.size > SAME_LENGTH else None


def _distances(text: SizeText, features: list[Feature]) -> list[Feature]:
    """Two round features have a distance only if the nominal is that and not their diameter."""
    if len(features) < 2 or text.shape or text.fit:
        return []
    first, *others = sorted(features, key=lambda f: (f.kind != "plane", f.kind == "sphere"))
    found = [distance for other in others if (distance := _distance(first, other))]
    if len(found) < len(others) or (first.kind != "plane" and len(others) > 1):
        return []
    if first.kind == "plane":
        return found
    if text.nominal is None or (text.count or 1) > 1:
        return []
    return (
        found
        if abs(found[0].size - text.nominal) < abs(first.size - text.nominal) - SAME_LENGTH
        else []
    )


def _lengths(part: Part, size: Size, joined: list[Feature]) -> list[Feature]:
    text, kinds = read_size(size), [feature.kind for feature in joined]
    if text.radius:
        return _radii(part, size, joined)
    if kinds == ["plane", "plane"] and (pair := pair_of(*joined)):
        return _depths(pair, text.count)
    if set(kinds) == {"cone"} and text.shape:
        return [_rim(part, size, cone) for cone in joined]
    if distances := _distances(text, joined):
        return distances
    features = located_features(part.mesh, size.faces)
    if not features or any(feature.kind not in OF_SIZE for feature in features):
        raise TolError(
            f"{size.label}: these faces of {part.name} have no size. Select a cylinder, a sphere, "
            "or two parallel planes or axes; locate other features with position or profile."
        )
    return features


_Known = dict[tuple[tuple[int, ...], str], list[Feature]]
_found: WeakKeyDictionary[Part, _Known] = WeakKeyDictionary()


def size_features(part: Part, size: Size) -> list[Feature]:
    """The features that a size applies to, each drawn on its own."""
    known, key = _found.setdefault(part, {}), (tuple(size.faces), size.text)
    if key not in known:
        known[key] = _sized(part, size)
    return list(known[key])


def _sized(part: Part, size: Size) -> list[Feature]:
    joined = surface_features(part.mesh, size.faces, join_planes=True)
    if read_size(size).angular:
        return _angles(part, size, joined)
    features = _lengths(part, size, joined)
    if len({f.kind for f in features}) > 1 or np.ptp([f.size for f in features]) > 10 * SAME_LENGTH:
        raise TolError(
            f"{size.label}: these faces of {part.name} differ in size. Annotate each alone."
        )
    return features


def describe_size(part: Part, size: Size) -> str:
    """The caption of ``size`` on ``part``, with its count and diameter sign: "4× ⌀10 H7"."""
    text = parse_size(size.text)
    if text.angular and text.nominal is not None:
        return str(text)
    features = size_features(part, size)
    shape = {"cylinder": "diameter", "sphere": "sphere", "rim": "diameter"}.get(
        features[0].kind, ""
    )
    count = text.count or (len(features) if len(features) > 1 else None)
    return replace(text, shape=shape or text.shape, count=count).caption(features[0].size)
