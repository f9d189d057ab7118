"""Bearings: a ring of equal balls or rollers with their races, or a solid of standard size."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...assembly.contacts.face_table import face_table
from ...assembly.definition import Body
from ...geometry.arrays import Floats, move_points
from ...geometry.grouping import joined
from ...geometry.mesh import PartMesh
from .fasteners import turned
from .nearness import signed_distances

_FEWEST_BALLS = 4
_LONGEST_ROLLER = 16
"""In radii, as a needle is."""
_GAP = 0.3
_FEWEST_FACES = 12
_SIZES = np.array(
    [
        *((3, 10, 4), (4, 13, 5), (5, 10, 4), (5, 16, 5), (6, 19, 6), (8, 16, 5), (8, 22, 7)),
        *((10, 19, 5), (12, 21, 5), (15, 24, 5), (17, 26, 5), (20, 32, 7), (25, 37, 7)),
        *((10, 26, 8), (12, 28, 8), (15, 32, 9), (17, 35, 10), (20, 42, 12), (25, 47, 12)),
        *((10, 30, 9), (12, 32, 10), (15, 35, 11), (17, 40, 12), (20, 47, 14), (25, 52, 15)),
        *((30, 55, 13), (35, 62, 14), (40, 68, 15), (30, 62, 16), (35, 72, 17), (40, 80, 18)),
    ]
)
"""Bore, outside diameter and width: common miniature bearings, and the series 68, 60 and 62."""


def has_bearing_size(mesh: PartMesh) -> bool:
    """Whether one solid has the sizes of a standard ball bearing, and more detail than a bush."""
    ring = turned(mesh)
    if ring is None or not ring.bore or ring.flats or len(mesh.faces) < _FEWEST_FACES:
        return False
    errors = np.abs(_SIZES - [2 * ring.bore, 2 * ring.outer, ring.length])
    return bool((errors < [0.03, 0.03, 0.25]).all(axis=1).any())


def _ball(body: Body) -> tuple[Floats, float] | None:
    """The centre and the radius of a solid that is a sphere, whatever its faces are stored as."""
    if len(body.mesh.faces) > 8:
        return None
    points = body.mesh.vertices
    fit = np.linalg.lstsq(np.c_[2 * points, np.ones(len(points))], (points**2).sum(axis=1), None)[0]
    radii = np.linalg.norm(points - fit[:3], axis=1)
    is_round = np.isin(face_table(body.mesh).kinds, ("sphere", "freeform")).all()
    if not is_round or np.ptp(radii) > 0.01 * radii.mean():
        return None
    return move_points(body.placement, fit[:3]), float(radii.mean())


def _roller(body: Body) -> tuple[Floats, float] | None:
    shape = turned(body.mesh) if len(body.mesh.faces) <= 12 else None
    if shape is None or shape.bore or shape.flats or shape.length > _LONGEST_ROLLER * shape.outer:
        return None
    middle = shape.origin + shape.length / 2 * shape.axis
    return move_points(body.placement, middle), shape.outer


def _polar(body: Body, centre: Floats, axis: Floats) -> tuple[Floats, Floats]:
    offsets = move_points(body.placement, body.mesh.vertices) - centre
    return offsets @ axis, np.linalg.norm(np.cross(offsets, axis), axis=1)


def _pitch_circle(centres: Floats) -> tuple[Floats, Floats, float] | None:
    """The centre, axis and radius of the circle that balls lie on, in one row or two."""
    middle = centres.mean(axis=0)
    axes = np.linalg.svd(centres - middle)[2]
    flat = (centres - middle) @ axes[:2].T
    fit = np.linalg.lstsq(np.c_[2 * flat, np.ones(len(flat))], (flat**2).sum(axis=1), None)[0]
    radii = np.linalg.norm(flat - fit[:2], axis=1)
    if np.ptp(radii) > 0.02 * radii.mean():
        return None
    return middle + fit[:2] @ axes[:2], axes[2], float(radii.mean())


def find_bearings(bodies: Sequence[Body]) -> list[set[str]]:
    """Each bearing's balls, races, cage and seals. A housing with its own groove is no race."""
    balls = {body.name: found for body in bodies if (found := _ball(body))}
    rollers = {body.name: found for body in bodies if (found := _roller(body))}
    return joined([*_bearings(bodies, balls, False), *_bearings(bodies, rollers, True)])


def _bearings(
    bodies: Sequence[Body], balls: dict[str, tuple[Floats, float]], needs_races: bool
) -> list[set[str]]:
    """Rollers count only between an inner and an outer race, as a ring of dowels is not."""
    names, others = [*balls], [body for body in bodies if body.name not in balls]
    if len(balls) < _FEWEST_BALLS:
        return []
    centres = np.array([centre for centre, _ in balls.values()])
    radii = np.array([radius for _, radius in balls.values()])
    rings: list[tuple[set[str], Body, Floats, Floats]] = []
    inner: set[str] = set()
    outer: set[str] = set()
    for body in others:
        outside = np.linalg.norm(centres - np.clip(centres, *body.box), axis=1)
        near = np.flatnonzero(outside < radii + _GAP)
        if len(near) < _FEWEST_BALLS:
            continue
        alike = defaultdict(list)
        for ball in near[signed_distances(body, centres[near])[0] < radii[near] + _GAP]:
            alike[round(float(radii[ball]), 2)].append(ball)
        for radius, own in alike.items():
            if len(own) >= _FEWEST_BALLS and (circle := _pitch_circle(centres[own])):
                heights, reach = _polar(body, *circle[:2])
                is_race = reach.max() < 1.2 * circle[2] + 3 * radius
                is_race = (
                    is_race
                    and np.abs(heights).max() < (_LONGEST_ROLLER if needs_races else 6) * radius
                )
                members = {names[ball] for ball in own} | ({body.name} if is_race else set())
                rings.append((members, body, *circle[:2]))
                if is_race and not reach.min() < circle[2] < reach.max():
                    (inner if reach.max() < circle[2] else outer).add(body.name)
    bearings = joined(members for members, *_ in rings)
    bearings = [own for own in bearings if not needs_races or (own & inner and own & outer)]
    for bearing in bearings:
        centre, axis = next(ring[2:] for ring in rings if ring[0] <= bearing)
        extents = [_polar(body, centre, axis) for body in bodies if body.name in bearing]
        heights, reach = (np.concatenate(each) for each in zip(*extents, strict=True))
        for body in others:
            along, out = _polar(body, centre, axis)
            is_within = heights.min() - 0.01 < along.min() and along.max() < heights.max() + 0.01
            if is_within and reach.min() - 0.01 < out.min() and out.max() < reach.max() + 0.01:
                bearing.add(body.name)
    return bearings
