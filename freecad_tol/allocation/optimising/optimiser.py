"""The cheapest tolerances by a forecast of the defect probability."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp

from ...geometry.arrays import Floats, Ints

# The step of the central differences, in the log of a tolerance.
_STEP = 1e-5
_MATTERS = 2e-3
"""A tolerance matters if doubling it would change the probability by about this share."""
# How far the log of the probability may exceed its goal and still count as meeting it.
_SLACK = 1e-3
# Up to this many combinations of discrete steps are all tried.
_LISTED = 50_000


@dataclass(frozen=True, eq=False)
class Forecast:
    """Each failure mode's reliability index near the tolerances ``t``.

    With ``r`` the tolerances over ``t``, the index is ``(beta + drift (r - 1)) / sigma``, where
    ``sigma²`` is ``1 + share (r² - 1)``. That is exact for a linear stack of normal sizes.
    ``t`` is ``(n,)``, ``betas`` is ``(modes,)``, and ``drifts`` and ``shares`` are ``(modes, n)``.
    """

    t: Floats
    betas: Floats
    drifts: Floats
    shares: Floats

    def log_pf(self, t: Floats) -> Floats:
        """Return ``ln sum(Phi(-index))`` over the modes, ``(m,)`` for tolerances ``(m, n)``."""
        if not len(self.betas):
            return np.full(len(t), -700.0)
        ratios = t / self.t
        sigmas = np.sqrt(np.maximum(1 + (ratios**2 - 1) @ self.shares.T, 1e-8))
        betas = (self.betas + (ratios - 1) @ self.drifts.T) / sigmas
        return np.asarray(logsumexp(log_ndtr(-betas), axis=1))


def slopes(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """The gradient of a function that maps ``(m, n)`` to ``(m,)``."""
    steps = _STEP * np.eye(len(x))
    values = function(np.vstack([x + steps, x - steps]))
    return (values[: len(x)] - values[len(x) :]) / (2 * _STEP)


@dataclass(frozen=True, eq=False)
class Space:
    """The search space, in which a design ``x`` gives the tolerances ``start * exp(x[groups])``."""

    start: Floats
    lowest: Floats
    highest: Floats
    groups: Ints
    """``(n,)``, each tolerance's group, numbered from zero with no gaps."""
    ladders: Sequence[Floats | None]
    """For each tolerance, the rising values that it may take, or None if it is continuous."""

    @cached_property
    def _members(self) -> list[Ints]:
        return [np.flatnonzero(self.groups == group) for group in range(self.groups.max() + 1)]

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        low, high = np.log(self.lowest / self.start), np.log(self.highest / self.start)
        top = np.array([high[own].min() for own in self._members])
        return np.minimum([low[own].max() for own in self._members], top), top

    def rungs(self) -> dict[int, Floats]:
        """For each group that moves in steps, the scales at which a member reaches a step."""
        found, (low, high) = {}, self.bounds
        for group, own in enumerate(self._members):
            steps = [np.log(x / self.start[i]) for i in own if (x := self.ladders[i]) is not None]
            if steps:
                found[group] = np.unique(np.concatenate(steps).clip(low[group], high[group]))
        return found

    def smooth(self, x: Floats) -> Floats:
        return self.start * np.exp(x[..., self.groups])

    def stepped(self, x: Floats) -> Floats:
        """The tolerances, each at or below its scale on its own ladder."""
        t = self.smooth(x).clip(self.lowest, self.highest)
        for index, ladder in enumerate(self.ladders):
            if ladder is not None:
                below = np.searchsorted(ladder, t[..., index] * (1 + 1e-9)) - 1
                t[..., index] = ladder[below.clip(0)]
        return t


@dataclass(frozen=True, eq=False)
class Problem:
    """Functions from the groups' scales ``(m, groups)`` to ``(m,)``."""

    cost: Callable[[Floats], Floats]
    log_pf: Callable[[Floats], Floats]


def cheapest(problem: Problem, goal: float, x: Floats, low: Floats, high: Floats) -> Floats:
    """Minimise the cost subject to ``log_pf <= goal``, by SLSQP from ``x`` ``(groups,)``.

    ``x``, its bounds ``low`` and ``high`` and the result are log scales, as in ``Space``. If the
    goal cannot be met, the result is the cheapest design that comes nearest to it.
    """
    x, free = x.clip(low, high), high - low > 1e-12
    if not free.any():
        return x

    def over_free(function: Callable[[Floats], Floats], scale: float = 1.0) -> tuple[Any, Any]:
        def batch(own: Floats) -> Floats:
            whole = np.tile(x, (len(own), 1))
            whole[:, free] = own
            return (function(whole) - origin) / scale

        origin = function(x[None])[0] if function is problem.cost else goal
        return (lambda own: batch(own[None])[0]), (lambda own: slopes(batch, own))

    excess, climb = over_free(problem.log_pf)
    box, best = np.c_[low[free], high[free]], x.copy()
    if excess(x[free]) > 0:
        options = {"ftol": 1e-14, "gtol": 1e-9}
        safest = minimize(excess, x[free], jac=climb, bounds=box, options=options)
        best[free] = safest.x
        if safest.fun > 0:
            held = np.abs(slopes(problem.log_pf, best)) > _MATTERS
            low, high = np.where(held, best, low), np.where(held, best, high)
            return cheapest(problem, goal + safest.fun + _MATTERS, best, low, high)
    # Where a quality loss balances the cost of making, the slope at x is no scale: it vanishes.
    steepness = (np.abs(slopes(problem.cost, at))[free] for at in (x, (x + 0.1).clip(low, high)))
    cost, rise = over_free(problem.cost, max(each.mean() for each in steepness) or 1.0)
    kept = {"type": "ineq", "fun": lambda own: -excess(own), "jac": lambda own: -climb(own)}
    options = {"ftol": 1e-7, "maxiter": 60}
    for start in (x[free], best[free]):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                cost, start, jac=rise, bounds=box, constraints=kept, method="SLSQP", options=options
            )
        own = found.x.clip(*box.T)
        if excess(own) <= _SLACK and cost(own) <= cost(best[free]):
            best[free] = own
            break
    near = np.where(high - best < 1e-7, high, best)
    return np.where(near - low < 1e-7, low, near)


def _best(problem: Problem, goal: float, designs: Floats) -> Floats:
    """The cheapest that meets the goal or, failing that, is nearly as safe as the safest."""
    risks = problem.log_pf(designs)
    enough = goal + _SLACK if risks.min() <= goal + _SLACK else risks.min() + _MATTERS
    return np.array(designs[np.where(risks <= enough, problem.cost(designs), np.inf).argmin()])


def _neighbours(x: Floats, rungs: dict[int, Floats]) -> Floats:
    """``x``, and every change of it in one group, or by up to two steps in each of two."""
    designs, near = [x[None]], []
    for group, own in rungs.items():
        moves = np.zeros((len(own), len(x)))
        moves[:, group] = own - x[group]
        designs.append(x + moves)
        place = int(np.abs(own - x[group]).argmin())
        near.append(moves[max(place - 2, 0) : place + 3])
    for index, moves in enumerate(near[1:], 1):
        designs.append((x + moves[:, None] + np.vstack(near[:index])).reshape(-1, len(x)))
    return np.vstack(designs)


def cheapest_steps(
    problem: Problem, goal: float, x: Floats, low: Floats, high: Floats, rungs: dict[int, Floats]
) -> Floats:
    """Minimise as ``cheapest`` does, with each group in ``rungs`` held to its discrete values.

    ``x`` is the continuous optimum. All combinations are tried if they are few. A local search
    follows, so the result need not be the global optimum.
    """
    x, low, high, usable = x.copy(), low.copy(), high.copy(), {}
    for group, own in rungs.items():
        first = max(int(np.searchsorted(own, low[group] + 1e-9)) - 1, 0)
        usable[group] = own = own[first : max(np.searchsorted(own, high[group] + 1e-9), first + 1)]
        x[group] = own[max(int(np.searchsorted(own, x[group] + 1e-9)) - 1, 0)]
    stepped = np.isin(np.arange(len(x)), [*usable])

    def filled(design: Floats) -> Floats:
        """With the groups that have no steps at their best."""
        ends = (np.where(stepped, design, end) for end in (low, high))
        return cheapest(problem, goal, design, *ends)

    if np.prod([float(len(own)) for own in usable.values()]) <= _LISTED:
        grid = np.stack(np.meshgrid(*usable.values()), axis=-1).reshape(-1, len(usable))
        designs = np.tile(x, (len(grid), 1))
        designs[:, [*usable]] = grid
        x = _best(problem, goal, designs)
    x = filled(x)
    for _ in range(10 * len(usable)):
        designs = _neighbours(x, usable)
        tried = [x, filled(_best(problem, goal, designs))]
        if (high > low)[~stepped].any():
            # A step may pay only once the others have made room for it.
            tried += [filled(each) for each in designs[1 : 1 + sum(map(len, usable.values()))][:60]]
        better = _best(problem, goal, np.array(tried))
        if np.allclose(better[stepped], x[stepped]):
            break
        x = better
    return x
