"""The loop that every estimator shares: call the model where the sign is least sure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from ...errors import TolError
from ...geometry.arrays import Floats, Ints
from ..estimate import Estimate
from ..limit_state import LimitState
from .population import MEMORY, SURE, Population, PopulationEstimate
from .surrogate import Surrogate, expected_feasibility

# The default limit on calls of the model.
MAX_CALLS = 800
# The most variables that the Kriging estimators accept.
_MAX_DIMENSION = 50
# The default coefficient of variation sought.
_PRECISION = 0.025
_ACTIVE = 1000
"""Candidates followed from call to call, between passes over the population."""


@dataclass(eq=False)
class Learner:
    """The active learning of a surrogate, with the options of every Kriging estimator.

    ``samples`` fixes the population's size; without it, the population grows until the coefficient
    of variation is ``precision``. ``target`` is a probability: learning stops once the result is
    surely above or below it. ``learning`` picks the next call: "U" by the least
    ``|mean| / deviation``, "EFF" by the greatest expected feasibility. ``TolError`` is raised if
    more than ``max_calls`` calls are needed.
    """

    state: LimitState
    samples: int | None
    target: float | None
    learning: str
    precision: float | None
    max_calls: int
    history: list[tuple[int, float, float, float]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._check()
        self.surrogate = Surrogate(self.state)
        self.cov = self.precision or _PRECISION
        self.capacity = MEMORY // max(self.state.dimension, 4)
        """The most points that a population holds."""
        self.first_calls = max(10, 2 * self.state.dimension + 2)
        if self.max_calls < self.first_calls:
            raise TolError(f"Kriging starts with {self.first_calls} calls. Raise max_calls.")

    def _check(self) -> None:
        if self.learning not in ("U", "EFF"):
            raise TolError(f"There is no learning function {self.learning!r}. Use 'U' or 'EFF'.")
        if self.samples is not None and not (
            isinstance(self.samples, Integral) and self.samples >= 100
        ):
            raise TolError(f"Kriging needs a whole number of samples from 100, not {self.samples}.")
        for name, value in (("target", self.target), ("precision", self.precision)):
            if value is not None and not 0 < value < 1:
                raise TolError(f"The {name} must lie between 0 and 1, not {value}.")
        if not self.state.count:
            raise TolError("The model has no finite limit, so nothing can fail. Give it one.")
        if not 1 <= self.state.dimension <= _MAX_DIMENSION:
            raise TolError(
                f"Kriging takes 1 to {_MAX_DIMENSION} variables, and this model has "
                f"{self.state.dimension}. Use the method 'auto'."
            )

    def require_room(self, count: int) -> None:
        if count > self.capacity:
            raise TolError(
                f"Kriging holds at most {self.capacity:,} candidates of this model. "
                "Ask for fewer samples; 'ak-ss' and 'ak-is' reach rare failures with few."
            )

    def is_decided(self, tally: PopulationEstimate) -> bool:
        """Whether the target is surely met or missed. Wide bounds are not trusted for that."""
        if self.target is None or tally.high - tally.low > 0.5 * tally.pf:
            return False
        low, high = tally.interval(3.0)
        return not low <= self.target <= high

    def is_settled(self, tally: PopulationEstimate) -> bool:
        """Whether learning may stop: the target is decided, or the unsure points weigh little.

        They must weigh at most half the standard error of sampling, and at most 2 % of ``pf``.
        """
        allowed = min(0.5 * tally.error, 0.02 * tally.pf)
        return tally.high - tally.low <= allowed or self.is_decided(tally)

    def is_enough(self, tally: PopulationEstimate) -> bool:
        return tally.cov <= self.cov or self.is_decided(tally)

    def grown(self, count: int, tally: PopulationEstimate) -> int:
        """The size of population that should reach the precision, up to ten times this one."""
        return int(count * min(10.0, 1.1 * (tally.cov / self.cov) ** 2))

    def classify(
        self,
        population: Population,
        settled: Callable[[PopulationEstimate], bool] | None = None,
        confirm: bool = True,
    ) -> Floats:
        """Learn until ``settled``, and give the scores ``(n,)`` of a last pass over every point.

        To ``confirm`` is to test a settled surrogate where it knows least, and pass again.
        """
        settled = settled or self.is_settled
        stride = max(1, len(population.points) // 8000)
        known: dict[int, float] = {}
        tested: PopulationEstimate | None = None
        shortlist: Ints | None = None
        while True:
            self.surrogate.update(refit=True)
            part = population.thinned(stride)
            if shortlist is None:
                scores = self.surrogate.scores(part.points)
            else:
                scores[shortlist] = self.surrogate.scores(part.points[shortlist])
            for index, score in known.items():
                if index % stride == 0:
                    scores[index // stride] = score
            tally = part.tally(scores)
            done = settled(tally)
            if stride > 1 and (done or np.count_nonzero(abs(scores) < SURE) < 100):
                stride = max(1, stride // 8)
                continue
            if done and shortlist is not None:
                shortlist = None
                continue
            if stride == 1 and len(scores) > 100_000 and shortlist is None and not done:
                doubtful = np.count_nonzero(abs(scores) < SURE)
                shortlist = _least(abs(scores), 30_000 + 5 * int(doubtful))
            if not done:
                called = self._learn(part, scores, settled)
                if confirm and stride == 1 and not tested and settled(part.tally(scores)):
                    tested = part.tally(scores)
                    called += self.probe(part, scores)
            elif not confirm or (tested and abs(tally.pf - tested.pf) <= tally.error):
                return scores
            else:
                tested, called = tally, self.probe(part, scores)
            known.update({index * stride: scores[index] for index in called})

    def _call(self, population: Population, scores: Floats, index: int) -> None:
        """Replace one score by the model's verdict."""
        surrogate, point = self.surrogate, population.points[index]
        seen = (surrogate.points == point).all(axis=1)
        if not seen.any():
            self._record(population.tally(scores))
        margins = surrogate.margins[seen] if seen.any() else surrogate.observe(point[None])
        scores[index] = -np.inf if (margins < 0).any() else np.inf
        surrogate.update()

    def _record(self, tally: PopulationEstimate) -> None:
        low, high = tally.interval()
        if len(self.surrogate.points) >= self.max_calls:
            raise TolError(
                f"Kriging had not settled after {self.max_calls} calls (its bounds were {low:.2g} "
                f"and {high:.2g}). The model may be rough or discontinuous: use the method "
                "'subset' or 'mc', or raise max_calls."
            )
        self.history.append((self.state.calls, tally.pf or high, low, high))
        if tally.high:
            self.state.done = max(self.state.done, 0.9 * (tally.low / tally.high) ** 4)

    def _learn(
        self, population: Population, scores: Floats, settled: Callable[[PopulationEstimate], bool]
    ) -> list[int]:
        """A few calls among the least sure candidates, whose ``scores`` are kept up to date."""
        active: Ints = np.flatnonzero(abs(scores) < SURE)
        calls = len(self.surrogate.points) // (4 if len(active) < _ACTIVE // 4 else 8)
        if len(active) > _ACTIVE:
            active = active[:: len(active) // _ACTIVE + 1]
        else:
            active = _least(abs(scores), _ACTIVE)
        called: list[int] = []
        for _ in range(max(3, calls)):
            if not len(active):
                break
            mean, deviation = self.surrogate.governing(population.points[active])
            scores[active] = mean / deviation
            doubt = -abs(scores[active])
            if called and (doubt.max() <= -SURE or settled(population.tally(scores))):
                break
            if self.learning == "EFF":
                doubt = np.where(doubt > -SURE, expected_feasibility(mean, deviation), doubt)
            called.append(int(active[doubt.argmax()]))
            self._call(population, scores, called[-1])
            active = active[active != called[-1]]
        return called

    def probe(self, population: Population, scores: Floats) -> list[int]:
        """Call the model where a region could hide: unsure points, far from those called."""
        failed = (self.surrogate.margins < 0).any(axis=1)
        one_sided = failed.all() or not failed.any()
        active = _least(abs(scores), max(20, len(scores) // 20))
        called: list[int] = []
        for turn in range(6 if one_sided else 2):
            if not len(active):
                break
            mean, deviation = self.surrogate.governing(population.points[active])
            merit = (deviation, 6 * deviation - abs(mean))[turn % 2]
            called.append(int(active[merit.argmax()]))
            self._call(population, scores, called[-1])
            active = active[active != called[-1]]
        return called + self._probe_opposite(population, scores)

    def _probe_opposite(self, population: Population, scores: Floats) -> list[int]:
        """Call the candidate that lies farthest the other way from the failures, if taken as safe.

        A two-sided limit in one margin has a kink, behind which the surrogate is sure and wrong.
        """
        failures = self.surrogate.points[(self.surrogate.margins < 0).any(axis=1)]
        if not len(failures):
            return []
        towards = failures.mean(axis=0)
        index = int((population.points @ towards).argmin())
        if population.points[index] @ towards >= 0 or not 0 < scores[index] < np.inf:
            return []
        self._call(population, scores, index)
        return [index]

    def _modes(self, population: Population, scores: Floats) -> tuple[float, ...]:
        if self.state.count == 1:
            return (1.0,)
        weights, broken = population.weights[scores < 0], np.zeros(self.state.count)
        for rows, mean, _ in self.surrogate.predictions(population.points[scores < 0]):
            broken += ((mean < 0) | (mean == mean.min(axis=0))) @ weights[rows]
        return tuple((broken / weights.sum()).tolist())

    def estimate(
        self, method: str, population: Population, scores: Floats, **extras: object
    ) -> Estimate:
        tally, notes = population.tally(scores), list(self.notes)
        low, high = tally.interval()
        if not tally.pf:
            notes.append("No candidate is predicted to fail, so this is an upper bound.")
        if self.target is not None and self.is_decided(tally):
            verdict = "met" if high < self.target else "missed"
            notes.append(f"Stopped early: the target of {self.target:g} is {verdict}.")
        elif tally.pf and tally.cov > self.cov and (self.precision or not self.samples):
            notes.append(
                f"The population reached its limit at a coefficient of variation of "
                f"{tally.cov:.2g}, short of {self.cov:g}."
            )
        notes += [
            f"Margin {number} was the same at every call, and is taken as constant."
            for number, kriging in enumerate(self.surrogate.krigings, 1)
            if kriging.is_flat
        ]
        return Estimate(
            pf=tally.pf or high,
            cov=tally.cov if tally.pf else np.nan,
            interval=(low, high),
            calls=self.state.calls,
            method=method,
            is_upper_bound=not tally.pf,
            notes=tuple(notes),
            history=(*self.history, (self.state.calls, tally.pf or high, low, high)),
            modes=self._modes(population, scores) if tally.pf else (),
            extras={"bounds": (tally.low, tally.high), "population": population.draws, **extras},
        )


def _least(values: Floats, count: int) -> Ints:
    """Return the indices of up to ``count`` least values, leaving out those that are not finite."""
    least = np.argpartition(values, count)[:count] if count < len(values) else np.argsort(values)
    return least[np.isfinite(values[least])]
