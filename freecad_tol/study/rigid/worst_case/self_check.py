"""Holds a run's worst case and RSS against its own samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....geometry.arrays import Bools, Floats, Ints
from ....skin.amounts import excess
from ...criteria import Criterion
from ..linear import Linear
from ..model import RigidModel

_OFF = 0.002
"""The share of the worst case's range that is put down to round-off and facets."""
# The most samples beyond each end that are gauged, in a study without inspection.
_INSPECTED = 64
_OUTSIDE, _SURE = 0.02, 3.0
"""RSS is too narrow if over this share of the samples is outside it, by so many standard errors."""
# RSS is too wide beyond this multiple of the simulated spread; the fewest samples to judge RSS.
_TOO_WIDE, _FEWEST = 3.0, 30
_SIGNS = np.array([[-1.0], [1.0]])


def _conform(model: RigidModel, seed: int, samples: Ints) -> Bools:
    passes = np.ones(len(samples), bool)
    if not model.spec.inspected:
        made = model.made(np.vstack([model.sample(seed, int(each)) for each in samples]))
        for draw in model.draws:
            generator, z = draw.skin.generator, made[:, draw.variables]
            sizes = generator.sizes(z, False)
            passes &= excess(draw.skin, generator.coefficients(z, sizes), sizes).max(axis=1) <= 0
    return passes


def _beyond(
    model: RigidModel, seed: int, criterion: Criterion, worst: Floats, ends: Floats
) -> list[str]:
    warnings = []
    past = _SIGNS * (ends - worst[:, None]) - _OFF * np.ptp(worst) - 1e-6
    for own, values, name in zip(past, ends, ("low", "high"), strict=True):
        samples = np.flatnonzero(own > 0)
        # Of parts that were not inspected, the nearest are the likeliest to conform.
        samples = samples[np.argsort(own[samples])][: None if model.spec.inspected else _INSPECTED]
        if len(samples) and len(samples := samples[_conform(model, seed, samples)]):
            value = f"{values[samples[-1]]:.6g} {criterion.unit}".rstrip()
            warnings.append(
                f"The worst case is not {name} enough: the parts of sample {samples[-1]} pass "
                f"inspection and give {value}. The true worst case is at least that {name}."
            )
    return warnings


def _spread(criterion: Criterion, linear: Linear, ends: Floats) -> list[str]:
    ends = ends[:, ~np.isnan(ends[0])]
    count, rss, middle = ends.shape[1], np.array(linear.rss), np.array(linear.middle)
    if count < _FEWEST:
        return []
    outside = np.any(_SIGNS * (ends - rss[:, None]) > _OFF * np.ptp(rss) + 1e-6, axis=0).mean()
    if outside > _OUTSIDE + _SURE * np.sqrt(_OUTSIDE / count):
        share = f"{100 * outside:.2g} %"
        return [f"RSS is too narrow: {share} of the samples lie outside it. Trust the simulation."]
    # With one limit, the samples have only that end of their play.
    sides = [
        each is not None or not criterion.is_limited for each in (criterion.lower, criterion.upper)
    ]
    if np.ptp(middle) < 1e-7:
        sides = [True, True]
    reach = np.maximum(_SIGNS[:, 0] * (ends.mean(axis=1) - middle) + 3 * ends.std(axis=1), 0)
    simulated, summed = reach[sides].sum(), np.abs(rss - middle)[sides].sum()
    if summed > _TOO_WIDE * simulated + 1e-6:
        return [
            f"RSS is far wider than the samples: it adds {summed:.3g} {criterion.unit}".rstrip()
            + f" where three sigma add {simulated:.3g}. It takes each tolerance as used up in "
            "the worst way. Trust the simulation."
        ]
    return []


def checked(model: RigidModel, seed: int, index: int, linear: Linear, ends: Floats) -> Linear:
    """Return ``linear`` with warnings where the samples contradict its worst case or its RSS.

    ``ends`` ``(2, samples)`` holds the lowest and the highest value of criterion ``index`` in each
    sample of the run with ``seed``.
    """
    if linear.worst_case is None:
        return linear
    criterion = model.criteria[index]
    warnings = _beyond(model, seed, criterion, np.array(linear.worst_case), ends)
    warnings += filter(None, [linear.warning, *_spread(criterion, linear, ends)])
    return replace(linear, warning=" ".join(warnings) or None)
