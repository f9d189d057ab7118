"""Ghaderi's reforming: tolerances move along the importance vector until the target holds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TolError
from ..geometry.arrays import Floats

# The length of a step relative to the tolerances, the most steps, and the number of bisections that
# cut the last step back to the target.
_STEP, _MOST_STEPS, _HALVINGS = 0.2, 400, 8
_FELT = 1e-4
"""The least importance, relative to the vector's length, for which a tolerance is moved."""


@dataclass(frozen=True, eq=False)
class Reformed:
    """The result of ``reform``: the tolerances ``(n,)`` and their defect probability."""

    tolerances: Floats
    pf: float
    met: bool
    """Whether ``max_pf`` was met. If not, ``tolerances`` are the best that were reached."""
    steps: int


def reform(
    tolerances: ArrayLike,
    assess: Callable[[Floats], tuple[float, Floats]],
    max_pf: float,
    lowest: ArrayLike,
    highest: ArrayLike,
) -> Reformed:
    """Move ``tolerances`` ``(n,)`` along the importance vector until ``pf <= max_pf``.

    ``assess(t)`` returns the defect probability and the importance vector ``gamma`` ``(n,)``. Each
    step is ``t * (1 - 0.2 gamma / |gamma|)``, within ``lowest`` and ``highest``, so a positive
    importance tightens. The last step is bisected back to the target. The paper's single step,
    ``t - gamma t``, may fall short or go far beyond.

    Ghaderi, Hassani and Khodaygan (2021), "A Bayesian-reliability based multi-objective
    optimization for tolerance design of mechanical assemblies", Reliability Engineering & System
    Safety 213.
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
