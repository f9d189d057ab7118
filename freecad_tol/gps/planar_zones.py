"""Which way the two planes face that hold an axis or a centre, where a callout has no ⌀.

A drawing shows that by the direction of an arrow. A model has none, so the callout says it, or its
datums do. docs/annotations.md gives the rule.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats, unit
from .datums import DatumSystem
from .features import SAME_LENGTH, Feature
from .freedoms import TRANSLATIONS, Reference, common, split
from .notation.characteristics import CHARACTERISTICS, TAKES_DIRECTION
from .notation.records import Callout, direction_text

# The cosine below which directions are perpendicular, and the sine below which they are parallel.
_SQUARE = 1e-3
_APART = 0.5
"""A direction is a new one if this much of it is square to those that are taken."""


@dataclass(frozen=True, eq=False)
class Planes:
    normals: dict[Feature, Floats] = field(default_factory=dict)
    """For each feature that lies between two planes, the direction in which they hold it."""
    assumed: bool = False
    """Whether the zone is a choice that the callout and its datums leave open."""


def is_flat(callout: Callout) -> bool:
    """Whether a callout is of a kind that can hold an axis or a centre between two planes."""
    return callout.characteristic in TAKES_DIRECTION and not callout.shape


def _axis(feature: Feature) -> Floats:
    return np.zeros(3) if feature.direction is None else feature.direction


def _from_datums(feature: Feature, datums: DatumSystem) -> Iterator[Floats]:
    """The directions, square to a feature's axis, in which its datums give it a distance."""
    axis = _axis(feature)
    for datum in (each for step in datums.steps for each in step.features):
        way, own = feature.centre - datum.centre, _axis(datum)
        if datum.kind in ("plane", "width"):
            way = own
        elif np.linalg.norm(across := np.cross(own, axis)) > _SQUARE:
            way = across
        else:
            line = own if own.any() else axis
            way = way - (way @ line) * line
        if np.linalg.norm(way) > SAME_LENGTH and abs(unit(way) @ axis) < _SQUARE:
            yield unit(way)


def _untaken(ways: Sequence[Floats], taken: Sequence[Floats]) -> list[Floats]:
    """``ways`` made square to ``taken`` and to one another, less those that add no direction."""
    found: list[Floats] = []
    for way in ways:
        known = np.array([np.zeros(3), *taken, *found])
        rest = way - np.linalg.pinv(known, rcond=_SQUARE) @ (known @ way)
        if np.linalg.norm(rest) > _APART:
            found.append(unit(rest))
    return found


def _spins(feature: Feature, datums: DatumSystem) -> bool:
    """Whether the frame may turn about the feature itself, which leaves planes no direction."""
    idle = split(Reference.of(feature.mesh).feature_rows([feature]), datums.free)[1]
    return idle.shape[1] > common(idle, TRANSLATIONS).shape[1]


def _stated(label: str, callout: Callout, feature: Feature) -> Floats:
    way, axis = unit(np.array(callout.direction, float)), _axis(feature)
    if abs(way @ axis) > _SQUARE:
        raise TolError(
            f"{label}: the direction {direction_text(way)} is not square to the axis, which lies "
            f"along {direction_text(axis)} in the part's own coordinates. Give one that is."
        )
    return unit(way - (way @ axis) * axis)


def planes_of(
    label: str,
    callout: Callout,
    fellows: dict[Feature, list[Callout]],
    datums: DatumSystem,
) -> Planes:
    """Choose the direction in which two parallel planes hold each axis or centre.

    ``fellows`` lists, for each feature, its callouts of the same kind and datums in order, with
    ``callout`` among them. A stated direction wins; otherwise the datums decide, and then the
    part's own axes.
    """
    if callout.direction is not None:
        return Planes({feature: _stated(label, callout, feature) for feature in fellows})
    normals, assumed = {}, False
    orients = CHARACTERISTICS[callout.characteristic].family == "orientation"
    is_single = len(fellows) == 1 or callout.characteristic != "position"
    for feature, callouts in fellows.items():
        axis, given = _axis(feature), list(_from_datums(feature, datums))
        taken = [axis, *(unit(np.array(c.direction, float)) for c in callouts if c.direction)]
        unstated = [each for each in callouts if each.direction is None]
        alone = len(callouts) == 1 and not given
        if alone and (orients or (is_single and _spins(feature, datums))):
            assumed = True
            continue
        ways = _untaken([*given, *np.eye(3)], taken) or _untaken([*given, *np.eye(3)], [axis])
        rank = next(index for index, each in enumerate(unstated) if each is callout)
        normals[feature] = ways[rank % len(ways)]
        is_told = len(unstated) == 1 and len(_untaken(given, [axis])) == 1
        assumed |= len(ways) > 1 and not is_told
    return Planes(normals, assumed)


def caution(planes: Planes) -> str:
    """What was chosen for the user, if anything."""
    if not planes.assumed:
        return ""
    if not planes.normals:
        return (
            "It has no ⌀, and its datums give two planes no direction, so it is taken to hold in "
            "every direction. Write ⌀, or a direction such as 'along X'."
        )
    ways = list(dict.fromkeys(map(direction_text, planes.normals.values())))
    return (
        "It has no ⌀, so its zone is two planes, and the model does not say which way they face. "
        f"It is taken to act along {ways[0]}{' and others' * (len(ways) > 1)}, in the part's own "
        "coordinates, and in no other direction. Write ⌀, or a direction such as 'along X'."
    )
