"""The search of the direct route: forecast, optimise, try the true model, and again."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from ....allocation.optimising.failure_modes import Margins, find_modes, weigh_modes
from ....allocation.optimising.optimiser import (
    Forecast,
    Problem,
    Space,
    cheapest,
    cheapest_steps,
    slopes,
)
from ....errors import TolError
from ....geometry.arrays import Bools, Floats
from ....reliability.estimate import Estimate
from ....reliability.progress import Progress
from ..design_variables.design_space import DesignSpace
from ..records import Design, Request
from ..verifying import Prover
from .forecasting import ScatterForecast, check_loss, forecast

_RADIUS = math.log(3)
"""The furthest that a forecast is trusted, as the log of a tolerance's ratio."""
_ROUNDS, _ROUNDS_IF_SLOW, _SLOW = 16, 5, 3e-4
_NEAR = 0.15
"""How far a correction may loosen, where few samples made the forecast."""
_SETTLED, _SETTLED_IF_SLOW = 1e-3, 1e-2
"""The search ends once a step changes the cost by less than this share."""
_LEVELLINGS, _LEVELLINGS_IF_SLOW = 12, 4
_NEGLIGIBLE, _SHARE = 1e-2, 0.02
_MARGIN = 4.5
"""Standard errors kept below the target: 1.96 for the verifying run's interval, and the rest for
the difference between that run and the one by which the design was set."""


class DirectSearch:
    forecast: Forecast
    scatter: ScatterForecast

    def __init__(self, request: Request, variables: DesignSpace) -> None:
        self.prover = Prover(request, variables, 0)
        self.confine(request, variables)
        self.goal = math.log(request.max_pf)
        """What the forecast must say for the true model to meet the target."""

    def confine(self, request: Request, variables: DesignSpace) -> None:
        """Start from the drawing, within these ranges. What was seen there still holds."""
        self.request, self.variables = request, variables
        start = np.array(variables.t, float)
        ladders = [variables.ladder(index) for index in range(len(start))]
        self.space = Space(
            start,
            np.array(variables.lowest, float),
            np.array(variables.highest, float),
            np.unique(variables.groups, return_inverse=True)[1],
            [None if each is None or not len(each) else np.array(each, float) for each in ladders],
        )
        self.low, self.high = self.space.bounds
        self.rungs = self.space.rungs()
        self.x = np.zeros(len(self.low))
        self._has_steps = np.isin(np.arange(len(self.x)), [*self.rungs])
        self._is_smooth = not self.rungs
        """Whether corrections move only groups with no steps, the others having taken theirs."""

    def failing(self) -> list[str]:
        """The tolerances with a share in a way to fail that matters for the target."""
        matters = log_ndtr(-self.forecast.betas) > math.log(_NEGLIGIBLE * self.request.max_pf)
        shares = self.forecast.shares[matters].max(axis=0, initial=0.0)
        return [x for x, share in zip(self.variables.labels, shares, strict=True) if share > _SHARE]

    def look(self, t: Floats, progress: Progress) -> Estimate | None:
        """Make new forecasts at ``t``. Gives the probability there, if any sample failed."""
        prover = self.prover
        trial = prover.trial(t, progress)
        margins = Margins(trial.model, self.request.max_pf, progress)
        if not len(margins.columns):
            raise TolError(
                "Nothing can fail, so there is nothing to allocate for. Give a requirement a limit."
            )
        check_loss(trial, self.request.loss)
        cost = getattr(trial.plain, "cost", 1e-5)
        self.is_slow = cost > _SLOW or not trial.is_true
        prover.modes = modes = find_modes(margins, prover.rng, prover.modes)
        weighed = weigh_modes(margins, modes, prover.rng, int(np.clip(2 / cost, 500, 16384)), 0.01)
        found, parts = weighed or (None, None)
        self.forecast, self.scatter = forecast(trial, margins, modes, parts, prover.rng)
        return found

    def _at(self, x: Floats) -> Floats:
        return self.variables.held(self.space.smooth(x))

    def _on_steps(self, x: Floats) -> Floats:
        return self.variables.held(self.space.stepped(x))

    @cached_property
    def _surcharges(self) -> dict[int, Floats]:
        """What each step of a group costs more than its loosest."""
        found = {}
        for group, rungs in self.rungs.items():
            table = np.tile(self.high, (len(rungs), 1))
            table[:, group] = rungs
            prices = np.asarray(self.variables.cost(self.space.stepped(table)))
            found[group] = prices - prices[-1]
        return found

    def _price(self, x: Floats) -> Floats:
        """Between the rows of a table of processes, the cost is interpolated."""
        if self.variables.is_smooth:
            return np.asarray(self.variables.cost(self.space.smooth(x)))
        base, extra = x.copy(), np.zeros(len(x))
        for group, rungs in self.rungs.items():
            base[:, group] = self.high[group]
            extra += np.interp(x[:, group], rungs, self._surcharges[group])
        return np.asarray(self.variables.cost(self.space.stepped(base))) + extra

    def _smooth(self) -> Problem:
        smooth, loss = self._at, self.request.loss
        return Problem(
            lambda x: self._price(x) + self.scatter.loss(smooth(x), loss),
            lambda x: self.forecast.log_pf(smooth(x)),
        )

    def cost(self, t: Floats) -> Floats:
        return np.asarray(self.variables.cost(t)) + self.scatter.loss(t, self.request.loss)

    def written(self, x: Floats) -> Floats:
        """The tolerances as their texts give them."""
        return self.variables.rounded(self.space.stepped(x))

    def design(self, t: Floats, pf: float | None = None) -> Design:
        design = self.variables.design(t, pf, self.scatter.variation(t))
        loss = float(self.scatter.loss(t[None], self.request.loss)[0])
        return replace(design, loss=loss, cost=design.cost + loss)

    def descend(self, progress: Progress) -> None:
        """Move to the optimum without steps, each move within a radius that shrinks on turning."""
        rounds, settled = _ROUNDS, _SETTLED
        if self.is_slow:
            rounds, settled = _ROUNDS_IF_SLOW, _SETTLED_IF_SLOW
        radius, last = np.full(len(self.x), _RADIUS), np.zeros(len(self.x))
        turn = 0.0
        for done in range(4 * _ROUNDS):
            progress(1 - 0.7**done, f"Searching, round {done + 1}")
            problem, centre = self._smooth(), self.x.clip(self.low, self.high)
            box = np.maximum(self.low, centre - radius), np.minimum(self.high, centre + radius)
            x = cheapest(problem, self.goal, centre, *box)
            # Beyond the zone that holds it, a tolerance has no slope by which to come back.
            np.minimum.at(x, self.space.groups, np.log(self._at(x) / self.space.start))
            step = x - self.x
            prices = slopes(problem.cost, x)
            gain = abs(np.diff(problem.cost(np.array([self.x, x]))).item())
            is_short = np.abs(step) < 0.99 * _RADIUS
            is_settled = max(gain, np.abs(prices) @ step**2) <= settled * np.abs(prices).sum()
            self.x = x
            if is_settled and np.abs(step).max() < (0.25 if self.is_slow else 0.03):
                return
            self.look(self._at(x), progress)
            turn += 1 if is_short.all() else 0.5
            if turn >= rounds:
                return
            radius = np.where(step * last < 0, np.minimum(radius, np.abs(step)) / 2, radius * 1.3)
            radius, last = radius.clip(0.002, _RADIUS), step

    def pulls(self, x: Floats) -> Floats:
        """For each group, the slope of the log of the probability."""
        return slopes(self._smooth().log_pf, x)

    def solve(self, goal: float, movable: Bools | None = None, far: bool = False) -> Floats:
        """The best design near ``x``, on the steps. It loosens nothing that is not felt."""
        free = np.ones(len(self.x), bool) if movable is None else movable
        is_smooth = not self.rungs or (self._is_smooth and not far)
        if is_smooth:
            free = free & ~self._has_steps
        most = _NEAR if self.is_slow and is_smooth and not far else _RADIUS
        room = np.interp(np.abs(self.pulls(self.x)), [1e-6, 0.05], [0, most]) * free
        low = np.where(free, np.maximum(self.low, self.x - _RADIUS), self.x)
        high = np.minimum(self.high, self.x + room)
        x = cheapest(self._smooth(), goal, self.x, low, high)
        if is_smooth:
            if not self.rungs or self.foretold(self._at(x)) < goal + 0.01:
                return x
            self._is_smooth = False  # The others cannot do it alone.
            return self.solve(goal)
        stepped = self._on_steps
        problem = Problem(
            lambda x: self.cost(stepped(x)), lambda x: self.forecast.log_pf(stepped(x))
        )
        if not self.variables.is_smooth:
            low = np.where(free & self._has_steps, self.low, low)
        return cheapest_steps(problem, goal, x, low, high, self.rungs)

    def aim(self, found: Estimate) -> float:
        """The log of the probability that leaves room for the error of runs like ``found``."""
        cov = 0.0 if found.is_upper_bound else float(np.nan_to_num(found.cov))
        return math.log(self.request.max_pf) - _MARGIN * min(cov, 0.25) - 1e-3

    def foretold(self, t: Floats) -> float:
        return float(self.forecast.log_pf(t[None])[0])

    def _steady(self) -> Bools | None:
        """The groups that can make a small correction with no new calibration, if any can."""
        rough = np.isin(self.variables.labels, [*self.scatter.trial.rough])
        steady = ~np.isin(np.arange(len(self.x)), self.space.groups[rough]) & ~self._has_steps
        return steady if self._is_smooth and self._can_correct(steady) else None

    def _can_correct(self, groups: Bools) -> bool:
        pulls = np.abs(self.pulls(self.x)) * (self.low < self.x) * (self.x < self.high)
        return bool(pulls[groups].sum() > 0.3 * pulls.sum())

    def correct(self, t: Floats, found: Estimate) -> Floats:
        """Tolerances that should be on the aim, given that ``t`` gave ``found``."""
        miss = self.aim(found) - math.log(max(found.pf, 1e-300))
        self.goal = self.foretold(t) + float(np.clip(miss, -5, 3))
        x = self.solve(self.goal, self._steady() if abs(miss) < 0.7 else None)
        if self._is_smooth:
            self.x = x
        return self.written(x)

    def level(self, progress: Progress) -> Floats:
        """Set the design just under the target, by precise runs of the true model."""
        x = self.solve(self.goal - 0.01)
        self._is_smooth = self._is_smooth or self._can_correct(~self._has_steps)
        if self._is_smooth:
            self.x = x
        t = self.written(x)
        ends: dict[bool, tuple[Floats, float]] = {}
        """The nearest designs that were safe and that were not, each with its log's miss."""
        for turn in range(_LEVELLINGS_IF_SLOW if self.is_slow else _LEVELLINGS):
            stage = progress.stage(1 - 0.5**turn, 1 - 0.5 ** (turn + 1))
            stage(0.0, "Correcting the design by the true model")
            found = self.prover.sample(t, stage)
            if found is None or found.is_upper_bound:
                miss, goal = math.inf, max(self.goal, self.foretold(t) + 3)
                other = self.written(self.solve(goal))
            else:
                miss = self.aim(found) - math.log(max(found.pf, 1e-300))
                other = self.correct(t, found)
                if self._is_smooth and abs(miss) < min(max(0.03, 8 * found.cov), 0.4):
                    return other
            ends[miss >= 0] = t, miss
            if len(ends) == 2 and self._is_smooth:
                (safe, room), (unsafe, excess) = ends[True], ends[False]
                if np.abs(np.log(safe / unsafe)).max() < 1e-3:
                    break
                share = 0.5 if room > 3 else np.clip(room / (room - excess), 0.05, 0.95)
                other = self.variables.rounded(safe * (unsafe / safe) ** share)
            if any(np.allclose(other, each, rtol=1e-5, atol=0) for each, _ in ends.values()):
                break
            t = other
        return ends[True][0] if True in ends else t
