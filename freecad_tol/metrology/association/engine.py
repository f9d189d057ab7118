"""Successive linearisation, within a trust region, along features that meet the constraints."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats
from .derivatives import Chart, Derivatives, Values, chart_for, evaluate_all
from .expressions import Constraint, Expression, Term, Unknowns
from .model import LinearisedProblem, Problem
from .quadratic import Optimum
from .ties import steps_to_ends

# The most trust-region steps of one descent.
MOST_STEPS = 200
# The most Gauss-Newton steps that bring the features back onto the constraints.
_MOST_RESTORING_STEPS = 40
_LONGEST_TURN = 0.4  # radians in one step
_TIE = 1e-7  # of the size: the most that the middle of a range may lose
_ENDLESS = 1e4  # sizes that a feature may travel


@dataclass(frozen=True, eq=False)
class _State:
    unknowns: Unknowns
    values: Values


def associate(
    unknowns: Unknowns,
    objective: Expression | None,
    constraints: Iterable[Constraint] = (),
    *,
    centred: bool = True,
) -> dict[str, Any]:
    """Minimise ``objective`` under ``constraints``, and return the ideal features by name.

    ``unknowns`` maps names to the starting features. Each step solves a damped quadratic program of
    the linearised problem within a trust region, and then restores the constraints. The optimum is
    a local one.

    With no objective, it returns the nearest features that meet the constraints. Freedoms that
    nothing decides stay as they start. Where a range of features fits equally well to first order,
    ``centred`` takes its middle, provided that costs under 1e-7 of the features' size.

    Raises ``TolError`` if the constraints conflict, the objective is unbounded or it does not
    converge.
    """
    problem, reverses = _problem(objective or Expression(), constraints)
    if not unknowns:
        raise TolError("An association needs an unknown feature. Give it one.")
    chart = chart_for(unknowns, evaluate_all(problem.terms, unknowns))
    if reverses:
        # An extreme that must equal a value is first only bounded by it, which is convex. That
        # mostly ends in contact, and at the best point for it, not the one that led at the start.
        try:
            relaxed = _solve(problem, chart, unknowns, centred)
        except TolError:
            relaxed = dict(unknowns)
        else:
            if all(limit.value(relaxed) <= 100 * chart.rounding for limit in reverses):
                return relaxed
        problem, unknowns = replace(problem, limits=[*problem.limits, *reverses]), relaxed
    return _solve(problem, chart, unknowns, centred)


def _problem(
    objective: Expression, constraints: Iterable[Constraint]
) -> tuple[Problem, list[Expression]]:
    """The problem, and the other sides of its equalities on extremes."""
    limits, reverses = [], []
    zeros: list[Term] = []
    for constraint in constraints:
        subject = constraint.subject
        if not isinstance(subject, Expression):
            zeros.append(subject)
        elif not constraint.equal:
            limits.append(subject)
        elif extremes := [piece for piece in subject.pieces if piece.kind in ("max", "norm")]:
            convex = subject if extremes[0].weight > 0 else -subject
            limits.append(convex)
            reverses.append(-convex)
        else:
            zeros.append(subject.value)
    return Problem(objective, limits, zeros), reverses


def _solve(problem: Problem, chart: Chart, unknowns: Unknowns, centred: bool) -> dict[str, Any]:
    state = _restored(problem, chart, unknowns)
    if state is None:  # The start may be singular, as when an axis is square to where it must be.
        nudge = 0.05 * chart.size * chart.is_turn * np.cos(np.arange(len(chart.units)))
        state = _restored(problem, chart, chart.moved(unknowns, nudge))
    if state is None:
        raise TolError(
            "No feature was found that meets all the constraints of the association. "
            "Remove or loosen those that conflict."
        )
    if problem.objective.pieces:
        state = _optimum(problem, chart, state, centred)
    return dict(state.unknowns)


def _restored(problem: Problem, chart: Chart, unknowns: Unknowns) -> _State | None:
    """The nearest features that meet the constraints, by Gauss-Newton steps."""
    bare = Problem(Expression(), problem.limits, problem.zeros)
    before = np.inf
    for _ in range(_MOST_RESTORING_STEPS):
        values = evaluate_all(bare.terms, unknowns)
        misses = [limit.total(values) for limit in bare.limits]
        misses += [np.abs(values[term]).max() * max(1.0, chart.size) for term in bare.zeros]
        if max(misses, default=0.0) <= chart.rounding:
            break
        model = LinearisedProblem(bare, Derivatives(chart, unknowns, values), restoring=True)
        violation = model.violation()
        if violation <= 4 * chart.rounding or before / 2 < violation <= 1e3 * chart.rounding:
            break
        optimum, before = model.solve(1.0), violation
        if optimum is None:
            return None
        step = model.step(optimum.x)
        if np.abs(step).max() < 1e-6 * violation:
            return None
        unknowns = chart.moved(unknowns, step * _share(chart, step, np.inf))
    else:
        return None
    others = [term for term in problem.terms if term not in values]
    return _State(unknowns, values | evaluate_all(others, unknowns))


def _share(chart: Chart, step: Floats, reach: float) -> float:
    """How much of a step lies within the trust region."""
    turn = np.abs(step[chart.is_turn]).max(initial=0.0) / chart.size
    return 1 / max(1.0, turn / _LONGEST_TURN, float(np.abs(step).max()) / reach)


def _descend(
    problem: Problem, chart: Chart, state: _State
) -> tuple[_State, LinearisedProblem, Optimum | None]:
    """The optimum, and the last model with its solution.

    A step is held back by a damping, such that the objective's slope alone would carry it
    ``stride`` far, and is then cut to ``reach``. Curvature is added once the linear model has
    proved too poor: when fewer points decide than there are freedoms.
    """
    objective, size = problem.objective, chart.size
    stride, reach, travel, curved = 1e3 * size, 0.25 * size, 0.0, False
    local, model = None, None
    for turn in range(MOST_STEPS):
        if local is None or model is None:
            local = Derivatives(chart, state.unknowns, state.values)
            model = LinearisedProblem(problem, local)
        if not model.gain:
            return state, model, None
        optimum = model.solve(model.gain / stride)
        if optimum is not None and (curved or turn > 5):
            optimum = model.solve(model.gain / stride, model.curvature(optimum))
        if optimum is None:
            stride /= 10
            if stride < 1e-9 * size:
                break
            continue
        step, now = model.step(optimum.x), objective.total(state.values)
        noise = 4 * model.gain * chart.rounding + 1e-15 * abs(now)
        hoped = now - objective.total(local.predicted(step))
        # What a step would gain if it were not being held back.
        left = hoped * max(1.0, size / stride)
        share = _share(chart, step, reach)
        step, length = share * step, share * float(np.abs(step).max())
        if length <= chart.rounding and stride >= 1e-3 * size:
            return state, model, optimum
        trial = _restored(problem, chart, chart.moved(state.unknowns, step))
        gained = -np.inf if trial is None else now - objective.total(trial.values)
        if left <= noise and stride >= 1e-6 * size:
            better = trial is not None and gained >= -noise and not model.is_polyhedral
            return trial if trial is not None and better else state, model, optimum
        ratio = gained / (share * hoped) if hoped > 0 else -1.0
        is_level = left <= 1e3 * noise and stride >= 1e-6 * size
        # Along a level valley every step succeeds and gains next to nothing, without end.
        if trial is not None and ratio > 0.05 and not (is_level and turn == MOST_STEPS - 1):
            state, local, travel = trial, None, travel + length
            if travel > _ENDLESS * size:
                raise TolError(
                    "The association has no best feature: it improves without end, as the largest "
                    "circle inside an arc does. Add a constraint, or points on the open side."
                )
            if ratio > 0.4:
                stride, reach = min(10 * stride, 1e3 * size), max(reach, 2 * length)
                reach *= 4 if travel > 10 * size else 1
        elif is_level:
            return state, model, optimum
        elif curved or share < 1:
            stride, reach = stride / 10, length / 3
        curved = curved or ratio < 0.7
    raise TolError(
        "The association did not converge. Check that the points suit the kind of feature, and "
        "that the objective and constraints are smooth."
    )


def _optimum(problem: Problem, chart: Chart, state: _State, centred: bool) -> _State:
    """Descend, and then look along any range that is level to first order.

    Symmetric points can hold a descent on a ridge of that range, whose ends are then lower.
    """

    def tried(step: Floats) -> tuple[float, _State]:
        trial = None
        if np.linalg.norm(step) < 0.1 * chart.size:
            trial = _restored(problem, chart, chart.moved(state.unknowns, step))
        if trial is None:
            return np.inf, state
        total = problem.objective.total
        return (total(trial.values) - total(state.values)) / model.gain, trial

    noise = 100 * chart.rounding
    for _ in range(1 + len(chart.units)):
        state, model, optimum = _descend(problem, chart, state)
        ends = None if optimum is None else steps_to_ends(model, optimum)
        if optimum is None or ends is None:
            break
        loss, lowest = min(map(tried, ends), key=lambda pair: pair[0])
        if centred:
            lost, middle = tried((ends[0] + ends[1]) / 2)
            # A hollow has one lowest point, however level its floor is.
            hollow = len(optimum.cuts) < model.count and min(loss, lost) > noise
            second_order = float(np.sum((ends[0] - ends[1]) ** 2)) / chart.size
            allowed = min(_TIE * chart.size, second_order * (0.003 if hollow else 1.0))
            if lost - min(loss, 0.0) <= noise + allowed:
                return middle
        if loss >= -noise:
            break
        state = lowest
    return state
