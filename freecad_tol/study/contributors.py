"""Which annotations cause a requirement's variation.

In each sample the contact duals give the requirement's gradient, and so the part of its value
that each annotation put there. An annotation's share is the covariance of its part with the
whole. For a linear stack that is the share of variance; it also sees form and clearance, whose
effect has no sign for a regression to find.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..geometry.arrays import Bools, Floats
from ..reliability.monte_carlo import normals
from ..reliability.progress import Progress
from .criteria import ROUND_OFF
from .draws import Draw
from .estimating.recording import Recorder
from .rigid_model import RigidModel

_GRADIENT_VALUES = 4_000_000
_TRIED = 8


def _responses(
    model: RigidModel, outcome: Any, has_play: Bools, with_fit: bool
) -> tuple[Floats, Floats]:
    """Values ``(n, k)`` and gradients ``(n, k, width)``: the requirements, then the fit."""
    values, gradients = outcome.low.copy(), outcome.low_gradient.copy()
    for index, requirement in enumerate(model.criteria[: values.shape[1]]):
        nominal = requirement.nominal
        worse = requirement.high_is_worse(outcome.low[:, index], outcome.high[:, index])
        if has_play[index] and worse.any():
            # Measured towards its own limit, so that more play counts the same way at both ends.
            upper = nominal if requirement.upper is None else requirement.upper
            lower = nominal if requirement.lower is None else requirement.lower
            values[worse, index] = lower + upper - outcome.high[worse, index]
            gradients[worse, index] = -outcome.high_gradient[worse, index]
    if with_fit:
        values = np.column_stack([values, outcome.margin])
        gradients = np.concatenate([gradients, outcome.margin_gradient[:, None]], axis=1)
    return values, np.nan_to_num(gradients)


def _without_each(model: RigidModel, draw: Draw, made: Floats) -> Iterator[tuple[str, Floats]]:
    """Each annotation's label, and its instance's coefficients if it did not vary."""
    generator = draw.skin.generator
    generator.established = {}  # Most annotations move no datum, so the frames recur.
    try:
        for annotation, variables in draw.skin.variables.items():
            without = made[:, draw.variables].copy()
            without[:, variables] = 0
            yield annotation.label, draw.skin.coefficients(without, model.spec.inspected)
    finally:
        generator.established = None


def _effects(
    model: RigidModel, made: Floats, coefficients: Floats, gradients: Floats, kept: Recorder | None
) -> dict[str, Floats]:
    """What each label adds to the responses ``(n, k)``, over all instances of its part."""
    effects: dict[str, Floats] = {}
    for draw in model.draws:
        slopes = gradients[:, :, draw.columns]
        is_felt = slopes.any() or (kept is not None and kept.feels(draw))
        for label, rest in _without_each(model, draw, made) if is_felt else ():
            change = coefficients[:, draw.columns] - rest
            effects[label] = effects.get(label, 0) + np.einsum("nkw,nw->nk", slopes, change)
            if kept is not None:
                kept.add(label, draw, change)
    return effects


def _shares(values: Floats, effects: dict[str, Floats]) -> dict[str, float]:
    known = np.isfinite(values)
    if known.sum() < 2 or np.ptp(values[known]) <= ROUND_OFF:
        return {}
    centred = values[known] - values[known].mean()
    weights = {
        label: max(float(centred @ effect[known]), 0.0)
        for label, effect in effects.items()
        if np.ptp(effect[known]) > ROUND_OFF
    }
    total = sum(weights.values())
    ranked = sorted(weights, key=lambda label: -weights[label])
    return {label: weights[label] / total for label in ranked} if total else {}


def _by_gradients(
    model: RigidModel,
    samples: int,
    seed: int,
    has_play: Bools,
    with_fit: bool,
    progress: Progress,
    recorder: Recorder | None,
) -> list[dict[str, float]]:
    count = len(model.spec.requirements) + with_fit
    samples = min(samples, int(np.clip(model.assembly_batch**2 // 2048, 1024, 32768)))
    recorded = min(recorder.samples, samples) if recorder else 0
    if count == 0:
        samples = recorded * model.assembly.can_jam
    if samples == 0 or model.dimension == 0:
        return [{} for _ in range(count)]
    room = _GRADIENT_VALUES // (max(count, 1) * model.assembly.width)
    step = int(np.clip(room, 16, model.assembly_batch))
    values, effects = [], []
    for start, stop in pairwise(
        [*range(0, recorded, step), *range(recorded, samples, step), samples]
    ):
        progress(start / samples, "Ranking the contributors")
        made = model.made(normals(seed, start, stop, model.dimension))
        coefficients = model.coefficients(made)
        kept = recorder if start < recorded else None
        fits = with_fit or kept is not None
        outcome = model.assembly.evaluate(coefficients, gradients=True, fit_gradient=fits)
        if kept is not None:
            kept.start_block(made, outcome)
        block, gradients = _responses(model, outcome, has_play, with_fit)
        values.append(block)
        effects.append(_effects(model, made, coefficients, gradients, kept))
    whole = np.vstack(values)
    parts = {
        label: np.vstack(
            [own.get(label, np.zeros(v.shape)) for own, v in zip(effects, values, strict=True)]
        )
        for label in dict.fromkeys(label for own in effects for label in own)
    }
    return [
        _shares(whole[:, index], {label: part[:, index] for label, part in parts.items()})
        for index in range(count)
    ]


def _by_removal(
    model: RigidModel, samples: int, seed: int, progress: Progress
) -> list[dict[str, float]]:
    """For values with no gradient, some samples are measured again without each annotation."""
    if not model.searched:
        return []

    def measure(coefficients: Floats) -> Floats:
        return model.worst_values(model.responses(coefficients))[:, -len(model.searched) :]

    annotations = sum(len(draw.skin.variables) for draw in model.draws)
    count = min(
        samples,
        int(np.clip(samples // max(annotations, 1), 50, 400 if model.spec.programs else 4096)),
    )
    made = model.made(normals(seed, 0, count, model.dimension))
    coefficients = model.coefficients(made)
    values, done = measure(coefficients), 0
    effects: dict[str, Floats] = {}
    for draw in model.draws:
        for label, rest in _without_each(model, draw, made):
            progress(done / annotations, "Ranking the contributors")
            changed, done = coefficients.copy(), done + 1
            changed[:, draw.columns] = rest
            if np.any(np.abs(values[:_TRIED] - measure(changed[:_TRIED])) > ROUND_OFF):
                effects[label] = effects.get(label, 0) + np.nan_to_num(values - measure(changed))
    return [
        _shares(values[:, index], {label: effect[:, index] for label, effect in effects.items()})
        for index in range(len(model.searched))
    ]


def contributors(
    model: RigidModel,
    samples: int,
    seed: int,
    has_play: Bools,
    with_fit: bool,
    progress: Progress,
    recorder: Recorder | None = None,
) -> list[dict[str, float]]:
    """Shares for each criterion and then, ``with_fit``, for the margin of the fit."""
    split = 0.1 if model.searched else 1.0
    shares = _by_gradients(
        model, samples, seed, has_play, with_fit, progress.stage(0, split), recorder
    )
    count = len(model.spec.requirements)
    shares[count:count] = _by_removal(model, samples, seed, progress.stage(split, 1))
    return shares


def by_regression(
    z: Floats, values: Floats, labels: Sequence[str]
) -> tuple[dict[str, float], str | None]:
    """Shares from a quadratic in each variable, and what is wrong with them if anything is."""
    count = z.shape[1]
    if len(z) < 3 * (2 * count + 1):
        return {}, "too few samples were run to rank its contributors."
    terms = np.column_stack([z, z**2 - 1, np.ones(len(z))])
    weights = np.linalg.lstsq(terms, values, rcond=None)[0]
    variances = weights[:count] ** 2 + 2 * weights[count:-1] ** 2
    if np.ptp(values) <= ROUND_OFF or not variances.sum():
        return {}, None
    summed: dict[str, float] = {}
    for label, variance in zip(labels, variances, strict=False):
        summed[label] = summed.get(label, 0.0) + float(variance / variances.sum())
    shares = dict(sorted(summed.items(), key=lambda item: -item[1]))
    missed = np.var(values - terms @ weights) / values.var()
    doubt = f"the variables interact, and the shares leave out {missed:.0%} of its variance."
    return shares, doubt if missed > 0.1 else None
