"""How each kind of variable answers to a change of its scatter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry.arrays import Floats
from ...reliability.elasticities import elasticities

_STEP = 1e-3


@dataclass(frozen=True)
class ScatterRule:
    """By default a standard normal variable that is itself scaled, as an S-N curve's is."""

    shift: Callable[[float], float] = float
    """From a normal score, how far its value moves, in scores, for each log of the scatter."""
    is_bound: bool = False
    """Whether the scatter is the upper bound of a uniform distribution."""


def of_map(values: Callable[[Floats], Floats]) -> ScatterRule:
    """For a size, whose ``values`` at normal scores are stretched about their mean."""

    def shift(normal: float) -> float:
        nodes, weights = np.polynomial.hermite_e.hermegauss(21)
        mean = values(nodes) @ weights / weights.sum()
        below, value, above = values(normal + _STEP * np.array([-1, 0, 1]))
        return float((value - mean) * 2 * _STEP / (above - below)) if above > below else np.nan

    return ScatterRule(shift)


def of_law(frozen: Any) -> ScatterRule:
    """The standard deviation at a fixed mean, or a uniform distribution's upper bound."""

    def shift(normal: float) -> float:
        return -normal * elasticities([normal], [frozen])[0]["scatter"] if normal else 0.0

    return ScatterRule(shift, getattr(getattr(frozen, "dist", None), "name", "") == "uniform")
