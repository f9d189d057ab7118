"""Where the features of an association start."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, move_vectors
from .. import association as engine
from . import limits
from .lazy import Characteristic, Relation, Shape, State, Variable
from .situations import cross
from .values import Cloud, join

_ALIKE = 0.9  # the cosine within which two directions agree
_ASIDE = 1e-3  # mm


def _known_direction(kind: str, cloud: Cloud) -> Floats | None:
    """The axis or the normal that the nominal faces or the section's plane suggest."""
    if kind == "circle" and cloud.flat is not None:
        return cloud.flat
    if kind not in ("line", "circle", "cylinder") or cloud.source is None or cloud.normals is None:
        return None
    specimen = cloud.source.specimen
    axes = [getattr(specimen.part.mesh.faces[f].surface, "axis", None) for f in cloud.source.faces]
    if any(each is None or abs(each @ axes[0]) < _ALIKE for each in axes):
        return None
    axis = move_vectors(specimen.placement, np.asarray(axes[0]))
    if kind == "line" and cloud.flat is not None:
        return None
    return axis


def from_points(kind: str, cloud: Cloud) -> Any:
    """A feature near the points. A plane's normal points out of their material."""
    limits.spend(20_000 + 20 * len(cloud.points))
    if kind != "plane" or cloud.normals is None:
        return engine.start(kind, cloud.points, cloud.normals, _known_direction(kind, cloud))
    spreads, directions = np.linalg.eigh(cloud.normals.T @ cloud.normals / len(cloud.normals))
    facing = directions[:, 2] if spreads[2] > _ALIKE else cloud.facing
    if np.linalg.norm(facing) < 0.3:
        return engine.start(kind, cloud.points, cloud.normals)
    by_normals = engine.start(kind, cloud.points, cloud.normals, facing)
    try:
        by_points = engine.start(kind, cloud.points, cloud.normals)
    except TolError:  # Too few points, which constraints may make up for.
        return by_normals
    return by_points if abs(by_points.direction @ by_normals.direction) > _ALIKE else by_normals


def _is_placed(shape: Shape, state: State) -> bool:
    return all(state.get(each.key, each.ideal) is not None for each in shape.variables)


def related_points(variable: Variable, relations: list[Relation], state: State) -> list[Cloud]:
    """The points that it is related to; failing those, that a feature made from it is."""
    mine = [
        r for r in relations if variable in r.shape.variables and not isinstance(r.other, Shape)
    ]
    clouds = []
    for relation in [r for r in mine if r.shape is variable] or mine:
        try:
            clouds.append(relation.other(state) if callable(relation.other) else relation.other)
        except TolError:  # Ideal points that have no place yet.
            continue
    return [cloud for cloud in dict.fromkeys(clouds) if isinstance(cloud, Cloud)]


def _from_clouds(kind: str, clouds: list[Cloud]) -> Any:
    if kind not in ("point", "line") and len(clouds) > 1:
        try:
            return from_points(kind, clouds[0])
        except TolError:
            pass
    return from_points(kind, join(clouds))


def _neighbours(variable: Variable, relations: list[Relation], state: State) -> list[Any]:
    """The placed ideal features that it is related to, those at a distance first."""
    found = []
    for relation in sorted(relations, key=lambda each: each.measure == "angle"):
        if isinstance(relation.other, Shape):
            for one, other in ((relation.shape, relation.other), (relation.other, relation.shape)):
                if variable in one.variables and _is_placed(other, state):
                    found.append(other.at(state))
        elif variable in relation.shape.variables:
            found += [engine.Point(c.centre) for c in related_points(variable, [relation], state)]
    return found[:6]


def _from_neighbours(
    variable: Variable, near: list[Any], angles: list[Characteristic], state: State
) -> Any:
    """Beside the first neighbour, turned the way that best meets the equalities on angles."""
    directed = [each for each in near if hasattr(each, "direction")]
    ways = [each.direction for each in directed]
    ways += [a.origin - b.origin for a, b in combinations(near, 2)]
    ways = [*ways, *(cross(a, b) for a, b in combinations(ways[:6], 2))]
    ways += [*(each.sideways[0] for each in directed), np.array([0.0, 0.0, 1.0])]
    origin, radius = near[0].origin, getattr(near[0], "radius", 1.0)
    if variable.kind in ("point", "sphere"):
        ways = ways[-1:]

    def made(way: Floats) -> Any:
        return {
            "point": lambda: engine.Point(origin),
            "line": lambda: engine.Line(origin, way),
            "plane": lambda: engine.Plane(origin, way),
            "circle": lambda: engine.Circle(origin, way, radius),
            "cylinder": lambda: engine.Cylinder(origin, way, radius),
            "sphere": lambda: engine.Sphere(origin, radius),
            "cone": lambda: engine.Cone(origin, way, radius, 0.5),
        }[variable.kind]()

    def miss(ideal: Any) -> float:
        trial = {**state, variable.key: ideal}
        known = [a for a in angles if all(trial.get(v.key, v.ideal) for v in a.variables)]
        return round(sum(abs(each.at(trial)) for each in known), 9)

    best = min((made(way) for way in ways if np.linalg.norm(way) > 1e-6), key=miss)
    # A distance has no slope at zero. Stepping aside also picks the side of a plane's normal.
    first = near[0]
    aside = first.direction if first.kind == "plane" else getattr(first, "sideways", np.eye(3))[1]
    return replace(best, origin=origin + _ASIDE * aside)


def starts(
    variables: list[Variable], relations: list[Relation], angles: list[Characteristic]
) -> tuple[dict[str, Any], dict[Variable, Cloud]]:
    """Each feature's start by its key, and the points of those that have some.

    A feature that has a place keeps it, unless it was associated before to other points.
    ``angles`` are the characteristics of angles that must be zero.
    """
    state = {each.key: each.ideal for each in variables if each.ideal is not None}
    supports: dict[Variable, Cloud] = {}
    faults: dict[Variable, TolError] = {}
    for variable in variables:
        clouds = related_points(variable, relations, state)
        if not clouds and variable.ideal is None and variable.first_related:
            clouds = [variable.first_related]
        if not clouds or variable.kind in ("rigid", "scalar"):
            continue
        support, before = supports.setdefault(variable, join(clouds)), variable.support
        if variable.ideal is None or (before and not np.array_equal(before.centre, support.centre)):
            try:
                state[variable.key] = _from_clouds(variable.kind, clouds)
            except TolError as fault:
                faults[variable] = fault
    while waiting := [each for each in variables if each.key not in state]:
        for variable in waiting:
            tied = any(
                isinstance(r.other, Shape) and variable in {*r.shape.variables, *r.other.variables}
                for r in relations
            )
            if variable in faults and not tied:
                raise faults[variable]
            if near := _neighbours(variable, relations, state):
                state[variable.key] = _from_neighbours(variable, near, angles, state)
                break
        else:
            name = waiting[0].name or f"the {waiting[0].kind}"
            raise TolError(f"nothing places {name}. Relate it to points or to a placed feature.")
    return {each.key: state[each.key] for each in variables}, supports
