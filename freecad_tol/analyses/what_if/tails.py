"""The probability that some margin is negative, from a few thousand samples of the margins.

Each margin gets the Pearson distribution of its four moments. Where many samples fail, they are
counted.
Independent parts that are not normal, such as uniform sizes, keep their shapes and are convolved.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ...distributions.pearson import pearson
from ...geometry.arrays import Floats
from ...study.criteria import ROUND_OFF

_DOUBT = 1.5
"""A skewness or a kurtosis within this many standard errors of normal is taken as normal."""
_COUNTED = 60
"""With this many failures, the count and the distribution weigh the same."""
_BINS = 2000
_OVERLAP = 0.02
"""Rarer modes are taken to overlap as they do at this probability, where samples show it."""


def _shrunk(value: float, error: float) -> float:
    return value * max(1 - (_DOUBT * error / value) ** 2, 0.0) if value else 0.0


def _cdf(values: Floats, at: Floats) -> Floats:
    mean, std, count = float(values.mean()), float(values.std()), len(values)
    if std <= ROUND_OFF:
        return (mean < at - ROUND_OFF) * 1.0
    scores = (values - mean) / std
    squares = scores * scores
    skewness = _shrunk(float(np.mean(squares * scores)), (6 / count) ** 0.5)
    kurtosis = 3 + _shrunk(float(np.mean(squares * squares)) - 3, (24 / count) ** 0.5)
    return pearson(mean, std, skewness, max(kurtosis, skewness**2 + 1.05)).cdf(at)


def _summed(parts: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The values that a sum of independent parts takes, and their probabilities."""
    step = sum(float(np.ptp(part)) for part in parts) / _BINS
    start, chances = 0.0, np.ones(1)
    for part in parts:
        bins = np.rint((part - part.min()) / step).astype(int)
        start += float(part.mean() - step * bins.mean())
        chances = np.convolve(chances, np.bincount(bins) / len(part))
    return start + step * np.arange(len(chances)), chances


def below_zero(margin: Floats, is_normal: bool, parts: Sequence[Floats] = ()) -> float:
    """``parts`` of the margin are independent of each other and of the rest."""
    if is_normal and margin.std() > ROUND_OFF:
        return float(ndtr(-margin.mean() / margin.std()))
    if parts:
        values, chances = _summed(parts)
        return float(chances @ _cdf(margin - sum(parts), -values))
    failed = int(np.sum(margin < -ROUND_OFF))
    weight = failed**2 / (failed**2 + _COUNTED**2)
    return weight * failed / len(margin) + (1 - weight) * float(_cdf(margin, np.zeros(1))[0])


def union(margins: Sequence[Floats], chances: Sequence[float]) -> float:
    """Of modes that each have their chance, and that overlap as their worst samples do."""
    total = sum(chances)
    if not total:
        return 0.0
    count, scale = len(margins[0]), max(_OVERLAP / total, 1.0)
    failed, alone = np.zeros(count, bool), 0
    for margin, chance in zip(margins, chances, strict=True):
        if worst := min(round(chance * scale * count), count):
            failed[np.argpartition(margin, worst - 1)[:worst]] = True
            alone += worst
    return min(max(total * int(failed.sum()) / alone, *chances) if alone else total, 1.0)
