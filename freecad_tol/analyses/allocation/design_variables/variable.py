"""One tolerance that can be given another value, whatever kind of study it is in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ....allocation.snapping import LARGEST_SIZE, grade_widths, smooth_grade
from ....geometry.arrays import Floats

BEYOND_THREE_SIGMA = float(2 * ndtr(-3.0))
Bound = tuple[float, str]
"""A value of t, and the reason for it."""

GRADES = {
    "size": (5, 9, 16),
    "hole": (6, 10, 16),
    "location": (6, 10, 16),
    "profile": (6, 10, 16),
    "runout": (4, 8, 14),
    "orientation": (4, 8, 14),
    "form": (3, 7, 13),
}
"""The defaults: the finest IT grade, the one that costs 1, and the coarsest."""


def _three_sigma(t: Floats) -> Floats:
    return np.full(np.shape(t), BEYOND_THREE_SIGMA)


@dataclass(frozen=True, eq=False)
class DesignVariable:
    label: str
    t: float
    unit: str
    text: str
    write: Callable[[float], str]
    """The text for another t."""
    usual: tuple[Bound, float, Bound]
    """With no cost data: the tightest t, the one that costs 1, and the loosest."""
    least: Bound
    most: Bound
    """Beyond these two it has no meaning, or the model does not hold."""
    step: float = 1.0
    """The unit that its text is rounded in."""
    grades: tuple[float, ...] = ()
    """Its t at each IT grade, if it has grades."""
    sigmas: float = 3.0
    """How many standard deviations t is."""
    outside: Callable[[Floats], Floats] = _three_sigma
    """The share of parts that miss the limits, for each t."""
    is_outside_rough: bool = False
    """Whether that share is of a normal distribution in place of its own."""
    count: int = 1
    """How many instances of its part the assembly has."""
    inside: tuple[tuple[str, float], ...] = ()
    """The annotations that hold its zone anyway, each to this many times its own t."""
    middle: Callable[[float], float] | None = None
    """For a class, which takes only its ``grades``: the middle of its limits at each t."""
    stays: str = ""
    """Why it stays as drawn, unless the user frees it."""
    capped: str = ""
    """Why it may only tighten, likewise."""


def usual_range(kind: str, size: float, per_width: float) -> tuple[Bound, float, Bound]:
    """For a feature of ``size`` mm whose t is ``per_width`` times a grade's width."""
    finest, middle, coarsest = GRADES[kind]
    widths = grade_widths(min(max(size, 2.0), LARGEST_SIZE))
    return (
        (per_width * widths[finest - 1], f"the default capability, IT{finest}"),
        per_width * smooth_grade(middle, size),
        (per_width * widths[coarsest - 1], f"the default upper bound, IT{coarsest}"),
    )
