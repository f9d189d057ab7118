"""One variable of a dimension reduction: where to run the model, and how to integrate over it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from numpy.polynomial.legendre import leggauss, legvander
from scipy import stats
from scipy.special import ndtr, ndtri

from ...distributions.quantiles import Quantiles, normal_score
from ...errors import TolError
from ...geometry.arrays import Floats

_ADDED = np.array([0.991455371120812639, 0.864864423359769073, 0.586087235467691130,
                   0.207784955007898468])  # fmt: skip
_KRONROD = np.sort(np.r_[leggauss(7)[0], _ADDED, -_ADDED])
_K15 = np.linalg.solve(legvander(_KRONROD, 14).T, np.r_[2.0, np.zeros(14)])
_G7 = leggauss(7)[1]
_CORE = 5.0  # Beyond this score many of scipy's quantiles are poor, and the density is used.
_MOST_VALUES = 200_000  # Of a discrete variable, on either side of its median.
_EXACT_TO_THE_END = ("lognorm", "weibull_min", "weibull_max")  # Exact quantiles, long tails.

_Rule = tuple[Floats, Floats, Floats]
"""Places in the variable of integration, the variable's values there, and their weights."""


@dataclass(frozen=True)
class Axis:
    """``nodes`` are the values to run at, rising, of which number ``centre`` is the common one.

    ``points`` and ``weights`` integrate over the variable. A moment of which the ``far`` points
    hold a share has not converged. ``scores`` are the normal scores of the nodes and of the points,
    if the variable is continuous and not normal.
    """

    nodes: Floats
    centre: int
    points: Floats
    weights: Floats
    far: Any
    scores: tuple[Floats, Floats] | None = None


@cache
def normal_axis(count: int) -> Axis:
    """A standard normal variable, run at the ``count`` Gauss-Hermite points."""
    _, points, weights = _kronrod(lambda z: (z, stats.norm.pdf(z)), np.arange(-12.0, 13), 1.0)
    nodes = hermegauss(count)[0]
    return Axis(nodes, count // 2, points, weights / weights.sum(), np.abs(points) > 11)


def variable_axis(quantiles: Quantiles, count: int, name: str) -> Axis:
    """Any variable, centred on its mean if it has one. No node is outside its range."""
    normal = normal_axis(count)
    if quantiles.name == "norm":
        nodes, points = quantiles.physical(normal.nodes), quantiles.physical(normal.points)
        return Axis(nodes, normal.centre, points, normal.weights, normal.far)
    if hasattr(quantiles.frozen, "pmf"):
        return _discrete(quantiles.frozen, normal.nodes, name)
    with np.errstate(all="ignore"):
        scores, points, weights, far = _continuous(quantiles)
    if not (np.isfinite(points).all() and abs(weights.sum() - 1) < 1e-6):
        raise TolError(f"The quantiles of {name} are not all finite. Give another distribution.")
    weights = weights / weights.sum()
    median = float(quantiles.physical(0.0))
    pulls = weights * (points - median)
    has_mean = np.abs(pulls[far]).sum() <= 1e-3 * np.abs(pulls).sum()
    centre = median + pulls.sum() if has_mean else median
    # Each side of the centre is divided as half of a normal variable is.
    frozen, halves = quantiles.frozen, 2 * ndtr(normal.nodes[: normal.centre])
    below = quantiles.physical(ndtri(halves * frozen.cdf(centre)))
    above = quantiles.physical(-ndtri(halves * frozen.sf(centre)))
    for side in (below, above):
        if len(side) > 1 and abs(side[1] - centre) > 0.7 * abs(side[0] - centre):
            side[1] = centre + 0.7 * (side[0] - centre)  # Quantiles crowd against a bound.
    nodes = np.unique(np.r_[below, centre, above])
    at_nodes = normal_score(frozen.cdf(nodes), frozen.sf(nodes))
    usable = np.isfinite(at_nodes).all() and (np.diff(at_nodes) > 1e-3).all()
    both = (at_nodes, scores) if usable else None
    return Axis(nodes, int(np.searchsorted(nodes, centre)), points, weights, far, both)


def _continuous(quantiles: Quantiles) -> tuple[Floats, Floats, Floats, Any]:
    """Scores, values, weights and which of them are far."""
    frozen = quantiles.frozen
    low, median, high = quantiles.physical([-1.0, 0.0, 1.0])
    spread = (high - low) or 1.0

    def by_score(z: Floats) -> tuple[Floats, Floats]:
        return quantiles.physical(z) - median, np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)

    def tail(sign: int, bound: float) -> tuple[Floats, Floats, Floats, Any]:
        inner, start = quantiles.physical([sign * (_CORE - 0.2), sign * _CORE])

        def by_density(u: Floats) -> tuple[Floats, Floats]:
            x = start + (start - inner) * np.expm1(u)
            density = np.nan_to_num(frozen.pdf(x), posinf=0.0)
            return x - median, density * abs(start - inner) * np.exp(u)

        exact, reach = (
            quantiles.name in _EXACT_TO_THE_END,
            np.log1p((bound - start) / (start - inner)),
        )
        if reach > 3 and not exact and hasattr(frozen, "pdf"):
            edges = np.unique(np.minimum(np.r_[0:8, 8:130:4], reach))
            u, values, weights = _kronrod(by_density, edges, spread)
            # A density on a circle repeats for ever, and is of no use here.
            if abs(weights.sum() / ndtr(-_CORE) - 1) < 0.1:
                beyond = np.cumsum(weights[::-1])[::-1] - weights / 2
                far = (u > 0.8 * u[weights > 0].max()) & (reach > edges[-1])
                return -sign * ndtri(beyond.clip(1e-300)), values, weights, far
        edges = np.sort(sign * np.arange(_CORE, 38 if exact else 9))
        z, values, weights = _kronrod(by_score, edges, spread)
        return z, values, weights, (np.abs(z) > (30 if exact else 7)) & np.isinf(bound)

    z, values, weights = _kronrod(by_score, np.arange(-_CORE, _CORE + 1), spread)
    parts = [(z, values, weights, np.zeros(len(z), dtype=bool))]
    parts += [tail(-1, frozen.ppf(0.0)), tail(1, frozen.isf(0.0))]
    z, values, weights, far = (np.concatenate(each) for each in zip(*parts, strict=True))
    live = weights > 0
    return z[live], median + values[live], weights[live], far[live]


def _kronrod(law: Callable[[Floats], tuple[Floats, Floats]], edges: Floats, spread: float) -> _Rule:
    """The 15-point rule on panels, halved until its 7 Gauss points agree on four moments."""
    low, high, done = edges[:-1].astype(float), edges[1:].astype(float), []
    total = np.ones(3)
    for depth in range(30):
        half = (high - low)[:, None] / 2
        places = low[:, None] + half * (1 + _KRONROD)
        values, density = (each.reshape(places.shape) for each in law(places.ravel()))
        root = (density * half) ** 0.25
        scaled = root * values / spread
        terms = np.array([root**4, root**3 * scaled, scaled**4])
        fine, coarse = terms @ _K15, terms[..., 1::2] @ _G7
        total = np.maximum(total, np.abs(fine).sum(axis=1))
        rough = (np.abs(fine - coarse) > 1e-10 * total[:, None]).any(axis=0)
        rough &= depth < 29 and rough.sum() < 500
        done.append(np.array([places, values, density * half * _K15])[:, ~rough].reshape(3, -1))
        if not rough.any():
            break
        middle = (low + high)[rough] / 2
        low, high = np.r_[low[rough], middle], np.r_[middle, high[rough]]
    rule = np.hstack(done)
    places, values, weights = rule[:, np.argsort(rule[0])]
    return places, values, weights


def _discrete(frozen: Any, scores: Floats, name: str) -> Axis:
    """Runs are at values that the variable takes, so there are fewer if it has few."""
    median, (least, most) = float(frozen.ppf(0.5)), frozen.support()
    family = getattr(frozen, "dist", frozen)
    if hasattr(family, "xk"):
        points, weights = family.xk + (least - family.xk[0]), family.pk
        far = np.zeros(len(points), dtype=bool)
    else:
        for reach in (200, 6000, _MOST_VALUES):
            points = np.arange(max(least, median - reach), min(most, median + reach) + 1)
            weights, far = frozen.pmf(points), np.abs(points - median) > 0.8 * reach
            far &= (points[0] > least) | (points[-1] < most)
            if weights[far].sum() < 1e-40:
                break
    if not abs(weights.sum() - 1) < 1e-7:
        raise TolError(f"{name} takes too many values to sum. Give a continuous distribution.")
    live = weights > 0
    points, weights, far = points[live].astype(float), weights[live] / weights.sum(), far[live]
    mean = weights @ points
    std = math.sqrt(weights @ (points - mean) ** 2)
    chosen: list[int] = []
    for score in sorted(scores, key=abs)[: len(points)]:
        gaps = np.abs(points - mean - score * std)
        gaps[chosen] = np.inf
        chosen.append(int(gaps.argmin()))
    return Axis(points[sorted(chosen)], sorted(chosen).index(chosen[0]), points, weights, far)
