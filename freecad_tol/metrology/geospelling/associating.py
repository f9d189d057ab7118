"""The operation of association, and the sets of solutions that ``Solve`` samples."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import TolError
from .. import association as engine
from . import limits
from .deviations import KINDS, weighted_misses
from .lazy import Characteristic, Relation, Shape, State, Variable, as_cloud, as_count, as_shape
from .lowering import Demand, Lowering, demands, is_angular
from .registry import builtin
from .situations import cross
from .starts import from_points, related_points, starts
from .values import Cloud, as_word, flatten, join, mismatch

SECTIONS = 9
_INSET = 0.02
_MET = 1e-6
_ASSOCIATION = 200_000  # the work of the engine itself, apart from evaluating terms


def _movable(features: Any) -> list[Variable]:
    found = [as_shape(each) for each in flatten(features)]
    variables = [each for each in found if isinstance(each, Variable)]
    if len(variables) < len(found):
        raise TolError("a constructed feature cannot move by itself. Associate a Copy of it.")
    if not found or len(set(found)) < len(found):
        raise TolError("give each feature to associate once, as F or [F1, F2].")
    if len(found) > limits.FEATURES:
        raise TolError(f"an association has a limit of {limits.FEATURES} features.")
    return variables


def _kept_flat(
    variables: list[Variable], relations: list[Relation], start: State
) -> list[engine.Constraint]:
    """Signed distances do not hold a circle or a line in its points' plane, so these do."""
    turned = [r for r in relations if r.measure == "angle" and isinstance(r.other, Shape)]
    found = []
    for variable in (each for each in variables if each.kind in ("line", "circle")):
        signed = [r for r in relations if r.measure in ("signed", "clearance")]
        clouds = related_points(variable, signed, start)
        if not clouds or any(variable in as_shape(r.other).variables for r in turned):
            continue
        if variable.kind == "circle" and any(variable in r.shape.variables for r in turned):
            continue
        normal = start[variable.key].direction if clouds[0].flat is None else clouds[0].flat

        def strays(state: State, key: str = variable.key, normal: Any = normal) -> Any:
            ideal = state[key]
            return (
                cross(ideal.direction, normal)
                if ideal.kind == "circle"
                else ideal.direction @ normal
            )

        found.append(engine.zero(strays))
    return found


def _misses(wanted: list[Demand], state: State) -> float:
    misses = [abs(each.at(state)) if equal else each.at(state) for each, equal in wanted]
    return max(misses, default=0.0)


def _height(plane: Shape, out: Any, state: State) -> Characteristic:
    """How far a plane has moved since ``state``, on the side of the vector ``out``."""
    spot = plane.at(state).origin
    sign = -np.sign(plane.at(state).direction @ out)
    return Characteristic.of("scalar", lambda s: sign * plane.at(s).heights(spot), [plane])


def _slider(objective: Characteristic, wanted: list[Demand], state: State) -> Characteristic | None:
    """A depth gauge's objective, if the distance between two planes has merely closed to zero.

    In Yan's table 5-7 the slider passes the fixed plane and goes on until it meets the part.
    """
    if len(state) != 1 or not objective.single or len(objective.relations) != 1:
        return None
    (factor, atom), relation = objective.single, objective.relations[0]
    planes = [each for each in (relation.shape, relation.other) if isinstance(each, Shape)]
    if not atom.recast or relation.measure != "distance" or factor < 0 or atom.at(state) > _MET:
        return None
    for excess, equal in wanted if [each.kind for each in planes] == ["plane"] * 2 else ():
        stop = excess.relations[0] if excess.single and excess.relations else None
        if stop and stop.measure == "clearance" and stop.shape in planes and not equal:
            moving, out = stop.shape, as_cloud(stop.other).facing
            if min(excess.terms.values()) > 0 and getattr(moving, "key", None) in state:
                return _height(moving, out, state)
    return None


def _centred(ideal: Any, support: Cloud | None) -> Any:
    """The same feature, with its origin at the middle of its points."""
    if support is None or ideal.kind not in ("plane", "line", "cylinder"):
        return ideal
    return replace(ideal, origin=support.centre - ideal.offsets(support.centre[None])[0])


def _solved(
    variables: list[Variable], wanted: list[Demand], objective: Characteristic | None
) -> tuple[dict[str, Any], dict[Variable, Cloud]]:
    """The associated features by key, and their points. Nothing is moved yet."""
    limits.spend(_ASSOCIATION * len(variables))
    given = [*([objective] if objective else []), *(each for each, _ in wanted)]
    for variable in variables:
        if not any(variable in each.variables for each in given):
            name = variable.name or f"the {variable.kind}"
            raise TolError(f"no constraint or objective depends on {name}. Relate it to something.")
    relations = [relation for each in given for relation in each.relations]
    angles = [each for each, equal in wanted if equal and is_angular(each)]
    state, supports = starts(variables, relations, angles)
    if angles and any(r.measure == "distance" and isinstance(r.other, Shape) for r in relations):
        # What a distance means depends on whether the features are parallel.
        state = Lowering(state).require((each, True) for each in angles).solve(None)
    problem = Lowering(state).require(wanted)
    if objective and not problem.moves(objective):
        raise TolError("the objective does not depend on the features to associate.")
    problem.constraints += _kept_flat(variables, relations, state)
    state = problem.solve(objective)
    if objective and (onwards := _slider(objective, wanted, state)):
        state = Lowering(state).require(wanted).solve(onwards)
    centred = {v.key: _centred(state[v.key], supports.get(v)) for v in variables}
    # Between features that are not quite parallel, a distance depends on their origins.
    state = centred if _misses(wanted, centred) <= _misses(wanted, state) + 1e-10 else state
    if _misses(wanted, state) > _MET:
        raise TolError("no feature was found that meets the constraints. Add one on the angle.")
    if any(getattr(ideal, "radius", 1.0) <= 0 for ideal in state.values()):
        raise TolError("the best feature has no size. Check the constraints and the objective.")
    return state, supports


@builtin(
    "Association(F | [F, ...], CONSTRAINTS, OBJECTIVE)",
    "Moves the features to minimise the objective within the constraints. Either may be empty.",
    aliases=("Associate",),
)
def association(features: Any, constraints: Any = None, objective: Any = None) -> Any:
    if objective is None and isinstance(constraints, Characteristic):
        constraints, objective = None, constraints
    if isinstance(objective, tuple) and len(objective) <= 1:
        objective = objective[0] if objective else None
    if objective is not None and not isinstance(objective, Characteristic):
        raise mismatch("a characteristic to minimise, such as Dmax(F, S)", objective)
    variables = _movable(features)
    state, supports = _solved(variables, demands(constraints), objective)
    results = []
    for variable in variables:
        variable.ideal = state[variable.key]
        variable.support = supports.get(variable, variable.support)
        results.append(result := Variable(variable.kind, variable.ideal))
        result.support, result.copied = variable.support, variable
    return results if isinstance(features, tuple) else results[0]


def least_squares(kind: str, cloud: Cloud) -> Any:
    """The least-squares feature, with the points weighted by area."""
    limits.spend(_ASSOCIATION)

    def misses(state: State) -> Any:
        limits.spend(limits.EVALUATION + len(cloud.points))
        return weighted_misses(state["fit"], cloud)

    found = engine.associate({"fit": from_points(kind, cloud)}, engine.sum_of_squares(misses))
    return _centred(found["fit"], cloud)


@builtin(
    'Fit("KIND", S, "CRITERION")',
    "Fits by least_squares, minimum_zone, tangent, maximum_inscribed or minimum_circumscribed.",
)
def fit(kind: Any, points: Any, criterion: Any = "least_squares") -> Variable:
    kind, cloud = as_word(kind, KINDS), as_cloud(points)
    criterion = as_word(criterion, engine.CRITERIA[kind])
    if criterion == "least_squares":
        ideal = least_squares(kind, cloud)
    else:
        limits.spend(5 * _ASSOCIATION + 200 * len(cloud.points))
        ideal = _centred(engine.fit(kind, cloud.points, criterion, cloud.normals).feature, cloud)
    result = Variable(kind, ideal)
    result.support = cloud
    return result


def _levels(plane: engine.Plane, cloud: Cloud, count: int) -> Any:
    """The heights of sections through the points. Loose points are cut where they lie."""
    heights = plane.heights(cloud.points)
    if cloud.triangles is not None:
        shares = np.linspace(_INSET, 1 - _INSET, count) if count > 1 else np.array([0.5])
        return heights.min() + shares * np.ptp(heights)
    bins = np.minimum((heights - heights.min()) / (np.ptp(heights) or 1.0) * count, count - 1)
    layers = (np.sort(heights[bins.astype(int) == index]) for index in np.unique(bins.astype(int)))
    return [layer[len(layer) // 2] for layer in layers if len(layer) >= 3]


@builtin(
    "Solve(F, CONSTRAINTS, COUNT)",
    "A list of features that meet the constraints: COUNT (9) planes along or around an axis.",
)
def solve(feature: Any, constraints: Any, count: Any = float(SECTIONS)) -> list[Any]:
    (variable,), wanted = _movable(as_shape(feature)), demands(constraints)
    count = as_count(count, most=1000)
    found = _solved([variable], wanted, None)[0][variable.key]
    others = [v for each, _ in wanted for v in each.variables if v is not variable]

    def holds(candidate: Any) -> bool:
        return _misses(wanted, {variable.key: candidate}) <= _MET

    def shifted(height: float) -> engine.Plane:
        return engine.Plane(found.origin + height * found.direction, found.direction)

    if variable.kind != "plane":
        return [found]
    if holds(shifted(1.0)) and holds(shifted(-1.0)):
        clouds = [v.support for v in others if v.support]
        if not clouds and variable.first_related:
            clouds = [variable.first_related]
        if not clouds:
            raise TolError("the planes have no extent. Relate them to a feature that has points.")
        cloud = join(list(dict.fromkeys(clouds)))
        limits.spend(count * len(cloud.points))
        return [plane for plane in map(shifted, _levels(found, cloud, count)) if holds(plane)]
    for axis in (v.ideal for v in others if hasattr(v.ideal, "direction")):
        turns = np.pi * np.arange(count) / count
        normals = np.column_stack([np.cos(turns), np.sin(turns)]) @ axis.sideways
        around = [engine.Plane(axis.origin, normal) for normal in normals]
        if all(map(holds, around)):
            return around
    return [found]
