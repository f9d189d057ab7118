"""Kriging on a plain Monte Carlo population: AK-MCS, AK-SYS and AK-MCSm."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri
from scipy.stats import qmc

from ...geometry.arrays import Floats
from ..estimate import Estimate
from .learning import Learner
from .monotony import Monotony
from .options import estimator
from .population import Population

# The size of the first population, among which the initial design is chosen.
_FIRST = 20_000
_MOST_DRAWN = 1_000_000_000
"""Coordinates that AK-MCSm draws before it gives up on the precision."""


def _plain(method: str, learner: Learner, random: np.random.Generator) -> Estimate:
    state, samples = learner.state, learner.samples
    learner.require_room(samples or 0)
    points: Floats = random.standard_normal((samples or _FIRST, state.dimension))
    learner.surrogate.spread(points[:_FIRST], learner.first_calls)
    last = samples is not None
    while True:
        population = Population.plain(points, len(points))
        scores = learner.classify(population, confirm=last)
        tally = population.tally(scores)
        if samples or learner.is_enough(tally) or len(points) == learner.capacity:
            if last:
                return learner.estimate(method, population, scores)
            last = True
        else:
            more = min(learner.grown(len(points), tally), learner.capacity) - len(points)
            points = np.vstack([points, random.standard_normal((more, state.dimension))])
            last = len(points) == learner.capacity


@estimator
def ak_mcs(learner: Learner, random: np.random.Generator) -> Estimate:
    """Estimate the failure probability by AK-MCS: active Kriging on a Monte Carlo population.

    ``pf`` is the share of the population whose predicted margin is negative. The model is called
    where ``U = |mean| / deviation`` is least, until ``Learner.is_settled``. The population has
    ``samples`` points, or grows to reach ``precision``. ``Learner`` describes the arguments.

    Echard, Gayton and Lemaire (2011), "AK-MCS: an active learning reliability method combining
    Kriging and Monte Carlo simulation", Structural Safety 33(2).
    """
    return _plain("ak-mcs", learner, random)


@estimator
def ak_sys(learner: Learner, random: np.random.Generator) -> Estimate:
    """Run AK-MCS on a series system, with one Kriging model for each margin.

    This is the same computation as ``ak_mcs``. Unlike the paper's, each call updates every margin.

    Fauriat and Gayton (2014), "AK-SYS: an adaptation of the AK-MCS method for system reliability",
    Reliability Engineering & System Safety 123.
    """
    return _plain("ak-sys", learner, random)


@estimator
def ak_mcsm(
    learner: Learner, random: np.random.Generator, directions: ArrayLike | None = None
) -> Estimate:
    """Run AK-MCSm (Echard 2012), which drops the samples that monotony proves safe.

    It can thus draw far more than ``ak_mcs``, whose other arguments it shares. The samples are
    scrambled Sobol' points, but the error stated is that of independent ones.
    ``directions`` is ``(d,)`` or ``(count, d)``: 1 where a margin grows with a variable, -1 where
    it falls and 0 where it does not depend on it. If not given, one step on each axis finds them.
    """
    state, samples = learner.state, learner.samples
    monotony = Monotony(learner.surrogate, directions)
    sequence = qmc.Sobol(state.dimension, bits=52, seed=int(random.integers(2**62)))
    first = ndtri(sequence.random_base2(_FIRST.bit_length())[: min(samples or _FIRST, _FIRST)])
    learner.surrogate.spread(first, learner.first_calls)
    points, draws, last = first, len(first), False
    most = samples or _MOST_DRAWN // state.dimension
    while True:
        monotony.check()
        population = Population.plain(points, draws)
        scores = learner.classify(population, confirm=last)
        tally = population.tally(scores)
        enough = learner.is_decided(tally) if samples else learner.is_enough(tally)
        if last:
            monotony.challenge(first)
        kept = [points[monotony.is_open(points)]]
        held = len(kept[0])
        if enough or draws == most or (held > 0.9 * learner.capacity and not samples):
            if last:
                break
            last = True
            continue
        wanted = min(most, 10 * draws if samples else learner.grown(draws, tally))
        while draws < wanted and held <= learner.capacity:
            state.progress(state.done, f"Sample {draws:,} of {wanted:,}")
            block = sequence.random(min(50_000, wanted - draws))
            kept.append(ndtri(block[monotony.is_open(block, uniform=True)]))
            draws, held = draws + len(block), held + len(kept[-1])
        if samples:
            learner.require_room(held)
        points, last = np.vstack(kept), False
    learner.notes.append("The model is taken as monotonic, which no call contradicted.")
    return learner.estimate("ak-mcsm", population, scores, directions=monotony.directions.tolist())
