"""Tolerance zones, linearised about the nominal part, for many parts at once.

A zone turns the coefficients of a part's deviations into distances from its own middle. A part
conforms if some motion of the zone brings every distance within half the tolerance.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, Ints, across
from ..controls import Control
from ..features import Feature
from ..freedoms import ALL, Reference, common, least_squares, split
from .median import median_line, median_surface, sphere_centre
from .minimax import Minimax
from .sections import Section, sections
from .unit_areas import is_small, small_units, unit_patches

# A round zone is the polygon or polyhedron inscribed in it, so it errs by 0.2 % on the safe side.
_CIRCLE_SIDES = 64
_SPHERE_SIDES = 2000
RIGID_BOUNDARY = 1e3
"""The weight that makes a datum's boundary give way this many times less than the zone."""

# Fields are extended by six rigid motions and a uniform offset, which every map then carries along.
_FRAME, _OFFSET, _EXTRA = slice(-7, -1), -1, 7


@dataclass(frozen=True, eq=False)
class Zone:
    """One tolerance zone, as ``m`` signed distances in mm that are linear in the deviations.

    For a part with coefficients ``c`` ``(w,)`` and a datum frame with torsor ``t`` ``(6,)``:

        d = distances @ c - by_frame @ t + constant

    The part conforms if some ``motion`` gives ``d - freedom @ motion <= tolerance / 2`` in every
    row that has an owner, and ``<= 0`` in the rows of ``boundaries``.
    """

    distances: Floats
    """``(m, w)``, from the coefficients."""
    by_frame: Floats
    """``(m, 6)``, from a torsor of the datum frame."""
    constant: Floats
    """``(m,)``, from an unequally disposed zone and from the datums' material boundaries."""
    owner: Ints
    """Each distance's feature, as an index into the control's ``gauged``."""
    boundaries: tuple[slice, ...]
    """The rows after the last with an owner: how far each datum breaks its material boundary."""
    freedom: Floats
    """``(m, f)``, from the motions that the zone may make, datum shift included."""
    minimax: Minimax

    @cached_property
    def least_squares(self) -> Floats:
        """``(f, m)``, from the distances to a motion of the zone that is nearly the best."""
        return least_squares(self.freedom, np.ones(len(self.freedom)))


@dataclass(frozen=True, eq=False)
class _Rows:
    values: Floats
    points: Floats
    owner: Ints
    free: Floats


def zones(
    control: Control, fields: Callable[[Feature], Floats], reference: Reference
) -> list[Zone]:
    """Build a control's zones: one for each group of features, line and per-unit patch.

    ``fields(feature)`` gives the map ``(n, w)`` from the coefficients to the normal deviations at
    the feature's vertices. Raises ``TolError`` if the mesh holds too little to measure.
    """

    def extended(feature: Feature) -> Floats:
        rigid = reference.rows(feature.points, feature.normals)
        return np.column_stack([fields(feature), rigid, np.ones(len(rigid))])

    limits = [_boundary(control, f, extended(f)) for f in control.boundaries]
    built = []
    for group in control.groups:
        if len(group) == 1 and is_small(control, group[0]):
            rows = _curvature_rows(control, group[0], extended(group[0]))
            built.append(_zone(control, rows, np.arange(len(rows.owner)), limits))
            continue
        for rows in (_line_rows if control.on_lines else _whole_rows)(control, group, extended):
            for patch in unit_patches(control, group[0], rows.points):
                built.append(_zone(control, rows, patch, limits))
    if not built:
        raise TolError(
            f"{control.label}: the faces hold no line to measure. Use a smaller mesh size."
        )
    return built


def _zone(control: Control, rows: _Rows, patch: Ints, limits: list[tuple[Floats, float]]) -> Zone:
    values = np.vstack([rows.values[patch], *(RIGID_BOUNDARY * own for own, _ in limits)])
    offsets = np.array([each.callout.offset for each, _ in control.gauged])[rows.owner[patch]]
    constant = np.concatenate(
        [-offsets * values[: len(patch), _OFFSET]]
        + [np.full(len(own), -RIGID_BOUNDARY * room) for own, room in limits]
    )
    ends = np.cumsum([len(patch)] + [len(own) for own, _ in limits])
    by_frame = values[:, _FRAME]
    freedom = by_frame @ split(by_frame[: len(patch)], rows.free)[0]
    freedom[len(patch) :] = 0
    if limits:
        freedom = np.hstack([freedom, by_frame @ control.datums.shift])
    if control.resizes:
        freedom = np.column_stack([freedom, values[:, _OFFSET]])
    minimax = Minimax(freedom)
    if not minimax.bounded:
        raise TolError(
            f"{control.label}: too little of the feature is there to hold a gauge. "
            "Remove the material condition, or use surface profile."
        )
    boundaries = tuple(slice(*ends[i : i + 2]) for i in range(len(limits)))
    return Zone(
        values[:, :-_EXTRA], by_frame, constant, rows.owner[patch], boundaries, freedom, minimax
    )


def _boundary(control: Control, feature: Feature, fields: Floats) -> tuple[Floats, float]:
    """A datum feature's deviations towards its material boundary, and the room that they have."""
    (modifier,) = {step.modifier for step in control.datums.steps if feature in step.features}
    sign = 1.0 if modifier == "M" else -1.0
    growth = (control.boundaries[feature] - feature.size) / 2
    return sign * fields, sign * (growth if feature.external else -growth)


def _whole_rows(
    control: Control, group: tuple[Feature, ...], fields: Callable[[Feature], Floats]
) -> Iterator[_Rows]:
    members = [control.features.index(feature) for feature in group]
    members += range(len(control.features), len(control.gauged))
    held = [control.gauged[index] for index in members]
    blocks = [_distances(each, feature, fields(feature)) for each, feature in held]
    owner = np.repeat(members, [len(values) for values, _ in blocks])
    values, points = (np.vstack(column) for column in zip(*blocks, strict=True))
    yield _Rows(values, points, owner, control.free)


def _curvature_rows(control: Control, feature: Feature, fields: Floats) -> _Rows:
    """Half of each difference in height within each small unit. Symmetry has placed its zone."""
    heights = np.array([weights @ fields for _, weights in small_units(control, feature)])
    values = (heights[:, :, None] - heights[:, None]).reshape(-1, fields.shape[1]) / 2
    owner = np.full(len(values), control.features.index(feature))
    return _Rows(values, np.zeros((0, 3)), owner, ALL[:, :0])


def line_values(control: Control, section: Section, fields: Floats) -> Floats:
    """Deviations along a line: normal to the surface for run-out, else within the line's plane."""
    values = section.weights @ fields
    if control.family == "runout":
        return values
    return values / np.sqrt(1 - (section.normals @ section.across) ** 2)[:, None]


def line_freedom(control: Control, section: Section) -> Floats:
    """``(6, f)``, the motions that a line's zone may make: the free ones that stay in its plane."""
    if control.family == "runout":
        return ALL[:, :0]
    in_plane = np.zeros((6, 3))
    in_plane[:3, :2], in_plane[3:, 2] = np.array(across(section.across)).T, section.across
    return common(in_plane, control.free)


def _line_rows(
    control: Control, group: tuple[Feature, ...], fields: Callable[[Feature], Floats]
) -> Iterator[_Rows]:
    stacked = np.vstack([fields(feature) for feature in group])
    for section in sections(control, group):
        values = line_values(control, section, stacked)
        yield _Rows(
            np.vstack([values, -values]),
            np.tile(section.points, (2, 1)),
            np.full(2 * len(values), control.features.index(group[0])),
            line_freedom(control, section),
        )


def _distances(control: Control, feature: Feature, fields: Floats) -> tuple[Floats, Floats]:
    """A feature's distances from its zone, and the nominal points at which they are taken."""
    if not control.is_derived(feature):
        return np.vstack([fields, -fields]), np.tile(feature.points, (2, 1))
    shapes = fields[:, -_EXTRA:]
    ideal = least_squares(shapes, feature.areas) @ fields
    if control.by_surface(feature):
        # The surface is held against the virtual condition; the size's share of that is the bonus.
        beyond = fields - ideal[_OFFSET]
        return (beyond if control.callout.modifier == "M" else -beyond), feature.points
    if control.straight:
        fields = shapes @ ideal
    if feature.kind == "sphere":
        offsets = _directions(control, feature) @ (sphere_centre(feature) @ fields)
        return offsets, np.tile(feature.centre, (len(offsets), 1))
    if feature.kind == "width":
        points, middle = median_surface(feature)
        if len(points) < 3:
            raise TolError(
                f"{control.label}: the two planes do not face each other, so they have no median "
                "plane. Use surface profile."
            )
        return np.vstack([middle @ fields, -(middle @ fields)]), np.tile(points, (2, 1))
    return _axis_distances(control, feature, fields)


def _axis_distances(control: Control, feature: Feature, fields: Floats) -> tuple[Floats, Floats]:
    axis = feature.direction
    assert axis is not None
    centres, line = median_line(feature)
    offsets = line @ fields
    if control.straight and not control.callout.per_unit:
        ends = (centres[[0, -1]] - feature.centre) @ axis
        heights = np.array(control.projections.get(feature, ends))
        shares = ((heights - ends[0]) / (ends[1] - ends[0]))[:, None, None]
        offsets = (1 - shares) * offsets[0] + shares * offsets[-1]
        centres = feature.centre + heights[:, None] * axis
    directions = _directions(control, feature)
    distances = (directions @ offsets).reshape(-1, fields.shape[1])
    return distances, np.repeat(centres, len(directions), axis=0)


def _directions(control: Control, feature: Feature) -> Floats:
    """``(k, 3)``, the normals of the sides of the zone of an axis or a centre."""
    if feature in control.directions:
        return np.outer([1.0, -1.0], control.directions[feature])
    axis = feature.direction
    return _sphere_directions() if axis is None else _circle_directions(axis)


def _circle_directions(axis: Floats) -> Floats:
    angles = 2 * np.pi * np.arange(_CIRCLE_SIDES) / _CIRCLE_SIDES
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) @ np.array(across(axis))
    return ring / np.cos(np.pi / _CIRCLE_SIDES)


def _sphere_directions() -> Floats:
    """A Fibonacci lattice, whose widest gap is under ``2.75 / sqrt(count)`` radians."""
    index = np.arange(_SPHERE_SIDES) + 0.5
    height, angle = 1 - 2 * index / _SPHERE_SIDES, np.pi * (1 + 5**0.5) * index
    ring = np.sqrt(1 - height**2)
    lattice = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height])
    return lattice / np.cos(2.75 / _SPHERE_SIDES**0.5)
