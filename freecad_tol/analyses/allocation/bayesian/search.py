"""The search on the regressions: cost against variation by NSGA-II, and reforming."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....allocation.nsga import pareto_front, undominated
from ....allocation.reforming import reform
from ....geometry.arrays import Floats
from ....reliability.progress import Progress
from ..design_variables.design_space import DesignSpace
from ..direct.forecasting import ScatterForecast, best_and_reach
from ..records import Design, Request, Shift
from ..trials.models import Trial
from .regressions import ResponseRegression, by_form

_BAND = 1.5
"""The front reaches this factor to either side of the variation that meets the target."""
_POPULATION, _GENERATIONS_PER_VARIABLE, _SHOWN = 60, 30, 25
_HALVINGS, _TIGHTEST = 14, 0.02


@dataclass(frozen=True, eq=False)
class RegressionSearch:
    """The measured and the simulated fits are two opinions, of which the worse counts."""

    request: Request
    trial: Trial
    """The study about which ``simulated`` was fitted."""
    measured: Sequence[ResponseRegression]
    simulated: Sequence[ResponseRegression]

    @property
    def variables(self) -> DesignSpace:
        return self.trial.variables

    @property
    def fits(self) -> list[ResponseRegression]:
        """One opinion of each requirement: the measured one where there is one."""
        known = {fit.requirement for fit in self.measured}
        return [*self.measured, *(fit for fit in self.simulated if fit.requirement not in known)]

    def settled(self, t: Floats) -> Floats:
        """Within the bounds, and down on the ladders."""
        variables = self.variables
        t = np.clip(t, variables.lowest, variables.highest)
        for i in range(t.shape[-1]):
            if (ladder := variables.ladder(i)) is not None:
                below = np.searchsorted(ladder, t[..., i] * (1 + 1e-9)) - 1
                t[..., i] = ladder[np.maximum(below, 0)]
        return variables.held(t)

    def assess(self, t: Floats) -> tuple[float, Floats]:
        """The probability by FORM, and an importance that the members of a group share."""
        made, groups = self.settled(t), self.variables.groups
        opinions = [by_form(fits, made) for fits in (self.measured, self.simulated)]
        pf, gamma = max(opinions, key=lambda opinion: opinion[0])
        return pf, np.sqrt(np.bincount(groups, gamma**2))[groups]

    def variation(self, t: Floats) -> Floats:
        each = [fit.variation(t) for fit in (*self.measured, *self.simulated)]
        return np.max([np.zeros(t.shape[:-1]), *each], axis=0)

    def loss(self, t: Floats) -> Floats:
        """Taguchi's, as on the direct route. With play, that of the worse end."""
        total = np.zeros(t.shape[:-1])
        for item in self.trial.criteria:
            if item.label in self.request.loss:
                best, reach = best_and_reach(item)
                ends = [fit.moments(t) for fit in self.fits if fit.requirement == item.label]
                squares = [(mean - best) ** 2 + sigma**2 for mean, sigma in ends] or [0.0]
                total += self.request.loss[item.label] * np.max(squares, axis=0) / reach**2
        return total

    def shifts(self, t: Floats) -> list[Shift]:
        trial, width = self.trial, len(t) + 1
        count = len(trial.criteria)
        means, covariances = np.zeros((count, width)), np.zeros((count, width, width))
        for i, item in enumerate(trial.criteria):
            ends = [fit.moments(t) for fit in self.fits if fit.requirement == item.label]
            # A requirement with no fit has no limit to upset.
            means[i, 0], sigma = np.mean(ends, axis=0) if ends else (best_and_reach(item)[0], 1e9)
            covariances[i, 0, 0] = sigma**2
        return ScatterForecast(trial, means, covariances).shifts(trial.t)

    def objectives(self, t: Floats) -> Floats:
        return np.stack([self.variables.cost(t) + self.loss(t), self.variation(t)], axis=-1)

    def design(self, t: Floats) -> Design:
        t = self.variables.rounded(t)
        variation, loss = float(self.variation(t)), float(self.loss(t))
        found = self.variables.design(
            t, self.assess(t)[0], variation if variation < np.inf else None
        )
        by_table = float(by_form(self.measured, t)[0]) if self.measured else None
        return replace(found, cost=found.cost + loss, loss=loss, measured_pf=by_table)

    def alike(self, t: Floats) -> Floats:
        """All scaled by one factor to meet the target, or the tightest if that is not enough."""
        variables = self.variables
        tight, loose = np.min(variables.lowest / t), np.max(variables.highest / t)
        for _ in range(_HALVINGS):
            middle = np.sqrt(tight * loose)
            if self.assess(t * middle)[0] <= self.request.max_pf:
                tight = middle
            else:
                loose = middle
        return np.clip(t * tight, variables.lowest, variables.highest)

    def cheapened(self, t: Floats) -> Floats:
        """All tightened by one factor, if that saves more quality loss than it costs."""
        if not self.request.loss:
            return t
        scaled = np.maximum(np.geomspace(1, 1e-3, 140)[:, None] * t, self.variables.lowest)
        return scaled[self.objectives(self.settled(scaled))[:, 0].argmin()]

    def front(self, start: Floats, reach: float, step: Progress) -> Floats:
        """Designs by rising cost, at most ``reach`` times ``start`` scaled to the target."""
        variables, centre = self.variables, self.cheapened(self.alike(start))
        first = np.unique(variables.groups, return_index=True)[1]
        middle = float(self.variation(self.settled(centre)))
        if middle == np.inf:
            return self.settled(centre)[None]

        def decoded(x: Floats) -> Floats:
            step.check()
            return self.settled(centre * np.exp(x)[:, variables.groups])

        def violation(x: Floats) -> Floats:
            variation = self.variation(decoded(x))
            return np.maximum(variation - _BAND * middle, middle / _BAND - variation)

        low, high = (
            np.log(np.clip(bound / centre, _TIGHTEST, reach))[first]
            for bound in (variables.lowest, variables.highest)
        )
        x, _ = pareto_front(
            lambda x: self.objectives(decoded(x)),
            low,
            high,
            violation=violation,
            population=_POPULATION,
            generations=_GENERATIONS_PER_VARIABLE * (len(low) + 6),
            seed=self.request.job.settings.seed,
        )
        if len(x) > _SHOWN:
            x = x[1:-1]  # An end stays for being extreme, however dear it is.
        shown = np.unique(np.linspace(0, len(x) - 1, min(len(x), _SHOWN)).round().astype(int))
        found = np.array([variables.rounded(t) for t in (*decoded(x[shown]), self.settled(centre))])
        return found[undominated(self.objectives(found))]

    def reformed(self, t: Floats, max_pf: float) -> Floats:
        found = reform(t, self.assess, max_pf, self.variables.lowest, self.variables.highest)
        return self.variables.rounded(self.settled(found.tolerances))
