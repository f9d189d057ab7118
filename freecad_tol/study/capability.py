"""Mean, sigma, Cp and Cpk of a value that has a lowest and a highest end in each sample.

Each limit is judged by the end of the play that faces it, as the defect probability is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from ..geometry.arrays import Floats
from .criteria import ROUND_OFF, Criterion

End = tuple[float, float]
"""The mean and the sigma of one end of the play."""


class Capability(NamedTuple):
    mean: float
    std: float
    cp: float | None
    cpk: float | None


def end_of(values: Floats) -> End:
    varies = np.ptp(values) > ROUND_OFF
    return float(values.mean()), float(values.std(ddof=1)) if varies else 0.0


def counted(criterion: Criterion, low: End, high: End) -> tuple[bool, bool]:
    """Whether the lowest and the highest values count: those that face a limit.

    With no limit both do, unless the play lies to one side of the nominal, as an offset's does.
    """
    if criterion.is_limited:
        return criterion.lower is not None, criterion.upper is not None
    aside, play = (low[0] + high[0]) / 2 - criterion.nominal, high[0] - low[0]
    return aside <= max(play, 0.0) / 4, aside >= -max(play, 0.0) / 4


def normal_share(criterion: Criterion, low: End, high: End) -> float:
    """The share that would be out of limits if both ends were normal."""
    rooms = low[0] - criterion.bounds[0], criterion.bounds[1] - high[0]
    return sum(
        float(ndtr(-room / sigma)) if sigma else float(room < -ROUND_OFF)
        for room, (_, sigma) in zip(rooms, (low, high), strict=True)
    )


def capability(criterion: Criterion, low: End, high: End) -> Capability:
    """The mean and sigma are of the ends that count, taken together.

    Cpk is the lesser of each end's room over three of its own sigmas. Cp is the Cpk that the best
    centring would give: what the mean play leaves of the tolerance, over three sigmas of each end.
    Without play these are the usual formulas.
    """
    ends = [
        end
        for end, counts in zip((low, high), counted(criterion, low, high), strict=True)
        if counts
    ]
    (first, one), (last, other) = ends[0], ends[-1]
    std = math.sqrt((one**2 + other**2) / 2 + ((last - first) / 2) ** 2)
    rooms = low[0] - criterion.bounds[0], criterion.bounds[1] - high[0]
    sides = [(room, end[1]) for room, end in zip(rooms, (low, high), strict=True) if room < np.inf]
    indices = [room / (3 * sigma) for room, sigma in sides if sigma]
    always_fails = any(room < -ROUND_OFF and not sigma for room, sigma in sides)
    cpk = min(indices) if indices and not always_fails else None
    cp = sum(rooms) / (3 * (low[1] + high[1])) if indices and len(sides) == 2 else None
    return Capability((first + last) / 2, std, cp, cpk)
