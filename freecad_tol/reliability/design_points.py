"""The likeliest failures, by the improved Hasofer-Lind-Rackwitz-Fiessler search (iHLRF)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import Floats
from .limit_state import LimitState, ModelError
from .sampling import NotConverged

FAR = 12.0
"""A distance from the origin beyond which no probability is left."""
# The longest step of the line search, in standard deviations.
_LONGEST_STEP = 3.0


class OutOfReach(NotConverged):
    """The search left the region that holds any probability without meeting the limit."""


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """A locally most probable failure point of the margin numbered ``limit``.

    ``z`` ``(d,)`` is the point in standard normal space, and ``gradient`` ``(d,)`` is the margin's
    gradient there.
    """

    z: Floats
    gradient: Floats
    limit: int

    @property
    def direction(self) -> Floats:
        """The unit normal that points into failure."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def beta(self) -> float:
        """The Hasofer-Lind reliability index, which is negative if the origin fails."""
        return float(self.direction @ self.z)


def design_point(
    state: LimitState,
    limit: int = 0,
    start: Floats | None = None,
    tolerance: float = 1e-3,
    iterations: int = 100,
) -> DesignPoint:
    """Find a point where the margin ``limit`` is zero that is locally nearest to the origin.

    From ``start`` ``(d,)``, or the origin, each iteration makes a line search along::

        step = (grad · z - margin) / |grad|² * grad - z

    It stops once ``|margin| / |grad| < tolerance`` and ``|step| < 10 * tolerance``, in standard
    deviations. Raises ``NotConverged`` otherwise, or ``OutOfReach`` if it is safe beyond ``FAR``.

    Zhang and Der Kiureghian (1995), "Two improved algorithms for reliability analysis", in
    Reliability and Optimization of Structural Systems.
    """
    z: Floats = np.zeros(state.dimension) if start is None else start
    for _ in range(iterations):
        margins, slopes = state.gradients(z[None])
        margin, gradient = margins[0, limit], slopes[0, limit]
        slope = float(np.linalg.norm(gradient))
        if not np.isfinite(margin + slope) or slope <= 1e-12 * abs(margin) or slope < 1e-150:
            raise NotConverged(
                f"FORM met a zero gradient, or none, at {np.linalg.norm(z):.3g} standard "
                'deviations from the medians, so it has no direction. Use method="auto".'
            )
        step = (gradient @ z - margin) / slope**2 * gradient - z
        if abs(margin) / slope < tolerance and np.linalg.norm(step) < 10 * tolerance:
            return DesignPoint(z - margin / slope**2 * gradient, gradient, limit)
        if np.linalg.norm(z) > FAR and margin > 0:
            raise OutOfReach(
                f'FORM found no failure within {FAR:g} standard deviations. Use method="auto".'
            )
        moved = _line_search(state, limit, z, step, margin, slope)
        if moved is None:
            break
        z = moved
    raise NotConverged(
        "FORM did not converge: the limit may have a kink, a jump or no failure at all. "
        'Use method="auto".'
    )


def _line_search(
    state: LimitState, limit: int, z: Floats, step: Floats, margin: float, slope: float
) -> Floats | None:
    """Halve the step until it lowers the merit ``|z|² / 2 + penalty |margin|``."""
    penalty = 2 * max(float(np.linalg.norm(z)), float(np.linalg.norm(z + step)), 1.0) / slope
    merit = z @ z / 2 + penalty * abs(margin)
    descent = z @ step - penalty * abs(margin)
    length = min(1.0, _LONGEST_STEP / float(np.linalg.norm(step)))
    unanswered = None
    for _ in range(12):
        trial = z + length * step
        try:
            value = state(trial[None])[0, limit]
        except ModelError as error:  # An overshoot is no sample: a shorter step may do.
            unanswered, value = error, np.nan
        if trial @ trial / 2 + penalty * abs(value) <= merit + 0.1 * length * descent:
            return trial
        length /= 2
    if unanswered is not None:
        raise unanswered
    return None


def search_from(
    state: LimitState, starts: Iterable[tuple[int, Floats]], iterations: int = 40
) -> list[DesignPoint]:
    """The design points reached from ``(limit, start)`` pairs; a stuck search gives none."""
    found = []
    for limit, start in starts:
        try:
            found.append(design_point(state, limit, start, iterations=iterations))
        except NotConverged:
            continue
    return found


def distinct(points: list[DesignPoint]) -> list[DesignPoint]:
    """Sort the points by ``beta``, dropping any within 0.5 of an earlier one of the same limit."""
    kept: list[DesignPoint] = []
    for point in sorted(points, key=lambda point: round(point.beta, 3)):
        if all(point.limit != old.limit or np.linalg.norm(point.z - old.z) > 0.5 for old in kept):
            kept.append(point)
    return kept


def scattered_starts(
    state: LimitState, limits: Iterable[int], pairs: int, rng: np.random.Generator
) -> list[tuple[int, Floats]]:
    """For each limit, pairs of opposite starts three standard deviations out."""
    directions = rng.standard_normal((pairs, state.dimension))
    directions *= 3 / np.linalg.norm(directions, axis=1, keepdims=True)
    return [(limit, start) for limit in limits for start in (*directions, *-directions)]
