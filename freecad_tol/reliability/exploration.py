"""Finding where a model fails, and building an importance density that covers all of it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, expit, log_ndtr, logit

from ..geometry.arrays import Floats
from .design_points import FAR
from .importance import Proposal
from .limit_state import LimitState, ModelError
from .mixture import Mixture, blend, centred_on, fit_mixture, tightened
from .sampling import FailureSums, block_size, fails

# Up to this dimension, failures serve as anchors themselves and the axes are not rotated.
_FEW_VARIABLES = 10
_GRADIENT_CALLS = 20
"""What a model's own gradient is taken to cost."""
# How many samples of a Markov chain count as one independent point in a fit.
_CHAIN_REPEATS = 10.0
# About the most points that are kept for fitting a mixture.
_FITTED_POINTS = 3000
# How many failures are turned into anchors at a time.
_ANCHOR_BATCH = 32
# The most failures of subset simulation that are turned into anchors.
_MOST_ANCHORS = 256
_HEAVY = 30.0
"""A failure that weighs this many times the probability lies in a neglected region."""


@dataclass(frozen=True, eq=False)
class Survey:
    """The failure regions found. An anchor is the centre of a component of the proposal."""

    anchors: Floats
    """``(p, d)``, points of the limit surface that face the origin."""
    normals: Floats
    """``(q, d)``, unit normals of the limit surface where failures were found."""
    spare: int
    """How many more gradients can be afforded."""


def reach(dimension: int, pf: float) -> float:
    """A radius beyond which at most ``pf / 1000`` is left."""
    return max(math.sqrt(chdtri(dimension, pf / 1000)), 1.5 * math.sqrt(dimension))


def probe(state: LimitState, rng: np.random.Generator, size: int, pf: float) -> Floats:
    """The failures among points spread evenly in direction, out to where ``pf / 1000`` is left.

    They owe nothing to the margins' slopes, so they find regions that a descent is led away from.
    """
    dimension = state.dimension
    outer = reach(dimension, pf)
    found = []
    for start in range(0, size, block_size(dimension)):
        z = rng.standard_normal((min(block_size(dimension), size - start), dimension))
        radii = outer * (1 - 0.6 * rng.random(len(z)) ** 2)
        z *= (radii / np.linalg.norm(z, axis=1))[:, None]
        found.append(z[fails(state(z))])
    return np.vstack(found)


def survey(
    state: LimitState, rng: np.random.Generator, failures: Floats, probed: Floats, calls: int
) -> Survey:
    """Place anchors in the failure regions, with a budget of about ``calls`` evaluations.

    They come from each limit's gradients, from subset simulation's ``failures`` ``(n, d)``, and
    from the failures ``probed`` ``(m, d)`` that ``probe`` found.
    """
    gradients = calls // (_GRADIENT_CALLS if state.has_gradients else state.dimension + 1)
    anchors = [_limit_anchors(state, gradients // 3)]
    normals: Floats = np.zeros((0, state.dimension))
    chosen = rng.permutation(len(failures))[: min(gradients // 3, _MOST_ANCHORS)]
    for start in range(0, len(chosen), _ANCHOR_BATCH):
        feet, more = _feet(state, failures[chosen[start : start + _ANCHOR_BATCH]])
        anchors.append(feet)
        novel = _novel(more, normals)
        normals = np.vstack([normals, more])
        if novel <= 2:
            break
    # Each round takes the probe's failures that the anchors so far explain worst.
    idle, probed = 0, probed[:_FITTED_POINTS]
    for _ in range(min(gradients // 12, _MOST_ANCHORS // 8) if len(probed) else 0):
        known = centred_on(np.vstack([np.zeros(state.dimension), *anchors]))
        neglect = known.log_weights(probed)
        neglect -= np.sum(probed**2, axis=1) / 2 * min(1.0, 2 / state.dimension)
        worst = np.argsort(-neglect)[:4]
        feet, more = _feet(state, towards_origin(state, probed[worst]))
        anchors.append(feet)
        idle += not _novel(more, normals)
        normals, probed = np.vstack([normals, more]), np.delete(probed, worst, axis=0)
        if idle == 6 or not len(probed):
            break
    return Survey(_thinned(np.vstack(anchors)), normals, max(gradients - len(normals) - 32, 0))


def _novel(normals: Floats, known: Floats) -> int:
    return int(np.sum((normals @ known.T).max(axis=1, initial=0) < 0.8))


def _limit_anchors(state: LimitState, gradients: int) -> Floats:
    """A few design point steps on each limit from the origin, the nearest limits first."""
    anchors: list[Floats] = []
    origin = np.zeros(state.dimension)
    try:
        margins, slopes = state.gradients(origin[None])
    except ModelError:  # A lone point such as 0/0 has no probability, and is no sample.
        return np.zeros((0, state.dimension))
    firsts = [(k, _plane_foot(origin, margins[0, k], slopes[0, k])) for k in range(state.count)]
    reached = [(k, z) for k, z in firsts if z is not None]
    for limit, z in sorted(reached, key=lambda pair: float(pair[1] @ pair[1])):
        path = [z]
        for _ in range(min(3, gradients)):
            gradients -= 1
            try:
                margins, slopes = state.gradients(z[None])
            except ModelError:  # An overshoot; samples will go there if it matters.
                break
            foot = _plane_foot(z, margins[0, limit], slopes[0, limit])
            if foot is None or np.linalg.norm(foot - z) < 0.1:
                break
            z = foot
            path.append(z)
        # Steps jump from side to side of a kink, and then its ridge lies between them.
        anchors += [path[0], z, np.mean(path[-2:], axis=0)]
    return np.array(anchors).reshape(-1, state.dimension)


def _plane_foot(z: Floats, margin: float, gradient: Floats) -> Floats | None:
    """The point of the tangent plane nearest the origin, unless it is out of reach."""
    slope = float(np.linalg.norm(gradient))
    if not np.isfinite(margin + slope) or slope < 1e-150:
        return None
    distance = (gradient @ z - margin) / slope
    return distance * gradient / slope if abs(distance) < FAR else None


def towards_origin(state: LimitState, z: Floats) -> Floats:
    """Move failures ``(n, d)`` along their rays towards the limit surface, by six bisections."""
    safe, failing = np.zeros(len(z)), np.ones(len(z))
    for _ in range(6):
        middle = (safe + failing) / 2
        failed = fails(state(z * middle[:, None]))
        safe, failing = np.where(failed, safe, middle), np.where(failed, middle, failing)
    return z * failing[:, None]


def _feet(state: LimitState, z: Floats) -> tuple[Floats, Floats]:
    """Project failures onto their gradients' lines. Return those points and the unit gradients.

    With few variables, or with no gradient, the failure itself is also among the points.
    """
    feet, normals = [], []
    for point in z:
        margins, slopes = state.gradients(point[None])
        gradient = slopes[0, np.nanargmin(margins[0])]
        slope = float(np.linalg.norm(gradient))
        sloping = np.isfinite(slope) and slope > 1e-150
        if sloping:
            normals.append(gradient / slope)
            feet.append((normals[-1] @ point) * normals[-1])
        if not sloping or state.dimension <= _FEW_VARIABLES:
            feet.append(point)
    return np.array(feet), np.array(normals).reshape(-1, state.dimension)


def _thinned(points: Floats) -> Floats:
    kept: list[int] = []
    for index in np.argsort(np.sum(points**2, axis=1), kind="stable"):
        if (np.linalg.norm(points[kept] - points[index], axis=1) > 0.7).all():
            kept.append(index)
    return points[kept]


def adapt(
    state: LimitState,
    rng: np.random.Generator,
    found: Survey,
    failures: Floats,
    pf: float,
    size: int,
    rounds: int,
) -> Proposal:
    """Build an importance density by adaptive importance sampling.

    A mixture is fitted to subset simulation's ``failures`` ``(n, d)``, and refitted to its own
    weighted failures in up to ``rounds`` rounds of ``size`` samples. ``pf`` is a rough estimate.
    """
    frame = Proposal(centred_on(np.zeros((1, state.dimension))))
    fit = None
    if len(failures):
        frames = [frame]
        if len(found.normals) and state.dimension > _FEW_VARIABLES:
            # Along the normals' principal axes, few coordinates matter however many variables do.
            frames.append(Proposal(frame.mixture, np.linalg.svd(found.normals)[2]))
        even = np.ones(len(failures))
        fits = [fit_mixture(f.along_axes(failures), even, rng, _CHAIN_REPEATS) for f in frames]
        best = int(np.argmax([score for _, score in fits]))
        frame, fit = frames[best], fits[best][0]
    anchors = frame.along_axes(found.anchors)
    proposal = Proposal(_defended(fit, anchors, pf, 0.5), frame.axes)
    spare = found.spare
    points: Floats = np.zeros((0, state.dimension))
    weights: Floats = np.zeros(0)
    for done in range(1, rounds + 1):
        tally = FailureSums()
        more, ratios = proposal.sample(state, rng, size, tally)
        state.done += (1 - state.done) * 0.1
        if not tally.squares:
            continue
        heavy = np.argsort(-ratios)[: min(spare // 2, _ANCHOR_BATCH)]
        heavy = heavy[ratios[heavy] > _HEAVY * tally.pf]
        if len(heavy):
            spare -= len(heavy)
            feet = frame.along_axes(_feet(state, more[heavy])[0])
            anchors = _thinned(np.vstack([anchors, feet]))
        # Rounds count by their effective size, and no lone weight may steer the fit.
        ratios = np.minimum(ratios, ratios.mean() * math.sqrt(len(ratios))) + 1e-300
        ratios *= ratios.sum() / (ratios @ ratios)
        points, weights = np.vstack([points, frame.along_axes(more)]), np.r_[weights, ratios]
        points, weights = _at_most(points, weights, rng)
        if tally.cov < 0.3:
            pf = tally.pf
        trust = (
            _trust(fit, _anchored(anchors, pf), points, weights) if fit and len(anchors) else 0.5
        )
        if weights.sum() > 15 or fit is None:
            fit = fit_mixture(points, weights, rng)[0]
        mixture = _defended(fit, anchors, pf, trust)
        if weights.sum() > 30 + 10 * state.dimension:
            mixture = blend((0.75, mixture), (0.25, tightened(fit, points, weights)))
        proposal = Proposal(mixture, frame.axes)
        if done >= 2 and tally.cov**2 * size < 30 and not len(heavy):
            break
    return proposal


def _at_most(points: Floats, weights: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Drop light points at random, passing on their weight, and shuffle the rest."""
    floor = weights.sum() / _FITTED_POINTS
    kept = rng.permutation(np.flatnonzero(rng.random(len(weights)) * floor < weights))
    return points[kept], np.maximum(weights[kept], floor)


def _anchored(anchors: Floats, pf: float) -> Mixture:
    worth = np.minimum(log_ndtr(-np.linalg.norm(anchors, axis=1)), math.log(pf))
    return centred_on(anchors, np.exp((worth - worth.max()) / 2))


def _trust(fit: Mixture, anchored: Mixture, points: Floats, weights: Floats) -> float:
    """The share for the fit, against the anchors, that best explains the points."""
    advantage = anchored.log_weights(points) - fit.log_weights(points)
    share = 0.5
    for _ in range(10):
        share = float(np.average(expit(advantage + logit(share)), weights=weights).clip(0.25, 0.8))
    return share


def _defended(fit: Mixture | None, anchors: Floats, pf: float, trust: float) -> Mixture:
    """Return a defensive mixture: the fit, a wider copy, the anchors and the standard normal."""
    nominal = centred_on(np.zeros((1, anchors.shape[1])))
    parts = [(0.03, nominal), (0.04, nominal.widened())]
    if fit is not None:
        parts += [(0.8 * trust, fit), (0.2 * trust, fit.widened())]
    if len(anchors):
        parts.append((1 - trust, _anchored(anchors, pf)))
    return blend(*parts)
