"""Regressions from simulation of the true model.

Each simulated assembly is made to tolerances of its own. An annotation then acts in three ways:
by its signed deviation, as a size or a location does; by its tolerance on the mean, as form does
when it closes a gap; and by its tolerance on the scatter that is left.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import nnls

from ....allocation.regression import Posterior, is_steady, regress
from ....geometry.arrays import Floats, Ints
from ....reliability.progress import Progress
from ....study.criteria import ROUND_OFF
from ....study.rigid.model import RigidModel
from ..trials.models import Trial
from .regressions import Columns, ResponseRegression

_SCALES = 0.3, 1.2
_SECONDS, _ROWS_PER_TOLERANCE, _ROWS_PER_TERM = 6.0, 1500, 8
_SIGNIFICANT = 3.0
_FIT = "Clearance for assembly"


def simulated_fits(trial: Trial, seed: int, step: Progress) -> list[ResponseRegression]:
    """The fits of the limited responses, about the trial's tolerances.

    A response that too few assemblies have, since their parts jam, gets no fit.
    """
    rng = np.random.default_rng([seed, 8, 0, 1])
    model, variables, labels = trial.model, trial.variables, _labels(trial)
    owners = np.array(
        [variables.labels.index(x) if x in variables.labels else -1 for x in labels], int
    )
    terms = model.dimension + len(trial.t) + 5
    affordable = int(_SECONDS / getattr(model, "cost", 1e-5))
    count = max(min(affordable, _ROWS_PER_TOLERANCE * (len(trial.t) + 2)), _ROWS_PER_TERM * terms)
    scales = np.ones((count, len(trial.t) + 1))
    free = np.intersect1d(np.flatnonzero(variables.lowest < variables.highest), owners)
    scales[:, free] = rng.uniform(*_SCALES, (count, len(free)))
    z = rng.standard_normal((count, model.dimension)) * scales[:, owners]
    blocks = []
    for start in range(0, count, model.batch):
        step(start / count, "Simulating assemblies")
        blocks.append(model(z[start : start + model.batch]))
    fits = []
    for name, label, lower, upper, values in _limited(trial, np.vstack(blocks)):
        step.check()
        known = np.isfinite(values)
        if known.sum() >= 3 * terms:
            found = _fitted(z[known], scales[known], values[known], labels, owners, trial)
            fits.append(ResponseRegression(name, label, lower, upper, *found))
    return fits


def _labels(trial: Trial) -> list[str]:
    """Of each of the model's variables."""
    model, spec = trial.plain, trial.spec
    if isinstance(model, RigidModel):
        labels = np.full(model.dimension, "", object)
        for draw in model.draws:
            for annotation, variables in draw.skin.variables.items():
                labels[draw.variables][variables] = annotation.label
        return labels.tolist()
    known = getattr(model, "labels", None) or getattr(spec, "labels", None)
    return [*(known or (each.label for each in getattr(spec, "variables", ())))][: model.dimension]


def _limited(trial: Trial, responses: Floats) -> Iterator[tuple[str, str, float, float, Floats]]:
    """Each one's name, requirement, limits and values. With play, the two ends are two."""
    if isinstance(trial.plain, RigidModel) and trial.plain.assembly.can_jam:
        yield _FIT, _FIT, 0.0, np.inf, responses[:, 0]
    for item, (low, high) in zip(
        trial.criteria, trial.ends(responses).transpose(1, 2, 0), strict=True
    ):
        label, lower, upper = item.label, item.bounds[0] - ROUND_OFF, item.bounds[1] + ROUND_OFF
        if item.is_limited and not (high - low > ROUND_OFF).any():
            yield label, label, lower, upper, low
            continue
        if item.lower is not None:
            yield f"{label}, lowest", label, lower, np.inf, low
        if item.upper is not None:
            yield f"{label}, highest", label, -np.inf, upper, high


def _fitted(
    z: Floats,
    scales: Floats,
    y: Floats,
    labels: Sequence[str],
    owners: Ints,
    trial: Trial,
) -> tuple[Posterior, Columns, Floats]:
    """Half the assemblies choose the regressors, so that the other half judge them fairly."""
    variables, t = trial.variables, trial.t
    half, full = len(y) // 2, np.append(t, 1.0)
    varied = np.flatnonzero(np.ptp(scales, axis=0))
    first = np.c_[z, scales[:, varied], np.ones(len(y))][:half]
    slopes = np.linalg.lstsq(first, y[:half] - y[0], rcond=None)[0]
    left = np.linalg.norm(y[:half] - y[0] - first @ slopes) / np.sqrt(half - first.shape[1])
    unfelt = np.inf if is_steady(y) else 1e-7 * y.std()
    columns, rows = {}, []
    for label in dict.fromkeys(labels):
        own = np.flatnonzero([each == label for each in labels])
        if (length := np.linalg.norm(slopes[own])) > unfelt:
            i = owners[own[0]]
            spread = 1 / variables.sigmas[i] if i >= 0 else 1.0
            direction = slopes[own] / length if len(own) > 1 else np.ones(1)
            columns[label] = z[half:, own] @ direction * full[i] * spread
            rows.append((i, 0.0, 0.0, spread))
    for i, slope in zip(varied, slopes[len(labels) : -1], strict=True):
        if abs(slope) * scales[:, i].std() > max(_SIGNIFICANT * left / np.sqrt(half), unfelt):
            columns[f"{variables.labels[i]}: its tolerance"] = scales[half:, i] * t[i]
            rows.append((i, 0.0, 1.0, 0.0))
    posterior = regress(columns, y[half:])
    return posterior, Columns.of(rows), _noise(scales[half:], posterior.residuals) / full**2


def _noise(scales: Floats, residuals: Floats) -> Floats:
    """Each tolerance's share of the residuals' variance, and last the share that is no one's.

    A share that chance would explain is left out, or it would keep its tolerance tight.
    """
    shares = np.zeros(scales.shape[1])
    if residuals.any():
        squares, factors = residuals**2 / np.mean(residuals**2), scales**2
        seen = np.abs((factors - factors.mean(axis=0)).T @ squares)
        chance = _SIGNIFICANT * squares.std() * factors.std(axis=0) * np.sqrt(len(squares))
        felt = np.append(np.flatnonzero(seen > chance), -1)
        shares[felt] = nnls(factors[:, felt], squares)[0]
    return shares
