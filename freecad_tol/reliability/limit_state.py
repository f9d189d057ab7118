"""A model seen as margins: an input fails if any margin is below zero."""

from __future__ import annotations

import numpy as np

from ..errors import TolError
from ..geometry.arrays import Floats
from .model import Model
from .progress import SILENT, Progress

# The step of the forward differences for gradients, in standard deviations.
_STEP = 1e-4


class ModelError(TolError):
    """The model gave no answer for ``z``, which is therefore not known to be safe."""

    def __init__(self, message: str, z: Floats | None = None) -> None:
        super().__init__(message)
        self.z = z

    @classmethod
    def no_number(cls, model: Model, z: Floats) -> ModelError:
        shown = getattr(model, "describe", lambda z: f"z = {np.round(z, 4)}")(z)
        return cls(
            f"The model gave no number for {shown}, so there is no probability. "
            "Make it answer there, or narrow the variables.",
            z,
        )


class LimitState:
    """One margin for each finite limit of a model. It counts calls and honours cancellation.

    A model may also have ``gradients(z) -> (responses, (n, k, d))``, ``describe(z) -> str`` for one
    input, and ``cost``: a rough, fixed number of seconds for one input.
    """

    def __init__(self, model: Model, progress: Progress = SILENT) -> None:
        self.model, self.progress, self.dimension = model, progress, model.dimension
        low, high = (
            np.flatnonzero(np.isfinite(model.lower)),
            np.flatnonzero(np.isfinite(model.upper)),
        )
        self.responses = np.r_[low, high]
        """Each margin's response."""
        self._signs = np.r_[np.ones(len(low)), -np.ones(len(high))]
        self._limits = np.r_[model.lower[low], model.upper[high]]
        self.count = len(self.responses)
        self.cost: float = getattr(model, "cost", 0.0)
        self.has_gradients = hasattr(model, "gradients")
        self.calls = 0
        self.done = 0.0
        """The share of the work done, for an estimator to set."""

    def _margins(self, z: Floats, responses: Floats) -> Floats:
        self.calls += len(z)
        margins = (responses[:, self.responses] - self._limits) * self._signs
        unknown = np.isnan(margins).any(axis=1) & ~(margins < 0).any(axis=1)
        if unknown.any():
            raise ModelError.no_number(self.model, z[unknown.argmax()])
        return margins

    def __call__(self, z: Floats) -> Floats:
        """Return the margins ``(n, count)`` at standard normal inputs ``z`` ``(n, d)``.

        A margin is ``response - lower`` or ``upper - response``, in the response's unit. It may be
        NaN only where another has failed, as when parts jam; otherwise ``ModelError`` is raised.
        """
        blocks = [np.zeros((0, self.count))]
        for start in range(0, len(z), self.model.batch):
            self.progress(self.done, f"{self.calls:,} evaluations")
            block = z[start : start + self.model.batch]
            blocks.append(self._margins(block, self.model(block)))
        return np.vstack(blocks)

    def gradients(self, z: Floats) -> tuple[Floats, Floats]:
        """Margins ``(n, count)`` and gradients ``(n, count, d)``: the model's, or differences."""
        own = getattr(self.model, "gradients", None)
        if own is not None:
            self.progress(self.done, f"{self.calls:,} evaluations")
            responses, slopes = own(z)
            return self._margins(z, responses), slopes[:, self.responses] * self._signs[:, None]
        steps = np.vstack([np.zeros(self.dimension), _STEP * np.eye(self.dimension)])
        margins = self((z[:, None] + steps).reshape(-1, self.dimension))
        margins = margins.reshape(len(z), len(steps), self.count)
        with np.errstate(invalid="ignore"):  # An infinite margin has no slope.
            return margins[:, 0], (margins[:, 1:] - margins[:, :1]).transpose(0, 2, 1) / _STEP
