"""Which annotations cause a requirement's variation.

In each sample the contact duals give the requirement's gradient, and so the part of its value
that each annotation put there. An annotation's share is the covariance of its part with the
whole. For a linear stack that is the share of variance; it also sees form and clearance, whose
effect has no sign for a regression to find.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...geometry.arrays import Bools, Floats, Ints
from ...reliability.monte_carlo import normals
from ...reliability.progress import Progress
from ..criteria import ROUND_OFF
from ..stored_samples.recording import Recorder
from .draws import Draw
from .model import RigidModel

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


def _without_each(
    model: RigidModel, draw: Draw, made: Floats, felt: Bools | None = None
) -> Iterator[tuple[str, Ints, Floats]]:
    """Each annotation's label, the columns that it moves, and their values if it did not vary.

    Those that move none of the instance's ``felt`` columns are passed over.
    """
    generator, own = draw.skin.generator, made[:, draw.variables]
    generator.established = {}  # Most annotations move no datum, so the frames recur.
    try:
        for each in draw.skin.influences:
            if felt is None or felt[each.columns].any():
                columns = draw.columns.start + each.columns
                yield each.label, columns, each.without(own, model.spec.inspected)
    finally:
        generator.established = None


def _record(kept: Recorder, label: str, draw: Draw, columns: Ints, change: Floats) -> None:
    """Show the recorder each unbroken run of the columns."""
    starts = np.flatnonzero(np.diff(columns, prepend=-2) > 1).tolist()
    for start, stop in pairwise([*starts, len(columns)]):
        run = slice(columns[start], columns[stop - 1] + 1)
        kept.add(label, replace(draw, columns=run), change[:, start:stop])


def _effects(
    model: RigidModel, made: Floats, coefficients: Floats, gradients: Floats, kept: Recorder | None
) -> dict[str, Floats]:
    """What each label adds to the responses ``(n, k)``, over all instances of its part."""
    effects: dict[str, Floats] = {}
    felt = gradients.any(axis=(0, 1))
    for draw in model.draws:
        own = None if kept is not None and kept.feels(draw) else felt[draw.columns]
        if own is not None and not own.any():
            continue
        for label, columns, rest in _without_each(model, draw, made, own):
            change = coefficients[:, columns] - rest
            if felt[columns].any():
                effect = np.einsum("nkw,nw->nk", gradients[:, :, columns], change)
                effects[label] = effects.get(label, 0) + effect
            if kept is not None:
                _record(kept, label, draw, columns, change)
    return effects


class _Shares:
    """The covariance of one response with each label's effect on it, gathered block by block."""

    def __init__(self, labels: Iterable[str]) -> None:
        self._rows = {label: row for row, label in enumerate(dict.fromkeys(labels))}
        self._count, self._origin = 0, 0.0
        size = len(self._rows) + 1  # The last is the response itself.
        self._sums, self._products = np.zeros(size), np.zeros(size)
        self._least, self._most = np.full(size, np.inf), np.full(size, -np.inf)

    def add(self, values: Floats, effects: dict[str, Floats]) -> None:
        """A label that is not among ``effects`` has none in this block."""
        known = np.isfinite(values)
        if not known.any():
            return
        if not self._count:
            self._origin = float(values[known].mean())
        self._count += int(known.sum())
        rows = [*map(self._rows.__getitem__, effects), -1]
        table = np.array([*effects.values(), values - self._origin])[:, known]
        self._sums[rows] += table.sum(axis=1)
        self._products[rows] += table @ table[-1]
        least, most = np.zeros((2, len(self._sums)))
        least[rows], most[rows] = table.min(axis=1), table.max(axis=1)
        self._least, self._most = np.minimum(self._least, least), np.maximum(self._most, most)

    def ranked(self) -> dict[str, float]:
        varies = self._most - self._least > ROUND_OFF
        if self._count < 2 or not varies[-1]:
            return {}
        products = np.maximum(self._products - self._sums * self._sums[-1] / self._count, 0.0)
        weights = {label: float(products[row]) for label, row in self._rows.items() if varies[row]}
        total = sum(weights.values())
        ranked = sorted(weights, key=lambda label: -weights[label])
        return {label: weights[label] / total for label in ranked} if total else {}


def _tallies(model: RigidModel, count: int) -> list[_Shares]:
    labels = [each.label for draw in model.draws for each in draw.skin.variables]
    return [_Shares(labels) for _ in range(count)]


def _add(tallies: list[_Shares], values: Floats, effects: dict[str, Floats]) -> None:
    for index, tally in enumerate(tallies):
        tally.add(values[:, index], {label: each[:, index] for label, each in effects.items()})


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
    tallies = _tallies(model, count)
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
        _add(tallies, block, _effects(model, made, coefficients, gradients, kept))
    return [tally.ranked() for tally in tallies]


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
        for label, columns, rest in _without_each(model, draw, made):
            progress(done / annotations, "Ranking the contributors")
            changed, done = coefficients.copy(), done + 1
            changed[:, columns] = rest
            if np.any(np.abs(values[:_TRIED] - measure(changed[:_TRIED])) > ROUND_OFF):
                effects[label] = effects.get(label, 0) + np.nan_to_num(values - measure(changed))
    tallies = _tallies(model, len(model.searched))
    _add(tallies, values, effects)
    return [tally.ranked() for tally in tallies]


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
