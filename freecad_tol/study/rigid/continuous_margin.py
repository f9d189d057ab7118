"""A rigid study as rare-event methods need it: a continuous fit, and gradients from the duals."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import Floats
from .model import RigidModel

_STEP = 1e-4
_ROWS = 1024


class ContinuousMarginModel:
    """The responses of ``model``, with the largest uniform clearance as the fit's margin."""

    def __init__(self, model: RigidModel) -> None:
        self.model, self.dimension, self.batch = model, model.dimension, model.batch
        self.cost = model.cost * (2 if model.assembly.can_jam else 1)
        self.lower, self.upper = model.lower.copy(), model.upper
        if not model.assembly.can_jam:
            self.lower[0] = -np.inf

    def __call__(self, z: Floats) -> Floats:
        return self.model.responses(self.model.coefficients(self.model.made(z)), exact_margin=True)

    def remarks(self) -> list[str]:
        return self.model.remarks()


class WithGradients(ContinuousMarginModel):
    """The duals give the slope by the coefficients, so parts are remade but not reassembled."""

    def gradients(self, z: Floats) -> tuple[Floats, Floats]:
        model = self.model
        made = model.made(z)
        outcome = model.assembly.evaluate(model.coefficients(made), gradients=True)
        assert outcome.low_gradient is not None and outcome.high_gradient is not None
        assert outcome.margin_gradient is not None
        ends = np.stack([outcome.low, outcome.high], axis=2).reshape(len(z), -1)
        slopes = np.stack([outcome.low_gradient, outcome.high_gradient], axis=2)
        slopes = slopes.reshape(len(z), ends.shape[1], model.assembly.width)
        slopes = np.concatenate([outcome.margin_gradient[:, None], slopes], axis=1)
        gradients = np.zeros((*slopes.shape[:2], self.dimension))
        for draw in model.draws:
            count = draw.skin.dimension
            steps = np.vstack([np.zeros(count), _STEP * np.eye(count)])
            together = max(_ROWS // len(steps), 1)
            for start in range(0, len(z) if count else 0, together):
                rows = slice(start, start + together)
                around = (made[rows, None, draw.variables] + steps).reshape(-1, count)
                parts = draw.skin.coefficients(around, model.spec.inspected)
                parts = parts.reshape(len(around) // len(steps), len(steps), -1)
                moves = (parts[:, 1:] - parts[:, :1]).swapaxes(1, 2) / _STEP
                gradients[rows, :, draw.variables] = slopes[rows, :, draw.columns] @ moves
        return np.column_stack([outcome.margin, ends]), model.correlation.mix(gradients)


def with_continuous_margin(model: RigidModel) -> ContinuousMarginModel:
    """Programs and callouts between parts have no duals, and are left to finite differences."""
    return ContinuousMarginModel(model) if model.searched else WithGradients(model)
