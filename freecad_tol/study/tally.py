"""Turns a run's responses into each requirement's statistics."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..geometry.arrays import Floats
from .capability import capability, counted, end_of, normal_share
from .criteria import ROUND_OFF, Criterion, worst_values
from .results import RequirementResult
from .rigid.linear import Linear

_BINS = 40
_PLAY = 1e-7
_TELLING = 10
"""Fewer failures than this say nothing of a tail's shape."""


def _evenly(criterion: Criterion, values: Floats, across: Floats) -> Floats:
    """The worst values. Where both ends are as bad, the samples take them in turn."""
    ties = np.abs(criterion.room(values + across) - criterion.room(values)) < _PLAY
    ends = np.where(np.arange(len(values)) % 2, np.maximum(across, 0), np.minimum(across, 0))
    return values + ends * ties


class Tally:
    def __init__(self, criteria: Sequence[Criterion], samples: int) -> None:
        self._criteria = criteria
        count = len(criteria)
        self._values = np.empty((count, samples))
        self._across = np.zeros((count, samples))
        """From each worst value to the other end of its play."""
        self.jammed = np.zeros(samples, bool)
        self._unsolved = np.zeros(samples, bool)
        self.has_play = np.zeros(count, bool)

    def add(self, start: int, responses: Floats) -> None:
        block = slice(start, start + len(responses))
        self.jammed[block] = responses[:, 0] < 0
        self._unsolved[block] = np.isnan(responses[:, 0])
        self._values[:, block] = worst_values(self._criteria, responses).T
        low, high = responses[:, 1::2].T, responses[:, 2::2].T
        plays = np.any(high - low > _PLAY, axis=1)
        self._across[plays, block] = (low + high - 2 * self._values[:, block])[plays]
        self.has_play |= plays

    @property
    def notes(self) -> list[str]:
        lost = int(self._unsolved.sum())
        unsolved = (
            f"No rest was found in {lost:,} of {len(self.jammed):,} samples (first: sample "
            f"{self._unsolved.argmax()}), as when a mechanism nears its dead point. They count as "
            "defective and have no values. Draw it further from that point, or tighten tolerances."
        )
        searched = [
            f"{criterion.label}: its play was searched at a few dozen poses, so the worst value "
            "may be a little worse. A force that takes up the play makes it exact."
            for criterion, plays in zip(self._criteria, self.has_play, strict=True)
            if plays and criterion.kind in ("geospelling", "callout")
        ]
        return [unsolved] * bool(lost) + searched + self.capability_notes

    def ends(self, index: int) -> Floats:
        """``(2, samples)``, a criterion's lowest and highest values. NaN where there are none."""
        values, across = self._values[index], self._across[index]
        return np.stack([values + np.minimum(across, 0), values + np.maximum(across, 0)])

    @property
    def capability_notes(self) -> list[str]:
        """On each requirement that fails far more often than its Cpk would have it."""
        notes = []
        for index, criterion in enumerate(self._criteria):
            failures = int(np.sum(self._room(index) < -ROUND_OFF)) if criterion.is_limited else 0
            if failures < _TELLING or criterion.kind == "fatigue":
                continue
            low, high = self.ends(index)[:, ~(self.jammed | self._unsolved)]
            expected = len(low) * normal_share(criterion, end_of(low), end_of(high))
            if failures > 2 * expected + 4 * expected**0.5:
                notes.append(
                    f"{criterion.label}: its values are not normal, so Cpk flatters it. "
                    f"{failures:,} samples are out of limits, where a "
                    "normal distribution would give "
                    f"{expected:,.0f}. Go by the defect probability."
                )
        return notes

    def _room(self, index: int) -> Floats:
        return self._criteria[index].room(self._values[index])

    def worst_sample(self) -> int:
        """The sample with the least room on any requirement, counted in standard deviations."""
        requirements = self._criteria
        limited = [i for i, r in enumerate(requirements) if r.is_limited]
        least = np.full(len(self.jammed), np.inf)
        if not (self.jammed | self._unsolved).all():
            for index in limited or range(len(requirements)):
                spread = max(float(np.nanstd(self._values[index])), ROUND_OFF)
                least = np.fmin(least, self._room(index) / spread)
        if self.jammed.any() and (not limited or least.min() >= 0):
            return int(self.jammed.argmax())
        return int(least.argmin())

    def result(
        self, index: int, contributors: dict[str, float], linear: Linear
    ) -> RequirementResult:
        requirement = self._criteria[index]
        lower, upper = requirement.lower, requirement.upper
        assembled = ~(self.jammed | self._unsolved)
        values, across = self._values[index][assembled], self._across[index][assembled]
        mean = std = minimum = maximum = cp = cpk = worst = low_end = high_end = None
        counts, edges = np.zeros(0, int), np.zeros(0)
        if len(values):
            low, high = self.ends(index)[:, assembled]
            ends = end_of(low), end_of(high)
            mean, std, cp, cpk = capability(requirement, *ends)
            std = std if len(values) > 1 else None
            if self.has_play[index]:
                low_end, high_end = ends
                values = _evenly(requirement, values, across)
            both = [values, *compress((low, high), counted(requirement, *ends))]
            minimum, maximum = float(min(map(np.min, both))), float(max(map(np.max, both)))
            worst = int(np.nanargmin(self._room(index)))
            pad = 0.0 if maximum - minimum > ROUND_OFF else 1e-3
            counts, edges = np.histogram(values, _BINS, (minimum - pad, maximum + pad))
        failures = int(np.sum(self._room(index) < -ROUND_OFF)) if requirement.is_limited else 0
        return RequirementResult(
            label=requirement.label,
            kind=requirement.kind,
            unit=requirement.unit,
            lower=lower,
            upper=upper,
            nominal=requirement.nominal,
            mean=mean,
            std=std,
            minimum=minimum,
            maximum=maximum,
            cp=cp,
            cpk=cpk,
            failures=failures,
            worst_sample=worst,
            has_play=bool(self.has_play[index]),
            low_end=low_end,
            high_end=high_end,
            histogram_edges=edges.tolist(),
            histogram_counts=counts.tolist(),
            contributors=contributors,
            worst_case=linear.worst_case,
            rss=linear.rss,
            sensitivities=dict(linear.sensitivities),
            linear_warning=linear.warning,
        )
