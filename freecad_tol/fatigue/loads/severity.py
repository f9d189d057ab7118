"""The severity coefficient: one normal variable spans several records (Echard 2012, 3.3.3.2)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...distributions.distribution import Distribution
from ...geometry.arrays import Floats
from ..spectrum import Spectrum
from .base import Drawn, Load, Value

_STEP = 0.015
"""Levels are merged while their amplitudes stay within this share of each other."""
_FLOOR = 0.005
"""Amplitudes under this share of the largest make one level."""
# The number of classes into which each record's means are sorted.
_MEAN_CLASSES = 16
# The groups of means kept for each band of amplitudes: low, middle and high.
_MEAN_GROUPS = 3
# The count of cycles is fixed if its coefficient of variation is at most this.
_LIKE_COUNTS = 0.05


@dataclass(frozen=True, eq=False, kw_only=True)
class Severity(Load):
    """At each probability level, the amplitude is ``amplitude + severity * deviation``, or zero."""

    kind = "severity"
    records: int
    amplitude: Floats
    deviation: Floats
    mean: Floats
    mean_slope: Floats
    """How the mean goes with the severity, by regression over the records."""
    share: Floats
    count: Value

    def _values(self) -> dict[str, Value]:
        return {"severity": Distribution("normal", mean=0, std=1), "cycle count": self.count}

    def _unit(self, drawn: Drawn) -> tuple[Floats, Floats, Floats]:
        return (
            np.maximum(self.amplitude + drawn["severity"] * self.deviation, 0),
            self.mean + drawn["severity"] * self.mean_slope,
            drawn["cycle count"] * self.share,
        )

    def _describe(self) -> str:
        return f"Severity coefficient over {self.records} records"


def count_of(records: list[Spectrum], warnings: list[str]) -> Value:
    """Return the cycles in a unit of life: the records' mean, or a lognormal if they differ."""
    counts = np.array([np.sum(record.count) for record in records])
    if len(counts) == 1 or counts.std(ddof=1) <= _LIKE_COUNTS * counts.mean():
        return float(counts.mean())
    warnings.append(
        f"The records have {counts.min():,.6g} to {counts.max():,.6g} cycles, so the count is a "
        "variable too. Each must cover the same unit of life; a threshold removes noise."
    )
    return Distribution("lognormal", mean=counts.mean(), std=counts.std(ddof=1))


def severity_of(records: list[Spectrum], warnings: list[str], common: dict[str, Any]) -> Severity:
    if len(records) < 5:
        warnings.append(
            f"The severity's scatter comes from only {len(records)} records, and may be far off."
        )
    count = count_of(records, warnings)
    widths, amplitudes, weights, moments = _levels(records)
    means = moments.sum(axis=0) / widths
    average, deviation = amplitudes.mean(axis=0), amplitudes.std(axis=0, ddof=1)
    scores = (amplitudes - average) / np.maximum(deviation, 1e-9 * average.max())
    slope = np.sum(scores * (means - means.mean(axis=0)), axis=0) / (len(records) - 1)
    band = np.cumsum(np.r_[0, _changes(average)])

    def merged(values: Floats) -> Floats:
        return np.bincount(band, widths * values) / np.bincount(band, widths)

    # What the severity leaves of the means is kept, since a mean correction is not linear.
    left = moments / np.maximum(weights, 1e-300) - scores * slope
    centres, parts = _groups(left, weights / len(records), band)
    rows = np.nonzero(parts)[0]
    return Severity(
        records=len(records),
        amplitude=merged(average)[rows],
        deviation=merged(deviation)[rows],
        mean=centres[parts > 0],
        mean_slope=merged(slope)[rows],
        share=parts[parts > 0],
        count=count,
        warnings=tuple(warnings),
        **common,
    )


def _changes(falling: Floats) -> Any:
    """Where falling amplitudes pass from one step to the next."""
    steps = np.floor(-np.log(np.maximum(falling / falling.max(), _FLOOR)) / _STEP + 1e-9)
    return np.diff(steps) != 0


def _levels(records: list[Spectrum]) -> tuple[Floats, Floats, Floats, Floats]:
    """Probability levels from the top down: their widths, and each record's amplitude there.

    Then, as ``(classes of mean, records, levels)``, the shares of cycles and those times the mean.
    The levels end where a record's amplitude steps down, so one rare cycle keeps its own.
    """
    ranked, ends = [], [np.array([0.0, 1.0])]
    for record in records:
        order = np.argsort(-record.amplitude, kind="stable")
        amplitude, mean, count = (column[order] for column in record.columns())
        above = np.r_[0, np.cumsum(count / count.sum())]
        ranked.append((above, amplitude, mean))
        ends.append(above[1:-1][_changes(amplitude)])
    edges = np.unique(np.concatenate(ends))
    edges = edges[np.r_[True, np.diff(edges) > 1e-9 * edges[1:]]]
    widths = np.diff(edges)
    amplitudes = np.empty((len(records), len(widths)))
    weights, moments = np.empty((2, _MEAN_CLASSES, *amplitudes.shape))
    for k, (above, amplitude, mean) in enumerate(ranked):
        cuts = np.union1d(edges, above[above < edges[-1]])
        row = np.minimum(np.searchsorted(above, cuts[:-1], "right") - 1, len(mean) - 1)
        level, share = np.searchsorted(edges, cuts[:-1], "right") - 1, np.diff(cuts)
        amplitudes[k] = np.bincount(level, share * amplitude[row]) / widths
        classes = ((mean - mean.min()) / (np.ptp(mean) or 1) * (_MEAN_CLASSES - 1e-6)).astype(int)
        cells = classes[row] * len(widths) + level
        for sums, values in ((weights, share), (moments, share * mean[row])):
            sums[:, k] = np.bincount(cells, values, sums[:, k].size).reshape(_MEAN_CLASSES, -1)
    return widths, amplitudes, weights, moments


def _groups(means: Floats, shares: Floats, band: Any) -> tuple[Floats, Floats]:
    """In each band the low, middle and high means, with the variance of all, and their shares."""
    held = shares > 0
    values, weights, bands = means[held], shares[held], np.broadcast_to(band, means.shape)[held]
    total = np.bincount(bands, weights)
    middle = np.bincount(bands, weights * values) / total
    offsets = values - middle[bands]
    variance = np.bincount(bands, weights * offsets**2) / total
    reach = 0.6 * np.sqrt(variance)[bands] + 1e-6 * np.abs(values).max()
    cells = _MEAN_GROUPS * bands + 1 + (offsets > reach) - (offsets < -reach)
    parts, sums = (
        np.bincount(cells, each, _MEAN_GROUPS * len(total)).reshape(-1, _MEAN_GROUPS)
        for each in (weights, weights * offsets)
    )
    centres = sums / np.maximum(parts, 1e-300)
    kept = np.sum(parts * centres**2, axis=1) / total
    stretch = np.sqrt(np.clip(variance / np.maximum(kept, 1e-100), 1, 2))
    return middle[:, None] + stretch[:, None] * centres, parts
