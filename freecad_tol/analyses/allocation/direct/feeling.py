"""Finds the tolerances that no limit would hold back, however wide they were made."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ....allocation.optimising.failure_modes import Margins
from ....errors import TolError
from ....geometry.arrays import Bools
from ....reliability.progress import Progress
from ....study.rigid.model import RigidModel
from ..records import Request
from ..trials.models import Trial

UNFELT = "felt by no limit"
_SAMPLES, _TAIL = 256, 0.98
_OF_SIGMA, _OF_ROOM, _ROUND_OFF = 0.1, 0.25, 1e-7


def _felt(request: Request, trial: Trial, progress: Progress) -> Bools:
    """Whether widening each tolerance takes from the margin of some limit.

    It must be a real part of that margin's scatter now, or take a real part of its room at the
    loosest usual grade. A wider class that only adds clearance takes nothing.
    """
    margins = Margins(trial.model, request.max_pf, progress)
    rng = np.random.default_rng([request.job.settings.seed, 8, 0, 2])
    responses, effects = trial.effects(rng.standard_normal((_SAMPLES, trial.model.dimension)))
    if isinstance(trial.plain, RigidModel) and np.all(responses[:, 0] < 0):
        raise TolError(
            "No sample goes together, so no plan can be made. If the parts are pressed into each "
            "other, make that contact fixed. If not, run the study to see which contacts jam."
        )
    losses = -effects[:, margins.columns] * margins.signs[:, None]
    growth = np.maximum(trial.variables.loosest_usual / trial.t, 3.0)
    felt = np.zeros(len(trial.t), bool)
    for margin, loss in zip(margins.of(responses).T, losses.transpose(1, 0, 2), strict=True):
        known = np.isfinite(margin) & np.isfinite(loss).all(axis=1)
        if known.sum() < _SAMPLES / 8:
            if (responses[:, 0] < 0).mean() > 0.5:  # Nearly all jam, which hides what is felt.
                felt[:] = True
            continue
        harm, sigma = np.quantile(loss[known], _TAIL, axis=0), margin[known].std()
        room = max(margin[known].mean(), sigma)
        is_much = (harm > _OF_SIGMA * sigma) | (harm * growth > _OF_ROOM * room)
        felt |= is_much & (harm > _ROUND_OFF)
    return felt


def holding_unfelt(
    request: Request, trial: Trial, progress: Progress, known: Collection[str] = ()
) -> Request:
    """The request with what no limit feels held as drawn. ``known`` are felt in any case.

    A group moves if one of its members is felt.
    """
    variables = trial.variables
    felt = _felt(request, trial, progress) | np.isin(variables.labels, [*known])
    idle = ~np.isin(variables.groups, variables.groups[felt]) & (
        variables.lowest < variables.highest
    )
    held = {label: UNFELT for label, is_idle in zip(variables.labels, idle, strict=True) if is_idle}
    return replace(request, held={**request.held, **held})
