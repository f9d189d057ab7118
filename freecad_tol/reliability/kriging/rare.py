"""Kriging for rare failures: AK-SS and AK-IS."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import logsumexp

from ...errors import TolError
from ...geometry.arrays import Floats
from ..estimate import Estimate
from .learning import Learner
from .levels import descend, outside
from .options import estimator
from .population import Population, PopulationEstimate
from .surrogate import RULED_OUT

# The samples in each level of the subset simulations that look for failure regions.
_SCOUTS = 4000
_REACH = 4.5
"""How far from the origin the first calls are made."""
# The most components in the importance density of AK-IS.
_CENTRES = 12
# The size at which a population stops growing towards the precision.
_MOST_SAMPLES = 1_000_000


def _is_rough(tally: PopulationEstimate) -> bool:
    return tally.high - tally.low <= 0.2 * tally.pf


def _explore(learner: Learner, random: np.random.Generator) -> tuple[Population, Floats]:
    """Learn until fresh subset samples show nothing new: every region of failure is outlined."""
    surrogate = learner.surrogate
    if not len(surrogate.points):
        surrogate.spread(
            outside(random, 1000, learner.state.dimension, _REACH), learner.first_calls
        )
    tested = False
    while True:
        surrogate.update(refit=True)
        population, before = descend(surrogate, random, _SCOUTS), len(surrogate.points)
        scores = learner.classify(population, _is_rough, confirm=False)
        if 0 <= scores.min() < RULED_OUT:
            # Doubt, not failure, stopped the descent: clear it up to go deeper.
            learner.probe(population, scores)
        if len(surrogate.points) == before:
            if tested:
                return population, scores
            learner.classify(population, _is_rough)
            tested = True


def _draw_enough(
    learner: Learner, draw: Callable[[int], Population], count: int, must_fail: bool
) -> tuple[Population, PopulationEstimate]:
    """The samples asked for, or from ``count`` up to what the precision needs, and their tally.

    Finding no failure ends the growth, unless some sample ``must_fail``.
    """
    most = min(learner.capacity, _MOST_SAMPLES)
    while True:
        population = draw(count)
        tally = population.tally(learner.surrogate.scores(population.points))
        enough = learner.is_enough(tally) or not (tally.pf or must_fail)
        if learner.samples or enough or count == most:
            return population, tally
        count = min(learner.grown(count, tally), most)


def _has_moved(before: PopulationEstimate, after: PopulationEstimate) -> bool:
    """Whether learning found failures that were ruled out when the samples were placed."""
    return after.pf > before.high + after.error


@estimator
def ak_ss(learner: Learner, random: np.random.Generator, radius: float = 0.0) -> Estimate:
    """Estimate the failure probability by AK-SS: subset simulation on a Kriging surrogate.

    The levels descend on ``mean - 3 deviation``, so the last one holds every point that may fail,
    and active learning classifies it. ``pf`` is that level's probability times the share of it that
    fails. ``samples`` is the size of a level. iSubset starts beyond a safe ``radius``, in standard
    deviations. ``Learner`` describes the other arguments.

    After Echard (2012), "Assessment by kriging of the reliability of structures subjected to
    fatigue stress", PhD thesis, Université Blaise Pascal.
    """
    return learn_by_subsets(learner, random, radius)


def learn_by_subsets(
    learner: Learner, random: np.random.Generator, radius: float = 0.0
) -> Estimate:
    """AK-SS with a learner of the caller's, which keeps what it already knows."""
    learner.require_room(learner.samples or 0)
    if not 0 <= radius <= 10:
        raise TolError(f"The radius of iSubset must lie between 0 and 10, not {radius}.")
    count = learner.samples or 20_000
    while True:
        scouts, scores = _explore(learner, random)
        nearest = np.linalg.norm(scouts.points[scores < 0], axis=1).min(initial=np.inf)
        if nearest < radius:
            raise TolError(
                f"The model fails {nearest:.2f} from the origin, inside iSubset's radius of "
                f"{radius:g}. Give a smaller radius."
            )
        draw = partial(descend, learner.surrogate, random, radius=radius)
        population, before = _draw_enough(learner, draw, count, must_fail=False)
        count = population.draws
        scores = learner.classify(population)
        if not _has_moved(before, population.tally(scores)):
            return learner.estimate("ak-ss", population, scores)


def _centres(failures: Floats) -> tuple[Floats, Floats]:
    """Group the failures by direction. Return the groups' means ``(p, d)`` and shares ``(p,)``."""
    centres: list[Floats] = []
    counts = []
    while len(failures):
        centre = failures[(failures**2).sum(axis=1).argmin()]
        members = np.ones(len(failures), bool)
        if len(centres) < _CENTRES - 1:
            for closeness in (0.3, 0.7, 0.7):
                members = failures @ centre >= closeness * (centre @ centre)
                centre = failures[members].mean(axis=0)
        centres.append(failures[members].mean(axis=0))
        counts.append(members.sum())
        failures = failures[~members]
    shares = np.array(counts) / sum(counts) + 0.01
    return np.array(centres), shares / shares.sum()


def _mixture(
    random: np.random.Generator, centres: Floats, shares: Floats, count: int
) -> Population:
    z = random.standard_normal((count, centres.shape[1]))
    z += centres[random.choice(len(centres), count, p=shares)]
    log_ratio = logsumexp(z @ centres.T - 0.5 * (centres**2).sum(axis=1), axis=1, b=shares)
    return Population(z, np.exp(-log_ratio) / count, count, 1 / count)


@estimator
def ak_is(learner: Learner, random: np.random.Generator) -> Estimate:
    """Estimate the failure probability by AK-IS: importance sampling on a Kriging surrogate.

    ``pf = mean((predicted margin < 0) * phi(z) / q(z))``, where ``q`` is a mixture of unit normals.
    Its centres are those of the failure regions that subset simulation finds on the surrogate,
    whereas the paper uses FORM's design point. ``Learner`` describes the arguments.

    Echard, Gayton, Lemaire and Relun (2013), "A combined importance sampling and Kriging
    reliability method for small failure probabilities with time-demanding numerical models",
    Reliability Engineering & System Safety 111.
    """
    learner.require_room(learner.samples or 0)
    count = learner.samples or 10_000
    while True:
        scouts, scores = _explore(learner, random)
        rough = scouts.tally(scores)
        if not rough.pf:
            return learner.estimate("ak-is", scouts, scores)
        centres, shares = _centres(scouts.points[scores < 0])
        if rough.pf > 0.1:
            centres, shares = np.zeros((1, learner.state.dimension)), np.ones(1)
        draw = partial(_mixture, random, centres, shares)
        population, before = _draw_enough(learner, draw, count, must_fail=True)
        count = population.draws
        scores = learner.classify(population)
        tally = population.tally(scores)
        if _has_moved(before, tally):
            continue
        if tally.interval(4.0)[1] < rough.interval(4.0)[0] or not tally.pf:
            raise TolError(
                "Importance sampling misses failures that subset simulation finds in this "
                "model. Ask for more samples, or use the method 'ak-ss'."
            )
        return learner.estimate("ak-is", population, scores, centres=centres.tolist())
