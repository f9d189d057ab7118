"""General tolerances of cylinders, cones and spheres."""

from __future__ import annotations

from itertools import compress, filterfalse

import numpy as np

from ....geometry.arrays import Floats, across, unit
from ...features import Feature, off_apex, parallel, radial
from ...notation.records import direction_text
from .draft import Draft, area
from .planes import square
from .tables import LINEAR, RUNOUT

# A round face with a wider gap around its axis is not a feature of size.
_WIDEST_OPENING = np.radians(175)
# In mm, how far a centre may lie from an axis and still be on it.
_COAXIAL = 5e-4


def annotate_rounds(draft: Draft, frame: list[Feature]) -> None:
    """Give every round feature the size and the location that it lacks.

    ``frame`` holds the baseline planes from which axes and centres are located.
    """
    rounds = [
        f for f in draft.features if f.kind in ("cylinder", "cone", "sphere") and wraps_round(f)
    ]
    for feature in filterfalse(draft.given.size, rounds):
        if feature.kind == "cone":
            slant = _length(feature) / np.cos(np.radians(feature.size / 2))
            draft.angle(feature, feature.size, slant)
        else:
            draft.size(feature, feature.size)
    leads: dict[Feature, Feature] = {}
    cylinders = [feature for feature in rounds if feature.kind == "cylinder"]
    cylinders.sort(key=lambda f: (*draft.precedence(f), -_length(f), -area(f), f.faces))
    for feature in cylinders + [f for f in rounds if f.kind != "cylinder"]:
        axes = (lead for lead in leads.values() if lead.kind == "cylinder")
        leads[feature] = next((lead for lead in axes if _coaxial(feature, lead)), feature)
    hub = _hub([leads[feature] for feature in sorted(cylinders, key=area, reverse=True)], frame)
    for feature, lead in leads.items():
        ways = draft.given.unlocated(feature)
        if not ways.size or (feature.kind == "cone" and ways.shape[1] < 3):
            continue
        is_free = ways.shape[1] == (2 if feature.kind == "cylinder" else 3)
        if lead is not feature and draft.geometric and is_free:
            if not draft.refers([lead], feature):
                draft.tolerance("circular runout", RUNOUT.value(draft.geometric, 0), feature, lead)
        elif lead is not hub and feature.kind != "cone":
            for way in [None] if is_free else ways.T:
                _locate(draft, feature, frame, hub, way)


def _axis(feature: Feature) -> Floats:
    """A sphere's is zero, which lies along every direction."""
    return np.zeros(3) if feature.direction is None else feature.direction


def _length(feature: Feature) -> float:
    return round(float(np.ptp(radial(feature)[0])), 6)


def wraps_round(feature: Feature) -> bool:
    """Whether a feature has opposed points, which a fillet or the end of a slot has not."""
    if feature.kind == "sphere":
        middle = unit(feature.areas @ feature.normals)
        return bool(not middle.any() or (feature.normals @ middle).min() < -0.04)
    outwards = radial(feature)[1][off_apex(feature.surface, feature.points)]
    if not len(outwards):
        return False
    first, second = np.array(across(_axis(feature))) @ outwards.T
    turns = np.sort(np.arctan2(second, first))
    return bool(np.diff(turns, append=turns[0] + 2 * np.pi).max() < _WIDEST_OPENING)


def _off_axis(point: Floats, feature: Feature) -> float:
    return float(np.linalg.norm(np.cross(point - feature.centre, _axis(feature))))


def _coaxial(feature: Feature, lead: Feature) -> bool:
    return parallel(_axis(feature), _axis(lead)) and _off_axis(feature.centre, lead) < _COAXIAL


def _hub(leads: list[Feature], frame: list[Feature]) -> Feature | None:
    """The main axis of a part that is turned, or that lacks three baselines."""
    if not leads or len(frame) < 3:
        return leads[0] if leads else None
    sides = [plane for plane in frame if square(plane.normals[0], _axis(leads[0]))]
    turned = leads[0].external and all(area(leads[0]) > area(plane) for plane in sides)
    return leads[0] if turned else None


def _locate(
    draft: Draft, feature: Feature, frame: list[Feature], hub: Feature | None, way: Floats | None
) -> None:
    """Position in the largest round zone that the linear tolerances of its distances hold.

    A feature that is free only along ``way`` lies between two planes instead.
    """
    axis = _axis(feature)
    seats = [plane for plane in frame if axis.any() and parallel(plane.normals[0], axis)]
    sides = [plane for plane in frame if plane not in seats]
    if hub is None:
        datums = seats + sides
    elif seats and parallel(axis, _axis(hub)):
        datums, sides = [*seats, hub, *sides[:1]], []
    else:
        sides = [plane for plane in frame if parallel(plane.normals[0], _axis(hub))]
        datums = [hub, *sides]
    distances = [abs((feature.centre - plane.centre) @ plane.normals[0]) for plane in sides]
    distances += [_off_axis(feature.centre, hub)] if hub else []
    if way is not None and hub is None:
        facing = [abs(plane.normals[0] @ way) > 1e-3 for plane in sides]
        distances = list(compress(distances, facing))
    if distances and not draft.refers(datums, feature):
        half = LINEAR.value(draft.linear, max(distances))
        shape = "S⌀" if feature.kind == "sphere" else "⌀"
        # Each of a drawing's plain dimensions is met alone.
        words = " SEP REQT" * (draft.part.standard == "ASME" and (bool(hub) or len(datums) < 3))
        if way is not None:
            shape, words = "", f"{words} along {direction_text(way)}"
        draft.tolerance("position", half and 2 * half, feature, *datums, shape=shape, words=words)
