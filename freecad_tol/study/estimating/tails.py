"""The probability that some margin is negative, from a few thousand samples of the margins.

Each margin gets the Pearson law of its four moments. Where many samples fail, they are counted.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ...geometry.arrays import Floats
from ...reliability.pearson import pearson
from ..criteria import ROUND_OFF

_DOUBT = 1.5
"""A skewness or a kurtosis within this many standard errors of a normal law's is taken as that."""
_COUNTED = 60
"""With this many failures, the count and the law weigh the same."""
_OVERLAP = 0.02
"""Rarer modes are taken to overlap as they do at this probability, where samples show it."""


def _shrunk(value: float, error: float) -> float:
    return value * max(1 - (_DOUBT * error / value) ** 2, 0.0) if value else 0.0


def below_zero(margin: Floats, is_normal: bool) -> float:
    mean, std, count = float(margin.mean()), float(margin.std()), len(margin)
    if std <= ROUND_OFF:
        return float(mean < -ROUND_OFF)
    if is_normal:
        return float(ndtr(-mean / std))
    scores = (margin - mean) / std
    squares = scores * scores
    skewness = _shrunk(float(np.mean(squares * scores)), (6 / count) ** 0.5)
    kurtosis = 3 + _shrunk(float(np.mean(squares * squares)) - 3, (24 / count) ** 0.5)
    fitted = float(pearson(mean, std, skewness, max(kurtosis, skewness**2 + 1.05)).cdf(0.0))
    failed = int(np.sum(margin < -ROUND_OFF))
    weight = failed**2 / (failed**2 + _COUNTED**2)
    return weight * failed / count + (1 - weight) * fitted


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
