"""Ghaderi's reforming: tolerances move along the importance vector until the target holds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats

_STEP, _MOST_STEPS, _HALVINGS = 0.2, 400, 8
_FELT = 1e-4
"""The least importance for which a tolerance is moved."""


@dataclass(frozen=True, eq=False)
class Reformed:
    tolerances: Floats
    pf: float
    met: bool
    """If not, ``tolerances`` are the best that were reached."""
    steps: int


def reform(
    tolerances: ArrayLike,
    assess: Callable[[Floats], tuple[float, Floats]],
    max_pf: float,
    lowest: ArrayLike,
    highest: ArrayLike,
) -> Reformed:
    """``assess`` gives a design's defect probability and importance vector.

    A tolerance with a positive importance is tightened. The paper's one step, ``t - gamma t``,
    may fall short or go far beyond, so short ones are taken and the last is cut to the target.
    """
    if not 0 < max_pf < 1:
        raise TolError(f"max_pf is a probability between 0 and 1, not {max_pf!r}.")
    low, high = np.asarray(lowest, float), np.asarray(highest, float)
    t = np.clip(np.asarray(tolerances, float), low, high)
    pf, gamma = assess(t)
    best = Reformed(t, pf, pf <= max_pf, 0)
    for steps in range(1, 1 if best.met else _MOST_STEPS + 1):
        is_free = np.where(gamma > 0, t > low, t < high)
        gamma = np.where(is_free & (np.abs(gamma) > _FELT * np.linalg.norm(gamma)), gamma, 0)
        if not gamma.any():
            break
        start, t = t, np.clip(t - _STEP * gamma / np.linalg.norm(gamma) * t, low, high)
        pf, gamma = assess(t)
        if pf <= max_pf:
            for _ in range(_HALVINGS):
                middle = (start + t) / 2
                if (found := assess(middle)[0]) <= max_pf:
                    t, pf = middle, found
                else:
                    start = middle
            return Reformed(t, pf, True, steps)
        if pf < best.pf:
            best = Reformed(t, pf, False, steps)
    return best
