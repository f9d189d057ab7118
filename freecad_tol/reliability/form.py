"""FORM: each limit replaced by its tangent plane at its design point."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtr, ndtri

from ..geometry.arrays import Floats
from .design_points import (
    DesignPoint,
    OutOfReach,
    design_point,
    distinct,
    scattered_starts,
    search_from,
)
from .estimate import Estimate
from .limit_state import LimitState
from .sampling import NotConverged


def form(state: LimitState, seed: int = 0, samples: int | None = None, starts: int = 1) -> Estimate:
    """Estimate the failure probability by the first-order reliability method.

    For one limit, ``pf = Phi(-beta)``, where ``beta`` is the signed distance from the origin to the
    design point in standard normal space. For several, ``pf`` is the probability of the union of
    their half-spaces. The result has no confidence interval.

    ``starts`` pairs of further searches, placed by ``seed``, look for other design points of each
    limit. Only the nearest is counted. ``samples`` is ignored.

    Hasofer and Lind (1974), "Exact and invariant second-moment code format", Journal of the
    Engineering Mechanics Division 100(1).
    """
    points, rivals = nearest_points(state, seed, starts)
    return approximation(state, "form", points, rivals, np.array([p.beta for p in points]))


def nearest_points(
    state: LimitState, seed: int, starts: int
) -> tuple[list[DesignPoint], list[DesignPoint]]:
    """Return each reachable limit's design point, likeliest first, and the rival points.

    A rival is a further design point of a limit, with over 1 % of the first point's probability.
    """
    rng = np.random.default_rng([seed, 1, 1])
    points, rivals, unreached = [], [], []
    for limit in range(state.count):
        state.done = limit / state.count
        try:
            first = design_point(state, limit)
        except OutOfReach as error:
            unreached.append(error)
            continue
        found = distinct(
            [first, *search_from(state, scattered_starts(state, [limit], starts, rng))]
        )
        found.sort(key=lambda point: round(abs(point.beta), 3))
        _refuse_kink(state, found[0])
        points.append(found[0])
        rivals += found[1:]
    if not points:
        raise unreached[0]
    points.sort(key=lambda point: point.beta)
    least = 0.01 * ndtr(-abs(points[0].beta))
    return points, [point for point in rivals if ndtr(-abs(point.beta)) > least]


def _refuse_kink(state: LimitState, point: DesignPoint) -> None:
    """Raise ``NotConverged`` if the gradients just either side of the point disagree."""
    nudge = np.full(state.dimension, 1e-3 / math.sqrt(state.dimension))
    before, after = state.gradients(point.z + np.array([-nudge, nudge]))[1][:, point.limit]
    if not np.linalg.norm(after - before) < 0.3 * np.linalg.norm(point.gradient):
        raise NotConverged(
            'FORM does not apply: the limit has a kink at its design point. Use method="auto".'
        )


def approximation(
    state: LimitState,
    method: str,
    points: list[DesignPoint],
    rivals: list[DesignPoint],
    betas: Floats,
) -> Estimate:
    """Build the estimate for planes at the distances ``betas`` ``(p,)``, one for each point.

    The importance factors are the squared unit normals, averaged with the weights ``Phi(-beta)``.
    """
    directions = np.array([point.direction for point in points])
    pf = _union(betas, directions)
    if pf == 0:
        raise OutOfReach(f'{method.upper()} found no failure within reach. Use method="auto".')
    shares = ndtr(-betas)
    modes = np.zeros(state.count)
    modes[[point.limit for point in points]] = np.minimum(shares / pf, 1)
    notes = [f"{method.upper()} is an approximation: its error is unknown, so it has no interval."]
    if rivals:
        notes.append(
            "Rival design points were found and are not counted: "
            'expect a large error, and use method="auto".'
        )
    if points[0].beta < 0:
        notes.append("The medians themselves fail.")
    extras: dict[str, object] = {}
    if hasattr(state.model, "elasticities"):
        extras["elasticities"] = state.model.elasticities(points[0].z, points[0].beta)
    return Estimate(
        pf,
        math.nan,
        (math.nan, math.nan),
        state.calls,
        method,
        notes=tuple(notes),
        modes=tuple(modes.tolist()),
        design_points=np.array([point.z for point in points + rivals]),
        beta=float(betas[0] if len(betas) == 1 else -ndtri(pf)),
        importance=shares @ directions**2 / shares.sum(),
        extras=extras,
    )


def _union(betas: Floats, directions: Floats) -> float:
    """Return the probability beyond any plane, for ``betas`` ``(p,)`` and normals ``(p, d)``.

    Beyond each plane in turn, a fixed set of points is weighted by one over the number of planes
    that each is beyond. This is exact for planes that do not overlap, or that coincide.
    """
    shares = ndtr(-betas)
    if len(betas) == 1:
        return float(shares[0])
    rng = np.random.default_rng(0)
    values, vectors = np.linalg.eigh(correlation := directions @ directions.T)
    free = rng.standard_normal((20_000, len(betas))) @ (vectors * np.sqrt(values.clip(0))).T
    levels = (np.arange(len(free)) + 0.5) / len(free)
    total = 0.0
    for plane in np.flatnonzero(shares > 1e-12 * shares.max()):
        depth = -ndtri(levels * shares[plane])
        beyond = free + np.outer(depth - free[:, plane], correlation[plane]) >= betas
        total += shares[plane] * np.mean(1 / np.maximum(beyond.sum(axis=1), 1))
    return min(float(total), 1.0)
