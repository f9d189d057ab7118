"""Kriging for ``auto``: given up once it stops learning, and checked by calls of the true model."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr, ndtri

from ...geometry.arrays import Floats
from ..design_points import OutOfReach, design_point
from ..estimate import Estimate
from ..exploration import reach, towards_origin
from ..kriging.learning import MAX_CALLS, Learner
from ..kriging.population import SURE
from ..kriging.rare import learn_by_subsets
from ..kriging.surrogate import Surrogate
from ..limit_state import LimitState
from ..sampling import NotConverged, fails, scores, spreads

_NEGLIGIBLE = 0.003
"""A region with less than this share of the probability is no reason to give Kriging up."""
_FOLLOWED = 6
"""The most unforeseen failures that are traced to their regions."""
# How many candidates are drawn for each point at which the surrogate is checked.
_CANDIDATES = 20
# How many checks may change the estimate before Kriging is given up.
_ROUNDS = 3


class MissedRegion(NotConverged):
    """The model fails at ``failures`` ``(n, d)``, which Kriging took to be safe."""

    def __init__(self, failures: Floats) -> None:
        super().__init__("The model fails in a region that its Kriging model took to be safe.")
        self.failures = failures


class _Watched(LimitState):
    """A limit state that raises ``NotConverged`` once learning comes no nearer to the limit.

    It passes calls and progress on to ``state``.
    """

    def __init__(self, state: LimitState) -> None:
        super().__init__(state.model, state.progress)
        self.state, self.calls = state, state.calls
        self.margins: Floats = np.zeros((0, self.count))

    def __call__(self, z: Floats) -> Floats:
        if self._is_stuck():
            raise NotConverged(
                f"It had stopped learning after {len(self.margins)} calls: the model may be rough "
                "or discontinuous."
            )
        self.state.done = self.done
        margins = self.state(z)
        self.calls, self.margins = self.state.calls, np.vstack([self.margins, margins])
        return margins

    def _is_stuck(self) -> bool:
        """Learning calls where it expects a margin of zero, so the margins met are its errors."""
        if len(self.margins) < 120 + 10 * self.dimension:
            return False
        errors = abs(scores(self.margins, spreads(self.margins[: 2 * self.dimension + 10])))
        _, earlier, latest = (np.median(third) for third in np.array_split(errors, 3))
        return bool(latest > max(0.8 * earlier, 0.02))


def checked_kriging(
    state: LimitState, seed: int, precision: float | None, target: float | None, failures: Floats
) -> Estimate:
    """Run AK-SS, then check it by calling the model where the surrogate predicts no failure.

    The estimate is returned once learning those calls leaves it unchanged within its error. Raises
    ``MissedRegion`` or ``NotConverged`` otherwise. ``failures`` ``(n, d)`` are plain samples known
    to fail.
    """
    watched, rng = _Watched(state), np.random.default_rng(seed)
    learner = Learner(watched, None, target, "U", precision, MAX_CALLS)
    found = learn_by_subsets(learner, rng)
    checks = 0
    for _ in range(_ROUNDS):
        begun = state.calls
        _check(state, learner.surrogate, rng, found.pf, failures)
        checks, watched.calls = checks + state.calls - begun, state.calls
        before, found, failures = found, learn_by_subsets(learner, rng), failures[:0]
        if _agree(before, found):
            reason = (
                f"The model is costly ({state.cost:.2g} s a call) and has only {state.dimension} "
                "variable(s), so subset simulation ran on a Kriging model of it. "
                f"{checks:,} of the calls looked for failure regions that it had missed."
            )
            return replace(found, reason=reason)
    raise NotConverged(f"Each of {_ROUNDS} checks with true calls changed its estimate.")


def _agree(before: Estimate, after: Estimate) -> bool:
    if before.is_upper_bound or after.is_upper_bound:
        return before.is_upper_bound == after.is_upper_bound
    return abs(math.log(after.pf / before.pf)) <= 2.5 * math.hypot(before.cov, after.cov, 0.01)


def _check(
    state: LimitState, surrogate: Surrogate, rng: np.random.Generator, pf: float, failures: Floats
) -> None:
    """Teach the surrogate wide points and ``failures``, unless it ruled out a region that counts.

    Such a region lies behind a kink or a jump, which sampling copes with and Kriging does not.
    """
    verdicts = surrogate.scores(failures)
    if (verdicts > SURE).any():
        raise MissedRegion(failures[verdicts > SURE])
    z = np.vstack([failures[verdicts > 0], _wide_points(surrogate, rng, pf)])
    margins, sureness = state(z), surrogate.scores(z)
    unforeseen = fails(margins) & (sureness > SURE)
    for point in z[unforeseen][np.argsort(-sureness[unforeseen])][:_FOLLOWED]:
        if _is_missed(state, surrogate, point, pf):
            raise MissedRegion(np.vstack([point, z[unforeseen]]))
    surrogate.points = np.vstack([surrogate.points, z[~unforeseen]])
    surrogate.margins = np.vstack([surrogate.margins, margins[~unforeseen]])


def _wide_points(surrogate: Surrogate, rng: np.random.Generator, pf: float) -> Floats:
    """Points taken to be safe: the axes' ends, then those farthest from every other call.

    Half of the candidates lie on the outer sphere, which every unbounded region that matters
    crosses. The rest lie inside it, for islands.
    """
    dimension = surrogate.state.dimension
    count, outer = 30 + 10 * dimension, reach(dimension, pf)
    z = rng.standard_normal((_CANDIDATES * count, dimension))
    z *= outer / np.linalg.norm(z, axis=1, keepdims=True)
    z[::2] *= rng.uniform(max(-ndtri(pf), 0.0) / (2 * outer), 1.0, (len(z[::2]), 1))
    ends = outer * np.vstack([np.eye(dimension), -np.eye(dimension)])
    z, chosen = z[surrogate.scores(z) > 0], list(ends[surrogate.scores(ends) > 0])
    gaps = np.full(len(z), np.inf)
    for point in (*surrogate.points, *chosen):
        gaps = np.minimum(gaps, np.sum((z - point) ** 2, axis=1))
    for _ in range(min(count, len(z))):
        chosen.append(z[gaps.argmax()])
        gaps = np.minimum(gaps, np.sum((z - chosen[-1]) ** 2, axis=1))
    return np.array(chosen).reshape(-1, dimension)


def _is_missed(state: LimitState, surrogate: Surrogate, failure: Floats, pf: float) -> bool:
    """Whether a failure belongs to a region that counts and that the surrogate does not know.

    Far out, a surrogate may be wrong at no cost, so the region is judged at its likeliest point.
    """

    def counts(z: Floats) -> bool:
        beta = float(np.linalg.norm(z))
        just_inside = z * (1 + 0.3 / max(beta, 0.1))
        unknown = surrogate.scores(np.vstack([z, just_inside])).min() > 0
        return bool(unknown and ndtr(-beta) > _NEGLIGIBLE * pf)

    edge = towards_origin(state, failure[None])[0]
    if counts(edge):
        return True
    limit = int(np.nanargmin(state(edge[None])[0]))
    try:
        return counts(design_point(state, limit, edge, tolerance=0.03, iterations=12).z)
    except OutOfReach:
        return False
    except NotConverged:  # With no slope to follow, the region's size is unknown.
        return True
