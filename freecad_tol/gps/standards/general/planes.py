"""General tolerances of planes: a baseline for each direction, and one size for each level."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from scipy.spatial import ConvexHull

from ....geometry.arrays import Floats, across, unit
from ....geometry.grouping import joined
from ...features import SAME_DIRECTION, SAME_LENGTH, Feature, parallel
from .draft import Draft, area
from .tables import FLATNESS, LINEAR, PERPENDICULARITY

_CHAMFER = 10.0
"""An inclined plane narrower than this, in mm, is a broken edge and has no flatness."""


def square(first: Floats, second: Floats) -> bool:
    """Whether two unit vectors are at right angles."""
    return bool(abs(first @ second) < SAME_DIRECTION)


def annotate_planes(draft: Draft) -> list[Feature]:
    """Give every plane what it lacks. Returns up to three baselines, square to one another."""
    planes = [feature for feature in draft.features if feature.kind == "plane"]
    directions = _directions(draft, planes)
    frame: list[Feature] = []
    chamfers: set[int] = set()
    for levels in directions:
        baseline = levels[0]
        _dimension(draft, levels)
        if all(square(baseline.normals[0], other.normals[0]) for other in frame):
            _hold_square(draft, baseline, frame)
            frame.append(baseline)
        elif square(baseline.normals[0], frame[0].normals[0]):
            _hold_square(draft, baseline, frame[:1])
        elif len(levels) == 1 and not draft.user_letter(baseline):
            width = _incline(draft, baseline, frame[0])
            chamfers.update(baseline.faces if width < _CHAMFER else ())
    for plane in planes:
        if not draft.given.form(plane) and plane.faces[0] not in chamfers:
            longer = np.ptp(plane.points @ _sides(plane).T, axis=0).max()
            draft.tolerance("flatness", FLATNESS.value(draft.geometric, longer), plane)
    return frame


def _gap(first: Feature, second: Feature) -> float:
    return round(abs(float((second.centre - first.centre) @ first.normals[0])), 6)


def _directions(draft: Draft, planes: list[Feature]) -> list[list[Feature]]:
    """For each direction its levels, the baseline first; the leading direction comes first.

    A level is the faces that lie in one plane and face one way, or one face that the user has
    spaced. A user's datum stays together, spaced or not.
    """
    directions: list[list[list[Feature]]] = []
    spaced = set(filter(draft.given.spaced, planes))
    for plane in planes:
        normal = plane.normals[0]
        levels = next((d for d in directions if parallel(d[0][0].normals[0], normal)), [])
        if not levels:
            directions.append(levels)
        for level in levels:
            other = level[0]
            if other.normals[0] @ normal > 0 and _gap(other, plane) < SAME_LENGTH:
                both = {*other.faces, *plane.faces}
                one_datum = any(both <= set(datum.faces) for datum in draft.part.datums)
                if one_datum or spaced.isdisjoint((other, plane)):
                    level.append(plane)
                    break
        else:
            levels.append([plane])

    def rank(level: Feature) -> tuple[object, ...]:
        return *draft.precedence(level), -area(level), level.faces

    def merged(level: list[Feature]) -> Feature:
        return Feature(draft.part.mesh, "plane", (tuple(plane.faces[0] for plane in level),))

    ranked = [sorted(map(merged, levels), key=rank) for levels in directions]
    return sorted(ranked, key=lambda levels: rank(levels[0]))


def _sides(plane: Feature) -> Floats:
    """``(2, 3)``, the directions of the sides of the smallest rectangle round a plane."""
    axes = np.array(across(plane.normals[0]))
    flat = (plane.points - plane.centre) @ axes.T
    hull = flat[ConvexHull(flat, qhull_options="QJ").vertices]
    along = unit(hull - np.roll(hull, 1, axis=0))
    along = along[along.any(axis=1)]
    sideways = along[:, ::-1] * [-1, 1]
    best = np.argmin(np.ptp(hull @ along.T, axis=0) * np.ptp(hull @ sideways.T, axis=0))
    return np.array([along[best], sideways[best]]) @ axes


def _is_thin(first: Feature, second: Feature, sides: Floats) -> bool:
    """Whether two levels bound a slot no wider than long, or a wall half as thick as high."""
    if first.normals[0] @ second.normals[0] > 0:
        return False
    one, other = first.points @ sides.T, second.points @ sides.T
    overlap = np.minimum(one.max(0), other.max(0)) - np.maximum(one.min(0), other.min(0))
    slot = (second.centre - first.centre) @ first.normals[0] > 0
    widest = overlap.max() if slot else overlap.min() / 2
    return bool(overlap.min() > SAME_LENGTH and _gap(first, second) <= widest + SAME_LENGTH)


def _ties(draft: Draft, levels: list[Feature]) -> list[set[int]]:
    """Sets of these levels' faces that the user's sizes and locations already space."""
    faces = {face for level in levels for face in level.faces}
    ties = [set(level.faces) for level in levels]
    ties += [set(each.faces) for each in draft.given.sizes if each.kind in ("width", "step")]
    for control in draft.given.controls:
        if control.family in ("location", "profile") and control.combined:
            ties.append(faces & (control.gauged_faces | control.datums.faces))
        elif control.family in ("location", "profile"):
            ties += [faces & {*each.faces, *control.datums.faces} for each in control.features]
        elif control.combined:
            ties.append(faces & control.faces)
    # What is located from anything else, such as an axis, has its place too.
    anchors = {face for each in draft.given.controls for face in each.datums.faces}
    for tie in joined(ties):
        held = [level for level in levels if tie.issuperset(level.faces)]
        free = [level for level in held if draft.given.unlocated(level).size]
        if len(free) < len(held) and all(anchors.isdisjoint(level.faces) for level in free):
            ties.append({*tie, *levels[0].faces})
    return joined(tie for tie in ties if tie)


def _dimension(draft: Draft, levels: list[Feature]) -> None:
    """Give each free level one size, from its partner in a wall or slot, or the baseline."""
    baseline, origins = levels[0], dict.fromkeys(levels[1:], levels[0])
    if draft.linear is None or not origins:
        return
    sides = {level: _sides(level) for level in levels}
    spaced = set(filter(draft.given.spaced, levels))
    paired: set[Feature] = set()
    for first, second in sorted(combinations(levels, 2), key=lambda pair: _gap(*pair)):
        if first is not baseline and second in spaced:
            first, second = second, first
        usable = second not in spaced and LINEAR.value(draft.linear, _gap(first, second))
        if usable and not paired & {first, second} and _is_thin(first, second, sides[first]):
            origins[second] = first
            paired |= {first, second}
    ties = _ties(draft, levels)
    for level, origin in origins.items():
        both = {*level.faces, *origin.faces}
        if any(both <= tie for tie in ties) or not draft.given.unlocated(level).size:
            continue
        if draft.size(level, _gap(origin, level), origin):
            ties = joined([*ties, both])
            if origin is baseline or origin in spaced:
                draft.letter(origin)  # As a datum it stays still while the size varies.


def _shorter_side(first: Feature, second: Feature) -> float:
    """The shorter leg of the angle between two planes."""
    hinge = unit(np.cross(first.normals[0], second.normals[0]))
    return min(float(np.ptp(p.points @ np.cross(hinge, p.normals[0]))) for p in (first, second))


def _hold_square(draft: Draft, baseline: Feature, datums: list[Feature]) -> None:
    given = draft.given.orientation(baseline) or draft.given.angle(baseline, datums)
    if datums and not given and not draft.refers(datums, baseline):
        zone = PERPENDICULARITY.value(draft.geometric, _shorter_side(baseline, datums[0]))
        draft.tolerance("perpendicularity", zone, baseline, *datums)


def _incline(draft: Draft, plane: Feature, baseline: Feature) -> float:
    """Add the angle of an inclined plane, and return the plane's width."""
    if draft.linear and not (draft.given.orientation(plane) or draft.given.angle(plane)):
        draft.letter(baseline)
        nominal = Feature(plane.mesh, "angle", baseline.sides + plane.sides).size
        draft.angle(plane, nominal, _shorter_side(plane, baseline), baseline)
    return float(np.ptp(plane.points @ _sides(plane).T, axis=0).min())
